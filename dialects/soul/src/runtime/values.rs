//! Sets of a field's distinct values.

use std::collections::BTreeSet;
use std::rc::Rc;

use quartet_base::code_page::CodePage;
use quartet_base::value::{Object, Value};
use quartet_services::Implementation;
use quartet_soul_front::catalog::Files;
use quartet_soul_front::operations::records::ValueSearch;
use quartet_soul_front::syntax::ast::Order;

use super::arguments::{Arguments, count_value, text_value};
use super::errors::pattern;
use super::files::with_store;
use super::sort::TextOrder;
use super::{files, others, sort};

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

pub(crate) fn search(files: Rc<Files>, search: ValueSearch) -> Implementation {
    let ValueSearch { field, from, to, like, is_negated, order } = search;
    Implementation::function(move |services, arguments| {
        let page = services.page();
        let field = arguments.string(field.index(), page);
        let text_order = TextOrder::of(services);
        let mut values = BTreeSet::new();
        let mut collation = order.collation;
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
        let [first, last] = [from, to]
            .map(|end| Some(text_order.key(&arguments.string(end?.index(), page), collation)));
        let pattern = like.map(|like| pattern(arguments.text(like.index()), page)).transpose()?;
        let is_wanted = |value: &String| {
            let key = text_order.key(value, collation);
            first.as_ref().is_none_or(|first| key >= *first)
                && last.as_ref().is_none_or(|last| key.is_some() && key <= *last)
                && pattern
                    .as_ref()
                    .is_none_or(|it| it.matches(&page.encode_known(value)) != is_negated)
        };
        Ok(in_order(values.into_iter().filter(is_wanted), Order { collation, ..order }, text_order))
    })
}

pub(crate) fn sorted(order: Order) -> Implementation {
    Implementation::pure(move |locale, arguments| {
        Ok(in_order(values_in(arguments).iter().cloned(), order, TextOrder::from(locale)))
    })
}

pub(crate) fn count() -> Implementation {
    Implementation::pure(|_, arguments| Ok(count_value(values_in(arguments).len())))
}

pub(crate) fn nth() -> Implementation {
    Implementation::pure(|locale, arguments| {
        let value = values_in(arguments).get(arguments.count(1).unwrap_or(1).saturating_sub(1));
        Ok(text_value(locale.page, value.map_or("", String::as_str)))
    })
}
