//! `aliased-arguments`.

use quartet_base::convention::{Binding, Mode, OutputOnEntry};
use quartet_base::source::Span;
use quartet_ir::{Expr, Passed};

use super::{Check, Context, Finding, Harm, Scope};
use crate::model::touch::{extent, overlap};
use crate::model::{Code, Pair, Site, Timing};

pub(super) const CHECK: Check = Check {
    code: "aliased-arguments",
    summary: "One variable is passed twice, and written",
    rule: "\
Two parameters that share a variable see each other's changes at once. Two that are copies do not,
and the last one copied back wins. A port that changes the one into the other changes the result.

The harm is medium, but low if the other parameter is a copy that only goes in. Overlapping parts of
one record count as one variable. Nothing is said unless the callee is known to write one of them.",
    example: &[
        (
            "double.clp",
            "\
PGM
DCL &N *DEC (5 0) 4
DCL &M *DEC (5 0) 4
CALL ADDTWICE (&N &N)
ENDPGM
",
        ),
        (
            "addtwice.clp",
            "\
PGM (&SUM &STEP)
DCL &SUM *DEC (5 0)
DCL &STEP *DEC (5 0)
CHGVAR &SUM (&SUM + &STEP)
CHGVAR &SUM (&SUM + &STEP)
ENDPGM
",
        ),
    ],
    mend: ("(&N &N)", "(&N &M)"),
    scope: Scope::Call(check),
};

fn check(context: &Context<'_>, _: Code<'_>, site: &Site<'_>, pairs: &[Pair<'_>]) -> Vec<Finding> {
    if site.timing == Timing::Deferred {
        return Vec::new();
    }
    let found = pairs.iter().enumerate().filter_map(|(at, later)| {
        let twins = pairs[..at].iter().filter(|earlier| is_same_storage(earlier, later));
        twins.into_iter().find_map(|earlier| report(context, earlier, later))
    });
    found.collect()
}

fn is_same_storage(left: &Pair<'_>, right: &Pair<'_>) -> bool {
    let unit = left.caller.unit;
    match (&left.argument.passed, &right.argument.passed) {
        (Passed::Variable(left), Passed::Variable(right)) => {
            let ((root, bytes), (other, theirs)) = (extent(left, unit), extent(right, unit));
            let is_same = |(left, right): (&Expr, &Expr)| match (left, right) {
                (Expr::Load(left), Expr::Load(right)) => {
                    left.variable == right.variable && left.operands().next().is_none()
                }
                _ => left.as_integer().is_some() && left.as_integer() == right.as_integer(),
            };
            let is_whole = left.subscripts.is_empty() || right.subscripts.is_empty();
            let is_same_element = || {
                left.variable == right.variable
                    && left.subscripts.iter().zip(&right.subscripts).all(is_same)
            };
            root == other && overlap(&bytes, &theirs) && (is_whole || is_same_element())
        }
        // A word names a variable only for a parameter that is not INPUT.
        (Passed::Word(word), Passed::Word(other)) => {
            word.as_text().is_some()
                && word.as_text() == other.as_text()
                && [left, right].iter().all(|pair| pair.mode() != Mode::Input)
        }
        _ => false,
    }
}

/// Whether the caller's variable changes through this parameter, and where.
fn write(context: &Context<'_>, pair: &Pair<'_>) -> Option<Span> {
    let written = context.reach(pair).map(|reach| reach.written).filter(|written| written.end > 0);
    let is_reset = pair.mode() == Mode::Output && pair.convention.output == OutputOnEntry::Reset;
    let comes_back = pair.shares_variable() || pair.mode() != Mode::Input;
    written.map(|written| written.span).or(is_reset.then_some(Span::NOWHERE)).filter(|_| comes_back)
}

fn report(context: &Context<'_>, earlier: &Pair<'_>, later: &Pair<'_>) -> Option<Finding> {
    let (writer, other, span) = [(earlier, later), (later, earlier)]
        .into_iter()
        .find_map(|(writer, other)| Some((writer, other, write(context, writer)?)))?;
    let is_shared = |pair: &Pair<'_>| {
        pair.shares_variable() || pair.place().is_none() && pair.binding == Binding::Reference
    };
    let written = &writer.receiver.name;
    let beside = &other.receiver.name;
    let (harm, outcome) = match (is_shared(writer) && is_shared(other), other.mode()) {
        (true, _) => (Harm::Medium, format!("each change to {written} changes {beside} at once")),
        (false, Mode::Input) => {
            (Harm::Low, format!("{beside} is a copy, so it keeps the value from before the call"))
        }
        (false, _) => {
            (Harm::Medium, "a copy goes back last, and overwrites the other's change".into())
        }
    };
    let name = match &later.argument.passed {
        Passed::Word(word) => context.model.workspace.settings.ccsid.decode(word.as_text()?),
        _ => later.argument_name(),
    };
    let callee = context.name(later.callee);
    let first = earlier.position + 1;
    let second = later.position + 1;
    let text = format!(
        "{name} is passed as arguments {first} and {second}, and {callee} writes {written}"
    );
    let finding = Finding::new(&CHECK, harm, later.span(), text)
        .related(writer.receiver.span, format!("{written} is declared here"))
        .related(span, format!("{written} is written here"));
    Some(
        finding
            .note(outcome)
            .fix(format!("copy {name} to another variable, and pass that for {beside}")),
    )
}
