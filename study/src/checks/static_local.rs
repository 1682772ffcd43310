//! `static-local`.

use quartet_base::convention::{Locals, Mode};
use quartet_base::source::Span;
use quartet_ir::{Home, Lifetime, ProcedureId, VariableId, Visibility};
use rustc_hash::{FxHashMap, FxHashSet};

use super::flow::{Flow, Staleness, Touches};
use super::{Check, Context, Finding, Harm, Scope};
use crate::model::touch::{Touch, extent, touches};
use crate::model::{Code, RoutineId};

pub(super) const CHECK: Check = Check {
    code: "static-local",
    summary: "A local keeps its value between calls, or under recursion, and is read so",
    rule: "\
A SOUL subroutine and a Jazz subprogram have one copy of their variables. A port that gives each call
its own changes the result in two cases:

- The procedure writes a variable, and on some path reads it first, so it sees what the last call
  left. The harm is medium.
- The procedure reads a variable or a copied parameter after a call that can come back into it, so it
  sees what the inner call left. The harm is high.

Paths are followed without regard to the conditions on them. A write of one element counts as a write
of its array.",
    example: &[(
        "total.soul",
        "\
BEGIN
SUBROUTINE SHOW.TOTAL(%PRICE IS FLOAT)
   %SUM IS FLOAT
   %SUM = %SUM + %PRICE
   PRINT %SUM
END SUBROUTINE
CALL SHOW.TOTAL(5)
CALL SHOW.TOTAL(7)
END
",
    )],
    mend: ("%SUM + %PRICE", "%PRICE"),
    scope: Scope::Routine(check),
};

fn check(context: &Context<'_>, id: RoutineId, code: Code<'_>) -> Vec<Finding> {
    let unit = code.unit;
    let procedure = code.procedure();
    let is_entry = code.id == ProcedureId::ENTRY;
    let is_callable = !is_entry || context.is_called[id.0] || !procedure.parameters.is_empty();
    if procedure.convention.locals != Locals::Static || !is_callable {
        return Vec::new();
    }
    // The entry's locals are the unit's variables, which its other procedures use too.
    let (life, procedures) = match is_entry {
        true => (Lifetime::Unit, (0..unit.procedures.len()).map(ProcedureId::new).collect()),
        false => (Lifetime::Local(code.id), vec![code.id]),
    };
    let mut sites = FxHashMap::default();
    for each in &procedures {
        let routine = context.model.routine(RoutineId(code.entry.0 + each.index()));
        sites.extend(routine.sites.iter().map(|site| (std::ptr::from_ref(site.call), site)));
    }
    let (mut read, mut written) = (FxHashSet::default(), FxHashMap::<_, Vec<_>>::default());
    let mut recursion = None;
    let flow = Flow::new(unit, &procedures, |_, part| {
        let mut effects = Touches::default();
        let site = part.as_call().and_then(|call| sites.get(&std::ptr::from_ref(call)));
        let pairs = site.map(|site| context.model.pairs(code, site)).unwrap_or_default();
        touches(part, &mut |place, touch| {
            let (reads, writes) = match touch {
                Touch::Pass(position) => match pairs.iter().find(|it| it.position == position) {
                    Some(pair) if pair.mode() == Mode::Input => (true, false),
                    _ => (false, true),
                },
                _ => (matches!(touch, Touch::Read | Touch::Update), touch != Touch::Read),
            };
            let variable = unit.variable(place.variable);
            let (root, bytes) = extent(&place.variable.into(), unit);
            if unit.variable(root).home != Home::Own(life) {
                return;
            }
            if reads && variable.visibility == Visibility::Shown {
                read.insert(place.variable);
                effects.reads.push(place.variable);
            }
            if writes {
                written.entry(root).or_default().push(bytes.clone());
                effects.writes.push((root, bytes));
            }
        });
        // Within a unit's own circle only a call of the procedure itself starts it again.
        let leaves =
            |callee: RoutineId| !is_entry || callee == id || !is_local(context, callee, code);
        let comes_back =
            |callee: RoutineId| context.circle[callee.0] == context.circle[id.0] && leaves(callee);
        if let Some(site) = site.filter(|site| site.callee.is_some_and(comes_back)) {
            effects.recurses = true;
            recursion.get_or_insert(site.call.span);
        }
        effects
    });
    let parameters = procedures.iter().flat_map(|each| &unit.procedure(*each).parameters);
    let parameters: FxHashSet<_> = parameters.map(|parameter| parameter.variable).collect();
    let is_parameter = |variable: VariableId| {
        parameters.contains(&variable) || parameters.contains(&unit.root(variable).0)
    };
    written.values_mut().for_each(|ranges| {
        ranges.sort_by_key(|range| (range.start, range.end));
        ranges.dedup();
    });
    let is_written = |variable: VariableId| {
        let (root, bytes) = extent(&variable.into(), unit);
        let mut ranges = written.get(&root).into_iter().flatten();
        ranges.any(|range| crate::model::touch::overlap(range, &bytes))
    };
    let mut changing: Vec<_> =
        read.into_iter().filter(|it| is_parameter(*it) || is_written(*it)).collect();
    changing.sort_unstable();
    let name = &procedure.name;
    let finding = |harm, variable: VariableId, span: Span, text| {
        let variable = unit.variable(variable);
        let label = format!("there is one {} for all calls of {name}", variable.name);
        Finding::new(&CHECK, harm, span, text).related(variable.span, label)
    };
    let mut found = Vec::new();
    if let Some(call) = recursion {
        for (variable, span) in flow.stale_reads(&changing, Staleness::AfterRecursion) {
            let local = &unit.variable(variable).name;
            let text =
                format!("{local} is read after a recursive call of {name}, which has changed it");
            let fix = "keep its value in an array with an element for each level of the recursion";
            found.push(
                finding(Harm::High, variable, span, text)
                    .related(call, "the call comes back from here")
                    .fix(fix),
            );
        }
    }
    changing.retain(|variable| !is_parameter(*variable));
    for (variable, span) in flow.stale_reads(&changing, Staleness::OnEntry) {
        let local = &unit.variable(variable).name;
        let text = format!(
            "{local} can be read before it is set, and then holds what the last call of {name} left"
        );
        let fix = format!(
            "set {local} at the start of {name}; if it is meant to last, keep it outside in a port"
        );
        found.push(finding(Harm::Medium, variable, span, text).fix(fix));
    }
    found
}

fn is_local(context: &Context<'_>, callee: RoutineId, caller: Code<'_>) -> bool {
    context.model.routine(callee).code().is_some_and(|code| code.entry == caller.entry)
}
