//! `&` replacement.
//!
//! By the rules, values are pasted into a command's text and the result is parsed: it is late text.
//! But most values only fill a literal or a name. So the command is also lowered beforehand with a
//! hole for each value, and that form runs whenever the values would not change its syntax. It is
//! faster, and it shows calls to the analyses.

use std::sync::Arc;

use quartet_base::format::Bytes;
use quartet_base::value::Value;
use quartet_ir::{Access, Action, Expr, VariableId};
use quartet_services::TextTest;
use quartet_services::Usual;
use quartet_services::legacy::Usually;

use super::late::{LateLine, Reading};
use super::{Lowered, Lowerer, Refusal};
use crate::run::codes::Code;
use crate::run::replacement::{self, Position};
use crate::run::{effect, function};
use crate::syntax::expression::{Expression, LONGEST_EXPRESSION};
use crate::syntax::template::{self, Part};

/// Holes are written as characters of a private-use plane, which no code page has.
const FIRST_HOLE: u32 = 0xF_0000;
const MOST_HOLES: u32 = 0xFFFE;

#[derive(Debug, Clone, Copy)]
pub(super) struct Hole {
    value: VariableId,
    /// Where lowering met it. One that it never met cannot be judged.
    position: Option<Position>,
}

/// How long the replaced values are needed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Lasting {
    Command,
    Loop,
}

pub(super) struct Replaced {
    /// Computes the values.
    pub(super) actions: Vec<Action>,
    /// The text with them pasted in.
    pub(super) text: Expr,
    /// The text with a hole for each.
    pub(super) shape: String,
    pub(super) holes: Vec<Hole>,
}

pub(super) fn is_hole(character: char) -> bool {
    u32::from(character).checked_sub(FIRST_HOLE).is_some_and(|number| number < MOST_HOLES)
}

pub(super) fn parts(text: &str, escape: char) -> Lowered<Vec<Part>> {
    template::parse(text, escape).map_err(|error| Refusal::Syntax(Code::REPLACEMENT_SYNTAX, error))
}

impl Lowerer<'_> {
    pub(super) fn replace(&mut self, parts: &[Part], lasting: Lasting) -> Lowered<Replaced> {
        self.holes.clear();
        self.replace_from(parts, lasting, 0)
    }

    fn replace_from(
        &mut self,
        parts: &[Part],
        lasting: Lasting,
        first_scratch: usize,
    ) -> Lowered<Replaced> {
        let (mut actions, mut pieces, mut shape, mut holes) =
            (Vec::new(), Vec::new(), String::new(), Vec::new());
        for part in parts {
            let scratch = first_scratch + holes.len();
            let pasted = match part {
                Part::Text(text) => {
                    pieces.push(self.encoded(text));
                    shape.extend(
                        text.chars()
                            .map(|it| if is_hole(it) { char::REPLACEMENT_CHARACTER } else { it }),
                    );
                    continue;
                }
                Part::Value(expression) => self.pasted(expression, &mut actions)?,
                Part::Nested(inner) => {
                    let inner = self.replace_from(inner, Lasting::Command, scratch)?;
                    actions.extend(inner.actions);
                    actions.extend([begin(), self.late(inner.text, Reading::Expression)]);
                    end(Expr::Returned)
                }
            };
            let marker = char::from_u32(FIRST_HOLE + holes.len() as u32).filter(|it| is_hole(*it));
            shape
                .push(marker.ok_or_else(|| Refusal::syntax("the line has too many replacements"))?);
            let value = if lasting == Lasting::Loop {
                self.hidden_cell("replaced")
            } else {
                self.scratch(scratch)
            };
            actions.push(Action::Assign(value.into(), pasted));
            pieces.push(Expr::load(value));
            holes.push(Hole { value, position: None });
        }
        Ok(Replaced { actions, text: joined(pieces), shape, holes })
    }

    fn scratch(&mut self, number: usize) -> VariableId {
        while self.scratch.len() <= number {
            let cell = self.hidden_cell("replaced");
            self.scratch.push(cell);
        }
        self.scratch[number]
    }

    fn pasted(&mut self, expression: &Expression, actions: &mut Vec<Action>) -> Lowered<Expr> {
        if let Expression::Name(path) = expression
            && self.variable_or_function(path).is_none()
        {
            let (root, path) = (self.refer(path, Access::Read), path.clone());
            let is_whole = path.steps.is_empty();
            let paste = function("paste", vec![root], move |services, given| {
                replacement::of_name(services, &path, &given[0])
            });
            return Ok(if is_whole { paste.usually(Usual::Spelt) } else { paste });
        }
        actions.push(begin());
        self.expression(expression).map(end)
    }

    pub(super) fn late(&self, text: Expr, reading: Reading) -> Action {
        quartet_services::legacy::late(text, Arc::new(LateLine { reading, input: self.input }))
    }

    /// A literal's or a name's characters, with their holes filled.
    pub(super) fn with_holes(&mut self, mut text: &str, position: Position) -> Expr {
        let mut pieces = Vec::new();
        while let Some((at, marker)) = text.char_indices().find(|(_, it)| is_hole(*it))
            && let Some(hole) = self.holes.get_mut((u32::from(marker) - FIRST_HOLE) as usize)
        {
            hole.position = Some(position);
            let value = Expr::load(hole.value);
            pieces.extend([self.encoded(&text[..at]), value]);
            text = &text[at + marker.len_utf8()..];
        }
        pieces.push(self.encoded(text));
        joined(pieces)
    }

    /// The test that the command just lowered from `shape` may run; `None` if it never may.
    pub(super) fn inert_test(&mut self, shape: &str) -> Option<Expr> {
        let holes = std::mem::take(&mut self.holes);
        let tests = holes.iter().map(|hole| hole.position.map(Position::inertness));
        let tests: Vec<_> = tests.collect::<Option<_>>()?;
        // Longer values might break a limit on the length of text, which only parsing can tell.
        let room = LONGEST_EXPRESSION.saturating_sub(shape.len());
        let values = holes.iter().map(|hole| Expr::load(hole.value)).collect();
        let usual = Usual::AllPass(tests.clone(), Bytes(room as u32));
        let test = function("is-inert", values, move |services, values| {
            let texts = || values.iter().map(|value| value.as_text().unwrap_or_default());
            let is_inert = |(text, test): (&[u8], &TextTest)| test(text, services.page());
            Ok(Value::Boolean(
                texts().map(<[u8]>::len).sum::<usize>() <= room
                    && texts().zip(&tests).all(is_inert),
            ))
        });
        Some(test.usually(usual))
    }
}

fn joined(mut pieces: Vec<Expr>) -> Expr {
    pieces.retain(|piece| piece.as_text().is_none_or(|text| !text.is_empty()));
    if pieces.len() > 1 {
        Expr::Concat(pieces)
    } else {
        pieces.pop().unwrap_or(Expr::text(Vec::new()))
    }
}

fn begin() -> Action {
    effect("begin-replacement", Vec::new(), |services, _| {
        replacement::begin(services);
        Ok(())
    })
}

fn end(value: Expr) -> Expr {
    function("paste", vec![value], |services, given| {
        replacement::end(services, std::mem::take(&mut given[0]))
    })
}
