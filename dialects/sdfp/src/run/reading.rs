//! READ-VARIABLE. When it reads the procedure's own lines, it waits here until they come.

use std::collections::VecDeque;

use quartet_base::format::CellType;
use quartet_base::value::Value;
use quartet_services::Services;

use super::codes::semantic;
use super::complex::{Complex, WriteMode};
use super::job::Job;
use super::runtime::from_characters;
use super::system_files::{Source, sysdta};
use super::{Outcome, variables};
use crate::syntax::lexemes::Path;
use crate::text::LONGEST_STRING;
use crate::text::literals::{from_c_literal, from_x_literal};

const END_OF_INPUT: &str = "*END-OF-CMD";

#[derive(Debug, Clone)]
pub(crate) enum Wanted {
    /// One record for each.
    Variables(VecDeque<Path>),
    /// Every record.
    List(Path, WriteMode),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Quotes {
    Kept,
    Removed,
}

#[derive(Debug, Clone)]
pub(crate) struct Reader {
    pub(crate) wanted: Wanted,
    pub(crate) quotes: Quotes,
}

impl Reader {
    /// Reads from `source`, or else from SYSDTA.
    pub(crate) fn start(
        mut self,
        services: &mut Services<'_>,
        source: Option<Source>,
        prompt: Option<String>,
    ) -> Outcome {
        if let Wanted::List(list, mode) = &self.wanted {
            variables::change_list(services, list, |_, items| {
                if *mode != WriteMode::Extend {
                    items.clear();
                }
                Ok(())
            })?;
        }
        let is_file = matches!(source, Some(Source::Records(_)));
        let source = source.unwrap_or_else(|| sysdta(services));
        if let Source::Procedure = source {
            services.state::<Job>().reader = Some(self);
            services.disturb(super::programs::INPUT);
            return Ok(());
        }
        while let Some(name) = self.next_name().map(str::to_owned) {
            let prompt = format!("{} ", prompt.as_deref().unwrap_or(&name));
            match source.next(services, &prompt) {
                Some(record) if is_file || !is_end(&record) => self.take(services, &record)?,
                _ => break,
            }
        }
        self.finish()
    }

    fn next_name(&self) -> Option<&str> {
        match &self.wanted {
            Wanted::Variables(paths) => paths.front().map(|path| path.root.as_str()),
            Wanted::List(list, _) => Some(&list.root),
        }
    }

    fn take(&mut self, services: &mut Services<'_>, record: &str) -> Outcome {
        let (path, mode) = match &mut self.wanted {
            Wanted::List(list, _) => (list.clone(), WriteMode::Extend),
            Wanted::Variables(paths) => match paths.pop_front() {
                Some(path) => (path, WriteMode::Replace),
                None => return Ok(()),
            },
        };
        let accepts = variables::inspect(services, &path)?.map_or(CellType::Any, |cell| match cell
            .value
            .as_object()
        {
            Some(Complex::List { blank, .. }) => blank.accepts,
            _ => cell.accepts,
        });
        let (page, characters) = (services.page(), services.encode(record));
        if characters.len() > LONGEST_STRING {
            return Err(super::functions::too_long());
        }
        let unquoted = (self.quotes == Quotes::Removed).then(|| {
            from_c_literal(&characters, page).or_else(|| from_x_literal(&characters, page))
        });
        let value = match unquoted.flatten() {
            Some(text) => Value::Text(text),
            None => from_characters(&characters, accepts, page)
                .map_err(|text| semantic("not-convertible", text))?,
        };
        variables::assign(services, &path, value, mode)
    }

    pub(super) fn finish(self) -> Outcome {
        match (&self.wanted, self.next_name()) {
            (Wanted::Variables(_), Some(name)) => Err(semantic(
                "input-too-short",
                format!("the input ended before {name} had a value"),
            )),
            _ => Ok(()),
        }
    }
}

fn is_end(record: &str) -> bool {
    record.trim().eq_ignore_ascii_case(END_OF_INPUT)
}

/// Offers a data line to a waiting READ-VARIABLE, and tells whether it was taken.
pub(super) fn offer(services: &mut Services<'_>, record: &str) -> Outcome<bool> {
    let Some(mut reader) = services.state::<Job>().reader.take() else { return Ok(false) };
    if is_end(record) {
        return reader.finish().map(|()| true);
    }
    if reader.next_name().is_none() {
        return Ok(false);
    }
    reader.take(services, record)?;
    services.state::<Job>().reader = Some(reader);
    Ok(true)
}
