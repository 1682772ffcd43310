//! The procedure options that matter at run time.

use quartet_ir::Declaring;
use serde::{Deserialize, Serialize};

pub(crate) const ESCAPE_CHARACTERS: [char; 5] = ['&', '#', '*', '@', '$'];

/// What a run needs to know of the code in a frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Attributes {
    /// It is a procedure, which starts with these.
    Options(Options),
    LateText,
    /// The late text of EXECUTE-CMD, whose handler takes a code without saving it.
    ExecutedCommand,
}

/// Each is a departure from the default.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
pub struct Options {
    pub explicit_declaration: bool,
    pub stray_data_allowed: bool,
    pub job_variable_replacement: bool,
    pub errors_by_return_code: bool,
    pub callers_system_files: bool,
    pub data_escape: Option<char>,
}

/// What one operand of SET-PROCEDURE-OPTIONS or MODIFY-PROCEDURE-OPTIONS says.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub enum Change {
    ExplicitDeclaration(bool),
    StrayDataAllowed(bool),
    JobVariableReplacement(bool),
    ErrorsByReturnCode(bool),
    CallersSystemFiles(bool),
    DataEscape(Option<char>),
}

impl Options {
    pub fn changed(mut self, changes: &[Change]) -> Options {
        for change in changes {
            match *change {
                Change::ExplicitDeclaration(on) => self.explicit_declaration = on,
                Change::StrayDataAllowed(on) => self.stray_data_allowed = on,
                Change::JobVariableReplacement(on) => self.job_variable_replacement = on,
                Change::ErrorsByReturnCode(on) => self.errors_by_return_code = on,
                Change::CallersSystemFiles(on) => self.callers_system_files = on,
                Change::DataEscape(escape) => self.data_escape = escape,
            }
        }
        self
    }

    pub fn declaring(self) -> Declaring {
        if self.explicit_declaration { Declaring::Explicit } else { Declaring::Implicit }
    }
}
