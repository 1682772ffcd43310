//! Copies in and back as plain moves of bytes, where both ends of a call are known.

use super::Direct;
use crate::code::emitter::Emitter;
use crate::code::{Anchor, At, Op};
use quartet_base::convention::{Binding, Mode, OutputOnEntry, Overflow, Substitution};
use quartet_base::format::Format;
use quartet_ir::{Call, Callee, Constant, Expr, Passed, Place, ProcedureId, Transfer, VariableId};

/// Copies between a caller's variables and its callee's, which lie apart.
#[derive(Default)]
struct Copies(Vec<Move>);

struct Move {
    to: At,
    from: At,
    length: u16,
}

impl Copies {
    /// Fields that are neighbours on both sides go in one move.
    fn add(&mut self, to: At, from: At, length: u16) {
        let follows = |at: At, start: At, length: u16| {
            at.slot == start.slot && start.offset.checked_add(length.into()) == Some(at.offset)
        };
        if let Some(last) = self.0.last_mut()
            && follows(to, last.to, last.length)
            && follows(from, last.from, last.length)
            && let Some(both) = last.length.checked_add(length)
        {
            last.length = both;
        } else {
            self.0.push(Move { to, from, length });
        }
    }

    fn take(&mut self) -> impl Iterator<Item = Op> {
        self.0.drain(..).map(|Move { to, from, length }| match length {
            4 => Op::Copy4 { to, from },
            8 => Op::Copy8 { to, from },
            _ => Op::Copy { to, from, length },
        })
    }
}

impl<'u> Emitter<'u> {
    /// A call within the unit whose copied parameters have storage of their own.
    pub(super) fn staged_call(&mut self, call: &'u Call) -> Option<()> {
        let Callee::Local(callee) = call.callee else { return None };
        let parameters = &self.unit.procedure(callee).parameters;
        let convention = Substitution::apply(self.substitution, call.convention);
        let is_positional = call
            .arguments
            .iter()
            .all(|argument| argument.keyword.is_none() && argument.prototype.is_none());
        if !is_positional
            || call.transfer != Transfer::Call
            || parameters.len() != call.arguments.len()
        {
            return None;
        }
        // The binder reads every argument before it writes a parameter; these moves do not.
        let is_apart = |place: &Place| {
            parameters
                .iter()
                .all(|each| self.unit.root(each.variable).0 != self.unit.root(place.variable).0)
        };
        let is_fixed = |passed: &Passed| match passed {
            Passed::Variable(place) => is_apart(place) && self.direct(place).is_some(),
            passed => matches!(passed, Passed::Value(Expr::Constant(_), None)),
        };
        call.arguments.iter().all(|argument| is_fixed(&argument.passed)).then_some(())?;
        let mut staged = Vec::new();
        let mut copies_in = Copies::default();
        let mut copies_back = Copies::default();
        for (index, (argument, parameter)) in call.arguments.iter().zip(parameters).enumerate() {
            if convention.bindings.of(parameter.mode) != Binding::Copy {
                continue;
            }
            let own = self.own_storage(parameter.variable, callee)?;
            let length = own.format.size().0.try_into().ok()?;
            match &argument.passed {
                Passed::Value(Expr::Constant(constant), _)
                    if convention.constants == quartet_base::convention::Constants::Converted =>
                {
                    self.push_all(copies_in.take())?;
                    self.fill(
                        own,
                        own.format
                            .encoded(&constant.value(), Overflow::Fail)
                            .ok()
                            .filter(|_| !matches!(own.format, Format::Varying(_)))?,
                    )?
                }
                Passed::Variable(place) => {
                    let source = self.direct(place).filter(|source| source.format == own.format)?;
                    if parameter.mode == Mode::Output && convention.output == OutputOnEntry::Reset {
                        let mut image = vec![0; own.format.size().get()];
                        self.code.layout.initialize(self.unit, parameter.variable, &mut image);
                        self.push_all(copies_in.take())?;
                        self.fill(own, image)?;
                    } else {
                        copies_in.add(own.at, source.at, length);
                    }
                    if parameter.mode != Mode::Input {
                        // A copy back cannot start again, so its target must be one that cannot fail.
                        matches!(self.place_code(place).anchor, Anchor::Area { .. })
                            .then_some(())?;
                        copies_back.add(source.at, own.at, length);
                    }
                }
                _ => return None,
            }
            staged.push(index);
        }
        self.push_all(copies_in.take())?;
        (!staged.is_empty()).then(|| self.call(call, &staged))?;
        self.push_all(copies_back.take())
    }

    /// A parameter's bytes, if its procedure uses them in place and the caller reaches them too.
    fn own_storage(&self, parameter: VariableId, callee: ProcedureId) -> Option<Direct> {
        let anchor = |within| self.code.layout.anchor(self.unit, parameter, within);
        let is_shared = matches!(anchor(callee), Anchor::Area { slot, .. } if slot.0 == 0)
            && anchor(callee) == anchor(self.procedure);
        self.direct(&parameter.into()).filter(|_| is_shared)
    }

    fn fill(&mut self, own: Direct, bytes: Vec<u8>) -> Option<()> {
        let length = own.format.size().0;
        let constant = self.constant(&Constant::Text(bytes));
        self.push_all([Op::PushConstant { constant }, Op::StoreBytes { at: own.at, length }])
    }
}
