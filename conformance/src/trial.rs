//! The ways in which our own tests run a program. All must give the same result.

use quartet_ir::Unit;
use quartet_machine::{Audit, Options, Tuning};
use serde::Deserialize;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Trial {
    /// As a user's run is.
    Specialized,
    General,
    /// Each unit is written out as JSON and read back before it runs, in general instructions, and
    /// each operation is held against its signature.
    Audited,
}

impl Trial {
    pub const ALL: [Trial; 3] = [Trial::Specialized, Trial::General, Trial::Audited];

    pub fn options(self, arguments: Vec<String>) -> Options {
        Options {
            arguments,
            tuning: if self == Trial::Specialized { Tuning::Specialized } else { Tuning::General },
            audit: (self == Trial::Audited).then_some(Audit { rewrite: read_back }),
            ..Options::default()
        }
    }
}

fn read_back(unit: &Unit) -> Result<Unit, String> {
    /// The deepest expression that a dialect allows takes more than a test's thread has.
    const STACK: usize = 64 << 20;
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK);
        let reading = thread.spawn_scoped(scope, || through_json(unit));
        let joined = reading.map_err(|error| error.to_string())?.join();
        joined.map_err(|_| "reading it back has failed".to_owned())?
    })
}

fn through_json(unit: &Unit) -> Result<Unit, String> {
    let written = unit.with_used_signatures();
    let json = serde_json::to_string(&written).map_err(|error| error.to_string())?;
    let mut reader = serde_json::Deserializer::from_str(&json);
    reader.disable_recursion_limit();
    let read = Unit::deserialize(&mut reader).map_err(|error| error.to_string())?;
    if read == written { Ok(read) } else { Err("it is read back as another".to_owned()) }
}
