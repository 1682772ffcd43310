//! The state of the job, and of each procedure level in it.

use std::cell::RefCell;
use std::collections::{HashMap, VecDeque};
use std::rc::Rc;

use quartet_base::format::CellType;
use quartet_base::value::{Cell, CellRef, Depth, ProxyId, Value};
use quartet_host::settings::{Described, Settings};
use quartet_sdfp_front::codes::Code;
use quartet_sdfp_front::operations::input_output::Targets;
use quartet_sdfp_front::operations::variables::Home;
use quartet_sdfp_front::options::Options;
use quartet_sdfp_front::path::Path;
use quartet_services::{Scope, Services, Watch};

use super::complex::{Complex, Key, find, holding};
use super::values::Fallible;

/// Quiet while neither a program nor READ-VARIABLE waits for the procedure's lines.
pub(crate) const INPUT: Watch = Watch("sdfp: input");

pub(crate) const SWITCHES: std::ops::RangeInclusive<i32> = 0..=31;
/// The switches that SET-JOB-STEP clears.
const STEP_SWITCHES: std::ops::RangeInclusive<i32> = 16..=31;

pub(crate) struct Job {
    pub name: Option<String>,
    pub is_batch: bool,
    /// The code of the latest command that had something to say, and its procedure.
    pub latest: Option<(Depth, Code)>,
    /// An expression inside `&(...)` is being evaluated.
    pub replacing: bool,
    pub task_variables: HashMap<String, CellRef>,
    pub structures: Structures,
    pub proxies: Vec<(Elsewhere, ProxyId)>,
    /// The variable SYSSWITCH.
    pub switches: CellRef,
    pub program: Option<Program>,
    pub waiting_read: Option<Read>,
    pub assignments: Vec<Assignments>,
    /// Until it may hold a file, the store is left unopened.
    pub store_has_files: bool,
    pub job_variables_seeded: bool,
    pub counter: i64,
    /// Until an EXECUTE-CMD has run, no error need ask whether it is in one.
    pub has_executed: bool,
}

/// The structures between BEGIN-STRUCTURE and END-STRUCTURE.
#[derive(Default)]
pub(crate) struct Structures {
    /// Variables just declared with *BY-SYSCMD.
    pub waiting: Vec<CellRef>,
    pub open: Vec<OpenStructure>,
}

pub(crate) struct OpenStructure {
    pub purpose: Purpose,
    pub fields: Vec<(String, Cell)>,
}

pub(crate) enum Purpose {
    Layout(String, Home),
    Variables(Vec<CellRef>),
    /// The latest element of the structure around it.
    Element,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct FileName {
    /// The library, if it is an element.
    pub library: Option<String>,
    pub name: String,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Lms {
    pub opened: Option<String>,
}

pub(crate) struct Program {
    pub name: String,
    /// `None` for a program that is described, or only recorded.
    pub lms: Option<Lms>,
    /// What its description says of this start.
    pub answer: Option<Rc<Described>>,
    pub state: Progress,
    /// It skips statements up to STEP or END.
    pub in_spin_off: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Progress {
    Loaded,
    Reading,
    Held,
}

/// Where the value of a variable with a proxy lies.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Elsewhere {
    Prompt { question: String, default: Option<Vec<u8>> },
    JobVariable(String),
}

/// A READ-VARIABLE, with what it has still to fill.
#[derive(Debug, Clone)]
pub(crate) struct Read {
    pub into: Targets,
    pub removes_quotes: bool,
}

#[derive(Debug, Clone, Default)]
pub(crate) enum Sink {
    #[default]
    Terminal,
    Dummy,
    File(FileName),
    /// The list stays the same although a called procedure cannot see its name.
    List(CellRef, Rc<Path>),
}

#[derive(Debug, Clone, Default)]
pub(crate) enum Source {
    /// The lines of the procedure.
    #[default]
    Procedure,
    Terminal,
    Records(Rc<RefCell<VecDeque<String>>>),
}

/// The system files of one frame, and of those above it that have assigned none.
#[derive(Clone)]
pub(crate) struct Assignments {
    pub owner: Depth,
    pub serial: u64,
    pub outputs: [Sink; 4],
    pub sysdta: Option<(Depth, Source)>,
}

impl From<&Settings> for Job {
    fn from(settings: &Settings) -> Job {
        let blank = Cell { accepts: CellType::Boolean, ..Cell::default() };
        let switch = |number: i32| {
            let value = Value::Boolean(settings.job.switches.is_on(number as usize));
            (number, Cell { value, ..blank.clone() })
        };
        let items = SWITCHES.map(switch).collect();
        let switches = holding(Complex::Array { blank, bounds: SWITCHES, items });
        Job {
            name: settings.job.name.clone(),
            is_batch: settings.job.batch,
            latest: None,
            replacing: false,
            task_variables: HashMap::new(),
            structures: Structures::default(),
            proxies: Vec::new(),
            switches: CellRef::new(switches.accepts, switches.value),
            program: None,
            waiting_read: None,
            assignments: Vec::new(),
            store_has_files: settings.state.is_some(),
            job_variables_seeded: false,
            counter: 0,
            has_executed: false,
        }
    }
}

impl Job {
    pub(crate) fn switch(&self, number: i32) -> bool {
        let is_on = |cell: &Cell| find(cell, &[Key::Index(number)])?.value.as_boolean();
        self.switches.read(is_on).unwrap_or(false)
    }

    pub(crate) fn set_switch(&mut self, number: i32, on: bool) {
        self.switches.update(|cell| {
            if let Some(Complex::Array { blank, items, .. }) = cell.value.as_object_mut() {
                items.insert(number, Cell { value: Value::Boolean(on), ..blank.clone() });
            }
        });
    }
}

/// A new job shares only files and job variables with the one that entered it.
pub(crate) fn begin_batch(services: &mut Services<'_>, name: Option<String>) {
    let job = services.state::<Job>();
    let Job { store_has_files, job_variables_seeded, has_executed, .. } = *job;
    let fresh = Job::from(&Settings::default());
    *job =
        Job { name, is_batch: true, store_has_files, job_variables_seeded, has_executed, ..fresh };
}

pub(crate) fn set_job_step(services: &mut Services<'_>) -> Fallible {
    let job = services.state::<Job>();
    if job.program.is_some() {
        let text = "SET-JOB-STEP is refused while a program is loaded";
        return Err(Code::PROGRAM_LOADED.fault("program-loaded", text));
    }
    STEP_SWITCHES.for_each(|number| job.set_switch(number, false));
    Ok(())
}

/// What one call of a procedure keeps. Most calls need none of it, and so never make it.
#[derive(Default)]
pub(crate) struct Level {
    pub saved: Code,
    /// Only once they have been modified.
    pub options: Option<Options>,
}

pub(crate) fn level<'m>(services: &'m mut Services<'_>) -> &'m mut Level {
    services.frame_state(services.scope_depth(Scope::Current))
}

pub(crate) fn saved_code(services: &Services<'_>) -> Code {
    let level = services.existing_frame_state::<Level>(services.scope_depth(Scope::Current));
    level.map_or(Code::OK, |level| level.saved)
}
