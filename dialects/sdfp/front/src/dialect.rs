//! How SDF-P is known, and how its procedures call one another.

use quartet_base::convention::{
    Binding, Bindings, Collation, Constants, Convention, Count, Errors, Locals, OutputOnEntry,
    Overflow,
};

use crate::syntax;

pub const NAME: &str = "sdfp";

pub const ENDINGS: &[&str] = &["sdfp"];

/// *BY-VALUE is an INPUT parameter, and *BY-REFERENCE an INOUT one.
pub const CONVENTION: Convention = Convention {
    bindings: Bindings {
        input: Binding::Copy,
        output: Binding::Reference,
        in_out: Binding::Reference,
    },
    constants: Constants::Converted,
    output: OutputOnEntry::CallersValue,
    locals: Locals::Fresh,
    count: Count::Checked,
    errors: Errors::Escalated,
    collation: Collation::Ebcdic,
    overflow: Overflow::Fail,
};

/// Whether the text opens with a slash, and has an SDF command among its first lines.
pub fn recognises(text: &str) -> bool {
    let mut commands = text.lines().take(50).filter_map(|line| line.strip_prefix('/'));
    text.trim_start().starts_with('/')
        && !text.trim_start().starts_with("/*")
        && commands.any(|command| syntax::command::verb(command).is_some())
}
