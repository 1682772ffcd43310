//! MONMSG, at command level and at program level: tables of handlers.

use quartet_base::condition::MessageId;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;
use quartet_ir::{Action, Guard, Handler, Matcher, Reaction};

use super::operands::{BAD_OPERAND, Signature};
use super::{Lowered, Lowerer};
use crate::messages::is_message_id;
use crate::syntax::{Command, Item, ItemKind, Monitor, Node, runs};

const MONMSG: Signature<'_> = Signature::new(&["MSGID", "CMPDTA", "EXEC"], &[]);
const BAD_MONITOR: &str = "bad-monitor";
const MOST_IDS: usize = 50;
const LONGEST_COMPARISON: usize = 28;
const MOST_AT_ONE_LEVEL: usize = 100;
const MOST_IN_ALL: usize = 1_000;

/// An id that ends in `00` covers its first five characters, and one in `0000` its first three.
fn covered(id: &str) -> MessageId {
    MessageId::new(id.strip_suffix("0000").or(id.strip_suffix("00")).unwrap_or(id))
}

impl Lowerer<'_> {
    fn matcher(&mut self, command: &Command, position: usize) -> Lowered<Matcher> {
        self.flow.monitors += 1;
        if position == MOST_AT_ONE_LEVEL || self.flow.monitors == MOST_IN_ALL + 1 {
            let text = format!(
                "there may be {MOST_AT_ONE_LEVEL} MONMSG commands at one level, and {MOST_IN_ALL} in a program"
            );
            return self.error(BAD_MONITOR, command.name.span, text);
        }
        let given = self.operands(command, &MONMSG)?;
        let list = self.required(&given, "MSGID")?;
        let mut ids = Vec::with_capacity(list.items.len());
        for run in runs(list.items) {
            let id = self.constant_text(run, list.span)?;
            if !is_message_id(&id) || ids.len() == MOST_IDS {
                let text = format!(
                    "MSGID takes up to {MOST_IDS} ids, each three characters and four hexadecimal digits, such as CPF9898"
                );
                return self.error(BAD_OPERAND, run[0].span, text);
            }
            ids.push(covered(&id));
        }
        let data = match given.get("CMPDTA").filter(|_| given.word("CMPDTA") != Some("*NONE")) {
            None => Vec::new(),
            Some(operand) => {
                let data = match operand.items {
                    [Item { kind: ItemKind::Hex(bytes), .. }] => bytes.to_vec(),
                    items => self
                        .constant_text(items, operand.span)
                        .map(|text| self.encode(&text, operand.span))?,
                };
                if data.len() > LONGEST_COMPARISON {
                    return self.error(
                        BAD_OPERAND,
                        operand.span,
                        format!("CMPDTA may have at most {LONGEST_COMPARISON} bytes"),
                    );
                }
                data
            }
        };
        Ok(Matcher { ids, data, class: None })
    }

    pub(super) fn monitored(&mut self, command: &Command, monitors: &[Monitor]) {
        if monitors.is_empty() {
            return self.simple(command);
        }
        let (outer, mut actions) = (self.body.guard, Vec::new());
        let mut handlers = Vec::with_capacity(monitors.len());
        for (position, monitor) in monitors.iter().enumerate() {
            let action = monitor.action.as_deref().map(|action| (self.body.new_label(), action));
            let reaction = action.map_or(Reaction::Continue, |(label, _)| Reaction::Jump(label));
            let matcher = self.matcher(&monitor.command, position);
            handlers.extend(matcher.ok().map(|matcher| Handler {
                span: monitor.command.span,
                matcher,
                reaction,
            }));
            actions.extend(action);
        }
        self.body.guard = Some(self.body.add_guard(Guard { handlers, outer }));
        self.simple(command);
        self.body.guard = outer;
        let after = self.body.new_label();
        for (label, action) in actions {
            self.body.jump(after);
            self.body.place(label);
            self.statement(action);
        }
        self.body.place(after);
        monitors.iter().for_each(|monitor| self.place_labels(&monitor.command.labels));
    }

    pub(super) fn program_monitors(&mut self, monitors: &[&Monitor]) {
        let mut handlers = Vec::new();
        for (position, monitor) in monitors.iter().enumerate() {
            if let (Ok(matcher), Ok(reaction)) =
                (self.matcher(&monitor.command, position), self.program_reaction(monitor))
            {
                handlers.push(Handler { span: monitor.command.span, matcher, reaction });
            }
        }
        if !handlers.is_empty() {
            self.body.guard = Some(self.body.add_guard(Guard { handlers, outer: None }));
        }
    }

    fn program_reaction(&mut self, monitor: &Monitor) -> Lowered<Reaction> {
        let target = match monitor.action.as_deref().map(|action| &action.node) {
            None => return Ok(Reaction::Continue),
            Some(Node::Simple(command, _)) if command.is("GOTO") => self.goto_target(command)?,
            Some(_) => {
                return self.error(
                    BAD_MONITOR,
                    monitor.command.span,
                    "a MONMSG at program level may do nothing but GOTO",
                );
            }
        };
        if !self.flow.has_subroutines {
            return Ok(Reaction::Jump(target));
        }
        let past = self.body.new_label();
        self.body.jump(past);
        let leaving_subroutines = self.body.label_here();
        self.body.push(Span::NOWHERE, vec![Action::DropGosubs, Action::Jump(target)]);
        self.body.place(past);
        Ok(Reaction::Jump(leaving_subroutines))
    }

    pub(super) fn stray_monitor(&mut self, monitor: &Monitor) {
        let error = Diagnostic::error(
            BAD_MONITOR,
            monitor.command.name.span,
            "this MONMSG follows no command that it could watch",
        );
        self.diagnostics.push(
            error.with_hint(
                "put it straight after such a command, or straight after the declarations",
            ),
        );
        monitor.action.iter().for_each(|action| self.statement(action));
    }
}
