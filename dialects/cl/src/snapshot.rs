//! What CL's resources hold, for telling how a run has changed them.

use std::collections::BTreeMap;

use quartet_base::code_page::CodePage;
use quartet_base::value::Value;
use quartet_cl_front::conventions::LOCAL_AREA;
use quartet_cl_front::settings::seed;
use quartet_host::journal::{Snapshot, spelt};
use quartet_host::records::contents;
use quartet_ir::Resource;
use quartet_services::Services;

use crate::files::state::JobFiles;
use crate::job::data_area::DataArea;
use crate::job::state::Job;
use crate::object_name::{ObjectKind, ObjectName, TEMPORARY};
use crate::operands::Done;
use crate::queues::description::Description;

pub(crate) fn of_job(snapshot: &mut Snapshot, services: &mut Services<'_>) -> Done {
    let page = services.page();
    let job = services.state::<Job>();
    let local_area = spelt(&Value::Text(job.local_area.clone()), page);
    snapshot.add(ObjectKind::DataArea.stored_as(), LOCAL_AREA, local_area);
    snapshot.add_switches(&job.switches.digits());
    for ((kind, name), bytes) in &job.temporary {
        add_object(snapshot, *kind, &ObjectName::new(TEMPORARY, name).to_string(), bytes, page);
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
    let page = services.page();
    for (name, seeded) in seed(services.settings()).data_areas.iter() {
        // One that is wrong stops the run only if it is used.
        let area = DataArea::seeded(seeded, page, |text| page.encode_substituting(text).0);
        let value = area.ok().and_then(|area| area.value(page));
        if let Some(value) = value.filter(|_| !name.eq_ignore_ascii_case(LOCAL_AREA)) {
            snapshot.add(
                ObjectKind::DataArea.stored_as(),
                name.to_uppercase(),
                spelt(&value, page),
            );
        }
    }
    for kind in [ObjectKind::DataArea, ObjectKind::MessageFile, ObjectKind::Library] {
        for name in services.records().objects(kind.stored_as())? {
            let bytes = services.records().object(kind.stored_as(), &name)?.unwrap_or_default();
            add_object(snapshot, kind, &name, &bytes, page);
        }
    }
    Ok(())
}

/// A stored object may say that one which was seeded has been deleted.
fn add_object(snapshot: &mut Snapshot, kind: ObjectKind, name: &str, bytes: &[u8], page: CodePage) {
    let held = match kind {
        ObjectKind::Library => Some("exists".to_owned()),
        ObjectKind::DataArea => serde_json::from_slice::<DataArea>(bytes)
            .ok()
            .and_then(|area| area.value(page))
            .map(|value| spelt(&value, page)),
        ObjectKind::MessageFile => {
            serde_json::from_slice::<BTreeMap<String, Description>>(bytes).ok().map(|messages| {
                let each = messages.iter().map(|(id, message)| format!("{id} '{}'", message.text));
                each.collect::<Vec<_>>().join(", ")
            })
        }
    };
    match held {
        Some(held) => snapshot.add(kind.stored_as(), name, held),
        None => snapshot.remove(kind.stored_as(), name),
    }
}
