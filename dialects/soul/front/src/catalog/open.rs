//! The files and groups that are known and open, and which of them a statement means.

use std::sync::Arc;

use quartet_base::diagnostic::Diagnostic;
use quartet_base::need::Need;
use quartet_base::source::Span;
use rustc_hash::FxHashMap;

use super::fields::{FieldTraits, Fields};
use super::files::{Files, Member};
use super::host::Host;
use super::procedures;
use crate::syntax::ast::{Context, ContextKind, Name};
use crate::syntax::command::{FieldAttribute, FieldDefinition, Group};

pub const UNKNOWN_FILE: &str = "unknown-file";

#[derive(Debug, Default)]
pub struct Catalog {
    /// Temporary groups come before permanent ones.
    groups: Vec<Arc<Files>>,
    /// Groups come before files.
    open: Vec<Arc<Files>>,
    default: Option<Arc<Files>>,
    /// The fields of each file that has been opened, if they are known.
    definitions: FxHashMap<String, Arc<Fields>>,
}

impl Catalog {
    pub fn open(
        &mut self,
        context: &Context,
        host: &mut dyn Host,
    ) -> Result<Arc<Files>, Diagnostic> {
        if let Some(files) = self.opened(context) {
            return Ok(files);
        }
        let name = &context.name;
        let files = match self.groups.iter().find(|group| group.is_named_by(context)) {
            Some(group) => Arc::clone(group),
            None if matches!(context.kind, ContextKind::Any | ContextKind::File) => {
                Files::file(&name.text)
            }
            None if host.forgives() => return Ok(Arc::default()),
            None => {
                let error =
                    Diagnostic::error(UNKNOWN_FILE, name.span, format!("there is no {context}"));
                return Err(error.with_hint("define it first, with CREATE GROUP"));
            }
        };
        for member in &files.members {
            self.load(&member.file, name.span, host)?;
        }
        let place = if files.is_group() { 0 } else { self.open.len() };
        self.open.insert(place, Arc::clone(&files));
        Ok(files)
    }

    fn load(&mut self, file: &str, span: Span, host: &mut dyn Host) -> Result<(), Diagnostic> {
        if self.definitions.contains_key(file) {
            return Ok(());
        }
        let fields = match host.fields(file).map_err(|error| Diagnostic { span, ..error })? {
            Some(fields) => fields,
            None if procedures::is_folder(host.environment().library, file) => Fields::default(),
            None if host.forgives() => return Ok(()),
            None => {
                let lower = file.to_lowercase();
                let error =
                    Diagnostic::error(UNKNOWN_FILE, span, format!("there is no file {file}"))
                        .needing(Need::Table { file: file.to_owned(), columns: Vec::new() });
                return Err(error.with_hint(format!(
                    "put its records in {lower}.csv, or its procedures in the folder {lower}"
                )));
            }
        };
        self.definitions.insert(file.to_owned(), Arc::new(fields));
        Ok(())
    }

    /// The open file or group of this name. The members of an open group are open too.
    pub fn opened(&self, context: &Context) -> Option<Arc<Files>> {
        self.open.iter().find(|files| files.is_named_by(context)).cloned().or_else(|| {
            let mut members = self.open.iter().flat_map(|files| &files.members);
            let file = Files::file(&members.find(|member| *member.file == context.name.text)?.file);
            file.is_named_by(context).then_some(file)
        })
    }

    /// Every open file, for records that may come from any of them.
    pub fn all_open(&self) -> Files {
        let members = self.open.iter().flat_map(|files| files.members.clone()).collect();
        Files {
            name: "of all open files".to_owned(),
            group: Some(ContextKind::Group),
            members,
            ..Files::default()
        }
    }

    /// `None` closes everything.
    pub fn close(&mut self, context: Option<&Context>) {
        let stays = |files: &Arc<Files>| context.is_some_and(|context| !files.is_named_by(context));
        self.open.retain(stays);
        self.default = self.default.take().filter(stays);
    }

    pub fn set_default(&mut self, files: Arc<Files>) {
        self.default = Some(files);
    }

    pub fn default_files(&self) -> Option<&Arc<Files>> {
        self.default.as_ref()
    }

    /// The files that `IN context` names, or those of the default context.
    pub fn resolve(
        &mut self,
        context: Option<&Context>,
        span: Span,
        host: &mut dyn Host,
    ) -> Result<Arc<Files>, Diagnostic> {
        let not_open = |span, text: String| {
            Diagnostic::error("file-not-open", span, text)
                .with_hint("write an OPEN command before the request")
        };
        match context {
            Some(context) => match self.opened(context) {
                Some(files) => Ok(files),
                None if host.forgives() => self.open(context, host),
                None => Err(not_open(context.name.span, format!("{context} is not open"))),
            },
            None => match &self.default {
                Some(files) => Ok(Arc::clone(files)),
                None if host.forgives() => Ok(Arc::default()),
                None => Err(not_open(span, "no file is open".to_owned())),
            },
        }
    }

    /// Whether no file has been opened or created, and no group exists.
    pub(crate) fn is_empty(&self) -> bool {
        self.groups.is_empty() && self.open.is_empty() && self.definitions.is_empty()
    }

    pub fn definition(&self, file: &str) -> Option<&Arc<Fields>> {
        self.definitions.get(file)
    }

    /// A field that some member defines; `None` if the fields are not all known.
    pub fn field(
        &self,
        files: &Files,
        name: &str,
        span: Span,
    ) -> Result<Option<FieldTraits>, Diagnostic> {
        let known: Option<Vec<_>> =
            files.members.iter().map(|member| self.definition(&member.file)).collect();
        let Some(known) = known.filter(|known| !known.is_empty()) else { return Ok(None) };
        known.iter().find_map(|fields| fields.0.get(name).cloned()).map(Some).ok_or_else(|| {
            Diagnostic::error("unknown-field", span, format!("{files} has no field {name}"))
                .with_hint("add a column to its CSV, or a DEFINE FIELD command")
                .needing(files.members.first().map(|member| Need::Table {
                    file: member.file.to_string(),
                    columns: vec![name.to_owned()],
                }))
                .suggesting(name, known.iter().flat_map(|fields| fields.0.keys()))
        })
    }

    pub(crate) fn create_group(&mut self, group: &Group) -> Result<(), Diagnostic> {
        let Context { kind, name } = &group.context;
        let kind =
            if *kind == ContextKind::PermanentGroup { *kind } else { ContextKind::TemporaryGroup };
        let members: Vec<_> = (group.members.iter().zip(0..))
            .map(|(member, rank)| Member {
                file: member.file.text.as_str().into(),
                optional: member.optional,
                rank,
            })
            .collect();
        let member_named_by = |wanted: &str| {
            let named =
                group.parameters.iter().find(|(name, file)| name.text == wanted && file != "*");
            let member = named.map(|(name, file)| {
                match members.iter().find(|member| *member.file == **file) {
                    Some(member) => Ok(Arc::clone(&member.file)),
                    None => Err(Diagnostic::error(
                        UNKNOWN_FILE,
                        name.span,
                        format!("{file} is not a member of this group"),
                    )),
                }
            });
            member.transpose()
        };
        let update_file = member_named_by("UPDTFILE")?;
        let procedure_file = member_named_by("PROCFILE")?;
        self.delete_group(&Context { kind, name: name.clone() });
        let files = Files {
            name: name.text.clone(),
            group: Some(kind),
            members,
            update_file,
            procedure_file,
        };
        let place = if kind == ContextKind::TemporaryGroup { 0 } else { self.groups.len() };
        self.groups.insert(place, Arc::new(files));
        Ok(())
    }

    pub(crate) fn delete_group(&mut self, context: &Context) {
        self.close(Some(context));
        self.groups.retain(|group| !group.is_named_by(context));
    }

    /// Leaves the file with no records and no fields.
    pub(crate) fn initialize(
        &mut self,
        file: &Name,
        host: &mut dyn Host,
    ) -> Result<(), Diagnostic> {
        host.remove_records(&file.text)?;
        host.define(&file.text, &Fields::default())?;
        self.definitions.insert(file.text.clone(), Arc::default());
        Ok(())
    }

    /// Adds a field, or gives one that the CSV brought its attributes.
    pub(crate) fn define_field(
        &mut self,
        file: &str,
        field: &FieldDefinition,
        host: &mut dyn Host,
    ) -> Result<(), Diagnostic> {
        let traits = FieldTraits(field.attributes.clone());
        if traits.has(FieldAttribute::Unique) && !traits.is_ordered() {
            return Err(Diagnostic::error(
                "field-attribute",
                field.name.span,
                "a UNIQUE field must be ORDERED",
            ));
        }
        let Some(fields) = self.definitions.get_mut(file) else { return Ok(()) };
        Arc::make_mut(fields).0.insert(field.name.text.clone(), traits);
        host.define(file, fields)
    }
}
