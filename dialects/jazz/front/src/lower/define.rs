//! DEFINE: gives a record its storage, and each field a view of it.

use std::rc::Rc;
use std::sync::Arc;

use quartet_base::convention::Mode;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::format::{Bytes, Format};
use quartet_ir::{Constant, Dimension, Home, Initial, Lifetime, Variable, VariableId, Visibility};

use super::item::{Above, INTEGER, MOST_ITEMS, invalid, too_many_items};
use super::names::{Field, Record, Slot};
use super::{Lowered, Lowering, refuse};
use crate::shape::{Category, Shape};
use crate::syntax::tree::{Class, Definition, Layout, Name, Organisation, RecordKind};

const MOST_BYTES: usize = 256 << 20;
const MOST_DIMENSIONS: usize = 7;

/// Where an item lies.
#[derive(Clone)]
struct Site {
    base: VariableId,
    offset: Bytes,
    dimensions: Vec<Dimension>,
    is_overlay: bool,
    is_input: bool,
    /// Whether the base already holds the item's first value.
    is_preset: bool,
}

impl Site {
    fn start_of(base: VariableId, is_preset: bool) -> Site {
        Site {
            base,
            offset: Bytes(0),
            dimensions: Vec::new(),
            is_overlay: false,
            is_input: false,
            is_preset,
        }
    }
}

impl Lowering {
    pub(super) fn define(&mut self, definition: &Definition) -> Lowered<()> {
        let name = &definition.name;
        if let Some(earlier) = self.names.find_record(name) {
            let error = Diagnostic::error(
                "duplicate-name",
                name.span,
                format!("`{name}` is defined twice"),
            );
            return Err(error.with_related(earlier.name().span, "it is first defined here").into());
        }
        let record = self.record(definition).inspect_err(|_| self.names.excuse(name))?;
        let record = self.names.add_record(record);
        match record.kind {
            RecordKind::File(organisation) => self.declare_file(&record, organisation),
            RecordKind::Parameters(Class::Routine) => self.routines.check_unused(name),
            _ => Ok(()),
        }
    }

    fn record(&mut self, Definition { name, kind, layout }: &Definition) -> Lowered<Record> {
        let shape = Arc::new(match layout {
            Layout::Items(items) => {
                self.group(name, items, &mut Above { record: name, shapes: Default::default() })?
            }
            Layout::Like(model) => {
                Shape { name: name.clone(), ..(*self.names.record(model)?.shape).clone() }
            }
        });
        self.names.items += shape.items;
        if self.names.items > MOST_ITEMS {
            return Err(too_many_items(name));
        }
        self.names.bytes = self.names.bytes.saturating_add(shape.size().get());
        if self.names.bytes > MOST_BYTES {
            return refuse(
                "too-large",
                name.span,
                "the records of one unit may have 256 MiB in all",
            );
        }
        let kind = kind.unwrap_or(RecordKind::Work);
        let mut record = Record { kind, shape, whole: None, slots: Vec::new(), fields: Vec::new() };
        match kind {
            RecordKind::Parameters(class) => self.declare_parameters(&mut record, class)?,
            _ => self.declare_storage(&mut record)?,
        }
        let is_table = kind == RecordKind::File(Organisation::Table);
        for field in &record.fields {
            let is_slot = || record.slots.iter().any(|slot| slot.variable == field.variable);
            let may_be_open = kind != RecordKind::Parameters(Class::Routine) && is_slot();
            if field.shape.category == Category::Unspecified && !may_be_open {
                let error =
                    "only a parameter of a subprogram can be UNSPECIFIED; a ROUTINE's are copied";
                return invalid(field.shape.name.span, error);
            }
            if is_table && (field.shape.is_group() || !field.dimensions.is_empty()) {
                return invalid(field.shape.name.span, "an SQL table has no groups or dimensions");
            }
        }
        Ok(record)
    }

    fn declare_storage(&mut self, record: &mut Record) -> Lowered<()> {
        let shape = Arc::clone(&record.shape);
        let is_passed = self.is_passed_in(record);
        let home = if is_passed { Home::Parameter } else { Home::Own(Lifetime::Unit) };
        let mut whole = Variable::new(&shape.name.text, shape.name.span, shape.format, home);
        whole.visibility = Visibility::Container;
        if is_passed {
            whole.initial = Initial::Each(Constant::Text(shape.initial_bytes()));
        }
        let whole = self.unit.declare(whole);
        record.whole = Some(whole);
        if is_passed {
            self.interface.receive(&shape.name, whole);
        }
        self.declare_members(record, &shape, &Site::start_of(whole, is_passed))
    }

    /// Each top-level item is a variable of its own, so that a call can bind it.
    fn declare_parameters(&mut self, record: &mut Record, class: Class) -> Lowered<()> {
        let is_own = class != Class::Routine && self.is_own_interface(record.name());
        let mut sites = Vec::<Site>::new();
        for member in &Arc::clone(&record.shape).members {
            let shape = &member.shape;
            if let Some(base) = member.redefines.and_then(|position| sites.get(position)) {
                let site = Site { is_overlay: true, ..base.clone() };
                self.declare_item(record, shape, &site)?;
                sites.push(site);
                continue;
            }
            let home = match shape.category {
                _ if !is_own => Home::Own(Lifetime::Unit),
                Category::Unspecified => Home::OpenParameter,
                _ => Home::Parameter,
            };
            let mut variable = variable(record.name(), shape, home);
            if shape.is_group() || !shape.extents.is_empty() {
                variable.format = Format::Text(shape.size());
                variable.initial = Initial::Each(Constant::Text(shape.initial_bytes()));
                variable.visibility = Visibility::Container;
            }
            let variable = self.unit.declare(variable);
            let is_input = is_own && shape.usage.mode == Some(Mode::Input);
            let site = Site { is_input, ..Site::start_of(variable, true) };
            if shape.extents.is_empty() {
                self.name_item(record, shape, variable, &site)?;
            } else {
                self.declare_item(record, shape, &site)?;
            }
            record.slots.push(Slot { shape: Arc::clone(shape), variable });
            sites.push(site);
        }
        Ok(())
    }

    fn declare_members(&mut self, record: &mut Record, group: &Shape, site: &Site) -> Lowered<()> {
        group.members.iter().try_for_each(|member| {
            let redefines = member.redefines.is_some();
            let site = Site {
                offset: site.offset + member.offset,
                is_overlay: site.is_overlay || redefines,
                is_preset: site.is_preset || redefines || group.usage.initial.is_some(),
                ..site.clone()
            };
            self.declare_item(record, &member.shape, &site)
        })
    }

    fn declare_item(
        &mut self,
        record: &mut Record,
        shape: &Arc<Shape>,
        site: &Site,
    ) -> Lowered<()> {
        let mut site = site.clone();
        site.dimensions.extend(shape.dimensions());
        if site.dimensions.len() > MOST_DIMENSIONS {
            return invalid(
                shape.name.span,
                "a field has seven dimensions at most, with those of its groups",
            );
        }
        let mut view =
            variable(record.name(), shape, Home::Within { base: site.base, offset: site.offset });
        view.dimensions.clone_from(&site.dimensions);
        if site.is_preset {
            view.initial = Initial::Inherited;
        }
        let view = self.unit.declare(view);
        self.name_item(record, shape, view, &site)
    }

    /// Enters the item's name, and declares what lies within it.
    fn name_item(
        &mut self,
        record: &mut Record,
        shape: &Arc<Shape>,
        variable: VariableId,
        site: &Site,
    ) -> Lowered<()> {
        let field = Rc::new(Field {
            label: self.unit.variable(variable).name.clone(),
            record: record.name().key(),
            shape: Arc::clone(shape),
            variable,
            offset: site.offset,
            dimensions: site.dimensions.clone(),
            is_overlay: site.is_overlay,
            is_input: site.is_input,
        });
        if !shape.is_filler()
            && let Some(earlier) = self.names.add_field(&field)
        {
            let error = format!("`{}` is defined twice", field.label);
            let error = Diagnostic::error("duplicate-name", shape.name.span, error);
            return Err(error
                .with_related(earlier.shape.name.span, "it is first defined here")
                .into());
        }
        if shape.category == Category::DateTime {
            for (half, offset) in [("Date", Bytes(0)), ("Time", INTEGER.size())] {
                let home = Home::Within { base: site.base, offset: site.offset + offset };
                let half = Variable::new(
                    format!("{}.{half}", field.label),
                    shape.name.span,
                    INTEGER,
                    home,
                );
                self.unit.declare(Variable { dimensions: site.dimensions.clone(), ..half });
            }
        }
        record.fields.push(field);
        self.declare_members(record, shape, site)
    }

    /// A field that Jazz defines for the program, such as `JZ.IX` or `$Error`.
    pub(super) fn supply_field(
        &mut self,
        record: &str,
        shape: Shape,
        visibility: Visibility,
    ) -> Rc<Field> {
        let owner = Name { text: record.to_owned(), span: shape.name.span };
        let variable =
            Variable { visibility, ..variable(&owner, &shape, Home::Own(Lifetime::Unit)) };
        let field = Rc::new(Field {
            label: variable.name.clone(),
            record: owner.key(),
            shape: Arc::new(shape),
            variable: self.unit.declare(variable),
            offset: Bytes(0),
            dimensions: Vec::new(),
            is_overlay: false,
            is_input: false,
        });
        self.names.add_field(&field);
        field
    }
}

fn variable(record: &Name, shape: &Shape, home: Home) -> Variable {
    let shows_parts = shape.is_group() || shape.is_filler() || shape.category == Category::DateTime;
    Variable {
        initial: shape.usage.initial.clone().map_or(Initial::Cleared, Initial::Each),
        visibility: if shows_parts { Visibility::Container } else { Visibility::Shown },
        ..Variable::new(format!("{record}.{}", shape.name), shape.name.span, shape.format, home)
    }
}
