//! Programs and commands that are not in the library: described, supplied, or only recorded.

use std::mem::take;

use super::{Effect, EffectKind, Machine, Reference};
use crate::code::{ArgumentSource, Code, Site};
use quartet_base::condition::Condition;
use quartet_base::convention::Mode;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::{Fault, Trap, TrapKind};
use quartet_base::format::{CellType, Format};
use quartet_base::need::Need;
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_host::journal::{Entry, EntryKind};
use quartet_host::library::Member;
use quartet_host::settings::{Described, Fields};
use quartet_ir::Transfer;
use quartet_services::{Settable, spelt};

/// Marks a condition that came from outside every dialect.
pub(super) const OUTSIDE: &str = "external";

impl Machine<'_> {
    pub(super) fn is_described(&self, program: &str) -> bool {
        self.settings().programs.get(program).is_some() || self.host.externals.has(program)
    }

    pub(super) fn record_effect(
        &mut self,
        kind: EffectKind,
        name: &str,
        text: String,
    ) -> Result<(), Fault> {
        self.charge(size_of::<Effect>() + name.len() + text.len())?;
        let effect = Effect { kind, name: name.to_owned(), text };
        self.observe(|observer, machine| observer.effect(&effect, machine));
        self.log.report.effects.push(effect);
        Ok(())
    }

    /// Runs a command that the dialect does not have: as described, as a dry run, or not at all.
    pub(super) fn external_command(
        &mut self,
        name: &str,
        text: String,
        operands: &[Settable],
    ) -> Result<(), Fault> {
        let described = self.settings().commands.get(name);
        if described.is_none() && !self.is_dry_run() {
            let error = Diagnostic::error(
                "unknown-command",
                Span::NOWHERE,
                format!("quartet does not have the command {name}"),
            );
            return Err(Fault::fatal(
                error
                    .with_note(format!("it was about to run: {text}"))
                    .with_hint(how_to_describe("commands", name))
                    .needing(Need::Command(name.to_owned())),
            ));
        }
        self.record_effect(EffectKind::Command, name, text)?;
        described.map_or(Ok(()), |described| self.act_as_described(name, described, operands))
    }

    /// The error for a program that is nowhere to be found.
    pub(super) fn unknown_program(&self, name: &str, qualifier: Option<&str>) -> Trap {
        let kind = TrapKind::CalleeMissing {
            name: name.to_owned(),
            qualifier: qualifier.map(str::to_owned),
        };
        Trap::new(kind, format!("the program {name} is not in the library")).explained(
            |mut diagnostic| {
                let nearest = quartet_base::suggest::nearest(name, self.host.programs.names());
                diagnostic.notes.extend(
                    nearest
                        .filter(|near| near != name)
                        .map(|near| format!("the nearest name there is {near}")),
                );
                diagnostic
                    .with_hint(how_to_describe("programs", name))
                    .needing(Need::Program(name.to_owned()))
            },
        )
    }

    pub(super) fn call_external(
        &mut self,
        code: &Code,
        site: &Site,
        values: &mut [Value],
        name: String,
        qualifier: Option<String>,
        member: Option<Member>,
    ) -> Result<(), Fault> {
        let is_answered = self.is_described(&name) || self.is_dry_run();
        if !is_answered && !self.makes_entries() {
            return Err(self.unanswered(&name, qualifier.as_deref(), member));
        }
        let (operands, arguments) = self.operands_of(code, site, values)?;
        let text = self.call_text(site, &name, qualifier.as_deref(), &arguments);
        self.with_entries(|machine| {
            if machine.makes_entries() {
                let mut entry =
                    machine.entry_of_call(&name, qualifier.as_deref(), &arguments, &operands);
                machine.runtime().complete_call_entry(&mut entry, machine);
                machine.journal(Entry { text: text.clone(), ..entry })?;
            }
            if !is_answered {
                return Err(machine.unanswered(&name, qualifier.as_deref(), member));
            }
            machine.record_effect(EffectKind::Program, &name, text)?;
            machine.returned = Value::Unset;
            match machine.settings().programs.get(&name) {
                _ if machine.host.externals.has(&name) => {
                    machine.call_supplied(&name, &arguments, &operands)
                }
                Some(described) => {
                    let answer = machine.next_answer(described);
                    machine.give_answer(&name, answer, &operands, arguments)
                }
                None => Ok(()),
            }
        })?;
        if site.transfer == Transfer::Replace {
            self.return_and_copy_back()?;
        }
        Ok(())
    }

    fn call_text(
        &self,
        site: &Site,
        name: &str,
        qualifier: Option<&str>,
        arguments: &[Value],
    ) -> String {
        let shown: Vec<_> = arguments.iter().map(|value| value.show_quoted(self.page())).collect();
        let full_name = qualifier.map_or_else(|| name.to_owned(), |it| format!("{it}/{name}"));
        self.runtime().call_text(&full_name, &shown, site.linkage)
    }

    /// Lists a call of a program of the host that the dialect supplies.
    pub(super) fn list_call(
        &mut self,
        code: &Code,
        site: &Site,
        values: &mut [Value],
        name: &str,
        qualifier: Option<&str>,
    ) -> Result<(), Fault> {
        let (_, arguments) = self.operands_of(code, site, values)?;
        let text = self.call_text(site, name, qualifier, &arguments);
        self.record_effect(EffectKind::Program, name, text)
    }

    /// What a call passes to a callee outside the library: its variables, and every value.
    pub(super) fn operands_of(
        &mut self,
        code: &Code,
        site: &Site,
        values: &mut [Value],
    ) -> Result<(Vec<Settable>, Vec<Value>), Fault> {
        let mut operands = Vec::new();
        let mut arguments = Vec::new();
        for (index, (argument, value)) in site.arguments.iter().zip(values).enumerate() {
            let value = match argument.source {
                ArgumentSource::Place(place) => {
                    Value::Reference(self.resolve(&code.places[place.index()], &[])?)
                }
                ArgumentSource::Omitted => Value::Unset,
                _ => take(value),
            };
            let variable = match (&value, argument.source) {
                (Value::Text(word), ArgumentSource::Word(_)) => self.variable_named(code, word),
                _ => value.as_reference().cloned(),
            };
            arguments.push(match &value {
                Value::Reference(reference) => self.peek(reference).unwrap_or_default(),
                _ => value,
            });
            operands.push(Settable {
                position: Some(index + 1),
                keyword: argument.keyword.clone(),
                variable,
            });
        }
        Ok((operands, arguments))
    }

    fn unanswered(&self, name: &str, qualifier: Option<&str>, member: Option<Member>) -> Fault {
        let Some(member) = member else { return self.unknown_program(name, qualifier).into() };
        let text =
            format!("{name} is {}, in a language that quartet does not run", member.path.display());
        let error = Diagnostic::error("unknown-program", Span::NOWHERE, text);
        Fault::fatal(
            error
                .with_hint(how_to_describe("programs", name))
                .needing(Need::Program(name.to_owned())),
        )
    }

    fn entry_of_call(
        &self,
        name: &str,
        qualifier: Option<&str>,
        arguments: &[Value],
        operands: &[Settable],
    ) -> Entry {
        let mut entry = Entry::new(EntryKind::Program, name);
        for ((value, operand), position) in arguments.iter().zip(operands).zip(1..) {
            let key = operand.keyword.clone().unwrap_or_else(|| position.to_string());
            match (&operand.variable, value) {
                (Some(variable), _) => {
                    entry = entry.with(key, spelt(&Value::Reference(variable.clone()), self))
                }
                (None, Value::Unset) => {}
                (None, value) => entry = entry.with(key, spelt(value, self)),
            }
        }
        qualifier.into_iter().fold(entry, |entry, library| entry.with("library", library))
    }

    pub(super) fn next_answer<'d>(&mut self, described: &'d Described) -> &'d Described {
        let Some(last) = described.calls.last() else { return described };
        let asked = self.turns.entry(std::ptr::from_ref(described).addr()).or_default();
        *asked += 1;
        described.calls.get(*asked - 1).unwrap_or(last)
    }

    fn write_as_described(
        &mut self,
        name: &str,
        file: &str,
        records: &[Fields],
    ) -> Result<(), Fault> {
        let code = std::rc::Rc::clone(&self.top().code);
        let opened = code.runtime.open_file(file, true, &code.unit, self)?;
        for fields in records {
            let record = fields.iter().map(|(field, value)| (field, value.to_string())).collect();
            let record = opened.fitted(record, self).map_err(|reason| {
                let text = format!("{name} cannot write to {file}: {reason}");
                Fault::fatal(Diagnostic::error("bad-description", Span::NOWHERE, text))
            })?;
            opened.store(self).append(opened.name(), &record)?;
        }
        Ok(())
    }

    /// The variable that a word names, if it names one.
    fn variable_named(&mut self, code: &Code, word: &[u8]) -> Option<Reference> {
        let any = Format::Cell(CellType::Any);
        let named = code.word_reader.as_ref()?.meaning(word, Mode::InOut, any, self);
        named.ok()?.as_reference().cloned()
    }

    fn call_supplied(
        &mut self,
        name: &str,
        arguments: &[Value],
        operands: &[Settable],
    ) -> Result<(), Fault> {
        let mut changes = vec![None; arguments.len()];
        let outcome = self.host.externals.call(name, arguments, &mut changes);
        for (operand, change) in operands.iter().zip(changes) {
            if let (Some(variable), Some(text)) = (&operand.variable, change) {
                let value = Value::Text(self.encode(&text));
                self.set_from_outside(name, variable, value)?;
            }
        }
        outcome.map_err(|failure| self.outside_failure(name, &failure.id, &failure.text))
    }

    /// Does what a description says: sets operands, prints, and fails.
    pub(super) fn act_as_described(
        &mut self,
        name: &str,
        described: &Described,
        operands: &[Settable],
    ) -> Result<(), Fault> {
        let answer = self.next_answer(described);
        if answer.exec.is_some() && !operands.is_empty() {
            let text = format!("{name} is a command, and only a program can have `exec`");
            return Err(Fault::fatal(Diagnostic::error("bad-description", Span::NOWHERE, text)));
        }
        self.give_answer(name, answer, operands, Vec::new())
    }

    fn give_answer(
        &mut self,
        name: &str,
        described: &Described,
        operands: &[Settable],
        arguments: Vec<Value>,
    ) -> Result<(), Fault> {
        if described.exec.is_some() {
            self.exec_stand_in(name, described, operands, arguments)?;
        }
        for (file, records) in described.writes.iter() {
            self.write_as_described(name, file, records)?;
        }
        for (key, scalar) in described.sets.iter() {
            let is_named = |operand: &&Settable| {
                operand.keyword.as_deref().is_some_and(|keyword| keyword.eq_ignore_ascii_case(key))
                    || operand.position.is_some_and(|position| key.parse() == Ok(position))
            };
            match operands.iter().find(is_named).and_then(|operand| operand.variable.as_ref()) {
                Some(variable) => {
                    let value = scalar.value(|text| self.encode(text));
                    self.set_from_outside(name, variable, value)?;
                }
                None => {
                    let text = format!(
                        "the description of {name} sets `{key}`, which is no variable here"
                    );
                    self.report(Diagnostic::warning("description-unused", Span::NOWHERE, text));
                }
            }
        }
        for line in &described.prints {
            self.write_line(line)?;
        }
        self.returned = described
            .result
            .as_ref()
            .map(|result| result.value(|text| self.encode(text)))
            .unwrap_or_default();
        if let Some(raises) = &described.raises {
            return Err(self.outside_failure(name, &raises.id, &raises.data));
        }
        match described.fails_with.clone() {
            Some(condition) => Err(Condition { dialect: OUTSIDE, ..condition }.into()),
            None => Ok(()),
        }
    }

    /// Assigns a value that `source`, something the user described, gives. One that does not fit is
    /// a fault of the description, not something for the guest to handle.
    pub(super) fn set_from_outside(
        &mut self,
        source: &str,
        variable: &Reference,
        value: Value,
    ) -> Result<(), Fault> {
        self.store_neutrally(variable, value).map_err(|fault| match fault.into_trap() {
            Ok(trap) => {
                let text = format!(
                    "{source} cannot set {}: {}",
                    self.name_of(variable),
                    trap.diagnostic.text
                );
                Fault::fatal(Diagnostic::error("bad-description", Span::NOWHERE, text))
            }
            Err(fault) => fault,
        })
    }

    pub(super) fn outside_failure(&mut self, name: &str, id: &str, data: &str) -> Fault {
        self.outside_condition(name, id, data).into()
    }

    pub(super) fn outside_condition(&mut self, name: &str, id: &str, data: &str) -> Condition {
        let text = if data.is_empty() { format!("{name} ended in error") } else { data.to_owned() };
        let data = self.encode(data);
        Condition { data, dialect: OUTSIDE, is_from_outside: true, ..Condition::new(id, text) }
    }
}

fn how_to_describe(table: &str, name: &str) -> String {
    let is_bare =
        name.chars().all(|c| c.is_ascii_alphanumeric() || c == '-' || c == '_') && !name.is_empty();
    let key = if is_bare { name.to_owned() } else { toml::Value::from(name).to_string() };
    format!(
        "list it as an effect and go on with --unknown record, or describe it in quartet.toml (`quartet init` does):\n\
         [{table}.{key}]\n\
         sets = {{ 1 = \"a value\" }}   # optional, as are prints and raises"
    )
}
