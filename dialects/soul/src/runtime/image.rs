//! Image items that need more than a core format, and images as records of a data set.

use std::collections::VecDeque;

use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::format::Bytes;
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_host::library::{Naming, Search};
use quartet_host::records::Record;
use quartet_services::{Implementation, Services};
use quartet_soul_front::operations::coding::Coding;
use quartet_soul_front::syntax::ast::Destination;
use rustc_hash::FxHashMap;

use super::arguments::Arguments;
use super::errors::cancel;
use super::files::with_store;
use super::session::{Session, Status};
use super::{dialogue, print};

pub(crate) fn decoded(coding: Coding) -> Implementation {
    Implementation::pure(move |_, arguments| Ok(coding.loaded(arguments.text(0))))
}

pub(crate) fn encoded(coding: Coding, size: Bytes) -> Implementation {
    Implementation::pure(move |_, arguments| Ok(coding.stored(arguments.take(0), size)))
}

pub(crate) fn require_active(image: String, number: i64) -> Implementation {
    Implementation::pure(move |_, arguments| {
        if arguments.integer(0) == Some(number) {
            return Ok(Value::Unset);
        }
        let error = Diagnostic::error(
            "inactive-image",
            Span::NOWHERE,
            format!("the image {image} is not active"),
        );
        Err(cancel(error.with_id("M204.1696").with_hint("PREPARE, IDENTIFY or READ it first")))
    })
}

/// The open data sets, by name.
#[derive(Debug, Default)]
pub(crate) struct Datasets(FxHashMap<String, Dataset>);

#[derive(Debug)]
enum Dataset {
    Input(VecDeque<Vec<u8>>),
    Output,
}

/// What a data set is called in the record store, where each of its records is one field.
fn stored_name(dataset: &str) -> String {
    format!("DATASET {dataset}")
}

const BYTES: &str = "BYTES";

/// The records that the job wrote, or else the lines of the library's `.dat` file.
fn dataset_records(
    services: &mut Services<'_>,
    name: &str,
) -> Result<Option<VecDeque<Vec<u8>>>, Fault> {
    let file = stored_name(name);
    let page = services.page();
    let library = services.environment().library;
    if with_store(services, |store| store.exists(&file))? {
        let mut records = VecDeque::new();
        let mut last = None;
        while let Some((number, record)) =
            with_store(services, |store| store.read_next(&file, last))?
        {
            records.push_back(page.encode_known(record.get(BYTES).unwrap_or_default()));
            last = Some(number);
        }
        return Ok(Some(records));
    }
    let Some(found) = library.find(Search {
        name,
        naming: Naming::Whole,
        endings: &["dat"],
        preferred_folders: &[],
        from: None,
    }) else {
        return Ok(None);
    };
    let text = library.data(&found.member)?;
    Ok(Some(text.lines().map(|line| services.encode(line)).collect()))
}

fn set_status(services: &mut Services<'_>, code: u8) -> Result<(), Fault> {
    *services.part() = Status { code, detail: 0 };
    Ok(())
}

pub(crate) fn open_dataset(output: bool) -> Implementation {
    Implementation::command(move |services, arguments| {
        let name = arguments.string(0, services.page());
        let dataset = match arguments.given(0) {
            None => return set_status(services, 0),
            Some(_) if output => {
                let file = stored_name(&name);
                with_store(services, |store| {
                    store.drop_file(&file).and_then(|()| store.create(&file, &[BYTES]))
                })?;
                Dataset::Output
            }
            Some(_) => match dataset_records(services, &name)? {
                Some(records) => Dataset::Input(records),
                None => return set_status(services, 2),
            },
        };
        services.part::<Datasets>().0.insert(name, dataset);
        set_status(services, 0)
    })
}

pub(crate) fn close_dataset() -> Implementation {
    Implementation::command(|services, arguments| {
        let name = arguments.string(0, services.page());
        services.part::<Datasets>().0.remove(&name);
        set_status(services, 0)
    })
}

fn not_open(name: &str, purpose: &str) -> Fault {
    cancel(Diagnostic::error(
        "file-not-open",
        Span::NOWHERE,
        format!("the data set {name} is not open for {purpose}"),
    ))
}

pub(crate) fn read() -> Implementation {
    Implementation::function(|services, arguments| {
        let name = arguments.string(1, services.page());
        let record = match (arguments.given(1), services.part::<Datasets>().0.get_mut(&name)) {
            (Some(_), Some(Dataset::Input(records))) => records.pop_front(),
            (Some(_), _) => return Err(not_open(&name, "input")),
            (None, _) => {
                let prompt = arguments.string(2, services.page());
                let reply = dialogue::ask(services, &prompt)?;
                Some(services.encode(&reply))
            }
        };
        set_status(services, u8::from(record.is_none()))?;
        Ok(record.map_or_else(|| arguments.take(0), Value::Text))
    })
}

pub(crate) fn write() -> Implementation {
    Implementation::command(|services, arguments| {
        let name = arguments.string(1, services.page());
        match (arguments.given(1), services.part::<Datasets>().0.get(&name)) {
            (None, _) => print::write(services, Destination::Output, arguments.text(0))?,
            (_, Some(Dataset::Output)) => {
                let record = Record::from_iter([(BYTES, arguments.string(0, services.page()))]);
                with_store(services, |store| store.append(&stored_name(&name), &record))?;
            }
            _ => return Err(not_open(&name, "output")),
        }
        set_status(services, 0)
    })
}
