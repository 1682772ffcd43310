//! The lowered form: a program as a tree of plain data. Front ends build it, analyses read it, and
//! the machine flattens and links it.
//!
//! Internal to quartet: embed it through `quartet-dialects`. `docs/architecture.md` is the map.
#![doc(hidden)]

mod builder;
mod call;
mod compiled;
mod expr;
mod finish;
pub mod flat;
mod ids;

mod listing;
mod operation;
mod signature;
pub mod spelling;
mod statement;
mod term;
mod unit;
mod variable;
mod visit;

pub use builder::Builder;
pub use call::{Argument, Call, Callee, Linkage, Passed, Prototype, Transfer};
pub use compiled::{Checked, Compiled};
pub use expr::{Arithmetic, Comparison, Connective, Constant, Expr, Place, Slice};
pub use ids::{
    ArgumentIndex, BlockId, Comments, DefinitionId, OperationId, ProcedureId, StatementId, UnitId,
};
pub use operation::Operation;
pub use quartet_base::index::VariableId;
pub use quartet_base::operator::{Domain, Operator, Padding, Relation};
pub use signature::{
    Access, Arity, Footprint, Keywords, OperationParameter, Raises, Resource, Role, Seen,
    Signature, Supply, Type, Vocabulary,
};
pub use spelling::Text;
pub use statement::{
    Action, Armed, Block, Branch, Breadth, Catch, Exit, Guarded, Interrupted, Late, Loop, Matcher,
    Predicate, Reach, Resumption, Statement, StatementKind, Subroutine, Test, When,
};
pub use term::{Name, Operand, Term, TermError};
pub use unit::{
    Declaring, Definition, FinalValues, Parameter, Presence, Procedure, Receives, Unit,
};
pub use variable::{Dimension, Home, Initial, Lifetime, Variable, Visibility};
pub use visit::{Node, Part};
