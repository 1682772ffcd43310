//! The general instructions, which work on values.

use std::mem::take;
use std::rc::Rc;

use super::execute::Flow;
use super::frame::OpenGosub;
use super::{Machine, Reference};
use crate::code::{Code, Op, Pc, PlaceId, Reg};
use quartet_base::fault::{Fault, TrapKind};
use quartet_base::value::operations::{arithmetic, compare, wrong_kind};
use quartet_base::value::{Kind, Value};
use quartet_ir::{Connective, Exit, Resumption};
use quartet_services::Departure;
use quartet_services::{Linker, Locale, Work};

impl Machine<'_> {
    #[inline(always)]
    pub(super) fn general(
        &mut self,
        op: &Op,
        pc: &mut Pc,
        code: &Rc<Code>,
        v: &mut [Value],
    ) -> Result<Flow, Fault> {
        let refer = |machine: &Self, place: PlaceId, v: &[Value], operands: Reg| {
            machine.resolve(&code.places[place.index()], &v[operands.index()..])
        };
        let (to, value) = match *op {
            Op::Constant { to, constant } => {
                v[to.index()].copy_from(&code.constants[constant.index()]);
                return Ok(Flow::Next);
            }
            Op::Load { to, place }
                if let Some(cell) = self.whole_cell(&code.places[place.index()], &code.unit)
                    && cell.read(|cell| !matches!(cell.value, Value::Unset)) =>
            {
                cell.read(|cell| v[to.index()].copy_from(&cell.value));
                return Ok(Flow::Next);
            }
            Op::Load { to, place } => (to, self.load(&refer(self, place, v, to)?)?),
            Op::Store { from, place } => {
                let target = refer(self, place, v, from.plus(1))?;
                return self.store(&target, take(&mut v[from.index()])).map(|()| Flow::Next);
            }
            Op::Refer { to, place } => (to, Value::Reference(refer(self, place, v, to)?)),
            Op::Address { to } => {
                match v[to.index()].as_reference().and_then(Reference::as_bytes) {
                    Some(view) => (to, Value::Pointer(self.pointer_to(view))),
                    None => {
                        return Err(Fault::unsupported(
                            "the address of a variable that has no bytes",
                        ));
                    }
                }
            }
            Op::Extent { to, place, dimension } => {
                let dimensions = match refer(self, place, v, to)? {
                    Reference::View(view) => code.unit.variable(view.shape).dimensions.as_slice(),
                    Reference::Named(..) => &[],
                };
                (
                    to,
                    Value::Integer(
                        dimensions.get(usize::from(dimension)).map_or(0, |d| d.extent.into()),
                    ),
                )
            }
            Op::Arithmetic { to, operator, domain } => {
                (to, arithmetic(operator, domain, &v[to.index()], &v[to.index() + 1])?)
            }
            Op::Compare { to, relation, padding } => {
                let collation = self.top().convention().collation;
                let order =
                    compare(&v[to.index()], &v[to.index() + 1], padding, collation, self.page())?;
                (to, Value::Boolean(relation.holds(order)))
            }
            Op::Not { to } => (to, Value::Boolean(!truth(&v[to.index()])?)),
            Op::Logic { to, connective } => {
                let left = truth(&v[to.index()])?;
                let right = truth(&v[to.index() + 1])?;
                let result = match connective {
                    Connective::And => left && right,
                    Connective::Or => left || right,
                    Connective::Xor => left != right,
                };
                (to, Value::Boolean(result))
            }
            Op::Append { to } => return self.append(&mut v[to.index()..]).map(|()| Flow::Next),
            Op::Operate { to, operation, count } => {
                self.charge_steps(1)?;
                let arguments = &mut v[to.index()..to.index() + count as usize];
                let operation = &code.operations[operation.index()];
                let result = match self.is_watched {
                    false => self.operate(&operation.work, arguments),
                    true => self.operate_watched(operation, arguments),
                };
                // A stale argument would keep an object shared, and so make its next change a copy.
                arguments.fill_with(Value::default);
                v[to.index()] = result?;
                return Ok(Flow::Next);
            }
            Op::Perform { operation, count } => {
                self.charge_steps(1)?;
                let arguments = &mut v[..count as usize];
                let operation = &code.operations[operation.index()];
                let result = match (&operation.work, self.is_watched) {
                    (Work::Command(work), false) => work(self, arguments),
                    (work, false) => self.operate(work, arguments).map(drop),
                    (_, true) => self.operate_watched(operation, arguments).map(drop),
                };
                arguments.fill_with(Value::default);
                return result.map(|()| Flow::Next);
            }
            Op::ArgumentCount { to } => {
                (to, Value::Integer(self.frames[self.top().host.index()].arguments.into()))
            }
            Op::TakeReturned { to } => (to, take(&mut self.returned)),
            Op::JumpIf { test, when, target } => {
                let jumps = truth(&v[test.index()])? == when;
                return if jumps { self.jump(target, pc, code) } else { Ok(Flow::Next) };
            }
            _ => return self.control(op, pc, code, v),
        };
        v[to.index()] = value;
        Ok(Flow::Next)
    }

    #[inline(always)]
    pub(super) fn operate(&mut self, work: &Work, arguments: &mut [Value]) -> Result<Value, Fault> {
        match work {
            Work::Pure(work) => {
                let collation = self.top().convention().collation;
                work(Locale { page: self.page(), collation }, arguments)
            }
            Work::Function(work) => work(self, arguments),
            Work::Command(work) => work(self, arguments).map(|()| Value::Unset),
            Work::Reader(_) | Work::WordReader(_) => {
                Err(Linker::unlinkable("a reader", "it stands where a value is expected"))
            }
        }
    }

    #[inline(always)]
    fn control(
        &mut self,
        op: &Op,
        pc: &mut Pc,
        code: &Rc<Code>,
        v: &mut [Value],
    ) -> Result<Flow, Fault> {
        match *op {
            Op::Jump { target } => return self.jump(target, pc, code),
            Op::SetReturned { from } => self.returned = take(&mut v[from.index()]),
            Op::CopyBackBefore { argument } => self.copy_back_before(argument)?,
            Op::CopyBackTo { argument } => self.copy_back_to(argument, take(&mut v[0]))?,
            Op::Call { site } => {
                return self.call(code, &code.sites[site.index()], v).map(|()| Flow::Switch);
            }
            Op::Late { late } => {
                return self.run_late(&code.lates[late.index()], &v[0]).map(|()| Flow::Switch);
            }
            Op::Run { unit } => {
                return self.run_inner(&code.unit.inner[unit.index()]).map(|()| Flow::Switch);
            }
            Op::Return { exit: Exit::Procedure } if self.returns_owing_nothing() => {
                return self.pop_frame(Departure::Returned).map(|()| Flow::Switch);
            }
            Op::Return { exit } => return self.leave(exit),
            Op::Gosub { target, deepest } => {
                return self.note_gosub(target, deepest).and_then(|()| self.jump(target, pc, code));
            }
            Op::ReturnFromGosub => {
                let open = self.top_mut().extra().gosubs.pop();
                return open.map_or(Ok(Flow::Next), |open| self.jump(open.back, pc, code));
            }
            Op::EndInclusion { target } => {
                let open = self.close_inclusion(target);
                return open.map_or(Ok(Flow::Next), |open| self.jump(open.back, pc, code));
            }
            Op::AbandonInclusion { target } => _ = self.close_inclusion(target),
            Op::DropGosubs => self.top_mut().extra().gosubs.clear(),
            Op::Arm { class, target } => self.arm(class, Some(target)),
            Op::Disarm { class } => self.arm(class, None),
            Op::ResumeAfter => return self.resume(Resumption::Continue, None),
            Op::ResumeAgain => return self.resume(Resumption::Retry, None),
            Op::ResumeAt { target } => return self.resume(Resumption::Continue, Some(target)),
            Op::Pause => return Ok(Flow::Done),
            Op::Observe => {
                let span = self.top().span();
                self.observe(|observer, machine| observer.statement(span, machine));
            }
            Op::ObserveDecision { holds } => {
                let span = self.top().span();
                self.observe(|observer, machine| observer.decided(span, holds, machine));
            }
            _ => debug_assert!(false, "{op:?} is never run this way"),
        }
        Ok(Flow::Next)
    }

    #[inline(always)]
    fn jump(&mut self, target: Pc, pc: &mut Pc, code: &Code) -> Result<Flow, Fault> {
        self.charge_steps((target <= code.statement_before(*pc).start).into())?;
        *pc = target;
        Ok(Flow::Next)
    }

    fn append(&mut self, operands: &mut [Value]) -> Result<(), Fault> {
        match operands {
            [Value::Text(left), Value::Text(right), ..] => {
                // A text is copied as it is loaded, joined and stored, each time with room to grow.
                self.check_size(8 * (left.len() + right.len()))?;
                left.extend_from_slice(right);
                Ok(())
            }
            [Value::Text(_), other, ..] | [other, ..] => Err(wrong_kind(Kind::Text, other)),
            [] => Ok(()),
        }
    }

    fn close_inclusion(&mut self, start: Pc) -> Option<OpenGosub> {
        self.top_mut().extra.as_mut()?.gosubs.pop_if(|latest| latest.start == start)
    }

    fn note_gosub(&mut self, start: Pc, deepest: u32) -> Result<(), Fault> {
        let limit = self.deepest;
        let frame = self.top_mut();
        let back = frame.pc;
        let open = &mut frame.extra().gosubs;
        if open.len() >= deepest as usize {
            let text = format!("more than {deepest} subroutine calls are open at once");
            return Err(Fault::trap(TrapKind::SubroutineDepth, text));
        }
        if open.len() >= limit {
            return Err(self.too_deep());
        }
        open.push(OpenGosub { start, back });
        Ok(())
    }
}

fn truth(value: &Value) -> Result<bool, Fault> {
    value.as_boolean().ok_or_else(|| wrong_kind(Kind::Boolean, value))
}
