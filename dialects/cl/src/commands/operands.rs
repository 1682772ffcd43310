//! A command's operands at run time: their values, and the command's text with those filled in.

use compact_str::CompactString;
use quartet_base::code_page::{trim, trim_end};
use quartet_base::condition::Condition;
use quartet_base::fault::Fault;
use quartet_base::number::Decimal;
use quartet_base::value::Reference;
use quartet_base::value::{Kind, Value};
use quartet_services::{EffectKind, Services};

use super::Done;
use crate::job::ObjectName;

/// An operand as it was written.
#[derive(Debug, Clone)]
pub(crate) struct Written {
    pub keyword: Option<CompactString>,
    pub shape: Shape,
}

#[derive(Debug, Clone)]
pub(crate) enum Shape {
    Word(CompactString),
    /// As written, and as a number.
    Number(CompactString, Box<Decimal>),
    Quoted(Vec<u8>),
    /// A variable or an expression: the index of the built-in's argument.
    Value(usize),
    Qualified(Vec<Shape>),
    List(Vec<Shape>),
    /// An operand of a command within a command that we do not know.
    Keyword(Box<Written>),
    Command(Box<(CompactString, Vec<Written>)>),
}

impl Shape {
    fn is_words(&self) -> bool {
        match self {
            Shape::Word(_) => true,
            Shape::Qualified(parts) | Shape::List(parts) => parts.iter().all(Shape::is_words),
            _ => false,
        }
    }
}

/// What is known of the operands while compiling.
pub(crate) struct Spelt<'w>(pub &'w [Written]);

impl Spelt<'_> {
    pub(crate) fn shape(&self, keyword: &str) -> Option<&Shape> {
        self.0
            .iter()
            .find(|written| written.keyword.as_deref() == Some(keyword))
            .map(|written| &written.shape)
    }

    pub(crate) fn has(&self, keyword: &str) -> bool {
        self.shape(keyword).is_some()
    }

    pub(crate) fn is(&self, keyword: &str, words: &[&str]) -> bool {
        matches!(self.shape(keyword), Some(Shape::Word(word)) if words.contains(&word.as_str()))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Operands<'a> {
    pub name: &'a str,
    written: &'a [Written],
    arguments: &'a [Value],
    reading: Reading,
}

#[derive(Clone, Copy, PartialEq)]
enum Reading {
    ToRun,
    /// A fault leaves no trace, since the run meets it again.
    Ahead,
}

/// Where an operand stands among those of its command.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Position(usize);

/// One operand, or one element of it.
#[derive(Clone, Copy)]
pub(crate) struct Operand<'a> {
    shape: &'a Shape,
    arguments: &'a [Value],
}

impl<'a> Operands<'a> {
    pub(crate) fn new(
        name: &'a str,
        written: &'a [Written],
        arguments: &'a [Value],
    ) -> Operands<'a> {
        Operands { name, written, arguments, reading: Reading::ToRun }
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = (&'a str, Operand<'a>)> {
        let each = move |written: &'a Written| {
            (
                written.keyword.as_deref().unwrap_or_default(),
                Operand { shape: &written.shape, arguments: self.arguments },
            )
        };
        self.written.iter().map(each)
    }

    /// Inlined, so that each comparison is with a constant.
    #[inline(always)]
    pub(crate) fn get(self, keyword: &str) -> Option<Operand<'a>> {
        for Written { keyword: own, shape } in self.written {
            if own.as_deref() == Some(keyword) {
                return Some(Operand { shape, arguments: self.arguments });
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
    pub(crate) fn at(self, Position(index): Position) -> Operand<'a> {
        Operand { shape: &self.written[index].shape, arguments: self.arguments }
    }

    /// What `read` makes of some operands, parted by blanks, if each is left out or is only words.
    pub(crate) fn constant<T>(
        self,
        keywords: &str,
        read: impl FnOnce(Operands<'a>) -> Result<T, Fault>,
    ) -> Option<T> {
        let mut given = keywords.split(' ').filter_map(|keyword| self.get(keyword));
        let ahead = Operands { reading: Reading::Ahead, ..self };
        given.all(|operand| operand.shape.is_words()).then(|| read(ahead))?.ok()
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
            .and_then(Operand::variable)
            .map_or(Ok(()), |variable| services.store(variable, value))
    }

    pub(crate) fn set_text(self, services: &mut Services<'_>, keyword: &str, text: &str) -> Done {
        let text = services.page().encode_known(text);
        self.set(services, keyword, Value::Text(text))
    }

    /// The result variables that were given.
    pub(crate) fn results(
        self,
        definition: &[super::Parameter],
    ) -> impl Iterator<Item = Operand<'a>> {
        let is_result = |keyword: &str| {
            definition
                .iter()
                .any(|p| p.keyword == keyword && matches!(p.takes, super::Takes::Result(..)))
        };
        self.iter().filter(move |(keyword, _)| is_result(keyword)).map(|(_, operand)| operand)
    }

    /// Blanks or zeroes every result variable.
    pub(crate) fn clear_results(
        self,
        services: &mut Services<'_>,
        definition: &[super::Parameter],
    ) -> Done {
        self.results(definition).try_for_each(|operand| operand.clear(services))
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
            let is_bare = keyword.is_empty() && !matches!(operand.shape, Shape::List(_));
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
        let settable = |((keyword, operand), index): ((&str, Operand<'_>), usize)| {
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
        let condition = escape(services);
        let frame = crate::messages::program_frame(services);
        let is_expected =
            || object.is_temporary() && services.handler_for(frame, &condition).is_some();
        if services.is_dry_run() && !is_expected() {
            self.record(services)
        } else {
            Err(condition.into())
        }
    }

    /// The escape for a value that only the run could find wrong.
    pub(crate) fn faulty(self, services: &mut Services<'_>, reason: String) -> Fault {
        if self.reading == Reading::ToRun {
            crate::messages::diagnose(services, None, &reason);
        }
        Condition::new("CPF0001", format!("{}: {reason}", self.name)).into()
    }
}

impl<'a> Operand<'a> {
    fn part(self, shape: &'a Shape) -> Operand<'a> {
        Operand { shape, ..self }
    }

    /// The elements of a list; a lone value is a list of one.
    pub(crate) fn elements(self) -> impl Iterator<Item = Operand<'a>> {
        let shapes = if let Shape::List(shapes) = self.shape {
            shapes.as_slice()
        } else {
            std::slice::from_ref(self.shape)
        };
        shapes.iter().map(move |shape| self.part(shape))
    }

    pub(crate) fn is_quoted(self) -> bool {
        matches!(self.shape, Shape::Quoted(_))
    }

    pub(crate) fn is_list(self) -> bool {
        matches!(self.shape, Shape::List(_))
    }

    pub(crate) fn first(self) -> Operand<'a> {
        let mut shape = self.shape;
        while let Shape::List(shapes) = shape
            && let Some(first) = shapes.first()
        {
            shape = first;
        }
        self.part(shape)
    }

    pub(crate) fn variable(self) -> Option<&'a Reference> {
        if let Shape::Value(index) = self.shape {
            self.arguments[*index].as_reference()
        } else {
            None
        }
    }

    /// Whether it is this special value, unquoted.
    pub(crate) fn is(self, special: &str) -> bool {
        matches!(self.first().shape, Shape::Word(word) if word == special)
    }

    pub(crate) fn value(self, services: &mut Services<'_>) -> Result<Value, Fault> {
        match self.first().shape {
            Shape::Number(_, number) => Ok(Value::Decimal(**number)),
            Shape::Quoted(bytes) => Ok(Value::Text(bytes.clone())),
            Shape::Value(index) => match &self.arguments[*index] {
                Value::Reference(variable) => services.load(variable),
                value => Ok(value.clone()),
            },
            Shape::Word(word) => Ok(Value::Text(services.encode(word))),
            _ => self.shown(services).map(|text| Value::Text(services.encode(&text))),
        }
    }

    /// The value as data: a variable's own bytes, whatever its type, and a number's digits.
    pub(crate) fn bytes(self, services: &mut Services<'_>) -> Result<Vec<u8>, Fault> {
        let first = self.first();
        match (first.shape, first.variable().and_then(Reference::as_bytes)) {
            (Shape::Quoted(bytes), _) => Ok(bytes.clone()),
            (_, Some(view)) => services.read_bytes(view).map(<[u8]>::to_vec),
            (Shape::Number(digits, _), _) => Ok(services.page().encode_known(digits)),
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
        if let Shape::Word(word) | Shape::Number(word, _) = self.first().shape {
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
        match self.first().shape {
            Shape::Qualified(parts) if let [.., own, name] = parts.as_slice() => {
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
        let mut joined = |shapes: &'a [Shape], separator| {
            let each = |shape: &'a Shape| {
                let text = self.part(shape).shown(services)?;
                Ok(if matches!(shape, Shape::List(_)) { format!("({text})") } else { text })
            };
            shapes
                .iter()
                .map(each)
                .collect::<Result<Vec<_>, Fault>>()
                .map(|parts| parts.join(separator))
        };
        match self.shape {
            Shape::Word(text) | Shape::Number(text, _) => Ok(text.to_string()),
            Shape::Qualified(parts) => joined(parts, "/"),
            Shape::List(elements) => joined(elements, " "),
            Shape::Keyword(written) => {
                Ok(Operands::new("", std::slice::from_ref(written), self.arguments)
                    .text(services)?
                    .trim_start()
                    .to_owned())
            }
            Shape::Command(command) => {
                let (name, operands) = &**command;
                Operands::new(name, operands, self.arguments).text(services)
            }
            Shape::Quoted(bytes) => Ok(literal(bytes, services)),
            Shape::Value(_) => Ok(match self.value(services)? {
                Value::Boolean(truth) => format!("'{}'", u8::from(truth)),
                Value::Text(bytes) if is_name(&services.page().decode(trim_end(&bytes))) => {
                    services.page().decode(trim_end(&bytes))
                }
                other => other.show_quoted(services.page()),
            }),
        }
    }
}

/// A constant keeps its blanks: they decide how long it is.
fn literal(bytes: &[u8], services: &Services<'_>) -> String {
    let text = services.page().decode(bytes);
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
