//! Sets of a field's distinct values.

use std::collections::BTreeSet;
use std::sync::Arc;

use quartet_base::code_page::CodePage;
use quartet_base::value::{Object, Value};
use quartet_ir::Expr;

use super::files::{self, with_store};
use super::sort::{self, TextOrder};
use super::{Arguments, count_value, operation, others, text_value};
use crate::level::Files;
use crate::library::pattern::Pattern;
use crate::syntax::ast::Order;

#[derive(Debug)]
struct ValueSet(Vec<String>);

impl Object for ValueSet {
    fn size(&self) -> usize {
        self.0.iter().map(|value| size_of::<String>() + value.len()).sum()
    }

    fn show(&self, name: &str, _: CodePage, leaves: &mut Vec<(String, String)>) {
        leaves.push((name.to_owned(), format!("{} values", self.0.len())));
    }
}

fn values_in(arguments: &[Value]) -> &[String] {
    arguments.first().and_then(Value::as_object::<ValueSet>).map_or(&[], |set| &set.0)
}

fn in_order(values: impl Iterator<Item = String>, order: Order, text_order: TextOrder) -> Value {
    let mut keyed: Vec<_> =
        values.map(|value| (text_order.key(&value, order.collation), value)).collect();
    keyed.sort_by(|left, right| sort::compare(&left.0, &right.0, order));
    Value::object(ValueSet(keyed.into_iter().map(|(_, value)| value).collect()))
}

/// The operands are the field, the first and last values, and a pattern that values `must_fit`
/// or must not.
pub(crate) fn search(files: Arc<Files>, order: Order, must_fit: bool, operands: [Expr; 4]) -> Expr {
    operation("FIND ALL VALUES", operands.into(), move |services, arguments| {
        let (field, page, text_order) =
            (arguments.string(0, services), services.page(), TextOrder::of(services));
        let (mut values, mut collation) = (BTreeSet::new(), order.collation);
        for member in &files.members {
            if others::reach(services, member)?
                && with_store(services, |store| store.exists(&member.file))?
            {
                collation = collation.or(files::traits(services, &member.file, &field).collation());
                values.extend(with_store(services, |store| {
                    store.distinct_values(&member.file, &field)
                })?);
            }
        }
        let end = |index| {
            arguments
                .given(index)
                .map(|_| text_order.key(&arguments.string(index, services), collation))
        };
        let (first, last) = (end(1), end(2));
        let pattern = arguments
            .given(3)
            .map(|_| Pattern::at_run_time(arguments.text(3), page))
            .transpose()?;
        let is_wanted = |value: &String| {
            let key = text_order.key(value, collation);
            first.as_ref().is_none_or(|first| key >= *first)
                && last.as_ref().is_none_or(|last| key.is_some() && key <= *last)
                && pattern
                    .as_ref()
                    .is_none_or(|it| it.matches(&page.encode_known(value)) == must_fit)
        };
        Ok(in_order(values.into_iter().filter(is_wanted), Order { collation, ..order }, text_order))
    })
}

pub(crate) fn sorted(set: Expr, order: Order) -> Expr {
    operation("SORT VALUES", vec![set], move |services, arguments| {
        Ok(in_order(values_in(arguments).iter().cloned(), order, TextOrder::of(services)))
    })
}

pub(crate) fn count(set: Expr) -> Expr {
    operation("COUNT VALUES", vec![set], |_, arguments| Ok(count_value(values_in(arguments).len())))
}

/// Counted from 1.
pub(crate) fn nth(set: Expr, number: Expr) -> Expr {
    operation("value", vec![set, number], |services, arguments| {
        let value = values_in(arguments).get(arguments.count(1).unwrap_or(1).saturating_sub(1));
        Ok(text_value(services, value.map_or("", String::as_str)))
    })
}
