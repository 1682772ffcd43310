//! Compiles the flattened form to general instructions.

use std::ops::Range;

use quartet_base::code_page::trim;
use quartet_base::convention::Substitution;
use quartet_ir::flat::{self, Beginning, Flat, Instruction, Target};
use quartet_ir::{Action, Call, Callee, Constant, Expr, Operation, Passed, Place, Resumption};

use super::emitter::{Emitter, pending};
use super::specialize::polish;
use super::*;

const FIRST: Reg = Reg::new(0);

impl<'u> Emitter<'u> {
    fn here(&self) -> Pc {
        Pc::new(self.code.ops.len())
    }

    pub(super) fn push(&mut self, op: Op) {
        let statement = StatementIndex::new(self.code.statements.len() - 1);
        self.code.ops.push(op);
        self.code.origins.push(Origin { statement, general: None });
    }

    pub(super) fn procedure(&mut self, id: ProcedureId) {
        let procedure = self.unit.procedure(id);
        let flatten = if self.observed { flat::flatten_with_decisions } else { flat::flatten };
        let flat = flatten(procedure);
        let entry = self.here();
        self.procedure = id;
        let starts = self.instructions(&flat);
        let pc_of = |target: Target| starts[flat.position(target)];
        self.add_guards(&flat, pc_of);
        for (specialized, instruction) in std::mem::take(&mut self.fallbacks) {
            self.fallback(specialized, instruction);
        }
        for target in self.code.ops[entry.index()..].iter_mut().filter_map(Op::target_mut) {
            *target = pc_of(Target::new(target.index()));
        }
        if self.specialized {
            polish(&mut self.code.ops, entry);
        }
        for (site, after, call) in std::mem::take(&mut self.copy_backs) {
            self.copy_back(site, after, call);
        }
        self.code.procedures.push(ProcedureCode {
            entry,
            attributes: Attributes::new(self.code.dialect, procedure.attributes.clone()),
            convention: self.conventions[id.index()],
        });
    }

    /// Emits them all, and gives the start of each.
    fn instructions(&mut self, flat: &Flat<'u>) -> Vec<Pc> {
        let first = self.code.statements.len();
        let mut resumes = Vec::new();
        let mut starts = Vec::with_capacity(flat.instructions.len());
        for &instruction in &flat.instructions {
            starts.push(self.here());
            if let Instruction::Begin(beginning) = instruction {
                resumes.push(beginning.resume);
            }
            self.in_both_forms(instruction);
        }
        let statements = &mut self.code.statements[first..];
        for (index, resume) in resumes.into_iter().enumerate() {
            let next = statements.get(index + 1).unwrap_or(&statements[index]).start;
            statements[index].resume = resume.map_or(next, |it| starts[flat.position(it)]);
        }
        starts
    }

    /// The unit's procedures share one list of guards, and this one's come next in it.
    fn unit_wide(&self, guard: Option<GuardId>) -> Option<GuardId> {
        guard.map(|id| GuardId::new(self.code.guards.len() + id.index()))
    }

    fn add_guards(&mut self, flat: &Flat<'u>, pc_of: impl Fn(Target) -> Pc) {
        let handler = |it: &flat::Handler<'_>| Handler {
            span: it.span,
            matcher: it.matcher.clone(),
            target: it.target.map(&pc_of),
        };
        let guards = flat.guards.iter().map(|guard| Guard {
            handlers: guard.handlers.iter().map(handler).collect(),
            outer: self.unit_wide(guard.outer),
            inclusion: guard.inclusion.map(&pc_of),
        });
        let guards: Vec<_> = guards.collect();
        self.code.guards.extend(guards);
    }

    fn in_both_forms(&mut self, instruction: Instruction<'u>) {
        let start = self.here();
        if self.specialized && self.attempt(|own| own.specialize(instruction)).is_some() {
            self.fallbacks.push((start..self.here(), instruction));
        } else {
            self.instruction(instruction);
        }
    }

    /// Goes on with the statement that the instruction before `pc` belongs to.
    fn reopen_statement(&mut self, pc: Pc) {
        let statement = *self.code.statement_before(pc);
        self.code.statements.push(statement);
    }

    fn fallback(&mut self, specialized: Range<Pc>, instruction: Instruction<'u>) {
        let general = Some(self.here());
        let covered = specialized.start.index()..specialized.end.index();
        for (op, origin) in
            self.code.ops[covered.clone()].iter().zip(&mut self.code.origins[covered])
        {
            // A call is never made again: its arguments have been copied by then.
            origin.general = general.filter(|_| !matches!(op, Op::Call { .. }));
        }
        self.reopen_statement(specialized.end);
        self.instruction(instruction);
        self.push(Op::Rejoin { target: specialized.end });
    }

    fn instruction(&mut self, instruction: Instruction<'u>) {
        let op = match instruction {
            Instruction::Begin(beginning) => return self.begin_statement(beginning),
            Instruction::Act(action) => return self.action(action),
            Instruction::Jump(target) => Op::Jump { target: pending(target) },
            Instruction::JumpIf { test, when, target } => {
                return self.jump_if(test, when, pending(target));
            }
            Instruction::Gosub { target, deepest } => {
                Op::Gosub { target: pending(target), deepest: deepest.unwrap_or(u32::MAX) }
            }
            Instruction::EndInclusion(start) => Op::EndInclusion { target: pending(start) },
            Instruction::AbandonInclusion(start) => Op::AbandonInclusion { target: pending(start) },
            Instruction::Arm(class, _, Some(target)) => Op::Arm { class, target: pending(target) },
            Instruction::Arm(class, _, None) => Op::Disarm { class },
            Instruction::ResumeAt(target) => Op::ResumeAt { target: pending(target) },
            Instruction::Decided(holds) => Op::ObserveDecision { holds },
        };
        self.push(op);
    }

    fn begin_statement(&mut self, Beginning { span, guard, .. }: Beginning) {
        let start = self.here();
        let guard = self.unit_wide(guard);
        self.code.statements.push(StatementCode { span, guard, start, resume: start });
        if self.observed && !span.is_nowhere() {
            self.push(Op::Observe);
        }
    }

    fn action(&mut self, action: &'u Action) {
        let op = match action {
            Action::Assign(place, value) => {
                self.expr(value, FIRST);
                Op::Store { from: FIRST, place: self.place(place, FIRST.plus(1)) }
            }
            Action::Evaluate(Expr::Operation(used)) => Op::Perform {
                operation: self.operation(used, FIRST),
                count: used.arguments.len() as u32,
            },
            Action::Evaluate(expr) => return self.expr(expr, FIRST),
            Action::Call(call) => return self.call(call, &[]),
            Action::Late(late) => {
                self.expr(&late.text, FIRST);
                let linked = &self.code.operations[self.operations.id(&late.reader).index()];
                // Linking has refused anything else.
                let Work::Reader(reader) = &linked.work else { return };
                let site = LateSite { reader: Rc::clone(reader), cache: RefCell::default() };
                self.code.lates.push(site);
                Op::Late { late: LateId::new(self.code.lates.len() - 1) }
            }
            Action::Run(unit) => Op::Run { unit: *unit },
            Action::Return(exit, value) => {
                if let Some(value) = value {
                    self.expr(value, FIRST);
                    self.push(Op::SetReturned { from: FIRST });
                }
                Op::Return { exit: *exit }
            }
            Action::ReturnFromGosub => Op::ReturnFromGosub,
            Action::DropGosubs => Op::DropGosubs,
            Action::Resume(Resumption::Continue) => Op::ResumeAfter,
            Action::Resume(Resumption::Retry) => Op::ResumeAgain,
            _ => return debug_assert!(false, "flattening leaves no {action:?}"),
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
            Expr::Operation(used) => Op::Operate {
                to,
                operation: self.operation(used, to),
                count: used.arguments.len() as u32,
            },
            // Linking has refused the unit.
            Expr::Hole(_) => return,
            Expr::ArgumentCount => Op::ArgumentCount { to },
            Expr::Returned => Op::TakeReturned { to },
        };
        self.push(op);
    }

    /// Evaluates the arguments into the registers from `first` on.
    fn operation(&mut self, used: &Operation, first: Reg) -> LinkedId {
        self.exprs(&used.arguments, first);
        self.operations.id(used)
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
            linkage: call.linkage,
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
