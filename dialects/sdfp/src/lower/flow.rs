//! Blocks and loops, as jumps.

use quartet_base::diagnostic::Diagnostic;
use quartet_base::value::Value;
use quartet_ir::{Access, Action, Expr, Label};

use super::branches::Enclosing;
use super::handlers::{Handlers, save_latest};
use super::late::Reading;
use super::replacement::{Lasting, Replaced, parts};
use super::{Lowered, Lowerer, Refusal};
use crate::run::function;
use crate::run::iteration::{self, Item};
use crate::run::programs::ProgramInput;
use crate::syntax::blocks::{Block, Node};
use crate::syntax::command::{self, Command, Known};
use crate::syntax::commands::Verb;
use crate::syntax::lines::Line;
use crate::text::strings::Direction;

/// An operand of a command that opens or ends a block.
#[derive(Debug, Clone, Copy)]
pub(super) enum Wanted {
    Condition,
    /// The values of FOR.
    Values,
}

impl Lowerer<'_> {
    /// `entry` is where an error enters, if the block is a handler.
    pub(super) fn block(
        &mut self,
        node: &Node,
        block: &Block,
        entry: Option<Label>,
        handlers: Handlers,
    ) {
        let (again, end) = (self.body.new_label(), self.body.new_label());
        let is_loop = matches!(node.verb, Some(Verb::While | Verb::Repeat | Verb::For));
        let tag = node.line.tag.as_ref().map(|tag| tag.name.clone());
        let included = self.included_block(node);
        self.branches.enclosing.push(Enclosing {
            tag,
            end,
            again: is_loop.then_some(again),
            input: self.input,
            included,
            is_exited: false,
        });
        match node.verb {
            Some(Verb::BeginBlock) => self.begin_block(node, block, included, handlers),
            Some(Verb::While) => {
                let replaced = self.replace_once(&node.line, Lasting::Loop);
                self.body.place(again);
                self.unless(&node.line, replaced.as_ref(), end);
                self.sequence(&block.body, handlers);
                self.close_with(&block.close, vec![Action::Jump(again)]);
            }
            Some(Verb::Repeat) => {
                self.fixed_operands(&node.line);
                self.emit(Vec::new());
                let top = self.body.label_here();
                self.sequence(&block.body, handlers);
                self.body.place(again);
                self.test(&block.close, top);
            }
            Some(Verb::For) => {
                self.for_loop(&node.line, again, end);
                self.sequence(&block.body, handlers);
                self.close_with(&block.close, vec![Action::Jump(again)]);
            }
            _ => self.alternatives(node, block, entry, end, handlers),
        }
        self.body.place(end);
        // A branch may have come here from a mixed block, in which a program goes on reading.
        self.program_may_read |= self.branches.enclosing.pop().is_some_and(|left| left.is_exited);
        if let Some(number) = included {
            self.end_included_block(number, handlers);
        }
    }

    /// The operands of a command that replacement has no say in. A fault rejects the procedure.
    pub(super) fn fixed_operands(&mut self, line: &Line) -> Option<Known> {
        let refusal = match command::parse(&line.text) {
            _ if line.text.contains('&') => Refusal::unsupported("a replacement in this command"),
            Ok(Command::Known(known)) => return Some(known),
            Ok(_) => return None,
            Err(error) => error.into(),
        };
        self.diagnostics.push(refusal.diagnostic(refusal.place(line)));
        None
    }

    fn close_with(&mut self, close: &Line, actions: Vec<Action>) {
        self.span = close.span;
        self.fixed_operands(close);
        self.glue(actions);
    }

    fn begin_block(
        &mut self,
        node: &Node,
        block: &Block,
        included: Option<usize>,
        handlers: Handlers,
    ) {
        let outer = self.input;
        if let Some(known) = self.fixed_operands(&node.line) {
            let mode = known.operands.get("PROGRAM-INPUT");
            if mode.get("PROPAGATE-STMT-RC").is("*TO-CMD-RC") {
                self.input = ProgramInput::Propagated;
            } else if mode.is("*MIXED-WITH-CMD") && outer == ProgramInput::Separate {
                self.input = ProgramInput::Mixed;
            }
        }
        self.emit(Vec::new());
        let inner = included.map_or(handlers, |number| self.begin_included_block(number));
        self.sequence(&block.body, inner);
        self.close_with(&block.close, Vec::new());
        self.program_may_read |= self.input != ProgramInput::Separate;
        self.input = outer;
    }

    fn alternatives(
        &mut self,
        node: &Node,
        block: &Block,
        entry: Option<Label>,
        end: Label,
        handlers: Handlers,
    ) {
        let mut next = self.body.new_label();
        if node.verb == Some(Verb::If) {
            self.test(&node.line, next);
        } else {
            self.fixed_operands(&node.line);
            let saves = node.verb == Some(Verb::IfCmdError) && entry.is_some();
            self.emit(saves.then(save_latest).into_iter().chain([Action::Jump(next)]).collect());
            match entry {
                Some(entry) => self.body.place(entry),
                None => self.diagnostics.push(Diagnostic::warning(
                    "unreachable-handler",
                    self.span,
                    "IF-CMD-ERROR guards no block and no branch, so it takes no error here",
                )),
            }
            self.program_may_read = true;
        }
        self.sequence(&block.body, handlers);
        for alternative in &block.alternatives {
            self.body.jump(end);
            self.body.place(next);
            next = self.body.new_label();
            if alternative.verb == Verb::ElseIf {
                self.test(&alternative.line, next);
            } else {
                self.fixed_operands(&alternative.line);
            }
            self.sequence(&alternative.body, handlers);
        }
        self.body.place(next);
        self.close_with(&block.close, Vec::new());
    }

    fn for_loop(&mut self, line: &Line, again: Label, end: Label) {
        let replaced = self.replace_once(line, Lasting::Loop);
        let remaining = self.hidden_cell("loop");
        self.with_operand(line, replaced.as_ref(), Wanted::Values, |values| {
            Action::Assign(remaining.into(), values)
        });
        self.body.place(again);
        let advanced = function(
            "next-value",
            vec![Expr::Refer(remaining.into(), Access::Update)],
            |services, given| iteration::advance(services, &given[0]).map(Value::Boolean),
        );
        self.emit(vec![Action::JumpIf(advanced.negated(), end)]);
        let is_unconditional = matches!(command::parse(&line.text), Ok(Command::Known(known)) if known.operands.get("CONDITION").is("*NONE"));
        if !is_unconditional || line.text.contains('&') {
            self.unless(line, replaced.as_ref(), end);
        }
    }

    /// Replaces, tests the line's condition, and jumps if that is false.
    fn test(&mut self, line: &Line, otherwise: Label) {
        let replaced = self.replace_once(line, Lasting::Command);
        self.unless(line, replaced.as_ref(), otherwise);
    }

    fn unless(&mut self, line: &Line, replaced: Option<&Replaced>, target: Label) {
        self.with_operand(line, replaced, Wanted::Condition, |test| {
            Action::JumpIf(test.negated(), target)
        });
    }

    /// `None` if the line fails here.
    fn replace_once(&mut self, line: &Line, lasting: Lasting) -> Option<Replaced> {
        self.span = line.span;
        match parts(&line.text, '&').and_then(|parts| self.replace(&parts, lasting)) {
            Ok(mut replaced) => {
                if !replaced.actions.is_empty() {
                    self.emit(std::mem::take(&mut replaced.actions));
                }
                Some(replaced)
            }
            Err(refusal) => {
                self.refuse_line(refusal, line);
                None
            }
        }
    }

    fn with_operand(
        &mut self,
        line: &Line,
        replaced: Option<&Replaced>,
        wanted: Wanted,
        act: impl Fn(Expr) -> Action,
    ) {
        let Some(replaced) = replaced else { return };
        self.holes = replaced.holes.clone();
        let operand = self.control_operand(&replaced.shape, wanted);
        if replaced.holes.is_empty() {
            return match operand {
                Ok(operand) => self.emit(vec![act(operand)]),
                Err(refusal) => self.refuse_line(refusal, line),
            };
        }
        let late =
            vec![self.late(replaced.text.clone(), Reading::Control(wanted)), act(Expr::Returned)];
        match (operand, self.inert_test(&replaced.shape)) {
            (Ok(operand), Some(is_inert)) => {
                self.carry_out(super::commands::Plan {
                    actions: vec![act(operand)],
                    detour: Some((is_inert.negated(), late)),
                });
            }
            _ => self.emit(late),
        }
    }

    pub(super) fn control_operand(&mut self, text: &str, wanted: Wanted) -> Lowered<Expr> {
        let Command::Known(Known { operands, target, .. }) = command::parse(text)? else {
            return Err(Refusal::syntax("the command's name cannot be replaced here"));
        };
        let (Wanted::Values, Some(variable)) = (wanted, target) else {
            let condition = operands.get("CONDITION").expression();
            return condition
                .map_or(Ok(Expr::boolean(true)), |condition| self.expression(condition));
        };
        let (mut items, mut arguments) = (Vec::new(), Vec::new());
        for value in operands.get("VALUES").each() {
            let direction = if value.get("DIRECTION").is("*REVERSE") {
                Direction::Reverse
            } else {
                Direction::Forward
            };
            let (item, given) = match value.keyword() {
                Some("*LIST") => (Item::List(direction), self.values(value, &["LIST-NAME"])?),
                Some(_) => (Item::Counter, self.values(value, &["FROM", "TO", "INCREMENT"])?),
                None => (Item::Value, vec![self.value(value)?]),
            };
            items.push(item);
            arguments.extend(given);
        }
        arguments.push(self.refer(&variable, Access::Write));
        Ok(function("FOR", arguments, move |_, given| iteration::begin(&variable, &items, given)))
    }
}
