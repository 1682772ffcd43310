//! Asking the user: at a prompt, or with a screen or menu that is shown as text.

use std::rc::Rc;

use quartet_base::code_page::{BLANK, CodePage, trim_end};
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::source::Span;
use quartet_host::journal::{Entry, EntryKind};
use quartet_services::{Implementation, Services};
use quartet_soul_front::number::Number;
use quartet_soul_front::operations::panel::{KEY, Panel, SELECTION};
use quartet_soul_front::syntax::ast::{Check, Destination, LayoutKind, Role, Showing, Unit};

use super::arguments::Arguments;
use super::errors::raise;
use super::panel::State;
use super::print;
use super::sort::TextOrder;

const ATTENTION: &str = "*CANCEL";

/// One line from the user. `*CANCEL` is an attention.
pub(crate) fn ask(services: &mut Services<'_>, prompt: &str) -> Result<String, Fault> {
    print::close_line(services)?;
    let reply = services.require_reply(prompt)?;
    as_reply(reply)
}

pub(crate) fn as_reply(mut line: String) -> Result<String, Fault> {
    if line.trim().eq_ignore_ascii_case(ATTENTION) {
        let error =
            Diagnostic::error("attention", Span::NOWHERE, "the user cancelled at this prompt");
        return Err(raise(Unit::Attention, error));
    }
    line.truncate(line.trim_end().len());
    Ok(line)
}

pub(crate) fn show(panel: Rc<Panel>, showing: Showing) -> Implementation {
    Implementation::command(move |services, arguments| {
        let mut state = State::load(services, arguments.given(0), &panel)?;
        if matches!(showing, Showing::Read | Showing::ReadOnce) {
            state.items.iter_mut().for_each(|item| (item.tagged, item.modified) = (false, false));
        }
        print::close_line(services)?;
        let lines = lines(&state, arguments.given(1).map(|_| arguments.text(1)), services.page());
        if showing != Showing::Print && services.makes_entries() {
            services.journal(entry_of(&panel.name, &lines, services.page()))?;
        }
        for line in lines {
            // A screen that waits for an answer is a prompt, not output.
            match showing {
                Showing::Print => print::write(services, Destination::Output, &line)?,
                _ => services.show(&services.page().decode(&line)),
            }
        }
        match (showing, panel.kind) {
            (Showing::Print, _) => {}
            (_, LayoutKind::Menu) => read_menu(services, &mut state)?,
            _ => read_screen(services, &mut state, showing)?,
        }
        state.store(services, arguments.given(0))
    })
}

/// The rows that are not blank, by their numbers.
fn entry_of(name: &str, lines: &[Vec<u8>], page: CodePage) -> Entry {
    let rows = lines.iter().map(|line| page.decode(trim_end(line))).zip(1..);
    let filled = rows.filter(|(row, _)| !row.is_empty());
    filled.fold(Entry::new(EntryKind::Screen, name), |entry, (row, number)| {
        entry.with(number.to_string(), row)
    })
}
fn lines(state: &State, title: Option<&[u8]>, page: CodePage) -> Vec<Vec<u8>> {
    let panel = &state.panel;
    let mut lines = vec![Vec::new(); panel.rows];
    let mut options = 0;
    for (item, shown) in panel.items.iter().zip(&state.items).filter(|(item, _)| !item.is_number) {
        let Some(line) = lines.get_mut(item.row) else { continue };
        let is_option = panel.kind == LayoutKind::Menu && item.written.role == Role::Prompt;
        options += usize::from(is_option);
        if shown.invisible {
            continue;
        }
        line.resize(item.column.max(line.len()), BLANK);
        if is_option {
            line.extend(page.encode_known(&format!("{options}. ")));
        }
        let end = line.len() + usize::from(item.length);
        line.extend(title.filter(|_| item.written.role == Role::Title).unwrap_or(&shown.value));
        if let Some(pad) = item.written.pad.and_then(|pad| page.byte(pad)) {
            line.resize(end, pad);
        }
        if shown.tagged {
            line.extend(page.encode_known("*"));
        }
    }
    lines
}

/// Sets PFKEY from a reply such as `*PF3`, and tells whether it was one.
fn press_key(page: CodePage, state: &mut State, reply: &str) -> bool {
    let key =
        reply.trim().to_uppercase().strip_prefix("*PF").and_then(|key| key.parse::<u32>().ok());
    let folded = key.map(|key| match state.panel.highest_key {
        Some(highest @ 1..) if key > highest => (key - 1) % highest + 1,
        _ => key,
    });
    set_number(page, state, KEY, folded.unwrap_or(0));
    key.is_some()
}

fn set_number(page: CodePage, state: &mut State, name: &str, number: u32) {
    if let Some((index, _)) = state.panel.item(name) {
        state.set(index, page.encode_known(&number.to_string()));
    }
}

fn read_menu(services: &mut Services<'_>, state: &mut State) -> Result<(), Fault> {
    let options = state
        .panel
        .items
        .iter()
        .filter(|item| item.written.role == Role::Prompt && !item.is_number);
    let options = 1..=options.count() as u32;
    loop {
        let reply = ask(services, &format!("{}, 1 to {}", state.panel.name, options.end()))?;
        let number = reply.trim().trim_start_matches("*PF").parse().ok();
        if let Some(selection) = number.filter(|number| options.contains(number)) {
            press_key(services.page(), state, &reply);
            set_number(services.page(), state, SELECTION, selection);
            return Ok(());
        }
    }
}

/// Asks for each item that can be typed in. An empty reply leaves an item as it is.
fn read_screen(
    services: &mut Services<'_>,
    state: &mut State,
    showing: Showing,
) -> Result<(), Fault> {
    let panel = Rc::clone(&state.panel);
    let inputs: Vec<usize> =
        (0..state.items.len()).filter(|&index| !state.items[index].protected).collect();
    if inputs.is_empty() {
        let reply = ask(services, &panel.name)?;
        press_key(services.page(), state, &reply);
    }
    let mut has_key = false;
    for &index in &inputs {
        let item = &panel.items[index];
        loop {
            if !has_key {
                let mut reply = ask(services, &format!("{}:{}", panel.name, item.name()))?;
                has_key = press_key(services.page(), state, &reply);
                if !has_key && !reply.is_empty() {
                    reply = if item.written.upper_case { reply.to_uppercase() } else { reply };
                    let typed = if item.written.keeps_blanks { &reply } else { reply.trim() };
                    state.set(index, services.encode(typed));
                    state.items[index].modified = true;
                }
            }
            let value = services.page().decode(&state.items[index].value);
            let is_valid = item
                .written
                .checks
                .iter()
                .all(|check| passes(check, &value, item.length, TextOrder::of(services)));
            state.items[index].tagged = !is_valid;
            if is_valid || has_key || showing == Showing::ReadOnce {
                break;
            }
        }
    }
    Ok(())
}

fn passes(check: &Check, value: &str, length: u8, order: TextOrder) -> bool {
    let number = |text: &str| Number::parse(text).map(Number::to_float);
    match check {
        _ if value.is_empty() => *check != Check::Required,
        Check::Required => true,
        Check::MustFill => value.chars().count() == length.into(),
        Check::Alphabetic => value.chars().all(|character| character.is_ascii_alphabetic()),
        Check::Alphanumeric => value.chars().all(|character| character.is_ascii_alphanumeric()),
        Check::Numeric => number(value).is_some(),
        Check::OneOf(allowed) => allowed.iter().any(|allowed| allowed == value),
        Check::Verify(allowed) => value.chars().all(|character| allowed.contains(character)),
        Check::Range { numeric: true, ranges } => ranges.iter().any(|(low, high)| {
            number(value).is_some() && (number(low)..=number(high)).contains(&number(value))
        }),
        Check::Range { ranges, .. } => ranges.iter().any(|(low, high)| {
            order.compare(low, value).is_le() && order.compare(value, high).is_le()
        }),
    }
}
