//! The syntax tree of a request.

mod data;
mod records;

use quartet_base::source::Span;
pub(crate) use quartet_ir::Relation;

pub(crate) use data::*;
pub(crate) use records::*;

/// A name, in upper case and without its `%` or `$`.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Name {
    pub(crate) text: String,
    pub(crate) span: Span,
}

#[derive(Debug, Clone)]
pub(crate) struct Request {
    pub(crate) body: Block,
    pub(crate) ending: Ending,
    pub(crate) span: Span,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ending {
    Run,
    NoRun,
    More,
    /// `END MORE USE` also leaves the output where USE sent it.
    MoreUse,
}

pub(crate) type Block = Vec<Statement>;

#[derive(Debug, Clone)]
pub(crate) struct Statement {
    pub(crate) label: Option<Name>,
    /// What `IN file` before the statement names.
    pub(crate) context: Option<Context>,
    pub(crate) kind: Kind,
    pub(crate) span: Span,
}

impl Statement {
    /// The blocks that the statement holds.
    pub(crate) fn blocks(&self) -> Vec<&Block> {
        match &self.kind {
            Kind::If { arms, otherwise } => {
                arms.iter().map(|arm| &arm.1).chain(otherwise).collect()
            }
            Kind::Loop(_, block)
            | Kind::SimpleSubroutine(block)
            | Kind::ComplexSubroutine(_, block)
            | Kind::On(_, block) => vec![block],
            _ => Vec::new(),
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) enum Kind {
    /// A label with no statement of its own.
    Nothing,
    /// A line that did not parse; its error is already reported.
    Invalid,
    Declare(Declaration),
    Assign(Reference, Expr),
    /// A $function called for its effect alone.
    Evaluate(Expr),
    Print(Print),
    PrintAll(Destination),
    Skip(Expr),
    NewPage,
    If {
        arms: Vec<(Expr, Block)>,
        otherwise: Option<Block>,
    },
    Loop(Box<Loop>, Block),
    LoopEnd,
    Jump(Name),
    ComputedJump(Vec<Name>, Expr),
    Stop,
    Assert {
        test: Expr,
        info: Vec<Expr>,
        continues: bool,
    },
    /// Named by its statement's label.
    SimpleSubroutine(Block),
    ComplexSubroutine(Signature, Block),
    Call(Name, Vec<Argument>),
    Return,
    On(Unit, Block),
    ClearOn(Unit),
    Bypass,
    Retry,
    Continue,
    Pause(Option<Expr>),
    Open(FileName),
    Close(FileName),
    Records(RecordStatement),
    Layout(LayoutStatement),
}

#[derive(Debug, Clone)]
pub(crate) enum Loop {
    Index(Box<IndexLoop>),
    While(Expr),
    Until(Expr),
    Times(Expr),
    Forever,
    Records { limit: Option<Expr>, source: RecordSource, order: Vec<SortKey> },
    RecordNumber(Expr),
    Values { limit: Option<Expr>, source: ValueSource },
    Occurrences { limit: Option<Expr>, field: Field },
}

#[derive(Debug, Clone)]
pub(crate) struct IndexLoop {
    pub(crate) index: Reference,
    pub(crate) from: Expr,
    pub(crate) to: Option<Expr>,
    pub(crate) by: Option<Expr>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Unit {
    Attention,
    Error,
    FieldConstraint,
    FindConflict,
    RecordLocking,
    MissingFile,
    MissingMember,
}

#[derive(Debug, Clone)]
pub(crate) enum Argument {
    List(Name),
    Value(Expr),
}

/// The operand of an OPEN or CLOSE statement.
#[derive(Debug, Clone)]
pub(crate) enum FileName {
    Written(Context),
    Computed(Expr),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Destination {
    Output,
    Audit,
}

#[derive(Debug, Clone)]
pub(crate) struct Print {
    pub(crate) destination: Destination,
    pub(crate) items: Vec<PrintItem>,
    /// A final `...` keeps the line open.
    pub(crate) holds_line: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct PrintItem {
    pub(crate) gap: Gap,
    pub(crate) value: Printed,
    pub(crate) at: Option<Expr>,
    pub(crate) to: Option<Expr>,
}

/// What comes between a printed item and the one before.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Gap {
    None,
    Blank,
    Tab,
}

#[derive(Debug, Clone)]
pub(crate) enum Printed {
    Value(Expr),
    Each(Field),
}

#[derive(Debug, Clone)]
pub(crate) struct Expr {
    pub(crate) kind: ExprKind,
    pub(crate) span: Span,
}

#[derive(Debug, Clone)]
pub(crate) enum ExprKind {
    /// As written, without a sign.
    Number(String),
    Text(String),
    Reference(Reference),
    Field(Field),
    /// An argument may be left out.
    Function(Name, Vec<Option<Expr>>),
    CountIn(Name),
    ValueIn(Name),
    OccurrenceIn(Name),
    Parenthesised(Box<Expr>),
    Unary(Unary, Box<Expr>),
    Binary(Binary, Box<Expr>, Box<Expr>),
    /// The parts of a text template, which may add up to any length.
    Template(Vec<Expr>),
    Present(Field),
    Like(Box<Expr>, Box<Expr>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unary {
    Plus,
    Minus,
    Not,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    With,
    Compare(Relation),
    And,
    Or,
    AndIf,
    OrIf,
}

/// Something that can be assigned to.
#[derive(Debug, Clone)]
pub(crate) struct Reference {
    pub(crate) target: Target,
    pub(crate) subscripts: Vec<Expr>,
    pub(crate) span: Span,
}

#[derive(Debug, Clone)]
pub(crate) enum Target {
    Variable(Name),
    /// `%owner:item`, of an image, a screen or a menu.
    Item {
        owner: Name,
        item: Name,
    },
    /// `:%variable`: the screen or menu item whose name the variable holds.
    NamedItem(Name),
}
