//! READ-VARIABLE. When it reads the procedure's own lines, it waits here until they come.

use quartet_base::format::CellType;
use quartet_base::value::Value;
use quartet_sdfp_front::codes::semantic;
use quartet_sdfp_front::operations::input_output::Targets;
use quartet_sdfp_front::operations::variables::WriteMode;
use quartet_services::Services;

use super::complex::Complex;
use super::job::{INPUT, Job, Read, Source};
use super::system_files::sysdta;
use super::values::{Fallible, from_characters, too_long};
use super::variables;
use crate::text::LONGEST_STRING;
use crate::text::literals::{from_c_literal, from_x_literal};

const END_OF_INPUT: &str = "*END-OF-CMD";

impl Read {
    /// Reads from `source`, or else from SYSDTA.
    pub(crate) fn start(
        mut self,
        services: &mut Services<'_>,
        source: Option<Source>,
        prompt: Option<String>,
    ) -> Fallible {
        if let Targets::List(list, mode) = &self.into {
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
            services.state::<Job>().waiting_read = Some(self);
            services.disturb(INPUT);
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
        match &self.into {
            Targets::Variables(paths) => paths.front().map(|path| path.root.as_str()),
            Targets::List(list, _) => Some(&list.root),
        }
    }

    fn take(&mut self, services: &mut Services<'_>, record: &str) -> Fallible {
        let (path, mode) = match &mut self.into {
            Targets::List(list, _) => (list.clone(), WriteMode::Extend),
            Targets::Variables(paths) => match paths.pop_front() {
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
        let page = services.page();
        let characters = services.encode(record);
        if characters.len() > LONGEST_STRING {
            return Err(too_long());
        }
        let unquoted = self.removes_quotes.then(|| {
            from_c_literal(&characters, page).or_else(|| from_x_literal(&characters, page))
        });
        let value = match unquoted.flatten() {
            Some(text) => Value::Text(text),
            None => from_characters(&characters, accepts, page)
                .map_err(|text| semantic("not-convertible", text))?,
        };
        variables::assign(services, &path, value, mode)
    }

    pub(crate) fn finish(self) -> Fallible {
        match (&self.into, self.next_name()) {
            (Targets::Variables(_), Some(name)) => Err(semantic(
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
pub(crate) fn offer(services: &mut Services<'_>, record: &str) -> Fallible<bool> {
    let Some(mut read) = services.state::<Job>().waiting_read.take() else { return Ok(false) };
    if is_end(record) {
        return read.finish().map(|()| true);
    }
    if read.next_name().is_none() {
        return Ok(false);
    }
    read.take(services, record)?;
    services.state::<Job>().waiting_read = Some(read);
    Ok(true)
}
