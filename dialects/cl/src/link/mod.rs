//! The code of each operation.

mod apis;
mod commands;
mod defined;

use quartet_base::code_page::CodePage;
use quartet_base::fault::Fault;
use quartet_base::format::{Format, Signedness, Width};
use quartet_base::value::Value;
use quartet_cl_front::commands::marks::LAY_OUT;
use quartet_cl_front::commands::system;
use quartet_cl_front::conventions::packed;
use quartet_cl_front::dds::FileKind;
use quartet_cl_front::operations::{DeclaredFile, Intrinsic};
use quartet_ir::{DefinitionId, Operation, OperationId};
use quartet_services::{Implementation, Linker, Services, Usual};

use crate::apis::moving;
use crate::files::declared::{Receive, close, require_definition};
use crate::files::screen::Screen;
use crate::functions::{self, Ends};
use crate::operands::Done;
use crate::readers::TypedCommand;
use crate::waiting::{Ending, report_end};

pub(crate) fn link(operation: &Operation, linker: &Linker<'_>) -> Result<Implementation, Fault> {
    let name = operation.name();
    match &operation.id {
        OperationId::Outside(_) => Ok(commands::outside(operation)),
        OperationId::Journalled(_) => Ok(commands::journalled(operation)),
        OperationId::Defined(_) => defined::command(operation, linker),
        OperationId::Supplied(_) if name == LAY_OUT => defined::lay_out(operation, linker),
        OperationId::Supplied(_) => match (system::performed(name), apis::link(name)) {
            (Some(command), _) => commands::performed(operation, command),
            (_, Some(api)) => Ok(api),
            _ => intrinsic(linker.read(operation)?, linker),
        },
    }
}

fn intrinsic(intrinsic: Intrinsic, linker: &Linker<'_>) -> Result<Implementation, Fault> {
    let trim = |ends| Implementation::pure(move |_, arguments| functions::trimmed(arguments, ends));
    let recase = |recase| {
        Implementation::pure(move |locale, arguments| {
            functions::recased(locale.page, arguments, recase)
        })
    };
    let to_number = |format| {
        Implementation::pure(move |locale, arguments| {
            functions::to_number(locale.page, arguments, format)
        })
    };
    Ok(match intrinsic {
        Intrinsic::TrimEnd => Implementation::pure(functions::without_trailing_blanks)
            .usually(Usual::WithoutTrailingBlanks),
        Intrinsic::Scan => Implementation::pure(functions::scan),
        Intrinsic::Check => Implementation::pure(functions::check),
        Intrinsic::CheckReverse => Implementation::pure(functions::check_reverse),
        Intrinsic::Trim => trim(Ends::Both),
        Intrinsic::TrimLeft => trim(Ends::Left),
        Intrinsic::TrimRight => trim(Ends::Right),
        Intrinsic::Upper => recase(CodePage::upper_case as fn(_, _) -> _),
        Intrinsic::Lower => recase(CodePage::lower_case),
        Intrinsic::Char => Implementation::function(functions::char_of),
        Intrinsic::Dec { digits, decimals } => to_number(packed(digits, decimals)),
        Intrinsic::Int => to_number(Format::integer(Width::Four, Signedness::Signed)),
        Intrinsic::Uint => to_number(Format::integer(Width::Four, Signedness::Unsigned)),
        Intrinsic::AssumedNumber => Implementation::pure(functions::assumed_number),
        Intrinsic::Binary => Implementation::pure(functions::read_binary),
        Intrinsic::SetBinary => Implementation::command(functions::write_binary),
        Intrinsic::Switch => Implementation::function(functions::switch),
        Intrinsic::Offset => Implementation::pure(functions::offset),
        Intrinsic::WithOffset => Implementation::pure(functions::with_offset),
        Intrinsic::MovePointer => Implementation::pure(functions::move_pointer),
        Intrinsic::Substring { .. } => Implementation::function(functions::read_local_area),
        Intrinsic::SetSubstring { .. } => Implementation::command(functions::write_local_area),
        Intrinsic::KeepResult => Implementation::command(functions::keep_result),
        Intrinsic::CheckByValue => Implementation::command(functions::refuse_by_value),
        Intrinsic::RequireDefinition { file, reason } => {
            Implementation::command(move |services, _| require_definition(services, &file, &reason))
        }
        Intrinsic::Receive { file, open_id, format } => match linker
            .definition::<DeclaredFile>(file)?
        {
            declared if declared.kind == Some(FileKind::Display) => {
                on_screen(file, format, linker, Screen::receive)?
            }
            file => {
                let format = format.map(|id| linker.definition(id)).transpose()?;
                let receive = Receive { file, open_id, format };
                Implementation::command(move |services, arguments| receive.run(services, arguments))
            }
        },
        Intrinsic::Send { file, format } => on_screen(file, format, linker, Screen::send)?,
        Intrinsic::SendAndReceive { file, format } => {
            on_screen(file, format, linker, Screen::exchange)?
        }
        Intrinsic::Close { open_id, .. } => {
            Implementation::command(move |services, _| close(services, &open_id))
        }
        Intrinsic::TypedCommand => Implementation::reader(TypedCommand),
        Intrinsic::JobEnded => {
            Implementation::command(|services, _| report_end(services, Ending::Normal))
        }
        Intrinsic::MoveMessages => Implementation::command(moving::move_messages),
        Intrinsic::ResendEscape => Implementation::command(moving::resend_escape),
    })
}

fn on_screen(
    file: DefinitionId,
    format: Option<DefinitionId>,
    linker: &Linker<'_>,
    run: fn(&Screen, &mut Services<'_>, &[Value]) -> Done,
) -> Result<Implementation, Fault> {
    let format = format.map(|id| linker.definition(id)).transpose()?.unwrap_or_default();
    let screen = Screen::new(&linker.definition::<DeclaredFile>(file)?.name, format);
    Ok(Implementation::command(move |services, arguments| run(&screen, services, arguments)))
}
