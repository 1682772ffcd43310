//! Fields, sets and lists, and the statements that count, sort and update records.

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;
use quartet_ir as ir;
use quartet_ir::{Access, Action, VariableId};

use super::labels::{Enclosing, LoopExit};
use super::scope::{List, Product};
use super::types::{COUNTER, OBJECT, Type};
use super::{Files, Lowered, Lowerer};
use crate::level::FieldTraits;
use crate::runtime::update::{self, Update};
use crate::runtime::{cursor, files, sets, sort, values};
use crate::syntax::ast::{
    Expr, Field, FieldName, Kind, ListChange, Name, RecordStatement, Reference, Set, Sharing,
    SortKey, Statement, Target,
};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sorted {
    Allowed,
    Refused,
}

/// An invisible field is only in the index: it can be searched and updated, but not read.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Read,
    Other,
}

impl Lowerer<'_> {
    pub(super) fn records(
        &mut self,
        statement: &Statement,
        records: &RecordStatement,
    ) -> Lowered<()> {
        let span = statement.span;
        let effect = match records {
            RecordStatement::Find(find) => return self.find(statement, find),
            RecordStatement::FindValues(search) => {
                let found = self.value_search(statement, search)?;
                return self.note(statement, OBJECT, found, Product::Values);
            }
            RecordStatement::SortValues(label, order) => {
                let sorted = values::sorted(self.values_of(label)?, *order);
                return self.note(statement, OBJECT, sorted, Product::Values);
            }
            RecordStatement::CountValues(label) => {
                let count = values::count(self.values_of(label)?);
                return self.note(statement, COUNTER, count, Product::Count);
            }
            RecordStatement::CountRecords(set) => {
                let count = sets::count(self.records_of(set, Sorted::Allowed)?.0);
                return self.note(statement, COUNTER, count, Product::Count);
            }
            RecordStatement::CountOccurrences(field) => {
                let (record, name) = self.visible_field(field)?;
                return self.note(
                    statement,
                    COUNTER,
                    cursor::occurrences(record, name),
                    Product::Count,
                );
            }
            RecordStatement::Note(field) => {
                let value = self.field_value(field)?;
                return self.note(statement, Type::ANY_STRING.format(), value, Product::Value);
            }
            RecordStatement::Sort { limit, keys_only, records, keys } => {
                let (set, files) = self.records_of(records, Sorted::Refused)?;
                let sorted = self.sorted(set, &files, keys, limit.as_ref(), *keys_only)?;
                return self.note(statement, OBJECT, sorted, |id| Product::Records {
                    id,
                    files,
                    sorted: true,
                });
            }
            RecordStatement::ChangeList { change, records, list } => {
                self.change_list(*change, records.as_ref(), list, span)?
            }
            RecordStatement::Release(set) => return self.release(statement, set),
            RecordStatement::ReleaseAll => sets::release_all(),
            RecordStatement::Store(fields) => self.store(statement, fields)?,
            RecordStatement::Add(field, new) => self.update(Update::Add, field, None, Some(new))?,
            RecordStatement::Insert(field, new) => {
                self.update(Update::Insert, field, None, Some(new))?
            }
            RecordStatement::Change { field, old, new } => {
                self.update(Update::Change, field, old.as_ref(), Some(new))?
            }
            RecordStatement::DeleteField(field, old) => {
                self.update(Update::Delete, field, old.as_ref(), None)?
            }
            RecordStatement::DeleteEach(field) => {
                self.update(Update::DeleteEach, field, None, None)?
            }
            RecordStatement::DeleteRecord => {
                update::delete(cursor::as_set(self.current_record(span)?.0))
            }
            RecordStatement::DeleteRecords(set) => {
                update::delete(self.records_of(set, Sorted::Refused)?.0)
            }
            RecordStatement::Commit { releases } => {
                self.routine
                    .pending
                    .extend(releases.then(|| Action::Evaluate(sets::release_all())));
                files::commit()
            }
            RecordStatement::Backout => files::back_out(),
        };
        self.evaluate(span, effect);
        Ok(())
    }

    /// Keeps a value for the statements that name this one's label.
    fn note(
        &mut self,
        statement: &Statement,
        format: quartet_base::format::Format,
        value: ir::Expr,
        product: impl FnOnce(VariableId) -> Product,
    ) -> Lowered<()> {
        let name = statement.label.as_ref().map_or("result", |label| &label.text);
        let id = self.temporary(name, statement.span, format);
        self.emit(statement.span, vec![Action::Assign(id.into(), value)]);
        self.produce(statement, product(id));
        Ok(())
    }

    /// Only a FIND may carry a label that its scope declared COMMON.
    pub(super) fn check_common_label(&mut self, statement: &Statement) -> Lowered<()> {
        let is_common = |label: &&Name| self.routine.scope.common_labels.contains_key(&label.text);
        match (statement.label.as_ref().filter(is_common), &statement.kind) {
            (None, _) | (_, Kind::Records(RecordStatement::Find(_)) | Kind::Invalid) => Ok(()),
            (Some(label), _) => {
                let text = format!(
                    "{} is COMMON, so it can label only the FIND that is shared",
                    label.text
                );
                Err(self.error("common-mismatch", label.span, text))
            }
        }
    }

    pub(super) fn no_context(&mut self, statement: &Statement) -> Lowered<()> {
        let Some(context) = &statement.context else { return Ok(()) };
        let text = "IN cannot name a file here: a set or list brings its own";
        Err(self.error("wrong-context", context.name.span, text))
    }

    /// The one file that the statement works on.
    pub(super) fn single_file(&mut self, statement: &Statement) -> Lowered<Files> {
        let files = self.files(statement.context.as_ref(), statement.span)?;
        files.update_file().ok_or_else(|| {
            let error = Diagnostic::error(
                "wrong-context",
                statement.span,
                format!("this needs one file, not {files}"),
            );
            self.report(
                error.with_hint("write IN file before it, or give the group a PARAMETER UPDTFILE"),
            )
        })
    }

    /// The list of this name. Its first use declares it, in `files` or the default context.
    fn list(&mut self, name: &Name, files: Option<Files>) -> Lowered<List> {
        if let Some(list) = self.routine.scope.lists.get(&name.text) {
            return Ok(list.clone());
        }
        let files = files.map_or_else(|| self.files(None, name.span), Ok)?;
        self.declare_list(name, files, Sharing::Local)
    }

    pub(super) fn records_of(&mut self, set: &Set, wanted: Sorted) -> Lowered<(ir::Expr, Files)> {
        match set {
            Set::List(name) => {
                self.list(name, None).map(|list| (ir::Expr::load(list.id), list.files))
            }
            Set::Label(label) => match self.product(label)? {
                Product::Records { id, files, sorted } if !sorted || wanted == Sorted::Allowed => {
                    Ok((ir::Expr::load(id), files))
                }
                _ => Err(self.wrong_label(label, "a FIND")),
            },
        }
    }

    pub(super) fn values_of(&mut self, label: &Name) -> Lowered<ir::Expr> {
        match self.product(label)? {
            Product::Values(id) => Ok(ir::Expr::load(id)),
            _ => Err(self.wrong_label(label, "a FIND ALL VALUES")),
        }
    }

    fn change_list(
        &mut self,
        change: ListChange,
        records: Option<&Set>,
        name: &Name,
        span: Span,
    ) -> Lowered<ir::Expr> {
        let (records, files) = match records {
            Some(set) => self.records_of(set, Sorted::Refused)?,
            None => {
                self.current_record(span).map(|(record, files)| (cursor::as_set(record), files))?
            }
        };
        let list = self.list(name, Some(files.clone()))?;
        self.check_updatable(list.protection, name.span, list.span)?;
        if !list.files.is_same(&files) {
            let text = format!(
                "the list {} is in {}, but these records are in {files}",
                name.text, list.files
            );
            return Err(self.error("wrong-context", name.span, text));
        }
        Ok(sets::change_list(change, ir::Expr::Refer(list.id.into(), Access::Update), records))
    }

    fn release(&mut self, statement: &Statement, set: &Set) -> Lowered<()> {
        let id = match set {
            Set::List(name) => {
                let named =
                    statement.context.as_ref().map(|context| self.files(Some(context), name.span));
                let list = self.list(name, named.transpose()?)?;
                self.check_updatable(list.protection, name.span, list.span)?;
                list.id
            }
            Set::Label(label) => match self.product(label)? {
                Product::Records { id, .. } => id,
                _ => return Err(self.wrong_label(label, "a FIND or a SORT")),
            },
        };
        self.emit(statement.span, vec![Action::Assign(id.into(), sets::empty())]);
        Ok(())
    }

    pub(super) fn sorted(
        &mut self,
        set: ir::Expr,
        files: &Files,
        keys: &[SortKey],
        limit: Option<&Expr>,
        keys_only: bool,
    ) -> Lowered<ir::Expr> {
        let limit = limit.map_or(Ok(ir::Expr::UNSET), |limit| self.whole(limit))?;
        let keys = keys
            .iter()
            .map(|key| Ok((self.field_name(&key.field, files, Purpose::Read)?, key.order)));
        Ok(sort::records(set, limit, keys.collect::<Lowered<_>>()?, keys_only))
    }

    fn store(&mut self, statement: &Statement, fields: &[(Field, Expr)]) -> Lowered<ir::Expr> {
        let files = self.single_file(statement)?;
        let pairs: Vec<_> = fields
            .iter()
            .map(|(field, value)| {
                Ok([self.field_name(field, &files, Purpose::Other)?, self.stored_value(value)?])
            })
            .collect();
        Ok(update::store(files, pairs.into_iter().collect::<Lowered<Vec<_>>>()?.concat()))
    }

    fn stored_value(&mut self, value: &Expr) -> Lowered<ir::Expr> {
        Ok(self.value(value)?.converted_to(Type::ANY_STRING))
    }

    fn update(
        &mut self,
        update: Update,
        field: &Field,
        old: Option<&Expr>,
        new: Option<&Expr>,
    ) -> Lowered<ir::Expr> {
        let (record, files) = self.current_record(field.span)?;
        let (name, occurrence) =
            (self.field_name(field, &files, Purpose::Other)?, self.occurrence(field)?);
        let mut value =
            |value: Option<&Expr>| value.map_or(Ok(ir::Expr::UNSET), |it| self.stored_value(it));
        Ok(update::field(update, [record, name, occurrence, value(old)?, value(new)?]))
    }

    /// The cursor of the innermost loop on records, and its files.
    pub(super) fn current_record(&mut self, span: Span) -> Lowered<(ir::Expr, Files)> {
        let innermost = self.around().find_map(|block| match block {
            Enclosing::Loop(LoopExit { records, .. }) => records.clone(),
            _ => None,
        });
        innermost.map(|(id, files)| (ir::Expr::load(id), files)).ok_or_else(|| {
            let text = "a field or a record can be used only within a loop on records";
            let error = Diagnostic::error("field-outside-loop", span, text);
            self.report(
                error.with_note("a bare word is a field: text needs quotes, and a variable its %"),
            )
        })
    }

    /// The field's name as text, checked now if it is written out and otherwise when it is used.
    pub(super) fn field_name(
        &mut self,
        field: &Field,
        files: &Files,
        purpose: Purpose,
    ) -> Lowered<ir::Expr> {
        match &field.name {
            FieldName::Indirect(variable) => {
                let target = Target::Variable(variable.clone());
                let name =
                    self.read(&Reference { target, subscripts: Vec::new(), span: field.span })?;
                Ok(files::field_named(name.text(), files.clone(), purpose == Purpose::Read))
            }
            FieldName::Written(name) => {
                if self.field_traits(name, field.span, files)?.is_some_and(|it| it.is_invisible())
                    && purpose == Purpose::Read
                {
                    let text = format!("{name} is INVISIBLE: it can be searched, but not read");
                    return Err(self.error("invisible-field", field.span, text));
                }
                Ok(self.text_constant(name, field.span))
            }
        }
    }

    /// `None` if the files' fields are not known.
    pub(super) fn field_traits(
        &mut self,
        name: &str,
        span: Span,
        files: &Files,
    ) -> Lowered<Option<FieldTraits>> {
        let all =
            (files.members.is_empty() && self.host.is_running()).then(|| self.catalog.all_open());
        self.catalog
            .field(all.as_ref().unwrap_or(files), name, span)
            .map_err(|error| self.report(error))
    }

    /// The current record, and the name of a field that can be read in it.
    pub(super) fn visible_field(&mut self, field: &Field) -> Lowered<(ir::Expr, ir::Expr)> {
        let (record, files) = self.current_record(field.span)?;
        Ok((record, self.field_name(field, &files, Purpose::Read)?))
    }

    fn occurrence(&mut self, field: &Field) -> Lowered<ir::Expr> {
        field.occurrence.as_ref().map_or(Ok(ir::Expr::integer(1)), |number| self.whole(number))
    }

    pub(super) fn field_value(&mut self, field: &Field) -> Lowered<ir::Expr> {
        let (record, name) = self.visible_field(field)?;
        Ok(cursor::value(record, name, self.occurrence(field)?))
    }

    pub(super) fn field_presence(&mut self, field: &Field) -> Lowered<ir::Expr> {
        let (record, name) = self.visible_field(field)?;
        Ok(cursor::is_present(record, name, self.occurrence(field)?))
    }

    pub(super) fn every_occurrence(&mut self, field: &Field) -> Lowered<ir::Expr> {
        self.visible_field(field).map(|(record, name)| cursor::every_value(record, name))
    }
}
