//! Works out the shape of a definition's items: COBOL's byte layout, with LIKE and REDEFINES resolved.

use std::collections::HashMap;
use std::sync::Arc;

use quartet_base::convention::Mode;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::format::{Bytes, FloatWidth, Format, Signedness, Truth, Width};
use quartet_base::number::{Digits, Scale, Signing};
use quartet_base::source::Span;
use quartet_ir::Constant;

use super::{Lowered, Lowering, Refusal, refuse};
use crate::shape::{Category, LetterCase, Member, Shape, Usage};
use crate::syntax::DEEPEST;
use crate::syntax::tree::{
    self, Code, Direction, Expression, ExpressionKind, Item, Name, Property,
};

pub(super) const INTEGER: Format = Format::integer(Width::Four, Signedness::Signed);
pub(super) const SMALLINT: Format = Format::integer(Width::Two, Signedness::Signed);
pub(super) const BOOLEAN: Format = Format::Logical(Truth::YesNo);
const TINYINT: Format = Format::integer(Width::One, Signedness::Unsigned);
const BIGINT: Format = Format::integer(Width::Eight, Signedness::Signed);
const MOST_DIGITS: u32 = 31;
pub(super) const MOST_ITEMS: usize = 200_000;
const LARGEST_ITEM: u32 = 128 << 20;

/// The items above this one in the definition being read, which LIKE may name.
pub(super) struct Above<'a> {
    pub record: &'a Name,
    pub shapes: HashMap<String, Arc<Shape>>,
}

pub(super) fn invalid<T>(span: Span, text: impl Into<String>) -> Lowered<T> {
    refuse("invalid-definition", span, text)
}

pub(super) fn too_many_items(name: &Name) -> Refusal {
    let error = format!("a unit may have {MOST_ITEMS} items, in groups {DEEPEST} deep");
    Diagnostic::error("too-large", name.span, error).into()
}

impl Lowering {
    /// Reports every faulty item before it refuses the group.
    pub(super) fn group(
        &mut self,
        name: &Name,
        items: &[Item],
        above: &mut Above<'_>,
    ) -> Lowered<Shape> {
        let mut members = Vec::new();
        let mut size = Bytes(0);
        let mut is_sound = true;
        let mut count = 0;
        let mut depth = 0;
        for item in items {
            let member = self.member(item, &members, size, above);
            let Some(member) = self.report(member) else {
                is_sound = false;
                continue;
            };
            if member.redefines.is_none() {
                size = size + member.shape.size();
            }
            (count, depth) = (count + 1 + member.shape.items, depth.max(1 + member.shape.depth));
            if count > MOST_ITEMS || depth > DEEPEST + 1 {
                return Err(too_many_items(name));
            }
            members.push(member);
        }
        let shape = Shape {
            members,
            items: count,
            depth,
            ..Shape::plain(name.clone(), Format::Text(size), Category::Text)
        };
        if is_sound { Ok(shape) } else { Err(Refusal(None)) }
    }

    fn member(
        &mut self,
        item: &Item,
        before: &[Member],
        offset: Bytes,
        above: &mut Above<'_>,
    ) -> Lowered<Member> {
        let shape = Arc::new(self.shape(item, above)?);
        above.shapes.insert(item.name.key(), Arc::clone(&shape));
        let redefined = item.properties.iter().find_map(|(property, _)| match property {
            Property::Redefines(other) => Some(&other.field),
            _ => None,
        });
        let Some(other) = redefined else { return Ok(Member { offset, redefines: None, shape }) };
        let mut earlier = before.iter().enumerate().rev();
        let Some((position, base)) = earlier.find(|(_, member)| member.shape.name.is(&other.text))
        else {
            return invalid(other.span, format!("`{other}` is no earlier item of the same group"));
        };
        if shape.size() > base.shape.size() && base.shape.category != Category::Unspecified {
            let size = shape.size();
            let room = base.shape.size();
            return invalid(
                item.span,
                format!("`{}` has {size}, but `{other}` only {room}", item.name),
            );
        }
        if shape.usage.initial.is_some() {
            return invalid(item.span, "an item that REDEFINES another cannot have a VALUE");
        }
        Ok(Member { offset: base.offset, redefines: base.redefines.or(Some(position)), shape })
    }

    fn shape(&mut self, item: &Item, above: &mut Above<'_>) -> Lowered<Shape> {
        let mut shape = match &item.format {
            Some(tree::Format::Group(items)) => self.group(&item.name, items, above)?,
            Some(tree::Format::Like(model)) => {
                let model = self.model(model, above)?;
                Shape { name: item.name.clone(), usage: Usage::default(), ..(*model).clone() }
            }
            _ => elementary(item)?,
        };
        shape.extents.clone_from(&item.extents);
        if shape.size().0 == 0 || shape.size().0 > LARGEST_ITEM {
            return invalid(item.span, "an item has from 1 byte to 128 MiB");
        }
        if item.name.text.len() > 25
            || item.name.key().starts_with("JZ") && !item.name.is("JZ-XCTL")
        {
            let warning =
                "Jazz allows a name 25 characters, and keeps those that start with JZ for itself";
            self.diagnostics.push(Diagnostic::warning("name-rule", item.name.span, warning));
        }
        // A VALUE or a RANGE may use the names of codes that are written after it.
        let is_codes = |entry: &&(Property, Span)| matches!(entry.0, Property::Codes(_));
        let (codes, others): (Vec<_>, Vec<_>) = item.properties.iter().partition(is_codes);
        for (property, span) in codes.into_iter().chain(others) {
            self.apply(property, *span, &mut shape)?;
        }
        Ok(shape)
    }

    fn model(&mut self, model: &Expression, above: &Above<'_>) -> Lowered<Arc<Shape>> {
        match &model.kind {
            ExpressionKind::Generic(record) => Ok(Arc::clone(&self.names.record(record)?.shape)),
            ExpressionKind::Reference(reference) => {
                let is_own =
                    reference.record.as_ref().is_none_or(|record| record.is(&above.record.text));
                match above.shapes.get(&reference.field.key()).filter(|_| is_own) {
                    Some(shape) => Ok(Arc::clone(shape)),
                    None => Ok(Arc::clone(&self.field(reference)?.shape)),
                }
            }
            _ => invalid(model.span, "LIKE takes a field, or `Record.*`"),
        }
    }

    fn apply(&mut self, property: &Property, span: Span, shape: &mut Shape) -> Lowered<()> {
        let mut domain = Arc::clone(&shape.domain);
        match property {
            Property::Value(value) => {
                shape.usage.initial = Some(self.fitting_constant(value, shape)?)
            }
            Property::Codes(codes) => {
                Arc::make_mut(&mut domain).codes = self.codes(codes, shape)?
            }
            Property::Range(intervals) => {
                for interval in intervals {
                    let low = self.constant_for(&interval.low, shape)?;
                    let high =
                        self.constant_for(interval.high.as_ref().unwrap_or(&interval.low), shape)?;
                    Arc::make_mut(&mut domain).ranges.push((low, high));
                }
            }
            Property::Min(least) => {
                Arc::make_mut(&mut domain).least = Some(self.constant_for(least, shape)?)
            }
            Property::Max(most) => {
                Arc::make_mut(&mut domain).most = Some(self.constant_for(most, shape)?)
            }
            Property::Boolean
                if shape.format == BOOLEAN || shape.format == Format::Text(Bytes(1)) =>
            {
                (shape.format, shape.category) = (BOOLEAN, Category::Boolean);
            }
            Property::Boolean => {
                return Err(Diagnostic::unsupported(
                    span,
                    "a BOOLEAN of another format than CHAR(1)",
                )
                .into());
            }
            Property::Caps => Arc::make_mut(&mut domain).case = Some(LetterCase::Upper),
            Property::Lower => Arc::make_mut(&mut domain).case = Some(LetterCase::Lower),
            Property::Required => Arc::make_mut(&mut domain).is_required = true,
            Property::DisplayPicture(picture) => {
                Arc::make_mut(&mut domain).picture = Some(picture.clone())
            }
            Property::Heading(heading) => {
                Arc::make_mut(&mut domain).heading = Some(heading.clone())
            }
            Property::ForeignRule(rule) => {
                Arc::make_mut(&mut domain).foreign_rule = Some(rule.clone())
            }
            Property::Constant => shape.usage.is_constant = true,
            Property::Optional => shape.usage.is_optional = true,
            Property::Key(part) => shape.usage.key_part = Some(*part),
            Property::Direction(Direction::Input) => shape.usage.mode = Some(Mode::Input),
            Property::Direction(Direction::Output) => shape.usage.mode = Some(Mode::Output),
            Property::Direction(Direction::InOut) => shape.usage.mode = Some(Mode::InOut),
            Property::Redefines(_) | Property::Inert => {}
        }
        shape.domain = domain;
        Ok(())
    }

    /// A code without a value has the number after the one before it; in text, its own name.
    fn codes(&mut self, codes: &[Code], shape: &Shape) -> Lowered<Vec<(Constant, String)>> {
        let mut values = Vec::<(Constant, String)>::new();
        for Code { value, name } in codes {
            let implied = match values.last() {
                _ if shape.category == Category::Text => ExpressionKind::Text(name.text.clone()),
                Some((Constant::Integer(last), _)) => {
                    ExpressionKind::Number(last.saturating_add(1).to_string())
                }
                _ => ExpressionKind::Number("1".to_owned()),
            };
            // `AK:Alaska` writes a string without its quotes.
            let kind = match value.as_ref().map(|value| &value.kind) {
                Some(ExpressionKind::Reference(word)) if word.record.is_none() => {
                    ExpressionKind::Text(word.field.text.clone())
                }
                Some(ExpressionKind::Number(digits)) if shape.category == Category::Text => {
                    ExpressionKind::Text(digits.clone())
                }
                Some(written) => written.clone(),
                None => implied,
            };
            let span = value.as_ref().map_or(name.span, |value| value.span);
            values.push((
                self.fitting_constant(&Expression { kind, span }, shape)?,
                name.text.clone(),
            ));
        }
        Ok(values)
    }

    /// COBOL refuses a VALUE that its field cannot hold.
    fn fitting_constant(&mut self, written: &Expression, shape: &Shape) -> Lowered<Constant> {
        let constant = self.constant_for(written, shape)?;
        if crate::field::fits(&constant.value(), shape.format) {
            Ok(constant)
        } else {
            invalid(written.span, format!("this value does not fit `{}`", shape.name))
        }
    }
}

fn elementary(item: &Item) -> Lowered<Shape> {
    let has = |wanted: fn(&Property) -> bool| {
        item.properties.iter().any(|(property, _)| wanted(property))
    };
    let packed = |digits: u32, scale: u32| {
        let (digits, scale) = precision(digits, scale, item.span)?;
        Ok::<_, Refusal>((
            Format::Packed { digits, scale, signing: Signing::PlusC },
            Category::Number,
        ))
    };
    let (format, category) = match item.format {
        Some(tree::Format::Char(length)) => (Format::Text(Bytes(length)), Category::Text),
        Some(tree::Format::VarChar(length @ 1..=32767)) => {
            (Format::Varying(Bytes(length)), Category::Text)
        }
        Some(tree::Format::VarChar(_)) => {
            return invalid(item.span, "a VARCHAR holds from 1 to 32767 characters");
        }
        Some(tree::Format::TinyInt) => (TINYINT, Category::Number),
        Some(tree::Format::SmallInt) => (SMALLINT, Category::Number),
        Some(tree::Format::Integer) => (INTEGER, Category::Number),
        Some(tree::Format::BigInt) => (BIGINT, Category::Number),
        Some(tree::Format::Decimal(digits, scale) | tree::Format::Money(digits, scale)) => {
            packed(digits, scale)?
        }
        Some(tree::Format::Picture(ref text)) => picture(text, item.span)?,
        Some(tree::Format::Real) => (Format::Float(FloatWidth::Single), Category::Number),
        Some(tree::Format::Double) => (Format::Float(FloatWidth::Double), Category::Number),
        Some(tree::Format::Date) => (INTEGER, Category::Date),
        Some(tree::Format::Time) => (INTEGER, Category::Time),
        Some(tree::Format::DateTime) => (BIGINT, Category::DateTime),
        Some(tree::Format::Unspecified) => (Format::Text(Bytes(1)), Category::Unspecified),
        _ if has(|property| matches!(property, Property::Boolean)) => (BOOLEAN, Category::Boolean),
        _ if has(|property| matches!(property, Property::Codes(_))) => (TINYINT, Category::Number),
        _ => return invalid(item.span, format!("`{}` has no format", item.name)),
    };
    let mut shape = Shape::plain(item.name.clone(), format, category);
    Arc::make_mut(&mut shape.domain).is_money =
        matches!(item.format, Some(tree::Format::Money(..)));
    Ok(shape)
}

fn precision(digits: u32, scale: u32, span: Span) -> Lowered<(Digits, Scale)> {
    if !(1..=MOST_DIGITS).contains(&digits) || scale > digits {
        return invalid(
            span,
            format!("a number has from 1 to {MOST_DIGITS} digits, its decimals among them"),
        );
    }
    Ok((Digits(digits as u8), Scale(scale as u8)))
}

/// A COBOL picture of `X`, or of `9` with `S` and `V`, each with or without a count.
fn picture(text: &str, span: Span) -> Lowered<(Format, Category)> {
    let upper = text.to_ascii_uppercase();
    let unsigned = upper.strip_prefix('S');
    let mut rest = unsigned.unwrap_or(&upper);
    let mut letters = 0_u32;
    let mut digits = 0_u32;
    let mut point = None;
    while let Some((symbol, after)) = rest.split_at_checked(1) {
        let counted = after.strip_prefix('(').and_then(|inner| inner.split_once(')'));
        let counted = counted.and_then(|(count, after)| Some((count.parse().ok()?, after)));
        let count;
        (count, rest) = counted.unwrap_or((1, after));
        match symbol {
            "9" => digits = digits.saturating_add(count),
            "X" | "A" => letters = letters.saturating_add(count),
            "V" if point.is_none() => point = Some(digits),
            _ => {
                return Err(
                    Diagnostic::unsupported(span, format!("the edited picture '{text}'")).into()
                );
            }
        }
    }
    if !rest.is_empty() || letters > 0 && (unsigned.is_some() || point.is_some()) {
        return invalid(span, format!("'{text}' is no picture"));
    }
    if letters > 0 {
        return Ok((Format::Text(Bytes(letters.saturating_add(digits))), Category::Text));
    }
    let (digits, scale) = precision(digits, digits - point.unwrap_or(digits), span)?;
    let signing = if unsigned.is_some() { Signing::PlusC } else { Signing::Unsigned };
    Ok((Format::Zoned { digits, scale, signing }, Category::Number))
}
