//! The system programs that we supply. Each is a unit with parameters like any other, so a wrong
//! argument has the same effect as it has on a program of the library.

use quartet_base::convention::Mode;
use quartet_base::format::{Bytes, Format, Signedness, Width};
use quartet_base::source::{SourceMap, Span};
use quartet_ir::{
    Access, Action, Breadth, Catch, Expr, Guarded, Home, Matcher, Operation, Parameter, Place,
    Presence, Procedure, Statement, StatementKind, Term, Unit, Variable, VariableId,
};

use crate::apis::{self, ApiParameter};
use crate::conventions::{DEFAULT_DECIMAL, Model};
use crate::operations::{Intrinsic, vocabulary};

const BINARY: Format = Format::integer(Width::Four, Signedness::Signed);

const fn text(length: u32) -> Format {
    Format::Text(Bytes(length))
}

/// A parameter of any length: the program reads only as much as another parameter says.
const OPEN: Home = Home::OpenParameter;
const FIXED: Home = Home::Parameter;

pub fn supplied(name: &str) -> Option<Unit> {
    let refer = |index, access| Expr::Refer(VariableId::new(index).into(), access);
    let load = |index| Expr::load(VariableId::new(index));
    let (parameters, required, action): (&[_], _, _) = match name {
        "QCMDEXC" => {
            let command = Place::from(VariableId::new(0)).sliced(Expr::integer(1), load(1));
            let late = Action::late(&Intrinsic::TypedCommand, Expr::Load(command));
            (
                &[
                    ("the command", text(32_702), FIXED),
                    ("the command's length", DEFAULT_DECIMAL, FIXED),
                    ("the IGC control", text(3), OPEN),
                ],
                2,
                late,
            )
        }
        "QMHMOVPM" => {
            let arguments = vec![
                load(0),
                refer(1, Access::Read),
                load(2),
                refer(3, Access::Read),
                load(4),
                refer(5, Access::Update),
                Expr::ArgumentCount,
            ];
            let parameters = &[
                ("the message key", text(4), FIXED),
                ("the message types", text(40), FIXED),
                ("the number of types", BINARY, FIXED),
                ("the call stack entry", text(10), FIXED),
                ("the call stack counter", BINARY, FIXED),
                ("the error code", text(16), FIXED),
            ];
            (&{ *parameters }, 6, Action::perform(&Intrinsic::MoveMessages, arguments))
        }
        "QMHRSNEM" => {
            let arguments = vec![load(0), refer(1, Access::Update), Expr::ArgumentCount];
            (
                &[("the message key", text(4), FIXED), ("the error code", text(16), FIXED)],
                2,
                Action::perform(&Intrinsic::ResendEscape, arguments),
            )
        }
        _ => return api(name),
    };
    let mut unit = Unit::new(vocabulary());
    let parameters =
        parameters.iter().enumerate().map(|(index, &(name, format, home))| Parameter {
            variable: unit.declare(Variable::new(name, Span::NOWHERE, format, home)),
            mode: Mode::InOut,
            presence: if index < required { Presence::Required } else { Presence::Optional },
        });
    let body = vec![statement(action)];
    // The message programs have further optional groups of parameters, which they refuse by name.
    let convention =
        if name == "QCMDEXC" { Model::Supplied.convention() } else { Model::Ile.convention() };
    unit.procedures = vec![Procedure {
        parameters: parameters.collect(),
        attributes: Term::of(&Model::Supplied),
        ..Procedure::new(name, Span::NOWHERE, convention, body)
    }];
    unit.finish(Vec::new(), &SourceMap::default());
    Some(unit)
}

fn api(name: &str) -> Option<Unit> {
    let declared = apis::is_api(name).then(|| apis::parameters(name))?;
    let mut unit = Unit::new(vocabulary());
    let parameter = |declared: &ApiParameter| {
        let (format, home) = declared.format.map_or((text(1), OPEN), |format| (format, FIXED));
        let name = format!("the {}", declared.name.replace('_', " "));
        let presence = if declared.is_required { Presence::Required } else { Presence::Optional };
        Parameter {
            variable: unit.declare(Variable::new(name, Span::NOWHERE, format, home)),
            mode: Mode::InOut,
            presence,
        }
    };
    let parameters: Vec<_> = declared.iter().map(parameter).collect();
    let perform = |name: &str| {
        let variables = parameters
            .iter()
            .zip(&declared)
            .map(|(it, own)| Expr::Refer(it.variable.into(), own.access));
        statement(Operation::named(name, variables.chain([Expr::ArgumentCount]).collect()).into())
    };
    let mut body = vec![perform(name)];
    if name == "QCAPCMD" {
        let command = Place::from(VariableId::new(0))
            .sliced(Expr::integer(1), Expr::load(VariableId::new(1)));
        let late = statement(Action::late(&Intrinsic::TypedCommand, Expr::Load(command)));
        let catch = Catch {
            span: Span::NOWHERE,
            matcher: Matcher::default(),
            breadth: Breadth::Particular,
            body: Some(vec![perform(apis::COMMAND_FAILED)]),
        };
        let guarded = Guarded { body: vec![late], catches: vec![catch], otherwise: Vec::new() };
        body.push(Statement::new(Span::NOWHERE, StatementKind::Try(vec![guarded])));
    }
    unit.procedures = vec![Procedure {
        parameters,
        attributes: Term::of(&Model::Supplied),
        ..Procedure::new(name, Span::NOWHERE, Model::Supplied.convention(), body)
    }];
    unit.finish(Vec::new(), &SourceMap::default());
    Some(unit)
}

fn statement(action: Action) -> Statement {
    Statement::of_actions(Span::NOWHERE, vec![action])
}
