//! Binds what was written after a command's or function's name to the operands that it defines.

use nom::Parser;
use nom::bytes::complete::take_while1;
use nom::character::complete::char;
use nom::combinator::opt;
use nom::sequence::preceded;
use quartet_base::abbreviation::{Choice, abbreviates, ambiguity, choose};

use super::expression::{self, Expression};
use super::lexemes::{
    Input, Literal, Parsed, SyntaxError, blanks, exactly, input, items, keyword_and_value, literal,
    name, parenthesised, path, signed_integer, whole,
};
use super::notation::{Definition, Form, Kind};
use crate::path::Path;

/// Every operand of a command or structure, in the order of its definition, defaults filled in.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Operands(Vec<(&'static str, BoundOperand)>);

#[derive(Debug, Clone, PartialEq)]
pub struct BoundOperand {
    pub value: Value,
    /// The operands of the structure that the value opens.
    pub structure: Operands,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    /// In full, with its asterisk.
    Keyword(&'static str),
    /// In upper case.
    Word(String),
    Variable(Path),
    Integer(i32),
    Literal(Literal),
    Expression(Expression),
    Text(String),
    List(Vec<BoundOperand>),
}

static UNDEFINED: BoundOperand =
    BoundOperand { value: Value::Keyword("*NONE"), structure: Operands(Vec::new()) };

impl Operands {
    /// An operand that this structure does not define reads as `*NONE`.
    pub fn get(&self, name: &str) -> &BoundOperand {
        self.0.iter().find(|(defined, _)| *defined == name).map_or(&UNDEFINED, |(_, found)| found)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&'static str, &BoundOperand)> {
        self.0.iter().map(|(name, operand)| (*name, operand))
    }
}

impl BoundOperand {
    pub fn get(&self, name: &str) -> &BoundOperand {
        self.structure.get(name)
    }

    pub fn keyword(&self) -> Option<&'static str> {
        match self.value {
            Value::Keyword(keyword) => Some(keyword),
            _ => None,
        }
    }

    pub fn is(&self, keyword: &str) -> bool {
        self.keyword() == Some(keyword)
    }

    pub fn word(&self) -> Option<&str> {
        match &self.value {
            Value::Word(word) => Some(word),
            _ => None,
        }
    }

    pub fn variable(&self) -> Option<&Path> {
        match &self.value {
            Value::Variable(path) => Some(path),
            _ => None,
        }
    }

    pub fn integer(&self) -> Option<i32> {
        match self.value {
            Value::Integer(number) => Some(number),
            _ => None,
        }
    }

    pub fn expression(&self) -> Option<&Expression> {
        match &self.value {
            Value::Expression(expression) => Some(expression),
            _ => None,
        }
    }

    /// The members of a list; any other value is a list of one.
    pub fn each(&self) -> &[BoundOperand] {
        match &self.value {
            Value::List(members) => members,
            _ => std::slice::from_ref(self),
        }
    }
}

/// One operand as it was written.
type Written<'a> = (Option<String>, Input<'a>);

pub fn bind(definitions: &'static [Definition], text: Input<'_>) -> Result<Operands, SyntaxError> {
    bind_written(definitions, items(text)?.into_iter().map(keyword_and_value).collect(), text)
}

/// For what follows the `=` of an assignment, where a further `=` in the first operand compares.
pub(super) fn bind_after_target(
    definitions: &'static [Definition],
    text: Input<'_>,
) -> Result<Operands, SyntaxError> {
    let mut written = items(text)?.into_iter();
    let first = written.next().map(|item| (None, item));
    bind_written(
        definitions,
        first.into_iter().chain(written.map(keyword_and_value)).collect(),
        text,
    )
}

#[derive(Default, Clone)]
struct Slot<'a> {
    text: Option<Input<'a>>,
    /// Operands of the value's structure that were written at this level instead.
    flattened: Vec<Written<'a>>,
}

fn bind_written<'a>(
    definitions: &'static [Definition],
    written: Vec<Written<'a>>,
    place: Input<'a>,
) -> Result<Operands, SyntaxError> {
    let mut slots = vec![Slot::default(); definitions.len()];
    let mut keyword_seen = false;
    for (position, (keyword, text)) in written.into_iter().enumerate() {
        let index = match &keyword {
            None if text.is_empty() => continue,
            None if keyword_seen => {
                return Err(SyntaxError::at(text, "a positional operand cannot follow a keyword"));
            }
            None => Home::Own(position),
            Some(keyword) => home(definitions, keyword, text)?,
        };
        keyword_seen |= keyword.is_some();
        let (Home::Own(at) | Home::Within(at)) = index;
        let (Some(slot), Some(definition)) = (slots.get_mut(at), definitions.get(at)) else {
            return Err(SyntaxError::at(text, format!("`{}` is one operand too many", *text)));
        };
        match index {
            Home::Within(_) => slot.flattened.push((keyword, text)),
            Home::Own(_) if slot.text.is_none() => slot.text = Some(text),
            Home::Own(_) => {
                return Err(SyntaxError::at(text, format!("{} is given twice", definition.name)));
            }
        }
    }
    let bound = definitions.iter().zip(slots).map(|(definition, slot)| {
        let Some(text) = slot.text.or_else(|| implied(definition, &slot.flattened).map(input))
        else {
            return Err(SyntaxError::at(
                place,
                format!("the operand {} is missing", definition.name),
            ));
        };
        Ok((definition.name, operand(definition, text, &slot.flattened)?))
    });
    bound.collect::<Result<_, _>>().map(Operands)
}

#[derive(Clone, Copy)]
enum Home {
    Own(usize),
    Within(usize),
}

fn home(definitions: &[Definition], keyword: &str, place: Input<'_>) -> Result<Home, SyntaxError> {
    let numbered = || definitions.iter().enumerate();
    let other_name = || numbered().filter_map(|(at, it)| Some((it.other_name?, at)));
    let found = match choose(keyword, numbered().map(|(at, it)| (it.name, at))) {
        Choice::None => choose(keyword, other_name()),
        found => found,
    };
    match found {
        Choice::One(at) => return Ok(Home::Own(at)),
        Choice::Several(names) => return Err(SyntaxError::at(place, ambiguity(keyword, &names))),
        Choice::None => {}
    }
    let mut within = numbered().filter(|(_, it)| it.forms.iter().any(|form| holds(form, keyword)));
    let names = || definitions.iter().map(|definition| definition.name);
    let fault = match (within.next(), within.next()) {
        (Some((at, _)), None) => return Ok(Home::Within(at)),
        (Some((_, one)), Some((_, other))) => {
            format!("{keyword} could belong to {} or to {}", one.name, other.name)
        }
        _ if names().eq(["CONDITION"]) => {
            format!("`{keyword} =` reads as an operand name; write `==` or use parentheses")
        }
        _ => format!("there is no operand {keyword}"),
    };
    Err(SyntaxError::at(place, fault).suggesting(keyword, names()))
}

/// Whether `keyword` names an operand somewhere within the form's structure.
fn holds(form: &Form, keyword: &str) -> bool {
    form.structure.iter().any(|inner| {
        abbreviates(keyword, inner.name) || inner.forms.iter().any(|form| holds(form, keyword))
    })
}

/// The value of an operand that was left out: its default, or the keyword that opens the structure
/// whose operands were written without it.
fn implied(definition: &Definition, flattened: &[Written<'_>]) -> Option<&'static str> {
    let Some((Some(inner), _)) = flattened.first() else { return definition.default };
    definition.forms.iter().find_map(|form| match form.kind {
        Kind::Keyword(keyword) if holds(form, inner) => Some(keyword),
        _ => None,
    })
}

fn operand<'a>(
    definition: &'static Definition,
    text: Input<'a>,
    flattened: &[Written<'a>],
) -> Result<BoundOperand, SyntaxError> {
    match exactly(text, parenthesised) {
        Some(inside) if definition.takes_list => {
            let members = items(inside)?.into_iter().map(|it| single(definition, it, flattened));
            let value = Value::List(members.collect::<Result<_, _>>()?);
            Ok(BoundOperand { value, structure: Operands::default() })
        }
        _ => single(definition, text, flattened),
    }
}

fn single<'a>(
    definition: &'static Definition,
    text: Input<'a>,
    flattened: &[Written<'a>],
) -> Result<BoundOperand, SyntaxError> {
    let (form, value, inside) = recognise(definition, text)?;
    let mut written = Vec::new();
    if let Some(inside) = inside {
        written.extend(items(inside)?.into_iter().map(keyword_and_value));
    }
    written.extend_from_slice(flattened);
    Ok(BoundOperand { value, structure: bind_written(&form.structure, written, text)? })
}

/// The form that `text` has, its value, and the text of the structure that follows the value.
type Recognised<'a> = (&'static Form, Value, Option<Input<'a>>);

fn recognise<'a>(
    definition: &'static Definition,
    text: Input<'a>,
) -> Result<Recognised<'a>, SyntaxError> {
    let keywords = || {
        definition.forms.iter().filter_map(|form| match form.kind {
            Kind::Keyword(keyword) => Some((keyword.trim_start_matches('*'), (form, keyword))),
            _ => None,
        })
    };
    let takes_names = definition.forms.iter().any(|form| {
        matches!(form.kind, Kind::Word | Kind::Variable | Kind::Expression | Kind::Text)
    });
    if let Some((star, written, inside)) = exactly(text, (opt(char('*')), name, structure))
        && (star.is_some() || !takes_names)
    {
        match choose(&written, keywords()) {
            Choice::One((form, keyword)) => return Ok((form, Value::Keyword(keyword), inside)),
            Choice::Several(names) => {
                return Err(SyntaxError::at(text, ambiguity(&written, &names)));
            }
            Choice::None => {}
        }
    }
    let mut fault = None;
    for form in &definition.forms {
        match free_value(form.kind, text) {
            Ok(Some((value, inside))) => return Ok((form, value, inside)),
            Ok(None) => {}
            Err(error) => fault = Some(error),
        }
    }
    if let Some(inside) = exactly(text, parenthesised)
        && let Some((_, (form, keyword))) = keywords().find(|(_, it)| !it.0.structure.is_empty())
    {
        return Ok((form, Value::Keyword(keyword), Some(inside)));
    }
    Err(fault.unwrap_or_else(|| {
        let forms: Vec<_> = definition.forms.iter().map(|form| describe(form.kind)).collect();
        let name = definition.name;
        SyntaxError::at(text, format!("{name} takes {}, not `{}`", forms.join(" or "), *text))
    }))
}

fn structure(text: Input<'_>) -> Parsed<'_, Option<Input<'_>>> {
    opt(preceded(blanks, parenthesised)).parse(text)
}

/// `Ok(None)` if the text is plainly of another form.
fn free_value(
    kind: Kind,
    text: Input<'_>,
) -> Result<Option<(Value, Option<Input<'_>>)>, SyntaxError> {
    let word = take_while1(|it: char| !it.is_whitespace() && !"(),'=;".contains(it));
    let starred = exactly(text, (char('*'), name, structure)).is_some();
    Ok(match kind {
        Kind::Text => Some((Value::Text(text.to_string()), None)),
        Kind::Keyword(_) => None,
        _ if starred => None,
        Kind::Expression => Some((Value::Expression(expression::parse(text)?), None)),
        Kind::Variable if text.starts_with(|first: char| first.is_ascii_alphabetic()) => {
            let (path, inside) = whole(text, (path, structure))?;
            Some((Value::Variable(path), inside))
        }
        Kind::Variable => None,
        Kind::Word => exactly(text, (word, structure))
            .map(|(word, inside)| (Value::Word(word.to_ascii_uppercase()), inside)),
        Kind::Integer(low, high) => exactly(text, signed_integer)
            .filter(|number| (low..=high).contains(number))
            .map(|number| (Value::Integer(number), None)),
        Kind::Literal => exactly(text, literal).map(|literal| (Value::Literal(literal), None)),
    })
}

fn describe(kind: Kind) -> String {
    match kind {
        Kind::Keyword(keyword) => keyword.to_owned(),
        Kind::Integer(low, high) => format!("a number from {low} to {high}"),
        Kind::Word => "a name".to_owned(),
        Kind::Variable => "a variable".to_owned(),
        Kind::Literal => "a literal".to_owned(),
        Kind::Expression => "an expression".to_owned(),
        Kind::Text => "text".to_owned(),
    }
}
