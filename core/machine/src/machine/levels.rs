//! The call levels of ports: frames that have no code, at which conditions stop.

use std::collections::VecDeque;

use quartet_base::condition::Condition;
use quartet_base::value::Depth;
use quartet_host::terminal::Capture;
use quartet_ir::{Matcher, VariableId};
use quartet_services::ports::Held;

use super::unwind::Stopped;

#[derive(Default)]
pub(super) struct Levels {
    /// Outermost first.
    pub open: Vec<Level>,
    /// For each port that is running, the output that it has not taken yet.
    pub outputs: Vec<Capture>,
    pub replies: VecDeque<String>,
    /// Those of the request that has just ended.
    pub variables: Vec<(VariableId, Held)>,
    /// How the job has stopped within a request.
    pub stopped: Option<Stopped>,
    /// A port has ended the first job, and run those that were submitted.
    pub has_ended_job: bool,
}

pub(super) struct Level {
    pub depth: Depth,
    /// The port asked for it, and so may leave it.
    pub was_entered: bool,
    pub monitors: Vec<Matcher>,
    /// What its latest request ended with.
    pub caught: Option<Caught>,
    /// The escape that was sent past it.
    pub sent_past: Option<Condition>,
    /// The number of the latest message that the port has been given.
    pub told: u32,
}

#[derive(Clone)]
pub(super) struct Caught {
    pub condition: Condition,
    /// The first of those that became it.
    pub cause: Condition,
    pub ends_level: bool,
}

impl Levels {
    #[inline(always)]
    pub(super) fn latest(&self) -> Option<Depth> {
        self.open.last().map(|level| level.depth)
    }

    pub(super) fn output(&mut self) -> Option<&mut Capture> {
        self.outputs.last_mut()
    }

    pub(super) fn monitors_at(&self, depth: Depth) -> &[Matcher] {
        self.open.iter().rfind(|level| level.depth == depth).map_or(&[], |level| &level.monitors)
    }

    pub(super) fn catch(&mut self, condition: Condition, cause: Condition, ends_level: bool) {
        let Some(level) = self.open.last_mut() else { return };
        if ends_level {
            level.sent_past.get_or_insert_with(|| condition.clone());
        }
        level.caught = Some(Caught { condition, cause, ends_level });
    }
}
