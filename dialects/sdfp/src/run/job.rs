//! The state of the job, and of each procedure level in it.

use std::collections::HashMap;

use quartet_base::condition::Condition;
use quartet_base::fault::Fault;
use quartet_base::format::CellType;
use quartet_base::value::Depth;
use quartet_base::value::{Cell, CellRef, Value};
use quartet_host::settings::Settings;
use quartet_services::{Scope, Services};

use super::Outcome;
use super::codes::{Code, semantic};
use super::complex::{Complex, Key, find, holding};
use super::declarations::Structures;
use super::options::Options;
use super::programs::Program;
use super::proxies::Proxy;
use super::reading::Reader;
use super::system_files::Assignments;

const SWITCHES: std::ops::RangeInclusive<i32> = 0..=31;
/// The switches that SET-JOB-STEP clears.
const STEP_SWITCHES: std::ops::RangeInclusive<i32> = 16..=31;

pub(crate) struct Job {
    pub(super) name: Option<String>,
    pub(super) is_batch: bool,
    /// The code of the latest command that had something to say, and its procedure.
    pub(super) latest: Option<(Depth, Code)>,
    /// An expression inside `&(...)` is being evaluated.
    pub(super) replacing: bool,
    pub(super) task_variables: HashMap<String, CellRef>,
    pub(super) structures: Structures,
    pub(super) proxies: Vec<(Proxy, quartet_base::value::ProxyId)>,
    /// The variable SYSSWITCH.
    pub(super) switches: CellRef,
    pub(super) program: Option<Program>,
    pub(super) reader: Option<Reader>,
    pub(super) assignments: Vec<Assignments>,
    /// Until it may hold a file, the store is left unopened.
    pub(super) store_has_files: bool,
    pub(super) job_variables_seeded: bool,
    pub(super) counter: i64,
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
            reader: None,
            assignments: Vec::new(),
            store_has_files: settings.state.is_some(),
            job_variables_seeded: false,
            counter: 0,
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
    let (store_has_files, job_variables_seeded) = (job.store_has_files, job.job_variables_seeded);
    let fresh = Job::from(&Settings::default());
    *job = Job { name, is_batch: true, store_has_files, job_variables_seeded, ..fresh };
}

pub(crate) fn set_job_step(services: &mut Services<'_>) -> Outcome {
    let job = services.state::<Job>();
    if job.program.is_some() {
        let text = "SET-JOB-STEP is refused while a program is loaded";
        return Err(Code::PROGRAM_LOADED.fault("program-loaded", text));
    }
    STEP_SWITCHES.for_each(|number| job.set_switch(number, false));
    Ok(())
}

/// One open INCLUDE-BLOCK: the numbers of the block and of the command, within their procedure.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Inclusion {
    pub(crate) block: usize,
    pub(crate) site: usize,
}

/// What one call of a procedure keeps. Most calls need none of it, and so never make it.
#[derive(Default)]
pub(crate) struct Level {
    pub(super) saved: Code,
    /// The error that a handler took last, kept while it may have to be passed on.
    pub(super) handled: Option<Condition>,
    /// Only once they have been modified.
    pub(super) options: Option<Options>,
    inclusions: Vec<Inclusion>,
}

pub(super) fn level<'m>(services: &'m mut Services<'_>) -> &'m mut Level {
    services.frame_state(services.scope_depth(Scope::Current))
}

pub(super) fn saved_code(services: &Services<'_>) -> Code {
    let level = services.existing_frame_state::<Level>(services.scope_depth(Scope::Current));
    level.map_or(Code::OK, |level| level.saved)
}

pub(crate) fn enter_block(services: &mut Services<'_>, inclusion: Inclusion) -> Outcome {
    let deepest = services.settings().max_depth.unwrap_or(Settings::DEFAULT_DEPTH) as usize;
    let open = &mut level(services).inclusions;
    if open.len() >= deepest {
        let text = format!("more than {deepest} INCLUDE-BLOCK commands are open at once");
        let hint = "if it is not endless recursion, raise the limit with --max-depth";
        return Err(Fault::limit("depth-limit", text, hint));
    }
    open.push(inclusion);
    Ok(())
}

/// Closes the latest inclusion if it passes `test`, and tells whether it did.
pub(crate) fn leave_block(services: &mut Services<'_>, test: impl Fn(Inclusion) -> bool) -> bool {
    level(services).inclusions.pop_if(|latest| test(*latest)).is_some()
}

/// The error that was just taken, to be raised again further out.
pub(crate) fn handled_error(services: &mut Services<'_>) -> Fault {
    let handled = level(services).handled.take();
    handled.map_or_else(|| semantic("block-failed", "the included block failed"), Fault::from)
}
