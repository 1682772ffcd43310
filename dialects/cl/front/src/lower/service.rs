//! Commands that are no part of the language: each becomes one operation.

use quartet_base::diagnostic::Diagnostic;
use quartet_base::format::Format;
use quartet_base::source::Span;
use quartet_base::value::Kind;
use quartet_ir::{Access, Action, Exit, Expr, Operand, Operation, OperationId, Term, VariableId};
use smallvec::SmallVec;

use super::lowerer::{Lowered, Lowerer, every};
use super::operands::{BAD_OPERAND, Parameters};
use super::terms::{Arguments, tagged};
use super::value::WRONG_TYPE;
use crate::commands::binder::{Binder, Refusal};
use crate::commands::marks::POSITIONAL;
use crate::commands::system::{self, Handling, SystemCommand};
use crate::commands::{CommandDefinition, Parameter, ValueType, user};
use crate::conventions::Model;
use crate::syntax::{Command, Item, ItemKind, WrittenOperand};

/// How a command's operands are kept.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Spelling {
    ByKeyword,
    /// So that it can be listed as it was written.
    AsWritten,
}

impl Lowerer<'_> {
    pub(super) fn not_typed<T>(&mut self, command: &Command) -> Lowered<T> {
        let text =
            format!("{} is allowed only in a program, not as a typed command", command.name.text);
        self.report(Diagnostic::error("program-only", command.name.span, text).with_id("CPD0031"))
    }

    pub(super) fn service(&mut self, command: &Command) -> Lowered<Vec<Action>> {
        let name = command.name.text.as_str();
        if command.prompts || self.environment.settings.commands.get(name).is_some() {
            return self.outside_command(command);
        }
        let known = system::find(name);
        if known.is_none_or(|known| known.handling == Handling::Journalled) {
            match user::find(name, known.is_none(), self.member, self.environment) {
                Some(Ok(defined)) => return self.user_command(command, &defined),
                Some(Err(error)) if known.is_none() => {
                    let text = format!("the source of the command {name} cannot be read");
                    let warning =
                        Diagnostic::warning("bad-command-source", command.name.span, text);
                    self.diagnostics.push(warning.with_related(error.span, error.text));
                }
                _ => {}
            }
        }
        match known {
            Some(known) => self.system_command(command, known),
            None => self.outside_command(command),
        }
    }

    fn outside_command(&mut self, command: &Command) -> Lowered<Vec<Action>> {
        self.unchecked_command(command, OperationId::Outside(command.name.text.clone()))
    }

    fn unchecked_command(&mut self, command: &Command, id: OperationId) -> Lowered<Vec<Action>> {
        let is_outside = matches!(id, OperationId::Outside(_));
        let mut arguments = Arguments::new(if is_outside { Access::Update } else { Access::Read });
        let operands = self.written_operands(command, &mut arguments)?;
        arguments.exprs.shrink_to_fit();
        Ok(vec![Operation::of(id, operands, arguments.exprs).into()])
    }

    fn system_command(&mut self, command: &Command, known: &SystemCommand) -> Lowered<Vec<Action>> {
        let definition = known.definition();
        let name = command.name.text.clone();
        let is_journalled = known.handling == Handling::Journalled;
        if is_journalled && has_a_result(command) {
            return self.outside_command(command);
        }
        let id =
            if is_journalled { OperationId::Journalled(name) } else { OperationId::Supplied(name) };
        if definition.is_partial && exceeds(command, definition) {
            let is_harmless = is_journalled
                || known.says("PARTIAL(").eq(["*ANY"])
                || known
                    .says("MAKES(")
                    .chain(known.says("CREATES("))
                    .chain(known.says("DELETES("))
                    .next()
                    .is_some();
            return match is_harmless {
                true if is_journalled => self.unchecked_command(command, id),
                true => self.partly_checked(command, definition, id),
                false => self.outside_command(command),
            };
        }
        let spelling = if known.is_listed() { Spelling::AsWritten } else { Spelling::ByKeyword };
        let mut arguments = Arguments::new(Access::Read);
        let operands = self.defined_operands(command, definition, spelling, &mut arguments)?;
        arguments.exprs.shrink_to_fit();
        let operation = Operation::of(id, operands, arguments.exprs).into();
        Ok(match command.is("SIGNOFF") {
            true => vec![operation, Action::Return(Exit::Job, None)],
            false => vec![operation],
        })
    }

    /// A command of which only the first operand matters to us.
    fn partly_checked(
        &mut self,
        command: &Command,
        definition: &CommandDefinition,
        id: OperationId,
    ) -> Lowered<Vec<Action>> {
        let mut arguments = Arguments::new(Access::Read);
        let mut operands = self.written_operands(command, &mut arguments)?;
        if let Some(first) = operands.first_mut().filter(|first| first.name.is_none()) {
            first.name = definition.keywords().next().map(Into::into);
            operands.push(Operand::named(POSITIONAL, Term::Integer(1)));
        }
        Ok(vec![Operation::of(id, operands, arguments.exprs).into()])
    }

    /// Each operand under its keyword, once all that can be checked now has been.
    pub(super) fn defined_operands(
        &mut self,
        command: &Command,
        definition: &CommandDefinition,
        spelling: Spelling,
        arguments: &mut Arguments,
    ) -> Lowered<Vec<Operand>> {
        if definition.is_for_programs && self.model == Model::Typed {
            return self.not_typed(command);
        }
        let keywords: SmallVec<[_; 64]> = definition.keywords().collect();
        let (positional, others) =
            keywords.split_at(definition.positional.unwrap_or(usize::MAX).min(keywords.len()));
        let given = self.operands(command, &Parameters::new(positional, others))?;
        let typed =
            definition.parameters.iter().filter(|it| keywords.contains(&it.keyword.as_str()));
        for parameter in typed.take_while(|parameter| parameter.rule.least > 0) {
            self.required(&given, &parameter.keyword)?;
        }
        let kept = command
            .operands
            .iter()
            .enumerate()
            .filter(|(_, it)| spelling == Spelling::AsWritten || !it.is_left_out());
        let unnamed =
            command.operands.iter().take_while(|operand| operand.keyword.is_none()).count();
        let mark = (spelling == Spelling::AsWritten && unnamed > 0)
            .then(|| Ok(Operand::named(POSITIONAL, Term::Integer(unnamed as i64))));
        let count = kept.clone().count() + mark.iter().len();
        let operands = kept.map(|(position, operand)| {
            let keyword = operand.keyword.or(positional.get(position).copied()).unwrap_or_default();
            let term = match definition.parameter(keyword).filter(|_| !operand.is_left_out()) {
                Some(parameter) => self.defined_term(parameter, operand, arguments)?,
                None => self.term(operand.items, operand.span, arguments)?,
            };
            Ok(Operand::named(keyword, term))
        });
        let operands = every(count, operands.chain(mark))?;
        match self.binder().broken(definition, &operands) {
            Some(refusal) => self.refuse(refusal, command.span),
            None => Ok(operands),
        }
    }

    pub(super) fn binder(&self) -> Binder<'static> {
        Binder { page: self.environment.page(), run: None }
    }

    pub(super) fn refuse<T>(&mut self, refusal: Refusal, span: Span) -> Lowered<T> {
        let error =
            Diagnostic { id: refusal.id, ..Diagnostic::error(BAD_OPERAND, span, refusal.text) };
        self.report(match refusal.choice {
            Some((written, allowed)) => error.suggesting(&written, allowed),
            None => error,
        })
    }

    pub(super) fn defined_term(
        &mut self,
        parameter: &Parameter,
        operand: &WrittenOperand,
        arguments: &mut Arguments,
    ) -> Lowered<Term> {
        if parameter.is_result {
            let variable = self.result_variable(parameter, operand)?;
            return Ok(arguments.add(Expr::Refer(variable.into(), Access::Write)));
        }
        let is_text = matches!(
            operand.items,
            [Item { kind: ItemKind::Variable(_) | ItemKind::Quoted(_), .. }]
        );
        if parameter.rule.kind == ValueType::Command && !is_text {
            return self.submitted_command(operand, arguments);
        }
        arguments.keeps_case = parameter.rule.keeps_any_case();
        let term = self.term(operand.items, operand.span, arguments)?;
        if parameter.rule.kind != ValueType::Unchecked
            && let Err(refusal) = self.binder().bind(parameter, Some(&term))
        {
            return self.refuse(refusal, operand.span);
        }
        Ok(term)
    }

    pub(super) fn result_variable(
        &mut self,
        parameter: &Parameter,
        operand: &WrittenOperand,
    ) -> Lowered<VariableId> {
        let name = self.variable_name(operand.items, operand.span)?;
        let variable = self.variable(&name.text, name.span)?;
        let format = self.format_of(variable);
        let rule = &parameter.rule;
        let least = if rule.length_prefix > 0 { 1 } else { rule.length };
        let wanted = match (rule.kind, format) {
            _ if self.is_assumed(variable) => return Ok(variable),
            _ if rule.is_numeric() && format.kind() != Some(Kind::Number) => {
                "a numeric variable".to_owned()
            }
            (ValueType::Text, Format::Text(length)) if length.0 >= least => return Ok(variable),
            (ValueType::Text, _) => format!("a *CHAR variable of at least {least} bytes"),
            _ => return Ok(variable),
        };
        let error = Diagnostic::error(
            WRONG_TYPE,
            name.span,
            format!("this result needs {wanted}, and {} is {format}", name.text),
        );
        self.report(error.with_related(self.unit.variable(variable).span, "declared here"))
    }

    fn submitted_command(
        &mut self,
        operand: &WrittenOperand,
        arguments: &mut Arguments,
    ) -> Lowered<Term> {
        let command = Command::from_items(operand.items).or_else(|error| self.report(*error))?;
        let operands = self.written_operands(&command, arguments)?;
        if command.is("CALL") && !command.prompts {
            let reported = self.diagnostics.len();
            let model = std::mem::replace(&mut self.model, Model::Typed);
            let call = self.call_program(&command);
            self.model = model;
            let call = call?;
            // Its literals have been warned of already.
            self.diagnostics.truncate(reported);
            self.deferred_calls.push(call);
        }
        Ok(tagged(command.name.text, Term::Record(operands)))
    }
}

/// Whether it has operands that the definition does not know.
fn exceeds(command: &Command, definition: &CommandDefinition) -> bool {
    let is_unknown = |(position, operand): (usize, &WrittenOperand)| match operand.keyword {
        Some(keyword) => definition.parameter(keyword).is_none(),
        None => position >= definition.positional().count(),
    };
    command.operands.iter().enumerate().any(is_unknown)
}

/// Whether a command that mostly shows or prints is used so that a program can see what it does.
fn has_a_result(command: &Command) -> bool {
    let is_own_job =
        |operand: &WrittenOperand| matches!(operand.items, [only] if only.is_symbol("*"));
    let ends_own_job = command.is("ENDJOB") && command.operands.first().is_some_and(is_own_job);
    let writes_a_file = |operand: &WrittenOperand| {
        operand.keyword == Some("OUTFILE")
            && operand.items.first().and_then(|it| it.word()) != Some("*RUNOPT")
    };
    ends_own_job || command.operands.iter().any(writes_a_file)
}
