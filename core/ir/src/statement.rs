//! Statements, with the structure that the source gave them.

use quartet_base::condition::{Class, Condition, MessageId};
use quartet_base::source::Span;
use serde::{Deserialize, Serialize};

use crate::call::Call;
use crate::expr::{Expr, Place};
use crate::ids::{BlockId, Comments, StatementId, UnitId};

use crate::operation::Operation;
use crate::spelling;
use crate::term::Name;

pub type Block = Vec<Statement>;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Statement {
    pub id: StatementId,
    /// [`Span::NOWHERE`] for glue that the user did not write.
    pub span: Span,
    #[serde(default, skip_serializing_if = "Comments::is_empty")]
    pub comments: Comments,
    pub kind: StatementKind,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Exit {
    /// Ends the running procedure, or the running late text.
    Procedure,
    /// Ends late text and the procedure that ran it.
    Host,
    /// Ends every call back to the entry procedure of this unit, and that too.
    Unit,
    /// Ends the job normally.
    Job,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum StatementKind {
    /// The unit of retrying, of going on after a condition, and of coverage.
    Do(Vec<Action>),
    /// The first branch whose test holds.
    If {
        branches: Vec<Branch>,
        otherwise: Block,
    },
    Loop(Box<Loop>),
    /// A block that [`Action::Break`] can leave.
    Group {
        id: BlockId,
        body: Block,
    },
    /// The parts run in turn. The catches of each also cover all of the parts before it, so a
    /// source in which handlers follow one another gives a list, not a deep tree.
    Try(Vec<Guarded>),
    Arm(Box<Armed>),
    Subroutine(Box<Subroutine>),
    /// Only where the user wrote one. Of two with one name, the first counts.
    Label(Name),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Action {
    /// A value of another kind than the target's is converted as the dialect does.
    Assign(Place, Expr),
    /// Runs an operation for its effect.
    Evaluate(Expr),
    Call(Box<Call>),
    Late(Box<Late>),
    /// Runs a unit that is known beforehand, as late text is run.
    Run(UnitId),
    When(Box<When>),
    /// Goes on after a loop or a group that it is in.
    Break(BlockId),
    /// Goes on with the step of a loop that it is in.
    Continue(BlockId),
    /// Only where the user wrote one.
    Goto(Name),
    Return(Exit, Option<Expr>),
    /// Runs a [`Subroutine`] of this procedure. More than `deepest` open at once are a trap.
    Gosub {
        subroutine: Name,
        deepest: Option<u32>,
    },
    /// Goes on after the latest [`Action::Gosub`] of this call, or at the next action if none is open.
    ReturnFromGosub,
    /// Forgets the open [`Action::Gosub`]s of this call.
    DropGosubs,
    /// Ends an armed handler.
    Resume(Resumption),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Resumption {
    /// Goes on after the interrupted statement.
    Continue,
    Retry,
    /// Gives the interrupted statement up, and goes on with the next action, in the call that armed
    /// the handler. It traps if a deeper call was interrupted.
    Here,
}

/// A choice within one statement. The user wrote no branch for it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct When {
    pub predicate: Predicate,
    pub then: Vec<Action>,
    pub otherwise: Vec<Action>,
}

/// Runs text that is made at run time, in a frame of its own that sees this one's named variables.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Late {
    /// What lowers the text.
    pub reader: Operation,
    pub text: Expr,
    /// What the text is expected to lower to. Analyses read these; they never run.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub forecasts: Vec<UnitId>,
}

/// A condition that the user wrote. To the machine it is a statement of its own.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Test {
    pub span: Span,
    pub predicate: Predicate,
    pub interrupted: Interrupted,
}

/// What it means to go on after a test that has failed with a condition.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Interrupted {
    CountsAsFalse,
    /// The whole choice, or the rest of the loop, is left out.
    SkipsStatement,
}

/// What decides a choice. Only as much is evaluated, from the left, as it takes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Predicate {
    Holds(Expr),
    Not(Box<Predicate>),
    All(Vec<Predicate>),
    Any(Vec<Predicate>),
    /// The actions run first.
    After(Vec<Action>, Box<Predicate>),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Branch {
    /// The labels of its test.
    #[serde(default, skip_serializing_if = "<[_]>::is_empty")]
    pub labels: Box<[Name]>,
    pub test: Test,
    pub body: Block,
}

/// The setup runs once. Each pass is then the entry test, the body, the step and the exit test.
/// To go on after a condition in the setup or in the step is to leave the loop.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Loop {
    pub id: BlockId,
    pub setup: Block,
    pub while_holds: Option<Test>,
    pub body: Block,
    pub step: Block,
    pub until_holds: Option<Test>,
}

/// A block with its handlers, which are tried in order. They cover neither one another nor
/// `otherwise`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Guarded {
    pub body: Block,
    pub catches: Vec<Catch>,
    /// Runs if the body reaches its end.
    pub otherwise: Block,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Catch {
    pub span: Span,
    pub matcher: Matcher,
    pub breadth: Breadth,
    /// Runs in place of the rest of what it guards. With none, the run goes on after the statement
    /// that failed.
    pub body: Option<Block>,
}

/// The default matches every condition.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub struct Matcher {
    /// The id must start with one of these, if there are any.
    pub ids: Vec<MessageId>,
    /// The data must start with this.
    #[serde(with = "spelling::text")]
    pub data: Vec<u8>,
    pub class: Option<Class>,
}

/// What a handler is for, in its language's usage.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Breadth {
    /// Errors that the program expects.
    Particular,
    /// Errors of any kind.
    CatchAll,
}

/// Makes a block the handler of a class of conditions, or leaves the class without one. It stays
/// armed in the unit's procedures that this one calls; a return puts back what the caller had armed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Armed {
    pub class: Class,
    /// What the source calls the class.
    pub name: Name,
    pub breadth: Breadth,
    /// Runs in a frame above the interrupted one. Its end is [`Resumption::Continue`].
    pub handler: Option<Block>,
}

/// A block that [`Action::Gosub`] runs, with the variables of its procedure. Its end returns.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Subroutine {
    pub name: Name,
    pub reach: Reach,
    pub body: Block,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Reach {
    /// The run passes over it. The handlers that stand around it take its conditions.
    Called,
    /// The run also passes through it. When it was called, the handlers around the call take its
    /// conditions, and a jump out of it gives the call up.
    Included,
}

impl Action {
    /// Runs an operation for its effect. See [`Operation::new`].
    pub fn perform(fixed: &impl Serialize, arguments: Vec<Expr>) -> Action {
        Action::Evaluate(Expr::operation(fixed, arguments))
    }

    pub fn late(reader: &impl Serialize, text: Expr) -> Action {
        Late { reader: Operation::new(reader, Vec::new()), text, forecasts: Vec::new() }.into()
    }

    pub fn when(test: impl Into<Predicate>, then: Vec<Action>, otherwise: Vec<Action>) -> Action {
        Action::When(Box::new(When { predicate: test.into(), then, otherwise }))
    }
}

impl From<Call> for Action {
    fn from(call: Call) -> Action {
        Action::Call(Box::new(call))
    }
}

impl From<Late> for Action {
    fn from(late: Late) -> Action {
        Action::Late(Box::new(late))
    }
}

impl From<Operation> for Action {
    fn from(operation: Operation) -> Action {
        Action::Evaluate(operation.into())
    }
}

impl From<Expr> for Predicate {
    fn from(expr: Expr) -> Predicate {
        Predicate::Holds(expr)
    }
}

impl Predicate {
    pub fn negated(self) -> Predicate {
        match self {
            Predicate::Not(inner) => *inner,
            other => Predicate::Not(Box::new(other)),
        }
    }

    pub fn after(self, actions: Vec<Action>) -> Predicate {
        if actions.is_empty() { self } else { Predicate::After(actions, Box::new(self)) }
    }
}

impl Test {
    pub fn new(span: Span, predicate: impl Into<Predicate>, interrupted: Interrupted) -> Test {
        Test { span, predicate: predicate.into(), interrupted }
    }
}

impl Branch {
    pub fn new(test: Test, body: Block) -> Branch {
        Branch { labels: Box::default(), test, body }
    }
}

impl Loop {
    /// One that only a jump leaves.
    pub fn new(id: BlockId, body: Block) -> Loop {
        Loop { id, setup: Vec::new(), while_holds: None, body, step: Vec::new(), until_holds: None }
    }
}

impl From<Loop> for StatementKind {
    fn from(repeated: Loop) -> StatementKind {
        StatementKind::Loop(Box::new(repeated))
    }
}

impl From<Armed> for StatementKind {
    fn from(armed: Armed) -> StatementKind {
        StatementKind::Arm(Box::new(armed))
    }
}

impl From<Subroutine> for StatementKind {
    fn from(subroutine: Subroutine) -> StatementKind {
        StatementKind::Subroutine(Box::new(subroutine))
    }
}

impl Statement {
    /// It gets its id and its comments from [`Unit::finish`](crate::Unit::finish).
    pub fn new(span: Span, kind: impl Into<StatementKind>) -> Statement {
        Statement { id: StatementId::new(0), span, comments: Comments::NONE, kind: kind.into() }
    }

    pub fn of_actions(span: Span, actions: Vec<Action>) -> Statement {
        Statement::new(span, StatementKind::Do(actions))
    }
}

impl Matcher {
    #[inline]
    pub fn matches(&self, condition: &Condition) -> bool {
        let covers = |prefix| condition.id.is_some_and(|id| id.starts_with(prefix));
        (self.ids.is_empty() || self.ids.iter().any(covers))
            && (self.data.is_empty() || condition.data().starts_with(&self.data))
            && self.class.is_none_or(|class| class == condition.class)
    }
}
