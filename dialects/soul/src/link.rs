//! Gives each operation its code.

use std::sync::LazyLock;

use quartet_base::fault::Fault;
use quartet_ir::{Name, Operation, Signature};
use quartet_services::{Implementation, Linker};
use quartet_soul_front::operations;
use quartet_soul_front::operations::layouts::{Layouts, PanelState};
use quartet_soul_front::operations::procedure::Steps;
use quartet_soul_front::operations::records::Records;
use quartet_soul_front::operations::request::Request;
use quartet_soul_front::operations::values::Values;
use quartet_soul_front::syntax::ast::{Destination, ListChange, Showing};
use quartet_soul_front::text::Procedure;
use rustc_hash::FxHashMap;

use crate::runtime::update::Update;
use crate::runtime::{
    arithmetic, carry, conditions, convert, cursor, dialogue, files, find, host, image, panel,
    print, sets, sort, update, values,
};
use crate::{called, commands, driver, library, procedure};

type Linked = Result<Implementation, Fault>;
type Area = fn(&Operation, &Linker<'_>) -> Linked;

pub(crate) fn link(operation: &Operation, linker: &Linker<'_>) -> Linked {
    static AREAS: LazyLock<FxHashMap<Name, Area>> = LazyLock::new(|| {
        let areas: [(_, Area); 6] = [
            (operations::commands::signatures(), command),
            (Layouts::signatures(), layouts),
            (Records::signatures(), records),
            (Request::signatures(), request),
            (Steps::signatures(), steps),
            (Values::signatures(), values),
        ];
        let named =
            |(all, area): (Vec<Signature>, _)| all.into_iter().map(move |it| (it.name, area));
        areas.into_iter().flat_map(named).collect()
    });
    let name = operation.name();
    match AREAS.get(name) {
        _ if operation.is_outside() => command(operation, linker),
        Some(area) => area(operation, linker),
        None => library::link(name)
            .ok_or_else(|| Linker::unlinkable(name, "there is no such operation")),
    }
}

fn command(operation: &Operation, _: &Linker<'_>) -> Linked {
    let command = operations::commands::command(operation)
        .map_err(|error| Linker::unlinkable(operation.name(), error))?;
    let lasting = commands::outlasts_the_job(&command).then(|| operation.clone());
    Ok(Implementation::command(move |services, _| {
        if let Some(operation) = &lasting {
            commands::journal(services, operation, &command)?;
        }
        commands::obey(services, &command)
    }))
}

fn steps(operation: &Operation, linker: &Linker<'_>) -> Linked {
    let text_at = |span| {
        Procedure::at(span, linker.environment.sources)
            .ok_or_else(|| Linker::unlinkable(operation.name(), "its source is not loaded"))
    };
    Ok(match linker.read(operation)? {
        Steps::Start { text } => procedure::start(text_at(text)?),
        Steps::IsAsForeseen { files } => procedure::is_as_foreseen(files),
        Steps::End { keeps_use } => {
            Implementation::command(move |services, _| procedure::end_request(services, keeps_use))
        }
        Steps::GiveBack => called::give_back_arguments(),
        Steps::SkipTo { rest } => procedure::skip_to(text_at(rest)?),
        Steps::ReadOn => driver::read_on(),
        Steps::LowerPiece => Implementation::reader(driver::PieceReader),
        Steps::EndPiece => driver::end_piece(),
    })
}

fn values(operation: &Operation, linker: &Linker<'_>) -> Linked {
    Ok(match linker.read(operation)? {
        Values::FloatAdd => arithmetic::float_sum(1.0),
        Values::FloatSubtract => arithmetic::float_sum(-1.0),
        Values::FloatMultiply => arithmetic::float_product(),
        Values::FloatDivide => arithmetic::float_quotient(),
        Values::Divide { places } => arithmetic::quotient(places),
        Values::Float => convert::float(),
        Values::Fixed { places } => convert::fixed(places),
        Values::Exact => convert::exact(),
        Values::Shown => convert::shown(),
        Values::Formatted { places } => convert::formatted(places),
        Values::Narrowed => convert::narrowed(),
        Values::Capacity => convert::capacity(),
        Values::Like => convert::like(),
        Values::ArraySize { among } => convert::array_size(among),
    })
}

fn request(operation: &Operation, linker: &Linker<'_>) -> Linked {
    Ok(match linker.read(operation)? {
        Request::Print { items, holds_line } => {
            print::print(Destination::Output, items, holds_line)
        }
        Request::Audit { items } => print::print(Destination::Audit, items, false),
        Request::Skip => print::skip(),
        Request::PrintAll { destination } => print::all_information(destination),
        Request::Pause => conditions::pause(),
        Request::PauseForUser => conditions::pause_for_user(),
        Request::Assert { continues } => conditions::failed_assertion(continues),
        Request::Continue => conditions::pass_over_member(),
        Request::UnitLeft => conditions::unit_left(),
        Request::ForgetConflict => update::forget_conflict(),
        Request::Save { variables } => carry::save(variables),
        Request::Restore { variables } => carry::restore(variables),
    })
}

/// An operation on records that it is handed has no use for its `files`, which analyses read.
fn records(operation: &Operation, linker: &Linker<'_>) -> Linked {
    Ok(match linker.read(operation)? {
        Records::Open => host::open(),
        Records::Close => host::close(),
        Records::Commit => files::commit(),
        Records::Backout => files::back_out(),
        Records::Find { files, criterion, locking } => {
            find::find(linker.definition(files)?, criterion, locking)
        }
        Records::Numbered { files } => cursor::numbered(linker.definition(files)?),
        Records::NoRecords => sets::empty(),
        Records::ThisRecord => cursor::as_set(),
        Records::Count => sets::count(),
        Records::Sort { keys, keys_only } => sort::records(keys, keys_only),
        Records::Place => sets::change_list(ListChange::Place),
        Records::Remove => sets::change_list(ListChange::Remove),
        Records::ReleaseAll => sets::release_all(),
        Records::StartLoop => cursor::start(),
        Records::NextRecord => cursor::advance(),
        Records::EndLoop => cursor::finish(),
        Records::FieldNamed { files, is_read } => {
            files::field_named(linker.definition(files)?, is_read)
        }
        Records::Field => cursor::value(),
        Records::IsPresent => cursor::is_present(),
        Records::Occurrences => cursor::occurrences(),
        Records::Each => cursor::every_value(),
        Records::Store { files, fields } => update::store(linker.definition(files)?, fields),
        Records::Add { change, .. } => update::field(Update::Add, change),
        Records::Insert { change, .. } => update::field(Update::Insert, change),
        Records::Change { change, .. } => update::field(Update::Change, change),
        Records::Delete { change, .. } => update::field(Update::Delete, change),
        Records::DeleteEach { change, .. } => update::field(Update::DeleteEach, change),
        Records::DeleteRecords { .. } => update::delete(),
        Records::FindValues { files, search } => values::search(linker.definition(files)?, search),
        Records::SortValues { order } => values::sorted(order),
        Records::CountValues => values::count(),
        Records::Value => values::nth(),
    })
}

fn layouts(operation: &Operation, linker: &Linker<'_>) -> Linked {
    let panels = |among: Vec<PanelState>| -> Result<panel::Among, Fault> {
        among.iter().map(|it| Ok((linker.definition(it.panel)?, it.state))).collect()
    };
    Ok(match linker.read(operation)? {
        Layouts::Decode { coding } => image::decoded(coding),
        Layouts::Encode { coding, size } => image::encoded(coding, size),
        Layouts::RequireActive { image, number } => image::require_active(image, number),
        Layouts::OpenInput => image::open_dataset(false),
        Layouts::OpenOutput => image::open_dataset(true),
        Layouts::CloseDataset => image::close_dataset(),
        Layouts::ReadImage => image::read(),
        Layouts::WriteImage => image::write(),
        Layouts::Prepare { panel } => panel::prepared(linker.definition(panel)?),
        Layouts::PrintPanel { panel } => dialogue::show(linker.definition(panel)?, Showing::Print),
        Layouts::ReadPanel { panel, showing } => dialogue::show(linker.definition(panel)?, showing),
        Layouts::Item { among } => panel::read(panels(among)?),
        Layouts::SetItem { among } => panel::set(panels(among)?),
        Layouts::Tag { among } => panel::tag(panels(among)?, true),
        Layouts::ClearTag { among } => panel::tag(panels(among)?, false),
        Layouts::Modify { among, looks } => panel::modify(panels(among)?, looks),
        Layouts::CountModified { among } => panel::count(panels(among)?, |item| item.modified),
        Layouts::CountTagged { among } => panel::count(panels(among)?, |item| item.tagged),
    })
}
