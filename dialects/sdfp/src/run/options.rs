//! The procedure options that matter at run time. A procedure's own are kept in its marks.

use quartet_base::value::Depth;
use quartet_services::{Scope, Services};

use super::job::{Level, level};
use crate::syntax::lexemes::Literal;
use crate::syntax::operands::{Operands, Value};

pub(crate) const ESCAPE_CHARACTERS: [char; 5] = ['&', '#', '*', '@', '$'];
const ESCAPE_SHIFT: u32 = 8;

/// Each is a departure from the default.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Setting {
    ExplicitDeclaration,
    StrayDataAllowed,
    JobVariableReplacement,
    ErrorsByReturnCode,
    CallersSystemFiles,
}

/// The operand for each setting, and the value that turns it on.
const OPERANDS: [(Setting, &str, &str); 5] = [
    (Setting::ExplicitDeclaration, "IMPLICIT-DECLARATION", "*NO"),
    (Setting::StrayDataAllowed, "DATA-ERROR-HANDLING", "*NO"),
    (Setting::JobVariableReplacement, "JV-REPLACEMENT", "*AFTER-BUILTIN-FUNCTION"),
    (Setting::ErrorsByReturnCode, "ERROR-MECHANISM", "*BY-RETURNCODE"),
    (Setting::CallersSystemFiles, "SYSTEM-FILE-CONTEXT", "*SAME-AS-CALLER"),
];

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) struct Options(pub(crate) u32);

/// What SET-PROCEDURE-OPTIONS or MODIFY-PROCEDURE-OPTIONS says.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Change {
    mask: u32,
    bits: u32,
}

impl Change {
    /// `None` if the escape character is not one of [`ESCAPE_CHARACTERS`].
    pub(crate) fn of(operands: &Operands) -> Option<Change> {
        let mut change = Change::default();
        for (name, operand) in operands.iter().filter(|(_, operand)| !operand.is("*UNCHANGED")) {
            if let Some((setting, _, on)) = OPERANDS.iter().find(|(_, known, _)| *known == name) {
                change.mask |= 1 << *setting as u32;
                change.bits |= u32::from(operand.is(on)) << *setting as u32;
            } else if name == "DATA-ESCAPE-CHAR" {
                let escape = match &operand.value {
                    Value::Keyword("*NONE") => 0,
                    Value::Keyword(_) => u32::from('&'),
                    Value::Literal(Literal::Characters(text)) => {
                        text.parse().ok().filter(|it| ESCAPE_CHARACTERS.contains(it))?.into()
                    }
                    _ => return None,
                };
                change.mask |= u32::MAX << ESCAPE_SHIFT;
                change.bits |= escape << ESCAPE_SHIFT;
            }
        }
        Some(change)
    }
}

impl Options {
    pub(crate) fn declaring(self) -> quartet_ir::Declaring {
        if self.has(Setting::ExplicitDeclaration) {
            quartet_ir::Declaring::Explicit
        } else {
            quartet_ir::Declaring::Implicit
        }
    }

    pub(crate) fn changed(self, change: Change) -> Options {
        Options(self.0 & !change.mask | change.bits)
    }

    pub(crate) fn has(self, setting: Setting) -> bool {
        self.0 >> setting as u32 & 1 == 1
    }

    pub(crate) fn data_escape(self) -> Option<char> {
        char::from_u32(self.0 >> ESCAPE_SHIFT).filter(|escape| *escape != '\0')
    }

    pub(super) fn at(services: &Services<'_>, procedure: Depth) -> Options {
        let modified = services.existing_frame_state::<Level>(procedure).and_then(|it| it.options);
        modified.unwrap_or(Options(services.attributes(procedure).of("sdfp").copied().unwrap_or(0)))
    }

    pub(crate) fn current(services: &Services<'_>) -> Options {
        Options::at(services, services.scope_depth(Scope::Current))
    }
}

pub(crate) fn modify(services: &mut Services<'_>, change: Change) {
    let options = Options::current(services).changed(change);
    level(services).options = Some(options);
    services.set_declaring(options.declaring());
}
