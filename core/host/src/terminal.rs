//! Where a job's output goes, and where its replies come from.

use std::collections::VecDeque;

#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum TerminalError {
    /// Nobody reads the output any more.
    Closed,
    /// More than [`Capture::LIMIT`] bytes were written.
    Full,
    Failed(String),
}

pub trait Terminal {
    fn write_line(&mut self, line: &str) -> Result<(), TerminalError>;

    /// Shows text that is not the procedure's output, such as a screen.
    fn show(&mut self, _text: &str) {}

    /// Shows the prompt and reads one line; `None` when there are no more.
    fn ask(&mut self, prompt: &str) -> Option<String>;
}

/// Keeps the output, and answers from a list.
#[derive(Debug, Default)]
pub struct Capture {
    pub lines: Vec<String>,
    replies: VecDeque<String>,
    size: usize,
}

impl Capture {
    pub const LIMIT: usize = 64 << 20;

    /// Each line of `replies` answers one prompt.
    pub fn answering(replies: &str) -> Capture {
        Capture { replies: replies.lines().map(str::to_owned).collect(), ..Capture::default() }
    }
}

impl Terminal for Capture {
    fn write_line(&mut self, line: &str) -> Result<(), TerminalError> {
        self.size += line.len() + size_of::<String>();
        if self.size > Capture::LIMIT {
            return Err(TerminalError::Full);
        }
        self.lines.push(line.to_owned());
        Ok(())
    }

    fn ask(&mut self, _prompt: &str) -> Option<String> {
        self.replies.pop_front()
    }
}
