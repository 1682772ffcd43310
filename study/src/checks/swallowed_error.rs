//! `swallowed-error`.

use quartet_base::source::Span;
use quartet_ir::flat::{Beginning, Flat, Instruction, Target, flatten};
use quartet_ir::{Action, Breadth, Expr, Node, Part, Resumption, Role, Statement, StatementKind};

use super::parameter_count::counted;
use super::{Check, Context, Finding, Harm, Scope};
use crate::model::{Code, RoutineId};

/// A handler that does something does it within so many statements of glue and jumps.
const MOST_IDLE_STATEMENTS: usize = 64;

pub(super) const CHECK: Check = Check {
    code: "swallowed-error",
    summary: "A catch-all handler does nothing, or a statement's failure cannot be seen",
    rule: "\
A handler for errors of any kind that does nothing hides the unexpected ones with the expected: CL's
`MONMSG CPF0000` or `CPF9999` without EXEC, an empty IF-BLOCK-ERROR or IF-CMD-ERROR in SDF-P, and an
ON ERROR unit in SOUL that is empty or only bypasses. The harm is low where it guards one statement,
and medium where it guards more.

In SDF-P a `//` statement's failure reaches no handler unless its return code is propagated. That is
reported once for each procedure that never asks STMT-SPINOFF. The harm is medium if a handler
seems to cover the statement, and otherwise low.",
    example: &[(
        "tidy.clp",
        "\
PGM
DLTF QTEMP/WORK
MONMSG CPF0000
ENDPGM
",
    )],
    mend: ("CPF0000", "CPF2105"),
    scope: Scope::Routine(check),
};

fn check(_: &Context<'_>, _: RoutineId, code: Code<'_>) -> Vec<Finding> {
    if !has_catch_all(code) && !uses(code, Role::SilentStatement) {
        return Vec::new();
    }
    let flat = flatten(code.procedure());
    let statements = Statements::of(&flat);
    let mut found = idle_tables(&statements);
    for statement in &statements.all {
        for instruction in statement.instructions {
            if let Instruction::Arm(_, Breadth::CatchAll, Some(start)) = instruction
                && is_idle_unit(&statements.all[statements.at(*start)])
            {
                let text = "this handler takes every error and does nothing about it".to_owned();
                found.push(Finding::new(&CHECK, Harm::Medium, statement.span(), text).fix(FIX));
            }
        }
    }
    found.extend(unseen_failure(code, &statements));
    found
}

const FIX: &str =
    "handle only the errors that are expected here, or report the one that was caught";

fn has_catch_all(code: Code<'_>) -> bool {
    let mut found = false;
    code.procedure().walk(|node| {
        let Node::Statement(Statement { kind, .. }) = node else { return };
        found |= match kind {
            StatementKind::Try(parts) => {
                parts.iter().flat_map(|it| &it.catches).any(|it| it.breadth == Breadth::CatchAll)
            }
            StatementKind::Arm(armed) => armed.breadth == Breadth::CatchAll,
            _ => false,
        };
    });
    found
}

fn uses(code: Code<'_>, role: Role) -> bool {
    let mut found = false;
    if code.unit.vocabulary.has_role(role) {
        code.procedure().for_each_part(|_, part| found |= has_role(code, part, role));
    }
    found
}

fn has_role(code: Code<'_>, part: Part<'_>, role: Role) -> bool {
    let mut found = false;
    part.walk(&mut |it| found |= matches!(it, Expr::Operation(it) if code.unit.role(it) == role));
    found
}

/// A flattened procedure, cut into its statements.
struct Statements<'f> {
    flat: &'f Flat<'f>,
    all: Vec<FlatStatement<'f>>,
}

struct FlatStatement<'f> {
    /// That of its [`Instruction::Begin`].
    position: usize,
    beginning: Beginning,
    instructions: &'f [Instruction<'f>],
}

impl FlatStatement<'_> {
    fn span(&self) -> Span {
        self.beginning.span
    }

    fn can_fail(&self) -> bool {
        let is_safe = |instruction: &Instruction<'_>| {
            matches!(instruction, Instruction::Jump(_) | Instruction::Act(Action::Return(_, None)))
        };
        !self.instructions.iter().all(is_safe)
    }
}

impl<'f> Statements<'f> {
    fn of(flat: &'f Flat<'f>) -> Statements<'f> {
        let mut all = Vec::new();
        let mut position = 0;
        for chunk in flat.instructions.chunk_by(|_, next| !matches!(next, Instruction::Begin(_))) {
            if let [Instruction::Begin(beginning), instructions @ ..] = chunk {
                all.push(FlatStatement { position, beginning: *beginning, instructions });
            }
            position += chunk.len();
        }
        Statements { flat, all }
    }

    /// The statement that a target stands before, or in.
    fn at(&self, target: Target) -> usize {
        self.all.partition_point(|it| it.position <= self.flat.position(target)).saturating_sub(1)
    }

    /// Where a statement goes on when nothing fails and no condition holds.
    fn after(&self, at: usize) -> usize {
        match self.all[at].instructions.last() {
            Some(Instruction::Jump(target)) => self.at(*target),
            _ => at + 1,
        }
    }

    /// The first statement from `at` on that does something which the user wrote, outside `own`.
    fn next_deed(&self, mut at: usize, own: Span) -> usize {
        let branches = |it: &Instruction<'_>| {
            matches!(it, Instruction::JumpIf { .. } | Instruction::Act(Action::Return(..)))
        };
        for _ in 0..MOST_IDLE_STATEMENTS {
            let Some(statement) = self.all.get(at) else { break };
            let mut instructions = statement.instructions.iter();
            let only_jumps = instructions.clone().all(|it| matches!(it, Instruction::Jump(_)));
            let is_glue = statement.span().is_nowhere() || statement.span() == own;
            if !(only_jumps || is_glue && !instructions.any(branches)) {
                break;
            }
            at = self.after(at);
        }
        at.min(self.all.len() - 1)
    }
}

/// The written statements that a table of handlers covers.
#[derive(Clone, Copy, Default)]
struct Covered {
    count: usize,
    last: usize,
}

fn idle_tables(statements: &Statements<'_>) -> Vec<Finding> {
    let guards = &statements.flat.guards;
    let mut covered = vec![Covered::default(); guards.len()];
    let written = statements.all.iter().enumerate().filter(|(_, it)| !it.span().is_nowhere());
    for (at, statement) in written {
        for id in std::iter::successors(statement.beginning.guard, |id| guards[id.index()].outer) {
            let first = guards[id.index()].handlers.first();
            let is_own = first.is_some_and(|it| it.span == statement.span());
            let count = covered[id.index()].count + usize::from(!is_own && statement.can_fail());
            covered[id.index()] = Covered { count, last: at };
        }
    }
    let mut found = Vec::new();
    for (guard, Covered { count, last }) in guards.iter().zip(covered).filter(|it| it.1.count > 0) {
        for handler in guard.handlers.iter().filter(|it| it.breadth == Breadth::CatchAll) {
            let next = |from| statements.next_deed(from, handler.span);
            let is_idle = handler
                .target
                .is_none_or(|target| next(statements.at(target)) == next(statements.after(last)));
            if !is_idle {
                continue;
            }
            let (harm, what) = match count {
                1 => (Harm::Low, "the statement before it".to_owned()),
                _ => (Harm::Medium, counted(count, "statement")),
            };
            let text =
                format!("this handler takes every error of {what} and does nothing about it");
            let finding = Finding::new(&CHECK, harm, handler.span, text).fix(FIX);
            let guarded =
                Some(statements.all[last].span()).filter(|it| count == 1 && *it != handler.span);
            found.push(
                finding.related(guarded.unwrap_or(Span::NOWHERE), "its failure goes unnoticed"),
            );
        }
    }
    found
}

/// Whether an armed handler ends, or goes on after the error, with nothing done.
fn is_idle_unit(first: &FlatStatement<'_>) -> bool {
    first.span().is_nowhere()
        || matches!(first.instructions, [Instruction::Act(Action::Resume(Resumption::Continue))])
}

fn unseen_failure(code: Code<'_>, statements: &Statements<'_>) -> Option<Finding> {
    let is_silent = |instruction: &Instruction<'_>| {
        instruction.as_part().is_some_and(|part| has_role(code, part, Role::SilentStatement))
    };
    uses(code, Role::SilentStatement).then_some(())?;
    let mut silent = statements.all.iter().filter(|it| it.instructions.iter().any(is_silent));
    let first = silent.next().filter(|_| !uses(code, Role::FailureProbe))?;
    let others = match silent.count() {
        0 => String::new(),
        count => format!(", nor that of {} after it", counted(count, "statement")),
    };
    let guards = &statements.flat.guards;
    let mut around = std::iter::successors(first.beginning.guard, |id| guards[id.index()].outer);
    let handler = around.find_map(|id| guards[id.index()].handlers.first());
    let harm = if handler.is_none() { Harm::Low } else { Harm::Medium };
    let name = &code.procedure().name;
    let text = format!("nothing in {name} can see this statement's failure{others}");
    let finding = Finding::new(&CHECK, harm, first.span(), text).related(
        handler.map_or(Span::NOWHERE, |it| it.span),
        "this handler sees only commands fail",
    );
    Some(finding.fix("have the statements' return codes propagated, or ask whether one failed"))
}
