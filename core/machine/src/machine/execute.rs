//! The one loop that runs guest code.

use std::rc::Rc;

use super::Machine;
use super::specialized::{Paused, Scratch};
use quartet_base::fault::Fault;
use quartet_base::value::Value;

#[derive(Default)]
pub(super) struct Registers {
    pub values: Vec<Value>,
    pub scratch: Scratch,
}

/// Where the loop goes after a general instruction.
pub(super) enum Flow {
    Next,
    /// The top frame, or its position, has changed.
    Switch,
    /// The launcher has returned.
    Done,
}

impl Machine<'_> {
    /// Runs until the launcher returns or something fails. The failed instruction is then the one
    /// before the top frame's `pc`.
    pub(super) fn execute(&mut self, registers: &mut Registers) -> Result<(), Fault> {
        'frames: loop {
            let code = Rc::clone(&self.top().code);
            let mut pc = self.top().pc;
            if registers.values.len() < code.registers {
                registers.values.resize(code.registers, Value::Unset);
            }
            loop {
                if code.ops[pc.index()].is_specialized() {
                    let Paused { at, in_callee } =
                        self.run_specialized(&code, pc, &mut registers.scratch);
                    if let Some(inner) = in_callee {
                        self.top_mut().pc = at.next();
                        self.frame_callee(&code, inner)?;
                        continue 'frames;
                    }
                    pc = code.origins[at.index()].general.unwrap_or(at);
                }
                let op = &code.ops[pc.index()];
                pc = pc.next();
                self.top_mut().pc = pc;
                match self.general(op, &mut pc, &code, &mut registers.values)? {
                    Flow::Next => {}
                    Flow::Switch => continue 'frames,
                    Flow::Done => return Ok(()),
                }
            }
        }
    }

    /// Counts work against the step limit. An operation that loops charges for its passes.
    #[inline]
    pub(super) fn charge_steps(&mut self, steps: u64) -> Result<(), Fault> {
        match self.steps_left.checked_sub(steps) {
            Some(left) => self.steps_left = left,
            None => self.draw_on_reserve(steps)?,
        }
        Ok(())
    }

    #[cold]
    pub(super) fn draw_on_reserve(&mut self, steps: u64) -> Result<(), Fault> {
        /// About a millisecond's worth.
        const BETWEEN_LOOKS: u64 = 10_000;
        let all = self.steps_left.saturating_add(self.steps_in_reserve);
        let left = all.checked_sub(steps).ok_or_else(|| self.out_of_steps())?;
        self.steps_left = if self.deadline.is_some() { left.min(BETWEEN_LOOKS) } else { left };
        self.steps_in_reserve = left - self.steps_left;
        if steps > 0 && self.deadline.is_some_and(|deadline| deadline <= std::time::Instant::now())
        {
            let hint = "if it is only slow, raise the limit with --timeout";
            return Err(Fault::limit("port-limit", "the port's time has run out", hint));
        }
        Ok(())
    }

    #[cold]
    fn out_of_steps(&self) -> Fault {
        let limit = self.settings().max_steps.unwrap_or(u64::MAX);
        let text = format!("the job has not ended after {limit} steps");
        Fault::limit(
            "step-limit",
            text,
            "if it is not an endless loop, raise the limit with --max-steps",
        )
    }
}
