//! Statements, labels, choices, loops and subroutines. All of them become jumps.

use compact_str::CompactString;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::format::{Format, Signedness, Width};
use quartet_base::source::Span;
use quartet_base::value::Kind;
use quartet_ir::{
    Action, Domain, Exit, Expr, Label, Lifetime, Operator, Padding, Relation, Variable, VariableId,
};
use rustc_hash::FxHashMap;

use super::operands::{BAD_OPERAND, Given, Signature};
use super::value::WRONG_TYPE;
use super::{Lowered, Lowerer};
use crate::conventions::Model;
use crate::files::Operation;
use crate::syntax::{Branch, Command, DEEPEST_GROUPS, Group, Name, Node, Statement};

const DEFAULT_SUBROUTINE_STACK: u32 = 99;
const RETURN_VALUE: Format = Format::integer(Width::Four, Signedness::Signed);

#[derive(Default)]
pub(super) struct Flow {
    labels: Targets,
    subroutines: Targets,
    /// The subroutine being lowered.
    subroutine: Option<CompactString>,
    loops: Vec<Loop>,
    open_groups: usize,
    returned: Option<VariableId>,
    pub has_subroutines: bool,
    pub subroutine_stack: Option<u32>,
    pub inclusions: usize,
    pub included_commands: usize,
    pub monitors: usize,
}

/// Names that may be used before they are defined.
#[derive(Default)]
struct Targets {
    known: FxHashMap<CompactString, Target>,
    /// Each use, and the subroutine that it stands in.
    uses: Vec<(Name, Option<CompactString>)>,
}

struct Target {
    label: Label,
    /// Where it is defined, and in which subroutine.
    definition: Option<(Span, Option<CompactString>)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Namespace {
    Labels,
    Subroutines,
}

struct Loop {
    names: Vec<CompactString>,
    next: Label,
    exit: Label,
}

impl Lowerer<'_> {
    fn targets(&mut self, namespace: Namespace) -> &mut Targets {
        if namespace == Namespace::Labels {
            &mut self.flow.labels
        } else {
            &mut self.flow.subroutines
        }
    }

    fn label_of(&mut self, namespace: Namespace, name: &Name) -> Label {
        if let Some(target) = self.targets(namespace).known.get(&name.text) {
            return target.label;
        }
        let label = self.body.new_label();
        self.targets(namespace).known.insert(name.text.clone(), Target { label, definition: None });
        label
    }

    fn use_target(&mut self, namespace: Namespace, name: Name) -> Label {
        let (label, within) = (self.label_of(namespace, &name), self.flow.subroutine.clone());
        self.targets(namespace).uses.push((name, within));
        label
    }

    fn define(&mut self, namespace: Namespace, name: &Name) {
        let (label, within) = (self.label_of(namespace, name), self.flow.subroutine.clone());
        let target = self.targets(namespace).known.get_mut(&name.text);
        match target.and_then(|target| target.definition.replace((name.span, within))) {
            None => self.body.place(label),
            Some((first, _)) => {
                let error = Diagnostic::error(
                    "duplicate-label",
                    name.span,
                    format!("{} is defined twice", name.text),
                );
                self.diagnostics.push(error.with_related(first, "first defined here"));
            }
        }
    }

    pub(super) fn place_labels(&mut self, labels: &[Name]) {
        labels.iter().for_each(|label| self.define(Namespace::Labels, label));
    }

    pub(super) fn finish_flow(&mut self) {
        for (namespace, code, what) in [
            (Namespace::Labels, "undefined-label", "label"),
            (Namespace::Subroutines, "undefined-subroutine", "subroutine"),
        ] {
            let Targets { known, uses } = std::mem::take(self.targets(namespace));
            for (name, within) in uses {
                let error = match known
                    .get(&name.text)
                    .and_then(|target| target.definition.as_ref())
                {
                    None => {
                        let defined = known.iter().filter(|(_, target)| {
                            target.definition.is_some() && self.diagnostics.len() < 50
                        });
                        Diagnostic::error(
                            code,
                            name.span,
                            format!("there is no {what} {}", name.text),
                        )
                        .suggesting(&name.text, defined.map(|(name, _)| name))
                    }
                    Some((span, owner)) if namespace == Namespace::Labels && *owner != within => {
                        Diagnostic::error(
                            "bad-jump",
                            name.span,
                            "GOTO may not enter or leave a subroutine",
                        )
                        .with_related(*span, "the label is here")
                    }
                    Some(_) => continue,
                };
                self.diagnostics.push(error);
            }
        }
    }

    pub(super) fn statement(&mut self, statement: &Statement) {
        // A label on SUBR belongs to the subroutine, so it is placed with it.
        if !matches!(&statement.node, Node::Group(group) if group.head.is("SUBR")) {
            self.place_labels(&statement.labels);
        }
        match &statement.node {
            Node::Simple(command, monitors) => self.monitored(command, monitors),
            Node::Choice(branches) => self.choose(branches),
            Node::Group(group) => self.group(group, &statement.labels),
            Node::Monitor(monitor) => self.stray_monitor(monitor),
            Node::Declaration(command) => {
                let text = "declarations must come before every other command but PGM";
                self.diagnostics.push(Diagnostic::error("command-order", command.name.span, text));
            }
            Node::Empty => {}
        }
    }

    pub(super) fn simple(&mut self, command: &Command) {
        let actions = match self.language_command(command) {
            Some(_) if self.model == Model::Typed && !command.is("CALL") => {
                self.diagnostics.clear();
                self.not_typed(command)
            }
            Some(actions) => actions,
            None => self.service(command),
        };
        self.body.push(command.span, actions.unwrap_or_default());
    }

    /// Lowers a command that is part of the language itself.
    fn language_command(&mut self, command: &Command) -> Option<Lowered<Vec<Action>>> {
        Some(match command.name.text.as_str() {
            "CHGVAR" => self.change_variable(command),
            "CALL" if command.prompts => return None,
            "CALL" | "CALLPRC" | "TFRCTL" => self.call(command),
            "GOTO" => self.goto_target(command).map(|label| vec![Action::Jump(label)]),
            "RETURN" | "ENDPGM" => self
                .operands(command, &Signature::NONE)
                .map(|_| vec![Action::Return(Exit::Procedure, None)]),
            "LEAVE" | "ITERATE" => self.leave_loop(command),
            "CALLSUBR" => self.call_subroutine(command),
            "RTNSUBR" => self.leave_subroutine(command),
            "RCVF" => self.file_operation(command, Operation::Receive),
            "SNDF" => self.file_operation(command, Operation::Send),
            "SNDRCVF" => self.file_operation(command, Operation::SendAndReceive),
            "CLOSE" => self.file_operation(command, Operation::Close),
            // Only a typed command brings these here: in a program they are nested or declared first.
            "PGM" | "DCL" | "DCLF" | "IF" | "ELSE" | "DO" | "DOWHILE" | "DOUNTIL" | "DOFOR"
            | "ENDDO" | "SELECT" | "WHEN" | "OTHERWISE" | "ENDSELECT" | "MONMSG" | "SUBR"
            | "ENDSUBR" => Ok(Vec::new()),
            "INCLUDE" => self.error(
                "command-order",
                command.name.span,
                "INCLUDE must stand on a line of its own",
            ),
            _ => return None,
        })
    }

    pub(super) fn goto_target(&mut self, command: &Command) -> Lowered<Label> {
        let given = self.operands(command, &Signature::new(&["CMDLBL"], &[]))?;
        let operand = self.required(&given, "CMDLBL")?;
        let name = self.simple_name(operand)?;
        Ok(self.use_target(Namespace::Labels, name))
    }

    fn condition(&mut self, command: &Command, keywords: &[&'static str]) -> Lowered<Expr> {
        let given = self.operands(command, &Signature::new(keywords, &[]))?;
        let operand = self.required(&given, "COND")?;
        self.operand_of_kind(operand, Kind::Boolean, "COND")
    }

    /// A condition that fails, and whose failure is ignored, counts as false.
    fn jump_if(&mut self, span: Span, test: Lowered<Expr>, target: Label, when_false: Label) {
        let actions = test.map(|test| vec![Action::JumpIf(test, target)]).unwrap_or_default();
        self.body.push(span, actions).resume = Some(when_false);
    }

    fn choose(&mut self, branches: &[Branch]) {
        let end = self.body.new_label();
        for (index, Branch { head, body }) in branches.iter().enumerate() {
            self.place_labels(&head.labels);
            let next = self.body.new_label();
            if head.is("IF") || head.is("WHEN") {
                let test = self.condition(head, &["COND", "THEN"]);
                let condition = head
                    .name
                    .span
                    .to(head.operands.first().map_or(head.name.span, |first| first.span));
                self.jump_if(condition, test.map(Expr::negated), next, next);
            } else {
                let _ = self.operands(head, &Signature::new(&["CMD"], &[]));
            }
            body.iter().for_each(|body| self.statement(body));
            if index + 1 < branches.len() {
                self.body.jump(end);
            }
            self.body.place(next);
        }
        self.body.place(end);
    }

    fn group(&mut self, group: &Group, labels: &[Name]) {
        let is_do = group.head.name.text.starts_with("DO");
        self.flow.open_groups += usize::from(is_do);
        if is_do && self.flow.open_groups == DEEPEST_GROUPS + 1 {
            self.diagnostics.push(Diagnostic::error(
                "structure",
                group.head.name.span,
                format!("DO groups are nested more than {DEEPEST_GROUPS} deep"),
            ));
        }
        match group.head.name.text.as_str() {
            "SUBR" => self.subroutine(group, labels),
            "DO" | "SELECT" => {
                let _ = self.operands(&group.head, &Signature::NONE);
                self.group_body(group);
            }
            _ => self.repeat(group, labels),
        }
        self.flow.open_groups -= usize::from(is_do);
    }

    fn group_body(&mut self, group: &Group) {
        group.body.iter().for_each(|statement| self.statement(statement));
        if let Some(end) = &group.end {
            self.place_labels(&end.labels);
            if !end.is("ENDSUBR") {
                let _ = self.operands(end, &Signature::NONE);
            }
        }
    }

    /// The test stands at the bottom, and once more before the first pass, so a pass costs one jump.
    fn repeat(&mut self, group: &Group, labels: &[Name]) {
        let (head, [top, next, exit]) = (&group.head, [(); 3].map(|()| self.body.new_label()));
        let (goes_on, step) = match head.name.text.as_str() {
            "DOFOR" => match self.counted_loop(head) {
                Ok((test, step)) => (Ok(test), Some(step)),
                Err(reported) => (Err(reported), None),
            },
            "DOUNTIL" => (self.condition(head, &["COND"]).map(Expr::negated), None),
            _ => (self.condition(head, &["COND"]), None),
        };
        if !head.is("DOUNTIL") {
            self.jump_if(head.span, goes_on.clone().map(Expr::negated), exit, exit);
        }
        self.body.place(top);
        self.flow.loops.push(Loop {
            names: labels.iter().map(|label| label.text.clone()).collect(),
            next,
            exit,
        });
        self.group_body(group);
        self.flow.loops.pop();
        self.body.place(next);
        let actions = step.into_iter().chain(goes_on.ok().map(|test| Action::JumpIf(test, top)));
        self.body.push(head.span, actions.collect()).resume =
            Some(if head.is("DOUNTIL") { top } else { exit });
        self.body.place(exit);
    }

    /// Sets a DOFOR's variable, and gives its test and its step.
    fn counted_loop(&mut self, head: &Command) -> Lowered<(Expr, Action)> {
        let given = self.operands(head, &Signature::new(&["VAR", "FROM", "TO"], &["BY"]))?;
        let counter = self.integer_variable(
            &given,
            "VAR",
            |format| matches!(format, Format::Binary { .. }),
            "an *INT or *UINT",
        )?;
        let (from, to) = (self.required(&given, "FROM")?, self.required(&given, "TO")?);
        let (from, to) = (
            self.operand_of_kind(from, Kind::Number, "FROM"),
            self.operand_of_kind(to, Kind::Number, "TO"),
        );
        let by = given.get("BY").map_or(Ok(1), |by| self.constant_integer(by.items, by.span))?;
        self.body.push(head.span, vec![Action::Assign(counter.into(), from?)]);
        let relation = if by < 0 { Relation::GreaterOrEqual } else { Relation::LessOrEqual };
        let stepped = Expr::arithmetic(
            Operator::Add,
            Domain::Decimal,
            Expr::load(counter),
            Expr::integer(by),
        );
        Ok((
            Expr::compare(relation, Padding::Blanks, Expr::load(counter), to?),
            Action::Assign(counter.into(), stepped),
        ))
    }

    fn integer_variable(
        &mut self,
        given: &Given<'_>,
        keyword: &str,
        accepts: fn(Format) -> bool,
        wanted: &str,
    ) -> Lowered<VariableId> {
        let operand = self.required(given, keyword)?;
        let name = self.variable_name(operand.items, operand.span)?;
        let variable = self.variable(&name.text, name.span)?;
        if accepts(self.format_of(variable)) || self.is_assumed(variable) {
            return Ok(variable);
        }
        self.error(
            WRONG_TYPE,
            name.span,
            format!("{keyword} needs {wanted} variable, and this is {}", self.format_of(variable)),
        )
    }

    fn leave_loop(&mut self, command: &Command) -> Lowered<Vec<Action>> {
        let given = self.operands(command, &Signature::new(&["CMDLBL"], &[]))?;
        let name = given
            .get("CMDLBL")
            .map(|operand| self.simple_name(operand))
            .transpose()?
            .filter(|name| name.text != "*CURRENT");
        let found = self
            .flow
            .loops
            .iter()
            .rfind(|open| name.as_ref().is_none_or(|name| open.names.contains(&name.text)));
        match (found, name) {
            (Some(open), _) => {
                Ok(vec![Action::Jump(if command.is("LEAVE") { open.exit } else { open.next })])
            }
            (None, Some(name)) => self.error(
                "bad-jump",
                name.span,
                format!("no loop around this is labelled {}", name.text),
            ),
            (None, None) => self.error(
                "bad-jump",
                command.name.span,
                format!("{} must stand within DOWHILE, DOUNTIL or DOFOR", command.name.text),
            ),
        }
    }

    fn subroutine(&mut self, group: &Group, labels: &[Name]) {
        let name = self
            .operands(&group.head, &Signature::new(&["SUBR"], &[]))
            .and_then(|given| self.required(&given, "SUBR"));
        let name = name.and_then(|operand| self.simple_name(operand));
        if let Ok(name) = &name {
            self.define(Namespace::Subroutines, name);
        }
        self.flow.subroutine = Some(name.map(|name| name.text).unwrap_or_default());
        self.place_labels(labels);
        self.group_body(group);
        if let Some(end) = &group.end {
            let actions = self.leave_subroutine(end).unwrap_or_default();
            self.body.push(end.span, actions);
        }
        self.flow.subroutine = None;
    }

    fn returned(&mut self) -> VariableId {
        let variable = || Variable::hidden("RTNVAL", Span::NOWHERE, RETURN_VALUE, Lifetime::Unit);
        *self.flow.returned.get_or_insert_with(|| self.unit.declare(variable()))
    }

    fn call_subroutine(&mut self, command: &Command) -> Lowered<Vec<Action>> {
        let given = self.operands(command, &Signature::new(&["SUBR"], &["RTNVAL"]))?;
        let operand = self.required(&given, "SUBR")?;
        let name = self.simple_name(operand)?;
        let deepest = self.flow.subroutine_stack.unwrap_or(DEFAULT_SUBROUTINE_STACK);
        let mut actions = vec![Action::GosubAt {
            target: self.use_target(Namespace::Subroutines, name),
            deepest,
        }];
        if given.get("RTNVAL").is_some() && given.word("RTNVAL") != Some("*NONE") {
            let result = self.integer_variable(
                &given,
                "RTNVAL",
                |format| format == RETURN_VALUE,
                "a 4-byte *INT",
            )?;
            actions.push(Action::Assign(result.into(), Expr::load(self.returned())));
        }
        Ok(actions)
    }

    fn leave_subroutine(&mut self, command: &Command) -> Lowered<Vec<Action>> {
        if self.flow.subroutine.is_none() {
            return self.error(
                BAD_OPERAND,
                command.name.span,
                "RTNSUBR must stand within a subroutine",
            );
        }
        let given = self.operands(command, &Signature::new(&["RTNVAL"], &[]))?;
        let value = given.get("RTNVAL").map_or(Ok(Expr::integer(0)), |value| {
            self.operand_of_kind(value, Kind::Number, "RTNVAL")
        })?;
        Ok(vec![Action::Assign(self.returned().into(), value), Action::ReturnFromGosub])
    }
}
