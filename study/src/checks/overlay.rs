//! What the checks on a receiver laid over its argument share: both ends, the chain and the bytes.

use quartet_base::convention::Binding;
use quartet_base::format::{Bytes, Format};
use quartet_base::source::Span;
use quartet_ir::{Home, Place, Unit, Visibility};

use super::{Check, Context, Finding, Harm};
use crate::diagram::{Diagram, Stretch};
use crate::model::signature::Shape;
use crate::model::{Offer, Pair};

/// So many declarations after an argument are searched for its neighbours.
const MOST_NEIGHBOURS: usize = 200;

impl<'m> Pair<'m> {
    /// What is offered and what is declared, if one is laid over the other and both are known.
    pub(super) fn overlay(&self) -> Option<(Offer<'m>, Shape)> {
        let offer = self.offer?;
        let receiver = self.receiver.shape?;
        let has_bytes = !offer.shape().format().is_cell() && !receiver.format().is_cell();
        (self.binding == Binding::Address && has_bytes).then_some((offer, receiver))
    }

    /// The argument, as a sentence names it.
    pub(super) fn argument_name(&self) -> String {
        match (self.place(), self.offer) {
            (Some(place), _) => self.caller.unit.variable(place.variable).name.clone(),
            (None, Some(Offer::Constant(_, Some(_)))) => "the constant".to_owned(),
            (None, _) => "the value".to_owned(),
        }
    }

    pub(super) fn span(&self) -> Span {
        Some(self.argument.span).filter(|span| !span.is_nowhere()).unwrap_or(self.site.call.span)
    }
}

/// Whether the bytes are read as characters or as a record, so that only their number matters.
pub(super) fn is_plain(shape: Shape) -> bool {
    matches!(shape.format(), Format::Text(_) | Format::Logical(_))
}

impl Context<'_> {
    /// A finding at the argument that points to both declarations.
    pub(super) fn at_argument(
        &self,
        check: &Check,
        harm: Harm,
        pair: &Pair<'_>,
        text: String,
    ) -> Finding {
        let mut finding = Finding::new(check, harm, pair.span(), text);
        let unit = pair.caller.unit;
        let callee = self.name(pair.callee);
        let receiver = pair.receiver;
        if let Some(shape) = receiver.shape {
            let label = format!("{callee} declares {} as {shape}", receiver.name);
            finding = finding.related(receiver.span, label);
        }
        if let (Some(place), Some(shape)) = (pair.place(), pair.variable_shape()) {
            let variable = unit.variable(place.variable);
            finding = finding.related(variable.span, format!("{} is {shape}", variable.name));
        }
        if let (Some(Offer::Declared(shape)), Some(prototype)) =
            (pair.offer, pair.argument.prototype)
        {
            let label = format!("the caller's own definition of the parameter is {shape}");
            finding = finding.related(unit.variable(prototype.variable).span, label);
        }
        finding
    }

    /// The same, with the bytes drawn and the calls that brought them.
    pub(super) fn at_overlay(
        &self,
        check: &Check,
        harm: Harm,
        pair: &Pair<'_>,
        text: String,
    ) -> Finding {
        let mut finding = self.at_argument(check, harm, pair, text);
        let Some(receiver) = pair.receiver.shape else { return finding };
        let mut origin = *pair;
        let mut rest = None;
        if pair.passes_on_a_parameter() {
            let name = pair.argument_name();
            let start = format!("{name} is itself a parameter, so its real size is some caller's");
            finding = match self.origins.chain(pair) {
                None => finding.note(format!("{start}; no call in the library says what that is")),
                Some((size, chain)) => {
                    let note = format!("{start}: the least that the library passes is {size}");
                    let first = chain.last().copied().unwrap_or(origin);
                    match pair.offer.map(|offer| offer.shape().size()).filter(|own| *own < size) {
                        Some(own) => {
                            let name = format!("the rest of {}", first.argument_name());
                            rest = Some(Stretch::new(name, own.0, size.0 - own.0));
                        }
                        None => origin = first,
                    }
                    chain.iter().fold(finding.note(note), |finding, link| {
                        finding.related(link.span(), self.link_label(link, size))
                    })
                }
            };
        }
        let diagram = origin.offer.map(|offer| {
            let passed = offer.shape().size().0;
            let receiver_size = receiver.size().0;
            let mut owners = vec![Stretch::new(origin.argument_name(), 0, passed)];
            if let Some(rest) = rest {
                owners.extend((receiver_size > passed).then_some(rest));
            } else if let (Offer::Variable(_), Some(place)) = (offer, origin.place()) {
                owners.extend(neighbours(place, origin.caller.unit, passed, receiver_size));
            }
            Diagram {
                passed,
                owners,
                receiver: Stretch::new(&pair.receiver.name, 0, receiver_size),
            }
        });
        Finding { diagram, ..finding }
    }

    fn link_label(&self, link: &Pair<'_>, size: Bytes) -> String {
        let caller = self.name(link.caller.program);
        let name = link.argument_name();
        if link.passes_on_a_parameter() {
            format!("{caller} passes on {name}")
        } else {
            format!("{caller} passes {name}, {size}")
        }
    }
}

/// The variables that follow an argument of `passed` bytes in storage, as far as byte `end`.
fn neighbours(place: &Place, unit: &Unit, passed: u32, end: u32) -> Vec<Stretch> {
    let (root, offset) = unit.root(place.variable);
    let whole = unit.variable(root);
    let mut found = Vec::new();
    if !place.subscripts.is_empty() || place.slice.is_some() || end <= passed {
        return found;
    }
    let mut start = whole.size().0.saturating_sub(offset.0).max(passed);
    if start > passed {
        found.push(Stretch::new(format!("the rest of {}", whole.name), passed, start - passed));
    }
    let later = unit.variables.iter().skip(root.index() + 1).take(MOST_NEIGHBOURS);
    let beside = later.filter(|it| it.home == whole.home && matches!(it.home, Home::Own(_)));
    for variable in beside.filter(|it| it.visibility != Visibility::Hidden && !it.format.is_cell())
    {
        if start >= end {
            break;
        }
        found.push(Stretch::new(&variable.name, start, variable.size().0));
        start = start.saturating_add(variable.size().0);
    }
    found
}
