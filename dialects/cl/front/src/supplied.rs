//! The system programs that we supply. Each is a unit with parameters like any other, so a wrong
//! argument has the same effect as it has on a program of the library.

use quartet_base::convention::Mode;
use quartet_base::format::{Bytes, Format, Signedness, Width};
use quartet_base::source::{SourceMap, Span};
use quartet_ir::{
    Access, Action, Expr, Home, Parameter, Place, Presence, Procedure, Term, Unit, Variable,
    VariableId,
};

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
        _ => return None,
    };
    let mut unit = Unit::new(vocabulary());
    let parameters =
        parameters.iter().enumerate().map(|(index, &(name, format, home))| Parameter {
            variable: unit.declare(Variable::new(name, Span::NOWHERE, format, home)),
            mode: Mode::InOut,
            presence: if index < required { Presence::Required } else { Presence::Optional },
        });
    let body = vec![quartet_ir::Statement::of_actions(Span::NOWHERE, vec![action])];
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
