//! What is special to a call into another dialect: how its values convert, and the callee that
//! declares no parameters.

use std::mem::take;
use std::rc::Rc;

use super::copy::Carried;
use super::{CopyBack, Crossing, Ends};
use crate::code::ArgumentSource;
use crate::machine::frame::Extra;
use crate::machine::{Depth, Machine, Reference};
use quartet_base::code_page::trim_end;
use quartet_base::convention::{Mode, Overflow};
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::{Fault, TrapKind};
use quartet_base::format::{CellType, Format};
use quartet_base::source::Span;
use quartet_base::value::{CellRef, Kind, Value};
use quartet_ir::Transfer;
use quartet_services::{LooseArgument, States};

const ANY_TEXT: Format = Format::Cell(CellType::Text);

impl Machine<'_> {
    /// Converts a value for another dialect's variable. Nothing is lost silently: high digits fail
    /// the call, and decimals or characters draw a warning.
    pub(super) fn crossed(&mut self, value: Value, target: Format) -> Result<Value, Fault> {
        let value = self.convert_neutrally(value, target)?;
        let is_whole = || value.as_decimal() == value.as_integer().map(Into::into);
        let is_cut = match (&value, target) {
            (Value::Text(text), Format::Text(room) | Format::Varying(room)) => {
                trim_end(text).len() > room.get()
            }
            _ if value.kind() != Some(Kind::Number) => false,
            (_, Format::Cell(CellType::Any)) => {
                let small = value.as_integer().filter(|whole| i32::try_from(*whole).is_ok());
                return match small.filter(|_| is_whole()) {
                    Some(whole) => Ok(Value::Integer(whole)),
                    None => self.convert_neutrally(value, ANY_TEXT),
                };
            }
            (_, Format::Cell(_)) => !is_whole(),
            (_, Format::Float(_)) => false,
            _ => {
                let bytes = target.encoded(&value, Overflow::Fail).map_err(|_| {
                    let text = format!("{} does not fit {target}", value.show(self.page()));
                    Fault::trap(TrapKind::Overflow, text)
                })?;
                target.decode(&bytes).is_ok_and(|kept| kept.as_decimal() != value.as_decimal())
            }
        };
        if is_cut {
            let text = format!("a value that passes into or out of this call is cut to {target}");
            self.report(Diagnostic::warning("argument-cut", Span::NOWHERE, text));
        }
        Ok(value)
    }

    /// What a word means. Another dialect's parameter may be one that can change, and still be
    /// given a constant.
    pub(super) fn meaning(
        &mut self,
        ends: Ends<'_>,
        word: &[u8],
        mode: Mode,
        format: Format,
    ) -> Result<Value, Fault> {
        let Some(reader) = &ends.code.word_reader else { return Ok(Value::Text(word.to_vec())) };
        // The command line has no variables to name.
        let mode = if self.depth() == Depth::LAUNCHER { Mode::Input } else { mode };
        if ends.crossing == Crossing::Between && mode != Mode::Input {
            return match reader.meaning(word, mode, format, self) {
                Err(fault) if fault.is_condition() => {
                    reader.meaning(word, Mode::Input, format, self)
                }
                meant => meant,
            };
        }
        reader.meaning(word, mode, format, self)
    }

    /// Enters a procedure that takes any arguments, as text.
    pub(super) fn bind_loosely(
        &mut self,
        ends: Ends<'_>,
        values: &mut [Value],
    ) -> Result<(), Fault> {
        if ends.site.transfer == Transfer::Replace {
            return Err(Fault::unsupported(
                "a transfer of control to a procedure that declares no parameters",
            ));
        }
        let floor = self.floor();
        let mut copy_backs = self.prepare_arguments(ends, values)?;
        let symbol = self.names.symbol("the argument");
        let mut arguments = Vec::new();
        for (index, (argument, value)) in ends.site.arguments.iter().zip(values).enumerate() {
            if let Some(keyword) = &argument.keyword {
                let text = format!("the callee takes arguments by position, and not as {keyword}");
                return Err(Fault::trap(TrapKind::ArgumentName, text));
            }
            let value = match (argument.source, take(value)) {
                (ArgumentSource::Omitted, _) => Value::Text(Vec::new()),
                (ArgumentSource::Word(_), Value::Text(word)) => {
                    self.meaning(ends, &word, Mode::InOut, ANY_TEXT)?
                }
                (_, value) => value,
            };
            let answer = CellRef::default();
            if let Some(to) = value.as_reference().filter(|_| ends.may_change(index)) {
                let from = Reference::Named(symbol, Some(answer.clone()));
                CopyBack::new(index, from, to.clone(), Crossing::Between).join(&mut copy_backs);
            }
            let given = match self.carry_if_set(value, ANY_TEXT, Crossing::Between)? {
                Some(Carried::Value(Value::Text(text))) => text,
                _ => Vec::new(),
            };
            arguments.push(LooseArgument { given, answer });
        }
        copy_backs.sort_by_key(CopyBack::argument);
        let shows_values = self.depth() == Depth::LAUNCHER;
        self.push_areas(ends.callee, ends.procedure)?;
        let count = u16::try_from(arguments.len()).unwrap_or(u16::MAX);
        let kind = ends.site.transfer.into();
        self.push_frame(Rc::clone(ends.callee), ends.procedure, kind, count, floor);
        *self.top_mut().extra() = Extra { shows_values, copy_backs, ..Extra::default() };
        self.top_mut().extra().states.get_or_make(|| arguments);
        self.observe(|observer, machine| observer.entered(&[], machine));
        Ok(())
    }

    /// The arguments of a frame whose procedure declares no parameters.
    pub(in crate::machine) fn loose_arguments(&self, depth: Depth) -> &[LooseArgument] {
        let states = self.existing_frame_states(depth);
        states.and_then(States::get::<Vec<LooseArgument>>).map_or(&[], Vec::as_slice)
    }
}
