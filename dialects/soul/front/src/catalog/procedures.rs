//! Where procedures are kept: the library's folders, PROCEDURE commands and temporary numbers.

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;
use quartet_host::library::{Library, Member, Naming, Search};
use rustc_hash::FxHashMap;

use crate::text::Procedure;

/// The endings of a procedure's file, best first.
const ENDINGS: [&str; 3] = ["soul", "txt", ""];
/// NORQS.
const TEMPORARY_PROCEDURES: usize = 5;

/// One of the temporary procedures 0 to -4.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Temporary(usize);

impl Temporary {
    pub fn numbered(text: &str) -> Option<Temporary> {
        let number = usize::try_from(text.trim().parse::<i32>().ok()?.checked_neg()?).ok()?;
        (number < TEMPORARY_PROCEDURES).then_some(Temporary(number))
    }
}

impl std::fmt::Display for Temporary {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "temporary procedure {}", -(self.0 as i32))
    }
}

#[derive(Debug, Default)]
pub struct Procedures {
    /// By file and name. `None` hides a library's procedure that was deleted.
    defined: FxHashMap<(String, String), Option<Procedure>>,
    temporary: [String; TEMPORARY_PROCEDURES],
}

fn members_of<'a>(library: &'a dyn Library, file: &'a str) -> impl Iterator<Item = &'a Member> {
    let is_in_file =
        move |member: &&Member| member.folders.last().is_some_and(|folder| folder == file);
    library
        .members()
        .iter()
        .filter(is_in_file)
        .filter(|member| ENDINGS.contains(&member.ending.as_str()))
}

/// Whether the library has a folder of procedures with this file's name.
pub(crate) fn is_folder(library: &dyn Library, file: &str) -> bool {
    members_of(library, file).next().is_some()
}

fn read(library: &dyn Library, member: &Member) -> Result<Procedure, Diagnostic> {
    let unreadable = |error: quartet_host::library::ReadError| {
        Diagnostic::error("cannot-read", Span::NOWHERE, error.to_string())
    };
    library.source(member).map(Procedure::whole).map_err(unreadable)
}

impl Procedures {
    /// Each line ends with `\n`.
    pub fn temporary(&mut self, number: Temporary) -> &mut String {
        &mut self.temporary[number.0]
    }

    pub(crate) fn define(&mut self, file: &str, name: &str, procedure: Option<Procedure>) {
        self.defined.insert((file.to_owned(), name.to_owned()), procedure);
    }

    pub(crate) fn are_all_the_librarys(&self) -> bool {
        self.defined.is_empty()
    }

    pub fn holds_any(&self, library: &dyn Library, file: &str) -> bool {
        is_folder(library, file) || self.defined.keys().any(|(holder, _)| holder == file)
    }

    pub fn in_file(
        &self,
        library: &dyn Library,
        file: &str,
        name: &str,
    ) -> Result<Option<Procedure>, Diagnostic> {
        if let Some(defined) = self.defined.get(&(file.to_owned(), name.to_owned())) {
            return Ok(defined.clone());
        }
        let rank = |member: &&Member| ENDINGS.iter().position(|ending| *ending == member.ending);
        let member =
            members_of(library, file).filter(|member| member.name == name).min_by_key(rank);
        member.map(|member| read(library, member)).transpose()
    }

    /// A procedure in any file: exported procedures seldom keep the folders of their files.
    pub(crate) fn anywhere(
        &self,
        library: &dyn Library,
        name: &str,
        from: Option<&std::path::Path>,
    ) -> Result<Option<Procedure>, Diagnostic> {
        let defined = self.defined.iter().filter(|((_, defined), _)| defined == name);
        if let Some((_, procedure)) = defined.min_by_key(|(key, _)| *key) {
            return Ok(procedure.clone());
        }
        let found = library.find(Search {
            name,
            naming: Naming::Whole,
            endings: &ENDINGS,
            preferred_folders: &[],
            from,
        });
        found.map(|found| read(library, &found.member)).transpose()
    }
}
