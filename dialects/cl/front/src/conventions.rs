//! CL's call conventions. Every quirk of its calls follows from these and the core's storage.

use quartet_base::convention::{
    Binding, Bindings, CallRules, Collation, Constants, Convention, Count, Errors, Locals,
    OutputOnEntry, Overflow,
};
use quartet_base::format::{Bytes, Format};
use quartet_base::number::{Digits, Scale, Signing};

/// The dialect's name, as `--dialect` spells it.
pub const NAME: &str = "cl";

/// Of two sources with one name, the ILE one is called.
pub const ENDINGS: &[&str] = &["clle", "clp", "cl", "clp38"];

/// What a *DEC is when nothing says otherwise, and so what a numeric constant is passed as.
pub const DEFAULT_DECIMAL: Format = packed(Digits(15), Scale(5));
/// The same for a *CHAR.
pub const DEFAULT_TEXT: Bytes = Bytes(32);

pub const LOCAL_AREA: &str = "*LDA";
pub const LOCAL_AREA_SIZE: Bytes = Bytes(1024);
/// The name of the definition that holds a program's activation group, if that is not the default one.
pub const ACTIVATION_GROUP: &str = "*ACTGRP";

pub const fn packed(digits: Digits, scale: Scale) -> Format {
    Format::Packed { digits, scale, signing: Signing::PlusF }
}

const fn adjacent(shortest_text: Bytes, terminator: Option<u8>) -> Constants {
    Constants::Adjacent { shortest_text, number: DEFAULT_DECIMAL, terminator }
}

/// CALL in a program.
pub const CALL: Convention = Convention {
    bindings: Bindings::all(Binding::Address),
    constants: adjacent(DEFAULT_TEXT, None),
    output: OutputOnEntry::CallersValue,
    locals: Locals::Fresh,
    count: Count::Unchecked,
    errors: Errors::Escalated,
    collation: Collation::Ebcdic,
    overflow: Overflow::Fail,
};

pub const CALLPRC: Convention = Convention { constants: adjacent(Bytes(0), None), ..CALL };

/// CALL typed as a command: on the command line, through QCMDEXC or under SBMJOB.
pub const TYPED_CALL: Convention =
    Convention { constants: adjacent(DEFAULT_TEXT, Some(0)), ..CALL };

/// An OPM program refuses a call with the wrong number of arguments.
const OPM: Convention = Convention { count: Count::Checked, ..CALL };

pub const CALL_RULES: &[CallRules] =
    &[CallRules { name: NAME, usual: CALL, variants: &[CALLPRC, TYPED_CALL, OPM] }];

/// What made a procedure. It is kept in the procedure's attributes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Model {
    /// One command that was typed, or the frame that started the job.
    Typed,
    Opm,
    Ile,
    /// A system program that we supply.
    Supplied,
}

impl Model {
    pub fn of_ending(ending: &str) -> Model {
        if ENDINGS[1..].contains(&ending) { Model::Opm } else { Model::Ile }
    }

    pub fn convention(self) -> Convention {
        match self {
            Model::Opm | Model::Supplied => OPM,
            Model::Typed | Model::Ile => CALL,
        }
    }
}
