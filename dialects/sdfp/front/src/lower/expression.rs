//! Expressions, and operands that hold them.

use quartet_base::number::Scale;
use quartet_ir::{
    Access, Connective, Domain, Expr, Name, Operand, Operation, OperationId, Operator, Padding,
    Relation, Term,
};

use super::lowerer::{Lowered, Lowerer};
use super::operands::Arguments;
use crate::codes::Refusal;
use crate::operations::functions::HIDDEN_BY;
use crate::operations::values::{OnValues, Pasted};
use crate::path::Path;
use crate::syntax::expression::{self, Binary, Expression, Unary};
use crate::syntax::functions::{Function, unsupported};
use crate::syntax::lexemes::{Literal, input};
use crate::syntax::operands::{self, BoundOperand, Operands};

impl Lowerer<'_> {
    /// An operand as an argument of an operation. A keyword has no value.
    pub(super) fn value(&mut self, operand: &BoundOperand) -> Lowered<Expr> {
        Ok(match &operand.value {
            operands::Value::Expression(expression) => self.expression(expression)?,
            operands::Value::Literal(literal) => self.literal(literal),
            operands::Value::Word(word) => self.with_holes(word, Pasted::InName),
            operands::Value::Variable(path) => self.read(path),
            operands::Value::Integer(number) => Expr::integer((*number).into()),
            _ => Expr::UNSET,
        })
    }

    pub(super) fn literal(&mut self, literal: &Literal) -> Expr {
        match literal {
            Literal::Characters(characters) => self.with_holes(characters, Pasted::InLiteral),
            Literal::Bytes(bytes) => Expr::text(bytes.clone()),
        }
    }

    /// Shows analyses which variable an operation that finds it by name will touch.
    pub(super) fn refer(&mut self, path: &Path, access: Access) -> Expr {
        Expr::Refer(self.variable(&path.root).into(), access)
    }

    fn read(&mut self, path: &Path) -> Expr {
        if path.steps.is_empty() && path.root != "SYSSWITCH" {
            return Expr::load(self.variable(&path.root));
        }
        let root = self.refer(path, Access::Read);
        Expr::operation(&OnValues::Element { of: path.clone() }, vec![root])
    }

    pub(super) fn expression(&mut self, expression: &Expression) -> Lowered<Expr> {
        Ok(match expression {
            Expression::Integer(number) => Expr::integer((*number).into()),
            Expression::Boolean(truth) => Expr::boolean(*truth),
            Expression::Literal(literal) => self.literal(literal),
            Expression::Name(path) => {
                self.variable_or_function(path).unwrap_or_else(|| self.read(path))
            }
            Expression::Call(called, given) => self.function(*called, given, None)?,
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
                so_far = Expr::operation(&OnValues::Bounded, vec![so_far]);
            }
        }
        Ok(so_far)
    }

    fn function(
        &mut self,
        called: Function,
        given: &Operands,
        hidden_by: Option<Expr>,
    ) -> Lowered<Expr> {
        let mut arguments = Arguments::default();
        let hidden_by =
            hidden_by.map(|it| Operand::named(HIDDEN_BY, Term::Argument(arguments.add(it))));
        let mut operands = Vec::new();
        for (name, operand) in given.iter() {
            let term = match operand.keyword() {
                Some(keyword) => Term::Word(Name::const_new(keyword)),
                None => Term::Argument(arguments.add(self.value(operand)?)),
            };
            operands.push(Operand::named(Name::const_new(name), term));
        }
        operands.extend(hidden_by);
        let id = OperationId::Supplied(Name::const_new(called.name()));
        Ok(Operation::of(id, operands, arguments.0).into())
    }

    /// For a bare name that is also a function's, which a variable may hide when the run gets here.
    pub(super) fn variable_or_function(&mut self, path: &Path) -> Option<Expr> {
        let name = Some(path.root.as_str()).filter(|_| path.steps.is_empty())?;
        Function::named(name).map(Function::name).or(unsupported(name))?;
        let variable = self.refer(path, Access::Read);
        match expression::parse(input(&format!("{name}()"))).ok()? {
            Expression::Call(called, defaults) => {
                self.function(called, &defaults, Some(variable)).ok()
            }
            _ => {
                let lacking = OnValues::UnsupportedUnlessHidden { function: name.to_owned() };
                Some(Expr::operation(&lacking, vec![variable]))
            }
        }
    }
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
        left = Expr::operation(&OnValues::Ordered, vec![left]);
    }
    Expr::compare(relation, Padding::None, left, right)
}
