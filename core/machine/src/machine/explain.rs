//! What went wrong with an access, in terms of the user's declarations and calls.

use super::memory::{Holding, Segment};
use super::{Machine, Owner, Reference, Slot, Symbol, View};
use crate::code::{Anchor, ArgumentSource};
use quartet_base::code_page::to_hex;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::{Fault, Trap, TrapKind};
use quartet_base::format::{Bytes, Format, FormatError};
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_ir::{Access, Home, Variable};

const OVERRUN: &str = "storage-overrun";
const UNDEFINED: &str =
    "the host would use whatever happens to lie there, so there is no right result to show";
const MOST_VICTIMS_NAMED: usize = 6;
const MOST_CALLS_TRACED: usize = 6;

#[cold]
pub(super) fn dangling(pointer: &Variable) -> Fault {
    let text = format!("{} points to storage of a call that has ended", pointer.name);
    Fault::fatal(Diagnostic::error("dangling-pointer", Span::NOWHERE, text).with_note(UNDEFINED))
}

impl Machine<'_> {
    /// The slot of the argument that a view lies within, if it is a parameter.
    fn argument_slot(&self, view: &View) -> Option<Slot> {
        let frame = &self.frames[view.frame.index()];
        match frame.code.layout.anchor(&frame.code.unit, view.variable, frame.procedure) {
            Anchor::Argument { slot, .. } => Some(self.slots[frame.slots as usize + slot.index()]),
            _ => None,
        }
    }

    /// Points at the declaration that made the access and, for a parameter, at the argument of
    /// each call that handed its bytes down.
    fn traced(&self, mut diagnostic: Diagnostic, view: &View) -> Diagnostic {
        let declared = self.declaration(view);
        let label =
            format!("{} is declared as {}, {}", declared.name, declared.format, declared.size());
        diagnostic = diagnostic.with_related(declared.span, label);
        let mut depth = view.frame;
        let mut variable = view.variable;
        for _ in 0..MOST_CALLS_TRACED {
            let frame = &self.frames[depth.index()];
            let Some(position) = frame.code.layout.parameter(&frame.code.unit, variable) else {
                break;
            };
            let Some(caller) = depth.caller() else { break };
            let code = &self.frames[caller.index()].code;
            let direct = frame.extra.as_ref().is_none_or(|extra| !extra.transferred);
            let Some(site) = code.site_before(self.frames[caller.index()].pc).filter(|_| direct)
            else {
                break;
            };
            let Some(argument) = site.arguments.get(position) else {
                return labelled(
                    diagnostic,
                    site.span,
                    format!("the call passes no argument {}", position + 1),
                );
            };
            let ArgumentSource::Place(place) = argument.source else {
                let room = Bytes(self.argument_slot(view).map_or(0, |slot| slot.room));
                let what = match argument.source {
                    ArgumentSource::Omitted => "nothing".to_owned(),
                    ArgumentSource::Reference => room.to_string(),
                    _ => format!("a constant of {room}"),
                };
                return labelled(
                    diagnostic,
                    argument.span,
                    format!("argument {} passes {what}", position + 1),
                );
            };
            (depth, variable) = (caller, code.places[place.index()].variable);
            let source = code.unit.variable(variable);
            let label = format!(
                "argument {} passes {}: {}, {}",
                position + 1,
                source.name,
                source.format,
                source.size()
            );
            diagnostic = labelled(diagnostic, argument.span, label);
        }
        diagnostic
    }

    #[cold]
    pub(super) fn null_use(&self, view: &View) -> Fault {
        let unit = &self.frames[view.frame.index()].code.unit;
        let name = &self.declaration(view).name;
        let root = unit.root(view.variable).0;
        let text = match unit.variable(root).home {
            Home::Based { pointer } => {
                format!("{name} is based on {}, which is not set", unit.variable(pointer).name)
            }
            _ => format!("{name} is a parameter that was not passed"),
        };
        Trap::new(TrapKind::NullReference, text).explained(|d| self.traced(d, view)).into()
    }

    /// An access has gone beyond what was passed. Within the segment it is made, with a warning.
    /// A read may also leave the segment: this then gives the address at which foreign bytes start.
    #[cold]
    pub(super) fn overrun(&mut self, view: &View, access: Access) -> Result<Option<u32>, Fault> {
        let slot = self.argument_slot(view);
        if slot.map_or(view.is_null(), |slot| slot.address >= Slot::NOWHERE) {
            return Err(self.null_use(view));
        }
        let end = view.address.saturating_add(view.size.0);
        let segment = slot.and_then(|slot| self.segment_at(slot.address));
        let stays_inside = segment.as_ref().is_some_and(|segment| end <= segment.range.end);
        let verb = if access == Access::Read { "reading" } else { "writing" };
        let call = view.frame.caller().map(|caller| self.span_at(caller));
        let known_end =
            |slot: Slot| segment.as_ref().map_or(slot.address + slot.room, |it| it.range.end);
        let foreign = slot.filter(|_| access == Access::Read && !stays_inside).map(known_end);
        if (stays_inside || foreign.is_some())
            && !self.log.is_new((self.span(), call, verb, view.variable))
        {
            return Ok(foreign);
        }
        let name = &self.declaration(view).name;
        let Some(slot) = slot else {
            let text = format!("{verb} {name} goes outside the storage that it lies in");
            let error = self.traced(Diagnostic::error(OVERRUN, Span::NOWHERE, text), view);
            return Err(Fault::fatal(error.with_note(UNDEFINED)));
        };
        let passed_end = slot.address.saturating_add(slot.room);
        let victims = segment
            .as_ref()
            .map(|segment| self.owners_in(segment, passed_end.max(view.address)..end));
        // The fields of a record that was passed are victims too, though they lie within it.
        let fields =
            segment.as_ref().map(|segment| self.owners_in(segment, view.address..passed_end));
        let covering = match fields.filter(|fields| fields.len() > 1) {
            Some(fields) => format!("covers {}, then ", named(&fields)),
            None => String::new(),
        };
        let mut text = format!(
            "{verb} {name} {covering}goes {} past the {} passed",
            Bytes(end.saturating_sub(passed_end)),
            Bytes(slot.room)
        );
        if let Some(victims) = victims.filter(|victims| !victims.is_empty()) {
            text += &format!(", over {}", named(&victims));
        }
        const HINT: &str = "declare the same length on both sides of the call";
        if stays_inside {
            let warning = Diagnostic::warning(OVERRUN, Span::NOWHERE, text).with_hint(HINT);
            self.report(self.traced(warning, view));
            return Ok(None);
        }
        text += &format!(
            ", and out of {}",
            segment.as_ref().map_or("the copy that was made for it", described)
        );
        if foreign.is_some() {
            let warning = self.traced(Diagnostic::warning(OVERRUN, Span::NOWHERE, text), view);
            let note =
                "the host would read whatever happens to lie there; here each such byte is X'FF'";
            self.report(warning.with_note(note).with_hint(HINT));
            return Ok(foreign);
        }
        let error = self.traced(Diagnostic::error(OVERRUN, Span::NOWHERE, text), view);
        Err(Fault::fatal(error.with_note(UNDEFINED).with_hint(HINT)))
    }

    #[cold]
    pub(super) fn invalid_data(&self, view: &View) -> Fault {
        let bytes = self.peek_view(view).unwrap_or_default();
        let shown = &bytes[..bytes.len().min(32)];
        let name = &self.declaration(view).name;
        let format = view.format;
        let text = format!("{name} holds X'{}', which is not valid as {format}", to_hex(shown));
        let trap = Trap::new(TrapKind::InvalidData, text).explained(|diagnostic| {
            let mut diagnostic = self.traced(diagnostic, view);
            diagnostic.notes.extend(bad_half_byte(format, bytes));
            let as_text = self.page().decode(shown);
            if !as_text.contains(char::is_control) {
                diagnostic = diagnostic.with_note(format!("as text those bytes are '{as_text}'"));
            }
            diagnostic
        });
        trap.into()
    }

    #[cold]
    pub(super) fn refused(&self, error: FormatError, target: &Reference, value: &Value) -> Fault {
        let name = self.name_of(target);
        let format = target.format();
        // Surplus decimals are never the trouble, so every kind of instruction shows the same number.
        let cut = format.scale().and_then(|scale| value.as_decimal()?.with_scale(scale));
        let shown = cut.map_or_else(|| value.show_quoted(self.page()), |number| number.to_string());
        let trap = match error {
            FormatError::Overflow => Trap::new(
                TrapKind::Overflow,
                format!("{shown} does not fit {name}, which is {format}"),
            ),
            _ => Trap::new(
                TrapKind::WrongType,
                format!("{name} is {format}, and cannot hold {shown}"),
            ),
        };
        match target {
            Reference::View(view) => trap
                .explained(|d| d.with_related(self.declaration(view).span, "declared here"))
                .into(),
            Reference::Named(..) => trap.into(),
        }
    }

    #[cold]
    pub(super) fn undeclared(&self, symbol: Symbol) -> Fault {
        let name = self.names.name(symbol);
        let known = self.visible_names().into_iter().map(|symbol| self.names.name(symbol));
        let trap = Trap::new(TrapKind::Undeclared, format!("there is no variable {name}"));
        trap.explained(|diagnostic| diagnostic.suggesting(name, known)).into()
    }
}

/// What has no place of its own, such as an argument from the command line, becomes a note.
fn labelled(diagnostic: Diagnostic, span: Span, text: String) -> Diagnostic {
    if span.is_nowhere() { diagnostic.with_note(text) } else { diagnostic.with_related(span, text) }
}

fn named(victims: &[Owner]) -> String {
    let mut names: Vec<_> =
        victims.iter().take(MOST_VICTIMS_NAMED).map(|v| v.name.clone()).collect();
    if victims.len() > names.len() {
        names.push(format!("{} more", victims.len() - names.len()));
    }
    match names.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => names.concat(),
    }
}

fn described(segment: &Segment) -> &str {
    match &segment.holds {
        Holding::Variables(..) => "the caller's storage",
        Holding::Constants(_) => "the call's constants",
        Holding::Allocated => "the space that it lies in",
    }
}

fn bad_half_byte(format: Format, bytes: &[u8]) -> Option<String> {
    let Format::Packed { .. } = format else { return None };
    let halves: Vec<_> = bytes.iter().flat_map(|byte| [byte >> 4, byte & 0xF]).collect();
    let (sign, digits) = halves.split_last()?;
    Some(match digits.iter().position(|digit| *digit > 9) {
        Some(at) => format!("half byte {} is {:X}, where a digit must be", at + 1, digits[at]),
        None => format!("the last half byte is {sign:X}, where a sign (A to F) must be"),
    })
}
