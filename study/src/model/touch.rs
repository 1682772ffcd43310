//! Which variables a part of a procedure reads and writes.

use std::ops::Range;

use quartet_ir::{Access, Action, Expr, Part, Passed, Place, Unit, VariableId};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Touch {
    Read,
    Write,
    /// It is read, then written.
    Update,
    /// Its address goes to code that we cannot see.
    Escape,
    /// It is the call's argument at this position.
    Pass(usize),
}

/// Visits what is read before what is written.
pub(crate) fn touches<'a>(part: Part<'a>, visit: &mut impl FnMut(&'a Place, Touch)) {
    let mut later = Vec::new();
    let is_external = part.as_performed().is_some_and(|operation| operation.is_outside());
    part.walk(&mut |expr| match expr {
        Expr::Load(place) | Expr::Refer(place, Access::Read) => visit(place, Touch::Read),
        Expr::Address(place) => later.push((place, Touch::Escape)),
        Expr::Refer(place, _) if is_external => later.push((place, Touch::Escape)),
        Expr::Refer(place, Access::Write) => later.push((place, Touch::Write)),
        Expr::Refer(place, Access::Update) => later.push((place, Touch::Update)),
        _ => {}
    });
    later.into_iter().for_each(|(place, touch)| visit(place, touch));
    let Part::Action(action) = part else { return };
    match action {
        Action::Assign(place, _) => visit(place, Touch::Write),
        Action::Call(call) => {
            for (position, argument) in call.arguments.iter().enumerate() {
                if let Passed::Variable(place) = &argument.passed {
                    visit(place, Touch::Pass(position));
                }
            }
        }
        _ => {}
    }
}

/// The variable whose storage a place lies in, and the bytes of it that the place may cover.
pub(crate) fn extent(place: &Place, unit: &Unit) -> (VariableId, Range<u32>) {
    let (root, start) = unit.root(place.variable);
    let (offset, size) = match place.constant_slice().filter(|_| place.subscripts.is_empty()) {
        Some((offset, format)) => (start + offset, format.size()),
        None => (start, unit.variable(place.variable).size()),
    };
    (root, offset.0..(offset + size).0)
}

pub(crate) fn overlap(left: &Range<u32>, right: &Range<u32>) -> bool {
    left.start < right.end && right.start < left.end
}
