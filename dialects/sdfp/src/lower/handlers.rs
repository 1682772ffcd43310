//! A block's lines in order, each under the handler that an error in it would reach.
//!
//! The host searches forward, through the present block and then the enclosing ones, and skips
//! whole any block that opens on the way. So every line's handler is known before the run.

use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_ir::{Action, Guard, GuardId, Handler, Label, Matcher, Reaction};
use quartet_services::Usual;
use quartet_services::legacy::Usually;

use super::Lowerer;
use crate::run::options::Options;
use crate::run::programs::{self, ProgramInput};
use crate::run::{codes, effect, function};
use crate::syntax::blocks::Node;
use crate::syntax::command::name_and_operands;
use crate::syntax::commands::{Statement, Verb};
use crate::syntax::lines::Kind;

/// Where errors go. That of a statement also stops at //STEP and //END.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Handlers {
    pub(super) commands: Option<GuardId>,
    pub(super) statements: Option<GuardId>,
}

impl Handlers {
    pub(super) fn both(guard: GuardId) -> Handlers {
        Handlers { commands: Some(guard), statements: Some(guard) }
    }
}

pub(super) fn forget_latest() -> Action {
    effect("forget-return-code", Vec::new(), |services, _| {
        codes::forget_latest(services);
        Ok(())
    })
}

pub(super) fn save_latest() -> Action {
    effect("SAVE-RETURNCODE", Vec::new(), |services, _| {
        codes::save_latest(services);
        Ok(())
    })
}

fn restarts_statements(node: &Node) -> bool {
    node.line.kind == Kind::Statement
        && matches!(
            Statement::named(&name_and_operands(&node.line.text).0),
            Some(Statement::Step | Statement::End)
        )
}

/// The first of the lines whose return code the command at `at` looks at: the line before it, or a
/// READ-VARIABLE with its data. Blocks and branches have none.
fn observed_from(nodes: &[Node], at: usize) -> Option<usize> {
    let before = at.checked_sub(1)?;
    let branches = matches!(nodes[before].verb, Some(Verb::Goto | Verb::Cycle | Verb::ExitBlock));
    let command = nodes[..at].iter().rposition(|node| node.line.kind != Kind::Data);
    let reading = command.filter(|at| nodes[*at].verb == Some(Verb::ReadVariable));
    (nodes[before].block.is_none() && !branches).then_some(reading.unwrap_or(before))
}

fn modifies_options(nodes: &[Node]) -> bool {
    nodes.iter().any(|node| match &node.block {
        Some(block) => {
            modifies_options(&block.body)
                || block.alternatives.iter().any(|it| modifies_options(&it.body))
        }
        None => node.verb == Some(Verb::ModifyProcedureOptions) || node.line.text.starts_with('&'),
    })
}

impl Lowerer<'_> {
    pub(super) fn procedure_body(&mut self, nodes: &[Node], options: Options) {
        self.data_is_replaced = options.data_escape().is_some() || modifies_options(nodes);
        self.find_included_blocks(nodes);
        self.sequence(nodes, Handlers::default());
        self.return_from_included_blocks();
    }

    pub(super) fn catch_all(&mut self, target: Label, span: Span) -> GuardId {
        let handler =
            Handler { span, matcher: Matcher::default(), reaction: Reaction::Jump(target) };
        self.body.add_guard(Guard { handlers: vec![handler], outer: None })
    }

    /// Lowers the lines of one block or branch, up to the command that ends it.
    pub(super) fn sequence(&mut self, nodes: &[Node], outer: Handlers) {
        // What is in force between lines: before each, and after the last.
        let mut between = vec![outer; nodes.len() + 1];
        let mut entries = vec![None; nodes.len()];
        for (at, node) in nodes.iter().enumerate().rev() {
            between[at] = between[at + 1];
            let is_handler = matches!(node.verb, Some(Verb::IfBlockError | Verb::SetJobStep));
            if is_handler || restarts_statements(node) {
                let entry = *entries[at].insert(self.body.new_label());
                let guard = self.catch_all(entry, node.line.span);
                between[at].statements = Some(guard);
                between[at].commands = if is_handler { Some(guard) } else { between[at].commands };
            }
        }
        let (mut own, mut is_observed) = (between[1..].to_vec(), vec![false; nodes.len()]);
        for (at, node) in nodes.iter().enumerate() {
            let observes = matches!(node.verb, Some(Verb::IfCmdError | Verb::SaveReturncode));
            match (node.verb, observes.then(|| observed_from(nodes, at)).flatten()) {
                (Some(Verb::IfCmdError), Some(first)) => {
                    let entry = *entries[at].insert(self.body.new_label());
                    let guarded = Handlers::both(self.catch_all(entry, node.line.span));
                    own[first..at].fill(guarded);
                    (between[at], is_observed[first]) = (guarded, true);
                }
                (Some(Verb::SaveReturncode), first) => is_observed[first.unwrap_or(at)] = true,
                _ => {}
            }
        }
        self.open_scope(nodes);
        for (at, node) in nodes.iter().enumerate() {
            self.span = node.line.span;
            self.place_tag(node);
            self.body.guard = between[at].commands;
            match node.verb {
                _ if node.line.kind == Kind::Data => {}
                Some(Verb::HoldProgram | Verb::SendData | Verb::SendStmt) => {
                    self.end_variable_input()
                }
                _ if node.line.kind == Kind::Statement || node.line.text.is_empty() => {
                    self.end_variable_input()
                }
                _ => self.end_input(),
            }
            let is_statement =
                node.line.kind == Kind::Statement || node.verb == Some(Verb::SendStmt);
            let propagates = is_statement && self.input == ProgramInput::Propagated;
            self.body.guard = if propagates { own[at].statements } else { own[at].commands };
            match &node.block {
                Some(block) => self.block(node, block, entries[at], own[at]),
                None => self.line(node, entries[at], is_observed[at]),
            }
        }
        self.body.guard = outer.commands;
        self.end_input();
        self.close_scope();
    }

    fn line(&mut self, node: &Node, entry: Option<Label>, is_observed: bool) {
        if let Some(entry) = entry {
            self.body.place(entry);
            self.program_may_read = true;
            if node.verb.is_some() {
                self.end_input();
            }
        }
        if is_observed {
            self.glue(vec![forget_latest()]);
        }
        use Verb::*;
        match (node.line.kind, node.verb) {
            (Kind::Data, _) => self.data_line(&node.line),
            (Kind::Statement, _) => self.statement_line(&node.line),
            (_, Some(Goto | ExitBlock | Cycle | IncludeBlock | SkipCommands)) => {
                self.branch(&node.line)
            }
            _ if node.line.text.is_empty() => return,
            _ => self.command_line(&node.line, node.verb),
        }
        let is_command = node.line.kind == Kind::Command;
        self.variable_may_read |=
            is_command && matches!(node.verb, None | Some(ReadVariable | ExecuteCmd));
        self.program_may_read |= matches!(
            node.verb,
            None | Some(
                CallProcedure
                    | IncludeProcedure
                    | IncludeBlock
                    | ExecuteCmd
                    | StartExecutableProgram
                    | StartProgram
                    | StartLms
                    | ResumeProgram
            )
        );
    }

    /// A command has been reached, which is end of file for whatever is reading the lines.
    pub(super) fn end_input(&mut self) {
        self.end_variable_input();
        if self.input == ProgramInput::Separate && std::mem::take(&mut self.program_may_read) {
            self.command_reached(ProgramInput::Separate);
        }
    }

    fn end_variable_input(&mut self) {
        if std::mem::take(&mut self.variable_may_read) {
            self.command_reached(ProgramInput::Mixed);
        }
    }

    pub(super) fn command_reached(&mut self, input: ProgramInput) {
        let reached = function("end-input", Vec::new(), move |services, _| {
            programs::command_reached(services, input).map(|()| Value::Boolean(false))
        });
        self.glue(vec![Action::Evaluate(reached.usually(Usual::IdleWhileQuiet(programs::INPUT)))]);
    }
}
