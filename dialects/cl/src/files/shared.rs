//! A file as a stand-in or a port reaches it: through the overrides in force.

use quartet_base::convention::Overflow;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::source::Span;
use quartet_host::records::{Record, RecordStore};
use quartet_services::{RecordFile, Services, UntypedFile};

use super::catalog::find_or_define;
use super::file::{File, Holder};
use super::overrides::applied;
use super::records::{Order, checked, read_all};
use super::spool::{self, LINE, is_printer};
use super::state::{JobFiles, store};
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
    let written = ObjectName::new(library, name);
    if may_be_new && is_printer(services, &written)? {
        return Ok(Box::new(SpooledFile(spool::open(services, name)?)));
    }
    let (name, how) = applied(services, &written);
    let Some(file) = find_or_define(services, &name)? else {
        if name.is_temporary() {
            return Err(missing(format!("there is no file {name}")));
        }
        return Ok(Box::new(UntypedFile::open(&name.name, may_be_new, services)?));
    };
    let wanted = how.member.as_deref().unwrap_or(member);
    let member = file.member(services, wanted)?;
    let member = member.ok_or_else(|| missing(format!("{name} has no member {wanted}")))?;
    let path = services
        .state::<JobFiles>()
        .paths
        .iter()
        .find(|path| path.is_shared && path.file == file.name && !may_be_new);
    let shown = match (path.map(|path| path.records.clone()), &file.holder) {
        (Some(records), _) => records,
        (None, Holder::Physical(physical, members))
            if may_be_new && let [only] = members.as_slice() =>
        {
            return Ok(Box::new(SharedFile {
                key: physical.open(services, only)?,
                file: (**physical).clone(),
            }));
        }
        (None, Holder::Physical(..)) => read_all(services, &file, &member, Order::Keyed)?,
        (None, _) => return Ok(Box::new(SharedFile { key: file.open(services, &member)?, file })),
    };
    let mut views = services.scratch_records();
    let view = View(name.to_string());
    views.create(&view.0, &[])?;
    shown.iter().try_for_each(|record| views.append(&view.0, record).map(drop))?;
    services.state::<JobFiles>().views = Some(views);
    Ok(Box::new(view))
}

/// The records of a logical file or of an open query, in their order.
struct View(String);

impl RecordFile for View {
    fn name(&self) -> &str {
        &self.0
    }

    fn is_view(&self) -> bool {
        true
    }

    fn store<'s>(&self, services: &'s mut Services<'_>) -> &'s mut dyn RecordStore {
        let fresh = services.scratch_records();
        &mut **services.state::<JobFiles>().views.get_or_insert(fresh)
    }

    fn fitted(&self, _: Record, _: &mut Services<'_>) -> Result<Record, String> {
        Err(format!("{} can only be read", self.0))
    }
}

struct SpooledFile(String);

impl RecordFile for SpooledFile {
    fn name(&self) -> &str {
        &self.0
    }

    fn fitted(&self, given: Record, _: &mut Services<'_>) -> Result<Record, String> {
        match given.iter().collect::<Vec<_>>()[..] {
            [(field, line)] if field.eq_ignore_ascii_case(LINE) => {
                Ok([(LINE, line.trim_end_matches(' '))].into_iter().collect())
            }
            _ => Err(format!("a printer file has one field, {LINE}")),
        }
    }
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
        if format.is_inferred
            && format.is_flat()
            && let [(_, text)] = given.iter().collect::<Vec<_>>()[..]
        {
            return Ok([(format.name.as_str(), text.trim_end_matches(' '))].into_iter().collect());
        }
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
