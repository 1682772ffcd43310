//! Compiles the lowered form to general instructions.

use std::ops::Range;
use std::sync::Arc;

use super::specialize::polish;
use super::*;
use crate::code_page::{CodePage, trim};
use crate::convention::Substitution;
use crate::fault::Fault;
use crate::ir::{
    Action, BuiltinCall, Call, Callee, Constant, Exit, Expr, Label, Passed, Place, Resumption,
};
use crate::machine::{Machine, Tuning, Watches};

pub(crate) fn compile(unit: Arc<Unit>, machine: &mut Machine<'_>) -> Result<Code, Fault> {
    let substitution = machine.options.substitution.clone();
    let effective = |written| Substitution::apply(substitution.as_ref(), written);
    let conventions: Vec<_> = unit.procedures.iter().map(|p| effective(p.convention)).collect();
    let budget = machine.memory_budget();
    let layout = Layout::new(&unit, &conventions, &mut machine.names, budget)?;
    let observed = machine.host.observer.is_some();
    let mut emitter = Emitter {
        unit: &unit,
        page: machine.page(),
        watches: &mut machine.watches,
        substitution: substitution.as_ref(),
        observed,
        specialized: machine.options.tuning == Tuning::Specialized && !observed,
        procedure: ProcedureId::ENTRY,
        conventions: &conventions,
        copy_backs: Vec::new(),
        fallbacks: Vec::new(),
        code: Code {
            unit: Arc::clone(&unit),
            layout,
            ops: Vec::new(),
            origins: Vec::new(),
            statements: Vec::new(),
            procedures: Vec::new(),
            places: Vec::new(),
            fields: Vec::new(),
            texts: Vec::new(),
            constants: Vec::new(),
            builtins: Vec::new(),
            sites: Vec::new(),
            lates: Vec::new(),
            registers: 1,
            statics: Cell::default(),
            kept: RefCell::default(),
        },
    };
    for (index, convention) in conventions.iter().copied().enumerate() {
        emitter.procedure(ProcedureId::new(index), convention);
    }
    Ok(emitter.code)
}

pub(super) struct Emitter<'u> {
    pub unit: &'u Unit,
    pub code: Code,
    page: CodePage,
    pub watches: &'u mut Watches,
    pub substitution: Option<&'u Substitution>,
    observed: bool,
    specialized: bool,
    pub procedure: ProcedureId,
    pub conventions: &'u [Convention],
    /// Specialized code of this procedure whose general form is still to be emitted.
    fallbacks: Vec<(Range<Pc>, &'u Action)>,
    /// Calls of this procedure whose copy-back code is still to be emitted.
    copy_backs: Vec<(SiteId, Pc, &'u Call)>,
}

const FIRST: Reg = Reg::new(0);

/// Until its procedure is complete, a jump holds the number of its label.
pub(super) fn pending(label: Label) -> Pc {
    Pc::new(label.index())
}

impl<'u> Emitter<'u> {
    fn here(&self) -> Pc {
        Pc::new(self.code.ops.len())
    }

    pub(super) fn push(&mut self, op: Op) {
        let statement = StatementId::new(self.code.statements.len() - 1);
        self.code.ops.push(op);
        self.code.origins.push(Origin { statement, general: None });
    }

    fn begin_statement(&mut self, span: Span, guard: Option<crate::ir::GuardId>) {
        let start = self.here();
        self.code.statements.push(StatementCode { span, guard, start, resume: start });
    }

    fn procedure(&mut self, id: ProcedureId, convention: Convention) {
        let procedure = self.unit.procedure(id);
        let (entry, first) = (self.here(), self.code.statements.len());
        self.procedure = id;
        for statement in &procedure.statements {
            self.begin_statement(statement.span, statement.guard);
            if self.observed && !statement.span.is_nowhere() {
                self.push(Op::Observe);
            }
            statement.actions.iter().for_each(|action| self.action_in_both_forms(action));
        }
        self.begin_statement(Span::NOWHERE, None);
        self.push(Op::Return { exit: Exit::Procedure });

        let statements = &mut self.code.statements[first..];
        let labels: Vec<_> = procedure.labels.iter().map(|&at| statements[at].start).collect();
        for (index, statement) in procedure.statements.iter().enumerate() {
            let next = statements[index + 1].start;
            statements[index].resume = statement.resume.map_or(next, |label| labels[label.index()]);
        }
        for (specialized, action) in std::mem::take(&mut self.fallbacks) {
            self.fallback(specialized, action);
        }
        for target in self.code.ops[entry.index()..].iter_mut().filter_map(Op::target_mut) {
            *target = labels[target.index()];
        }
        if self.specialized {
            polish(&mut self.code.ops, entry);
        }
        for (site, after, call) in std::mem::take(&mut self.copy_backs) {
            self.copy_back(site, after, call);
        }
        self.code.procedures.push(ProcedureCode { entry, labels, convention });
    }

    fn action_in_both_forms(&mut self, action: &'u Action) {
        let start = self.here();
        if self.specialized && self.attempt(|own| own.specialize(action)).is_some() {
            self.fallbacks.push((start..self.here(), action));
        } else {
            self.action(action);
        }
    }

    /// Goes on with the statement that the instruction before `pc` belongs to.
    fn reopen_statement(&mut self, pc: Pc) {
        let statement = *self.code.statement_before(pc);
        self.code.statements.push(statement);
    }

    fn fallback(&mut self, specialized: Range<Pc>, action: &'u Action) {
        let general = Some(self.here());
        let covered = specialized.start.index()..specialized.end.index();
        for (op, origin) in
            self.code.ops[covered.clone()].iter().zip(&mut self.code.origins[covered])
        {
            // A call is never made again: its arguments have been copied by then.
            origin.general = general.filter(|_| !matches!(op, Op::Call { .. }));
        }
        self.reopen_statement(specialized.end);
        self.action(action);
        self.push(Op::Rejoin { target: specialized.end });
    }

    fn action(&mut self, action: &'u Action) {
        let op = match action {
            Action::Assign(place, value) => {
                self.expr(value, FIRST);
                Op::Store { from: FIRST, place: self.place(place, FIRST.plus(1)) }
            }
            Action::Evaluate(Expr::Builtin(call)) => Op::Perform {
                builtin: self.builtin(call, FIRST),
                count: call.arguments.len() as u32,
            },
            Action::Evaluate(expr) => return self.expr(expr, FIRST),
            Action::Jump(label) => Op::Jump { target: pending(*label) },
            Action::JumpIf(test, label) => return self.jump_if(test, true, pending(*label)),
            Action::Call(call) => return self.call(call, &[]),
            Action::Late(late) => {
                self.expr(&late.text, FIRST);
                let lowering = Arc::clone(&late.lowering);
                self.code.lates.push(LateSite { lowering, cache: RefCell::default() });
                Op::Late { late: LateId::new(self.code.lates.len() - 1) }
            }
            Action::Return(exit, value) => {
                if let Some(value) = value {
                    self.expr(value, FIRST);
                    self.push(Op::SetReturned { from: FIRST });
                }
                Op::Return { exit: *exit }
            }
            Action::Gosub { target, deepest } => {
                Op::Gosub { target: pending(*target), deepest: *deepest }
            }
            Action::ReturnFromGosub => Op::ReturnFromGosub,
            Action::DropGosubs => Op::DropGosubs,
            Action::Arm(class, Some(label)) => Op::Arm { class: *class, target: pending(*label) },
            Action::Arm(class, None) => Op::Disarm { class: *class },
            Action::Resume(Resumption::Continue) => Op::ResumeAfter,
            Action::Resume(Resumption::Retry) => Op::ResumeAgain,
            Action::Resume(Resumption::Jump(label)) => Op::ResumeAt { target: pending(*label) },
        };
        self.push(op);
    }

    fn jump_if(&mut self, test: &Expr, when: bool, target: Pc) {
        match test {
            Expr::Not(inner) => self.jump_if(inner, !when, target),
            _ => {
                self.expr(test, FIRST);
                self.push(Op::JumpIf { test: FIRST, when, target });
            }
        }
    }

    pub(super) fn constant(&mut self, constant: &Constant) -> ConstantId {
        self.code.constants.push(constant.value());
        ConstantId::new(self.code.constants.len() - 1)
    }

    fn reserve(&mut self, register: Reg) {
        self.code.registers = self.code.registers.max(register.index() + 1);
    }

    /// Leaves the value in `to`, and may use every register above it.
    fn expr(&mut self, expr: &Expr, to: Reg) {
        self.reserve(to);
        let op = match expr {
            Expr::Constant(constant) => Op::Constant { to, constant: self.constant(constant) },
            Expr::Load(place) => Op::Load { to, place: self.place(place, to) },
            Expr::Refer(place, _) => Op::Refer { to, place: self.place(place, to) },
            Expr::Address(place) => {
                let place = self.place(place, to);
                self.push(Op::Refer { to, place });
                Op::Address { to }
            }
            Expr::Extent { array, dimension } => Op::Extent {
                to,
                place: self.place(&(*array).into(), to),
                dimension: *dimension as u8,
            },
            Expr::Arithmetic(both) => {
                self.exprs([&both.left, &both.right], to);
                Op::Arithmetic { to, operator: both.operator, domain: both.domain }
            }
            Expr::Compare(both) => {
                self.exprs([&both.left, &both.right], to);
                Op::Compare { to, relation: both.relation, padding: both.padding }
            }
            Expr::Not(inner) => {
                self.expr(inner, to);
                Op::Not { to }
            }
            Expr::Logic(connective, both) => {
                self.exprs(both.iter(), to);
                Op::Logic { to, connective: *connective }
            }
            Expr::Concat(parts) => return self.concat(parts, to),
            Expr::Builtin(call) => Op::Builtin {
                to,
                builtin: self.builtin(call, to),
                count: call.arguments.len() as u32,
            },
            Expr::ArgumentCount => Op::ArgumentCount { to },
            Expr::Returned => Op::TakeReturned { to },
        };
        self.push(op);
    }

    /// Evaluates the arguments into the registers from `first` on.
    fn builtin(&mut self, call: &BuiltinCall, first: Reg) -> BuiltinId {
        self.exprs(&call.arguments, first);
        self.code.builtins.push(Arc::clone(&call.builtin));
        BuiltinId::new(self.code.builtins.len() - 1)
    }

    fn exprs<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>, first: Reg) {
        for (index, expr) in exprs.into_iter().enumerate() {
            self.expr(expr, first.plus(index));
        }
    }

    fn concat(&mut self, parts: &[Expr], to: Reg) {
        let nothing = Expr::text(Vec::new());
        // A lone part is appended to nothing, so that it too must be text.
        let (first, rest) = match parts {
            [first, rest @ ..] if !rest.is_empty() => (first, rest),
            _ => (&nothing, parts),
        };
        self.expr(first, to);
        for part in rest {
            self.expr(part, to.plus(1));
            self.push(Op::Append { to });
        }
    }

    /// The place as it is known before the run.
    pub(super) fn place_code(&self, place: &Place) -> PlaceCode {
        let variable = self.unit.variable(place.variable);
        let anchor = self.code.layout.anchor(self.unit, place.variable, self.procedure);
        let has_known_size = !matches!(anchor, Anchor::Argument { open: true, .. });
        let slice = match (&place.slice, place.constant_slice()) {
            (None, _) => SliceCode::None,
            (_, Some((offset, format)))
                if has_known_size
                    && format.size() > Bytes(0)
                    && offset + format.size() <= variable.format.size() =>
            {
                SliceCode::Fixed(offset, format)
            }
            (Some(slice), _) => SliceCode::Computed(slice.format),
        };
        PlaceCode {
            variable: place.variable,
            anchor,
            subscripts: place.subscripts.len() as u8,
            slice,
        }
    }

    fn add_place(&mut self, place: PlaceCode) -> PlaceId {
        self.code.places.push(place);
        PlaceId::new(self.code.places.len() - 1)
    }

    /// Evaluates the place's operands into the registers from `first` on.
    fn place(&mut self, place: &Place, first: Reg) -> PlaceId {
        let code = self.place_code(place);
        self.reserve(first);
        match code.slice {
            SliceCode::Computed(_) => self.exprs(place.operands(), first),
            SliceCode::None | SliceCode::Fixed(..) => self.exprs(&place.subscripts, first),
        }
        self.add_place(code)
    }

    /// The arguments at the positions `staged` have been copied already.
    pub(super) fn call(&mut self, call: &'u Call, staged: &[usize]) {
        let id = SiteId::new(self.code.sites.len());
        let arguments = call.arguments.iter().enumerate().map(|(index, argument)| SiteArgument {
            span: argument.span,
            source: if staged.contains(&index) {
                ArgumentSource::Staged
            } else {
                self.argument(&argument.passed, Reg::new(index))
            },
            keyword: argument.keyword.clone(),
            prototype: argument.prototype.map(|p| (self.place(&p.variable.into(), FIRST), p.mode)),
        });
        let site = Site {
            span: call.span,
            arguments: arguments.collect(),
            callee: self.callee(&call.callee, Reg::new(call.arguments.len())),
            convention: Substitution::apply(self.substitution, call.convention),
            written: call.convention,
            transfer: call.transfer,
            marks: call.marks,
            copy_back: None,
            cache: RefCell::default(),
        };
        self.code.sites.push(site);
        self.push(Op::Call { site: id });
        if subscripted(call).next().is_some() {
            self.copy_backs.push((id, self.here(), call));
        }
    }

    fn argument(&mut self, passed: &Passed, to: Reg) -> ArgumentSource {
        self.reserve(to);
        match passed {
            Passed::Variable(place) => {
                let before = self.here();
                let place = self.place(place, to);
                if self.here() == before {
                    return ArgumentSource::Place(place);
                }
                self.push(Op::Refer { to, place });
                ArgumentSource::Reference
            }
            Passed::Value(value, format) => {
                self.expr(value, to);
                ArgumentSource::Value(*format)
            }
            Passed::Word(text) => ArgumentSource::Word(self.word(text, to)),
            Passed::Omitted => ArgumentSource::Omitted,
        }
    }

    fn word(&mut self, text: &Expr, to: Reg) -> WordSource {
        match text {
            Expr::Constant(constant) if self.specialized => {
                WordSource::Constant(self.constant(constant))
            }
            Expr::Load(place) if self.specialized && self.cell_for_text(place).is_some() => {
                WordSource::Cell(self.place(place, to))
            }
            _ => {
                self.expr(text, to);
                WordSource::Register
            }
        }
    }

    fn callee(&mut self, callee: &Callee, to: Reg) -> SiteCallee {
        let (name, qualifier) = match callee {
            Callee::Local(id) => return SiteCallee::Local(*id),
            Callee::Unit(unit) => return SiteCallee::Unit(Arc::clone(unit)),
            Callee::Named { name, qualifier } => (name, qualifier.as_ref()),
        };
        let fixed = |expr: &Expr| expr.as_text().map(|text| self.page.decode(trim(text)));
        match (fixed(name), qualifier.map(fixed)) {
            (Some(name), qualifier @ (None | Some(Some(_)))) => {
                SiteCallee::Fixed { name, qualifier: qualifier.flatten() }
            }
            _ => {
                self.exprs([name, qualifier.unwrap_or(&Expr::UNSET)], to);
                SiteCallee::Computed
            }
        }
    }

    fn copy_back(&mut self, site: SiteId, after: Pc, call: &Call) {
        self.code.sites[site.index()].copy_back = Some(self.here());
        self.reopen_statement(after);
        for (argument, place) in subscripted(call) {
            self.push(Op::CopyBackBefore { argument });
            let place = self.place(place, FIRST);
            self.push(Op::Refer { to: FIRST, place });
            self.push(Op::CopyBackTo { argument });
        }
        self.push(Op::CopyBackBefore { argument: u32::MAX });
        self.push(Op::Rejoin { target: after });
    }
}

fn subscripted(call: &Call) -> impl Iterator<Item = (u32, &Place)> {
    call.arguments.iter().zip(0..).filter_map(|(argument, index)| match &argument.passed {
        Passed::Variable(place) if !place.subscripts.is_empty() => Some((index, place)),
        _ => None,
    })
}
