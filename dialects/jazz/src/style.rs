//! How a value reads in a report: code names, money, dates and display pictures.

use std::rc::Rc;

use quartet_base::code_page::CodePage;
use quartet_base::fault::Fault;
use quartet_base::number::Decimal;
use quartet_base::value::Value;
use quartet_jazz_front::calendar;
use quartet_jazz_front::field::{Category, Domain};
use quartet_jazz_front::operations::{self, Style};
use quartet_jazz_front::picture::{DatePicture, NumberPicture};
use quartet_services::Linker;

/// A style, with its codes found and its picture read.
pub(crate) struct Editor {
    form: Form,
    pub width: usize,
}

enum Form {
    Plain(Category),
    Digits(usize),
    Money,
    Codes(Rc<Domain>),
    Number(NumberPicture),
    Date(DatePicture),
}

impl Editor {
    pub(crate) fn new(style: Style, linker: &Linker<'_>) -> Result<Editor, Fault> {
        let form = match style.form {
            operations::Form::Plain(category) => Some(Form::Plain(category)),
            operations::Form::Digits(whole) => Some(Form::Digits(whole)),
            operations::Form::Money => Some(Form::Money),
            operations::Form::Codes(codes) => Some(Form::Codes(linker.definition(codes)?)),
            operations::Form::Number(text) => NumberPicture::parse(&text, true).map(Form::Number),
            operations::Form::Time(text) => NumberPicture::parse(&text, false).map(Form::Number),
            operations::Form::Date(text) => DatePicture::parse(&text).map(Form::Date),
        };
        let form = form.ok_or_else(|| Linker::unlinkable("a style", "its picture is not valid"))?;
        Ok(Editor { form, width: style.width })
    }

    pub(crate) fn aligns_right(&self) -> bool {
        matches!(
            self.form,
            Form::Plain(Category::Number) | Form::Digits(_) | Form::Money | Form::Number(_)
        )
    }

    /// A total may have more digits than the field, so it is never put through a picture.
    pub(crate) fn show_total(&self, total: Decimal) -> String {
        if matches!(self.form, Form::Money) { money(total) } else { total.to_string() }
    }

    /// A stored value that is no code, no date or no time shows as asterisks.
    pub(crate) fn show(&self, value: &Value, page: CodePage) -> String {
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
                let sign = if number.is_negative() { "-" } else { "" };
                let digits = number.abs().to_string();
                let present = digits.find('.').unwrap_or(digits.len());
                format!("{sign}{}{digits}", "0".repeat(whole.saturating_sub(present)))
            }),
            Form::Money => value.as_decimal().map(money),
            Form::Codes(domain) => domain.code_name(value).map(str::to_owned),
            Form::Number(picture) => value.as_decimal().map(|number| picture.edit(number)),
            Form::Date(_) if value.as_integer() == Some(0) => Some(String::new()),
            Form::Date(picture) => {
                value.as_integer().and_then(calendar::date_of).map(|date| picture.edit(date))
            }
        };
        shown.unwrap_or_else(|| "*".repeat(self.width))
    }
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
