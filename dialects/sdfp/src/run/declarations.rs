//! Declaring, importing and deleting variables, and the layouts of static structures.

use std::collections::{BTreeMap, VecDeque};

use quartet_base::code_page::CodePage;
use quartet_base::fault::Fault;
use quartet_base::format::CellType;
use quartet_base::value::{Cell, CellRef, Depth, Object, Sharing, Value};
use quartet_ir::ArgumentIndex;
use quartet_sdfp_front::codes::{Code, semantic};
use quartet_sdfp_front::operations::variables::{
    Element, Existence, Home, Multiple, Origin, WriteMode,
};
use quartet_services::{NamedVariables, Scope, Services};

use super::codes::complete;
use super::complex::{self, Complex, Growth, extent, holding, is_alike};
use super::job::{Job, OpenStructure, Purpose};
use super::values::{Fallible, argument, optional_integer};
use super::variables::{admit, visible};

pub(crate) fn require(state: Existence, exists: bool, name: &str) -> Fallible {
    match (state, exists) {
        (Existence::New, true) => Err(semantic("already-exists", format!("{name} exists already"))),
        (Existence::Old, false) => {
            Err(semantic("undeclared-variable", format!("{name} does not exist")))
        }
        _ => Ok(()),
    }
}

/// A layout is scoped like a variable, so it is kept as one that no procedure can name.
#[derive(Debug)]
struct Layout(Cell);

impl Object for Layout {
    fn show(&self, _: &str, _: CodePage, _: &mut Vec<(String, String)>) {}
}

fn layout_name(name: &str) -> String {
    format!("layout {name}")
}

/// What a declaration says of a variable's form and first value.
pub(crate) struct Shape {
    pub holds: Element,
    pub initial: Option<ArgumentIndex>,
    pub multiple: Option<Multiple>,
}

impl Shape {
    pub(crate) fn build(&self, services: &mut Services<'_>, given: &[Value]) -> Fallible<Cell> {
        let mut blank = match &self.holds {
            Element::Simple(accepts) => Cell { accepts: *accepts, ..Cell::default() },
            Element::Dynamic => holding(Complex::structure(Growth::Dynamic)),
            Element::BySyscmd => holding(Complex::structure(Growth::Static)),
            Element::Layout(name) => {
                let key = layout_name(name);
                let kept = visible(services, &key).or_else(|| task_variable(services, &key));
                let layout =
                    kept.and_then(|it| it.value().as_object().map(|Layout(cell)| cell.clone()));
                layout.ok_or_else(|| {
                    semantic("unknown-layout", format!("there is no layout {name}"))
                })?
            }
        };
        let initial = argument(given, self.initial);
        if !matches!(initial, Value::Unset) {
            if self.multiple.is_some() || blank.accepts == CellType::Object {
                return Err(semantic("wrong-type", "a complex variable takes no initial value"));
            }
            complex::assign(&mut blank, initial.clone(), WriteMode::Replace)?;
        }
        let number = |at| optional_integer(argument(given, at));
        Ok(match self.multiple {
            None => blank,
            Some(Multiple::List { limit }) => {
                let limit = number(limit)?.map(|limit| usize::try_from(limit).unwrap_or(0));
                holding(Complex::List { blank, limit, items: VecDeque::new() })
            }
            Some(Multiple::Array { lower, upper }) => {
                let lower = number(lower)?.map_or(i32::MIN, |bound| bound as i32);
                let bounds = lower..=number(upper)?.map_or(i32::MAX, |bound| bound as i32);
                if bounds.is_empty() {
                    return Err(semantic("subscript-range", "the lower bound is above the upper"));
                }
                holding(Complex::Array { blank, bounds, items: BTreeMap::new() })
            }
        })
    }
}

pub(crate) fn task_variable(services: &mut Services<'_>, name: &str) -> Option<CellRef> {
    services.state::<Job>().task_variables.get(name).cloned()
}

fn bound_at(services: &dyn NamedVariables, name: &str, depth: Depth) -> Option<CellRef> {
    let bindings = services.names().bindings(services.names().existing(name)?);
    bindings.iter().rfind(|(at, _)| *at == depth).map(|(_, cell)| cell.clone())
}

/// Makes `cell` known as `name`, unless that already means something else in the scope.
fn bind(services: &mut Services<'_>, name: &str, scope: Scope, cell: &CellRef) -> Fallible {
    let depth = services.scope_depth(scope);
    if bound_at(services, name, depth).is_some_and(|other| !other.is(cell)) {
        return Err(semantic("already-exists", format!("another variable is called {name} here")));
    }
    let symbol = services.names_mut().symbol(name);
    services.names_mut().bind(symbol, depth, cell.clone());
    Ok(())
}

/// Declares a variable. One that is there already, declared alike, keeps its value.
pub(crate) fn declare(
    services: &mut Services<'_>,
    name: &str,
    fresh: Cell,
    home: Home,
) -> Fallible<CellRef> {
    let (_, size) = extent(&fresh.value);
    let (scope, existing) = match home {
        Home::Current | Home::Procedure => {
            let scope = if home == Home::Current { Scope::Current } else { Scope::Called };
            let depth = services.scope_depth(scope);
            (scope, bound_at(services, name, depth))
        }
        Home::Task(existence) => {
            let existing = task_variable(services, name);
            require(existence, existing.is_some(), name)?;
            (Scope::Current, existing)
        }
    };
    let cell = match existing {
        Some(cell) if cell.read(|cell| is_alike(cell, &fresh)) => {
            complete(services, Code::ALREADY_DONE);
            cell
        }
        Some(_) => {
            let text = format!("{name} is already declared, with other attributes");
            return Err(semantic("already-exists", text));
        }
        None => {
            let cell = CellRef::default();
            cell.update(|cell| *cell = fresh);
            cell
        }
    };
    bind(services, name, scope, &cell)?;
    if let Home::Task(_) = home
        && services.state::<Job>().task_variables.insert(name.to_owned(), cell.clone()).is_none()
    {
        services.keep_counting(&cell);
    }
    services.note_growth(size)?;
    Ok(cell)
}

pub(crate) fn begin_structure(
    services: &mut Services<'_>,
    layout: Option<(String, Home)>,
) -> Fallible {
    services.charge(size_of::<OpenStructure>())?;
    let structures = &mut services.state::<Job>().structures;
    let waiting = std::mem::take(&mut structures.waiting);
    let purpose = match layout {
        Some((name, home)) => Purpose::Layout(name, home),
        None if !waiting.is_empty() => Purpose::Variables(waiting),
        None if !structures.open.is_empty() => Purpose::Element,
        None => {
            return Err(out_of_context("BEGIN-STRUCTURE needs a name, or a *BY-SYSCMD before it"));
        }
    };
    structures.open.push(OpenStructure { purpose, fields: Vec::new() });
    Ok(())
}

pub(crate) fn declare_element(services: &mut Services<'_>, name: &str, cell: Cell) -> Fallible {
    let Some(open) = services.state::<Job>().structures.open.last_mut() else {
        return Err(out_of_context("DECLARE-ELEMENT belongs after BEGIN-STRUCTURE"));
    };
    require(Existence::New, open.fields.iter().any(|(other, _)| other == name), name)?;
    open.fields.push((name.to_owned(), cell));
    Ok(())
}

pub(crate) fn end_structure(services: &mut Services<'_>) -> Fallible {
    let Some(OpenStructure { purpose, fields }) = services.state::<Job>().structures.open.pop()
    else {
        return Err(out_of_context("END-STRUCTURE has no BEGIN-STRUCTURE"));
    };
    services.refund(size_of::<OpenStructure>());
    let structure = holding(Complex::Structure { growth: Growth::Static, fields });
    admit(services, &structure.value, 0)?;
    match purpose {
        Purpose::Layout(name, home) => {
            let layout = Cell { value: Value::object(Layout(structure)), ..Cell::default() };
            declare(services, &layout_name(&name), layout, home)?;
        }
        Purpose::Variables(waiting) => {
            waiting.iter().for_each(|variable| variable.update(|cell| define(cell, &structure)));
        }
        Purpose::Element => {
            let outer = services.state::<Job>().structures.open.last_mut();
            if let Some((_, cell)) = outer.and_then(|outer| outer.fields.last_mut()) {
                define(cell, &structure);
            }
        }
    }
    Ok(())
}

/// Gives a *BY-SYSCMD structure its elements, unless it has them from an earlier pass.
fn define(cell: &mut Cell, structure: &Cell) {
    match cell.value.as_object_mut() {
        Some(Complex::List { blank, .. } | Complex::Array { blank, .. }) => {
            define(blank, structure)
        }
        Some(Complex::Structure { growth: Growth::Static, fields }) if fields.is_empty() => {
            cell.value = structure.value.clone();
        }
        _ => {}
    }
}

fn out_of_context(text: &str) -> Fault {
    Code::OUT_OF_CONTEXT.fault("misplaced-command", text)
}

/// The nearest variable of a calling procedure that allows being imported.
pub(crate) fn importable(services: &mut Services<'_>, name: &str) -> Option<CellRef> {
    let own = services.scope_depth(Scope::Current);
    let mut bindings = services.names().bindings(services.names().existing(name)?).iter().rev();
    let allows = |cell: &CellRef| cell.read(|cell| cell.sharing == Sharing::Importable);
    bindings.find(|(at, cell)| *at < own && allows(cell)).map(|(_, cell)| cell.clone())
}

pub(crate) fn import(services: &mut Services<'_>, name: &str, origin: Origin) -> Fallible {
    let (found, lacks) = match origin {
        Origin::Task => (task_variable(services, name), "the task has no variable"),
        Origin::Callers => {
            (importable(services, name), "no caller allows the import of a variable")
        }
    };
    let cell = found.ok_or_else(|| semantic("undeclared-variable", format!("{lacks} {name}")))?;
    bind(services, name, Scope::Current, &cell)
}

pub(crate) fn delete(services: &mut Services<'_>, name: &str) {
    let symbol = services.names_mut().symbol(name);
    let Some((depth, cell)) = services.look_up(symbol).cloned() else {
        return complete(services, Code::ALREADY_DONE);
    };
    services.names_mut().unbind(symbol, depth);
    if task_variable(services, name).is_some_and(|shared| shared.is(&cell)) {
        services.state::<Job>().task_variables.remove(name);
    }
}
