//! Model 204 SOUL in a run: the code of the operations that `quartet-soul-front` lowers to.
//!
//! `link` finds each operation's code in `runtime`, in `library` for a $function, and in `commands`
//! and `procedure` for the command level. Only `driver` calls lowering.
#![doc(hidden)]
#![allow(clippy::result_large_err, reason = "a diagnostic is returned only by the command level")]

mod called;
mod commands;
mod driver;
mod library;
mod link;
mod procedure;
mod runtime;

use std::sync::Arc;

use quartet_base::condition::Condition;
use quartet_base::fault::{Fault, Trap};
use quartet_base::format::Format;
use quartet_base::value::Value;
use quartet_host::journal::{Entry, Snapshot};
use quartet_ir::{Operation, Vocabulary};
use quartet_services::{CommandUse, Escalation, Extent, Implementation, Linker, Runtime, Services};
use quartet_soul_front::level::Level;
use quartet_soul_front::operations::vocabulary;
pub use quartet_soul_front::{CONVENTION, compile, entry, recognises};

use crate::runtime::session::Session;
use crate::runtime::{conditions, convert};

pub static RUNTIME: &dyn Runtime = &Soul;

struct Soul;

impl Runtime for Soul {
    fn vocabulary(&self) -> &'static Arc<Vocabulary> {
        vocabulary()
    }

    fn link(&self, operation: &Operation, linker: &Linker<'_>) -> Result<Implementation, Fault> {
        link::link(operation, linker)
    }

    fn start(&self, services: &mut Services<'_>) {
        let seeds = services.settings().job.globals.iter();
        let seeds = seeds.map(|(name, value)| (name.to_owned(), value.to_string()));
        services.part::<Level>().globals.extend(seeds);
    }

    fn command_entry(&self, command: CommandUse<'_>, services: &mut Services<'_>) -> Entry {
        let mut entry = command.entry(services);
        for text in entry.operands.values_mut() {
            *text = text.split_whitespace().collect::<Vec<_>>().join(" ");
            entry.text.clone_from(text);
        }
        entry
    }

    fn snapshot(
        &self,
        extent: Extent,
        into: &mut Snapshot,
        services: &mut Services<'_>,
    ) -> Result<(), Fault> {
        let globals = services.part::<Level>().globals.iter().filter(|_| extent == Extent::Job);
        globals.for_each(|(name, value)| into.add("global", name, value.trim_end_matches(' ')));
        Ok(())
    }
    fn trap(&self, trap: Trap, _: &mut Services<'_>) -> Result<Condition, Fault> {
        conditions::of_trap(trap)
    }

    fn arrive(&self, condition: &mut Condition, services: &mut Services<'_>) -> Result<(), Fault> {
        conditions::arrive(condition, services)
    }

    fn unhandled(
        &self,
        condition: &Condition,
        services: &mut Services<'_>,
    ) -> Result<Escalation, Fault> {
        conditions::unhandled(condition, services)
    }

    fn convert(
        &self,
        value: Value,
        target: Format,
        services: &mut Services<'_>,
    ) -> Result<Value, Fault> {
        convert::to_format(value, target, services.page())
    }
}
