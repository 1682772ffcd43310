//! What a command's operation holds after the operands that the user wrote. A mark's name is in
//! lower case, as no keyword is.

use quartet_ir::{DefinitionId, Operand, OperationParameter, Signature, Term, Type};

use crate::operations::resources::{JOB_ATTRIBUTES, LIBRARY_LIST};

/// The user would be prompted for the command.
pub const PROMPTED: &str = "prompted";
/// This many operands were written without their keywords.
pub const POSITIONAL: &str = "positional";
/// The definition of a command of the library.
pub const DEFINITION: &str = "definition";
/// The operation that gives one parameter of such a command as its program gets it. Its operands are
/// the `keyword`, its `value` if one was given, and the definition.
pub const LAY_OUT: &str = "lay-out";

#[derive(Debug, Clone, Copy)]
pub struct Marked<'o> {
    pub operands: &'o [Operand],
    pub prompts: bool,
    pub positional: usize,
    pub definition: Option<DefinitionId>,
}

impl Marked<'_> {
    pub fn of(all: &[Operand]) -> Marked<'_> {
        let mut marked = Marked { operands: all, prompts: false, positional: 0, definition: None };
        while let Some((last, rest)) = marked.operands.split_last() {
            match (last.name.as_deref(), &last.term) {
                (Some(PROMPTED), _) => marked.prompts = true,
                (Some(POSITIONAL), Term::Integer(count)) => marked.positional = *count as usize,
                (Some(DEFINITION), Term::Definition(id)) => marked.definition = Some(*id),
                _ => break,
            }
            marked.operands = rest;
        }
        marked
    }

    /// As they were written: the first without their keywords.
    pub fn written(self) -> Vec<Operand> {
        let mut operands = self.operands.to_vec();
        operands.iter_mut().take(self.positional).for_each(|operand| operand.name = None);
        operands
    }

    /// Those that have a value.
    pub fn given(self) -> Vec<Operand> {
        self.operands.iter().filter(|operand| !is_left_out(&operand.term)).cloned().collect()
    }
}

pub fn is_left_out(term: &Term) -> bool {
    match term {
        Term::Word(word) => word == "*N",
        Term::List(terms) => terms.is_empty(),
        _ => false,
    }
}

pub(crate) fn lay_out_signature() -> Signature {
    let operands = ["keyword", "value", DEFINITION].map(OperationParameter::fixed);
    let signature = operands.into_iter().fold(Signature::new(LAY_OUT), Signature::taking);
    signature.giving(Type::Any).reads(JOB_ATTRIBUTES).reads(LIBRARY_LIST).raises(&["CPF0001"])
}
