//! Checks a unit's statements and lowers them to the core, in one pass and in the order written:
//! Jazz sees only what is defined above the place of use.

mod accept;
mod assign;
mod call;
mod condition;
mod constant;
mod control;
mod define;
mod expression;
mod file;
mod function;
mod get;
mod item;
mod names;
mod process;
mod report;
mod unit;

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use quartet_base::code_page::CodePage;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::format::{CellType, Format};
use quartet_base::source::Span;
use quartet_ir::{
    Action, Block, BlockId, Builder, DefinitionId, Expr, Lifetime, Place, Unit, Variable,
    VariableId,
};

use crate::shape::{Domain, Shape};
use crate::syntax::tree::{Class, Heading, Statement, StatementKind};

pub(crate) use unit::lower;

/// Why a statement was not lowered; nothing if the cause was reported earlier.
struct Refusal(Option<Box<Diagnostic>>);

type Lowered<T> = Result<T, Refusal>;

impl From<Diagnostic> for Refusal {
    fn from(diagnostic: Diagnostic) -> Refusal {
        Refusal(Some(Box::new(diagnostic)))
    }
}

fn refuse<T>(code: &'static str, span: Span, text: impl Into<String>) -> Lowered<T> {
    Err(Diagnostic::error(code, span, text).into())
}

/// The procedure being lowered.
#[derive(Default)]
struct Code {
    body: Builder,
    /// The ROUTINE's place among the routines; `None` for the main logic.
    routine: Option<usize>,
    loops: Vec<control::Enclosing>,
    depth: usize,
    /// The group that an EXIT from the whole unit leaves, once there is such an EXIT.
    unit_exit: Option<BlockId>,
}

struct Lowering {
    unit: Unit,
    page: CodePage,
    diagnostics: Vec<Diagnostic>,
    heading: Heading,
    /// Where the unit may run: never [`Class::Routine`].
    environment: Class,
    has_begun: bool,
    names: names::Names,
    interface: unit::Interface,
    routines: call::Routines,
    files: Vec<file::OpenFile>,
    reports: BTreeMap<u32, report::Report>,
    /// The domains that operations name, by address. Each is kept, so that its address is its own.
    domains: HashMap<*const Domain, (Arc<Domain>, DefinitionId)>,
    code: Code,
}

impl Lowering {
    fn block(&mut self, statements: &[Statement]) {
        self.code.depth += 1;
        let mut exit = None;
        for statement in statements {
            let runs =
                !matches!(statement.kind, StatementKind::Routine(..) | StatementKind::Define(_));
            if runs && let Some(exit) = exit.take() {
                let error = Diagnostic::error(
                    "unreachable-statement",
                    statement.span,
                    "this can never run",
                );
                self.diagnostics
                    .push(error.with_id("#686").with_related(exit, "an EXIT ends its block"));
            }
            if matches!(statement.kind, StatementKind::Exit(_)) {
                exit = Some(statement.span);
            }
            let lowered = self.statement(statement);
            self.report(lowered);
        }
        self.code.depth -= 1;
    }

    fn statement(&mut self, Statement { kind, span }: &Statement) -> Lowered<()> {
        let span = *span;
        match kind {
            StatementKind::Heading(heading) => self.begin(heading, span),
            StatementKind::Define(definition) => self.define(definition),
            StatementKind::Broken(name) => {
                self.names.excuse(name);
                Ok(())
            }
            StatementKind::Routine(name, body) => self.routine(name, body, span),
            _ if !self.has_begun && self.code.routine.is_none() => {
                self.has_begun = true;
                refuse(
                    "misplaced-statement",
                    span,
                    "logic must follow the PROGRAM or SUBPROGRAM statement",
                )
            }
            StatementKind::Assign(assignment) => self.assignment(assignment, span),
            StatementKind::If(arms) => self.choose_by_conditions(arms),
            StatementKind::Case(fields, arms) => self.choose_by_values(fields, arms),
            StatementKind::For(head, body) => self.for_loop(head, body, span),
            StatementKind::Perform(call) => self.perform(call, span),
            StatementKind::Call(call) => self.call(call, span),
            StatementKind::Invoke(call) => self.invoke(call, span),
            StatementKind::Exit(left) => self.exit(left, span),
            StatementKind::Continue(block) => self.continue_loop(block, span),
            StatementKind::Return => {
                self.leave_procedure(span);
                Ok(())
            }
            StatementKind::Process(head, body) => self.process(head, body, span),
            StatementKind::Get(get) => self.get(get, span),
            StatementKind::EndGet(file) => self.end_get(file.as_ref(), span),
            StatementKind::Write { file, from } => self.write(file, from.as_ref(), span),
            StatementKind::Update(file) => self.update(file, span),
            StatementKind::Delete(file, selection) => self.delete(file, selection.as_ref(), span),
            StatementKind::Print { items, report } => self.print(items, *report, span),
            StatementKind::Report(report) => self.describe_report(report, span),
            StatementKind::Display(items) => self.display(items, span),
            StatementKind::Accept(accept) => self.accept(accept, span),
        }
    }

    /// Lists a refusal, so that lowering can go on to find the next.
    fn report<T>(&mut self, lowered: Lowered<T>) -> Option<T> {
        lowered.map_err(|Refusal(error)| self.diagnostics.extend(error.map(|error| *error))).ok()
    }

    fn emit(&mut self, span: Span, action: Action) {
        self.code.body.add_actions(span, vec![action]);
    }

    /// What `lower` adds, as a block.
    fn nested<T>(&mut self, lower: impl FnOnce(&mut Lowering) -> T) -> (Block, T) {
        self.code.body.open();
        let result = lower(self);
        (self.code.body.close(), result)
    }

    /// The rules of a field, which are defined once however many fields are LIKE it.
    fn rules_of(&mut self, shape: &Shape) -> DefinitionId {
        let define = || {
            let id = self.unit.define(format!("rules-of-{}", shape.name), &*shape.domain);
            (Arc::clone(&shape.domain), id)
        };
        self.domains.entry(Arc::as_ptr(&shape.domain)).or_insert_with(define).1
    }

    fn store(&mut self, span: Span, place: impl Into<Place>, value: Expr) {
        self.emit(span, Action::Assign(place.into(), value));
    }

    fn hidden(&mut self, purpose: &str, format: Format) -> VariableId {
        let name = format!("{purpose}#{}", self.unit.variables.len());
        self.unit.declare(Variable::hidden(name, Span::NOWHERE, format, Lifetime::Unit))
    }

    /// Evaluates `value` now, for use later.
    fn keep(&mut self, span: Span, value: Expr) -> Expr {
        if matches!(value, Expr::Constant(_)) {
            return value;
        }
        let kept = self.hidden("value", Format::Cell(CellType::Any));
        self.store(span, kept, value);
        Expr::load(kept)
    }

    /// Refuses `statement` unless the unit's environment is one of `allowed`.
    fn only_in(&self, allowed: &[Class], statement: &str, span: Span) -> Lowered<()> {
        if allowed.contains(&self.environment) {
            return Ok(());
        }
        let place = match self.environment {
            Class::Batch => "batch",
            Class::Cics => "CICS",
            _ => "a subprogram that serves both batch and CICS",
        };
        let error = format!("{statement} is not allowed in {place}");
        let error = Diagnostic::error("wrong-environment", span, error);
        Err(error.with_related(self.heading.name.span, "the unit starts here").into())
    }
}
