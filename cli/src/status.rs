//! Exit statuses, and the failures that keep a command from doing its work.

use std::io::ErrorKind;
use std::process::ExitCode;

use quartet_conformance::CaseError;
use quartet_dialects::internal::OpenError;
use quartet_machine::Outcome;

use crate::render::human;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Status {
    Success = 0,
    Failed = 1,
    Usage = 2,
    Rejected = 3,
    Limit = 4,
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> ExitCode {
        ExitCode::from(status as u8)
    }
}

impl Status {
    /// A reader who has stopped listening changes no verdict.
    pub(crate) fn despite(self, printed: std::io::Result<()>) -> Result<Status, Failure> {
        match printed {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
            _ => Ok(self),
        }
    }
}

impl From<Outcome> for Status {
    fn from(outcome: Outcome) -> Status {
        match outcome {
            Outcome::Ok => Status::Success,
            Outcome::Rejected => Status::Rejected,
            Outcome::Limit => Status::Limit,
            _ => Status::Failed,
        }
    }
}

#[derive(Debug)]
pub(crate) enum Failure {
    Open(OpenError),
    Usage(String),
    Output(std::io::Error),
}

impl From<OpenError> for Failure {
    fn from(error: OpenError) -> Failure {
        Failure::Open(error)
    }
}

impl From<CaseError> for Failure {
    fn from(error: CaseError) -> Failure {
        match error {
            CaseError::Open(error) => Failure::Open(error),
            error => Failure::Usage(error.to_string()),
        }
    }
}
impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Failure {
        Failure::Output(error)
    }
}

impl Failure {
    pub(crate) fn report(self) -> Status {
        match self {
            Failure::Output(error) if error.kind() == ErrorKind::BrokenPipe => {
                return Status::Success;
            }
            Failure::Output(error) => {
                human::print_error(&format!("cannot write the output: {error}"))
            }
            Failure::Open(OpenError::Settings(diagnostic, sources)) => {
                human::print_diagnostics([&*diagnostic], &sources)
            }
            Failure::Open(error) => human::print_error(&error.to_string()),
            Failure::Usage(text) => human::print_error(&text),
        }
        Status::Usage
    }
}
