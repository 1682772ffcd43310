//! Which named variables a frame sees, and how long it keeps them.

use super::{Depth, FrameKind, Machine, Scope, Symbol};
use quartet_base::convention::Locals;
use quartet_base::value::CellRef;

impl Machine<'_> {
    /// The frame that a binding of this scope belongs to.
    pub(super) fn scope_depth(&self, scope: Scope) -> Depth {
        match scope {
            Scope::Current => self.top().host,
            Scope::Called => self.top().sees_from,
        }
    }

    /// The binding of a name that the running code sees, and the frame that made it.
    #[inline]
    pub(super) fn look_up(&self, symbol: Symbol) -> Option<&(Depth, CellRef)> {
        self.names.bindings(symbol).last().filter(|(depth, _)| *depth >= self.top().sees_from)
    }

    /// The names that the running code sees.
    pub(super) fn visible_names(&self) -> Vec<Symbol> {
        let is_seen = |(depth, symbol): &&(Depth, Symbol)| {
            self.look_up(*symbol).is_some_and(|(seen, _)| seen == depth)
        };
        self.names.all_bound().iter().filter(is_seen).map(|(_, symbol)| *symbol).collect()
    }

    fn keeps_names(&self) -> bool {
        let frame = self.top();
        frame.kind == FrameKind::Procedure && frame.convention().locals == Locals::Static
    }

    /// Gives a procedure with static locals the named variables that it had when it last ended.
    pub(super) fn rebind_kept(&mut self) {
        if self.keeps_names() {
            let depth = self.depth();
            let frame = &self.frames[self.frames.len() - 1];
            for (procedure, symbol, cell) in frame.code.kept.borrow().iter() {
                if *procedure == frame.procedure {
                    self.names.bind(*symbol, depth, cell.clone());
                }
            }
        }
    }

    pub(super) fn unbind_frame(&mut self) {
        let depth = self.depth();
        if self.keeps_names() {
            let frame = self.top();
            let mut kept = frame.code.kept.borrow_mut();
            kept.retain(|(procedure, ..)| *procedure != frame.procedure);
            let own = self.names.bound_at(depth);
            kept.extend(own.map(|(symbol, cell)| (frame.procedure, symbol, cell.clone())));
        }
        self.names.unbind_from(depth);
    }
}
