//! Display files. A screen is shown as its fields' values, and answered from `quartet.toml`.

use std::rc::Rc;

use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::need::Need;
use quartet_base::source::Span;
use quartet_base::value::{Reference, Value};
use quartet_cl_front::dds::{Field, RecordFormat};
use quartet_host::journal::{Entry, EntryKind};
use quartet_services::{EffectKind, Services, spelt};

use super::state::JobFiles;
use crate::operands::Done;

/// A record format of a display file. Its commands are given a variable for each of `names`.
pub(crate) struct Screen {
    file: String,
    /// That of the format or, if the file's definition is missing, of the file.
    name: String,
    format: Rc<RecordFormat>,
    /// The fields, then the indicators.
    names: Vec<String>,
}

impl Screen {
    pub(crate) fn new(file: &str, format: Rc<RecordFormat>) -> Screen {
        let name = if format.name.is_empty() { file } else { &format.name }.to_owned();
        let indicators = format.indicators.iter().map(|number| format!("IN{number:02}"));
        let names =
            format.fields.iter().map(|field| field.name.clone()).chain(indicators).collect();
        Screen { file: file.to_owned(), name, format, names }
    }

    pub(crate) fn send(&self, services: &mut Services<'_>, arguments: &[Value]) -> Done {
        let shown = |(field, variable): (&Field, &Reference)| {
            let value = services.peek(variable).unwrap_or_default();
            format!("\n  {} = {}", field.name, value.show_quoted(services.page()))
        };
        let variables = arguments.iter().filter_map(Value::as_reference);
        let fields: String = self.format.fields.iter().zip(variables).map(shown).collect();
        services.show(&format!("screen {}{fields}", self.name));
        if services.makes_entries() {
            services.journal(self.entry(arguments, services))?;
        }
        Ok(())
    }

    /// Fields that are blank, and indicators that are off, are left out.
    fn entry(&self, arguments: &[Value], services: &Services<'_>) -> Entry {
        let mut entry = Entry::new(EntryKind::Screen, &self.name).with("file", &self.file);
        for (position, (name, variable)) in self.names.iter().zip(arguments).enumerate() {
            let value = spelt(variable, services);
            let is_off = position >= self.format.fields.len() && value == "0";
            if !value.is_empty() && !is_off {
                entry = entry.with(name, value);
            }
        }
        entry
    }

    pub(crate) fn exchange(&self, services: &mut Services<'_>, arguments: &[Value]) -> Done {
        self.send(services, arguments)?;
        self.receive(services, arguments)
    }

    pub(crate) fn receive(&self, services: &mut Services<'_>, arguments: &[Value]) -> Done {
        let Screen { file, name: screen, format, names } = self;
        let variables: Vec<_> = arguments.iter().filter_map(Value::as_reference).collect();
        let screens = &services.settings().screens;
        let keys = [format!("{file}.{screen}"), screen.clone(), file.clone()];
        let (key, described) = keys.iter().find_map(|key| Some((key, screens.get(key)?))).unzip();
        let read = services
            .state::<JobFiles>()
            .screens_read
            .entry(key.unwrap_or(&keys[0]).clone())
            .or_default();
        let earlier = std::mem::replace(read, *read + 1);
        let reply = described.and_then(|described| described.replies.get(earlier));
        // A dry run presses Enter once; a program that asks again is waiting for a real answer.
        if reply.is_none() && (earlier > 0 || !services.is_dry_run()) {
            return Err(no_reply(screen, names));
        }
        for (number, variable) in format.indicators.iter().zip(&variables[format.fields.len()..]) {
            if format.response_indicators.contains(number) {
                services.store(variable, Value::Boolean(false))?;
            }
        }
        let Some(reply) = reply else {
            let text = format!("SNDRCVF FILE({file}) RCDFMT({screen})");
            return services.record_effect(EffectKind::Command, "SNDRCVF", text);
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
                return Err(Fault::fatal(error.suggesting(field, names)));
            };
            let value = typed.value(|text| services.encode(text));
            services.set_from_outside(
                &format!("the reply to {screen}"),
                variables[index],
                value,
            )?;
        }
        Ok(())
    }
}

fn no_reply(screen: &str, names: &[String]) -> Fault {
    let text = format!("the job reads the screen {screen}, and there are no more replies");
    let error = Diagnostic::error("no-reply", Span::NOWHERE, text);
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
            .with_hint(hint)
            .needing(Need::Screen { name: screen.to_owned(), fields: names.to_vec() }),
    )
}
