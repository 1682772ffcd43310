//! Writes the settings and the empty files that a job needs before it can run.
//!
//! The lowered form tells what any path needs by a constant name. Trial runs tell the rest: each
//! stops at something that is missing, which is written down before the next.

mod lowered;
mod settings_file;

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use quartet_base::format::Format;
use quartet_base::need::Need;
use quartet_base::source::Span;
use quartet_base::value::Kind;
use quartet_dialects::internal::{FrontEnd, Program, Run, Workspace};
use quartet_host::library::{Naming, Search};
use quartet_host::settings::Unknown;
use quartet_host::terminal::Capture;
use quartet_local::output::replace_file;
use quartet_machine::Report;

pub use settings_file::SettingsFile;

/// A stand-in that sets nothing can keep a loop going, so a trial has this many steps.
const TRIAL_STEPS: u64 = 200_000;

pub struct Setup {
    pub settings: SettingsFile,
    /// Where new files of records go.
    folder: PathBuf,
    /// The files that have been written, and their columns.
    pub tables: BTreeMap<PathBuf, Vec<String>>,
    /// All that has been written down.
    pub met: Vec<Need>,
}

impl Setup {
    pub fn new(settings: SettingsFile, folder: &Path) -> Setup {
        Setup { settings, folder: folder.to_owned(), tables: BTreeMap::new(), met: Vec::new() }
    }

    /// Writes down what the job lacks as its library stands. If that is nothing, gives the report of
    /// a run.
    pub fn advance(
        &mut self,
        mut workspace: Workspace,
        program: &Program,
        arguments: &[String],
    ) -> io::Result<Option<Report>> {
        let before = self.met.len();
        self.meet_all(lowered::needs(&workspace, program).into_iter(), &workspace)?;
        let mut report = None;
        // A dry run would pass over what is missing, so a trial is a plain run in a scratch state.
        if self.met.len() == before {
            let settings = &mut workspace.settings;
            settings.state = None;
            settings.unknown = Unknown::Fail;
            settings.allows_exec = false;
            settings.max_steps.get_or_insert(TRIAL_STEPS);
            let mut terminal = Capture::default();
            let ran =
                workspace.run(program, Run::new(with_blanks(arguments, program), &mut terminal));
            let needs = ran.messages.iter().filter_map(|it| Some((it.span, *it.need.clone()?)));
            self.meet_all(needs, &workspace)?;
            report = Some(ran);
        }
        self.settings.save()?;
        Ok(report.filter(|_| self.met.len() == before))
    }

    fn meet_all(
        &mut self,
        needs: impl Iterator<Item = (Span, Need)>,
        workspace: &Workspace,
    ) -> io::Result<()> {
        for (span, need) in needs {
            let is_new = match &need {
                _ if self.met.contains(&need) => false,
                Need::Table { file, columns } => self.add_table(file, columns, workspace)?,
                Need::Record { file } => self.add_record(file)?,
                _ => self.settings.add(&need, &origin(span, &need, workspace)),
            };
            self.met.extend(is_new.then_some(need));
        }
        Ok(())
    }

    /// Only a file that was written here gets one. A row of blanks would be no row.
    fn add_record(&mut self, file: &str) -> io::Result<bool> {
        let path = self.folder.join(format!("{}.csv", file.to_lowercase()));
        let Some(header) = self.tables.get(&path) else { return Ok(false) };
        let cells: Vec<_> = header.iter().map(|name| quoted(name)).collect();
        replace_file(&path, |file| writeln!(file, "{}\n0", cells.join(",")))?;
        Ok(true)
    }
    /// Only a file that was written here gets further columns.
    fn add_table(
        &mut self,
        file: &str,
        columns: &[String],
        workspace: &Workspace,
    ) -> io::Result<bool> {
        let is_plain =
            |character: char| character.is_alphanumeric() || "$#@_-.".contains(character);
        let path = self.folder.join(format!("{}.csv", file.to_lowercase()));
        let search = Search {
            name: file,
            naming: Naming::WholeOrShort,
            endings: &["csv"],
            preferred_folders: &[],
            from: None,
        };
        let is_users =
            path.symlink_metadata().is_ok() || workspace.library().find(search).is_some();
        if file.is_empty()
            || file.starts_with('.')
            || !file.chars().all(is_plain)
            || is_users && !self.tables.contains_key(&path)
        {
            return Ok(false);
        }
        let header = self.tables.entry(path.clone()).or_default();
        let new: Vec<_> =
            columns.iter().filter(|column| !header.contains(column)).cloned().collect();
        header.extend(new);
        let cells: Vec<_> = header.iter().map(|name| quoted(name)).collect();
        replace_file(&path, |file| writeln!(file, "{}", cells.join(",")))?;
        Ok(true)
    }
}

/// A name that starts with `@` would be a formula to a spreadsheet. The reader drops the blank.
fn quoted(name: &str) -> String {
    let guard = if name.starts_with(['@', '=', '+', '-']) { " " } else { "" };
    match name.contains([',', '"', ';']) {
        true => format!("\"{guard}{}\"", name.replace('"', "\"\"")),
        false => format!("{guard}{name}"),
    }
}

/// A parameter with bytes of its own that has no argument gets blanks or zero.
fn with_blanks(given: &[String], program: &Program) -> Vec<String> {
    let unit = program.compiled.unit.iter();
    let formats = unit.flat_map(|unit| {
        unit.entry().parameters.iter().map(|it| unit.variable(it.variable).format)
    });
    let blank = |format: Format| match format.kind() {
        Some(Kind::Number | Kind::Boolean) => program.dialect.typed_number("0", format),
        _ => " ".repeat(format.size().get()),
    };
    let blanks = formats.skip(given.len()).take_while(|format| !format.is_cell()).map(blank);
    given.iter().cloned().chain(blanks).collect()
}

/// Where a need arises, for a comment.
fn origin(span: Span, need: &Need, workspace: &Workspace) -> String {
    let Some(file) = workspace.sources.file(span.file) else { return String::new() };
    let name = file.path.file_name().unwrap_or_default().to_string_lossy();
    let place = format!("{name}:{}", file.position(span.range().start).line);
    if !matches!(need, Need::Program(_) | Need::Command(_)) {
        return place;
    }
    let words = file.text.get(span.range()).unwrap_or_default().split_whitespace();
    format!("{place}: {:.100}", words.filter(|word| *word != "+").collect::<Vec<_>>().join(" "))
}
