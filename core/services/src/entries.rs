//! Makes an entry of the journal from an operation's operands.

use quartet_base::code_page::to_hex;
use quartet_base::format::Bytes;
use quartet_base::number::Decimal;
use quartet_base::value::{Kind, Reference, Value};
use quartet_host::journal::{self, Entry, EntryKind};
use quartet_ir::{Operand, Term};

use crate::interfaces::Inspection;

/// A command that is about to run.
#[derive(Debug, Clone, Copy)]
pub struct CommandUse<'u> {
    pub name: &'u str,
    pub operands: &'u [Operand],
    pub arguments: &'u [Value],
}

impl CommandUse<'_> {
    /// An operand without a name goes by its position.
    pub fn entry(self, run: &Inspection<'_>) -> Entry {
        let mut entry = Entry::new(EntryKind::Command, self.name);
        for (operand, position) in self.operands.iter().zip(1..) {
            if operand.says_something() {
                let key = operand.name.as_ref().map_or(position.to_string(), ToString::to_string);
                entry = entry.with(key, self.spelt(&operand.term, run));
            }
        }
        entry
    }

    fn spelt(self, term: &Term, run: &Inspection<'_>) -> String {
        // A part that holds a blank stands in brackets, so that no two lists are spelt alike.
        let part = |term: &Term| match self.spelt(term, run) {
            text if matches!(term, Term::Tagged(_)) => text,
            text if text.is_empty() || text.contains(' ') => format!("({text})"),
            text => text,
        };
        let named = |Operand { name, term }: &Operand| match name {
            Some(name) => format!("{name}({})", self.spelt(term, run)),
            None => part(term),
        };
        let unit = || run.frame(run.depth()).unit;
        match term {
            Term::Absent | Term::Span(_) => String::new(),
            Term::Boolean(truth) => spelt(&Value::Boolean(*truth), run),
            Term::Integer(integer) => integer.to_string(),
            // Without a point it may be a name, whose leading zeros count.
            Term::Number(digits) => match Decimal::parse(digits).filter(|_| digits.contains('.')) {
                Some(number) => number.trimmed().to_string(),
                None => digits.to_string(),
            },
            Term::Word(word) => word.to_string(),
            Term::Text(bytes) => spelt(&Value::Text(bytes.clone()), run),
            Term::Argument(index) => {
                self.arguments.get(index.index()).map(|it| spelt(it, run)).unwrap_or_default()
            }
            Term::Variable(id) => unit().variable(*id).name.clone(),
            Term::Definition(id) => unit().definitions[id.index()].name.to_string(),
            Term::List(terms) if let [only] = terms.as_slice() => self.spelt(only, run),
            Term::List(terms) => terms.iter().map(part).collect::<Vec<_>>().join(" "),
            Term::Qualified(parts) => {
                parts.iter().map(|it| self.spelt(it, run)).collect::<Vec<_>>().join("/")
            }
            Term::Record(operands) => {
                let given = operands.iter().filter(|operand| operand.says_something());
                given.map(named).collect::<Vec<_>>().join(" ")
            }
            Term::Tagged(operand) => named(operand),
        }
    }
}

/// See [`journal::spelt`]. Of a variable, only the bytes that were really passed are read, and bytes
/// that are not valid in their format are given in hexadecimal.
pub fn spelt(value: &Value, run: &Inspection<'_>) -> String {
    let Value::Reference(variable) = value else { return journal::spelt(value, run.page()) };
    let short = variable.as_bytes().filter(|view| view.room < view.size.0);
    let bytes = match (run.peek(variable), short) {
        (Some(value), None) => return journal::spelt(&value, run.page()),
        (_, Some(view)) => run.peek_bytes(&Reference::View(view.within(Bytes(0), view.room()))),
        (None, None) => run.peek_bytes(variable),
    };
    let bytes = bytes.unwrap_or_default();
    match variable.format().kind() {
        Some(Kind::Number) if !bytes.is_empty() => format!("X'{}'", to_hex(bytes)),
        _ => journal::spelt(&Value::Text(bytes.to_vec()), run.page()),
    }
}
