//! What a procedure does around its commands and requests.

use quartet_base::fault::Fault;
use quartet_base::value::Value;
use quartet_host::records::FileStatus;
use quartet_services::{Implementation, Services};
use quartet_soul_front::level::Level;
use quartet_soul_front::text::Procedure;

use crate::called;
use crate::called::RequestState;
use crate::runtime::print::Printer;
use crate::runtime::session::Session;
use crate::runtime::{files, print};

pub(crate) fn start(procedure: Procedure) -> Implementation {
    Implementation::command(move |services, _| {
        // What a caller has changed must not be backed out with a request that fails.
        files::keep(services)?;
        services.on_leave(services.depth(), leave);
        let replies = called::enter(services);
        services.part::<Level>().start(procedure.clone(), replies);
        Ok(())
    })
}

/// However the procedure ends, what its last request left uncommitted is backed out.
fn leave(services: &mut Services<'_>) -> Result<(), Fault> {
    let left = files::undo(services).and_then(|()| print::close_line(services));
    called::leave(services);
    left
}

/// If the store fails, the driver meets that failure in its proper place.
pub(crate) fn is_as_foreseen(files: Vec<String>) -> Implementation {
    Implementation::function(move |services, _| {
        let is_untouched = services.part::<Level>().is_untouched();
        let is_unloaded =
            |file: &String| matches!(services.records().status(file), Ok(FileStatus::Unknown));
        Ok(Value::Boolean(is_untouched && files.iter().all(is_unloaded)))
    })
}

pub(crate) fn skip_to(rest: Procedure) -> Implementation {
    Implementation::command(move |services, _| {
        services.part::<Level>().skip_to(rest.clone());
        Ok(())
    })
}

pub(crate) fn end_request(services: &mut Services<'_>, keeps_use: bool) -> Result<(), Fault> {
    print::close_line(services)?;
    files::keep(services)?;
    if !keeps_use {
        services.part::<Printer>().diverted = None;
    }
    RequestState::default().exchange(services);
    Ok(())
}
