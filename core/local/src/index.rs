//! Finds members by name, by the same rules for every kind of library.

use std::cmp::{Ordering, Reverse};
use std::ffi::{OsStr, OsString};
use std::hash::BuildHasher;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use quartet_base::index_types;
use quartet_host::library::{Found, Member, Naming, Search, before_additions, upper};

/// Which of a member's names matched, best first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Match {
    Whole,
    /// The file's name with its ending, as in `A.B` stored without one.
    WithEnding,
    Short,
}

/// A place in the list of a library's roots. Earlier roots win.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub(super) struct RootPosition(pub usize);

#[derive(Debug)]
pub(super) struct Index {
    members: Vec<Member>,
    folders: Vec<Folder>,
    /// Ascending by short name.
    entries: Vec<Entry>,
    /// The first entry of each short name.
    firsts: FxHashMap<Key, EntryId>,
    working_folder: OnceLock<PathBuf>,
}

#[derive(Debug)]
struct Folder {
    /// As in [`Member::folders`].
    names: Arc<[String]>,
    /// Made when one of its members first shares a claim to a name.
    way: OnceLock<Vec<OsString>>,
}

/// The members of one root that have the same name and ending. A search judges the name once, however
/// many folders hold a copy, and passes over most entries by their keys alone.
#[derive(Debug)]
struct Entry {
    /// Every name of a member shortens to the same.
    short_name: Key,
    ending: Key,
    root: RootPosition,
    /// Ascending, and never empty.
    places: SmallVec<[Shelved; 2]>,
}

/// Positions in [`Index::members`] and [`Index::folders`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Shelved {
    member: MemberId,
    folder: FolderId,
}

index_types! {
    MemberId,
    FolderId,
    EntryId,
}

/// The hash of a text.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Key(u32);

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

/// Members are large, so their positions are sorted and each is moved once.
fn in_order(groups: Vec<(RootPosition, Vec<Member>)>) -> (Vec<RootPosition>, Vec<Member>) {
    let groups = groups.into_iter().map(|(root, members)| (root, members.into_iter()));
    let mut groups: Vec<_> = groups.collect();
    let paths = groups.iter().enumerate().flat_map(|(group, (_, members))| {
        members.as_slice().iter().map(move |member| (member.path.as_path(), group))
    });
    let mut paths: Vec<_> = paths.collect();
    paths.sort_by(|(left, _), (right, _)| path_order(left, right));
    let turns: Vec<_> = paths.into_iter().map(|(_, group)| group).collect();
    let mut members = Vec::with_capacity(turns.len());
    members.extend(turns.iter().filter_map(|&group| groups[group].1.next()));
    (turns.iter().map(|&group| groups[group].0).collect(), members)
}

impl Index {
    /// The members of each group, such as a folder, must be ordered by path.
    pub(super) fn new(mut groups: Vec<(RootPosition, Vec<Member>)>) -> Index {
        groups.retain(|(_, members)| !members.is_empty());
        groups.sort_by(|(_, left), (_, right)| path_order(&left[0].path, &right[0].path));
        let (roots, members) = in_order(groups);
        let mut folders = Vec::<Folder>::new();
        let mut entries = Vec::with_capacity(members.len());
        let mut known = FxHashMap::with_capacity_and_hasher(members.len(), FxBuildHasher);
        for (position, (member, &root)) in members.iter().zip(&roots).enumerate() {
            if !folders.last().is_some_and(|last| Arc::ptr_eq(&last.names, &member.folders)) {
                folders.push(Folder { names: Arc::clone(&member.folders), way: OnceLock::new() });
            }
            let at = *known.entry((&member.name, &member.ending, root)).or_insert_with(|| {
                let short_name = key(before_additions(&member.name));
                let ending = key(&member.ending);
                entries.push(Entry { short_name, ending, root, places: SmallVec::new() });
                entries.len() - 1
            });
            let member = MemberId::new(position);
            let folder = FolderId::new(folders.len() - 1);
            entries[at].places.push(Shelved { member, folder });
        }
        entries.sort_unstable_by_key(|entry| entry.short_name);
        let positions = entries.iter().enumerate().rev();
        let firsts = positions.map(|(at, entry)| (entry.short_name, EntryId::new(at))).collect();
        Index { members, folders, entries, firsts, working_folder: OnceLock::new() }
    }

    pub(super) fn members(&self) -> &[Member] {
        &self.members
    }

    pub(super) fn find(&self, search: Search<'_>) -> Option<Found> {
        let name = upper(search.name);
        let wanted = key(before_additions(&name));
        let first = self.firsts.get(&wanted)?.index();
        let alike = self.entries[first..].iter().take_while(|entry| entry.short_name == wanted);
        let endings: SmallVec<[_; 16]> = search.endings.iter().map(|ending| key(ending)).collect();
        let may_fit = |entry: &&Entry| endings.contains(&entry.ending) || name.contains('.');
        let fitting = alike.filter(may_fit).filter_map(|entry| {
            let member = self.member(*entry.places.first()?);
            let accepted = |ending: &str| search.endings.iter().position(|&each| each == ending);
            let matched = matched(member, &name)?;
            let ending = match matched {
                Match::Short if search.naming == Naming::Whole => None,
                Match::Whole | Match::Short => accepted(&member.ending),
                Match::WithEnding => accepted(&member.ending).or_else(|| accepted("")),
            }?;
            Some((entry, matched, ending))
        });
        let preferred: Vec<_> =
            search.preferred_folders.iter().map(|it| it.to_uppercase()).collect();
        let preference = |place: Shelved| {
            let names = &self.folders[place.folder.index()].names;
            preferred.iter().position(|name| names.contains(name)).unwrap_or(usize::MAX)
        };
        let mut equals = least(fitting.flat_map(|(entry, matched, ending)| {
            entry.places.iter().map(move |&at| ((matched, preference(at), entry.root, ending), at))
        }));
        if let (Some(from), [_, _, ..]) = (search.from, equals.as_slice()) {
            let from = self.absolute(from);
            let from: Vec<_> = way_to(&from).collect();
            equals = least(equals.into_iter().map(|at| (distance(&from, self.way(at)), at)));
        }
        equals.sort_unstable();
        let mut equals = equals.into_iter().map(|at| self.member(at).clone());
        Some(Found { member: equals.next()?, rivals: equals.collect() })
    }

    fn member(&self, place: Shelved) -> &Member {
        &self.members[place.member.index()]
    }

    fn way(&self, place: Shelved) -> &[OsString] {
        self.folders[place.folder.index()].way.get_or_init(|| {
            way_to(&self.absolute(&self.member(place).path)).map(OsStr::to_owned).collect()
        })
    }

    fn absolute(&self, file: &Path) -> PathBuf {
        let start = self.working_folder.get_or_init(|| std::env::current_dir().unwrap_or_default());
        std::path::absolute(start.join(file)).unwrap_or_default()
    }
}

fn matched(member: &Member, name: &str) -> Option<Match> {
    match name.strip_prefix(member.name.as_str()) {
        Some("") => Some(Match::Whole),
        Some(rest) => {
            let ending = rest.strip_prefix('.').filter(|ending| !ending.is_empty())?;
            (ending == member.ending.to_uppercase()).then_some(Match::WithEnding)
        }
        None => (name == member.short_name()).then_some(Match::Short),
    }
}

/// The places of the least rank.
fn least<R: Ord>(ranked: impl Iterator<Item = (R, Shelved)>) -> SmallVec<[Shelved; 2]> {
    let mut best = None;
    let mut places = SmallVec::new();
    for (rank, place) in ranked {
        match best.as_ref().map_or(Ordering::Less, |best| rank.cmp(best)) {
            Ordering::Less => {
                best = Some(rank);
                places.clear();
                places.push(place);
            }
            Ordering::Equal => places.push(place),
            Ordering::Greater => {}
        }
    }
    places
}

/// The folders that lead to a file.
fn way_to(file: &Path) -> impl Iterator<Item = &OsStr> {
    file.parent().unwrap_or(file).iter()
}

/// Smaller for a file that shares more folders with `from`, then for one that lies less deep.
fn distance(from: &[&OsStr], to: &[OsString]) -> (Reverse<usize>, usize) {
    let shared = from.iter().zip(to).take_while(|(left, right)| *left == right).count();
    (Reverse(shared), to.len())
}

/// The names of the folders that lead to a file, in upper case.
pub(super) fn folder_names(file: &Path) -> impl Iterator<Item = String> {
    let folders = file.parent().into_iter().flatten();
    folders.map(|folder| folder.to_string_lossy().to_uppercase())
}
