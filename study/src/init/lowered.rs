//! What the lowered form of a job says that it needs, on any path.

use std::collections::HashSet;
use std::sync::Arc;

use quartet_base::code_page::trim;
use quartet_base::need::Need;
use quartet_base::source::Span;
use quartet_dialects::internal::{Dialect, FrontEnd, Program, Workspace};
use quartet_host::programs::{ProgramRequest, Programs, Resolution};
use quartet_ir::{Callee, Unit};

pub(super) fn needs(workspace: &Workspace, entry: &Program) -> Vec<(Span, Need)> {
    let whole = workspace.program(&entry.member, entry.dialect).ok();
    let mut units: Vec<Arc<Unit>> = whole.iter().flat_map(|it| it.compiled.unit.clone()).collect();
    let mut needs = Vec::new();
    let mut called = HashSet::new();
    let mut next = 0;
    while let Some(unit) = units.get(next).cloned() {
        next += 1;
        units.extend(unit.inner.iter().cloned());
        unit.for_each_operation(|span, operation| {
            if operation.is_outside() && workspace.settings.commands.get(operation.name()).is_none()
            {
                needs.push((span, Need::Command(operation.name().to_owned())));
            }
        });
        for call in unit.procedures.iter().flat_map(|it| it.calls().chain(&it.deferred_calls)) {
            let Callee::Named { name, .. } = &call.callee else { continue };
            let Some(name) = name.as_text().map(|name| workspace.settings.ccsid.decode(trim(name)))
            else {
                continue;
            };
            if workspace.settings.programs.get(&name).is_some()
                || !called.insert(name.to_uppercase())
            {
                continue;
            }
            let from = workspace.sources.file(call.span.file);
            let from = from.as_ref().map(|file| file.path.as_path());
            let request = ProgramRequest {
                name: &name,
                preferred_folders: &[],
                dialect: unit.dialect(),
                from,
            };
            match workspace.resolve(request) {
                Resolution::Found(callee, _) => units.extend(callee.unit.clone()),
                _ => needs.push((call.span, Need::Program(name))),
            }
        }
    }
    for dialect in Dialect::ALL {
        let own: Vec<&Unit> =
            units.iter().map(|it| &**it).filter(|it| it.dialect() == dialect.name()).collect();
        needs.extend(dialect.needs(&own, workspace.environment()));
    }
    needs
}
