//! Commands on directories and links.

use quartet_base::condition::Condition;
use quartet_base::fault::Fault;
use quartet_base::value::Value;
use quartet_services::Services;

use super::tree::{NOT_FOUND, Node, Path, current_directory, everything, node, put};
use crate::job::state::Job;
use crate::operands::{Done, Operands};

pub(super) fn path_of(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    keyword: &str,
) -> Result<Path, Fault> {
    let written = operands.string(services, keyword)?.unwrap_or_default();
    Ok(Path::new(services, &written))
}

/// A dry run takes it to be there.
pub(super) fn require_directory(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    path: &Path,
    escape: &str,
) -> Done {
    match node(services, path)? {
        Some(Node::Directory) => Ok(()),
        _ => operands.missing(services, &path.as_object(), |_| path.absent(escape, "/")),
    }
}

pub(super) fn taken(path: &Path) -> Fault {
    Condition::new("CPFA0A0", format!("{path} exists already")).into()
}

/// `*` stands for any characters, and `?` for one.
fn is_like(pattern: &str, name: &str) -> bool {
    let fits = |piece: &[char], part: &[char]| {
        piece.len() == part.len()
            && piece.iter().zip(part).all(|(own, other)| *own == '?' || own == other)
    };
    let name: Vec<_> = name.chars().collect();
    let pieces: Vec<Vec<_>> = pattern.split('*').map(|piece| piece.chars().collect()).collect();
    let [first, middle @ .., last] = pieces.as_slice() else { return fits(&pieces[0], &name) };
    let Some(end) = name.len().checked_sub(last.len()).filter(|end| *end >= first.len()) else {
        return false;
    };
    let mut rest = &name[first.len()..end];
    let mut has_next = |piece: &Vec<char>| {
        let at = if piece.is_empty() {
            Some(0)
        } else {
            rest.windows(piece.len()).position(|part| fits(piece, part))
        };
        at.inspect(|at| rest = &rest[at + piece.len()..]).is_some()
    };
    fits(first, &name[..first.len()])
        && fits(last, &name[end..])
        && middle.iter().all(&mut has_next)
}

/// What a path names, whose last part may be a pattern. Nothing, once a dry run has passed over that.
fn matching(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    keyword: &str,
) -> Result<Vec<(Path, Node)>, Fault> {
    let path = path_of(services, operands, keyword)?;
    let is_pattern = path.name().contains(['*', '?']);
    let mut found: Vec<_> =
        node(services, &path)?.map(|node| (path.clone(), node)).into_iter().collect();
    if is_pattern {
        found = everything(services)?;
        found.retain(|(own, _)| {
            own.parent().key() == path.parent().key()
                && is_like(&path.name().to_uppercase(), own.name())
        });
    }
    if found.is_empty() {
        let escape = if is_pattern && operands.name == "RMVLNK" {
            Condition::new("CPFA093", format!("no name matches {path}"))
        } else {
            path.absent(NOT_FOUND, "")
        };
        operands.missing(services, &path.as_object(), |_| escape)?;
    }
    Ok(found)
}

fn below(
    services: &mut Services<'_>,
    directory: &Path,
) -> Result<Vec<(String, Path, Node)>, Fault> {
    Ok(everything(services)?
        .into_iter()
        .filter_map(|(path, node)| Some((path.within(directory)?, path, node)))
        .collect())
}

pub(crate) fn create_directory(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let path = path_of(services, operands, "DIR")?;
    if node(services, &path)?.is_some() {
        return Err(taken(&path));
    }
    require_directory(services, operands, &path.parent(), NOT_FOUND)?;
    put(services, &path, Some(&Node::Directory))
}

pub(crate) fn remove_directory(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let takes_all = operands.word(services, "SUBTREE", "*NONE")? == "*ALL";
    let takes_files = operands.is_yes(services, "RMVLNK")?;
    for (path, node) in matching(services, operands, "DIR")? {
        let within = below(services, &path)?;
        let stays = |(_, _, node): &(String, Path, Node)| {
            !takes_all && (!takes_files || matches!(node, Node::Directory))
        };
        if !matches!(node, Node::Directory) || within.iter().any(stays) {
            return Err(Condition::new(
                "CPFA0AC",
                format!("{path} is no directory that can be removed"),
            )
            .into());
        }
        within
            .iter()
            .map(|(_, path, _)| path)
            .chain([&path])
            .try_for_each(|path| put(services, path, None))?;
    }
    Ok(())
}

pub(crate) fn change_directory(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let path = path_of(services, operands, "DIR")?;
    require_directory(services, operands, &path, NOT_FOUND)?;
    services.state::<Job>().directory = Some(path.to_string());
    Ok(())
}

pub(crate) fn retrieve_directory(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let directory = current_directory(services);
    operands.set(services, "DIRNAMLEN", Value::Integer(directory.chars().count() as i64))?;
    operands.set_text(services, "RTNDIR", &directory)
}

pub(crate) fn remove_link(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    for (path, node) in matching(services, operands, "OBJLNK")? {
        if matches!(node, Node::Directory) {
            return Err(Fault::unsupported(format!("RMVLNK of the directory {path}")));
        }
        put(services, &path, None)?;
    }
    Ok(())
}

/// CPY, MOV and RNM.
pub(crate) fn transfer(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let keeps = operands.name == "CPY";
    for (from, own) in matching(services, operands, "OBJ")? {
        let to = match (operands.string(services, "NEWOBJ")?, operands.get("TOOBJ")) {
            (Some(name), _) => from.parent().join(&name),
            (_, Some(_)) => path_of(services, operands, "TOOBJ")?,
            _ => path_of(services, operands, "TODIR")?.join(from.name()),
        };
        require_directory(services, operands, &to.parent(), NOT_FOUND)?;
        if node(services, &to)?.is_some() && !operands.is_yes(services, "REPLACE")?
            || to.within(&from).is_some()
        {
            return Err(taken(&to));
        }
        let is_whole = !keeps || operands.word(services, "SUBTREE", "*NODIR")? == "*ALL";
        let within = if is_whole && matches!(own, Node::Directory) {
            below(services, &from)?
        } else {
            Vec::new()
        };
        let moves = within.into_iter().map(|(rest, path, node)| (path, to.join(&rest), node));
        for (old, new, node) in moves.chain([(from, to.clone(), own)]) {
            put(services, &new, Some(&node))?;
            if !keeps {
                put(services, &old, None)?;
            }
        }
    }
    Ok(())
}
