//! The unit that a procedure lowers to: a loop that has each command and request lowered in turn,
//! as late text, since one can change what the next means.

use std::sync::Arc;

use quartet_base::code_page::CodePage;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::source::{SourceFile, Span};
use quartet_base::value::Value;
use quartet_ir::Role;
use quartet_ir::{Action, Argument, Body, Call, Callee, Expr, Passed, Unit};
use quartet_services::Services;
use quartet_services::{Reader, Reuse};

use super::called::{self, RequestState};
use super::carry::Kept;
use super::host::with_level;
use super::print::{self, Printer};
use super::{Operation, Outcome, Session, files, operation};
use crate::CONVENTION;
use crate::level::{Level, Piece, Temporary, lowered_request};
use crate::syntax::ast::{Destination, Ending};
use crate::syntax::command::{Command, Include};
use crate::text::{Line, Procedure};

#[derive(Debug, Default)]
struct Reading {
    /// What has been read, and is about to be lowered.
    piece: Option<Piece>,
    keeps_use: bool,
    has_started: bool,
}

fn unit_of(name: &str, span: Span, body: Body) -> Unit {
    Unit {
        procedures: vec![body.finish(name, span, CONVENTION, Vec::new())],
        ..Unit::new(super::vocabulary())
    }
}

pub(crate) fn unit(name: &str, file: &Arc<SourceFile>) -> Unit {
    let late =
        |lowering| quartet_services::legacy::late(Expr::text(Vec::new()), Arc::new(lowering));
    let mut body = Body::default();
    let (request, end) = (body.new_label(), body.new_label());
    body.push(Span::NOWHERE, vec![Action::Evaluate(start(Procedure::whole(Arc::clone(file))))]);
    let top = body.label_here();
    body.push(
        Span::NOWHERE,
        vec![Action::JumpIf(read_piece().negated(), end), Action::JumpIf(is_request(), request)],
    );
    body.push(Span::NOWHERE, vec![late(NextPiece::Command)]);
    body.jump(top);
    body.place(request);
    body.push(Span::NOWHERE, vec![late(NextPiece::Request)]);
    body.push(Span::NOWHERE, vec![Action::Evaluate(end_request()), Action::Jump(top)]);
    body.place(end);
    body.push(Span::NOWHERE, vec![Action::Evaluate(called::give_back_arguments())]);
    let mut unit = unit_of(name, file.span(0..0), body);
    unit.procedures[0].receives = quartet_ir::Receives::LooseArguments;
    unit
}

fn start(procedure: Procedure) -> Expr {
    operation("start", Vec::new(), move |services, _| {
        // What a caller has changed must not be backed out with a request that fails.
        files::keep(services)?;
        services.on_leave(services.depth(), leave);
        let is_first = !std::mem::replace(&mut services.part::<Reading>().has_started, true);
        let seeds = services.settings().job.globals.iter().filter(|_| is_first);
        let level = services.part::<Level>();
        level.globals.extend(seeds.map(|(name, value)| (name.to_owned(), value.to_string())));
        let replies = called::enter(services);
        services.part::<Level>().start(procedure.clone(), replies);
        Ok(Value::Unset)
    })
}

/// However the procedure ends, what its last request left uncommitted is backed out.
pub(super) fn leave(services: &mut Services<'_>) -> Outcome<()> {
    let left = files::undo(services).and_then(|()| print::close_line(services));
    called::leave(services);
    left
}

fn read_piece() -> Expr {
    operation("read on", Vec::new(), |services, _| {
        let piece = with_level(services, |level, host| level.next_piece(host))?;
        let reading = services.part::<Reading>();
        reading.piece = piece;
        Ok(Value::Boolean(reading.piece.is_some()))
    })
}

fn is_request() -> Expr {
    operation("is a request", Vec::new(), |services, _| {
        Ok(Value::Boolean(matches!(services.part::<Reading>().piece, Some(Piece::Request(_)))))
    })
}

fn end_request() -> Expr {
    operation("END", Vec::new(), |services, _| {
        print::close_line(services)?;
        files::keep(services)?;
        if !services.part::<Reading>().keeps_use {
            services.part::<Printer>().diverted = None;
        }
        RequestState::default().exchange(services);
        Ok(Value::Unset)
    })
}

#[derive(Debug, PartialEq)]
enum NextPiece {
    Command,
    Request,
}

impl Reader for NextPiece {
    fn lower(&self, _: &[u8], services: &mut Services<'_>) -> Outcome<Unit> {
        let nothing = || unit_of("request", Span::NOWHERE, Body::default());
        let parsed = match services.part::<Reading>().piece.take() {
            None => return Ok(nothing()),
            Some(Piece::Invalid(error)) => return Err(Fault::rejected(vec![error])),
            Some(Piece::Command(command, line)) => return Ok(command_unit(command, &line)),
            Some(Piece::Call(include, span)) => {
                return Ok(call_unit(&include, span, services.page()));
            }
            Some(Piece::Request(parsed)) => parsed,
        };
        let lowered = with_level(services, |level, host| lowered_request(level, &parsed, host));
        if lowered.diagnostics.iter().any(Diagnostic::is_error) {
            return Err(Fault::rejected(lowered.diagnostics));
        }
        lowered.diagnostics.into_iter().for_each(|warning| services.report(warning));
        services.part::<Reading>().keeps_use = parsed.request.ending == Ending::MoreUse;
        let unit = if parsed.request.ending == Ending::NoRun { nothing() } else { lowered.unit };
        Ok(Unit { final_values: quartet_ir::FinalValues::Own, ..unit })
    }

    fn reuse(&self) -> Reuse {
        Reuse::Never
    }
}

/// The replies of an INCLUDE are the arguments of the call.
pub(crate) fn call_unit(include: &Include, span: Span, page: CodePage) -> Unit {
    let text = |text: &str| Expr::text(page.encode_known(text));
    let argument = |reply: &String| Argument::new(span, Passed::Value(text(reply), None));
    let callee = Callee::Named { name: text(&include.procedure.text), qualifier: None };
    let arguments = include.replies.iter().map(argument).collect();
    let mut body = Body::default();
    body.push(span, vec![Call::new(span, callee, arguments, CONVENTION).into()]);
    unit_of("command", span, body)
}

pub(crate) fn command_unit(command: Command, line: &Line) -> Unit {
    let (span, text) = (line.whole(), line.text.trim().to_owned());
    let (name, role) = match &command {
        Command::Other(name) => (name.text.clone(), Role::ExternalCommand),
        Command::Password(_) => ("password".to_owned(), Role::Function),
        _ => (text.split_whitespace().next().unwrap_or_default().to_uppercase(), Role::Function),
    };
    let run = move |services: &mut Services<'_>, _: &mut [Value]| {
        obey(services, &command, &text).map(|()| Value::Unset)
    };
    let mut body = Body::default();
    body.push(
        span,
        vec![Action::Evaluate(quartet_services::legacy::builtin(
            Operation { name, role, run },
            Vec::new(),
        ))],
    );
    unit_of("command", span, body)
}

fn obey(services: &mut Services<'_>, command: &Command, text: &str) -> Outcome<()> {
    let span = services.span();
    with_level(services, |level, host| level.obey(command, span, host)).map_err(Fault::fatal)?;
    match command {
        Command::ClearGlobals => services.part::<Kept>().clear_globals(),
        Command::UseProcedure { number, appends } => {
            let level = services.part::<Level>();
            let Some(temporary) =
                Temporary::numbered(&number.text).filter(|it| !level.is_including(*it))
            else {
                let text =
                    "USE PROC needs a temporary procedure, 0 to -4, that is not being included";
                return Err(Fault::fatal(Diagnostic::error("invalid-use", number.span, text)));
            };
            if !appends {
                level.procedures.temporary(temporary).clear();
            }
            services.part::<Printer>().diverted = Some(temporary);
        }
        Command::DisplayProcedure(context, name) => {
            let found =
                with_level(services, |level, host| level.procedure(context.as_ref(), name, host));
            for line in found.map_err(Fault::fatal)?.text().lines() {
                let line = services.encode(line);
                print::write(services, Destination::Output, &line)?;
            }
            services.part::<Printer>().diverted = None;
        }
        Command::Password(word) if services.settings().commands.get(&word.text).is_none() => {
            let warning = Diagnostic::warning(
                "password-line",
                word.span,
                "this is taken as the file's password, and ignored",
            );
            services.report(
                warning
                    .with_hint("if it is a command, describe it under [commands] in quartet.toml"),
            );
        }
        Command::Other(name) | Command::Password(name) => {
            // What a described command prints is the output that USE PROC is waiting for.
            let diverted = services.part::<Printer>().diverted.take();
            match diverted.zip(services.settings().commands.get(&name.text)) {
                Some((number, described)) => {
                    services.record_effect(
                        quartet_services::EffectKind::Command,
                        &name.text,
                        text.to_owned(),
                    )?;
                    described
                        .prints
                        .iter()
                        .try_for_each(|line| print::add_to_procedure(services, number, line))?;
                }
                None => services.external_command(&name.text, text.to_owned(), &[])?,
            }
        }
        _ => {}
    }
    Ok(())
}
