//! `&` replacement.
//!
//! By the rules, values are pasted into a command's text and the result is parsed: it is late text.
//! But most values only fill a literal or a name. So the command is also lowered beforehand with a
//! hole for each value, and that form runs whenever the values would not change its syntax. It is
//! faster, and it shows calls to the analyses.

use quartet_ir::{Access, Action, Expr, Predicate, VariableId};

use super::lowerer::{FIRST_HOLE, Hole, Lowered, Lowerer, Position, is_hole};
use super::operands::Arguments;
use crate::codes::{Code, Refusal};
use crate::operations::late::LateText;
use crate::operations::values::OnValues;
use crate::syntax::expression::{Expression, LONGEST_EXPRESSION};
use crate::syntax::template::{self, Part};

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

impl Lowerer<'_> {
    pub(super) fn replace(
        &mut self,
        text: &str,
        escape: char,
        lasting: Lasting,
    ) -> Lowered<Replaced> {
        let parts = template::parse(text, escape)
            .map_err(|error| Refusal::Syntax(Code::REPLACEMENT_SYNTAX, error))?;
        self.holes.clear();
        self.replace_from(&parts, lasting, 0)
    }

    fn replace_from(
        &mut self,
        parts: &[Part],
        lasting: Lasting,
        first_scratch: usize,
    ) -> Lowered<Replaced> {
        let mut actions = Vec::new();
        let mut pieces = Vec::new();
        let mut shape = String::new();
        let mut holes = Vec::new();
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
                    actions.extend([begin(), Action::late(&LateText::Expression, inner.text)]);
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
            let root = self.refer(path, Access::Read);
            return Ok(Expr::operation(&OnValues::Paste { name: path.clone() }, vec![root]));
        }
        actions.push(begin());
        self.expression(expression).map(end)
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
    pub(super) fn inert_test(&mut self, shape: &str) -> Option<Predicate> {
        let mut arguments = Arguments::default();
        let pasted = |hole: Hole| Some(hole.position?(arguments.add(Expr::load(hole.value))));
        let texts =
            std::mem::take(&mut self.holes).into_iter().map(pasted).collect::<Option<_>>()?;
        // Longer values might break a limit on the length of text, which only parsing can tell.
        let room = LONGEST_EXPRESSION.saturating_sub(shape.len()) as u32;
        Some(Expr::operation(&OnValues::IsInert { texts, room }, arguments.0).into())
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
    Action::perform(&OnValues::BeginReplacement, Vec::new())
}

fn end(value: Expr) -> Expr {
    Expr::operation(&OnValues::EndReplacement, vec![value])
}
