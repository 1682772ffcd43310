//! How a value reads in a report: code names, money, dates and display pictures.

use std::sync::Arc;

use quartet_base::code_page::{self, CodePage};
use quartet_base::fault::Fault;
use quartet_base::format::Format;
use quartet_base::number::Decimal;
use quartet_base::value::Value;
use quartet_ir::Constant;
use quartet_services::Builtin;
use quartet_services::Services;

use super::picture::{DatePicture, NumberPicture};
use super::{calendar, wrong_arguments};
use crate::shape::{Category, Domain, Shape};

#[derive(Debug, Clone)]
pub(crate) struct Style {
    form: Form,
    /// Enough for any value of the field.
    pub width: usize,
}

#[derive(Debug, Clone)]
enum Form {
    Plain(Category),
    /// With leading zeros up to this many digits before the point.
    Digits(usize),
    Money,
    Codes(Arc<Domain>),
    Number(NumberPicture),
    Date(DatePicture),
}

impl Style {
    pub(crate) fn plain(category: Category) -> Style {
        let width = match category {
            Category::Boolean => 5,
            Category::Date => 11,
            Category::DateTime => 24,
            _ => 12,
        };
        Style { form: Form::Plain(category), width }
    }

    /// Fails with the name of what cannot be shown.
    pub(crate) fn of(shape: &Shape) -> Result<Style, String> {
        let domain = &shape.domain;
        if let Some(width) = domain.codes.iter().map(|(_, name)| name.chars().count()).max() {
            return Ok(Style { form: Form::Codes(Arc::clone(domain)), width });
        }
        if let Some(picture) = &domain.picture {
            let style = match shape.category {
                Category::Date => DatePicture::parse(picture)
                    .map(|date| Style { width: date.width(), form: Form::Date(date) }),
                Category::Number | Category::Time => {
                    NumberPicture::parse(picture, shape.category == Category::Number)
                        .map(|number| Style { width: number.width(), form: Form::Number(number) })
                }
                _ => None,
            };
            return style
                .ok_or_else(|| format!("the display picture '{picture}' for {}", shape.category));
        }
        let scale = usize::from(shape.format.scale().unwrap_or_default().0);
        let whole = shape.format.capacity().map(|digits| match shape.format {
            Format::Packed { digits, .. } => usize::from(digits.0) - scale,
            _ => usize::from(digits.0) - scale,
        });
        let number_width = |whole: usize| 1 + whole.max(1) + usize::from(scale > 0) + scale;
        Ok(match (shape.format, shape.category, whole) {
            (Format::Text(length) | Format::Varying(length), Category::Text, _) => {
                Style { width: length.get(), ..Style::plain(Category::Text) }
            }
            (_, Category::Number, Some(whole)) if domain.is_money => Style {
                form: Form::Money,
                width: number_width(whole) + 1 + whole.saturating_sub(1) / 3,
            },
            (Format::Zoned { .. }, _, Some(whole)) => {
                Style { form: Form::Digits(whole), width: number_width(whole) }
            }
            (_, Category::Number, Some(whole)) => {
                Style { width: number_width(whole), ..Style::plain(Category::Number) }
            }
            (_, category, _) => Style::plain(category),
        })
    }

    pub(super) fn aligns_right(&self) -> bool {
        matches!(
            self.form,
            Form::Plain(Category::Number) | Form::Digits(_) | Form::Money | Form::Number(_)
        )
    }

    /// A total may have more digits than the field, so it is never put through a picture.
    pub(super) fn show_total(&self, total: Decimal) -> String {
        if matches!(self.form, Form::Money) { money(total) } else { total.to_string() }
    }

    /// A stored value that is no code, no date or no time shows as asterisks.
    pub(super) fn show(&self, value: &Value, page: CodePage) -> String {
        let shown = match &self.form {
            Form::Plain(Category::Date) => value.as_integer().and_then(show_date),
            Form::Plain(Category::Time) => value.as_integer().and_then(show_time),
            Form::Plain(Category::DateTime) => {
                value.as_integer().map(calendar::halves).and_then(|(date, time)| {
                    Some(format!("{} {}", show_date(date)?, show_time(time)?).trim().to_owned())
                })
            }
            Form::Plain(_) => Some(value.show(page)),
            Form::Digits(whole) => value.as_decimal().map(|number| {
                let (sign, digits) =
                    (if number.is_negative() { "-" } else { "" }, number.abs().to_string());
                let present = digits.find('.').unwrap_or(digits.len());
                format!("{sign}{}{digits}", "0".repeat(whole.saturating_sub(present)))
            }),
            Form::Money => value.as_decimal().map(money),
            Form::Codes(domain) => code_name(domain, value).map(str::to_owned),
            Form::Number(picture) => value.as_decimal().map(|number| picture.edit(number)),
            Form::Date(_) if value.as_integer() == Some(0) => Some(String::new()),
            Form::Date(picture) => {
                value.as_integer().and_then(calendar::date_of).map(|date| picture.edit(date))
            }
        };
        shown.unwrap_or_else(|| "*".repeat(self.width))
    }
}

impl Builtin for Style {
    fn name(&self) -> &str {
        "show"
    }

    fn call(&self, services: &mut Services<'_>, arguments: &mut [Value]) -> Result<Value, Fault> {
        let page = services.page();
        Ok(Value::Text(
            page.encode_known(&self.show(arguments.first().ok_or_else(wrong_arguments)?, page)),
        ))
    }
}

pub(super) fn is_same(left: &Value, right: &Value) -> bool {
    match (left, right) {
        (Value::Text(left), Value::Text(right)) => {
            code_page::trim_end(left) == code_page::trim_end(right)
        }
        (Value::Boolean(left), Value::Boolean(right)) => left == right,
        _ => left.as_decimal() == right.as_decimal(),
    }
}

pub(super) fn code_name<'a>(domain: &'a Domain, value: &Value) -> Option<&'a str> {
    domain
        .codes
        .iter()
        .find(|(code, _)| is_same(&code.value(), value))
        .map(|(_, name)| name.as_str())
}

pub(super) fn named_code<'a>(domain: &'a Domain, name: &str) -> Option<&'a Constant> {
    domain
        .codes
        .iter()
        .find(|(_, known)| known.eq_ignore_ascii_case(name.trim()))
        .map(|(code, _)| code)
}

fn show_date(stored: i64) -> Option<String> {
    if stored == 0 {
        Some(String::new())
    } else {
        Some(calendar::date_of(stored)?.strftime("%d %b %Y").to_string())
    }
}

fn show_time(stored: i64) -> Option<String> {
    if stored == 0 {
        Some(String::new())
    } else {
        Some(calendar::time_of(stored)?.strftime("%H:%M:%S%.3f").to_string())
    }
}

fn money(amount: Decimal) -> String {
    let mut digits = amount.abs().to_string();
    let whole = digits.find('.').unwrap_or(digits.len());
    (1..whole)
        .rev()
        .filter(|at| (whole - at).is_multiple_of(3))
        .for_each(|at| digits.insert(at, ','));
    format!("{}${digits}", if amount.is_negative() { "-" } else { "" })
}
