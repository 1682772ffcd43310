//! A procedure as the callee of another dialect, or of the command line.
//!
//! Its arguments are replies, as those of an INCLUDE are, and also the globals ARG1, ARG2 and so
//! on, through which it can answer.

use std::mem::swap;

use quartet_services::{Implementation, Services};
use quartet_soul_front::level::{Bookmark, Level};

use crate::library::procedures::OpenProcedures;
use crate::runtime::cursor::CurrentRecord;
use crate::runtime::errors::{Errors, RequestErrors};
use crate::runtime::image::Datasets;
use crate::runtime::others::Others;
use crate::runtime::session::{Session, Status};
use crate::runtime::update::LatestConflict;

/// All that lasts as long as one request.
#[derive(Default)]
pub(crate) struct RequestState {
    errors: RequestErrors,
    procedures: OpenProcedures,
    datasets: Datasets,
    others: Others,
    record: CurrentRecord,
    conflict: LatestConflict,
    status: Status,
}

impl RequestState {
    /// Makes this the state of the running request, and gives the one that was.
    pub(crate) fn exchange(mut self, services: &mut Services<'_>) -> RequestState {
        swap(&mut self.errors, &mut services.part::<Errors>().request);
        swap(&mut self.procedures, services.part());
        swap(&mut self.datasets, services.part());
        swap(&mut self.others, services.part());
        swap(&mut self.record, services.part());
        swap(&mut self.conflict, services.part());
        swap(&mut self.status, services.part());
        self
    }
}

/// What a procedure further down the stack needs back when this one ends.
#[derive(Default)]
struct Interrupted {
    request: RequestState,
    reading: Bookmark,
    /// What each of the arguments' globals held.
    globals: Vec<Option<String>>,
}

fn global(index: usize) -> String {
    format!("ARG{}", index + 1)
}

/// Sets up the top frame's arguments, and gives them as replies.
pub(crate) fn enter(services: &mut Services<'_>) -> Vec<String> {
    let depth = services.depth();
    let page = services.page();
    let replies: Vec<_> =
        services.loose_arguments(depth).iter().map(|each| page.decode(&each.given)).collect();
    let request = RequestState::default().exchange(services);
    let level = services.part::<Level>();
    let set = |(index, reply): (usize, &String)| level.globals.insert(global(index), reply.clone());
    let globals = replies.iter().enumerate().map(set).collect();
    let reading = level.set_aside();
    *services.frame_state(depth) = Interrupted { request, reading, globals };
    replies
}

pub(crate) fn give_back_arguments() -> Implementation {
    Implementation::command(|services, _| {
        let arguments = services.loose_arguments(services.depth()).to_vec();
        for (index, argument) in arguments.iter().enumerate() {
            let value = services.part::<Level>().globals.get(&global(index)).cloned();
            let text = value.map(|value| services.encode(&value));
            if let Some(text) = text.filter(|text| *text != argument.given) {
                argument.give_back(text);
            }
        }
        Ok(())
    })
}

pub(crate) fn leave(services: &mut Services<'_>) {
    let Interrupted { request, reading, globals } =
        std::mem::take(services.frame_state(services.depth()));
    request.exchange(services);
    let level = services.part::<Level>();
    level.take_up(reading);
    for (index, earlier) in globals.into_iter().enumerate() {
        match earlier {
            Some(value) => level.globals.insert(global(index), value),
            None => level.globals.shift_remove(&global(index)),
        };
    }
}
