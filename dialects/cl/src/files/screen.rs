//! Display files. A screen is shown as its fields' values, and answered from `quartet.toml`.

use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::source::Span;
use quartet_base::value::Reference;
use quartet_base::value::Value;
use quartet_services::{EffectKind, Services};

use super::declared::{FileOperation, Operation};
use crate::commands::Done;
use crate::job::Job;

pub(super) fn exchange(
    services: &mut Services<'_>,
    operation: &FileOperation,
    variables: &[&Reference],
) -> Done {
    let (file, format) = (&operation.file.name, operation.format.clone().unwrap_or_default());
    let screen = if format.name.is_empty() { file } else { &format.name };
    let indicators = format.indicators.iter().map(|number| format!("IN{number:02}"));
    let names: Vec<_> =
        format.fields.iter().map(|field| field.name.clone()).chain(indicators).collect();
    if operation.operation != Operation::Receive {
        let shown = |(name, variable): (&String, &&Reference)| {
            format!(
                "\n  {name} = {}",
                services.peek(variable).unwrap_or_default().show_quoted(services.page())
            )
        };
        let fields: String =
            names.iter().zip(variables).take(format.fields.len()).map(shown).collect();
        services.show(&format!("screen {screen}{fields}"));
    }
    if operation.operation == Operation::Send {
        return Ok(());
    }
    let screens = &services.settings().screens;
    let keys = [format!("{file}.{screen}"), screen.clone(), file.clone()];
    let (key, described) = keys.iter().find_map(|key| Some((key, screens.get(key)?))).unzip();
    let read = services
        .state::<Job>()
        .files
        .screens_read
        .entry(key.unwrap_or(&keys[0]).clone())
        .or_default();
    let earlier = std::mem::replace(read, *read + 1);
    let reply = described.and_then(|described| described.replies.get(earlier));
    // A dry run presses Enter once; a program that asks again is waiting for a real answer.
    if reply.is_none() && (earlier > 0 || !services.is_dry_run()) {
        return Err(no_reply(screen, &names));
    }
    for (number, variable) in format.indicators.iter().zip(&variables[format.fields.len()..]) {
        if format.response_indicators.contains(number) {
            services.store(variable, Value::Boolean(false))?;
        }
    }
    let Some(reply) = reply else {
        return services.record_effect(
            EffectKind::Command,
            "SNDRCVF",
            format!("SNDRCVF FILE({file}) RCDFMT({screen})"),
        );
    };
    for (field, typed) in reply.iter() {
        let Some(index) = names
            .iter()
            .position(|name| name.eq_ignore_ascii_case(field.trim_start_matches(['&', '*'])))
        else {
            let error = Diagnostic::error(
                "bad-description",
                Span::NOWHERE,
                format!("the screen {screen} has no field or indicator {field}"),
            );
            return Err(Fault::fatal(error.suggesting(field, &names)));
        };
        let value = typed.value(|text| services.encode(text));
        services.set_from_outside(&format!("the reply to {screen}"), variables[index], value)?;
    }
    Ok(())
}

fn no_reply(screen: &str, names: &[String]) -> Fault {
    let error = Diagnostic::error(
        "no-reply",
        Span::NOWHERE,
        format!("the job reads the screen {screen}, and there are no more replies"),
    );
    let example = names.first().map_or(String::new(), |name| format!(" {name:?} = \"1\" "));
    let hint = format!(
        "give one table for each time that it is read, in quartet.toml:\n[screens.{screen:?}]\nreplies = [{{{example}}}]"
    );
    Fault::fatal(
        error
            .with_note(format!(
                "it can set {}",
                if names.is_empty() { "nothing".to_owned() } else { names.join(", ") }
            ))
            .with_hint(hint),
    )
}
