//! Nests commands into groups, branches and monitors.

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;

use super::command::Command;
use super::items::Name;

const STRUCTURE: &str = "structure";
pub(crate) const DEEPEST_GROUPS: usize = 25;
const DEEPEST_IFS: usize = 10;

/// A MONMSG after one of these has nothing to watch.
const UNMONITORED: [&str; 8] =
    ["GOTO", "RETURN", "ENDPGM", "CALLSUBR", "RTNSUBR", "LEAVE", "ITERATE", "PGM"];
const DECLARATIONS: [&str; 4] = ["DCL", "DCLF", "DCLPRCOPT", "COPYRIGHT"];
const NOT_EMBEDDED: [&str; 12] = [
    "ELSE",
    "PGM",
    "ENDPGM",
    "ENDDO",
    "MONMSG",
    "DCL",
    "DCLF",
    "WHEN",
    "OTHERWISE",
    "ENDSELECT",
    "SUBR",
    "ENDSUBR",
];

#[derive(Debug)]
pub(crate) struct Statement<'a> {
    pub labels: Vec<Name>,
    pub node: Node<'a>,
}

#[derive(Debug)]
pub(crate) enum Node<'a> {
    /// PGM or a declaration.
    Declaration(Command<'a>),
    Simple(Command<'a>, Vec<Monitor<'a>>),
    /// A MONMSG that follows no command that it could watch.
    Monitor(Monitor<'a>),
    /// An IF with its ELSE IFs and ELSE, or a SELECT: the first branch that holds is taken.
    Choice(Vec<Branch<'a>>),
    /// DO, a loop, or a subroutine.
    Group(Box<Group<'a>>),
    /// Only labels.
    Empty,
}

#[derive(Debug)]
pub(crate) struct Monitor<'a> {
    pub command: Command<'a>,
    pub action: Option<Box<Statement<'a>>>,
}

#[derive(Debug)]
pub(crate) struct Branch<'a> {
    /// IF or WHEN, or else ELSE or OTHERWISE.
    pub head: Command<'a>,
    pub body: Option<Box<Statement<'a>>>,
}

#[derive(Debug)]
pub(crate) struct Group<'a> {
    pub head: Command<'a>,
    pub body: Vec<Statement<'a>>,
    pub end: Option<Command<'a>>,
}

/// Whether a MONMSG on the next line belongs to the command being read.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Watching {
    Allowed,
    /// It goes on with the chain of monitors whose action this command is.
    InChain,
}

pub(crate) fn nest<'a>(
    commands: Vec<Command<'a>>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Statement<'a>> {
    let mut statements = Vec::with_capacity(commands.len());
    let mut nester =
        Nester { commands: commands.into_iter(), diagnostics, groups: 0, ifs: 0, given_up: false };
    while let Some(command) = nester.commands.next() {
        statements.push(nester.statement(command, Watching::Allowed));
    }
    statements
}

/// A peeking iterator would move each command once more.
#[inline(always)]
fn next_if<'a>(
    commands: &mut std::vec::IntoIter<Command<'a>>,
    is_wanted: impl FnOnce(&Command<'a>) -> bool,
) -> Option<Command<'a>> {
    if commands.as_slice().first().is_some_and(is_wanted) { commands.next() } else { None }
}

struct Nester<'a, 'd> {
    commands: std::vec::IntoIter<Command<'a>>,
    diagnostics: &'d mut Vec<Diagnostic>,
    groups: usize,
    ifs: usize,
    /// A limit was passed, after which nothing nests as it was meant to.
    given_up: bool,
}

impl<'a> Nester<'a, '_> {
    fn error(&mut self, span: Span, text: impl Into<String>) {
        if !self.given_up {
            self.diagnostics.push(Diagnostic::error(STRUCTURE, span, text));
        }
    }

    fn too_deep(&mut self, command: &Command, what: &str, limit: usize) -> Node<'a> {
        self.error(command.name.span, format!("{what} are nested more than {limit} deep"));
        self.given_up = true;
        Node::Empty
    }

    fn next_if(&mut self, names: &[&str]) -> Option<Command<'a>> {
        next_if(&mut self.commands, |command| names.contains(&command.name.text.as_str()))
    }

    fn statement(&mut self, mut command: Command<'a>, watching: Watching) -> Statement<'a> {
        let labels = std::mem::take(&mut command.labels);
        let node = match command.name.text.as_str() {
            "IF" if self.ifs >= DEEPEST_IFS => self.too_deep(&command, "IF commands", DEEPEST_IFS),
            "DO" | "DOWHILE" | "DOUNTIL" | "DOFOR" | "SELECT" | "SUBR"
                if self.groups >= 2 * DEEPEST_GROUPS =>
            {
                self.too_deep(&command, "DO groups and SELECT groups", DEEPEST_GROUPS)
            }
            "IF" => self.choice(command, watching),
            "DO" | "DOWHILE" | "DOUNTIL" | "DOFOR" => self.group(command, "ENDDO"),
            "SUBR" => self.group(command, "ENDSUBR"),
            "SELECT" => self.select(command),
            "MONMSG" => Node::Monitor(self.monitor(command)),
            name @ ("ELSE" | "ENDDO" | "WHEN" | "OTHERWISE" | "ENDSELECT" | "ENDSUBR") => {
                let opener = match name {
                    "ELSE" => "IF",
                    "ENDDO" => "DO",
                    "ENDSUBR" => "SUBR",
                    _ => "SELECT",
                };
                self.error(command.name.span, format!("this {name} belongs to no {opener}"));
                // What it holds is still read, so that its ENDDO is not reported too.
                self.embedded(&mut command, watching).map_or(Node::Empty, |inner| inner.node)
            }
            name if name == "PGM" || DECLARATIONS.contains(&name) => Node::Declaration(command),
            name if watching == Watching::InChain || UNMONITORED.contains(&name) => {
                Node::Simple(command, Vec::new())
            }
            _ => {
                let mut monitors = Vec::new();
                while let Some(next) = self.next_if(&["MONMSG"]) {
                    monitors.reserve_exact(usize::from(monitors.is_empty()));
                    monitors.push(self.monitor(next));
                }
                Node::Simple(command, monitors)
            }
        };
        Statement { labels, node }
    }

    fn embedded(
        &mut self,
        holder: &mut Command<'a>,
        watching: Watching,
    ) -> Option<Box<Statement<'a>>> {
        let command =
            holder.take_embedded()?.map_err(|error| self.diagnostics.push(*error)).ok()?;
        if NOT_EMBEDDED.contains(&command.name.text.as_str()) {
            self.error(
                command.name.span,
                format!("{} cannot hold {}", holder.name.text, command.name.text),
            );
            return None;
        }
        Some(Box::new(self.statement(command, watching)))
    }

    fn monitor(&mut self, mut command: Command<'a>) -> Monitor<'a> {
        Monitor { action: self.embedded(&mut command, Watching::InChain), command }
    }

    /// `ELSE IF` goes on with the same choice, so a long chain of them does not nest.
    fn choice(&mut self, mut head: Command<'a>, watching: Watching) -> Node<'a> {
        let mut branches = Vec::with_capacity(1);
        loop {
            self.ifs += 1;
            branches.push(Branch { body: self.embedded(&mut head, watching), head });
            self.ifs -= 1;
            let Some(mut otherwise) = self.next_if(&["ELSE"]) else { break };
            match otherwise.clone().take_embedded() {
                Some(Ok(next)) if next.is("IF") && otherwise.operands.len() == 1 => {
                    head = Command { labels: otherwise.labels, ..next }
                }
                _ => {
                    branches.push(Branch {
                        body: self.embedded(&mut otherwise, watching),
                        head: otherwise,
                    });
                    break;
                }
            }
        }
        Node::Choice(branches)
    }

    /// Reads what a group holds. IF commands are counted afresh within it.
    fn inside<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        let ifs = std::mem::take(&mut self.ifs);
        self.groups += 1;
        let held = read(self);
        self.groups -= 1;
        self.ifs = ifs;
        held
    }

    fn group(&mut self, head: Command<'a>, closer: &str) -> Node<'a> {
        let body = self.inside(|nester| {
            let is_inside = |next: &Command| {
                ![closer, "ENDPGM", "SUBR", "ENDSUBR"].contains(&next.name.text.as_str())
            };
            std::iter::from_fn(|| {
                next_if(&mut nester.commands, is_inside)
                    .map(|next| nester.statement(next, Watching::Allowed))
            })
            .collect()
        });
        let end = self.next_if(&[closer]);
        if end.is_none() {
            self.error(head.name.span, format!("this {} has no {closer}", head.name.text));
        }
        Node::Group(Box::new(Group { head, body, end }))
    }

    fn select(&mut self, head: Command<'a>) -> Node<'a> {
        let mut branches: Vec<Branch<'a>> = Vec::new();
        self.inside(|nester| {
            while let Some(mut next) = next_if(&mut nester.commands, |next| {
                !["ENDSELECT", "ENDPGM", "ENDSUBR", "ENDDO"].contains(&next.name.text.as_str())
            }) {
                if !next.is("WHEN") && !next.is("OTHERWISE") {
                    nester.error(
                        next.name.span,
                        "only WHEN and OTHERWISE may stand directly within SELECT",
                    );
                    nester.statement(next, Watching::Allowed);
                    continue;
                }
                if branches.last().is_some_and(|last| last.head.is("OTHERWISE")) {
                    nester.error(next.name.span, "OTHERWISE must be the last choice of its SELECT");
                }
                branches.push(Branch {
                    body: nester.embedded(&mut next, Watching::Allowed),
                    head: next,
                });
            }
        });
        if !branches.iter().any(|branch| branch.head.is("WHEN")) {
            self.error(head.name.span, "a SELECT needs at least one WHEN");
        }
        let end = self.next_if(&["ENDSELECT"]);
        if end.is_none() {
            self.error(head.name.span, "this SELECT has no ENDSELECT");
        }
        let body = vec![Statement { labels: Vec::new(), node: Node::Choice(branches) }];
        Node::Group(Box::new(Group { head, body, end }))
    }
}
