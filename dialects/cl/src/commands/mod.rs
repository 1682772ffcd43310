//! The system commands that we supply: their parameters, and how one is run.

mod operands;

use std::sync::{LazyLock, OnceLock};

use compact_str::CompactString;
use quartet_base::fault::Fault;
use quartet_base::value::{Kind, Value};
use quartet_ir::Role;
use quartet_services::Builtin;
use quartet_services::Services;
use rustc_hash::FxHashMap;

pub(crate) use operands::{Operand, Operands, Position, Shape, Spelt, Written};

use crate::{files, job, messages};

pub(crate) type Done = Result<(), Fault>;

pub(crate) struct Definition {
    pub name: &'static str,
    /// How many of `parameters` may be given without a keyword.
    pub positional: usize,
    pub parameters: &'static [Parameter],
    /// Further keywords, parted by blanks, that take any value.
    pub others: &'static str,
    pub program_only: bool,
    pub rules: &'static [Rule],
    pub runner: Runner,
}

#[derive(Clone, Copy)]
pub(crate) enum Runner {
    Direct(fn(&mut Services<'_>, Operands<'_>) -> Done),
    /// Reads the constant operands when the command first runs. It must change nothing.
    Prepared(fn(&mut Services<'_>, Operands<'_>) -> Box<dyn Prepared>),
}

/// A command of a source, with what is the same on every run of it worked out.
pub(crate) trait Prepared: Send + Sync {
    fn run(&self, services: &mut Services<'_>, operands: &Operands<'_>) -> Done;
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Parameter {
    pub keyword: &'static str,
    pub takes: Takes,
    pub is_required: bool,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Takes {
    Anything,
    /// One value or expression, and no list.
    Text,
    /// One of these, if it is a constant.
    Choice(&'static [&'static str]),
    /// A variable to set: its kind, and its least length if it is text.
    Result(Option<Kind>, u32),
    Command,
}

/// A combination of operands that the compiler refuses.
pub(crate) struct Rule {
    pub id: Option<&'static str>,
    pub text: &'static str,
    pub is_broken: fn(&Spelt<'_>) -> bool,
}

impl Definition {
    pub(crate) const fn new(
        name: &'static str,
        positional: usize,
        parameters: &'static [Parameter],
        run: fn(&mut Services<'_>, Operands<'_>) -> Done,
    ) -> Definition {
        Definition::run_by(name, positional, parameters, Runner::Direct(run))
    }

    pub(crate) const fn run_by(
        name: &'static str,
        positional: usize,
        parameters: &'static [Parameter],
        runner: Runner,
    ) -> Definition {
        Definition {
            name,
            positional,
            parameters,
            others: "",
            program_only: false,
            rules: &[],
            runner,
        }
    }

    pub(crate) const fn also(self, others: &'static str) -> Definition {
        Definition { others, ..self }
    }

    pub(crate) const fn in_programs(self) -> Definition {
        Definition { program_only: true, ..self }
    }

    pub(crate) const fn refusing(self, rules: &'static [Rule]) -> Definition {
        Definition { rules, ..self }
    }

    pub(crate) fn keywords(&self) -> impl Iterator<Item = &'static str> {
        self.parameters
            .iter()
            .map(|parameter| parameter.keyword)
            .chain(self.others.split_ascii_whitespace())
    }
}

pub(crate) const fn optional(keyword: &'static str) -> Parameter {
    Parameter { keyword, takes: Takes::Anything, is_required: false }
}

pub(crate) const fn required(keyword: &'static str) -> Parameter {
    optional(keyword).needed()
}

pub(crate) const fn text(keyword: &'static str) -> Parameter {
    optional(keyword).taking(Takes::Text)
}

pub(crate) const fn choice(keyword: &'static str, choices: &'static [&'static str]) -> Parameter {
    optional(keyword).taking(Takes::Choice(choices))
}

pub(crate) const fn yes_or_no(keyword: &'static str) -> Parameter {
    choice(keyword, &["*YES", "*NO"])
}

pub(crate) const fn result(keyword: &'static str) -> Parameter {
    optional(keyword).taking(Takes::Result(None, 0))
}

pub(crate) const fn text_result(keyword: &'static str, least: u32) -> Parameter {
    optional(keyword).taking(Takes::Result(Some(Kind::Text), least))
}

pub(crate) const fn number_result(keyword: &'static str) -> Parameter {
    optional(keyword).taking(Takes::Result(Some(Kind::Number), 0))
}

impl Parameter {
    pub(crate) const fn needed(self) -> Parameter {
        Parameter { is_required: true, ..self }
    }

    pub(crate) const fn taking(self, takes: Takes) -> Parameter {
        Parameter { takes, ..self }
    }
}

/// A definition, with all its keywords in order.
pub(crate) struct Supplied {
    pub definition: &'static Definition,
    pub keywords: Vec<&'static str>,
}

pub(crate) fn find(name: &str) -> Option<&'static Supplied> {
    static BY_NAME: LazyLock<FxHashMap<&str, Supplied>> = LazyLock::new(|| {
        let groups = [messages::COMMANDS, job::COMMANDS, files::COMMANDS].into_iter().flatten();
        let entry = |definition: &'static Definition| {
            (definition.name, Supplied { definition, keywords: definition.keywords().collect() })
        };
        groups.flat_map(|group| group.iter()).map(entry).collect()
    });
    BY_NAME.get(name)
}

/// One command in a source.
pub(crate) struct Invocation {
    pub name: CompactString,
    /// `None` if we do not have the command, or the user has described it.
    pub definition: Option<&'static Definition>,
    pub prompts: bool,
    pub operands: Vec<Written>,
    pub prepared: OnceLock<Box<dyn Prepared>>,
}

impl Builtin for Invocation {
    fn name(&self) -> &str {
        &self.name
    }

    fn call(&self, services: &mut Services<'_>, arguments: &mut [Value]) -> Result<Value, Fault> {
        self.perform(services, arguments).map(|()| Value::Unset)
    }

    fn perform(&self, services: &mut Services<'_>, arguments: &mut [Value]) -> Done {
        let operands = Operands::new(&self.name, &self.operands, arguments);
        let is_answered =
            || services.is_dry_run() || services.settings().commands.get(&self.name).is_some();
        match self.definition.map(|definition| definition.runner) {
            Some(Runner::Direct(run)) => run(services, operands),
            Some(Runner::Prepared(prepare)) => {
                self.prepared.get_or_init(|| prepare(services, operands)).run(services, &operands)
            }
            None if self.prompts && !is_answered() => {
                Err(Fault::unsupported(format!("prompting for {}", self.name)))
            }
            None => operands.run_externally(services),
        }
    }

    fn role(&self) -> Role {
        if self.definition.is_some() { Role::Command } else { Role::ExternalCommand }
    }
}
