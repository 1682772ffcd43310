//! Lowers text that replacement has made. The machine caches and runs the result.

use quartet_base::fault::Fault;
use quartet_base::source::Span;
use quartet_ir::{Action, Exit, Expr, Unit};
use quartet_services::Reader;
use quartet_services::Services;

use super::flow::Wanted;
use super::replacement::{Lasting, parts};
use super::{Lowered, Lowerer, Refusal};
use crate::run::codes::Code;
use crate::run::programs::ProgramInput;
use crate::run::runtime::EXECUTED_COMMAND;
use crate::syntax::command::Command;
use crate::syntax::commands::Verb;
use crate::syntax::lexemes::input;
use crate::syntax::operands::Operands;
use crate::syntax::{expression, lines};

/// What the text is.
#[derive(Debug, Clone)]
pub(super) enum Reading {
    /// With the command that it named before replacement.
    Command(Option<Verb>),
    /// The command of an EXECUTE-CMD, with that command's operands.
    Executed(Operands),
    /// A command that opens or ends a block, for one of its operands.
    Control(Wanted),
    /// The inside of `&(...)`.
    Expression,
    /// An escape character, then a data line.
    Data,
}

#[derive(Debug)]
pub(super) struct LateLine {
    pub(super) reading: Reading,
    pub(super) input: ProgramInput,
}

impl Reader for LateLine {
    fn lower(&self, text: &[u8], services: &mut Services<'_>) -> Result<Unit, Fault> {
        let text = services.page().decode(text);
        let mut lowerer = Lowerer::new(services.settings(), Span::NOWHERE);
        lowerer.input = self.input;
        let explained = |refusal: Refusal| {
            let shown: String = text.chars().take(200).collect();
            refusal.fault(|diagnostic| {
                diagnostic.with_note(format!("after replacement the text is: {shown}"))
            })
        };
        lowerer.late_text(&self.reading, &text).map_err(explained)?;
        let marks = if matches!(self.reading, Reading::Executed(_)) { EXECUTED_COMMAND } else { 0 };
        Ok(lowerer.finish("replaced text", Span::NOWHERE, Vec::new(), marks))
    }
}

impl Lowerer<'_> {
    fn late_text(&mut self, reading: &Reading, text: &str) -> Lowered<()> {
        let result = match reading {
            Reading::Command(named) => return self.late_command(text, *named),
            Reading::Executed(operands) => return self.executed(text, operands),
            Reading::Control(wanted) => {
                self.control_operand(&lines::without_comments(text), *wanted)?
            }
            Reading::Expression => {
                let parsed = expression::parse(input(text));
                self.expression(
                    &parsed.map_err(|error| Refusal::Syntax(Code::REPLACEMENT_SYNTAX, error))?,
                )?
            }
            Reading::Data => {
                let mut characters = text.chars();
                let escape = characters.next().unwrap_or('&');
                let replaced =
                    self.replace(&parts(characters.as_str(), escape)?, Lasting::Command)?;
                self.emit(replaced.actions);
                replaced.text
            }
        };
        self.emit(vec![Action::Return(Exit::Procedure, Some::<Expr>(result))]);
        Ok(())
    }

    pub(super) fn late_command(&mut self, text: &str, named: Option<Verb>) -> Lowered<()> {
        let command = self.parse(&lines::without_comments(text))?;
        if let Command::Known(known) = &command
            && known.verb == Verb::ExitProcedure
            && named != Some(known.verb)
        {
            return Err(super::commands::out_of_place(known.verb));
        }
        let plan = self.plan(&command)?;
        self.carry_out(plan);
        Ok(())
    }
}
