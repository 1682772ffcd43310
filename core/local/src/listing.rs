//! Lists the files under a library's roots.

use std::ffi::OsString;
use std::fs::FileType;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use super::index::{Index, RootPosition, folder_names};
use quartet_host::library::Member;

/// More threads than this would only wait for the disk.
const MOST_THREADS: usize = 8;

/// A folder or a file, as we show it and as it really is.
struct Location {
    shown: PathBuf,
    real: PathBuf,
}

#[derive(Default)]
struct Listing {
    members: Vec<Member>,
    folders: Vec<Location>,
}

/// What the cases of a suite share, so that their library is listed once however many they are.
#[derive(Debug, Default)]
pub struct Listings {
    /// By a root's path as it is shown.
    roots: Mutex<FxHashMap<PathBuf, MadeOnce<Groups>>>,
    indexes: Mutex<FxHashMap<Vec<PathBuf>, MadeOnce<Arc<Index>>>>,
}

/// Filled by the first thread that asks, while others go on.
type MadeOnce<T> = Arc<OnceLock<T>>;
/// The members of one root, folder by folder.
type Groups = Vec<Vec<Member>>;

/// The file that makes a folder a case.
pub const CASE_FILE: &str = "case.toml";

fn locate(roots: &[PathBuf]) -> Vec<Location> {
    let locate = |root: &PathBuf| {
        Some(Location { shown: root.components().collect(), real: real_folder(root)? })
    };
    roots.iter().filter_map(locate).collect()
}

/// Links to folders are never followed: a folder within the roots is listed under its own name.
pub(super) fn list(roots: &[PathBuf]) -> Index {
    let roots = locate(roots);
    index_of(roots.iter().map(|root| (root, members_under(root, &roots))).collect())
}

fn index_of(roots: Vec<(&Location, Groups)>) -> Index {
    let may_overlap = roots.len() > 1;
    let mut seen = FxHashSet::default();
    let mut groups = Vec::new();
    for ((root, own), position) in roots.into_iter().zip((0..).map(RootPosition)) {
        for mut members in own {
            if may_overlap {
                members.retain(|member| {
                    let relative = member.path.strip_prefix(&root.shown).unwrap_or(&member.path);
                    seen.insert(root.real.join(relative))
                });
            }
            groups.push((position, members));
        }
    }
    Index::new(groups)
}

impl Listings {
    pub(super) fn list(&self, roots: &[PathBuf]) -> Arc<Index> {
        let roots = locate(roots);
        let mut is_shared = true;
        let mut filled = Vec::new();
        for root in &roots {
            let mut known = self.roots.lock().unwrap_or_else(PoisonError::into_inner);
            let was_asked_for = known.contains_key(&root.shown);
            let listing = Arc::clone(known.entry(root.shown.clone()).or_default());
            drop(known);
            if !listing.get_or_init(|| without_cases(root, members_under(root, &roots))).is_empty()
            {
                is_shared &= was_asked_for;
                filled.push((root, listing));
            }
        }
        let make = || {
            let groups =
                filled.iter().map(|(root, it)| (*root, it.get().cloned().unwrap_or_default()));
            Arc::new(index_of(groups.collect()))
        };
        // An index with a case's own files is of no use to another.
        if !is_shared {
            return make();
        }
        let key = filled.iter().map(|(root, _)| root.shown.clone()).collect();
        let mut known = self.indexes.lock().unwrap_or_else(PoisonError::into_inner);
        let index = Arc::clone(known.entry(key).or_default());
        drop(known);
        Arc::clone(index.get_or_init(make))
    }
}

/// Leaves out the cases' own files, and the records of those that lie beneath the root.
fn without_cases(root: &Location, mut groups: Groups) -> Groups {
    let is_case = |member: &Member| member.path.ends_with(CASE_FILE);
    for members in &mut groups {
        let is_below = |member: &Member| member.path.parent() != Some(&root.shown);
        let is_anothers = members.iter().any(|member| is_case(member) && is_below(member));
        members.retain(|member| !(is_case(member) || is_anothers && member.ending == "csv"));
    }
    groups.retain(|members| !members.is_empty());
    groups
}

fn members_under(root: &Location, roots: &[Location]) -> Groups {
    if root.real.is_file() {
        return vec![vec![Member::new(root.shown.clone(), folders_from(&root.real, &root.real))]];
    }
    let Listing { members, mut folders } = read_folder(root, root, roots);
    let mut groups = vec![members];
    while !folders.is_empty() {
        let level = std::mem::take(&mut folders);
        for listing in in_parallel(&level, |folder| read_folder(folder, root, roots)) {
            groups.push(listing.members);
            folders.extend(listing.folders);
        }
    }
    groups
}

fn read_folder(folder: &Location, root: &Location, roots: &[Location]) -> Listing {
    let leads_to_member = |link: &Path| {
        let is_within = |target: &Path| roots.iter().any(|root| target.starts_with(&root.real));
        link.canonicalize().is_ok_and(|target| target.is_file() && is_within(&target))
    };
    let names = folders_from(&root.real, &folder.real.join("file"));
    let entries = visible_entries(&folder.real);
    let mut listing = Listing { members: Vec::with_capacity(entries.len()), ..Listing::default() };
    for (name, kind) in entries {
        let mut shown = PathBuf::with_capacity(folder.shown.as_os_str().len() + 1 + name.len());
        shown.extend([folder.shown.as_os_str(), &name]);
        if kind.is_dir() {
            listing.folders.push(Location { shown, real: folder.real.join(name) });
        } else if kind.is_file() || kind.is_symlink() && leads_to_member(&folder.real.join(&name)) {
            listing.members.push(Member::of_file(&name, shown, Arc::clone(&names)));
        }
    }
    listing
}

/// Ordered by name.
fn visible_entries(folder: &Path) -> Vec<(OsString, FileType)> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().map_while(Result::ok);
    let mut entries: Vec<_> = entries
        .filter_map(|entry| Some((entry.file_name(), entry.file_type().ok()?)))
        .filter(|(name, _)| !name.as_encoded_bytes().starts_with(b"."))
        .collect();
    // Most names differ early, and numbers compare faster than texts.
    let opening =
        |name: &OsString| name.as_encoded_bytes().first_chunk().copied().map(u64::from_be_bytes);
    entries.sort_unstable_by(|(left, _), (right, _)| match (opening(left), opening(right)) {
        (Some(left), Some(right)) if left != right => left.cmp(&right),
        _ => left.cmp(right),
    });
    entries
}

/// On threads of its own: the caller may be a worker of a pool whose others wait for this very list.
fn in_parallel(
    folders: &[Location],
    read: impl Fn(&Location) -> Listing + Sync,
) -> impl Iterator<Item = Listing> {
    let listings: Vec<_> = folders.iter().map(|_| OnceLock::new()).collect();
    let next = AtomicUsize::new(0);
    let work = || {
        let indexes = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        for index in indexes.take_while(|index| *index < folders.len()) {
            listings[index].get_or_init(|| read(&folders[index]));
        }
    };
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    let threads = if folders.len() > 1 { cores().min(folders.len()).min(MOST_THREADS) } else { 1 };
    std::thread::scope(|scope| {
        // What a thread that cannot start would have done is left to the others.
        (1..threads).for_each(|_| drop(std::thread::Builder::new().spawn_scoped(scope, work)));
        work();
    });
    listings.into_iter().filter_map(OnceLock::into_inner)
}

pub(super) fn real_folder(folder: &Path) -> Option<PathBuf> {
    let named = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
    named.canonicalize().ok()
}

pub(super) fn folders_from(root: &Path, file: &Path) -> Arc<[String]> {
    folder_names(file.strip_prefix(root.parent().unwrap_or(root)).unwrap_or(file)).collect()
}
