//! `missing-callee`.

use std::collections::BTreeMap;

use super::parameter_count::counted;
use super::{Check, Context, Finding, Harm, Level, Scope};
use crate::model::Kind;

const MOST_CALLS_SHOWN: usize = 3;

pub(super) const CHECK: Check = Check {
    code: "missing-callee",
    summary: "The callee is not in the library",
    rule: "\
Its calls cannot be checked, and a port must find it or replace it. Each name gets one note, at its
first call, with the number of calls. A program that `quartet.toml` describes is not missing, nor is
a member in another language.",
    example: &[
        (
            "monthend.clp",
            "\
PGM
CALL CLOSEBOKS
ENDPGM
",
        ),
        (
            "closebooks.clp",
            "\
PGM
ENDPGM
",
        ),
    ],
    mend: ("CLOSEBOKS", "CLOSEBOOKS"),
    scope: Scope::Library(check),
};

fn check(context: &Context<'_>) -> Vec<Finding> {
    let (model, mut by_callee) = (context.model, BTreeMap::<_, Vec<_>>::new());
    let settings = &model.workspace.settings;
    let sources = &model.workspace.sources;
    for caller in model.ids().take(model.studied_routines()) {
        for site in &model.routine(caller).sites {
            let (Some(callee), span) = (site.callee, site.call.span) else { continue };
            if matches!(model.routine(callee).kind, Kind::Missing)
                && settings.programs.get(context.name(callee)).is_none()
            {
                let level = context.policy.level(CHECK.code, span, sources);
                if level != Some(Level::Allow) {
                    by_callee.entry(callee).or_default().push((
                        level != Some(Level::Deny),
                        caller,
                        span,
                    ));
                }
            }
        }
    }
    let findings = by_callee.into_iter().filter_map(|(callee, mut calls)| {
        // A call where the code is denied comes first, so that the finding is denied too.
        calls.sort_by_key(|(is_tolerated, ..)| *is_tolerated);
        let (name, &(_, caller, span)) = (context.name(callee), calls.first()?);
        let text = format!("{name} is not in the library ({})", counted(calls.len(), "call"));
        let others = calls.iter().skip(1).take(MOST_CALLS_SHOWN);
        let finding = others.fold(Finding::new(&CHECK, Harm::Low, span, text), |finding, call| {
            finding.related(call.2, "it is called here too")
        });
        let fix = format!(
            "add its folder with --lib, or describe it as [programs.{name}] in quartet.toml"
        );
        Some(Finding { routine: Some(caller), callee: Some(callee), ..finding.fix(fix) })
    });
    findings.collect()
}
