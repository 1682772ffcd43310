//! Reads a source with what it includes, and tells CL from what is only named like it.

use bumpalo::Bump;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::{FileId, MOST_INCLUSIONS, SourceFile, lines};
use quartet_host::library::{Member, Naming, Search};

use super::lowerer::{Lowered, Lowerer};
use super::operands::Parameters;
use crate::conventions::Model;
use crate::syntax;
use crate::syntax::{Command, END_OF_SOURCE, Name};

const INCLUDED_ENDINGS: &[&str] =
    &["clle", "clp", "clleinc", "clpinc", "clinc", "cl", "mbr", "txt", ""];
const DEEPEST_INCLUDES: usize = 50;
const MOST_COMMANDS: usize = 2_000_000;
const NOT_CL: &str = "not-cl";

impl Lowerer<'_> {
    /// The commands of the program. A file that is no program gets one refusal, not a flood.
    pub(super) fn read<'a>(
        &mut self,
        source: &'a SourceFile,
        arena: &'a Bump,
    ) -> Result<Vec<Command<'a>>, Box<Diagnostic>> {
        let text = match is_job_stream(&source.text) {
            true => self.job_stream(source, arena)?,
            false => &source.text,
        };
        let mut own =
            syntax::parse(source.id, text, arena, &mut self.diagnostics, &mut self.comments);
        let errors: Vec<_> = self.diagnostics.iter().filter(|each| each.is_error()).collect();
        let is_cl =
            |command: &Command| command.is("PGM") || command.is("DCL") || command.is("ENDPGM");
        if let Some(first) = errors.first().filter(|_| !own.iter().any(is_cl) && errors.len() >= 3)
        {
            let text = format!(
                "this does not look like CL: it has no PGM, and {} of its lines are no commands",
                errors.len()
            );
            return Err(Box::new(Diagnostic::error(NOT_CL, first.span, text)));
        }
        if own.iter().any(|command| command.is("INCLUDE")) {
            let mut commands = Vec::with_capacity(own.len());
            let labels = self.splice(own, arena, &mut vec![source.id], Vec::new(), &mut commands);
            own = commands;
            if let Some(last) = labels.last() {
                let end = Command::bare(Name { text: END_OF_SOURCE.into(), span: last.span });
                own.push(Command { labels, ..end });
            }
        }
        if let Some(last) = own.last_mut().filter(|last| last.is(END_OF_SOURCE)) {
            last.name.text = "ENDPGM".into();
        }
        Ok(own)
    }

    /// The commands of a batch job are typed ones. Its text is given without the `//` of its first and last.
    fn job_stream<'a>(
        &mut self,
        source: &SourceFile,
        arena: &'a Bump,
    ) -> Result<&'a str, Box<Diagnostic>> {
        self.model = Model::Typed;
        let mut text = source.text.clone();
        for (start, line) in lines(&source.text) {
            let Some(rest) = line.trim_start().strip_prefix("//") else { continue };
            let at = start + line.len() - rest.len() - 2;
            if starts_with_word(rest, "DATA") {
                return Err(Box::new(Diagnostic::unsupported(
                    source.span(at..at + 2),
                    "an inline data file",
                )));
            }
            text.replace_range(at..at + 2, "  ");
        }
        Ok(arena.alloc_str(&text))
    }

    /// `labels` are for the first command. Gives those that are left for the command after the last.
    fn splice<'a>(
        &mut self,
        commands: Vec<Command<'a>>,
        arena: &'a Bump,
        open: &mut Vec<FileId>,
        mut labels: Vec<Name>,
        all: &mut Vec<Command<'a>>,
    ) -> Vec<Name> {
        for mut command in commands {
            labels.append(&mut command.labels);
            if command.is("INCLUDE") {
                match self.included(&command, arena, open) {
                    Ok((file, included)) => {
                        open.push(file);
                        labels = self.splice(included, arena, open, labels, all);
                        open.pop();
                    }
                    Err(_) => self.files.has_gaps = true,
                }
            } else if !command.is(END_OF_SOURCE) {
                all.push(Command { labels: std::mem::take(&mut labels), ..command });
            }
        }
        labels
    }

    fn included<'a>(
        &mut self,
        command: &Command,
        arena: &'a Bump,
        open: &[FileId],
    ) -> Lowered<(FileId, Vec<Command<'a>>)> {
        let operands =
            self.operands(command, &Parameters::new(&["SRCMBR", "SRCFILE"], &["SRCSTMF"]))?;
        let operand =
            operands.get("SRCSTMF").map_or_else(|| self.required(&operands, "SRCMBR"), Ok)?;
        let written = self.constant_text(operand.items, operand.span)?;
        // Only the last part of a path counts, so that nothing outside the library is reached.
        let file = written.rsplit('/').next().unwrap_or_default();
        let name = if operands.get("SRCSTMF").is_some() {
            file.rsplit_once('.').map_or(file, |(stem, _)| stem)
        } else {
            file
        };
        let folder = operands.get("SRCFILE").and_then(|folder| folder.items.last()?.word());
        let Some(member) = self.find_member(name, INCLUDED_ENDINGS, folder.as_slice()) else {
            let error = Diagnostic::error(
                "missing-include",
                operand.span,
                format!("the source {name} is not in the library"),
            );
            return self.report(error.with_hint("add its folder with --lib"));
        };
        let source = self
            .environment
            .library
            .source(&member)
            .or_else(|error| self.error("cannot-read", operand.span, error.to_string()))?;
        if open.contains(&source.id) {
            return self.error("include-cycle", operand.span, format!("{name} includes itself"));
        }
        self.flow.inclusions += 1;
        if open.len() > DEEPEST_INCLUDES
            || self.flow.inclusions > MOST_INCLUSIONS
            || self.flow.included_commands > MOST_COMMANDS
        {
            let text = format!(
                "a program may have {MOST_INCLUSIONS} includes, which nest {DEEPEST_INCLUDES} deep \
                 and bring {MOST_COMMANDS} commands"
            );
            self.diagnostics.retain(|each| each.code != Some("include-limit"));
            return self.error("include-limit", operand.span, text);
        }
        let commands = syntax::parse(
            source.id,
            arena.alloc_str(&source.text),
            arena,
            &mut self.diagnostics,
            &mut self.comments,
        );
        self.flow.included_commands += commands.len() + source.text.len() / 80;
        Ok((source.id, commands))
    }

    fn find_member(
        &self,
        name: &str,
        endings: &[&str],
        preferred_folders: &[&str],
    ) -> Option<Member> {
        let from = self.member.map(|member| member.path.as_path());
        let search =
            Search { name, naming: Naming::WholeOrShort, endings, preferred_folders, from };
        self.environment.library.find(search).map(|found| found.member)
    }

    /// A file without PGM that uses names it does not declare is most likely meant for INCLUDE.
    pub(super) fn explain_fragment(&mut self) {
        let is_undeclared = |each: &Diagnostic| {
            matches!(
                each.code,
                Some("undeclared-variable" | "undefined-label" | "undefined-subroutine")
            )
        };
        let Some(first) = self.diagnostics.iter().find(|each| is_undeclared(each)).cloned() else {
            return;
        };
        self.diagnostics.retain(|each| !is_undeclared(each));
        let note = "the file has no PGM, so it is probably a fragment for INCLUDE; it is checked with each program that includes it";
        self.diagnostics.push(first.with_note(note));
    }
}

/// Comments may stand before its `//BCHJOB`.
fn is_job_stream(text: &str) -> bool {
    let mut lines =
        text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with("/*"));
    lines
        .next()
        .and_then(|line| line.strip_prefix("//"))
        .is_some_and(|rest| starts_with_word(rest, "BCHJOB"))
}

fn starts_with_word(text: &str, word: &str) -> bool {
    text.split_whitespace().next().is_some_and(|first| first.eq_ignore_ascii_case(word))
}
