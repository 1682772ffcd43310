//! Fields, sets and lists, and the statements that count, sort and update records.

use std::sync::Arc;

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;
use quartet_ir as ir;
use quartet_ir::{Access, Action, DefinitionId, VariableId};

use super::lowerer::{Lowered, Lowerer};
use super::marks::{Enclosing, LoopExit};
use super::scope::{List, Product};
use super::types::{COUNTER, OBJECT, Type};
use crate::catalog::FieldTraits;
use crate::catalog::Files;
use crate::operations::records::{self, FieldChange, FieldValue, Records};
use crate::operations::{Apply, hold};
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
                let sorted = Records::SortValues { order: *order }.of([self.values_of(label)?]);
                return self.note(statement, OBJECT, sorted, Product::Values);
            }
            RecordStatement::CountValues(label) => {
                let count = Records::CountValues.of([self.values_of(label)?]);
                return self.note(statement, COUNTER, count, Product::Count);
            }
            RecordStatement::CountRecords(set) => {
                let count = Records::Count.of([self.records_of(set, Sorted::Allowed)?.0]);
                return self.note(statement, COUNTER, count, Product::Count);
            }
            RecordStatement::CountOccurrences(field) => {
                let (record, name) = self.visible_field(field)?;
                return self.note(
                    statement,
                    COUNTER,
                    Records::Occurrences.of([record, name]),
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
            RecordStatement::ReleaseAll => Records::ReleaseAll.of([]),
            RecordStatement::Store(fields) => self.store(statement, fields)?,
            RecordStatement::Add(field, new) => {
                self.update(|files, change| Records::Add { files, change }, field, None, Some(new))?
            }
            RecordStatement::Insert(field, new) => self.update(
                |files, change| Records::Insert { files, change },
                field,
                None,
                Some(new),
            )?,
            RecordStatement::Change { field, old, new } => self.update(
                |files, change| Records::Change { files, change },
                field,
                old.as_ref(),
                Some(new),
            )?,
            RecordStatement::DeleteField(field, old) => self.update(
                |files, change| Records::Delete { files, change },
                field,
                old.as_ref(),
                None,
            )?,
            RecordStatement::DeleteEach(field) => self.update(
                |files, change| Records::DeleteEach { files, change },
                field,
                None,
                None,
            )?,
            RecordStatement::DeleteRecord => {
                let (set, files) = self.this_record(span)?;
                Records::DeleteRecords { files: self.define_files(&files) }.of([set])
            }
            RecordStatement::DeleteRecords(set) => {
                let (set, files) = self.records_of(set, Sorted::Refused)?;
                Records::DeleteRecords { files: self.define_files(&files) }.of([set])
            }
            RecordStatement::Commit { releases } => {
                self.routine.pending.extend(releases.then(|| Records::ReleaseAll.on([])));
                Records::Commit.of([])
            }
            RecordStatement::Backout => Records::Backout.of([]),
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
    pub(super) fn single_file(&mut self, statement: &Statement) -> Lowered<Arc<Files>> {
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
    fn list(&mut self, name: &Name, files: Option<Arc<Files>>) -> Lowered<List> {
        if let Some(list) = self.routine.scope.lists.get(&name.text) {
            return Ok(list.clone());
        }
        let files = files.map_or_else(|| self.files(None, name.span), Ok)?;
        self.declare_list(name, files, Sharing::Local)
    }

    pub(super) fn records_of(
        &mut self,
        set: &Set,
        wanted: Sorted,
    ) -> Lowered<(ir::Expr, Arc<Files>)> {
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
            None => self.this_record(span)?,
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
        let operation = if change == ListChange::Place { Records::Place } else { Records::Remove };
        Ok(operation.of([ir::Expr::Refer(list.id.into(), Access::Update), records]))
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
        self.emit(statement.span, vec![Action::Assign(id.into(), Records::NoRecords.of([]))]);
        Ok(())
    }

    pub(super) fn sorted(
        &mut self,
        set: ir::Expr,
        files: &Arc<Files>,
        keys: &[SortKey],
        limit: Option<&Expr>,
        keys_only: bool,
    ) -> Lowered<ir::Expr> {
        let mut arguments = vec![set];
        arguments.push(limit.map_or(Ok(ir::Expr::UNSET), |limit| self.whole(limit))?);
        let mut lowered = Vec::new();
        for key in keys {
            let field = hold(&mut arguments, self.field_name(&key.field, files, Purpose::Read)?);
            lowered.push(records::SortKey { field, order: key.order });
        }
        Ok(Records::Sort { keys: lowered, keys_only }.of(arguments))
    }

    fn store(&mut self, statement: &Statement, fields: &[(Field, Expr)]) -> Lowered<ir::Expr> {
        let files = self.single_file(statement)?;
        let mut arguments = Vec::new();
        let pair = |(field, value): &(Field, Expr)| {
            let field = hold(&mut arguments, self.field_name(field, &files, Purpose::Other)?);
            Ok(FieldValue { field, value: hold(&mut arguments, self.stored_value(value)?) })
        };
        // Each is checked, whatever errors the others have.
        let fields: Vec<_> = fields.iter().map(pair).collect();
        let fields = fields.into_iter().collect::<Lowered<_>>()?;
        Ok(Records::Store { files: self.define_files(&files), fields }.of(arguments))
    }

    fn stored_value(&mut self, value: &Expr) -> Lowered<ir::Expr> {
        Ok(self.value(value)?.converted_to(Type::ANY_STRING))
    }

    fn update(
        &mut self,
        operation: fn(DefinitionId, FieldChange) -> Records,
        field: &Field,
        old: Option<&Expr>,
        new: Option<&Expr>,
    ) -> Lowered<ir::Expr> {
        let (cursor, files) = self.current_record(field.span)?;
        let mut arguments = vec![cursor];
        let mut held = |argument| hold(&mut arguments, argument);
        let change = FieldChange {
            field: held(self.field_name(field, &files, Purpose::Other)?),
            occurrence: field
                .occurrence
                .as_ref()
                .map(|it| self.whole(it))
                .transpose()?
                .map(&mut held),
            old: old.map(|it| self.stored_value(it)).transpose()?.map(&mut held),
            new: new.map(|it| self.stored_value(it)).transpose()?.map(&mut held),
        };
        Ok(operation(self.define_files(&files), change).of(arguments))
    }

    /// The set of the current record alone.
    fn this_record(&mut self, span: Span) -> Lowered<(ir::Expr, Arc<Files>)> {
        let (cursor, files) = self.current_record(span)?;
        Ok((Records::ThisRecord.of([cursor]), files))
    }

    /// The cursor of the innermost loop on records, and its files.
    pub(super) fn current_record(&mut self, span: Span) -> Lowered<(ir::Expr, Arc<Files>)> {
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
        files: &Arc<Files>,
        purpose: Purpose,
    ) -> Lowered<ir::Expr> {
        match &field.name {
            FieldName::Indirect(variable) => {
                let target = Target::Variable(variable.clone());
                let name =
                    self.read(&Reference { target, subscripts: Vec::new(), span: field.span })?;
                let files = self.define_files(files);
                Ok(Records::FieldNamed { files, is_read: purpose == Purpose::Read }
                    .of([name.text()]))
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
        files: &Arc<Files>,
    ) -> Lowered<Option<FieldTraits>> {
        let all =
            (files.members.is_empty() && !self.host.forgives()).then(|| self.catalog.all_open());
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
        Ok(Records::Field.of([record, name, self.occurrence(field)?]))
    }

    pub(super) fn field_presence(&mut self, field: &Field) -> Lowered<ir::Expr> {
        let (record, name) = self.visible_field(field)?;
        Ok(Records::IsPresent.of([record, name, self.occurrence(field)?]))
    }

    pub(super) fn every_occurrence(&mut self, field: &Field) -> Lowered<ir::Expr> {
        self.visible_field(field).map(|(record, name)| Records::Each.of([record, name]))
    }
}
