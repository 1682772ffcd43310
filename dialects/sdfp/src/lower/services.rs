//! Commands for input and output, files, job variables and job switches.

use quartet_base::value::Value;
use quartet_ir::Role;
use quartet_ir::{Access, Action, Expr};

use super::late::Reading;
use super::variables::{path, write_mode};
use super::{Lowered, Lowerer, Refusal};
use crate::run::codes::{self, semantic};
use crate::run::complex::WriteMode;
use crate::run::files::{self, FileName};
use crate::run::job::Job;
use crate::run::job_variables::{self, Part};
use crate::run::reading::{Quotes, Reader, Wanted};
use crate::run::show::{self, Names, Style, Values};
use crate::run::system_files::{self, Medium, Output, Source};
use crate::run::{decoded, effect, service, string, text, variables};
use crate::syntax::command::Known;
use crate::syntax::commands::Verb;
use crate::syntax::lexemes::{exactly, input, parenthesised};
use crate::syntax::operands::{self, Operand, Operands};
use crate::text::strings::substring;

impl Lowerer<'_> {
    /// A file, element, list or system file, and the arguments that name it.
    pub(super) fn medium(&mut self, operand: &Operand) -> Lowered<(Medium, Vec<Expr>)> {
        let medium = match operand.keyword() {
            Some("*SYSOUT") => Medium::Same(Output::Sysout),
            Some("*SYSLST") => Medium::Same(Output::Syslst),
            Some("*DUMMY" | "*NONE") => Medium::Dummy,
            Some("*VARIABLE") => Medium::List(path(operand.get("VARIABLE-NAME"))?),
            Some("*LIBRARY-ELEMENT") => {
                return Ok((Medium::File, self.values(operand, &["ELEMENT", "LIBRARY"])?));
            }
            Some(_) => Medium::Primary,
            None if operand.variable().is_some() => Medium::List(path(operand)?),
            None => return Ok((Medium::File, vec![self.value(operand)?])),
        };
        Ok((medium, Vec::new()))
    }

    pub(super) fn input_or_output(
        &mut self,
        Known { verb, operands, .. }: &Known,
    ) -> Lowered<Action> {
        let name = verb.name();
        Ok(match verb {
            Verb::WriteText => {
                let output = if operands.get("OUTPUT").is("*SYSLST") {
                    Output::Syslst
                } else {
                    Output::Sysout
                };
                effect(name, vec![self.value(operands.get("TEXT"))?], move |services, given| {
                    let line = decoded(services, &given[0])?;
                    system_files::sink(services, output).write(services, &line)
                })
            }
            Verb::ShowVariable => self.show_variable(operands)?,
            Verb::ReadVariable => self.read_variable(operands)?,
            Verb::ExecuteCmd => {
                let command = match &operands.get("CMD").value {
                    operands::Value::Text(text) => {
                        self.encoded(&exactly(input(text), parenthesised).unwrap_or(input(text)))
                    }
                    _ => self.value(operands.get("CMD"))?,
                };
                self.late(command, Reading::Executed(operands.clone()))
            }
            Verb::AssignSysdta => {
                let (to, (medium, names)) =
                    (operands.get("TO").keyword(), self.medium(operands.get("TO"))?);
                service(name, Role::Command, names, move |services, given| {
                    let source = match to {
                        Some("*SYSCMD") => Source::Procedure,
                        Some("*PRIMARY") => Source::Terminal,
                        _ => Source::of(medium.records(services, given)?),
                    };
                    system_files::assign_sysdta(services, source);
                    Ok(())
                })
            }
            _ => {
                let output =
                    if *verb == Verb::AssignSyslst { Output::Syslst } else { Output::Sysout };
                let ((medium, names), mode) =
                    (self.medium(operands.get("TO"))?, write_mode(operands.get("OPEN-MODE")));
                service(name, Role::Command, names, move |services, given| {
                    let sink = medium.open(services, given, mode)?;
                    system_files::assign(services, output, sink);
                    Ok(())
                })
            }
        })
    }

    fn show_variable(&mut self, operands: &Operands) -> Lowered<Action> {
        require_default(operands, "SELECT")?;
        let paths: Vec<_> = operands
            .get("VARIABLE-NAME")
            .each()
            .iter()
            .filter_map(|it| it.variable().cloned())
            .collect();
        let (information, output) = (operands.get("INFORMATION"), operands.get("OUTPUT"));
        let values = match information.get("VALUE").keyword() {
            Some("*C-LITERAL") => Values::CLiteral,
            Some("*X-LITERAL") => Values::XLiteral,
            Some("*NONE") => Values::None,
            _ => Values::Plain,
        };
        let names = match information.get("NAME") {
            name if name.is("*NONE") => Names::None,
            name if name.is("*ELEMENT-NAME") => Names::Element,
            name if name.get("LIST-INDEX-NUMBER").is("*YES") => Names::FullWithListIndex,
            _ => Names::Full,
        };
        let ((medium, mut arguments), mode) =
            (self.medium(output)?, write_mode(output.get("WRITE-MODE")));
        let naming = arguments.len();
        arguments.extend(paths.iter().map(|path| self.refer(path, Access::Read)));
        Ok(effect("SHOW-VARIABLE", arguments, move |services, given| {
            let lines = show::lines(services, &paths, Style { values, names })?;
            let sink = medium.open(services, &given[..naming], mode)?;
            lines.iter().try_for_each(|line| sink.write(services, line))
        }))
    }

    fn read_variable(&mut self, operands: &Operands) -> Lowered<Action> {
        let (named, from) = (operands.get("VARIABLE-NAME"), operands.get("INPUT"));
        let wanted = match named.keyword() {
            Some("*LIST") => {
                Wanted::List(path(named.get("LIST-NAME"))?, write_mode(named.get("WRITE-MODE")))
            }
            Some(other) => return Err(Refusal::unsupported(format!("READ-VARIABLE {other}"))),
            None => Wanted::Variables(named.each().iter().map(path).collect::<Lowered<_>>()?),
        };
        let quotes =
            if operands.get("STRING-QUOTES").is("*YES") { Quotes::Removed } else { Quotes::Kept };
        let (reader, keyword, (medium, mut arguments)) =
            (Reader { wanted, quotes }, from.keyword(), self.medium(from)?);
        let naming = arguments.len();
        arguments.push(self.value(from.get("PROMPT-STRING"))?);
        arguments.extend(
            named
                .each()
                .iter()
                .filter_map(Operand::variable)
                .map(|it| self.refer(it, Access::Write)),
        );
        Ok(effect("READ-VARIABLE", arguments, move |services, given| {
            let source = match keyword {
                Some("*SYSDTA") => None,
                Some("*TERMINAL") => Some(Source::Terminal),
                _ => Some(Source::of(medium.records(services, &given[..naming])?)),
            };
            let prompt = Some(&given[naming]).filter(|it| !matches!(it, Value::Unset));
            let prompt = prompt.map(|it| decoded(services, it)).transpose()?;
            reader.clone().start(services, source, prompt)
        }))
    }

    /// The late text of EXECUTE-CMD: its outputs are taken for as long as that text runs.
    pub(super) fn executed(&mut self, command: &str, operands: &Operands) -> Lowered<()> {
        let verb = crate::syntax::command::verb(command);
        if let Some(Verb::StartExecutableProgram | Verb::StartProgram | Verb::StartLms) = verb {
            self.emit(vec![effect("warn", Vec::new(), |services, _| {
                services.note(
                    Some("SDP0229"),
                    "EXECUTE-CMD starts a program, so its other operands are ignored",
                );
                Ok(())
            })]);
            return self.late_command(command, None);
        }
        for (operand, output) in [
            ("TEXT-OUTPUT", Output::Sysout),
            ("STRUCTURE-OUTPUT", Output::Structures),
            ("MSG-STRUCTURE-OUTPUT", Output::Messages),
        ] {
            let (to, (medium, _)) = (operands.get(operand), self.medium(operands.get(operand))?);
            let mode = write_mode(to.get("WRITE-MODE"));
            self.emit(vec![effect("capture", Vec::new(), move |services, _| {
                let sink = medium.open(services, &[], mode)?;
                system_files::capture(services, output, sink);
                Ok(())
            })]);
        }
        let returned = operands.get("RETURNCODE");
        if returned.is("*STD") {
            return self.late_command(command, None);
        }
        let after = self.body.new_label();
        self.emit(vec![super::handlers::forget_latest()]);
        self.body.guard = Some(self.catch_all(after, self.span));
        match self.late_command(command, None) {
            Err(refusal @ Refusal::Syntax(..)) => {
                let failure = self.refused(refusal, self.span);
                self.emit(vec![failure]);
            }
            lowered => lowered?,
        }
        self.body.guard = None;
        self.body.place(after);
        let targets =
            ["SUBCODE1", "SUBCODE2", "MAINCODE"].map(|name| returned.get(name).variable().cloned());
        self.emit(vec![effect("take-return-code", Vec::new(), move |services, _| {
            let code = codes::take_latest(services);
            let subcodes =
                [code.subcodes.sc1, code.subcodes.sc2].map(|it| Value::Integer(it.into()));
            let values = subcodes.into_iter().chain([text(services, code.maincode.as_str())]);
            let mut wanted = targets
                .iter()
                .zip(values)
                .filter_map(|(target, value)| Some((target.as_ref()?, value)));
            wanted.try_for_each(|(target, value)| {
                variables::assign(services, target, value, WriteMode::Replace)
            })
        })]);
        Ok(())
    }

    pub(super) fn on_catalogue(&mut self, Known { verb, operands, .. }: &Known) -> Lowered<Action> {
        let verb = *verb;
        if verb == Verb::ModifyJobSwitches {
            return Ok(modify_switches(operands));
        }
        if verb == Verb::ShowFileAttributes {
            ["INFORMATION", "SELECT", "OUTPUT"]
                .into_iter()
                .try_for_each(|it| require_default(operands, it))?;
        }
        let variable = operands.get("JV");
        let names = [operands.get("FILE-NAME"), variable, variable.get("JV-NAME")];
        let name = match names.into_iter().find(|it| it.word().is_some()) {
            Some(name) => self.value(name)?,
            None => self.encoded("*"),
        };
        let number = |name| variable.get(name).integer().and_then(|it| usize::try_from(it).ok());
        let part = number("POSITION").map(|position| Part { position, length: number("LENGTH") });
        let is_tolerant = !operands.get("SUPPRESS-ERRORS").is("*NONE");
        let in_hexadecimal = operands.get("OUTPUT-FORMAT").is("*HEXADECIMAL");
        let copies = operands.get("SET-VALUE").word().is_some();
        let arguments = vec![name, self.value(operands.get("SET-VALUE"))?];
        Ok(service(verb.name(), Role::Command, arguments, move |services, given| {
            let name = decoded(services, &given[0])?;
            let file = FileName::new(&name, None);
            match verb {
                Verb::ShowFileAttributes => files::show_attributes(services, &name),
                Verb::CreateFile if !file.exists(services)? => file.create(services),
                Verb::CreateFile if is_tolerant => Ok(()),
                Verb::CreateFile => {
                    Err(semantic("already-exists", format!("the file {file} exists already")))
                }
                Verb::DeleteFile => match files::matching(services, &name)? {
                    found if found.is_empty() && !is_tolerant => Err(file.missing()),
                    found => found.iter().try_for_each(|file| file.delete(services)),
                },
                Verb::CreateJv => job_variables::create(services, &name),
                Verb::DeleteJv => job_variables::delete(services, &name),
                Verb::ModifyJv if copies => {
                    let source = decoded(services, &given[1])?;
                    let value = job_variables::get(services, &source)?;
                    job_variables::modify(services, &name, part, &value)
                }
                Verb::ModifyJv => job_variables::modify(services, &name, part, string(&given[1])?),
                _ => {
                    let value = job_variables::get(services, &name)?;
                    let shown = part.map_or(&value[..], |it| {
                        substring(&value, it.position as i64, it.length).0
                    });
                    let line = if in_hexadecimal {
                        quartet_base::code_page::to_hex(shown)
                    } else {
                        services.page().decode(shown)
                    };
                    system_files::write_out(services, &line)
                }
            }
        }))
    }
}

/// For an operand whose other values would change the result in a way that we do not have.
fn require_default(operands: &Operands, name: &str) -> Lowered<()> {
    match &operands.get(name).value {
        operands::Value::Text(other) => Err(Refusal::unsupported(format!("{name}={other}"))),
        _ => Ok(()),
    }
}

pub(super) fn switches(operand: &Operand) -> Vec<i32> {
    operand.each().iter().filter_map(Operand::integer).collect()
}

fn modify_switches(operands: &Operands) -> Action {
    let [on, off, invert] = ["ON", "OFF", "INVERT"].map(|name| switches(operands.get(name)));
    service(Verb::ModifyJobSwitches.name(), Role::Command, Vec::new(), move |services, _| {
        let job = services.state::<Job>();
        on.iter().for_each(|number| job.set_switch(*number, true));
        off.iter().for_each(|number| job.set_switch(*number, false));
        invert.iter().for_each(|number| job.set_switch(*number, !job.switch(*number)));
        Ok(())
    })
}
