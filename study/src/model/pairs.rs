//! Pairs each argument of a call with its parameter, by the rules that the machine binds by.

use quartet_base::convention::{Binding, Constants, Convention, Mode};
use quartet_base::format::{Bytes, FloatWidth, Format, Truth};
use quartet_base::value::Kind as ValueKind;
use quartet_ir::{Argument, Constant, Expr, Home, Passed, Place, Unit};

use super::signature::{Receiver, Shape};
use super::{Code, Model, Routine, RoutineId, Site, Timing};

#[derive(Clone, Copy)]
pub(crate) struct Pair<'m> {
    pub caller: Code<'m>,
    pub site: &'m Site<'m>,
    pub callee: RoutineId,
    /// Counted from 0.
    pub position: usize,
    pub argument: &'m Argument,
    pub receiver: &'m Receiver,
    pub convention: &'m Convention,
    /// How the receiver gets at what is offered.
    pub binding: Binding,
    /// `None` if its size is not known before the run.
    pub offer: Option<Offer<'m>>,
}

/// What the callee is given.
#[derive(Clone, Copy)]
pub(crate) enum Offer<'m> {
    Variable(Shape),
    /// The copy that the caller makes by its own declaration of the parameter.
    Declared(Shape),
    /// Storage made for a constant, or for an expression.
    Constant(Format, Option<&'m Constant>),
    /// A variable whose value is written into a command and read back as a constant.
    Submitted(Shape),
}

impl Offer<'_> {
    pub(crate) fn shape(self) -> Shape {
        match self {
            Offer::Variable(shape) | Offer::Declared(shape) | Offer::Submitted(shape) => shape,
            Offer::Constant(format, _) => Shape::Field(format),
        }
    }
}

impl<'m> Pair<'m> {
    pub(crate) fn place(&self) -> Option<&'m Place> {
        if let Passed::Variable(place) = &self.argument.passed { Some(place) } else { None }
    }

    /// Whether the receiver is the caller's variable itself, so that each sees the other's writes.
    pub(crate) fn shares_variable(&self) -> bool {
        self.binding != Binding::Copy
            && self.site.timing == Timing::Direct
            && self.place().is_some()
            && !matches!(self.offer, Some(Offer::Declared(_)))
    }

    /// The direction in which the caller's side copies.
    pub(crate) fn mode(&self) -> Mode {
        self.argument.prototype.map_or(self.receiver.mode, |prototype| prototype.mode)
    }

    /// How the variable that is passed is declared.
    pub(crate) fn variable_shape(&self) -> Option<Shape> {
        shape_of(self.place()?, self.caller.unit)
    }
}

impl<'l> Model<'l> {
    /// For each argument, the position of its parameter, or else the keyword that names none.
    pub(crate) fn positions<'m>(
        &'m self,
        caller: Code<'m>,
        site: &'m Site<'m>,
    ) -> impl Iterator<Item = Result<usize, &'m str>> {
        let signature = site.callee.and_then(|callee| self.routine(callee).signature.as_ref());
        let by_keyword = move |keyword: &'m String| {
            let receivers = signature.iter().flat_map(|signature| &signature.receivers);
            let names: Vec<_> = receivers.map(|receiver| receiver.name.as_str()).collect();
            caller.unit.vocabulary.keywords.position(keyword, &names).map_err(|_| keyword.as_str())
        };
        let arguments = site.call.arguments.iter().enumerate();
        arguments.map(move |(at, argument)| argument.keyword.as_ref().map_or(Ok(at), by_keyword))
    }

    pub(crate) fn pairs<'m>(&'m self, caller: Code<'m>, site: &'m Site<'m>) -> Vec<Pair<'m>> {
        let Some(callee) = site.callee else { return Vec::new() };
        let routine = self.routine(callee);
        let Some(signature) = &routine.signature else { return Vec::new() };
        let crosses =
            routine.code().is_some_and(|code| code.unit.dialect() != caller.unit.dialect());
        let convention = if crosses { &Convention::MODERN } else { &site.call.convention };
        let placed = site.call.arguments.iter().enumerate().zip(self.positions(caller, site));
        let pairs = placed.filter_map(|((position, argument), parameter)| {
            let receiver = signature.receivers.get(parameter.ok()?)?;
            let offer = offer(argument, caller.unit, convention, site.timing);
            let binding = match convention.bindings.of(receiver.mode) {
                _ if has_own_storage(receiver, routine) => Binding::Copy,
                _ if argument.prototype.is_some() && !crosses => Binding::Address,
                Binding::AddressOrCopy => match (offer, receiver.shape) {
                    (Some(offer), Some(shape)) if offer.shape() != shape => Binding::Copy,
                    _ => Binding::Address,
                },
                binding => binding,
            };
            Some(Pair {
                caller,
                site,
                callee,
                position,
                argument,
                receiver,
                convention,
                binding,
                offer,
            })
        });
        let mut given = Vec::with_capacity(site.call.arguments.len());
        given.extend(pairs.filter(|pair| !matches!(pair.argument.passed, Passed::Omitted)));
        given
    }

    /// Every pair of every call that a routine makes of code that we have.
    pub(crate) fn pairs_of<'m>(
        &'m self,
        routine: &'m Routine<'m>,
    ) -> impl Iterator<Item = Pair<'m>> {
        let code = routine.code().into_iter();
        let is_ours =
            |site: &&Site<'_>| site.callee.is_some_and(|it| self.routine(it).code().is_some());
        code.flat_map(move |code| {
            routine.sites.iter().filter(is_ours).flat_map(move |site| self.pairs(code, site))
        })
    }
}

fn has_own_storage(receiver: &Receiver, callee: &Routine<'_>) -> bool {
    let declared = callee.code().zip(receiver.variable);
    declared.is_some_and(|(code, id)| matches!(code.unit.variable(id).home, Home::Own(_)))
}

fn shape_of(place: &Place, unit: &Unit) -> Option<Shape> {
    let variable = unit.variable(place.variable);
    let whole = Shape::of(variable)?;
    match (&place.slice, place.subscripts.is_empty()) {
        (Some(_), _) => place.constant_slice().map(|(_, format)| Shape::Field(format)),
        (None, true) => Some(whole),
        (None, false) => Some(Shape::of_element(variable)),
    }
}

fn offer<'m>(
    argument: &'m Argument,
    unit: &Unit,
    convention: &Convention,
    timing: Timing,
) -> Option<Offer<'m>> {
    let own = match &argument.passed {
        Passed::Variable(place) => shape_of(place, unit),
        _ => None,
    };
    if let Some(prototype) = argument.prototype {
        let declared = Shape::of(unit.variable(prototype.variable))?;
        let same = own.filter(|own| own.format() == declared.format());
        return Some(same.map_or(Offer::Declared(declared), Offer::Variable));
    }
    match (&argument.passed, convention.constants) {
        (Passed::Variable(_), _) if timing == Timing::Deferred => own.map(Offer::Submitted),
        (Passed::Variable(_), _) => own.map(Offer::Variable),
        (Passed::Value(expr, asked), Constants::Adjacent { shortest_text, number, .. }) => {
            let constant = if let Expr::Constant(constant) = expr { Some(constant) } else { None };
            let format = asked.or_else(|| laid_out(expr, unit, shortest_text, number))?;
            Some(Offer::Constant(format, constant))
        }
        _ => None,
    }
}

/// The format in which a value is laid out for a call, if the expression alone decides it.
fn laid_out(expr: &Expr, unit: &Unit, shortest_text: Bytes, number: Format) -> Option<Format> {
    let kind = match expr {
        Expr::Constant(Constant::Float(_)) => return Some(Format::Float(FloatWidth::Double)),
        Expr::Constant(constant) => constant.value().kind()?,
        Expr::Load(place) => shape_of(place, unit)?.format().kind()?,
        Expr::Arithmetic(_) => ValueKind::Number,
        Expr::Concat(_) => ValueKind::Text,
        Expr::Compare(_) | Expr::Not(_) | Expr::Logic(..) => ValueKind::Boolean,
        _ => return None,
    };
    match kind {
        ValueKind::Text => Some(Format::Text(text_length(expr, unit)?.max(shortest_text))),
        ValueKind::Number => Some(number),
        ValueKind::Boolean => Some(Format::Logical(Truth::OneZero)),
        _ => None,
    }
}

fn text_length(expr: &Expr, unit: &Unit) -> Option<Bytes> {
    match expr {
        Expr::Load(place) => match shape_of(place, unit)?.format() {
            Format::Text(length) => Some(length),
            _ => None,
        },
        Expr::Concat(parts) => {
            parts.iter().try_fold(Bytes(0), |sum, part| Some(sum + text_length(part, unit)?))
        }
        _ => expr.as_text().map(Bytes::of),
    }
}
