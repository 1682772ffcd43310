//! SDF-P's own kinds of state, and the effects that many operations share.

use quartet_ir::{Resource, Signature};

pub(super) const JOB_VARIABLES: Resource = Resource::new("job-variable");
pub(super) const SWITCHES: Resource = Resource::new("switches");
/// The job's name, number, user and mode.
pub(super) const JOB: Resource = Resource::new("job");
pub(super) const COUNTER: Resource = Resource::new("counter");
/// Where SYSOUT and SYSLST go, and where SYSDTA comes from.
pub(super) const SYSTEM_FILES: Resource = Resource::new("system-files");
/// The latest command's code, and the saved one.
pub(super) const RETURN_CODE: Resource = Resource::new("return-code");
pub(super) const OPTIONS: Resource = Resource::new("procedure-options");
pub(super) const LOADED_PROGRAM: Resource = Resource::new("loaded-program");
/// A READ-VARIABLE that waits for the procedure's data lines.
pub(super) const WAITING_READ: Resource = Resource::new("waiting-read");
/// The structures whose elements are being declared.
pub(super) const OPEN_STRUCTURES: Resource = Resource::new("open-structures");
/// Whether an error would be one of replacement.
pub(super) const REPLACING: Resource = Resource::new("replacing");

pub(super) trait Effects {
    /// It may end with the code of a semantic error.
    fn may_fail(self) -> Signature;

    /// A variable may prompt for its value, be kept in a job variable, or be SYSSWITCH.
    fn reads_variables(self) -> Signature;

    /// It changes the variable that this parameter names.
    fn changes_variable(self, parameter: &'static str) -> Signature;

    /// It changes variables that no one parameter names.
    fn changes_variables(self) -> Signature;

    /// A file is one that the job wrote, or else a member of the library.
    fn reads_files(self) -> Signature;

    /// A system file may be assigned to a file or to a list.
    fn writes_output(self) -> Signature;

    /// A program does what its description says, and ends with any code.
    fn runs_program(self) -> Signature;
}

impl Effects for Signature {
    fn may_fail(self) -> Signature {
        self.raises(&["SDP0091"])
    }

    fn reads_variables(self) -> Signature {
        let sources = [Resource::NAMES, Resource::REPLIES, JOB_VARIABLES, SWITCHES];
        sources.into_iter().fold(self, Signature::reads).may_fail()
    }

    fn changes_variable(self, parameter: &'static str) -> Signature {
        let targets = [Resource::NAMES.named_by(parameter), JOB_VARIABLES, SWITCHES];
        targets.into_iter().fold(self, Signature::changes).reads_variables().reads(OPTIONS)
    }

    fn changes_variables(self) -> Signature {
        let targets = [Resource::NAMES, JOB_VARIABLES, SWITCHES];
        targets.into_iter().fold(self, Signature::changes).reads_variables().reads(OPTIONS)
    }

    fn reads_files(self) -> Signature {
        self.reads(Resource::RECORDS).reads(Resource::PROGRAMS)
    }

    fn writes_output(self) -> Signature {
        // It is the assignment of the file that goes into the journal.
        let targets = [Resource::OUTPUT, Resource::internal("file"), Resource::NAMES];
        targets.into_iter().fold(self, Signature::changes).reads(SYSTEM_FILES).may_fail()
    }

    fn runs_program(self) -> Signature {
        let targets = [LOADED_PROGRAM, RETURN_CODE, Resource::OUTSIDE];
        let signature = targets.into_iter().fold(self, Signature::changes);
        signature.writes_output().reads_files().raises_anything()
    }
}
