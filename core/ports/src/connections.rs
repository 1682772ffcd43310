//! The threads that read from a port, and the one queue in which the job hears of them.

use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::net::UnixListener;
use std::process::ExitStatus;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::SyncSender;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use crate::wire::LONGEST_LINE;

/// A port that does not read its reply for this long loses its connection.
const WRITE_PATIENCE: Duration = Duration::from_secs(10);
const THREAD_STACK: usize = 256 << 10;

/// `None` for one that is too long.
pub(crate) type Line = Option<Vec<u8>>;
pub(crate) enum Event {
    Line(Connection, Line),
    Closed(Connection),
    /// All that the port has written on its standard output, or `None` if that is too much.
    Output(Option<Vec<u8>>),
    Exited(std::io::Result<ExitStatus>),
}

/// The way back to whoever sent a line.
#[derive(Clone)]
pub(crate) struct Connection(Arc<Mutex<Box<dyn Write + Send>>>);

impl Connection {
    pub(crate) fn is(&self, other: &Connection) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// Tells whether it was sent.
    pub(crate) fn send(&self, message: &impl serde::Serialize) -> bool {
        let Ok(mut line) = serde_json::to_vec(message) else { return false };
        line.push(b'\n');
        let mut writer = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        writer.write_all(&line).and_then(|()| writer.flush()).is_ok()
    }
}

pub(crate) fn spawn(work: impl FnOnce() + Send + 'static) -> std::io::Result<()> {
    std::thread::Builder::new().stack_size(THREAD_STACK).spawn(work).map(drop)
}

pub(crate) fn attend(
    reader: impl Read + Send + 'static,
    writer: impl Write + Send + 'static,
    events: SyncSender<Event>,
) -> std::io::Result<()> {
    let connection = Connection(Arc::new(Mutex::new(Box::new(writer))));
    spawn(move || {
        let mut reader = BufReader::new(reader);
        loop {
            let mut line = Vec::new();
            let read = reader.by_ref().take(LONGEST_LINE as u64).read_until(b'\n', &mut line);
            let is_cut = line.len() == LONGEST_LINE && !line.ends_with(b"\n");
            if !matches!(read, Ok(1..)) || is_cut && reader.skip_until(b'\n').is_err() {
                let _ = events.send(Event::Closed(connection));
                return;
            }
            let is_blank = line.iter().all(u8::is_ascii_whitespace);
            if !is_blank
                && events.send(Event::Line(connection.clone(), (!is_cut).then_some(line))).is_err()
            {
                return;
            }
        }
    })
}

/// Accepts connections until one comes after `is_over` has been set.
pub(crate) fn listen(
    listener: UnixListener,
    is_over: Arc<AtomicBool>,
    events: SyncSender<Event>,
) -> std::io::Result<()> {
    spawn(move || {
        for stream in listener.incoming() {
            if is_over.load(Ordering::SeqCst) {
                return;
            }
            // A connection that cannot be served is closed, which its port sees.
            let _ = stream.and_then(|stream| {
                stream.set_write_timeout(Some(WRITE_PATIENCE))?;
                attend(stream.try_clone()?, stream, events.clone())
            });
        }
    })
}
