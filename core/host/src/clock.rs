//! The job's time of day.

use jiff::SignedDuration;
use jiff::civil::DateTime;

pub trait Clock {
    fn now(&mut self) -> DateTime;

    /// How long the job has waited in all.
    fn waited(&self) -> SignedDuration;

    /// Moves the clock on. Nothing sleeps.
    fn wait(&mut self, delay: SignedDuration);
}

/// A clock that moves only when the job waits, so that a run can be repeated.
#[derive(Debug, Default)]
pub struct JobClock {
    now: Option<DateTime>,
    waited: SignedDuration,
}

impl JobClock {
    /// Without a start, the system's local time is read when the job first asks.
    pub fn new(start: Option<DateTime>) -> JobClock {
        JobClock { now: start, waited: SignedDuration::ZERO }
    }
}

impl Clock for JobClock {
    fn now(&mut self) -> DateTime {
        *self.now.get_or_insert_with(|| jiff::Zoned::now().datetime().saturating_add(self.waited))
    }

    fn waited(&self) -> SignedDuration {
        self.waited
    }

    fn wait(&mut self, delay: SignedDuration) {
        let delay = delay.max(SignedDuration::ZERO);
        self.waited = self.waited.saturating_add(delay);
        self.now = self.now.map(|now| now.saturating_add(delay));
    }
}
