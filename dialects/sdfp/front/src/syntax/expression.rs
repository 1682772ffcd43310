//! Expressions.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::tag;
use nom::character::complete::char;
use nom::combinator::{map_opt, opt, value};
use nom::sequence::preceded;

use super::functions::{self, Function};
use super::lexemes::{
    Input, Literal, Parsed, SyntaxError, blanks, boolean, deeper, fail, for_good, literal, name,
    parenthesised, path, signed_integer, whole,
};
use super::operands::{self, Operands};
use crate::path::Path;

/// The host's limit on an operand that holds an expression. It also bounds the depth of our tree.
pub const LONGEST_EXPRESSION: usize = 1800;

#[derive(Debug, Clone, PartialEq)]
pub enum Expression {
    Integer(i32),
    Boolean(bool),
    Literal(Literal),
    /// A variable or, where none of that name is visible, a function without arguments.
    Name(Path),
    Call(Function, Operands),
    /// A call of a predefined function that we do not have.
    Unsupported(&'static str),
    Unary(Unary, Box<Expression>),
    Binary(Binary, Box<Expression>, Box<Expression>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unary {
    Plus,
    Minus,
    Not,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Binary {
    Or,
    Xor,
    And,
    Less,
    LessOrEqual,
    Equal,
    NotEqual,
    GreaterOrEqual,
    Greater,
    Concatenate,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

impl Binary {
    /// Higher ranks bind more tightly.
    fn rank(self) -> u8 {
        use Binary::*;
        match self {
            Or | Xor => 1,
            And => 2,
            Less | LessOrEqual | Equal | NotEqual | GreaterOrEqual | Greater => 3,
            Concatenate => 4,
            Add | Subtract => 5,
            Multiply | Divide | Remainder => 6,
        }
    }
}

pub fn parse(text: Input<'_>) -> Result<Expression, SyntaxError> {
    if text.chars().count() > LONGEST_EXPRESSION {
        let fault = format!("an expression has at most {LONGEST_EXPRESSION} characters");
        return Err(SyntaxError::at(text, fault));
    }
    whole(text, |text| binding_above(0, text))
}

fn binding_above(rank: u8, text: Input<'_>) -> Parsed<'_, Expression> {
    let (mut rest, mut left) = signed(text)?;
    while let Ok((after, operator)) = preceded(blanks, binary_operator).parse(rest)
        && operator.rank() > rank
    {
        let (after, right) = binding_above(operator.rank(), after)?;
        left = Expression::Binary(operator, Box::new(left), Box::new(right));
        rest = after;
    }
    Ok((rest, left))
}

fn binary_operator(text: Input<'_>) -> Parsed<'_, Binary> {
    use Binary::*;
    let word = map_opt(name, |word| {
        Some(match word.as_str() {
            "OR" => Or,
            "XOR" => Xor,
            "AND" => And,
            "LT" => Less,
            "LE" => LessOrEqual,
            "EQ" => Equal,
            "NE" => NotEqual,
            "GE" => GreaterOrEqual,
            "GT" => Greater,
            "DIV" => Divide,
            "MOD" => Remainder,
            _ => return None,
        })
    });
    alt((
        value(LessOrEqual, tag("<=")),
        value(NotEqual, tag("<>")),
        value(GreaterOrEqual, tag(">=")),
        value(Equal, tag("==")),
        value(Concatenate, tag("//")),
        value(Less, char('<')),
        value(Greater, char('>')),
        value(Equal, char('=')),
        value(Add, char('+')),
        value(Subtract, char('-')),
        value(Multiply, char('*')),
        value(Divide, char('/')),
        word,
    ))
    .parse(text)
}

fn signed(text: Input<'_>) -> Parsed<'_, Expression> {
    let (text, _) = blanks(text)?;
    // The sign belongs to the number, or the lowest integer could not be written.
    if let (rest, Some(number)) = opt(signed_integer).parse(text)? {
        return Ok((rest, Expression::Integer(number)));
    }
    let not = map_opt(name, |word| (word == "NOT").then_some(Unary::Not));
    let sign = alt((value(Unary::Plus, char('+')), value(Unary::Minus, char('-')), not));
    let (rest, Some(operator)) = opt(sign).parse(text)? else { return primary(text) };
    let (mut rest, operand) = signed(deeper(rest).map_err(for_good)?)?;
    rest.extra = text.extra;
    Ok((rest, Expression::Unary(operator, Box::new(operand))))
}

fn primary(text: Input<'_>) -> Parsed<'_, Expression> {
    alt((
        literal.map(Expression::Literal),
        map_opt(name, |word| boolean(&word)).map(Expression::Boolean),
        group,
        call,
        path.map(Expression::Name),
    ))
    .parse(text)
}

fn group(text: Input<'_>) -> Parsed<'_, Expression> {
    let (rest, inside) = parenthesised(text)?;
    Ok((rest, parse(inside).map_err(for_good)?))
}

fn call(text: Input<'_>) -> Parsed<'_, Expression> {
    let (rest, (written, _, arguments)) = (name, blanks, parenthesised).parse(text)?;
    if let Some(known) = functions::unsupported(&written) {
        return Ok((rest, Expression::Unsupported(known)));
    }
    let Some(function) = Function::named(&written) else {
        let unknown = SyntaxError::at(text, format!("there is no function {written}"));
        return fail(text, unknown.suggesting(&written, Function::names()).text);
    };
    let arguments = operands::bind(function.parameters(), arguments).map_err(for_good)?;
    Ok((rest, Expression::Call(function, arguments)))
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::super::lexemes::input;
    use super::*;

    #[rstest]
    #[case("1 + 2 * 3", "1 + (2 * 3)")]
    #[case("8 - 2 - 1", "(8 - 2) - 1")]
    #[case("8-2", "8 - (2)")]
    #[case("A -1", "A - (1)")]
    #[case("NOT A = B", "(NOT A) == B")]
    #[case("a or b and c xor d", "(A OR (B AND C)) XOR D")]
    #[case("'a' // c'b' lt x'C1'", "('a' // 'b') < X'c1'")]
    #[case("SUBSTR(S, LEN = 2)", "SUBSTRING(S, 1, 2)")]
    #[case("L#", "L#1")]
    fn means_the_same(#[case] left: &str, #[case] right: &str) {
        assert_eq!(parse(input(left)).unwrap(), parse(input(right)).unwrap());
    }

    #[rstest]
    #[case("1 +", "a value is missing")]
    #[case("2147483648", "an integer lies between")]
    #[case("'open", "no closing apostrophe")]
    #[case("SUBSTRNG('a')", "did you mean SUBSTRING?")]
    #[case("A B", "`B` was not expected")]
    #[case(&"(".repeat(100), "not closed")]
    #[case(&format!("{}1{}", "(".repeat(100), ")".repeat(100)), "levels of nesting")]
    #[case(&"- ".repeat(100), "levels of nesting")]
    fn refuses(#[case] text: &str, #[case] fault: &str) {
        let error = parse(input(text)).unwrap_err();
        assert!(error.text.contains(fault), "{error:?}");
    }
}
