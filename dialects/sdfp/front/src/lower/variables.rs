//! Commands that declare, assign and drop variables.

use quartet_ir::{Access, Action, Expr};

use super::lowerer::{Lowered, Lowerer};
use super::operands::{Arguments, path, simple_name, simple_type, write_mode};
use crate::codes::Refusal;
use crate::operations::values::OnValues;
use crate::operations::variables::{
    Container, Element, Existence, Home, Multiple, OnVariables, Order, Origin, Selection, WriteMode,
};
use crate::path::Path;
use crate::syntax::command::Known;
use crate::syntax::commands::Verb;
use crate::syntax::expression::Expression;
use crate::syntax::operands::{BoundOperand, Operands, Value};

fn existence(operand: &BoundOperand) -> Existence {
    match operand.get("STATE").keyword() {
        Some("*NEW") => Existence::New,
        Some("*OLD") => Existence::Old,
        _ => Existence::Any,
    }
}

fn home(scope: &BoundOperand) -> Home {
    match scope.keyword() {
        Some("*TASK") => Home::Task(existence(scope)),
        Some("*PROCEDURE") => Home::Procedure,
        _ => Home::Current,
    }
}

impl Lowerer<'_> {
    pub(super) fn on_variables(
        &mut self,
        Known { verb, target, operands }: &Known,
    ) -> Lowered<Vec<Action>> {
        let action = match (verb, target) {
            (Verb::SetVariable, Some(target)) => self.assignment(target, operands)?,
            (Verb::BeginStructure, _) => {
                let named = operands.get("NAME");
                let layout = named.word().map(|it| (it.to_owned(), home(named.get("SCOPE"))));
                Action::perform(&OnVariables::BeginStructure { layout }, Vec::new())
            }
            (Verb::EndStructure, _) => Action::perform(&OnVariables::EndStructure, Vec::new()),
            _ => {
                let list = if *verb == Verb::DeclareElement { "NAME" } else { "VARIABLE-NAME" };
                let named = operands.get(list).each().iter();
                return named.map(|one| self.on_variable(*verb, one, operands)).collect();
            }
        };
        Ok(vec![action])
    }

    fn assignment(&mut self, target: &Path, operands: &Operands) -> Lowered<Action> {
        let source = operands.get("VALUE");
        let value = match source.keyword() {
            Some("*LIST") => {
                let mut arguments = Arguments(vec![self.value(source.get("LIST-NAME"))?]);
                let elements = self.selection(source, &mut arguments)?;
                Expr::operation(&OnValues::Sublist { elements }, arguments.0)
            }
            Some(_) => {
                let leaves = simple_type(source.get("VALUE-TYPE"));
                let text = self.value(source.get("STRING"))?;
                Expr::operation(&OnValues::StringToVariable { leaves }, vec![text])
            }
            None => self.value(source)?,
        };
        let mode = write_mode(operands.get("WRITE-MODE"));
        let replaces_all = target.steps.is_empty() && mode == WriteMode::Replace;
        let is_simple = source.expression().is_some_and(|it| !matches!(it, Expression::Name(_)));
        if is_simple && replaces_all {
            return Ok(Action::Assign(self.variable(&target.root).into(), value));
        }
        let root = self.refer(target, if replaces_all { Access::Write } else { Access::Update });
        Ok(Action::perform(&OnVariables::Set { target: target.clone(), mode }, vec![value, root]))
    }

    /// FROM-INDEX and NUMBER-OF-ELEMENTS.
    fn selection(&mut self, list: &BoundOperand, arguments: &mut Arguments) -> Lowered<Selection> {
        let from = list.get("FROM-INDEX");
        let from = if from.is("*FIRST") { Expr::integer(1) } else { self.value(from)? };
        let count = self.value(list.get("NUMBER-OF-ELEMENTS"))?;
        Ok(Selection { from: arguments.optional(from), count: arguments.optional(count) })
    }

    fn on_variable(
        &mut self,
        verb: Verb,
        named: &BoundOperand,
        operands: &Operands,
    ) -> Lowered<Action> {
        let mut arguments = Arguments::default();
        let operation = match verb {
            Verb::ImportVariable => {
                let is_tasks = operands.get("FROM").get("SCOPE").is("*TASK");
                let from = if is_tasks { Origin::Task } else { Origin::Callers };
                OnVariables::Import { name: simple_name(named)?, from }
            }
            Verb::DeleteVariable => OnVariables::Delete { name: simple_name(named)? },
            Verb::FreeVariable if named.is("*LIST") => OnVariables::Free {
                target: path(named.get("LIST-NAME"))?,
                elements: Some(self.selection(named, &mut arguments)?),
            },
            Verb::FreeVariable => {
                let target = path(named)?;
                arguments.add(self.refer(&target, Access::Write));
                OnVariables::Free { target, elements: None }
            }
            Verb::SortVariable => {
                let ascends = operands.get("SORTING-ORDER").is("*ASCENDING");
                let order = if ascends { Order::Ascending } else { Order::Descending };
                OnVariables::Sort { list: path(named)?, order }
            }
            _ => self.declaration(verb, named, operands, &mut arguments)?,
        };
        Ok(Action::perform(&operation, arguments.0))
    }

    fn declaration(
        &mut self,
        verb: Verb,
        named: &BoundOperand,
        operands: &Operands,
        arguments: &mut Arguments,
    ) -> Lowered<OnVariables> {
        let name = simple_name(named)?;
        let holds = match &named.get("TYPE").get("DEFINITION").value {
            Value::Keyword("*DYNAMIC") => Element::Dynamic,
            Value::Keyword("*BY-SYSCMD") => Element::BySyscmd,
            Value::Word(layout) => Element::Layout(layout.clone()),
            _ => Element::Simple(simple_type(named.get("TYPE"))),
        };
        let scope = home(operands.get("SCOPE"));
        let importable = operands.get("SCOPE").get("IMPORT-ALLOWED").is("*YES");
        let mut optional = |operand| self.value(operand).map(|it| arguments.optional(it));
        if verb == Verb::DeclareConstant {
            let value = optional(named.get("VALUE"))?;
            return Ok(OnVariables::DeclareConstant { name, holds, value, scope, importable });
        }
        let initial = optional(named.get("INITIAL-VALUE"))?;
        let elements = operands.get("MULTIPLE-ELEMENTS");
        let multiple = match elements.keyword() {
            Some("*LIST") => Some(Multiple::List { limit: optional(elements.get("LIMIT"))? }),
            Some("*ARRAY") => Some(Multiple::Array {
                lower: optional(elements.get("LOWER-BOUND"))?,
                upper: optional(elements.get("UPPER-BOUND"))?,
            }),
            _ => None,
        };
        if verb == Verb::DeclareElement {
            return Ok(OnVariables::DeclareElement { name, holds, initial, multiple });
        }
        let container = operands.get("CONTAINER");
        if let Value::Text(other) = &container.value {
            return Err(Refusal::unsupported(format!("the variable container {other}")));
        }
        let state = existence(container);
        let container = optional(container.get("JV-NAME"))?
            .map(|job_variable| Container { job_variable, state });
        Ok(OnVariables::DeclareVariable {
            name,
            holds,
            initial,
            multiple,
            scope,
            importable,
            container,
        })
    }
}
