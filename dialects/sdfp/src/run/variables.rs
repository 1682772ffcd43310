//! Reads and changes variables and their elements by name.

use std::collections::VecDeque;
use std::ops::Range;

use quartet_base::fault::Fault;
use quartet_base::format::CellType;
use quartet_base::value::{Cell, CellRef, Reference, Value};
use quartet_ir::Padding;
use quartet_sdfp_front::codes::semantic;
use quartet_sdfp_front::operations::variables::{Order, Selection, WriteMode};
use quartet_sdfp_front::path::{Path, Step};
use quartet_services::{Limits, Scope, Services};

use super::complex::{self, Complex, Key, extent, implied_type};
use super::job::Job;
use super::options;
use super::values::{Fallible, argument, integer, optional_integer, wrong_type};

/// A name of 255 characters cannot reach further in than this.
const DEEPEST_ELEMENT: usize = 128;

pub(crate) fn visible(services: &mut Services<'_>, name: &str) -> Option<CellRef> {
    match services.names().existing(name).and_then(|symbol| services.look_up(symbol)) {
        Some((_, cell)) => Some(cell.clone()),
        None => (name == "SYSSWITCH").then(|| services.state::<Job>().switches.clone()),
    }
}

pub(crate) fn reference(services: &mut Services<'_>, name: &str) -> Reference {
    let cell = visible(services, name);
    Reference::Named(services.names_mut().symbol(name), cell)
}

fn declared(services: &mut Services<'_>, name: &str) -> Fallible<CellRef> {
    let reference = reference(services, name);
    services.cell(&reference)
}

pub(crate) fn keys<'p>(services: &mut Services<'_>, path: &'p Path) -> Fallible<Vec<Key<'p>>> {
    let key = |step: &'p Step| match step {
        Step::Field(name) => Ok(Key::Field(name)),
        Step::Index(index) => Ok(Key::Index(*index)),
        Step::IndexIn(name) => {
            let holder = reference(services, name);
            integer(&services.load(&holder)?).map(|index| Key::Index(index as i32))
        }
    };
    path.steps.iter().map(key).collect()
}

pub(crate) fn spelt(root: &str, keys: &[Key<'_>]) -> String {
    keys.iter().fold(root.to_owned(), |name, key| format!("{name}{key}"))
}

/// The variable or element, if it exists.
pub(crate) fn inspect(services: &mut Services<'_>, path: &Path) -> Fallible<Option<Cell>> {
    let Some(root) = visible(services, &path.root) else { return Ok(None) };
    let keys = keys(services, path)?;
    Ok(root.read(|cell| complex::find(cell, &keys).cloned()))
}

pub(crate) fn read(services: &mut Services<'_>, path: &Path) -> Fallible<Value> {
    if path.steps.is_empty() {
        let variable = reference(services, &path.root);
        return services.load(&variable);
    }
    let root = declared(services, &path.root)?;
    let keys = keys(services, path)?;
    match root.read(|cell| complex::find(cell, &keys).map(|part| part.value.clone())) {
        Some(Value::Unset) | None => {
            Err(semantic("unset-variable", format!("{} has no value", spelt(&path.root, &keys))))
        }
        Some(value) => Ok(value),
    }
}

fn changeable(services: &mut Services<'_>, name: &str) -> Fallible<CellRef> {
    let root = declared(services, name)?;
    if root.read(|cell| cell.constant) {
        return Err(semantic("constant-changed", format!("{name} is a constant")));
    }
    Ok(root)
}

/// Refuses a value that would nest too deeply, and gives its size.
pub(crate) fn admit(limits: &dyn Limits, value: &Value, depth: usize) -> Fallible<usize> {
    let (nesting, size) = extent(value);
    if depth + nesting > DEEPEST_ELEMENT {
        let text = format!("complex variables nest at most {DEEPEST_ELEMENT} deep");
        return Err(semantic("nesting-too-deep", text));
    }
    limits.check_size(size).map(|()| size)
}

pub(crate) fn assign(
    services: &mut Services<'_>,
    path: &Path,
    value: Value,
    mode: WriteMode,
) -> Fallible {
    let accepts = implied_type(&value);
    if path.steps.is_empty() && matches!(mode, WriteMode::Replace | WriteMode::Merge) {
        let variable = reference(services, &path.root);
        if accepts != CellType::Object {
            return services.store(&variable, value);
        }
        if let Reference::Named(symbol, None) = variable
            && !options::current(services).explicit_declaration
        {
            let depth = services.scope_depth(Scope::Current);
            let (_, size) = extent(&value);
            services.names_mut().bind(symbol, depth, CellRef::new(accepts, value));
            return services.note_growth(size);
        }
    }
    let root = changeable(services, &path.root)?;
    let keys = keys(services, path)?;
    assign_within(services, &root, &keys, value, mode)
}

pub(crate) fn assign_within(
    services: &mut Services<'_>,
    root: &CellRef,
    keys: &[Key<'_>],
    value: Value,
    mode: WriteMode,
) -> Fallible {
    let accepts = implied_type(&value);
    let size = admit(services, &value, keys.len())?;
    // A new element starts as a copy of its list's blank one, which may be a large structure.
    let count = |cell: &Cell| cell.value.as_object().map_or(0, Complex::len);
    let blank = |cell: &Cell| cell.value.as_object().map_or(0, Complex::blank_size);
    let blanks = root.update(|cell| {
        let inner = complex::change(cell, keys, accepts, |part| {
            let before = count(part);
            complex::assign(part, value, mode)?;
            Ok(count(part).saturating_sub(before).saturating_mul(blank(part)))
        })?;
        Ok::<_, Fault>(inner.saturating_add(blank(cell)))
    })?;
    services.note_growth(size.saturating_add(blanks))
}

pub(crate) fn free(services: &mut Services<'_>, path: &Path) -> Fallible {
    let root = changeable(services, &path.root)?;
    let keys = keys(services, path)?;
    root.update(|cell| match keys.split_last() {
        None => {
            complex::free(cell);
            Ok(())
        }
        Some(_) if complex::find(cell, &keys).is_none() => Ok(()),
        Some((last, outer)) => complex::change(cell, outer, CellType::Any, |holder| {
            holder.value.as_object_mut::<Complex>().into_iter().for_each(|it| it.free_part(*last));
            Ok(())
        }),
    })
}

/// Runs `work` on the elements of a list that exists.
pub(crate) fn change_list<T>(
    services: &mut Services<'_>,
    path: &Path,
    work: impl FnOnce(&Services<'_>, &mut VecDeque<Cell>) -> Fallible<T>,
) -> Fallible<T> {
    let root = changeable(services, &path.root)?;
    let keys = keys(services, path)?;
    root.update(|cell| {
        complex::change(cell, &keys, CellType::Any, |part| match part.value.as_object_mut() {
            Some(Complex::List { items, .. }) => work(services, items),
            _ => Err(semantic("wrong-type", format!("{} is not a list", spelt(&path.root, &keys)))),
        })
    })
}

pub(crate) fn list_items(value: &Value) -> Fallible<&VecDeque<Cell>> {
    match value.as_object() {
        Some(Complex::List { items, .. }) => Ok(items),
        _ => Err(wrong_type("a list", value)),
    }
}

/// The positions that FROM-INDEX and NUMBER-OF-ELEMENTS select.
fn selected(size: usize, elements: Selection, given: &[Value]) -> Fallible<Range<usize>> {
    let size = size as i64;
    let first = optional_integer(argument(given, elements.from))?.unwrap_or(size);
    let count = optional_integer(argument(given, elements.count))?.unwrap_or(size - first + 1);
    if first < 1 || count < 0 || first - 1 + count > size {
        let text =
            format!("a list of {size} elements does not have {count} from element {first} on");
        return Err(semantic("subscript-range", text));
    }
    Ok((first - 1) as usize..(first - 1 + count) as usize)
}

pub(crate) fn sublist(list: &Value, elements: Selection, given: &[Value]) -> Fallible<Value> {
    let Some(Complex::List { blank, items, .. }) = list.as_object() else {
        return Err(wrong_type("a list", list));
    };
    let items = items.range(selected(items.len(), elements, given)?).cloned().collect();
    Ok(Value::object(Complex::List { blank: blank.clone(), limit: None, items }))
}

pub(crate) fn free_elements(
    services: &mut Services<'_>,
    list: &Path,
    elements: Selection,
    given: &[Value],
) -> Fallible {
    change_list(services, list, |_, items| {
        items.drain(selected(items.len(), elements, given)?);
        Ok(())
    })
}

pub(crate) fn sort(services: &mut Services<'_>, list: &Path, order: Order) -> Fallible {
    change_list(services, list, |services, items| {
        let kind = items.front().and_then(|first| first.value.kind());
        if items.iter().any(|it| it.value.kind() != kind || matches!(it.value, Value::Object(_))) {
            return Err(semantic("wrong-type", "only simple values of one type can be sorted"));
        }
        items.make_contiguous().sort_by(|left, right| {
            let ascending = match (&left.value, &right.value) {
                (Value::Text(left), Value::Text(right)) => {
                    services.compare_text(left, right, Padding::None)
                }
                (Value::Boolean(left), Value::Boolean(right)) => left.cmp(right),
                (left, right) => left.as_integer().cmp(&right.as_integer()),
            };
            if order == Order::Descending { ascending.reverse() } else { ascending }
        });
        Ok(())
    })
}
