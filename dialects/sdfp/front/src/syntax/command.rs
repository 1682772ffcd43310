//! One command: which it is, and what its operands are.

use nom::bytes::complete::take_while;
use nom::sequence::terminated;
use nom::{Input as _, Parser};
use quartet_base::abbreviation::{Choice, ambiguity, choose};

use super::commands::{HOST_COMMANDS, Verb};
use super::lexemes::{Input, SyntaxError, equals, finish, input, is_name_character, path, trimmed};
use super::operands::{Operands, bind, bind_after_target};
use crate::path::Path;

/// The host's limit on a command after replacement.
pub const LONGEST_COMMAND: usize = 16_364;

#[derive(Debug, Clone, PartialEq)]
pub enum Command {
    Empty,
    Known(Known),
    /// A command that is not in the table, which the settings may describe.
    Host {
        name: String,
        operands: String,
    },
}

#[derive(Debug, Clone, PartialEq)]
pub struct Known {
    pub verb: Verb,
    /// The variable before the `=` of SET-VARIABLE and FOR.
    pub target: Option<Path>,
    pub operands: Operands,
}

/// Splits the name of a command or statement, in upper case, from its operands.
pub fn name_and_operands(text: &str) -> (String, Input<'_>) {
    let text = trimmed(input(text));
    let in_name = |it: char| is_name_character(it) || matches!(it, '-' | '#' | '.');
    let (rest, name) = text.take_split(text.find(|it| !in_name(it)).unwrap_or(text.len()));
    (name.to_ascii_uppercase(), rest)
}

enum Head<'a> {
    Known(Verb, Input<'a>),
    Host(String, Input<'a>),
}

fn head(text: &str) -> Result<Head<'_>, SyntaxError> {
    let all = trimmed(input(text));
    let (name, rest) = name_and_operands(text);
    if !name.is_empty() && equals(rest).is_ok() {
        return Ok(Head::Known(Verb::SetVariable, all));
    }
    let separated = rest.is_empty() || rest.starts_with(|it: char| it.is_whitespace() || it == '(');
    if !separated || !name.starts_with(|first: char| first.is_ascii_alphabetic()) {
        let (_, word) = finish(take_while(|it: char| !it.is_whitespace()).parse(all))?;
        return Err(SyntaxError::at(all, format!("`{}` is not the name of a command", *word)));
    }
    if let Some(verb) = Verb::named(&name) {
        return Ok(Head::Known(verb, rest));
    }
    let ours = Verb::ALL.iter().map(|verb| (verb.name(), Ok(*verb)));
    let others = HOST_COMMANDS.iter().map(|name| (*name, Err(*name)));
    match choose(&name, ours.chain(others)) {
        Choice::One(Ok(verb)) => Ok(Head::Known(verb, rest)),
        Choice::One(Err(full)) => Ok(Head::Host(full.to_owned(), rest)),
        Choice::None => Ok(Head::Host(name, rest)),
        Choice::Several(names) => Err(SyntaxError::at(all, ambiguity(&name, &names))),
    }
}

/// The command that `text` names, whatever its operands are.
pub fn verb(text: &str) -> Option<Verb> {
    match head(text) {
        Ok(Head::Known(verb, _)) => Some(verb),
        _ => None,
    }
}

pub fn parse(text: &str) -> Result<Command, SyntaxError> {
    if text.trim().is_empty() {
        return Ok(Command::Empty);
    }
    if text.chars().count() > LONGEST_COMMAND {
        let fault = format!("a command has at most {LONGEST_COMMAND} characters");
        return Err(SyntaxError::at(input(text), fault));
    }
    let (verb, rest) = match head(text)? {
        Head::Known(Verb::Remark, _) => return Ok(Command::Empty),
        Head::Known(verb, rest) => (verb, trimmed(rest)),
        Head::Host(name, rest) => {
            return Ok(Command::Host { name, operands: rest.trim().to_owned() });
        }
    };
    let (target, operands) = if matches!(verb, Verb::SetVariable | Verb::For) {
        let (rest, target) = finish(terminated(path, equals).parse(rest))?;
        (Some(target), bind_after_target(verb.parameters(), rest)?)
    } else {
        (None, bind(verb.parameters(), rest)?)
    };
    Ok(Command::Known(Known { verb, target, operands }))
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case("decl-var n(init=3,type=integer)", "DECLARE-VARIABLE VARIABLE-NAME=N(3,*INTEGER)")]
    #[case("dcv name=n,type=*int", "DECLARE-VARIABLE N(,*INTEGER)")]
    #[case("if = 3", "SET-VARIABLE IF = 3")]
    #[case("IF(A > 1)", "IF CONDITION = A > 1")]
    #[case("clp (lib,elem)", "CALL-PROCEDURE FROM-FILE=*LIBRARY-ELEMENT(LIB,ELEM)")]
    #[case("exit-proc err=yes", "EXIT-PROCEDURE *YES(64,0,SDP0018)")]
    #[case("beg-bl prop=*to", "BEGIN-BLOCK *MIXED-WITH-CMD(*TO-CMD-RC)")]
    #[case("shv l,inf=(name=*none)", "SHOW-VARIABLE L,INFORMATION=*PARAMETERS(NAME=*NONE)")]
    #[case("shv l,list-index=*yes", "SHOW-VARIABLE L,INF=*PAR(NAME=*FULL-NAME(*YES))")]
    fn means_the_same(#[case] short: &str, #[case] long: &str) {
        assert_eq!(parse(short).unwrap(), parse(long).unwrap());
    }

    #[rstest]
    #[case("END-B-X", None)]
    #[case("SHOW-FILE X", None)]
    #[case("SHOW-F-A X", Some(Verb::ShowFileAttributes))]
    #[case("&VERB 'x'", None)]
    #[case("END-IF&X", None)]
    fn finds_the_verb(#[case] text: &str, #[case] expected: Option<Verb>) {
        assert_eq!(verb(text), expected);
    }

    #[rstest]
    #[case("DE-V X", "it could be DECLARE-VARIABLE, DELETE-VARIABLE")]
    #[case("RAISE-ERROR SUB=1", "it could be SUBCODE1, SUBCODE2")]
    #[case("RAISE-ERROR 256", "a number from 0 to 255")]
    #[case("RAISE-ERROR SUBCODE1=1,2", "cannot follow a keyword")]
    #[case("RAISE-ERROR 1,SUBCODE1=2", "given twice")]
    #[case("WRITE-TEXT X", "TEXT takes a literal")]
    #[case("WRITE-TEXT 'a',*SYSOUT,3", "too many")]
    #[case("IF A = B", "write `==`")]
    #[case("GOTO", "LABEL is missing")]
    fn refuses(#[case] text: &str, #[case] fault: &str) {
        let error = parse(text).unwrap_err();
        assert!(error.text.contains(fault), "{error:?}");
    }
}
