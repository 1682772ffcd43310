//! SOUL's way of calling.

use quartet_base::convention::{
    Binding, Bindings, Collation, Constants, Convention, Count, Errors, Locals, OutputOnEntry,
    Overflow,
};

/// How a complex subroutine is called.
pub const CONVENTION: Convention = Convention {
    bindings: Bindings {
        input: Binding::Copy,
        output: Binding::Reference,
        in_out: Binding::Reference,
    },
    constants: Constants::Converted,
    output: OutputOnEntry::CallersValue,
    locals: Locals::Static,
    count: Count::Checked,
    errors: Errors::Escalated,
    collation: Collation::Ebcdic,
    overflow: Overflow::Fail,
};
