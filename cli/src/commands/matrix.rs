//! `quartet matrix`.

use std::io::{self, Write};

use clap::{Args, ValueEnum};
use quartet_conformance::{Answer, Topic};
use quartet_dialects::internal::{Dialect, FrontEnd};
use serde::Serialize;

use crate::render::json;
use crate::status::{Failure, Status};

const EXAMPLES: &str = "\
Examples:
  quartet matrix
  quartet matrix --format markdown > docs/matrix.md";

const PREFACE: &str = "\
# How the dialects differ

This page is the output of `quartet matrix --format markdown`. Each topic is one question, put as a program in
each dialect that can express it. A row holds what that program wrote under quartet, and how it ended unless that was well.
The programs are in `conformance/topics/`; they are model-written, and none was run on a vendor's system.

| backing | meaning |
|---|---|
| observed | a published run on the real system shows this behaviour |
| documented | the vendor's manual states it |
| inferred | it follows from stated rules, or is a choice listed on the dialect's page |";

const NOT_EXPRESSIBLE: &str = "(the language cannot express this)";

/// Show how the dialects differ, by running one question after another in each
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct MatrixCommand {
    #[arg(long, value_enum, default_value_t = Format::Human)]
    format: Format,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Format {
    Human,
    Markdown,
    Json,
}

pub(crate) fn matrix(command: MatrixCommand) -> Result<Status, Failure> {
    let topics =
        quartet_conformance::matrix().map_err(|error| Failure::Usage(error.to_string()))?;
    let printed = match command.format {
        Format::Human => print_human(&topics),
        Format::Markdown => print_markdown(&topics),
        Format::Json => json::print(&Matrix { topics: topics.iter().map(TopicJson::of).collect() }),
    };
    let is_sound = topics.iter().flat_map(|topic| &topic.answers).all(|it| it.is_as_expected);
    if is_sound { Status::Success } else { Status::Failed }.despite(printed)
}

/// A label for each answer, and for each dialect that has none.
fn rows(topic: &Topic) -> Vec<(String, Option<&Answer>)> {
    let mut rows = Vec::new();
    for dialect in Dialect::ALL {
        let title = match dialect {
            Dialect::Cl(_) => "CL",
            Dialect::Soul(_) => "SOUL",
            Dialect::Sdfp(_) => "SDF-P",
            Dialect::Jazz(_) => "Jazz",
        };
        let before = rows.len();
        for answer in topic.answers.iter().filter(|answer| answer.dialect == dialect) {
            let variant = answer.variant.as_ref().map(|variant| format!(" {variant}"));
            rows.push((format!("{title}{}", variant.unwrap_or_default()), Some(answer)));
        }
        if rows.len() == before {
            rows.push((title.to_owned(), None));
        }
    }
    rows
}

fn print_human(topics: &[Topic]) -> io::Result<()> {
    let mut output = io::stdout().lock();
    for topic in topics {
        writeln!(output, "{}\n{}", topic.title, topic.question)?;
        for (label, answer) in rows(topic) {
            let happened = answer.map_or(NOT_EXPRESSIBLE.to_owned(), Answer::happened);
            writeln!(output, "  {label:<14}{:<12}{happened}", answer.map_or("", Answer::backing))?;
        }
        writeln!(output)?;
    }
    Ok(())
}

fn print_markdown(topics: &[Topic]) -> io::Result<()> {
    let mut output = io::stdout().lock();
    writeln!(output, "{PREFACE}")?;
    for topic in topics {
        writeln!(output, "\n## {}\n\n{}\n", topic.title, topic.question)?;
        writeln!(output, "| dialect | what happened | backing |\n|---|---|---|")?;
        for (label, answer) in rows(topic) {
            let Some(answer) = answer else {
                writeln!(output, "| {label} | {NOT_EXPRESSIBLE} | |")?;
                continue;
            };
            let happened = answer.happened().replace('|', "\\|");
            let backing = answer.backing();
            match &answer.source {
                Some(source) => {
                    writeln!(output, "| {label} | `{happened}` | [{backing}]({source}) |")?
                }
                None => writeln!(output, "| {label} | `{happened}` | {backing} |")?,
            }
        }
    }
    Ok(())
}

#[derive(Serialize)]
struct Matrix<'m> {
    topics: Vec<TopicJson<'m>>,
}

#[derive(Serialize)]
struct TopicJson<'m> {
    id: &'m str,
    title: &'m str,
    question: &'m str,
    cells: Vec<Cell<'m>>,
}

#[derive(Serialize)]
struct Cell<'m> {
    dialect: &'m str,
    variant: Option<&'m str>,
    happened: String,
    outcome: &'m str,
    output: &'m [String],
    basis: &'m str,
    source: Option<&'m str>,
}

impl<'m> TopicJson<'m> {
    fn of(topic: &'m Topic) -> TopicJson<'m> {
        let cell = |answer: &'m Answer| Cell {
            dialect: answer.dialect.name(),
            variant: answer.variant.as_deref(),
            happened: answer.happened(),
            outcome: answer.observed.report.outcome.name(),
            output: &answer.observed.output,
            basis: answer.backing(),
            source: answer.source.as_deref(),
        };
        let cells = rows(topic).into_iter().filter_map(|(_, answer)| answer).map(cell).collect();
        TopicJson { id: &topic.id, title: &topic.title, question: &topic.question, cells }
    }
}
