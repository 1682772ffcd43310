//! Binds arguments to parameters, as the call's convention says.
//!
//! A call goes in three steps: the caller prepares its arguments (`caller`), each parameter's
//! binding is decided and installed (`parameter`), and a normal return copies back (`copy`).

mod caller;
mod copy;
mod crossing;
mod named;
mod parameter;
mod shortcut;

use std::mem::take;
use std::rc::Rc;

pub(super) use copy::{CarriedBack, CopyBack};

use self::parameter::Receives;
use super::frame::{Extra, Floor};
use super::{Depth, Machine, Reference};
use crate::code::{ArgumentSource, Code, Site, SiteArgument};
use quartet_base::convention::{Binding, Convention, Count, Mode, OutputOnEntry};
use quartet_base::fault::{Fault, Trap, TrapKind};
use quartet_base::value::Value;
use quartet_ir::{Parameter, Presence, ProcedureId, Transfer};
use quartet_services::{BoundParameter, Departure, States};

/// What one parameter gets.
pub(super) struct Bound {
    argument: Option<usize>,
    receives: Receives,
    /// The copy back that a transfer of control hands on with the argument.
    inherited: Option<CopyBack>,
}

/// Whether a value stays within one dialect, and so is converted by that dialect's rules.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Crossing {
    Within,
    Between,
}

impl Crossing {
    fn of(code: &Code, callee: &Code) -> Crossing {
        let is_same = code.dialect == callee.dialect;
        if is_same { Crossing::Within } else { Crossing::Between }
    }
}

/// The two ends of a call.
#[derive(Clone, Copy)]
struct Ends<'c> {
    code: &'c Code,
    site: &'c Site,
    callee: &'c Rc<Code>,
    procedure: ProcedureId,
    convention: &'c Convention,
    crossing: Crossing,
}

impl<'c> Ends<'c> {
    fn parameters(&self) -> &'c [Parameter] {
        &self.callee.unit.procedure(self.procedure).parameters
    }

    /// Whether the caller lets the callee change this argument.
    fn may_change(&self, argument: usize) -> bool {
        !matches!(self.site.arguments[argument].prototype, Some((_, Mode::Input)))
    }
}

fn resets(convention: &Convention, mode: Mode) -> bool {
    mode == Mode::Output && convention.output == OutputOnEntry::Reset
}

impl Machine<'_> {
    #[inline(never)]
    pub(super) fn bind_and_enter(
        &mut self,
        code: &Code,
        site: &Site,
        values: &mut [Value],
        callee: Rc<Code>,
        procedure: ProcedureId,
    ) -> Result<(), Fault> {
        self.fetch_words(code, site, values);
        let crossing = Crossing::of(code, &callee);
        let convention = match crossing {
            Crossing::Between => &Convention::MODERN,
            Crossing::Within if callee.unit.is_supplied() => &site.written,
            Crossing::Within => &site.convention,
        };
        let ends = Ends { code, site, callee: &callee, procedure, convention, crossing };
        let floor = self.floor();
        let serial = self.top().serial;
        let mut bound = take(&mut self.spare_bindings);
        let is_loose = procedure == ProcedureId::ENTRY && callee.takes_loose_arguments();
        let entered = match is_loose {
            true => self.bind_loosely(ends, values),
            false => self.bind_all(ends, values, &mut bound),
        };
        bound.clear();
        self.spare_bindings = bound;
        if entered.is_err() {
            // The failure is the caller's: the callee has not begun.
            let begun = self.top().serial > serial;
            let floor = if begun { self.top().floor } else { floor };
            if begun {
                self.unbind_frame();
                self.frames.pop();
            }
            self.release(floor);
        }
        entered
    }

    fn bind_all(
        &mut self,
        ends: Ends<'_>,
        values: &mut [Value],
        bound: &mut Vec<Bound>,
    ) -> Result<(), Fault> {
        let mut floor = self.floor();
        self.match_arguments(ends, bound)?;
        let written = self.written_arguments(ends, values);
        let mut copy_backs = self.prepare_arguments(ends, values)?;
        let mut constants = self.memory.top - floor.memory;
        for (parameter, bound) in ends.parameters().iter().zip(bound.iter_mut()) {
            bound.receives = self.decide(ends, parameter, bound.argument, values)?;
        }
        let shows_values = self.depth() == Depth::LAUNCHER;
        let transferred =
            ends.site.transfer == Transfer::Replace && self.depth() != Depth::LAUNCHER;
        let mut states = States::default();
        if transferred {
            let mut inherited;
            (floor, inherited) = self.give_way(ends, bound)?;
            states = ends.code.runtime.hand_on(&mut inherited.states);
            constants = inherited.constants;
            copy_backs = inherited.copy_backs;
        }
        self.push_areas(ends.callee, ends.procedure)?;
        let arguments = u16::try_from(ends.site.arguments.len()).unwrap_or(u16::MAX);
        self.push_frame(
            Rc::clone(ends.callee),
            ends.procedure,
            ends.site.transfer.into(),
            arguments,
            floor,
        );
        self.rebind_kept();
        let mut observed = Vec::new();
        for (parameter, bound) in ends.parameters().iter().zip(bound.iter_mut()) {
            let receives = std::mem::replace(&mut bound.receives, Receives::Nothing);
            let (binding, argument) = self.install(ends, parameter, receives)?;
            let owes_copy = binding == Binding::Copy
                && parameter.mode != Mode::Input
                && argument.is_some()
                && bound.argument.is_some_and(|index| ends.may_change(index))
                && (!transferred || bound.inherited.is_some());
            if !owes_copy && self.host.observer.is_none() {
                continue;
            }
            let Some(own) = self.reference(self.depth(), parameter.variable) else { continue };
            if let (true, Some(to), Some(index)) = (owes_copy, &argument, bound.argument) {
                match bound.inherited.take() {
                    Some(owed) => copy_backs.push(owed.now_from(own.clone())),
                    None => CopyBack::new(index, own.clone(), to.clone(), ends.crossing)
                        .join(&mut copy_backs),
                }
            }
            if self.host.observer.is_some() {
                let span = bound.argument.map(|index| ends.site.arguments[index].span);
                let written = bound.argument.and_then(|index| written.get(index)?.clone());
                let address = |it: &Option<Reference>| Some(it.as_ref()?.as_bytes()?.address);
                // The callee got the address of a copy that the caller made by its prototype.
                let (binding, argument) = match written {
                    Some(written) if address(&written) != address(&argument) => {
                        (Binding::Copy, written)
                    }
                    _ => (binding, argument.filter(|_| !transferred)),
                };
                observed.push(BoundParameter {
                    mode: parameter.mode,
                    binding,
                    parameter: own,
                    span,
                    argument,
                });
            }
        }
        if constants > 0 || shows_values || transferred || !copy_backs.is_empty() {
            copy_backs.sort_by_key(CopyBack::argument);
            *self.top_mut().extra() = Extra {
                constants,
                shows_values,
                transferred,
                copy_backs,
                states,
                ..Extra::default()
            };
        }
        self.observe(|observer, machine| observer.entered(&observed, machine));
        Ok(())
    }

    /// For an observer: each argument that has a prototype, and its variable if it is one.
    fn written_arguments(
        &mut self,
        ends: Ends<'_>,
        values: &[Value],
    ) -> Vec<Option<Option<Reference>>> {
        if self.host.observer.is_none() {
            return Vec::new();
        }
        let variable = |(argument, value): (&SiteArgument, &Value)| {
            argument.prototype.map(|_| match argument.source {
                ArgumentSource::Place(place) => {
                    self.resolve(&ends.code.places[place.index()], &[]).ok()
                }
                _ => value.as_reference().cloned(),
            })
        };
        ends.site.arguments.iter().zip(values).map(variable).collect()
    }

    /// Takes the top frame off the stack for the callee that replaces it, which inherits the
    /// constants that were made for it.
    fn give_way(&mut self, ends: Ends<'_>, bound: &mut [Bound]) -> Result<(Floor, Extra), Fault> {
        let own_storage = self.top().floor.memory + self.top_mut().extra().constants;
        for (parameter, bound) in ends.parameters().iter().zip(bound) {
            let Some(address) = self.rescue(ends, parameter, &mut bound.receives, own_storage)?
            else {
                continue;
            };
            let owed = &self.top_mut().extra().copy_backs;
            bound.inherited = owed.iter().find(|copy| copy.is_from(address)).cloned();
        }
        self.tidy_frame(Departure::Returned)?;
        let floor = self.top().floor;
        let mut extra = take(self.top_mut().extra());
        let owed = self.collect_copies(take(&mut extra.copy_backs));
        self.frames.pop();
        self.release(Floor { memory: floor.memory + extra.constants, ..floor });
        owed.and_then(|()| self.copy_back_before(u32::MAX))?;
        Ok((floor, extra))
    }

    /// Decides which argument each parameter gets, and checks the count.
    fn match_arguments(&self, ends: Ends<'_>, bound: &mut Vec<Bound>) -> Result<(), Fault> {
        let parameters = ends.parameters();
        let unit = &ends.callee.unit;
        bound.extend(parameters.iter().map(|_| Bound {
            argument: None,
            receives: Receives::Nothing,
            inherited: None,
        }));
        let checked =
            ends.callee.procedures[ends.procedure.index()].convention.count == Count::Checked;
        for (index, argument) in ends.site.arguments.iter().enumerate() {
            let position = match &argument.keyword {
                None => index,
                Some(keyword) => {
                    let names: Vec<_> = parameters
                        .iter()
                        .map(|p| unit.variable(p.variable).name.as_str())
                        .collect();
                    ends.code.unit.vocabulary.keywords.position(keyword, &names)?
                }
            };
            match bound.get_mut(position) {
                None if checked => return Err(wrong_count(ends)),
                Some(Bound { argument: Some(_), .. }) => {
                    let name = &unit.variable(parameters[position].variable).name;
                    return Err(Fault::trap(
                        TrapKind::ArgumentName,
                        format!("{name} is given twice"),
                    ));
                }
                Some(bound) if is_given(argument) => bound.argument = Some(index),
                _ => {}
            }
        }
        // Where addresses are passed, an argument that is omitted is a null one, and counts.
        let passes_nulls = ends.convention.bindings.in_out == Binding::Address;
        let counted = if passes_nulls { ends.site.arguments.len() } else { 0 };
        let is_missing =
            |(p, b): (&Parameter, &Bound)| p.presence == Presence::Required && b.argument.is_none();
        if checked && parameters.iter().zip(bound.iter()).skip(counted).any(is_missing) {
            return Err(wrong_count(ends));
        }
        Ok(())
    }
}

fn is_given(argument: &SiteArgument) -> bool {
    !matches!(argument.source, ArgumentSource::Omitted)
}

#[cold]
fn wrong_count(ends: Ends<'_>) -> Fault {
    let procedure = ends.callee.unit.procedure(ends.procedure);
    let given = ends.site.arguments.iter().filter(|each| is_given(each)).count();
    let taken = procedure.parameters.len();
    let plural = if taken == 1 { "" } else { "s" };
    let text =
        format!("{} takes {taken} argument{plural}, and the call passes {given}", procedure.name);
    Trap::new(TrapKind::ArgumentCount, text)
        .explained(|d| d.with_related(procedure.span, "its parameters are listed here"))
        .into()
}
