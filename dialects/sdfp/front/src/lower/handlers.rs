//! A block's lines in order, each within the handler that an error in it would reach.
//!
//! After an error the host searches forward, through the present block and then the enclosing ones,
//! and skips whole any block that opens on the way. So every line's handler is known before the
//! run. The search stops at three kinds of line, and each has its own shape in the tree.
//!
//! **IF-BLOCK-ERROR and SET-JOB-STEP** take the errors of all lines since the handler before them,
//! and those of that handler's own branches. That is a `Try` with one part for each handler:
//!
//! ```text
//! A; IF-BLOCK-ERROR; B; ELSE; C; END-IF      try A  catch B  otherwise C
//! D; SET-JOB-STEP; E                         and try D  catch nothing
//!                                            SET-JOB-STEP; E
//! ```
//!
//! **IF-CMD-ERROR** takes the errors of the line before it only, so it is a `Try` around that.
//!
//! **//STEP and //END** take the errors of propagated statements, and let those of the commands
//! between them pass. So the lines up to such a stop, a [`Stretch`], are a group, and the statements
//! in it have a `Try` of their own, which breaks out of the group.
//!
//! A line is lowered in two halves, and a `Try` or a stretch ends between them. First the run
//! *reaches* it: it passes the line's tag, and a program that was reading meets end of file. An
//! error of that program arises before the line, so a handler on this very line takes it. Then the
//! line *acts*, under the handlers that follow it.

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;
use quartet_ir::{
    Action, Block, Breadth, Catch, Constant, Expr, Guarded, Initial, Matcher, Statement,
    StatementKind,
};

use super::lowerer::{Lowerer, Stop, Stretch};
use crate::operations::procedure::OnProcedure;
use crate::operations::programs::ProgramInput;
use crate::options::Options;
use crate::syntax::blocks::Node;
use crate::syntax::command::name_and_operands;
use crate::syntax::commands::{self, Verb};
use crate::syntax::lines::Kind;

/// The command that looks at a line's return code.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Observer {
    SaveReturnCode,
    /// The IF-CMD-ERROR at this position.
    Handler(usize),
}

/// A block, and the handler at `span` that takes all of its errors.
pub(super) fn catching_all(body: Block, span: Span, handler: Block) -> Guarded {
    let catch = Catch {
        span,
        matcher: Matcher::default(),
        breadth: Breadth::CatchAll,
        body: Some(handler),
    };
    Guarded { body, catches: vec![catch], otherwise: Vec::new() }
}

fn stop(node: &Node) -> Option<Stop> {
    use commands::Statement::{self, End, Step};
    if node.line.kind == Kind::Statement {
        let statement = Statement::named(&name_and_operands(&node.line.text).0);
        return matches!(statement, Some(Step | End)).then_some(Stop::Restart(node.line.span));
    }
    matches!(node.verb, Some(Verb::IfBlockError | Verb::SetJobStep)).then_some(Stop::Handler)
}

/// For each line, the observer whose lines start there.
fn observers(nodes: &[Node]) -> Vec<Option<Observer>> {
    let mut found = vec![None; nodes.len()];
    for (at, node) in nodes.iter().enumerate() {
        match node.verb {
            Some(Verb::IfCmdError) if let Some(first) = observed_from(nodes, at) => {
                found[first] = Some(Observer::Handler(at));
            }
            // With no line to look at, it must still not find an older code.
            Some(Verb::SaveReturncode) => {
                found[observed_from(nodes, at).unwrap_or(at)] = Some(Observer::SaveReturnCode);
            }
            _ => {}
        }
    }
    found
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
        self.data_is_replaced = options.data_escape.is_some() || modifies_options(nodes);
        self.find_named_tags(nodes);
        self.sequence(nodes);
    }

    /// Lowers the lines of one block or branch, up to the command that ends it.
    pub(super) fn sequence(&mut self, nodes: &[Node]) {
        self.open_scope(nodes);
        let observers = observers(nodes);
        let mut parts = Vec::new();
        // It gathers the lines since the latest handler.
        self.body.open();
        self.begin_stretch(nodes);
        let mut at = 0;
        while let Some(node) = nodes.get(at) {
            self.reach(node);
            match stop(node) {
                Some(Stop::Handler) => {
                    self.end_stretch();
                    let covered = self.body.close();
                    self.body.open();
                    self.begin_stretch(&nodes[at + 1..]);
                    parts.push(self.block_handler(node, covered));
                }
                Some(Stop::Restart(_)) => {
                    self.end_stretch();
                    self.begin_stretch(&nodes[at + 1..]);
                }
                None => {}
            }
            at = self.act(nodes, &observers, at);
        }
        self.end_stretch();
        let rest = self.body.close();
        if !parts.is_empty() {
            self.body.add(Span::NOWHERE, StatementKind::Try(parts));
        }
        self.body.extend(rest);
        self.end_input();
        self.tags.scopes.pop();
    }

    /// Lowers the line at `at`, which has been reached, with those that share its `Try`. It gives
    /// the position of the next.
    fn act(&mut self, nodes: &[Node], observers: &[Option<Observer>], at: usize) -> usize {
        let node = &nodes[at];
        let lines_until = |own: &mut Self, end: usize| {
            for next in at..end {
                if next > at {
                    own.reach(&nodes[next]);
                }
                own.line(&nodes[next], stop(&nodes[next]).is_some(), observers[next].is_some());
            }
        };
        match (&node.block, observers[at]) {
            // It has become a part of its sequence's `Try`.
            (Some(_), _) if node.verb == Some(Verb::IfBlockError) => {}
            (Some(_), _) if node.verb == Some(Verb::IfCmdError) => self.command_handler(node, None),
            (Some(block), _) => self.block(node, block),
            (None, Some(Observer::Handler(end))) => {
                self.body.open();
                lines_until(self, end);
                self.reach(&nodes[end]);
                let covered = self.body.close();
                self.command_handler(&nodes[end], Some(covered));
                return end + 1;
            }
            _ if self.is_propagated(node)
                && let Some((span, way)) = self.way_to_restart() =>
            {
                let goes_on = |next: &usize| {
                    self.is_propagated(&nodes[*next])
                        && stop(&nodes[*next]).is_none()
                        && !matches!(observers[*next], Some(Observer::Handler(_)))
                };
                let end = at + 1 + (at + 1..nodes.len()).take_while(goes_on).count();
                let covered = self.gather(|own| lines_until(own, end));
                let part = catching_all(covered, span, way);
                self.body.add(Span::NOWHERE, StatementKind::Try(vec![part]));
                return end;
            }
            _ => lines_until(self, at + 1),
        }
        at + 1
    }

    fn is_propagated(&self, node: &Node) -> bool {
        self.input == ProgramInput::Propagated
            && (node.line.kind == Kind::Statement || node.verb == Some(Verb::SendStmt))
    }

    /// IF-BLOCK-ERROR or SET-JOB-STEP. Its branches belong to the stretch that it has begun.
    fn block_handler(&mut self, node: &Node, covered: Block) -> Guarded {
        let stretch = self.stretches.len() - 1;
        self.stretches[stretch].handler_depth = Some(self.enclosing.len());
        let part = self.handler(node, covered, Vec::new());
        self.stretches[stretch].handler_depth = None;
        part
    }

    fn command_handler(&mut self, node: &Node, covered: Option<Block>) {
        let mut on_success = Vec::new();
        if covered.is_some() {
            on_success.push(Action::perform(&OnProcedure::SaveReturnCode, Vec::new()));
        } else {
            let text = "IF-CMD-ERROR guards no block and no branch, so it takes no error here";
            self.diagnostics.push(Diagnostic::warning("unreachable-handler", self.span, text));
        }
        let part = self.handler(node, covered.unwrap_or_default(), on_success);
        self.body.add(Span::NOWHERE, StatementKind::Try(vec![part]));
    }

    /// An error enters at the first branch. Only the way without one runs the line itself.
    fn handler(&mut self, node: &Node, covered: Block, on_success: Vec<Action>) -> Guarded {
        let span = node.line.span;
        let Some(block) = &node.block else { return catching_all(covered, span, Vec::new()) };
        self.fixed_operands(&node.line);
        self.fixed_operands(&block.close);
        self.program_may_read = true;
        self.within_block(node, |own| {
            let on_error = own.leavable(|own| own.sequence(&block.body));
            let otherwise = own.leavable(|own| {
                own.body.add_actions(span, on_success);
                own.choice(Vec::new(), &block.alternatives);
            });
            Guarded { otherwise, ..catching_all(covered, span, on_error) }
        })
    }

    fn begin_stretch(&mut self, rest: &[Node]) {
        self.stretches.push(Stretch { end: rest.iter().find_map(stop), ..Stretch::default() });
        self.body.open();
    }

    fn end_stretch(&mut self) {
        let mut body = self.body.close();
        let Some(Stretch { group: Some(id), skipped, .. }) = self.stretches.pop() else {
            return self.body.extend(body);
        };
        if let Some(skipped) = skipped {
            let skip =
                vec![Action::Assign(skipped.into(), Expr::boolean(false)), Action::Break(id)];
            let test = Action::when(Expr::load(skipped), skip, Vec::new());
            body.insert(0, Statement::of_actions(Span::NOWHERE, vec![test]));
        }
        self.body.add(Span::NOWHERE, StatementKind::Group { id, body });
    }

    /// If a statement's error stops at //STEP or //END from here: that line, and what leads to it.
    fn way_to_restart(&mut self) -> Option<(Span, Block)> {
        let at = self.stretches.iter().rposition(|stretch| stretch.end.is_some())?;
        let Some(Stop::Restart(span)) = self.stretches[at].end else { return None };
        let group = *self.stretches[at].group.get_or_insert_with(|| self.body.new_block_id());
        let mut way = vec![Action::Break(group)];
        if let Some(depth) = self.stretches[at].handler_depth {
            // The handler's branches lie in an earlier part of the `Try`, where the group cannot
            // reach. So they are left, with word for the group to end as soon as it begins.
            let skipped = self.stretches[at].skipped.unwrap_or_else(|| self.hidden_cell("skipped"));
            self.unit.variables[skipped.index()].initial = Initial::Each(Constant::Boolean(false));
            self.stretches[at].skipped = Some(skipped);
            let note = Action::Assign(skipped.into(), Expr::boolean(true));
            way = vec![note, Action::Break(self.block_id(depth))];
        }
        Some((span, vec![Statement::of_actions(Span::NOWHERE, way)]))
    }
}
