//! A port's process, and the promise that nothing of it outlasts quartet.

use std::io::{self, Read, Seek, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::net::{UnixListener, UnixStream};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::SyncSender;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use quartet_host::settings::Moment;
use quartet_host::terminal::Capture;
use rustix::process::{Pid, Signal, kill_process, kill_process_group};

use crate::connections::{Event, listen, spawn};
use crate::wire::HOST;

#[derive(Debug, Clone)]
pub struct Command {
    /// For `sh -c`. The arguments follow it as words of their own, which the shell never reads.
    pub text: String,
    pub arguments: Vec<String>,
    /// Its standard input, a line each.
    pub replies: Vec<String>,
    /// By default the working folder.
    pub folder: Option<PathBuf>,
    pub now: Option<Moment>,
    pub patience: Option<Duration>,
}

/// Each running port's process group and private folder.
static RUNNING: Mutex<Vec<(Pid, PathBuf)>> = Mutex::new(Vec::new());

fn running() -> MutexGuard<'static, Vec<(Pid, PathBuf)>> {
    RUNNING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Ends every port, removes their folders, and then calls `exit`, before any other can start.
pub fn end_all(exit: impl FnOnce()) {
    let mut running = running();
    for (group, folder) in running.drain(..) {
        end_processes(group, &folder);
        let _ = std::fs::remove_dir_all(folder);
    }
    exit();
}

/// Does work that must tidy up after itself. [`end_all`] waits for it.
pub fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    let _running = running();
    work()
}

pub(crate) struct Process {
    group: Pid,
    /// Only its owner can enter it, and so reach the socket.
    folder: tempfile::TempDir,
    is_over: Arc<AtomicBool>,
}

fn socket_in(folder: &Path) -> PathBuf {
    folder.join("job")
}

/// A socket's path may have only about a hundred bytes.
fn private_folder() -> io::Result<tempfile::TempDir> {
    use std::os::unix::fs::PermissionsExt;
    const LONGEST_PARENT: usize = 80;
    let usual = std::path::absolute(std::env::temp_dir())?;
    let parent = if usual.as_os_str().len() <= LONGEST_PARENT { usual } else { "/tmp".into() };
    let only_owner = std::fs::Permissions::from_mode(0o700);
    tempfile::Builder::new().prefix("quartet-").permissions(only_owner).tempdir_in(parent)
}

impl Process {
    pub(crate) fn start(command: &Command, events: &SyncSender<Event>) -> io::Result<Process> {
        // The lock keeps an interrupt from coming between the start and its entry in the list.
        let mut running = running();
        let folder = private_folder()?;
        let socket = socket_in(folder.path());
        let listener = UnixListener::bind(&socket)?;
        let mut input = tempfile::tempfile()?;
        command.replies.iter().try_for_each(|reply| writeln!(input, "{reply}"))?;
        input.rewind()?;
        let words = if command.arguments.is_empty() { "" } else { " \"$@\"" };
        let mut shell = std::process::Command::new("sh");
        shell
            .args(["-c", &format!("{}{words}", command.text.trim_end()), "sh"])
            .args(&command.arguments)
            .env(HOST, &socket)
            .env("QUARTET_VALUES", folder.path().join("values"))
            .envs(std::env::current_exe().ok().map(|own| ("QUARTET", own)))
            .envs(command.now.map(|now| ("QUARTET_NOW", format!("{:.0}", now.0))))
            .stdin(input)
            .stdout(Stdio::piped())
            .process_group(0);
        if let Some(folder) = command.folder.as_ref().filter(|it| !it.as_os_str().is_empty()) {
            shell.current_dir(folder);
        }
        let mut child = shell.spawn()?;
        let group = Pid::from_child(&child);
        running.push((group, folder.path().to_owned()));
        drop(running);
        let process = Process { group, folder, is_over: Arc::default() };
        listen(listener, Arc::clone(&process.is_over), events.clone())?;
        let pipe = child.stdout.take();
        let sender = events.clone();
        spawn(move || _ = sender.send(Event::Output(pipe.and_then(read_bounded))))?;
        let sender = events.clone();
        spawn(move || _ = sender.send(Event::Exited(child.wait())))?;
        Ok(process)
    }

    /// The lines of the file that `$QUARTET_VALUES` names, if the port has written it.
    pub(crate) fn values(&self) -> Option<Vec<String>> {
        let path = self.folder.path().join("values");
        let file = path.is_file().then(|| std::fs::File::open(path).ok())??;
        read_bounded(file).map(|bytes| lines(&bytes))
    }

    /// Ends the port's processes that still run.
    pub(crate) fn end(&self) {
        end_processes(self.group, self.folder.path());
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.end();
        self.is_over.store(true, Ordering::SeqCst);
        // This wakes the thread that listens, so that it ends.
        let _ = UnixStream::connect(socket_in(self.folder.path()));
        let mut running = running();
        let _ = std::fs::remove_dir_all(self.folder.path());
        running.retain(|(group, _)| *group != self.group);
    }
}

/// Ends the process group. Where `/proc` tells, it also ends the port's children that have left the
/// group, which are known by the socket that their environment names.
fn end_processes(group: Pid, folder: &Path) {
    let _ = kill_process_group(group, Signal::KILL);
    let mark = [HOST.as_bytes(), b"=", socket_in(folder).as_os_str().as_bytes()].concat();
    for entry in std::fs::read_dir("/proc").into_iter().flatten().flatten() {
        let id =
            entry.file_name().to_str().and_then(|name| name.parse().ok()).and_then(Pid::from_raw);
        let is_marked =
            |environment: Vec<u8>| environment.split(|byte| *byte == 0).any(|it| it == mark);
        if let Some(id) = id
            && std::fs::read(entry.path().join("environ")).is_ok_and(is_marked)
        {
            let _ = kill_process(id, Signal::KILL);
        }
    }
}

/// `None` if there is too much, or it cannot be read.
fn read_bounded(source: impl Read) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take(Capture::LIMIT as u64 + 1).read_to_end(&mut bytes).ok()?;
    (bytes.len() <= Capture::LIMIT).then_some(bytes)
}

pub(crate) fn lines(bytes: &[u8]) -> Vec<String> {
    String::from_utf8_lossy(bytes).lines().map(str::to_owned).collect()
}
