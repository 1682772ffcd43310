//! ACCEPT: checks a value against its field's rules.

use std::cmp::Ordering;

use quartet_base::code_page::{self, CodePage};
use quartet_base::fault::Fault;
use quartet_base::value::Value;
use quartet_host::records::cell::{self, DecimalMark};
use quartet_ir::Constant;
use quartet_jazz_front::calendar;
use quartet_jazz_front::field::{Category, LetterCase, fits};
use quartet_jazz_front::picture::DatePicture;
use quartet_services::Services;

use crate::arguments::wrong_arguments;
use crate::reading::{FieldType, read};

impl FieldType {
    fn reading(&self, given: &Value, page: CodePage) -> Result<Value, &'static str> {
        let Value::Text(bytes) = given else { return Ok(given.clone()) };
        let text = page.decode(bytes);
        let pattern = self.domain.picture.as_deref().and_then(DatePicture::parse);
        let text =
            match (self.category, self.domain.case, pattern) {
                (Category::Text, Some(LetterCase::Upper), _) => page
                    .decode(&bytes.iter().map(|&byte| page.upper_case(byte)).collect::<Vec<_>>()),
                (Category::Text, Some(LetterCase::Lower), _) => page
                    .decode(&bytes.iter().map(|&byte| page.lower_case(byte)).collect::<Vec<_>>()),
                (Category::Number, ..) => {
                    cell::decimal(&text.replacen('$', "", 1), Some(DecimalMark::Point), None)
                        .unwrap_or(text)
                }
                (Category::Date, _, Some(pattern)) if !text.trim().is_empty() => {
                    let date = jiff::civil::Date::strptime(pattern.directives(), text.trim());
                    date.map_err(|_| "is not a date")?.to_string()
                }
                _ => text,
            };
        read(&text, self, None, page).map_err(|_| match self.category {
            Category::Number if self.domain.codes.is_empty() => "is not a number",
            Category::Number => "is not one of its codes",
            Category::Boolean => "is neither true nor false",
            Category::Time => "is not a time",
            _ => "is not a date",
        })
    }

    fn checked(&self, given: &Value, page: CodePage) -> Result<Value, &'static str> {
        let FieldType { domain, category, format, .. } = self;
        let value = self.reading(given, page)?;
        if given.as_text().is_some_and(|text| code_page::trim(text).is_empty()) {
            return if domain.is_required { Err("is required") } else { Ok(value) };
        }
        let order = |bound: &Constant| match (&value, bound) {
            (Value::Text(text), Constant::Text(bound)) => {
                code_page::trim_end(text).cmp(code_page::trim_end(bound))
            }
            _ => value.as_decimal().cmp(&bound.value().as_decimal()),
        };
        let is_within =
            |(low, high): &(Constant, Constant)| order(low).is_ge() && order(high).is_le();
        let stored = value.as_integer().filter(|&stored| stored != 0);
        Err(match category {
            _ if !domain.codes.is_empty() && domain.code_name(&value).is_none() => {
                "is not one of its codes"
            }
            _ if !fits(&value, *format) => "does not fit",
            Category::Date if stored.is_some_and(|date| calendar::date_of(date).is_none()) => {
                "is not a date"
            }
            Category::Time if stored.is_some_and(|time| calendar::time_of(time).is_none()) => {
                "is not a time"
            }
            _ if !domain.ranges.is_empty() && !domain.ranges.iter().any(is_within) => {
                "is out of range"
            }
            _ if domain.least.as_ref().map(order) == Some(Ordering::Less) => "is too small",
            _ if domain.most.as_ref().map(order) == Some(Ordering::Greater) => "is too large",
            _ => return Ok(value),
        })
    }

    pub(crate) fn accept(
        &self,
        services: &mut Services<'_>,
        arguments: &mut [Value],
    ) -> Result<(), Fault> {
        let [given, Value::Reference(target), Value::Reference(flag), message @ ..] = &*arguments
        else {
            return Err(wrong_arguments());
        };
        match self.checked(given, services.page()) {
            Ok(value) => services.store(target, value)?,
            Err(fault) => {
                let is_first = services.load(flag)?.as_boolean() != Some(true);
                services.store(flag, Value::Boolean(true))?;
                if let ([Value::Reference(message)], true) = (message, is_first) {
                    let text = services.page().encode_known(&format!("{} {fault}", self.name));
                    services.store(message, Value::Text(text))?;
                }
            }
        }
        Ok(())
    }
}
