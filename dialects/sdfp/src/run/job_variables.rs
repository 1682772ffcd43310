//! Job variables, kept as named objects in the job's store.

use quartet_base::code_page::BLANK;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::need::Need;
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_host::journal::{self, Snapshot};
use quartet_sdfp_front::codes::{Code, semantic};
use quartet_sdfp_front::operations::catalogue::Part;
use quartet_sdfp_front::operations::variables::Existence;
use quartet_sdfp_front::path::bare_name;
use quartet_sdfp_front::settings::seeded_job_variables;
use quartet_services::Services;

use super::declarations::require;
use super::job::Job;
use super::values::{Fallible, spelt};
use crate::text::strings::{Side, fill, replace};

const KIND: &str = "job-variable";
const LONGEST: usize = 256;

pub(crate) fn find(services: &mut Services<'_>, name: &str) -> Fallible<Option<Vec<u8>>> {
    if !std::mem::replace(&mut services.state::<Job>().job_variables_seeded, true) {
        for (name, seed) in seeded_job_variables(services.settings()) {
            if find(services, name)?.is_none() {
                let value = seed.value(|text| services.encode(text));
                let value = spelt(value, services.page())?;
                put(services, name, &value)?;
            }
        }
    }
    Ok(services.records().object(KIND, &bare_name(name))?)
}

pub(crate) fn get(services: &mut Services<'_>, name: &str) -> Fallible<Vec<u8>> {
    let missing = || {
        let text = format!("there is no job variable {name}");
        let need =
            Need::Seed { table: "job-variables", key: bare_name(name), value: "''".to_owned() };
        Code::SEMANTIC
            .explained(Diagnostic::error("no-such-job-variable", Span::NOWHERE, text).needing(need))
            .into()
    };
    find(services, name)?.ok_or_else(missing)
}

pub(crate) fn put(services: &mut Services<'_>, name: &str, value: &[u8]) -> Fallible {
    if value.len() > LONGEST {
        return Err(semantic(
            "text-too-long",
            format!("a job variable holds at most {LONGEST} bytes"),
        ));
    }
    Ok(services.records().put_object(KIND, &bare_name(name), value)?)
}

pub(crate) fn create(services: &mut Services<'_>, name: &str) -> Fallible {
    require(Existence::New, find(services, name)?.is_some(), name)?;
    put(services, name, &[])
}

pub(crate) fn delete(services: &mut Services<'_>, name: &str) -> Fallible {
    get(services, name)?;
    services.records().delete_object(KIND, &bare_name(name))?;
    Ok(())
}

pub(crate) fn modify(
    services: &mut Services<'_>,
    name: &str,
    part: Option<Part>,
    value: &[u8],
) -> Fallible {
    let old = get(services, name)?;
    let Some(Part { position, length }) = part else { return put(services, name, value) };
    let length = length.unwrap_or(value.len());
    let fitted = fill(value.get(..length).unwrap_or(value), length, Side::Right, BLANK);
    put(services, name, &replace(&old, position, &fitted, length))
}

pub(crate) fn snapshot(snapshot: &mut Snapshot, services: &mut Services<'_>) -> Fallible {
    let page = services.page();
    let mut add =
        |name: String, bytes| snapshot.add(KIND, name, journal::spelt(&Value::Text(bytes), page));
    if !services.state::<Job>().job_variables_seeded {
        for (name, seed) in seeded_job_variables(services.settings()) {
            let value = seed.value(|text| page.encode_substituting(text).0);
            add(bare_name(name), spelt(value, page).unwrap_or_default());
        }
    }
    for name in services.records().objects(KIND)? {
        let bytes = services.records().object(KIND, &name)?;
        add(name, bytes.unwrap_or_default());
    }
    Ok(())
}
