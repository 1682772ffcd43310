//! A request as a whole, and what it carries over from and to others.

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;
use quartet_ir::{
    Access, Action, Block, Exit, Expr, FinalValues, Home, Lifetime, Place, Procedure, ProcedureId,
    Statement, StatementKind, Unit, Variable, VariableId,
};
use rustc_hash::FxHashMap;

use super::holes::Holes;
use super::lowerer::{Lowerer, Routine};
use super::scope::{Commons, Scope};
use super::types::{Defaults, TRUTH};
use crate::catalog::{Catalog, Host};
use crate::convention::CONVENTION;
use crate::operations::request::{Carried, Key, Request};
use crate::operations::{Apply, hold, vocabulary};
use crate::syntax::ast::{self, Ending};

/// What `END MORE` leaves for the request that continues it.
#[derive(Debug, Clone, Default)]
pub(crate) struct Continuation {
    variables: Vec<Variable>,
    scope: Scope,
    commons: Commons,
    defaults: Defaults,
    /// Text that is not known yet, and that may have declared some of this.
    hole: Option<Span>,
}

impl Continuation {
    pub(crate) fn none(defaults: Defaults) -> Continuation {
        Continuation { defaults, ..Continuation::default() }
    }
}

pub struct LoweredRequest {
    pub unit: Unit,
    pub diagnostics: Vec<Diagnostic>,
    pub(crate) continuation: Option<Continuation>,
}

/// `holes` are the dummy strings in its text that are not known.
pub(crate) fn lower(
    request: &ast::Request,
    holes: &[Span],
    start: Continuation,
    catalog: &mut Catalog,
    host: &mut dyn Host,
) -> LoweredRequest {
    let Continuation { variables, scope, commons, defaults, hole } = start;
    let inherited = lasting(&variables);
    let mut lowerer = Lowerer {
        page: host.environment().page(),
        catalog,
        host,
        unit: Unit { variables, final_values: FinalValues::Own, ..Unit::new(vocabulary()) },
        diagnostics: Vec::new(),
        defaults,
        commons,
        subroutines: FxHashMap::default(),
        finished: Vec::new(),
        leaves_loop: None,
        routine: Routine::new(ProcedureId::ENTRY, scope),
        holes: Holes::new(holes.iter().copied().chain(hole)),
        defined_files: Vec::new(),
        defined_panels: FxHashMap::default(),
    };
    lowerer.survey(&request.body, &mut { defaults });
    lowerer.collect_labels(&request.body);
    lowerer.block(&request.body);
    lowerer.stop(Span::NOWHERE);
    lowerer.finish(request, &inherited)
}

impl Lowerer<'_> {
    fn finish(mut self, request: &ast::Request, inherited: &[(Key, VariableId)]) -> LoweredRequest {
        let continues = matches!(request.ending, Ending::More | Ending::MoreUse);
        let procedure = |body| Procedure::new("request", request.span, CONVENTION, body);
        let mut unit = self.unit;
        let mut body = self.routine.body.close();
        let globals = &self.commons.globals;
        if let Some(restore) = carry(&[globals, inherited].concat(), &unit, Access::Write) {
            body.insert(0, Statement::of_actions(Span::NOWHERE, vec![restore]));
        }
        self.finished.sort_by_key(|(id, _)| *id);
        unit.procedures.push(procedure(body));
        unit.procedures.extend(self.finished.into_iter().map(|(_, procedure)| procedure));

        // Only now is all known that must be saved.
        let kept = if continues { lasting(&unit.variables) } else { Vec::new() };
        if let Some(save) = carry(&[globals, &kept[..]].concat(), &unit, Access::Read) {
            unit.procedures.iter_mut().for_each(|it| before_each_stop(&mut it.body, &save));
        }
        let hole = self.holes.unshown().next();
        let continuation = continues.then(|| Continuation {
            variables: unit.variables.iter().map(|variable| continued(variable, &unit)).collect(),
            scope: self.routine.scope,
            commons: self.commons,
            defaults: self.defaults,
            hole,
        });
        if hole.is_some() {
            let whole = vec![Action::Evaluate(Expr::Hole(request.span))];
            unit = Unit::new(vocabulary());
            unit.procedures.push(procedure(vec![Statement::of_actions(Span::NOWHERE, whole)]));
        }
        unit.finish(request.comments.clone(), self.host.environment().sources);
        LoweredRequest { unit, diagnostics: self.diagnostics, continuation }
    }
}

/// The variables that belong to the request and not to one of its subroutines.
fn lasting(variables: &[Variable]) -> Vec<(Key, VariableId)> {
    let own = |(_, variable): &(usize, &Variable)| variable.home == Home::Own(Lifetime::Unit);
    let ids = variables.iter().enumerate().filter(own).map(|(index, _)| VariableId::new(index));
    ids.map(|id| (Key::Continued(id), id)).collect()
}

/// A subroutine's variables are gone, but the others must keep their numbers.
fn continued(variable: &Variable, unit: &Unit) -> Variable {
    let storage = match variable.home {
        Home::Within { base, .. } => unit.variable(base).home,
        home => home,
    };
    match storage {
        Home::Own(Lifetime::Unit) => variable.clone(),
        _ => Variable::hidden("gone", Span::NOWHERE, TRUTH, Lifetime::Unit),
    }
}

/// Saves the variables by reading them, or restores them. `None` if there are none.
fn carry(carried: &[(Key, VariableId)], unit: &Unit, access: Access) -> Option<Action> {
    let mut arguments = Vec::new();
    let mut variables = Vec::new();
    for (key, id) in carried {
        let variable = unit.variable(*id);
        let is_cell = variable.format.is_cell();
        let parts = (0..if is_cell { variable.element_count() } else { 1 }).map(|element| {
            let subscripts = if is_cell { variable.subscripts(element) } else { Vec::new() };
            let subscripts = subscripts.into_iter().map(|it| Expr::integer(it.into())).collect();
            hold(&mut arguments, Expr::Refer(Place { subscripts, ..(*id).into() }, access))
        });
        variables.push(Carried { key: key.clone(), parts: parts.collect() });
    }
    match access {
        _ if variables.is_empty() => None,
        Access::Read => Some(Request::Save { variables }.on(arguments)),
        _ => Some(Request::Restore { variables }.on(arguments)),
    }
}

/// A STOP is always a statement of its own, and never in a loop's heading.
fn before_each_stop(block: &mut Block, save: &Action) {
    for statement in block {
        let within = |block: &mut Block| before_each_stop(block, save);
        match &mut statement.kind {
            StatementKind::Do(actions) => {
                if let Some(Action::Return(Exit::Unit, _)) = actions.last() {
                    actions.insert(0, save.clone());
                }
            }
            StatementKind::If { branches, otherwise } => {
                branches.iter_mut().map(|it| &mut it.body).chain([otherwise]).for_each(within)
            }
            StatementKind::Loop(repeated) => within(&mut repeated.body),
            StatementKind::Group { body, .. } => within(body),
            StatementKind::Arm(armed) => armed.handler.iter_mut().for_each(within),
            StatementKind::Subroutine(subroutine) => within(&mut subroutine.body),
            StatementKind::Try(_) | StatementKind::Label(_) => {}
        }
    }
}
