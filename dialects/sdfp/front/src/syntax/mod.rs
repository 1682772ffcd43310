//! From source text to a tree of blocks, and from one command's text to its operands.
//!
//! The two are apart because the host keeps them apart: blocks and tags are fixed before the run,
//! while a command is only text until `&` replacement has been done on it.

pub mod blocks;
pub mod command;
pub mod commands;
pub mod expression;
pub mod functions;
pub mod lexemes;
pub mod lines;
pub mod notation;
pub mod operands;
pub mod template;
