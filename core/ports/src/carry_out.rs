//! Carries out the requests that need nothing but the job.

use indexmap::IndexMap;
use quartet_base::code_page::{CodePage, to_hex, trim_end};
use quartet_base::condition::MessageId;
use quartet_base::convention::Convention;
use quartet_base::format::{Bytes, Format};
use quartet_base::source::Span;
use quartet_host::records::RecordNumber;
use quartet_ir::{
    Argument, Call, Callee, Expr, Home, Initial, Lifetime, Matcher, Passed, Procedure, Statement,
    Unit, Variable, VariableId, Visibility,
};
use quartet_services::ports::{self, Content, Escape, FileAction, Held, Job, Ran, Refusal};

use crate::requests::{malformed, needed};
use crate::variables::{bytes_of, record_of, shown, value_of, variable_of, wire_record};
use crate::wire::{self, Given, Reply, Request, Verb};

/// A read with no `count` gives at most this many records.
const RECORDS_AT_ONCE: usize = 10_000;

/// Turns requests into the lowered form of the job's dialect. An error is a text for the port.
pub trait Lowering {
    fn page(&self) -> CodePage;

    /// A unit with no procedure, and the convention of the dialect's calls.
    fn for_call(&self, dialect: &str) -> Result<(Unit, Convention), String>;

    fn command(&self, dialect: &str, text: &str, variables: &[Declared]) -> Result<Unit, String>;

    /// A unit that has a variable for each field of the screen.
    fn screen(
        &self,
        dialect: &str,
        file: &str,
        format: Option<&str>,
        mode: Screening,
    ) -> Result<Unit, String>;
}

#[derive(Debug, Clone)]
pub struct Declared {
    pub name: String,
    pub format: Format,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Screening {
    Send,
    Receive,
    #[default]
    SendReceive,
}

fn bad_command(text: String) -> Refusal {
    Refusal::harmless("bad-command", text)
}

/// A name may leave out its sigil.
fn variable_named(unit: &Unit, name: &str) -> Option<VariableId> {
    unit.variable_ids().find(|id| bare(&unit.variable(*id).name).eq_ignore_ascii_case(bare(name)))
}

fn bare(name: &str) -> &str {
    name.trim_start_matches(['&', '%'])
}

pub(crate) fn carry_out(
    mut request: Request,
    job: &mut dyn Job,
    lowering: &dyn Lowering,
) -> Result<Reply, Refusal> {
    let page = lowering.page();
    let record = |request: &Request| record_of(needed(request.fields.as_ref(), "fields")?);
    let number = |request: &Request| needed(request.number, "number").map(RecordNumber);
    let action = match request.verb {
        Verb::Command => return command(request, job, lowering),
        Verb::Call => return call(request, job, lowering),
        Verb::Screen => return screen(request, job, lowering),
        Verb::Enter => {
            return job.enter(&needed(request.program, "program")?).map(|()| Reply::default());
        }
        Verb::Leave => return job.leave(request.ending()).map(|escape| escaped(escape, page)),
        Verb::Read => FileAction::Read {
            after: request.after.map(RecordNumber),
            most: request.count.unwrap_or(RECORDS_AT_ONCE).min(RECORDS_AT_ONCE),
        },
        Verb::Write => FileAction::Write(record(&request)?),
        Verb::Update => FileAction::Update(number(&request)?, record(&request)?),
        Verb::Delete => FileAction::Delete(number(&request)?),
        Verb::Register | Verb::Arguments | Verb::Return | Verb::End => {
            return Err(malformed("this request has no meaning here"));
        }
    };
    let records = job.file(&needed(request.file, "file")?, action)?;
    Ok(Reply { records: Some(records.into_iter().map(wire_record).collect()), ..Reply::default() })
}

fn escaped(escape: Option<Escape>, page: CodePage) -> Reply {
    let escape = escape.map(|Escape { id, text, data, ends_level }| wire::Escape {
        id,
        text,
        data: page.decode(trim_end(&data)),
        bytes: to_hex(&data),
        ends_level,
    });
    Reply { escape, ..Reply::default() }
}

/// A unit that is being made ready, with what its variables are to hold.
struct Preparation {
    unit: Unit,
    given: Vec<(VariableId, Content)>,
    segments: IndexMap<String, VariableId>,
}

impl Preparation {
    /// Each segment becomes a variable, of which the port's own are then views.
    fn new(mut unit: Unit, request: &Request) -> Result<Preparation, Refusal> {
        let mut given = Vec::new();
        let mut segments = IndexMap::new();
        for (name, digits) in request.segments.iter().flatten() {
            let bytes = bytes_of(digits)?;
            let format = Format::Text(Bytes::of(&bytes));
            let variable = Variable::new(
                format!("segment {name}"),
                Span::NOWHERE,
                format,
                Home::Own(Lifetime::Unit),
            );
            let id = unit.declare(Variable { visibility: Visibility::Container, ..variable });
            segments.insert(name.clone(), id);
            given.push((id, Content::Bytes(bytes)));
        }
        Ok(Preparation { unit, given, segments })
    }

    fn set(
        &mut self,
        id: VariableId,
        given: &Given,
        content: Option<Content>,
    ) -> Result<(), Refusal> {
        if let Some(name) = &given.segment {
            let base = *self
                .segments
                .get(name)
                .ok_or_else(|| malformed(format!("there is no segment `{name}`")))?;
            let offset = Bytes(given.offset.unwrap_or(0));
            let variable = self.unit.variable(id);
            if variable.format.is_cell()
                || offset + variable.size() > self.unit.variable(base).size()
            {
                return Err(malformed(format!(
                    "{} does not lie within the segment `{name}`",
                    variable.name
                )));
            }
            let variable = &mut self.unit.variables[id.index()];
            variable.home = Home::Within { base, offset };
            variable.initial = Initial::Inherited;
        } else if given.offset.is_some() {
            return Err(malformed("an `offset` needs a `segment`"));
        }
        self.given.extend(content.map(|content| (id, content)));
        Ok(())
    }

    /// Runs the unit, and gives the reply without the variables, and those.
    fn run(
        self,
        request: Request,
        job: &mut dyn Job,
        page: CodePage,
    ) -> Result<(Reply, Vec<(VariableId, Held)>), Refusal> {
        let matcher = |id: &String| Matcher { ids: vec![MessageId::new(id)], ..Matcher::default() };
        let Ran { mut variables, escape } = job.run(ports::Request {
            unit: self.unit,
            given: self.given,
            monitors: request.monitors.iter().flatten().map(matcher).collect(),
            replies: request.replies.unwrap_or_default(),
        })?;
        let mut reply = escaped(escape, page);
        for (name, id) in self.segments {
            if let Some(at) = variables.iter().position(|(other, _)| *other == id) {
                reply
                    .segments
                    .insert(name, to_hex(&variables.remove(at).1.bytes.unwrap_or_default()));
            }
        }
        Ok((reply, variables))
    }
}

fn command(
    mut request: Request,
    job: &mut dyn Job,
    lowering: &dyn Lowering,
) -> Result<Reply, Refusal> {
    let page = lowering.page();
    let variables = request.variables.take().unwrap_or_default();
    let mut declared = Vec::new();
    let mut contents = Vec::new();
    for given in &variables {
        let content = given.content(page)?;
        let name = needed(given.name.clone(), "name")?;
        declared.push(Declared { name, format: given.format(content.as_ref())? });
        contents.push(content);
    }
    let text = needed(request.text.as_deref(), "text")?;
    let unit = lowering.command(job.dialect(), text, &declared).map_err(bad_command)?;
    let mut preparation = Preparation::new(unit, &request)?;
    for ((given, content), Declared { name, .. }) in variables.iter().zip(contents).zip(&declared) {
        let id = variable_named(&preparation.unit, name);
        let id = id.ok_or_else(|| bad_command(format!("the command has no variable {name}")))?;
        preparation.set(id, given, content)?;
    }
    let (reply, held) = preparation.run(request, job, page)?;
    Ok(Reply {
        variables: Some(held.iter().map(|(_, it)| variable_of(it, page)).collect()),
        ..reply
    })
}

fn call(
    mut request: Request,
    job: &mut dyn Job,
    lowering: &dyn Lowering,
) -> Result<Reply, Refusal> {
    let page = lowering.page();
    let (unit, convention) = lowering.for_call(job.dialect()).map_err(bad_command)?;
    let mut preparation = Preparation::new(unit, &request)?;
    let mut arguments = Vec::new();
    for (given, position) in request.arguments.take().unwrap_or_default().iter().zip(1..) {
        let content = given.content(page)?;
        let name = given.name.clone().unwrap_or_else(|| format!("argument {position}"));
        let format = given.format(content.as_ref())?;
        let id = preparation.unit.declare(Variable::new(
            name,
            Span::NOWHERE,
            format,
            Home::Own(Lifetime::Unit),
        ));
        preparation.set(id, given, content)?;
        arguments.push(Argument::new(Span::NOWHERE, Passed::Variable(id.into())));
    }
    let encoded = |name: &str| {
        page.encode(name).map(Expr::text).map_err(|error| malformed(error.to_string()))
    };
    let callee = Callee::Named {
        name: encoded(&needed(request.program.as_deref(), "program")?.to_uppercase())?,
        qualifier: request.library.as_ref().map(|it| encoded(&it.to_uppercase())).transpose()?,
    };
    let call = Call::new(Span::NOWHERE, callee, arguments, convention);
    let body = vec![Statement::of_actions(Span::NOWHERE, vec![call.into()])];
    preparation.unit.procedures.push(Procedure::new(
        "the port's call",
        Span::NOWHERE,
        convention,
        body,
    ));
    let (reply, held) = preparation.run(request, job, page)?;
    Ok(Reply {
        arguments: Some(held.iter().map(|(_, it)| variable_of(it, page)).collect()),
        ..reply
    })
}

fn screen(request: Request, job: &mut dyn Job, lowering: &dyn Lowering) -> Result<Reply, Refusal> {
    let page = lowering.page();
    let file = needed(request.file.as_deref(), "file")?;
    let unit = lowering.screen(
        job.dialect(),
        file,
        request.format.as_deref(),
        request.mode.unwrap_or_default(),
    );
    let mut preparation = Preparation::new(unit.map_err(bad_command)?, &request)?;
    for (field, value) in request.fields.iter().flatten() {
        let id = variable_named(&preparation.unit, field);
        let id = id.ok_or_else(|| bad_command(format!("{file} has no field {field}")))?;
        preparation.given.push((id, Content::Value(value_of(value, page)?)));
    }
    let (reply, held) = preparation.run(request, job, page)?;
    let fields = held.iter().map(|(_, it)| (bare(&it.name).to_owned(), shown(it, page)));
    Ok(Reply { fields: Some(fields.collect()), ..reply })
}
