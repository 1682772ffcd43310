//! A file as a stand-in or a port reaches it.

use quartet_base::fault::Fault;
use quartet_host::records::Record;
use quartet_ir::Unit;
use quartet_services::{RecordFile, Services, UntypedFile};

use crate::files::File;
use crate::layout::Layout;

/// It has the types that `declarer` gives it, if that uses the file.
pub(crate) fn open(
    name: &str,
    may_be_new: bool,
    declarer: &Unit,
    services: &mut Services<'_>,
) -> Result<Box<dyn RecordFile>, Fault> {
    let mut layouts = declarer.definitions.iter().filter_map(|it| it.term.read::<Layout>().ok());
    let Some(layout) = layouts.find(|layout| layout.name.eq_ignore_ascii_case(name)) else {
        return Ok(Box::new(UntypedFile::open(name, may_be_new, services)?));
    };
    File { layout: &layout, services }.attach(may_be_new)?;
    Ok(Box::new(layout))
}

impl RecordFile for Layout {
    fn name(&self) -> &str {
        &self.name
    }

    fn fitted(&self, given: Record, services: &mut Services<'_>) -> Result<Record, String> {
        let page = services.page();
        let mut bytes = self.initial.clone();
        for (field, text) in given.iter() {
            let column = self.columns.iter().find(|it| it.name.eq_ignore_ascii_case(field));
            let column = column.ok_or_else(|| format!("{} has no field {field}", self.name))?;
            column
                .restore(text, &mut bytes, page)
                .map_err(|reason| format!("{field}: {reason}"))?;
        }
        let mut record = Record::new();
        self.fill(&mut record, &bytes, page).map_err(|_| "a field is not valid".to_owned())?;
        Ok(record)
    }
}
