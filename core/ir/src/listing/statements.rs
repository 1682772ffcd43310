//! Statements and actions as text.

use quartet_base::source::Span;

use super::{Listing, list, word};
use crate::call::{Call, Callee, Linkage, Passed};
use crate::expr::Constant;
use crate::ids::{BlockId, UnitId};
use crate::statement::{
    Action, Block, Catch, Guarded, Loop, Matcher, Predicate, Reach, Statement, StatementKind,
};
use crate::visit::Part;

fn block_name(id: BlockId) -> String {
    format!("B{}", id.index() + 1)
}

impl Listing<'_> {
    pub(super) fn block(&mut self, block: &Block) {
        self.indented(|own| block.iter().for_each(|statement| own.statement(statement)));
    }

    fn headed(&mut self, span: Span, heading: &str, block: &Block) {
        self.line(span, &format!("{heading}:"));
        self.block(block);
    }

    fn headed_unless_empty(&mut self, heading: &str, block: &Block) {
        if !block.is_empty() {
            self.headed(Span::NOWHERE, heading, block);
        }
    }

    fn statement(&mut self, statement: &Statement) {
        let span = statement.span;
        self.comments(statement.comments);
        match &statement.kind {
            StatementKind::Do(actions) => {
                self.line(span, &self.actions(actions));
                for action in actions {
                    action.for_each_part(&mut |part| self.inner_units(part));
                }
            }
            StatementKind::If { branches, otherwise } => {
                for (index, branch) in branches.iter().enumerate() {
                    branch.labels.iter().for_each(|it| self.line(span, &format!("label {it}")));
                    let verb = if index == 0 { "if" } else { "else if" };
                    let heading = format!("{verb} {}", self.predicate(&branch.test.predicate));
                    self.headed(branch.test.span, &heading, &branch.body);
                }
                self.headed_unless_empty("else", otherwise);
            }
            StatementKind::Loop(repeated) => self.repetition(span, repeated),
            StatementKind::Group { id, body } => {
                self.headed(span, &format!("group {}", block_name(*id)), body)
            }
            StatementKind::Try(parts) => self.guarded(parts),
            StatementKind::Arm(armed) => match &armed.handler {
                Some(handler) => self.headed(span, &format!("on {}", armed.name), handler),
                None => self.line(span, &format!("disarm {}", armed.name)),
            },
            StatementKind::Subroutine(subroutine) => {
                let kind = match subroutine.reach {
                    Reach::Called => "subroutine",
                    Reach::Included => "in line and as subroutine",
                };
                self.headed(span, &format!("{kind} {}", subroutine.name), &subroutine.body);
            }
            StatementKind::Label(name) => self.line(span, &format!("label {name}")),
        }
    }

    fn inner_units(&mut self, part: Part<'_>) {
        let (heading, ids): (_, &[UnitId]) = match part {
            Part::Action(Action::Run(id)) => (None, std::slice::from_ref(id)),
            Part::Action(Action::Late(late)) => (Some("forecast:"), &late.forecasts),
            _ => return,
        };
        for unit in ids.iter().filter_map(|id| self.unit.inner.get(id.index())) {
            match heading {
                Some(heading) => self.indented(|own| {
                    own.line(Span::NOWHERE, heading);
                    own.inner(unit);
                }),
                None => self.inner(unit),
            }
        }
    }

    fn repetition(&mut self, span: Span, repeated: &Loop) {
        let name = block_name(repeated.id);
        self.headed_unless_empty(&format!("set up {name}"), &repeated.setup);
        let test = repeated.while_holds.as_ref();
        let test = test.map(|test| format!(" while {}", self.predicate(&test.predicate)));
        self.headed(span, &format!("loop {name}{}", test.unwrap_or_default()), &repeated.body);
        self.headed_unless_empty("step", &repeated.step);
        if let Some(test) = &repeated.until_holds {
            self.line(test.span, &format!("until {}", self.predicate(&test.predicate)));
        }
    }

    fn guarded(&mut self, parts: &[Guarded]) {
        for (index, part) in parts.iter().enumerate() {
            self.headed(Span::NOWHERE, if index == 0 { "try" } else { "and try" }, &part.body);
            for Catch { span, matcher, body, .. } in &part.catches {
                let heading = format!("catch {}", self.matcher(matcher));
                match body {
                    Some(body) => self.headed(*span, &heading, body),
                    None => self.line(*span, &format!("{heading}, and go on")),
                }
            }
            self.headed_unless_empty("otherwise", &part.otherwise);
        }
    }

    fn matcher(&self, Matcher { ids, data, class }: &Matcher) -> String {
        let mut words: Vec<_> = ids.iter().map(|id| format!("{id}*")).collect();
        words.extend(class.map(|class| format!("class {}", class.0)));
        if words.is_empty() {
            words.push("any".to_owned());
        }
        if !data.is_empty() {
            words.push(format!("with {}", self.constant(&Constant::Text(data.clone()))));
        }
        words.join(" ")
    }

    fn predicate(&self, predicate: &Predicate) -> String {
        match predicate {
            Predicate::Holds(expr) => self.expr(expr),
            Predicate::Not(inner) => match &**inner {
                Predicate::Holds(expr) => format!("not {}", self.enclosed(expr)),
                other => format!("not {}", self.predicate(other)),
            },
            Predicate::All(parts) => format!("all({})", list(parts, |it| self.predicate(it))),
            Predicate::Any(parts) => format!("any({})", list(parts, |it| self.predicate(it))),
            Predicate::After(actions, inner) => {
                format!("{{{}; {}}}", self.actions(actions), self.predicate(inner))
            }
        }
    }

    pub(super) fn actions(&self, actions: &[Action]) -> String {
        let all: Vec<_> = actions.iter().map(|action| self.action(action)).collect();
        if all.is_empty() { "pass".to_owned() } else { all.join("; ") }
    }

    fn action(&self, action: &Action) -> String {
        match action {
            Action::Assign(place, value) => {
                format!("{} := {}", self.place(place), self.expr(value))
            }
            Action::Evaluate(expr) => self.expr(expr),
            Action::Call(call) => self.call(call),
            Action::Late(late) => {
                format!("run text {} with {}", self.expr(&late.text), self.operation(&late.reader))
            }
            Action::Run(_) => "run:".to_owned(),
            Action::When(when) => {
                let test = self.predicate(&when.predicate);
                let mut text = format!("when {test} {{{}}}", self.actions(&when.then));
                if !when.otherwise.is_empty() {
                    text += &format!(" else {{{}}}", self.actions(&when.otherwise));
                }
                text
            }
            Action::Break(id) => format!("break {}", block_name(*id)),
            Action::Continue(id) => format!("continue {}", block_name(*id)),
            Action::Goto(label) => format!("goto {label}"),
            Action::Return(exit, value) => {
                let value = value.as_ref().map(|value| format!(" with {}", self.expr(value)));
                format!("end {}{}", word(exit), value.unwrap_or_default())
            }
            Action::Gosub { subroutine, .. } => format!("gosub {subroutine}"),
            Action::ReturnFromGosub => "return from gosub".to_owned(),
            Action::DropGosubs => "drop gosubs".to_owned(),
            Action::Resume(resumption) => format!("resume: {}", word(resumption)),
        }
    }

    fn call(&self, call: &Call) -> String {
        let callee = match &call.callee {
            Callee::Local(id) => self.unit.procedure(*id).name.clone(),
            Callee::Unit(unit) => unit.entry().name.clone(),
            Callee::Named { name, qualifier: None } => self.enclosed(name),
            Callee::Named { name, qualifier: Some(qualifier) } => {
                format!("{}/{}", self.enclosed(qualifier), self.enclosed(name))
            }
        };
        let arguments = list(&call.arguments, |argument| {
            let passed = match &argument.passed {
                Passed::Variable(place) => self.place(place),
                Passed::Value(value, None) => format!("value {}", self.expr(value)),
                Passed::Value(value, Some(format)) => format!("{format} {}", self.expr(value)),
                Passed::Word(text) => format!("word {}", self.expr(text)),
                Passed::Omitted => "omitted".to_owned(),
            };
            let keyword = argument.keyword.as_ref().map(|keyword| format!("{keyword}: "));
            let via = argument.prototype.map(|p| format!(" via {}", self.name(p.variable)));
            format!("{}{passed}{}", keyword.unwrap_or_default(), via.unwrap_or_default())
        });
        let linkage = match call.linkage {
            Linkage::Usual => String::new(),
            other => format!(" {}", word(other)),
        };
        format!("{}{linkage} {callee}({arguments})", word(call.transfer))
    }
}
