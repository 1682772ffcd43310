//! Labels: where each stands, what its statement leaves behind, and who may jump to it.

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;
use quartet_ir as ir;
use quartet_ir::{Action, Resumption, StatementKind};

use super::lowerer::{Lowered, Lowerer, Reported};
use super::marks::{Enclosing, Enclosure, Identity, LoopExit, Mark};
use super::scope::Product;
use crate::operations::Apply;
use crate::operations::request::Request;
use crate::syntax::ast::{Block, Kind, Name, Statement};

impl Lowerer<'_> {
    /// Finds the labels of a scope before its statements are lowered, since jumps look ahead.
    pub(super) fn collect_labels(&mut self, block: &Block) {
        for statement in block {
            let identity = Identity::of(statement);
            if let Some(name) = &statement.label {
                self.collect_label(name, statement);
            }
            let targets = match &statement.kind {
                Kind::Jump(label) => std::slice::from_ref(label),
                Kind::ComputedJump(labels, _) => labels,
                _ => &[],
            };
            self.routine.labels.jumped_to.extend(targets.iter().map(|label| label.text.clone()));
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
            span: name.span,
            statement: Identity::of(statement),
            around: self.routine.around.clone(),
            is_subroutine,
        };
        self.routine.labels.marks.insert(name.text.clone(), mark);
    }

    pub(super) fn place_label(&mut self, statement: &Statement) {
        let labels = &self.routine.labels;
        if let Some(name) = &statement.label
            && labels.jumped_to.contains(&name.text)
            && labels.get(name).is_some_and(|first| first.statement == Identity::of(statement))
        {
            self.routine.body.add(name.span, StatementKind::Label(name.text.as_str().into()));
        }
    }

    /// Lowers a block with `kind` around it.
    pub(super) fn enclosed(
        &mut self,
        statement: &Statement,
        kind: Enclosing,
        block: &Block,
    ) -> ir::Block {
        self.routine.around.push(Enclosure { identity: Identity::of(statement), kind });
        let (lowered, ()) = self.apart(|own| own.block(block));
        self.routine.around.pop();
        lowered
    }

    /// The blocks around the statement in hand, innermost first.
    pub(super) fn around(&self) -> impl Iterator<Item = &Enclosing> {
        self.routine.around.iter().rev().map(|enclosure| &enclosure.kind)
    }

    /// The actions of a JUMP to this label.
    pub(super) fn jump(&mut self, name: &Name) -> Lowered<Vec<Action>> {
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
        let refusal = if leaves_unit && here.iter().any(is_subroutine) {
            Some("a JUMP cannot leave an ON unit that is in a simple subroutine")
        } else if here[shared..].iter().any(is_subroutine) {
            Some("a JUMP cannot leave a subroutine")
        } else if leaves_unit && !mark.around.is_empty() {
            entered.or(Some("a JUMP out of an ON unit needs a label that is not nested"))
        } else {
            entered
        };
        if let Some(text) = refusal {
            let error = Diagnostic::error("invalid-jump", name.span, text);
            return Err(self.report(error.with_related(mark.span, "the label is here")));
        }
        let mut actions = Vec::new();
        if leaves_unit {
            actions.extend(self.forget_conflict());
            actions.extend([
                Action::Resume(Resumption::Here),
                Request::UnitLeft.on([]),
                Action::DropGosubs,
            ]);
        }
        actions.push(Action::Goto(name.text.as_str().into()));
        Ok(actions)
    }

    fn undefined_label(&mut self, name: &Name) -> Reported {
        let text = format!("this scope has no label {}", name.text);
        let error = Diagnostic::error("undefined-label", name.span, text)
            .with_note("each complex subroutine has its own labels")
            .suggesting(&name.text, self.routine.labels.marks.keys());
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
