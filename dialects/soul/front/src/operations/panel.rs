//! Screens and menus: where their items lie.

use quartet_base::diagnostic::Diagnostic;
use serde::{Deserialize, Serialize};

use crate::syntax::ast::{self, LayoutKind, PanelItem};

/// The last column of a 3270 screen that an item can use.
const LAST_COLUMN: u32 = 79;
pub const KEY: &str = "PFKEY";
pub const SELECTION: &str = "SELECTION";

#[derive(Debug, Serialize, Deserialize)]
pub struct Panel {
    pub kind: LayoutKind,
    pub name: String,
    pub items: Vec<Item>,
    pub rows: usize,
    pub highest_key: Option<u32>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Item {
    pub written: PanelItem,
    pub length: u8,
    /// PFKEY and SELECTION, which are not shown.
    pub is_number: bool,
    pub row: usize,
    /// Counted from 0. The column before each item holds its attributes, and shows as a blank.
    pub column: usize,
}

impl Item {
    pub fn name(&self) -> &str {
        self.written.name.as_ref().map_or("", |name| &name.text)
    }
}

impl Panel {
    pub fn new(written: &ast::Panel) -> Result<Panel, Diagnostic> {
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
            let name = Some(name.to_owned().into());
            let written = PanelItem { name, text: "0".to_owned(), ..PanelItem::default() };
            items.push(Item { written, length: u8::MAX, is_number: true, row: 0, column: 0 });
        }
        Ok(Panel {
            kind: written.kind,
            name: written.name.text.clone(),
            items,
            rows: written.rows.len(),
            highest_key: written.highest_key,
        })
    }

    pub fn item(&self, name: &str) -> Option<(usize, &Item)> {
        self.items.iter().enumerate().find(|(_, item)| item.name() == name)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.items.iter().map(Item::name)
    }
}
