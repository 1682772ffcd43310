//! Operations that read and write lines, and that say where those come from and go.

use std::collections::VecDeque;

use quartet_ir::{ArgumentIndex, Resource, Role, operations};
use serde::{Deserialize, Serialize};

use super::effects::{Effects, OPTIONS, SYSTEM_FILES, WAITING_READ};
use super::variables::WriteMode;
use crate::path::Path;

operations! {
    pub enum InputOutput {
        WriteText { to: Output } = "WRITE-TEXT" (text: Text), writes_output();
        /// With no variables, it shows all.
        ShowVariable { variables: Vec<Path>, style: Style, to: Destination }
            = "SHOW-VARIABLE" (roots: Any.read().repeated()),
            reads_variables(), reads_files(), writes_output();
        ReadVariable {
            into: Targets,
            removes_quotes: bool,
            from: Medium,
            prompt: Option<ArgumentIndex>,
        } = "READ-VARIABLE" (roots: Any.written().repeated()), changes_variable("into"),
            reads_files(), changes(SYSTEM_FILES), changes(WAITING_READ);
        AssignSysout { to: Destination } = "ASSIGN-SYSOUT" (), role(Role::Command),
            changes(SYSTEM_FILES), changes(Resource::RECORDS.named_by("to")), reads_files(),
            changes(Resource::NAMES.named_by("to")), reads_variables(), reads(OPTIONS);
        AssignSyslst { to: Destination } = "ASSIGN-SYSLST" (), role(Role::Command),
            changes(SYSTEM_FILES), changes(Resource::RECORDS.named_by("to")), reads_files(),
            changes(Resource::NAMES.named_by("to")), reads_variables(), reads(OPTIONS);
        AssignSysdta { to: Medium } = "ASSIGN-SYSDTA" (), role(Role::Command),
            changes(SYSTEM_FILES), reads_files(), reads_variables(), reads(OPTIONS);
        /// Assigns an output until the running late text ends.
        Capture { output: Output, to: Destination } = "capture" (), changes(SYSTEM_FILES),
            changes(Resource::NAMES.named_by("to")), reads_variables();
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Output {
    Sysout,
    Syslst,
    /// The structured output that EXECUTE-CMD can take.
    Structures,
    /// The error messages that EXECUTE-CMD can take.
    Messages,
}

/// A system file, a file or a list, as a command names it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Medium {
    Terminal,
    Dummy,
    Sysout,
    Syslst,
    Sysdta,
    /// The lines of the procedure.
    Syscmd,
    File(NamedFile),
    List(Path),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct NamedFile {
    pub name: ArgumentIndex,
    /// Only for a library's element.
    pub library: Option<ArgumentIndex>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Destination {
    pub medium: Medium,
    /// What a file or a list holds already is kept.
    pub extends: bool,
}

/// What READ-VARIABLE fills.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Targets {
    /// One record for each.
    Variables(VecDeque<Path>),
    /// Every record.
    List(Path, WriteMode),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Values {
    Plain,
    CLiteral,
    XLiteral,
    None,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Names {
    Full,
    FullWithListIndex,
    Element,
    None,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Style {
    pub values: Values,
    pub names: Names,
}
