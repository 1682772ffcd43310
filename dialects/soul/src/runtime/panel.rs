//! Screens and menus: where their items lie, and what each holds.

use std::sync::Arc;

use quartet_base::code_page::CodePage;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;
use quartet_base::value::{Object, Value};
use quartet_ir::{Access, Expr, VariableId};
use quartet_services::Services;

use super::conditions::cancel;
use super::{Arguments, Outcome, count_value, operation};
use crate::syntax::ast::{self, LayoutKind, Looks, PanelItem, Role};

/// The last column of a 3270 screen that an item can use.
const LAST_COLUMN: u32 = 79;
pub(super) const KEY: &str = "PFKEY";
pub(super) const SELECTION: &str = "SELECTION";

#[derive(Debug)]
pub(crate) struct Panel {
    pub(crate) kind: LayoutKind,
    pub(super) name: String,
    pub(super) items: Vec<Item>,
    pub(super) rows: usize,
    pub(super) highest_key: Option<u32>,
    page: CodePage,
}

#[derive(Debug)]
pub(crate) struct Item {
    pub(crate) written: PanelItem,
    pub(crate) length: u8,
    /// PFKEY and SELECTION, which are not shown.
    pub(crate) is_number: bool,
    pub(super) row: usize,
    /// Counted from 0. The column before each item holds its attributes, and shows as a blank.
    pub(super) column: usize,
}

impl Item {
    pub(super) fn name(&self) -> &str {
        self.written.name.as_ref().map_or("", |name| &name.text)
    }
}

impl Panel {
    pub(crate) fn new(written: &ast::Panel, page: CodePage) -> Result<Panel, Diagnostic> {
        let mut items: Vec<Item> = Vec::new();
        for (row, line) in written.rows.iter().enumerate() {
            let mut free = 1;
            for item in line {
                let span = item.name.as_ref().map_or(written.name.span, |name| name.span);
                let column = item.at.map_or(free, |at| at.max(2) - 1);
                let own = item.name.is_none().then(|| item.text.chars().count() as u32);
                let length = item.length.or(item.to.map(|to| to.saturating_sub(column))).or(own);
                let length = length.unwrap_or(LAST_COLUMN.saturating_sub(column));
                if column < free {
                    return Err(Diagnostic::error(
                        "invalid-item",
                        span,
                        format!("items overlap on line {} of this screen", row + 1),
                    ));
                }
                if let Some(name) =
                    item.name.as_ref().filter(|name| items.iter().any(|it| it.name() == name.text))
                {
                    return Err(Diagnostic::error(
                        "duplicate-declaration",
                        span,
                        format!("{} is already an item", name.text),
                    ));
                }
                free = column + length + 1;
                let length = u8::try_from(length).unwrap_or(u8::MAX);
                items.push(Item {
                    written: item.clone(),
                    length,
                    is_number: false,
                    row,
                    column: column as usize,
                });
            }
        }
        for name in
            [KEY, SELECTION].into_iter().take(if written.kind == LayoutKind::Menu { 2 } else { 1 })
        {
            let name = Some(ast::Name { text: name.to_owned(), span: Span::NOWHERE });
            let written = PanelItem { name, text: "0".to_owned(), ..PanelItem::default() };
            items.push(Item { written, length: u8::MAX, is_number: true, row: 0, column: 0 });
        }
        let (kind, name, rows) = (written.kind, written.name.text.clone(), written.rows.len());
        Ok(Panel { kind, name, items, rows, highest_key: written.highest_key, page })
    }

    pub(crate) fn item(&self, name: &str) -> Option<(usize, &Item)> {
        self.items.iter().enumerate().find(|(_, item)| item.name() == name)
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.items.iter().map(Item::name)
    }
}

#[derive(Debug, Clone)]
pub(super) struct State {
    pub(super) panel: Arc<Panel>,
    pub(super) items: Vec<ItemState>,
}

#[derive(Debug, Clone)]
pub(super) struct ItemState {
    pub(super) value: Vec<u8>,
    pub(super) invisible: bool,
    pub(super) protected: bool,
    pub(super) tagged: bool,
    pub(super) modified: bool,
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
    fn prepared(panel: &Arc<Panel>) -> State {
        let state = |Item { written, length, .. }: &Item| ItemState {
            value: panel
                .page
                .encode_known(&written.text)
                .into_iter()
                .take((*length).into())
                .collect(),
            invisible: written.looks.invisible.unwrap_or(false),
            protected: written.looks.protected.unwrap_or(written.role != Role::Input),
            tagged: false,
            modified: false,
        };
        State { panel: Arc::clone(panel), items: panel.items.iter().map(state).collect() }
    }

    /// The state in the cell that `cell` refers to. A panel that was never used is as prepared.
    pub(super) fn load(
        services: &mut Services<'_>,
        cell: Option<&Value>,
        panel: &Arc<Panel>,
    ) -> Outcome<State> {
        let value =
            cell.and_then(Value::as_reference).map(|cell| services.load(cell)).transpose()?;
        let kept = value.as_ref().and_then(Value::as_object::<State>);
        let kept = kept.filter(|state| state.panel.names().eq(panel.names()));
        Ok(kept.cloned().unwrap_or_else(|| State::prepared(panel)))
    }

    pub(super) fn store(self, services: &mut Services<'_>, cell: Option<&Value>) -> Outcome {
        let stored = cell
            .and_then(Value::as_reference)
            .map(|cell| services.store(cell, Value::object(self)));
        stored.transpose().map(|_| Value::Unset)
    }

    pub(super) fn set(&mut self, index: usize, mut value: Vec<u8>) {
        if let Some((item, state)) = self.panel.items.get(index).zip(self.items.get_mut(index)) {
            value.truncate(item.length.into());
            state.value = value;
        }
    }
}

/// An item named `PANEL:ITEM`, or all of a panel's as `PANEL:`, and the panels that it may be in.
pub(crate) struct Choice {
    pub(crate) name: Expr,
    pub(crate) panels: Vec<(VariableId, Arc<Panel>)>,
    pub(crate) access: Access,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum ItemChange {
    Value,
    Tag(bool),
    Looks(Looks),
}

/// A built-in on the chosen items. `work` is also given the value of `operand`.
fn on_items(
    title: &str,
    choice: Choice,
    operand: Expr,
    work: impl Fn(&mut State, std::ops::Range<usize>, &[u8]) -> Value + Send + Sync + 'static,
) -> Expr {
    let Choice { name, panels, access } = choice;
    let cells = panels.iter().map(|(id, _)| Expr::Refer((*id).into(), access));
    let arguments = [name, operand].into_iter().chain(cells).collect();
    operation(title, arguments, move |services, arguments| {
        let name = arguments.string(0, services).trim().to_uppercase();
        let found = name.trim_start_matches('%').split_once(':').and_then(|(owner, item)| {
            let (index, (_, panel)) =
                panels.iter().enumerate().find(|(_, (_, panel))| panel.name == owner)?;
            let items = if item.is_empty() {
                0..panel.items.len()
            } else {
                panel.item(item).map(|(at, _)| at..at + 1)?
            };
            Some((arguments.given(index + 2), panel, items))
        });
        let Some((cell, panel, items)) = found else {
            let text = format!("no screen or menu of this scope has an item {name}");
            return Err(cancel(Diagnostic::error("undefined-item", Span::NOWHERE, text)));
        };
        let mut state = State::load(services, cell, panel)?;
        let result = work(&mut state, items, arguments.text(1));
        if access != Access::Read {
            state.store(services, cell)?;
        }
        Ok(result)
    })
}

pub(crate) fn prepared(panel: Arc<Panel>) -> Expr {
    operation("PREPARE", Vec::new(), move |_, _| Ok(Value::object(State::prepared(&panel))))
}

pub(crate) fn read(choice: Choice) -> Expr {
    on_items("item", choice, Expr::UNSET, |state, items, _| {
        Value::Text(state.items[items.start].value.clone())
    })
}

pub(crate) fn change(choice: Choice, change: ItemChange, value: Expr) -> Expr {
    on_items("change item", choice, value, move |state, items, value| {
        for index in items {
            let item = &mut state.items[index];
            match change {
                ItemChange::Value => state.set(index, value.to_vec()),
                ItemChange::Tag(tagged) => item.tagged = tagged,
                ItemChange::Looks(Looks { invisible, protected }) => {
                    item.invisible = invisible.unwrap_or(item.invisible);
                    item.protected = protected.unwrap_or(item.protected);
                }
            }
        }
        Value::Unset
    })
}

pub(crate) fn count_modified(choice: Choice) -> Expr {
    on_items("$CHKMOD", choice, Expr::UNSET, |state, items, _| {
        count_value(state.items[items].iter().filter(|item| item.modified).count())
    })
}

pub(crate) fn count_tagged(choice: Choice) -> Expr {
    on_items("$CHKTAG", choice, Expr::UNSET, |state, items, _| {
        count_value(state.items[items].iter().filter(|item| item.tagged).count())
    })
}
