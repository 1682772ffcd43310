//! Holds a command's operands against its definition: defaults, special values, lists and checks.
//!
//! It runs while a program is compiled, when only constants are known, and again with the values of
//! variables when the command runs.

use std::cmp::Ordering;

use quartet_base::code_page::{CodePage, from_hex, trim_end};
use quartet_base::convention::{Collation, Overflow};
use quartet_base::number::{Decimal, Scale};
use quartet_base::value::Value;
use quartet_base::value::operations::compare_text;
use quartet_ir::{Operand, Padding, Term};

use super::definition::{
    Claim, CommandDefinition, Dependency, Literal, Parameter, Replacement, Rule, ValueType,
};
use super::marks::is_left_out;
use crate::dates::{DateFormat, time_of_day};
use crate::spelling::{is_name, number};

#[derive(Clone, Copy)]
pub struct Binder<'b> {
    pub page: CodePage,
    /// `None` while compiling.
    pub run: Option<&'b Run<'b>>,
}

/// What only the run knows.
pub struct Run<'r> {
    /// The values of the operation's arguments.
    pub arguments: &'r [Value],
    pub date_format: DateFormat,
    pub current_library: &'r str,
}

#[derive(Debug, Clone)]
pub struct Refusal {
    pub id: Option<String>,
    pub text: String,
    /// The value that was written and those that are allowed, if that is the trouble.
    pub choice: Option<(String, Vec<String>)>,
}

/// A value that has passed its rule.
#[derive(Debug, Clone)]
pub enum Bound {
    /// Only the run can tell.
    Unknown,
    /// With the byte that PASSATR asks for.
    One(Value, u8),
    /// A qualified name, or the elements of a mixed list. A single value is the only part.
    Parts(Vec<Bound>),
    List(Vec<Bound>),
}

/// One value as it was given.
#[derive(Clone)]
struct Atom {
    value: Value,
    /// A word's or a number's own spelling, or else the text without its trailing blanks.
    text: String,
    form: Form,
    is_default: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Word,
    Quoted,
    Variable,
}

type Binding<T> = Result<T, Refusal>;

fn refuse<T>(text: String) -> Binding<T> {
    Err(Refusal { id: None, text, choice: None })
}

fn elements(term: &Term) -> &[Term] {
    if let Term::List(terms) = term { terms } else { std::slice::from_ref(term) }
}

/// What stands alone within parentheses.
fn bare(mut term: &Term) -> &Term {
    while let Term::List(terms) = term
        && let [only] = terms.as_slice()
    {
        term = only;
    }
    term
}

impl Binder<'_> {
    /// Checks what is given of one parameter. With no term it takes its default.
    pub fn bind(self, parameter: &Parameter, term: Option<&Term>) -> Binding<Bound> {
        let bound = self.value(&parameter.rule, term);
        bound.map_err(|refusal| Refusal {
            text: format!("{}: {}", parameter.keyword, refusal.text),
            ..refusal
        })
    }

    fn value(self, rule: &Rule, term: Option<&Term>) -> Binding<Bound> {
        let term = term.filter(|term| !is_left_out(bare(term)));
        if !rule.is_list() {
            return self.entry(rule, term);
        }
        let default = rule.default.as_ref().map(|default| self.literal(default));
        let lone = term.map_or(default, |term| self.atom(bare(term)));
        if let Some(single) = lone.and_then(|atom| self.replaced(&rule.single, &atom)) {
            return Ok(Bound::List(vec![self.single(rule, single)?]));
        }
        let Some(given) = term.map(elements) else {
            let default = rule.default.as_ref().map(|_| self.entry(rule, None)).transpose()?;
            return Ok(Bound::List(default.into_iter().collect()));
        };
        if given.len() > rule.most as usize || given.len() < rule.least as usize {
            return refuse(format!(
                "it takes {} to {} values, not {}",
                rule.least,
                rule.most,
                given.len()
            ));
        }
        given
            .iter()
            .map(|entry| self.entry(rule, Some(entry)))
            .collect::<Binding<_>>()
            .map(Bound::List)
    }

    /// One entry of a list, or all of what is no list.
    fn entry(self, rule: &Rule, term: Option<&Term>) -> Binding<Bound> {
        let is_group = matches!(rule.kind, ValueType::Qualified | ValueType::Elements);
        let fixed = rule.constant.as_ref().or(rule.default.as_ref());
        let atom = match term.map(bare) {
            _ if rule.kind == ValueType::Unchecked => return Ok(Bound::Unknown),
            Some(Term::Tagged(_)) if rule.kind == ValueType::Command => return Ok(Bound::Unknown),
            Some(Term::Argument(_))
                if self.run.is_none() && (!is_group || !rule.single.is_empty()) =>
            {
                return Ok(Bound::Unknown);
            }
            Some(term) => self.atom(term),
            None => fixed.map(|literal| self.literal(literal)),
        };
        if let Some(single) = atom.as_ref().and_then(|atom| self.replaced(&rule.single, atom)) {
            return self.single(rule, single);
        }
        match (atom, term) {
            _ if is_group => self.group(rule, term),
            (Some(atom), _) => self.scalar(rule, atom),
            (None, None) => Ok(Bound::One(
                if rule.is_numeric() { Value::Integer(0) } else { Value::Text(Vec::new()) },
                0,
            )),
            (None, Some(_))
                if rule.kind == ValueType::Any
                    && matches!(term.map(bare), Some(Term::Qualified(_))) =>
            {
                Ok(Bound::Unknown)
            }
            (None, Some(_)) => refuse(
                "one value must stand here; put text that holds blanks or slashes in apostrophes"
                    .to_owned(),
            ),
        }
    }

    fn group(self, rule: &Rule, term: Option<&Term>) -> Binding<Bound> {
        let given: Vec<&Term> = match (rule.kind, term) {
            (_, None) => Vec::new(),
            (ValueType::Elements, Some(term)) => elements(term).iter().collect(),
            (_, Some(term)) => match bare(term) {
                Term::Qualified(parts) => parts.iter().rev().collect(),
                only => vec![only],
            },
        };
        let typed = rule.parts.iter().filter(|part| part.can_be_typed()).count();
        if given.len() > typed {
            return refuse(format!("it has at most {typed} parts, not {}", given.len()));
        }
        let mut given = given.into_iter();
        let mut parts = Vec::with_capacity(rule.parts.len());
        for (part, position) in rule.parts.iter().zip(1..) {
            let own =
                if part.can_be_typed() { given.next() } else { None }.filter(|it| !is_left_out(it));
            if own.is_none() && term.is_some() && part.least > 0 && part.can_be_typed() {
                return refuse(format!("part {position} is required"));
            }
            parts.push(self.value(part, own)?);
        }
        Ok(Bound::Parts(parts))
    }

    /// A single value takes the type of the first thing that it stands for.
    fn single(self, rule: &Rule, atom: Atom) -> Binding<Bound> {
        match rule.parts.first() {
            Some(first) if first.is_list() => {
                Ok(Bound::Parts(vec![Bound::List(vec![self.single(first, atom)?])]))
            }
            Some(first) => Ok(Bound::Parts(vec![self.single(first, atom)?])),
            None => self.unchecked(rule, &atom),
        }
    }

    fn atom(self, term: &Term) -> Option<Atom> {
        let (value, form) = match term {
            Term::Word(word) | Term::Number(word) => return Some(self.word(word)),
            Term::Text(bytes) => (Value::Text(bytes.clone()), Form::Quoted),
            Term::Argument(index) => {
                (self.run?.arguments.get(index.index())?.clone(), Form::Variable)
            }
            _ => return None,
        };
        let text = match &value {
            Value::Text(bytes) => self.page.decode(trim_end(bytes)),
            Value::Boolean(truth) => u8::from(*truth).to_string(),
            other => other.show(self.page),
        };
        Some(Atom { value, text, form, is_default: false })
    }

    fn word(self, word: &str) -> Atom {
        Atom {
            value: Value::Text(self.page.encode_known(word)),
            text: word.to_owned(),
            form: Form::Word,
            is_default: false,
        }
    }

    fn literal(self, literal: &Literal) -> Atom {
        let bytes = match literal {
            Literal::Word(word) => return Atom { is_default: true, ..self.word(word) },
            Literal::Quoted(text) => self.page.encode_known(text),
            Literal::Bytes(bytes) => bytes.to_vec(),
        };
        Atom {
            text: self.page.decode(trim_end(&bytes)),
            value: Value::Text(bytes),
            form: Form::Quoted,
            is_default: true,
        }
    }

    fn is(self, atom: &Atom, literal: &Literal) -> bool {
        match (literal, number(&atom.text).zip(number(literal.text()))) {
            (Literal::Bytes(bytes), _) => {
                atom.value.as_text().map(trim_end) == Some(trim_end(bytes))
            }
            (_, Some((own, other))) if atom.form != Form::Quoted => own == other,
            (Literal::Word(word), _) if atom.form == Form::Word => {
                atom.text.eq_ignore_ascii_case(word)
            }
            _ => atom.text == literal.text().trim_end_matches(' '),
        }
    }

    fn replaced(self, replacements: &[Replacement], atom: &Atom) -> Option<Atom> {
        let found = replacements.iter().find(|it| self.is(atom, &it.from))?;
        let new = match (&found.to, self.run) {
            (Some(Literal::Word(word)), Some(run)) if word == "*CURLIB" => {
                self.word(run.current_library)
            }
            (Some(Literal::Word(word)), None) if word == "*CURLIB" => {
                Atom { value: Value::Unset, ..self.word(word) }
            }
            (to, _) => self.literal(to.as_ref().unwrap_or(&found.from)),
        };
        Some(Atom { is_default: atom.is_default, ..new })
    }

    /// What replaces a special value is passed as it is. A date is then in its internal form.
    fn unchecked(self, rule: &Rule, atom: &Atom) -> Binding<Bound> {
        Ok(match &atom.value {
            Value::Unset => Bound::Unknown,
            _ if rule.is_numeric() => Bound::One(
                number(&atom.text).map_or(Value::Integer(0), Value::Decimal),
                attribute(atom),
            ),
            _ if rule.kind == ValueType::Date && atom.text.len() == 6 => match DateFormat::Mdy
                .read(&atom.text)
            {
                Some(date) => Bound::One(
                    self.word(&DateFormat::Cymd.write(date, None)).value,
                    attribute(atom),
                ),
                None => Bound::One(self.word(&format!("0{}", atom.text)).value, attribute(atom)),
            },
            value => Bound::One(value.clone(), attribute(atom)),
        })
    }

    fn scalar(self, rule: &Rule, atom: Atom) -> Binding<Bound> {
        if let Some(special) = self.replaced(&rule.special, &atom) {
            return self.unchecked(rule, &special);
        }
        let shown = &atom.text;
        if rule.is_restricted
            && !atom.is_default
            && !rule.values.iter().any(|value| self.is(&atom, value))
        {
            let special = rule.special.iter().chain(&rule.single).map(|it| &it.from);
            let allowed: Vec<_> =
                rule.values.iter().chain(special).map(|it| it.text().to_owned()).collect();
            let text = match allowed.len() {
                0..=16 => format!("{shown} is not one of {}", allowed.join(", ")),
                count => format!("{shown} is not one of its {count} values"),
            };
            return Err(Refusal {
                id: Some("CPD0084".to_owned()),
                text,
                choice: Some((atom.text, allowed)),
            });
        }
        let Some(value) = self.converted(rule, &atom)? else { return Ok(Bound::Unknown) };
        for limit in rule.limits.iter().filter(|_| !atom.is_default && rule.kind != ValueType::Date)
        {
            if self
                .order(&value, &self.literal(&limit.bound))
                .is_some_and(|order| !limit.relation.holds(order))
            {
                return refuse(format!("{shown} is not {} {}", limit.relation, limit.bound.text()));
            }
        }
        Ok(Bound::One(value, attribute(&atom)))
    }

    /// `None` if only the run can tell.
    fn converted(self, rule: &Rule, atom: &Atom) -> Binding<Option<Value>> {
        let shown = &atom.text;
        let text = |text: &str| Ok(Some(self.word(text).value));
        match rule.kind {
            _ if rule.is_numeric() => {
                let Some(given) = number(shown.trim()) else {
                    return refuse(format!("'{shown}' is not a number"));
                };
                let kept = given
                    .with_scale(Scale(rule.decimals))
                    .filter(|kept| *kept == given || atom.form == Form::Variable);
                let fits = |kept: &Decimal| {
                    rule.value_format().encoded(&Value::Decimal(*kept), Overflow::Fail).is_ok()
                };
                kept.filter(fits).map_or_else(
                    || refuse(format!("{shown} does not fit {}", rule.value_format())),
                    |kept| Ok(Some(Value::Decimal(kept))),
                )
            }
            ValueType::Logical if shown == "0" || shown == "1" => text(shown),
            ValueType::Logical => refuse(format!("'{shown}' is neither '0' nor '1'")),
            ValueType::Date => {
                let Some(run) = self.run else { return Ok(None) };
                let long = match run.date_format {
                    DateFormat::Dmy => DateFormat::Dmyy,
                    DateFormat::Ymd => DateFormat::Yymd,
                    DateFormat::Julian => DateFormat::LongJulian,
                    _ => DateFormat::Mdyy,
                };
                match [run.date_format, long, DateFormat::Iso]
                    .iter()
                    .find_map(|format| format.read(shown))
                {
                    Some(date) if DateFormat::Cymd.range().contains(&date) => {
                        text(&DateFormat::Cymd.write(date, None))
                    }
                    _ => refuse(format!("'{shown}' is not a date in the job's format")),
                }
            }
            ValueType::Time => match time_of_day(shown) {
                Some(time) => text(&time.strftime("%H%M%S").to_string()),
                None => refuse(format!("'{shown}' is not a time")),
            },
            ValueType::Hexadecimal => {
                match from_hex(&format!("{shown:0>0$}", 2 * rule.length as usize)) {
                    Some(bytes) if bytes.len() == rule.length as usize => {
                        Ok(Some(Value::Text(bytes)))
                    }
                    _ => refuse(format!("'{shown}' is not {} bytes in hexadecimal", rule.length)),
                }
            }
            ValueType::Name if !atom.is_default && !is_name(shown) => {
                refuse(format!("'{shown}' is not a name"))
            }
            ValueType::Generic
                if !atom.is_default && !is_name(shown.strip_suffix('*').unwrap_or(shown)) =>
            {
                refuse(format!("'{shown}' is not a name, or the start of one and `*`"))
            }
            _ => {
                let length = shown.chars().count();
                if rule.length > 0
                    && (length > rule.length as usize
                        || rule.is_full && !atom.is_default && length != rule.length as usize)
                {
                    return refuse(format!("'{shown}' does not have the length {}", rule.length));
                }
                if atom.value.as_text().is_some() {
                    Ok(Some(atom.value.clone()))
                } else {
                    text(shown)
                }
            }
        }
    }

    fn order(self, value: &Value, other: &Atom) -> Option<Ordering> {
        match (value, &other.value) {
            // Only text of no length at all equals `''`.
            (Value::Text(left), Value::Text(right)) if right.is_empty() => Some(left.len().cmp(&0)),
            (Value::Text(left), Value::Text(right)) => {
                Some(compare_text(left, right, Padding::Blanks, Collation::Ebcdic, self.page))
            }
            _ => Some(value.as_decimal()?.cmp(&number(other.text.trim())?)),
        }
    }

    /// The first DEP that the operands are known to break.
    pub fn broken(self, definition: &CommandDefinition, operands: &[Operand]) -> Option<Refusal> {
        let is_broken = |dependency: &&Dependency| {
            let holds = |claim| self.holds(claim, definition, operands);
            let applies =
                dependency.control.as_ref().is_none_or(|control| holds(control) == Some(true));
            let count = || {
                dependency
                    .claims
                    .iter()
                    .map(|claim| holds(claim).map(usize::from))
                    .sum::<Option<usize>>()
            };
            applies
                && count()
                    .is_some_and(|count| !dependency.relation.holds(count.cmp(&dependency.count)))
        };
        let dependency = definition.dependencies.iter().find(is_broken)?;
        let text = dependency.text.clone().unwrap_or_else(|| {
            let claims = dependency.control.iter().chain(&dependency.claims);
            let keywords: Vec<_> = claims.map(|claim| claim.keyword.as_str()).collect();
            format!("these values of {} may not go together", keywords.join(", "))
        });
        Some(Refusal { id: Some(dependency.id.to_string()), text, choice: None })
    }

    /// `None` if only the run can tell.
    fn holds(
        self,
        claim: &Claim,
        definition: &CommandDefinition,
        operands: &[Operand],
    ) -> Option<bool> {
        let given =
            |keyword: &str| operands.iter().find(|it| it.is(keyword) && !is_left_out(&it.term));
        let Some(limit) = &claim.limit else { return Some(given(&claim.keyword).is_some()) };
        // Of a list or a qualified name the first part counts, and of a special value its replacement.
        let value_of = |keyword: &str| {
            let rule = &definition.parameter(keyword)?.rule;
            let first = rule.parts.first().unwrap_or(rule);
            let atom = match given(keyword)
                .map(|operand| bare(elements(&operand.term).first().unwrap_or(&operand.term)))
            {
                Some(Term::Qualified(parts)) => self.atom(parts.last()?)?,
                Some(term) => self.atom(term)?,
                None => match rule.default.as_ref().or(first.default.as_ref()) {
                    Some(default) => self.literal(default),
                    None => return Some(None),
                },
            };
            let replaced =
                self.replaced(&rule.single, &atom).or_else(|| self.replaced(&first.special, &atom));
            Some(Some((replaced, atom, first.is_numeric())))
        };
        let Some((replaced, own, is_numeric)) = value_of(&claim.keyword)? else {
            return Some(false);
        };
        let bound = match limit.bound.text().strip_prefix('&') {
            Some(other) => value_of(other)?.map(|(replaced, atom, _)| replaced.unwrap_or(atom))?,
            None => self.literal(&limit.bound),
        };
        let atom = if own.text == bound.text { own } else { replaced.unwrap_or(own) };
        let value = match is_numeric {
            true => Value::Decimal(number(atom.text.trim())?),
            false => atom.value,
        };
        Some(limit.relation.holds(self.order(&value, &bound)?))
    }
}

/// What PASSATR tells of a value.
fn attribute(atom: &Atom) -> u8 {
    let text = atom.text.as_str();
    let kind = match (atom.form, number(text)) {
        (Form::Quoted, _) if text == "0" || text == "1" => 0x48,
        (Form::Quoted, _) => 0x45,
        (_, Some(_)) => {
            0x21 | if text.contains(['.', ',']) { 0x08 } else { 0 }
                | if text.starts_with(['+', '-']) { 0x10 } else { 0 }
        }
        _ if is_name(text) => 0x02,
        _ if text.strip_suffix('*').is_some_and(is_name) => 0x04,
        _ => 0x05,
    };
    if atom.is_default { kind } else { kind | 0x80 }
}
