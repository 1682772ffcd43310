//! `quartet ask`.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;

use clap::Args;
use quartet_ports::wire::{HOST, Reply};
use serde::Serialize;

use crate::common::Common;
use crate::render::{human, printable};
use crate::status::{Failure, Status};

const EXAMPLES: &str = r#"Examples, in a script that `compare --exec` or `host --exec` has started:
  "$QUARTET" ask "CALL POST"
  next=$("$QUARTET" ask "RTVDTAARA NEXTNO RTNVAR(&N)" --get 'N:text(4)')
  "$QUARTET" ask "CALL POST PARM(&AMOUNT)" --set 'AMOUNT:packed(7 2)=12.50'
  "$QUARTET" ask --json '{"do": "read", "file": "STOCK"}'"#;

/// From a port: run one command, in the original's dialect, in the job that the port shares
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct AskCommand {
    command: String,
    /// Give the command a variable with this value; may be repeated
    #[arg(long, value_name = "NAME[:TYPE]=VALUE", value_parser = with_value)]
    set: Vec<Variable>,
    /// Give the command a variable, and print its final value on a line; may be repeated
    #[arg(long, value_name = "NAME[:TYPE]", value_parser = without_value)]
    get: Vec<Variable>,
    /// COMMAND is a request of the protocol; print the reply as it comes
    #[arg(long, conflicts_with_all = ["set", "get"])]
    json: bool,
    /// The job has its settings already, so these change nothing.
    #[command(flatten)]
    _common: Common,
}

#[derive(Debug, Clone, Serialize)]
struct Variable {
    name: String,
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    format: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    value: Option<String>,
}

fn without_value(text: &str) -> Result<Variable, String> {
    let (name, format) = text.split_once(':').map_or((text, None), |(name, it)| (name, Some(it)));
    Ok(Variable { name: name.to_owned(), format: format.map(str::to_owned), value: None })
}

fn with_value(text: &str) -> Result<Variable, String> {
    let (declared, value) = text.split_once('=').ok_or("it has no `=`")?;
    Ok(Variable { value: Some(value.to_owned()), ..without_value(declared)? })
}

/// A name may leave out its sigil.
fn is_same_name(left: &str, right: &str) -> bool {
    let [left, right] = [left, right].map(|name| name.trim_start_matches(['&', '%']));
    left.eq_ignore_ascii_case(right)
}

impl AskCommand {
    fn request(&self) -> String {
        if self.json {
            // No JSON string holds a line end as it is.
            return self.command.replace(['\r', '\n'], " ");
        }
        let is_set = |name: &str| self.set.iter().any(|it| is_same_name(&it.name, name));
        let only_read = self.get.iter().filter(|variable| !is_set(&variable.name));
        let variables: Vec<_> = self.set.iter().chain(only_read).collect();
        serde_json::json!({ "do": "command", "text": self.command, "variables": variables })
            .to_string()
    }

    /// The output is the port's own, so it is passed on unchanged.
    fn print(&self, reply: &Reply) -> std::io::Result<()> {
        let mut output = std::io::stdout().lock();
        reply.output.iter().try_for_each(|line| writeln!(output, "{line}"))?;
        for wanted in self.get.iter().filter(|_| reply.error.is_none()) {
            let found =
                reply.variables.iter().flatten().find(|it| is_same_name(&it.name, &wanted.name));
            writeln!(output, "{}", found.and_then(|it| it.value.as_deref()).unwrap_or_default())?;
        }
        Ok(())
    }
}

fn exchange(request: &str) -> Result<String, Failure> {
    let socket = std::env::var_os(HOST).ok_or_else(|| {
        Failure::Usage(format!(
            "${HOST} names no job; run this from a port that `compare --exec` or `host --exec` starts"
        ))
    })?;
    let mut reply = String::new();
    let exchanged = UnixStream::connect(socket).and_then(|mut stream| {
        writeln!(stream, "{request}")?;
        BufReader::new(stream).read_line(&mut reply)
    });
    exchanged.map_err(|error| Failure::Usage(format!("cannot reach the job: {error}")))?;
    Ok(reply)
}

pub(crate) fn ask(command: AskCommand) -> Result<Status, Failure> {
    let request = command.request();
    if request.trim().is_empty() {
        return Err(Failure::Usage("the request is empty".to_owned()));
    }
    let line = exchange(&request)?;
    let reply: Reply = serde_json::from_str(&line)
        .map_err(|_| Failure::Usage("the job has ended without a reply".to_owned()))?;
    let printed = match command.json {
        true => std::io::stdout().write_all(line.as_bytes()),
        false => command.print(&reply),
    };
    if let Some(error) = reply.error {
        return Err(Failure::Usage(format!("{} [{}]", error.text, error.code)));
    }
    let Some(escape) = reply.escape else { return Status::Success.despite(printed) };
    let id = escape.id.as_deref().unwrap_or("error");
    human::print(&printable(&format!("{id}: {}", escape.text)));
    Status::Failed.despite(printed)
}
