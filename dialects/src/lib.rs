//! Runs CL, SOUL, SDF-P and Jazz procedures from Rust.
//!
//! Open a [`Library`], describe a [`Call`], and read the [`Report`]. Values cross the boundary as
//! text, so decimals stay exact.
//!
//! ```
//! use quartet_dialects::{Library, Outcome};
//!
//! # let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/pricing");
//! // gross.clle has the parameters &NET and &GROSS, and calls GETRATE, which is not in the folder.
//! let library = Library::open(folder)?;
//! let report = library
//!     .call("GROSS")
//!     .argument("200.00")
//!     .host_program("GETRATE", |arguments| {
//!         arguments[1].set("0.075");
//!         Ok(())
//!     })
//!     .run()?;
//!
//! assert_eq!(report.outcome, Outcome::Ok);
//! assert_eq!(report.parameter("&GROSS"), Some("215.00"));
//! # Ok::<(), quartet_dialects::Error>(())
//! ```

mod embed;
mod front_ends;
mod requests;
mod running;
mod settings;
mod survey;
mod workspace;

pub use embed::{
    Call, Change, Effect, Error, ErrorKind, HostArgument, HostError, JournalEntry, Library,
    Message, Options, Outcome, Place, Report, Severity, Variable,
};

/// What quartet's own crates share. It is no part of the embedding API and may change at any time.
#[doc(hidden)]
pub mod internal {
    pub use crate::front_ends::{Dialect, FrontEnd};
    pub use crate::running::{ExitStatus, Port, PortRun, Run};
    pub use crate::settings::{Overlay, nearest_settings};
    pub use crate::survey::on_workers;
    pub use crate::workspace::{OpenError, Program, Workspace};
}
