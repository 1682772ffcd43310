//! Expressions, and operands that hold them.

use quartet_base::fault::Fault;
use quartet_base::format::Bytes;
use quartet_base::number::Scale;
use quartet_base::value::Reference;
use quartet_base::value::Value;
use quartet_ir::{Access, Connective, Domain, Expr, Operator, Padding, Relation};
use quartet_services::Usual;
use quartet_services::legacy::Usually;

use super::{Lowered, Lowerer, Refusal};
use crate::run::replacement::Position;
use crate::run::{function, functions, variables, wrong_type};
use crate::syntax::expression::{self, Binary, Expression, Unary};
use crate::syntax::functions::{Function, unsupported};
use crate::syntax::lexemes::{Literal, Path, input};
use crate::syntax::operands::{self, Operand, Operands};
use crate::text::LONGEST_STRING;

impl Lowerer<'_> {
    /// An operand as an argument of a built-in. A keyword has no value.
    pub(super) fn value(&mut self, operand: &Operand) -> Lowered<Expr> {
        Ok(match &operand.value {
            operands::Value::Expression(expression) => self.expression(expression)?,
            operands::Value::Literal(literal) => self.literal(literal),
            operands::Value::Word(word) => self.with_holes(word, Position::InName),
            operands::Value::Variable(path) => self.read(path),
            operands::Value::Integer(number) => Expr::integer((*number).into()),
            _ => Expr::UNSET,
        })
    }

    /// Some operands of the structure that `operand` opens.
    pub(super) fn values(&mut self, operand: &Operand, names: &[&str]) -> Lowered<Vec<Expr>> {
        names.iter().map(|name| self.value(operand.get(name))).collect()
    }

    pub(super) fn literal(&mut self, literal: &Literal) -> Expr {
        match literal {
            Literal::Characters(characters) => self.with_holes(characters, Position::InLiteral),
            Literal::Bytes(bytes) => Expr::text(bytes.clone()),
        }
    }

    /// Shows analyses which variable a built-in that finds it by name will touch.
    pub(super) fn refer(&mut self, path: &Path, access: Access) -> Expr {
        Expr::Refer(self.variable(&path.root).into(), access)
    }

    fn read(&mut self, path: &Path) -> Expr {
        if path.steps.is_empty() && path.root != "SYSSWITCH" {
            return Expr::load(self.variable(&path.root));
        }
        let (root, path) = (self.refer(path, Access::Read), path.clone());
        function("element", vec![root], move |services, _| variables::read(services, &path))
    }

    pub(super) fn expression(&mut self, expression: &Expression) -> Lowered<Expr> {
        Ok(match expression {
            Expression::Integer(number) => Expr::integer((*number).into()),
            Expression::Boolean(truth) => Expr::boolean(*truth),
            Expression::Literal(literal) => self.literal(literal),
            Expression::Name(path) => {
                self.variable_or_function(path).unwrap_or_else(|| self.read(path))
            }
            Expression::Call(called, arguments) => {
                let (called, keywords) = (*called, keywords(arguments));
                let values =
                    arguments.iter().map(|(_, it)| self.value(it)).collect::<Lowered<_>>()?;
                let call = function(called.name(), values, move |services, given| {
                    functions::call(services, called, &keywords, given)
                });
                if called == Function::Substring { call.usually(Usual::Part) } else { call }
            }
            Expression::Unsupported(name) => {
                return Err(Refusal::unsupported(format!("the function {name}")));
            }
            Expression::Unary(Unary::Not, operand) => self.expression(operand)?.negated(),
            Expression::Unary(sign, operand) => {
                let operator =
                    if *sign == Unary::Minus { Operator::Subtract } else { Operator::Add };
                Expr::arithmetic(
                    operator,
                    Domain::Int32,
                    Expr::integer(0),
                    self.expression(operand)?,
                )
            }
            Expression::Binary(..) => self.chain(expression)?,
        })
    }

    /// Operators group from the left, so a long expression is deep on that side, and a loop walks it.
    fn chain(&mut self, mut expression: &Expression) -> Lowered<Expr> {
        let mut links = Vec::new();
        while let Expression::Binary(operator, left, right) = expression {
            links.push((*operator, right));
            expression = left;
        }
        let mut so_far = self.expression(expression)?;
        while let Some((operator, right)) = links.pop() {
            so_far = binary(operator, so_far, self.expression(right)?);
            let goes_on = links.last().is_some_and(|(next, _)| *next == operator);
            if operator == Binary::Concatenate && !goes_on {
                so_far = function("string", vec![so_far], |_, given| {
                    functions::bounded(std::mem::take(&mut given[0]))
                })
                .usually(Usual::TextUpTo(Bytes(LONGEST_STRING as u32)));
            }
        }
        Ok(so_far)
    }

    /// For a bare name that is also a function's, which a variable may hide when the run gets here.
    pub(super) fn variable_or_function(&mut self, path: &Path) -> Option<Expr> {
        let name = Some(path.root.as_str()).filter(|_| path.steps.is_empty())?;
        let function_name = Function::named(name).map(Function::name).or(unsupported(name))?;
        let mut arguments = vec![self.refer(path, Access::Read)];
        let called = match expression::parse(input(&format!("{name}()"))).ok()? {
            Expression::Call(called, defaults) => {
                arguments
                    .extend(defaults.iter().map(|(_, it)| self.value(it).unwrap_or(Expr::UNSET)));
                Ok((called, keywords(&defaults)))
            }
            _ => Err(format!("the function {name}")),
        };
        Some(function(function_name, arguments, move |services, given| {
            match (&given[0], &called) {
                (Value::Reference(variable @ Reference::Named(_, Some(_))), _) => {
                    services.load(variable)
                }
                (_, Ok((called, keywords))) => {
                    functions::call(services, *called, keywords, &mut given[1..])
                }
                (_, Err(construct)) => Err(Fault::unsupported(construct)),
            }
        }))
    }
}

fn keywords(arguments: &Operands) -> Vec<Option<&'static str>> {
    arguments.iter().map(|(_, argument)| argument.keyword()).collect()
}

fn binary(operator: Binary, left: Expr, right: Expr) -> Expr {
    let arithmetic = |operator, left, right| Expr::arithmetic(operator, Domain::Int32, left, right);
    match operator {
        Binary::Or => Expr::logic(Connective::Or, left, right),
        Binary::Xor => Expr::logic(Connective::Xor, left, right),
        Binary::And => Expr::logic(Connective::And, left, right),
        Binary::Equal => Expr::compare(Relation::Equal, Padding::None, left, right),
        Binary::NotEqual => Expr::compare(Relation::NotEqual, Padding::None, left, right),
        Binary::Less => ordered(Relation::Less, left, right),
        Binary::LessOrEqual => ordered(Relation::LessOrEqual, left, right),
        Binary::GreaterOrEqual => ordered(Relation::GreaterOrEqual, left, right),
        Binary::Greater => ordered(Relation::Greater, left, right),
        Binary::Concatenate => {
            let mut parts = if let Expr::Concat(parts) = left { parts } else { vec![left] };
            parts.push(right);
            Expr::Concat(parts)
        }
        Binary::Add => arithmetic(Operator::Add, left, right),
        Binary::Subtract => arithmetic(Operator::Subtract, left, right),
        Binary::Multiply => arithmetic(Operator::Multiply, left, right),
        Binary::Divide => arithmetic(Operator::Divide(Scale(0)), left, right),
        Binary::Remainder => arithmetic(Operator::Remainder, left, right),
    }
}

/// Booleans have no order. The core refuses mixed types, so one side that is no boolean settles it.
fn ordered(relation: Relation, mut left: Expr, right: Expr) -> Expr {
    let is_no_boolean = |side: &Expr| {
        side.as_integer().is_some()
            || side.as_text().is_some()
            || matches!(side, Expr::Arithmetic(_))
    };
    if !is_no_boolean(&left) && !is_no_boolean(&right) {
        left = function("ordered", vec![left], |_, given| match std::mem::take(&mut given[0]) {
            value @ Value::Boolean(_) => Err(wrong_type("an integer or a string", &value)),
            value => Ok(value),
        })
        .usually(Usual::SameNumber);
    }
    Expr::compare(relation, Padding::None, left, right)
}
