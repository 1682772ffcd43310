//! The procedure's head: its options and parameters. A fault here keeps the procedure from starting.

use quartet_base::convention::Mode;
use quartet_base::format::Format;
use quartet_ir::{Access, Action, Expr, Initial, Parameter, Presence, Variable};

use super::lowerer::{Lowered, Lowerer};
use super::operands::{Arguments, simple_name, simple_type};
use super::replacement::Lasting;
use crate::codes::Refusal;
use crate::operations::procedure::{Caller, OnProcedure};
use crate::operations::variables::OnVariables;
use crate::options::{Change, ESCAPE_CHARACTERS, Options};
use crate::syntax::blocks::Procedure;
use crate::syntax::command::{self, Command};
use crate::syntax::lexemes::Literal;
use crate::syntax::lines::Line;
use crate::syntax::operands::{BoundOperand, Operands, Value};

pub(super) fn option_changes(operands: &Operands) -> Lowered<Vec<Change>> {
    let mut changes = Vec::new();
    for (name, operand) in operands.iter().filter(|(_, operand)| !operand.is("*UNCHANGED")) {
        changes.push(match name {
            "IMPLICIT-DECLARATION" => Change::ExplicitDeclaration(operand.is("*NO")),
            "DATA-ERROR-HANDLING" => Change::StrayDataAllowed(operand.is("*NO")),
            "JV-REPLACEMENT" => Change::JobVariableReplacement(!operand.is("*NONE")),
            "ERROR-MECHANISM" => Change::ErrorsByReturnCode(operand.is("*BY-RETURNCODE")),
            "SYSTEM-FILE-CONTEXT" => Change::CallersSystemFiles(operand.is("*SAME-AS-CALLER")),
            "DATA-ESCAPE-CHAR" => Change::DataEscape(data_escape(operand)?),
            _ => continue,
        });
    }
    Ok(changes)
}

fn data_escape(operand: &BoundOperand) -> Lowered<Option<char>> {
    match &operand.value {
        Value::Keyword("*NONE") => Ok(None),
        Value::Keyword(_) => Ok(Some('&')),
        Value::Literal(Literal::Characters(text))
            if let Ok(escape) = text.parse()
                && ESCAPE_CHARACTERS.contains(&escape) =>
        {
            Ok(Some(escape))
        }
        _ => Err(Refusal::syntax("DATA-ESCAPE-CHAR is one of & # * @ $")),
    }
}

impl Lowerer<'_> {
    pub(super) fn head(&mut self, procedure: &Procedure) -> (Options, Vec<Parameter>) {
        let mut options = Options::default();
        if let Some(line) = &procedure.options {
            self.span = line.span;
            match self.options(line) {
                Ok(changes) => options = options.changed(&changes),
                Err(refusal) => self.diagnostics.push(refusal.diagnostic(refusal.place(line))),
            }
        }
        let mut parameters = Vec::new();
        for line in &procedure.parameters {
            self.span = line.span;
            if let Err(refusal) = self.parameters(line, &mut parameters) {
                self.diagnostics.push(refusal.diagnostic(refusal.place(line)));
            }
        }
        (options, parameters)
    }

    fn options(&mut self, line: &Line) -> Lowered<Vec<Change>> {
        let Command::Known(known) = command::parse(&line.text.replace("'&&'", "'&'"))? else {
            return Ok(Vec::new());
        };
        let caller = match known.operands.get("CALLER").keyword() {
            Some("*CALL") => Some(Caller::Call),
            Some("*INCLUDE") => Some(Caller::Include),
            _ => None,
        };
        let require = |caller| Action::perform(&OnProcedure::RequireCaller { caller }, Vec::new());
        self.emit(caller.map(require).into_iter().collect());
        option_changes(&known.operands)
    }

    fn parameters(&mut self, line: &Line, parameters: &mut Vec<Parameter>) -> Lowered<()> {
        let replaced = self.replace(&line.text, '&', Lasting::Command)?;
        self.holes = replaced.holes.clone();
        let unsupported =
            || Refusal::unsupported("a replacement in DECLARE-PARAMETER outside a literal");
        let parsed = command::parse(&replaced.shape).map_err(|error| match self.holes.len() {
            0 => error.into(),
            _ => unsupported(),
        });
        self.emit(replaced.actions);
        if let Command::Known(known) = parsed? {
            for declared in known.operands.get("NAME").each() {
                parameters.push(self.parameter(declared, parameters)?);
            }
        }
        self.inert_test(&replaced.shape).map(drop).ok_or_else(unsupported)
    }

    fn parameter(&mut self, declared: &BoundOperand, earlier: &[Parameter]) -> Lowered<Parameter> {
        let name = simple_name(declared)?;
        if earlier.iter().any(|other| self.unit.variable(other.variable).name == name) {
            return Err(Refusal::syntax(format!("the parameter {name} is declared twice")));
        }
        let format = Format::Cell(simple_type(declared.get("TYPE")));
        let variable = self.unit.declare(Variable { format, ..Variable::named(&name, self.span) });
        self.named.insert(name.clone(), variable);
        let initial = declared.get("INITIAL-VALUE");
        let fallback = match self.value(initial)? {
            _ if initial.is("*NONE") => None,
            _ if initial.is("*PROMPT") => {
                let mut arguments = Arguments::default();
                let question = arguments.optional(self.value(initial.get("PROMPT-STRING"))?);
                let default = arguments.optional(self.value(initial.get("DEFAULT-VALUE"))?);
                let prompt = OnVariables::PromptWhenRead { name, question, default };
                Some(Action::perform(&prompt, arguments.0))
            }
            Expr::Constant(constant)
                if format.kind().is_none_or(|kind| Some(kind) == constant.value().kind()) =>
            {
                self.unit.variables[variable.index()].initial = Initial::Each(constant);
                None
            }
            value => Some(Action::Assign(variable.into(), value)),
        };
        if let Some(fallback) = fallback {
            let parameter = Expr::Refer(variable.into(), Access::Read);
            let is_given = Expr::operation(&OnVariables::IsGiven, vec![parameter]);
            self.emit(vec![Action::when(is_given.negated(), vec![fallback], Vec::new())]);
        }
        let mode = if declared.get("TRANSFER-TYPE").is("*BY-REFERENCE") {
            Mode::InOut
        } else {
            Mode::Input
        };
        let presence = if initial.is("*NONE") { Presence::Required } else { Presence::Optional };
        Ok(Parameter { variable, mode, presence })
    }
}
