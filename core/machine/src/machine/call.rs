//! Finds a callee, enters it and leaves it. `bind` deals with its arguments.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::execute::Flow;
use super::frame::Frame;
use super::memory::Holding;
use super::{Depth, FrameKind, Machine, Slot};
use crate::code::entry::{CachedCallee, Entry};
use crate::code::{Area, Code, LateSite, Pc, Site, SiteCallee};
use quartet_base::code_page::trim;
use quartet_base::convention::Locals;
use quartet_base::fault::{Fault, TrapKind};
use quartet_base::format::Format;
use quartet_base::source::FileId;
use quartet_base::value::operations::wrong_kind;
use quartet_base::value::{CellRef, Kind, Value};
use quartet_host::library::Member;
use quartet_host::programs::{ProgramRequest, Resolution};
use quartet_host::settings::Settings;
use quartet_ir::{Exit, FinalValues, ProcedureId, Unit};
use quartet_services::Departure;
use quartet_services::{Reuse, SearchPath};

/// Text that differs on every pass must not fill memory, so each cache and their sum is bounded.
const LATE_TEXTS_PER_STATEMENT: usize = 128;
const LATE_TEXTS_IN_ALL: usize = 16_384;

#[derive(Default)]
pub(super) struct Callees {
    /// Goes up whenever a name may come to mean another program.
    pub epoch: u64,
    by_name: FxHashMap<(FileId, String, Option<String>), usize>,
    /// By the unit's address, so the unit is kept alive.
    by_unit: FxHashMap<usize, (Arc<Unit>, usize)>,
}

/// The result of looking for a callee by name.
enum Found {
    Program(usize),
    NotInLibrary(Option<Member>),
}

impl Machine<'_> {
    /// Gives a frame to the callee that the top frame's call began to run without one.
    #[cold]
    pub(super) fn frame_callee(&mut self, code: &Rc<Code>, at: Pc) -> Result<(), Fault> {
        let cached = code.site_before(self.top().pc).map(|site| site.cache.borrow());
        let Some(CachedCallee { program, procedure, entry: Entry::ByAddresses(shortcut), .. }) =
            cached.as_deref().and_then(Option::as_ref)
        else {
            return Ok(());
        };
        let callee = Rc::clone(program.map_or(code, |index| &self.programs[index]));
        // Entering sets the callee's variables up again, so what it has made of them is put back.
        let top = self.memory.top as usize;
        let own = top..top + callee.layout.procedures[procedure.index()].area.image.len();
        let so_far = self.memory.bytes[own.clone()].to_vec();
        let pc = callee.origins[at.index()].general.unwrap_or(at);
        self.enter_directly(callee, *procedure, shortcut)?;
        self.memory.bytes[own].copy_from_slice(&so_far);
        self.top_mut().pc = pc;
        shortcut.note_needed_frame();
        Ok(())
    }

    #[inline(always)]
    pub(super) fn call(
        &mut self,
        code: &Rc<Code>,
        site: &Site,
        values: &mut [Value],
    ) -> Result<(), Fault> {
        self.charge_steps(1)?;
        if let Some(cached) = site.cache.borrow().as_ref().filter(|c| c.epoch == self.callees.epoch)
        {
            let callee = Rc::clone(cached.program.map_or(code, |index| &self.programs[index]));
            return match &cached.entry {
                Entry::ByAddresses(shortcut) => {
                    self.enter_directly(callee, cached.procedure, shortcut)
                }
                Entry::ByNames(named) => {
                    self.enter_by_names(code, site, values, (callee, cached.procedure), named)
                }
                Entry::General => self.bind_and_enter(code, site, values, callee, cached.procedure),
            };
        }
        self.find_and_call(code, site, values)
    }

    #[inline(never)]
    fn find_and_call(
        &mut self,
        code: &Rc<Code>,
        site: &Site,
        values: &mut [Value],
    ) -> Result<(), Fault> {
        self.fetch_words(code, site, values);
        let (name, qualifier) = match &site.callee {
            SiteCallee::Local(procedure) => {
                return self.call_found(code, site, values, None, *procedure);
            }
            SiteCallee::Unit(unit) => {
                let program = self.program(unit)?;
                return self.call_found(code, site, values, Some(program), ProcedureId::ENTRY);
            }
            SiteCallee::Fixed { name, qualifier } => (name.clone(), qualifier.clone()),
            SiteCallee::Computed => {
                let decoded =
                    |value: &Value| value.as_text().map(|text| self.page().decode(trim(text)));
                let name = &values[site.arguments.len()];
                let qualifier = &values[site.arguments.len() + 1];
                (decoded(name).ok_or_else(|| wrong_kind(Kind::Text, name))?, decoded(qualifier))
            }
        };
        if self.host.ports.is_some_and(|ports| ports.has(&name)) {
            return self.call_registered(code, site, values, &name);
        }
        let found = match self.is_described(&name) {
            true => Found::NotInLibrary(None),
            false => self.find_program(&name, qualifier.as_deref())?,
        };
        match found {
            Found::Program(program) if self.programs[program].runtime.lists_calls_of(&name) => {
                self.list_call(code, site, &mut values.to_vec(), &name, qualifier.as_deref())?;
                let callee = Rc::clone(&self.programs[program]);
                self.bind_and_enter(code, site, values, callee, ProcedureId::ENTRY)
            }
            Found::Program(program) => {
                self.call_found(code, site, values, Some(program), ProcedureId::ENTRY)
            }
            Found::NotInLibrary(member) => {
                self.call_external(code, site, values, name, qualifier, member)
            }
        }
    }

    fn call_found(
        &mut self,
        code: &Rc<Code>,
        site: &Site,
        values: &mut [Value],
        program: Option<usize>,
        procedure: ProcedureId,
    ) -> Result<(), Fault> {
        let callee = Rc::clone(program.map_or(code, |index| &self.programs[index]));
        if !matches!(site.callee, SiteCallee::Computed) {
            let named = || self.named_call(code, site, &callee, procedure).map(Entry::ByNames);
            let shortcut = self.shortcut(code, site, &callee, procedure).map(Entry::ByAddresses);
            let entry = shortcut.or_else(named).unwrap_or(Entry::General);
            *site.cache.borrow_mut() =
                Some(CachedCallee { epoch: self.callees.epoch, program, procedure, entry });
        }
        self.bind_and_enter(code, site, values, callee, procedure)
    }

    pub(super) fn set_search_path(&mut self, dialect: &'static str, path: SearchPath) {
        self.search_paths.retain(|(other, _)| *other != dialect);
        self.search_paths.push((dialect, path));
        self.forget_callees();
    }

    pub(super) fn forget_callees(&mut self) {
        self.callees.epoch += 1;
        self.callees.by_name.clear();
    }

    /// Looks for a program of the library as a call from the running code would.
    pub(super) fn resolve_program(&self, name: &str, qualifier: Option<&str>) -> Resolution {
        let dialect = self.top().code.dialect;
        let path = self.search_paths.iter().find(|(other, _)| *other == dialect);
        let compiled = path.and_then(|(_, path)| path.compiled(name, qualifier));
        let Some(name) = compiled.map_or(Some(name), |program| program.source.as_deref()) else {
            return Resolution::Missing;
        };
        let folders = match path {
            _ if compiled.is_some() => Some(Vec::new()),
            Some((_, path)) => path.folders(qualifier),
            None => Some(qualifier.into_iter().collect()),
        };
        let Some(folders) = folders else { return Resolution::Missing };
        let from = self.environment().sources.file(self.span().file);
        let from = from.as_ref().map(|file| file.path.as_path());
        let request = ProgramRequest { name, preferred_folders: &folders, dialect, from };
        self.host.programs.resolve(request)
    }

    fn find_program(&mut self, name: &str, qualifier: Option<&str>) -> Result<Found, Fault> {
        let key = (self.span().file, name.to_owned(), qualifier.map(str::to_owned));
        if let Some(program) = self.callees.by_name.get(&key) {
            return Ok(Found::Program(*program));
        }
        let (compiled, ambiguity) = match self.resolve_program(name, qualifier) {
            Resolution::Found(compiled, ambiguity) => (compiled, ambiguity),
            Resolution::OtherLanguage(member) => return Ok(Found::NotInLibrary(Some(member))),
            Resolution::Missing => return Ok(Found::NotInLibrary(None)),
        };
        let Some((unit, warnings)) = compiled.runnable() else {
            let errors =
                compiled.diagnostics.iter().filter(|each| each.is_error()).cloned().collect();
            return Err(Fault::trap(
                TrapKind::CalleeRejected(errors),
                format!("{name} does not compile"),
            ));
        };
        warnings.iter().cloned().chain(ambiguity).for_each(|warning| self.report(warning));
        let program = self.program(unit)?;
        self.callees.by_name.insert(key, program);
        Ok(Found::Program(program))
    }

    /// The index of a unit's code, which is compiled on first use.
    fn program(&mut self, unit: &Arc<Unit>) -> Result<usize, Fault> {
        let key = Arc::as_ptr(unit) as usize;
        if let Some((_, program)) = self.callees.by_unit.get(&key) {
            return Ok(*program);
        }
        // A what-if moves the user's code, not the host's programs.
        let substitution = self.options.substitution.clone().filter(|_| !unit.is_supplied());
        let code = Rc::new(self.link_under(Arc::clone(unit), substitution.as_ref())?);
        self.programs.push(code);
        self.callees.by_unit.insert(key, (Arc::clone(unit), self.programs.len() - 1));
        Ok(self.programs.len() - 1)
    }

    pub(super) fn run_late(&mut self, late: &LateSite, text: &Value) -> Result<(), Fault> {
        self.charge_steps(1)?;
        let text = text.as_text().ok_or_else(|| wrong_kind(Kind::Text, text))?;
        let cached = late.cache.borrow().get(text).cloned();
        let code = match cached {
            Some(code) => code,
            None => self.lower_late(late, text)?,
        };
        self.enter_late(code)
    }

    /// It is linked for each run, as its text would be, so that nothing of one run lasts.
    pub(super) fn run_inner(&mut self, unit: &Arc<Unit>) -> Result<(), Fault> {
        self.charge_steps(1)?;
        let code = Rc::new(self.link(Arc::clone(unit))?);
        self.enter_late(code)
    }

    pub(super) fn enter_late(&mut self, code: Rc<Code>) -> Result<(), Fault> {
        let final_values = code.unit.final_values;
        let floor = self.floor();
        self.push_areas(&code, ProcedureId::ENTRY)?;
        self.push_frame(code, ProcedureId::ENTRY, FrameKind::Late, 0, floor);
        if final_values == FinalValues::Own {
            self.top_mut().extra().shows_values = true;
        }
        self.observe(|observer, machine| observer.entered(&[], machine));
        Ok(())
    }

    fn lower_late(&mut self, late: &LateSite, text: &[u8]) -> Result<Rc<Code>, Fault> {
        let _span = tracing::debug_span!("lower", late = true).entered();
        // It may bring new names, which last.
        self.note_growth(text.len() + crate::code::CELL_COST)?;
        let unit = late.reader.lower(text, self)?;
        let code = Rc::new(self.link(Arc::new(unit))?);
        if late.reader.reuse() == Reuse::ByText {
            let mut cache = late.cache.borrow_mut();
            if cache.len() >= LATE_TEXTS_PER_STATEMENT
                || self.late_texts_cached >= LATE_TEXTS_IN_ALL
            {
                self.late_texts_cached -= cache.len();
                cache.clear();
            }
            self.late_texts_cached += 1;
            cache.insert(text.to_vec(), Rc::clone(&code));
        }
        Ok(code)
    }

    /// Pushes the slots that come before a procedure's parameters, and the storage behind them.
    /// Only a limit can fail here, and that ends the run, so nothing need be released.
    #[inline(always)]
    pub(super) fn push_areas(
        &mut self,
        code: &Rc<Code>,
        procedure: ProcedureId,
    ) -> Result<(), Fault> {
        if self.frames.len() > self.deepest {
            return Err(self.too_deep());
        }
        let area = &code.layout.procedures[procedure.index()].area;
        if procedure != ProcedureId::ENTRY {
            let caller = self.top().slots as usize;
            for inherited in caller..caller + code.layout.inherited_slots {
                self.slots.push(self.slots[inherited]);
            }
        } else if code.procedures[0].convention.locals == Locals::Static {
            return self.push_static_area(code, area);
        }
        let address = self.memory.push(&area.image)?;
        self.slots.push(Slot::area(address, area.image.len() as u32));
        if code.layout.has_cells {
            let cells = self.push_cells(code, area)?;
            self.slots.push(cells);
        }
        Ok(())
    }

    fn push_static_area(&mut self, code: &Rc<Code>, area: &Area) -> Result<(), Fault> {
        let (bytes, cells) = match code.statics.get() {
            Some(made) => made,
            None => {
                let address = self.memory.push(&area.image)?;
                let made =
                    (Slot::area(address, area.image.len() as u32), self.push_cells(code, area)?);
                let holds = Holding::Variables(Rc::clone(code), ProcedureId::ENTRY);
                self.make_lasting(address..address + area.segment.0, holds);
                code.statics.set(Some(made));
                made
            }
        };
        self.slots.push(bytes);
        self.slots.extend(code.layout.has_cells.then_some(cells));
        Ok(())
    }

    fn push_cells(&mut self, code: &Code, area: &Area) -> Result<Slot, Fault> {
        let first = self.cells.len();
        for variable in area.cells.iter().map(|id| code.unit.variable(*id)) {
            let Format::Cell(accepts) = variable.format else { continue };
            self.check_size(variable.size().get() * crate::code::CELL_COST)?;
            self.cells.extend((0..variable.size().get()).map(|number| {
                let initial = variable.initial.of_element(number).map(|value| value.value());
                CellRef::new(accepts, initial.unwrap_or_default())
            }));
        }
        Ok(Slot::area(first as u32, (self.cells.len() - first) as u32))
    }

    #[cold]
    pub(super) fn too_deep(&self) -> Fault {
        if self.deepest < self.settings().max_depth.unwrap_or(Settings::DEFAULT_DEPTH) as usize {
            return self.memory_budget().exhausted();
        }
        let text = format!("calls are nested more than {} deep", self.deepest);
        Fault::limit(
            "depth-limit",
            text,
            "if it is not endless recursion, raise the limit with --max-depth",
        )
    }

    /// Whether the top frame can end without copying back or passing for another.
    #[inline(always)]
    pub(super) fn returns_owing_nothing(&self) -> bool {
        let frame = self.top();
        frame.kind == FrameKind::Procedure && frame.extra.is_none()
    }

    pub(super) fn leave(&mut self, exit: Exit) -> Result<Flow, Fault> {
        let top = self.top();
        let last = match exit {
            Exit::Procedure if top.kind == FrameKind::Handler => self.handler_owner(),
            Exit::Procedure => self.depth(),
            Exit::Host => top.host,
            Exit::Unit => {
                let is_entry = |frame: &Frame| {
                    frame.procedure == ProcedureId::ENTRY && frame.kind != FrameKind::Handler
                };
                Depth::new(self.frames.iter().rposition(is_entry).unwrap_or_default())
            }
            Exit::Job => Depth::LAUNCHER,
        };
        // Nothing that a port asks for ends the port.
        let last =
            self.levels.latest().map_or(last, |level| last.max(Depth::new(level.index() + 1)));
        while self.depth() > last {
            self.pop_frame(Departure::Returned)?;
        }
        if last == Depth::LAUNCHER {
            return Ok(Flow::Done);
        }
        self.return_and_copy_back()?;
        Ok(Flow::Switch)
    }
}
