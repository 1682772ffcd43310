//! Expressions, by the priority of their operators.

use quartet_base::number::Scale;
use quartet_base::source::Span;
use quartet_base::value::Kind;
use quartet_ir::{Connective, Constant, Domain, Expr, Operator, Padding, Relation};

use super::lowerer::{Lowered, Lowerer};
use super::value::{Form, Typed};
use crate::operations::Intrinsic;
use crate::spelling::number;
use crate::syntax::{Item, ItemKind, SYNTAX, WrittenOperand, span_of};

/// No manual gives the precision of a quotient. This is the most decimals that a variable has.
const QUOTIENT_SCALE: Scale = Scale(9);
/// Later passes recurse over the tree, so its depth is bounded. Joins are flat and do not count.
const MOST_OPERATORS: usize = 500;

#[derive(Debug, Clone, Copy)]
enum Infix {
    Arithmetic(Operator),
    Join(Join),
    Compare(Relation),
    Logic(Connective),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Join {
    Whole,
    Trimmed,
    WithBlank,
}

fn spelling<'a>(item: &Item<'a>) -> Option<&'a str> {
    match &item.kind {
        ItemKind::Symbol(symbol) => Some(symbol.0),
        _ => item.word().filter(|word| word.starts_with('*')),
    }
}

/// The operator, and how tightly it binds.
fn infix(item: &Item) -> Option<(Infix, u8)> {
    Some(match spelling(item)? {
        "*" => (Infix::Arithmetic(Operator::Multiply), 6),
        "/" => (Infix::Arithmetic(Operator::Divide(QUOTIENT_SCALE)), 6),
        "+" => (Infix::Arithmetic(Operator::Add), 5),
        "-" => (Infix::Arithmetic(Operator::Subtract), 5),
        "*CAT" | "||" => (Infix::Join(Join::Whole), 4),
        "*TCAT" | "|<" => (Infix::Join(Join::Trimmed), 4),
        "*BCAT" | "|>" => (Infix::Join(Join::WithBlank), 4),
        "*EQ" | "=" => (Infix::Compare(Relation::Equal), 3),
        "*NE" | "¬=" => (Infix::Compare(Relation::NotEqual), 3),
        "*GT" | ">" => (Infix::Compare(Relation::Greater), 3),
        "*LT" | "<" => (Infix::Compare(Relation::Less), 3),
        "*GE" | ">=" | "*NL" | "¬<" => (Infix::Compare(Relation::GreaterOrEqual), 3),
        "*LE" | "<=" | "*NG" | "¬>" => (Infix::Compare(Relation::LessOrEqual), 3),
        "*AND" | "&" => (Infix::Logic(Connective::And), 2),
        "*OR" | "|" => (Infix::Logic(Connective::Or), 1),
        _ => return None,
    })
}

/// Whether the values of an operand are one expression and not a list.
pub(super) fn is_expression(items: &[Item]) -> bool {
    let is_operator = |pair: &[Item]| match infix(&pair[0]) {
        Some((Infix::Join(_), _)) => true,
        Some((Infix::Arithmetic(_), _)) => {
            !pair[0].joined && !pair[1].joined && items.iter().any(is_computed)
        }
        _ => false,
    };
    items.get(1..).is_some_and(|rest| rest.windows(2).any(is_operator))
}

fn is_computed(item: &Item) -> bool {
    matches!(item.kind, ItemKind::Variable(_) | ItemKind::Applied(..))
        || item.word().is_some_and(|word| number(word).is_some())
}

fn count_operators(items: &[Item]) -> usize {
    let own = |item: &Item| match &item.kind {
        ItemKind::List(inner) | ItemKind::Applied(_, inner) => count_operators(inner),
        _ => usize::from(
            spelling(item).is_some() && !matches!(infix(item), Some((Infix::Join(Join::Whole), _))),
        ),
    };
    items.iter().map(own).sum()
}

impl Lowerer<'_> {
    pub(super) fn expression(&mut self, items: &[Item], span: Span) -> Lowered<Typed> {
        let span = span_of(items, span);
        if items.len() > 1 && count_operators(items) > MOST_OPERATORS {
            let text = format!("an expression may have at most {MOST_OPERATORS} operators");
            return self.error(SYNTAX, span, text);
        }
        let mut rest = items;
        let value = self.infix_chain(&mut rest, 0, span)?;
        match rest.first() {
            Some(surplus) => self.error(SYNTAX, surplus.span, "an operator must stand here"),
            None => Ok(value),
        }
    }

    pub(super) fn operand_of_kind(
        &mut self,
        operand: &WrittenOperand,
        kind: Kind,
        user: &str,
    ) -> Lowered<Expr> {
        let value = self.expression(operand.items, operand.span)?;
        self.of_kind(value, kind, user)
    }

    fn infix_chain(&mut self, rest: &mut &[Item], looser_than: u8, whole: Span) -> Lowered<Typed> {
        let mut left = self.signed(rest, whole)?;
        while let Some((item, (operator, binding))) = rest
            .first()
            .and_then(|item| Some((item, infix(item)?)))
            .filter(|(_, (_, binding))| *binding > looser_than)
        {
            *rest = &rest[1..];
            let right = self.infix_chain(rest, binding, item.span)?;
            left = self.combine(operator, spelling(item).unwrap_or_default(), left, right)?;
        }
        Ok(left)
    }

    fn signed(&mut self, rest: &mut &[Item], before: Span) -> Lowered<Typed> {
        let Some(item) = rest.split_off_first() else {
            return self.error(SYNTAX, before, "a value must follow this");
        };
        let Some(sign @ ("-" | "+" | "*NOT" | "¬")) = spelling(item).filter(|_| !rest.is_empty())
        else {
            return self.primary(item);
        };
        let inner = self.signed(rest, item.span)?;
        let span = item.span.to(inner.span);
        if sign == "*NOT" || sign == "¬" {
            return Ok(Typed::new(
                self.of_kind(inner, Kind::Boolean, sign)?.negated(),
                Kind::Boolean,
                Form::Computed,
                span,
            ));
        }
        let (expr, form) = match (self.of_kind(inner, Kind::Number, sign)?, sign) {
            (Expr::Constant(constant), "-") if let Some(number) = constant.value().as_decimal() => {
                (Expr::Constant(Constant::from(-number)), Form::Constant)
            }
            (constant @ Expr::Constant(_), _) => (constant, Form::Constant),
            (expr, "-") => (
                Expr::arithmetic(Operator::Subtract, Domain::Decimal, Expr::integer(0), expr),
                Form::Computed,
            ),
            (expr, _) => (expr, Form::Computed),
        };
        Ok(Typed::new(expr, Kind::Number, form, span))
    }

    fn combine(
        &mut self,
        operator: Infix,
        name: &str,
        left: Typed,
        right: Typed,
    ) -> Lowered<Typed> {
        let span = left.span.to(right.span);
        let (operands, result) = match operator {
            Infix::Arithmetic(_) => (Kind::Number, Kind::Number),
            Infix::Join(_) => (Kind::Text, Kind::Text),
            Infix::Logic(_) => (Kind::Boolean, Kind::Boolean),
            Infix::Compare(_) => (compared_as(&left, &right), Kind::Boolean),
        };
        let as_byte = |side: &Typed| {
            side.logical_byte().or_else(|| side.logical_constant().map(|_| side.expr.clone()))
        };
        let (left, right) = match (operator, operands) {
            (Infix::Compare(_), Kind::Boolean)
                if let Some(bytes) = as_byte(&left).zip(as_byte(&right)) =>
            {
                bytes
            }
            _ => {
                let (left, right) =
                    (self.of_kind(left, operands, name), self.of_kind(right, operands, name));
                (left?, right?)
            }
        };
        let expr = match operator {
            Infix::Arithmetic(operator) => Expr::arithmetic(operator, Domain::Decimal, left, right),
            Infix::Compare(relation) => Expr::compare(relation, Padding::Blanks, left, right),
            Infix::Logic(connective) => Expr::logic(connective, left, right),
            Infix::Join(join) => joined(join, left, right),
        };
        Ok(Typed::new(expr, result, Form::Computed, span))
    }
}

/// The kind that both sides of a comparison must have. A constant such as '1' takes the other's.
fn compared_as(left: &Typed, right: &Typed) -> Kind {
    let (first, second) = if left.form == Form::Constant { (right, left) } else { (left, right) };
    first.kind.or(second.kind).unwrap_or(Kind::Text)
}

fn joined(join: Join, left: Expr, right: Expr) -> Expr {
    let mut parts = match (join, left) {
        (Join::Whole, Expr::Concat(parts)) => parts,
        (Join::Whole, left) => vec![left],
        (_, left) => vec![Expr::operation(&Intrinsic::TrimEnd, vec![left])],
    };
    if join == Join::WithBlank {
        parts.push(Expr::text(vec![quartet_base::code_page::BLANK]));
    }
    parts.push(right);
    Expr::Concat(parts)
}
