//! Copies into a call and back out of it.

use std::mem::take;

use super::Crossing;
use crate::machine::{Machine, Reference};
use quartet_base::code_page::{BLANK, trim_end};
use quartet_base::fault::Fault;
use quartet_base::format::Format;
use quartet_base::value::Value;
use quartet_services::Departure;

/// A value on its way from one variable to another. Between like formats the bytes go unread.
pub(super) enum Carried {
    Bytes(Vec<u8>),
    Value(Value),
}

/// A copy that a normal return owes to the caller.
#[derive(Clone)]
pub(in crate::machine) struct CopyBack {
    argument: u32,
    from: Reference,
    to: Reference,
    crossing: Crossing,
}

pub(in crate::machine) struct CarriedBack {
    argument: u32,
    value: Carried,
    to: Reference,
}

impl CopyBack {
    pub(super) fn new(
        argument: usize,
        from: Reference,
        to: Reference,
        crossing: Crossing,
    ) -> CopyBack {
        CopyBack { argument: argument as u32, from, to, crossing }
    }

    pub(super) fn argument(&self) -> u32 {
        self.argument
    }

    /// Adds it to those owed. Where the caller passes a copy of its own, this one goes past that
    /// to the variable behind it.
    pub(super) fn join(mut self, owed: &mut Vec<CopyBack>) {
        if let Some(callers) = owed.iter().find(|other| other.argument == self.argument) {
            self.to = callers.to.clone();
        }
        owed.push(self);
    }

    pub(super) fn is_from(&self, address: u32) -> bool {
        self.from.as_bytes().is_some_and(|view| view.address == address)
    }

    pub(super) fn now_from(self, from: Reference) -> CopyBack {
        CopyBack { from, ..self }
    }
}

impl Machine<'_> {
    pub(super) fn converted(
        &mut self,
        value: Value,
        target: Format,
        crossing: Crossing,
    ) -> Result<Value, Fault> {
        match crossing {
            Crossing::Between => self.crossed(value, target),
            _ if target.kind().is_none_or(|kind| Some(kind) == value.kind()) => Ok(value),
            Crossing::Within => self.runtime().convert(value, target, self),
        }
    }

    /// Reads `source`, a value or a reference, for a variable of format `target`.
    pub(super) fn carry(
        &mut self,
        source: Value,
        target: Format,
        crossing: Crossing,
    ) -> Result<Carried, Fault> {
        let value = match &source {
            Value::Reference(reference @ Reference::View(view))
                if reference.format() == target && !target.is_cell() =>
            {
                return Ok(Carried::Bytes(self.read_bytes(view)?.to_vec()));
            }
            Value::Reference(reference) => match (self.load(reference)?, reference.format()) {
                // Padding is an artefact of fixed text, which other dialects do not expect.
                (Value::Text(text), Format::Text(_)) if crossing == Crossing::Between => {
                    Value::Text(trim_end(&text).to_vec())
                }
                (value, _) => value,
            },
            _ => source,
        };
        self.converted(value, target, crossing).map(Carried::Value)
    }

    /// The same, but a variable that has no value yet may be passed for the callee to set.
    pub(super) fn carry_if_set(
        &mut self,
        source: Value,
        target: Format,
        crossing: Crossing,
    ) -> Result<Option<Carried>, Fault> {
        let source = match &source {
            Value::Reference(named @ Reference::Named(_, Some(cell)))
                if cell.read(|cell| matches!(cell.value, Value::Unset)) =>
            {
                self.load_by_proxy(named)?
            }
            _ => Some(source),
        };
        source.map(|source| self.carry(source, target, crossing)).transpose()
    }

    pub(super) fn deliver(&mut self, target: &Reference, carried: Carried) -> Result<(), Fault> {
        match (carried, target.as_bytes()) {
            (Carried::Bytes(bytes), Some(view)) => self.write_bytes(view, &bytes),
            (Carried::Bytes(bytes), None) => self.store(target, Value::Text(bytes)),
            (Carried::Value(value), _) => {
                self.store_as(target, value, self.top().convention().overflow)
            }
        }
    }

    /// Gives `target` the initial value of the variable that `like` refers to.
    pub(super) fn reset(&mut self, target: &Reference, like: &Reference) -> Result<(), Fault> {
        let (Some(view), Some(like)) = (target.as_bytes(), like.as_bytes()) else {
            let initial = match like {
                Reference::View(view) => {
                    self.declaration(view).initial.of_element(0).map(|it| it.value())
                }
                Reference::Named(..) => None,
            };
            return self
                .cell(target)
                .map(|cell| cell.update(|cell| cell.value = initial.unwrap_or_default()));
        };
        let code = &self.frames[like.frame.index()].code;
        let mut image =
            vec![BLANK; like.size.get().max(code.unit.variable(like.shape).size().get())];
        code.layout.initialize(&code.unit, like.shape, &mut image);
        self.write_bytes(&view.within(Default::default(), like.size), &image)
    }

    /// Reads what the top frame owes, while its variables still stand.
    pub(super) fn collect_copies(&mut self, owed: Vec<CopyBack>) -> Result<(), Fault> {
        self.pending_copies.clear();
        for CopyBack { argument, from, to, crossing } in owed {
            if from.as_bytes().is_some() || !matches!(self.peek(&from), Some(Value::Unset)) {
                let value = self.carry(Value::Reference(from), to.format(), crossing)?;
                self.pending_copies.push_back(CarriedBack { argument, value, to });
            }
        }
        Ok(())
    }

    /// Ends the top frame normally, and makes or queues the copies that it owes.
    pub(in crate::machine) fn return_and_copy_back(&mut self) -> Result<(), Fault> {
        let owed = self.top_mut().extra.as_mut().map(|extra| take(&mut extra.copy_backs));
        let collected = self.collect_copies(owed.unwrap_or_default());
        self.pop_frame(Departure::Returned)?;
        collected?;
        let caller = self.top();
        match caller.code.site_before(caller.pc).and_then(|site| site.copy_back) {
            Some(block) if !self.pending_copies.is_empty() => self.top_mut().pc = block,
            _ => self.copy_back_before(u32::MAX)?,
        }
        Ok(())
    }

    pub(in crate::machine) fn copy_back_before(&mut self, argument: u32) -> Result<(), Fault> {
        while let Some(copy) = self.pending_copies.pop_front_if(|copy| copy.argument < argument) {
            self.deliver(&copy.to, copy.value)?;
        }
        Ok(())
    }

    pub(in crate::machine) fn copy_back_to(
        &mut self,
        argument: u32,
        target: Value,
    ) -> Result<(), Fault> {
        if let Value::Reference(target) = target {
            let owed = self.pending_copies.iter_mut().filter(|copy| copy.argument == argument);
            owed.for_each(|copy| copy.to = target.clone());
        }
        self.copy_back_before(argument + 1)
    }
}
