//! The command level: reads procedures a line at a time, and keeps what commands set up.
//!
//! A run and a look ahead share all of it. They differ in their [`Host`](crate::catalog::Host).

mod commands;
mod pieces;
mod state;

pub(crate) use commands::MISSING_PROCEDURE;
pub use pieces::{ParsedRequest, Piece, lowered_request};
pub use state::{Bookmark, Level};
