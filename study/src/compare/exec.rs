//! A port that is the user's own program, in any language.

use std::io::{Read, Seek, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;
use quartet_host::settings::Moment;
use quartet_host::terminal::Capture;
use quartet_machine::{Outcome, Report};
use wait_timeout::ChildExt;

use super::port::{Final, Performance};
use super::{CompareError, Shown};

/// What a shell answers when it cannot find or run the command.
const NOT_STARTED: [i32; 2] = [126, 127];

#[derive(Debug, Clone)]
pub struct Executable {
    /// For `sh -c`. The arguments follow it as words of their own, which the shell never reads.
    pub command: String,
    pub patience: Duration,
}

impl Executable {
    pub(super) fn perform(
        &self,
        arguments: &[String],
        replies: &[String],
        now: Option<Moment>,
    ) -> Result<Performance, CompareError> {
        let failed = |error| CompareError::Io(format!("run `{}`", self.command), error);
        let scratch = tempfile::tempdir().map_err(failed)?;
        let values = scratch.path().join("values");
        let mut input = tempfile::tempfile().map_err(failed)?;
        replies.iter().try_for_each(|reply| writeln!(input, "{reply}")).map_err(failed)?;
        input.rewind().map_err(failed)?;
        let words = if arguments.is_empty() { "" } else { " \"$@\"" };
        let mut child = Command::new("sh")
            .args(["-c", &format!("{}{words}", self.command.trim_end()), "sh"])
            .args(arguments)
            .env("QUARTET_VALUES", &values)
            .envs(now.map(|now| ("QUARTET_NOW", format!("{:.0}", now.0))))
            .stdin(input)
            .stdout(Stdio::piped())
            .spawn()
            .map_err(failed)?;
        let (start, (sender, receiver)) = (Instant::now(), mpsc::channel());
        let pipe = child.stdout.take();
        // The thread is never joined: a process that the port started may hold the pipe open.
        std::thread::spawn(move || sender.send(pipe.map_or(Ok(Vec::new()), read_bounded)));
        let output = receiver.recv_timeout(self.patience).ok().transpose().map_err(failed)?;
        let output = output.filter(|output| output.len() <= Capture::LIMIT);
        let left = output
            .as_ref()
            .map_or(Duration::ZERO, |_| self.patience.saturating_sub(start.elapsed()));
        let Some((status, output)) = child.wait_timeout(left).map_err(failed)?.zip(output) else {
            child.kill().and_then(|()| child.wait()).map_err(failed)?;
            return Ok(self.cut_short());
        };
        if status.code().is_some_and(|code| NOT_STARTED.contains(&code)) {
            return Err(CompareError::Unusable(format!("the shell cannot run `{}`", self.command)));
        }
        let report = if status.success() {
            Report::new(Outcome::Ok, Vec::new())
        } else {
            let error = Diagnostic::error("port-failed", Span::NOWHERE, format!("{status}"));
            Report::new(Outcome::Failed, vec![error])
        };
        let values =
            std::fs::File::open(values).ok().map(read_bounded).transpose().map_err(failed)?;
        let value = |line: String| Final {
            name: "written by the port".to_owned(),
            span: Span::NOWHERE,
            value: Shown::text(&line),
            is_changed: true,
        };
        let parameters = values.map(|values| lines(&values).into_iter().map(value).collect());
        Ok(Performance { output: lines(&output), parameters, ..Performance::of(report) })
    }

    fn cut_short(&self) -> Performance {
        let seconds = self.patience.as_secs();
        let most = Capture::LIMIT >> 20;
        let text = format!("the port ran for more than {seconds} s, or wrote more than {most} MiB");
        let error = Diagnostic::error("port-limit", Span::NOWHERE, text);
        let error = error.with_hint("if it is only slow, raise the limit with --timeout");
        Performance::of(Report::new(Outcome::Limit, vec![error]))
    }
}

/// One byte more than the limit tells that there was too much.
fn read_bounded(source: impl Read) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take(Capture::LIMIT as u64 + 1).read_to_end(&mut bytes).map(|_| bytes)
}

fn lines(bytes: &[u8]) -> Vec<String> {
    String::from_utf8_lossy(bytes).lines().map(str::to_owned).collect()
}
