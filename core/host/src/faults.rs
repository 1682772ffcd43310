//! What a failure of the host means to a run.

use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::{Fault, FaultKind};
use quartet_base::source::Span;

use crate::library::ReadError;
use crate::records::StoreError;
use crate::records::csv::CsvError;
use crate::terminal::{Capture, TerminalError};

fn host_failure(code: &'static str, text: impl ToString) -> Fault {
    Fault::fatal(Diagnostic::error(code, Span::NOWHERE, text.to_string()))
}

impl From<StoreError> for Fault {
    fn from(error: StoreError) -> Fault {
        match error {
            StoreError::OutOfMemory => Fault::limit(
                "memory-limit",
                error.to_string(),
                "raise the limit with --max-memory, or keep the records on disk with --state",
            ),
            _ => host_failure("record-store", error),
        }
    }
}

impl From<CsvError> for Fault {
    fn from(error: CsvError) -> Fault {
        host_failure("bad-csv", error)
    }
}

impl From<ReadError> for Fault {
    fn from(error: ReadError) -> Fault {
        host_failure("cannot-read", error)
    }
}

impl From<TerminalError> for Fault {
    fn from(error: TerminalError) -> Fault {
        match error {
            TerminalError::Closed => Fault(Box::new(FaultKind::OutputClosed)),
            TerminalError::Full => {
                let text = format!("the job has written more than {} MiB", Capture::LIMIT >> 20);
                let hint = "only captured output is limited: run it without --json";
                Fault::limit("output-limit", text, hint)
            }
            TerminalError::Failed(reason) => {
                host_failure("cannot-write", format!("cannot write the output: {reason}"))
            }
        }
    }
}
