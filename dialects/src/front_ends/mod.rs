//! The four front ends as one enum.

mod cl;
mod jazz;
mod sdfp;
mod soul;

use std::sync::Arc;

use enum_dispatch::enum_dispatch;
use quartet_base::convention::CallRules;
use quartet_base::format::Format;
use quartet_base::need::Need;
use quartet_base::source::SourceFile;
use quartet_base::source::Span;
use quartet_host::Environment;
use quartet_host::library::{Member, Naming};
use quartet_ir::{Compiled, Unit};
use quartet_ports::Screening;
use quartet_services::Runtime;

use self::cl::Cl;
use self::jazz::Jazz;
use self::sdfp::Sdfp;
use self::soul::Soul;

#[enum_dispatch]
pub trait FrontEnd {
    /// As `--dialect` spells it, and as its runtime gives it.
    fn name(&self) -> &'static str;

    fn runtime(&self) -> &'static dyn Runtime;

    /// The endings of its programs, in lower case, best first.
    fn endings(&self) -> &'static [&'static str];

    /// The keys of `quartet.toml` that it alone reads.
    fn settings(&self) -> Option<quartet_host::settings::Extension> {
        None
    }

    /// How a called name is matched with a file's.
    fn naming(&self) -> Naming {
        Naming::Whole
    }

    /// What `compare --as` can name. The first is the dialect's own as a whole.
    fn call_rules(&self) -> &'static [CallRules];

    /// Whether a text whose ending says nothing is surely in this dialect.
    fn recognises(&self, text: &str) -> bool;

    fn compile(
        &self,
        member: &Member,
        source: &Arc<SourceFile>,
        environment: Environment<'_>,
    ) -> Compiled;

    /// For a dialect that can compile as it runs: the unit without its forecasts.
    fn driver(&self, _: &Member, _: &Arc<SourceFile>, _: Environment<'_>) -> Option<Unit> {
        None
    }

    /// What must stand on the command line for a parameter of this format to get a number.
    fn typed_number(&self, digits: &str, _parameter: Format) -> String {
        digits.to_owned()
    }

    /// Whether a job's exit status is its return code, and not its outcome.
    fn exits_with_return_code(&self) -> bool {
        false
    }

    /// A program that runs one command of a port, and has these variables.
    fn source_of_command(&self, text: &str, _: &[(&str, Format)]) -> Result<String, String> {
        Ok(text.to_owned())
    }

    /// A program that shows a screen of the library, and has a variable for each of its fields.
    fn source_of_screen(
        &self,
        _file: &str,
        _format: Option<&str>,
        _: Screening,
    ) -> Result<String, String> {
        Err(format!(
            "{} keeps no screens in the library; send the statements as a command",
            self.name()
        ))
    }

    /// What its units in a job expect the system to hold, on any path.
    fn needs(&self, _units: &[&Unit], _: Environment<'_>) -> Vec<(Span, Need)> {
        Vec::new()
    }
    /// Whether a member that does not compile alone is part of others, and is checked with them.
    fn is_fragment(&self, _: &Member, _: Environment<'_>) -> bool {
        false
    }
    /// A program of the host system that the dialect supplies.
    fn supplied(&self, _name: &str) -> Option<Unit> {
        None
    }

    /// Whether its programs are linked before they run, so that a callee which does not compile
    /// keeps its caller from starting.
    fn links_callees(&self) -> bool {
        false
    }
}

#[enum_dispatch(FrontEnd)]
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Dialect {
    Cl,
    Soul,
    Sdfp,
    Jazz,
}

impl Dialect {
    pub const ALL: [Dialect; 4] =
        [Dialect::Cl(Cl), Dialect::Soul(Soul), Dialect::Sdfp(Sdfp), Dialect::Jazz(Jazz)];

    pub fn named(name: &str) -> Option<Dialect> {
        let name = name.to_ascii_lowercase().replace('-', "");
        Dialect::ALL.into_iter().find(|dialect| dialect.name() == name)
    }

    pub fn with_ending(ending: &str) -> Option<Dialect> {
        Dialect::ALL.into_iter().find(|dialect| dialect.endings().contains(&ending))
    }

    /// The one dialect that recognises the text.
    pub fn detected(text: &str) -> Option<Dialect> {
        let mut claims = Dialect::ALL.into_iter().filter(|dialect| dialect.recognises(text));
        claims.next().filter(|_| claims.next().is_none())
    }
}
