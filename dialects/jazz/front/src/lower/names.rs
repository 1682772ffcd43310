//! The records and fields defined so far, and references to them.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;
use std::sync::Arc;

use quartet_base::diagnostic::Diagnostic;
use quartet_base::format::Bytes;
use quartet_ir::{Dimension, Expr, Place, VariableId};

use super::{Lowered, Lowering, Refusal, refuse};
use crate::shape::{Category, Shape};
use crate::syntax::tree::{Expression, ExpressionKind, Name, RecordKind, Reference};

pub(super) struct Field {
    /// `Record.Field`
    pub label: String,
    pub record: String,
    pub shape: Arc<Shape>,
    pub variable: VariableId,
    /// From the start of its record, or of its parameter.
    pub offset: Bytes,
    /// Those of its groups, then its own.
    pub dimensions: Vec<Dimension>,
    /// Whether it, or a group around it, REDEFINES another.
    pub is_overlay: bool,
    /// Whether it is part of one of the subprogram's own INPUT parameters.
    pub is_input: bool,
}

/// One top-level item of a PARAMETERS definition.
pub(super) struct Slot {
    pub shape: Arc<Shape>,
    /// All its bytes as one value, even if it has dimensions.
    pub variable: VariableId,
}

pub(super) struct Record {
    pub kind: RecordKind,
    pub shape: Arc<Shape>,
    /// All its bytes. The items of a PARAMETERS definition lie apart, and are `slots`.
    pub whole: Option<VariableId>,
    pub slots: Vec<Slot>,
    pub fields: Vec<Rc<Field>>,
}

impl Record {
    pub(super) fn name(&self) -> &Name {
        &self.shape.name
    }

    /// The fields that hold the record's values, each byte once.
    pub(super) fn leaves(&self) -> impl Iterator<Item = &Rc<Field>> {
        self.fields.iter().filter(|field| !field.shape.is_group() && !field.is_overlay)
    }
}

#[derive(Default)]
pub(super) struct Names {
    records: HashMap<String, Rc<Record>>,
    /// By a field's own name, then by its record's.
    fields: HashMap<String, HashMap<String, Rc<Field>>>,
    /// Definitions that were refused.
    excused: HashSet<String>,
    /// How many items and bytes have been defined.
    pub items: usize,
    pub bytes: usize,
}

impl Names {
    pub(super) fn excuse(&mut self, name: &Name) {
        self.excused.insert(name.key());
    }

    pub(super) fn add_record(&mut self, record: Record) -> Rc<Record> {
        let record = Rc::new(record);
        self.records.insert(record.name().key(), Rc::clone(&record));
        record
    }

    /// Gives back the field of the same record that already has this name, if there is one.
    pub(super) fn add_field(&mut self, field: &Rc<Field>) -> Option<Rc<Field>> {
        let namesakes = self.fields.entry(field.shape.name.key()).or_default();
        namesakes.insert(field.record.clone(), Rc::clone(field))
    }

    pub(super) fn find_record(&self, name: &Name) -> Option<Rc<Record>> {
        self.records.get(&name.key()).cloned()
    }

    pub(super) fn find_field(&self, record: &str, field: &Name) -> Option<Rc<Field>> {
        self.fields.get(&field.key())?.get(record).cloned()
    }

    pub(super) fn has_field(&self, name: &Name) -> bool {
        self.fields.contains_key(&name.key())
    }

    /// A name that a refused definition may have held is not reported again.
    pub(super) fn undefined(&self, name: &Name, error: impl FnOnce() -> Diagnostic) -> Refusal {
        if self.excused.contains(&name.key()) { Refusal(None) } else { error().into() }
    }

    pub(super) fn record(&self, name: &Name) -> Lowered<Rc<Record>> {
        self.find_record(name).ok_or_else(|| {
            let known = self.records.values().map(|record| &record.name().text);
            self.undefined(name, || not_defined(name, "record").suggesting(&name.text, known))
        })
    }

    pub(super) fn field(&self, reference: &Reference) -> Lowered<Rc<Field>> {
        let Reference { record, field: name, .. } = reference;
        let namesakes = self.fields.get(&name.key());
        let Some(record) = record else {
            let mut found: Vec<_> = namesakes.into_iter().flat_map(HashMap::values).collect();
            found.sort_by_key(|field| field.variable);
            return match found[..] {
                [only] => Ok(Rc::clone(only)),
                [] if name.text.starts_with('$') => {
                    Err(Diagnostic::unsupported(name.span, name).into())
                }
                [] if !self.excused.is_empty() => Err(Refusal(None)),
                [] => Err(no_field(name, self.fields.values().flat_map(HashMap::values))),
                [first, second, ..] => {
                    let error = format!("`{name}` may be `{}` or `{}`", first.label, second.label);
                    refuse("ambiguous-name", name.span, error)
                }
            };
        };
        match self.find_field(&record.key(), name) {
            Some(field) => Ok(field),
            None if name.text.starts_with('$') => {
                Err(Diagnostic::unsupported(name.span, name).into())
            }
            None if record.is("JZ") => Err(no_field(name, [])),
            None if record.is("COBOL") => {
                Err(Diagnostic::unsupported(reference.span, format!("COBOL.{name}")).into())
            }
            None if self.excused.contains(&record.key()) => Err(Refusal(None)),
            None => Err(no_field(name, &self.record(record)?.fields)),
        }
    }
}

fn not_defined(name: &Name, what: &str) -> Diagnostic {
    Diagnostic::error(
        "undefined-name",
        name.span,
        format!("no {what} `{name}` is defined above this line"),
    )
}

fn no_field<'a>(name: &Name, known: impl IntoIterator<Item = &'a Rc<Field>>) -> Refusal {
    /// Looking for a near name among very many, for each of very many errors, would take long.
    const MOST_COMPARED: usize = 2000;
    let mut error = not_defined(name, "field");
    if name.text.contains('-') {
        error = error.with_hint("a hyphen is part of a name; put blanks around a minus sign");
    }
    let known = known.into_iter().take(MOST_COMPARED).map(|field| &field.shape.name.text);
    error.suggesting(&name.text, known).into()
}

/// One element of a field.
#[derive(Clone)]
pub(super) struct Element {
    pub field: Rc<Field>,
    pub place: Place,
}

impl Element {
    pub(super) fn at(field: &Rc<Field>, subscripts: Vec<Expr>) -> Element {
        Element { field: Rc::clone(field), place: Place { subscripts, ..field.variable.into() } }
    }

    pub(super) fn shape(&self) -> &Shape {
        &self.field.shape
    }

    pub(super) fn load(&self) -> Expr {
        Expr::Load(self.place.clone())
    }
}

impl Lowering {
    pub(super) fn field(&mut self, reference: &Reference) -> Lowered<Rc<Field>> {
        self.supply(reference)?;
        self.names.field(reference)
    }

    pub(super) fn element(&mut self, reference: &Reference) -> Lowered<Element> {
        let field = self.field(reference)?;
        check_rank(&field, reference)?;
        let subscripts = reference.subscripts.iter().zip(&field.dimensions);
        let subscripts =
            subscripts.map(|(written, dimension)| self.subscript(written, dimension.extent));
        Ok(Element::at(&field, subscripts.collect::<Lowered<_>>()?))
    }

    pub(super) fn subscript(&mut self, written: &Expression, extent: u32) -> Lowered<Expr> {
        let subscript = self.whole_number(written)?;
        match subscript.as_integer() {
            Some(constant) if !(1..=i64::from(extent)).contains(&constant) => {
                let error = format!("the subscript {constant} is not from 1 to {extent}");
                refuse("subscript-range", written.span, error)
            }
            _ => Ok(subscript),
        }
    }

    /// An element that the statement changes.
    pub(super) fn target(&mut self, reference: &Reference) -> Lowered<Element> {
        let element = self.element(reference)?;
        self.check_changeable(&element.field, reference.span)?;
        Ok(element)
    }

    pub(super) fn check_changeable(
        &mut self,
        field: &Field,
        span: quartet_base::source::Span,
    ) -> Lowered<()> {
        if field.shape.usage.is_constant {
            return refuse("constant-changed", span, format!("`{}` is a CONSTANT", field.label));
        }
        if field.is_input {
            let warning = format!("`{}` is an INPUT parameter, and is changed here", field.label);
            let warning = Diagnostic::warning("input-changed", span, warning);
            self.diagnostics
                .push(warning.with_note("a caller's field of the same format changes with it"));
        }
        Ok(())
    }

    /// `Record.*` as one string of bytes.
    pub(super) fn whole_record(&mut self, name: &Name) -> Lowered<(Rc<Record>, VariableId)> {
        let record = self.names.record(name)?;
        match (record.whole, &record.slots[..]) {
            (Some(variable), _) | (None, &[Slot { variable, .. }]) => Ok((record, variable)),
            _ => {
                Err(Diagnostic::unsupported(name.span, "a list of parameters as one record").into())
            }
        }
    }
}

pub(super) fn check_rank(field: &Field, reference: &Reference) -> Lowered<()> {
    let needed = field.dimensions.len();
    let given = reference.subscripts.len();
    if needed == given {
        return Ok(());
    }
    let plural = if needed == 1 { "" } else { "s" };
    let error = format!("`{}` takes {needed} subscript{plural}, not {given}", field.label);
    let error = Diagnostic::error("subscript-count", reference.span, error);
    Err(error.with_related(field.shape.name.span, "it is defined here").into())
}

pub(super) fn as_reference(expression: &Expression) -> Lowered<&Reference> {
    match &expression.kind {
        ExpressionKind::Reference(reference) => Ok(reference),
        ExpressionKind::Generic(record) => Err(only_one_field(record, expression)),
        _ => refuse("syntax", expression.span, "a field must stand here"),
    }
}

pub(super) fn only_one_field(record: &Name, expression: &Expression) -> Refusal {
    let error = format!("`{record}.*` names many fields, and only one value may stand here");
    Diagnostic::error("generic-reference", expression.span, error).into()
}

pub(super) fn mismatch(
    found: Category,
    span: quartet_base::source::Span,
    wanted: &Shape,
) -> Refusal {
    let error = format!("this is {found}, but `{}` is {}", wanted.name, wanted.category);
    let error = Diagnostic::error("type-mismatch", span, error);
    error.with_related(wanted.name.span, "it is defined here").into()
}
