//! The system's commands, whose source lies in `system/`.
//!
//! Every run needs their signatures, and few need more than some definitions. So a file is first
//! only cut into its commands, by its layout, and each is read when it is first used.
//!
//! | a word of CMD | says |
//! |---|---|
//! | READS, CHANGES | resources, each with the keyword that names it: `FILE/TOFILE` |
//! | RAISES | the starts of the ids of its escapes, or `*ANY`. CPF0001 goes without saying |
//! | MAKES | it compiles: the keyword, type and attribute of the object that it makes or replaces |
//! | CREATES | the keyword and type of the object that it makes, and the escape if that exists |
//! | DELETES | the keyword and type of the objects that it deletes |
//! | LIKE | it is another name for this command |
//! | LISTED(*NO) | it is not listed among a run's effects |
//! | PARTIAL(*YES) | it may have more parameters |
//! | PARTIAL(*ANY) | the same, and its code takes whichever are given |

use std::sync::{LazyLock, OnceLock};

use quartet_base::source::Span;
use quartet_ir::{Arity, Name, OperationParameter, Role, Signature, Type};
use rustc_hash::FxHashMap;

use super::definition::CommandDefinition;
use super::{marks, reader};
use crate::operations::resources;

const PERFORMED: [&str; 5] = [
    include_str!("../../system/files.cmd"),
    include_str!("../../system/job.cmd"),
    include_str!("../../system/messages.cmd"),
    include_str!("../../system/objects.cmd"),
    include_str!("../../system/streams.cmd"),
];
const JOURNALLED: &str = include_str!("../../system/journalled.cmd");

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Handling {
    Performed,
    /// No program can see its result.
    Journalled,
}

pub struct SystemCommand {
    /// The first of its names.
    pub name: &'static str,
    pub handling: Handling,
    source: &'static str,
    definition: OnceLock<CommandDefinition>,
}

type Table = FxHashMap<&'static str, SystemCommand>;

static PERFORMED_BY_NAME: LazyLock<Table> =
    LazyLock::new(|| table(&PERFORMED, Handling::Performed));
static JOURNALLED_BY_NAME: LazyLock<Table> =
    LazyLock::new(|| table(&[JOURNALLED], Handling::Journalled));

/// Each command starts a line with its name as a label.
fn table(files: &[&'static str], handling: Handling) -> Table {
    let mut table = Table::with_capacity_and_hasher(256, Default::default());
    for text in files {
        let labels = memchr::memmem::find_iter(text.as_bytes(), ": CMD");
        let starts: Vec<_> =
            labels.map(|at| (text[..at].rfind('\n').map_or(0, |end| end + 1), at)).collect();
        let ends = starts.iter().skip(1).map(|(start, _)| *start).chain([text.len()]);
        for (&(start, colon), end) in starts.iter().zip(ends) {
            let name = &text[start..colon];
            let own = SystemCommand {
                name,
                handling,
                source: &text[start..end],
                definition: OnceLock::new(),
            };
            let like = own.says("LIKE(").next().and_then(|other| table.get(other));
            let (first, source) = like.map_or((name, own.source), |it| (it.name, it.source));
            table.insert(name, SystemCommand { name: first, source, ..own });
        }
    }
    table
}

pub fn performed(name: &str) -> Option<&'static SystemCommand> {
    PERFORMED_BY_NAME.get(name)
}

pub fn find(name: &str) -> Option<&'static SystemCommand> {
    performed(name).or_else(|| JOURNALLED_BY_NAME.get(name))
}

/// Under each of its names, in no order.
pub fn all() -> impl Iterator<Item = (&'static str, &'static SystemCommand)> {
    PERFORMED_BY_NAME.iter().chain(&*JOURNALLED_BY_NAME).map(|(name, command)| (*name, command))
}

pub(crate) fn signatures() -> impl Iterator<Item = Signature> {
    PERFORMED_BY_NAME.iter().map(|(name, command)| command.signature(name))
}

impl SystemCommand {
    pub fn definition(&self) -> &CommandDefinition {
        // A test reads them all. One that could not be read would only go unchecked.
        let unknown = |_| CommandDefinition {
            is_partial: true,
            positional: Some(0),
            ..CommandDefinition::default()
        };
        self.definition
            .get_or_init(|| reader::read(Span::NOWHERE.file, self.source).unwrap_or_else(unknown))
    }

    /// The values of a word of its CMD statement, which is given with its parenthesis.
    pub fn says(&self, word: &str) -> impl Iterator<Item = &'static str> + use<> {
        let mut line_ends = memchr::memchr_iter(b'\n', self.source.as_bytes());
        let end =
            line_ends.find(|&end| !self.source[..end].ends_with('+')).unwrap_or(self.source.len());
        let values = self.source[..end].split_once(word).and_then(|(_, rest)| rest.split_once(')'));
        values
            .into_iter()
            .flat_map(|(values, _)| values.split_ascii_whitespace())
            .filter(|it| *it != "+")
    }

    pub fn is_listed(&self) -> bool {
        self.says("LISTED(").next().is_none()
    }

    fn signature(&self, name: &'static str) -> Signature {
        let resource = |word: &'static str| match word.split_once('/') {
            Some((kind, keyword)) => resources::named(kind).named_by(keyword),
            None => resources::named(word),
        };
        let mut signature =
            Signature::new(Name::const_new(name)).role(Role::Command).raises(&["CPF0001"]);
        signature = self.says("READS(").map(resource).fold(signature, Signature::reads);
        signature = self.says("CHANGES(").map(resource).fold(signature, Signature::changes);
        // What makes an object notes the date.
        if ["CRT", "CPY", "RST", "ADD"].iter().any(|verb| name.starts_with(verb)) {
            signature = signature.reads(resource("CLOCK"));
        }
        let missing_library = ["CPF2110"];
        for (word, escapes) in [
            ("MAKES(", &missing_library[..]),
            ("CREATES(", &missing_library),
            ("DELETES(", &["CPF2105", "CPF2110", "CPF2125"]),
        ] {
            let mut said = self.says(word);
            let Some(keyword) = said.next() else { continue };
            signature = signature
                .reads(resource("LIBL"))
                .changes(resource("OBJECT").named_by(keyword))
                .raises(escapes);
            signature =
                said.filter(|it| it.starts_with("CPF")).fold(signature, |it, id| it.raises(&[id]));
        }
        let raising = |signature: Signature, id| {
            if id == "*ANY" { signature.raises_anything() } else { signature.raises(&[id]) }
        };
        Signature { parameters: self.outline(), ..self.says("RAISES(").fold(signature, raising) }
    }

    /// Its parameters, from the first line of each.
    fn outline(&self) -> Vec<OperationParameter> {
        let optional = |keyword| OperationParameter::fixed(keyword).optional();
        let mut parameters = Vec::with_capacity(self.source.len() / 24);
        for line in self.source.split('\n') {
            if let Some(keywords) = line.strip_prefix("  KEYWORDS ") {
                parameters.extend(keywords.split(' ').map(optional));
            } else if let Some((keyword, rule)) =
                line.strip_prefix("  PARM ").and_then(|it| it.split_once(' '))
            {
                let takes = match rule.as_bytes() {
                    [b'*', b'D', b'E', b'C', ..] => Type::Number,
                    [b'*', b'C', b'H', ..] | [b'*', b'N', ..] => Type::Text,
                    _ => Type::Any,
                };
                let arity = if rule.ends_with("MIN(1)") { Arity::One } else { Arity::Optional };
                parameters.push(OperationParameter { takes, arity, ..optional(keyword) });
            }
        }
        parameters.push(optional(marks::POSITIONAL));
        if self.says("PARTIAL(").next().is_some() {
            parameters.push(optional("others").repeated());
        }
        parameters
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_definition_can_be_read_and_agrees_with_its_outline() {
        for (name, command) in all() {
            let read = reader::read(Span::NOWHERE.file, command.source);
            assert!(read.is_ok(), "{name}: {read:?}");
            let outline = command.outline();
            let keywords = outline.iter().map(|it| it.name.as_str()).filter(|it| *it != "others");
            assert!(
                keywords.eq(command.definition().keywords().chain([marks::POSITIONAL])),
                "{name}"
            );
        }
    }
}
