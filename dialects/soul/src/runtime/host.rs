//! The command level's world in a run.

use std::sync::Arc;

use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::source::{SourceFile, Span};
use quartet_host::Environment;
use quartet_host::programs::Resolution;
use quartet_host::records::{IndexKind, RecordStore, StoreError};
use quartet_services::{Implementation, Services};
use quartet_soul_front::catalog::{Fields, Host, UNKNOWN_FILE};
use quartet_soul_front::level::Level;
use quartet_soul_front::syntax::command::{FieldAttribute, context_in};
use rustc_hash::FxHashMap;

use super::arguments::Arguments;
use super::files::store_error;
use super::session::{Session, Status};
use super::{dialogue, files};

/// Generated procedures by name and text, so that including one again adds no source.
#[derive(Default)]
struct Generated(FxHashMap<(String, String), Arc<SourceFile>>);

struct Running<'m, 'h>(&'m mut Services<'h>);

/// Lends out the command level, which is out of the job's state meanwhile.
pub(crate) fn with_level<T>(
    services: &mut Services<'_>,
    work: impl FnOnce(&mut Level, &mut dyn Host) -> T,
) -> T {
    let mut level = std::mem::take(services.part::<Level>());
    let result = work(&mut level, &mut Running(services));
    *services.part() = level;
    result
}

impl Host for Running<'_, '_> {
    fn environment(&self) -> Environment<'_> {
        self.0.environment()
    }

    fn forgives(&mut self) -> bool {
        false
    }

    fn has_foreign_program(&mut self, name: &str) -> bool {
        let own = self.0.frame(self.0.depth()).dialect;
        self.0.is_described(name)
            || matches!(self.0.resolve_program(name, None), Resolution::Found(compiled, _)
                if compiled.unit.as_ref().is_none_or(|unit| unit.dialect() != own))
    }

    fn fields(&mut self, file: &str) -> Result<Option<Fields>, Diagnostic> {
        if !files::load(self.0, file)? {
            return Ok(None);
        }
        let store = self.0.records();
        let names = store.fields(file);
        let description = store.description(file);
        Ok(Some(Fields::new(names.map_err(store_error)?, &description.map_err(store_error)?)))
    }

    fn define(&mut self, file: &str, fields: &Fields) -> Result<(), Diagnostic> {
        let store = self.0.records();
        match define(store, file, fields).map_err(store_error)? {
            None => store.commit().map_err(store_error),
            Some(breach) => Err(Diagnostic::error("field-constraint", Span::NOWHERE, breach)),
        }
    }

    fn remove_records(&mut self, file: &str) -> Result<(), Diagnostic> {
        let store = self.0.records();
        store.drop_file(file).and_then(|()| store.create(file, &[])).map_err(store_error)?;
        files::load(self.0, file).map(drop)
    }

    fn ask(&mut self, prompt: &str) -> Result<Option<String>, Fault> {
        dialogue::ask(self.0, prompt).map(Some)
    }

    fn add_source(&mut self, name: &str, text: String) -> Arc<SourceFile> {
        let sources = self.0.environment().sources;
        let known = self.0.part::<Generated>().0.entry((name.to_owned(), text));
        Arc::clone(known.or_insert_with_key(|(name, text)| sources.add(name, text.clone())))
    }
}

/// Gives the store a file's definition and indexes. Tells of a record that breaks a new constraint.
fn define(
    store: &mut dyn RecordStore,
    file: &str,
    fields: &Fields,
) -> Result<Option<String>, StoreError> {
    if !store.exists(file)? {
        store.create(file, &[])?;
    }
    let before = Fields::new([], &store.description(file)?);
    for (name, traits) in &fields.0 {
        let is_new = |attribute| {
            traits.has(attribute) && !before.0.get(name).is_some_and(|it| it.has(attribute))
        };
        if traits.has(FieldAttribute::Key) || traits.lists_values() {
            store.index(file, name, IndexKind::Text)?;
        }
        if traits.has(FieldAttribute::OrderedNumeric) || traits.has(FieldAttribute::NumericRange) {
            store.index(file, name, IndexKind::Number)?;
        }
        if is_new(FieldAttribute::Unique) {
            for value in store.distinct_values(file, name)? {
                if store.find_equal(file, name, &value)?.len() > 1 {
                    return Ok(Some(format!(
                        "{name} cannot be UNIQUE: several records have '{value}'"
                    )));
                }
            }
        }
        let mut last = None;
        while is_new(FieldAttribute::AtMostOne)
            && let Some((number, record)) = store.read_next(file, last)?
        {
            if record.values(name).count() > 1 {
                return Ok(Some(format!(
                    "{name} cannot be AT-MOST-ONE: record {} repeats it",
                    number.0 - 1
                )));
            }
            last = Some(number);
        }
    }
    store.describe(file, &fields.description()).map(|()| None)
}

pub(crate) fn open() -> Implementation {
    Implementation::command(|services, arguments| {
        let context = context_in(&arguments.string(0, services.page()));
        let opened = context
            .map(|context| with_level(services, |level, host| level.catalog.open(&context, host)));
        let code = match opened {
            Some(Ok(_)) => 0,
            Some(Err(error)) if error.code != Some(UNKNOWN_FILE) => {
                return Err(Fault::fatal(error));
            }
            _ => 1,
        };
        *services.part() = Status { code, detail: 0 };
        Ok(())
    })
}

pub(crate) fn close() -> Implementation {
    Implementation::command(|services, arguments| {
        if let Some(context) = context_in(&arguments.string(0, services.page())) {
            services.part::<Level>().catalog.close(Some(&context));
        }
        Ok(())
    })
}
