//! CALL-PROCEDURE, INCLUDE-PROCEDURE and ENTER-PROCEDURE.

use std::sync::Arc;

use quartet_base::fault::{Fault, Trap, TrapKind};
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_ir::Role;
use quartet_ir::{Action, Argument, Call, Callee, Expr, Passed, Transfer, Unit};
use quartet_services::Services;
use quartet_services::Usual;
use quartet_services::legacy::Usually;
use quartet_services::{Reader, Runtime};

use super::commands::Plan;
use super::replacement::is_hole;
use super::{Lowered, Lowerer, Refusal};
use crate::run::codes::Code;
use crate::run::files::{STORED_FILES, bare_name, store_has_files};
use crate::run::replacement::Position;
use crate::run::runtime::SdfP;
use crate::run::system_files::{Medium, file_named};
use crate::run::{decoded, function, job, service, text};
use crate::syntax::command::Known;
use crate::syntax::commands::Verb;
use crate::syntax::lexemes::{
    Input, exactly, input, items, keyword_and_value, literal, parenthesised,
};
use crate::syntax::operands::{self, Operand};

impl Lowerer<'_> {
    pub(super) fn call(&mut self, Known { verb, operands, .. }: &Known) -> Lowered<Plan> {
        if operands.get("EXECUTION").is("*NO") {
            return Err(Refusal::unsupported("a call with EXECUTION=*NO"));
        }
        let source = operands.get("FROM-FILE");
        let (medium, names) = self.medium(source)?;
        let arguments = self.arguments(operands.get("PROCEDURE-PARAMETERS"))?;
        let transfer =
            if *verb == Verb::IncludeProcedure { Transfer::Include } else { Transfer::Call };
        let shown = source.get("VARIABLE-NAME").variable().map(|list| list.root.as_str());
        let name =
            shown.or(source.word()).or(source.get("ELEMENT").word()).unwrap_or_default().to_owned();
        let lowering = Arc::new(MadeProcedure { name, arguments: arguments.clone(), transfer });
        let is_list = matches!(medium, Medium::List(_));
        let made = quartet_services::legacy::late(source_text(medium, names.clone()), lowering);
        if (is_list || *verb == Verb::EnterProcedure) && !self.holes.is_empty() {
            return Err(Refusal::syntax("the values of holes do not reach another frame or job"));
        }
        if is_list {
            return Ok(vec![made].into());
        }
        let mut bare = names.iter().map(|name| self.bare(name));
        let callee =
            Callee::Named { name: bare.next().unwrap_or(Expr::UNSET), qualifier: bare.next() };
        let call = Call { transfer, ..Call::new(self.span, callee, arguments, crate::CONVENTION) };
        if *verb == Verb::EnterProcedure {
            let job_name = operands.get("JOB-NAME").word().map(str::to_owned);
            return Ok(vec![submission(names, job_name, call, made)].into());
        }
        Ok(Plan {
            actions: vec![call.into()],
            detour: Some((self.is_written_by_job(names), vec![made])),
        })
    }

    fn bare(&self, name: &Expr) -> Expr {
        match name.as_text() {
            Some(fixed) => {
                Expr::text(self.page().encode_known(&bare_name(&self.page().decode(fixed))))
            }
            None => function("file-name", vec![name.clone()], |services, given| {
                Ok(text(services, &bare_name(&decoded(services, &given[0])?)))
            }),
        }
    }

    fn is_written_by_job(&self, names: Vec<Expr>) -> Expr {
        // Fixed names are kept in the built-in, so that the usual call copies no text.
        let fixed: Option<Vec<_>> =
            names.iter().map(|it| it.as_text().map(<[u8]>::to_vec)).collect();
        let test = function(
            "is-written-by-job",
            if fixed.is_some() { Vec::new() } else { names },
            move |services, given| {
                if !store_has_files(services) {
                    services.note_quiet(STORED_FILES);
                    return Ok(Value::Boolean(false));
                }
                let names =
                    fixed.iter().flatten().cloned().map(Value::Text).chain(given.iter().cloned());
                file_named(services, &names.collect::<Vec<_>>())?
                    .is_in_store(services)
                    .map(Value::Boolean)
            },
        );
        test.usually(Usual::IdleWhileQuiet(STORED_FILES))
    }

    fn arguments(&mut self, list: &Operand) -> Lowered<Vec<Argument>> {
        let operands::Value::Text(text) = &list.value else { return Ok(Vec::new()) };
        let mut arguments: Vec<Argument> = Vec::new();
        for item in items(exactly(input(text), parenthesised).unwrap_or(input(text)))? {
            let (keyword, value) = keyword_and_value(item);
            if keyword.is_none() && arguments.last().is_some_and(|last| last.keyword.is_some()) {
                return Err(Refusal::syntax("a positional argument cannot follow a keyword"));
            }
            let passed =
                if value.is_empty() { Passed::Omitted } else { Passed::Word(self.word(value)?) };
            arguments.push(Argument { keyword, ..Argument::new(self.span, passed) });
        }
        Ok(arguments)
    }

    /// A literal's contents, or else the characters as written, in capitals outside apostrophes.
    fn word(&mut self, written: Input<'_>) -> Lowered<Expr> {
        if let Some(literal) = exactly(written, literal) {
            return Ok(self.literal(&literal));
        }
        if written.contains(is_hole) && written.contains(['=', '\'', '(']) {
            return Err(Refusal::syntax("only the replaced text can tell what this argument is"));
        }
        let pieces = written.split('\'').zip([true, false].into_iter().cycle());
        let pieces: Vec<_> = pieces
            .map(|(it, outside)| if outside { it.to_ascii_uppercase() } else { it.to_owned() })
            .collect();
        Ok(self.with_holes(&pieces.join("'"), Position::InName))
    }
}

/// ENTER-PROCEDURE: the call becomes a batch job, which runs when this one has ended.
fn submission(names: Vec<Expr>, job_name: Option<String>, call: Call, made: Action) -> Action {
    service(Verb::EnterProcedure.name(), Role::Command, names, move |services, given| {
        let file = file_named(services, given)?;
        if !file.exists(services)? && !services.is_described(&file.name) && !services.is_dry_run() {
            return Err(
                Code::CALLEE_MISSING.fault("no-such-file", format!("there is no procedure {file}"))
            );
        }
        let run = if file.is_in_store(services)? { made.clone() } else { call.clone().into() };
        let name = job_name.clone();
        services.submit(
            &file.name,
            Box::new(|services| job::begin_batch(services, name)),
            vec![run],
        )
    })
}

fn source_text(medium: Medium, names: Vec<Expr>) -> Expr {
    function("procedure-text", names, move |services, given| {
        if matches!(medium, Medium::File) && !file_named(services, given)?.exists(services)? {
            return Err(
                Code::CALLEE_MISSING.fault("no-such-file", "the procedure's file has been deleted")
            );
        }
        let records = medium.records(services, given)?;
        Ok(text(services, &records.join("\n")))
    })
}

/// A call of a procedure whose source the job itself has made.
#[derive(Debug)]
struct MadeProcedure {
    name: String,
    arguments: Vec<Argument>,
    transfer: Transfer,
}

impl Reader for MadeProcedure {
    fn lower(&self, text: &[u8], services: &mut Services<'_>) -> Result<Unit, Fault> {
        /// The source and its code are kept to the end of the run.
        const BYTES_PER_CHARACTER: usize = 64;
        services.charge((text.len() + BYTES_PER_CHARACTER) * BYTES_PER_CHARACTER)?;
        let environment = services.environment();
        let source = environment.sources.add(&self.name, services.page().decode(text));
        let compiled = super::compile(&self.name, &source, environment);
        let Some(callee) = compiled.accepted() else {
            let errors = compiled.diagnostics.into_iter().filter(|it| it.is_error()).collect();
            let trap = Trap::new(
                TrapKind::CalleeRejected(errors),
                format!("{} does not compile", self.name),
            );
            return Err(SdfP.trap(trap, services)?.into());
        };
        let call = Call::new(
            Span::NOWHERE,
            Callee::Unit(Arc::clone(callee)),
            self.arguments.clone(),
            crate::CONVENTION,
        );
        let mut lowerer = Lowerer::new(services.settings(), Span::NOWHERE);
        lowerer.emit(vec![Call { transfer: self.transfer, ..call }.into()]);
        Ok(lowerer.finish("made procedure", Span::NOWHERE, Vec::new(), 0))
    }
}
