//! Other users' locks and files that are missing, as `quartet.toml` describes them.

use std::sync::Arc;

use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::source::Span;
use quartet_host::settings::{Lock, LockMode};
use quartet_services::Services;
use quartet_soul_front::catalog::Member;
use quartet_soul_front::syntax::ast::Unit;
use roaring::RoaringBitmap;

use super::errors::raise;
use super::session::Session;

#[derive(Debug, Default)]
pub(crate) struct Others {
    /// The latest lock that was in the way, for the `$RLC` functions.
    pub(crate) clash: Option<Clash>,
    /// The optional member that was last found missing.
    missing: Option<Arc<str>>,
    /// The members that this request goes on without, for as long as they are missing.
    passed_over: Vec<Arc<str>>,
}

#[derive(Debug)]
pub(crate) struct Clash {
    pub(crate) file: String,
    pub(crate) user: String,
    pub(crate) record: i64,
}

/// Why records are being locked.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Use {
    Find,
    Reserve,
    Read,
    Update,
}

/// Whether a member is there to be used. It is not if it is missing and has been passed over.
pub(crate) fn reach(services: &mut Services<'_>, member: &Member) -> Result<bool, Fault> {
    let file = &member.file;
    let outages = &services.settings().outages;
    if !outages.iter().any(|outage| outage.affects(file, services.waited())) {
        return Ok(true);
    }
    let others = services.part::<Others>();
    let missing =
        |code| Diagnostic::error(code, Span::NOWHERE, format!("the file {file} is not available"));
    if !member.optional {
        return Err(raise(Unit::MissingFile, missing("missing-file")));
    }
    if others.passed_over.contains(file) {
        return Ok(false);
    }
    others.missing = Some(Arc::clone(file));
    Err(raise(Unit::MissingMember, missing("missing-member")))
}

pub(crate) fn pass_over_member(services: &mut Services<'_>) {
    let others = services.part::<Others>();
    others.passed_over.extend(others.missing.take());
}

/// Fails if another user's lock on one of these records is in the way.
pub(crate) fn lock(
    services: &mut Services<'_>,
    file: &str,
    records: &RoaringBitmap,
    purpose: Use,
) -> Result<(), Fault> {
    let waited = services.waited();
    let is_exclusive = matches!(purpose, Use::Reserve | Use::Update);
    let is_in_the_way = |lock: &&Lock| {
        lock.is_held(file, waited)
            && lock.procedure.is_none()
            && (is_exclusive || lock.mode == LockMode::Exclusive)
    };
    for lock in services.settings().locks.iter().filter(is_in_the_way) {
        let mut locked = records.clone();
        if let Some(numbers) = &lock.records {
            locked &=
                numbers.iter().map(|number| number.saturating_add(1)).collect::<RoaringBitmap>();
        }
        for (field, value) in lock.values.iter() {
            locked &=
                services.records().find_equal(file, &field.to_uppercase(), &value.to_string())?;
        }
        let Some(record) = locked.min().map(|number| i64::from(number) - 1) else { continue };
        let holder = lock.user.as_deref().unwrap_or("another user");
        let text = format!("record {record} of {file} is locked by {holder}");
        let user = lock.user.clone().unwrap_or_default();
        services.part::<Others>().clash = Some(Clash { file: file.to_owned(), user, record });
        let unit = if matches!(purpose, Use::Find | Use::Reserve) {
            Unit::FindConflict
        } else {
            Unit::RecordLocking
        };
        return Err(raise(unit, Diagnostic::error("record-locked", Span::NOWHERE, text)));
    }
    Ok(())
}

/// Whether another user is changing this procedure.
pub(crate) fn holds_procedure(services: &Services<'_>, file: &str, name: &str) -> bool {
    services.settings().locks.iter().any(|lock| {
        let is_named =
            lock.procedure.as_ref().is_some_and(|locked| locked.eq_ignore_ascii_case(name));
        is_named && lock.mode == LockMode::Exclusive && lock.is_held(file, services.waited())
    })
}
