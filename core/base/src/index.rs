//! Indexes, each of a type of its own.

use serde::{Deserialize, Serialize};

/// Declares types that each hold a position in one kind of list.
#[macro_export]
macro_rules! index_types {
    ($($(#[$attribute:meta])* $vis:vis $name:ident),* $(,)?) => {$(
        $(#[$attribute])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $vis struct $name(u32);

        impl $name {
            #[inline(always)]
            $vis const fn new(index: usize) -> $name {
                $name(index as u32)
            }

            #[inline(always)]
            $vis const fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

index_types! {
    /// A variable of a unit.
    #[derive(Serialize, Deserialize)]
    pub VariableId,
    /// A frame's place on the call stack.
    pub Depth,
    /// The interned name of a variable that is found by name.
    pub Symbol,
}

impl Depth {
    /// The frame that stands for whoever started the job.
    pub const LAUNCHER: Depth = Depth(0);

    #[inline]
    pub fn caller(self) -> Option<Depth> {
        self.0.checked_sub(1).map(Depth)
    }

    /// This depth and all below it, from the top down.
    #[inline]
    pub fn downwards(self) -> impl Iterator<Item = Depth> {
        (0..self.0 + 1).rev().map(Depth)
    }
}
