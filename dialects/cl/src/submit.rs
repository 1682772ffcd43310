//! SBMJOB: the command becomes text now, and runs as a job of its own when this one waits or ends.

use quartet_base::condition::Condition;
use quartet_base::fault::Fault;
use quartet_cl_front::operations::Intrinsic;
use quartet_cl_front::settings::seed;
use quartet_cl_front::switches::{SwitchMask, Switches};
use quartet_ir::{Action, Expr, Unit};
use quartet_services::Services;

use crate::job::attributes::attribute;
use crate::job::state::{GENERAL, Job, JobSerial, LibraryList};
use crate::object_name::ObjectName;
use crate::operands::{Done, Operands};
use crate::queues::posting::complete;
use crate::waiting::{self, Jobs};

const NOT_SUBMITTED: &str = "CPF1338";

/// Refuses the text of a command that is wrong, with the escape whose id it is given.
pub(crate) type Check = fn(&str, &str, &mut Services<'_>) -> Result<Unit, Fault>;

pub(crate) fn submit(services: &mut Services<'_>, operands: Operands<'_>, check: Check) -> Done {
    let command = match (operands.get("CMD"), operands.word(services, "RQSDTA", "*CMD")?) {
        (Some(command), _) if command.variable().is_some() || command.is_quoted() => {
            command.string(services)?
        }
        (Some(command), _) => command.shown(services)?,
        (None, request) if !request.starts_with('*') => request.into(),
        // What the job runs is in a job description, which we do not have.
        (None, _) => return operands.run_externally(services),
    };
    check(&command, NOT_SUBMITTED, services)?;
    let start = new_job(services, operands)?;
    let [name, user, number] =
        ["JOB", "USER", "NBR"].map(|it| start.attributes.get(it).cloned().unwrap_or_default());
    let queue = match operands.get("JOBQ").filter(|queue| !queue.is("*JOBD")) {
        Some(queue) => queue.object(services, "*LIBL")?,
        None => ObjectName::new(GENERAL, "QBATCH"),
    };
    let data = format!("{name:10}{user:10}{number:6}{:10}{:10}", queue.name, queue.library);
    complete(
        services,
        "CPC1221",
        format!("the job {number}/{user}/{name} has been submitted to {queue}"),
        &data,
    );
    if operands.word(services, "HOLD", "*NO")? == "*YES" {
        services.note(None, &format!("the job {name} is held, so it does not run"));
        return operands.record(services);
    }
    let late = Action::late(&Intrinsic::TypedCommand, Expr::text(services.encode(&command)));
    let reported_to = start.attributes.get("SBMMSGQ").zip(start.attributes.get("SBMMSGQLIB"));
    let reported_to = reported_to.map(|(queue, library)| ObjectName::new(library, queue));
    let actions = vec![late, Action::perform(&Intrinsic::JobEnded, Vec::new())];
    services.submit(
        &name,
        Box::new(|services| waiting::start(services, start, reported_to)),
        actions,
    )
}

fn new_job(services: &mut Services<'_>, operands: Operands<'_>) -> Result<Job, Fault> {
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
    services.state::<Jobs>().submitted += 1;
    let serial = JobSerial(services.state::<Jobs>().submitted);
    let number = format!("{:06}", first_number.wrapping_add(serial.0) % 1_000_000);
    let mut attributes = vec![
        ("JOB", name.into()),
        ("USER", user.clone()),
        ("CURUSER", user.clone()),
        ("NBR", number),
        ("TYPE", "0".to_owned()),
    ];
    let queue = match operands.word(services, "MSGQ", "*USRPRF")?.as_str() {
        "*NONE" => None,
        "*USRPRF" | "*WRKSTN" => Some(ObjectName::new("*LIBL", &user)),
        _ => Some(operands.object(services, "MSGQ", "*LIBL")?),
    };
    if let Some(queue) = queue {
        attributes.extend([("SBMMSGQ", queue.name.into()), ("SBMMSGQLIB", queue.library.into())]);
    }
    let attributes =
        attributes.into_iter().map(|(keyword, value)| (keyword.into(), value)).collect();
    let copies_environment = operands.is_yes(services, "CPYENVVAR")?;
    let fresh = Job::from(services.settings());
    let job = services.state::<Job>();
    let environment = if copies_environment { job.environment.clone() } else { fresh.environment };
    Ok(Job {
        switches,
        libraries,
        local_area: job.local_area.clone(),
        attributes,
        serial,
        environment,
        ..fresh
    })
}
