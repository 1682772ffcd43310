//! What lets specialized instructions stand in for an operation.

use quartet_base::code_page::CodePage;
use quartet_base::format::Bytes;

/// What an operation is known to give in its usual case, so that the machine need not call it then.
#[derive(Debug, Clone)]
pub enum Usual {
    /// Given a text, a start from 1 and a positive length that lie within it: that part.
    Part,
    /// Given a text of at most this length: that text.
    TextUpTo(Bytes),
    /// Given a text: that text without its trailing blanks.
    WithoutTrailingBlanks,
    /// Given a number: that number.
    SameNumber,
    /// Given a named variable that holds text: that text. If it holds an integer: its digits, after
    /// a minus if it is negative.
    Spelt,
    /// Given texts that each pass their own test, and are at most this long in all: true.
    AllPass(Vec<TextTest>, Bytes),
    /// Given nothing, while this is quiet: false, and no effect.
    IdleWhileQuiet(Watch),
}

pub type TextTest = fn(&[u8], CodePage) -> bool;

/// A part of a dialect's state that is mostly in a condition which leaves some operation nothing to
/// do. That operation says when it finds it so ([`crate::State::note_quiet`]), and whatever ends the
/// condition must say that too ([`crate::State::disturb`]).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Watch(pub &'static str);
