//! The commands that stand between requests.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::take_while1;
use nom::combinator::opt;
use nom::multi::separated_list1;
use nom::sequence::preceded;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;

use super::ast::{Context, Name};
use super::expression::field_name;
use super::records::context;
use super::token::*;
use crate::text::{Line, Procedure};

#[derive(Debug, Clone)]
pub(crate) enum Command {
    /// A mixed-case `Begin` folds unquoted values to upper case.
    Begin {
        folds_case: bool,
    },
    More {
        folds_case: bool,
    },
    Open(Context),
    /// `None` closes everything.
    Close(Option<Context>),
    Default(Context),
    Include(Include),
    If {
        global: String,
        value: String,
        include: Include,
    },
    /// The lines that it encloses are added once they are read.
    Procedure(Option<Context>, Name, Option<Procedure>),
    DeleteProcedure(Option<Context>, Name),
    DisplayProcedure(Option<Context>, Name),
    UseProcedure {
        number: Name,
        appends: bool,
    },
    ClearGlobals,
    CreateFile(Name),
    CreateGroup(Group),
    DeleteGroup(Context),
    DefineField(Option<Context>, FieldDefinition),
    Initialize(Option<Context>),
    Reset(Vec<(Name, String)>),
    /// A command that changes nothing that a study can see.
    Ignored,
    /// The word that follows OPEN on a line of its own.
    Password(Name),
    /// Any other command, by its first word.
    Other(Name),
}

#[derive(Debug, Clone)]
pub(crate) struct Include {
    pub(crate) context: Option<Context>,
    /// A name, or the number of a temporary procedure.
    pub(crate) procedure: Name,
    pub(crate) replies: Vec<String>,
}

#[derive(Debug, Clone)]
pub(crate) struct Group {
    pub(crate) context: Context,
    pub(crate) members: Vec<Member>,
    /// From the PARAMETER lines before its END.
    pub(crate) parameters: Vec<(Name, String)>,
}

#[derive(Debug, Clone)]
pub(crate) struct Member {
    pub(crate) file: Name,
    pub(crate) optional: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct FieldDefinition {
    pub(crate) name: Name,
    pub(crate) attributes: Vec<FieldAttribute>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum FieldAttribute {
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
pub(crate) enum GroupLine {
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
        (context, opt(reply)).map(|(file, _password)| Command::Open(file)).parse(input)
    }),
    ("CLOSE", |input, _| {
        alt((keyword("ALL").map(|()| None), context.map(Some))).map(Command::Close).parse(input)
    }),
    ("DEFAULT", |input, _| context.map(Command::Default).parse(input)),
    ("INCLUDE|I", |input, within| {
        include(input, within).map(|(at, it)| (at, Command::Include(it)))
    }),
    ("IF", |input, within| {
        let (input, (global, (), value)) = (reply, symbol("="), opt(reply)).parse(input)?;
        let (input, include) = include(symbol(",")(input)?.0, within)?;
        Ok((input, Command::If { global, value: value.unwrap_or_default(), include }))
    }),
    ("PROCEDURE|PROC", |input, within| {
        procedure_name(input).map(|(rest, name)| (rest, Command::Procedure(within, name, None)))
    }),
    ("DELETE PROCEDURE|DELETE PROC", |input, within| {
        procedure_name(input).map(|(rest, name)| (rest, Command::DeleteProcedure(within, name)))
    }),
    ("DISPLAY PROCEDURE|DISPLAY PROC", |input, within| {
        procedure_name(input).map(|(rest, name)| (rest, Command::DisplayProcedure(within, name)))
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
            return Ok((rest(input)?.0, Command::CreateFile(file)));
        }
        let members = separated_list1(symbol(","), member);
        let (input, (context, (), members)) = (context, keyword("FROM"), members).parse(start)?;
        Ok((input, Command::CreateGroup(Group { context, members, parameters: Vec::new() })))
    }),
    ("DEFINE FIELD|REDEFINE FIELD", |input, within| {
        field_definition(input).map(|(rest, field)| (rest, Command::DefineField(within, field)))
    }),
    ("INITIALIZE", |input, within| Ok((input, Command::Initialize(within)))),
    ("RESET|R", |input, _| settings.map(Command::Reset).parse(input)),
    (IGNORED, |input, _| Ok((rest(input)?.0, Command::Ignored))),
];

pub(crate) fn command(line: &Line) -> Result<Command, Diagnostic> {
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
        let (input, within) = clause(input, "IN", context)?;
        if after(input, "DELETE GROUP|DELETE TEMP GROUP|DELETE PERM GROUP").is_some() {
            return context.map(Command::DeleteGroup).parse(noise(input, "DELETE"));
        }
        if let Ok((rest, rule)) = choice(input, COMMANDS) {
            return rule(rest, within);
        }
        let (after, name) = procedure_name(input).or_else(|_| expected(input, "a command"))?;
        Ok((rest(after)?.0, Command::Other(name)))
    })
}

/// The words that start the commands we know.
pub(crate) fn command_words() -> impl Iterator<Item = &'static str> {
    COMMANDS.iter().flat_map(|rule| rule.0.split('|')).chain(["BEGIN", "MORE"])
}

pub(crate) fn group_line(line: &Line) -> Result<GroupLine, Diagnostic> {
    let parameters = preceded(keyword("PARAMETER"), settings).map(GroupLine::Parameters);
    parse_line(line, false, |input| {
        alt((keyword("END GROUP|END").map(|()| GroupLine::End), parameters)).parse(input)
    })
}

/// Whether this line closes the PROCEDURE command that named `procedure`.
pub(crate) fn ends_procedure(line: &Line, procedure: &str) -> bool {
    let closer =
        |input| preceded(keyword("END PROCEDURE|END PROC"), opt(procedure_name)).parse(input);
    parse_line(line, false, closer).is_ok_and(|name| name.is_none_or(|name| name.text == procedure))
}

/// `[FILE | [TEMP | PERM] GROUP] name`, from text that a program computed.
pub(crate) fn context_in(text: &str) -> Option<Context> {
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
pub(crate) fn field_attributes_in(text: &str) -> Option<Vec<FieldAttribute>> {
    let mut line = Line::new(Span::NOWHERE.file);
    line.push(text, 0..0);
    parse_line(&line, false, field_attributes).ok()
}

fn is_separator(character: char) -> bool {
    character.is_whitespace() || ",=()".contains(character)
}

fn procedure_name(input: Input<'_>) -> Parsed<'_, Name> {
    let is_part = |character: char| !(character.is_whitespace() || ",=;'(".contains(character));
    match take_while1::<_, _, Fault>(is_part).parse(skip_blanks(input)) {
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
