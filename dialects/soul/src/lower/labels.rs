//! Labels: where each stands, what its statement leaves behind, and who may jump to it.

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;
use quartet_ir::{Action, Label, Resumption, VariableId};
use rustc_hash::FxHashMap;

use super::scope::Product;
use super::{Files, Lowered, Lowerer, Reported};
use crate::runtime::conditions;
use crate::syntax::ast::{Block, Kind, Name, Statement, Unit};

/// Tells statements apart. Spans cannot, since one procedure may be included twice.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Identity(usize);

impl Identity {
    pub(super) fn of(statement: &Statement) -> Identity {
        Identity(std::ptr::from_ref(statement).addr())
    }
}

/// A block around a statement.
#[derive(Debug, Clone)]
pub(super) struct Enclosure {
    pub(super) identity: Identity,
    pub(super) kind: Enclosing,
}

#[derive(Debug, Clone)]
pub(super) enum Enclosing {
    If,
    Loop(LoopExit),
    SimpleSubroutine,
    Unit(Unit),
}

#[derive(Debug, Clone, Default)]
pub(super) struct LoopExit {
    pub(super) label: Option<Label>,
    /// The cursor of a loop on records.
    pub(super) records: Option<(VariableId, Files)>,
}

#[derive(Debug, Default)]
pub(super) struct Labels(FxHashMap<String, Mark>);

#[derive(Debug, Clone)]
pub(super) struct Mark {
    label: Label,
    span: Span,
    statement: Identity,
    around: Vec<Enclosure>,
    /// Where the body starts, if the statement is a simple subroutine.
    pub(super) entry: Option<Label>,
}

impl Labels {
    pub(super) fn get(&self, name: &Name) -> Option<&Mark> {
        self.0.get(&name.text)
    }

    pub(super) fn subroutines(&self) -> impl Iterator<Item = &String> {
        self.0.iter().filter(|(_, mark)| mark.entry.is_some()).map(|(name, _)| name)
    }
}

impl Lowerer<'_> {
    /// Finds the labels of a scope before its statements are lowered, since jumps look ahead.
    pub(super) fn collect_labels(&mut self, block: &Block) {
        for statement in block {
            let identity = Identity::of(statement);
            if let Some(name) = &statement.label {
                self.collect_label(name, statement);
            }
            let kind = match &statement.kind {
                Kind::If { .. } => Enclosing::If,
                Kind::Loop(..) => Enclosing::Loop(LoopExit::default()),
                Kind::SimpleSubroutine(_) => Enclosing::SimpleSubroutine,
                Kind::On(unit, _) => Enclosing::Unit(*unit),
                _ => continue,
            };
            self.routine.around.push(Enclosure { identity, kind });
            statement.blocks().into_iter().for_each(|block| self.collect_labels(block));
            self.routine.around.pop();
        }
    }

    fn collect_label(&mut self, name: &Name, statement: &Statement) {
        if let Some(first) = self.routine.labels.get(name) {
            let text =
                format!("the label {} is used twice; a JUMP or CALL goes to the first", name.text);
            let warning =
                Diagnostic::warning("duplicate-label", name.span, text).with_id("M204.0223");
            self.diagnostics.push(warning.with_related(first.span, "the first is here"));
            return;
        }
        let is_subroutine = matches!(statement.kind, Kind::SimpleSubroutine(_));
        let mark = Mark {
            label: self.routine.body.new_label(),
            span: name.span,
            statement: Identity::of(statement),
            around: self.routine.around.clone(),
            entry: is_subroutine.then(|| self.routine.body.new_label()),
        };
        self.routine.labels.0.insert(name.text.clone(), mark);
    }

    /// The mark of this statement's label, unless an earlier statement has the same.
    pub(super) fn mark_of(&self, statement: &Statement) -> Option<&Mark> {
        let mark = self.routine.labels.get(statement.label.as_ref()?)?;
        (mark.statement == Identity::of(statement)).then_some(mark)
    }

    pub(super) fn place_label(&mut self, statement: &Statement) {
        if let Some(label) = self.mark_of(statement).map(|mark| mark.label) {
            self.routine.body.place(label);
        }
    }

    /// Lowers a block with `kind` around it.
    pub(super) fn enclosed(&mut self, statement: &Statement, kind: Enclosing, block: &Block) {
        self.routine.around.push(Enclosure { identity: Identity::of(statement), kind });
        self.block(block);
        self.routine.around.pop();
    }

    /// The blocks around the statement in hand, innermost first.
    pub(super) fn around(&self) -> impl Iterator<Item = &Enclosing> {
        self.routine.around.iter().rev().map(|enclosure| &enclosure.kind)
    }

    pub(super) fn jump(&mut self, name: &Name, span: Span) -> Lowered<()> {
        let Some(mark) = self.routine.labels.get(name).cloned() else {
            return Err(self.undefined_label(name));
        };
        let here = &self.routine.around;
        let shared =
            here.iter().zip(&mark.around).take_while(|(a, b)| a.identity == b.identity).count();
        let is_subroutine = |block: &Enclosure| matches!(block.kind, Enclosing::SimpleSubroutine);
        let leaves_unit =
            here[shared..].iter().any(|block| matches!(block.kind, Enclosing::Unit(_)));
        let entered = mark.around[shared..].iter().find_map(|block| match block.kind {
            Enclosing::If => None,
            Enclosing::Loop(_) => Some("a JUMP cannot enter a loop"),
            Enclosing::SimpleSubroutine => Some("a JUMP cannot enter a subroutine"),
            Enclosing::Unit(_) => Some("a JUMP cannot enter an ON unit"),
        });
        let fault = if leaves_unit && here.iter().any(is_subroutine) {
            Some("a JUMP cannot leave an ON unit that is in a simple subroutine")
        } else if here[shared..].iter().any(is_subroutine) {
            Some("a JUMP cannot leave a subroutine")
        } else if leaves_unit && !mark.around.is_empty() {
            entered.or(Some("a JUMP out of an ON unit needs a label that is not nested"))
        } else {
            entered
        };
        if let Some(text) = fault {
            let error = Diagnostic::error("invalid-jump", name.span, text);
            return Err(self.report(error.with_related(mark.span, "the label is here")));
        }
        if !leaves_unit {
            self.emit(span, vec![Action::Jump(mark.label)]);
            return Ok(());
        }
        self.forget_conflict();
        let landing = self.routine.body.new_label();
        self.emit(span, vec![Action::Resume(Resumption::Jump(landing))]);
        self.routine.body.place(landing);
        let left = Action::Evaluate(conditions::unit_left());
        self.emit(Span::NOWHERE, vec![left, Action::DropGosubs, Action::Jump(mark.label)]);
        Ok(())
    }

    fn undefined_label(&mut self, name: &Name) -> Reported {
        let text = format!("this scope has no label {}", name.text);
        let error = Diagnostic::error("undefined-label", name.span, text)
            .with_note("each complex subroutine has its own labels")
            .suggesting(&name.text, self.routine.labels.0.keys());
        self.report(error)
    }

    /// What the statement with this label left behind.
    pub(super) fn product(&mut self, label: &Name) -> Lowered<Product> {
        match self.routine.scope.products.get(&label.text) {
            Some(Product::Unknown) => Err(Reported),
            Some(product) => Ok(product.clone()),
            None if self.routine.labels.get(label).is_none() => Err(self.undefined_label(label)),
            None => Err(self.wrong_label(label, "an earlier FIND, COUNT, NOTE, SORT or loop")),
        }
    }

    pub(super) fn wrong_label(&mut self, label: &Name, wanted: &str) -> Reported {
        let text = format!("{} must be the label of {wanted}", label.text);
        let place = self.routine.labels.get(label).map_or(Span::NOWHERE, |mark| mark.span);
        self.report(
            Diagnostic::error("wrong-label", label.span, text)
                .with_related(place, "it labels this"),
        )
    }

    pub(super) fn produce(&mut self, statement: &Statement, product: Product) {
        if let Some(label) = &statement.label {
            self.routine.scope.products.insert(label.text.clone(), product);
        }
    }
}
