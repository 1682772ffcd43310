//! The names of objects, and the escapes that are about one.

use std::fmt;

use compact_str::CompactString;
use quartet_base::condition::Condition;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::need::Need;
use quartet_base::source::Span;
use quartet_cl_front::commands::OBJECT_TYPES;
use quartet_services::Services;
use serde::{Deserialize, Serialize};

pub(crate) const TEMPORARY: &str = "QTEMP";

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct ObjectName {
    /// A library, or `*LIBL` or `*CURLIB`. Empty for an object that is in every library.
    pub library: CompactString,
    pub name: CompactString,
}

/// Such as `*PGM`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ObjectType(&'static str);

impl ObjectType {
    pub(crate) const DATA_AREA: ObjectType = ObjectType("*DTAARA");
    pub(crate) const DATA_QUEUE: ObjectType = ObjectType("*DTAQ");
    pub(crate) const FILE: ObjectType = ObjectType("*FILE");
    pub(crate) const LIBRARY: ObjectType = ObjectType("*LIB");
    pub(crate) const MESSAGE_FILE: ObjectType = ObjectType("*MSGF");
    pub(crate) const MESSAGE_QUEUE: ObjectType = ObjectType("*MSGQ");
    pub(crate) const MODULE: ObjectType = ObjectType("*MODULE");
    pub(crate) const PROGRAM: ObjectType = ObjectType("*PGM");
    pub(crate) const USER_PROFILE: ObjectType = ObjectType("*USRPRF");
    pub(crate) const USER_SPACE: ObjectType = ObjectType("*USRSPC");
    /// No object, but described as one is.
    pub(crate) const MEMBER: ObjectType = ObjectType("*MBR");

    pub(crate) fn all() -> impl Iterator<Item = ObjectType> {
        OBJECT_TYPES.split(' ').filter(|name| *name != "*ALL").map(ObjectType)
    }

    pub(crate) fn named(name: &str) -> Option<ObjectType> {
        ObjectType::all().find(|it| it.0 == name)
    }

    pub(crate) fn name(self) -> &'static str {
        self.0
    }

    /// These names are in users' state files.
    pub(crate) fn stored_as(self) -> &'static str {
        match self.0 {
            "*DTAARA" => "data-area",
            "*DTAQ" => "data-queue",
            "*LIB" => "library",
            "*MSGF" => "message-file",
            "*MSGQ" => "message-queue",
            "*USRSPC" => "user-space",
            other => other,
        }
    }

    pub(crate) fn is_only_in_qsys(self) -> bool {
        matches!(self.0, "*LIB" | "*USRPRF" | "*AUTL" | "*DEVD" | "*CTLD" | "*LIND")
    }
}

impl fmt::Display for ObjectType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0)
    }
}

/// Whether a name, the start of one and `*`, or `*ALL` stands for `name`.
pub(crate) fn is_matched(pattern: &str, name: &str) -> bool {
    pattern == "*ALL"
        || pattern.strip_suffix('*').map_or(pattern == name, |start| name.starts_with(start))
}

pub(crate) fn is_generic(pattern: &str) -> bool {
    pattern == "*ALL" || pattern.ends_with('*')
}

impl ObjectName {
    pub(crate) fn new(library: &str, name: &str) -> ObjectName {
        ObjectName { library: library.into(), name: name.into() }
    }

    /// The opposite of how it is displayed.
    pub(crate) fn parse(text: &str) -> ObjectName {
        let (library, name) = text.split_once('/').unwrap_or(("", text));
        ObjectName::new(library, name)
    }
    pub(crate) fn is_temporary(&self) -> bool {
        self.library == TEMPORARY
    }

    /// An escape about this object. Its data are the name and the library, ten bytes each.
    pub(crate) fn condition(&self, services: &Services<'_>, id: &str, text: String) -> Condition {
        Condition {
            data: services.page().encode_known(&format!("{:10}{:10}", self.name, self.library)),
            ..Condition::new(id, text)
        }
    }

    /// The escape `id` for an object that is not there, with how to supply it.
    pub(crate) fn absent(
        &self,
        services: &Services<'_>,
        id: &str,
        what: &str,
        need: Option<Need>,
    ) -> Condition {
        let text = format!("there is no {what} {self}");
        let need = need.filter(|need| !self.is_temporary() || matches!(need, Need::Listed { .. }));
        let hint = need.as_ref().map(Need::hint);
        let error =
            Diagnostic::error("missing-object", Span::NOWHERE, text).with_id(id).needing(need);
        Condition {
            data: self.condition(services, id, String::new()).data,
            ..Diagnostic { hint, ..error }.into()
        }
    }
}

impl fmt::Display for ObjectName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.library.is_empty() {
            f.write_str(&self.name)
        } else {
            write!(f, "{}/{}", self.library, self.name)
        }
    }
}

pub(crate) fn damaged(name: &ObjectName, error: impl fmt::Display) -> Fault {
    Fault::fatal(Diagnostic::error(
        "record-store",
        Span::NOWHERE,
        format!("what is stored for {name} cannot be read: {error}"),
    ))
}
