//! One line that opens no block: a command, a statement or data.

use quartet_base::condition::Wording;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_ir::Role;
use quartet_ir::{Action, Exit, Expr};

use super::head::option_change;
use super::late::Reading;
use super::replacement::{Lasting, is_hole, parts};
use super::{Lowered, Lowerer, Refusal};
use crate::run::codes::{self, Code};
use crate::run::options::{self, ESCAPE_CHARACTERS, Options};
use crate::run::replacement::Position;
use crate::run::{decoded, effect, function, host_commands, job, programs, service, text};
use crate::syntax::command::{self, Command, Known};
use crate::syntax::commands::Verb;
use crate::syntax::lexemes::SyntaxError;
use crate::syntax::lines::Line;
use crate::syntax::operands::Operands;

const MAINCODE_LENGTH: usize = 7;

/// The actions of a command.
#[derive(Default)]
pub(super) struct Plan {
    pub(super) actions: Vec<Action>,
    /// A test, and what to do in their place if it holds.
    pub(super) detour: Option<(Expr, Vec<Action>)>,
}

impl From<Vec<Action>> for Plan {
    fn from(actions: Vec<Action>) -> Plan {
        Plan { actions, detour: None }
    }
}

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
                && self.settings.commands.get(verb.name()).is_some()
        };
        let Some(verb) = command::verb(text).filter(is_described) else {
            return command::parse(text);
        };
        let operands = command::name_and_operands(text).1.trim().to_owned();
        Ok(Command::Host { name: verb.name().to_owned(), operands })
    }

    pub(super) fn refuse_line(&mut self, refusal: Refusal, line: &Line) {
        let place = refusal.place(line);
        let failure = self.refused(refusal, place);
        self.emit(vec![failure]);
    }

    fn replaced_command(&mut self, line: &Line, verb: Option<Verb>) -> Lowered<()> {
        let replaced = self.replace(&parts(&line.text, '&')?, Lasting::Command)?;
        self.holes = replaced.holes;
        if self.holes.is_empty() {
            let plan = self.plan(&self.parse(&replaced.shape)?)?;
            self.carry_out(plan);
            return Ok(());
        }
        let mut actions = replaced.actions;
        let parsed = self.parse(&replaced.shape);
        let is_host = matches!(parsed, Ok(Command::Host { .. }));
        let plan = parsed.ok().and_then(|command| self.plan(&command).ok());
        let late = self.late(replaced.text, Reading::Command(verb));
        match (plan, self.inert_test(&replaced.shape)) {
            // A host command's operands are only text to us, whatever is pasted into them.
            (Some(plan), Some(_)) if is_host => actions.extend(plan.actions),
            (Some(plan), Some(is_inert)) => {
                let (slowly, after) = (self.body.new_label(), self.body.new_label());
                actions.push(Action::JumpIf(is_inert.negated(), slowly));
                actions.extend(plan.detour.map(|(test, _)| Action::JumpIf(test, slowly)));
                actions.extend(plan.actions);
                actions.push(Action::Jump(after));
                self.emit(actions);
                self.body.place(slowly);
                self.emit(vec![late]);
                self.body.place(after);
                return Ok(());
            }
            _ => actions.push(late),
        }
        self.emit(actions);
        Ok(())
    }

    pub(super) fn carry_out(&mut self, Plan { mut actions, detour }: Plan) {
        let Some((test, other)) = detour else { return self.emit(actions) };
        let (aside, after) = (self.body.new_label(), self.body.new_label());
        actions.insert(0, Action::JumpIf(test, aside));
        actions.push(Action::Jump(after));
        self.emit(actions);
        self.body.place(aside);
        self.emit(other);
        self.body.place(after);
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
        let (operands, written) = (self.with_holes(operands, Position::InLiteral), name.to_owned());
        service(name.to_owned(), Role::ExternalCommand, vec![operands], move |services, given| {
            let text = decoded(services, &given[0])?;
            host_commands::run(services, &written, text.trim())
        })
    }

    fn on_program(&mut self, Known { verb, operands, .. }: &Known) -> Lowered<Action> {
        let (verb, input, record) = (*verb, self.input, operands.get("RECORD"));
        let plainly = |work: fn(&mut quartet_services::Services<'_>) -> Result<(), Fault>| {
            effect(verb.name(), Vec::new(), move |services, _| work(services))
        };
        Ok(match verb {
            Verb::HoldProgram => plainly(programs::hold),
            Verb::ResumeProgram => plainly(programs::resume),
            Verb::SendData | Verb::SendStmt if record.is("*EOF") => plainly(programs::end_of_file),
            Verb::SendData => effect(verb.name(), vec![self.value(record)?], |services, given| {
                let text = decoded(services, &given[0])?;
                programs::give_data(services, &text)
            }),
            Verb::SendStmt => {
                effect(verb.name(), vec![self.value(record)?], move |services, given| {
                    let statement = decoded(services, &given[0])?;
                    programs::statement(services, statement.trim_start_matches('/'), input)
                })
            }
            _ => {
                if operands.get("MONJV").word().is_some() {
                    return Err(Refusal::unsupported("a monitoring job variable (MONJV)"));
                }
                let file = operands.get("FROM-FILE");
                let named = [file, file.get("ELEMENT-OR-SYMBOL"), file.get("ELEMENT")];
                let name = match named.into_iter().find(|it| it.word().is_some()) {
                    Some(name) => self.value(name)?,
                    None => self.encoded("LMS"),
                };
                let starts = !matches!(verb, Verb::LoadProgram | Verb::LoadExecutableProgram);
                service(verb.name(), Role::Command, vec![name], move |services, given| {
                    let text = decoded(services, &given[0])?;
                    programs::load(services, &text, verb.name())?;
                    if starts { programs::resume(services) } else { Ok(()) }
                })
            }
        })
    }

    pub(super) fn statement_line(&mut self, line: &Line) {
        let input = self.input;
        match parts(&line.text, '&').and_then(|parts| self.replace(&parts, Lasting::Command)) {
            Ok(mut replaced) => {
                let is_heard = input == programs::ProgramInput::Propagated;
                replaced.actions.push(service(
                    "statement",
                    if is_heard { Role::Function } else { Role::SilentStatement },
                    vec![replaced.text],
                    move |services, given| {
                        let text = decoded(services, &given[0])?;
                        programs::statement(services, &text, input)
                    },
                ));
                self.emit(replaced.actions);
            }
            Err(refusal) => self.refuse_line(refusal, line),
        }
    }

    pub(super) fn data_line(&mut self, line: &Line) {
        let hand_over = |record| {
            effect("data", vec![record], |services, given| {
                let text = decoded(services, &given[0])?;
                programs::data_line(services, &text)
            })
        };
        let record = self.encoded(&line.text);
        let mut plan = Plan::from(vec![hand_over(record.clone())]);
        if self.data_is_replaced && line.text.contains(ESCAPE_CHARACTERS) {
            let escape = function("data-escape", Vec::new(), |services, _| {
                Ok(text(services, &String::from_iter(Options::current(services).data_escape())))
            });
            let has_escape = function("is-not-empty", vec![escape.clone()], |_, given| {
                Ok(Value::Boolean(given[0].as_text().is_some_and(|text| !text.is_empty())))
            });
            let replace = self.late(Expr::Concat(vec![escape, record]), Reading::Data);
            plan.detour = Some((has_escape, vec![replace, hand_over(Expr::Returned)]));
        }
        self.carry_out(plan);
    }
}

/// Commands on the procedure's own state and return codes.
fn on_procedure(Known { verb, operands, .. }: &Known) -> Lowered<Vec<Action>> {
    let name = verb.name();
    Ok(match verb {
        Verb::ModifyProcedureOptions => {
            let change = option_change(operands)?;
            vec![effect(name, Vec::new(), move |services, _| {
                options::modify(services, change);
                Ok(())
            })]
        }
        Verb::RaiseError => {
            let code = return_code(operands)?;
            let wording = || Wording::Fixed("the procedure raised an error with RAISE-ERROR");
            vec![effect(name, Vec::new(), move |services, _| {
                codes::conclude(services, code, wording)
            })]
        }
        Verb::SaveReturncode => vec![super::handlers::save_latest()],
        Verb::SetJobStep => {
            vec![effect(name, Vec::new(), |services, _| job::set_job_step(services))]
        }
        Verb::ExitProcedure => {
            let (code, mut actions) = (return_code(&operands.get("ERROR").structure)?, Vec::new());
            if operands.get("RESUME-PROGRAM").is("*YES") {
                actions.push(effect("RESUME-PROGRAM", Vec::new(), |services, _| {
                    if programs::is_loaded(services) { programs::resume(services) } else { Ok(()) }
                }));
            }
            if code != Code::OK {
                actions.push(effect(name, Vec::new(), move |services, _| {
                    codes::hand_back(services, code)
                }));
            }
            actions.push(Action::Return(Exit::Host, None));
            actions
        }
        Verb::EndProcedure => vec![Action::Return(Exit::Host, None)],
        Verb::ExitJob if operands.get("MODE").is("*ABNORMAL") => {
            vec![effect(name, Vec::new(), |_, _| {
                let text = "the job ended itself with EXIT-JOB MODE=*ABNORMAL";
                Err(Fault::fatal(Diagnostic::error("abnormal-end", Span::NOWHERE, text)))
            })]
        }
        Verb::CancelProcedure | Verb::ExitJob | Verb::Logoff => {
            vec![Action::Return(Exit::Job, None)]
        }
        _ => return Err(out_of_place(*verb)),
    })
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
