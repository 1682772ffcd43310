//! Blocks, choices and loops.

use quartet_base::source::Span;
use quartet_ir::{
    Access, Action, Block, Branch, Expr, Interrupted, Loop, Predicate, Reach, Statement,
    StatementKind, Subroutine, Test,
};

use super::lowerer::{Enclosing, Lowered, Lowerer, Stop, Stretch};
use super::operands::Arguments;
use super::replacement::{Lasting, Replaced};
use crate::codes::Refusal;
use crate::operations::late::LateText;
use crate::operations::programs::ProgramInput;
use crate::operations::variables::{Item, OnVariables};
use crate::syntax::blocks::{self, Alternative, Node};
use crate::syntax::command::{self, Command, Known};
use crate::syntax::commands::Verb;
use crate::syntax::lines::Line;

impl Lowerer<'_> {
    /// Any block but a handler.
    pub(super) fn block(&mut self, node: &Node, block: &blocks::Block) {
        self.within_block(node, |own| match node.verb {
            Some(Verb::BeginBlock) => own.begin_block(node, block),
            Some(Verb::If) => {
                let choice = own.leavable(|own| {
                    let first = own.conditional(&node.line, &block.body);
                    own.choice(vec![first], &block.alternatives);
                });
                own.body.extend(choice);
            }
            _ => own.repetition(node, block),
        });
        if node.verb != Some(Verb::Repeat) {
            self.fixed_operands(&block.close);
        }
    }

    /// Lowers what EXIT-BLOCK can leave, and CYCLE too if it is a loop.
    pub(super) fn within_block<T>(&mut self, node: &Node, lower: impl FnOnce(&mut Self) -> T) -> T {
        self.enclosing.push(Enclosing {
            tag: node.line.tag.as_ref().map(|tag| tag.name.clone()),
            id: None,
            is_loop: matches!(node.verb, Some(Verb::While | Verb::Repeat | Verb::For)),
            input: self.input,
            is_exited: false,
        });
        let lowered = lower(self);
        // A branch may have come here from a mixed block, in which a program goes on reading.
        self.program_may_read |= self.enclosing.pop().is_some_and(|left| left.is_exited);
        lowered
    }

    /// What `add` adds, in a group if any of it leaves the innermost block.
    pub(super) fn leavable(&mut self, add: impl FnOnce(&mut Self)) -> Block {
        let body = self.gather(add);
        match self.enclosing.last_mut().and_then(|block| block.id.take()) {
            Some(id) => vec![Statement::new(Span::NOWHERE, StatementKind::Group { id, body })],
            None => body,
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

    fn begin_block(&mut self, node: &Node, block: &blocks::Block) {
        let outer = self.input;
        if let Some(known) = self.fixed_operands(&node.line) {
            let mode = known.operands.get("PROGRAM-INPUT");
            if mode.get("PROPAGATE-STMT-RC").is("*TO-CMD-RC") {
                self.input = ProgramInput::Propagated;
            } else if mode.is("*MIXED-WITH-CMD") && outer == ProgramInput::Separate {
                self.input = ProgramInput::Mixed;
            }
        }
        // The command itself runs only when the block is reached, not when it is included.
        self.emit(Vec::new());
        let span = self.span;
        let id = self.block_id(self.enclosing.len() - 1);
        let group = |own: &mut Self| {
            let body = own.gather(|own| own.sequence(&block.body));
            Statement::new(span, StatementKind::Group { id, body })
        };
        let statement = match &node.line.tag {
            Some(tag) if self.tags.included.contains(&tag.name) => {
                self.program_may_read = true;
                // An error that leaves the block is a command's, and stops at no //STEP around it.
                self.stretches.push(Stretch { end: Some(Stop::Handler), ..Stretch::default() });
                let body = vec![group(self)];
                self.stretches.pop();
                let name = tag.name.as_str().into();
                Statement::new(span, Subroutine { name, reach: Reach::Included, body })
            }
            _ => group(self),
        };
        self.body.extend(vec![statement]);
        self.program_may_read |= self.input != ProgramInput::Separate;
        self.input = outer;
    }

    fn conditional(&mut self, line: &Line, body: &[Node]) -> Branch {
        let test = self.test(line);
        Branch::new(test, self.gather(|own| own.sequence(body)))
    }

    /// Adds a choice of these branches, and then of the ELSE-IF and ELSE branches.
    pub(super) fn choice(&mut self, mut branches: Vec<Branch>, alternatives: &[Alternative]) {
        let mut otherwise = Vec::new();
        for Alternative { line, verb, body } in alternatives {
            if *verb == Verb::ElseIf {
                branches.push(self.conditional(line, body));
            } else {
                self.fixed_operands(line);
                otherwise.extend(self.gather(|own| own.sequence(body)));
            }
        }
        match branches.first() {
            Some(first) => {
                self.body.add(first.test.span, StatementKind::If { branches, otherwise })
            }
            None => self.body.extend(otherwise),
        }
    }

    fn repetition(&mut self, node: &Node, block: &blocks::Block) {
        let line = &node.line;
        let id = self.block_id(self.enclosing.len() - 1);
        self.body.open();
        let entry = match node.verb {
            Some(Verb::While) => self.replace_on_entry(line).map(|it| self.condition(line, &it)),
            Some(Verb::For) => Some(self.for_head(line)),
            _ => {
                self.fixed_operands(line);
                self.emit(Vec::new());
                None
            }
        };
        let setup = self.body.close();
        let while_holds = entry.map(|it| Test::new(line.span, it, Interrupted::SkipsStatement));
        let body = self.gather(|own| own.sequence(&block.body));
        let until_holds = (node.verb == Some(Verb::Repeat)).then(|| self.test(&block.close));
        self.body.add(line.span, Loop { setup, while_holds, until_holds, ..Loop::new(id, body) });
    }

    /// Adds what fixes the loop's values, and gives the test that begins each pass.
    fn for_head(&mut self, line: &Line) -> Predicate {
        let replaced = self.replace_on_entry(line);
        let remaining = self.hidden_cell("loop");
        let holder = vec![Expr::Refer(remaining.into(), Access::Update)];
        let advances = Predicate::from(Expr::operation(&OnVariables::NextValue, holder));
        let Some(replaced) = replaced else { return advances };
        let keep = |values| Action::Assign(remaining.into(), values);
        let late =
            vec![Action::late(&LateText::LoopValues, replaced.text.clone()), keep(Expr::Returned)];
        self.holes = replaced.holes.clone();
        match (self.loop_values(&replaced.shape), self.inert_test(&replaced.shape)) {
            (Ok(values), _) if replaced.holes.is_empty() => self.emit(vec![keep(values)]),
            (Err(refusal), _) if replaced.holes.is_empty() => self.refuse_line(refusal, line),
            (Ok(values), Some(is_inert)) => {
                self.emit(vec![Action::when(is_inert, vec![keep(values)], late)])
            }
            _ => self.emit(late),
        }
        let has_none = |known: Known| known.operands.get("CONDITION").is("*NONE");
        if !line.text.contains('&') && control_command(&line.text).is_ok_and(has_none) {
            return advances;
        }
        Predicate::All(vec![advances, self.condition(line, &replaced)])
    }

    /// WHILE and FOR replace once. `None` if the line fails there.
    fn replace_on_entry(&mut self, line: &Line) -> Option<Replaced> {
        let replaced = self.replace(&line.text, '&', Lasting::Loop);
        let mut replaced = replaced.map_err(|refusal| self.refuse_line(refusal, line)).ok()?;
        if !replaced.actions.is_empty() {
            self.emit(std::mem::take(&mut replaced.actions));
        }
        Some(replaced)
    }

    /// The condition of a line that is replaced each time it is reached.
    fn test(&mut self, line: &Line) -> Test {
        self.span = line.span;
        let predicate = match self.replace(&line.text, '&', Lasting::Command) {
            Ok(replaced) => self.condition(line, &replaced).after(replaced.actions),
            Err(refusal) => self.failing(refusal, line),
        };
        Test::new(line.span, predicate, Interrupted::SkipsStatement)
    }

    fn failing(&mut self, refusal: Refusal, line: &Line) -> Predicate {
        let place = refusal.place(line);
        Predicate::from(Expr::boolean(false)).after(vec![self.refused(refusal, place)])
    }

    fn condition(&mut self, line: &Line, replaced: &Replaced) -> Predicate {
        self.holes = replaced.holes.clone();
        let condition = self.condition_of(&replaced.shape).map(Predicate::from);
        if replaced.holes.is_empty() {
            return condition.unwrap_or_else(|refusal| self.failing(refusal, line));
        }
        let read = Action::late(&LateText::Condition, replaced.text.clone());
        let late = Predicate::from(Expr::Returned).after(vec![read]);
        match (condition, self.inert_test(&replaced.shape)) {
            (Ok(condition), Some(is_inert)) => Predicate::Any(vec![
                Predicate::All(vec![is_inert.clone(), condition]),
                Predicate::All(vec![is_inert.negated(), late]),
            ]),
            _ => late,
        }
    }

    pub(super) fn condition_of(&mut self, command: &str) -> Lowered<Expr> {
        let Known { operands, .. } = control_command(command)?;
        let condition = operands.get("CONDITION").expression();
        condition.map_or(Ok(Expr::boolean(true)), |condition| self.expression(condition))
    }

    pub(super) fn loop_values(&mut self, command: &str) -> Lowered<Expr> {
        let Known { operands, target: Some(variable), .. } = control_command(command)? else {
            return self.condition_of(command);
        };
        let mut values = Vec::new();
        let mut arguments = Arguments::default();
        for value in operands.get("VALUES").each() {
            let mut add = |operand| self.value(operand).map(|it| arguments.add(it));
            values.push(match value.keyword() {
                Some("*LIST") if value.get("DIRECTION").is("*REVERSE") => {
                    Item::ReversedList(add(value.get("LIST-NAME"))?)
                }
                Some("*LIST") => Item::List(add(value.get("LIST-NAME"))?),
                Some(_) => Item::Counter {
                    from: add(value.get("FROM"))?,
                    to: add(value.get("TO"))?,
                    increment: add(value.get("INCREMENT"))?,
                },
                None => Item::Value(add(value)?),
            });
        }
        arguments.add(self.refer(&variable, Access::Write));
        Ok(Expr::operation(&OnVariables::For { variable, values }, arguments.0))
    }
}

fn control_command(text: &str) -> Lowered<Known> {
    match command::parse(text)? {
        Command::Known(known) => Ok(known),
        _ => Err(Refusal::syntax("the command's name cannot be replaced here")),
    }
}
