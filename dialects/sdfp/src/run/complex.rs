//! Lists, arrays and structures. Each part is a [`Cell`], like the variable that holds the whole.

use std::collections::{BTreeMap, VecDeque};
use std::ops::RangeInclusive;

use quartet_base::code_page::CodePage;
use quartet_base::format::{CellType, Format};
use quartet_base::value::{Cell, Object, Value};
use quartet_sdfp_front::codes::semantic;
use quartet_sdfp_front::operations::variables::WriteMode;

use super::values::{Fallible, accepted, wrong_type};

#[derive(Debug, Clone)]
pub(crate) enum Complex {
    /// `blank` is what a new element starts as.
    List {
        blank: Cell,
        limit: Option<usize>,
        items: VecDeque<Cell>,
    },
    Array {
        blank: Cell,
        bounds: RangeInclusive<i32>,
        items: BTreeMap<i32, Cell>,
    },
    Structure {
        growth: Growth,
        fields: Vec<(String, Cell)>,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Growth {
    Static,
    Dynamic,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Key<'a> {
    Field(&'a str),
    Index(i32),
}

impl std::fmt::Display for Key<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Key::Field(name) => write!(f, ".{name}"),
            Key::Index(index) => write!(f, "#{index}"),
        }
    }
}

pub(crate) fn holding(complex: Complex) -> Cell {
    Cell { value: Value::object(complex), accepts: CellType::Object, ..Cell::default() }
}

/// The type of the variable or field that an assignment of `value` creates.
pub(crate) fn implied_type(value: &Value) -> CellType {
    if matches!(value, Value::Object(_)) { CellType::Object } else { CellType::Any }
}

fn list_position(index: i32) -> Option<usize> {
    usize::try_from(index).ok()?.checked_sub(1)
}

impl Complex {
    pub(crate) fn structure(growth: Growth) -> Complex {
        Complex::Structure { growth, fields: Vec::new() }
    }

    pub(crate) fn len(&self) -> usize {
        match self {
            Complex::List { items, .. } => items.len(),
            Complex::Array { items, .. } => items.len(),
            Complex::Structure { fields, .. } => fields.len(),
        }
    }

    pub(crate) fn parts(&self) -> Box<dyn Iterator<Item = (Key<'_>, &Cell)> + '_> {
        match self {
            Complex::List { items, .. } => Box::new((1..).map(Key::Index).zip(items)),
            Complex::Array { items, .. } => {
                Box::new(items.iter().map(|(at, it)| (Key::Index(*at), it)))
            }
            Complex::Structure { fields, .. } => {
                Box::new(fields.iter().map(|(name, it)| (Key::Field(name), it)))
            }
        }
    }

    fn blank(&self) -> Option<&Cell> {
        match self {
            Complex::List { blank, .. } | Complex::Array { blank, .. } => Some(blank),
            Complex::Structure { .. } => None,
        }
    }

    /// About how many bytes a new element takes.
    pub(crate) fn blank_size(&self) -> usize {
        self.blank().map_or(0, |blank| extent(&blank.value).1)
    }

    fn extent(&self) -> (usize, usize) {
        let cells = self.parts().map(|(_, cell)| cell).chain(self.blank());
        let parts = cells.map(|cell| extent(&cell.value));
        parts.fold((1, size_of::<Complex>()), |(depth, size), (inner, more)| {
            (depth.max(inner + 1), size + more)
        })
    }

    pub(crate) fn key_after(&self, key: Key<'_>) -> Option<Key<'_>> {
        match (self, key) {
            (Complex::List { .. }, Key::Index(index)) => {
                Some(Key::Index(index.checked_add(1)?)).filter(|next| self.part(*next).is_some())
            }
            (Complex::Array { items, .. }, Key::Index(index)) => {
                items.range(index.checked_add(1)?..).next().map(|(at, _)| Key::Index(*at))
            }
            _ => self.parts().map(|(it, _)| it).skip_while(|it| *it != key).nth(1),
        }
    }

    fn part(&self, key: Key<'_>) -> Option<&Cell> {
        match (self, key) {
            (Complex::List { items, .. }, Key::Index(index)) => items.get(list_position(index)?),
            (Complex::Array { items, .. }, Key::Index(index)) => items.get(&index),
            (Complex::Structure { fields, .. }, Key::Field(wanted)) => {
                fields.iter().find(|(name, _)| name == wanted).map(|(_, cell)| cell)
            }
            _ => None,
        }
    }

    fn part_mut(&mut self, key: Key<'_>) -> Option<&mut Cell> {
        match (self, key) {
            (Complex::List { items, .. }, Key::Index(index)) => {
                items.get_mut(list_position(index)?)
            }
            (Complex::Array { items, .. }, Key::Index(index)) => items.get_mut(&index),
            (Complex::Structure { fields, .. }, Key::Field(wanted)) => {
                fields.iter_mut().find(|(name, _)| name == wanted).map(|(_, cell)| cell)
            }
            _ => None,
        }
    }

    /// What a part that does not exist yet would start as. `field` is that for a dynamic structure.
    fn new_part(&self, key: Key<'_>, field: impl FnOnce() -> Cell) -> Fallible<Cell> {
        let fault = match (self, key) {
            (Complex::List { blank, limit, items }, Key::Index(index)) => {
                if list_position(index) == Some(items.len()) {
                    return within_limit(items.len() + 1, *limit).map(|()| blank.clone());
                }
                format!("the list has {} elements, so there can be no element {index}", items.len())
            }
            (Complex::Array { blank, bounds, .. }, Key::Index(index)) => {
                if bounds.contains(&index) {
                    return Ok(blank.clone());
                }
                format!("{index} is outside the bounds {} to {}", bounds.start(), bounds.end())
            }
            (Complex::Structure { growth: Growth::Dynamic, .. }, Key::Field(_)) => {
                return Ok(field());
            }
            (Complex::Structure { .. }, _) => format!("the structure has no element {key}"),
            _ => format!("a list or array has no element {key}"),
        };
        Err(semantic("subscript-range", fault))
    }

    fn insert(&mut self, key: Key<'_>, cell: Cell) {
        match (self, key) {
            (Complex::List { items, .. }, _) => items.push_back(cell),
            (Complex::Array { items, .. }, Key::Index(index)) => drop(items.insert(index, cell)),
            (Complex::Structure { fields, .. }, Key::Field(name)) => {
                fields.push((name.to_owned(), cell))
            }
            _ => {}
        }
    }

    /// Drops one part, or only its value if the structure is static.
    pub(crate) fn free_part(&mut self, key: Key<'_>) {
        match (self, key) {
            (Complex::List { items, .. }, Key::Index(index)) => {
                list_position(index).and_then(|at| items.remove(at));
            }
            (Complex::Array { items, .. }, Key::Index(index)) => drop(items.remove(&index)),
            (Complex::Structure { growth: Growth::Dynamic, fields }, Key::Field(wanted)) => {
                fields.retain(|(name, _)| name != wanted);
            }
            (other, key) => other.part_mut(key).into_iter().for_each(free),
        }
    }

    fn clear(&mut self) {
        match self {
            Complex::List { items, .. } => items.clear(),
            Complex::Array { items, .. } => items.clear(),
            Complex::Structure { growth: Growth::Dynamic, fields } => fields.clear(),
            Complex::Structure { fields, .. } => fields.iter_mut().for_each(|(_, cell)| free(cell)),
        }
    }
}

impl Object for Complex {
    fn size(&self) -> usize {
        self.extent().1
    }

    fn show(&self, name: &str, page: CodePage, leaves: &mut Vec<(String, String)>) {
        for (key, cell) in self.parts() {
            let name = match key {
                Key::Index(index) => format!("{name}({index})"),
                Key::Field(_) => format!("{name}{key}"),
            };
            match &cell.value {
                Value::Unset => {}
                Value::Object(inner) => inner.show(&name, page, leaves),
                value => leaves.push((name, value.show(page))),
            }
        }
    }
}

fn within_limit(size: usize, limit: Option<usize>) -> Fallible {
    match limit {
        Some(limit) if size > limit => {
            Err(semantic("list-limit", format!("the list may hold at most {limit} elements")))
        }
        _ => Ok(()),
    }
}

pub(crate) fn free(cell: &mut Cell) {
    match cell.value.as_object_mut::<Complex>() {
        Some(complex) => complex.clear(),
        None => cell.value = Value::Unset,
    }
}

pub(crate) fn find<'c>(cell: &'c Cell, keys: &[Key<'_>]) -> Option<&'c Cell> {
    keys.iter().try_fold(cell, |cell, key| cell.value.as_object::<Complex>()?.part(*key))
}

/// Runs `work` on a part, which is created if need be and kept only if `work` succeeds.
pub(crate) fn change<T>(
    cell: &mut Cell,
    keys: &[Key<'_>],
    accepts: CellType,
    work: impl FnOnce(&mut Cell) -> Fallible<T>,
) -> Fallible<T> {
    let Some((&key, rest)) = keys.split_first() else { return work(cell) };
    let Some(complex) = cell.value.as_object_mut::<Complex>() else {
        return Err(semantic("wrong-type", format!("a simple variable has no element {key}")));
    };
    if let Some(part) = complex.part_mut(key) {
        return change(part, rest, accepts, work);
    }
    let mut part = complex.new_part(key, || match rest.first() {
        None => Cell { accepts, ..Cell::default() },
        Some(Key::Field(_)) => holding(Complex::structure(Growth::Dynamic)),
        Some(Key::Index(_)) => {
            let blank = match rest.get(1) {
                Some(_) => holding(Complex::structure(Growth::Dynamic)),
                None => Cell { accepts, ..Cell::default() },
            };
            holding(Complex::Array { blank, bounds: 0..=i32::MAX, items: BTreeMap::new() })
        }
    })?;
    let result = change(&mut part, rest, accepts, work)?;
    complex.insert(key, part);
    Ok(result)
}

/// Assigns a copy of `value`. A failure leaves `target` as it was.
pub(crate) fn assign(target: &mut Cell, value: Value, mode: WriteMode) -> Fallible {
    let grows = matches!(mode, WriteMode::Extend | WriteMode::Prefix);
    match target.value.as_object_mut::<Complex>() {
        Some(Complex::List { blank, limit, items }) if grows => {
            let filled = |value| {
                let mut cell = blank.clone();
                assign(&mut cell, value, WriteMode::Merge).map(|()| cell)
            };
            let added = match value.as_object() {
                Some(Complex::List { items, .. }) => {
                    items.iter().map(|it| filled(it.value.clone())).collect::<Fallible<_>>()?
                }
                _ => vec![filled(value)?],
            };
            within_limit(items.len() + added.len(), *limit)?;
            match mode {
                WriteMode::Extend => items.extend(added),
                _ => added.into_iter().rev().for_each(|cell| items.push_front(cell)),
            }
        }
        _ if grows => {
            return Err(semantic("wrong-type", "only a list can be extended or prefixed"));
        }
        Some(complex) => *complex = copied_into(complex.clone(), &value, mode)?,
        None => {
            let wanted = Format::Cell(target.accepts).kind();
            let fits =
                wanted.map_or(!matches!(value, Value::Object(_)), |it| Some(it) == value.kind());
            if !fits && !matches!(value, Value::Unset) {
                return Err(wrong_type(accepted(target.accepts), &value));
            }
            target.value = value;
        }
    }
    Ok(())
}

fn copied_into(mut target: Complex, value: &Value, mode: WriteMode) -> Fallible<Complex> {
    let is_alike =
        |source: &&Complex| std::mem::discriminant(*source) == std::mem::discriminant(&target);
    let Some(source) = value.as_object::<Complex>().filter(is_alike) else {
        let wanted = match target {
            Complex::List { .. } => "a list, or WRITE-MODE=*EXTEND,",
            Complex::Array { .. } => "an array",
            Complex::Structure { .. } => "a structure",
        };
        return Err(wrong_type(wanted, value));
    };
    if mode == WriteMode::Replace {
        target.clear();
    }
    let is_static = matches!(target, Complex::Structure { growth: Growth::Static, .. });
    for (key, part) in source.parts() {
        if let Some(own) = target.part_mut(key) {
            assign(own, part.value.clone(), mode)?;
        } else if !is_static {
            let field = || Cell { accepts: implied_type(&part.value), ..Cell::default() };
            let mut own = target.new_part(key, field)?;
            assign(&mut own, part.value.clone(), mode)?;
            target.insert(key, own);
        }
    }
    Ok(target)
}

/// Whether two variables were declared alike, whatever they hold.
pub(crate) fn is_alike(left: &Cell, right: &Cell) -> bool {
    use Complex::*;
    match (left.value.as_object(), right.value.as_object()) {
        (Some(List { blank, limit, .. }), Some(List { blank: other, limit: most, .. })) => {
            limit == most && is_alike(blank, other)
        }
        (Some(Array { blank, bounds, .. }), Some(Array { blank: other, bounds: range, .. })) => {
            bounds == range && is_alike(blank, other)
        }
        (Some(Structure { growth, .. }), Some(Structure { growth: other, .. })) => growth == other,
        (None, None) => left.accepts == right.accepts && left.constant == right.constant,
        _ => false,
    }
}

/// How deeply a value nests, and about how many bytes it takes.
pub(crate) fn extent(value: &Value) -> (usize, usize) {
    let simple = || (0, size_of::<Cell>() + value.as_text().map_or(0, <[u8]>::len));
    value.as_object().map_or_else(simple, Complex::extent)
}
