//! One command that opens no block and does not branch.

use quartet_ir::{Action, Exit, Operation, OperationId, Predicate};

use super::calls::Plan;
use super::head::option_changes;
use super::lowerer::{Lowered, Lowerer, is_hole};
use super::replacement::Lasting;
use crate::codes::Subcodes;
use crate::codes::{Code, Refusal};
use crate::operations::late::LateText;
use crate::operations::procedure::OnProcedure;
use crate::operations::programs::OnProgram;
use crate::operations::values::Pasted;
use crate::syntax::command::{self, Command, Known};
use crate::syntax::commands::Verb;
use crate::syntax::lexemes::SyntaxError;
use crate::syntax::lines::Line;
use crate::syntax::operands::Operands;

const MAINCODE_LENGTH: usize = 7;

pub(super) fn out_of_place(verb: Verb) -> Refusal {
    use Verb::*;
    let text = match verb {
        SetProcedureOptions
        | BeginParameterDeclaration
        | EndParameterDeclaration
        | DeclareParameter => {
            "belongs in the procedure's head, where several declarations need BEGIN-PARAMETER-DECLARATION"
        }
        _ => "directs the flow of control, so it must be written out in the procedure",
    };
    Refusal::Syntax(
        Code::OUT_OF_CONTEXT,
        SyntaxError { offset: 0, text: format!("{} {text}", verb.name()) },
    )
}

fn is_on_catalogue(verb: Verb) -> bool {
    use Verb::*;
    matches!(
        verb,
        ShowFileAttributes
            | CreateFile
            | DeleteFile
            | CreateJv
            | ModifyJv
            | ShowJv
            | DeleteJv
            | ModifyJobSwitches
    )
}

impl Lowerer<'_> {
    pub(super) fn command_line(&mut self, line: &Line, verb: Option<Verb>) {
        if verb == Some(Verb::Remark) {
            return self.emit(Vec::new());
        }
        if let Err(refusal) = self.replaced_command(line, verb) {
            self.refuse_line(refusal, line);
        }
    }

    /// A description in the settings takes the place of a host service that we supply.
    pub(super) fn parse(&self, text: &str) -> Result<Command, SyntaxError> {
        let is_described = |verb: &Verb| {
            (is_on_catalogue(*verb) || *verb == Verb::EnterProcedure)
                && self.environment.settings.commands.get(verb.name()).is_some()
        };
        let Some(verb) = command::verb(text).filter(is_described) else {
            return command::parse(text);
        };
        let operands = command::name_and_operands(text).1.trim().to_owned();
        Ok(Command::Host { name: verb.name().to_owned(), operands })
    }

    fn replaced_command(&mut self, line: &Line, verb: Option<Verb>) -> Lowered<()> {
        let replaced = self.replace(&line.text, '&', Lasting::Command)?;
        self.holes = replaced.holes;
        if self.holes.is_empty() {
            let plan = self.plan(&self.parse(&replaced.shape)?)?;
            self.emit(plan.into_actions());
            return Ok(());
        }
        let mut actions = replaced.actions;
        let parsed = self.parse(&replaced.shape);
        let is_host = matches!(parsed, Ok(Command::Host { .. }));
        let plan = parsed.ok().and_then(|command| self.plan(&command).ok());
        let may_exit = verb == Some(Verb::ExitProcedure);
        let late = Action::late(&LateText::Command { may_exit, input: self.input }, replaced.text);
        match (plan, self.inert_test(&replaced.shape)) {
            // A host command's operands are only text to us, whatever is pasted into them.
            (Some(plan), Some(_)) if is_host => actions.extend(plan.actions),
            (Some(plan), Some(is_inert)) => {
                // The late text serves for the detour too, which could not see the holes.
                let is_direct = match plan.detour {
                    Some((test, _)) => Predicate::All(vec![is_inert, test.negated()]),
                    None => is_inert,
                };
                actions.push(Action::when(is_direct, plan.actions, vec![late]));
            }
            _ => actions.push(late),
        }
        self.emit(actions);
        Ok(())
    }

    pub(super) fn plan(&mut self, command: &Command) -> Lowered<Plan> {
        let known = match command {
            Command::Empty => return Ok(Plan::default()),
            Command::Known(known) => known,
            Command::Host { name, operands } => {
                return Ok(vec![self.host_command(name, operands)].into());
            }
        };
        use Verb::*;
        match known.verb {
            CallProcedure | IncludeProcedure | EnterProcedure => self.call(known),
            DeclareVariable | DeclareConstant | BeginStructure | DeclareElement | EndStructure
            | SetVariable | ImportVariable | FreeVariable | DeleteVariable | SortVariable => {
                self.on_variables(known).map(Plan::from)
            }
            ShowVariable | ReadVariable | WriteText | ExecuteCmd | AssignSysout | AssignSyslst
            | AssignSysdta => self.input_or_output(known).map(|action| vec![action].into()),
            verb if is_on_catalogue(verb) => {
                self.on_catalogue(known).map(|action| vec![action].into())
            }
            StartExecutableProgram
            | StartProgram
            | LoadExecutableProgram
            | LoadProgram
            | StartLms
            | HoldProgram
            | ResumeProgram
            | SendData
            | SendStmt => self.on_program(known).map(|action| vec![action].into()),
            _ => on_procedure(known).map(Plan::from),
        }
    }

    fn host_command(&mut self, name: &str, operands: &str) -> Action {
        let operands = self.with_holes(operands, Pasted::InLiteral);
        Operation::of(OperationId::Outside(name.into()), Vec::new(), vec![operands]).into()
    }

    fn on_program(&mut self, Known { verb, operands, .. }: &Known) -> Lowered<Action> {
        let record = operands.get("RECORD");
        let (operation, arguments) = match verb {
            Verb::HoldProgram => (OnProgram::Hold, Vec::new()),
            Verb::ResumeProgram => (OnProgram::Resume { only_if_loaded: false }, Vec::new()),
            Verb::SendData | Verb::SendStmt if record.is("*EOF") => {
                (OnProgram::EndOfFile, Vec::new())
            }
            Verb::SendData => (OnProgram::SendData, vec![self.value(record)?]),
            Verb::SendStmt => {
                (OnProgram::SendStatement { input: self.input }, vec![self.value(record)?])
            }
            _ => return self.start(*verb, operands),
        };
        Ok(Action::perform(&operation, arguments))
    }

    /// The commands that load a program are each an operation of their own name.
    fn start(&mut self, verb: Verb, operands: &Operands) -> Lowered<Action> {
        if operands.get("MONJV").word().is_some() {
            return Err(Refusal::unsupported("a monitoring job variable (MONJV)"));
        }
        let file = operands.get("FROM-FILE");
        let named = [file, file.get("ELEMENT-OR-SYMBOL"), file.get("ELEMENT")];
        let name = match named.into_iter().find(|it| it.word().is_some()) {
            Some(name) => self.value(name)?,
            None => self.encoded("LMS"),
        };
        Ok(Operation::named(verb.name(), vec![name]).into())
    }
}

/// Commands on the procedure's own state and return codes.
fn on_procedure(Known { verb, operands, .. }: &Known) -> Lowered<Vec<Action>> {
    let operation = match verb {
        Verb::ModifyProcedureOptions => {
            OnProcedure::ModifyOptions { changes: option_changes(operands)? }
        }
        Verb::RaiseError => {
            let Code { maincode, subcodes: Subcodes { sc1, sc2 } } = return_code(operands)?;
            OnProcedure::RaiseError { maincode, subcode1: sc1, subcode2: sc2 }
        }
        Verb::SaveReturncode => OnProcedure::SaveReturnCode,
        Verb::SetJobStep => OnProcedure::SetJobStep,
        Verb::ExitJob if operands.get("MODE").is("*ABNORMAL") => OnProcedure::EndAbnormally,
        Verb::ExitProcedure => return exit(operands),
        Verb::EndProcedure => return Ok(vec![Action::Return(Exit::Host, None)]),
        Verb::CancelProcedure | Verb::ExitJob | Verb::Logoff => {
            return Ok(vec![Action::Return(Exit::Job, None)]);
        }
        _ => return Err(out_of_place(*verb)),
    };
    Ok(vec![Action::perform(&operation, Vec::new())])
}

fn exit(operands: &Operands) -> Lowered<Vec<Action>> {
    let code = return_code(&operands.get("ERROR").structure)?;
    let mut actions = Vec::new();
    if operands.get("RESUME-PROGRAM").is("*YES") {
        actions.push(Action::perform(&OnProgram::Resume { only_if_loaded: true }, Vec::new()));
    }
    if code != Code::OK {
        let Code { maincode, subcodes: Subcodes { sc1, sc2 } } = code;
        let hand_back = OnProcedure::HandBack { maincode, subcode1: sc1, subcode2: sc2 };
        actions.push(Action::perform(&hand_back, Vec::new()));
    }
    actions.push(Action::Return(Exit::Host, None));
    Ok(actions)
}

fn return_code(operands: &Operands) -> Lowered<Code> {
    let subcode =
        |name| operands.get(name).integer().and_then(|it| u8::try_from(it).ok()).unwrap_or(0);
    let maincode = operands.get("MAINCODE").word().unwrap_or_default();
    if maincode.len() != MAINCODE_LENGTH || maincode.contains(is_hole) {
        return Err(Refusal::syntax(format!(
            "a maincode has {MAINCODE_LENGTH} characters, and {maincode} has not"
        )));
    }
    Ok(Code::new(maincode, subcode("SUBCODE1"), subcode("SUBCODE2")))
}
