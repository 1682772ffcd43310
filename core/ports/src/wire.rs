//! The lines of the protocol.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

/// In bytes, with its line end.
pub const LONGEST_LINE: usize = 16 << 20;
/// The variable of the environment that names the socket.
pub const HOST: &str = "QUARTET_HOST";

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Verb {
    Command,
    Call,
    Screen,
    Read,
    Write,
    Update,
    Delete,
    Enter,
    Leave,
    Register,
    Arguments,
    Return,
    End,
}

/// Every key that any request may have. See `requests` for which go with which verb.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Request {
    #[serde(rename = "do")]
    pub verb: Verb,
    pub text: Option<String>,
    pub program: Option<String>,
    pub library: Option<String>,
    pub programs: Option<Vec<String>>,
    pub variables: Option<Vec<Given>>,
    pub arguments: Option<Vec<Given>>,
    pub segments: Option<IndexMap<String, String>>,
    pub monitors: Option<Vec<String>>,
    pub replies: Option<Vec<String>>,
    pub file: Option<String>,
    pub format: Option<String>,
    pub mode: Option<crate::carry_out::Screening>,
    pub fields: Option<IndexMap<String, Scalar>>,
    pub number: Option<u32>,
    pub after: Option<u32>,
    pub count: Option<usize>,
    pub escape: Option<GivenEscape>,
    pub failed: Option<bool>,
    pub return_code: Option<i64>,
}

/// A string, a number, or true or false, as it was written. No number goes through binary.
pub(crate) type Scalar = Box<RawValue>;

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Given {
    pub name: Option<String>,
    #[serde(rename = "type")]
    pub format: Option<String>,
    pub value: Option<Scalar>,
    pub bytes: Option<String>,
    pub segment: Option<String>,
    pub offset: Option<u32>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct GivenEscape {
    pub id: String,
    #[serde(default)]
    pub data: String,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Reply {
    /// The request was carried out, and no escape came of it.
    pub ok: bool,
    pub error: Option<Error>,
    pub escape: Option<Escape>,
    pub output: Vec<String>,
    pub messages: Vec<Message>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub variables: Option<Vec<Variable>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub arguments: Option<Vec<Variable>>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub segments: IndexMap<String, String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fields: Option<IndexMap<String, Option<String>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub records: Option<Vec<Record>>,
}

/// The host calls a program that the port has registered.
#[derive(Debug, Serialize)]
pub(crate) struct Callback<'c> {
    pub callback: &'c str,
    pub arguments: Vec<Variable>,
    pub output: Vec<String>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Error {
    pub code: String,
    pub text: String,
    /// The job has stopped, and takes no more requests.
    #[serde(rename = "final")]
    pub is_final: bool,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Escape {
    pub id: Option<String>,
    pub text: String,
    pub data: String,
    pub bytes: String,
    pub ends_level: bool,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Message {
    pub id: Option<String>,
    #[serde(rename = "type")]
    pub kind: String,
    pub text: String,
    pub data: String,
    pub bytes: String,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Variable {
    pub name: String,
    #[serde(rename = "type")]
    pub format: String,
    /// `None` if it has none, or its bytes are not valid.
    pub value: Option<String>,
    pub bytes: Option<String>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Record {
    pub number: u32,
    pub fields: IndexMap<String, Field>,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Field {
    One(String),
    Occurrences(Vec<String>),
}
