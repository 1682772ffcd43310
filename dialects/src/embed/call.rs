//! One call of a procedure, from its description to its report.

use std::fmt;

use quartet_base::value::Kind;
use quartet_host::journal::Ignored;
use quartet_host::terminal::Capture;
use quartet_ir::{Unit, Variable};
use quartet_machine::Passing;

use super::host::HostPrograms;
use super::{Error, ErrorKind, HostArgument, HostError, Report};
use crate::running::Run;
use crate::workspace::{Program, Workspace};

/// A call that is being described. Each one runs as a job of its own.
#[must_use = "a call does nothing until it is run"]
pub struct Call<'c> {
    workspace: &'c Workspace,
    procedure: String,
    arguments: Vec<String>,
    replies: String,
    journal: Option<Ignored>,
    host_programs: HostPrograms<'c>,
}

impl<'c> Call<'c> {
    pub(super) fn new(workspace: &'c Workspace, procedure: String) -> Call<'c> {
        let host_programs = HostPrograms::new(workspace.settings.ccsid);
        Call {
            workspace,
            procedure,
            arguments: Vec::new(),
            replies: String::new(),
            journal: None,
            host_programs,
        }
    }

    /// Adds the next argument, which is converted to its parameter's type.
    ///
    /// CL and Jazz parameters after the last argument start blank or zero. SDF-P also takes
    /// `NAME=value`. A SOUL procedure takes its arguments as its first replies.
    pub fn argument(mut self, value: impl ToString) -> Call<'c> {
        self.arguments.push(value.to_string());
        self
    }

    /// Adds the answer to the next prompt. Each line of it is a reply of its own.
    pub fn reply(mut self, line: impl AsRef<str>) -> Call<'c> {
        self.replies.extend([line.as_ref(), "\n"]);
        self
    }

    /// Has the report hold the journal and the changes. A call that does not ask pays for neither.
    pub fn journalled(self) -> Call<'c> {
        Call { journal: Some(Ignored::default()), ..self }
    }

    /// Supplies a program that procedures may call. It takes the place of one of that name in the
    /// library or in `quartet.toml`.
    pub fn host_program(
        mut self,
        name: &str,
        program: impl FnMut(&mut [HostArgument]) -> Result<(), HostError> + 'c,
    ) -> Call<'c> {
        self.host_programs.insert(name, Box::new(program));
        self
    }

    /// Runs the procedure on this thread. One that fails or does not compile still gives a report.
    pub fn run(mut self) -> Result<Report, Error> {
        let program = self.program()?;
        let parameters = program.compiled.accepted().map_or_else(Vec::new, |it| parameters_of(it));
        let mut terminal = Capture::answering(&self.replies);
        let mut run = Run::new(self.arguments, &mut terminal);
        run.externals = Some(&mut self.host_programs);
        run.options.journal = self.journal;
        // A parameter with bytes needs storage of its own size, which a command line does not give.
        if parameters.iter().any(|parameter| !parameter.format.is_cell()) {
            let left_out = parameters.iter().skip(run.options.arguments.len());
            run.options.arguments.extend(left_out.map(|parameter| empty(parameter).to_owned()));
            run.options.passing = Passing::Converted;
        }
        let report = self.workspace.run(&program, run);
        Ok(Report::of(report, terminal.lines, &parameters, &self.workspace.sources))
    }

    fn program(&self) -> Result<Program, Error> {
        let name = &self.procedure;
        match self.workspace.members_named(name).as_slice() {
            [(member, dialect)] => self.workspace.program(member, *dialect).map_err(Error::opening),
            [] => Err(Error::new(ErrorKind::NotFound, format!("{name} is not in the library"))),
            [(first, _), (second, _), ..] => {
                let first = first.path.display();
                let second = second.path.display();
                Err(Error::new(ErrorKind::Ambiguous, format!("{name} may be {first} or {second}")))
            }
        }
    }
}

fn parameters_of(unit: &Unit) -> Vec<&Variable> {
    unit.entry().parameters.iter().map(|parameter| unit.variable(parameter.variable)).collect()
}

fn empty(parameter: &Variable) -> &'static str {
    if matches!(parameter.format.kind(), Some(Kind::Number | Kind::Boolean)) { "0" } else { "" }
}

impl fmt::Debug for Call<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Call")
            .field("procedure", &self.procedure)
            .field("arguments", &self.arguments)
            .finish_non_exhaustive()
    }
}
