//! The syntax tree of a request.

mod data;
mod records;

use quartet_base::condition::Class;
use quartet_base::source::Span;
pub use quartet_ir::Relation;
use serde::{Deserialize, Serialize};

pub use data::*;
pub use records::*;

/// A name, in upper case and without its `%` or `$`. As an operand it is its text alone.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(from = "String", into = "String")]
pub struct Name {
    pub text: String,
    pub span: Span,
}

impl From<String> for Name {
    fn from(text: String) -> Name {
        Name { text, span: Span::NOWHERE }
    }
}

impl From<Name> for String {
    fn from(name: Name) -> String {
        name.text
    }
}

#[derive(Debug, Clone)]
pub struct Request {
    pub comments: Vec<Span>,
    pub body: Block,
    pub ending: Ending,
    pub span: Span,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Run,
    NoRun,
    More,
    /// `END MORE USE` also leaves the output where USE sent it.
    MoreUse,
}

pub type Block = Vec<Statement>;

#[derive(Debug, Clone)]
pub struct Statement {
    pub label: Option<Name>,
    /// What `IN file` before the statement names.
    pub context: Option<Context>,
    pub kind: Kind,
    pub span: Span,
}

impl Statement {
    /// The blocks that the statement holds.
    pub fn blocks(&self) -> Vec<&Block> {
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
pub enum Kind {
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
    ComplexSubroutine(Heading, Block),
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
pub enum Loop {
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
pub struct IndexLoop {
    pub index: Reference,
    pub from: Expr,
    pub to: Option<Expr>,
    pub by: Option<Expr>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Unit {
    Error,
    Attention,
    FieldConstraint,
    FindConflict,
    RecordLocking,
    MissingFile,
    MissingMember,
}

impl Unit {
    /// ERROR has the default class, so it also takes what other dialects and commands raise.
    pub fn class(self) -> Class {
        Class(self as u8)
    }

    pub fn words(self) -> &'static str {
        match self {
            Unit::Error => "ERROR",
            Unit::Attention => "ATTENTION",
            Unit::FieldConstraint => "FIELD CONSTRAINT CONFLICT",
            Unit::FindConflict => "FIND CONFLICT",
            Unit::RecordLocking => "RECORD LOCKING CONFLICT",
            Unit::MissingFile => "MISSING FILE",
            Unit::MissingMember => "MISSING MEMBER",
        }
    }
}

#[derive(Debug, Clone)]
pub enum Argument {
    List(Name),
    Value(Expr),
}

/// The operand of an OPEN or CLOSE statement.
#[derive(Debug, Clone)]
pub enum FileName {
    Written(Context),
    Computed(Expr),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Destination {
    Output,
    Audit,
}

#[derive(Debug, Clone)]
pub struct Print {
    pub destination: Destination,
    pub items: Vec<PrintItem>,
    /// A final `...` keeps the line open.
    pub holds_line: bool,
}

#[derive(Debug, Clone)]
pub struct PrintItem {
    pub gap: Gap,
    pub value: Printed,
    pub at: Option<Expr>,
    pub to: Option<Expr>,
}

/// What comes between a printed item and the one before.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
pub enum Gap {
    #[default]
    None,
    Blank,
    Tab,
}

#[derive(Debug, Clone)]
pub enum Printed {
    Value(Expr),
    Each(Field),
}

#[derive(Debug, Clone)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

impl Expr {
    /// The %variable or element that it is, and the name of that.
    pub fn as_variable(&self) -> Option<(&Name, &Reference)> {
        match &self.kind {
            ExprKind::Reference(reference @ Reference { target: Target::Variable(name), .. }) => {
                Some((name, reference))
            }
            _ => None,
        }
    }
}

#[derive(Debug, Clone)]
pub enum ExprKind {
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
pub enum Unary {
    Plus,
    Minus,
    Not,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Binary {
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
pub struct Reference {
    pub target: Target,
    pub subscripts: Vec<Expr>,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub enum Target {
    Variable(Name),
    /// `%owner:item`, of an image, a screen or a menu.
    Item {
        owner: Name,
        item: Name,
    },
    /// `:%variable`: the screen or menu item whose name the variable holds.
    NamedItem(Name),
}
