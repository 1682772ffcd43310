//! Foresees the calls that QCMDEXC will make, where a program builds the command from constants and
//! variables. Only analyses read the result.

use quartet_base::code_page::CodePage;
use quartet_base::format::Format;
use quartet_base::value::Kind;
use quartet_host::Environment;
use quartet_ir::flat::{Flat, Instruction, flatten};
use quartet_ir::{
    Access, Action, Call, Callee, Constant, Expr, Initial, Part, Passed, Unit, VariableId,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::typed::typed_command;

/// Stands in the command for a variable. It is a name, so it parses wherever a value may stand.
const MARK: &str = "QZ0";
/// A command of more pieces is not followed, so that no chain of assignments can multiply them.
const MOST_PIECES: usize = 256;

/// What a variable is known to hold, without the blanks that pad it.
type Template = Vec<Piece>;

#[derive(Debug, Clone)]
enum Piece {
    Text(String),
    /// All the bytes of a variable.
    Whole(VariableId),
    /// A variable without its trailing blanks.
    Trimmed(VariableId),
    /// The digits of a numeric variable.
    Number(VariableId),
    Unknown,
}

struct Tracker<'u> {
    unit: &'u Unit,
    page: CodePage,
    /// Those that nothing changes hold their initial values.
    changed: FxHashSet<VariableId>,
    /// What has been assigned since the last label.
    known: FxHashMap<VariableId, Template>,
}

pub(super) fn foresee_calls(unit: &mut Unit, environment: Environment<'_>) {
    let page = environment.page();
    let procedure = unit.entry();
    let executes = |call: &Call| {
        let Callee::Named { name, .. } = &call.callee else { return false };
        name.as_text()
            .is_some_and(|name| name.iter().map(|it| page.character(*it)).eq("QCMDEXC".chars()))
    };
    let executor = |part| Part::as_call(part).filter(|call| executes(call));
    let mut has_executor = false;
    procedure.for_each_part(|_, part| has_executor |= executor(part).is_some());
    if !has_executor {
        return;
    }
    let flat = flatten(procedure);
    let parts = flat.instructions.iter().filter_map(|instruction| instruction.as_part());
    let changes =
        parts.filter(|part| executor(*part).is_none()).flat_map(|it| changed_by(it, unit));
    let mut tracker =
        Tracker { unit, page, changed: changes.collect(), known: FxHashMap::default() };
    let mut calls = Vec::new();
    let targets = jump_targets(&flat);
    for (position, instruction) in flat.instructions.iter().enumerate() {
        if targets.contains(&position) || matches!(instruction, Instruction::Gosub { .. }) {
            tracker.known.clear();
        }
        let Some(part) = instruction.as_part() else { continue };
        match executor(part) {
            Some(call) => calls.extend(tracker.foreseen(call, environment)),
            None => tracker.follow(part),
        }
    }
    unit.procedures[0].deferred_calls.extend(calls);
}

/// The instructions that can be reached other than from the one before.
fn jump_targets(flat: &Flat<'_>) -> FxHashSet<usize> {
    let jumps = flat.instructions.iter().filter_map(|instruction| match *instruction {
        Instruction::Jump(target)
        | Instruction::JumpIf { target, .. }
        | Instruction::Gosub { target, .. } => Some(target),
        _ => None,
    });
    let handlers = flat.guards.iter().flat_map(|guard| &guard.handlers);
    let targets = jumps.chain(handlers.filter_map(|handler| handler.target));
    targets.map(|target| flat.position(target)).collect()
}

/// The variables whose storage a part may change.
fn changed_by(part: Part<'_>, unit: &Unit) -> Vec<VariableId> {
    let mut places = Vec::new();
    part.walk(&mut |expr| match expr {
        Expr::Refer(place, Access::Write | Access::Update) | Expr::Address(place) => {
            places.push(place)
        }
        _ => {}
    });
    match part {
        Part::Action(Action::Assign(place, _)) => places.push(place),
        Part::Action(Action::Call(call)) => {
            places.extend(call.arguments.iter().filter_map(|it| match &it.passed {
                Passed::Variable(place) => Some(place),
                _ => None,
            }))
        }
        _ => {}
    }
    places.into_iter().map(|place| unit.root(place.variable).0).collect()
}

impl Tracker<'_> {
    fn follow(&mut self, part: Part<'_>) {
        let assigned = match part {
            Part::Action(Action::Assign(place, value)) if place.slice.is_none() => {
                let format = self.unit.variable(place.variable).format;
                let is_plain = self.unit.root(place.variable).0 == place.variable;
                (is_plain && matches!(format, Format::Text(_)))
                    .then(|| (place.variable, self.trimmed(value)))
            }
            _ => None,
        };
        changed_by(part, self.unit).iter().for_each(|id| _ = self.known.remove(id));
        self.known.extend(assigned.filter(|(_, template)| template.len() <= MOST_PIECES));
    }

    fn initial_text(&self, id: VariableId) -> Option<String> {
        let variable = self.unit.variable(id);
        let (Initial::Each(Constant::Text(text)), false) =
            (&variable.initial, self.changed.contains(&id))
        else {
            return None;
        };
        Some(format!("{:1$}", self.page.decode(text), variable.size().get()))
    }

    fn whole(&self, expr: &Expr) -> Template {
        match expr {
            Expr::Constant(Constant::Text(text)) => vec![Piece::Text(self.page.decode(text))],
            Expr::Concat(parts) => parts.iter().flat_map(|part| self.whole(part)).collect(),
            Expr::Load(place) if place.slice.is_none() => {
                let id = place.variable;
                vec![match (self.initial_text(id), self.known.get(&id).map(Vec::as_slice)) {
                    (Some(text), _) => Piece::Text(text),
                    (_, Some([number @ Piece::Number(_)])) => number.clone(),
                    _ if self.unit.variable(id).format.kind() == Some(Kind::Number) => {
                        Piece::Number(id)
                    }
                    _ => Piece::Whole(id),
                }]
            }
            Expr::Operation(call) => match (call.name(), call.arguments.as_slice()) {
                ("trim-end" | "%CHAR", [inner])
                | ("%TRIM" | "%TRIMR", [inner, Expr::Constant(Constant::Unset)]) => {
                    self.trimmed(inner)
                }
                _ => vec![Piece::Unknown],
            },
            _ => vec![Piece::Unknown],
        }
    }

    fn trimmed(&self, expr: &Expr) -> Template {
        let mut pieces = self.whole(expr);
        match pieces.pop() {
            Some(Piece::Text(text)) => pieces.push(Piece::Text(text.trim_end().to_owned())),
            Some(Piece::Whole(id)) => pieces
                .extend(self.known.get(&id).cloned().unwrap_or_else(|| vec![Piece::Trimmed(id)])),
            last => pieces.extend(last),
        }
        pieces
    }

    /// The call that the command makes or submits, placed at the argument that holds the command.
    fn foreseen(&self, executor: &Call, environment: Environment<'_>) -> Option<Call> {
        let command = executor.arguments.first()?;
        let pieces = match &command.passed {
            Passed::Variable(place) => self.trimmed(&Expr::Load(place.clone())),
            Passed::Value(expr, _) => self.trimmed(expr),
            _ => return None,
        };
        let mut text = String::new();
        let mut holes = Vec::new();
        for piece in pieces {
            let is_quoted = text.matches('\'').count() % 2 == 1;
            holes.push(match (piece, is_quoted) {
                (Piece::Text(part), _) => {
                    text += &part;
                    continue;
                }
                (Piece::Number(id), false) | (Piece::Trimmed(id), true) => {
                    Some(Passed::Variable(id.into()))
                }
                (Piece::Whole(id), true) => Some(Passed::Value(Expr::load(id), None)),
                (_, true) => Some(Passed::Value(Expr::UNSET, None)),
                // Text outside apostrophes may be any number of arguments.
                (_, false) => None,
            });
            text += &format!("{MARK}{}", holes.len() - 1);
        }
        let typed = typed_command(&text, environment).ok()?;
        let mut call = typed.entry().calls().chain(&typed.entry().deferred_calls).next()?.clone();
        let marked = |expr: &Expr| {
            expr.as_text().map(|it| self.page.decode(it)).filter(|it| it.contains(MARK))
        };
        if matches!(&call.callee, Callee::Named { name, .. } if marked(name).is_some()) {
            return None;
        }
        let mut unplaced = holes.iter().filter(|hole| hole.is_none()).count();
        if let Callee::Named { qualifier: qualifier @ Some(_), .. } = &mut call.callee
            && qualifier.as_ref().and_then(marked).is_some()
        {
            (*qualifier, unplaced) = (None, unplaced.saturating_sub(1));
        }
        for argument in &mut call.arguments {
            argument.span = command.span;
            let Passed::Value(expr, format) = &argument.passed else { continue };
            let Some(written) = marked(expr) else { continue };
            let hole =
                written.strip_prefix(MARK).and_then(|it| holes.get(it.parse::<usize>().ok()?));
            argument.passed = match hole {
                Some(hole) if format.is_none() => hole.clone()?,
                _ => Passed::Value(Expr::UNSET, *format),
            };
        }
        (unplaced == 0 || !call.arguments.is_empty())
            .then_some(Call { span: executor.span, ..call })
    }
}
