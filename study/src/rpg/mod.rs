//! Reads the signature of an RPG program, and nothing else of it. What is not certain is left open.

mod definitions;
mod fixed;
mod free;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::path::Path;

use quartet_base::convention::{Count, Mode};
use quartet_base::source::{SourceMap, Span};
use quartet_host::Environment;
use quartet_host::library::Member;
use quartet_ir::Presence;

use self::definitions::{Definition, Definitions};
use crate::model::signature::{Receiver, Signature};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Generation {
    Three,
    Four,
}

/// Where a declaration stands.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
enum Section {
    #[default]
    Main,
    Procedure(String),
}

/// A parameter list: the `*ENTRY` PLIST, or a procedure interface.
struct List {
    section: Section,
    span: Span,
    /// A PLIST only names its fields; an interface defines them too.
    parameters: Vec<(String, Span, Option<Definition>)>,
}

/// What has been read of one member.
#[derive(Default)]
struct Survey {
    definitions: Definitions,
    lists: Vec<List>,
    section: Section,
    /// What the lines that follow belong to.
    open: Open,
    /// The procedure that `MAIN` names; empty for `NOMAIN`.
    main: Option<String>,
    has_calculations: bool,
    has_copies: bool,
    /// How many `/IF`s are open.
    conditions: usize,
    is_uncertain: bool,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
enum Open {
    #[default]
    Nothing,
    List,
    Structure(String),
    /// A prototype, or a structure that does not matter.
    Other,
}

impl Survey {
    fn start_list(&mut self, span: Span) {
        self.is_uncertain |= self.conditions > 0;
        self.lists.push(List { section: self.section.clone(), span, parameters: Vec::new() });
        self.open = Open::List;
    }

    fn add_parameter(&mut self, name: &str, span: Span, definition: Option<Definition>) {
        self.is_uncertain |= self.conditions > 0;
        if let Some(list) = self.lists.last_mut() {
            list.parameters.push((name.to_owned(), span, definition));
        }
    }

    fn define(&mut self, name: &str, definition: Definition) {
        if self.section == Section::Main {
            let is_certain = self.conditions == 0;
            self.definitions.add(name, if is_certain { definition } else { definition.unknown() });
        }
    }

    /// Whether the text is a compiler directive, which is then obeyed.
    fn directive(&mut self, text: &str) -> bool {
        let Some(rest) = text.strip_prefix('/') else { return false };
        match rest.split_whitespace().next().unwrap_or_default().to_ascii_uppercase().as_str() {
            "COPY" | "INCLUDE" => {
                self.has_copies = true;
                match &self.open {
                    Open::Structure(name) => self.definitions.spoil(name),
                    // Only a PLIST can go on in the copied lines unnoticed.
                    Open::List => self.is_uncertain |= self.has_calculations,
                    _ => {}
                }
            }
            "IF" => self.conditions += 1,
            "ENDIF" => self.conditions = self.conditions.saturating_sub(1),
            word => return word.starts_with(|first: char| first.is_ascii_alphabetic()),
        }
        true
    }

    /// Whether the `*ENTRY` list has been read, with a definition for each of its fields.
    fn has_whole_list(&self) -> bool {
        let is_defined = |name: &String| {
            self.definitions.get(name).is_some_and(|it| it.keyword("LIKE").is_none())
        };
        let list = self.lists.first().filter(|_| self.open != Open::List && self.has_calculations);
        list.is_some_and(|list| {
            list.parameters.iter().all(|(name, _, own)| own.is_none() && is_defined(name))
        })
    }

    fn control(&mut self, keywords: &str) {
        if let Some(name) = definitions::keyword(keywords, "MAIN") {
            self.main = Some(name.to_owned());
        } else if definitions::keyword(keywords, "NOMAIN").is_some() {
            self.main = Some(String::new());
        }
    }
}

/// `None` if the member is not RPG, or its parameters cannot be determined.
pub(crate) fn signature(member: &Member, environment: Environment<'_>) -> Option<Signature> {
    let generation = match member.ending.as_str() {
        "rpg" | "rpg38" | "sqlrpg" => Generation::Three,
        "rpgle" | "sqlrpgle" => Generation::Four,
        _ => return None,
    };
    // A library has far more RPG than CL, so the text is read as it is and not kept.
    let keeping_little = |text: &str| {
        let mut signature = read(text, member.short_name(), generation)?;
        let declared = signature.receivers.iter_mut().map(|receiver| &mut receiver.span);
        let spans = declared.chain([&mut signature.span]).collect();
        keep_lines(text, &member.path, spans, environment.sources);
        Some(signature)
    };
    let mut signature = None;
    let mut reader = |text: &str| {
        let is_numbered =
            text.trim_start().bytes().take(6).all(|it| it.is_ascii_digit() || it == b'.');
        signature = match is_numbered || !text.contains('\n') {
            true => environment.library.source(member).ok().and_then(|it| keeping_little(&it.text)),
            false => keeping_little(text),
        };
    };
    environment.library.lend(member, &mut reader).ok()?;
    signature
}

/// A place in the text being read, which has no file until [`keep_lines`] makes one.
fn loose_span(range: Range<usize>) -> Span {
    Span::new(Span::NOWHERE.file, range)
}

/// Moves the spans, each within one line, to a copy of the file in which all other lines are empty.
fn keep_lines(text: &str, path: &Path, mut spans: Vec<&mut Span>, sources: &SourceMap) {
    spans.sort();
    let mut kept = String::new();
    let mut passed = 0;
    let mut ranges = Vec::new();
    for span in &spans {
        let range = span.range();
        if range.end > passed {
            let start = text[..range.start].rfind('\n').map_or(0, |at| at + 1).max(passed);
            let line_ends = memchr::memchr_iter(b'\n', &text.as_bytes()[passed..start]);
            kept += &"\n".repeat(line_ends.count());
            kept += &text[start..range.end];
            passed = range.end;
        }
        let dropped = passed - kept.len();
        ranges.push(range.start - dropped..range.end - dropped);
    }
    let copy = sources.add(path, kept);
    spans.into_iter().zip(ranges).for_each(|(span, range)| *span = copy.span(range));
}

fn read(text: &str, name: &str, generation: Generation) -> Option<Signature> {
    let reading = fixed::read(text, generation);
    let wanted = match reading.main.as_deref() {
        None => Section::Main,
        // A call of a module without a main procedure can only mean the procedure of its name.
        Some("") => Section::Procedure(name.to_owned()),
        Some(main) => Section::Procedure(main.to_owned()),
    };
    let mut lists = reading.lists.iter().filter(|list| list.section == wanted);
    let (span, parameters) = match (lists.next(), lists.next()) {
        _ if reading.is_uncertain => return None,
        (Some(list), None) => (list.span, &list.parameters[..]),
        (None, _) if wanted == Section::Main && reading.has_calculations && !reading.has_copies => {
            (loose_span(0..text.lines().next().unwrap_or_default().trim_end().len()), &[][..])
        }
        _ => return None,
    };
    let receivers = parameters.iter().map(|(name, span, own)| {
        let definition = own.as_ref().or_else(|| reading.definitions.get(name));
        let has = |word| own.as_ref().is_some_and(|own| own.keywords.contains(word));
        let is_constant = own.as_ref().is_some_and(|own| own.keyword("CONST").is_some());
        Receiver {
            name: name.clone(),
            span: definition.map_or(*span, |definition| definition.span),
            shape: definition.and_then(|definition| reading.definitions.shape(definition)),
            mode: if is_constant { Mode::Input } else { Mode::InOut },
            presence: if has("*NOPASS") { Presence::Optional } else { Presence::Required },
            variable: None,
        }
    });
    let receivers: Vec<_> = receivers.collect();
    let asks = || match generation {
        Generation::Three => memchr::memmem::find(text.as_bytes(), b"*PARMS").is_some(),
        Generation::Four => {
            let text = text.to_ascii_uppercase();
            text.contains("%PARMS") || text.contains("*PARMS") || text.contains("%PASSED")
        }
    };
    Some(Signature {
        span,
        counts_arguments: !receivers.is_empty() && asks(),
        receivers,
        too_few: Count::Unchecked,
        too_many: if generation == Generation::Three { Count::Checked } else { Count::Unchecked },
    })
}
