//! The keys of `quartet.toml` that only SDF-P reads.

use std::sync::LazyLock;

use quartet_base::condition::{Condition, MessageId};
use quartet_base::diagnostic::Diagnostic;
use quartet_host::settings::{Described, Document, Extend, Scalar, Settings, Table};
use serde::Deserialize;

use crate::codes::{Code, Subcodes};

/// What a description of a program or a command says beside its common keys.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default)]
pub struct Behaviour {
    pub returns: Option<Returns>,
    /// Whether a command's failure makes the procedure skip what follows, whatever its codes say.
    #[serde(rename = "spin-off", alias = "spin_off")]
    pub spin_off: Option<bool>,
    pub statements: Vec<DescribedStatement>,
    /// Lines of output for each data line that a program reads, in which `{data}` is that line.
    pub data: Vec<String>,
    calls: Vec<Behaviour>,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Returns {
    sc2: u8,
    sc1: u8,
    maincode: Option<String>,
}

/// A statement that a described program reads.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DescribedStatement {
    pub name: String,
    #[serde(default)]
    pub prints: Vec<String>,
    pub returns: Option<Returns>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Own {
    job: Seed,
    programs: Table<Behaviour>,
    commands: Table<Behaviour>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Seed {
    #[serde(rename = "job-variables", alias = "job_variables")]
    job_variables: Table<Scalar>,
}

pub fn take_settings(document: &mut Document<'_>) -> Result<Extend, Box<Diagnostic>> {
    let mut paths = vec![vec!["job", "job-variables"]];
    for table in ["programs", "commands"] {
        for key in ["returns", "spin-off", "statements", "data"] {
            paths.extend([vec![table, "*", key], vec![table, "*", "calls", key]]);
        }
    }
    let paths: Vec<_> = paths.iter().map(Vec::as_slice).collect();
    let Own { job, programs, commands } = document.take(&paths).read()?;
    Ok(Box::new(move |settings| {
        settings.extensions.add(job);
        for (own, all) in [(programs, &mut settings.programs), (commands, &mut settings.commands)] {
            // Both have every name of the file, in the same order.
            for ((name, described), (_, behaviour)) in all.iter_mut().zip(own.iter()) {
                behaviour.attach_to(described, name);
            }
        }
    }))
}

pub fn seeded_job_variables(settings: &Settings) -> impl Iterator<Item = (&str, &Scalar)> {
    settings.extensions.get::<Seed>().into_iter().flat_map(|seed| seed.job_variables.iter())
}

impl Behaviour {
    pub fn of(described: &Described) -> &Behaviour {
        static PLAIN: LazyLock<Behaviour> = LazyLock::new(Behaviour::default);
        described.extensions.get().unwrap_or(&PLAIN)
    }

    fn attach_to(&self, described: &mut Described, name: &str) {
        described.fails_with = self.returns.as_ref().and_then(|returns| returns.failure(name));
        described.extensions.add(self.clone());
        for (answer, own) in described.calls.iter_mut().zip(&self.calls) {
            own.attach_to(answer, name);
        }
    }
}

impl Returns {
    /// What a caller in any dialect gets, if these codes are an error.
    fn failure(&self, name: &str) -> Option<Condition> {
        (self.sc1 != 0).then(|| Condition {
            id: self.maincode.as_deref().map(MessageId::new),
            status: Subcodes { sc1: self.sc1, sc2: self.sc2 }.into(),
            ..Condition::new(
                self.maincode.as_deref().unwrap_or_default(),
                format!("{} ended in error, as its description says", name.to_uppercase()),
            )
        })
    }

    pub fn code(returns: Option<&Returns>) -> Code {
        let Some(Returns { sc2, sc1, maincode }) = returns else { return Code::OK };
        let usual = if *sc1 == 0 { Code::OK } else { Code::SEMANTIC }.maincode;
        Code::new(maincode.as_deref().unwrap_or(usual.as_str()), *sc1, *sc2)
    }
}
