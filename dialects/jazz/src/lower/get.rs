//! GET, and the update that it may leave owing.

use std::rc::Rc;

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;
use quartet_ir as ir;
use quartet_ir::{Action, Constant, Expr};

use super::condition::Test;
use super::file::{OpenFile, Wanted};
use super::names::Element;
use super::{Lowered, Lowering, refuse};
use crate::builtins::files::Operation;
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
            self.store(span, file.is_pending, Expr::boolean(true));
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
        if file.layout.organisation == Organisation::EntrySequenced {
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
            None if file.layout.keys.is_empty() => {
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
        let end = self.code.body.new_label();
        for (position, key) in keys.iter().enumerate() {
            let (given, next) = (self.element(key)?, self.code.body.new_label());
            if position + 1 < keys.len() {
                let null = Reference {
                    record: None,
                    field: Name { text: "$Null".to_owned(), span },
                    subscripts: Vec::new(),
                    span,
                };
                let null = self
                    .operand_for(
                        &Expression { kind: ExpressionKind::Reference(null), span },
                        given.shape(),
                    )?
                    .expr;
                let default = given.shape().usage.initial.clone().map_or(null, Expr::Constant);
                self.branch(
                    Test::compare(given.load(), ir::Relation::Equal, default),
                    true,
                    next,
                    span,
                );
            }
            let field = match &file.keys()[..] {
                _ if file.owns(&given.field) => Rc::clone(&given.field),
                [only] if only.shape.category == given.shape().category => Rc::clone(only),
                _ => {
                    return refuse(
                        "type-mismatch",
                        key.span,
                        "this is neither a field of the file nor a value for its key",
                    );
                }
            };
            self.fetch_equal(file, vec![(field, given.load())], may_create, span);
            self.code.body.jump(end);
            self.code.body.place(next);
        }
        self.code.body.place(end);
        Ok(())
    }

    fn fetch_equal(&mut self, file: &OpenFile, wanted: Vec<Wanted>, may_create: bool, span: Span) {
        let wanted: Vec<_> =
            wanted.into_iter().map(|(field, value)| (field, self.keep(span, value))).collect();
        let tests = wanted.iter().map(|(field, value)| {
            Test::compare(Expr::load(field.variable), ir::Relation::Equal, value.clone())
        });
        let test = Test::All(tests.collect());
        self.fetch_first(file, wanted, test, may_create, span);
    }

    /// If no record passes, the area is initialised and given the values that were asked for.
    fn fetch_first(
        &mut self,
        file: &OpenFile,
        wanted: Vec<Wanted>,
        test: Test,
        may_create: bool,
        span: Span,
    ) {
        let (missing, end) = (self.code.body.new_label(), self.code.body.new_label());
        let cursor = self.open_for(file, &wanted, may_create, span);
        let top = self.read_each(file, cursor, missing, span);
        self.branch(test, false, top, span);
        self.store(span, file.found, Expr::boolean(true));
        self.code.body.jump(end);
        self.code.body.place(missing);
        let mut actions = vec![
            Action::Assign(file.area.into(), file.run(Operation::Initial, Vec::new())),
            Action::Assign(file.position.into(), Expr::Constant(Constant::Unset)),
            Action::Assign(file.found.into(), Expr::boolean(false)),
        ];
        actions.extend(
            wanted
                .into_iter()
                .map(|(field, value)| Action::Assign(Element::at(&field, Vec::new()).place, value)),
        );
        self.code.body.push(span, actions);
        self.code.body.place(end);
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
        let done = self.code.body.new_label();
        self.branch(Test::Leaf(Expr::load(file.is_pending)), false, done, span);
        self.emit(span, file.change(Operation::Store));
        self.store(span, file.is_pending, Expr::boolean(false));
        self.code.body.place(done);
    }

    pub(super) fn finish_updates(&mut self) {
        for file in self.files.iter().filter(|file| file.is_updated).cloned().collect::<Vec<_>>() {
            self.finish_update(&file, file.latest_get.unwrap_or(Span::NOWHERE));
        }
    }
}
