//! The settings, and the traits through which the machine and the front ends reach the world.
//!
//! Internal to quartet: embed it through `quartet-dialects`. `docs/architecture.md` is the map.
#![doc(hidden)]

pub mod clock;
mod faults;
pub mod journal;
pub mod library;
pub mod programs;
pub mod records;
pub mod settings;
pub mod terminal;

use quartet_base::code_page::CodePage;
use quartet_base::source::SourceMap;

use crate::settings::Settings;

/// What a front end may consult while it compiles.
#[derive(Clone, Copy)]
pub struct Environment<'h> {
    pub library: &'h dyn library::Library,
    pub sources: &'h SourceMap,
    pub settings: &'h Settings,
}

impl Environment<'_> {
    pub fn page(&self) -> CodePage {
        self.settings.ccsid
    }
}
