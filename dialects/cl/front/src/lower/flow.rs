//! Statements, labels, choices, loops and subroutines.

use compact_str::CompactString;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::format::{Format, Signedness, Width};
use quartet_base::source::Span;
use quartet_base::value::Kind;
use quartet_ir::{
    Action, Block, Branch, Domain, Exit, Expr, Interrupted, Lifetime, Loop, Operator, Padding,
    Predicate, Reach, Relation, StatementKind, Subroutine, Test, Variable, VariableId,
};

use super::lowerer::{Lowered, Lowerer};
use super::operands::{BAD_OPERAND, Given, Parameters};
use super::value::WRONG_TYPE;
use crate::conventions::Model;
use crate::syntax;
use crate::syntax::{Command, DEEPEST_GROUPS, Group, Name, Node, Statement};

const DEFAULT_SUBROUTINE_STACK: u32 = 99;
const RETURN_VALUE: Format = Format::integer(Width::Four, Signedness::Signed);

/// A condition that fails, and whose failure is ignored, counts as false. One that could not be
/// lowered never runs, and stands as a test of nothing.
fn test(span: Span, condition: Lowered<Expr>) -> Test {
    let predicate = condition.map_or(Predicate::All(Vec::new()), Predicate::Holds);
    Test::new(span, predicate, Interrupted::CountsAsFalse)
}

impl Lowerer<'_> {
    fn define_label(&mut self, label: &Name) -> CompactString {
        self.diagnostics.extend(self.flow.labels.define(label, self.flow.subroutine.clone()));
        label.text.clone()
    }

    pub(super) fn place_labels(&mut self, labels: &[Name]) {
        for label in labels {
            let name = self.define_label(label);
            self.body.add(label.span, StatementKind::Label(name));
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
        let reported = self.diagnostics.len();
        let actions = match self.language_command(command) {
            Some(_) if self.model == Model::Typed && !command.is("CALL") => {
                self.diagnostics.truncate(reported);
                self.not_typed(command)
            }
            Some(actions) => actions,
            None => self.service(command),
        };
        self.body.add_actions(command.span, actions.unwrap_or_default());
    }

    /// Lowers a command that is part of the language itself.
    fn language_command(&mut self, command: &Command) -> Option<Lowered<Vec<Action>>> {
        Some(match command.name.text.as_str() {
            "CHGVAR" => self.change_variable(command),
            "CALL" if command.prompts => return None,
            "CALL" | "CALLPRC" | "TFRCTL" => self.call(command),
            "GOTO" => self.goto(command).map(|goto| vec![goto]),
            // It stands last, and running off the end returns.
            "ENDPGM" => self.operands(command, &Parameters::NONE).map(|_| Vec::new()),
            "RETURN" => self
                .operands(command, &Parameters::NONE)
                .map(|_| vec![Action::Return(Exit::Procedure, None)]),
            "LEAVE" | "ITERATE" => self.leave_loop(command),
            "CALLSUBR" => self.call_subroutine(command),
            "RTNSUBR" => self.leave_subroutine(command),
            "RCVF" | "SNDF" | "SNDRCVF" | "CLOSE" => self.file_command(command),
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

    pub(super) fn goto(&mut self, command: &Command) -> Lowered<Action> {
        let given = self.operands(command, &Parameters::new(&["CMDLBL"], &[]))?;
        let operand = self.required(&given, "CMDLBL")?;
        let name = self.simple_name(operand)?;
        self.flow.labels.note_use(&name, self.flow.subroutine.clone());
        Ok(Action::Goto(name.text))
    }

    fn condition(&mut self, command: &Command, keywords: &'static [&'static str]) -> Lowered<Expr> {
        let given = self.operands(command, &Parameters::new(keywords, &[]))?;
        let operand = self.required(&given, "COND")?;
        self.operand_of_kind(operand, Kind::Boolean, "COND")
    }

    fn choose(&mut self, written: &[syntax::Branch]) {
        let Some(first) = written.first() else { return };
        let is_tested = |branch: &syntax::Branch| branch.head.is("IF") || branch.head.is("WHEN");
        let mut branches = Vec::with_capacity(written.iter().filter(|it| is_tested(it)).count());
        let mut otherwise = Block::new();
        for branch @ syntax::Branch { head, body } in written {
            let add_body = |own: &mut Self| body.iter().for_each(|body| own.statement(body));
            if is_tested(branch) {
                let labels = head.labels.iter().map(|label| self.define_label(label)).collect();
                let end = head.operands.first().map_or(head.name.span, |first| first.span);
                let test = test(head.name.span.to(end), self.condition(head, &["COND", "THEN"]));
                branches.push(Branch { labels, test, body: self.block(add_body) });
            } else {
                // Only a rejected source has more than one.
                otherwise = self.block(|own| {
                    own.body.extend(otherwise);
                    own.place_labels(&head.labels);
                    let _ = own.operands(head, &Parameters::new(&["CMD"], &[]));
                    add_body(own);
                });
            }
        }
        self.body.add(first.head.span, StatementKind::If { branches, otherwise });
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
                let _ = self.operands(&group.head, &Parameters::NONE);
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
                let _ = self.operands(end, &Parameters::NONE);
            }
        }
    }

    fn repeat(&mut self, group: &Group, labels: &[Name]) {
        let head = &group.head;
        let mut repeated = Loop::new(self.body.new_block_id(), Block::new());
        if head.is("DOFOR") {
            let goes_on = self.counted_loop(head).map(|(goes_on, step)| {
                repeated.step = vec![quartet_ir::Statement::of_actions(head.span, vec![step])];
                goes_on
            });
            repeated.while_holds = Some(test(head.span, goes_on));
        } else if head.is("DOWHILE") {
            repeated.while_holds = Some(test(head.span, self.condition(head, &["COND"])));
        } else {
            repeated.until_holds = Some(test(head.span, self.condition(head, &["COND"])));
        }
        self.flow.loops.push((repeated.id, labels.to_vec()));
        repeated.body = self.block(|own| own.group_body(group));
        self.flow.loops.pop();
        self.body.add(head.span, repeated);
    }

    /// Sets a DOFOR's variable, and gives its test and its step.
    fn counted_loop(&mut self, head: &Command) -> Lowered<(Expr, Action)> {
        let given = self.operands(head, &Parameters::new(&["VAR", "FROM", "TO"], &["BY"]))?;
        let counter = self.integer_variable(
            &given,
            "VAR",
            |format| matches!(format, Format::Binary { .. }),
            "an *INT or *UINT",
        )?;
        let (from, to) = (self.required(&given, "FROM")?, self.required(&given, "TO")?);
        let from = self.operand_of_kind(from, Kind::Number, "FROM");
        let to = self.operand_of_kind(to, Kind::Number, "TO");
        let by = given.get("BY").map_or(Ok(1), |by| self.constant_integer(by.items, by.span))?;
        self.body.add_actions(head.span, vec![Action::Assign(counter.into(), from?)]);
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
        let text =
            format!("{keyword} needs {wanted} variable, and this is {}", self.format_of(variable));
        self.error(WRONG_TYPE, name.span, text)
    }

    fn leave_loop(&mut self, command: &Command) -> Lowered<Vec<Action>> {
        let given = self.operands(command, &Parameters::new(&["CMDLBL"], &[]))?;
        let name = given
            .get("CMDLBL")
            .map(|operand| self.simple_name(operand))
            .transpose()?
            .filter(|name| name.text != "*CURRENT");
        let is_meant = |labels: &[Name]| {
            name.as_ref().is_none_or(|name| labels.iter().any(|label| label.text == name.text))
        };
        match (self.flow.loops.iter().rfind(|(_, labels)| is_meant(labels)), name) {
            (Some(&(id, _)), _) if command.is("LEAVE") => Ok(vec![Action::Break(id)]),
            (Some(&(id, _)), _) => Ok(vec![Action::Continue(id)]),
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
            .operands(&group.head, &Parameters::new(&["SUBR"], &[]))
            .and_then(|given| self.required(&given, "SUBR"));
        let name = name.and_then(|operand| self.simple_name(operand));
        if let Ok(name) = &name {
            self.diagnostics.extend(self.flow.subroutines.define(name, None));
        }
        let name = name.map(|name| name.text).unwrap_or_default();
        self.flow.subroutine = Some(name.clone());
        let body = self.block(|own| {
            own.place_labels(labels);
            own.group_body(group);
            if let Some(end) = &group.end {
                let actions = own.leave_subroutine(end).unwrap_or_default();
                own.body.add_actions(end.span, actions);
            }
        });
        self.flow.subroutine = None;
        self.body.add(group.head.span, Subroutine { name, reach: Reach::Called, body });
    }

    fn returned(&mut self) -> VariableId {
        let variable = || Variable::hidden("RTNVAL", Span::NOWHERE, RETURN_VALUE, Lifetime::Unit);
        *self.flow.returned.get_or_insert_with(|| self.unit.declare(variable()))
    }

    fn call_subroutine(&mut self, command: &Command) -> Lowered<Vec<Action>> {
        let given = self.operands(command, &Parameters::new(&["SUBR"], &["RTNVAL"]))?;
        let operand = self.required(&given, "SUBR")?;
        let name = self.simple_name(operand)?;
        self.flow.subroutines.note_use(&name, None);
        let deepest = self.flow.subroutine_stack.or(Some(DEFAULT_SUBROUTINE_STACK));
        let mut actions = vec![Action::Gosub { subroutine: name.text, deepest }];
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
            let text = "RTNSUBR must stand within a subroutine";
            return self.error(BAD_OPERAND, command.name.span, text);
        }
        let given = self.operands(command, &Parameters::new(&["RTNVAL"], &[]))?;
        let value = given.get("RTNVAL").map_or(Ok(Expr::integer(0)), |value| {
            self.operand_of_kind(value, Kind::Number, "RTNVAL")
        })?;
        Ok(vec![Action::Assign(self.returned().into(), value), Action::ReturnFromGosub])
    }
}
