//! Where SOUL keeps its state in a run.

use quartet_host::settings::Settings;
use quartet_services::Services;

/// The parts of a job's state that SOUL keeps, each under its own type.
pub(crate) trait Session {
    fn part<T: Default + 'static>(&mut self) -> &mut T;
}

struct Part<T>(T);

impl<T: Default> From<&Settings> for Part<T> {
    fn from(_: &Settings) -> Part<T> {
        Part(T::default())
    }
}

impl Session for Services<'_> {
    fn part<T: Default + 'static>(&mut self) -> &mut T {
        &mut self.state::<Part<T>>().0
    }
}

/// What `$STATUS` and `$STATUSD` give.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Status {
    pub(crate) code: u8,
    pub(crate) detail: u8,
}
