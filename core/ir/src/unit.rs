//! Units and their procedures.

use std::sync::Arc;

use quartet_base::convention::{Convention, Mode};
use quartet_base::format::Bytes;
use quartet_base::index::VariableId;
use quartet_base::source::Span;
use serde::{Deserialize, Serialize};

use crate::call::Call;
use crate::ids::{DefinitionId, ProcedureId, UnitId};

use crate::operation::Operation;
use crate::signature::{Role, Vocabulary};
use crate::statement::Block;
use crate::term::{Name, Term};
use crate::variable::{Home, Variable};

/// What is compiled together: one source file, or one piece of late text.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Unit {
    pub vocabulary: Arc<Vocabulary>,
    pub variables: Vec<Variable>,
    pub definitions: Vec<Definition>,
    /// [`ProcedureId::ENTRY`] comes first.
    pub procedures: Vec<Procedure>,
    /// The units that its statements run, or forecast.
    pub inner: Vec<Arc<Unit>>,
    /// The source's comments, in order. Statements and variables point to their own.
    pub comments: Vec<Span>,
    pub final_values: FinalValues,
}

/// An operand that several operations share, such as the layout of a file.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Definition {
    pub name: Name,
    pub term: Term,
}

/// Whose variables a run reports, if this unit has run as late text.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum FinalValues {
    OfHost,
    Own,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Procedure {
    pub name: String,
    pub span: Span,
    pub convention: Convention,
    pub parameters: Vec<Parameter>,
    pub receives: Receives,
    pub declaring: Declaring,
    /// What else its dialect needs to know of it while it runs: a value of the dialect's own type.
    pub attributes: Term,
    /// Running off the end returns.
    pub body: Block,
    /// Calls that late text will make, with the variables that will be turned into its constants.
    /// Analyses read them; they never run.
    pub deferred_calls: Vec<Call>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Parameter {
    pub variable: VariableId,
    pub mode: Mode,
    pub presence: Presence,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Presence {
    Required,
    /// If it is left out, it holds its variable's initial value.
    Optional,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Receives {
    Parameters,
    /// It declares no parameters, and takes whatever it is passed as text.
    LooseArguments,
}

/// What assigning to a name that is not bound does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Declaring {
    /// It declares the variable.
    Implicit,
    /// It traps.
    Explicit,
}

impl Procedure {
    pub fn new(name: impl Into<String>, span: Span, by: Convention, body: Block) -> Procedure {
        Procedure {
            name: name.into(),
            span,
            convention: by,
            parameters: Vec::new(),
            receives: Receives::Parameters,
            declaring: Declaring::Implicit,
            attributes: Term::Absent,
            body,
            deferred_calls: Vec::new(),
        }
    }
}

impl Unit {
    pub fn new(vocabulary: &Arc<Vocabulary>) -> Unit {
        Unit {
            vocabulary: Arc::clone(vocabulary),
            variables: Vec::new(),
            definitions: Vec::new(),
            procedures: Vec::new(),
            inner: Vec::new(),
            comments: Vec::new(),
            final_values: FinalValues::OfHost,
        }
    }

    /// Adds a variable. Storage is laid out in this order, and a base comes before its views.
    pub fn declare(&mut self, variable: Variable) -> VariableId {
        self.variables.push(variable);
        VariableId::new(self.variables.len() - 1)
    }

    pub fn define(&mut self, name: impl Into<Name>, value: &impl Serialize) -> DefinitionId {
        self.definitions.push(Definition { name: name.into(), term: Term::of(value) });
        DefinitionId::new(self.definitions.len() - 1)
    }

    pub fn add_inner(&mut self, unit: Unit) -> UnitId {
        self.inner.push(Arc::new(unit));
        UnitId::new(self.inner.len() - 1)
    }

    pub fn dialect(&self) -> &str {
        &self.vocabulary.dialect
    }

    pub fn role(&self, operation: &Operation) -> Role {
        self.vocabulary.signature(&operation.id).map_or(Role::Function, |it| it.role)
    }

    #[inline]
    pub fn variable(&self, id: VariableId) -> &Variable {
        &self.variables[id.index()]
    }

    #[inline]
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
    #[inline]
    pub fn root(&self, mut id: VariableId) -> (VariableId, Bytes) {
        let mut start = Bytes(0);
        while let Home::Within { base, offset } = self.variable(id).home {
            (id, start) = (base, start + offset);
        }
        (id, start)
    }
}
