//! Operations that load a program, and that hand it the procedure's lines.

use quartet_ir::{Resource, Role, operations};
use serde::{Deserialize, Serialize};

use super::effects::{Effects, LOADED_PROGRAM, OPTIONS, SYSTEM_FILES, WAITING_READ};

operations! {
    pub enum OnProgram {
        StartExecutable = "START-EXECUTABLE-PROGRAM" (name: Text), role(Role::Command),
            runs_program(), changes(SYSTEM_FILES), reads(Resource::REPLIES), reads(OPTIONS);
        Start = "START-PROGRAM" (name: Text), role(Role::Command),
            runs_program(), changes(SYSTEM_FILES), reads(Resource::REPLIES), reads(OPTIONS);
        StartLms = "START-LMS" (name: Text), role(Role::Command),
            runs_program(), changes(SYSTEM_FILES), reads(Resource::REPLIES), reads(OPTIONS);
        LoadExecutable = "LOAD-EXECUTABLE-PROGRAM" (name: Text), role(Role::Command),
            changes(LOADED_PROGRAM), changes(Resource::OUTSIDE.named_by("name"));
        Load = "LOAD-PROGRAM" (name: Text), role(Role::Command),
            changes(LOADED_PROGRAM), changes(Resource::OUTSIDE.named_by("name"));
        Hold = "HOLD-PROGRAM" (), changes(LOADED_PROGRAM), may_fail();
        Resume { only_if_loaded: bool } = "RESUME-PROGRAM" (),
            runs_program(), changes(SYSTEM_FILES), reads(Resource::REPLIES), reads(OPTIONS);
        SendData = "SEND-DATA" (record: Any), runs_program();
        SendStatement { input: ProgramInput } = "SEND-STMT" (record: Any), runs_program();
        /// SEND-DATA or SEND-STMT with *EOF.
        EndOfFile = "*EOF" (), runs_program();
        /// A `//` line whose failure only makes the program skip statements.
        Statement = "statement" (text: Text), role(Role::SilentStatement), runs_program();
        PropagatedStatement = "propagated-statement" (text: Text), runs_program();
        /// A data line, for a waiting READ-VARIABLE or else for the program.
        Data = "data" (record: Text), changes(WAITING_READ), changes_variables(), runs_program();
        /// A command has been reached, which ends READ-VARIABLE's input and perhaps the program's.
        EndInput { of_program: bool } = "end-input" (), changes(WAITING_READ), runs_program();
    }
}

/// What the enclosing BEGIN blocks say about a program's input.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
pub enum ProgramInput {
    /// A command is end of file.
    #[default]
    Separate,
    Mixed,
    /// Mixed, and a statement's code is a command's.
    Propagated,
}
