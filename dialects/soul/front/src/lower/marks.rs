//! Where labels stand, and the blocks around a statement.

use std::sync::Arc;

use quartet_base::source::Span;
use quartet_ir::{BlockId, VariableId};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::catalog::Files;
use crate::syntax::ast::{Name, Statement, Unit};

/// Tells statements apart. Spans cannot, since one procedure may be included twice.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Identity(usize);

impl Identity {
    pub(super) fn of(statement: &Statement) -> Identity {
        Identity(std::ptr::from_ref(statement).addr())
    }
}

/// A block around a statement.
#[derive(Debug, Clone)]
pub(super) struct Enclosure {
    pub(super) identity: Identity,
    pub(super) kind: Enclosing,
}

#[derive(Debug, Clone)]
pub(super) enum Enclosing {
    If,
    Loop(LoopExit),
    SimpleSubroutine,
    Unit(Unit),
}

#[derive(Debug, Clone, Default)]
pub(super) struct LoopExit {
    /// `None` while labels are collected.
    pub(super) block: Option<BlockId>,
    /// The cursor of a loop on records.
    pub(super) records: Option<(VariableId, Arc<Files>)>,
}

#[derive(Debug, Default)]
pub(super) struct Labels {
    pub(super) marks: FxHashMap<String, Mark>,
    /// Those that a JUMP names. The others only name what their statements produce.
    pub(super) jumped_to: FxHashSet<String>,
}

#[derive(Debug, Clone)]
pub(super) struct Mark {
    pub(super) span: Span,
    pub(super) statement: Identity,
    pub(super) around: Vec<Enclosure>,
    pub(super) is_subroutine: bool,
}

impl Labels {
    pub(super) fn get(&self, name: &Name) -> Option<&Mark> {
        self.marks.get(&name.text)
    }

    pub(super) fn subroutines(&self) -> impl Iterator<Item = &String> {
        self.marks.iter().filter(|(_, mark)| mark.is_subroutine).map(|(name, _)| name)
    }
}
