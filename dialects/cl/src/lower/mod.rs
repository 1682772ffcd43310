//! Checks a CL source and lowers it to the core's form.

mod assign;
mod call;
mod declare;
mod declare_file;
mod executed;
mod expr;
mod flow;
mod formats;
mod functions;
mod monitor;
mod operands;
mod service;
mod sources;
mod value;

use std::cell::Cell;

use bumpalo::Bump;
use compact_str::CompactString;
use quartet_base::convention::Mode;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::{SourceFile, Span};
use quartet_host::Environment;
use quartet_host::library::Member;
use quartet_ir::{
    Action, Argument, Body, Call, Compiled, Exit, Parameter, Presence, Unit, VariableId,
};
use rustc_hash::FxHashMap;

use crate::conventions::Model;
use crate::runtime::vocabulary;
use crate::syntax::{self, Command, Name, Node, Statement};

/// In bytes.
const LARGEST_KEPT_ARENA: usize = 1 << 20;

/// An error that has been reported.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Reported;

pub(crate) type Lowered<T> = Result<T, Reported>;

/// Lowers every part, so that each reports its errors. A library's worth of these lists is kept, so
/// none has spare room.
fn every<T>(count: usize, parts: impl Iterator<Item = Lowered<T>>) -> Lowered<Vec<T>> {
    let (mut all, mut outcome) = (Vec::with_capacity(count), Ok(()));
    for part in parts {
        match part {
            Ok(part) => all.push(part),
            Err(reported) => outcome = Err(reported),
        }
    }
    outcome.map(|()| all)
}

/// How far through a program's fixed order the commands have come.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Section {
    Start,
    Declarations,
    Monitors,
    MainLine,
    Subroutines,
    Ended,
}

struct Lowerer<'e> {
    environment: Environment<'e>,
    /// The file being compiled; `None` for a typed command.
    member: Option<&'e Member>,
    model: Model,
    unit: Unit,
    body: Body,
    diagnostics: Vec<Diagnostic>,
    variables: FxHashMap<CompactString, VariableId>,
    /// Names that have been reported as undeclared or badly declared, and are not reported again.
    faulty_names: Vec<CompactString>,
    parameters: Vec<Name>,
    files: declare_file::DeclaredFiles,
    flow: flow::Flow,
    deferred_calls: Vec<Call>,
}

pub fn compile(member: &Member, source: &SourceFile, environment: Environment<'_>) -> Compiled {
    // One arena serves a thread's programs in turn, and so stays in the cache.
    thread_local!(static ARENA: Cell<Bump> = Cell::default());
    let mut arena = ARENA.take();
    let compiled = compile_in(&arena, member, source, environment);
    if arena.allocated_bytes() <= LARGEST_KEPT_ARENA {
        arena.reset();
        ARENA.set(arena);
    }
    compiled
}

fn compile_in(
    arena: &Bump,
    member: &Member,
    source: &SourceFile,
    environment: Environment<'_>,
) -> Compiled {
    let mut lowerer = Lowerer::new(environment, Some(member), Model::of_ending(&member.ending));
    let commands = match lowerer.read(source, arena) {
        Ok(commands) => commands,
        Err(refusal) => return Compiled::rejected(vec![*refusal]),
    };
    let head = commands.first().filter(|first| first.is("PGM")).map(|first| first.span);
    lowerer.reserve_for(&commands);
    let statements = syntax::nest(commands, &mut lowerer.diagnostics);
    lowerer.program(statements);
    if head.is_none() {
        lowerer.explain_fragment();
    }
    let (mut unit, mut diagnostics) =
        lowerer.finish(member.short_name(), head.unwrap_or(source.span(0..0)));
    executed::foresee_calls(&mut unit, environment);
    diagnostics.sort_by_key(|each| (each.span.file != source.id, each.span.range().start));
    Compiled::new(unit, diagnostics)
}

/// Lowers one command as if it had been typed: it has no variables, and is in no file.
pub(crate) fn typed_command(
    text: &str,
    environment: Environment<'_>,
) -> Result<Unit, Vec<Diagnostic>> {
    let mut lowerer = Lowerer::new(environment, None, Model::Typed);
    let (text, arena) = (text.replace('\n', "\u{85}"), Bump::new());
    for command in syntax::parse(Span::NOWHERE.file, &text, &arena, &mut lowerer.diagnostics) {
        lowerer.simple(&command);
    }
    let (unit, diagnostics) = lowerer.finish("a typed command", Span::NOWHERE);
    if diagnostics.iter().any(Diagnostic::is_error) { Err(diagnostics) } else { Ok(unit) }
}

/// The constants that a typed CALL would pass for `PARM(list)`.
pub(crate) fn typed_arguments(
    list: &str,
    environment: Environment<'_>,
) -> Result<(Vec<Argument>, Vec<Diagnostic>), Vec<Diagnostic>> {
    let mut lowerer = Lowerer::new(environment, None, Model::Typed);
    let (text, arena) = (format!("CALL PARM({list})"), Bump::new());
    let commands = syntax::parse(Span::NOWHERE.file, &text, &arena, &mut lowerer.diagnostics);
    let operand = commands.first().and_then(|command| command.operands.first());
    match lowerer.arguments(operand, call::Kind::Program) {
        Ok(arguments) if !lowerer.diagnostics.iter().any(Diagnostic::is_error) => {
            Ok((arguments, lowerer.diagnostics))
        }
        _ => Err(lowerer.diagnostics),
    }
}

impl<'e> Lowerer<'e> {
    fn new(environment: Environment<'e>, member: Option<&'e Member>, model: Model) -> Lowerer<'e> {
        Lowerer {
            environment,
            member,
            model,
            unit: Unit::new(vocabulary()),
            body: Body::default(),
            diagnostics: Vec::new(),
            variables: FxHashMap::default(),
            faulty_names: Vec::new(),
            parameters: Vec::new(),
            files: Default::default(),
            flow: Default::default(),
            deferred_calls: Vec::new(),
        }
    }

    fn reserve_for(&mut self, commands: &[Command]) {
        let variables = commands.iter().filter(|command| command.is("DCL")).count();
        self.unit.variables.reserve_exact(variables);
        self.variables.reserve(variables);
        // A choice adds a jump, and an embedded command a statement.
        self.body.reserve((commands.len() - variables) * 5 / 4);
    }

    fn report<T>(&mut self, error: Diagnostic) -> Lowered<T> {
        self.diagnostics.push(error);
        Err(Reported)
    }

    fn error<T>(&mut self, code: &'static str, span: Span, text: impl Into<String>) -> Lowered<T> {
        self.report(Diagnostic::error(code, span, text))
    }

    /// Refuses `what` unless the source is ILE.
    fn require_ile(&mut self, span: Span, what: &str) -> Lowered<()> {
        if self.model != Model::Opm {
            return Ok(());
        }
        let error = Diagnostic::error(
            "ile-only",
            span,
            format!("{what} is allowed only in ILE CL, and this file is OPM"),
        );
        self.report(error.with_hint("an ILE source ends in .clle"))
    }

    fn program(&mut self, statements: Vec<Statement>) {
        let (declarations, section) = self.check_order(&statements);
        self.declare_all(&declarations);
        self.flow.has_subroutines = section.contains(&Section::Subroutines);
        let mut sections = statements.iter().zip(section).peekable();
        let mut monitors = Vec::new();
        while let Some((statement, _)) =
            sections.next_if(|(_, section)| *section <= Section::Monitors)
        {
            self.place_labels(&statement.labels);
            if let Node::Monitor(monitor) = &statement.node {
                monitors.push(monitor);
            }
        }
        self.program_monitors(&monitors);
        let mut in_main_line = true;
        for (statement, section) in sections {
            if section == Section::Subroutines && std::mem::take(&mut in_main_line) {
                self.body.push(Span::NOWHERE, vec![Action::Return(Exit::Procedure, None)]);
            }
            if !matches!(statement.node, Node::Declaration(_)) {
                self.statement(statement);
            }
        }
        self.finish_flow();
    }

    /// The section that each statement stands in, and the declarations.
    fn check_order<'s>(
        &mut self,
        statements: &'s [Statement<'s>],
    ) -> (Vec<&'s Command<'s>>, Vec<Section>) {
        let (mut declarations, mut sections, mut reached) =
            (Vec::new(), Vec::new(), Section::Start);
        for statement in statements {
            let (command, own) = match &statement.node {
                Node::Declaration(command) if command.is("PGM") => (command, Section::Start),
                Node::Declaration(command) => (command, Section::Declarations),
                Node::Monitor(monitor) => (&monitor.command, reached.max(Section::Monitors)),
                Node::Simple(command, _) if command.is("ENDPGM") => (command, Section::Ended),
                Node::Group(group) if group.head.is("SUBR") => (&group.head, Section::Subroutines),
                Node::Simple(command, _) => (command, Section::MainLine),
                Node::Group(group) => (&group.head, Section::MainLine),
                Node::Choice(branches) if !branches.is_empty() => {
                    (&branches[0].head, Section::MainLine)
                }
                _ => {
                    sections.push(reached);
                    continue;
                }
            };
            if reached == Section::Ended {
                let warning = Diagnostic::warning(
                    "after-endpgm",
                    command.name.span,
                    "this and what follows stand after ENDPGM, and are ignored",
                );
                self.diagnostics.push(warning);
                break;
            }
            let misplaced = match own {
                Section::Start if !sections.is_empty() => Some("PGM must be the first command"),
                Section::Declarations if reached > own => {
                    Some("declarations must come before every other command but PGM")
                }
                Section::MainLine if reached > own => {
                    Some("only subroutines and ENDPGM may follow a subroutine")
                }
                _ => None,
            };
            self.diagnostics.extend(
                misplaced.map(|text| Diagnostic::error("command-order", command.name.span, text)),
            );
            declarations.extend((own <= Section::Declarations).then_some(command));
            reached = reached.max(own);
            sections.push(reached);
        }
        (declarations, sections)
    }

    fn finish(self, name: &str, span: Span) -> (Unit, Vec<Diagnostic>) {
        let declared = self.parameters.iter().filter_map(|name| self.variables.get(&name.text));
        let parameters = declared.map(|&variable| Parameter {
            variable,
            mode: Mode::InOut,
            presence: Presence::Required,
        });
        let mut procedure =
            self.body.finish(name, span, self.model.convention(), parameters.collect());
        procedure.attributes = quartet_ir::Term::of(&self.model);
        procedure.deferred_calls = self.deferred_calls;
        (Unit { procedures: vec![procedure], ..self.unit }, self.diagnostics)
    }
}
