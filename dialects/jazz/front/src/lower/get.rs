//! GET, and the update that it may leave owing.

use std::rc::Rc;

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;
use quartet_ir as ir;
use quartet_ir::{Action, Branch, Constant, Expr, Predicate, StatementKind};

use super::condition::{compare, test_at};
use super::file::{OpenFile, Wanted};
use super::names::Element;
use super::{Lowered, Lowering, refuse};
use crate::operations::Jazz;
use crate::syntax::tree::{
    Expression, ExpressionKind, Get, Name, Organisation, Reference, Selection,
};

impl Lowering {
    pub(super) fn get(&mut self, get: &Get, span: Span) -> Lowered<()> {
        let file = self.file(&get.file, "GET", span)?;
        if let Some(known) = self.file_mut(&get.file) {
            known.latest_get = Some(span);
            known.is_updated |= get.updates;
        }
        self.finish_update(&file, span);
        self.fetch(&file, get.selection.as_ref(), get.updates, span)?;
        if get.updates {
            self.emit(span, file.set_pending(true));
        }
        Ok(())
    }

    pub(super) fn fetch(
        &mut self,
        file: &OpenFile,
        selection: Option<&Selection>,
        may_create: bool,
        span: Span,
    ) -> Lowered<()> {
        if file.organisation == Organisation::EntrySequenced {
            return refuse(
                "type-mismatch",
                span,
                "an ESDS file has no key, so one record cannot be picked from it",
            );
        }
        let keys = match selection {
            Some(Selection::Where(condition)) => {
                let wanted = self.equalities(file, Some(condition), span);
                let test = self.test(condition);
                self.fetch_first(file, wanted, test, may_create, span);
                return Ok(());
            }
            Some(Selection::Key(keys)) => keys,
            None if !file.has_keys => {
                return refuse("syntax", span, "a GET of a file without a key needs WHERE");
            }
            None => {
                let own = file.keys().into_iter().map(|key| (Expr::load(key.variable), key));
                self.fetch_equal(
                    file,
                    own.map(|(value, key)| (key, value)).collect(),
                    may_create,
                    span,
                );
                return Ok(());
            }
        };
        // The first key that has been given a value is used, or else the last.
        let mut branches = Vec::new();
        for (position, key) in keys.iter().enumerate() {
            let given = self.element(key)?;
            let is_given =
                (position + 1 < keys.len()).then(|| self.is_given(&given, span)).transpose()?;
            let field = match &file.keys()[..] {
                _ if file.owns(&given.field) => Rc::clone(&given.field),
                [only] if only.shape.category == given.shape().category => Rc::clone(only),
                _ => {
                    let error = "this is neither a field of the file nor a value for its key";
                    return refuse("type-mismatch", key.span, error);
                }
            };
            let wanted = vec![(field, given.load())];
            let (body, ()) = self.nested(|own| own.fetch_equal(file, wanted, may_create, span));
            match is_given {
                Some(is_given) => branches.push(Branch::new(test_at(span, is_given), body)),
                None if branches.is_empty() => self.code.body.extend(body),
                None => {
                    let branches = std::mem::take(&mut branches);
                    self.code.body.add(span, StatementKind::If { branches, otherwise: body });
                }
            }
        }
        Ok(())
    }

    /// Whether a key differs from its initial value.
    fn is_given(&mut self, key: &Element, span: Span) -> Lowered<Predicate> {
        let field = Name { text: "$Null".to_owned(), span };
        let null = Reference { record: None, field, subscripts: Vec::new(), span };
        let null = Expression { kind: ExpressionKind::Reference(null), span };
        let null = self.operand_for(&null, key.shape())?.expr;
        let initial = key.shape().usage.initial.clone().map_or(null, Expr::Constant);
        Ok(compare(key.load(), ir::Relation::NotEqual, initial))
    }

    fn fetch_equal(&mut self, file: &OpenFile, wanted: Vec<Wanted>, may_create: bool, span: Span) {
        let wanted: Vec<_> =
            wanted.into_iter().map(|(field, value)| (field, self.keep(span, value))).collect();
        let tests = wanted.iter().map(|(field, value)| {
            compare(Expr::load(field.variable), ir::Relation::Equal, value.clone())
        });
        let test = Predicate::All(tests.collect());
        self.fetch_first(file, wanted, test, may_create, span);
    }

    /// If no record passes, the area is initialised and given the values that were asked for.
    fn fetch_first(
        &mut self,
        file: &OpenFile,
        wanted: Vec<Wanted>,
        test: Predicate,
        may_create: bool,
        span: Span,
    ) {
        let cursor = self.open_for(file, &wanted, may_create, span);
        let id = self.code.body.new_block_id();
        let found = vec![Action::Assign(file.found.into(), Expr::boolean(true)), Action::Break(id)];
        let (pass, ()) = self.nested(|own| own.emit(span, Action::when(test, found, Vec::new())));
        let search = file.read_each(cursor, self.code.body.new_block_id(), pass, span);
        let mut actions = vec![
            Action::Assign(file.area.into(), Jazz::Initial { file: file.layout }.of(Vec::new())),
            Action::Assign(file.position.into(), Expr::Constant(Constant::Unset)),
            Action::Assign(file.found.into(), Expr::boolean(false)),
        ];
        actions.extend(
            wanted
                .into_iter()
                .map(|(field, value)| Action::Assign(Element::at(&field, Vec::new()).place, value)),
        );
        let body = vec![ir::Statement::new(span, search), ir::Statement::of_actions(span, actions)];
        self.code.body.add(span, StatementKind::Group { id, body });
    }

    pub(super) fn end_get(&mut self, name: Option<&Name>, span: Span) -> Lowered<()> {
        let got = self.files.iter().filter(|file| file.latest_get.is_some());
        let got = got.filter(|file| name.is_none_or(|name| file.record.name().is(&name.text)));
        match got.max_by_key(|file| (file.is_updated, file.latest_get)).cloned() {
            Some(file) => self.finish_update(&file, span),
            None if self.diagnostics.iter().any(Diagnostic::is_error) => {}
            None => {
                return refuse("unmatched-end", span, "this END GET follows no GET of that file");
            }
        }
        Ok(())
    }

    pub(super) fn finish_update(&mut self, file: &OpenFile, span: Span) {
        self.emit(
            span,
            Action::when(Expr::load(file.is_pending), file.pending_update(), Vec::new()),
        );
    }

    pub(super) fn finish_updates(&mut self) {
        for file in self.files.iter().filter(|file| file.is_updated).cloned().collect::<Vec<_>>() {
            self.finish_update(&file, file.latest_get.unwrap_or(Span::NOWHERE));
        }
    }
}
