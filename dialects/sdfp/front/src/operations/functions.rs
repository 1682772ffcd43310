//! The signatures of the predefined functions.
//!
//! Each parameter in a function's table row is an operand, which holds a keyword or an argument.

use quartet_ir::{Name, OperationParameter, Resource, Role, Signature, Type};

use super::effects::{COUNTER, Effects, JOB, JOB_VARIABLES, LOADED_PROGRAM, RETURN_CODE};
use crate::syntax::functions::Function;

/// The operand of a function that is written without parentheses: the variable of that name, which
/// is read in its place if it exists.
pub const HIDDEN_BY: &str = "hidden_by";

pub(super) fn signature(function: Function) -> Signature {
    let parameters = function.parameters();
    let operands = parameters.iter().map(|it| OperationParameter::fixed(it.name));
    let named = Signature::new(Name::const_new(function.name()));
    let signature = with_effects(function, operands.fold(named, Signature::taking)).may_fail();
    if parameters.iter().any(|it| it.default.is_none()) {
        return signature.giving(result(function));
    }
    signature
        .taking(OperationParameter::fixed(HIDDEN_BY).optional())
        .reads_variables()
        .giving(Type::Any)
}

fn result(function: Function) -> Type {
    use Function::*;
    match function {
        Translate | TranslateBoolean => Type::Any,
        Index | Verify | Length | Integer | CharacterToInteger | SublistNumber | Size | Limit => {
            Type::Number
        }
        Wildcard | Boolean | IsInteger | IsCLiteral | IsXLiteral | IsSdfList | IsDeclared
        | IsInitialized | IsCatalogedJv | IsCatalogedFile | IsEmptyFile => Type::Boolean,
        _ => Type::Text,
    }
}

fn with_effects(function: Function, signature: Signature) -> Signature {
    use Function::*;
    match function {
        // These may report a message of the host's.
        Substring | Sublist | SublistNumber | ExtendSdfList => signature.impure(),
        IsDeclared | IsInitialized | Size | Limit | CurrentType | FirstVariableName
        | NextVariableName => signature.reads_variables(),
        Subcode1 | Subcode2 | Maincode => signature.reads(RETURN_CODE),
        StmtSpinoff => signature.reads(LOADED_PROGRAM).role(Role::FailureProbe),
        ProgName => signature.reads(LOADED_PROGRAM),
        Date | Time | Day | Month => signature.reads(Resource::CLOCK),
        Jv => signature.reads(JOB_VARIABLES.named_by("JV-NAME")),
        IsCatalogedJv => signature.reads(JOB_VARIABLES.named_by("JV")),
        IsCatalogedFile => {
            signature.reads(Resource::RECORDS.named_by("FILE")).reads(Resource::PROGRAMS)
        }
        IsEmptyFile => {
            signature.reads(Resource::RECORDS.named_by("FILE-NAME")).reads(Resource::PROGRAMS)
        }
        UserIdentification | Tsn | JobName | TaskMode => signature.reads(JOB),
        ProcName | ProcLevel => signature.reads(Resource::STACK),
        Counter => signature.changes(COUNTER),
        _ => signature,
    }
}
