//! Where a parameter's bytes really come from: the smallest storage that any chain of calls passes.

use quartet_base::convention::Binding;
use quartet_base::format::Bytes;
use quartet_ir::Home;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::usage::Key;
use super::{Model, Offer, Pair};

/// Only so many calls of a chain are shown.
const LONGEST_CHAIN: usize = 6;

/// For each parameter, the call that hands it the fewest bytes, and how many those are.
pub(crate) struct Origins<'m>(FxHashMap<Key, (Pair<'m>, Bytes)>);

impl Pair<'_> {
    /// The caller's own parameter, if that is what it passes on by address.
    fn forwarded(&self) -> Option<Key> {
        let place = self.place().filter(|it| it.slice.is_none() && it.subscripts.is_empty())?;
        let home = self.caller.unit.variable(place.variable).home;
        (self.shares_variable() && matches!(home, Home::Parameter | Home::OpenParameter))
            .then_some((self.caller.entry, place.variable))
    }

    pub(crate) fn passes_on_a_parameter(&self) -> bool {
        self.forwarded().is_some()
    }
}

impl<'m> Origins<'m> {
    pub(crate) fn of(model: &'m Model<'m>) -> Origins<'m> {
        let pairs = model.routines.par_iter().flat_map_iter(|routine| model.pairs_of(routine));
        let pairs = pairs.filter(|pair| pair.binding == Binding::Address);
        let pairs: Vec<_> = pairs.filter_map(|pair| Some((model.key_of(&pair)?, pair))).collect();
        let (mut seeds, mut onward) = (Vec::new(), FxHashMap::<_, Vec<_>>::default());
        for (to, pair) in pairs {
            match (pair.forwarded(), pair.offer) {
                (Some(from), _) => onward.entry(from).or_default().push((to, pair)),
                (None, Some(Offer::Submitted(_)) | None) => {}
                (None, Some(offer)) => seeds.push((offer.shape().size(), to, pair)),
            }
        }
        // Smallest first, so the first size to reach a parameter is its least.
        seeds.sort_by_key(|(size, ..)| *size);
        let mut smallest = FxHashMap::default();
        for (size, to, pair) in seeds {
            let mut waiting = vec![(to, pair)];
            while let Some((key, pair)) = waiting.pop() {
                smallest.entry(key).or_insert_with(|| {
                    waiting.extend(onward.get(&key).into_iter().flatten().copied());
                    (pair, size)
                });
            }
        }
        Origins(smallest)
    }

    /// For a parameter that is passed on: the fewest bytes that it can be, and the calls that
    /// bring them, nearest first. `None` if no call in the library says.
    pub(crate) fn chain(&self, pair: &Pair<'_>) -> Option<(Bytes, Vec<Pair<'m>>)> {
        let link = |pair: &Pair<'_>| self.0.get(&pair.forwarded()?);
        let first = link(pair)?;
        let chain = std::iter::successors(Some(first), |(pair, _)| link(pair));
        Some((first.1, chain.take(LONGEST_CHAIN).map(|(pair, _)| *pair).collect()))
    }
}
