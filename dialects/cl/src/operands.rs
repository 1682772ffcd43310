//! A command's operands at run time: their values, and the command's text with those filled in.

use compact_str::CompactString;
use quartet_base::code_page::{CodePage, trim, trim_end};
use quartet_base::condition::{Condition, Wording};
use quartet_base::fault::Fault;
use quartet_base::value::{Kind, Reference, Value};
use quartet_cl_front::operations::commands;
use quartet_cl_front::operations::commands::without_prompt_mark;
use quartet_cl_front::spelling::number;
use quartet_ir::{Operand, Term};
use quartet_services::{CommandUse, EffectKind, Linker, Services};

use crate::object_name::ObjectName;
use crate::queues::posting::diagnose;
use crate::stack::{is_monitored_by_name, program_frame};

/// How a command ends.
pub(crate) type Done = Result<(), Fault>;

fn is_words(term: &Term) -> bool {
    match term {
        Term::Word(_) => true,
        Term::Qualified(parts) | Term::List(parts) => parts.iter().all(is_words),
        _ => false,
    }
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

/// One operand, or one element of it.
#[derive(Clone, Copy)]
pub(crate) struct Element<'a> {
    term: &'a Term,
    arguments: &'a [Value],
}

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
        let definition = commands::find(self.name);
        let is_result = move |keyword| definition.is_some_and(|it| it.is_result(keyword));
        self.iter().filter(move |(keyword, _)| is_result(keyword)).map(|(_, operand)| operand)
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
        let mut text = self.name.to_owned();
        for (keyword, operand) in self.iter() {
            let value = operand.shown(services)?;
            let is_bare = keyword.is_empty() && !matches!(operand.term, Term::List(_));
            text += &if is_bare { format!(" {value}") } else { format!(" {keyword}({value})") };
        }
        Ok(text)
    }

    /// Lists the command as an effect.
    pub(crate) fn record(self, services: &mut Services<'_>) -> Done {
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
    /// unless the object is known to be absent, being in QTEMP, and a monitor expects that.
    pub(crate) fn missing(
        self,
        services: &mut Services<'_>,
        object: &ObjectName,
        escape: impl FnOnce(&Services<'_>) -> Condition,
    ) -> Done {
        let mut condition = escape(services);
        if self.only_probes()
            && is_monitored_by_name(services, &condition)
            && let Wording::Full(error) = &mut condition.wording
        {
            error.need = None;
        }
        let frame = program_frame(services);
        let is_expected =
            || object.is_temporary() && services.handler_for(frame, &condition).is_some();
        if services.is_dry_run() && !is_expected() {
            self.record(services)
        } else {
            Err(condition.into())
        }
    }

    /// Whether a program that monitors for the object's absence does as well without it.
    fn only_probes(self) -> bool {
        self.name.starts_with("DLT") || self.name.starts_with("CHK")
    }
    /// The escape for a value that only the run could find wrong.
    pub(crate) fn faulty(self, services: &mut Services<'_>, reason: String) -> Fault {
        if self.purpose == Purpose::Running {
            diagnose(services, None, &reason);
        }
        Condition::new("CPF0001", format!("{}: {reason}", self.name)).into()
    }
}

impl<'a> Element<'a> {
    fn part(self, term: &'a Term) -> Element<'a> {
        Element { term, ..self }
    }

    /// The elements of a list; a lone value is a list of one.
    pub(crate) fn elements(self) -> impl Iterator<Item = Element<'a>> {
        let terms = if let Term::List(terms) = self.term {
            terms.as_slice()
        } else {
            std::slice::from_ref(self.term)
        };
        terms.iter().map(move |term| self.part(term))
    }

    pub(crate) fn is_quoted(self) -> bool {
        matches!(self.term, Term::Text(_))
    }

    pub(crate) fn is_list(self) -> bool {
        matches!(self.term, Term::List(_))
    }

    pub(crate) fn first(self) -> Element<'a> {
        let mut term = self.term;
        while let Term::List(terms) = term
            && let Some(first) = terms.first()
        {
            term = first;
        }
        self.part(term)
    }

    pub(crate) fn variable(self) -> Option<&'a Reference> {
        if let Term::Argument(index) = self.term {
            self.arguments[index.index()].as_reference()
        } else {
            None
        }
    }

    /// Whether it is this special value, unquoted.
    pub(crate) fn is(self, special: &str) -> bool {
        matches!(self.first().term, Term::Word(word) if word == special)
    }

    pub(crate) fn value(self, services: &mut Services<'_>) -> Result<Value, Fault> {
        match self.first().term {
            Term::Number(digits) if let Some(number) = number(digits) => Ok(Value::Decimal(number)),
            Term::Text(bytes) => Ok(Value::Text(bytes.clone())),
            Term::Argument(index) => match &self.arguments[index.index()] {
                Value::Reference(variable) => services.load(variable),
                value => Ok(value.clone()),
            },
            Term::Word(word) => Ok(Value::Text(services.encode(word))),
            _ => self.shown(services).map(|text| Value::Text(services.encode(&text))),
        }
    }

    /// The value as data: a variable's own bytes, whatever its type, and a number's digits.
    pub(crate) fn bytes(self, services: &mut Services<'_>) -> Result<Vec<u8>, Fault> {
        let first = self.first();
        match (first.term, first.variable().and_then(Reference::as_bytes)) {
            (Term::Text(bytes), _) => Ok(bytes.clone()),
            (_, Some(view)) => services.read_bytes(view).map(<[u8]>::to_vec),
            (Term::Number(digits), _) => Ok(services.page().encode_known(digits)),
            _ => Ok(match self.value(services)? {
                Value::Text(bytes) => bytes,
                other => other
                    .converted(Kind::Text, services.page())
                    .and_then(|text| Some(text.as_text()?.to_vec()))
                    .unwrap_or_default(),
            }),
        }
    }

    /// The value as a name or a special value, without blanks around it.
    pub(crate) fn word(self, services: &mut Services<'_>) -> Result<CompactString, Fault> {
        if let Term::Word(word) | Term::Number(word) = self.first().term {
            return Ok(word.clone());
        }
        Ok(match self.value(services)? {
            Value::Text(bytes) => {
                trim(&bytes).iter().map(|&byte| services.page().character(byte)).collect()
            }
            other => other.show(services.page()).into(),
        })
    }

    /// `None` if it is no number, as a special value is not.
    pub(crate) fn integer(self, services: &mut Services<'_>) -> Result<Option<i64>, Fault> {
        Ok(self
            .value(services)?
            .converted(Kind::Number, services.page())
            .and_then(|number| number.as_integer()))
    }

    /// `NAME` or `LIBRARY/NAME`; `library` is the default.
    pub(crate) fn object(
        self,
        services: &mut Services<'_>,
        library: &str,
    ) -> Result<ObjectName, Fault> {
        match self.first().term {
            Term::Qualified(parts) if let [.., own, name] = parts.as_slice() => {
                let own = self.part(own).word(services)?;
                Ok(ObjectName::new(
                    if own.is_empty() || own == "*N" { library } else { &own },
                    &self.part(name).word(services)?,
                ))
            }
            _ => Ok(ObjectName::new(library, &self.word(services)?)),
        }
    }

    pub(crate) fn clear(self, services: &mut Services<'_>) -> Done {
        let Some((view, format)) =
            self.variable().and_then(|variable| Some((variable.as_bytes()?, variable.format())))
        else {
            return Ok(());
        };
        let mut bytes = vec![0; format.size().get()];
        format.clear(&mut bytes);
        services.write_bytes(view, &bytes)
    }

    /// The value as it could be typed. Text loses its trailing blanks, and keeps its apostrophes
    /// unless it is a name.
    pub(crate) fn shown(self, services: &mut Services<'_>) -> Result<String, Fault> {
        let mut joined = |terms: &'a [Term], separator| {
            let each = |term: &'a Term| {
                let text = self.part(term).shown(services)?;
                Ok(if matches!(term, Term::List(_)) { format!("({text})") } else { text })
            };
            terms
                .iter()
                .map(each)
                .collect::<Result<Vec<_>, Fault>>()
                .map(|parts| parts.join(separator))
        };
        match self.term {
            Term::Word(text) | Term::Number(text) => Ok(text.to_string()),
            Term::Qualified(parts) => joined(parts, "/"),
            Term::List(elements) => joined(elements, " "),
            Term::Tagged(tagged) => {
                let name = tagged.name.as_deref().unwrap_or_default();
                match &tagged.term {
                    Term::Record(operands) => {
                        let (written, _) = without_prompt_mark(operands);
                        Operands::new(name, written, self.arguments).text(services)
                    }
                    value => Ok(format!("{name}({})", self.part(value).shown(services)?)),
                }
            }
            Term::Text(bytes) => Ok(literal(bytes, services.page())),
            Term::Argument(_) => Ok(match self.value(services)? {
                Value::Boolean(truth) => format!("'{}'", u8::from(truth)),
                Value::Text(bytes) if is_name(&services.page().decode(trim_end(&bytes))) => {
                    services.page().decode(trim_end(&bytes))
                }
                other => other.show_quoted(services.page()),
            }),
            other => Err(Linker::unlinkable("an operand", format!("CL has no {other:?}"))),
        }
    }
}

/// A constant keeps its blanks: they decide how long it is.
fn literal(bytes: &[u8], page: CodePage) -> String {
    let text = page.decode(bytes);
    if text.contains(char::is_control) {
        format!("X'{}'", quartet_base::code_page::to_hex(bytes))
    } else {
        format!("'{}'", text.replace('\'', "''"))
    }
}

/// Whether text means the same without apostrophes.
fn is_name(text: &str) -> bool {
    let is_part = |character: char| {
        character.is_ascii_uppercase() || character.is_ascii_digit() || "$#@_".contains(character)
    };
    let bare =
        text.strip_prefix('*').filter(|rest| rest.starts_with(char::is_alphabetic)).unwrap_or(text);
    let has_meaning = ["*N", "*CAT", "*BCAT", "*TCAT", "*INF", "*NEGINF", "*NAN"].contains(&text);
    bare.starts_with(|first: char| !first.is_ascii_digit())
        && bare.chars().all(is_part)
        && !has_meaning
}
