//! How one part of a unit points to another.

use std::ops::Range;

use compact_str::CompactString;
use quartet_base::index_types;
use serde::{Deserialize, Serialize};

/// The name of an operation, an operand, a label or the like.
pub type Name = CompactString;

index_types! {
    /// A procedure of a unit.
    #[derive(Serialize, Deserialize)]
    pub ProcedureId,
    /// A statement of a unit. They count from 0, in the order in which they are listed.
    #[derive(Serialize, Deserialize)]
    pub StatementId,
    /// A loop or a group of a procedure, for a break or a continue to name.
    #[derive(Serialize, Deserialize)]
    pub BlockId,
    /// A definition of a unit.
    #[derive(Serialize, Deserialize)]
    pub DefinitionId,
    /// A unit within a unit.
    #[derive(Serialize, Deserialize)]
    pub UnitId,
    /// An argument of an operation.
    #[derive(Serialize, Deserialize)]
    pub ArgumentIndex,
}

impl ProcedureId {
    /// The procedure that a call of the unit runs.
    pub const ENTRY: ProcedureId = ProcedureId::new(0);
}

/// A run of a unit's comments.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
pub struct Comments {
    pub(crate) start: u32,
    pub(crate) end: u32,
}

impl Comments {
    pub const NONE: Comments = Comments { start: 0, end: 0 };

    pub fn is_empty(&self) -> bool {
        self.start == self.end
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum OperationId {
    /// One that the dialect has, and whose signature is in its vocabulary.
    Supplied(Name),
    /// A command of the host whose result no program can see, and which is only journalled.
    Journalled(Name),
    /// A command that the library defines. It checks its operands, and a call after it does its work.
    Defined(Name),
    /// A command of the host that the dialect lacks, or that the user has described.
    Outside(Name),
}

impl OperationId {
    pub fn name(&self) -> &str {
        let (OperationId::Supplied(name)
        | OperationId::Journalled(name)
        | OperationId::Defined(name)
        | OperationId::Outside(name)) = self;
        name
    }
}
