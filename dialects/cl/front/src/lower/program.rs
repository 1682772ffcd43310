//! A whole source: its sections in their fixed order.

use std::cell::Cell;

use bumpalo::Bump;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::{SourceFile, Span};
use quartet_host::Environment;
use quartet_host::library::Member;
use quartet_ir::{Action, Compiled, Exit};

use super::executed::foresee_calls;
use super::labels::Namespace;
use super::lowerer::Lowerer;
use crate::conventions::Model;
use crate::syntax;
use crate::syntax::{Command, Node, Statement};

/// In bytes.
const LARGEST_KEPT_ARENA: usize = 1 << 20;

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
    foresee_calls(&mut unit, environment);
    diagnostics.sort_by_key(|each| (each.span.file != source.id, each.span.range().start));
    Compiled::new(unit, diagnostics)
}

impl Lowerer<'_> {
    fn reserve_for(&mut self, commands: &[Command]) {
        let variables = commands.iter().filter(|command| command.is("DCL")).count();
        self.unit.variables.reserve_exact(variables);
        self.variables.reserve(variables);
        self.body.reserve(commands.len() - variables);
    }

    fn program(&mut self, statements: Vec<Statement>) {
        let (declarations, section) = self.check_order(&statements);
        self.declare_all(&declarations);
        self.flow.has_subroutines = section.contains(&Section::Subroutines);
        let opening = section.partition_point(|section| *section <= Section::Monitors);
        let mut monitors = Vec::new();
        for statement in &statements[..opening] {
            if let Node::Monitor(monitor) = &statement.node {
                monitors.push(monitor);
            }
        }
        self.monitored_program(&monitors, |own| {
            statements[..opening].iter().for_each(|statement| own.place_labels(&statement.labels));
            let mut in_main_line = true;
            for (statement, section) in statements.iter().zip(section).skip(opening) {
                // The main line ends here, and does not reach the ENDPGM after the subroutines.
                if section == Section::Subroutines && std::mem::take(&mut in_main_line) {
                    own.body
                        .add_actions(Span::NOWHERE, vec![Action::Return(Exit::Procedure, None)]);
                }
                if !matches!(statement.node, Node::Declaration(_)) {
                    own.statement(statement);
                }
            }
        });
        self.flow.labels.check_uses(Namespace::Labels, &mut self.diagnostics);
        self.flow.subroutines.check_uses(Namespace::Subroutines, &mut self.diagnostics);
    }

    /// The section that each statement stands in, and the declarations.
    fn check_order<'s>(
        &mut self,
        statements: &'s [Statement<'s>],
    ) -> (Vec<&'s Command<'s>>, Vec<Section>) {
        let mut declarations = Vec::new();
        let mut sections = Vec::new();
        let mut reached = Section::Start;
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
}
