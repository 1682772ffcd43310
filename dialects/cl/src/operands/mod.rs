//! A command's operands at run time, and what a command does when an object is missing.

mod element;

use compact_str::CompactString;
use quartet_base::condition::{Condition, Wording};
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::need::Need;
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_cl_front::commands::system::{self, SystemCommand};
use quartet_cl_front::needs;
use quartet_ir::{Operand, Term};
use quartet_services::{CommandUse, EffectKind, Services};

use crate::object_name::ObjectName;
use crate::queues::posting::diagnose;
use crate::stack::{is_monitored_by_name, program_frame};

pub(crate) use element::Element;

/// How a command ends.
pub(crate) type Done = Result<(), Fault>;

fn is_words(term: &Term) -> bool {
    match term {
        Term::Word(_) => true,
        Term::Qualified(parts) | Term::List(parts) => parts.iter().all(is_words),
        _ => false,
    }
}

/// The library in which the run has made a file that the library list does not find.
fn unlisted_holder(
    services: &mut Services<'_>,
    file: &ObjectName,
) -> Result<Option<CompactString>, Fault> {
    let made = if file.library == "*LIBL" { services.records().files()? } else { Vec::new() };
    let mut made = made.iter().map(|key| ObjectName::parse(key));
    Ok(made.find(|it| it.name == file.name && !it.library.is_empty()).map(|it| it.library))
}
/// A command that works out, on its first run, what is the same on every run of it.
pub(crate) trait Prepared: 'static {
    /// It must change nothing.
    fn prepare(services: &mut Services<'_>, operands: Operands<'_>) -> Self;

    fn run(&self, services: &mut Services<'_>, operands: Operands<'_>) -> Done;
}

#[derive(Clone, Copy)]
pub(crate) struct Operands<'a> {
    pub name: &'a str,
    written: &'a [Operand],
    arguments: &'a [Value],
    purpose: Purpose,
}

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Running,
    /// A fault leaves no trace, since the run meets it again.
    Preparing,
}

/// Where an operand stands among those of its command.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Position(usize);

impl<'a> Operands<'a> {
    pub(crate) fn new(
        name: &'a str,
        written: &'a [Operand],
        arguments: &'a [Value],
    ) -> Operands<'a> {
        Operands { name, written, arguments, purpose: Purpose::Running }
    }

    pub(crate) fn as_use(self) -> CommandUse<'a> {
        CommandUse { name: self.name, operands: self.written, arguments: self.arguments }
    }
    pub(crate) fn iter(self) -> impl Iterator<Item = (&'a str, Element<'a>)> {
        let each = move |written: &'a Operand| {
            (
                written.name.as_deref().unwrap_or_default(),
                Element { term: &written.term, arguments: self.arguments },
            )
        };
        self.written.iter().map(each)
    }

    /// Inlined, so that each comparison is with a constant.
    #[inline(always)]
    pub(crate) fn get(self, keyword: &str) -> Option<Element<'a>> {
        for Operand { name: own, term } in self.written {
            if own.as_deref() == Some(keyword) {
                return Some(Element { term, arguments: self.arguments });
            }
        }
        None
    }

    pub(crate) fn position(self, keyword: &str) -> Option<Position> {
        self.iter().position(|(own, _)| own == keyword).map(Position)
    }

    /// The same, unless the operand is `*NONE`.
    pub(crate) fn position_of_value(self, keyword: &str) -> Option<Position> {
        self.position(keyword).filter(|position| !self.at(*position).is("*NONE"))
    }

    #[inline]
    pub(crate) fn at(self, Position(index): Position) -> Element<'a> {
        Element { term: &self.written[index].term, arguments: self.arguments }
    }

    /// What `read` makes of some operands, parted by blanks, if each is left out or is only words.
    pub(crate) fn constant<T>(
        self,
        keywords: &str,
        read: impl FnOnce(Operands<'a>) -> Result<T, Fault>,
    ) -> Option<T> {
        let mut given = keywords.split(' ').filter_map(|keyword| self.get(keyword));
        let ahead = Operands { purpose: Purpose::Preparing, ..self };
        given.all(|operand| is_words(operand.term)).then(|| read(ahead))?.ok()
    }

    #[inline(always)]
    pub(crate) fn word(
        self,
        services: &mut Services<'_>,
        keyword: &str,
        default: &str,
    ) -> Result<CompactString, Fault> {
        self.get(keyword).map_or_else(|| Ok(default.into()), |operand| operand.word(services))
    }

    pub(crate) fn bytes(
        self,
        services: &mut Services<'_>,
        keyword: &str,
    ) -> Result<Option<Vec<u8>>, Fault> {
        self.get(keyword).map(|operand| operand.bytes(services)).transpose()
    }

    pub(crate) fn is_yes(self, services: &mut Services<'_>, keyword: &str) -> Result<bool, Fault> {
        Ok(self.word(services, keyword, "*NO")? == "*YES")
    }

    /// The elements of a list. None if it was not given.
    pub(crate) fn elements(self, keyword: &str) -> impl Iterator<Item = Element<'a>> + use<'a> {
        self.get(keyword).into_iter().flat_map(Element::elements)
    }

    pub(crate) fn words(
        self,
        services: &mut Services<'_>,
        keyword: &str,
    ) -> Result<Vec<CompactString>, Fault> {
        self.get(keyword).map_or(Ok(Vec::new()), |list| list.words(services))
    }

    /// The lists within a list, unless it is `*NONE`. A lone one needs no parentheses of its own.
    pub(crate) fn entries(self, keyword: &str) -> Vec<Element<'a>> {
        match self.get(keyword).filter(|list| !list.is("*NONE")) {
            Some(list) if list.elements().any(Element::is_list) => list.elements().collect(),
            lone => lone.into_iter().collect(),
        }
    }

    /// `None` if it was not given, or is a special value.
    pub(crate) fn integer(
        self,
        services: &mut Services<'_>,
        keyword: &str,
    ) -> Result<Option<i64>, Fault> {
        self.get(keyword).map_or(Ok(None), |operand| operand.integer(services))
    }

    /// Free text, without its trailing blanks.
    pub(crate) fn string(
        self,
        services: &mut Services<'_>,
        keyword: &str,
    ) -> Result<Option<String>, Fault> {
        self.get(keyword).map(|operand| operand.string(services)).transpose()
    }
    /// The object that a required operand names.
    pub(crate) fn object(
        self,
        services: &mut Services<'_>,
        keyword: &str,
        library: &str,
    ) -> Result<ObjectName, Fault> {
        self.get(keyword).map_or_else(
            || Ok(ObjectName::new(library, "")),
            |operand| operand.object(services, library),
        )
    }

    /// Sets a result variable, if the operand was given.
    pub(crate) fn set(self, services: &mut Services<'_>, keyword: &str, value: Value) -> Done {
        self.get(keyword)
            .and_then(Element::variable)
            .map_or(Ok(()), |variable| services.store(variable, value))
    }

    pub(crate) fn set_text(self, services: &mut Services<'_>, keyword: &str, text: &str) -> Done {
        let text = services.page().encode_known(text);
        self.set(services, keyword, Value::Text(text))
    }

    /// The result variables that were given.
    pub(crate) fn results(self) -> impl Iterator<Item = Element<'a>> {
        let definition = system::performed(self.name).map(SystemCommand::definition);
        let is_result = move |keyword| definition.is_some_and(|it| it.is_result(keyword));
        self.iter().filter(move |(keyword, _)| is_result(keyword)).map(|(_, operand)| operand)
    }

    /// Sets each result variable to what `value_of` gives for its keyword. One that we have no value for
    /// is cleared, with a warning.
    pub(crate) fn set_results(
        self,
        services: &mut Services<'_>,
        value_of: impl Fn(&str) -> Option<String>,
    ) -> Done {
        let definition = system::performed(self.name).map(SystemCommand::definition);
        let is_result = |keyword| definition.is_some_and(|it| it.is_result(keyword));
        for (keyword, operand) in self.iter().filter(|(keyword, _)| is_result(keyword)) {
            let Some((value, variable)) = value_of(keyword).zip(operand.variable()) else {
                let text = format!(
                    "quartet has no value for {} {keyword}, so it gives blanks or zero",
                    self.name
                );
                services.report(Diagnostic::warning("unknown-value", Span::NOWHERE, text));
                operand.clear(services)?;
                continue;
            };
            let value = Value::Text(services.encode(&value));
            services.set_from_outside(self.name, variable, value)?;
        }
        Ok(())
    }
    /// Blanks or zeroes every result variable.
    pub(crate) fn clear_results(self, services: &mut Services<'_>) -> Done {
        self.results().try_for_each(|operand| operand.clear(services))
    }

    /// Stops at the first of these operands that was given, unless it has the value beside it.
    pub(crate) fn refuse(self, services: &mut Services<'_>, unsupported: &[(&str, &str)]) -> Done {
        for (keyword, harmless) in unsupported {
            if let Some(value) = self
                .get(keyword)
                .map(|operand| operand.shown(services))
                .transpose()?
                .filter(|value| value != harmless)
            {
                return Err(Fault::unsupported(format!("{} {keyword}({value})", self.name)));
            }
        }
        Ok(())
    }

    /// The command with its variables filled in, as it could be typed.
    pub(crate) fn text(self, services: &mut Services<'_>) -> Result<String, Fault> {
        element::command_text(self.name, self.written, self.arguments, services)
    }

    /// Whether each use of the command is listed as an effect.
    fn is_listed(self) -> bool {
        system::performed(self.name).is_some_and(SystemCommand::is_listed)
    }

    /// Lists this use of the command as an effect, unless every use is.
    pub(crate) fn record(self, services: &mut Services<'_>) -> Done {
        if self.is_listed() { Ok(()) } else { self.list(services) }
    }

    pub(crate) fn list(self, services: &mut Services<'_>) -> Done {
        let text = self.text(services)?;
        services.record_effect(EffectKind::Command, self.name, text)
    }

    /// Treats it as a command that we do not have.
    pub(crate) fn run_externally(self, services: &mut Services<'_>) -> Done {
        let settable = |((keyword, operand), index): ((&str, Element<'_>), usize)| {
            quartet_services::Settable {
                position: Some(index),
                keyword: Some(keyword.to_owned()).filter(|keyword| !keyword.is_empty()),
                variable: operand.variable().cloned(),
            }
        };
        let operands: Vec<_> = self.iter().zip(1..).map(settable).collect();
        let text = self.text(services)?;
        services.external_command(self.name, text, &operands)
    }

    /// An object that the command needs is missing. A dry run records the command and goes on,
    /// unless the command is not always listed, the object is known to be absent, being in QTEMP, and
    /// a monitor expects that.
    pub(crate) fn missing(
        self,
        services: &mut Services<'_>,
        object: &ObjectName,
        escape: impl FnOnce(&Services<'_>) -> Condition,
    ) -> Done {
        let mut condition = escape(services);
        let frame = program_frame(services);
        let is_monitored = services.handler_for(frame, &condition).is_some();
        let is_expected = || object.is_temporary() && is_monitored;
        // A program that deletes or checks an object, and monitors for its absence, does as well without it.
        let is_needless = self.name.starts_with("DLT") && is_monitored
            || self.name.starts_with("CHK")
                && (is_expected() || is_monitored_by_name(services, &condition));
        if let Wording::Full(error) = &mut condition.wording {
            match error.need.as_deref() {
                _ if is_needless => error.need = None,
                Some(Need::Table { .. }) => {
                    if let Some(library) = unlisted_holder(services, object)? {
                        error.hint =
                            Some(format!("{library} has it, and is not in the library list"));
                        error.need = Some(Box::new(needs::listed_library(&library)));
                    }
                }
                _ => {}
            }
        }
        if services.is_dry_run() && (self.is_listed() || !is_expected()) {
            self.record(services)
        } else {
            Err(condition.into())
        }
    }

    /// The escape for a value that only the run could find wrong.
    pub(crate) fn faulty(self, services: &mut Services<'_>, reason: String) -> Fault {
        if self.purpose == Purpose::Running {
            diagnose(services, None, &reason);
        }
        Condition::new("CPF0001", format!("{}: {reason}", self.name)).into()
    }
}
