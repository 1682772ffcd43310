//! Lowers text that is made at run time. The machine caches and runs the result.

use quartet_base::fault::Fault;
use quartet_base::source::Span;
use quartet_host::Environment;
use quartet_ir::{Action, Call, Exit, StatementKind, Unit};

use super::commands::out_of_place;
use super::handlers::catching_all;
use super::lowerer::{Lowered, Lowerer};
use super::replacement::Lasting;
use crate::codes::{Code, Refusal};
use crate::operations::input_output::{Destination, InputOutput, Output};
use crate::operations::late::LateText;
use crate::operations::procedure::{CodeTargets, OnProcedure};
use crate::options::Attributes;
use crate::syntax::command::{self, Command};
use crate::syntax::commands::Verb;
use crate::syntax::lexemes::input;
use crate::syntax::{expression, lines};

/// Lowers text that replacement has made, or the command of an EXECUTE-CMD.
pub fn late_text(kind: &LateText, text: &str, environment: Environment<'_>) -> Result<Unit, Fault> {
    let mut lowerer = Lowerer::new(environment, Span::NOWHERE);
    lowerer.late_text(kind, text).map_err(|refusal| {
        let shown: String = text.chars().take(200).collect();
        refusal.fault(|it| it.with_note(format!("after replacement the text is: {shown}")))
    })?;
    let attributes = match kind {
        LateText::Executed { .. } => Attributes::ExecutedCommand,
        _ => Attributes::LateText,
    };
    let entry = lowerer.procedure("replaced text", attributes);
    Ok(lowerer.finish(entry, Vec::new()))
}

/// The late text that calls a procedure which the job has made.
pub fn late_call(call: Call, environment: Environment<'_>) -> Unit {
    let mut lowerer = Lowerer::new(environment, Span::NOWHERE);
    lowerer.emit(vec![call.into()]);
    let entry = lowerer.procedure("made procedure", Attributes::LateText);
    lowerer.finish(entry, Vec::new())
}

impl Lowerer<'_> {
    fn late_text(&mut self, kind: &LateText, text: &str) -> Lowered<()> {
        let result = match kind {
            LateText::Command { may_exit, input } => {
                self.input = *input;
                return self.late_command(text, *may_exit).map(|actions| self.emit(actions));
            }
            LateText::Executed { outputs, return_code, input } => {
                self.input = *input;
                return self.executed(text, outputs, return_code.clone());
            }
            LateText::Condition => self.condition_of(&lines::without_comments(text))?,
            LateText::LoopValues => self.loop_values(&lines::without_comments(text))?,
            LateText::Expression => {
                let parsed = expression::parse(input(text))
                    .map_err(|error| Refusal::Syntax(Code::REPLACEMENT_SYNTAX, error))?;
                self.expression(&parsed)?
            }
            LateText::DataLine => {
                let mut characters = text.chars();
                let escape = characters.next().unwrap_or('&');
                let replaced = self.replace(characters.as_str(), escape, Lasting::Command)?;
                self.emit(replaced.actions);
                replaced.text
            }
            LateText::Procedure | LateText::Word => {
                return Err(Refusal::unsupported("reading a procedure or a word as one line"));
            }
        };
        self.emit(vec![Action::Return(Exit::Procedure, Some(result))]);
        Ok(())
    }

    fn late_command(&mut self, text: &str, may_exit: bool) -> Lowered<Vec<Action>> {
        match self.parse(&lines::without_comments(text))? {
            Command::Known(known) if known.verb == Verb::ExitProcedure && !may_exit => {
                Err(out_of_place(known.verb))
            }
            command => Ok(self.plan(&command)?.into_actions()),
        }
    }

    /// The outputs of EXECUTE-CMD are taken for as long as its late text runs.
    fn executed(
        &mut self,
        text: &str,
        outputs: &[(Output, Destination)],
        return_code: Option<CodeTargets>,
    ) -> Lowered<()> {
        let verb = command::verb(text);
        if let Some(Verb::StartExecutableProgram | Verb::StartProgram | Verb::StartLms) = verb {
            self.glue(Action::perform(&OnProcedure::IgnoreOutputs, Vec::new()));
            return self.late_command(text, false).map(|actions| self.emit(actions));
        }
        for (output, to) in outputs.iter().cloned() {
            self.glue(Action::perform(&InputOutput::Capture { output, to }, Vec::new()));
        }
        let lowered = self.late_command(text, false);
        let Some(into) = return_code else { return lowered.map(|actions| self.emit(actions)) };
        let actions = match lowered {
            Err(refusal @ Refusal::Syntax(..)) => vec![self.refused(refusal, self.span)],
            lowered => lowered?,
        };
        self.glue(Action::perform(&OnProcedure::ForgetReturnCode, Vec::new()));
        let part = catching_all(self.gather(|own| own.emit(actions)), self.span, Vec::new());
        self.body.add(self.span, StatementKind::Try(vec![part]));
        self.glue(Action::perform(&OnProcedure::TakeReturnCode { into }, Vec::new()));
        Ok(())
    }
}
