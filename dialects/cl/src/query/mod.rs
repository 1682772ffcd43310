//! OPNQRYF and SQL. Each has its own syntax for one kind of query, which is bound to the job's files
//! and then run on their records. Nothing here can reach any other data.

mod bind;
mod datum;
mod definition;
mod evaluate;
mod expression_parser;
mod functions;
pub(crate) mod open;
mod select;
pub(crate) mod sql;
mod sql_parser;
mod tables;
mod tokens;
mod tree;
