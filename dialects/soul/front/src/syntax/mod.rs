//! SOUL's syntax: logical lines in, trees and a list of errors out.

pub mod ast;
mod blocks;
pub mod command;
mod criteria;
mod declaration;
mod expression;
mod layout;
mod output;
mod records;
mod statement;
mod token;

pub(crate) use blocks::{Progress, RequestParser};
pub(crate) use statement::starts_statement;
