//! The commands that stand between requests.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::take_while1;
use nom::combinator::opt;
use nom::multi::separated_list1;
use nom::sequence::preceded;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;
use serde::{Deserialize, Serialize};

use super::ast::{Context, Name};
use super::expression::field_name;
use super::records::context;
use super::token::*;
use crate::text::Line;

/// A command is its own operation: its name is the id, and its fields are the operands.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum Command {
    /// A mixed-case `Begin` folds unquoted values to upper case.
    Begin {
        folds_case: bool,
    },
    More {
        folds_case: bool,
    },
    Open {
        file: Context,
    },
    /// `None` closes everything.
    Close {
        file: Option<Context>,
    },
    Default {
        file: Context,
    },
    Include(Include),
    If {
        global: String,
        value: String,
        include: Include,
    },
    /// The lines that it encloses are added once they are read.
    Procedure {
        file: Option<Context>,
        name: Name,
        lines: Option<Span>,
    },
    #[serde(rename = "DELETE PROCEDURE")]
    DeleteProcedure {
        file: Option<Context>,
        name: Name,
    },
    #[serde(rename = "DISPLAY PROCEDURE")]
    DisplayProcedure {
        file: Option<Context>,
        name: Name,
    },
    #[serde(rename = "USE PROCEDURE")]
    UseProcedure {
        number: Name,
        appends: bool,
    },
    #[serde(rename = "CLEARG")]
    ClearGlobals,
    #[serde(rename = "CREATE FILE")]
    CreateFile {
        file: Name,
    },
    #[serde(rename = "CREATE GROUP")]
    CreateGroup(Group),
    #[serde(rename = "DELETE GROUP")]
    DeleteGroup {
        group: Context,
    },
    #[serde(rename = "DEFINE FIELD")]
    DefineField {
        file: Option<Context>,
        field: FieldDefinition,
    },
    Initialize {
        file: Option<Context>,
    },
    Reset {
        settings: Vec<(Name, String)>,
    },
    /// A command that changes nothing that a study can see.
    #[serde(rename = "ignored")]
    Ignored {
        text: String,
    },
    /// The word that follows OPEN on a line of its own.
    #[serde(rename = "password")]
    Password {
        word: Name,
        text: String,
    },
    /// Any other command, by its first word.
    Other {
        word: Name,
        text: String,
    },
}

impl Command {
    /// The names that its messages can point at.
    pub fn names_mut(&mut self) -> Vec<&mut Name> {
        let (file, names) = match self {
            Command::Open { file } | Command::Default { file } => (Some(file), Vec::new()),
            Command::Initialize { file } => (file.as_mut(), Vec::new()),
            Command::Include(include) | Command::If { include, .. } => {
                (include.context.as_mut(), vec![&mut include.procedure])
            }
            Command::Procedure { file, name, .. }
            | Command::DeleteProcedure { file, name }
            | Command::DisplayProcedure { file, name } => (file.as_mut(), vec![name]),
            Command::DefineField { file, field } => (file.as_mut(), vec![&mut field.name]),
            Command::UseProcedure { number: name, .. } | Command::Password { word: name, .. } => {
                (None, vec![name])
            }
            Command::CreateGroup(Group { parameters: settings, .. })
            | Command::Reset { settings } => {
                (None, settings.iter_mut().map(|(name, _)| name).collect())
            }
            _ => (None, Vec::new()),
        };
        file.map(|file| &mut file.name).into_iter().chain(names).collect()
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Include {
    pub context: Option<Context>,
    /// A name, or the number of a temporary procedure.
    pub procedure: Name,
    pub replies: Vec<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Group {
    pub context: Context,
    pub members: Vec<Member>,
    /// From the PARAMETER lines before its END.
    pub parameters: Vec<(Name, String)>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Member {
    pub file: Name,
    pub optional: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct FieldDefinition {
    pub name: Name,
    pub attributes: Vec<FieldAttribute>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum FieldAttribute {
    Key,
    OrderedCharacter,
    OrderedNumeric,
    NumericRange,
    ForEachValue,
    Invisible,
    Unique,
    AtMostOne,
    Float,
    Occurs(u32),
    Length(u32),
}

/// A line between CREATE and its END.
#[derive(Debug, Clone)]
pub enum GroupLine {
    Parameters(Vec<(Name, String)>),
    End,
}

const IGNORED: &str = "UTABLE|MSGCTL|LOGON|LOGIN|LOGOUT|LOGOFF|DISCONNECT|NEW PAGE|NP|\
                       DEFINE DATASET|ALLOCATE|FREE|EOD|EOJ";

const PLAIN_ATTRIBUTES: [(&str, FieldAttribute); 9] = [
    ("KEY", FieldAttribute::Key),
    ("ORDERED NUMERIC|ORDERED NUM|ORD NUM", FieldAttribute::OrderedNumeric),
    ("ORDERED CHARACTER|ORDERED CHAR|ORD CHAR|ORDERED|ORD", FieldAttribute::OrderedCharacter),
    ("NUMERIC RANGE|RANGE", FieldAttribute::NumericRange),
    ("FRV", FieldAttribute::ForEachValue),
    ("INVISIBLE|INV", FieldAttribute::Invisible),
    ("UNIQUE|UNIQ", FieldAttribute::Unique),
    ("AT-MOST-ONE|ONE", FieldAttribute::AtMostOne),
    ("FLOAT", FieldAttribute::Float),
];

type Rule = for<'a> fn(Input<'a>, Option<Context>) -> Parsed<'a, Command>;

const COMMANDS: &[(&str, Rule)] = &[
    ("OPEN|OPENC|O", |input, _| {
        (context, opt(reply)).map(|(file, _password)| Command::Open { file }).parse(input)
    }),
    ("CLOSE", |input, _| {
        alt((keyword("ALL").map(|()| None), context.map(Some)))
            .map(|file| Command::Close { file })
            .parse(input)
    }),
    ("DEFAULT", |input, _| context.map(|file| Command::Default { file }).parse(input)),
    ("INCLUDE|I", |input, file| include(input, file).map(|(at, it)| (at, Command::Include(it)))),
    ("IF", |input, file| {
        let (input, (global, (), value)) = (reply, symbol("="), opt(reply)).parse(input)?;
        let (input, include) = include(symbol(",")(input)?.0, file)?;
        Ok((input, Command::If { global, value: value.unwrap_or_default(), include }))
    }),
    ("PROCEDURE|PROC", |input, file| {
        procedure_name(input)
            .map(|(rest, name)| (rest, Command::Procedure { file, name, lines: None }))
    }),
    ("DELETE PROCEDURE|DELETE PROC", |input, file| {
        procedure_name(input).map(|(rest, name)| (rest, Command::DeleteProcedure { file, name }))
    }),
    ("DISPLAY PROCEDURE|DISPLAY PROC", |input, file| {
        procedure_name(input).map(|(rest, name)| (rest, Command::DisplayProcedure { file, name }))
    }),
    ("USE PROCEDURE|USE PROC", |input, _| {
        let (input, number) = procedure_name(input)?;
        let (input, appends) = flag(input, "APPEND");
        Ok((input, Command::UseProcedure { number, appends }))
    }),
    ("CLEARG", |input, _| Ok((input, Command::ClearGlobals))),
    ("CREATE", |start, _| {
        if after(noise(start, "TEMP|PERM"), "GROUP").is_none() {
            let (input, file) = name(noise(start, "FILE"))?;
            return Ok((rest(input)?.0, Command::CreateFile { file }));
        }
        let members = separated_list1(symbol(","), member);
        let (input, (context, (), members)) = (context, keyword("FROM"), members).parse(start)?;
        Ok((input, Command::CreateGroup(Group { context, members, parameters: Vec::new() })))
    }),
    ("DEFINE FIELD|REDEFINE FIELD", |input, file| {
        field_definition(input).map(|(rest, field)| (rest, Command::DefineField { file, field }))
    }),
    ("INITIALIZE", |input, file| Ok((input, Command::Initialize { file }))),
    ("RESET|R", |input, _| settings.map(|settings| Command::Reset { settings }).parse(input)),
    (IGNORED, |input, _| Ok((rest(input)?.0, Command::Ignored { text: whole_line(input) }))),
];

pub fn command(line: &Line) -> Result<Command, Diagnostic> {
    parse_line(line, false, |input| {
        if after(input, "END").is_some() {
            return invalid(span_between(input, rest(input)?.0), "no request is open here");
        }
        let folds_case = input.chars().any(char::is_lowercase);
        let starts = [("BEGIN|B", true), ("MORE", false)];
        if let Ok((rest, begins)) = choice(input, &starts) {
            let command =
                if begins { Command::Begin { folds_case } } else { Command::More { folds_case } };
            return Ok((rest, command));
        }
        let (input, file) = clause(input, "IN", context)?;
        if after(input, "DELETE GROUP|DELETE TEMP GROUP|DELETE PERM GROUP").is_some() {
            return context
                .map(|group| Command::DeleteGroup { group })
                .parse(noise(input, "DELETE"));
        }
        if let Ok((rest, rule)) = choice(input, COMMANDS) {
            return rule(rest, file);
        }
        let (after, word) = procedure_name(input).or_else(|_| expected(input, "a command"))?;
        Ok((rest(after)?.0, Command::Other { word, text: whole_line(input) }))
    })
}

/// The words that start the commands we know.
pub fn command_words() -> impl Iterator<Item = &'static str> {
    COMMANDS.iter().flat_map(|rule| rule.0.split('|')).chain(["BEGIN", "MORE"])
}

pub fn group_line(line: &Line) -> Result<GroupLine, Diagnostic> {
    let parameters = preceded(keyword("PARAMETER"), settings).map(GroupLine::Parameters);
    parse_line(line, false, |input| {
        alt((keyword("END GROUP|END").map(|()| GroupLine::End), parameters)).parse(input)
    })
}

/// Whether this line closes the PROCEDURE command that named `procedure`.
pub fn ends_procedure(line: &Line, procedure: &str) -> bool {
    let closer =
        |input| preceded(keyword("END PROCEDURE|END PROC"), opt(procedure_name)).parse(input);
    parse_line(line, false, closer).is_ok_and(|name| name.is_none_or(|name| name.text == procedure))
}

/// `[FILE | [TEMP | PERM] GROUP] name`, from text that a program computed.
pub fn context_in(text: &str) -> Option<Context> {
    let mut line = Line::new(Span::NOWHERE.file);
    line.push(text, 0..0);
    parse_line(&line, false, context).ok()
}

impl std::fmt::Display for FieldAttribute {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            FieldAttribute::Occurs(count) => write!(f, "OCCURS {count}"),
            FieldAttribute::Length(length) => write!(f, "LENGTH {length}"),
            _ => {
                let spellings = PLAIN_ATTRIBUTES.iter().filter(|(_, attribute)| attribute == self);
                spellings
                    .filter_map(|(words, _)| words.split('|').next())
                    .try_for_each(|word| f.write_str(word))
            }
        }
    }
}

/// Reads back attributes that were written out.
pub fn field_attributes_in(text: &str) -> Option<Vec<FieldAttribute>> {
    let mut line = Line::new(Span::NOWHERE.file);
    line.push(text, 0..0);
    parse_line(&line, false, field_attributes).ok()
}

fn is_separator(character: char) -> bool {
    character.is_whitespace() || ",=()".contains(character)
}

fn procedure_name(input: Input<'_>) -> Parsed<'_, Name> {
    let is_part = |character: char| !(character.is_whitespace() || ",=;'(".contains(character));
    match take_while1::<_, _, Objection>(is_part).parse(skip_blanks(input)) {
        Ok((rest, name)) => {
            Ok((rest, Name { text: name.to_uppercase(), span: span_between(input, rest) }))
        }
        Err(_) => expected(input, "the name of a procedure"),
    }
}

fn reply(input: Input<'_>) -> Parsed<'_, String> {
    let bare =
        take_while1(|character| !is_separator(character)).map(|text: Input| text.to_string());
    alt((quoted, bare)).parse(skip_blanks(input))
}

/// What follows INCLUDE.
pub(super) fn include(input: Input<'_>, context: Option<Context>) -> Parsed<'_, Include> {
    let (mut input, procedure) = procedure_name(input)?;
    let mut replies = Vec::new();
    loop {
        (input, _) = nom::bytes::complete::take_while(is_separator).parse(input)?;
        if at_end(input) {
            return Ok((input, Include { context, procedure, replies }));
        }
        let (rest, text) = reply(input)?;
        replies.push(text);
        input = rest;
    }
}

fn member(input: Input<'_>) -> Parsed<'_, Member> {
    let (input, file) = name(input)?;
    let (input, _) = clause(input, "AT", name)?;
    let kind = |input| choice(input, &[("OPTIONAL|OPT", true), ("MANDATORY|MAND", false)]);
    let enclosed = nom::sequence::delimited(symbol("("), kind, symbol(")"));
    let (input, optional) = opt(alt((kind, enclosed))).parse(input)?;
    Ok((input, Member { file, optional: optional.unwrap_or(false) }))
}

/// `NAME=value, NAME value ...`
fn settings(input: Input<'_>) -> Parsed<'_, Vec<(Name, String)>> {
    let setting = (name, opt(symbol("=")), reply, opt(symbol(",")));
    nom::multi::many1(setting.map(|(name, _, value, _)| (name, value.to_uppercase()))).parse(input)
}

fn field_definition(start: Input<'_>) -> Parsed<'_, FieldDefinition> {
    let (input, text) = field_name(start, "WITH")?;
    let name = Name { text, span: span_between(start, input) };
    let (input, attributes) = field_attributes(noise(input, "WITH"))?;
    Ok((input, FieldDefinition { name, attributes }))
}

fn field_attributes(mut input: Input<'_>) -> Parsed<'_, Vec<FieldAttribute>> {
    // These choose how the host stores a field, which no program can see.
    let physical = "STRING|STR|BINARY|BIN|CODED|COD|NON-CODED|NCOD|NON-KEY|NKEY|NON-ORDERED|NORD|\
                    NON-RANGE|NR|NON-FRV|NFRV|NON-UNIQUE|NUNIQ|VISIBLE|VIS|REPEATABLE|REPT|\
                    DEFERRABLE|DEF|NON-DEFERRABLE|NDEF|FEW-VALUED|FV|MANY-VALUED|MV|UPDATE IN PLACE|UP";
    let mut attributes = Vec::new();
    loop {
        (input, _) = nom::bytes::complete::take_while(is_separator).parse(input)?;
        let sized = |rest| integer(rest, 1..=255);
        let (rest, attribute) = if at_end(input) {
            return Ok((input, attributes));
        } else if let Some(rest) = after(input, physical) {
            (rest, None)
        } else if let Some(rest) = after(input, "LRESERVE|NRESERVE|SPLITPCT|IMMED|LEVEL") {
            (integer(rest, 0..=255)?.0, None)
        } else if let Some(rest) = after(input, "OCCURS|OCC") {
            sized.map(FieldAttribute::Occurs).map(Some).parse(rest)?
        } else if let Some(rest) = after(input, "LENGTH|LEN") {
            sized.map(FieldAttribute::Length).map(Some).parse(rest)?
        } else if let Ok((rest, attribute)) = choice(input, &PLAIN_ATTRIBUTES) {
            (rest, Some(attribute))
        } else {
            return unsupported(input, &format!("the field attribute {}", reply(input)?.1));
        };
        attributes.extend(attribute);
        input = rest;
    }
}
