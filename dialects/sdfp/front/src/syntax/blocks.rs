//! The pre-analysis: parts the head from the body, and nests the body's blocks.

use quartet_base::abbreviation::abbreviates;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::{SourceFile, Span};

use super::command::{self, Command};
use super::commands::Verb;
use super::lines::{self, Kind, LAST_COLUMN, Line};

const DEEPEST_BLOCK: usize = 100;

#[derive(Debug, Default)]
pub struct Procedure {
    pub options: Option<Line>,
    /// The DECLARE-PARAMETER commands.
    pub parameters: Vec<Line>,
    pub body: Vec<Node>,
    pub comments: Vec<Span>,
}

#[derive(Debug)]
pub struct Node {
    /// The line itself, or the one that opens the block.
    pub line: Line,
    /// `None` for statements, data, and commands that only the run can name.
    pub verb: Option<Verb>,
    pub block: Option<Box<Block>>,
}

#[derive(Debug)]
pub struct Block {
    pub body: Vec<Node>,
    /// The ELSE-IF and ELSE branches.
    pub alternatives: Vec<Alternative>,
    pub close: Line,
}

#[derive(Debug)]
pub struct Alternative {
    pub line: Line,
    pub verb: Verb,
    pub body: Vec<Node>,
}

/// The command that ends a block opened by `verb`.
pub fn closer(verb: Verb) -> Option<Verb> {
    Some(match verb {
        Verb::BeginBlock => Verb::EndBlock,
        Verb::If | Verb::IfBlockError | Verb::IfCmdError => Verb::EndIf,
        Verb::While => Verb::EndWhile,
        Verb::Repeat => Verb::Until,
        Verb::For => Verb::EndFor,
        _ => return None,
    })
}

pub fn analyse(file: &SourceFile, errors: &mut Vec<Diagnostic>) -> Procedure {
    let mut faults = Vec::new();
    let (mut lines, mut comments) = lines::read(file, usize::MAX, &mut faults);
    let (narrow, _) = lines::read(file, LAST_COLUMN, &mut Vec::new());
    if narrow.first().is_some_and(limits_columns) {
        faults.clear();
        (lines, comments) = lines::read(file, LAST_COLUMN, &mut faults);
    }
    errors.append(&mut faults);
    if let Some(refusal) = lines.first().and_then(other_kind_of_file) {
        errors.push(refusal);
        return Procedure::default();
    }
    let mut nodes = lines.into_iter().map(node).peekable();
    let mut procedure = Procedure { comments, ..Procedure::default() };
    let mut take = |verb| nodes.next_if(|node| node.verb == Some(verb)).map(|node| node.line);
    while take(Verb::Remark).is_some() {}
    procedure.options = take(Verb::SetProcedureOptions);
    while take(Verb::Remark).is_some() {}
    if let Some(opening) = take(Verb::BeginParameterDeclaration) {
        loop {
            match take(Verb::DeclareParameter) {
                Some(line) => procedure.parameters.push(line),
                None if take(Verb::Remark).is_some() => {}
                None => break,
            }
        }
        if take(Verb::EndParameterDeclaration).is_none() {
            let fault =
                "only DECLARE-PARAMETER may stand between this and END-PARAMETER-DECLARATION";
            errors.push(Diagnostic::error("unclosed-block", opening.span, fault));
        }
    } else {
        procedure.parameters.extend(take(Verb::DeclareParameter));
    }
    let mut nesting = Nesting { open: Vec::new(), outermost: Vec::new(), errors };
    for node in nodes {
        if nesting.open.len() > DEEPEST_BLOCK {
            let fault = format!("blocks nest at most {DEEPEST_BLOCK} deep");
            nesting.errors.push(Diagnostic::error("nesting-too-deep", node.line.span, fault));
            return procedure;
        }
        nesting.add(node);
    }
    nesting.abandon_above(0, None);
    procedure.body = nesting.outermost;
    procedure
}

fn node(line: Line) -> Node {
    let verb = if line.kind == Kind::Command { command::verb(&line.text) } else { None };
    Node { line, verb, block: None }
}

fn limits_columns(first: &Line) -> bool {
    matches!(command::parse(&first.text), Ok(Command::Known(known))
        if known.verb == Verb::SetProcedureOptions
            && known.operands.get("INPUT-FORMAT").is("*BY-SDF-OPTION"))
}

fn other_kind_of_file(first: &Line) -> Option<Diagnostic> {
    if first.kind != Kind::Command {
        let fault = "a procedure begins with a command, whose line begins with one slash";
        return Some(Diagnostic::error("syntax", first.span, fault));
    }
    let Ok(Command::Host { name, .. }) = command::parse(&first.text) else { return None };
    if name == "BEGIN-PROCEDURE" || (name.len() >= 4 && abbreviates(&name, "PROCEDURE")) {
        Some(Diagnostic::unsupported(first.span, format!("a non-S procedure ({name})")))
    } else if name == "SET-LOGON-PARAMETERS" || name == "LOGON" {
        let fault = format!("a file that begins with {name} is a batch job, not a procedure");
        Some(Diagnostic::error("not-a-procedure", first.span, fault))
    } else {
        None
    }
}

struct Open {
    line: Line,
    verb: Verb,
    body: Vec<Node>,
    alternatives: Vec<Alternative>,
}

struct Nesting<'a> {
    open: Vec<Open>,
    outermost: Vec<Node>,
    errors: &'a mut Vec<Diagnostic>,
}

impl Nesting<'_> {
    fn current(&mut self) -> &mut Vec<Node> {
        match self.open.last_mut() {
            Some(open) => open.alternatives.last_mut().map_or(&mut open.body, |it| &mut it.body),
            None => &mut self.outermost,
        }
    }

    fn add(&mut self, node: Node) {
        use Verb::*;
        match node.verb {
            Some(verb) if closer(verb).is_some() => {
                let line = node.line;
                self.open.push(Open { line, verb, body: Vec::new(), alternatives: Vec::new() });
            }
            Some(verb @ (ElseIf | Else)) => self.alternative(node.line, verb),
            Some(verb @ (EndBlock | EndIf | EndWhile | Until | EndFor)) => {
                self.close(node.line, verb)
            }
            _ => self.current().push(node),
        }
    }

    fn alternative(&mut self, mut line: Line, verb: Verb) {
        if !self.return_to(Verb::EndIf, &mut line, verb) {
            return;
        }
        let Some(open) = self.open.last_mut() else { return };
        if let Some(last) = open.alternatives.last().filter(|last| last.verb == Verb::Else) {
            let fault = format!("{} cannot follow ELSE", verb.name());
            let error = Diagnostic::error("misplaced-command", line.span, fault);
            self.errors.push(error.with_related(last.line.span, "the ELSE is here"));
        }
        open.alternatives.push(Alternative { line, verb, body: Vec::new() });
    }

    fn close(&mut self, mut close: Line, verb: Verb) {
        if !self.return_to(verb, &mut close, verb) {
            return;
        }
        let Some(Open { line, verb, body, alternatives }) = self.open.pop() else { return };
        if let Ok(Command::Known(known)) = command::parse(&close.text)
            && let Some(named) = known.operands.get("BLOCK").word()
            && line.tag.as_ref().is_none_or(|tag| tag.name != named)
        {
            let fault = format!("the block that ends here is not tagged {named}");
            let error = Diagnostic::error("mismatched-tag", close.span, fault);
            self.errors.push(error.with_related(line.span, "it opens here"));
        }
        let block = Some(Box::new(Block { body, alternatives, close }));
        self.current().push(Node { line, verb: Some(verb), block });
    }

    /// Makes the innermost block that `end` closes the current one. A tag on `line` marks the end of
    /// what came before it.
    fn return_to(&mut self, end: Verb, line: &mut Line, verb: Verb) -> bool {
        let Some(at) = self.open.iter().rposition(|open| closer(open.verb) == Some(end)) else {
            let fault = format!("{} has no block to belong to", verb.name());
            self.errors.push(Diagnostic::error("misplaced-command", line.span, fault));
            return false;
        };
        self.abandon_above(at + 1, Some(line));
        if let Some(tag) = line.tag.take() {
            let marker =
                Line { kind: Kind::Command, span: tag.span, tag: Some(tag), text: String::new() };
            self.current().push(Node { line: marker, verb: None, block: None });
        }
        true
    }

    fn abandon_above(&mut self, depth: usize, met: Option<&Line>) {
        for open in self.open.split_off(depth) {
            let end = closer(open.verb).map_or("", Verb::name);
            let fault = format!("this {} has no {end}", open.verb.name());
            let error = Diagnostic::error("unclosed-block", open.line.span, fault);
            self.errors.push(match met {
                Some(line) => error.with_related(line.span, "it is still open here"),
                None => error,
            });
        }
    }
}
