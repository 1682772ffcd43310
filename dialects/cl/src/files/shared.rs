//! A database file as a stand-in or a port reaches it: through the overrides in force.

use quartet_base::convention::Overflow;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::source::Span;
use quartet_host::records::{Record, RecordStore};
use quartet_services::{RecordFile, Services, UntypedFile};

use super::catalog::find_or_define;
use super::file::File;
use super::overrides::applied;
use super::records::checked;
use super::state::store;
use crate::object_name::ObjectName;

struct SharedFile {
    file: File,
    /// The store's name for the member.
    key: String,
}

/// `name` is `FILE` or `LIBRARY/FILE`, perhaps with `(MEMBER)` after it.
pub(crate) fn open(
    name: &str,
    may_be_new: bool,
    services: &mut Services<'_>,
) -> Result<Box<dyn RecordFile>, Fault> {
    let missing = |text| Fault::fatal(Diagnostic::error("missing-file", Span::NOWHERE, text));
    let name = name.to_uppercase();
    let with_member = name.strip_suffix(')').and_then(|it| it.split_once('('));
    let (name, member) = with_member.unwrap_or((&name, "*FIRST"));
    let (library, name) = name.split_once('/').unwrap_or(("*LIBL", name));
    let (name, how) = applied(services, &ObjectName::new(library, name));
    let Some(file) = find_or_define(services, &name)? else {
        if name.is_temporary() {
            return Err(missing(format!("there is no file {name}")));
        }
        return Ok(Box::new(UntypedFile::open(&name.name, may_be_new, services)?));
    };
    if file.physical.is_some() {
        return Err(Fault::unsupported(format!(
            "reaching the logical file {name} from outside CL"
        )));
    }
    let wanted = how.member.as_deref().unwrap_or(member);
    let member = file.member(services, wanted)?;
    let member = member.ok_or_else(|| missing(format!("{name} has no member {wanted}")))?;
    Ok(Box::new(SharedFile { key: file.key(&member), file }))
}

impl RecordFile for SharedFile {
    fn name(&self) -> &str {
        &self.key
    }

    fn store<'s>(&self, services: &'s mut Services<'_>) -> &'s mut dyn RecordStore {
        store(services, &self.file.name)
    }

    fn fitted(&self, given: Record, services: &mut Services<'_>) -> Result<Record, String> {
        let page = services.page();
        let format = &self.file.format;
        let mut record = Record::new();
        for (name, text) in given.iter() {
            let field = format.fields.iter().find(|field| field.name.eq_ignore_ascii_case(name));
            let field = field.ok_or_else(|| format!("{} has no field {name}", self.file.name))?;
            record.set(&field.name, checked(text.trim_end_matches(' ').to_owned(), field, page)?);
            let bytes = |value| field.record_format().encoded(&value, Overflow::Fail).ok();
            if field.value(&record, page).and_then(bytes).is_none() {
                return Err(format!(
                    "`{text}` is no value of {name}, which is {}",
                    field.record_format()
                ));
            }
        }
        Ok(format.record(&format.image(&record, page), page))
    }
}
