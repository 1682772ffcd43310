//! Diagnostics as a SARIF 2.1.0 log, for code hosts and editors.

use std::path::Path;

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::{SourceMap, Span};
use quartet_study::checks::{CHECKS, Finding};
use serde_json::{Value, json};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

pub(crate) fn log<'d>(
    results: impl Iterator<Item = (&'d Diagnostic, Option<&'d Finding>)>,
    sources: &SourceMap,
) -> Value {
    let mut codes: Vec<&str> = CHECKS.map(|check| check.code).into();
    let results = results.map(|(diagnostic, finding)| {
        let code = diagnostic.code.or(diagnostic.id.as_deref()).unwrap_or("compile");
        let index = codes.iter().position(|known| *known == code).unwrap_or_else(|| {
            codes.push(code);
            codes.len() - 1
        });
        let mut result = result(diagnostic, sources);
        (result["ruleId"], result["ruleIndex"]) = (code.into(), index.into());
        if let Some(finding) = finding {
            result["properties"] = json!({ "harm": finding.harm });
        }
        result
    });
    let results: Vec<_> = results.collect();
    let rules = CHECKS.iter().map(|check| {
        json!({
            "id": check.code,
            "shortDescription": { "text": check.summary },
            "fullDescription": { "text": check.rule },
            "help": { "text": check.rule, "markdown": check.explanation() },
        })
    });
    let rules: Vec<_> =
        rules.chain(codes[CHECKS.len()..].iter().map(|code| json!({ "id": code }))).collect();
    let driver = json!({ "name": "quartet", "version": env!("CARGO_PKG_VERSION"), "rules": rules });
    let mut run = json!({ "tool": { "driver": driver }, "columnKind": "unicodeCodePoints" });
    run["results"] = results.into();
    let mut log = json!({ "$schema": SCHEMA, "version": "2.1.0" });
    log["runs"] = vec![run].into();
    log
}

fn result(diagnostic: &Diagnostic, sources: &SourceMap) -> Value {
    let hint = diagnostic.hint.iter().map(|hint| format!("Fix: {hint}"));
    let lines: Vec<_> =
        [&diagnostic.text].into_iter().chain(&diagnostic.notes).cloned().chain(hint).collect();
    let related = diagnostic.related.iter().enumerate().filter_map(|(id, related)| {
        let mut location = location(related.span, sources)?;
        (location["id"], location["message"]) = (id.into(), message(&related.text));
        Some(location)
    });
    json!({
        "level": diagnostic.severity.name(),
        "message": message(&lines.join("\n")),
        "locations": Vec::from_iter(location(diagnostic.span, sources)),
        "relatedLocations": Vec::from_iter(related),
    })
}

/// `[text](target)` would be a link in a SARIF message, so a user's own is escaped.
fn message(text: &str) -> Value {
    json!({ "text": text.replace("](", "\\](") })
}

fn location(span: Span, sources: &SourceMap) -> Option<Value> {
    let file = sources.file(span.file)?;
    let start = file.position(span.range().start);
    let end = file.position(span.range().end);
    let region = json!({
        "startLine": start.line,
        "startColumn": start.column,
        "endLine": end.line,
        "endColumn": end.column,
    });
    Some(
        json!({ "physicalLocation": { "artifactLocation": { "uri": uri(&file.path) }, "region": region } }),
    )
}

fn uri(path: &Path) -> String {
    let path = path.strip_prefix(".").unwrap_or(path);
    let mut uri = String::from(if path.is_absolute() { "file://" } else { "" });
    for &byte in path.as_os_str().as_encoded_bytes() {
        match char::from(byte) {
            std::path::MAIN_SEPARATOR => uri.push('/'),
            plain if plain.is_ascii_alphanumeric() || "-._~".contains(plain) => uri.push(plain),
            _ => uri += &format!("%{byte:02X}"),
        }
    }
    uri
}
