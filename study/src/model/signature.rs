//! What a callee declares, whether it is one of our procedures or a program in another language.

use quartet_base::convention::{Count, Mode};
use quartet_base::format::{Bytes, Format};
use quartet_base::source::Span;
use quartet_ir::{Expr, Home, Presence, Procedure, Unit, Variable, VariableId, Visibility};

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Signature {
    /// Where the parameters are listed.
    pub span: Span,
    pub receivers: Vec<Receiver>,
    pub too_few: Count,
    pub too_many: Count,
    /// Whether it asks how many arguments it was given.
    pub counts_arguments: bool,
}

/// One parameter.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Receiver {
    pub name: String,
    pub span: Span,
    /// `None` if it cannot be determined, or is taken from the argument.
    pub shape: Option<Shape>,
    pub mode: Mode,
    pub presence: Presence,
    /// `None` in another language.
    pub variable: Option<VariableId>,
}

/// How some storage is declared.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    Field(Format),
    /// A record or an array, of which only the size matters.
    Block(Bytes),
}

impl Shape {
    /// `None` where the declaration does not say.
    pub(crate) fn of(variable: &Variable) -> Option<Shape> {
        // A hidden variable with a place in the source stands for one whose definition is missing.
        let is_assumed = variable.visibility == Visibility::Hidden && !variable.span.is_nowhere();
        if is_assumed || variable.home == Home::OpenParameter {
            None
        } else if variable.dimensions.is_empty() {
            Some(Shape::of_element(variable))
        } else {
            Some(Shape::Block(variable.size())).filter(|_| !variable.format.is_cell())
        }
    }

    pub(crate) fn of_element(variable: &Variable) -> Shape {
        match variable.visibility {
            Visibility::Container => Shape::Block(variable.format.size()),
            _ => Shape::Field(variable.format),
        }
    }

    pub(crate) fn size(self) -> Bytes {
        self.format().size()
    }

    pub(crate) fn format(self) -> Format {
        match self {
            Shape::Field(format) => format,
            Shape::Block(size) => Format::Text(size),
        }
    }
}

/// With its size in bytes, as in `packed(7 2), 4 bytes`.
impl std::fmt::Display for Shape {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Shape::Field(format) if format.is_cell() => write!(f, "{format}"),
            Shape::Field(format) => write!(f, "{format}, {}", format.size()),
            Shape::Block(size) => write!(f, "a record or array of {size}"),
        }
    }
}

impl Signature {
    pub(super) fn of(procedure: &Procedure, unit: &Unit) -> Signature {
        let receivers = procedure.parameters.iter().map(|parameter| {
            let variable = unit.variable(parameter.variable);
            // The host's own programs read as much text as their other arguments say.
            let is_open = variable.span.is_nowhere() && matches!(variable.format, Format::Text(_));
            Receiver {
                name: variable.name.clone(),
                span: variable.span,
                shape: Shape::of(variable).filter(|_| !is_open),
                mode: parameter.mode,
                presence: parameter.presence,
                variable: Some(parameter.variable),
            }
        });
        let mut counts_arguments = false;
        if procedure.convention.count == Count::Unchecked && !procedure.parameters.is_empty() {
            let mut notice = |expr: &Expr| counts_arguments |= matches!(expr, Expr::ArgumentCount);
            procedure.for_each_part(|_, part| part.walk(&mut notice));
        }
        Signature {
            span: procedure.span,
            receivers: receivers.collect(),
            too_few: procedure.convention.count,
            too_many: procedure.convention.count,
            counts_arguments,
        }
    }
}
