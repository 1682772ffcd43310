//! An API's arguments, and how it reports an error.

use quartet_base::code_page::trim;
use quartet_base::condition::Condition;
use quartet_base::fault::{Fault, FaultKind};
use quartet_base::format::{Bytes, Format};
use quartet_base::value::{Reference, Value, View};
use quartet_cl_front::apis::ApiParameter;
use quartet_host::journal::{Entry, EntryKind, spelt};
use quartet_services::{Linker, Services};

use crate::object_name::ObjectName;
use crate::operands::Done;

#[derive(Clone, Copy)]
pub(crate) struct Call<'c> {
    pub name: &'c str,
    pub parameters: &'c [ApiParameter],
    /// A variable for each parameter, and then the number of arguments.
    pub arguments: &'c [Value],
}

pub(super) fn refusal(id: &str, text: impl Into<String>) -> Fault {
    Condition::new(id, text).into()
}

/// Only the bytes that are needed are read, since callers pass no more than that.
fn part(view: View, offset: usize, length: usize) -> Reference {
    Reference::View(view.part(Bytes(offset as u32), Format::Text(Bytes(length as u32))))
}

pub(super) fn binary(number: usize) -> [u8; 4] {
    (number as u32).to_be_bytes()
}

impl Call<'_> {
    fn view(self, name: &str) -> Result<View, Fault> {
        let position = self.parameters.iter().position(|parameter| parameter.name == name);
        let view = position.and_then(|at| self.arguments.get(at)?.as_reference()?.as_bytes());
        view.copied()
            .ok_or_else(|| Linker::unlinkable(self.name, format!("it has no parameter {name}")))
    }

    pub(super) fn has(self, name: &str) -> bool {
        let count = self.arguments.last().and_then(Value::as_integer).unwrap_or(0);
        let mut passed = self.parameters.iter().take(count as usize);
        passed.any(|parameter| parameter.name == name)
            && self.view(name).is_ok_and(|view| !view.is_null())
    }

    pub(super) fn bytes_at(
        self,
        services: &mut Services<'_>,
        name: &str,
        offset: usize,
        length: usize,
    ) -> Result<Vec<u8>, Fault> {
        if length == 0 {
            return Ok(Vec::new());
        }
        services.check_size(length)?;
        Ok(services
            .load(&part(self.view(name)?, offset, length))?
            .as_text()
            .unwrap_or_default()
            .to_vec())
    }

    pub(super) fn bytes(
        self,
        services: &mut Services<'_>,
        name: &str,
        length: usize,
    ) -> Result<Vec<u8>, Fault> {
        self.bytes_at(services, name, 0, length)
    }

    /// Its declared size or, for text of any length, that of its argument.
    pub(super) fn size(self, name: &str) -> Result<usize, Fault> {
        Ok(self.view(name)?.size().get())
    }

    pub(super) fn whole(self, services: &mut Services<'_>, name: &str) -> Result<Vec<u8>, Fault> {
        self.bytes(services, name, self.size(name)?)
    }

    /// Without blanks around it.
    pub(super) fn word(self, services: &mut Services<'_>, name: &str) -> Result<String, Fault> {
        let bytes = self.whole(services, name)?;
        Ok(services.page().decode(trim(&bytes)))
    }

    pub(super) fn optional_word(
        self,
        services: &mut Services<'_>,
        name: &str,
        usual: &str,
    ) -> Result<String, Fault> {
        if self.has(name) { self.word(services, name) } else { Ok(usual.to_owned()) }
    }

    pub(super) fn integer(self, services: &mut Services<'_>, name: &str) -> Result<i64, Fault> {
        Ok(services.load(&Reference::View(self.view(name)?))?.as_integer().unwrap_or(0))
    }

    /// One below zero counts as zero.
    pub(super) fn length(self, services: &mut Services<'_>, name: &str) -> Result<usize, Fault> {
        Ok(self.integer(services, name)?.max(0) as usize)
    }

    /// A name and then its library, ten characters each.
    pub(super) fn object(
        self,
        services: &mut Services<'_>,
        name: &str,
    ) -> Result<ObjectName, Fault> {
        let bytes = self.bytes(services, name, 20)?;
        let [name, library] =
            [&bytes[..10], &bytes[10..]].map(|part| services.page().decode(trim(part)));
        Ok(ObjectName::new(&library, &name))
    }

    pub(super) fn set(self, services: &mut Services<'_>, name: &str, value: Value) -> Done {
        services.store(&Reference::View(self.view(name)?), value)
    }

    pub(super) fn set_text(self, services: &mut Services<'_>, name: &str, text: &str) -> Done {
        let bytes = services.page().encode_known(text);
        self.set(services, name, Value::Text(bytes))
    }
    /// Only these bytes of the argument change.
    pub(super) fn write(self, services: &mut Services<'_>, name: &str, bytes: &[u8]) -> Done {
        if bytes.is_empty() {
            Ok(())
        } else {
            services.store(&part(self.view(name)?, 0, bytes.len()), Value::Text(bytes.to_vec()))
        }
    }

    /// Fills a receiver that starts with the bytes returned and the bytes available. `rest` follows them.
    pub(super) fn give(self, services: &mut Services<'_>, rest: &[u8]) -> Done {
        let room = self.length(services, "length")?;
        if room < 8 {
            return Err(refusal("CPF3C24", "a receiver needs at least 8 bytes"));
        }
        let available = 8 + rest.len();
        let returned = available.min(room);
        let whole = [&binary(returned), &binary(if rest.is_empty() { 0 } else { available }), rest]
            .concat();
        self.write(services, "receiver", &whole[..returned])
    }

    /// Enters the call in the journal.
    pub(super) fn enter(
        self,
        services: &mut Services<'_>,
        kind: EntryKind,
        object: &str,
        details: &[(&str, &[u8])],
    ) -> Done {
        if !services.makes_entries() {
            return Ok(());
        }
        let detail = |entry: Entry, (name, bytes): &(&str, &[u8])| {
            entry.with(*name, spelt(&Value::Text(bytes.to_vec()), services.page()))
        };
        let entry = Entry::new(kind, self.name).with("OBJECT", object.replace("*LIBL/", ""));
        let entry = details.iter().filter(|(_, bytes)| !bytes.is_empty()).fold(entry, detail);
        services.journal(entry)
    }

    /// Reports how the API ended, through its error code or its feedback if it was given one.
    pub(crate) fn finish(self, services: &mut Services<'_>, outcome: Done) -> Done {
        let failure = match outcome.map_err(|fault| *fault.0) {
            Ok(()) => None,
            Err(FaultKind::Raise { condition, at: None }) => Some(condition),
            Err(other) => return Err(Fault(Box::new(other))),
        };
        if self.has("feedback") {
            let token = feedback(failure, services);
            return self.write(services, "feedback", &token);
        }
        report(services, self.view("error_code").ok().filter(|_| self.has("error_code")), failure)
    }
}

/// All zeros, or the severity, the number, some flags and the facility.
fn feedback(failure: Option<Condition>, services: &Services<'_>) -> [u8; 12] {
    let mut token = [0; 12];
    if let Some((facility, number)) =
        failure.and_then(|it| it.id).as_ref().and_then(|id| id.as_str().split_at_checked(3))
    {
        token[1] = 3;
        token[2..4].copy_from_slice(&u16::from_str_radix(number, 16).unwrap_or(0).to_be_bytes());
        token[4] = 0x59;
        token[5..]
            .iter_mut()
            .zip(services.page().encode_known(facility))
            .for_each(|(byte, own)| *byte = own);
    }
    token
}

/// An error goes into the structure ERRC0100 if the caller gave room for that, and else is an escape.
pub(super) fn report(
    services: &mut Services<'_>,
    error_code: Option<View>,
    failure: Option<Condition>,
) -> Done {
    let provided = error_code.map(|view| services.load(&part(view, 0, 4))).transpose()?;
    let provided = provided.and_then(|it| Some(i32::from_be_bytes(*it.as_text()?.first_chunk()?)));
    let (view, room) = match error_code.zip(provided) {
        Some((view, room @ 8..)) => (view, room as usize),
        None | Some((_, 0)) => return failure.map_or(Ok(()), |condition| Err(condition.into())),
        Some(_) => {
            return Err(refusal("CPF3CF1", "an error code must provide 0 bytes, or at least 8"));
        }
    };
    let mut report = binary(0).to_vec();
    if let Some(condition) = failure {
        let id = services
            .page()
            .encode_known(&format!("{:7.7} ", condition.id.unwrap_or_default().as_str()));
        report = [&binary(16 + condition.data().len()), id.as_slice(), condition.data()].concat();
    }
    report.truncate(room - 4);
    services.store(&part(view, 4, report.len()), Value::Text(report))
}
