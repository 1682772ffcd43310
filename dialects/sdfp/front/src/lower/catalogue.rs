//! Commands on files, job variables and job switches.

use quartet_ir::Action;

use super::lowerer::{Lowered, Lowerer};
use super::operands::{Arguments, require_default, switches};
use crate::operations::catalogue::{NewValue, OnCatalogue, Part};
use crate::syntax::command::Known;
use crate::syntax::commands::Verb;

impl Lowerer<'_> {
    pub(super) fn on_catalogue(&mut self, Known { verb, operands, .. }: &Known) -> Lowered<Action> {
        if *verb == Verb::ModifyJobSwitches {
            let [on, off, invert] = ["ON", "OFF", "INVERT"].map(|it| switches(operands.get(it)));
            return Ok(Action::perform(
                &OnCatalogue::ModifyJobSwitches { on, off, invert },
                Vec::new(),
            ));
        }
        for name in ["INFORMATION", "SELECT", "OUTPUT"] {
            require_default(operands, name)?;
        }
        let variable = operands.get("JV");
        let names = [operands.get("FILE-NAME"), variable, variable.get("JV-NAME")];
        let mut arguments = Arguments::default();
        let name = arguments.add(match names.into_iter().find(|it| it.word().is_some()) {
            Some(name) => self.value(name)?,
            None => self.encoded("*"),
        });
        let number = |name| variable.get(name).integer().and_then(|it| usize::try_from(it).ok());
        let part = number("POSITION").map(|position| Part { position, length: number("LENGTH") });
        let suppresses_errors = !operands.get("SUPPRESS-ERRORS").is("*NONE");
        let operation = match verb {
            Verb::ShowFileAttributes => OnCatalogue::ShowFileAttributes,
            Verb::CreateFile => OnCatalogue::CreateFile { suppresses_errors },
            Verb::DeleteFile => OnCatalogue::DeleteFile { suppresses_errors },
            Verb::CreateJv => OnCatalogue::CreateJv,
            Verb::DeleteJv => OnCatalogue::DeleteJv,
            Verb::ModifyJv => {
                let given = operands.get("SET-VALUE");
                let new = if given.word().is_some() { NewValue::CopyOf } else { NewValue::Text };
                OnCatalogue::ModifyJv { name, part, to: new(arguments.add(self.value(given)?)) }
            }
            _ => {
                let in_hexadecimal = operands.get("OUTPUT-FORMAT").is("*HEXADECIMAL");
                OnCatalogue::ShowJv { part, in_hexadecimal }
            }
        };
        Ok(Action::perform(&operation, arguments.0))
    }
}
