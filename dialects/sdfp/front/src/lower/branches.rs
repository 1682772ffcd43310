//! Tags, and the commands that branch to them. A target that cannot be reached rejects the procedure.

use std::collections::HashMap;

use quartet_base::diagnostic::Diagnostic;
use quartet_ir::{Action, Expr, StatementKind};

use super::lowerer::{Enclosing, Lowerer};
use super::operands::switches;
use crate::codes::Refusal;
use crate::operations::catalogue::OnCatalogue;
use crate::syntax::blocks::Node;
use crate::syntax::command::{self, Command, Known};
use crate::syntax::commands::Verb;
use crate::syntax::lines::Line;
use crate::syntax::operands::BoundOperand;

impl Lowerer<'_> {
    /// A tag may come before the commands that name it, and is lowered by what they do with it.
    pub(super) fn find_named_tags(&mut self, nodes: &[Node]) {
        for node in nodes {
            if let Some(block) = &node.block {
                self.find_named_tags(&block.body);
                block.alternatives.iter().for_each(|it| self.find_named_tags(&it.body));
            }
            let (named, operand) = match node.verb {
                Some(Verb::IncludeBlock) => (&mut self.tags.included, "BLOCK"),
                Some(Verb::Goto) => (&mut self.tags.jumped_to, "LABEL"),
                Some(Verb::SkipCommands) => (&mut self.tags.jumped_to, "TO-LABEL"),
                _ => continue,
            };
            if let Ok(Command::Known(known)) = command::parse(&node.line.text) {
                named.extend(known.operands.get(operand).word().map(str::to_owned));
            }
        }
    }

    pub(super) fn open_scope(&mut self, nodes: &[Node]) {
        let mut scope = HashMap::new();
        for (node, tag) in nodes.iter().filter_map(|node| Some((node, node.line.tag.as_ref()?))) {
            if let Some(other) = self.tags.seen.insert(tag.name.clone(), tag.span) {
                let text = format!("the tag {} is used twice", tag.name);
                let error = Diagnostic::error("duplicate-tag", tag.span, text);
                self.diagnostics.push(error.with_related(other, "it is also here"));
            }
            scope.insert(tag.name.clone(), node.verb == Some(Verb::BeginBlock));
        }
        self.tags.scopes.push(scope);
    }

    pub(super) fn place_tag(&mut self, node: &Node) {
        let Some(tag) = &node.line.tag else { return };
        if self.tags.jumped_to.contains(&tag.name) {
            self.body.add(tag.span, StatementKind::Label(tag.name.as_str().into()));
        }
        self.program_may_read = true;
    }

    pub(super) fn branch(&mut self, line: &Line) {
        let Some(Known { verb, operands, .. }) = self.fixed_operands(line) else { return };
        let Some((_, named)) = operands.iter().next() else { return };
        if matches!(verb, Verb::ExitBlock | Verb::Cycle) {
            return self.leave(verb, named);
        }
        let tag = named.word().unwrap_or_default();
        let Some(is_begin_block) = self.tags.scopes.iter().rev().find_map(|it| it.get(tag)) else {
            let text = format!("there is no tag {tag} in this block or in one that encloses it");
            let known = self.tags.scopes.iter().flat_map(HashMap::keys);
            let error = Diagnostic::error("unknown-tag", self.span, text).suggesting(tag, known);
            return self.diagnostics.push(error);
        };
        match verb {
            Verb::IncludeBlock if *is_begin_block => {
                self.emit(vec![Action::Gosub { subroutine: tag.into(), deepest: None }])
            }
            Verb::IncludeBlock => {
                self.reject("unknown-tag", format!("{tag} is not the tag of a BEGIN block"))
            }
            _ => self.go_to(tag, operands.get("IF"), line),
        }
    }

    fn go_to(&mut self, tag: &str, condition: &BoundOperand, line: &Line) {
        let jump = vec![Action::Goto(tag.into())];
        match condition.keyword() {
            Some("*JOB-SWITCHES") => {
                let [on, off] = ["ON", "OFF"].map(|name| switches(condition.get(name)));
                let test = Expr::operation(&OnCatalogue::SwitchesAre { on, off }, Vec::new());
                self.emit(vec![Action::when(test, jump, Vec::new())]);
            }
            Some(other @ ("*USER-SWITCHES" | "*JV")) => {
                self.refuse_line(Refusal::unsupported(format!("SKIP-COMMANDS IF={other}")), line)
            }
            _ => self.emit(jump),
        }
    }

    fn leave(&mut self, verb: Verb, named: &BoundOperand) {
        let cycles = verb == Verb::Cycle;
        let fits = |block: &Enclosing| {
            (block.is_loop || !cycles)
                && named.word().is_none_or(|tag| block.tag.as_deref() == Some(tag))
        };
        let mut open = self.enclosing.iter();
        let found = if named.is("*ALL") { open.position(fits) } else { open.rposition(fits) };
        let Some(depth) = found else {
            let kind = if cycles { "loop" } else { "block" };
            let tagged = named.word().map(|tag| format!(" tagged {tag}")).unwrap_or_default();
            return self
                .reject("unknown-tag", format!("{} is not inside a {kind}{tagged}", verb.name()));
        };
        self.enclosing[depth].is_exited = true;
        if cycles && self.input != self.enclosing[depth].input {
            // The way leads through the loop's end command, which is outside the mixed block.
            self.command_reached(self.enclosing[depth].input);
        }
        let id = self.block_id(depth);
        self.emit(vec![if cycles { Action::Continue(id) } else { Action::Break(id) }]);
    }
}
