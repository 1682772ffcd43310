//! What each command does to the command level.

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;

use super::state::{Included, Level, Parameters};
use crate::catalog::{Host, Temporary};
use crate::syntax::ast::{Base, Context, Name, Places};
use crate::syntax::command::{Command, Include};
use crate::text::{LineReader, Procedure};

pub(crate) const MISSING_PROCEDURE: &str = "missing-procedure";

impl Level {
    /// Commands that write or call out are the running job's business, and do nothing here.
    pub fn obey(
        &mut self,
        command: &Command,
        span: Span,
        host: &mut dyn Host,
    ) -> Result<(), Diagnostic> {
        match command {
            Command::Open { file: context } => {
                let files = self.catalog.open(context, host)?;
                self.catalog.set_default(files);
            }
            Command::Default { file: context } => {
                let files = self.catalog.resolve(Some(context), span, host)?;
                self.catalog.set_default(files);
            }
            Command::Close { file } => self.catalog.close(file.as_ref()),
            Command::Include(include) => self.include(include, host)?,
            Command::If { global, value, include } => {
                if self.globals.get(global).map_or("", String::as_str) == value {
                    self.include(include, host)?;
                }
            }
            Command::Procedure { file, name, lines } => {
                let lines =
                    lines.and_then(|lines| Procedure::at(lines, host.environment().sources));
                self.store(file.as_ref(), name, lines, host)?
            }
            Command::DeleteProcedure { file, name } => {
                self.store(file.as_ref(), name, None, host)?
            }
            Command::ClearGlobals => self.globals.clear(),
            Command::CreateFile { file } => self.catalog.initialize(file, host)?,
            Command::CreateGroup(group) => self.catalog.create_group(group)?,
            Command::DeleteGroup { group } => self.catalog.delete_group(group),
            Command::DefineField { file: context, field } => {
                if let Some(file) = self.one_file(context.as_ref(), span, host)? {
                    self.catalog.define_field(&file.text, field, host)?;
                }
            }
            Command::Initialize { file: context } => {
                if let Some(file) = self.one_file(context.as_ref(), span, host)? {
                    self.catalog.initialize(&file, host)?;
                }
            }
            Command::Reset { settings } => {
                for (name, value) in settings {
                    self.parameters.set(&name.text, value).ok_or_else(|| {
                        Diagnostic::error(
                            "invalid-parameter",
                            name.span,
                            format!("{} cannot be {value}", name.text),
                        )
                    })?;
                }
            }
            Command::Begin { .. }
            | Command::More { .. }
            | Command::DisplayProcedure { .. }
            | Command::UseProcedure { .. }
            | Command::Ignored { .. }
            | Command::Password { .. }
            | Command::Other { .. } => {}
        }
        Ok(())
    }

    /// `None` if a check cannot know which file is meant.
    fn one_file(
        &mut self,
        context: Option<&Context>,
        span: Span,
        host: &mut dyn Host,
    ) -> Result<Option<Name>, Diagnostic> {
        let files = self.catalog.resolve(context, span, host)?;
        if files.is_group() {
            return Err(Diagnostic::error(
                "wrong-context",
                span,
                format!("this needs one file, not {files}"),
            ));
        }
        Ok(files.members.first().map(|member| Name { text: member.file.to_string(), span }))
    }

    fn store(
        &mut self,
        context: Option<&Context>,
        name: &Name,
        lines: Option<Procedure>,
        host: &mut dyn Host,
    ) -> Result<(), Diagnostic> {
        if let Some(number) = Temporary::numbered(&name.text) {
            lines
                .as_ref()
                .map_or("", Procedure::text)
                .clone_into(self.procedures.temporary(number));
            return Ok(());
        }
        let files = match context {
            Some(_) => self.catalog.resolve(context, name.span, host)?,
            None => self.catalog.default_files().cloned().unwrap_or_default(),
        };
        self.procedures.define(
            files.procedure_files().next().unwrap_or_default(),
            &name.text,
            lines,
        );
        Ok(())
    }

    pub fn procedure(
        &mut self,
        context: Option<&Context>,
        name: &Name,
        host: &mut dyn Host,
    ) -> Result<Procedure, Diagnostic> {
        let missing = |text| Diagnostic::error(MISSING_PROCEDURE, name.span, text);
        if let Some(number) = Temporary::numbered(&name.text) {
            return match self.procedures.temporary(number).clone() {
                text if text.is_empty() => {
                    Err(missing(format!("{number} is empty")).with_id("M204.1172"))
                }
                text => Ok(Procedure::whole(host.add_source(&number.to_string(), text))),
            };
        }
        let files = match context {
            Some(_) => self.catalog.resolve(context, name.span, host)?,
            None => self.catalog.default_files().cloned().unwrap_or_default(),
        };
        for file in files.procedure_files() {
            if let Some(found) =
                self.procedures.in_file(host.environment().library, file, &name.text)?
            {
                return Ok(found);
            }
        }
        if context.is_some() {
            return Err(missing(format!("{files} has no procedure {}", name.text)));
        }
        let from = self.included.last().map(|included| included.reader.rest().file.path.as_path());
        self.procedures.anywhere(host.environment().library, &name.text, from)?.ok_or_else(|| {
            let known = host.environment().library.members().iter().map(|member| &member.name);
            missing(format!("the library has no procedure {}", name.text))
                .suggesting(&name.text, known)
        })
    }

    pub(super) fn include(
        &mut self,
        include: &Include,
        host: &mut dyn Host,
    ) -> Result<(), Diagnostic> {
        let name = &include.procedure;
        let deepest = self.parameters.deepest_include;
        self.inclusions += 1;
        if self.included.len() >= deepest {
            let error = Diagnostic::error(
                "include-depth",
                name.span,
                format!("procedures nest more than {deepest} deep here"),
            );
            return Err(error.with_hint("RESET MAXINCL allows up to 40"));
        }
        let reader = LineReader::new(self.procedure(include.context.as_ref(), name, host)?);
        let replies = include.replies.iter().cloned().collect();
        self.included.push(Included {
            reader,
            replies,
            temporary: Temporary::numbered(&name.text),
        });
        Ok(())
    }
}

impl Parameters {
    /// `None` if the value is not valid.
    fn set(&mut self, name: &str, value: &str) -> Option<()> {
        let within = |range: std::ops::RangeInclusive<u8>| {
            value.parse().ok().filter(|it| range.contains(it))
        };
        match name {
            "MAXINCL" => self.deepest_include = within(5..=40)?.into(),
            "INCCC" => {
                self.continuation_column =
                    Some(within(0..=255)?.into()).filter(|column| *column > 0)
            }
            "COLSPC" => self.tab_spacing = within(1..=255)?.into(),
            "ERMX" => {
                self.most_errors = usize::try_from(value.parse::<i64>().ok()?).unwrap_or(usize::MAX)
            }
            "DEFCENT" => self.century = within(0..=98)?.into(),
            "CENTSPLT" => self.century_split = within(0..=99)?.into(),
            "VLEN" => self.defaults.length = within(1..=255)?,
            "VDP" if value == "*" => self.defaults.places = Places::Free,
            "VDP" => self.defaults.places = Places::Exactly(within(0..=9)?),
            "VTYPE" if value == "UNDEFINED" => self.defaults.implicit = false,
            "VTYPE" => {
                let bases =
                    [("STRING", Base::String), ("FIXED", Base::Fixed), ("FLOAT", Base::Float)];
                self.defaults.base = bases.into_iter().find(|(word, _)| *word == value)?.1;
                self.defaults.implicit = true;
            }
            _ => {}
        }
        self.written.insert(name.to_owned(), value.to_owned());
        Some(())
    }

    /// What `$VIEW` gives; `None` for a parameter whose value we do not know.
    pub fn view(&self, name: &str) -> Option<&str> {
        let initial = [
            ("MAXINCL", "5"),
            ("INCCC", "0"),
            ("COLSPC", "20"),
            ("ERMX", "30"),
            ("VLEN", "20"),
            ("VDP", "0"),
            ("VTYPE", "STRING"),
            ("NORQS", "5"),
            ("LINEND", ";"),
        ];
        let set = self.written.get(name).map(String::as_str);
        set.or_else(|| {
            initial.into_iter().find(|(known, _)| *known == name).map(|(_, value)| value)
        })
    }
}
