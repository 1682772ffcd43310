//! The host's services on files, job variables and job switches.

use quartet_ir::{ArgumentIndex, Resource, Role, operations};
use serde::{Deserialize, Serialize};

use super::effects::{Effects, JOB, JOB_VARIABLES, SWITCHES};

operations! {
    pub enum OnCatalogue {
        ShowFileAttributes = "SHOW-FILE-ATTRIBUTES" (name: Text), role(Role::Command),
            reads(Resource::RECORDS.named_by("name")), reads(Resource::PROGRAMS), reads(JOB),
            writes_output();
        CreateFile { suppresses_errors: bool } = "CREATE-FILE" (name: Text), role(Role::Command),
            changes(Resource::RECORDS.named_by("name")), reads(Resource::PROGRAMS), may_fail();
        DeleteFile { suppresses_errors: bool } = "DELETE-FILE" (name: Text), role(Role::Command),
            changes(Resource::RECORDS.named_by("name")), reads(Resource::PROGRAMS), may_fail();
        CreateJv = "CREATE-JV" (name: Text), role(Role::Command),
            changes(JOB_VARIABLES.named_by("name")), may_fail();
        DeleteJv = "DELETE-JV" (name: Text), role(Role::Command),
            changes(JOB_VARIABLES.named_by("name")), may_fail();
        ModifyJv { name: ArgumentIndex, part: Option<Part>, to: NewValue } = "MODIFY-JV" (),
            role(Role::Command), changes(JOB_VARIABLES.named_by("name")),
            reads(JOB_VARIABLES.named_by("to")), may_fail();
        ShowJv { part: Option<Part>, in_hexadecimal: bool } = "SHOW-JV" (name: Text),
            role(Role::Command), reads(JOB_VARIABLES.named_by("name")), writes_output();
        ModifyJobSwitches { on: Vec<i32>, off: Vec<i32>, invert: Vec<i32> }
            = "MODIFY-JOB-SWITCHES" (), role(Role::Command), changes(SWITCHES);
        /// The test of SKIP-COMMANDS.
        SwitchesAre { on: Vec<i32>, off: Vec<i32> } = "*JOB-SWITCHES" () -> Boolean,
            reads(SWITCHES);
    }
}

/// Some bytes of a job variable; without a length, all from the position on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Part {
    pub position: usize,
    pub length: Option<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum NewValue {
    Text(ArgumentIndex),
    /// That of the job variable with this name.
    CopyOf(ArgumentIndex),
}
