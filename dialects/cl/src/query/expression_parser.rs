//! Reads the expressions of both languages. What we cannot read may be valid on the host, so it is
//! never the guest's error.

use quartet_base::fault::Fault;

use quartet_cl_front::dds::{Field, FieldKind};
use quartet_ir::Relation;

use super::datum::Datum;
use super::tokens::{Language, Token};
use super::tree::{Aggregate, Expr, Function, Select};

pub(super) type Parsed<T> = Result<T, Fault>;

const DEEPEST: usize = 100;
/// So that no tree is deeper than can be walked.
const MOST_OPERATORS: usize = 400;

/// What the special registers hold.
#[derive(Default)]
pub(super) struct Registers {
    pub date: String,
    pub time: String,
    pub user: String,
}

pub(super) struct Parser<'p> {
    pub tokens: &'p [Token],
    pub language: Language,
    pub registers: &'p Registers,
    /// OPNQRYF's mapped fields.
    pub mapped: &'p [(String, Expr)],
    pub read_select: fn(&mut Parser<'_>) -> Parsed<Select>,
    pub depth: usize,
    pub operators: usize,
}

/// From the loosest.
const LEVELS: [&[(&str, Function)]; 5] = [
    &[("OR", Function::Or), ("XOR", Function::Xor)],
    &[("AND", Function::And)],
    &[],
    &[("+", Function::Add), ("-", Function::Subtract)],
    &[
        ("*", Function::Multiply),
        ("/", Function::Divide(0)),
        ("//", Function::Remainder),
        ("||", Function::Concatenate),
        ("CONCAT", Function::Concatenate),
    ],
];
const PREDICATES: usize = 2;

const RELATIONS: [(&str, Relation); 6] = [
    ("=", Relation::Equal),
    ("<>", Relation::NotEqual),
    ("<=", Relation::LessOrEqual),
    (">=", Relation::GreaterOrEqual),
    ("<", Relation::Less),
    (">", Relation::Greater),
];

fn not(expr: Expr) -> Expr {
    Expr::Apply(Function::Not, vec![expr])
}

fn compared(relation: Relation, left: Expr, right: Expr) -> Expr {
    Expr::of(Function::Compare(relation), left, right)
}

fn between(own: Expr, low: Expr, high: Expr) -> Expr {
    Expr::of(
        Function::And,
        compared(Relation::GreaterOrEqual, own.clone(), low),
        compared(Relation::LessOrEqual, own, high),
    )
}

fn one_of(own: &Expr, values: Vec<Expr>) -> Expr {
    Expr::Apply(
        Function::Or,
        values.into_iter().map(|value| compared(Relation::Equal, own.clone(), value)).collect(),
    )
}

fn text(text: &str) -> Expr {
    Expr::Constant(Datum::Text(text.to_owned()))
}

pub(super) fn cast(expr: Expr, kind: FieldKind, length: u32, decimals: u8) -> Expr {
    Expr::Apply(
        Function::Cast(Box::new(Field::new("the result", kind, length, decimals))),
        vec![expr],
    )
}

impl Parser<'_> {
    pub(super) fn stuck<T>(&self) -> Parsed<T> {
        let shown = |token: &Token| match token {
            Token::Word(word) | Token::Delimited(word) => word.clone(),
            Token::Text(text) => format!("'{text}'"),
            Token::Number(number) => number.to_string(),
            Token::Symbol(symbol) => (*symbol).to_owned(),
        };
        let rest: Vec<_> = self.tokens.iter().take(6).map(shown).collect();
        let what = if self.language == Language::Sql { "SQL" } else { "a query" };
        Err(Fault::unsupported(if rest.is_empty() {
            format!("{what} that ends so soon")
        } else {
            format!("{what} with `{}`", rest.join(" "))
        }))
    }

    /// Whether these symbols or keywords, parted by blanks, come next.
    pub(super) fn sees(&self, words: &str) -> bool {
        words.split(' ').enumerate().all(|(at, wanted)| match self.tokens.get(at) {
            Some(Token::Symbol(symbol)) => *symbol == wanted,
            Some(Token::Word(word)) => {
                word == wanted && (self.language == Language::Sql || word.starts_with('%'))
            }
            _ => false,
        })
    }

    pub(super) fn takes(&mut self, words: &str) -> bool {
        let is_there = self.sees(words);
        if is_there {
            self.tokens = &self.tokens[words.split(' ').count()..];
        }
        is_there
    }

    pub(super) fn expect(&mut self, words: &str) -> Parsed<()> {
        if self.takes(words) { Ok(()) } else { self.stuck() }
    }

    pub(super) fn end(&self) -> Parsed<()> {
        if self.tokens.is_empty() { Ok(()) } else { self.stuck() }
    }

    pub(super) fn name(&mut self) -> Parsed<String> {
        let [Token::Word(name) | Token::Delimited(name), rest @ ..] = self.tokens else {
            return self.stuck();
        };
        self.tokens = rest;
        Ok(name.clone())
    }

    pub(super) fn integer(&mut self) -> Parsed<u32> {
        let [Token::Number(number), rest @ ..] = self.tokens else { return self.stuck() };
        let Some(integer) = number.to_integer().and_then(|it| it.try_into().ok()) else {
            return self.stuck();
        };
        self.tokens = rest;
        Ok(integer)
    }

    /// Items parted by commas or, in OPNQRYF, by blanks.
    pub(super) fn list<T>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.takes(",") || self.language == Language::Query && !self.sees(")") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    pub(super) fn enclosed<T>(&mut self, inner: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.expect("(")?;
        let inner = self.deeper(inner)?;
        self.expect(")").map(|()| inner)
    }

    fn deeper<T>(&mut self, inner: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.depth += 1;
        let inner = if self.depth > DEEPEST { self.stuck() } else { inner(self) };
        self.depth -= 1;
        inner
    }

    fn arguments(&mut self) -> Parsed<Vec<Expr>> {
        self.enclosed(|own| own.list(Parser::expression))
    }

    pub(super) fn subquery(&mut self) -> Parsed<Box<Select>> {
        self.enclosed(|own| (own.read_select)(own)).map(Box::new)
    }

    pub(super) fn expression(&mut self) -> Parsed<Expr> {
        self.deeper(|own| own.level(0))
    }

    fn level(&mut self, level: usize) -> Parsed<Expr> {
        let Some(operators) = LEVELS.get(level) else { return self.operand() };
        if level == PREDICATES {
            return self.predicate();
        }
        let mut left = self.level(level + 1)?;
        while let Some((_, function)) = operators.iter().find(|(symbol, _)| self.takes(symbol)) {
            self.operators += 1;
            if self.operators > MOST_OPERATORS {
                return self.stuck();
            }
            left = Expr::of(function.clone(), left, self.level(level + 1)?);
        }
        Ok(left)
    }

    fn value(&mut self) -> Parsed<Expr> {
        self.level(PREDICATES + 1)
    }

    fn predicate(&mut self) -> Parsed<Expr> {
        if self.takes("NOT") {
            return self.deeper(Parser::predicate).map(not);
        }
        if self.takes("EXISTS") {
            return self.subquery().map(Expr::Exists);
        }
        let own = self.value()?;
        if let Some((_, relation)) = RELATIONS.iter().find(|(symbol, _)| self.takes(symbol)) {
            return match self.query_test(&own)? {
                Some(test) if *relation == Relation::Equal => Ok(test),
                Some(test) if *relation == Relation::NotEqual => Ok(not(test)),
                Some(_) => self.stuck(),
                None => Ok(compared(*relation, own, self.value()?)),
            };
        }
        let is_negated = self.takes("NOT") || self.takes("IS NOT");
        let test = match () {
            () if self.takes("IS NULL") || is_negated && self.takes("NULL") => {
                Expr::Apply(Function::IsNull, vec![own])
            }
            () if self.language == Language::Query && self.takes("CT") => {
                Expr::of(Function::Contains, own, self.value()?)
            }
            () if self.takes("LIKE") => Expr::of(Function::Like('_', '%'), own, self.value()?),
            () if self.takes("BETWEEN") => {
                let low = self.value()?;
                self.expect("AND")?;
                between(own, low, self.value()?)
            }
            () if self.sees("IN ( SELECT") && self.takes("IN") => {
                Expr::Among(Box::new(own), self.subquery()?)
            }
            () if self.takes("IN") => one_of(&own, self.arguments()?),
            () if is_negated => return self.stuck(),
            () => own,
        };
        Ok(if is_negated { not(test) } else { test })
    }

    /// The functions of OPNQRYF that stand for a test of the value on their left.
    fn query_test(&mut self, own: &Expr) -> Parsed<Option<Expr>> {
        if self.takes("%NULL") {
            return Ok(Some(Expr::Apply(Function::IsNull, vec![own.clone()])));
        }
        let Some(name) = ["%RANGE", "%VALUES", "%WLDCRD"].into_iter().find(|name| self.takes(name))
        else {
            return Ok(None);
        };
        let arguments = self.arguments()?;
        Ok(Some(match (name, arguments.as_slice()) {
            ("%VALUES", _) => one_of(own, arguments),
            ("%RANGE", [low, high]) => between(own.clone(), low.clone(), high.clone()),
            ("%WLDCRD", [pattern]) => {
                Expr::of(Function::Like('_', '*'), own.clone(), pattern.clone())
            }
            ("%WLDCRD", [pattern, Expr::Constant(Datum::Text(marks))])
                if let [one, any] = marks.chars().collect::<Vec<_>>()[..] =>
            {
                Expr::of(Function::Like(one, any), own.clone(), pattern.clone())
            }
            _ => return self.stuck(),
        }))
    }

    pub(super) fn operand(&mut self) -> Parsed<Expr> {
        let Registers { date, time, user } = self.registers;
        let next = self.tokens;
        match next {
            [Token::Text(own), rest @ ..] => {
                self.tokens = rest;
                Ok(text(own))
            }
            [Token::Number(number), Token::Symbol("."), rest @ ..]
                if self.language == Language::Query =>
            {
                self.tokens = rest;
                Ok(Expr::Column { table: Some(number.to_string()), name: self.name()? })
            }
            [Token::Number(number), rest @ ..] => {
                self.tokens = rest;
                Ok(Expr::Constant(Datum::Number(*number)))
            }
            _ if self.takes("+") => self.deeper(Parser::operand),
            _ if self.takes("-") => {
                Ok(Expr::Apply(Function::Negate, vec![self.deeper(Parser::operand)?]))
            }
            _ if self.sees("( SELECT") => self.subquery().map(Expr::Scalar),
            _ if self.sees("(") => self.enclosed(Parser::expression),
            _ if self.takes("NULL") => Ok(Expr::Constant(Datum::Null)),
            _ if self.takes("CASE") => self.case(),
            _ if self.takes("CAST") => self.enclosed(|own| {
                let value = own.expression()?;
                own.expect("AS")?;
                own.data_type("the result")
                    .map(|field| Expr::Apply(Function::Cast(Box::new(field)), vec![value]))
            }),
            _ if ["CURRENT DATE", "CURRENT_DATE", "CURDATE ( )", "%CURDATE"]
                .iter()
                .any(|it| self.takes(it)) =>
            {
                Ok(cast(text(date), FieldKind::Date, 10, 0))
            }
            _ if ["CURRENT TIME", "CURRENT_TIME", "CURTIME ( )", "%CURTIME"]
                .iter()
                .any(|it| self.takes(it)) =>
            {
                Ok(text(&format!("{time:.8}")))
            }
            _ if ["CURRENT TIMESTAMP", "CURRENT_TIMESTAMP", "NOW ( )", "%CURTIMESTP"]
                .iter()
                .any(|it| self.takes(it)) =>
            {
                Ok(text(&format!("{date}-{time}")))
            }
            _ if ["USER", "CURRENT USER", "CURRENT_USER", "SESSION_USER", "%USER"]
                .iter()
                .any(|it| self.takes(it)) =>
            {
                Ok(text(user))
            }
            _ if self.takes("COUNT ( * )") || self.takes("%COUNT") => {
                Ok(Expr::Aggregate { kind: Aggregate::Count, is_distinct: false, argument: None })
            }
            [Token::Word(name), Token::Symbol("("), ..]
                if self.language == Language::Sql || name.starts_with('%') =>
            {
                self.call(name.trim_start_matches('%'))
            }
            _ => self.column(),
        }
    }

    fn column(&mut self) -> Parsed<Expr> {
        let is_mapped = self.language == Language::Query && self.takes("MAPFLD .");
        let name = self.name()?;
        if !is_mapped && self.takes(".") {
            return Ok(Expr::Column { table: Some(name), name: self.name()? });
        }
        let mapped = self.mapped.iter().find(|(own, _)| *own == name);
        Ok(mapped.map_or(Expr::Column { table: None, name }, |(_, expr)| expr.clone()))
    }

    fn case(&mut self) -> Parsed<Expr> {
        let subject = if self.sees("WHEN") { None } else { Some(self.expression()?) };
        let mut arguments = Vec::new();
        while self.takes("WHEN") {
            let test = self.expression()?;
            arguments.push(
                subject
                    .iter()
                    .fold(test, |test, subject| compared(Relation::Equal, subject.clone(), test)),
            );
            self.expect("THEN")?;
            arguments.push(self.expression()?);
        }
        arguments.push(if self.takes("ELSE") {
            self.expression()?
        } else {
            Expr::Constant(Datum::Null)
        });
        self.expect("END").map(|()| Expr::Apply(Function::Case, arguments))
    }

    fn call(&mut self, name: &str) -> Parsed<Expr> {
        let start = self.tokens;
        self.tokens = &self.tokens[1..];
        let (is_distinct, mut arguments) =
            self.enclosed(|own| Ok((own.takes("DISTINCT"), own.list(Parser::expression)?)))?;
        let size = |at: usize| match arguments.get(at) {
            Some(Expr::Constant(Datum::Number(number))) => {
                number.to_integer().and_then(|it| u8::try_from(it).ok())
            }
            _ => None,
        };
        let (digits, decimals) = (size(1), size(2));
        let aggregate = match name {
            "COUNT" => Some(Aggregate::Count),
            "SUM" => Some(Aggregate::Sum),
            "AVG" => Some(Aggregate::Average(0)),
            "MIN" => Some(Aggregate::Least),
            "MAX" => Some(Aggregate::Greatest),
            _ => None,
        };
        let function = match (name, arguments.as_slice()) {
            (_, [_]) if let Some(kind) = aggregate => {
                return Ok(Expr::Aggregate {
                    kind,
                    is_distinct,
                    argument: arguments.pop().map(Box::new),
                });
            }
            ("MIN" | "LEAST", [_, _, ..]) => Function::Least,
            ("MAX" | "GREATEST", [_, _, ..]) => Function::Greatest,
            ("COALESCE" | "IFNULL" | "VALUE" | "NONNULL", [_, _, ..]) => Function::Coalesce,
            ("NULLIF", [own, other]) => {
                return Ok(Expr::Apply(
                    Function::Case,
                    vec![
                        compared(Relation::Equal, own.clone(), other.clone()),
                        Expr::Constant(Datum::Null),
                        own.clone(),
                    ],
                ));
            }
            ("SUBSTR" | "SUBSTRING" | "SST", [_, _] | [_, _, _]) => Function::Substring,
            ("LEFT", [_, _]) => Function::Left,
            ("RIGHT", [_, _]) => Function::Right,
            ("TRIM" | "STRIP", [_]) => Function::Trim { left: true, right: true },
            ("LTRIM", [_]) => Function::Trim { left: true, right: false },
            ("RTRIM", [_]) => Function::Trim { left: false, right: true },
            ("UPPER" | "UCASE", [_]) => Function::Upper,
            ("XLATE", [_, Expr::Column { name, .. }]) if name == "QSYSTRNTBL" => {
                arguments.pop();
                Function::Upper
            }
            ("LOWER" | "LCASE", [_]) => Function::Lower,
            ("LENGTH" | "CHARACTER_LENGTH", [_]) => Function::Length,
            ("CONCAT", [_, _]) => Function::Concatenate,
            ("REPLACE", [_, _, _]) => Function::Replace,
            ("DIGITS", [_]) => Function::Digits(0, 0),
            ("ABS" | "ABSVAL", [_]) => Function::Absolute,
            ("MOD", [_, _]) => Function::Remainder,
            ("ROUND", [_, _]) if digits.is_some() => Function::Round,
            ("YEAR", [_]) => Function::DatePart(0, 4),
            ("MONTH", [_]) => Function::DatePart(5, 2),
            ("DAY", [_]) => Function::DatePart(8, 2),
            ("DATE", [only]) => return Ok(cast(only.clone(), FieldKind::Date, 10, 0)),
            ("INT" | "INTEGER", [only]) => return Ok(cast(only.clone(), FieldKind::Binary, 9, 0)),
            ("VARCHAR" | "CHAR", [only]) => {
                return Ok(Expr::of(Function::Concatenate, only.clone(), text("")));
            }
            ("DEC" | "DECIMAL", [own, sizes @ ..])
                if sizes.len() == digits.iter().chain(&decimals).count() =>
            {
                return Ok(cast(
                    own.clone(),
                    FieldKind::Packed,
                    digits.unwrap_or(15).min(31).into(),
                    decimals.unwrap_or(0),
                ));
            }
            _ => {
                self.tokens = start;
                return self.stuck();
            }
        };
        Ok(Expr::Apply(function, arguments))
    }

    /// An SQL type, as the field that holds it.
    pub(super) fn data_type(&mut self, name: &str) -> Parsed<Field> {
        const TYPES: [(&str, FieldKind, u32); 15] = [
            ("CHARACTER VARYING", FieldKind::Varying, 0),
            ("CHAR VARYING", FieldKind::Varying, 0),
            ("VARCHAR", FieldKind::Varying, 0),
            ("CHARACTER", FieldKind::Text, 1),
            ("CHAR", FieldKind::Text, 1),
            ("DECIMAL", FieldKind::Packed, 5),
            ("DEC", FieldKind::Packed, 5),
            ("NUMERIC", FieldKind::Zoned, 5),
            ("SMALLINT", FieldKind::Binary, 4),
            ("INTEGER", FieldKind::Binary, 9),
            ("INT", FieldKind::Binary, 9),
            ("BIGINT", FieldKind::Binary, 18),
            ("DATE", FieldKind::Date, 10),
            ("TIME", FieldKind::Text, 8),
            ("TIMESTAMP", FieldKind::Text, 26),
        ];
        let Some(&(spelling, kind, usual)) =
            TYPES.iter().find(|(spelling, ..)| self.takes(spelling))
        else {
            return self.stuck();
        };
        let has_sizes = self.sees("(")
            && !spelling.starts_with("TIME")
            && !matches!(kind, FieldKind::Binary | FieldKind::Date);
        let sizes =
            if has_sizes { self.enclosed(|own| own.list(Parser::integer))? } else { vec![usual] };
        let decimals = sizes.get(1).copied().unwrap_or(0);
        let field = Field::new(name, kind, sizes[0], decimals.min(31) as u8);
        let longest = if field.is_numeric() { 31 } else { 32_766 };
        if (1..=longest).contains(&field.length) && decimals <= field.length {
            Ok(field)
        } else {
            self.stuck()
        }
    }
}
