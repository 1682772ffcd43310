//! The jobs of a run: how one starts and ends, and how the first waits for the others.

use std::mem::replace;

use jiff::SignedDuration;
use jiff::civil::Date;
use quartet_base::condition::MessageId;
use quartet_cl_front::dates::time_of_day;
use quartet_host::settings::Settings;
use quartet_services::Services;

use crate::files::state::JobFiles;
use crate::job::attributes::{job_date_format, qualified_job};
use crate::job::libraries::publish_search_path;
use crate::job::message_queues::open_queue;
use crate::job::state::{Job, JobSerial};
use crate::object_name::ObjectName;
use crate::operands::{Done, Operands};
use crate::queues::message::{Message, MessageType};
use crate::queues::queue::JobMessages;

#[derive(Default)]
pub(crate) struct Jobs {
    pub submitted: u32,
    /// The running job's name, user and number, and the queue that is to hear of its end.
    unreported: Option<(String, ObjectName)>,
    is_first_waiting: bool,
}

impl From<&Settings> for Jobs {
    fn from(_: &Settings) -> Jobs {
        Jobs::default()
    }
}

pub(crate) fn is_running(services: &mut Services<'_>, job: JobSerial) -> bool {
    job == services.state::<Job>().serial
        || job == JobSerial::FIRST && services.state::<Jobs>().is_first_waiting
}

/// Makes `job` the running one, and gives back all that belongs to the one before.
fn switch(
    services: &mut Services<'_>,
    job: Job,
    files: JobFiles,
    mut messages: JobMessages,
) -> (Job, JobFiles, JobMessages) {
    // Named queues hold messages of every job, so no two may share a key.
    messages.last_key = services.state::<JobMessages>().last_key;
    messages.forget_descriptions();
    let earlier = (
        replace(services.state(), job),
        replace(services.state(), files),
        replace(services.state(), messages),
    );
    publish_search_path(services);
    earlier
}

pub(crate) fn start(services: &mut Services<'_>, job: Job, reported_to: Option<ObjectName>) {
    // A store that cannot be read fails again where the run needs it.
    let _ = report_end(services, Ending::Abnormal);
    switch(services, job, JobFiles::default(), JobMessages::default());
    let name = qualified_job(services);
    services.state::<Jobs>().unreported = reported_to.map(|queue| (name, queue));
}

#[derive(Clone, Copy)]
pub(crate) enum Ending {
    Normal,
    Abnormal,
}

/// Tells the submitter's queue of the end of the latest job, unless that has been done.
pub(crate) fn report_end(services: &mut Services<'_>, ending: Ending) -> Done {
    let Some((job, queue)) = services.state::<Jobs>().unreported.take() else { return Ok(()) };
    let (id, how) = match ending {
        Ending::Normal => ("CPF1241", "normally"),
        Ending::Abnormal => ("CPF1240", "in error"),
    };
    let text = format!("the job {} has ended {how}", job.split(' ').next().unwrap_or_default());
    let data = services.page().encode_known(&job);
    let message = Message::of_system(
        services,
        MessageType::Completion,
        Some(MessageId::new(id)),
        &text,
        data,
    );
    if let Some(queue) = open_queue(services, &queue)? {
        queue.queue(services).push(Message { job: Some(job.into()), ..message });
    }
    Ok(())
}

/// The first job is about to wait, so those that it has submitted run.
pub(crate) fn let_others_run(services: &mut Services<'_>) -> Done {
    if services.state::<Jobs>().submitted == 0 || services.is_submitted_job() {
        return Ok(());
    }
    let idle = Job::from(services.settings());
    let (job, files, messages) =
        switch(services, idle, JobFiles::default(), JobMessages::default());
    services.state::<Jobs>().is_first_waiting = true;
    let ran = services.run_waiting_jobs().and_then(|()| report_end(services, Ending::Abnormal));
    services.state::<Jobs>().is_first_waiting = false;
    switch(services, job, files, messages);
    ran
}

/// Lowering ends the job after this.
pub(crate) fn sign_off(services: &mut Services<'_>, _: Operands<'_>) -> Done {
    report_end(services, Ending::Normal)
}

pub(crate) fn delay(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let now = services.now();
    let delay = match operands.get("DLY") {
        Some(seconds) => seconds
            .integer(services)?
            .filter(|seconds| (1..=999_999).contains(seconds))
            .map(SignedDuration::from_secs),
        None => {
            let time = time_of_day(&operands.word(services, "RSMTIME", "")?);
            let date: Option<Date> = match operands.word(services, "RSMDATE", "*CURRENT")?.as_str()
            {
                "*CURRENT" if time.is_some_and(|time| time < now.time()) => {
                    now.date().tomorrow().ok()
                }
                "*CURRENT" => Some(now.date()),
                written => job_date_format(services).read(written),
            };
            date.zip(time).map(|(date, time)| now.duration_until(date.to_datetime(time)))
        }
    };
    let delay = delay.ok_or_else(|| {
        operands.faulty(services, "it needs 1 to 999999 seconds, or a time of day".to_owned())
    })?;
    let_others_run(services)?;
    services.wait(delay);
    Ok(())
}
