//! MONMSG, at command level and at program level.

use quartet_base::condition::MessageId;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;
use quartet_ir::{Action, Block, Breadth, Catch, Guarded, Matcher, StatementKind};
use smallvec::SmallVec;

use super::lowerer::{Lowered, Lowerer, Reported};
use super::operands::{BAD_OPERAND, Parameters};
use crate::spelling::is_message_id;
use crate::syntax::{Command, Item, ItemKind, Monitor, Node, runs};

const MONMSG: Parameters<'_> = Parameters::new(&["MSGID", "CMPDTA", "EXEC"], &[]);
const BAD_MONITOR: &str = "bad-monitor";
const MOST_IDS: usize = 50;
const LONGEST_COMPARISON: usize = 28;
const MOST_AT_ONE_LEVEL: usize = 100;
const MOST_IN_ALL: usize = 1_000;

/// An id that ends in `00` covers its first five characters, and one in `0000` its first three.
fn covered(id: &str) -> MessageId {
    MessageId::new(id.strip_suffix("0000").or(id.strip_suffix("00")).unwrap_or(id))
}

fn catch(monitor: &Monitor, matcher: Matcher, body: Option<Block>) -> Catch {
    // An escape that nothing monitors becomes CPF9999, so a monitor that covers that takes any.
    let is_wide = |id: &MessageId| matches!(id.as_str(), "CPF" | "CPF99" | "CPF9999");
    let takes_any = matcher.data.is_empty() && matcher.ids.iter().any(is_wide);
    let breadth = if takes_any { Breadth::CatchAll } else { Breadth::Particular };
    Catch { span: monitor.command.span, matcher, breadth, body }
}

fn guarded(body: Block, catches: Vec<Catch>) -> StatementKind {
    StatementKind::Try(vec![Guarded { body, catches, otherwise: Block::new() }])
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
                    let text = format!("CMPDTA may have at most {LONGEST_COMPARISON} bytes");
                    return self.error(BAD_OPERAND, operand.span, text);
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
        let numbered = monitors.iter().zip(0..);
        let matchers: SmallVec<[_; 2]> =
            numbered.map(|(monitor, position)| self.matcher(&monitor.command, position)).collect();
        let body = self.block(|own| own.simple(command));
        let mut catches = Vec::with_capacity(monitors.len());
        // The action of a faulty monitor is kept, so that its calls are still checked.
        let mut strays = Block::new();
        for (monitor, matcher) in monitors.iter().zip(matchers) {
            let action = monitor.action.as_ref().map(|it| self.block(|own| own.statement(it)));
            match matcher {
                Ok(matcher) => catches.push(catch(monitor, matcher, action)),
                Err(Reported) => strays.extend(action.unwrap_or_default()),
            }
        }
        self.body.add(command.span, guarded(body, catches));
        self.body.extend(strays);
        monitors.iter().for_each(|monitor| self.place_labels(&monitor.command.labels));
    }

    /// The monitors cover all that `add` adds: the main line and the subroutines.
    pub(super) fn monitored_program(&mut self, monitors: &[&Monitor], add: impl FnOnce(&mut Self)) {
        let mut catches = Vec::with_capacity(monitors.len());
        for (position, monitor) in monitors.iter().enumerate() {
            let matcher = self.matcher(&monitor.command, position);
            if let (Ok(matcher), Ok(action)) = (matcher, self.program_action(monitor)) {
                catches.push(catch(monitor, matcher, action));
            }
        }
        let Some(span) = catches.first().map(|first| first.span) else { return add(self) };
        let body = self.block(add);
        self.body.add(span, guarded(body, catches));
    }

    /// The GOTO is part of its monitor, and does not run as a statement.
    fn program_action(&mut self, monitor: &Monitor) -> Lowered<Option<Block>> {
        let goto = match monitor.action.as_deref().map(|action| &action.node) {
            None => return Ok(None),
            Some(Node::Simple(command, _)) if command.is("GOTO") => self.goto(command)?,
            Some(_) => {
                let text = "a MONMSG at program level may do nothing but GOTO";
                return self.error(BAD_MONITOR, monitor.command.span, text);
            }
        };
        let actions =
            if self.flow.has_subroutines { vec![Action::DropGosubs, goto] } else { vec![goto] };
        Ok(Some(vec![quartet_ir::Statement::of_actions(Span::NOWHERE, actions)]))
    }

    pub(super) fn stray_monitor(&mut self, monitor: &Monitor) {
        let text = "this MONMSG follows no command that it could watch";
        let error = Diagnostic::error(BAD_MONITOR, monitor.command.name.span, text);
        self.diagnostics.push(
            error.with_hint(
                "put it straight after such a command, or straight after the declarations",
            ),
        );
        monitor.action.iter().for_each(|action| self.statement(action));
    }
}
