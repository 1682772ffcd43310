//! SBMJOB: the command becomes text now, and runs as a job of its own when this one ends.

use compact_str::CompactString;
use quartet_base::condition::Condition;
use quartet_base::fault::Fault;
use quartet_cl_front::operations::Intrinsic;
use quartet_cl_front::settings::seed;
use quartet_cl_front::switches::{SwitchMask, Switches};
use quartet_ir::{Action, Expr, Unit};
use quartet_services::Services;
use rustc_hash::FxHashMap;

use crate::files::state::JobFiles;
use crate::job::attributes::attribute;
use crate::job::libraries::publish_search_path;
use crate::job::state::{Job, LibraryList};
use crate::operands::{Done, Operands};
use crate::queues::queue::JobMessages;

const NOT_SUBMITTED: &str = "CPF1338";

/// Makes the job's state that of a new job, with what the submitter handed on.
struct StartJob {
    switches: Switches,
    libraries: LibraryList,
    local_area: Vec<u8>,
    attributes: FxHashMap<CompactString, String>,
}

impl StartJob {
    fn start(self, services: &mut Services<'_>) {
        let fresh = Job::from(services.settings());
        let job = services.state::<Job>();
        let StartJob { switches, libraries, local_area, attributes } = self;
        *job =
            Job { switches, libraries, local_area, attributes, submitted: job.submitted, ..fresh };
        *services.state() = JobMessages::default();
        *services.state() = JobFiles::default();
        publish_search_path(services);
    }
}

/// Refuses the text of a command that is wrong, with the escape whose id it is given.
pub(crate) type Check = fn(&str, &str, &mut Services<'_>) -> Result<Unit, Fault>;

pub(crate) fn submit(services: &mut Services<'_>, operands: Operands<'_>, check: Check) -> Done {
    let command = match (operands.get("CMD"), operands.word(services, "RQSDTA", "*CMD")?) {
        (Some(command), _) => command.shown(services)?,
        (None, request) if !request.starts_with('*') => request.into(),
        // What the job runs is in a job description, which we do not have.
        (None, _) => return operands.run_externally(services),
    };
    check(&command, NOT_SUBMITTED, services)?;
    let start = new_job(services, operands)?;
    let name = start.attributes.get("JOB").cloned().unwrap_or_default();
    if operands.word(services, "HOLD", "*NO")? == "*YES" {
        services.note(None, &format!("the job {name} is held, so it does not run"));
        return operands.record(services);
    }
    let late = Action::late(&Intrinsic::TypedCommand, Expr::text(services.encode(&command)));
    services.submit(&name, Box::new(|services| start.start(services)), vec![late])
}

fn new_job(services: &mut Services<'_>, operands: Operands<'_>) -> Result<StartJob, Fault> {
    let name = match operands.word(services, "JOB", "*JOBD")?.as_str() {
        "*JOBD" => operands
            .get("JOBD")
            .map(|description| description.object(services, ""))
            .transpose()?
            .map_or("QDFTJOBD".into(), |description| description.name),
        name => name.into(),
    };
    let user =
        Some(operands.word(services, "USER", "*CURRENT")?).filter(|user| !user.starts_with('*'));
    let user =
        user.map(String::from).or_else(|| attribute(services, "CURUSER")).unwrap_or_default();
    let switches = match operands.word(services, "SWS", "*JOBD")?.as_str() {
        "*JOBD" => Switches::OFF,
        mask => SwitchMask::parse(mask)
            .ok_or_else(|| Condition::new(NOT_SUBMITTED, format!("'{mask}' is not a switch mask")))?
            .applied(Switches::OFF),
    };
    let mut libraries = services.state::<Job>().libraries.clone();
    if let Some(list) = operands.get("INLLIBL").filter(|list| !list.is("*CURRENT")) {
        let names = list
            .elements()
            .map(|each| each.word(services).map(String::from))
            .collect::<Result<Vec<_>, _>>()?;
        libraries.user = match names.first().map(String::as_str) {
            Some("*JOBD" | "*SYSVAL") => LibraryList::seeded(seed(services.settings())).user,
            Some("*NONE") => Vec::new(),
            _ => names,
        };
    }
    match operands.word(services, "CURLIB", "*CURRENT")?.as_str() {
        "*CURRENT" => {}
        name => libraries.current = Some(name.to_owned()).filter(|name| !name.starts_with('*')),
    }
    let first_number = services.settings().job.number.unwrap_or(1);
    let job = services.state::<Job>();
    job.submitted += 1;
    let number = format!("{:06}", first_number.wrapping_add(job.submitted) % 1_000_000);
    let attributes = [
        ("JOB", name.into()),
        ("USER", user.clone()),
        ("CURUSER", user),
        ("NBR", number),
        ("TYPE", "0".to_owned()),
    ];
    let attributes =
        attributes.into_iter().map(|(keyword, value)| (keyword.into(), value)).collect();
    Ok(StartJob { switches, libraries, local_area: job.local_area.clone(), attributes })
}
