//! The operators and scalar functions of a query, on values that are not null.

use quartet_base::code_page::CodePage;
use quartet_base::fault::Fault;
use quartet_base::number::{Decimal, Scale};

use super::datum::{Datum, refusal};
use super::tree::Function;

pub(super) fn exact(number: Option<Decimal>) -> Result<Datum, Fault> {
    number
        .map(Datum::Number)
        .ok_or_else(|| refusal("SQL0802", "a number is too large, or is divided by zero"))
}

/// Matches from the left, and on a mismatch lets the latest `any` take one more character.
fn is_like(text: &[char], pattern: &[char], one: char, any: char) -> bool {
    let mut at = 0;
    let mut next = 0;
    let mut retry = None;
    while at < text.len() {
        (at, next) = match (pattern.get(next), retry) {
            (Some(&mark), _) if mark == any => {
                retry = Some((at, next + 1));
                (at, next + 1)
            }
            (Some(&own), _) if own == one || own == text[at] => (at + 1, next + 1),
            (_, Some((start, after))) => {
                retry = Some((start + 1, after));
                (start + 1, after)
            }
            _ => return false,
        };
    }
    pattern[next..].iter().all(|mark| *mark == any)
}

pub(super) fn apply(function: &Function, values: &[Datum], page: CodePage) -> Result<Datum, Fault> {
    let first = &values[0];
    let last = &values[values.len() - 1];
    let characters = |value: &Datum| value.text().chars().collect::<Vec<_>>();
    let size = |value: &Datum| {
        let size = value
            .number()?
            .to_integer()
            .and_then(|it| usize::try_from(it).ok())
            .filter(|it| *it <= 32_766);
        size.ok_or_else(|| {
            refusal("SQL0138", format!("{} is not a position or a length", value.text()))
        })
    };
    let part = |skipped: usize, length: usize| {
        Datum::Text(
            first.text().chars().skip(skipped).chain(std::iter::repeat(' ')).take(length).collect(),
        )
    };
    let recased = |recase: fn(CodePage, u8) -> u8| {
        Datum::Text(
            page.decode(
                &page
                    .encode_known(&first.text())
                    .into_iter()
                    .map(|byte| recase(page, byte))
                    .collect::<Vec<_>>(),
            ),
        )
    };
    Ok(match function {
        Function::Not => Datum::Truth(*first != Datum::Truth(true)),
        Function::Xor => Datum::Truth(first != last),
        Function::Compare(relation) => Datum::Truth(relation.holds(first.order(last, page)?)),
        Function::Like(one, any) => {
            Datum::Truth(is_like(&characters(first), &characters(last), *one, *any))
        }
        Function::Contains => Datum::Truth(first.text().contains(&last.text())),
        Function::Add => exact(first.number()?.checked_add(last.number()?))?,
        Function::Subtract => exact(first.number()?.checked_sub(last.number()?))?,
        Function::Multiply => exact(first.number()?.checked_mul(last.number()?))?,
        Function::Divide(decimals) => {
            exact(first.number()?.checked_div(last.number()?, Scale(*decimals)))?
        }
        Function::Remainder => exact(first.number()?.checked_rem(last.number()?))?,
        Function::Negate => Datum::Number(-first.number()?),
        Function::Absolute => Datum::Number(first.number()?.abs()),
        Function::Round => {
            let number = first.number()?;
            exact(
                number
                    .rounded(Scale(size(last)?.min(31) as u8))
                    .and_then(|rounded| rounded.with_scale(number.scale())),
            )?
        }
        Function::Concatenate => Datum::Text(first.text() + &last.text()),
        Function::Substring => {
            let skipped = size(&values[1])?
                .checked_sub(1)
                .ok_or_else(|| refusal("SQL0138", "text starts at position 1"))?;
            part(
                skipped,
                if values.len() == 3 {
                    size(last)?
                } else {
                    characters(first).len().saturating_sub(skipped)
                },
            )
        }
        Function::Left => part(0, size(last)?),
        Function::Right => part(characters(first).len().saturating_sub(size(last)?), size(last)?),
        Function::Trim { left, right } => {
            let text = first.text();
            let text = if *left { text.trim_start_matches(' ') } else { &text };
            Datum::Text(if *right { text.trim_end_matches(' ') } else { text }.to_owned())
        }
        Function::Upper => recased(CodePage::upper_case),
        Function::Lower => recased(CodePage::lower_case),
        Function::Length => Datum::Number((characters(first).len() as i64).into()),
        Function::Replace if values[1].text().is_empty() => first.clone(),
        Function::Replace => Datum::Text(first.text().replace(&values[1].text(), &last.text())),
        Function::Digits(digits, decimals) => {
            let number = first.number()?.abs();
            let written =
                number.with_scale(Scale(*decimals)).unwrap_or(number).to_string().replace('.', "");
            Datum::Text(format!("{:0>1$}", written.trim_start_matches('0'), *digits as usize))
        }
        Function::Greatest | Function::Least => {
            extreme(values, matches!(function, Function::Greatest), page)?
        }
        Function::Cast(field) => first.cast(field, page)?,
        Function::DatePart(skipped, length) => Datum::Number(part(*skipped, *length).number()?),
        Function::And | Function::Or | Function::IsNull | Function::Coalesce | Function::Case => {
            Datum::Null
        }
    })
}

/// Null if there are none.
pub(super) fn extreme(values: &[Datum], is_greatest: bool, page: CodePage) -> Result<Datum, Fault> {
    let mut best = values.first().unwrap_or(&Datum::Null);
    for value in values {
        if value.order(best, page)?.is_gt() == is_greatest {
            best = value;
        }
    }
    Ok(best.clone())
}
