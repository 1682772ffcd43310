//! The call stack as CL sees it: only programs are entries of it.

use quartet_base::condition::Condition;
use quartet_base::value::Depth;
use quartet_cl_front::conventions::{Model, NAME};
use quartet_ir::Linkage;
use quartet_services::{FrameKind, Stack};

/// What made the code of a frame; `None` if it is not CL.
pub(crate) fn model_at(stack: &dyn Stack, depth: Depth) -> Option<Model> {
    let frame_model = stack.attributes(depth).of(NAME).copied();
    frame_model.or_else(|| (stack.frame(depth).dialect == NAME).then_some(Model::Typed))
}

/// Late text and the system's own programs have no queue: they work on that of their caller.
#[inline(always)]
pub(crate) fn program_at_or_below(stack: &dyn Stack, mut depth: Depth) -> Depth {
    let is_program = |depth: Depth| {
        let frame = stack.frame(depth);
        // Every escape comes this way, and only a procedure with no source can be supplied.
        let is_supplied =
            || frame.procedure.span.is_nowhere() && model_at(stack, depth) == Some(Model::Supplied);
        !matches!(frame.kind, FrameKind::Late | FrameKind::Handler) && !is_supplied()
    };
    while !is_program(depth)
        && let Some(caller) = depth.caller()
    {
        depth = caller;
    }
    depth
}

/// The frame of the running program.
#[inline(always)]
pub(crate) fn program_frame(stack: &dyn Stack) -> Depth {
    program_at_or_below(stack, stack.depth())
}

#[inline(always)]
pub(crate) fn previous(stack: &dyn Stack, depth: Depth) -> Depth {
    depth.caller().map_or(Depth::LAUNCHER, |caller| program_at_or_below(stack, caller))
}

/// The newest entry of the call stack that a name stands for.
pub(crate) fn find_entry(stack: &dyn Stack, name: &str) -> Option<Depth> {
    let mut entries = program_frame(stack).downwards();
    match name {
        "*" => entries.next(),
        "*PGMBDY" | "*CTLBDY" => entries.find(|&depth| !is_bound(stack, depth)),
        _ => entries.find(|&depth| stack.frame(depth).procedure.name == name),
    }
}

/// Whether a frame was called by CALLPRC.
pub(crate) fn is_bound(stack: &dyn Stack, depth: Depth) -> bool {
    depth.caller().is_some_and(|caller| stack.linkage(caller) == Linkage::Bound)
}

/// Whether the monitor that would take an escape names its id, and not just a range of ids.
pub(crate) fn is_monitored_by_name(stack: &dyn Stack, escape: &Condition) -> bool {
    stack
        .handler_for(program_frame(stack), escape)
        .is_some_and(|handler| escape.id.is_some_and(|id| handler.ids.contains(&id)))
}

/// Whether a frame is that of QCAPCMD.
pub(crate) fn is_command_processor(stack: &dyn Stack, depth: Depth) -> bool {
    stack.frame(depth).procedure.name == "QCAPCMD"
        && model_at(stack, depth) == Some(Model::Supplied)
}
