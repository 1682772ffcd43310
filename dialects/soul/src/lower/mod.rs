//! Checks a request and lowers it to one unit of the core.

mod calls;
mod control;
mod declare;
mod expression;
mod find;
mod foreign;
mod images;
mod labels;
mod loops;
mod panels;
mod records;
mod scope;
mod statement;
mod types;

use std::sync::Arc;

use quartet_base::code_page::CodePage;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::format::Format;
use quartet_base::source::Span;
use quartet_ir as ir;
use quartet_ir::{Action, Body, Exit, Lifetime, ProcedureId, Unit, Variable, VariableId};
use rustc_hash::FxHashMap;

use crate::CONVENTION;
use crate::level::{Catalog, Host};
use crate::runtime::{self, carry};
use crate::syntax::ast::{Ending, Request};
use scope::{Commons, Scope};
pub(crate) use types::{Defaults, Shape};

/// An error was reported, and what depends on it is left out.
#[derive(Debug, Clone, Copy)]
struct Reported;

type Lowered<T> = Result<T, Reported>;

/// What `END MORE` leaves for the request that continues it.
#[derive(Debug, Clone)]
pub(crate) struct Continuation {
    variables: Vec<Variable>,
    scope: Scope,
    commons: Commons,
    defaults: Defaults,
}

pub(crate) struct LoweredRequest {
    pub(crate) unit: Unit,
    pub(crate) diagnostics: Vec<Diagnostic>,
    pub(crate) continuation: Option<Continuation>,
}

struct Lowerer<'a> {
    catalog: &'a mut Catalog,
    host: &'a mut dyn Host,
    page: CodePage,
    unit: Unit,
    diagnostics: Vec<Diagnostic>,
    defaults: Defaults,
    commons: Commons,
    subroutines: FxHashMap<String, calls::Subroutine>,
    /// The complex subroutines lowered so far.
    finished: Vec<(ProcedureId, ir::Procedure)>,
    /// Set when a MISSING unit's BYPASS is to leave the current loop; `None` without such a unit.
    leaves_loop: Option<VariableId>,
    routine: Routine,
}

/// The main request, or one complex subroutine, while it is lowered.
struct Routine {
    id: ProcedureId,
    body: Body,
    scope: Scope,
    labels: labels::Labels,
    /// The blocks around the statement in hand, outermost first.
    around: Vec<labels::Enclosure>,
    /// Checks that the next statement must make before its own actions.
    pending: Vec<Action>,
}

pub(crate) fn lower(
    request: &Request,
    continued: Option<Continuation>,
    defaults: Defaults,
    catalog: &mut Catalog,
    host: &mut dyn Host,
) -> LoweredRequest {
    let is_continued = continued.is_some();
    let Continuation { variables, scope, commons, defaults } = continued.unwrap_or(Continuation {
        variables: Vec::new(),
        scope: Scope::default(),
        commons: Commons::default(),
        defaults,
    });
    let inherited = if is_continued { lasting(&variables) } else { Vec::new() };
    let mut lowerer = Lowerer {
        page: host.page(),
        catalog,
        host,
        unit: Unit { variables, ..Unit::new(runtime::vocabulary()) },
        diagnostics: Vec::new(),
        defaults,
        commons,
        subroutines: FxHashMap::default(),
        finished: Vec::new(),
        leaves_loop: None,
        routine: Routine::new(ProcedureId::ENTRY, scope),
    };
    lowerer.survey(&request.body, &mut { defaults });
    lowerer.collect_labels(&request.body);
    lowerer.emit(Span::NOWHERE, Vec::new());
    lowerer.block(&request.body);
    lowerer.emit(Span::NOWHERE, vec![Action::Return(Exit::Unit, None)]);
    lowerer.finish(request, &inherited)
}

/// The variables that belong to the request and not to one of its subroutines.
fn lasting(variables: &[Variable]) -> Vec<carry::Carried> {
    let own = |(_, variable): &(usize, &Variable)| variable.home == ir::Home::Own(Lifetime::Unit);
    let ids = variables.iter().enumerate().filter(own).map(|(index, _)| VariableId::new(index));
    ids.map(|id| (carry::Key::Continued(id), id)).collect()
}

impl Routine {
    fn new(id: ProcedureId, scope: Scope) -> Routine {
        Routine {
            id,
            body: Body::default(),
            scope,
            labels: labels::Labels::default(),
            around: Vec::new(),
            pending: Vec::new(),
        }
    }
}

impl Lowerer<'_> {
    fn finish(mut self, request: &Request, inherited: &[carry::Carried]) -> LoweredRequest {
        let continues = matches!(request.ending, Ending::More | Ending::MoreUse);
        let main = self.routine.body.finish("request", request.span, CONVENTION, Vec::new());
        self.finished.sort_by_key(|(id, _)| *id);
        self.unit.procedures.push(main);
        self.unit.procedures.extend(self.finished.into_iter().map(|(_, procedure)| procedure));

        let globals = &self.commons.globals;
        let kept = if continues { lasting(&self.unit.variables) } else { Vec::new() };
        let restored = carry::restore([globals, inherited].concat(), &self.unit);
        let saved = carry::save([globals, &kept[..]].concat(), &self.unit);
        let mut statements = self.unit.procedures.iter_mut().flat_map(|it| &mut it.statements);
        if let Some(first) = statements.next() {
            first.actions.extend(restored.map(Action::Evaluate));
        }
        for statement in statements {
            if let Some(Action::Return(Exit::Unit, _)) = statement.actions.last() {
                statement.actions.splice(0..0, saved.clone().map(Action::Evaluate));
            }
        }

        let continuation = continues.then(|| {
            // A subroutine's variables are gone, but the others must keep their numbers.
            let keep = |variable: &Variable| match variable.home {
                ir::Home::Own(Lifetime::Unit) => variable.clone(),
                ir::Home::Within { base, .. }
                    if self.unit.variable(base).home == ir::Home::Own(Lifetime::Unit) =>
                {
                    variable.clone()
                }
                _ => Variable::hidden("gone", Span::NOWHERE, types::TRUTH, Lifetime::Unit),
            };
            Continuation {
                variables: self.unit.variables.iter().map(keep).collect(),
                scope: self.routine.scope,
                commons: self.commons,
                defaults: self.defaults,
            }
        });
        LoweredRequest { unit: self.unit, diagnostics: self.diagnostics, continuation }
    }

    fn report(&mut self, diagnostic: Diagnostic) -> Reported {
        self.diagnostics.push(diagnostic);
        Reported
    }

    fn error(&mut self, code: &'static str, span: Span, text: impl Into<String>) -> Reported {
        self.report(Diagnostic::error(code, span, text))
    }

    fn emit(&mut self, span: Span, actions: Vec<Action>) -> &mut ir::FlatStatement {
        let mut all = std::mem::take(&mut self.routine.pending);
        all.extend(actions);
        self.routine.body.push(span, all)
    }

    fn evaluate(&mut self, span: Span, effect: ir::Expr) {
        self.emit(span, vec![Action::Evaluate(effect)]);
    }

    fn lifetime(&self) -> Lifetime {
        match self.routine.id {
            ProcedureId::ENTRY => Lifetime::Unit,
            subroutine => Lifetime::Local(subroutine),
        }
    }

    fn temporary(&mut self, name: &str, span: Span, format: Format) -> VariableId {
        self.unit.declare(Variable::hidden(name, span, format, self.lifetime()))
    }

    fn encode(&mut self, text: &str, span: Span) -> Vec<u8> {
        let (bytes, unmappable) = self.page.encode_substituting(text);
        self.diagnostics.extend(unmappable.map(|character| character.warning(span)));
        bytes
    }

    fn text_constant(&mut self, text: &str, span: Span) -> ir::Expr {
        ir::Expr::text(self.encode(text, span))
    }
}

type Files = Arc<crate::level::Files>;
