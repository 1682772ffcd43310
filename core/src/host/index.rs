//! Finds members by name, by the same rules for every kind of library.

use std::cmp::{Ordering, Reverse};
use std::ffi::{OsStr, OsString};
use std::hash::BuildHasher;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxBuildHasher;

use super::library::{Found, Member, Naming, Search, before_additions};

/// Which of a member's names matched, best first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Match {
    Whole,
    /// The file's name with its ending, as in `A.B` stored without one.
    WithEnding,
    Short,
}

/// A place in the list of a library's roots. Earlier roots win.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
pub(super) struct RootPosition(pub usize);

#[derive(Debug)]
pub(super) struct Index {
    members: Vec<Member>,
    roots: Vec<RootPosition>,
    /// Ascending.
    entries: Vec<Entry>,
    /// For each member; made when two first have an equal claim to a name.
    ways: OnceLock<Vec<Way>>,
}

/// Enough of a member to pass over most that a search does not want, without looking at them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    /// Every name of a member shortens to the same.
    short_name: Key,
    position: u32,
    ending: Key,
}

/// The hash of a text.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key(u32);

type Way = Arc<[OsString]>;

fn key(text: &str) -> Key {
    Key(FxBuildHasher.hash_one(text) as u32)
}

/// The order of paths, without splitting both into their parts.
fn path_order(left: &Path, right: &Path) -> Ordering {
    let [left, right] = [left, right].map(|path| path.as_os_str().as_encoded_bytes());
    let words = left.as_chunks::<8>().0.iter().zip(right.as_chunks::<8>().0);
    let shared = 8 * words.take_while(|(left, right)| left == right).count();
    let rank = |byte: &u8| if std::path::is_separator((*byte).into()) { 0 } else { *byte };
    left[shared..].iter().map(rank).cmp(right[shared..].iter().map(rank))
}

impl Index {
    pub(super) fn new(mut rooted: Vec<(RootPosition, Member)>) -> Index {
        rooted.sort_by(|(_, left), (_, right)| path_order(&left.path, &right.path));
        let (roots, members): (Vec<_>, Vec<_>) = rooted.into_iter().unzip();
        let entry = |(member, position): (&Member, u32)| Entry {
            short_name: key(before_additions(&member.name)),
            position,
            ending: key(&member.ending),
        };
        let mut entries: Vec<_> = members.iter().zip(0..).map(entry).collect();
        entries
            .sort_unstable_by_key(|it| u64::from(it.short_name.0) << 32 | u64::from(it.position));
        Index { members, roots, entries, ways: OnceLock::new() }
    }

    pub(super) fn members(&self) -> &[Member] {
        &self.members
    }

    pub(super) fn find(&self, search: Search<'_>) -> Option<Found> {
        let name = search.name.to_uppercase();
        let wanted = key(before_additions(&name));
        let first = self.entries.partition_point(|entry| entry.short_name < wanted);
        let alike = self.entries[first..].iter().take_while(|entry| entry.short_name == wanted);
        let endings: Vec<_> = search.endings.iter().map(|ending| key(ending)).collect();
        let may_fit = |entry: &&Entry| endings.contains(&entry.ending) || name.contains('.');
        let ranked = alike.filter(may_fit).filter_map(|&Entry { position, .. }| {
            let (member, root) = (&self.members[position as usize], self.roots[position as usize]);
            let accepted = |ending: &str| search.endings.iter().position(|&each| each == ending);
            let matched = matched(member, &name)?;
            let ending = match matched {
                Match::Short if search.naming == Naming::Whole => None,
                Match::Whole | Match::Short => accepted(&member.ending),
                Match::WithEnding => accepted(&member.ending).or_else(|| accepted("")),
            }?;
            let is_within = |folder: &&str| member.folders.contains(&folder.to_uppercase());
            let folder = search.preferred_folders.iter().position(is_within).unwrap_or(usize::MAX);
            Some(((matched, folder, root, ending), position as usize))
        });
        let mut equals = least(ranked);
        if let (Some(from), [_, _, ..]) = (search.from, equals.as_slice()) {
            let (from, ways) = (way_to(from), self.ways());
            equals = least(equals.into_iter().map(|at| (distance(&from, &ways[at]), at)));
        }
        let mut equals = equals.into_iter().map(|at| self.members[at].clone());
        Some(Found { member: equals.next()?, rivals: equals.collect() })
    }

    fn ways(&self) -> &[Way] {
        self.ways.get_or_init(|| {
            let folders =
                self.members.chunk_by(|left, right| Arc::ptr_eq(&left.folders, &right.folders));
            folders
                .flat_map(|folder| std::iter::repeat_n(way_to(&folder[0].path), folder.len()))
                .collect()
        })
    }
}

fn matched(member: &Member, name: &str) -> Option<Match> {
    match name.strip_prefix(&member.name) {
        Some("") => Some(Match::Whole),
        Some(rest) => {
            let ending = rest.strip_prefix('.').filter(|ending| !ending.is_empty())?;
            (ending == member.ending.to_uppercase()).then_some(Match::WithEnding)
        }
        None => (name == member.short_name()).then_some(Match::Short),
    }
}

/// The positions of the least rank, in the order given.
fn least<R: Ord>(ranked: impl Iterator<Item = (R, usize)>) -> Vec<usize> {
    let ranked: Vec<_> = ranked.collect();
    let best = ranked.iter().map(|(rank, _)| rank).min();
    ranked.iter().filter(|(rank, _)| Some(rank) == best).map(|(_, position)| *position).collect()
}

/// The folders that lead to a file, from the top of the file system.
fn way_to(file: &Path) -> Way {
    let file = std::path::absolute(file).unwrap_or_default();
    file.parent().unwrap_or(&file).iter().map(OsStr::to_owned).collect()
}

/// Smaller for a file that shares more folders with `from`, then for one that lies less deep.
fn distance(from: &Way, to: &Way) -> (Reverse<usize>, usize) {
    let shared = from.iter().zip(to.iter()).take_while(|(left, right)| left == right).count();
    (Reverse(shared), to.len())
}

/// The names of the folders that lead to a file, in upper case.
pub(super) fn folder_names(file: &Path) -> impl Iterator<Item = String> {
    let folders = file.parent().into_iter().flatten();
    folders.map(|folder| folder.to_string_lossy().to_uppercase())
}
