//! The driver's operations, which read and lower one piece of a procedure at a time.

use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_ir::{FinalValues, Unit};
use quartet_services::{Implementation, Reader, Reuse, Services};
use quartet_soul_front::CONVENTION;
use quartet_soul_front::level::{ParsedRequest, Piece, lowered_request};
use quartet_soul_front::lower::{call_action, command_action, command_unit};
use quartet_soul_front::operations::vocabulary;
use quartet_soul_front::syntax::ast::Ending;

use crate::procedure::end_request;
use crate::runtime::host::with_level;

/// The state of the procedure's frame.
#[derive(Debug, Default)]
struct InHand {
    /// What has been read, and is about to be lowered.
    piece: Option<Piece>,
    /// How it ends, if it is a request.
    ending: Option<Ending>,
}

fn in_hand<'s>(services: &'s mut Services<'_>) -> &'s mut InHand {
    services.frame_state(services.depth())
}

pub(crate) fn read_on() -> Implementation {
    Implementation::function(|services, _| {
        let piece = with_level(services, |level, host| level.next_piece(host))?;
        let has_piece = piece.is_some();
        *in_hand(services) = InHand { piece, ending: None };
        Ok(Value::Boolean(has_piece))
    })
}

pub(crate) fn end_piece() -> Implementation {
    Implementation::command(|services, _| match in_hand(services).ending {
        Some(ending) => end_request(services, ending == Ending::MoreUse),
        None => Ok(()),
    })
}

pub(crate) struct PieceReader;

impl Reader for PieceReader {
    fn lower(&self, _: &[u8], services: &mut Services<'_>) -> Result<Unit, Fault> {
        let (span, action) = match in_hand(services).piece.take() {
            None => return Ok(nothing()),
            Some(Piece::Invalid(error)) => return Err(Fault::rejected(vec![error])),
            Some(Piece::Request(parsed)) => return request(&parsed, services),
            Some(Piece::Command(command, span)) => (span, command_action(command, span, &[])),
            Some(Piece::Call(include, span)) => {
                (span, call_action(&include, span, &[], services.page()))
            }
        };
        Ok(command_unit(span, action, Vec::new(), services.environment().sources))
    }

    fn reuse(&self) -> Reuse {
        Reuse::Never
    }
}

fn request(parsed: &ParsedRequest, services: &mut Services<'_>) -> Result<Unit, Fault> {
    let lowered = with_level(services, |level, host| lowered_request(level, parsed, host));
    if lowered.diagnostics.iter().any(Diagnostic::is_error) {
        return Err(Fault::rejected(lowered.diagnostics));
    }
    lowered.diagnostics.into_iter().for_each(|warning| services.report(warning));
    in_hand(services).ending = Some(parsed.request.ending);
    Ok(if parsed.request.ending == Ending::NoRun { nothing() } else { lowered.unit })
}

/// A request that does nothing, and has no variables to report.
fn nothing() -> Unit {
    let procedures =
        vec![quartet_ir::Procedure::new("request", Span::NOWHERE, CONVENTION, Vec::new())];
    Unit { procedures, final_values: FinalValues::Own, ..Unit::new(vocabulary()) }
}
