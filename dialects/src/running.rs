//! Runs a program of a workspace.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;

use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::TrapKind;
use quartet_base::format::{CellType, Format};
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_host::clock::JobClock;
use quartet_host::journal::Change;
use quartet_host::programs::{
    ExternalFailure, ExternalPrograms, ProgramRequest, Programs, Resolution,
};
use quartet_host::records::RecordStore;
use quartet_host::settings::Settings;
use quartet_host::terminal::Terminal;
use quartet_ir::{Callee, Procedure, Unit};
use quartet_local::SqliteStore;
use quartet_machine::Host;
use quartet_machine::{Options, Outcome, Report};
use quartet_ports::{Command, Exited, Lowering, Server};
use quartet_services::Observer;
use quartet_services::ports::{Ending, Held, Returned};

use crate::front_ends::{Dialect, FrontEnd};
use crate::requests::Requests;
use crate::workspace::{Program, Workspace};

/// What one run is given beside its program.
pub struct Run<'r> {
    pub options: Options,
    pub terminal: &'r mut dyn Terminal,
    pub observer: Option<&'r mut dyn Observer>,
    pub externals: Option<&'r mut dyn ExternalPrograms>,
    /// By default the settings say where records are kept.
    pub records: Option<&'r mut dyn RecordStore>,
}

impl<'r> Run<'r> {
    pub fn new(arguments: Vec<String>, terminal: &'r mut dyn Terminal) -> Run<'r> {
        Run {
            options: Options { arguments, ..Options::default() },
            terminal,
            observer: None,
            externals: None,
            records: None,
        }
    }
}

/// A program in another language that stands for a whole job's.
pub enum Port {
    Process {
        command: Command,
        status: ExitStatus,
        /// The arguments as the original has received them.
        received: Vec<Held>,
    },
    /// Whoever has started this process.
    StandardStreams,
}

/// What a port's exit status says, unless the port has said how it ends.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ExitStatus {
    /// Any but 0 is a failure.
    Outcome,
    ReturnCode,
}

pub struct PortRun {
    pub report: Report,
    /// `None` if it did not start, or was cut short.
    pub exited: Option<Exited>,
}

struct NoExternals;

impl ExternalPrograms for NoExternals {
    fn has(&self, _: &str) -> bool {
        false
    }

    fn call(
        &mut self,
        _: &str,
        _: &[Value],
        _: &mut [Option<String>],
    ) -> Result<(), ExternalFailure> {
        Ok(())
    }
}

impl Workspace {
    /// The records in this file, or else new ones in memory, within the settings' limit.
    pub fn record_store(&self, state: Option<&Path>) -> SqliteStore {
        let memory = self.settings.max_memory.unwrap_or(Settings::DEFAULT_MEMORY);
        state.map_or_else(
            || SqliteStore::in_memory().with_size_limit(memory.0),
            SqliteStore::in_file,
        )
    }

    pub fn run(&self, program: &Program, run: Run<'_>) -> Report {
        let runnable = program.compiled.runnable();
        let mut messages = runnable.map_or(&program.compiled.diagnostics[..], |it| it.1).to_vec();
        if let Some(unit) = program.compiled.accepted().filter(|_| program.dialect.links_callees())
        {
            messages.extend(self.link_errors(unit));
        }
        let Some((unit, _)) = runnable.filter(|_| !messages.iter().any(Diagnostic::is_error))
        else {
            return Report::new(Outcome::Rejected, messages);
        };
        let folder = program.member.path.parent().unwrap_or(Path::new(""));
        let lacks_arguments = run.options.arguments.len() < unit.entry().parameters.len();
        let mut report = self
            .with_host(folder, run, |host, options, _| quartet_machine::run(unit, host, options));
        // Some hosts start a procedure without its arguments, and it fails where it uses one.
        let is_null =
            |it: &Diagnostic| it.is_error() && it.code == Some(TrapKind::NullReference.code());
        report.is_unbound |= lacks_arguments && report.messages.iter().any(is_null);
        report.messages.retain(|message| !messages.contains(message));
        report.messages.splice(..0, messages);
        report
    }

    /// Runs a job whose program is a port. With no `original`, it is one of this dialect's.
    pub fn run_port(
        &self,
        original: Option<&Program>,
        dialect: Dialect,
        port: Port,
        run: Run<'_>,
    ) -> PortRun {
        let convention = dialect.call_rules()[0].usual;
        let procedures = vec![Procedure::new("PORT", Span::NOWHERE, convention, Vec::new())];
        let plain = Unit { procedures, ..Unit::new(dialect.runtime().vocabulary()) };
        let empty =
            || Requests { workspace: self, folder: Path::new("") }.command(dialect.name(), "", &[]);
        let plain = empty().unwrap_or(plain);
        let unit = original.and_then(|it| it.compiled.unit.as_deref()).unwrap_or(&plain);
        let folder = original.and_then(|it| it.member.path.parent()).unwrap_or(Path::new(""));
        let mut exited = None;
        let filter = run.options.journal.clone();
        let mut report = self.with_host(folder, run, |host, options, server| {
            let encoded =
                |text: &String| Value::Text(self.settings.ccsid.encode_substituting(text).0);
            let format = Format::Cell(CellType::Text);
            let held =
                |text| Held { name: String::new(), format, value: encoded(text), bytes: None };
            let arguments: Vec<_> = options.arguments.iter().map(held).collect();
            quartet_machine::run_port(unit, host, options, &mut |job| {
                let (mut own, status) = match &port {
                    Port::Process { command, status, received } => {
                        let arguments = if received.is_empty() { &arguments } else { received };
                        (server.run(command, arguments, job)?, *status)
                    }
                    Port::StandardStreams => (
                        server.converse(std::io::stdin(), std::io::stdout(), job)?,
                        ExitStatus::Outcome,
                    ),
                };
                if status == ExitStatus::ReturnCode && own.ending.is_none() && own.status.is_some()
                {
                    own.return_code = own.status.map(i64::from);
                    own.ending = Some(Ending::Normal);
                }
                let returned = Returned {
                    arguments: Vec::new(),
                    output: std::mem::take(&mut own.output),
                    ending: own.ending(),
                };
                exited = Some(own);
                Ok(returned)
            })
        });
        if let (Some(ignored), Some(code)) = (filter, exited.as_ref().and_then(|it| it.return_code))
        {
            report.changes.retain(|change| change.kind != Change::RETURN_CODE);
            report.changes.extend(Change::of_return_code(code).filter(|it| !ignored.has(&it.name)));
        }
        PortRun { report, exited }
    }

    fn with_host(
        &self,
        folder: &Path,
        run: Run<'_>,
        work: impl FnOnce(Host<'_>, Options, &Server<'_>) -> Report,
    ) -> Report {
        let requests = Requests { workspace: self, folder };
        let server = Server::new(&requests, self.settings.now);
        let mut store = self.record_store(self.settings.state.as_deref());
        let mut no_externals = NoExternals;
        let host = Host {
            environment: self.environment(),
            runtime_of: |name| {
                Dialect::ALL.iter().find(|it| it.name() == name).map(Dialect::runtime)
            },
            programs: self,
            externals: match run.externals {
                Some(externals) => externals,
                None => &mut no_externals,
            },
            ports: Some(&server),
            terminal: run.terminal,
            clock: &mut JobClock::new(self.settings.now.map(|now| now.0)),
            records: match run.records {
                Some(records) => records,
                None => &mut store,
            },
            scratch_records: || Box::new(SqliteStore::in_memory()),
            observer: run.observer.map(|observer| observer as &mut dyn Observer),
        };
        work(host, run.options, &server)
    }

    /// The errors of every program that `entry` calls by a fixed name, directly or not.
    fn link_errors(&self, entry: &Arc<Unit>) -> Vec<Diagnostic> {
        let mut waiting = vec![Arc::clone(entry)];
        let mut seen = HashSet::new();
        let mut errors = Vec::new();
        while let Some(unit) = waiting.pop() {
            for call in unit.procedures.iter().flat_map(Procedure::calls) {
                let Callee::Named { name, .. } = &call.callee else { continue };
                let Some(name) = name.as_text().map(|name| self.settings.ccsid.decode(name)) else {
                    continue;
                };
                if self.settings.programs.get(&name).is_some() || !seen.insert(name.to_uppercase())
                {
                    continue;
                }
                let from = self.sources.file(call.span.file);
                let from = from.as_ref().map(|file| file.path.as_path());
                let request = ProgramRequest {
                    name: &name,
                    preferred_folders: &[],
                    dialect: unit.dialect(),
                    from,
                };
                if let Resolution::Found(compiled, _) = self.resolve(request) {
                    errors.extend(
                        compiled.diagnostics.iter().filter(|each| each.is_error()).cloned(),
                    );
                    waiting.extend(compiled.accepted().cloned());
                }
            }
        }
        errors
    }
}
