//! Tags, and the commands that branch to them. A target that cannot be reached rejects the procedure.

use std::collections::{HashMap, HashSet};

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_ir::{Action, Exit, Expr, GuardId, Label};

use super::handlers::Handlers;
use super::services::switches;
use super::{Lowerer, Refusal};
use crate::run::job::{self, Inclusion, Job};
use crate::run::programs::ProgramInput;
use crate::run::{effect, function};
use crate::syntax::blocks::Node;
use crate::syntax::command::{self, Command, Known};
use crate::syntax::commands::Verb;
use crate::syntax::lines::Line;
use crate::syntax::operands::Operand;

#[derive(Default)]
pub(super) struct Branches {
    /// The blocks that are open, outermost first.
    pub(super) enclosing: Vec<Enclosing>,
    /// For each open sequence of lines, its tags.
    scopes: Vec<HashMap<String, Target>>,
    seen: HashMap<String, Span>,
    included_tags: HashSet<String>,
    included: Vec<Included>,
}

pub(super) struct Enclosing {
    pub(super) tag: Option<String>,
    pub(super) end: Label,
    /// Where the next pass starts, if it is a loop.
    pub(super) again: Option<Label>,
    pub(super) included: Option<usize>,
    pub(super) input: ProgramInput,
    pub(super) is_exited: bool,
}

#[derive(Clone, Copy)]
struct Target {
    label: Label,
    /// How many blocks enclose it.
    depth: usize,
    included: Option<usize>,
}

/// A BEGIN block that some INCLUDE-BLOCK names. Normal flow may enter it too, so its end, and an
/// error that leaves it, ask which of those commands is waiting, if any.
struct Included {
    start: Label,
    returning: Label,
    failing: Label,
    after: Label,
    /// The handler of the lines after it.
    outer: Option<GuardId>,
    sites: Vec<Site>,
}

struct Site {
    after: Label,
    guard: Option<GuardId>,
}

impl Lowerer<'_> {
    pub(super) fn find_included_blocks(&mut self, nodes: &[Node]) {
        for node in nodes {
            if let Some(block) = &node.block {
                self.find_included_blocks(&block.body);
                block.alternatives.iter().for_each(|it| self.find_included_blocks(&it.body));
            } else if node.verb == Some(Verb::IncludeBlock)
                && let Ok(Command::Known(known)) = command::parse(&node.line.text)
            {
                self.branches
                    .included_tags
                    .extend(known.operands.get("BLOCK").word().map(str::to_owned));
            }
        }
    }

    pub(super) fn open_scope(&mut self, nodes: &[Node]) {
        let mut scope = HashMap::new();
        for (node, tag) in nodes.iter().filter_map(|node| Some((node, node.line.tag.as_ref()?))) {
            if let Some(other) = self.branches.seen.insert(tag.name.clone(), tag.span) {
                let error = Diagnostic::error(
                    "duplicate-tag",
                    tag.span,
                    format!("the tag {} is used twice", tag.name),
                );
                self.diagnostics.push(error.with_related(other, "it is also here"));
            }
            let is_included = node.verb == Some(Verb::BeginBlock)
                && self.branches.included_tags.contains(&tag.name);
            let included = is_included.then(|| {
                let [start, returning, failing, after] = [(); 4].map(|()| self.body.new_label());
                self.branches.included.push(Included {
                    start,
                    returning,
                    failing,
                    after,
                    outer: None,
                    sites: Vec::new(),
                });
                self.branches.included.len() - 1
            });
            let target = Target {
                label: self.body.new_label(),
                depth: self.branches.enclosing.len(),
                included,
            };
            scope.insert(tag.name.clone(), target);
        }
        self.branches.scopes.push(scope);
    }

    pub(super) fn close_scope(&mut self) {
        self.branches.scopes.pop();
    }

    fn target(&self, tag: &str) -> Option<Target> {
        self.branches.scopes.iter().rev().find_map(|scope| scope.get(tag)).copied()
    }

    pub(super) fn place_tag(&mut self, node: &Node) {
        if let Some(target) = node.line.tag.as_ref().and_then(|tag| self.target(&tag.name)) {
            self.body.place(target.label);
            self.program_may_read = true;
        }
    }

    pub(super) fn branch(&mut self, line: &Line) {
        let Some(Known { verb, operands, .. }) = self.fixed_operands(line) else { return };
        let Some((_, named)) = operands.iter().next() else { return };
        if matches!(verb, Verb::ExitBlock | Verb::Cycle) {
            return self.leave(verb, named);
        }
        let tag = named.word().unwrap_or_default();
        let Some(target) = self.target(tag) else {
            let text = format!("there is no tag {tag} in this block or in one that encloses it");
            let known = self.branches.scopes.iter().flat_map(HashMap::keys);
            return self
                .diagnostics
                .push(Diagnostic::error("unknown-tag", self.span, text).suggesting(tag, known));
        };
        match (verb, target.included) {
            (Verb::IncludeBlock, Some(block)) => self.include_block(block),
            (Verb::IncludeBlock, None) => {
                self.reject("unknown-tag", format!("{tag} is not the tag of a BEGIN block"))
            }
            _ => self.go_to(target, operands.get("IF"), line),
        }
    }

    fn go_to(&mut self, target: Target, condition: &Operand, line: &Line) {
        let (after, mut actions) = (self.body.new_label(), Vec::new());
        match condition.keyword() {
            Some("*JOB-SWITCHES") => {
                let (on, off) = (switches(condition.get("ON")), switches(condition.get("OFF")));
                let holds = function("*JOB-SWITCHES", Vec::new(), move |services, _| {
                    let job = services.state::<Job>();
                    Ok(Value::Boolean(
                        on.iter().all(|it| job.switch(*it))
                            && !off.iter().any(|it| job.switch(*it)),
                    ))
                });
                actions.push(Action::JumpIf(holds.negated(), after));
            }
            Some(other @ ("*USER-SWITCHES" | "*JV")) => {
                return self
                    .refuse_line(Refusal::unsupported(format!("SKIP-COMMANDS IF={other}")), line);
            }
            _ => {}
        }
        actions.extend(self.jump_out(target.depth, target.label));
        self.emit(actions);
        self.body.place(after);
    }

    fn leave(&mut self, verb: Verb, named: &Operand) {
        let label =
            |block: &Enclosing| if verb == Verb::Cycle { block.again } else { Some(block.end) };
        let is_named =
            |block: &Enclosing| named.word().is_none_or(|tag| block.tag.as_deref() == Some(tag));
        let open = self.branches.enclosing.iter().enumerate().filter(|(_, block)| is_named(block));
        let mut fitting = open.filter_map(|(depth, block)| Some((depth, label(block)?)));
        let Some((depth, target)) =
            (if named.is("*ALL") { fitting.next() } else { fitting.next_back() })
        else {
            let kind = if verb == Verb::Cycle { "loop" } else { "block" };
            let tagged = named.word().map(|tag| format!(" tagged {tag}")).unwrap_or_default();
            return self
                .reject("unknown-tag", format!("{} is not inside a {kind}{tagged}", verb.name()));
        };
        self.branches.enclosing[depth].is_exited = true;
        if verb == Verb::Cycle && self.input != self.branches.enclosing[depth].input {
            // The way leads through the loop's end command, which is outside the mixed block.
            self.command_reached(self.branches.enclosing[depth].input);
        }
        let actions = self.jump_out(depth + 1, target);
        self.emit(actions);
    }

    /// Jumps out of all but the outermost `depth` blocks, abandoning their inclusions.
    fn jump_out(&mut self, depth: usize, target: Label) -> Vec<Action> {
        let left = self.branches.enclosing[depth..].iter().rev().filter_map(|block| block.included);
        let abandon = |block| {
            effect("abandon-block", Vec::new(), move |services, _| {
                job::leave_block(services, |open| open.block == block);
                Ok(())
            })
        };
        left.map(abandon).chain([Action::Jump(target)]).collect()
    }

    fn include_block(&mut self, block: usize) {
        let (after, included) = (self.body.new_label(), &mut self.branches.included[block]);
        let (inclusion, start) = (Inclusion { block, site: included.sites.len() }, included.start);
        included.sites.push(Site { after, guard: self.body.guard });
        let enter = effect("INCLUDE-BLOCK", Vec::new(), move |services, _| {
            job::enter_block(services, inclusion)
        });
        self.emit(vec![enter, Action::Jump(start)]);
        self.body.place(after);
    }

    pub(super) fn included_block(&self, node: &Node) -> Option<usize> {
        self.target(&node.line.tag.as_ref()?.name)?.included
    }

    /// Gives the handlers for the block's lines.
    pub(super) fn begin_included_block(&mut self, block: usize) -> Handlers {
        let Included { start, failing, .. } = self.branches.included[block];
        self.body.place(start);
        self.program_may_read = true;
        Handlers::both(self.catch_all(failing, Span::NOWHERE))
    }

    pub(super) fn end_included_block(&mut self, block: usize, outer: Handlers) {
        let included = &mut self.branches.included[block];
        included.outer = outer.commands;
        self.body.jump(included.returning);
        self.body.place(included.after);
    }

    /// Adds the code that finds the way back, now that every INCLUDE-BLOCK is known.
    pub(super) fn return_from_included_blocks(&mut self) {
        if !self.branches.included.is_empty() {
            self.glue(vec![Action::Return(Exit::Procedure, None)]);
        }
        for (block, included) in std::mem::take(&mut self.branches.included).into_iter().enumerate()
        {
            let is_waiting = |site| -> Expr {
                function("is-waiting", Vec::new(), move |services, _| {
                    Ok(Value::Boolean(job::leave_block(services, |open| {
                        open == Inclusion { block, site }
                    })))
                })
            };
            let pass_on = || {
                effect("pass-error-on", Vec::new(), |services, _| Err(job::handled_error(services)))
            };
            self.body.place(included.returning);
            let returns = included
                .sites
                .iter()
                .enumerate()
                .map(|(at, site)| Action::JumpIf(is_waiting(at), site.after));
            self.glue(returns.chain([Action::Jump(included.after)]).collect());
            self.body.place(included.failing);
            for (at, site) in included.sites.iter().enumerate() {
                let next = self.body.new_label();
                self.body.guard = site.guard;
                self.glue(vec![Action::JumpIf(is_waiting(at).negated(), next), pass_on()]);
                self.body.place(next);
            }
            self.body.guard = included.outer;
            self.glue(vec![pass_on()]);
        }
    }
}
