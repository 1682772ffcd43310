//! QUSRJOBI, QCLSCAN, QCAPCMD and CEETSTA.

use quartet_base::code_page::{BLANK, ZERO, trim_end};
use quartet_base::condition::Condition;
use quartet_base::fault::Fault;
use quartet_base::value::Value;
use quartet_cl_front::dates::timestamp;
use quartet_services::Services;

use super::call::{Call, binary, refusal};
use crate::job::attributes::{attribute, qualified_job};
use crate::job::state::{Job, SYSTEM_PART};
use crate::operands::Done;

pub(crate) fn job_information(services: &mut Services<'_>, call: Call<'_>) -> Done {
    let page = services.page();
    let job = qualified_job(services);
    let wanted = call.word(services, "job")?;
    if wanted != "*" && wanted != job {
        return Err(Fault::unsupported("QUSRJOBI for another job"));
    }
    let started = timestamp(services.now().saturating_sub(services.waited()));
    let libraries = services.state::<Job>().libraries.clone();
    let format = call.word(services, "format")?;
    let mut own = |keyword| attribute(services, keyword).unwrap_or_default();
    let is_batch = own("TYPE") == "0";
    let subsystem = if is_batch { "QBATCH" } else { "QINTER" };
    let text = |text: String| page.encode_known(&text);
    let number = |digits: String| binary(digits.parse().unwrap_or(0)).to_vec();
    let common =
        text(format!("{job}{:16}{:10}{} ", "", "*ACTIVE", if is_batch { 'B' } else { 'I' }));
    let rest = match format.as_str() {
        "JOBI0100" => vec![
            vec![0; 2],
            number(own("RUNPTY")),
            number(own("TIMESLICE")),
            number(own("DFTWAIT")),
            text(format!("{:10}", "*YES")),
        ],
        "JOBI0400" => vec![
            text(format!(
                "{started}{started}{:15.15}{:10}{:10}{:32}",
                own("ACGCDE"),
                "QDFTJOBD",
                "QGPL",
                ""
            )),
            text(format!(
                "{:10}{:10}{:10}{:10}{:23}",
                own("INQMSGRPY"),
                own("LOGCLPGM"),
                own("BRKMSG"),
                own("STSMSG"),
                ""
            )),
            text(format!(
                "{:1}{:4}{:30.30}{:26}{:10}{:10}{:1}",
                own("DATSEP"),
                own("DATFMT"),
                own("PRTTXT"),
                "",
                own("SBMMSGQ"),
                own("SBMMSGQLIB"),
                own("TIMSEP")
            )),
            number(own("CCSID")),
            vec![0; 8],
            text(format!(
                "{:10}{:20}{:3.3}{:2.2}  {}",
                "*NONE",
                "*HEX",
                own("LANGID"),
                own("CNTRYID"),
                own("SWS")
            )),
        ],
        "JOBI0600" => vec![text(format!(
            "{}{:1}{subsystem:10}{:10}{:10}",
            own("SWS"),
            own("ENDSTS"),
            "QSYS",
            own("CURUSER")
        ))],
        "JOBI0700" => {
            let counts =
                [SYSTEM_PART.len(), 0, libraries.current.iter().len(), libraries.user.len()];
            vec![
                vec![0; 2],
                counts.map(binary).concat(),
                text(libraries.searched("*LIBL").iter().map(|name| format!("{name:11}")).collect()),
            ]
        }
        other if other.starts_with("JOBI") => {
            return Err(Fault::unsupported(format!("the format {other} of QUSRJOBI")));
        }
        other => return Err(refusal("CPF3C21", format!("{other} is not a format of this API"))),
    };
    call.give(services, &[common, rest.concat()].concat())
}

/// The result is a position, 0 if the pattern is not there, or below 0 for a faulty request.
pub(crate) fn scan(services: &mut Services<'_>, call: Call<'_>) -> Done {
    let page = services.page();
    let [text_length, start, pattern_length] =
        ["text_length", "start", "pattern_length"].map(|name| call.length(services, name));
    let mut text = call.bytes(services, "text", text_length?)?;
    let whole = call.bytes(services, "pattern", pattern_length?)?;
    let start = start?;
    let wildcard = Some(call.whole(services, "wildcard")?[0]).filter(|byte| *byte != BLANK);
    let pattern =
        if call.whole(services, "trim")? == [ZERO + 1] { trim_end(&whole) } else { &whole };
    if call.whole(services, "translate")? == [ZERO + 1] {
        text.iter_mut().for_each(|byte| *byte = page.upper_case(*byte));
    }
    let matches = |part: &[u8]| {
        part.iter().zip(pattern).all(|(own, wanted)| own == wanted || Some(*wanted) == wildcard)
    };
    let result = match () {
        () if whole.is_empty() => -2,
        () if pattern.is_empty() => -4,
        () if pattern.len() > text.len() => -1,
        () if pattern.first().copied() == wildcard => -3,
        () if !(1..=text.len()).contains(&start) => -5,
        () => text[start - 1..]
            .windows(pattern.len())
            .position(matches)
            .map_or(0, |at| (start + at) as i64),
    };
    call.set(services, "result", Value::Integer(result))
}

/// The condition that has come to a frame of QCAPCMD.
#[derive(Default)]
pub(crate) struct Intercepted(pub Option<Condition>);

/// What QCAPCMD does before its command runs.
pub(crate) fn begin_command(services: &mut Services<'_>, call: Call<'_>) -> Done {
    if !matches!(call.bytes(services, "options", 4)?[..], [0, 0, 0, 0 | 2]) {
        return Err(Fault::unsupported("QCAPCMD with a type of processing that only checks"));
    }
    if call.bytes_at(services, "options", 5, 1)? == [ZERO + 1] {
        return Err(Fault::unsupported("prompting through QCAPCMD"));
    }
    call.set(services, "changed_length", Value::Integer(0))
}

pub(crate) fn fail_command(services: &mut Services<'_>, _: Call<'_>) -> Done {
    let depth = services.depth();
    services
        .frame_state::<Intercepted>(depth)
        .0
        .take()
        .map_or(Ok(()), |condition| Err(condition.into()))
}

/// Whether the caller was passed one of its own parameters.
pub(crate) fn test_argument(services: &mut Services<'_>, call: Call<'_>) -> Done {
    let position = call.length(services, "position")?;
    let caller = services.depth().caller().unwrap_or(services.depth());
    let parameter =
        position.checked_sub(1).and_then(|at| services.frame(caller).procedure.parameters.get(at));
    let parameter = parameter.ok_or_else(|| {
        Fault::unsupported(format!(
            "CEETSTA for the position {position}, at which its caller has no parameter,"
        ))
    })?;
    let is_passed = services
        .reference(caller, parameter.variable)
        .is_some_and(|it| it.as_bytes().is_some_and(|view| !view.is_null()));
    call.set(services, "presence", Value::Integer(is_passed.into()))
}
