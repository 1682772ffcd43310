//! Copies between members, spooled files and stream files.

use quartet_base::condition::Condition;
use quartet_base::fault::Fault;
use quartet_services::Services;

use super::commands::{path_of, require_directory};
use super::tree::{Node, Path, node, put};
use crate::files::catalog::{absent, find_file, open_member};
use crate::files::records::{count, lines_of};
use crate::files::spool;
use crate::files::writer::{Writer, Writing};
use crate::job::description::ObjectDescription;
use crate::job::libraries::library_exists;
use crate::job::objects::put_object;
use crate::object_name::{ObjectName, ObjectType};
use crate::objects::catalog::contents;
use crate::operands::{Done, Operands};

pub(super) fn line_end(name: &str) -> &str {
    match name {
        "*CRLF" | "*EOR" | "*ALL" => "\r\n",
        "*LFCR" => "\n\r",
        "*CR" => "\r",
        "*LF" => "\n",
        "*FIXED" => "",
        other => other,
    }
}

/// Whatever ends a line ends a record.
pub(super) fn split_lines(text: &str) -> Vec<String> {
    text.replace("\r\n", "\n")
        .replace("\n\r", "\n")
        .split_terminator(['\n', '\r'])
        .map(str::to_owned)
        .collect()
}

/// `option` says what to do if there is one already: `*NONE`, `*ADD` or `*REPLACE`.
pub(super) fn write_stream(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    path: &Path,
    new: Node,
    option: &str,
    escape: &str,
) -> Done {
    require_directory(services, operands, &path.parent(), escape)?;
    let new = match (node(services, path)?, new, option) {
        (Some(Node::Text(old)), Node::Text(new), "*ADD") => Node::Text(old + &new),
        (None, new, _) | (Some(Node::Text(_) | Node::Saved(_)), new, "*REPLACE") => new,
        _ => return Err(Condition::new(escape, format!("{path} exists already")).into()),
    };
    put(services, path, Some(&new))
}

fn file_of(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    keyword: &str,
) -> Result<(ObjectName, Option<String>), Fault> {
    let path = path_of(services, operands, keyword)?;
    path.as_file().ok_or_else(|| {
        operands.faulty(services, format!("{path} is not the path of a member or of a save file"))
    })
}

pub(crate) fn to_stream(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    const NOT_COPIED: &str = "CPFA097";
    let path = path_of(services, operands, "TOSTMF")?;
    let new = match file_of(services, operands, "FROMMBR")? {
        (name, None) => match contents(services, ObjectType::FILE, &name)? {
            Some((_, saved)) => Node::Saved(saved),
            None => {
                return operands
                    .missing(services, &name, |services| absent(services, NOT_COPIED, &name));
            }
        },
        (name, Some(member)) => {
            let Some(opened) = open_member(services, operands, &name, &member, [NOT_COPIED; 2])?
            else {
                return Ok(());
            };
            let ending = operands.word(services, "ENDLINFMT", "*CRLF")?;
            let format = &opened.file.format;
            let width = if ending == "*FIXED" {
                format.length() - if format.is_source() { 12 } else { 0 }
            } else {
                0
            };
            let lines = lines_of(services, &opened.file, &opened.member)?;
            Node::Text(
                lines.iter().map(|line| format!("{line:width$}{}", line_end(&ending))).collect(),
            )
        }
    };
    let option = operands.word(services, "STMFOPT", "*NONE")?;
    write_stream(services, operands, &path, new, &option, NOT_COPIED)
}

pub(crate) fn from_stream(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    const NOT_COPIED: &str = "CPFA095";
    let path = path_of(services, operands, "FROMSTMF")?;
    let (name, member) = file_of(services, operands, "TOMBR")?;
    let option = operands.word(services, "MBROPT", "*NONE")?;
    let (text, member) = match (node(services, &path)?, member) {
        (None | Some(Node::Directory), _) => {
            return operands.missing(services, &path.as_object(), |_| path.absent(NOT_COPIED, ""));
        }
        (Some(Node::Text(text)), Some(member)) => (text, member),
        (Some(Node::Saved(_)), Some(_)) => {
            return Err(Fault::unsupported("copying a save file into a member"));
        }
        (Some(own), None) => {
            if !library_exists(services, &name.library)? {
                return operands
                    .missing(services, &name, |services| absent(services, NOT_COPIED, &name));
            }
            let saved = if let Node::Saved(saved) = own { saved } else { serde_json::json!({}) };
            ObjectDescription::change(services, ObjectType::FILE, &name, |it| {
                it.attribute = "SAVF".to_owned()
            })?;
            return put_object(services, ObjectType::FILE.stored_as(), &name, Some(&saved));
        }
    };
    let Some(mut file) = find_file(services, &name)? else {
        return operands.missing(services, &name, |services| absent(services, NOT_COPIED, &name));
    };
    let member = file.member_or_new(services, &member)?;
    if option == "*NONE" && count(services, &file, &member)? > 0 {
        return Err(Condition::new(
            NOT_COPIED,
            format!("the member {member} has records, so MBROPT must be *ADD or *REPLACE"),
        )
        .into());
    }
    let lines = match operands.word(services, "ENDLINFMT", "*ALL")?.as_str() {
        "*FIXED" => {
            let width = file.format.length() - if file.format.is_source() { 12 } else { 0 };
            text.chars().collect::<Vec<_>>().chunks(width.max(1)).map(String::from_iter).collect()
        }
        _ => split_lines(&text),
    };
    Writer::new(services, &file, &member, Writing::named(&option))?.add_lines(services, &lines)
}

/// CPYSPLF. Every line is taken to follow the one before, on one page.
pub(crate) fn from_spool(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let Some(mut lines) = spool::read(services, operands)? else { return Ok(()) };
    for (line, number) in lines.iter_mut().zip(1..) {
        let control = match (operands.word(services, "CTLCHAR", "*NONE")?.as_str(), number) {
            ("*NONE", _) => "",
            ("*FCFC", 1) => "1",
            ("*FCFC", _) => " ",
            ("*PRTCTL", 1) => "001 ",
            ("*PRTCTL", _) => "   1",
            (other, _) => return Err(Fault::unsupported(format!("CPYSPLF CTLCHAR({other})"))),
        };
        line.insert_str(0, control);
    }
    let to = operands.object(services, "TOFILE", "*LIBL")?;
    if to.name == "*TOSTMF" {
        let path = path_of(services, operands, "TOSTMF")?;
        let option = operands.word(services, "STMFOPT", "*NONE")?;
        let text = lines.iter().map(|line| format!("{line}\r\n")).collect();
        return write_stream(services, operands, &path, Node::Text(text), &option, "CPFA0A0");
    }
    let Some(mut file) = find_file(services, &to)? else {
        return operands.missing(services, &to, |services| absent(services, "CPF9812", &to));
    };
    let member = operands.word(services, "TOMBR", "*FIRST")?;
    let member = file.member_or_new(services, &member)?;
    let writing = Writing::named(&operands.word(services, "MBROPT", "*REPLACE")?);
    Writer::new(services, &file, &member, writing)?.add_lines(services, &lines)
}
