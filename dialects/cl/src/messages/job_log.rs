//! The job log, and DSPJOBLOG.

use quartet_base::code_page::trim_end;
use quartet_base::fault::Fault;
use quartet_services::Services;

use crate::files::spool::print_or_show;
use crate::operands::{Done, Operands};
use crate::queues::message::Message;
use crate::queues::queue::{JobMessages, Queue, QueueId};

/// Every message that was sent within the job and has not been removed, oldest first.
pub(super) fn job_log(services: &mut Services<'_>) -> Vec<Message> {
    let mut log = Vec::from(services.state::<JobMessages>().log.borrow().clone());
    log.extend(QueueId::External.queue(services).messages.iter().cloned());
    let queues = services
        .depth()
        .downwards()
        .filter_map(|depth| services.existing_frame_state::<Queue>(depth));
    log.extend(queues.flat_map(|queue| queue.messages.iter().cloned()));
    log.sort_by_key(|message| message.key);
    log
}

pub(crate) fn display(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    if operands.word(services, "OUTPUT", "*")? == "*OUTFILE" {
        return Err(Fault::unsupported("DSPJOBLOG OUTPUT(*OUTFILE)"));
    }
    if operands.word(services, "JOB", "*")? != "*" {
        return Ok(());
    }
    let page = services.page();
    let line = |message: &Message| {
        let id = message.content.id.map_or_else(|| "*NONE".to_owned(), |id| id.to_string());
        format!("{id:8}{:9}{}", message.kind.name(), page.decode(trim_end(&message.text(page))))
    };
    let lines: Vec<_> = job_log(services).iter().map(line).collect();
    print_or_show(services, operands, "QPJOBLOG", &lines)
}
