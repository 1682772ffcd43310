//! What `emit` and `specialize` share while they turn a unit into instructions.

use std::ops::Range;

use quartet_base::code_page::CodePage;
use quartet_base::convention::{Convention, Substitution};
use quartet_ir::flat::{Instruction, Target};
use quartet_ir::{Call, ProcedureId, Unit};

use super::operations::Operations;
use super::{Code, Pc, SiteId};
use crate::watches::Watches;

pub(super) struct Emitter<'u> {
    pub unit: &'u Unit,
    pub code: Code,
    pub page: CodePage,
    pub operations: &'u Operations,
    pub watches: &'u mut Watches,
    pub substitution: Option<&'u Substitution>,
    pub observed: bool,
    pub specialized: bool,
    pub procedure: ProcedureId,
    pub conventions: &'u [Convention],
    /// Specialized code of this procedure whose general form is still to be emitted.
    pub fallbacks: Vec<(Range<Pc>, Instruction<'u>)>,
    /// Calls of this procedure whose copy-back code is still to be emitted.
    pub copy_backs: Vec<(SiteId, Pc, &'u Call)>,
}

/// Until its procedure is complete, a jump holds the number of its target.
pub(super) fn pending(target: Target) -> Pc {
    Pc::new(target.index())
}
