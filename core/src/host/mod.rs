//! The traits through which the machine and the front ends reach the world.

pub mod clock;
pub mod folders;
mod index;
pub mod library;
mod listing;
pub mod memory;
pub mod output;
pub mod programs;
mod reading;
pub mod terminal;

use crate::code_page::CodePage;
use crate::observer::Observer;
use crate::records::RecordStore;
use crate::settings::Settings;
use crate::source::SourceMap;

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

/// The world of one run.
pub struct Host<'h> {
    pub environment: Environment<'h>,
    pub programs: &'h dyn programs::Programs,
    pub externals: &'h mut dyn programs::ExternalPrograms,
    pub terminal: &'h mut dyn terminal::Terminal,
    pub clock: &'h mut dyn clock::Clock,
    pub records: &'h mut dyn RecordStore,
    pub observer: Option<&'h mut dyn Observer>,
}
