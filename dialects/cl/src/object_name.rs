//! The names of objects, and the escapes that are about one.

use std::fmt;

use compact_str::CompactString;
use quartet_base::condition::Condition;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::need::Need;
use quartet_base::source::Span;
use quartet_services::Services;

pub(crate) const TEMPORARY: &str = "QTEMP";

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct ObjectName {
    /// A library, or `*LIBL` or `*CURLIB`. Empty for an object that is in every library.
    pub library: CompactString,
    pub name: CompactString,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum ObjectKind {
    DataArea,
    MessageFile,
    Library,
}

impl ObjectKind {
    /// These names are in users' state files.
    pub(crate) fn stored_as(self) -> &'static str {
        match self {
            ObjectKind::DataArea => "data-area",
            ObjectKind::MessageFile => "message-file",
            ObjectKind::Library => "library",
        }
    }
}

impl ObjectName {
    pub(crate) fn new(library: &str, name: &str) -> ObjectName {
        ObjectName { library: library.into(), name: name.into() }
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
        let need = need.filter(|_| !self.is_temporary());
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
