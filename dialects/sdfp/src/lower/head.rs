//! The procedure's head: its options and parameters. A fault here keeps the procedure from starting.

use quartet_base::convention::Mode;
use quartet_base::format::Format;
use quartet_base::value::Value;
use quartet_ir::{Action, Expr, Initial, Parameter, Presence, Variable};
use quartet_services::FrameKind;

use super::replacement::{Lasting, parts};
use super::variables::{simple_name, simple_type};
use super::{Lowered, Lowerer, Refusal};
use crate::run::codes::semantic;
use crate::run::options::{Change, Options};
use crate::run::{effect, function, proxies};
use crate::syntax::blocks::Procedure;
use crate::syntax::command::{self, Command};
use crate::syntax::lines::Line;
use crate::syntax::operands::{Operand, Operands};

pub(super) fn option_change(operands: &Operands) -> Lowered<Change> {
    Change::of(operands).ok_or_else(|| Refusal::syntax("DATA-ESCAPE-CHAR is one of & # * @ $"))
}

impl Lowerer<'_> {
    pub(super) fn head(&mut self, procedure: &Procedure) -> (Options, Vec<Parameter>) {
        let mut options = Options::default();
        if let Some(line) = &procedure.options {
            self.span = line.span;
            match self.options(line) {
                Ok(change) => options = options.changed(change),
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

    fn options(&mut self, line: &Line) -> Lowered<Change> {
        let Command::Known(known) = command::parse(&line.text.replace("'&&'", "'&'"))? else {
            return Ok(Change::default());
        };
        let refused = match known.operands.get("CALLER").keyword() {
            Some("*CALL") => {
                Some((FrameKind::Included, "this procedure may only be called, not included"))
            }
            Some("*INCLUDE") => {
                Some((FrameKind::Procedure, "this procedure may only be included, not called"))
            }
            _ => None,
        };
        self.emit(Vec::from_iter(refused.map(|(kind, text)| {
            effect("check-caller", Vec::new(), move |services, _| {
                let is_refused = services.frame(services.depth()).kind == kind;
                if is_refused { Err(semantic("wrong-caller", text)) } else { Ok(()) }
            })
        })));
        option_change(&known.operands)
    }

    fn parameters(&mut self, line: &Line, parameters: &mut Vec<Parameter>) -> Lowered<()> {
        let replaced = self.replace(&parts(&line.text, '&')?, Lasting::Command)?;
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

    fn parameter(&mut self, declared: &Operand, earlier: &[Parameter]) -> Lowered<Parameter> {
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
                let arguments = self.values(initial, &["PROMPT-STRING", "DEFAULT-VALUE"])?;
                Some(effect("prompt-when-read", arguments, move |services, given| {
                    proxies::prompt(services, &name, &given[0], &given[1])
                }))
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
            let after = self.body.new_label();
            let parameter = Expr::Refer(variable.into(), quartet_ir::Access::Read);
            let is_given = function("is-given", vec![parameter], |services, given| {
                let value = given[0].as_reference().and_then(|it| services.peek(it));
                Ok(Value::Boolean(!matches!(value, None | Some(Value::Unset))))
            });
            self.emit(vec![Action::JumpIf(is_given, after), fallback]);
            self.body.place(after);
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

impl Refusal {
    pub(super) fn place(&self, line: &Line) -> quartet_base::source::Span {
        match self {
            Refusal::Syntax(_, error) => line.place(error),
            Refusal::Unsupported(_) => line.span,
        }
    }
}
