//! All that a lowered CL program can ask for, as data. `quartet-cl` has the code.

pub mod commands;
mod intrinsics;
mod resources;

use std::sync::{Arc, LazyLock};

use quartet_ir::Vocabulary;

pub use intrinsics::{DeclaredFile, Intrinsic};

use crate::conventions::NAME;

pub fn vocabulary() -> &'static Arc<Vocabulary> {
    static VOCABULARY: LazyLock<Arc<Vocabulary>> = LazyLock::new(|| {
        let commands = commands::all().map(commands::CommandDefinition::signature);
        Arc::new(Vocabulary::new(NAME, commands.chain(Intrinsic::signatures())))
    });
    &VOCABULARY
}
