//! The readers of text that is made at run time.

use quartet_ir::{Resource, Role, operations};

use super::input_output::{Destination, Output};
use super::procedure::CodeTargets;
use super::programs::ProgramInput;

operations! {
    pub enum LateText {
        /// Only one that was EXIT-PROCEDURE before replacement may be that after it.
        Command { may_exit: bool, input: ProgramInput } = "command" (),
            role(Role::Reader), impure(), raises(&["CMD0202", "SDP0118"]);
        /// With `return_code`, the command's failure starts no error handling.
        Executed {
            outputs: Vec<(Output, Destination)>,
            return_code: Option<CodeTargets>,
            input: ProgramInput,
        } = "EXECUTE-CMD" (), role(Role::Reader), impure(), raises(&["CMD0202", "SDP0118"]);
        /// A command that opens or ends a block. It returns its condition.
        Condition = "condition" (), role(Role::Reader), impure(), raises(&["CMD0202"]);
        /// A FOR command. It returns what the loop has to go through.
        LoopValues = "loop-values" (), role(Role::Reader), impure(), raises(&["CMD0202"]);
        /// The inside of `&(...)`.
        Expression = "expression" (), role(Role::Reader), impure(), raises(&["SDP0140"]);
        /// An escape character, then a data line. It returns the line as replaced.
        DataLine = "data-line" (), role(Role::Reader), impure(), raises(&["CMD0202", "SDP0140"]);
        /// A procedure that the job has made. It defers the call, whose callee it becomes.
        Procedure = "procedure" (), role(Role::Reader), impure(), raises(&["SDP0138"]);
        /// An argument of a call: a value, or the name of the caller's variable.
        Word = "argument-word" (), role(Role::Reader), reads(Resource::NAMES),
            raises(&["SDP0144"]);
    }
}
