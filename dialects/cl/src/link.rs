//! The code of each operation.

use std::cell::OnceCell;

use quartet_base::code_page::CodePage;
use quartet_base::fault::Fault;
use quartet_base::format::{Format, Signedness, Width};
use quartet_base::value::Value;
use quartet_cl_front::conventions::packed;
use quartet_cl_front::dds::FileKind;
use quartet_cl_front::operations::commands::without_prompt_mark;
use quartet_cl_front::operations::{DeclaredFile, Intrinsic};
use quartet_ir::{DefinitionId, Name, Operation};
use quartet_services::{Implementation, Linker, Services, Usual};

use crate::check_object::check_object;
use crate::files::declared::{Receive, close, require_definition};
use crate::files::screen::Screen;
use crate::files::{copy, manage, overrides};
use crate::functions;
use crate::functions::Ends;
use crate::job::convert_date::convert_date;
use crate::job::{attributes, data_area, libraries, system};
use crate::messages::{apis, descriptions, receive, send};
use crate::operands::{Done, Operands, Prepared};
use crate::readers::{TypedCommand, lower_or_refuse};
use crate::submit::submit;

enum Code {
    Direct(fn(&mut Services<'_>, Operands<'_>) -> Done),
    Prepared(fn(&Operation) -> Implementation),
}

/// One for each definition in [`quartet_cl_front::operations::commands`].
const COMMANDS: &[(&str, Code)] = &[
    ("SNDPGMMSG", Code::Prepared(prepared::<send::Sending>)),
    ("SNDUSRMSG", Code::Direct(send::send_user_message)),
    ("SNDMSG", Code::Prepared(prepared::<send::Sending>)),
    ("SNDBRKMSG", Code::Prepared(prepared::<send::Sending>)),
    ("RCVMSG", Code::Prepared(prepared::<receive::Receiving>)),
    ("RMVMSG", Code::Direct(receive::remove)),
    ("CRTMSGF", Code::Direct(descriptions::create)),
    ("DLTMSGF", Code::Direct(descriptions::delete)),
    ("ADDMSGD", Code::Direct(descriptions::add)),
    ("RTVMSG", Code::Direct(descriptions::retrieve)),
    ("RTVJOBA", Code::Direct(attributes::retrieve)),
    ("CHGJOB", Code::Direct(attributes::change)),
    ("DLYJOB", Code::Direct(attributes::delay)),
    ("SBMJOB", Code::Direct(|services, operands| submit(services, operands, lower_or_refuse))),
    ("RTVSYSVAL", Code::Direct(system::retrieve)),
    ("CVTDAT", Code::Direct(convert_date)),
    ("CHKOBJ", Code::Direct(check_object)),
    ("CRTLIB", Code::Direct(libraries::create)),
    ("ADDLIBLE", Code::Direct(libraries::add)),
    ("RMVLIBLE", Code::Direct(libraries::remove)),
    ("CHGLIBL", Code::Direct(libraries::replace)),
    ("CHGCURLIB", Code::Direct(libraries::change_current)),
    ("CRTDTAARA", Code::Direct(data_area::create)),
    ("CHGDTAARA", Code::Direct(data_area::change)),
    ("RTVDTAARA", Code::Direct(data_area::retrieve)),
    ("DLTDTAARA", Code::Direct(data_area::delete)),
    ("CPYF", Code::Direct(copy::copy)),
    ("CRTPF", Code::Direct(manage::create)),
    ("CRTDUPOBJ", Code::Direct(manage::duplicate)),
    ("CLRPFM", Code::Direct(manage::clear)),
    ("DLTF", Code::Direct(manage::delete)),
    ("ADDPFM", Code::Direct(manage::add_member)),
    ("RMVM", Code::Direct(manage::remove_member)),
    ("RTVMBRD", Code::Direct(manage::describe_member)),
    ("OVRDBF", Code::Direct(overrides::add)),
    ("DLTOVR", Code::Direct(overrides::delete)),
];

pub(crate) fn link(operation: &Operation, linker: &Linker<'_>) -> Result<Implementation, Fault> {
    if operation.is_outside() {
        return Ok(outside(operation));
    }
    match COMMANDS.iter().find(|(name, _)| *name == operation.name()) {
        Some((_, Code::Direct(run))) => Ok(command(operation, *run)),
        Some((_, Code::Prepared(link))) => Ok(link(operation)),
        None => intrinsic(linker.read(operation)?, linker),
    }
}

fn command(
    operation: &Operation,
    run: impl Fn(&mut Services<'_>, Operands<'_>) -> Done + 'static,
) -> Implementation {
    let name = Name::new(operation.name());
    let written = without_prompt_mark(&operation.operands).0.to_vec();
    Implementation::command(move |services, arguments| {
        run(services, Operands::new(&name, &written, arguments))
    })
}

fn prepared<P: Prepared>(operation: &Operation) -> Implementation {
    let prepared = OnceCell::new();
    command(operation, move |services, operands| {
        prepared.get_or_init(|| P::prepare(services, operands)).run(services, operands)
    })
}

/// A command that we do not have, that the user has described, or that prompts.
fn outside(operation: &Operation) -> Implementation {
    let (_, prompts) = without_prompt_mark(&operation.operands);
    command(operation, move |services, operands| {
        if prompts
            && !services.is_dry_run()
            && services.settings().commands.get(operands.name).is_none()
        {
            return Err(Fault::unsupported(format!("prompting for {}", operands.name)));
        }
        operands.run_externally(services)
    })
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
        Intrinsic::MoveMessages => Implementation::command(apis::move_messages),
        Intrinsic::ResendEscape => Implementation::command(apis::resend_escape),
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

#[cfg(test)]
mod tests {
    use quartet_cl_front::operations::commands;

    use super::COMMANDS;

    #[test]
    fn every_definition_has_code_and_all_code_has_a_definition() {
        let mut defined: Vec<_> = commands::all().map(|definition| definition.name()).collect();
        let mut coded: Vec<_> = COMMANDS.iter().map(|(name, _)| *name).collect();
        defined.sort_unstable();
        coded.sort_unstable();
        coded.dedup();
        assert_eq!(defined, coded);
    }
}
