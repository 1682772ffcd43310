//! The patterns of `LIKE`. Matching follows every possible position at once, so it never
//! backtracks.

use std::collections::BTreeSet;

use quartet_base::code_page::CodePage;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;

const DEEPEST_GROUP: usize = 10;
/// The product of nested repeat counts.
const MOST_REPEATS: usize = 10_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PatternError {
    Unbalanced,
    Malformed(&'static str),
}

impl PatternError {
    pub fn diagnostic(self, span: Span) -> Diagnostic {
        let error = |text| Diagnostic::error("invalid-pattern", span, text);
        match self {
            PatternError::Unbalanced => {
                error("the parentheses of this pattern do not balance".to_owned())
                    .with_id("M204.1691")
            }
            PatternError::Malformed(reason) => {
                error(format!("this pattern is malformed: {reason}"))
            }
        }
    }
}

#[derive(Debug, Clone)]
pub struct Pattern {
    root: Node,
    page: CodePage,
}

#[derive(Debug, Clone)]
enum Node {
    /// One byte of a range, in the order of the code page.
    Bytes(u8, u8),
    Letter,
    Anything,
    Choice(Vec<Vec<Node>>),
    Repeat(usize, usize, Box<Node>),
}

impl Pattern {
    pub fn new(pattern: &[u8], page: CodePage) -> Result<Pattern, PatternError> {
        let mut reader = PatternReader { rest: pattern, page };
        let root = reader.choice(0, 1)?;
        if reader.rest.is_empty() {
            Ok(Pattern { root, page })
        } else {
            Err(PatternError::Unbalanced)
        }
    }

    pub fn matches(&self, text: &[u8]) -> bool {
        self.advance(&self.root, text, BTreeSet::from([0])).contains(&text.len())
    }

    /// Where `node` can end, if it starts at one of `starts`.
    fn advance(&self, node: &Node, text: &[u8], mut starts: BTreeSet<usize>) -> BTreeSet<usize> {
        let step = |fits: &dyn Fn(u8) -> bool| {
            let fitting = starts.iter().filter(|&&at| text.get(at).is_some_and(|&byte| fits(byte)));
            fitting.map(|at| at + 1).collect()
        };
        match node {
            _ if starts.is_empty() => starts,
            Node::Bytes(low, high) => step(&|byte| (*low..=*high).contains(&byte)),
            Node::Letter => step(&|byte| self.page.character(byte).is_ascii_alphabetic()),
            Node::Anything => starts.first().into_iter().flat_map(|&at| at..=text.len()).collect(),
            Node::Choice(sequences) => {
                let ends = |nodes: &Vec<Node>| {
                    nodes.iter().fold(starts.clone(), |at, node| self.advance(node, text, at))
                };
                sequences.iter().flat_map(ends).collect()
            }
            Node::Repeat(least, most, node) => {
                let mut ends = BTreeSet::new();
                for count in 0..=*most {
                    if count >= *least {
                        ends.extend(&starts);
                    }
                    starts = self.advance(node, text, starts);
                }
                ends
            }
        }
    }
}

struct PatternReader<'a> {
    rest: &'a [u8],
    page: CodePage,
}

impl PatternReader<'_> {
    fn peek(&self) -> Option<char> {
        self.rest.first().map(|&byte| self.page.character(byte))
    }

    fn take(&mut self, wanted: char) -> bool {
        self.peek() == Some(wanted) && self.rest.split_off_first().is_some()
    }

    fn choice(&mut self, depth: usize, repeats: usize) -> Result<Node, PatternError> {
        if depth > DEEPEST_GROUP || repeats > MOST_REPEATS {
            return Err(PatternError::Malformed("it nests too deeply"));
        }
        let mut sequences = Vec::new();
        loop {
            let mut sequence = Vec::new();
            while !matches!(self.peek(), None | Some(',' | ')')) {
                sequence.push(self.node(depth, repeats)?);
            }
            sequences.push(sequence);
            if !self.take(',') {
                return Ok(Node::Choice(sequences));
            }
        }
    }

    fn node(&mut self, depth: usize, repeats: usize) -> Result<Node, PatternError> {
        let zero = quartet_base::code_page::ZERO;
        let wildcards = [
            ('*', Node::Anything),
            ('+', Node::Bytes(0, u8::MAX)),
            ('#', Node::Bytes(zero, zero + 9)),
            ('@', Node::Letter),
        ];
        if let Some((_, node)) = wildcards.into_iter().find(|(mark, _)| self.take(*mark)) {
            return Ok(node);
        }
        if self.take('/') {
            let least = self.count()?;
            let most = if self.take('-') { self.count()? } else { least };
            if most < least || !self.take('(') {
                return Err(PatternError::Malformed("a repeat is written /n(...) or /n-m(...)"));
            }
            let group = self.group(depth, repeats * (most + 1))?;
            return Ok(Node::Repeat(least, most, Box::new(group)));
        }
        if self.take('(') {
            return self.group(depth, repeats);
        }
        let low = self.literal()?;
        let high = if depth > 0 && self.take('-') { self.literal()? } else { low };
        Ok(Node::Bytes(low, high))
    }

    fn group(&mut self, depth: usize, repeats: usize) -> Result<Node, PatternError> {
        let group = self.choice(depth + 1, repeats)?;
        if self.take(')') { Ok(group) } else { Err(PatternError::Unbalanced) }
    }

    fn literal(&mut self) -> Result<u8, PatternError> {
        self.take('!');
        self.rest.split_off_first().copied().ok_or(PatternError::Malformed("it ends too early"))
    }

    fn count(&mut self) -> Result<usize, PatternError> {
        let mut digits = String::new();
        while let Some(digit) = self.peek().filter(char::is_ascii_digit) {
            self.take(digit);
            digits.push(digit);
        }
        let count = digits.parse::<u8>().map(usize::from);
        count.map_err(|_| PatternError::Malformed("a repeat count is from 0 to 255"))
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    fn pattern(text: &str) -> Result<Pattern, PatternError> {
        Pattern::new(&CodePage::Ibm037.encode_known(text), CodePage::Ibm037)
    }

    #[rstest]
    #[case("A*Z", "AZ ABZZ", "A ZA")]
    #[case("+#@", "x1Y", "x1 xxY x12")]
    #[case("AB,C*", "AB CAT", "ABC")]
    #[case("(A-C,X)9", "B9 X9", "D9 -9")]
    #[case("/2-3(#)-!*", "12-* 123-*", "1-* 1234-* 12-A")]
    fn matching(#[case] written: &str, #[case] fitting: &str, #[case] others: &str) {
        let fits = |text| pattern(written).unwrap().matches(&CodePage::Ibm037.encode_known(text));
        assert!(fitting.split(' ').all(fits));
        assert!(!others.split(' ').any(fits));
    }

    #[rstest]
    fn unbalanced(#[values("(A", "A)", "/2(A")] written: &str) {
        assert_eq!(pattern(written).err(), Some(PatternError::Unbalanced));
    }
}
