//! Variables that are found by name at run time.
//!
//! Each name has a stack of bindings, ordered by the depth of the frame that made them, so a
//! look-up is one index and one comparison.

use quartet_base::value::{CellRef, Depth, Symbol};
use rustc_hash::FxHashMap;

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
        let symbol = Symbol::new(self.entries.len());
        self.symbols.insert(name.to_owned(), symbol);
        self.entries.push(Entry { name: name.to_owned(), bindings: Vec::new() });
        symbol
    }

    /// The symbol, if the name has ever been used.
    pub fn existing(&self, name: &str) -> Option<Symbol> {
        self.symbols.get(name).copied()
    }

    pub fn name(&self, symbol: Symbol) -> &str {
        &self.entries[symbol.index()].name
    }

    /// The bindings of a name in every frame, seen or not, from the bottom of the stack up.
    #[inline]
    pub fn bindings(&self, symbol: Symbol) -> &[(Depth, CellRef)] {
        &self.entries[symbol.index()].bindings
    }

    #[inline(always)]
    pub fn any_bound_from(&self, depth: Depth) -> bool {
        self.bound.last().is_some_and(|(other, _)| *other >= depth)
    }

    /// Binds the name in one frame, in place of any binding that it had there.
    #[inline]
    pub fn bind(&mut self, symbol: Symbol, depth: Depth, cell: CellRef) {
        let bindings = &mut self.entries[symbol.index()].bindings;
        let is_newest = bindings.last().is_none_or(|(other, _)| *other < depth)
            && self.bound.last().is_none_or(|(other, _)| *other <= depth);
        if !is_newest {
            return self.bind_below(symbol, depth, cell);
        }
        bindings.push((depth, cell));
        self.bound.push((depth, symbol));
    }

    fn bind_below(&mut self, symbol: Symbol, depth: Depth, cell: CellRef) {
        let bindings = &mut self.entries[symbol.index()].bindings;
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
    pub fn entries(&self) -> impl Iterator<Item = (&str, &[(Depth, CellRef)])> {
        self.entries.iter().map(|entry| (entry.name.as_str(), entry.bindings.as_slice()))
    }

    pub fn unbind(&mut self, symbol: Symbol, depth: Depth) {
        self.entries[symbol.index()].bindings.retain(|(other, _)| *other != depth);
        self.bound.retain(|binding| *binding != (depth, symbol));
    }

    /// Ends the bindings of this frame and of all above it.
    #[inline]
    pub fn unbind_from(&mut self, depth: Depth) {
        while let Some((_, symbol)) = self.bound.pop_if(|(other, _)| *other >= depth) {
            self.entries[symbol.index()].bindings.pop();
        }
    }

    /// Every binding, ordered by depth and then by age.
    pub fn all_bound(&self) -> &[(Depth, Symbol)] {
        &self.bound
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
