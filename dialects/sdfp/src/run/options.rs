//! The options in force: those that a procedure starts with, until it modifies them.

use quartet_base::value::Depth;
use quartet_sdfp_front::dialect;
use quartet_sdfp_front::options::{Attributes, Change, Options};
use quartet_services::{Scope, Services, Stack};

use super::job::{Level, level};

/// `None` for a frame of another dialect.
pub(crate) fn attributes(stack: &dyn Stack, depth: Depth) -> Option<&Attributes> {
    stack.attributes(depth).of(dialect::NAME)
}

pub(crate) fn at(services: &Services<'_>, procedure: Depth) -> Options {
    let modified = services.existing_frame_state::<Level>(procedure).and_then(|it| it.options);
    modified.unwrap_or_else(|| match attributes(services, procedure) {
        Some(Attributes::Options(options)) => *options,
        _ => Options::default(),
    })
}

pub(crate) fn current(services: &Services<'_>) -> Options {
    at(services, services.scope_depth(Scope::Current))
}

pub(crate) fn modify(services: &mut Services<'_>, changes: &[Change]) {
    let options = current(services).changed(changes);
    level(services).options = Some(options);
    services.set_declaring(options.declaring());
}
