//! What lowered procedures can ask of a run: each operation with its operands and its signature.
//!
//! An id in capitals is the user's own word. One in small letters is a step that we need.

pub mod catalogue;
mod effects;
pub mod functions;
pub mod input_output;
pub mod late;
pub mod procedure;
pub mod programs;
pub mod values;
pub mod variables;

use std::sync::{Arc, LazyLock};

use quartet_ir::Vocabulary;

use crate::dialect;
use crate::syntax::functions::Function;

pub fn vocabulary() -> &'static Arc<Vocabulary> {
    static VOCABULARY: LazyLock<Arc<Vocabulary>> = LazyLock::new(|| {
        let signatures = [
            catalogue::OnCatalogue::signatures(),
            input_output::InputOutput::signatures(),
            late::LateText::signatures(),
            procedure::OnProcedure::signatures(),
            programs::OnProgram::signatures(),
            values::OnValues::signatures(),
            variables::OnVariables::signatures(),
            Function::ALL.iter().copied().map(functions::signature).collect(),
        ];
        let vocabulary = Vocabulary::new(dialect::NAME, signatures.into_iter().flatten());
        Arc::new(vocabulary.abbreviating_keywords().reading_words_with("argument-word"))
    });
    &VOCABULARY
}
