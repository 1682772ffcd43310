//! Images: views laid over one block of bytes.

use std::sync::Arc;

use indexmap::IndexMap;
use quartet_base::code_page::BLANK;
use quartet_base::convention::Overflow;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::format::{Bytes, Format, Signedness, Width};
use quartet_base::number::{Digits, Scale, Signing};
use quartet_base::source::Span;
use quartet_ir as ir;
use quartet_ir::{Action, Dimension, Home, Lifetime, Place, VariableId, Visibility};

use super::lowerer::{Lowered, Lowerer};
use super::scope::{Image, Item, Layout};
use super::types::{COUNTER, Type, Typed};
use crate::operations::Apply;
use crate::operations::coding::Coding;
use crate::operations::layouts::Layouts;
use crate::operations::request::Key;
use crate::syntax::ast::{
    self, Expr, ImageEntry, ImageItem, ItemType, LayoutKind, Name, Places, Position, Reference,
    Sharing,
};

const LARGEST_BLOCK: u32 = 32_767;
const MOST_DIGITS: u32 = 31;

impl Item {
    fn variable(&self, name: String, base: VariableId) -> ir::Variable {
        let home = Home::Within { base, offset: Bytes(self.offset) };
        ir::Variable {
            dimensions: self.dimensions.clone(),
            ..ir::Variable::new(name, self.span, self.format, home)
        }
    }

    fn end(&self) -> u32 {
        self.offset.saturating_add(self.variable(String::new(), VariableId::new(0)).size().0)
    }
}

/// One image's items, before the block has storage.
struct Plan {
    items: IndexMap<String, Item>,
    start: u32,
    end: u32,
}

impl Lowerer<'_> {
    pub(super) fn define_images(&mut self, images: &[ast::Image]) -> Lowered<()> {
        let Some(first) = images.first() else { return Ok(()) };
        if let Some(later) = images[1..].iter().find(|image| image.sharing != Sharing::Local) {
            self.error(
                "common-mismatch",
                later.name.span,
                "only the first image of a block can say COMMON or GLOBAL",
            );
        }
        let mut plans: Vec<Plan> = Vec::new();
        for image in images {
            let start = image.at.as_ref().map_or(Ok(0), |at| {
                let item =
                    plans.iter().find_map(|plan| plan.items.get(&at.text)).map(|item| item.offset);
                let earlier =
                    images.iter().zip(&plans).find(|(image, _)| image.name.text == at.text);
                item.or(earlier.map(|(_, plan)| plan.start)).ok_or_else(|| self.no_item(at))
            })?;
            plans.push(self.plan_image(image, start));
        }
        let size = plans.iter().map(|plan| plan.end).max().unwrap_or(0).max(1);
        if size > LARGEST_BLOCK {
            return Err(self.error(
                "too-large",
                first.name.span,
                format!("an image holds at most {LARGEST_BLOCK} bytes"),
            ));
        }
        let life = if first.sharing == Sharing::Local { self.lifetime() } else { Lifetime::Unit };
        let container = |name: &Name, size, home| ir::Variable {
            visibility: Visibility::Container,
            ..ir::Variable::new(
                format!("%{}", name.text),
                name.span,
                Format::Text(Bytes(size)),
                home,
            )
        };
        let block = self.unit.declare(container(&first.name, size, Home::Own(life)));
        let active =
            self.unit.declare(ir::Variable::hidden("active image", first.name.span, COUNTER, life));
        if first.sharing == Sharing::Global {
            let key = |part| Key::Global(format!("{part} {}", first.name.text));
            self.commons.globals.extend([(key("IMAGE"), block), (key("ACTIVE"), active)]);
        }
        for ((image, plan), number) in images.iter().zip(plans).zip(1..) {
            let home = Home::Within { base: block, offset: Bytes(plan.start) };
            let bytes = self.unit.declare(container(&image.name, plan.end - plan.start, home));
            let mut prepared = vec![0; size as usize];
            let mut items = IndexMap::new();
            for (name, item) in plan.items.into_iter().rev() {
                let variable = item.variable(format!("%{}:{name}", image.name.text), block);
                for offset in variable.element_offsets() {
                    let room = prepared.iter_mut().skip(item.offset as usize + offset.get());
                    room.zip(&item.initial).for_each(|(byte, initial)| *byte = *initial);
                }
                items.insert(name, (variable, item));
            }
            let items = items
                .into_iter()
                .rev()
                .map(|(name, (it, item))| (name, (self.unit.declare(it), item)))
                .collect();
            let prepared = prepared[plan.start as usize..plan.end as usize].to_vec();
            let lowered =
                Image { name: image.name.clone(), bytes, active, number, items, prepared };
            self.add_layout(&image.name, first.sharing, Layout::Image(Arc::new(lowered))).ok();
        }
        Ok(())
    }

    fn no_item(&mut self, name: &Name) -> super::lowerer::Reported {
        self.error("undefined-item", name.span, format!("no item {} comes before this", name.text))
    }

    fn plan_image(&mut self, image: &ast::Image, start: u32) -> Plan {
        let mut plan = Plan { items: IndexMap::new(), start, end: start };
        let mut next = start;
        // For each open ARRAY: where it starts, its first item, and how often it occurs.
        let mut arrays: Vec<(u32, usize, u32, Span)> = Vec::new();
        for entry in &image.entries {
            match entry {
                ImageEntry::Skip(count) => next = next.saturating_add(*count),
                ImageEntry::Array { occurs, span } => {
                    arrays.push((next, plan.items.len(), *occurs, *span))
                }
                ImageEntry::EndArray(span) => {
                    let Some((from, first, extent, _)) = arrays.pop() else {
                        self.error("syntax", *span, "no ARRAY is open here");
                        continue;
                    };
                    let items = || plan.items.values().skip(first);
                    let stride = items().map(Item::end).fold(next, u32::max).saturating_sub(from);
                    let outer = Dimension { extent, stride: Bytes(stride) };
                    plan.items
                        .values_mut()
                        .skip(first)
                        .for_each(|item| item.dimensions.insert(0, outer));
                    next = from.saturating_add(stride.saturating_mul(extent));
                }
                ImageEntry::Item(written) => {
                    let Ok(item) = self.plan_item(written, next, &plan) else { continue };
                    next = item.end();
                    if let Some(earlier) = plan.items.insert(written.name.text.clone(), item) {
                        self.redeclared(&written.name.text, written.name.span, earlier.span);
                    }
                }
            }
            plan.end = plan.end.max(next);
        }
        plan.end = plan.items.values().map(Item::end).fold(plan.end, u32::max);
        for (.., span) in arrays {
            self.error("unclosed-block", span, "this block is never closed by END ARRAY");
        }
        plan
    }

    fn plan_item(&mut self, item: &ImageItem, next: u32, plan: &Plan) -> Lowered<Item> {
        let options = &item.options;
        let span = item.name.span;
        let (format, of, coding) = self.item_format(item)?;
        let mut earlier =
            |name: &Name| plan.items.get(&name.text).ok_or_else(|| self.no_item(name));
        let offset = match &options.position {
            None if options.aligned => {
                next.checked_next_multiple_of(format.size().0).unwrap_or(next)
            }
            None => next,
            Some(Position::Byte(position)) => plan.start.saturating_add(position - 1),
            Some(Position::At(name)) => earlier(name)?.offset,
            Some(Position::After(name)) => earlier(name)?.end(),
        };
        let value = match (&options.initial, of) {
            (Some(initial), _) => self.initial(initial, of)?.value(),
            (None, Type::String { .. }) => ir::Constant::Text(Vec::new()).value(),
            (None, _) => ir::Constant::Integer(0).value(),
        };
        let mut initial = vec![0; format.size().get()];
        if format
            .encode(&coding.stored(value, format.size()), Overflow::Fail, &mut initial)
            .is_err()
        {
            return Err(self.error(
                "invalid-initial",
                span,
                "the INITIAL value does not fit this item",
            ));
        }
        let dimensions = options.occurs.map(|extent| Dimension { extent, stride: format.size() });
        Ok(Item {
            span,
            offset,
            format,
            of,
            coding,
            dimensions: dimensions.into_iter().collect(),
            initial,
        })
    }

    fn item_format(&mut self, item: &ImageItem) -> Lowered<(Format, Type, Coding)> {
        let options = &item.options;
        let span = item.name.span;
        let places = options.places.unwrap_or(Places::Exactly(0));
        let scale = if let Places::Exactly(places) = places { Scale(places) } else { Scale(0) };
        let decimal = |digits: Option<u32>| {
            digits.filter(|digits| (scale.0.into()..=MOST_DIGITS).contains(digits))
        };
        let exact = |format| (format, Type::Fixed(scale.0), Coding::Plain);
        let signing = |signed: bool| {
            if options.signed.unwrap_or(signed) { Signing::PlusC } else { Signing::Unsigned }
        };
        let (found, rule) = match item.item_type {
            ItemType::Eformat => {
                return Err(self.report(Diagnostic::unsupported(span, "an EFORMAT item")));
            }
            ItemType::String => {
                let pad = options
                    .pad
                    .and_then(|pad| self.encode(&pad.to_string(), span).pop())
                    .unwrap_or(BLANK);
                let coding = Coding::Padded {
                    pad,
                    right_justified: options.right_justified,
                    kept: options.keeps_padding,
                };
                let string = |length: u8| {
                    (Format::Text(Bytes(length.into())), Type::String { length, places }, coding)
                };
                (
                    options.length.and_then(|length| u8::try_from(length).ok()).map(string),
                    "a LEN from 1 to 255",
                )
            }
            ItemType::Float => {
                let length =
                    Some(options.length.unwrap_or(4)).filter(|length| matches!(length, 4 | 8 | 16));
                (
                    length
                        .map(|it| (Format::Text(Bytes(it)), Type::Float, Coding::HexadecimalFloat)),
                    "LEN 4, 8 or 16",
                )
            }
            ItemType::Binary => {
                let signedness = if options.signed == Some(false) {
                    Signedness::Unsigned
                } else {
                    Signedness::Signed
                };
                let width = Width::from_bytes(options.length.unwrap_or(4));
                (
                    width.map(|width| exact(Format::Binary { width, signedness, scale })),
                    "LEN 1, 2, 4 or 8",
                )
            }
            ItemType::Packed => {
                let digits =
                    decimal(options.digits.or(options.length.map(|length| length * 2 - 1)));
                let packed = |digits: u32| Format::Packed {
                    digits: Digits(digits as u8),
                    scale,
                    signing: signing(true),
                };
                (digits.map(packed).map(exact), "a LEN or DIGITS that gives from DP to 31 digits")
            }
            ItemType::Zoned => {
                let digits = decimal(options.digits.or(options.length));
                let zoned = |digits: u32| Format::Zoned {
                    digits: Digits(digits as u8),
                    scale,
                    signing: signing(false),
                };
                (digits.map(zoned).map(exact), "a LEN from DP to 31")
            }
        };
        found.ok_or_else(|| self.error("invalid-item", span, format!("this item needs {rule}")))
    }

    pub(super) fn image(&mut self, name: &Name) -> Lowered<Arc<Image>> {
        match self.layout(name)? {
            Layout::Image(image) => Ok(image),
            Layout::Panel(..) => Err(self.wrong_layout(name, LayoutKind::Image)),
        }
    }

    fn require_active(&mut self, image: &Image) {
        let check = Layouts::RequireActive { image: image.name.text.clone(), number: image.number };
        self.routine.pending.push(check.on([ir::Expr::load(image.active)]));
    }

    fn image_item(
        &mut self,
        image: &Image,
        name: &Name,
        reference: &Reference,
    ) -> Lowered<(Place, Item)> {
        let Some((id, item)) = image.items.get(&name.text) else {
            let text = format!("the image {} has no item {}", image.name.text, name.text);
            let error = Diagnostic::error("undefined-item", name.span, text);
            return Err(self.report(error.suggesting(&name.text, image.items.keys())));
        };
        self.require_active(image);
        let subscripts = self.subscripts(reference, item.dimensions.len())?;
        Ok((Place { subscripts, ..(*id).into() }, item.clone()))
    }

    pub(super) fn read_image_item(
        &mut self,
        image: &Image,
        name: &Name,
        reference: &Reference,
    ) -> Lowered<Typed> {
        let (place, item) = self.image_item(image, name, reference)?;
        let value = match item.coding {
            Coding::Plain => ir::Expr::Load(place),
            coding => Layouts::Decode { coding }.of([ir::Expr::Load(place)]),
        };
        Ok(Typed::new(value, item.of.shape()))
    }

    pub(super) fn assign_image_item(
        &mut self,
        image: &Image,
        name: &Name,
        target: &Reference,
        value: &Expr,
    ) -> Lowered<Action> {
        let (place, item) = self.image_item(image, name, target)?;
        let value = self.value_for(value, Some(item.of))?.converted_to(item.of);
        let stored = match item.coding {
            Coding::Plain | Coding::Padded { pad: BLANK, right_justified: false, .. } => value,
            coding => Layouts::Encode { coding, size: item.format.size() }.of([value]),
        };
        Ok(Action::Assign(place, stored))
    }

    /// Makes the image its block's active one, with these bytes if there are any.
    pub(super) fn activate(&mut self, image: &Image, bytes: Option<ir::Expr>, span: Span) {
        let fill = bytes.map(|bytes| Action::Assign(image.bytes.into(), bytes));
        let activate = Action::Assign(image.active.into(), ir::Expr::integer(image.number));
        self.emit(span, fill.into_iter().chain([activate]).collect());
    }

    pub(super) fn prepare_image(&mut self, image: &Image, span: Span) {
        self.activate(image, Some(ir::Expr::text(image.prepared.clone())), span);
    }

    pub(super) fn read_image(
        &mut self,
        image: &Image,
        dataset: ir::Expr,
        prompt: ir::Expr,
        span: Span,
    ) {
        self.activate(
            image,
            Some(Layouts::ReadImage.of([ir::Expr::load(image.bytes), dataset, prompt])),
            span,
        );
    }

    pub(super) fn write_image(&mut self, image: &Image, dataset: ir::Expr, span: Span) {
        self.require_active(image);
        self.evaluate(span, Layouts::WriteImage.of([ir::Expr::load(image.bytes), dataset]));
    }
}
