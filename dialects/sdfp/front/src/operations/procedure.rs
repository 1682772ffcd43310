//! Operations on the running procedure: its options, its return codes, its calls and its faults.

use quartet_base::condition::MessageId;
use quartet_base::source::Span;
use quartet_ir::{Resource, Role, operations};
use serde::{Deserialize, Serialize};

use super::effects::{Effects, LOADED_PROGRAM, OPTIONS, RETURN_CODE, SWITCHES};
use super::input_output::{Medium, NamedFile};
use crate::options::Change;
use crate::path::Path;

operations! {
    pub enum OnProcedure {
        /// Its other operands are the procedure's attributes.
        RequireCaller { caller: Caller } = "SET-PROCEDURE-OPTIONS" (), reads(Resource::STACK),
            may_fail();
        ModifyOptions { changes: Vec<Change> } = "MODIFY-PROCEDURE-OPTIONS" (), changes(OPTIONS);
        RaiseError { maincode: MessageId, subcode1: u8, subcode2: u8 } = "RAISE-ERROR" (),
            changes(RETURN_CODE), raises_anything();
        /// Makes the code that of the call which is ending.
        HandBack { maincode: MessageId, subcode1: u8, subcode2: u8 } = "EXIT-PROCEDURE" (),
            reads(Resource::STACK), changes(RETURN_CODE), raises_anything();
        EndAbnormally = "EXIT-JOB" (), changes(Resource::STACK);
        SetJobStep = "SET-JOB-STEP" (), changes(SWITCHES), reads(LOADED_PROGRAM),
            raises(&["CMD2282"]);
        SaveReturnCode = "SAVE-RETURNCODE" (), changes(RETURN_CODE);
        /// Commands that end plainly leave no code, so one whose code will be read follows this.
        ForgetReturnCode = "forget-return-code" (), changes(RETURN_CODE);
        TakeReturnCode { into: CodeTargets } = "take-return-code" (), changes(RETURN_CODE),
            changes_variable("into");
        /// Notes that the command of an EXECUTE-CMD starts a program.
        IgnoreOutputs = "ignore-outputs" (), impure();
        /// It defers one choice, between a procedure that the job wrote and one of the library.
        /// That is decided at once, and what is chosen runs as a job of its own.
        Enter { file: NamedFile, job_name: Option<String> } = "ENTER-PROCEDURE" (),
            role(Role::Command), changes(Resource::JOBS), reads_files(), may_fail(),
            raises(&["SDP0094"]);
        IsWrittenByJob { file: CalledFile } = "is-written-by-job" () -> Boolean,
            reads(Resource::RECORDS.named_by("file")), may_fail();
        /// A file's name without its catalogue and its user.
        BareName = "file-name" (name: Text) -> Text, may_fail();
        Source { from: Medium } = "procedure-text" () -> Text, reads_files(), reads_variables(),
            raises(&["SDP0094"]);
        /// A line that fails if it is reached.
        Malformed { maincode: MessageId, text: String, place: Span } = "malformed" (), impure(),
            raises(&["CMD0202", "SDP0118", "SDP0140"]);
        /// A line that ends the run if it is reached.
        Unsupported { construct: String, place: Span } = "unsupported" (),
            changes(Resource::STACK);
    }
}

/// The one way in which a procedure may be reached.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Caller {
    Call,
    Include,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct CodeTargets {
    pub subcode1: Option<Path>,
    pub subcode2: Option<Path>,
    pub maincode: Option<Path>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum CalledFile {
    /// These are no arguments, so that the usual call copies no text.
    Fixed {
        name: String,
        library: Option<String>,
    },
    Computed(NamedFile),
}
