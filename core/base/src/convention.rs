//! Call conventions as data. A front end picks one; a what-if run swaps it, an axis at a time.

use crate::format::{Bytes, Format};
use serde::{Deserialize, Serialize};

/// Which way a parameter's value is meant to travel.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Mode {
    Input,
    Output,
    InOut,
}

/// How a parameter gets at a variable that was passed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Binding {
    /// The callee lays its own declaration over the caller's bytes, unchecked.
    Address,
    /// The caller's variable itself. The types must agree; text keeps the caller's length.
    Reference,
    /// A converted copy, copied back after a normal return unless the mode is INPUT.
    Copy,
    /// [`Binding::Address`] if the formats are the same, else [`Binding::Copy`].
    AddressOrCopy,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Bindings {
    pub input: Binding,
    pub output: Binding,
    pub in_out: Binding,
}

impl Bindings {
    pub const fn all(binding: Binding) -> Bindings {
        Bindings { input: binding, output: binding, in_out: binding }
    }

    pub fn of(self, mode: Mode) -> Binding {
        match mode {
            Mode::Input => self.input,
            Mode::Output => self.output,
            Mode::InOut => self.in_out,
        }
    }
}

/// How an argument that is not a variable is passed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Constants {
    /// Converted to the parameter's own type.
    Converted,
    /// Laid one after another in a segment of their own, whatever the callee declares.
    Adjacent {
        /// Shorter text is padded with blanks to this length.
        shortest_text: Bytes,
        number: Format,
        /// A byte that follows each text.
        terminator: Option<u8>,
    },
}

/// What an OUTPUT parameter holds on entry.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum OutputOnEntry {
    CallersValue,
    Reset,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Locals {
    /// Set up again for each call.
    Fresh,
    /// One copy, kept between calls and shared by recursive ones.
    Static,
}

/// What a wrong number of arguments does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Count {
    /// The call fails, unless all that is missing is optional.
    Checked,
    /// The callee runs. Extras are ignored, and a missing parameter fails when it is used.
    Unchecked,
}

/// What becomes of a condition that a procedure does not handle.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Errors {
    /// Its dialect decides, and may turn it into another.
    Escalated,
    /// It passes to the caller as it is, like an exception.
    PassedOn,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Collation {
    Ebcdic,
    Unicode,
}

/// What storing a number that is too large does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Overflow {
    /// The statement fails and the target is unchanged.
    Fail,
    /// High digits, or the high bytes of a binary number, are lost silently.
    Cut,
}

/// A call's convention gives `bindings`, `constants` and `output`; the called procedure's own gives
/// the rest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Convention {
    pub bindings: Bindings,
    pub constants: Constants,
    pub output: OutputOnEntry,
    pub locals: Locals,
    pub count: Count,
    pub errors: Errors,
    pub collation: Collation,
    pub overflow: Overflow,
}

/// One respect in which two conventions can differ.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Axis {
    /// The bindings, and the count check that goes with them.
    Binding,
    Constants,
    Locals,
    OutputReset,
    Errors,
    Collation,
    Overflow,
}

impl Axis {
    pub const ALL: [Axis; 7] = [
        Axis::Binding,
        Axis::Constants,
        Axis::Locals,
        Axis::OutputReset,
        Axis::Errors,
        Axis::Collation,
        Axis::Overflow,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Axis::Binding => "binding",
            Axis::Constants => "constants",
            Axis::Locals => "locals",
            Axis::OutputReset => "output-reset",
            Axis::Errors => "errors",
            Axis::Collation => "collation",
            Axis::Overflow => "overflow",
        }
    }
}

impl Convention {
    /// What a straight port to Java or C# does. Calls between dialects bind this way too.
    pub const MODERN: Convention = Convention {
        bindings: Bindings::all(Binding::Copy),
        constants: Constants::Converted,
        output: OutputOnEntry::Reset,
        locals: Locals::Fresh,
        count: Count::Checked,
        errors: Errors::PassedOn,
        collation: Collation::Unicode,
        overflow: Overflow::Fail,
    };

    /// This convention with one axis taken from `other`.
    pub fn with(self, axis: Axis, other: &Convention) -> Convention {
        match axis {
            Axis::Binding => Convention { bindings: other.bindings, count: other.count, ..self },
            Axis::Constants => Convention { constants: other.constants, ..self },
            Axis::Locals => Convention { locals: other.locals, ..self },
            Axis::OutputReset => Convention { output: other.output, ..self },
            Axis::Errors => Convention { errors: other.errors, ..self },
            Axis::Collation => Convention { collation: other.collation, ..self },
            Axis::Overflow => Convention { overflow: other.overflow, ..self },
        }
    }
}

/// A what-if: every convention in the run takes these axes from another.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Substitution {
    pub rules: CallRules,
    pub axes: Vec<Axis>,
}

/// A way of calling as a user names it. A language has more forms of call than its usual one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct CallRules {
    pub name: &'static str,
    pub usual: Convention,
    /// A call that is in one of these forms keeps the rules already.
    pub variants: &'static [Convention],
}

impl CallRules {
    pub const MODERN: CallRules =
        CallRules { name: "modern", usual: Convention::MODERN, variants: &[] };

    /// The form that a call or a procedure takes under these rules.
    pub fn counterpart(&self, written: Convention) -> Convention {
        if self.variants.contains(&written) { written } else { self.usual }
    }
}

impl Substitution {
    pub fn apply(substitution: Option<&Substitution>, written: Convention) -> Convention {
        substitution.map_or(written, |Substitution { rules, axes }| {
            let other = rules.counterpart(written);
            axes.iter().fold(written, |so_far, &axis| so_far.with(axis, &other))
        })
    }
}
