//! One operand's value at run time, and its text with the variables filled in.

use compact_str::CompactString;
use quartet_base::code_page::{CodePage, trim, trim_end};
use quartet_base::fault::Fault;
use quartet_base::value::{Kind, Reference, Value};
use quartet_cl_front::commands::marks::Marked;
use quartet_cl_front::spelling::number;
use quartet_ir::{Operand, Term};
use quartet_services::{Linker, Services};

use crate::object_name::ObjectName;

/// One operand, or one element of it.
#[derive(Clone, Copy)]
pub(crate) struct Element<'a> {
    pub(super) term: &'a Term,
    pub(super) arguments: &'a [Value],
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

    pub(crate) fn words(self, services: &mut Services<'_>) -> Result<Vec<CompactString>, Fault> {
        self.elements().map(|element| element.word(services)).collect()
    }

    pub(crate) fn string(self, services: &mut Services<'_>) -> Result<String, Fault> {
        let bytes = self.bytes(services)?;
        Ok(services.page().decode(trim_end(&bytes)))
    }

    pub(crate) fn term(self) -> &'a Term {
        self.term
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

    pub(crate) fn clear(self, services: &mut Services<'_>) -> Result<(), Fault> {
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
                        command_text(name, Marked::of(operands).operands, self.arguments, services)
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

pub(super) fn command_text(
    name: &str,
    operands: &[Operand],
    arguments: &[Value],
    services: &mut Services<'_>,
) -> Result<String, Fault> {
    let mut text = name.to_owned();
    for Operand { name: keyword, term } in operands {
        let value = Element { term, arguments }.shown(services)?;
        let keyword = keyword.as_deref().unwrap_or_default();
        let is_bare = keyword.is_empty() && !matches!(term, Term::List(_));
        text += &if is_bare { format!(" {value}") } else { format!(" {keyword}({value})") };
    }
    Ok(text)
}
