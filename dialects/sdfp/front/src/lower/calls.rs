//! CALL-PROCEDURE, INCLUDE-PROCEDURE and ENTER-PROCEDURE.

use quartet_ir::{
    Action, Argument, ArgumentIndex, Call, Callee, Expr, Late, Operation, Passed, Predicate,
    Transfer,
};

use super::lowerer::{Lowered, Lowerer, is_hole};
use super::operands::Arguments;
use crate::codes::Refusal;
use crate::dialect::CONVENTION;
use crate::operations::input_output::{Medium, NamedFile};
use crate::operations::late::LateText;
use crate::operations::procedure::{CalledFile, OnProcedure};
use crate::operations::values::Pasted;
use crate::path::bare_name;
use crate::syntax::command::Known;
use crate::syntax::commands::Verb;
use crate::syntax::lexemes::{
    Input, exactly, input, items, keyword_and_value, literal, parenthesised,
};
use crate::syntax::operands::{self, BoundOperand};

/// The actions of a command.
#[derive(Default)]
pub(super) struct Plan {
    pub actions: Vec<Action>,
    /// For a call, the test that the job has written its callee, and what calls it then.
    pub detour: Option<(Predicate, Action)>,
}

impl From<Vec<Action>> for Plan {
    fn from(actions: Vec<Action>) -> Plan {
        Plan { actions, detour: None }
    }
}

impl Plan {
    pub(super) fn into_actions(self) -> Vec<Action> {
        let Some((test, other)) = self.detour else { return self.actions };
        vec![Action::when(test.negated(), self.actions, vec![other])]
    }
}

impl Lowerer<'_> {
    pub(super) fn call(&mut self, Known { verb, operands, .. }: &Known) -> Lowered<Plan> {
        if operands.get("EXECUTION").is("*NO") {
            return Err(Refusal::unsupported("a call with EXECUTION=*NO"));
        }
        let source = operands.get("FROM-FILE");
        let mut names = Arguments::default();
        let medium = self.medium(source, &mut names)?;
        let Arguments(names) = names;
        let arguments = self.arguments(operands.get("PROCEDURE-PARAMETERS"))?;
        let is_entered = *verb == Verb::EnterProcedure;
        if (matches!(medium, Medium::List(_)) || is_entered) && !self.holes.is_empty() {
            return Err(Refusal::syntax("the values of holes do not reach another frame or job"));
        }
        let transfer =
            if *verb == Verb::IncludeProcedure { Transfer::Include } else { Transfer::Call };
        let span = self.span;
        let call = |name, qualifier| {
            let callee = Callee::Named { name, qualifier };
            Action::from(Call {
                transfer,
                ..Call::new(span, callee, arguments.clone(), CONVENTION)
            })
        };
        let list = source.get("VARIABLE-NAME").variable().map(|list| list.root.as_str());
        let shown = list.or(source.word()).or(source.get("ELEMENT").word()).unwrap_or_default();
        let reader = Operation {
            deferred: Box::new([call(Expr::text(self.page().encode_known(shown)), None)]),
            ..Operation::new(&LateText::Procedure, Vec::new())
        };
        let text = Expr::operation(&OnProcedure::Source { from: medium.clone() }, names.clone());
        let made = Action::from(Late { reader, text, forecasts: Vec::new() });
        let Medium::File(file) = medium else { return Ok(vec![made].into()) };
        let bare = |at: ArgumentIndex| self.bare(&names[at.index()]);
        let direct = call(bare(file.name), file.library.map(bare));
        let is_made = self.is_written_by_job(file, &names);
        let plan = Plan { actions: vec![direct], detour: Some((is_made.into(), made)) };
        if !is_entered {
            return Ok(plan);
        }
        let job_name = operands.get("JOB-NAME").word().map(str::to_owned);
        let enter = Operation::new(&OnProcedure::Enter { file, job_name }, names);
        Ok(vec![Operation { deferred: plan.into_actions().into(), ..enter }.into()].into())
    }

    fn bare(&self, name: &Expr) -> Expr {
        match name.as_text() {
            Some(fixed) => {
                Expr::text(self.page().encode_known(&bare_name(&self.page().decode(fixed))))
            }
            None => Expr::operation(&OnProcedure::BareName, vec![name.clone()]),
        }
    }

    fn is_written_by_job(&self, file: NamedFile, names: &[Expr]) -> Expr {
        let fixed = |at: ArgumentIndex| Some(self.page().decode(names[at.index()].as_text()?));
        let (file, arguments) = match (fixed(file.name), file.library.map(fixed)) {
            (None, _) | (_, Some(None)) => (CalledFile::Computed(file), names.to_vec()),
            (Some(name), library) => {
                (CalledFile::Fixed { name, library: library.flatten() }, Vec::new())
            }
        };
        Expr::operation(&OnProcedure::IsWrittenByJob { file }, arguments)
    }

    fn arguments(&mut self, list: &BoundOperand) -> Lowered<Vec<Argument>> {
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
        Ok(self.with_holes(&pieces.join("'"), Pasted::InName))
    }
}
