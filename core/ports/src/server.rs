//! Answers a port's requests, one at a time, on the thread that runs the job.

use std::cell::{Cell, RefCell};
use std::io::{Read, Write};
use std::process::ExitStatus;
use std::rc::Rc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::{Duration, Instant};

use quartet_base::code_page::{to_hex, trim_end};
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_host::settings::{Described, Moment};
use quartet_host::terminal::Capture;
use quartet_services::ports::{Content, Ending, Held, Job, Ports, Refusal, Returned};

use crate::carry_out::{Lowering, carry_out};
use crate::connections::{Connection, Event, Line, attend};
use crate::process::{Command, Process, lines};
use crate::requests::{malformed, needed};
use crate::variables::{shown, variable_of};
use crate::wire::{self, Callback, LONGEST_LINE, Reply, Request, Verb};

/// What a shell answers when it cannot find or run the command.
const NOT_STARTED: [i32; 2] = [126, 127];
const STAND_IN_PATIENCE: Duration = Duration::from_secs(60);
/// How long a port's children may go on writing its output once it has ended.
const LAST_WORDS: Duration = Duration::from_secs(1);

pub struct Server<'s> {
    lowering: &'s dyn Lowering,
    now: Option<Moment>,
    /// The ports that are running, outermost first.
    sessions: RefCell<Vec<Rc<Session>>>,
}

/// One port, with all its connections.
struct Session {
    events: Receiver<Event>,
    process: Option<Process>,
    started: Instant,
    deadline: Option<Instant>,
    registered: RefCell<Vec<(String, Connection)>>,
    output: RefCell<Option<Vec<u8>>>,
    /// Once the port has gone. Over a pair of streams it has no status.
    exit: Cell<Option<Option<ExitStatus>>>,
    /// What it has said of its own end.
    farewell: RefCell<Option<Farewell>>,
}

struct Farewell {
    arguments: Option<Vec<Option<Content>>>,
    ending: Ending,
    return_code: Option<i64>,
}

/// How a port has ended.
#[derive(Debug)]
pub struct Exited {
    pub output: Vec<String>,
    /// `None` if it was ended by a signal, or is no process of ours.
    pub status: Option<i32>,
    /// How it said that it ends, if it did.
    pub ending: Option<Ending>,
    pub return_code: Option<i64>,
    /// The final values of its arguments, if it has given any.
    pub arguments: Option<Vec<Option<Content>>>,
    /// The lines of `$QUARTET_VALUES`, if it has written that file.
    pub values: Option<Vec<String>>,
}

impl Exited {
    /// What it has said or, failing that, what its status says.
    pub fn ending(&self) -> Ending {
        self.ending.clone().unwrap_or_else(|| match self.status {
            Some(0) => Ending::Normal,
            Some(status) => Ending::Failed(format!("exit status: {status}")),
            None => Ending::Failed("a signal has ended the port".to_owned()),
        })
    }
}

fn not_started(command: &Command, reason: impl std::fmt::Display) -> Fault {
    let text = format!("cannot run `{}`: {reason}", command.text);
    Fault::fatal(Diagnostic::error("port-not-started", Span::NOWHERE, text))
}

fn cut_short(text: String) -> Fault {
    Fault::limit("port-limit", text, "if it is only slow, raise the limit with --timeout")
}

impl<'s> Server<'s> {
    pub fn new(lowering: &'s dyn Lowering, now: Option<Moment>) -> Server<'s> {
        Server { lowering, now, sessions: RefCell::default() }
    }

    /// Starts a port, and serves it until it exits.
    pub fn run(
        &self,
        command: &Command,
        arguments: &[Held],
        job: &mut dyn Job,
    ) -> Result<Exited, Fault> {
        let (sender, events) = sync_channel(0);
        let process =
            Process::start(command, &sender).map_err(|error| not_started(command, error))?;
        let own = command.patience.and_then(|patience| Instant::now().checked_add(patience));
        let outer = job.stop_at(None);
        let deadline = own.into_iter().chain(outer).min();
        job.stop_at(deadline);
        let exited = self.attend(Session::new(events, Some(process), deadline), arguments, job);
        job.stop_at(outer);
        match exited? {
            Exited { status: Some(status), ending: None, .. } if NOT_STARTED.contains(&status) => {
                Err(not_started(command, "the shell cannot find or start it"))
            }
            exited => Ok(exited),
        }
    }

    /// Serves a port at the other end of two streams, until it closes them.
    pub fn converse(
        &self,
        input: impl Read + Send + 'static,
        output: impl Write + Send + 'static,
        job: &mut dyn Job,
    ) -> Result<Exited, Fault> {
        let (sender, events) = sync_channel(0);
        attend(input, output, sender).map_err(|error| {
            Fault::fatal(Diagnostic::error("port-not-started", Span::NOWHERE, error.to_string()))
        })?;
        let exited = self.attend(Session::new(events, None, None), &[], job)?;
        Ok(Exited { status: Some(0), ..exited })
    }

    fn attend(
        &self,
        session: Session,
        arguments: &[Held],
        job: &mut dyn Job,
    ) -> Result<Exited, Fault> {
        let session = Rc::new(session);
        self.sessions.borrow_mut().push(Rc::clone(&session));
        let served = self.serve(&session, None, arguments, job);
        self.sessions.borrow_mut().pop();
        served?;
        let output = session.last_words()?;
        let farewell = session.farewell.take();
        Ok(Exited {
            output,
            status: session.exit.get().flatten().and_then(|status| status.code()),
            ending: farewell.as_ref().map(|it| it.ending.clone()),
            return_code: farewell.as_ref().and_then(|it| it.return_code),
            arguments: farewell.and_then(|it| it.arguments),
            values: session.process.as_ref().and_then(Process::values),
        })
    }

    /// Answers requests until the port has gone or, in a callback on `called`, until it returns.
    fn serve(
        &self,
        session: &Session,
        called: Option<&Connection>,
        arguments: &[Held],
        job: &mut dyn Job,
    ) -> Result<Option<Farewell>, Fault> {
        while let Some((connection, line)) = session.next_line(called)? {
            let too_long = || {
                Refusal::harmless("too-long", format!("a request has at most {LONGEST_LINE} bytes"))
            };
            let request = line.ok_or_else(too_long).and_then(|line| Request::parse(&line));
            let reply = match request {
                Ok(request)
                    if request.verb == Verb::Return
                        && called.is_some_and(|it| it.is(&connection)) =>
                {
                    match self.farewell(request) {
                        Ok(farewell) => return Ok(Some(farewell)),
                        Err(refusal) => Err(refusal),
                    }
                }
                Ok(request)
                    if called.is_some() && matches!(request.verb, Verb::Return | Verb::End) =>
                {
                    Err(malformed(
                        "a callback is open, and must return on its own connection first",
                    ))
                }
                Ok(request) => self.answer(request, session, &connection, arguments, job),
                Err(refusal) => Err(refusal),
            };
            connection.send(&self.completed(reply, job));
        }
        Ok(None)
    }

    fn answer(
        &self,
        request: Request,
        session: &Session,
        connection: &Connection,
        arguments: &[Held],
        job: &mut dyn Job,
    ) -> Result<Reply, Refusal> {
        let page = self.lowering.page();
        match request.verb {
            Verb::Register => {
                let programs = needed(request.programs, "programs")?.into_iter();
                session
                    .registered
                    .borrow_mut()
                    .extend(programs.map(|name| (name, connection.clone())));
            }
            Verb::Arguments => {
                let arguments = arguments.iter().map(|held| variable_of(held, page)).collect();
                return Ok(Reply { arguments: Some(arguments), ..Reply::default() });
            }
            Verb::Return | Verb::End => {
                let ends_job = request.verb == Verb::End;
                let farewell = self.farewell(request)?;
                if session.farewell.borrow().is_some() {
                    return Err(malformed("the port has said already how it ends"));
                }
                if ends_job {
                    job.end(farewell.ending.clone())?;
                }
                session.farewell.replace(Some(farewell));
            }
            _ => return carry_out(request, job, self.lowering),
        }
        Ok(Reply::default())
    }

    fn farewell(&self, mut request: Request) -> Result<Farewell, Refusal> {
        let contents = |given: &Vec<wire::Given>| {
            given.iter().map(|it| it.content(self.lowering.page())).collect()
        };
        Ok(Farewell {
            arguments: request.arguments.as_ref().map(contents).transpose()?,
            ending: request.ending(),
            return_code: request.return_code,
        })
    }

    /// Adds what every reply carries.
    fn completed(&self, reply: Result<Reply, Refusal>, job: &mut dyn Job) -> Reply {
        let page = self.lowering.page();
        let reply = reply.unwrap_or_else(|Refusal { code, text, is_final }| Reply {
            error: Some(wire::Error { code: code.to_owned(), text, is_final }),
            ..Reply::default()
        });
        let messages = job.take_messages().into_iter().map(|message| wire::Message {
            id: message.id,
            kind: message.kind,
            text: message.text,
            data: page.decode(trim_end(&message.data)),
            bytes: to_hex(&message.data),
        });
        let ok = reply.error.is_none() && reply.escape.is_none();
        Reply { ok, messages: messages.collect(), output: job.take_output(), ..reply }
    }

    fn registrar(&self, name: &str) -> Option<(Rc<Session>, Connection)> {
        self.sessions.borrow().iter().rev().find_map(|session| {
            let registered = session.registered.borrow();
            let (_, connection) =
                registered.iter().rfind(|(own, _)| own.eq_ignore_ascii_case(name))?;
            Some((Rc::clone(session), connection.clone()))
        })
    }
}

impl Ports for Server<'_> {
    fn has(&self, name: &str) -> bool {
        self.registrar(name).is_some()
    }

    fn call_back(
        &self,
        name: &str,
        arguments: &[Held],
        job: &mut dyn Job,
    ) -> Result<Returned, Fault> {
        let gone = || {
            let text = format!("the port has gone without returning from {name}");
            Fault::fatal(Diagnostic::error("port-failed", Span::NOWHERE, text))
        };
        let (session, connection) = self.registrar(name).ok_or_else(gone)?;
        let given = arguments.iter().map(|held| variable_of(held, self.lowering.page())).collect();
        let callback =
            Callback { callback: name, arguments: given, output: job.take_earlier_output() };
        connection.send(&callback).then_some(()).ok_or_else(gone)?;
        let farewell = self.serve(&session, Some(&connection), arguments, job)?.ok_or_else(gone)?;
        Ok(Returned {
            arguments: farewell.arguments.unwrap_or_default(),
            output: Vec::new(),
            ending: farewell.ending,
        })
    }

    fn exec(
        &self,
        _: &str,
        described: &Described,
        arguments: &[Held],
        job: &mut dyn Job,
    ) -> Result<Returned, Fault> {
        let page = self.lowering.page();
        let words: Vec<_> =
            arguments.iter().map(|held| shown(held, page).unwrap_or_default()).collect();
        let command = Command {
            text: described.exec.clone().unwrap_or_default(),
            // No word of a command can hold a zero byte. The protocol has the argument whole.
            arguments: words.iter().map(|word| word.replace('\0', " ")).collect(),
            replies: Vec::new(),
            folder: Some(described.folder.clone()),
            now: self.now,
            patience: Some(STAND_IN_PATIENCE),
        };
        let exited = self.run(&command, arguments, job)?;
        let ending = exited.ending();
        // A value that comes back as it went leaves the bytes alone.
        let changed = |(line, word): (&String, &String)| {
            (line != word).then(|| Content::Value(Value::Text(page.encode_substituting(line).0)))
        };
        let written =
            || exited.values.iter().flatten().zip(&command.arguments).map(changed).collect();
        Ok(Returned {
            arguments: exited.arguments.unwrap_or_else(written),
            output: exited.output,
            ending,
        })
    }
}

impl Session {
    fn new(
        events: Receiver<Event>,
        process: Option<Process>,
        deadline: Option<Instant>,
    ) -> Session {
        Session {
            events,
            process,
            started: Instant::now(),
            deadline,
            registered: RefCell::default(),
            output: RefCell::default(),
            exit: Cell::default(),
            farewell: RefCell::default(),
        }
    }

    /// `None` once the port has gone, or has closed the connection that is `awaited`.
    fn next_line(&self, awaited: Option<&Connection>) -> Result<Option<(Connection, Line)>, Fault> {
        while self.exit.get().is_none() {
            let is_late = self.deadline.is_some_and(|deadline| deadline <= Instant::now());
            match self.next_event(self.deadline)?.filter(|_| !is_late) {
                None => {
                    let seconds = self.started.elapsed().as_secs_f32().round();
                    return Err(cut_short(format!("the port ran for more than {seconds} s")));
                }
                Some(Event::Line(connection, line)) => return Ok(Some((connection, line))),
                Some(Event::Closed(_)) if self.process.is_none() => self.exit.set(Some(None)),
                Some(Event::Closed(connection)) => {
                    self.registered.borrow_mut().retain(|(_, own)| !own.is(&connection));
                    if awaited.is_some_and(|awaited| awaited.is(&connection)) {
                        return Ok(None);
                    }
                }
                Some(Event::Exited(status)) => self.exit.set(Some(status.ok())),
                Some(Event::Output(_)) => {}
            }
        }
        self.registered.borrow_mut().clear();
        Ok(None)
    }

    /// `None` at the deadline. The port's output is kept as it passes.
    fn next_event(&self, deadline: Option<Instant>) -> Result<Option<Event>, Fault> {
        let received = match deadline {
            Some(deadline) => {
                self.events.recv_timeout(deadline.saturating_duration_since(Instant::now()))
            }
            None => self.events.recv().map_err(RecvTimeoutError::from),
        };
        match received {
            Ok(Event::Output(None)) => Err(cut_short(format!(
                "the port has written more than {} MiB",
                Capture::LIMIT >> 20
            ))),
            Ok(Event::Output(output)) => {
                self.output.replace(output);
                Ok(Some(Event::Output(None)))
            }
            Ok(event) => Ok(Some(event)),
            Err(_) => Ok(None),
        }
    }

    /// The output of a port that has exited. A child that holds the pipe open gets a moment to end,
    /// and is then ended.
    fn last_words(&self) -> Result<Vec<String>, Fault> {
        let Some(process) = &self.process else { return Ok(Vec::new()) };
        for _ in 0..2 {
            let deadline = Instant::now() + LAST_WORDS;
            while self.output.borrow().is_none() && Instant::now() < deadline {
                self.next_event(Some(deadline))?;
            }
            if let Some(output) = self.output.take() {
                return Ok(lines(&output));
            }
            process.end();
        }
        Err(cut_short("a process of the port keeps its output open".to_owned()))
    }
}
