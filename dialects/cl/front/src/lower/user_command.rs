//! A command of the library: a check of its operands, and then a call of its program.

use quartet_base::format::{Bytes, Format};
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_ir::{
    Access, Action, Argument, Call, Callee, Constant, DefinitionId, Expr, Lifetime, Linkage,
    Operand, Operation, OperationId, Passed, Place, Term, Variable,
};

use super::lowerer::{Lowered, Lowerer};
use super::service::Spelling;
use super::terms::Arguments;
use crate::commands::marks::{DEFINITION, LAY_OUT};
use crate::commands::user::UserCommand;
use crate::commands::{Parameter, ValueType};
use crate::conventions::CALL;
use crate::syntax::{Command, WrittenOperand};

/// What is done around the call, for results that are passed with their length.
#[derive(Default)]
struct Copies {
    before: Vec<Action>,
    after: Vec<Action>,
}

impl Lowerer<'_> {
    pub(super) fn user_command(
        &mut self,
        command: &Command,
        defined: &UserCommand,
    ) -> Lowered<Vec<Action>> {
        let definition = &defined.definition;
        let name = &command.name.text;
        let mut arguments = Arguments::new(Access::Read);
        let deferred = self.deferred_calls.len();
        let mut operands =
            self.defined_operands(command, definition, Spelling::AsWritten, &mut arguments)?;
        let known = self.unit.definitions.iter().position(|it| it.name == format!("*CMD {name}"));
        let id = known.map_or_else(
            || self.unit.define(format!("*CMD {name}"), definition),
            DefinitionId::new,
        );
        // The operands are lowered once more below, and have been warned of already.
        let reported = self.diagnostics.len();
        let mut copies = Copies::default();
        let mut passed = Vec::with_capacity(definition.parameters.len());
        for parameter in &definition.parameters {
            let position = operands.iter().position(|operand| operand.is(&parameter.keyword));
            let given =
                position.and_then(|at| command.operands.get(at)).filter(|it| !it.is_left_out());
            let span = given.map_or(command.name.span, |operand| operand.span);
            passed.push(Argument::new(
                span,
                self.passed_by_command(parameter, given, id, &mut copies)?,
            ));
        }
        self.diagnostics.truncate(reported);
        self.deferred_calls.truncate(deferred);
        operands.push(Operand::named(DEFINITION, Term::Definition(id)));
        // Only the call gives a result its value.
        for argument in &mut arguments.exprs {
            if let Expr::Refer(_, access) = argument {
                *access = Access::Read;
            }
        }
        let mut call = |program: &str, linkage| {
            let callee = Callee::Named {
                name: Expr::text(self.encode(program, command.span)),
                qualifier: None,
            };
            Action::from(Call { linkage, ..Call::new(command.span, callee, passed.clone(), CALL) })
        };
        let mut actions = vec![
            Operation::of(OperationId::Defined(name.clone()), operands, arguments.exprs).into(),
        ];
        actions.extend(copies.before);
        actions.extend(defined.checker.as_ref().map(|checker| call(checker, Linkage::Validating)));
        actions.push(call(&defined.program, Linkage::Usual));
        actions.extend(copies.after);
        Ok(actions)
    }

    fn passed_by_command(
        &mut self,
        parameter: &Parameter,
        given: Option<&WrittenOperand>,
        definition: DefinitionId,
        copies: &mut Copies,
    ) -> Lowered<Passed> {
        let rule = &parameter.rule;
        match given {
            Some(operand) if parameter.is_result => {
                return self.passed_result(parameter, operand, copies);
            }
            None if parameter.is_result
                || parameter.is_null_if_omitted
                || rule.kind == ValueType::Null =>
            {
                return Ok(Passed::Omitted);
            }
            _ => {}
        }
        let mut arguments = Arguments::new(Access::Read);
        let term = given
            .map(|operand| self.defined_term(parameter, operand, &mut arguments))
            .transpose()?;
        let format = parameter.format();
        let bound = self.binder().bind(parameter, term.as_ref()).ok();
        let is_taken_as_it_is = rule.is_plain()
            && rule.special.is_empty()
            && rule.single.is_empty()
            && !matches!(rule.kind, ValueType::Date | ValueType::Time | ValueType::Hexadecimal);
        let value = match (
            bound.and_then(|bound| parameter.laid_out(&bound)),
            arguments.exprs.as_slice(),
        ) {
            (Some(Value::Text(text)), _) => Expr::text(text),
            (Some(Value::Boolean(truth)), _) => Expr::boolean(truth),
            (Some(number), _) => {
                Expr::Constant(number.as_decimal().map_or(Constant::Unset, Constant::from))
            }
            (None, [Expr::Refer(place, _)])
                if is_taken_as_it_is
                    && matches!(term, Some(Term::Argument(_)))
                    && self.format_of(place.variable).kind() == format.kind() =>
            {
                Expr::Load(place.clone())
            }
            (None, _) => {
                let mut operands =
                    vec![Operand::named("keyword", Term::Word(parameter.keyword.clone()))];
                operands.extend(term.map(|term| Operand::named("value", term)));
                operands.push(Operand::named(DEFINITION, Term::Definition(definition)));
                Operation::of(OperationId::Supplied(LAY_OUT.into()), operands, arguments.exprs)
                    .into()
            }
        };
        Ok(Passed::Value(value, Some(format)))
    }

    /// The variable itself or, if its length is passed too, a copy with that before it.
    fn passed_result(
        &mut self,
        parameter: &Parameter,
        operand: &WrittenOperand,
        copies: &mut Copies,
    ) -> Lowered<Passed> {
        let variable = self.result_variable(parameter, operand)?;
        let size = self.format_of(variable).size();
        let prefix = parameter.rule.prefix(0x80, size.get());
        if prefix.is_empty() {
            return Ok(Passed::Variable(variable.into()));
        }
        let bytes = |place: Place, start: usize| {
            place.sliced(Expr::integer(start as i64), Expr::integer(size.0.into()))
        };
        let format = Format::Text(Bytes::of(&prefix) + size);
        let copy = self.unit.declare(Variable::hidden(
            parameter.keyword.as_str(),
            Span::NOWHERE,
            format,
            Lifetime::Unit,
        ));
        copies.after.push(Action::Assign(
            bytes(variable.into(), 1),
            Expr::Load(bytes(copy.into(), prefix.len() + 1)),
        ));
        let joined = Expr::Concat(vec![Expr::text(prefix), Expr::Load(bytes(variable.into(), 1))]);
        copies.before.push(Action::Assign(copy.into(), joined));
        Ok(Passed::Variable(copy.into()))
    }
}
