//! Files, their cursors, and WRITE, UPDATE and DELETE. Operations move whole records; conditions are ordinary code.

use std::rc::Rc;

use quartet_base::diagnostic::Diagnostic;
use quartet_base::format::{CellType, Format};
use quartet_base::source::Span;
use quartet_ir::{
    Access, Action, Block, BlockId, DefinitionId, Expr, Loop, Text, VariableId, Visibility,
};

use super::condition::test_at;
use super::item::{BOOLEAN, invalid};
use super::names::{Field, Record};
use super::{Lowered, Lowering};
use crate::operations::{FileField, FileLayout, Jazz, SortField, WithoutCurrent};
use crate::shape::{Category, Shape};
use crate::syntax::tree::{
    Class, Condition, Expression, Name, Organisation, Reference, Relation, Selection,
};

const LARGEST_RECORD: u32 = 32_760;

#[derive(Clone)]
pub(super) struct OpenFile {
    pub record: Rc<Record>,
    pub layout: DefinitionId,
    pub organisation: Organisation,
    pub has_keys: bool,
    /// The record's bytes.
    pub area: VariableId,
    /// The number of the record last read or written; unset if there is none.
    pub position: VariableId,
    /// `File.$Found`
    pub found: VariableId,
    /// Whether a GET with UPDATE still owes its update.
    pub is_pending: VariableId,
    /// The latest GET above, and whether any GET above had UPDATE.
    pub latest_get: Option<Span>,
    pub is_updated: bool,
    /// Whether a WRITE above makes it an output file, which exists even if it has no record.
    is_written: bool,
    /// The control breaks of the PROCESS being lowered.
    pub breaks: Vec<VariableId>,
}

/// A field of the file, and the value that it must have.
pub(super) type Wanted = (Rc<Field>, Expr);

impl OpenFile {
    pub(super) fn update(&self, without_current: WithoutCurrent) -> Action {
        let arguments = vec![Expr::load(self.area), Expr::load(self.position)];
        let update = Jazz::Update { file: self.layout, without_current };
        Action::Assign(self.position.into(), update.of(arguments))
    }

    /// What a GET with UPDATE owes.
    pub(super) fn pending_update(&self) -> Vec<Action> {
        vec![self.update(WithoutCurrent::Add), self.set_pending(false)]
    }

    pub(super) fn set_pending(&self, is_pending: bool) -> Action {
        Action::Assign(self.is_pending.into(), Expr::boolean(is_pending))
    }

    /// A loop that reads each record of the cursor.
    pub(super) fn read_each(
        &self,
        cursor: VariableId,
        id: BlockId,
        body: Block,
        span: Span,
    ) -> Loop {
        let written = |variable: VariableId| Expr::Refer(variable.into(), Access::Write);
        let arguments = vec![Expr::load(cursor), written(self.area), written(self.position)];
        let has_next = Jazz::Next { file: self.layout }.of(arguments);
        Loop { while_holds: Some(test_at(span, has_next)), ..Loop::new(id, body) }
    }

    pub(super) fn owns(&self, field: &Field) -> bool {
        field.record == self.record.name().key() && field.dimensions.is_empty()
    }

    pub(super) fn keys(&self) -> Vec<Rc<Field>> {
        keys_of(&self.record)
    }
}

fn keys_of(record: &Record) -> Vec<Rc<Field>> {
    let mut keys: Vec<_> = record
        .fields
        .iter()
        .filter(|field| field.shape.usage.key_part.is_some())
        .cloned()
        .collect();
    keys.sort_by_key(|field| field.shape.usage.key_part);
    keys
}

pub(super) fn sort_field(field: &Field, is_descending: bool) -> SortField {
    SortField {
        name: field.shape.name.text.clone(),
        offset: field.offset,
        format: field.shape.format,
        is_descending,
    }
}

impl Lowering {
    pub(super) fn declare_file(
        &mut self,
        record: &Rc<Record>,
        organisation: Organisation,
    ) -> Lowered<()> {
        let (name, Some(area)) = (record.name(), record.whole) else { return Ok(()) };
        if record.shape.size().0 > LARGEST_RECORD {
            self.names.excuse(name);
            return invalid(
                name.span,
                format!("a file's record has {LARGEST_RECORD} bytes at most"),
            );
        }
        let fields = record.leaves().map(|field| FileField {
            name: field.shape.name.text.clone(),
            offset: field.offset,
            format: field.shape.format,
            category: field.shape.category,
            dimensions: field.dimensions.clone(),
            codes: Some(field.shape.domain.only_codes()).filter(|it| !it.codes.is_empty()),
        });
        let is_keyed = matches!(organisation, Organisation::Keyed | Organisation::Table);
        let keys = if is_keyed { keys_of(record) } else { Vec::new() };
        let layout = FileLayout {
            name: name.key(),
            organisation,
            initial: Text(record.shape.initial_bytes()),
            fields: fields.collect(),
            keys: keys.iter().map(|key| sort_field(key, false)).collect(),
        };
        let found = Shape::plain(
            Name { text: "$Found".to_owned(), span: name.span },
            BOOLEAN,
            Category::Boolean,
        );
        let file = OpenFile {
            record: Rc::clone(record),
            layout: self.unit.define(name.key(), &layout),
            organisation,
            has_keys: !keys.is_empty(),
            area,
            position: self.hidden("position", Format::Cell(CellType::Any)),
            found: self.supply_field(&name.text, found, Visibility::Hidden).variable,
            is_pending: self.hidden("pending", BOOLEAN),
            latest_get: None,
            is_updated: false,
            is_written: false,
            breaks: Vec::new(),
        };
        self.files.push(file);
        if organisation == Organisation::Keyed && keys.is_empty() {
            return invalid(name.span, "a VSAM file needs a field or group with the property KEY");
        }
        Ok(())
    }

    pub(super) fn file_mut(&mut self, name: &Name) -> Option<&mut OpenFile> {
        self.files.iter_mut().find(|file| file.record.name().is(&name.text))
    }

    pub(super) fn file(&mut self, name: &Name, statement: &str, span: Span) -> Lowered<OpenFile> {
        self.only_in(&[Class::Batch, Class::Cics], statement, span)?;
        self.names.record(name)?;
        let Some(file) = self.file_mut(name).cloned() else {
            let error =
                format!("`{name}` is not a file: its DEFINE has no type such as FB, VSAM or SQL");
            return Err(self
                .names
                .undefined(name, || Diagnostic::error("type-mismatch", name.span, error)));
        };
        if file.organisation == Organisation::Sequential {
            self.only_in(&[Class::Batch], "a sequential file", span)?;
        }
        Ok(file)
    }

    pub(super) fn open_for(
        &mut self,
        file: &OpenFile,
        wanted: &[Wanted],
        may_create: bool,
        span: Span,
    ) -> VariableId {
        let probes = wanted.iter().map(|(field, _)| sort_field(field, false)).collect();
        let values = wanted.iter().map(|(_, value)| value.clone()).collect();
        let may_create = may_create || file.is_written;
        let cursor = self.hidden("cursor", Format::Cell(CellType::Any));
        self.store(span, cursor, Jazz::Open { file: file.layout, probes, may_create }.of(values));
        cursor
    }

    /// The parts of a condition that fix a field of the file, so that an index can serve.
    pub(super) fn equalities(
        &mut self,
        file: &OpenFile,
        condition: Option<&Condition>,
        span: Span,
    ) -> Vec<Wanted> {
        match condition {
            Some(Condition::All(parts)) => {
                parts.iter().flat_map(|part| self.equalities(file, Some(part), span)).collect()
            }
            Some(Condition::Compare(field, Relation::Equal, value)) => {
                // The condition is lowered again as a whole, and reports its own faults then.
                let reported = self.diagnostics.len();
                let wanted = self.equality(file, field, value, span);
                self.diagnostics.truncate(reported);
                wanted.into_iter().collect()
            }
            _ => Vec::new(),
        }
    }

    fn equality(
        &mut self,
        file: &OpenFile,
        field: &Reference,
        value: &Expression,
        span: Span,
    ) -> Option<Wanted> {
        let field = self.field(field).ok().filter(|field| file.owns(field))?;
        let value = self
            .operand_for(value, &field.shape)
            .ok()
            .filter(|value| value.category == field.shape.category)?;
        let value = self.settled(value, field.shape.format.scale().unwrap_or_default());
        let mut reads_file = false;
        value.walk(&mut |part| reads_file |= matches!(part, Expr::Load(place) if self.unit.root(place.variable).0 == file.area));
        (!reads_file).then(|| (field, self.keep(span, value)))
    }

    pub(super) fn write(&mut self, name: &Name, from: Option<&Name>, span: Span) -> Lowered<()> {
        let file = self.file(name, "WRITE", span)?;
        self.file_mut(name).into_iter().for_each(|file| file.is_written = true);
        if let Some(from) = from {
            let (_, source) = self.whole_record(from)?;
            self.store(span, file.area, Expr::load(source));
        }
        let write =
            Action::perform(&Jazz::Write { file: file.layout }, vec![Expr::load(file.area)]);
        self.code.body.add_actions(span, vec![write, file.set_pending(false)]);
        Ok(())
    }

    pub(super) fn update(&mut self, name: &Name, span: Span) -> Lowered<()> {
        let file = self.file(name, "UPDATE", span)?;
        let current = vec![file.update(WithoutCurrent::Fail)];
        self.emit(span, Action::when(Expr::load(file.is_pending), file.pending_update(), current));
        Ok(())
    }

    pub(super) fn delete(
        &mut self,
        name: &Name,
        selection: Option<&Selection>,
        span: Span,
    ) -> Lowered<()> {
        let file = self.file(name, "DELETE", span)?;
        let deleted = Jazz::Delete { file: file.layout }.of(vec![Expr::load(file.position)]);
        let mut actions =
            vec![Action::Assign(file.position.into(), deleted), file.set_pending(false)];
        if selection.is_some() {
            self.finish_update(&file, span);
            self.fetch(&file, selection, false, span)?;
            actions = vec![Action::when(Expr::load(file.found), actions, Vec::new())];
        }
        self.code.body.add_actions(span, actions);
        Ok(())
    }
}
