//! What CL's resources hold, for telling how a run has changed them.

use std::collections::{BTreeMap, BTreeSet};

use quartet_base::code_page::CodePage;
use quartet_base::value::Value;
use quartet_cl_front::conventions::LOCAL_AREA;
use quartet_cl_front::settings::seed;
use quartet_host::journal::{Digest, Snapshot, spelt};
use quartet_host::records::{FileStatus, contents};
use quartet_ir::Resource;
use quartet_services::Services;
use serde_json::Value as Json;

use crate::files::state::{JobFiles, store};
use crate::job::description::ObjectDescription;
use crate::job::environment;
use crate::job::libraries::{is_given, library_exists};
use crate::job::objects::{stored_kinds, stored_names};
use crate::job::provided::listed;
use crate::job::state::Job;
use crate::object_name::{ObjectName, ObjectType};
use crate::objects::catalog::{contents_at, write_back};
use crate::objects::data_area::DataArea;
use crate::objects::data_queue::DataQueue;
use crate::objects::user_space::UserSpace;
use crate::operands::Done;
use crate::queues::description::Description;
use crate::streams::tree::{self, Node};

const WITH_CONTENTS: [ObjectType; 5] = [
    ObjectType::DATA_AREA,
    ObjectType::DATA_QUEUE,
    ObjectType::MESSAGE_FILE,
    ObjectType::MESSAGE_QUEUE,
    ObjectType::USER_SPACE,
];
/// Of a longer value, the start and a digest of the whole are given.
const LONGEST: usize = 2_000;

fn brief(text: String) -> String {
    if text.len() <= LONGEST {
        return text;
    }
    let mut digest = Digest::default();
    digest.add(&text);
    format!("digest {}: {text:.200}...", digest.finish())
}

pub(crate) fn of_job(snapshot: &mut Snapshot, services: &mut Services<'_>) -> Done {
    let page = services.page();
    let job = services.state::<Job>();
    snapshot.add(
        ObjectType::DATA_AREA.stored_as(),
        LOCAL_AREA,
        spelt(&Value::Text(job.local_area.clone()), page),
    );
    snapshot.add_switches(&job.switches.digits());
    job.environment.iter().for_each(|(name, value)| snapshot.add(environment::KIND, name, value));
    add_objects(snapshot, services, true)?;
    // One that the settings give is made only when it is first used.
    for name in
        listed(services.settings(), ObjectType::FILE).iter().filter(|name| name.is_temporary())
    {
        if store(services, name).status(&name.to_string())? == FileStatus::Unknown {
            snapshot.add(&Resource::RECORDS.kind, name.to_string(), "no records");
        }
    }
    let ignored = services.journal_filter().cloned().unwrap_or_default();
    if let Some(store) = &mut services.state::<JobFiles>().temporary {
        for file in store.files()? {
            let held = contents(&mut **store, &file, &ignored)?;
            snapshot.add(&Resource::RECORDS.kind, file, held);
        }
    }
    Ok(())
}

pub(crate) fn of_system(snapshot: &mut Snapshot, services: &mut Services<'_>) -> Done {
    add_objects(snapshot, services, false)?;
    for name in services.records().objects(ObjectType::LIBRARY.stored_as())? {
        match (library_exists(services, &name)?, is_given(services, &name)) {
            (true, false) => snapshot.add(ObjectType::LIBRARY.stored_as(), name, "exists"),
            (false, true) => snapshot.add(ObjectType::LIBRARY.stored_as(), name, "deleted"),
            _ => {}
        }
    }
    for (name, value) in environment::of_the_system(services)? {
        snapshot.add(environment::KIND, format!("{name} of the system"), value);
    }
    for (path, node) in tree::everything(services)? {
        let held = match node {
            Node::Directory => "a directory".to_owned(),
            Node::Text(text) => brief(text),
            Node::Saved(saved) => saved_names(&saved),
        };
        snapshot.add(tree::KIND, path.key(), held);
    }
    Ok(())
}

/// Those of QTEMP, or all others.
fn add_objects(snapshot: &mut Snapshot, services: &mut Services<'_>, are_temporary: bool) -> Done {
    write_back(services)?;
    let in_use = stored_kinds(services, are_temporary)?;
    let seeded = seed(services.settings()).objects.iter().map(|(kind, _)| kind);
    let others = in_use
        .iter()
        .map(String::as_str)
        .chain(seeded)
        .filter(|kind| kind.starts_with('*'))
        .filter_map(ObjectType::named);
    let kinds: BTreeSet<_> =
        others.chain(WITH_CONTENTS).filter(|kind| *kind != ObjectType::LIBRARY).collect();
    for kind in kinds {
        let mut names = listed(services.settings(), kind);
        names.retain(|_| kind != ObjectType::FILE);
        if in_use.iter().any(|own| own == kind.stored_as()) {
            names.extend(stored_names(services, kind.stored_as())?);
        }
        for name in names.iter().filter(|name| name.is_temporary() == are_temporary) {
            add_object(snapshot, services, kind, name)?;
        }
    }
    Ok(())
}

fn add_object(
    snapshot: &mut Snapshot,
    services: &mut Services<'_>,
    kind: ObjectType,
    name: &ObjectName,
) -> Done {
    // A seed that is wrong stops the run only if it is used.
    let Ok(held) = contents_at(services, kind, name) else { return Ok(()) };
    let is_of_folders =
        name.library.is_empty() && !listed(services.settings(), kind).contains(name);
    let label = format!("{name} {kind}");
    match held {
        Some(held) if let Some(shown) = shown(kind, &held, services.page()) => {
            snapshot.add(kind.stored_as(), name.to_string(), shown)
        }
        // What a queue holds is in the journal, and one in no library was only taken to exist.
        Some(_) if is_of_folders && kind == ObjectType::MESSAGE_QUEUE => {}
        Some(_)
            if kind == ObjectType::MESSAGE_QUEUE
                && crate::job::provided::of_the_system(kind).any(|own| own == *name) => {}
        Some(held) => {
            let ObjectDescription { attribute, text, .. } =
                ObjectDescription::of(services, kind, name)?;
            let source =
                held.get("source").and_then(Json::as_str).map(|source| format!("from {source}"));
            let parts = [
                "exists".to_owned(),
                attribute,
                source.unwrap_or_default(),
                saved_names(&held),
                text,
            ];
            snapshot.add(
                "object",
                label,
                parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", "),
            );
        }
        None if is_of_folders && kind.stored_as() == kind.name() => {
            snapshot.add("object", label, "deleted")
        }
        None => {}
    }
    Ok(())
}

/// The objects in a save file.
fn saved_names(saved: &Json) -> String {
    let items =
        |json: &'_ Json, key| json.get(key).and_then(Json::as_array).cloned().unwrap_or_default();
    let word = |json: &Json| json.as_str().unwrap_or_default().to_owned();
    let objects = |library: Json| {
        items(&library, "objects")
            .into_iter()
            .map(move |it| format!("{}/{} {}", word(&library["name"]), word(&it[0]), word(&it[1])))
    };
    brief(items(saved, "libraries").into_iter().flat_map(objects).collect::<Vec<_>>().join(" "))
}

/// `None` for a type whose contents no program can see.
fn shown(kind: ObjectType, held: &Json, page: CodePage) -> Option<String> {
    let held = held.clone();
    let quoted = |text: &str| format!("'{}'", spelt(&Value::Text(page.encode_known(text)), page));
    Some(match kind {
        ObjectType::DATA_AREA => {
            spelt(&serde_json::from_value::<DataArea>(held).ok()?.value(page)?, page)
        }
        ObjectType::MESSAGE_FILE => {
            let messages: BTreeMap<String, Description> = serde_json::from_value(held).ok()?;
            messages
                .iter()
                .map(|(id, message)| format!("{id} '{}'", message.text))
                .collect::<Vec<_>>()
                .join(", ")
        }
        ObjectType::DATA_QUEUE => {
            let entries = serde_json::from_value::<DataQueue>(held).ok()?.entries;
            let each = entries.iter().map(|entry| {
                if entry.key.is_empty() {
                    quoted(&entry.data)
                } else {
                    format!("{}={}", quoted(&entry.key), quoted(&entry.data))
                }
            });
            brief(format!("[{}]", each.collect::<Vec<_>>().join(", ")))
        }
        ObjectType::USER_SPACE => {
            let space: UserSpace = serde_json::from_value(held).ok()?;
            let used = &space.bytes()[..space.size.min(space.start.len() / 2)];
            brief(format!("{} bytes: {}", space.size, spelt(&Value::Text(used.to_vec()), page)))
        }
        _ => return None,
    })
}
