//! Jazz's ways of calling, as the core's data.

use quartet_base::convention::{
    Binding, Bindings, CallRules, Collation, Constants, Convention, Count, Errors, Locals,
    OutputOnEntry, Overflow,
};

/// PERFORM: assignments to and from the routine's own fields.
pub const PERFORM: Convention = Convention {
    bindings: Bindings::all(Binding::Copy),
    constants: Constants::Converted,
    output: OutputOnEntry::Reset,
    locals: Locals::Static,
    count: Count::Checked,
    errors: Errors::PassedOn,
    collation: Collation::Ebcdic,
    overflow: Overflow::Cut,
};

/// CALL: COBOL's call by reference, through a copy where the formats differ.
pub const CALL: Convention =
    Convention { bindings: Bindings::all(Binding::AddressOrCopy), ..PERFORM };

/// INVOKE: CICS's LINK, which hands over an address and gives a program fresh working storage.
pub(crate) const INVOKE: Convention =
    Convention { bindings: Bindings::all(Binding::Address), locals: Locals::Fresh, ..PERFORM };

/// The first leaves each Jazz call as it is written; the others make PERFORM and CALL alike.
pub const CALL_RULES: &[CallRules] = &[
    CallRules { name: "jazz", usual: CALL, variants: &[PERFORM, INVOKE] },
    CallRules { name: "jazz-perform", usual: PERFORM, variants: &[INVOKE] },
    CallRules { name: "jazz-call", usual: CALL, variants: &[INVOKE] },
];
