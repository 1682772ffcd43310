//! The entries of a run, kept within bounds.

use quartet_host::journal::{Digest, Entry, EntryKind, Ignored};

const MOST_ENTRIES: usize = 10_000;
/// In bytes. One operand may be large, so the count alone bounds nothing.
const MOST_TEXT: usize = 32 << 20;

pub(crate) struct Journal {
    pub ignored: Ignored,
    /// In the order in which they began. One that is not complete, or is ignored, is `None`.
    kept: Vec<Option<Entry>>,
    text: usize,
    /// How many there was no room for, and their digest.
    surplus: u64,
    digest: Digest,
}

/// The place of an entry that has begun.
pub(crate) enum Reserved {
    Kept(usize),
    Surplus,
    Ignored,
}

impl Journal {
    pub(crate) fn new(ignored: Ignored) -> Journal {
        Journal { ignored, kept: Vec::new(), text: 0, surplus: 0, digest: Digest::default() }
    }

    pub(crate) fn reserve(&mut self, name: &str) -> Reserved {
        if self.ignored.has(name) {
            Reserved::Ignored
        } else if self.kept.len() < MOST_ENTRIES && self.text < MOST_TEXT {
            self.kept.push(None);
            Reserved::Kept(self.kept.len() - 1)
        } else {
            Reserved::Surplus
        }
    }

    /// Takes the ignored operands out of the entry, and tells whether it counts.
    pub(crate) fn complete(&mut self, place: &Reserved, entry: &mut Entry) -> bool {
        let Entry { name, operands, .. } = entry;
        operands.retain(|operand, _| !self.ignored.has_part(name, operand));
        match *place {
            Reserved::Kept(index) => {
                self.text +=
                    operands.iter().map(|(key, value)| key.len() + value.len()).sum::<usize>();
                self.kept[index] = Some(entry.clone());
            }
            Reserved::Surplus => self.fold(entry),
            Reserved::Ignored => return false,
        }
        true
    }

    /// Gives back the latest place, for an entry that another replaces.
    pub(crate) fn release(&mut self, place: &Reserved) {
        if matches!(place, Reserved::Kept(index) if index + 1 == self.kept.len()) {
            self.kept.pop();
        }
    }

    fn fold(&mut self, entry: &Entry) {
        self.surplus += 1;
        entry.add_to(&mut self.digest);
    }

    pub(crate) fn finish(mut self) -> Vec<Entry> {
        let mut entries: Vec<_> = std::mem::take(&mut self.kept).into_iter().flatten().collect();
        if self.surplus > 0 {
            // The summary takes the place of the last that was kept.
            entries.pop().iter().for_each(|last| self.fold(last));
            let summary = Entry::new(EntryKind::Summary, "further entries")
                .with("count", self.surplus.to_string())
                .with("digest", self.digest.finish());
            entries.push(Entry { text: format!("{} further entries", self.surplus), ..summary });
        }
        entries
    }
}
