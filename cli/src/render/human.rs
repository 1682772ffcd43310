//! Diagnostics as rustc shows them: source line, caret, id and hint.

use std::io::Write;
use std::ops::Range;
use std::sync::{Arc, LazyLock};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use anstream::{AutoStream, ColorChoice};
use quartet_base::diagnostic::{Diagnostic, Severity};
use quartet_base::source::{SourceFile, SourceMap, Span};
use quartet_machine::StackEntry;

use super::printable;

/// Of a longer stack, the two ends are shown.
const STACK_ENDS: usize = 10;

/// Whether the terminal and `NO_COLOR` allow colour on standard error.
static IS_COLOURED: LazyLock<bool> =
    LazyLock::new(|| AutoStream::choice(&std::io::stderr()) != ColorChoice::Never);

/// Writes to standard error. Nothing can be done about a failure to write there.
pub(crate) fn print(text: &str) {
    let line = format!("{text}\n");
    let _ = match *IS_COLOURED {
        true => anstream::stderr().write_all(line.as_bytes()),
        false => std::io::stderr().write_all(line.as_bytes()),
    };
}

pub(crate) fn print_error(text: &str) {
    print(&render(&Diagnostic::new(Severity::Error, Span::NOWHERE, text), &SourceMap::default()));
}

pub(crate) fn print_diagnostics<'d>(
    diagnostics: impl IntoIterator<Item = &'d Diagnostic>,
    sources: &SourceMap,
) {
    for diagnostic in diagnostics {
        print(&(render(diagnostic, sources) + "\n"));
    }
}

pub(crate) fn place(span: Span, sources: &SourceMap) -> Option<String> {
    let file = sources.file(span.file)?;
    Some(format!(
        "{}:{}",
        printable(&file.path.to_string_lossy()),
        file.position(span.range().start).line
    ))
}

/// A diagnostic on one line, without its source.
pub(crate) fn brief(diagnostic: &Diagnostic, sources: &SourceMap) -> String {
    let id = diagnostic.id.as_deref().or(diagnostic.code).map(|id| format!("[{}]", printable(id)));
    let place = place(diagnostic.span, sources).map(|place| format!(" ({place})"));
    format!(
        "{}{}: {}{}",
        diagnostic.severity.name(),
        id.unwrap_or_default(),
        printable(&diagnostic.text),
        place.unwrap_or_default()
    )
}

pub(crate) fn print_stack(stack: &[StackEntry], sources: &SourceMap) {
    if stack.is_empty() {
        return;
    }
    print("call stack, innermost first:");
    let hidden = STACK_ENDS..stack.len().saturating_sub(STACK_ENDS);
    for (index, entry) in stack.iter().enumerate() {
        if !hidden.contains(&index) {
            print(&format!(
                "  {} at {}",
                printable(&entry.procedure),
                place(entry.span, sources).unwrap_or_default()
            ));
        } else if index == hidden.start {
            print(&format!("  ... {} more", hidden.len()));
        }
    }
}

/// The lines of one file that a diagnostic points into.
struct Excerpt {
    file: Arc<SourceFile>,
    marks: Vec<(AnnotationKind, Range<usize>, String)>,
}

pub(crate) fn render(diagnostic: &Diagnostic, sources: &SourceMap) -> String {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        _ => Level::NOTE,
    };
    let mut title = level.primary_title(printable(&diagnostic.text));
    if let Some(id) = diagnostic.id.as_deref().or(diagnostic.code) {
        title = title.id(printable(id));
    }
    let mut group = Group::with_title(title);
    for excerpt in excerpts(diagnostic, sources) {
        group = group.element(snippet(excerpt));
    }
    let lines = |text: &str| text.lines().map(printable).collect::<Vec<_>>().join("\n");
    group = group.elements(diagnostic.notes.iter().map(|note| Level::NOTE.message(lines(note))));
    group = group.elements(diagnostic.hint.iter().map(|hint| Level::HELP.message(lines(hint))));
    if *IS_COLOURED { Renderer::styled() } else { Renderer::plain() }.render(&[group])
}

fn excerpts(diagnostic: &Diagnostic, sources: &SourceMap) -> Vec<Excerpt> {
    let related = diagnostic
        .related
        .iter()
        .map(|each| (AnnotationKind::Context, each.span, each.text.as_str()));
    let mut excerpts: Vec<Excerpt> = Vec::new();
    for (kind, span, label) in
        [(AnnotationKind::Primary, diagnostic.span, "")].into_iter().chain(related)
    {
        let Some(file) = sources.file(span.file) else { continue };
        let range = file.text.floor_char_boundary(span.range().start)
            ..file.text.floor_char_boundary(span.range().end);
        let mark = (kind, range, printable(label).into_owned());
        match excerpts.iter_mut().find(|excerpt| excerpt.file.id == file.id) {
            Some(excerpt) => excerpt.marks.push(mark),
            None => excerpts.push(Excerpt { file, marks: vec![mark] }),
        }
    }
    excerpts
}

/// Only the lines from the first mark to the last are handed over, so that the cost of a
/// diagnostic does not grow with its file.
fn snippet(
    Excerpt { file, marks }: Excerpt,
) -> Snippet<'static, annotate_snippets::Annotation<'static>> {
    let first = marks.iter().map(|(_, range, _)| range.start).min().unwrap_or_default();
    let last = marks.iter().map(|(_, range, _)| range.end).max().unwrap_or_default();
    let start = file.text[..first].rfind('\n').map_or(0, |at| at + 1);
    let end = file.text[last..].find('\n').map_or(file.text.len(), |at| last + at);
    // The renderer pictures the first 32 controls itself. The stand-in for the others is as long.
    let lines =
        file.text[start..end].replace(|character| ('\u{80}'..='\u{9F}').contains(&character), "·");
    let annotations = marks.into_iter().map(|(kind, range, label)| {
        kind.span(range.start - start..range.end - start)
            .label(Some(label).filter(|label| !label.is_empty()))
    });
    Snippet::source(lines)
        .line_start(file.position(start).line as usize)
        .path(printable(&file.path.to_string_lossy()).into_owned())
        .annotations(annotations)
}
