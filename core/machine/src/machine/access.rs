//! Reads and writes through references.

use std::ops::Range;
use std::rc::Rc;

use super::{Machine, Reference, Scope, Symbol, View};
use quartet_base::convention::Overflow;
use quartet_base::fault::{Fault, TrapKind};
use quartet_base::format::{Bytes, CellType, Format, FormatError};
use quartet_base::value::operations::wrong_kind;
use quartet_base::value::{CellRef, Kind, Pointer, Value};
use quartet_ir::{Access, Declaring, Variable};

impl Machine<'_> {
    #[inline]
    fn checked_range(&mut self, view: &View, access: Access) -> Result<Range<usize>, Fault> {
        if (view.size.0 > view.room || view.range().end > self.memory.bytes.len())
            && let Some(end) = self.overrun(view, access)?
        {
            return self.memory.completed(view.range(), end);
        }
        Ok(view.range())
    }

    /// The raw bytes, with the checks of any read.
    pub(super) fn read_bytes(&mut self, view: &View) -> Result<&[u8], Fault> {
        let range = self.checked_range(view, Access::Read)?;
        Ok(&self.memory.bytes[range])
    }

    /// Overwrites the first bytes of a view, with the checks of any write. Surplus bytes are cut.
    pub(super) fn write_bytes(&mut self, view: &View, bytes: &[u8]) -> Result<(), Fault> {
        let part = view.within(Bytes(0), Bytes::of(bytes).min(view.size));
        let range = self.checked_range(&part, Access::Write)?;
        self.memory.bytes[range].copy_from_slice(&bytes[..part.size.get()]);
        self.observe(|observer, machine| observer.stored(&Reference::View(*view), machine));
        Ok(())
    }

    /// The cell behind a reference that is no view of bytes.
    pub(super) fn cell(&self, reference: &Reference) -> Result<CellRef, Fault> {
        match reference {
            Reference::Named(_, Some(cell)) => Ok(cell.clone()),
            Reference::Named(symbol, None) => Err(self.undeclared(*symbol)),
            Reference::View(view) if view.format.is_cell() => {
                self.cells.get(view.address as usize).cloned().ok_or_else(|| self.null_use(view))
            }
            Reference::View(_) => {
                let text = format!("{} cannot hold a complex value", self.name_of(reference));
                Err(Fault::trap(TrapKind::WrongType, text))
            }
        }
    }

    /// A named variable with no value is a trap; any other empty cell gives [`Value::Unset`].
    #[inline]
    pub(super) fn load(&mut self, reference: &Reference) -> Result<Value, Fault> {
        let Some(view) = reference.as_bytes() else {
            return match self.cell(reference)?.value() {
                Value::Unset if matches!(reference, Reference::Named(..)) => {
                    self.load_unset(reference)
                }
                value => Ok(value),
            };
        };
        let range = self.checked_range(view, Access::Read)?;
        view.flat_format().decode(&self.memory.bytes[range]).map_err(|_| self.invalid_data(view))
    }

    #[cold]
    fn load_unset(&mut self, reference: &Reference) -> Result<Value, Fault> {
        self.load_by_proxy(reference)?.ok_or_else(|| {
            Fault::trap(TrapKind::Unset, format!("{} has no value", self.name_of(reference)))
        })
    }

    fn proxy_of(&self, cell: &CellRef) -> Option<Rc<dyn quartet_services::Proxy>> {
        self.proxies.get(cell.read(|cell| cell.proxy)?.index()).cloned()
    }

    /// The value of a named variable whose cell is unset, if a proxy stands in for it.
    pub(super) fn load_by_proxy(&mut self, variable: &Reference) -> Result<Option<Value>, Fault> {
        let Some(proxy) = self.proxy_of(&self.cell(variable)?) else { return Ok(None) };
        // What a proxy does belongs to the variable, not to the operation that reads it.
        let audited = self.audited.take();
        let loaded = proxy.load(variable, self);
        self.audited.replace(audited);
        loaded.map(Some)
    }

    /// Assigns as the running dialect does.
    #[inline]
    pub(super) fn store(&mut self, reference: &Reference, mut value: Value) -> Result<(), Fault> {
        let format = reference.format();
        if format.kind().is_some_and(|kind| Some(kind) != value.kind()) {
            value = self.runtime().convert(value, format, self)?;
        }
        self.store_as(reference, value, self.top().convention().overflow)
    }

    /// Assigns a value from outside the dialect, such as one from `quartet.toml`.
    pub(super) fn store_neutrally(
        &mut self,
        reference: &Reference,
        value: Value,
    ) -> Result<(), Fault> {
        let value = self.convert_neutrally(value, reference.format())?;
        self.store_as(reference, value, Overflow::Fail)
    }

    /// Assigns a value that is already of the target's kind.
    pub(super) fn store_as(
        &mut self,
        target: &Reference,
        value: Value,
        overflow: Overflow,
    ) -> Result<(), Fault> {
        match (target, target.as_bytes()) {
            (_, Some(view)) => {
                let range = self.checked_range(view, Access::Write)?;
                let outcome =
                    view.flat_format().encode(&value, overflow, &mut self.memory.bytes[range]);
                outcome.map_err(|error| self.refused(error, target, &value))?;
            }
            (Reference::Named(symbol, None), _) => {
                // A name may have been declared since the reference was made.
                let cell = match self.look_up(*symbol) {
                    Some((_, cell)) => cell.clone(),
                    None => self.declare_implicitly(*symbol)?,
                };
                return self.store_as(&Reference::Named(*symbol, Some(cell)), value, overflow);
            }
            _ => self.store_in_cell(target, value, overflow)?,
        }
        self.observe(|observer, machine| observer.stored(target, machine));
        Ok(())
    }

    fn declare_implicitly(&mut self, symbol: Symbol) -> Result<CellRef, Fault> {
        if self.declaring() == Declaring::Explicit {
            return Err(self.undeclared(symbol));
        }
        let cell = CellRef::default();
        let depth = self.scope_depth(Scope::Current);
        self.names.bind(symbol, depth, cell.clone());
        Ok(cell)
    }

    fn store_in_cell(
        &mut self,
        target: &Reference,
        mut value: Value,
        overflow: Overflow,
    ) -> Result<(), Fault> {
        let cell = self.cell(target)?;
        let (accepts, constant) = cell.read(|cell| (cell.accepts, cell.constant));
        if constant {
            if let Some(proxy) = self.proxy_of(&cell)
                && proxy.store(&value, self)?
            {
                return Ok(());
            }
            return Err(Fault::trap(
                TrapKind::Constant,
                format!("{} is a constant", self.name_of(target)),
            ));
        }
        if Format::Cell(accepts).kind().is_some_and(|kind| Some(kind) != value.kind()) {
            return Err(self.refused(FormatError::WrongKind, target, &value));
        }
        if accepts == CellType::Integer {
            value = match (value.as_integer(), overflow) {
                (Some(integer), _) if i32::try_from(integer).is_ok() => Value::Integer(integer),
                (Some(integer), Overflow::Cut) => Value::Integer((integer as i32).into()),
                _ => return Err(self.refused(FormatError::Overflow, target, &value)),
            };
        }
        let growth = match &value {
            Value::Text(text) => text.len(),
            // One that is shared is counted where it was made, and again when it is copied.
            Value::Object(object) if Rc::strong_count(object) == 1 => object.size(),
            _ => 0,
        };
        cell.update(|cell| cell.value = value);
        self.note_growth(growth)
    }

    /// Converts by [`Value::converted`], and refuses to cut the digits of a number.
    pub(super) fn convert_neutrally(&self, value: Value, target: Format) -> Result<Value, Fault> {
        let Some(kind) = target.kind().filter(|kind| Some(*kind) != value.kind()) else {
            return Ok(value);
        };
        let shown = || value.show_quoted(self.page());
        match (value.converted(kind, self.page()), target) {
            (Some(Value::Text(text)), Format::Text(room) | Format::Varying(room))
                if text.len() > room.get() =>
            {
                Err(Fault::trap(
                    TrapKind::TextTooShort,
                    format!("{} does not fit {room} of text", shown()),
                ))
            }
            (Some(converted), _) => Ok(converted),
            (None, _) if value.kind() == Some(Kind::Text) && kind != Kind::Pointer => {
                Err(Fault::trap(TrapKind::NotConvertible, format!("{} is not {kind}", shown())))
            }
            (None, _) => Err(wrong_kind(kind, &value)),
        }
    }

    pub(super) fn peek_view(&self, view: &View) -> Option<&[u8]> {
        self.memory.bytes[..self.memory.top as usize].get(view.range())
    }

    /// The bytes of a reference, with no check and no warning; `None` if it has none.
    pub(super) fn peek_bytes(&self, reference: &Reference) -> Option<&[u8]> {
        self.peek_view(reference.as_bytes()?)
    }

    /// The value of a reference, with no check and no warning; `None` if it has no valid one.
    pub(super) fn peek(&self, reference: &Reference) -> Option<Value> {
        match reference {
            Reference::Named(_, cell) => cell.as_ref().map(CellRef::value),
            Reference::View(view) if view.format.is_cell() => {
                self.cells.get(view.address as usize).map(CellRef::value)
            }
            Reference::View(view) => view.flat_format().decode(self.peek_view(view)?).ok(),
        }
    }

    /// The declaration through which a view is seen.
    pub(super) fn declaration(&self, view: &View) -> &Variable {
        self.frames[view.frame.index()].code.unit.variable(view.variable)
    }

    pub(super) fn name_of<'m>(&'m self, reference: &Reference) -> &'m str {
        match reference {
            Reference::View(view) => &self.declaration(view).name,
            Reference::Named(symbol, _) => self.names.name(*symbol),
        }
    }

    pub(super) fn pointer_to(&self, view: &View) -> Pointer {
        if view.is_null() {
            return Pointer::NULL;
        }
        Pointer { owner: self.owner_serial(view.address), address: view.address }
    }
}
