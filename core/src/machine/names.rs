//! Variables that are found by name at run time.
//!
//! Each name has a stack of bindings, ordered by the depth of the frame that made them, so a
//! look-up is one index and one comparison.

use rustc_hash::FxHashMap;

use super::{Depth, FrameKind, Machine};
use crate::convention::Locals;
use crate::value::CellRef;

/// An interned name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Symbol(u32);

/// How long a binding lasts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    /// Until the running procedure ends, even if it was included.
    Current,
    /// Until the nearest procedure that was called, not included, ends.
    Called,
}

#[derive(Debug, Default)]
pub struct Names {
    symbols: FxHashMap<String, Symbol>,
    entries: Vec<Entry>,
    /// Every binding, ordered by depth and then by age.
    bound: Vec<(Depth, Symbol)>,
}

#[derive(Debug)]
struct Entry {
    name: String,
    bindings: Vec<(Depth, CellRef)>,
}

impl Names {
    /// Names are compared exactly, so a dialect folds their case first.
    pub fn symbol(&mut self, name: &str) -> Symbol {
        if let Some(symbol) = self.symbols.get(name) {
            return *symbol;
        }
        let symbol = Symbol(self.entries.len() as u32);
        self.symbols.insert(name.to_owned(), symbol);
        self.entries.push(Entry { name: name.to_owned(), bindings: Vec::new() });
        symbol
    }

    /// The symbol, if the name has ever been used.
    pub fn existing(&self, name: &str) -> Option<Symbol> {
        self.symbols.get(name).copied()
    }

    pub fn name(&self, symbol: Symbol) -> &str {
        &self.entries[symbol.0 as usize].name
    }

    /// The bindings of a name in every frame, seen or not, from the bottom of the stack up.
    #[inline]
    pub fn bindings(&self, symbol: Symbol) -> &[(Depth, CellRef)] {
        &self.entries[symbol.0 as usize].bindings
    }

    #[inline(always)]
    pub(super) fn any_bound_from(&self, depth: Depth) -> bool {
        self.bound.last().is_some_and(|(other, _)| *other >= depth)
    }

    /// Binds the name in one frame, in place of any binding that it had there.
    #[inline]
    pub fn bind(&mut self, symbol: Symbol, depth: Depth, cell: CellRef) {
        let bindings = &mut self.entries[symbol.0 as usize].bindings;
        let is_newest = bindings.last().is_none_or(|(other, _)| *other < depth)
            && self.bound.last().is_none_or(|(other, _)| *other <= depth);
        if !is_newest {
            return self.bind_below(symbol, depth, cell);
        }
        bindings.push((depth, cell));
        self.bound.push((depth, symbol));
    }

    fn bind_below(&mut self, symbol: Symbol, depth: Depth, cell: CellRef) {
        let bindings = &mut self.entries[symbol.0 as usize].bindings;
        match bindings.binary_search_by_key(&depth, |(depth, _)| *depth) {
            Ok(at) => bindings[at].1 = cell,
            Err(at) => {
                bindings.insert(at, (depth, cell));
                let after = self.bound.iter().rposition(|(other, _)| *other <= depth);
                self.bound.insert(after.map_or(0, |at| at + 1), (depth, symbol));
            }
        }
    }

    /// Each name that has been used, with the cells that it is bound to.
    pub(super) fn entries(&self) -> impl Iterator<Item = (&str, &[(Depth, CellRef)])> {
        self.entries.iter().map(|entry| (entry.name.as_str(), entry.bindings.as_slice()))
    }

    pub fn unbind(&mut self, symbol: Symbol, depth: Depth) {
        self.entries[symbol.0 as usize].bindings.retain(|(other, _)| *other != depth);
        self.bound.retain(|binding| *binding != (depth, symbol));
    }

    /// The bindings that one frame made, oldest first.
    pub fn bound_at(&self, depth: Depth) -> impl Iterator<Item = (Symbol, &CellRef)> {
        let first = self.bound.partition_point(|(other, _)| *other < depth);
        let own = self.bound[first..].iter().take_while(move |(other, _)| *other == depth);
        own.filter_map(move |&(_, symbol)| {
            let (_, cell) = self.bindings(symbol).iter().rfind(|(other, _)| *other == depth)?;
            Some((symbol, cell))
        })
    }
}

impl Machine<'_> {
    pub fn names(&self) -> &Names {
        &self.names
    }

    pub fn names_mut(&mut self) -> &mut Names {
        &mut self.names
    }

    /// The frame that a binding of this scope belongs to.
    pub fn scope_depth(&self, scope: Scope) -> Depth {
        match scope {
            Scope::Current => self.top().host,
            Scope::Called => self.top().sees_from,
        }
    }

    /// The binding of a name that the running code sees, and the frame that made it.
    #[inline]
    pub fn look_up(&self, symbol: Symbol) -> Option<&(Depth, CellRef)> {
        self.names.bindings(symbol).last().filter(|(depth, _)| *depth >= self.top().sees_from)
    }

    /// The names that the running code sees.
    pub fn visible_names(&self) -> Vec<Symbol> {
        let is_seen = |(depth, symbol): &&(Depth, Symbol)| {
            self.look_up(*symbol).is_some_and(|(seen, _)| seen == depth)
        };
        self.names.bound.iter().filter(is_seen).map(|(_, symbol)| *symbol).collect()
    }

    fn keeps_names(&self) -> bool {
        let frame = self.top();
        frame.kind == FrameKind::Procedure && frame.convention().locals == Locals::Static
    }

    /// Gives a procedure with static locals the named variables that it had when it last ended.
    pub(super) fn rebind_kept(&mut self) {
        if self.keeps_names() {
            let (depth, frame) = (self.depth(), &self.frames[self.frames.len() - 1]);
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
        while let Some((_, symbol)) = self.names.bound.pop_if(|(other, _)| *other >= depth) {
            self.names.entries[symbol.0 as usize].bindings.pop();
        }
    }
}
