//! The syntax tree. Nothing in it is resolved or checked.

use std::fmt;

use quartet_base::source::Span;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone)]
pub(crate) struct Name {
    pub text: String,
    pub span: Span,
}

impl Name {
    /// The spelling by which names are compared.
    pub(crate) fn key(&self) -> String {
        self.text.to_ascii_uppercase()
    }

    pub(crate) fn is(&self, other: &str) -> bool {
        self.text.eq_ignore_ascii_case(other)
    }
}

impl fmt::Display for Name {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

/// `Record.Field(subscripts)`. A code's name and a function look the same.
#[derive(Debug, Clone)]
pub(crate) struct Reference {
    pub record: Option<Name>,
    pub field: Name,
    pub subscripts: Vec<Expression>,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub(crate) struct Expression {
    pub kind: ExpressionKind,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub(crate) enum ExpressionKind {
    /// Digits, with a sign and a decimal point if they were written.
    Number(String),
    Text(String),
    Bytes(Vec<u8>),
    Reference(Reference),
    /// `Record.*`
    Generic(Name),
    Negate(Box<Expression>),
    Binary(Box<Expression>, Operator, Box<Expression>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Join,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Relation {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

/// `low:high`, or one value.
#[derive(Debug, Clone)]
pub(crate) struct Interval {
    pub low: Expression,
    pub high: Option<Expression>,
}

#[derive(Debug, Clone)]
pub(crate) enum Condition {
    Compare(Reference, Relation, Expression),
    /// A BOOLEAN standing alone.
    Flag(Reference),
    In(Reference, Vec<Interval>),
    Not(Box<Condition>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

#[derive(Debug, Clone)]
pub(crate) struct Definition {
    pub name: Name,
    pub kind: Option<RecordKind>,
    pub layout: Layout,
}

#[derive(Debug, Clone)]
pub(crate) enum Layout {
    Items(Vec<Item>),
    Like(Name),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum RecordKind {
    Work,
    File(Organisation),
    Parameters(Class),
    Commarea,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Organisation {
    Sequential,
    Keyed,
    EntrySequenced,
    Table,
}

/// Where an interface may be used.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Class {
    Any,
    Batch,
    Cics,
    Routine,
}

#[derive(Debug, Clone)]
pub(crate) struct Item {
    pub name: Name,
    pub extents: Vec<u32>,
    pub format: Option<Format>,
    pub properties: Vec<(Property, Span)>,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub(crate) enum Format {
    Char(u32),
    VarChar(u32),
    TinyInt,
    SmallInt,
    Integer,
    BigInt,
    Decimal(u32, u32),
    Money(u32, u32),
    Picture(String),
    Real,
    Double,
    Date,
    Time,
    DateTime,
    Group(Vec<Item>),
    Like(Expression),
    Unspecified,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    Input,
    Output,
    InOut,
}

#[derive(Debug, Clone)]
pub(crate) enum Property {
    Value(Expression),
    Constant,
    Codes(Vec<Code>),
    Boolean,
    Caps,
    Lower,
    Optional,
    Required,
    /// With its PART number.
    Key(u32),
    Range(Vec<Interval>),
    Min(Expression),
    Max(Expression),
    DisplayPicture(String),
    Heading(String),
    Redefines(Reference),
    Direction(Direction),
    /// A rule for ACCEPT that we cannot apply.
    ForeignRule(Name),
    /// Steers screens, services or index choice, and changes no result here.
    Inert,
}

#[derive(Debug, Clone)]
pub(crate) struct Code {
    pub value: Option<Expression>,
    pub name: Name,
}

#[derive(Debug, Clone)]
pub(crate) struct Statement {
    pub kind: StatementKind,
    /// Of a block, only its opening statement.
    pub span: Span,
}

pub(crate) type Block = Vec<Statement>;

#[derive(Debug, Clone)]
pub(crate) enum StatementKind {
    Heading(Heading),
    Define(Definition),
    Assign(Box<Assignment>),
    /// The arms in order; ELSE has no condition.
    If(Vec<Arm<Option<Condition>>>),
    /// ELSE has no values.
    Case(Vec<Reference>, Vec<Arm<Option<When>>>),
    For(Box<For>, Block),
    Routine(Name, Block),
    Perform(Call),
    Call(Call),
    Invoke(Call),
    Exit(Name),
    Continue(Name),
    Return,
    Process(Box<Process>, Block),
    Get(Get),
    EndGet(Option<Name>),
    Write {
        file: Name,
        from: Option<Name>,
    },
    Update(Name),
    Delete(Name, Option<Selection>),
    Print {
        items: Vec<PrintItem>,
        report: Option<u32>,
    },
    Report(Report),
    Display(Vec<Expression>),
    Accept(Accept),
    /// A DEFINE or COPY of this name that was refused, so that its uses raise no further errors.
    Broken(Name),
}

#[derive(Debug, Clone)]
pub(crate) struct Arm<T> {
    pub test: T,
    pub span: Span,
    pub body: Block,
}

/// For each field of the CASE, the values joined by OR.
pub(crate) type When = Vec<Vec<Expression>>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum UnitKind {
    Program,
    Subprogram,
}

/// A PROGRAM or SUBPROGRAM statement.
#[derive(Debug, Clone)]
pub(crate) struct Heading {
    pub kind: UnitKind,
    pub name: Name,
    pub is_cics: bool,
    pub commarea: Option<Name>,
    pub transaction: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Trim {
    Both,
    Left,
    Right,
}

#[derive(Debug, Clone)]
pub(crate) struct Assignment {
    pub targets: Vec<Expression>,
    /// The operator of `+=` and its like.
    pub operator: Option<Operator>,
    pub value: Expression,
    pub trim: Option<Trim>,
    pub except: Vec<Reference>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ForForm {
    Index,
    Table,
    Each,
}

#[derive(Debug, Clone)]
pub(crate) struct For {
    pub form: Option<ForForm>,
    pub variable: Reference,
    pub bounds: Option<(Expression, Expression)>,
    pub step: Option<Expression>,
    pub filter: Option<Condition>,
    pub until: Option<Condition>,
}

#[derive(Debug, Clone)]
pub(crate) struct Call {
    pub callee: Name,
    pub arguments: Vec<Expression>,
}

#[derive(Debug, Clone)]
pub(crate) struct SortKey {
    pub field: Reference,
    pub is_descending: bool,
    pub is_break: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct Process {
    pub file: Name,
    pub filter: Option<Condition>,
    pub until: Option<Condition>,
    pub count: Option<Reference>,
    pub order: Vec<SortKey>,
    /// PREORDERED: the keys only name the control breaks.
    pub is_presorted: bool,
    pub updates: bool,
    pub copy: Option<Name>,
}

#[derive(Debug, Clone)]
pub(crate) enum Selection {
    Where(Box<Condition>),
    /// Alternatives: the first that is not at its default is used.
    Key(Vec<Reference>),
}

#[derive(Debug, Clone)]
pub(crate) struct Get {
    pub file: Name,
    pub selection: Option<Selection>,
    pub updates: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct PrintItem {
    pub value: Expression,
    pub heading: Option<String>,
    pub is_break: bool,
    pub is_sum: bool,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Report {
    pub number: Option<u32>,
    pub page: Option<u32>,
    pub width: Option<u32>,
    pub title: Vec<String>,
    pub separator: Option<String>,
}

#[derive(Debug, Clone)]
pub(crate) struct Accept {
    /// Each target, and its source if one is given.
    pub moves: Vec<(Expression, Option<Expression>)>,
    pub message: Option<Reference>,
}

/// A unit, with its copy books read in.
pub(crate) struct Source {
    pub statements: Block,
    pub comments: Vec<Span>,
}
