//! Commands that declare, assign and drop variables.

use quartet_base::format::CellType;
use quartet_ir::{Access, Action, Expr};
use quartet_services::Scope;

use super::{Lowered, Lowerer, Refusal};
use crate::run::complex::WriteMode;
use crate::run::declarations::{self, Existence, Home, Multiple, Origin, Shape, Type};
use crate::run::variables::{self, Order};
use crate::run::{decoded, effect, function, proxies, string};
use crate::syntax::command::Known;
use crate::syntax::commands::Verb;
use crate::syntax::expression::Expression;
use crate::syntax::lexemes::Path;
use crate::syntax::operands::{Operand, Operands, Value};

pub(super) fn path(operand: &Operand) -> Lowered<Path> {
    operand.variable().cloned().ok_or_else(|| Refusal::syntax("a variable is needed here"))
}

pub(super) fn simple_name(operand: &Operand) -> Lowered<String> {
    match path(operand)? {
        Path { root, steps } if steps.is_empty() => Ok(root),
        Path { root, .. } => {
            Err(Refusal::unsupported(format!("naming a single element of {root} here")))
        }
    }
}

pub(super) fn simple_type(operand: &Operand) -> CellType {
    match operand.keyword() {
        Some("*STRING") => CellType::Text,
        Some("*INTEGER") => CellType::Integer,
        Some("*BOOLEAN") => CellType::Boolean,
        _ => CellType::Any,
    }
}

pub(super) fn write_mode(operand: &Operand) -> WriteMode {
    match operand.keyword() {
        Some("*MERGE") => WriteMode::Merge,
        Some("*EXTEND") => WriteMode::Extend,
        Some("*PREFIX") => WriteMode::Prefix,
        _ => WriteMode::Replace,
    }
}

fn existence(operand: &Operand) -> Existence {
    match operand.get("STATE").keyword() {
        Some("*NEW") => Existence::New,
        Some("*OLD") => Existence::Old,
        _ => Existence::Any,
    }
}

fn home(scope: &Operand) -> Home {
    let importable = scope.get("IMPORT-ALLOWED").is("*YES");
    match scope.keyword() {
        Some("*TASK") => Home::Task(existence(scope)),
        Some("*PROCEDURE") => Home::Procedure { scope: Scope::Called, importable },
        _ => Home::Procedure { scope: Scope::Current, importable },
    }
}

impl Lowerer<'_> {
    pub(super) fn on_variables(
        &mut self,
        Known { verb, target, operands }: &Known,
    ) -> Lowered<Vec<Action>> {
        let name = verb.name();
        let action = match (verb, target) {
            (Verb::SetVariable, Some(target)) => self.assignment(target, operands)?,
            (Verb::BeginStructure, _) => {
                let named = operands.get("NAME");
                let layout =
                    named.word().map(|layout| (layout.to_owned(), home(named.get("SCOPE"))));
                effect(name, Vec::new(), move |services, _| {
                    declarations::begin_structure(services, layout.clone())
                })
            }
            (Verb::EndStructure, _) => {
                effect(name, Vec::new(), |services, _| declarations::end_structure(services))
            }
            _ => {
                let named = operands.get(if *verb == Verb::DeclareElement {
                    "NAME"
                } else {
                    "VARIABLE-NAME"
                });
                return named
                    .each()
                    .iter()
                    .map(|one| self.on_variable(*verb, one, operands))
                    .collect();
            }
        };
        Ok(vec![action])
    }

    fn assignment(&mut self, target: &Path, operands: &Operands) -> Lowered<Action> {
        let (source, mode) = (operands.get("VALUE"), write_mode(operands.get("WRITE-MODE")));
        let value = match source.keyword() {
            Some("*LIST") => {
                let mut arguments = self.selection(source)?;
                arguments.insert(0, self.value(source.get("LIST-NAME"))?);
                function("*LIST", arguments, |_, given| {
                    variables::sublist(&given[0], &given[1], &given[2])
                })
            }
            Some(keyword) => {
                let leaves = simple_type(source.get("VALUE-TYPE"));
                function(keyword, self.values(source, &["STRING"])?, move |services, given| {
                    variables::from_structure_text(string(&given[0])?, leaves, services.page())
                })
            }
            None => self.value(source)?,
        };
        let is_simple = source.expression().is_some_and(|it| !matches!(it, Expression::Name(_)));
        if is_simple && target.steps.is_empty() && mode == WriteMode::Replace {
            return Ok(Action::Assign(self.variable(&target.root).into(), value));
        }
        let access = if target.steps.is_empty() && mode == WriteMode::Replace {
            Access::Write
        } else {
            Access::Update
        };
        let (arguments, target) = (vec![value, self.refer(target, access)], target.clone());
        Ok(effect("SET-VARIABLE", arguments, move |services, given| {
            variables::assign(services, &target, std::mem::take(&mut given[0]), mode)
        }))
    }

    /// FROM-INDEX and NUMBER-OF-ELEMENTS.
    fn selection(&mut self, list: &Operand) -> Lowered<Vec<Expr>> {
        let from = if list.get("FROM-INDEX").is("*FIRST") {
            Expr::integer(1)
        } else {
            self.value(list.get("FROM-INDEX"))?
        };
        Ok(vec![from, self.value(list.get("NUMBER-OF-ELEMENTS"))?])
    }

    fn on_variable(&mut self, verb: Verb, named: &Operand, operands: &Operands) -> Lowered<Action> {
        let command = verb.name();
        Ok(match verb {
            Verb::ImportVariable => {
                let name = simple_name(named)?;
                let origin = if operands.get("FROM").get("SCOPE").is("*TASK") {
                    Origin::Task
                } else {
                    Origin::Callers
                };
                effect(command, Vec::new(), move |services, _| {
                    declarations::import(services, &name, origin)
                })
            }
            Verb::DeleteVariable => {
                let name = simple_name(named)?;
                effect(command, Vec::new(), move |services, _| {
                    declarations::delete(services, &name);
                    Ok(())
                })
            }
            Verb::FreeVariable if named.is("*LIST") => {
                let list = path(named.get("LIST-NAME"))?;
                effect(command, self.selection(named)?, move |services, given| {
                    variables::free_elements(services, &list, &given[0], &given[1])
                })
            }
            Verb::FreeVariable => {
                let path = path(named)?;
                effect(command, vec![self.refer(&path, Access::Write)], move |services, _| {
                    variables::free(services, &path)
                })
            }
            Verb::SortVariable => {
                let path = path(named)?;
                let order = if operands.get("SORTING-ORDER").is("*ASCENDING") {
                    Order::Ascending
                } else {
                    Order::Descending
                };
                effect(command, Vec::new(), move |services, _| {
                    variables::sort(services, &path, order)
                })
            }
            _ => self.declaration(verb, named, operands)?,
        })
    }

    fn declaration(&mut self, verb: Verb, named: &Operand, operands: &Operands) -> Lowered<Action> {
        let (name, kind, elements) =
            (simple_name(named)?, named.get("TYPE"), operands.get("MULTIPLE-ELEMENTS"));
        let element = match &kind.get("DEFINITION").value {
            Value::Keyword("*DYNAMIC") => Type::Dynamic,
            Value::Keyword("*BY-SYSCMD") => Type::BySyscmd,
            Value::Word(layout) => Type::Layout(layout.clone()),
            _ => Type::Simple(simple_type(kind)),
        };
        let (multiple, sizes) = match elements.keyword() {
            Some("*LIST") => (Multiple::List, ["LIMIT", "LIMIT"]),
            Some("*ARRAY") => (Multiple::Array, ["LOWER-BOUND", "UPPER-BOUND"]),
            _ => (Multiple::No, ["", ""]),
        };
        let initial = if verb == Verb::DeclareConstant { "VALUE" } else { "INITIAL-VALUE" };
        let mut arguments = self.values(named, &[initial])?;
        arguments.extend(
            self.values(elements, &sizes[..if multiple == Multiple::Array { 2 } else { 1 }])?,
        );
        let container = operands.get("CONTAINER");
        if let Value::Text(other) = &container.value {
            return Err(Refusal::unsupported(format!("the variable container {other}")));
        }
        let job_variable = container.is("*JV").then(|| existence(container));
        arguments.push(self.value(container.get("JV-NAME"))?);
        let (shape, home) = (Shape { element, multiple }, home(operands.get("SCOPE")));
        Ok(effect(verb.name(), arguments, move |services, given| {
            let Some((container, values)) = given.split_last() else { return Ok(()) };
            let mut cell = shape.build(services, values)?;
            cell.constant = verb == Verb::DeclareConstant;
            if verb == Verb::DeclareElement {
                return declarations::declare_element(services, &name, cell);
            }
            if let Some(existence) = job_variable {
                let container = decoded(services, container)?;
                proxies::contain(services, &mut cell, container, existence)?;
            }
            let declared = declarations::declare(services, &name, cell, home)?;
            if matches!(shape.element, Type::BySyscmd) {
                declarations::await_elements(services, declared);
            }
            Ok(())
        }))
    }
}
