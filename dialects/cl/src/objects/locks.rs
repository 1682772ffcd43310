//! ALCOBJ and DLCOBJ. Another job may hold a lock: one that `[[locks]]` describes, or the first job of
//! the run while it waits.

use jiff::SignedDuration;
use quartet_base::condition::Condition;
use quartet_base::fault::Fault;
use quartet_host::settings::{LockMode, Settings};
use quartet_services::Services;

use super::catalog::Object;
use crate::job::attributes::attribute;
use crate::job::libraries::absence;
use crate::job::state::{Job, JobSerial};
use crate::object_name::{ObjectName, ObjectType};
use crate::operands::{Done, Operands};
use crate::waiting::is_running;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum State {
    Exclusive,
    ExclusiveAllowRead,
    SharedUpdate,
    SharedNoUpdate,
    SharedRead,
}

impl State {
    fn named(name: &str) -> Option<State> {
        Some(match name {
            "*EXCL" => State::Exclusive,
            "*EXCLRD" => State::ExclusiveAllowRead,
            "*SHRUPD" => State::SharedUpdate,
            "*SHRNUP" => State::SharedNoUpdate,
            "*SHRRD" => State::SharedRead,
            _ => return None,
        })
    }

    /// Whether two jobs can have these at once.
    fn allows(self, other: State) -> bool {
        match (self, other) {
            (State::Exclusive, _) | (_, State::Exclusive) => false,
            (State::SharedRead, _) | (_, State::SharedRead) => true,
            _ => self == other && self != State::ExclusiveAllowRead,
        }
    }
}

#[derive(Clone, PartialEq)]
struct Lock {
    job: JobSerial,
    kind: ObjectType,
    key: ObjectName,
    state: State,
}

#[derive(Default)]
struct Locks(Vec<Lock>);

impl From<&Settings> for Locks {
    fn from(_: &Settings) -> Locks {
        Locks::default()
    }
}

/// `escape` is for an object that is not there.
fn wanted(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    escape: &str,
) -> Result<Vec<Lock>, Fault> {
    let mut locks = Vec::new();
    for entry in operands.entries("OBJ") {
        let name = entry.object(services, "*LIBL")?;
        let words = entry
            .elements()
            .skip(1)
            .map(|part| part.word(services))
            .collect::<Result<Vec<_>, _>>()?;
        let kind = words.first().and_then(|kind| ObjectType::named(kind));
        let Some((kind, state)) = kind.zip(words.get(1).and_then(|state| State::named(state)))
        else {
            return Err(
                operands.faulty(services, "each object needs a type and a lock state".to_owned())
            );
        };
        let key = match Object::find(services, kind, &name)? {
            Some(object) => object.key,
            // A device, or the queue of a user or a workstation, is taken to exist.
            None if matches!(kind.name(), "*DEVD" | "*MSGQ") && !name.is_temporary() => name,
            None => {
                let condition = absence(services, &name, kind, [escape; 2])?;
                operands.missing(services, &name, |_| condition)?;
                name
            }
        };
        locks.push(Lock { job: services.state::<Job>().serial, kind, key, state });
    }
    Ok(locks)
}

fn is_in_the_way(services: &mut Services<'_>, lock: &Lock, waited: SignedDuration) -> bool {
    let mut described = services.settings().locks.iter().filter(|it| {
        it.is_held(&lock.key.name, waited) || it.is_held(&lock.key.to_string(), waited)
    });
    let state =
        |mode| if mode == LockMode::Exclusive { State::Exclusive } else { State::SharedRead };
    let conflicts = |held: &&Lock| {
        held.job != lock.job
            && held.kind == lock.kind
            && held.key == lock.key
            && !held.state.allows(lock.state)
    };
    let holders: Vec<_> =
        services.state::<Locks>().0.iter().filter(conflicts).map(|held| held.job).collect();
    !lock.key.is_temporary()
        && (described.any(|held| !state(held.mode).allows(lock.state))
            || holders.into_iter().any(|job| is_running(services, job)))
}

pub(crate) fn allocate(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let locks = wanted(services, operands, "CPF1085")?;
    let usual = attribute(services, "DFTWAIT").and_then(|seconds| seconds.parse().ok());
    let patience = operands.integer(services, "WAIT")?.or(usual).unwrap_or(30).clamp(0, 32_767);
    let start = services.waited();
    let mut is_free_after = |seconds: &i64| {
        !locks
            .iter()
            .any(|lock| is_in_the_way(services, lock, start + SignedDuration::from_secs(*seconds)))
    };
    let free = (0..=patience).find(&mut is_free_after);
    services.wait(SignedDuration::from_secs(free.unwrap_or(patience)));
    if free.is_none() {
        let names: Vec<_> = locks.iter().map(|lock| lock.key.to_string()).collect();
        return Err(
            Condition::new("CPF1002", format!("another job holds {}", names.join(" or "))).into()
        );
    }
    services.charge(locks.len() * size_of::<Lock>())?;
    services.state::<Locks>().0.extend(locks);
    Ok(())
}

pub(crate) fn deallocate(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    for lock in wanted(services, operands, "CPF1005")? {
        let held = &mut services.state::<Locks>().0;
        if let Some(at) = held.iter().rposition(|own| *own == lock) {
            held.remove(at);
            services.refund(size_of::<Lock>());
        }
    }
    Ok(())
}
