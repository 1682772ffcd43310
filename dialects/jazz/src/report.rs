//! PRINT's column reports, with pages, control breaks and totals, and DISPLAY's plain lines.

use std::collections::HashMap;
use std::rc::Rc;

use quartet_base::fault::Fault;
use quartet_base::number::Decimal;
use quartet_base::value::Value;
use quartet_host::settings::Settings;
use quartet_jazz_front::field::is_same;
use quartet_jazz_front::operations::{self, Page};
use quartet_services::{Console, Linker, Services};

use crate::arguments::{decimal_at, too_large, wrong_arguments};
use crate::style::Editor;

pub(crate) struct Column {
    heading: String,
    style: Editor,
    width: usize,
    is_sum: bool,
}

impl Column {
    pub(crate) fn new(written: operations::Column, linker: &Linker<'_>) -> Result<Column, Fault> {
        /// Room for three more digits and a comma.
        const GROWTH_OF_TOTALS: usize = 4;
        let operations::Column { heading, style, is_sum, .. } = written;
        let width =
            (style.width + if is_sum { GROWTH_OF_TOTALS } else { 0 }).max(heading.chars().count());
        Ok(Column { heading, style: Editor::new(style, linker)?, width, is_sum })
    }
}

/// One PRINT statement. Its arguments are the columns' values, then those of the control breaks.
#[derive(Clone)]
pub(crate) struct Print {
    pub page: Rc<Page>,
    pub columns: Rc<[Column]>,
}

pub(crate) fn display(services: &mut Services<'_>, items: &mut [Value]) -> Result<(), Fault> {
    let items: Vec<_> = items.iter().map(|item| item.show(services.page())).collect();
    write_lines(services, [items.join(" ")])
}

struct Totals {
    print: Print,
    breaks: Vec<Value>,
    /// For the whole report and then for each control break, the sum of each column.
    sums: Vec<Vec<Decimal>>,
}

#[derive(Default)]
struct Progress {
    lines_on_page: usize,
    has_begun: bool,
    /// The heading lines that this page has had.
    headed: Vec<String>,
    totals: Vec<Totals>,
}

struct Reports(HashMap<(String, u32), Progress>);

impl From<&Settings> for Reports {
    fn from(_: &Settings) -> Reports {
        Reports(HashMap::new())
    }
}

fn progress<'a>(services: &'a mut Services<'_>, page: &Page) -> &'a mut Progress {
    services.state::<Reports>().0.entry((page.unit.clone(), page.number)).or_default()
}

fn write_lines(
    console: &mut dyn Console,
    lines: impl IntoIterator<Item = String>,
) -> Result<(), Fault> {
    lines.into_iter().try_for_each(|line| console.write_line(line.trim_end_matches(' ')))
}

impl Print {
    fn line(&self, cells: impl Iterator<Item = String>) -> String {
        let aligned = self.columns.iter().zip(cells).map(|(Column { style, width, .. }, cell)| {
            let gap = " ".repeat(width.saturating_sub(cell.chars().count()));
            if style.aligns_right() { gap + &cell } else { cell + &gap }
        });
        aligned.collect::<Vec<_>>().join(&self.page.separator)
    }

    /// The label stands over the columns before the first sum, as far as there is room.
    fn total_line(&self, label: &str, sums: &[Decimal]) -> String {
        let cells = self.columns.iter().zip(sums).map(|(column, sum)| {
            if column.is_sum { column.style.show_total(*sum) } else { String::new() }
        });
        let line = self.line(cells);
        match line.strip_prefix(&" ".repeat(label.len() + 1)) {
            Some(rest) => format!("{label} {rest}"),
            None => format!("{line}{}{label}", self.page.separator),
        }
    }
}

impl Totals {
    /// The lines of the levels from the innermost out to `level`, whose sums start again.
    fn close(&mut self, level: usize) -> Vec<String> {
        let levels = self.sums.iter_mut().enumerate().skip(level).rev();
        let lines = levels.map(|(level, sums)| {
            let line = self.print.total_line(if level == 0 { "Total" } else { "Subtotal" }, sums);
            sums.fill(Decimal::ZERO);
            line
        });
        lines.collect()
    }
}

impl Progress {
    /// Adds a row to its totals, and gives the subtotals that must be printed before it.
    fn add_up(
        &mut self,
        print: &Print,
        values: &[Value],
        breaks: &[Value],
    ) -> Result<Vec<String>, Fault> {
        let known =
            self.totals.iter().position(|totals| Rc::ptr_eq(&totals.print.columns, &print.columns));
        let position = known.unwrap_or_else(|| {
            let sums = vec![vec![Decimal::ZERO; values.len()]; breaks.len() + 1];
            self.totals.push(Totals { print: print.clone(), breaks: breaks.to_vec(), sums });
            self.totals.len() - 1
        });
        let totals = &mut self.totals[position];
        let changed =
            totals.breaks.iter().zip(breaks).position(|(before, now)| !is_same(before, now));
        let subtotals = changed.map(|changed| totals.close(changed + 1)).unwrap_or_default();
        totals.breaks = breaks.to_vec();
        for (at, _) in print.columns.iter().enumerate().filter(|(_, column)| column.is_sum) {
            for sums in &mut totals.sums {
                sums[at] = sums[at].checked_add(decimal_at(values, at)?).ok_or_else(too_large)?;
            }
        }
        Ok(subtotals)
    }

    /// Puts `line` on the page, after the title and the headings where they are due.
    fn lay_out(&mut self, print: &Print, line: String, output: &mut Vec<String>) {
        let page = &print.page;
        let before = output.len();
        if !self.has_begun || self.lines_on_page >= page.lines {
            output.extend(self.has_begun.then(String::new));
            let centred = |title: &String| {
                " ".repeat(page.width.saturating_sub(title.chars().count()) / 2) + title
            };
            output.extend(page.title.iter().map(centred));
            (self.has_begun, self.lines_on_page, self.headed) = (true, 0, Vec::new());
        }
        let headings = print.line(print.columns.iter().map(|column| column.heading.clone()));
        if print.columns.iter().any(|column| !column.heading.is_empty())
            && !self.headed.contains(&headings)
        {
            let rule = |column: &Column| {
                if column.heading.is_empty() { String::new() } else { "-".repeat(column.width) }
            };
            output.extend([headings.clone(), print.line(print.columns.iter().map(rule))]);
            self.headed.push(headings);
        }
        output.push(line);
        self.lines_on_page += output.len() - before;
    }
}

impl Print {
    pub(crate) fn run(
        &self,
        services: &mut Services<'_>,
        arguments: &mut [Value],
    ) -> Result<(), Fault> {
        let (values, breaks) =
            arguments.split_at_checked(self.columns.len()).ok_or_else(wrong_arguments)?;
        let cells = self
            .columns
            .iter()
            .zip(values)
            .map(|(column, value)| column.style.show(value, services.page()));
        let row = self.line(cells);
        let progress = progress(services, &self.page);
        let has_sums = self.columns.iter().any(|column| column.is_sum);
        let subtotals = if has_sums { progress.add_up(self, values, breaks)? } else { Vec::new() };
        let mut output = Vec::new();
        subtotals
            .into_iter()
            .chain([row])
            .for_each(|line| progress.lay_out(self, line, &mut output));
        write_lines(services, output)
    }
}

pub(crate) fn print_totals(services: &mut Services<'_>, page: &Page) -> Result<(), Fault> {
    let progress = progress(services, page);
    let mut output = Vec::new();
    for mut totals in std::mem::take(&mut progress.totals) {
        for line in totals.close(0) {
            progress.lay_out(&totals.print, line, &mut output);
        }
    }
    write_lines(services, output)
}
