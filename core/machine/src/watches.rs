//! Which of the dialects' [`Watch`]es are quiet, so that specialized code can skip their operations.

use quartet_services::Watch;

/// A set of watches, each a bit.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct WatchSet(u32);

impl WatchSet {
    #[inline(always)]
    pub(crate) fn meets(self, other: WatchSet) -> bool {
        self.0 & other.0 != 0
    }
}

#[derive(Default)]
pub(crate) struct Watches {
    known: Vec<Watch>,
    pub(crate) quiet: WatchSet,
}

impl Watches {
    pub(crate) fn note_quiet(&mut self, watch: Watch) {
        self.quiet.0 |= self.only(watch).0;
    }

    pub(crate) fn disturb(&mut self, watch: Watch) {
        self.quiet.0 &= !self.only(watch).0;
    }

    /// The set of this watch alone. It is empty, and so never quiet, once the bits are used up.
    pub(crate) fn only(&mut self, watch: Watch) -> WatchSet {
        let position = self.known.iter().position(|known| *known == watch).unwrap_or_else(|| {
            self.known.push(watch);
            self.known.len() - 1
        });
        WatchSet(1_u32.checked_shl(position as u32).unwrap_or(0))
    }
}
