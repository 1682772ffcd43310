//! Named objects other than files: where they are kept, and CHKOBJ.

use std::fmt;

use compact_str::CompactString;
use quartet_base::condition::Condition;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::source::Span;
use quartet_host::programs::Resolution;
use quartet_services::Services;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Job, library_exists, library_missing};
use crate::commands::{Definition, Done, Operands, optional, required};
use crate::files;

pub(super) const COMMANDS: &[Definition] = &[Definition::new(
    "CHKOBJ",
    4,
    &[required("OBJ"), required("OBJTYPE"), optional("MBR"), optional("AUT")],
    check,
)];

pub(super) const TEMPORARY: &str = "QTEMP";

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
    pub(super) fn stored_as(self) -> &'static str {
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

    /// The same name in each library that its qualifier stands for.
    pub(crate) fn candidates(&self, services: &mut Services<'_>) -> Vec<ObjectName> {
        let libraries = services.state::<Job>().libraries.searched(&self.library);
        libraries.iter().map(|library| ObjectName::new(library, &self.name)).collect()
    }

    /// The name with `*CURLIB` resolved.
    pub(crate) fn for_creating(&self, services: &mut Services<'_>) -> ObjectName {
        ObjectName::new(&services.state::<Job>().libraries.for_creating(&self.library), &self.name)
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
        hint: Option<String>,
    ) -> Condition {
        let error = Diagnostic::error(
            "missing-object",
            Span::NOWHERE,
            format!("there is no {what} {self}"),
        )
        .with_id(id);
        let error = Diagnostic { hint: hint.filter(|_| !self.is_temporary()), ..error };
        Condition { data: self.condition(services, id, String::new()).data, ..error.into() }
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

/// What the job or the store holds under exactly this name. `Some(None)` is an object that was
/// deleted, which hides one that `quartet.toml` seeds.
fn stored<T: DeserializeOwned>(
    services: &mut Services<'_>,
    kind: ObjectKind,
    name: &ObjectName,
) -> Result<Option<Option<T>>, Fault> {
    let bytes = match name.is_temporary() {
        true => services.state::<Job>().temporary.get(&(kind, name.name.clone())).cloned(),
        false => services.records().object(kind.stored_as(), &name.to_string())?,
    };
    bytes
        .map(|bytes| serde_json::from_slice(&bytes))
        .transpose()
        .map_err(|error| damaged(name, error))
}

pub(crate) fn damaged(name: &ObjectName, error: impl fmt::Display) -> Fault {
    Fault::fatal(Diagnostic::error(
        "record-store",
        Span::NOWHERE,
        format!("what is stored for {name} cannot be read: {error}"),
    ))
}

/// Looks through the libraries that `name` stands for, and then for an object that `seed` gives
/// without a library.
pub(crate) fn find_object<T: DeserializeOwned>(
    services: &mut Services<'_>,
    kind: ObjectKind,
    name: &ObjectName,
    seed: fn(&mut Services<'_>, &ObjectName) -> Result<Option<T>, Fault>,
) -> Result<Option<(ObjectName, T)>, Fault> {
    let anywhere = (!name.is_temporary()).then(|| ObjectName::new("", &name.name));
    for candidate in name.candidates(services).into_iter().chain(anywhere) {
        let found = match stored(services, kind, &candidate)? {
            Some(found) => found,
            None => seed(services, &candidate)?,
        };
        if let Some(object) = found {
            return Ok(Some((candidate, object)));
        }
    }
    Ok(None)
}

/// Stores an object under exactly this name; `None` deletes it.
pub(crate) fn put_object<T: Serialize>(
    services: &mut Services<'_>,
    kind: ObjectKind,
    name: &ObjectName,
    object: Option<&T>,
) -> Done {
    let bytes = serde_json::to_vec(&object).map_err(|error| damaged(name, error))?;
    if !name.is_temporary() {
        return Ok(services.records().put_object(kind.stored_as(), &name.to_string(), &bytes)?);
    }
    services.charge(bytes.len())?;
    let replaced = services.state::<Job>().temporary.insert((kind, name.name.clone()), bytes);
    services.refund(replaced.map_or(0, |bytes| bytes.len()));
    Ok(())
}

fn check(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let (object, kind) =
        (operands.object(services, "OBJ", "*LIBL")?, operands.word(services, "OBJTYPE", "")?);
    let exists = match kind.as_str() {
        "*FILE" => match files::find_file(services, &object)? {
            Some(file) => return files::check_member(services, operands, &file),
            None => files::has_device_file(services, &object),
        },
        "*LIB" => library_exists(services, &object.name)?,
        "*DTAARA" => super::data_area::find(services, &object)?.is_some(),
        "*MSGF" => crate::messages::message_file_exists(services, &object)?,
        "*PGM" => {
            services.is_described(&object.name)
                || !matches!(
                    services.resolve_program(&object.name, Some(&object.library)),
                    Resolution::Missing
                )
        }
        // No command that we run makes an object of another type, so only QTEMP is known to have none.
        _ if object.is_temporary() => false,
        _ if services.is_dry_run() && !services.is_described(operands.name) => false,
        _ => return operands.run_externally(services),
    };
    if exists {
        return Ok(());
    }
    // A dry run takes an object to exist, unless the program asks whether it does.
    if services.is_dry_run() && !object.is_temporary() {
        operands.record(services)?;
        let absent = object.absent(services, "CPF9801", &format!("{kind} object"), None);
        let is_asked = crate::runtime::is_monitored_by_name(services, &absent);
        return if is_asked { Err(absent.into()) } else { Ok(()) };
    }
    let condition = match library_exists(services, &object.library)? {
        true => object.absent(services, "CPF9801", &format!("{kind} object"), None),
        false => library_missing(services, "CPF9810", &object.library),
    };
    operands.missing(services, &object, |_| condition)
}
