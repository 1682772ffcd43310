//! Screens and menus in a run: what each item holds.

use std::ops::Range;
use std::rc::Rc;

use quartet_base::code_page::CodePage;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::source::Span;
use quartet_base::value::{Object, Value};
use quartet_ir::ArgumentIndex;
use quartet_services::{Implementation, Services};
use quartet_soul_front::operations::panel::{Item, Panel};
use quartet_soul_front::syntax::ast::{Looks, Role};

use super::arguments::{Arguments, count_value};
use super::errors::cancel;

#[derive(Debug, Clone)]
pub(crate) struct State {
    pub(crate) panel: Rc<Panel>,
    pub(crate) items: Vec<ItemState>,
}

#[derive(Debug, Clone)]
pub(crate) struct ItemState {
    pub(crate) value: Vec<u8>,
    pub(crate) invisible: bool,
    pub(crate) protected: bool,
    pub(crate) tagged: bool,
    pub(crate) modified: bool,
}

impl Object for State {
    fn show(&self, name: &str, page: CodePage, leaves: &mut Vec<(String, String)>) {
        let named =
            self.panel.items.iter().zip(&self.items).filter(|(item, _)| !item.name().is_empty());
        leaves.extend(
            named.map(|(item, state)| {
                (format!("{name}:{}", item.name()), page.decode(&state.value))
            }),
        );
    }
}

impl State {
    fn prepared(panel: &Rc<Panel>, page: CodePage) -> State {
        let state = |Item { written, length, .. }: &Item| ItemState {
            value: page.encode_known(&written.text).into_iter().take((*length).into()).collect(),
            invisible: written.looks.invisible.unwrap_or(false),
            protected: written.looks.protected.unwrap_or(written.role != Role::Input),
            tagged: false,
            modified: false,
        };
        State { panel: Rc::clone(panel), items: panel.items.iter().map(state).collect() }
    }

    /// The state in the cell that `cell` refers to. A panel that was never used is as prepared.
    pub(crate) fn load(
        services: &mut Services<'_>,
        cell: Option<&Value>,
        panel: &Rc<Panel>,
    ) -> Result<State, Fault> {
        let value =
            cell.and_then(Value::as_reference).map(|cell| services.load(cell)).transpose()?;
        let kept = value.as_ref().and_then(Value::as_object::<State>);
        let kept = kept.filter(|state| state.panel.names().eq(panel.names()));
        Ok(kept.cloned().unwrap_or_else(|| State::prepared(panel, services.page())))
    }

    pub(crate) fn store(
        self,
        services: &mut Services<'_>,
        cell: Option<&Value>,
    ) -> Result<(), Fault> {
        let stored = cell
            .and_then(Value::as_reference)
            .map(|cell| services.store(cell, Value::object(self)));
        stored.transpose().map(drop)
    }

    pub(crate) fn set(&mut self, index: usize, mut value: Vec<u8>) {
        if let Some((item, state)) = self.panel.items.get(index).zip(self.items.get_mut(index)) {
            value.truncate(item.length.into());
            state.value = value;
        }
    }
}

/// The panels that an item may be in, each with the argument that holds its state.
pub(crate) type Among = Vec<(Rc<Panel>, ArgumentIndex)>;

/// The state of the panel that the first argument names, its cell, and the items that are meant.
fn chosen<'a>(
    among: &Among,
    services: &mut Services<'_>,
    arguments: &'a [Value],
) -> Result<(State, Option<&'a Value>, Range<usize>), Fault> {
    let name = arguments.string(0, services.page()).trim().to_uppercase();
    let found = name.trim_start_matches('%').split_once(':').and_then(|(owner, item)| {
        let (panel, cell) = among.iter().find(|(panel, _)| panel.name == owner)?;
        let items = match item {
            "" => 0..panel.items.len(),
            _ => panel.item(item).map(|(at, _)| at..at + 1)?,
        };
        Some((arguments.given(cell.index()), panel, items))
    });
    let Some((cell, panel, items)) = found else {
        let text = format!("no screen or menu of this scope has an item {name}");
        return Err(cancel(Diagnostic::error("undefined-item", Span::NOWHERE, text)));
    };
    Ok((State::load(services, cell, panel)?, cell, items))
}

/// `change` is given each item's index, and the second argument.
fn changing(among: Among, change: impl Fn(&mut State, usize, &[u8]) + 'static) -> Implementation {
    Implementation::command(move |services, arguments| {
        let (mut state, cell, items) = chosen(&among, services, arguments)?;
        items.for_each(|index| change(&mut state, index, arguments.text(1)));
        state.store(services, cell)
    })
}

pub(crate) fn prepared(panel: Rc<Panel>) -> Implementation {
    Implementation::pure(move |locale, _| Ok(Value::object(State::prepared(&panel, locale.page))))
}

pub(crate) fn read(among: Among) -> Implementation {
    Implementation::function(move |services, arguments| {
        let (mut state, _, items) = chosen(&among, services, arguments)?;
        Ok(Value::Text(state.items.swap_remove(items.start).value))
    })
}

pub(crate) fn set(among: Among) -> Implementation {
    changing(among, |state, index, value| state.set(index, value.to_vec()))
}

pub(crate) fn tag(among: Among, tagged: bool) -> Implementation {
    changing(among, move |state, index, _| state.items[index].tagged = tagged)
}

pub(crate) fn modify(among: Among, Looks { invisible, protected }: Looks) -> Implementation {
    changing(among, move |state, index, _| {
        let item = &mut state.items[index];
        item.invisible = invisible.unwrap_or(item.invisible);
        item.protected = protected.unwrap_or(item.protected);
    })
}

pub(crate) fn count(among: Among, counts: fn(&ItemState) -> bool) -> Implementation {
    Implementation::function(move |services, arguments| {
        let (state, _, items) = chosen(&among, services, arguments)?;
        Ok(count_value(state.items[items].iter().filter(|item| counts(item)).count()))
    })
}
