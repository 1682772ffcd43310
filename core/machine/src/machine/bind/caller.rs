//! The caller's part of a call: its variables, its constants and its prototypes.

use std::mem::take;

use super::{CopyBack, Crossing, Ends, resets};
use crate::code::{ArgumentSource, Code, Site, WordSource};
use crate::machine::{Depth, Machine, Reference, View};
use quartet_base::convention::{Binding, Constants, Mode, Overflow};
use quartet_base::fault::{Fault, TrapKind};
use quartet_base::format::{Bytes, FloatWidth, Format, Truth};
use quartet_base::value::{CellRef, Value};
use quartet_ir::VariableId;

impl Machine<'_> {
    /// Afterwards each word is in its register.
    pub(in crate::machine) fn fetch_words(&self, code: &Code, site: &Site, values: &mut [Value]) {
        for (argument, value) in site.arguments.iter().zip(values) {
            match argument.source {
                ArgumentSource::Word(WordSource::Constant(id)) => {
                    value.copy_from(&code.constants[id.index()])
                }
                ArgumentSource::Word(WordSource::Cell(place)) => {
                    let cell = self.whole_cell(&code.places[place.index()], &code.unit);
                    *value = cell.map(CellRef::value).unwrap_or_default();
                }
                _ => {}
            }
        }
    }

    /// Afterwards each argument that has storage is a reference in `values`.
    pub(super) fn prepare_arguments(
        &mut self,
        ends: Ends<'_>,
        values: &mut [Value],
    ) -> Result<Vec<CopyBack>, Fault> {
        let mut copy_backs = Vec::new();
        for (index, (argument, value)) in ends.site.arguments.iter().zip(values).enumerate() {
            if let ArgumentSource::Place(place) = argument.source {
                *value = Value::Reference(self.resolve(&ends.code.places[place.index()], &[])?);
            }
            match (argument.prototype, argument.source, ends.convention.constants) {
                (
                    _,
                    ArgumentSource::Omitted | ArgumentSource::Word(_) | ArgumentSource::Staged,
                    _,
                ) => {}
                (_, ArgumentSource::Value(format), constants @ Constants::Adjacent { .. })
                    if can_read_a_laid_constant(ends, index) =>
                {
                    *value = self.lay_constant(ends, index, take(value), format, constants)?;
                }
                (Some((place, mode)), ..) => {
                    let through = self.resolve(&ends.code.places[place.index()], &[])?;
                    if let Some(to) = self.pass_through(ends.site, value, &through, mode)? {
                        copy_backs.push(CopyBack::new(index, through, to, Crossing::Within));
                    }
                }
                _ => {}
            }
        }
        Ok(copy_backs)
    }

    /// Binds `value` by the caller's own declaration, and gives the variable owed a copy back.
    fn pass_through(
        &mut self,
        site: &Site,
        value: &mut Value,
        through: &Reference,
        mode: Mode,
    ) -> Result<Option<Reference>, Fault> {
        let source = value.as_reference().cloned();
        let shares =
            source.as_ref().is_some_and(|source| match site.convention.bindings.of(mode) {
                Binding::Address | Binding::Reference => true,
                Binding::AddressOrCopy => source.format() == through.format(),
                Binding::Copy => false,
            });
        let passed = source.as_ref().filter(|_| shares).unwrap_or(through);
        if resets(&site.convention, mode) {
            self.reset(passed, through)?;
        } else if !shares {
            let carried = self.carry(take(value), through.format(), Crossing::Within)?;
            self.deliver(through, carried)?;
        }
        *value = Value::Reference(passed.clone());
        Ok(source.filter(|_| !shares && mode != Mode::Input))
    }

    fn lay_constant(
        &mut self,
        ends: Ends<'_>,
        index: usize,
        value: Value,
        asked: Option<Format>,
        rule: Constants,
    ) -> Result<Value, Fault> {
        let Constants::Adjacent { shortest_text, number, terminator } = rule else {
            return Ok(value);
        };
        let format = asked.unwrap_or(match &value {
            Value::Text(text) => Format::Text(Bytes::of(text).max(shortest_text)),
            Value::Boolean(_) => Format::Logical(Truth::OneZero),
            Value::Float(_) => Format::Float(FloatWidth::Double),
            Value::Pointer(_) => Format::Pointer,
            _ => number,
        });
        let value = self.converted(value, format, Crossing::Within)?;
        let overflow = if asked.is_some() { Overflow::Cut } else { Overflow::Fail };
        let bytes = format.encoded(&value, overflow).map_err(|_| {
            let text = format!(
                "argument {}, {}, does not fit {format}",
                index + 1,
                value.show_quoted(self.page())
            );
            Fault::trap(TrapKind::Overflow, text)
        })?;
        let address = self.memory.push(&bytes)?;
        if let (Some(byte), Format::Text(_)) = (terminator, format) {
            self.memory.push(&[byte])?;
        }
        // A constant has no declaration of its own, so it is known by the parameter that gets it.
        let variable =
            ends.parameters().get(index).map_or(VariableId::new(0), |parameter| parameter.variable);
        let frame = Depth::new(self.frames.len());
        let size = format.size();
        Ok(Value::Reference(Reference::View(View {
            address,
            room: size.0,
            size,
            format,
            variable,
            shape: variable,
            frame,
        })))
    }
}

/// A language that lays constants down unconverted has only fixed formats. Under a what-if, a
/// parameter of another kind stands for one that a port would declare to match.
fn can_read_a_laid_constant(ends: Ends<'_>, index: usize) -> bool {
    ends.parameters().get(index).is_none_or(|parameter| {
        let format = ends.callee.unit.variable(parameter.variable).format;
        !matches!(format, Format::Varying(_) | Format::Float(_) | Format::Cell(_))
    })
}
