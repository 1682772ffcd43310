//! The conformance cases, their runner and the matrix of the dialects. Internal to quartet.
#![doc(hidden)]

mod bless;
mod case;
mod compare;
mod coverage;
mod deeds;
mod error;
mod hits;
mod inline;
mod junit;
mod matrix;
mod names;
mod runner;
mod suite;
mod trial;

pub use case::{Basis, Case, Expectation};
pub use coverage::{Coverage, FileSummary, Share};
pub use error::CaseError;
pub use inline::run_files;
pub use junit::junit;
pub use matrix::{Answer, Topic, matrix};
pub use runner::{Observed, run_case};
pub use suite::{Suite, Tested, Verdict, find_cases};

pub use trial::Trial;
