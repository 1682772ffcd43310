//! The notation in which the tables of commands and functions define operands.
//!
//! It follows the vendor's syntax diagrams: `NAME = form / form, NAME = ...`. A form is a
//! `*KEYWORD` or a `<type>`, and may open a structure of further operands in parentheses. A leading
//! `*KEYWORD` is the default, unless `required` precedes it; any other default stands in square
//! brackets. `list` allows a parenthesised list of values, and `A|B` gives an operand two names.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_until, take_while1};
use nom::character::complete::{char, i32, multispace0};
use nom::combinator::{all_consuming, opt, value};
use nom::multi::{separated_list0, separated_list1};
use nom::sequence::{delimited, preceded, separated_pair};
use nom::{IResult, Parser};

#[derive(Debug)]
pub struct Definition {
    pub(crate) name: &'static str,
    pub(super) other_name: Option<&'static str>,
    /// As it would be written; a keyword's has its asterisk.
    pub(crate) default: Option<&'static str>,
    pub(super) takes_list: bool,
    pub(super) forms: Vec<Form>,
}

#[derive(Debug)]
pub(super) struct Form {
    pub(super) kind: Kind,
    pub(super) structure: Vec<Definition>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// With its asterisk.
    Keyword(&'static str),
    /// A name of a file, tag, message or the like.
    Word,
    Variable,
    Integer(i32, i32),
    Literal,
    Expression,
    /// Any text, left for the command to read.
    Text,
}

type Parsed<T> = IResult<&'static str, T>;

/// `None` if the notation is malformed, which the tables' tests rule out.
pub(super) fn read(notation: &'static str) -> Option<Vec<Definition>> {
    all_consuming(definitions).parse(notation).ok().map(|(_, found)| found)
}

fn token(text: &'static str) -> impl Fn(&'static str) -> Parsed<&'static str> {
    move |rest| preceded(multispace0, tag(text)).parse(rest)
}

fn word(text: &'static str) -> Parsed<&'static str> {
    let letter = |c: char| c.is_ascii_uppercase() || c.is_ascii_digit() || c == '-' || c == '*';
    preceded(multispace0, take_while1(letter)).parse(text)
}

fn definitions(text: &'static str) -> Parsed<Vec<Definition>> {
    separated_list0(token(","), definition).parse(text)
}

fn definition(text: &'static str) -> Parsed<Definition> {
    let (rest, (name, other_name, _)) =
        (word, opt(preceded(char('|'), word)), token("=")).parse(text)?;
    let (rest, (required, list)) = (opt(token("required")), opt(token("list"))).parse(rest)?;
    let (rest, default) = opt(delimited(token("["), take_until("]"), char(']'))).parse(rest)?;
    let (rest, forms) = separated_list1(token("/"), form).parse(rest)?;
    let leading = match forms.first().map(|form| form.kind) {
        Some(Kind::Keyword(keyword)) if required.is_none() => Some(keyword),
        _ => None,
    };
    let default = default.or(leading);
    Ok((rest, Definition { name, other_name, default, takes_list: list.is_some(), forms }))
}

fn form(text: &'static str) -> Parsed<Form> {
    let range = separated_pair(i32, tag(".."), i32).map(|(low, high)| Kind::Integer(low, high));
    let free = alt((
        value(Kind::Word, tag("word")),
        value(Kind::Variable, tag("variable")),
        value(Kind::Literal, tag("literal")),
        value(Kind::Expression, tag("expression")),
        value(Kind::Text, tag("text")),
        range,
    ));
    let kind = alt((word.map(Kind::Keyword), delimited(token("<"), free, char('>'))));
    (kind, opt(delimited(token("("), definitions, token(")"))))
        .map(|(kind, structure)| Form { kind, structure: structure.unwrap_or_default() })
        .parse(text)
}

/// Declares an enum with one table row for each variant: its name, its further fixed names, and
/// its operands.
macro_rules! table {
    ($kind:ident { $($variant:ident $name:literal $(| $alias:literal)* => $notation:expr;)* }) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        pub enum $kind { $($variant),* }

        impl $kind {
            pub const ALL: &[$kind] = &[$($kind::$variant),*];

            pub fn name(self) -> &'static str {
                match self { $($kind::$variant => $name),* }
            }

            /// The entry with exactly this name or alias.
            pub fn named(name: &str) -> Option<$kind> {
                match name {
                    $($name $(| $alias)* => Some($kind::$variant),)*
                    _ => None,
                }
            }

            pub fn parameters(self) -> &'static [$crate::syntax::notation::Definition] {
                use std::sync::OnceLock;
                use $crate::syntax::notation::{Definition, read};
                static READ: [OnceLock<Vec<Definition>>; $kind::ALL.len()] =
                    [const { OnceLock::new() }; $kind::ALL.len()];
                READ[self as usize].get_or_init(|| read(self.notation()).unwrap_or_default())
            }

            pub(super) fn notation(self) -> &'static str {
                match self { $($kind::$variant => $notation),* }
            }
        }
    };
}
pub(super) use table;

#[cfg(test)]
mod tests {
    use super::super::commands::{Statement, Verb};
    use super::super::functions::Function;

    #[test]
    fn every_table_entry_is_well_formed() {
        let verbs = Verb::ALL.iter().map(|verb| (verb.notation(), verb.name()));
        let statements = Statement::ALL.iter().map(|it| (it.notation(), it.name()));
        let functions = Function::ALL.iter().map(|it| (it.notation(), it.name()));
        for (notation, name) in verbs.chain(statements).chain(functions) {
            assert!(super::read(notation).is_some(), "{name}");
        }
    }
}
