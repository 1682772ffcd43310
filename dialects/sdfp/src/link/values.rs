//! Operations within expressions and replacements.

use std::mem::take;

use quartet_base::fault::Fault;
use quartet_base::format::Bytes;
use quartet_base::value::Value;
use quartet_sdfp_front::operations::values::{OnValues, Pasted};
use quartet_services::{Implementation, Services, Usual};

use super::functions::declared;
use crate::run::values::{Fallible, bounded, decoded, string, text, wrong_type};
use crate::run::{options, replacement, structure_text, variables};
use crate::text::LONGEST_STRING;

pub(super) fn link(operation: OnValues) -> Implementation {
    match operation {
        OnValues::Element { of } => {
            Implementation::function(move |services, _| variables::read(services, &of))
        }
        OnValues::Bounded => Implementation::pure(|_, given| bounded(take(&mut given[0])))
            .usually(Usual::TextUpTo(Bytes(LONGEST_STRING as u32))),
        OnValues::Ordered => Implementation::pure(|_, given| match take(&mut given[0]) {
            value @ Value::Boolean(_) => Err(wrong_type("an integer or a string", &value)),
            value => Ok(value),
        })
        .usually(Usual::SameNumber),
        OnValues::Sublist { elements } => {
            Implementation::pure(move |_, given| variables::sublist(&given[0], elements, given))
        }
        OnValues::StringToVariable { leaves } => Implementation::pure(move |locale, given| {
            structure_text::parse(string(&given[0])?, leaves, locale.page)
        }),
        OnValues::UnsupportedUnlessHidden { function } => {
            Implementation::function(move |services, given| {
                let lacking = || Fault::unsupported(format!("the function {function}"));
                services.load(declared(&given[0]).ok_or_else(lacking)?)
            })
        }
        OnValues::Paste { name } => {
            let usual = name.steps.is_empty().then_some(Usual::Spelt);
            let paste = Implementation::function(move |services, given| {
                replacement::of_name(services, &name, &given[0])
            });
            Implementation { usual, ..paste }
        }
        OnValues::BeginReplacement => Implementation::command(|services, _| {
            replacement::begin(services);
            Ok(())
        }),
        OnValues::EndReplacement => Implementation::function(|services, given| {
            replacement::end(services, take(&mut given[0]))
        }),
        OnValues::IsInert { texts, room } => is_inert(&texts, room),
        OnValues::DataEscape => Implementation::function(|services, _| {
            Ok(text(services, &String::from_iter(options::current(services).data_escape)))
        }),
    }
}

/// The arguments come in the order of `pasted`.
fn is_inert(pasted: &[Pasted], room: u32) -> Implementation {
    let tests: Vec<_> = pasted.iter().map(replacement::inertness).collect();
    let usual = Usual::AllPass(tests.clone(), Bytes(room));
    Implementation::pure(move |locale, given| {
        let texts = || given.iter().map(|value| value.as_text().unwrap_or_default());
        let fits = texts().map(<[u8]>::len).sum::<usize>() <= room as usize;
        Ok(Value::Boolean(fits && texts().zip(&tests).all(|(text, test)| test(text, locale.page))))
    })
    .usually(usual)
}

/// A command whose one argument is text.
pub(super) fn on_text(
    work: impl Fn(&mut Services<'_>, &str) -> Fallible + 'static,
) -> Implementation {
    Implementation::command(move |services, given| {
        let text = decoded(services, &given[0])?;
        work(services, &text)
    })
}
