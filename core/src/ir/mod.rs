//! The lowered form: typed procedures with resolved names and source spans. Front ends build it,
//! analyses read it, and the machine compiles it to register code.

mod builder;
mod display;
mod expr;
mod statement;
mod variable;
mod visit;

pub use builder::{Body, StatementStart};
pub use expr::{
    Access, Arithmetic, BuiltinCall, Comparison, Connective, Constant, Domain, Expr, Operator,
    Padding, Place, Relation, Slice, TextTest, Usual,
};
pub use statement::{
    Action, Argument, Call, Callee, Exit, Guard, Handler, Late, Matcher, Passed, Prototype,
    Reaction, Resumption, Statement, Transfer,
};
pub use variable::{Dimension, Home, Initial, Lifetime, Variable, Visibility};

use crate::convention::{Convention, Mode};
use crate::diagnostic::{Diagnostic, MOST_MESSAGES};
use crate::extension::Runtime;
use crate::source::Span;

macro_rules! index_types {
    ($($(#[$doc:meta])* $vis:vis $name:ident),* $(,)?) => {$(
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $vis struct $name(u32);

        impl $name {
            $vis const fn new(index: usize) -> $name {
                $name(index as u32)
            }

            $vis const fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}
pub(crate) use index_types;

index_types! {
    /// A variable of a [`Unit`].
    pub VariableId,
    /// A procedure of a [`Unit`].
    pub ProcedureId,
    /// A point between two statements of a [`Procedure`].
    pub Label,
    /// A table of handlers in a [`Procedure`].
    pub GuardId,
}

impl ProcedureId {
    /// The procedure that a call of the unit runs.
    pub const ENTRY: ProcedureId = ProcedureId(0);
}

/// What is compiled together: one source file, or one piece of late text.
#[derive(Debug)]
pub struct Unit {
    pub runtime: &'static dyn Runtime,
    /// [`ProcedureId::ENTRY`] comes first.
    pub procedures: Vec<Procedure>,
    pub variables: Vec<Variable>,
    /// The lowered form of late text that is known beforehand. Analyses read it; it never runs.
    pub previews: Vec<Unit>,
}

#[derive(Debug)]
pub struct Procedure {
    pub name: String,
    pub span: Span,
    pub convention: Convention,
    pub parameters: Vec<Parameter>,
    /// Running off the end returns.
    pub statements: Vec<Statement>,
    /// For each [`Label`], the index of the statement that it stands before.
    pub labels: Vec<usize>,
    pub guards: Vec<Guard>,
    /// Calls that late text will make, with the variables that will be turned into its constants.
    /// Analyses read them; they never run.
    pub deferred_calls: Vec<Call>,
    /// The dialect's own marks, which its [`Runtime`] can read back from a frame.
    pub marks: u32,
}

#[derive(Debug, Clone, Copy)]
pub struct Parameter {
    pub variable: VariableId,
    pub mode: Mode,
    pub presence: Presence,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Presence {
    Required,
    /// If it is left out, it holds its variable's initial value.
    Optional,
}

/// What a front end makes of a source file. With an error among the diagnostics it never runs.
#[derive(Debug)]
pub struct Compiled {
    /// As much as could be lowered.
    pub unit: Option<std::sync::Arc<Unit>>,
    pub diagnostics: Vec<Diagnostic>,
}

impl Compiled {
    pub fn rejected(diagnostics: Vec<Diagnostic>) -> Compiled {
        Compiled { unit: None, diagnostics }
    }

    /// Keeps the first thousand diagnostics of each severity. More would help nobody.
    pub fn without_flood(mut self) -> Compiled {
        let mut counts = std::collections::BTreeMap::new();
        let mut cut = None;
        self.diagnostics.retain(|diagnostic| {
            let count = counts.entry(diagnostic.severity).or_insert(0);
            *count += 1;
            if *count > MOST_MESSAGES {
                cut.get_or_insert(diagnostic.span);
            }
            *count <= MOST_MESSAGES
        });
        self.diagnostics.extend(cut.map(Diagnostic::messages_cut));
        self
    }

    /// The unit, if a run may start it, and the diagnostics that the run reports first.
    pub fn runnable(&self) -> Option<(&std::sync::Arc<Unit>, &[Diagnostic])> {
        match &self.unit {
            Some(unit) if unit.runtime.compiles_late() => Some((unit, &[])),
            _ => self.accepted().map(|unit| (unit, &self.diagnostics[..])),
        }
    }

    /// The unit, if it has no errors.
    pub fn accepted(&self) -> Option<&std::sync::Arc<Unit>> {
        self.unit.as_ref().filter(|_| !self.diagnostics.iter().any(Diagnostic::is_error))
    }
}

impl Unit {
    pub fn new(runtime: &'static dyn Runtime) -> Unit {
        Unit { runtime, procedures: Vec::new(), variables: Vec::new(), previews: Vec::new() }
    }

    /// Adds a variable. Storage is laid out in this order, and a base comes before its views.
    pub fn declare(&mut self, variable: Variable) -> VariableId {
        self.variables.push(variable);
        VariableId::new(self.variables.len() - 1)
    }

    pub fn variable(&self, id: VariableId) -> &Variable {
        &self.variables[id.index()]
    }

    pub fn procedure(&self, id: ProcedureId) -> &Procedure {
        &self.procedures[id.index()]
    }

    pub fn entry(&self) -> &Procedure {
        self.procedure(ProcedureId::ENTRY)
    }

    /// Whether it is a program of the host system that a dialect supplies, and has no source.
    pub fn is_supplied(&self) -> bool {
        self.entry().span.is_nowhere()
    }

    pub fn variable_ids(&self) -> impl Iterator<Item = VariableId> + use<> {
        (0..self.variables.len()).map(VariableId::new)
    }

    /// The variable whose storage `id` is a view of, and where in it the view starts.
    pub fn root(&self, mut id: VariableId) -> (VariableId, crate::format::Bytes) {
        let mut start = crate::format::Bytes(0);
        while let Home::Within { base, offset } = self.variable(id).home {
            (id, start) = (base, start + offset);
        }
        (id, start)
    }
}
