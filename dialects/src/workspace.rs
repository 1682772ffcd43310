//! A library with its settings: finds programs, and compiles each once.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::{SourceFile, SourceMap, Span};
use quartet_host::Environment;
use quartet_host::library::{Found, Library, Member, Naming, ReadError, Search};
use quartet_host::programs::{ProgramRequest, Programs, Resolution};
use quartet_host::settings::{self, Settings};
use quartet_ir::Compiled;
use quartet_local::folders::{Folders, read_text};
use quartet_local::memory::MemoryLibrary;
use rustc_hash::FxHashMap;

use crate::front_ends::{Dialect, FrontEnd};
use crate::settings::{Overlay, nearest_settings};

/// Endings that say nothing of the language, so the text decides.
const NEUTRAL_ENDINGS: [&str; 3] = ["txt", "mbr", ""];
/// Programs that a call may well mean, but that we do not run.
const OTHER_LANGUAGES: [&str; 13] = [
    "rpgle", "sqlrpgle", "rpg", "sqlrpg", "rpg38", "cblle", "sqlcblle", "cbl", "cob", "c", "cpp",
    "mi", "asm",
];

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum OpenError {
    #[error(transparent)]
    Read(#[from] ReadError),
    /// The diagnostic points into the sources that come with it.
    #[error("{}", .0.text)]
    Settings(Box<Diagnostic>, Arc<SourceMap>),
    #[error("`{0}` is not a dialect; choose cl, soul, sdfp or jazz")]
    NoSuchDialect(String),
    #[error("cannot tell the dialect of {}; name it with --dialect", .0.display())]
    UnknownDialect(PathBuf),
}

/// A compiled source file.
#[derive(Debug, Clone)]
pub struct Program {
    pub member: Member,
    pub dialect: Dialect,
    pub compiled: Arc<Compiled>,
}

enum Files {
    Folders(Folders),
    Memory(MemoryLibrary),
}

pub struct Workspace {
    pub sources: Arc<SourceMap>,
    pub settings: Settings,
    files: Files,
    forced_dialect: Option<Dialect>,
    programs: Mutex<FxHashMap<OsString, Program>>,
    supplied: Mutex<FxHashMap<(Dialect, String), Arc<Compiled>>>,
}

impl Workspace {
    /// Opens the library around `paths`: each folder, and the folder of each file. The settings are
    /// those of the nearest `quartet.toml` at or above the first, as `adjust` then changes them.
    pub fn open(
        paths: &[PathBuf],
        adjust: impl FnOnce(&mut Settings),
    ) -> Result<Workspace, OpenError> {
        Workspace::open_overlaid(paths, None, adjust)
    }

    pub fn open_overlaid(
        paths: &[PathBuf],
        overlay: Option<Overlay<'_>>,
        adjust: impl FnOnce(&mut Settings),
    ) -> Result<Workspace, OpenError> {
        let _span = tracing::info_span!("load", ?paths).entered();
        let sources = Arc::new(SourceMap::default());
        let mut roots = Vec::new();
        for path in paths {
            let folder =
                if metadata(path)?.is_dir() { path } else { path.parent().unwrap_or(path) };
            if !roots.iter().any(|root| root == folder) {
                roots.push(folder.to_owned());
            }
        }
        let found = roots.first().and_then(|root| nearest_settings(root));
        let file =
            found.map(|path| read_text(&path).map(|text| sources.add(&path, text))).transpose()?;
        let mut settings = read_settings(file.as_deref(), overlay, &sources)?;
        adjust(&mut settings);
        for folder in &settings.lib {
            metadata(folder)?;
            roots.push(folder.clone());
        }
        let folders = Folders::new(roots, Arc::clone(&sources), settings.encoding, settings.ccsid);
        let folders = folders.sharing(overlay.map(|it| Arc::clone(it.listings)));
        Workspace::new(sources, settings, Files::Folders(folders))
    }

    /// A library of these paths and texts. One called `quartet.toml` gives the settings.
    pub fn in_memory(files: &[(&str, &str)]) -> Result<Workspace, OpenError> {
        let sources = Arc::new(SourceMap::default());
        let found = files.iter().find(|(path, _)| *path == settings::FILE_NAME);
        let file = found.map(|(path, text)| sources.add(path, (*text).to_owned()));
        let settings = read_settings(file.as_deref(), None, &sources)?;
        let library = MemoryLibrary::new(&sources, files.iter().copied());
        Workspace::new(sources, settings, Files::Memory(library))
    }

    fn new(
        sources: Arc<SourceMap>,
        settings: Settings,
        files: Files,
    ) -> Result<Workspace, OpenError> {
        let named = |name: &String| {
            Dialect::named(name).ok_or_else(|| OpenError::NoSuchDialect(name.clone()))
        };
        let forced_dialect = settings.dialect.as_ref().map(named).transpose()?;
        Ok(Workspace {
            sources,
            settings,
            files,
            forced_dialect,
            programs: Mutex::default(),
            supplied: Mutex::default(),
        })
    }

    pub fn library(&self) -> &dyn Library {
        match &self.files {
            Files::Folders(folders) => folders,
            Files::Memory(memory) => memory,
        }
    }

    pub fn environment(&self) -> Environment<'_> {
        Environment { library: self.library(), sources: &self.sources, settings: &self.settings }
    }

    /// The member at a path that the user named.
    pub fn member_at(&self, path: &Path) -> Result<Member, OpenError> {
        match &self.files {
            Files::Folders(folders) => Ok(folders.member_at(path)),
            Files::Memory(memory) => {
                let missing =
                    || ReadError { path: path.to_owned(), reason: "there is no such file".into() };
                Ok(memory.member_at(path).ok_or_else(missing)?)
            }
        }
    }

    /// Compiles a file that the user named. `--dialect` overrides its ending.
    pub fn program_at(&self, path: &Path) -> Result<Program, OpenError> {
        let (member, dialect) = self.named_by_user(path)?;
        self.program(&member, dialect)
    }

    /// The same, to be run and not analysed: what the run will compile is left to it.
    pub fn entry_at(&self, path: &Path) -> Result<Program, OpenError> {
        let (member, dialect) = self.named_by_user(path)?;
        let Some(driver) = dialect.driver(&member, &self.source(&member)?, self.environment())
        else {
            return self.program(&member, dialect);
        };
        let compiled = Compiled::new(driver, Vec::new());
        Ok(Program { member, dialect, compiled: Arc::new(compiled) })
    }

    fn named_by_user(&self, path: &Path) -> Result<(Member, Dialect), OpenError> {
        let member = self.member_at(path)?;
        let dialect = match self.forced_dialect.or_else(|| Dialect::with_ending(&member.ending)) {
            Some(dialect) => Some(dialect),
            None => Dialect::detected(&self.library().source(&member)?.text),
        };
        Ok((member, dialect.ok_or_else(|| OpenError::UnknownDialect(path.to_owned()))?))
    }

    fn source(&self, member: &Member) -> Result<Arc<SourceFile>, ReadError> {
        tracing::debug_span!("load", file = %member.path.display())
            .in_scope(|| self.library().source(member))
    }

    /// The programs, of any dialect, that have the best claim to a name.
    pub(crate) fn members_named(&self, name: &str) -> Vec<(Member, Dialect)> {
        let find = |naming, endings| {
            let search = Search { name, naming, endings, preferred_folders: &[], from: None };
            let found = self.library().find(search);
            found.into_iter().flat_map(|found| [found.member].into_iter().chain(found.rivals))
        };
        let by_ending = Dialect::ALL.iter().flat_map(|each| find(each.naming(), each.endings()));
        let mut members: Vec<_> = by_ending.collect();
        if members.is_empty() {
            members.extend(find(Naming::Whole, &NEUTRAL_ENDINGS));
        }
        let with_dialect = |member: Member| self.dialect_of(&member).map(|it| (member, it));
        members.into_iter().filter_map(with_dialect).collect()
    }

    /// The dialect of a member that was found in a folder; `None` if it is no program of ours.
    pub fn dialect_of(&self, member: &Member) -> Option<Dialect> {
        Dialect::with_ending(&member.ending).or_else(|| {
            let source = NEUTRAL_ENDINGS
                .contains(&member.ending.as_str())
                .then(|| self.library().source(member))?
                .ok()?;
            match self.forced_dialect {
                Some(dialect) => Some(dialect).filter(|dialect| dialect.recognises(&source.text)),
                None => Dialect::detected(&source.text),
            }
        })
    }

    /// Compiles a member, or gives what it compiled to before.
    pub fn program(&self, member: &Member, dialect: Dialect) -> Result<Program, OpenError> {
        let programs = || self.programs.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(program) = programs().get(member.path.as_os_str()) {
            return Ok(program.clone());
        }
        let source = self.source(member)?;
        let _span = tracing::info_span!("lower", file = %member.path.display()).entered();
        let compiled =
            Arc::new(dialect.compile(member, &source, self.environment()).without_flood());
        let program = Program { member: member.clone(), dialect, compiled };
        Ok(programs().entry(member.path.clone().into()).or_insert(program).clone())
    }

    /// The programs that have been compiled so far, in no order.
    pub fn compiled(&self) -> Vec<Program> {
        self.programs.lock().unwrap_or_else(PoisonError::into_inner).values().cloned().collect()
    }
    fn supplied(&self, dialect: Dialect, name: &str) -> Option<Arc<Compiled>> {
        let mut supplied = self.supplied.lock().unwrap_or_else(PoisonError::into_inner);
        let key = (dialect, name.to_owned());
        if !supplied.contains_key(&key) {
            let unit = dialect.supplied(name)?;
            supplied.insert(key.clone(), Arc::new(Compiled::new(unit, Vec::new())));
        }
        supplied.get(&key).cloned()
    }

    fn found(&self, found: Found, dialect: Dialect) -> Resolution {
        let ambiguity = found.rivals.first().map(|rival| {
            let (chosen, rival) = (found.member.path.display(), rival.path.display());
            Diagnostic::warning(
                "ambiguous-callee",
                Span::NOWHERE,
                format!("this call runs {chosen}, but {rival} has the same name"),
            )
            .with_hint("put the right folder first with --lib, or remove the other")
        });
        let compiled = match self.program(&found.member, dialect) {
            Ok(program) => program.compiled,
            Err(error) => Arc::new(Compiled::rejected(vec![Diagnostic::error(
                "cannot-read",
                Span::NOWHERE,
                error.to_string(),
            )])),
        };
        Resolution::Found(compiled, ambiguity)
    }
}

impl Programs for Workspace {
    fn resolve(&self, request: ProgramRequest<'_>) -> Resolution {
        let ProgramRequest { name, preferred_folders, from, .. } = request;
        let Some(own) = Dialect::named(request.dialect) else { return Resolution::Missing };
        if let Some(compiled) = self.supplied(own, name) {
            return Resolution::Found(compiled, None);
        }
        let find = |naming, endings| {
            self.library().find(Search { name, naming, endings, preferred_folders, from })
        };
        let by_ending =
            |dialect: Dialect| Some((find(dialect.naming(), dialect.endings())?, dialect));
        let by_text = || {
            find(own.naming(), &NEUTRAL_ENDINGS)
                .and_then(|found| Some((self.dialect_of(&found.member)?, found)))
        };
        let found = by_ending(own)
            .or_else(|| by_text().map(|(dialect, found)| (found, dialect)))
            .or_else(|| Dialect::ALL.into_iter().filter(|other| *other != own).find_map(by_ending));
        match found {
            Some((found, dialect)) => self.found(found, dialect),
            None => find(own.naming(), &OTHER_LANGUAGES)
                .map_or(Resolution::Missing, |found| Resolution::OtherLanguage(found.member)),
        }
    }

    fn names(&self) -> Vec<String> {
        let programs = self
            .library()
            .members()
            .iter()
            .filter(|member| Dialect::with_ending(&member.ending).is_some());
        programs.map(|member| member.short_name().to_owned()).collect()
    }
}

/// By its ending alone.
pub(crate) fn may_be_program(member: &Member) -> bool {
    Dialect::with_ending(&member.ending).is_some()
        || NEUTRAL_ENDINGS.contains(&member.ending.as_str())
}

fn metadata(path: &Path) -> Result<std::fs::Metadata, ReadError> {
    std::fs::metadata(path)
        .map_err(|error| ReadError { path: path.to_owned(), reason: error.to_string() })
}

fn read_settings(
    file: Option<&SourceFile>,
    overlay: Option<Overlay<'_>>,
    sources: &Arc<SourceMap>,
) -> Result<Settings, OpenError> {
    crate::settings::read(file, overlay, sources)
        .map_err(|error| OpenError::Settings(error, Arc::clone(sources)))
}
