//! Walks over the lowered form, for analyses. Each goes in the order of the listing.

use std::sync::Arc;

use quartet_base::source::Span;
use rustc_hash::FxHashSet;

use crate::call::{Call, Callee, Passed};
use crate::expr::{Expr, Place};
use crate::operation::Operation;
use crate::signature::Vocabulary;
use crate::statement::{Action, Block, Predicate, Statement, StatementKind, Test};
use crate::unit::{Procedure, Unit};

/// What a procedure is made of, once its structure is set aside.
#[derive(Debug, Clone, Copy)]
pub enum Part<'p> {
    /// Never an [`Action::When`], whose own parts are visited instead.
    Action(&'p Action),
    /// An expression that decides a choice.
    Tested(&'p Expr),
}

impl Place {
    /// Its subscripts, then the start and length of its slice.
    pub fn operands(&self) -> impl Iterator<Item = &Expr> {
        let slice = self.slice.iter().flat_map(|slice| [&slice.start, &slice.length]);
        self.subscripts.iter().chain(slice)
    }
}

impl Expr {
    /// Visits this expression and all within it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        match self {
            Expr::Constant(_)
            | Expr::Extent { .. }
            | Expr::ArgumentCount
            | Expr::Returned
            | Expr::Hole(_) => {}
            Expr::Load(place) | Expr::Refer(place, _) | Expr::Address(place) => {
                place.operands().for_each(|operand| operand.walk(visit))
            }
            Expr::Arithmetic(both) => [&both.left, &both.right].iter().for_each(|e| e.walk(visit)),
            Expr::Compare(both) => [&both.left, &both.right].iter().for_each(|e| e.walk(visit)),
            Expr::Not(inner) => inner.walk(visit),
            Expr::Logic(_, both) => both.iter().for_each(|side| side.walk(visit)),
            Expr::Concat(parts) => parts.iter().for_each(|part| part.walk(visit)),
            Expr::Operation(used) => used.arguments.iter().for_each(|each| each.walk(visit)),
        }
    }
}

impl<'p> Part<'p> {
    /// Visits every expression that it evaluates.
    pub fn walk(self, visit: &mut impl FnMut(&'p Expr)) {
        let action = match self {
            Part::Tested(expr) => return expr.walk(visit),
            Part::Action(action) => action,
        };
        match action {
            Action::Assign(place, value) => {
                place.operands().chain([value]).for_each(|each| each.walk(visit))
            }
            Action::Evaluate(expr) | Action::Return(_, Some(expr)) => expr.walk(visit),
            Action::Late(late) => late.text.walk(visit),
            Action::Call(call) => {
                if let Callee::Named { name, qualifier } = &call.callee {
                    qualifier.iter().chain([name]).for_each(|each| each.walk(visit));
                }
                for argument in &call.arguments {
                    match &argument.passed {
                        Passed::Variable(place) => place.operands().for_each(|e| e.walk(visit)),
                        Passed::Value(expr, _) | Passed::Word(expr) => expr.walk(visit),
                        Passed::Omitted => {}
                    }
                }
            }
            _ => {}
        }
    }

    pub fn as_call(self) -> Option<&'p Call> {
        if let Part::Action(Action::Call(call)) = self { Some(call) } else { None }
    }

    /// The operation that it runs for its effect.
    pub fn as_performed(self) -> Option<&'p Operation> {
        let Part::Action(Action::Evaluate(Expr::Operation(operation))) = self else { return None };
        Some(operation)
    }
}

impl Action {
    pub fn for_each_part<'p>(&'p self, visit: &mut impl FnMut(Part<'p>)) {
        let Action::When(when) = self else { return visit(Part::Action(self)) };
        when.predicate.for_each_part(visit);
        when.then.iter().chain(&when.otherwise).for_each(|action| action.for_each_part(visit));
    }
}

impl Predicate {
    pub fn for_each_part<'p>(&'p self, visit: &mut impl FnMut(Part<'p>)) {
        match self {
            Predicate::Holds(expr) => visit(Part::Tested(expr)),
            Predicate::Not(inner) => inner.for_each_part(visit),
            Predicate::All(parts) | Predicate::Any(parts) => {
                parts.iter().for_each(|part| part.for_each_part(visit))
            }
            Predicate::After(actions, inner) => {
                actions.iter().for_each(|action| action.for_each_part(visit));
                inner.for_each_part(visit);
            }
        }
    }
}

/// What a walk of a block meets.
#[derive(Debug, Clone, Copy)]
pub enum Node<'p> {
    /// It comes before what it holds.
    Statement(&'p Statement),
    Test(&'p Test),
}

fn walk_block<'p>(block: &'p Block, visit: &mut impl FnMut(Node<'p>)) {
    for statement in block {
        visit(Node::Statement(statement));
        match &statement.kind {
            StatementKind::Do(_) | StatementKind::Label(_) => {}
            StatementKind::If { branches, otherwise } => {
                for branch in branches {
                    visit(Node::Test(&branch.test));
                    walk_block(&branch.body, visit);
                }
                walk_block(otherwise, visit);
            }
            StatementKind::Loop(repeated) => {
                walk_block(&repeated.setup, visit);
                repeated.while_holds.iter().for_each(|test| visit(Node::Test(test)));
                walk_block(&repeated.body, visit);
                walk_block(&repeated.step, visit);
                repeated.until_holds.iter().for_each(|test| visit(Node::Test(test)));
            }
            StatementKind::Group { body, .. } => walk_block(body, visit),
            StatementKind::Try(parts) => {
                for part in parts {
                    walk_block(&part.body, visit);
                    let bodies = part.catches.iter().flat_map(|catch| &catch.body);
                    bodies.for_each(|body| walk_block(body, visit));
                    walk_block(&part.otherwise, visit);
                }
            }
            StatementKind::Arm(armed) => armed.handler.iter().for_each(|it| walk_block(it, visit)),
            StatementKind::Subroutine(subroutine) => walk_block(&subroutine.body, visit),
        }
    }
}

impl Procedure {
    pub fn walk<'p>(&'p self, mut visit: impl FnMut(Node<'p>)) {
        walk_block(&self.body, &mut visit);
    }

    /// Visits each part, with the place of the statement or the test that it is in.
    pub fn for_each_part<'p>(&'p self, mut visit: impl FnMut(Span, Part<'p>)) {
        self.walk(|node| match node {
            Node::Statement(Statement { span, kind: StatementKind::Do(actions), .. }) => {
                for action in actions {
                    action.for_each_part(&mut |part| visit(*span, part));
                }
            }
            Node::Statement(_) => {}
            Node::Test(test) => test.predicate.for_each_part(&mut |part| visit(test.span, part)),
        });
    }

    /// Visits the place of each statement and test that the user wrote, and that runs as one.
    pub fn for_each_written(&self, mut visit: impl FnMut(Span)) {
        let mut meet = |span: Span| {
            if !span.is_nowhere() {
                visit(span);
            }
        };

        self.walk(|node| match node {
            Node::Statement(Statement {
                span,
                kind: StatementKind::Do(_) | StatementKind::Arm(_),
                ..
            })
            | Node::Test(Test { span, .. }) => meet(*span),
            Node::Statement(_) => {}
        });
    }

    pub fn calls(&self) -> impl Iterator<Item = &Call> {
        let mut calls = Vec::new();
        self.for_each_part(|_, part| calls.extend(part.as_call()));
        calls.into_iter()
    }
}

/// Visits the operations of a part: those that it evaluates, its reader, and those that they defer.
fn operations_of<'p>(part: Part<'p>, visit: &mut dyn FnMut(&'p Operation)) {
    let mut meet = |operation: &'p Operation| {
        visit(operation);
        for action in &operation.deferred {
            action.for_each_part(&mut |part| operations_of(part, visit));
        }
    };
    if let Part::Action(Action::Late(late)) = part {
        meet(&late.reader);
    }
    part.walk(&mut |expr| {
        if let Expr::Operation(operation) = expr {
            meet(operation);
        }
    });
}

impl Unit {
    /// Visits every use of an operation, but for those of the inner units.
    pub fn for_each_operation<'u>(&'u self, mut visit: impl FnMut(Span, &'u Operation)) {
        for procedure in &self.procedures {
            procedure.for_each_part(|span, part| operations_of(part, &mut |it| visit(span, it)));
        }
    }

    /// A copy to be written out: its vocabulary has only the signatures that it uses.
    pub fn with_used_signatures(&self) -> Unit {
        let mut used: FxHashSet<&str> =
            self.vocabulary.word_reader.as_deref().into_iter().collect();
        self.for_each_operation(|_, operation| _ = used.insert(operation.name()));
        let mut vocabulary = Vocabulary::clone(&self.vocabulary);
        vocabulary.signatures.retain(|name, _| used.contains(name.as_str()));
        let inner = self.inner.iter().map(|unit| Arc::new(unit.with_used_signatures())).collect();
        Unit { vocabulary: Arc::new(vocabulary), inner, ..self.clone() }
    }
}
