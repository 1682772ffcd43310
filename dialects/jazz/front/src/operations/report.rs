//! How values and reports are to look.

use quartet_base::format::Format;
use quartet_ir::{ArgumentIndex, DefinitionId};
use serde::{Deserialize, Serialize};

use crate::field::Category;
use crate::picture::{DatePicture, NumberPicture};
use crate::shape::Shape;

/// What a REPORT statement says.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Page {
    pub unit: String,
    pub number: u32,
    pub lines: usize,
    pub width: usize,
    pub title: Vec<String>,
    pub separator: String,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Column {
    pub value: ArgumentIndex,
    pub heading: String,
    pub style: Style,
    pub is_sum: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Style {
    pub form: Form,
    /// Enough for any value of the field.
    pub width: usize,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Form {
    Plain(Category),
    /// With leading zeros up to this many digits before the point.
    Digits(usize),
    Money,
    /// By the names in a [`Domain`](crate::field::Domain).
    Codes(DefinitionId),
    // Through a display picture.
    Number(String),
    Time(String),
    Date(String),
}

impl Style {
    pub(crate) fn plain(category: Category) -> Style {
        let width = match category {
            Category::Boolean => 5,
            Category::Date => 11,
            Category::DateTime => 24,
            _ => 12,
        };
        Style { form: Form::Plain(category), width }
    }

    /// `codes` defines the codes of the shape, if it has any. Fails with the name of what cannot be
    /// shown.
    pub(crate) fn of(shape: &Shape, codes: impl FnOnce() -> DefinitionId) -> Result<Style, String> {
        let domain = &shape.domain;
        if let Some(width) = domain.codes.iter().map(|(_, name)| name.chars().count()).max() {
            return Ok(Style { form: Form::Codes(codes()), width });
        }
        if let Some(picture) = &domain.picture {
            let style = match shape.category {
                Category::Date => DatePicture::parse(picture)
                    .map(|date| Style { width: date.width(), form: Form::Date(picture.clone()) }),
                Category::Number => NumberPicture::parse(picture, true).map(|number| Style {
                    width: number.width(),
                    form: Form::Number(picture.clone()),
                }),
                Category::Time => NumberPicture::parse(picture, false)
                    .map(|time| Style { width: time.width(), form: Form::Time(picture.clone()) }),
                _ => None,
            };
            return style
                .ok_or_else(|| format!("the display picture '{picture}' for {}", shape.category));
        }
        let scale = usize::from(shape.format.scale().unwrap_or_default().0);
        let whole = shape.format.capacity().map(|digits| match shape.format {
            Format::Packed { digits, .. } => usize::from(digits.0) - scale,
            _ => usize::from(digits.0) - scale,
        });
        let number_width = |whole: usize| 1 + whole.max(1) + usize::from(scale > 0) + scale;
        Ok(match (shape.format, shape.category, whole) {
            (Format::Text(length) | Format::Varying(length), Category::Text, _) => {
                Style { width: length.get(), ..Style::plain(Category::Text) }
            }
            (_, Category::Number, Some(whole)) if domain.is_money => Style {
                form: Form::Money,
                width: number_width(whole) + 1 + whole.saturating_sub(1) / 3,
            },
            (Format::Zoned { .. }, _, Some(whole)) => {
                Style { form: Form::Digits(whole), width: number_width(whole) }
            }
            (_, Category::Number, Some(whole)) => {
                Style { width: number_width(whole), ..Style::plain(Category::Number) }
            }
            (_, category, _) => Style::plain(category),
        })
    }
}
