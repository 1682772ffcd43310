//! All that a lowered CL program can ask for, as data. `quartet-cl` has the code.

mod intrinsics;
pub(crate) mod resources;

use std::sync::{Arc, LazyLock};

use quartet_ir::Vocabulary;

pub use intrinsics::{DeclaredFile, Intrinsic};

use crate::conventions::NAME;

pub fn vocabulary() -> &'static Arc<Vocabulary> {
    static VOCABULARY: LazyLock<Arc<Vocabulary>> = LazyLock::new(|| {
        let supplied = crate::commands::system::signatures().chain(crate::apis::signatures());
        let lay_out = crate::commands::marks::lay_out_signature();
        Arc::new(Vocabulary::new(NAME, supplied.chain([lay_out]).chain(Intrinsic::signatures())))
    });
    &VOCABULARY
}
