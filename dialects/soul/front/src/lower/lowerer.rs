//! What is kept while a request is lowered, and the small steps that all its statements take.

use std::sync::Arc;

use quartet_base::code_page::CodePage;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::format::Format;
use quartet_base::source::Span;
use quartet_ir as ir;
use quartet_ir::{
    Action, Block, Builder, DefinitionId, Interrupted, Lifetime, Predicate, ProcedureId, Test,
    Unit, Variable, VariableId,
};
use rustc_hash::FxHashMap;

use super::holes::Holes;
use super::marks::{Enclosure, Labels};
use super::scope::{Commons, Scope, Subroutine};
use super::types::Defaults;
use crate::catalog::{Catalog, Files, Host};

/// An error was reported, and what depends on it is left out.
#[derive(Debug, Clone, Copy)]
pub(super) struct Reported;

pub(super) type Lowered<T> = Result<T, Reported>;

pub(super) struct Lowerer<'a> {
    pub(super) catalog: &'a mut Catalog,
    pub(super) host: &'a mut dyn Host,
    pub(super) page: CodePage,
    pub(super) unit: Unit,
    pub(super) diagnostics: Vec<Diagnostic>,
    pub(super) defaults: Defaults,
    pub(super) commons: Commons,
    pub(super) subroutines: FxHashMap<String, Subroutine>,
    /// The complex subroutines lowered so far.
    pub(super) finished: Vec<(ProcedureId, ir::Procedure)>,
    /// Set when a MISSING unit's BYPASS is to leave the current loop; `None` without such a unit.
    pub(super) leaves_loop: Option<VariableId>,
    pub(super) routine: Routine,
    pub(super) holes: Holes,
    /// The unit's definitions of files, and of the panels that some variables hold.
    pub(super) defined_files: Vec<(Arc<Files>, DefinitionId)>,
    pub(super) defined_panels: FxHashMap<VariableId, DefinitionId>,
}

/// The main request, or one complex subroutine, while it is lowered.
pub(super) struct Routine {
    pub(super) id: ProcedureId,
    pub(super) body: Builder,
    pub(super) scope: Scope,
    pub(super) labels: Labels,
    /// The blocks around the statement in hand, outermost first.
    pub(super) around: Vec<Enclosure>,
    /// Checks that the next statement must make before its own actions.
    pub(super) pending: Vec<Action>,
}

impl Routine {
    pub(super) fn new(id: ProcedureId, scope: Scope) -> Routine {
        Routine {
            id,
            body: Builder::default(),
            scope,
            labels: Labels::default(),
            around: Vec::new(),
            pending: Vec::new(),
        }
    }
}

impl Lowerer<'_> {
    pub(super) fn report(&mut self, diagnostic: Diagnostic) -> Reported {
        self.diagnostics.push(diagnostic);
        Reported
    }

    pub(super) fn error(
        &mut self,
        code: &'static str,
        span: Span,
        text: impl Into<String>,
    ) -> Reported {
        self.report(Diagnostic::error(code, span, text))
    }

    pub(super) fn emit(&mut self, span: Span, mut actions: Vec<Action>) {
        actions.splice(0..0, self.routine.pending.drain(..));
        self.routine.body.add_actions(span, actions);
    }

    /// Going on after an interrupted test skips the whole block.
    pub(super) fn test(&mut self, span: Span, predicate: impl Into<Predicate>) -> Test {
        let pending = std::mem::take(&mut self.routine.pending);
        Test::new(span, predicate.into().after(pending), Interrupted::SkipsStatement)
    }

    /// Gives the statements that `lower` adds as a block of their own.
    pub(super) fn apart<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> (Block, T) {
        self.routine.body.open();
        let result = lower(self);
        (self.routine.body.close(), result)
    }

    pub(super) fn define_files(&mut self, files: &Arc<Files>) -> DefinitionId {
        if let Some((_, id)) = self.defined_files.iter().find(|(known, _)| known == files) {
            return *id;
        }
        let name = if files.members.is_empty() { "files-of-the-run" } else { &files.name };
        let id = self.unit.define(name, files);
        self.defined_files.push((Arc::clone(files), id));
        id
    }

    pub(super) fn evaluate(&mut self, span: Span, effect: ir::Expr) {
        self.emit(span, vec![Action::Evaluate(effect)]);
    }

    pub(super) fn lifetime(&self) -> Lifetime {
        match self.routine.id {
            ProcedureId::ENTRY => Lifetime::Unit,
            subroutine => Lifetime::Local(subroutine),
        }
    }

    pub(super) fn temporary(&mut self, name: &str, span: Span, format: Format) -> VariableId {
        self.unit.declare(Variable::hidden(name, span, format, self.lifetime()))
    }

    pub(super) fn encode(&mut self, text: &str, span: Span) -> Vec<u8> {
        let (bytes, unmappable) = self.page.encode_substituting(text);
        self.diagnostics.extend(unmappable.map(|character| character.warning(span)));
        bytes
    }

    pub(super) fn text_constant(&mut self, text: &str, span: Span) -> ir::Expr {
        ir::Expr::text(self.encode(text, span))
    }
}
