//! Puts the parting of two runs, and its cause, into words.

use quartet_base::convention::{
    Axis, Binding, Collation, Constants, Convention, Count, Errors, Locals, OutputOnEntry, Overflow,
};
use quartet_base::source::{SourceMap, Span};

use super::trail::{Event, Moment, Sample};
use super::{Contrast, Shown};

pub(super) fn place(span: Span, sources: &SourceMap) -> Option<String> {
    let file = sources.file(span.file)?;
    let name = file.path.file_name()?.to_string_lossy();
    Some(format!("{name}:{}", file.position(span.range().start).line))
}

/// What differs between the original's event and the other's, and where in the original.
pub(super) fn parting(left: &Moment, right: &Event, sources: &SourceMap) -> (Contrast, Span) {
    let variable = |ours: &[Sample], theirs: &[Sample], verb, place| {
        let mut pairs = ours.iter().zip(theirs);
        let (ours, theirs) = pairs.find(|(a, b)| a.name == b.name && a.value != b.value)?;
        Some(Contrast::worded(ours.name.clone(), verb, place, &ours.value, &theirs.value))
    };
    let before = left.context.statement;
    let direct = match (&left.event, right) {
        (Event::Statement(at, ours), Event::Statement(other, theirs))
            if at.range() == other.range() =>
        {
            variable(ours, theirs, "is", " here").zip(Some(*at))
        }
        (Event::AfterCall(at, ours), Event::AfterCall(_, theirs)) => {
            variable(ours, theirs, "is", " after this call").zip(Some(*at))
        }
        (Event::Stored(ours), Event::Stored(theirs)) => {
            let [ours, theirs] = [ours, theirs].map(std::slice::from_ref);
            variable(ours, theirs, "becomes", " here").zip(Some(before))
        }
        (Event::Output(ours), Event::Output(theirs)) => {
            let what = "the output".to_owned();
            let ours = Shown::text(ours);
            let theirs = Shown::text(theirs);
            Some((Contrast::worded(what, "is", " here", &ours, &theirs), before))
        }
        _ => None,
    };
    direct.unwrap_or_else(|| {
        let read = left.context.read.iter().map(|it| format!("{} = {}", it.name, it.value));
        let given = Some(read.collect::<Vec<_>>().join(", ")).filter(|read| !read.is_empty());
        let given = given.map(|read| format!("with {read}, ")).unwrap_or_default();
        let left = deed(&left.event, sources);
        let right = deed(right, sources);
        let text = format!("{given}this {right}; as written it {left}");
        (Contrast { what: "what happens next".to_owned(), left, right, text }, before)
    })
}

fn deed(event: &Event, sources: &SourceMap) -> String {
    let quoted = |span: Span| {
        let file = sources.file(span.file)?;
        let line = file.text.get(span.range())?.lines().next()?.trim();
        Some(format!("`{line:.60}` ({})", place(span, sources)?))
    };
    match event {
        Event::Statement(span, _) => format!("goes on to {}", quoted(*span).unwrap_or_default()),
        Event::AfterCall(span, _) => format!("goes on after {}", quoted(*span).unwrap_or_default()),
        Event::Stored(Sample { name, value }) => format!("sets {name} to {value}"),
        Event::Output(line) => format!("writes {}", Shown::text(line)),
        Event::Raised(text) => format!("fails ({text})"),
        Event::End => "ends the run".to_owned(),
    }
}

/// What a convention does in one respect.
pub(super) fn rule(axis: Axis, convention: &Convention) -> &'static str {
    match axis {
        Axis::Binding => match (convention.bindings.in_out, convention.count) {
            (Binding::Address, Count::Unchecked) => {
                "a callee works on its caller's bytes, with no check of type, length or count"
            }
            (Binding::Address, Count::Checked) => {
                "a callee works on its caller's bytes, with no check of type or length"
            }
            (Binding::Reference, _) => {
                "an INPUT parameter is a copy, and any other is the caller's own variable"
            }
            (Binding::Copy, _) => {
                "a parameter is a converted copy of its argument, and goes back on a normal return"
            }
            (Binding::AddressOrCopy, _) => {
                "a parameter is the caller's own field if their formats match, and else a copy"
            }
        },
        Axis::Constants => match convention.constants {
            Constants::Converted => "a constant is converted to its parameter's type",
            Constants::Adjacent { .. } => {
                "constants lie side by side in a format of their own, whatever the callee declares"
            }
        },
        Axis::Locals => match convention.locals {
            Locals::Fresh => "each call has locals of its own",
            Locals::Static => "a procedure's locals are one static copy",
        },
        Axis::OutputReset => match convention.output {
            OutputOnEntry::CallersValue => "an OUTPUT parameter starts with its caller's value",
            OutputOnEntry::Reset => "an OUTPUT parameter starts at zero or blank",
        },
        Axis::Errors => match convention.errors {
            Errors::Escalated => {
                "an error that no handler takes may become another, or be passed over"
            }
            Errors::PassedOn => "an error that no handler takes goes to the caller as it is",
        },
        Axis::Collation => match convention.collation {
            Collation::Ebcdic => "text is in EBCDIC order: small letters, capitals, digits",
            Collation::Unicode => "text is in Unicode order: digits, capitals, small letters",
        },
        Axis::Overflow => match convention.overflow {
            Overflow::Fail => "storing a number that is too large is an error",
            Overflow::Cut => "a number that is too large silently loses its high digits",
        },
        _ => "another rule holds",
    }
}
