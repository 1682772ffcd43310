//! From source text to a tree of statements, with copy books read in.

mod blocks;
mod definition;
mod expression;
mod file_statement;
mod statement;
mod token;
pub(crate) mod tree;

pub(crate) use blocks::{has_heading, parse, parse_supplied};

/// How deep blocks, groups, parentheses and chains of operators may go.
pub(crate) const DEEPEST: usize = 100;
