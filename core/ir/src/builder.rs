//! Builds a procedure's blocks while its source is read in order.

use quartet_base::source::Span;

use crate::ids::BlockId;
use crate::statement::{Action, Block, Statement, StatementKind};

/// The statements of all open blocks lie in one list, so a finished block has no spare room.
#[derive(Debug, Default)]
pub struct Builder {
    statements: Vec<Statement>,
    /// Where each open block starts, outermost first.
    starts: Vec<usize>,
    block_ids: usize,
}

impl Builder {
    pub fn reserve(&mut self, statements: usize) {
        self.statements.reserve(statements);
    }

    pub fn new_block_id(&mut self) -> BlockId {
        self.block_ids += 1;
        BlockId::new(self.block_ids - 1)
    }

    /// Adds a statement to the innermost open block.
    pub fn add(&mut self, span: Span, kind: impl Into<StatementKind>) {
        self.statements.push(Statement::new(span, kind));
    }

    pub fn add_actions(&mut self, span: Span, actions: Vec<Action>) {
        self.add(span, StatementKind::Do(actions));
    }

    pub fn extend(&mut self, block: Block) {
        self.statements.extend(block);
    }

    /// What is added from now until the matching [`Builder::close`] makes one block.
    pub fn open(&mut self) {
        self.starts.push(self.statements.len());
    }

    /// The innermost open block or, with none open, the procedure's body.
    pub fn close(&mut self) -> Block {
        match self.starts.pop() {
            Some(start) => self.statements.drain(start..).collect(),
            None => {
                self.statements.shrink_to_fit();
                std::mem::take(&mut self.statements)
            }
        }
    }
}
