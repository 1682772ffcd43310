//! A call that binds words to named parameters, with all that does not change worked out once.

use std::mem::take;
use std::rc::Rc;

use super::parameter::types_agree;
use super::{Crossing, Ends, resets};
use crate::code::entry::{NamedCall, NamedParameter, Source};
use crate::code::{Anchor, ArgumentSource, Code, Reg, Site, WordSource};
use crate::machine::{Machine, Reference, Slot};
use quartet_base::convention::{Binding, Mode};
use quartet_base::fault::Fault;
use quartet_base::format::{CellType, Format};
use quartet_base::value::{CellRef, Kind, Value};
use quartet_ir::{Parameter, ProcedureId, Transfer};

impl Machine<'_> {
    pub(in crate::machine) fn named_call(
        &self,
        code: &Code,
        site: &Site,
        callee: &Rc<Code>,
        procedure: ProcedureId,
    ) -> Option<NamedCall> {
        let is_suited = self.is_unwatched_call(code, site, callee, procedure)
            && site.transfer != Transfer::Replace
            && site.arguments.iter().all(|argument| {
                matches!(argument.source, ArgumentSource::Word(_) | ArgumentSource::Omitted)
                    && argument.prototype.is_none()
            })
            && !callee.takes_loose_arguments();
        let convention = &site.convention;
        let crossing = Crossing::Within;
        let ends = Ends { code, site, callee, procedure, convention, crossing };
        let mut bound = Vec::new();
        is_suited.then(|| self.match_arguments(ends, &mut bound))?.ok()?;
        let words = bound.iter().map(|bound| bound.argument.map(Reg::new));
        let parameters = ends.parameters().iter().zip(words);
        let each = |(parameter, word)| self.named_parameter(ends, parameter, word);
        parameters.map(each).collect::<Option<_>>().map(NamedCall)
    }

    fn named_parameter(
        &self,
        ends: Ends<'_>,
        &Parameter { variable, mode, .. }: &Parameter,
        word: Option<Reg>,
    ) -> Option<NamedParameter> {
        let Code { unit, layout, .. } = &**ends.callee;
        let declared = unit.variable(variable);
        let (Anchor::Named(symbol), Format::Cell(accepts)) =
            (layout.anchor(unit, variable, ends.procedure), declared.format)
        else {
            return None;
        };
        let shares = ends.convention.bindings.of(mode) == Binding::Reference;
        let source = match word.map(|word| (ends.site.arguments[word.index()].source, word)) {
            None => Source::Initial(
                declared.initial.of_element(0).map(|it| it.value()).unwrap_or_default(),
            ),
            Some((ArgumentSource::Word(source), word)) if mode == Mode::Input => {
                Source::Word(source, word)
            }
            Some((ArgumentSource::Word(WordSource::Constant(word)), _))
                if shares && !resets(ends.convention, mode) =>
            {
                let spelling = ends.code.constants[word.index()].as_text()?;
                Source::Shared(self.names.existing(&self.page().decode(spelling))?)
            }
            Some(_) => return None,
        };
        Some(NamedParameter { symbol, variable, accepts, source })
    }

    /// At anything unusual it changes nothing, and leaves the call to the general binder.
    #[inline(never)]
    pub(in crate::machine) fn enter_by_names(
        &mut self,
        code: &Code,
        site: &Site,
        values: &mut [Value],
        (callee, procedure): (Rc<Code>, ProcedureId),
        NamedCall(parameters): &NamedCall,
    ) -> Result<(), Fault> {
        let mut cells = take(&mut self.spare_cells);
        let mut growth = 0;
        for parameter in parameters {
            match self.cell_for(parameter, (code, &callee), values, &mut growth) {
                Some(cell) => cells.push(cell),
                None => return self.bind_and_enter(code, site, values, callee, procedure),
            }
        }
        self.note_growth(growth)?;
        let floor = self.floor();
        let count = site.arguments.len().try_into().unwrap_or(u16::MAX);
        self.push_areas(&callee, procedure)?;
        self.push_frame(callee, procedure, site.transfer.into(), count, floor);
        let depth = self.depth();
        for (parameter, cell) in parameters.iter().zip(cells.drain(..)) {
            self.names.bind(parameter.symbol, depth, cell);
            self.slots.push(Slot::NULL);
        }
        self.spare_cells = cells;
        Ok(())
    }

    #[inline(always)]
    fn cell_for(
        &mut self,
        NamedParameter { accepts, variable: declared, source, .. }: &NamedParameter,
        (code, callee): (&Code, &Code),
        values: &[Value],
        growth: &mut usize,
    ) -> Option<CellRef> {
        match source {
            Source::Initial(value) => Some(CellRef::new(*accepts, value.clone())),
            Source::Word(source, register) => {
                let reader = code.word_reader.as_ref()?;
                let format = Format::Cell(*accepts);
                let meaning = |word: &Value, machine: &mut Self| {
                    reader.meaning(word.as_text()?, Mode::Input, format, machine).ok()
                };
                let value = match source {
                    WordSource::Register => meaning(&values[register.index()], self),
                    WordSource::Constant(word) => meaning(&code.constants[word.index()], self),
                    WordSource::Cell(place) => {
                        let cell =
                            self.whole_cell(&code.places[place.index()], &code.unit)?.clone();
                        cell.read(|cell| meaning(&cell.value, self))
                    }
                }?;
                match (&value, accepts) {
                    (Value::Text(text), CellType::Text | CellType::Any) => *growth += text.len(),
                    (Value::Integer(integer), CellType::Integer) => {
                        _ = i32::try_from(*integer).ok()?
                    }
                    (Value::Boolean(_), CellType::Boolean) => {}
                    _ => return None,
                }
                Some(CellRef::new(*accepts, value))
            }
            Source::Shared(variable) => {
                let (_, cell) = self.look_up(*variable)?;
                let (is_simple, is_alike) = cell.read(|cell| {
                    (cell.value.kind() != Some(Kind::Object), cell.accepts == *accepts)
                });
                let agrees = || {
                    let source = Reference::Named(*variable, Some(cell.clone()));
                    types_agree(&source, callee.unit.variable(*declared))
                };
                (is_simple && (is_alike || agrees())).then(|| cell.clone())
            }
        }
    }
}
