//! A unit as a whole: its heading, what it receives from its caller, and how it starts and ends.

use quartet_base::code_page::CodePage;
use quartet_base::convention::Mode;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::format::{Bytes, Format};
use quartet_base::source::{SourceFile, Span};
use quartet_host::Environment;
use quartet_ir::{
    Access, Action, Argument, Compiled, Exit, Expr, Home, Parameter, Passed, Presence, Procedure,
    Unit, Variable, VariableId, Visibility,
};

use super::item::BOOLEAN;
use super::names::{Record, Slot};
use super::{Code, Lowered, Lowering, refuse};
use crate::cics;
use crate::conventions;
use crate::operations::{Jazz, vocabulary};
use crate::syntax::tree::{
    Class, Heading, Name, RecordKind, Source, Statement, StatementKind, UnitKind,
};

/// What the unit shares with its caller and its host.
#[derive(Default)]
pub(super) struct Interface {
    commarea: Option<VariableId>,
    /// The record that lies over the caller's COMMAREA.
    commarea_record: Option<Name>,
    pub start_time: Option<VariableId>,
    pub return_code: Option<VariableId>,
    pub calls_out: bool,
}

impl Interface {
    pub(super) fn receive(&mut self, record: &Name, variable: VariableId) {
        if !record.is(cics::BLOCK) {
            self.commarea = Some(variable);
        }
    }
}

pub(crate) fn lower(
    file: &SourceFile,
    Source { statements, comments }: Source,
    environment: Environment<'_>,
    mut diagnostics: Vec<Diagnostic>,
) -> Compiled {
    let heading = statements.iter().find_map(|statement| match &statement.kind {
        StatementKind::Heading(heading) => Some(heading.clone()),
        _ => None,
    });
    let Some(heading) = heading else {
        if !diagnostics.iter().any(Diagnostic::is_error) {
            let error = Diagnostic::error(
                "missing-program",
                file.span(0..0),
                "there is no PROGRAM or SUBPROGRAM statement",
            );
            diagnostics.push(
                error.with_hint("a file of definitions alone is a copy book, and ends in .jzc"),
            );
        }
        return Compiled::rejected(diagnostics);
    };
    let mut lowering = Lowering::new(heading, &statements, environment.page(), diagnostics);
    if lowering.environment == Class::Cics {
        lowering.block(&crate::syntax::parse_supplied(cics::BLOCK_DEFINITION));
    }
    lowering.block(&statements);
    let (mut unit, diagnostics) = lowering.finish();
    unit.finish(comments, environment.sources);
    Compiled::new(unit, diagnostics)
}

impl Lowering {
    fn new(
        heading: Heading,
        statements: &[Statement],
        page: CodePage,
        diagnostics: Vec<Diagnostic>,
    ) -> Lowering {
        let mut kinds = statements.iter().filter_map(|statement| match &statement.kind {
            StatementKind::Define(definition) => Some((&definition.name, definition.kind?)),
            _ => None,
        });
        let own = kinds.clone().find(|(name, _)| name.is(&heading.name.text));
        let environment = match (heading.kind, own) {
            _ if heading.is_cics => Class::Cics,
            (
                UnitKind::Subprogram,
                Some((_, RecordKind::Parameters(class @ (Class::Any | Class::Cics)))),
            ) => class,
            _ => Class::Batch,
        };
        let first_commarea =
            kinds.find(|(_, kind)| *kind == RecordKind::Commarea).map(|(name, _)| name.clone());
        let receives_any = heading.kind == UnitKind::Subprogram && environment == Class::Cics;
        let commarea_record = heading.commarea.clone().or(first_commarea.filter(|_| receives_any));
        let mut lowering = Lowering {
            unit: Unit::new(vocabulary()),
            page,
            diagnostics,
            heading,
            environment,
            has_begun: false,
            names: Default::default(),
            interface: Interface { commarea_record, ..Interface::default() },
            routines: Default::default(),
            files: Vec::new(),
            reports: Default::default(),
            domains: Default::default(),
            code: Code::default(),
        };
        lowering.routines.collect(statements);
        lowering
    }

    fn is_subprogram(&self) -> bool {
        self.heading.kind == UnitKind::Subprogram
    }

    pub(super) fn is_own_interface(&self, definition: &Name) -> bool {
        self.is_subprogram() && definition.is(&self.heading.name.text)
    }

    /// Whether the record is one of CICS's two control blocks, whose storage is the caller's.
    pub(super) fn is_passed_in(&self, record: &Record) -> bool {
        let is_commarea = self
            .interface
            .commarea_record
            .as_ref()
            .is_some_and(|name| name.is(&record.name().text));
        self.environment == Class::Cics
            && (is_commarea || self.is_subprogram() && record.name().is(cics::BLOCK))
    }

    pub(super) fn begin(
        &mut self,
        Heading { name, is_cics, .. }: &Heading,
        span: Span,
    ) -> Lowered<()> {
        if name.span != self.heading.name.span || self.code.depth > 1 || self.code.routine.is_some()
        {
            return refuse(
                "misplaced-statement",
                span,
                "a unit has one PROGRAM or SUBPROGRAM statement, outside all blocks",
            );
        }
        self.has_begun = true;
        if name.text.len() > 8 || name.text.contains(['-', '$']) {
            let warning = "Jazz allows a program's name 8 characters, and no hyphen or `$`";
            self.diagnostics.push(Diagnostic::warning("name-rule", name.span, warning));
        }
        if !self.is_subprogram() {
            return Ok(());
        }
        let record = self.names.record(name)?;
        let error = match (record.kind, is_cics) {
            (RecordKind::Parameters(Class::Cics), true)
            | (RecordKind::Parameters(Class::Any | Class::Batch), false) => return Ok(()),
            (RecordKind::Parameters(Class::Cics), false) => {
                "its parameters are defined as CICS, so this statement must say CICS too"
            }
            (RecordKind::Parameters(Class::Any | Class::Batch), true) => {
                "this says CICS, but its parameters are not defined as CICS"
            }
            _ => "a subprogram's definition is of type PARAMETERS ANY, BATCH or CICS",
        };
        Err(Diagnostic::error("wrong-environment", span, error)
            .with_related(record.name().span, "they are defined here")
            .into())
    }

    /// Stands for the COMMAREA in a unit that defines no record for it, but may pass it on.
    fn commarea(&mut self) -> VariableId {
        *self.interface.commarea.get_or_insert_with(|| {
            let unknown = Variable::new(
                "DFHCOMMAREA",
                Span::NOWHERE,
                Format::Text(Bytes(1)),
                Home::OpenParameter,
            );
            self.unit.declare(Variable { visibility: Visibility::Container, ..unknown })
        })
    }

    fn interface_block(&self) -> Option<VariableId> {
        self.names.find_record(&Name { text: cics::BLOCK.to_owned(), span: Span::NOWHERE })?.whole
    }

    /// The two arguments that a CALL of a CICS subprogram starts with.
    pub(super) fn control_blocks(&mut self, span: Span) -> Vec<Argument> {
        if self.interface.commarea_record.is_some() && self.interface.commarea.is_none() {
            let error = "the COMMAREA must be defined before it is passed to a CICS subprogram";
            self.diagnostics.push(Diagnostic::error("misplaced-statement", span, error));
        }
        let blocks = [self.interface_block(), Some(self.commarea())];
        let passed = blocks.into_iter().flatten().map(|block| {
            let mut argument = Argument::new(span, Passed::Variable(block.into()));
            self.pass_unchecked(&mut argument, Mode::InOut);
            argument
        });
        passed.collect()
    }

    fn parameters(&mut self) -> Vec<Parameter> {
        let mut parameters = Vec::new();
        if self.environment == Class::Cics {
            let block = self.interface_block().filter(|_| self.is_subprogram());
            let hidden =
                |variable| Parameter { variable, mode: Mode::InOut, presence: Presence::Optional };
            parameters.extend(block.into_iter().chain([self.commarea()]).map(hidden));
        }
        let own = self.names.find_record(&self.heading.name).filter(|_| self.is_subprogram());
        parameters.extend(own.iter().flat_map(|record| &record.slots).map(Slot::parameter));
        parameters
    }

    fn check_heading(&mut self) {
        if let Some(area) = self.heading.commarea.clone() {
            let defined = self.names.record(&area);
            self.report(defined);
        }
        let name = &self.heading.name;
        if let Some(record) = self.names.find_record(name).filter(|_| !self.is_subprogram()) {
            let warning = Diagnostic::warning(
                "name-rule",
                name.span,
                "Jazz wants a program's name to differ from every definition's",
            );
            self.diagnostics
                .push(warning.with_related(record.name().span, "this has the same name"));
        }
    }

    /// What runs first. It is lowered last, when it is known what the logic needs.
    fn prologue(&mut self, is_running: Option<VariableId>) {
        let span = self.heading.name.span;
        if let Some(is_running) = is_running {
            self.emit(
                span,
                Action::Evaluate(Jazz::RefuseRecursion.of(vec![Expr::load(is_running)])),
            );
            self.store(Span::NOWHERE, is_running, Expr::boolean(true));
        }
        if let Some(start_time) = self.interface.start_time {
            self.store(Span::NOWHERE, start_time, Jazz::Now.of(Vec::new()));
        }
        if let Some(block) = self
            .interface_block()
            .filter(|_| self.environment == Class::Cics && !self.is_subprogram())
        {
            let transaction = self.heading.transaction.clone().unwrap_or_default();
            let commarea = Expr::Refer(self.commarea().into(), Access::Read);
            let arguments =
                vec![Expr::text(self.encode(&transaction, span)), Expr::ArgumentCount, commarea];
            self.store(span, block, Jazz::StartTask.of(arguments));
        }
    }

    /// What every way out of the unit passes through.
    fn epilogue(&mut self, is_running: Option<VariableId>) {
        if let Some(id) = self.code.unit_exit {
            let body = self.code.body.close();
            self.code.body.add(Span::NOWHERE, quartet_ir::StatementKind::Group { id, body });
        }
        self.finish_updates();
        self.finish_reports();
        if let Some(is_running) = is_running {
            self.store(Span::NOWHERE, is_running, Expr::boolean(false));
        }
        if let Some(code) = self.interface.return_code {
            let report = Jazz::ReturnCode.of(vec![Expr::load(code)]);
            self.emit(self.heading.name.span, Action::Evaluate(report));
        }
        let exit = if self.code.routine.is_some() { Exit::Unit } else { Exit::Procedure };
        self.emit(Span::NOWHERE, Action::Return(exit, None));
    }

    fn finish(mut self) -> (Unit, Vec<Diagnostic>) {
        self.check_heading();
        self.diagnostics.extend(self.routines.recursions());
        let may_recur = self.is_subprogram() && self.interface.calls_out;
        let is_running = may_recur.then(|| self.hidden("running", BOOLEAN));
        self.epilogue(is_running);
        let logic = self.code.body.close();
        self.prologue(is_running);
        self.code.body.extend(logic);
        let is_task = self.environment == Class::Cics && !self.is_subprogram();
        let convention = if is_task { conventions::INVOKE } else { conventions::CALL };
        let Name { text, span } = self.heading.name.clone();
        let main = Procedure::new(text, span, convention, self.code.body.close());
        let parameters = self.parameters();
        self.unit.procedures.push(Procedure { parameters, ..main });
        for routine in std::mem::take(&mut self.routines.list) {
            self.code = routine.code.unwrap_or_default();
            if self.code.unit_exit.is_some() {
                self.leave_procedure(Span::NOWHERE);
                self.epilogue(is_running);
            }
            let Name { text, span } = routine.name;
            let procedure =
                Procedure::new(text, span, conventions::PERFORM, self.code.body.close());
            self.unit.procedures.push(Procedure { parameters: routine.parameters, ..procedure });
        }
        (self.unit, self.diagnostics)
    }
}
