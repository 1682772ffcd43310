//! The job's terminal: output on standard output, prompts on standard error, replies from standard
//! input.

use std::io::{BufRead, BufWriter, ErrorKind, IsTerminal, Read, StdoutLock, Write};

use quartet_host::terminal::{Capture, Terminal, TerminalError};

use crate::render::printable;

/// No dialect takes a longer reply, and an endless line must not fill memory.
const LONGEST_REPLY: u64 = 1 << 20;

pub(crate) enum Console {
    Printing { output: BufWriter<StdoutLock<'static>>, is_interactive: bool },
    Capturing(Capture),
}

impl Console {
    pub(crate) fn printing() -> Console {
        let output = std::io::stdout().lock();
        Console::Printing { is_interactive: output.is_terminal(), output: BufWriter::new(output) }
    }

    pub(crate) fn capturing() -> Console {
        Console::Capturing(Capture::default())
    }

    /// The lines that were captured, once all that was printed is out.
    pub(crate) fn finish(self) -> std::io::Result<Vec<String>> {
        match self {
            Console::Printing { mut output, .. } => match output.flush() {
                Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error),
                _ => Ok(Vec::new()),
            },
            Console::Capturing(capture) => Ok(capture.lines),
        }
    }
}

impl Terminal for Console {
    fn write_line(&mut self, line: &str) -> Result<(), TerminalError> {
        let (output, is_interactive) = match self {
            Console::Capturing(capture) => return capture.write_line(line),
            Console::Printing { output, is_interactive } => (output, *is_interactive),
        };
        let written = writeln!(output, "{}", printable(line));
        written.and_then(|()| if is_interactive { output.flush() } else { Ok(()) }).map_err(
            |error| match error.kind() {
                ErrorKind::BrokenPipe => TerminalError::Closed,
                _ => TerminalError::Failed(error.to_string()),
            },
        )
    }

    fn show(&mut self, text: &str) {
        if let Console::Printing { output, .. } = self {
            // A failure to write shows itself at the next line of output.
            let _ = output.flush();
        }
        let _ =
            text.lines().try_for_each(|line| writeln!(std::io::stderr(), "{}", printable(line)));
    }

    fn ask(&mut self, prompt: &str) -> Option<String> {
        self.show(prompt);
        let mut reply = Vec::new();
        let read =
            std::io::stdin().lock().take(LONGEST_REPLY).read_until(b'\n', &mut reply).ok()?;
        let reply = String::from_utf8_lossy(&reply);
        (read > 0)
            .then(|| reply.trim_start_matches('\u{FEFF}').trim_end_matches(['\n', '\r']).to_owned())
    }
}
