//! Commands that read and write lines, and that say where those come from and go.

use quartet_ir::{Access, Action};

use super::lowerer::{Lowered, Lowerer};
use super::operands::{Arguments, path, require_default, write_mode};
use crate::codes::Refusal;
use crate::operations::input_output::{
    Destination, InputOutput, Medium, NamedFile, Names, Output, Style, Targets, Values,
};
use crate::operations::late::LateText;
use crate::operations::procedure::CodeTargets;
use crate::syntax::command::Known;
use crate::syntax::commands::Verb;
use crate::syntax::lexemes::{exactly, input, parenthesised};
use crate::syntax::operands::{BoundOperand, Operands, Value};

impl Lowerer<'_> {
    pub(super) fn medium(
        &mut self,
        operand: &BoundOperand,
        arguments: &mut Arguments,
    ) -> Lowered<Medium> {
        Ok(match operand.keyword() {
            Some("*SYSOUT") => Medium::Sysout,
            Some("*SYSLST") => Medium::Syslst,
            Some("*SYSDTA") => Medium::Sysdta,
            Some("*SYSCMD") => Medium::Syscmd,
            Some("*DUMMY" | "*NONE") => Medium::Dummy,
            Some("*VARIABLE") => Medium::List(path(operand.get("VARIABLE-NAME"))?),
            Some("*LIBRARY-ELEMENT") => Medium::File(NamedFile {
                name: arguments.add(self.value(operand.get("ELEMENT"))?),
                library: Some(arguments.add(self.value(operand.get("LIBRARY"))?)),
            }),
            Some(_) => Medium::Terminal,
            None if operand.variable().is_some() => Medium::List(path(operand)?),
            None => {
                Medium::File(NamedFile { name: arguments.add(self.value(operand)?), library: None })
            }
        })
    }

    fn destination(
        &mut self,
        operand: &BoundOperand,
        arguments: &mut Arguments,
    ) -> Lowered<Destination> {
        let extends = operand.get("WRITE-MODE").is("*EXTEND");
        Ok(Destination { medium: self.medium(operand, arguments)?, extends })
    }

    pub(super) fn input_or_output(
        &mut self,
        Known { verb, operands, .. }: &Known,
    ) -> Lowered<Action> {
        let mut arguments = Arguments::default();
        let operation = match verb {
            Verb::WriteText => {
                arguments.add(self.value(operands.get("TEXT"))?);
                let is_listed = operands.get("OUTPUT").is("*SYSLST");
                InputOutput::WriteText {
                    to: if is_listed { Output::Syslst } else { Output::Sysout },
                }
            }
            Verb::ShowVariable => self.show_variable(operands, &mut arguments)?,
            Verb::ReadVariable => self.read_variable(operands, &mut arguments)?,
            Verb::ExecuteCmd => return self.execute(operands),
            _ => {
                let medium = self.medium(operands.get("TO"), &mut arguments)?;
                let to = Destination { medium, extends: operands.get("OPEN-MODE").is("*EXTEND") };
                match verb {
                    Verb::AssignSysdta => InputOutput::AssignSysdta { to: to.medium },
                    Verb::AssignSyslst => InputOutput::AssignSyslst { to },
                    _ => InputOutput::AssignSysout { to },
                }
            }
        };
        Ok(Action::perform(&operation, arguments.0))
    }

    fn show_variable(
        &mut self,
        operands: &Operands,
        arguments: &mut Arguments,
    ) -> Lowered<InputOutput> {
        require_default(operands, "SELECT")?;
        let named = operands.get("VARIABLE-NAME").each();
        let variables: Vec<_> = named.iter().filter_map(|it| it.variable().cloned()).collect();
        let information = operands.get("INFORMATION");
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
        let to = self.destination(operands.get("OUTPUT"), arguments)?;
        arguments.0.extend(variables.iter().map(|path| self.refer(path, Access::Read)));
        Ok(InputOutput::ShowVariable { variables, style: Style { values, names }, to })
    }

    fn read_variable(
        &mut self,
        operands: &Operands,
        arguments: &mut Arguments,
    ) -> Lowered<InputOutput> {
        let named = operands.get("VARIABLE-NAME");
        let into = match named.keyword() {
            Some("*LIST") => {
                Targets::List(path(named.get("LIST-NAME"))?, write_mode(named.get("WRITE-MODE")))
            }
            Some(other) => return Err(Refusal::unsupported(format!("READ-VARIABLE {other}"))),
            None => Targets::Variables(named.each().iter().map(path).collect::<Lowered<_>>()?),
        };
        let removes_quotes = operands.get("STRING-QUOTES").is("*YES");
        let source = operands.get("INPUT");
        let from = self.medium(source, arguments)?;
        let prompt = arguments.optional(self.value(source.get("PROMPT-STRING"))?);
        let written = named.each().iter().filter_map(BoundOperand::variable);
        arguments.0.extend(written.map(|path| self.refer(path, Access::Write)));
        Ok(InputOutput::ReadVariable { into, removes_quotes, from, prompt })
    }

    fn execute(&mut self, operands: &Operands) -> Lowered<Action> {
        let command = match &operands.get("CMD").value {
            Value::Text(text) => {
                self.encoded(&exactly(input(text), parenthesised).unwrap_or(input(text)))
            }
            _ => self.value(operands.get("CMD"))?,
        };
        let mut outputs = Vec::new();
        for (name, output) in [
            ("TEXT-OUTPUT", Output::Sysout),
            ("STRUCTURE-OUTPUT", Output::Structures),
            ("MSG-STRUCTURE-OUTPUT", Output::Messages),
        ] {
            // None of them can be a file, so none has arguments.
            outputs
                .push((output, self.destination(operands.get(name), &mut Arguments::default())?));
        }
        let returned = operands.get("RETURNCODE");
        let target = |name| returned.get(name).variable().cloned();
        let return_code = (!returned.is("*STD")).then(|| CodeTargets {
            subcode1: target("SUBCODE1"),
            subcode2: target("SUBCODE2"),
            maincode: target("MAINCODE"),
        });
        Ok(Action::late(&LateText::Executed { outputs, return_code, input: self.input }, command))
    }
}
