//! One line that opens no block, and the end of file that a command is to whatever reads the lines.

use quartet_ir::{Action, Expr, Padding, Relation};

use super::lowerer::Lowerer;
use super::replacement::Lasting;
use crate::operations::late::LateText;
use crate::operations::procedure::OnProcedure;
use crate::operations::programs::{OnProgram, ProgramInput};
use crate::operations::values::OnValues;
use crate::options::ESCAPE_CHARACTERS;
use crate::syntax::blocks::Node;
use crate::syntax::commands::Verb;
use crate::syntax::lines::{Kind, Line};

impl Lowerer<'_> {
    /// What happens when the run comes to a line, before the line acts.
    pub(super) fn reach(&mut self, node: &Node) {
        self.span = node.line.span;
        self.place_tag(node);
        match node.verb {
            _ if node.line.kind == Kind::Data => {}
            Some(Verb::HoldProgram | Verb::SendData | Verb::SendStmt) => self.end_variable_input(),
            _ if node.line.kind == Kind::Statement || node.line.text.is_empty() => {
                self.end_variable_input()
            }
            _ => self.end_input(),
        }
    }

    /// An error may come to a line that `takes_errors` without having reached it.
    pub(super) fn line(&mut self, node: &Node, takes_errors: bool, is_observed: bool) {
        if takes_errors {
            self.program_may_read = true;
            if node.verb.is_some() {
                self.end_input();
            }
        }
        if is_observed {
            self.glue(Action::perform(&OnProcedure::ForgetReturnCode, Vec::new()));
        }
        use Verb::*;
        match (node.line.kind, node.verb) {
            (Kind::Data, _) => self.data_line(&node.line),
            (Kind::Statement, _) => self.statement_line(&node.line),
            (_, Some(Goto | ExitBlock | Cycle | IncludeBlock | SkipCommands)) => {
                self.branch(&node.line)
            }
            _ if node.line.text.is_empty() => return,
            _ => self.command_line(&node.line, node.verb),
        }
        let is_command = node.line.kind == Kind::Command;
        self.variable_may_read |=
            is_command && matches!(node.verb, None | Some(ReadVariable | ExecuteCmd));
        self.program_may_read |= matches!(
            node.verb,
            None | Some(
                CallProcedure
                    | IncludeProcedure
                    | IncludeBlock
                    | ExecuteCmd
                    | StartExecutableProgram
                    | StartProgram
                    | StartLms
                    | ResumeProgram
            )
        );
    }

    /// A command has been reached, which is end of file for whatever is reading the lines.
    pub(super) fn end_input(&mut self) {
        self.end_variable_input();
        if self.input == ProgramInput::Separate && std::mem::take(&mut self.program_may_read) {
            self.command_reached(ProgramInput::Separate);
        }
    }

    fn end_variable_input(&mut self) {
        if std::mem::take(&mut self.variable_may_read) {
            self.command_reached(ProgramInput::Mixed);
        }
    }

    pub(super) fn command_reached(&mut self, input: ProgramInput) {
        let of_program = input == ProgramInput::Separate;
        self.glue(Action::perform(&OnProgram::EndInput { of_program }, Vec::new()));
    }

    fn statement_line(&mut self, line: &Line) {
        let statement = match self.input {
            ProgramInput::Propagated => OnProgram::PropagatedStatement,
            _ => OnProgram::Statement,
        };
        match self.replace(&line.text, '&', Lasting::Command) {
            Ok(mut replaced) => {
                replaced.actions.push(Action::perform(&statement, vec![replaced.text]));
                self.emit(replaced.actions);
            }
            Err(refusal) => self.refuse_line(refusal, line),
        }
    }

    fn data_line(&mut self, line: &Line) {
        let hand_over = |record| Action::perform(&OnProgram::Data, vec![record]);
        let record = self.encoded(&line.text);
        if !self.data_is_replaced || !line.text.contains(ESCAPE_CHARACTERS) {
            return self.emit(vec![hand_over(record)]);
        }
        let escape = Expr::operation(&OnValues::DataEscape, Vec::new());
        let nothing = Expr::text(Vec::new());
        let has_none = Expr::compare(Relation::Equal, Padding::None, escape.clone(), nothing);
        let replace = Action::late(&LateText::DataLine, Expr::Concat(vec![escape, record.clone()]));
        let replaced = vec![replace, hand_over(Expr::Returned)];
        self.emit(vec![Action::when(has_none, vec![hand_over(record)], replaced)]);
    }
}
