//! Stands for more text than can be kept.

use sha2::{Digest as _, Sha256};

/// The same in every release and on every machine, since cases hold it.
#[derive(Debug, Clone, Default)]
pub struct Digest(Sha256);

impl Digest {
    /// Where one part ends and the next starts counts too.
    pub fn add(&mut self, part: &str) {
        self.0.update((part.len() as u64).to_be_bytes());
        self.0.update(part);
    }

    /// The first 128 bits of SHA-256, in hexadecimal.
    pub fn finish(self) -> String {
        quartet_base::code_page::to_hex(&self.0.finalize()[..16]).to_lowercase()
    }
}
