//! From source text to a tree of blocks, and from one command's text to its operands.
//!
//! The two are apart because the host keeps them apart: blocks and tags are fixed before the run,
//! while a command is only text until `&` replacement has been done on it.

pub(crate) mod blocks;
pub(crate) mod command;
pub(crate) mod commands;
pub(crate) mod expression;
pub(crate) mod functions;
pub(crate) mod lexemes;
pub(crate) mod lines;
mod notation;
pub(crate) mod operands;
pub(crate) mod template;
