//! The code of the system's programs and procedures.

use quartet_cl_front::apis::{COMMAND_FAILED, parameters};
use quartet_services::{Implementation, Services};

use crate::apis::call::Call;
use crate::apis::{data_queues, dates, job, messages, user_spaces};
use crate::operands::Done;

pub(super) fn link(name: &str) -> Option<Implementation> {
    let run: fn(&mut Services<'_>, Call<'_>) -> Done = match name {
        "QSNDDTAQ" => data_queues::send,
        "QRCVDTAQ" => data_queues::receive,
        "QCLRDTAQ" => data_queues::clear,
        "QUSCRTUS" => user_spaces::create,
        "QUSDLTUS" => user_spaces::delete,
        "QUSCHGUS" => user_spaces::change,
        "QUSRTVUS" => user_spaces::retrieve,
        "QUSPTRUS" => user_spaces::point,
        "QUSCUSAT" => user_spaces::change_attributes,
        "QMHSNDPM" => messages::send,
        "QMHRCVPM" => messages::receive,
        "QUSRJOBI" => job::job_information,
        "QCLSCAN" => job::scan,
        "QCAPCMD" => job::begin_command,
        COMMAND_FAILED => job::fail_command,
        "CEETSTA" => job::test_argument,
        "QWCCVTDT" => dates::convert,
        "CEEDAYS" => dates::days,
        "CEEDATE" => dates::date_of_day,
        "CEEDYWK" => dates::weekday,
        "CEELOCT" => dates::local_time,
        "CEESECS" => dates::seconds,
        "CEEDATM" => dates::moment_of_seconds,
        _ => return None,
    };
    let parameters = parameters(name);
    let name = name.to_owned();
    Some(Implementation::command(move |services, arguments| {
        let call = Call { name: &name, parameters: &parameters, arguments };
        let outcome = run(services, call);
        call.finish(services, outcome)
    }))
}
