//! The twenty built-in functions: their arguments and result types.

use std::ops::RangeInclusive;

use quartet_base::diagnostic::Diagnostic;
use quartet_base::format::{Bytes, Format, Signedness, Width};
use quartet_base::number::{Digits, Scale};
use quartet_base::source::Span;
use quartet_base::value::Kind;
use quartet_ir::{Expr, Place, Slice, VariableId};

use super::formats::DecimalLimit;
use super::lowerer::{Lowered, Lowerer};
use super::operands::BAD_OPERAND;
use super::value::{Form, Typed, WRONG_TYPE};
use crate::conventions::{DEFAULT_DECIMAL, LOCAL_AREA, LOCAL_AREA_SIZE, packed};
use crate::operations::Intrinsic;
use crate::switches::SwitchMask;
use crate::syntax::{Item, ItemKind, runs};

const NAMES: [&str; 24] = [
    "%SST",
    "%SUBSTRING",
    "%BIN",
    "%BINARY",
    "%SWITCH",
    "%ADDR",
    "%ADDRESS",
    "%OFS",
    "%OFFSET",
    "%SCAN",
    "%CHECK",
    "%CHECKR",
    "%TRIM",
    "%TRIML",
    "%TRIMR",
    "%CHAR",
    "%DEC",
    "%INT",
    "%UINT",
    "%LEN",
    "%SIZE",
    "%UPPER",
    "%LOWER",
    "%PARMS",
];

/// One use of a function.
#[derive(Clone, Copy)]
pub(super) struct Use<'i> {
    pub name: &'i str,
    pub arguments: &'i [&'i [Item<'i>]],
    pub span: Span,
}

/// Bytes that %SST names.
pub(super) enum Substring {
    Of(Place),
    /// A start and a length within the job's local data area.
    OfLocalArea(Expr, Expr),
}

fn is_local_area(argument: &[Item]) -> bool {
    matches!(argument, [only] if only.word() == Some(LOCAL_AREA))
}

impl Lowerer<'_> {
    pub(super) fn function(&mut self, name: &str, items: &[Item], span: Span) -> Lowered<Typed> {
        let arguments: Vec<_> = runs(items).collect();
        let used = Use { name, arguments: &arguments, span };
        let (expr, kind) = match name {
            "%SST" | "%SUBSTRING" => match self.substring(used)? {
                Substring::Of(place) => (Expr::Load(place), Kind::Text),
                Substring::OfLocalArea(start, length) => (
                    Expr::operation(
                        &Intrinsic::Substring { area: LOCAL_AREA.into() },
                        vec![start, length],
                    ),
                    Kind::Text,
                ),
            },
            "%BIN" | "%BINARY" => (self.binary(used)?, Kind::Number),
            "%SWITCH" => (self.switch(used)?, Kind::Boolean),
            "%ADDR" | "%ADDRESS" => {
                (Expr::Address(self.only_variable(used)?.into()), Kind::Pointer)
            }
            "%OFS" | "%OFFSET" => (
                Expr::operation(&Intrinsic::Offset, vec![Expr::load(self.pointer_variable(used)?)]),
                Kind::Number,
            ),
            "%SCAN" => (self.search(used, Intrinsic::Scan)?, Kind::Number),
            "%CHECK" => (self.search(used, Intrinsic::Check)?, Kind::Number),
            "%CHECKR" => (self.search(used, Intrinsic::CheckReverse)?, Kind::Number),
            "%TRIM" => (self.on_text(used, Intrinsic::Trim, Kind::Text)?, Kind::Text),
            "%TRIML" => (self.on_text(used, Intrinsic::TrimLeft, Kind::Text)?, Kind::Text),
            "%TRIMR" => (self.on_text(used, Intrinsic::TrimRight, Kind::Text)?, Kind::Text),
            "%UPPER" => (self.on_text(used, Intrinsic::Upper, Kind::Number)?, Kind::Text),
            "%LOWER" => (self.on_text(used, Intrinsic::Lower, Kind::Number)?, Kind::Text),
            "%CHAR" => (self.char_of(used)?, Kind::Text),
            "%DEC" | "%INT" | "%UINT" => (self.number_of(used)?, Kind::Number),
            "%LEN" | "%SIZE" => (self.length(used)?, Kind::Number),
            "%PARMS" => (self.count(used, 0..=0).map(|()| Expr::ArgumentCount)?, Kind::Number),
            _ => {
                let text = format!("there is no built-in function {name}");
                return self.report(
                    Diagnostic::error("unknown-function", span, text).suggesting(name, NAMES),
                );
            }
        };
        Ok(Typed::new(expr, kind, Form::Function, span))
    }

    fn count(&mut self, used: Use<'_>, allowed: RangeInclusive<usize>) -> Lowered<()> {
        if allowed.contains(&used.arguments.len()) {
            return Ok(());
        }
        let (least, most) = allowed.into_inner();
        let wanted = if least == most { least.to_string() } else { format!("{least} to {most}") };
        let text = format!("{} takes {wanted} arguments, not {}", used.name, used.arguments.len());
        self.error(BAD_OPERAND, used.span, text)
    }

    fn argument(&mut self, used: Use<'_>, index: usize) -> Lowered<Typed> {
        let run = used.arguments[index];
        if let Some(inner) = run.iter().find(|item| matches!(item.kind, ItemKind::Applied(..))) {
            let error = Diagnostic::error(
                BAD_OPERAND,
                inner.span,
                "one built-in function cannot stand inside another",
            );
            return self
                .report(error.with_id("CPD0181").with_hint("put its result in a variable first"));
        }
        match self.list_value(run, used.span)? {
            value if value.form == Form::Computed => self.error(
                BAD_OPERAND,
                value.span,
                format!(
                    "an argument of {} is a variable or a constant, not an expression",
                    used.name
                ),
            ),
            value => Ok(value),
        }
    }

    fn argument_of_kind(&mut self, used: Use<'_>, index: usize, kind: Kind) -> Lowered<Expr> {
        let value = self.argument(used, index)?;
        self.of_kind(value, kind, used.name)
    }

    fn first_variable(&mut self, used: Use<'_>) -> Lowered<VariableId> {
        let name = self.variable_name(used.arguments[0], used.span)?;
        self.variable(&name.text, name.span)
    }

    fn only_variable(&mut self, used: Use<'_>) -> Lowered<VariableId> {
        self.count(used, 1..=1)?;
        self.first_variable(used)
    }

    pub(super) fn pointer_variable(&mut self, used: Use<'_>) -> Lowered<VariableId> {
        let variable = self.only_variable(used)?;
        self.argument_of_kind(used, 0, Kind::Pointer).map(|_| variable)
    }

    fn text_variable(&mut self, used: Use<'_>) -> Lowered<VariableId> {
        let variable = self.first_variable(used)?;
        self.argument_of_kind(used, 0, Kind::Text).map(|_| variable)
    }

    /// A start and a length. What is constant of them must lie within `size`.
    fn range(&mut self, used: Use<'_>, size: Option<Bytes>) -> Lowered<(Expr, Expr)> {
        let start = self.argument_of_kind(used, 1, Kind::Number)?;
        let length = self.argument_of_kind(used, 2, Kind::Number)?;
        let (first, count) = (start.as_integer().unwrap_or(1), length.as_integer().unwrap_or(1));
        if let Some(size) = size.filter(|size| {
            first < 1 || count < 1 || (first - 1).saturating_add(count) > size.0.into()
        }) {
            let text = format!("this does not lie within the {size} of its variable");
            return self.error("substring-range", used.span, text);
        }
        Ok((start, length))
    }

    fn known_size(&self, variable: VariableId) -> Option<Bytes> {
        (!self.is_assumed(variable)).then(|| self.format_of(variable).size())
    }

    pub(super) fn substring(&mut self, used: Use<'_>) -> Lowered<Substring> {
        self.count(used, 3..=3)?;
        if is_local_area(used.arguments[0]) {
            return self
                .range(used, Some(LOCAL_AREA_SIZE))
                .map(|(start, length)| Substring::OfLocalArea(start, length));
        }
        let variable = self.text_variable(used)?;
        let (start, length) = self.range(used, self.known_size(variable))?;
        Ok(Substring::Of(Place::from(variable).sliced(start, length)))
    }

    /// The bytes that %BIN names. They are read as an integer, unless only the run knows how many.
    pub(super) fn binary_place(&mut self, used: Use<'_>) -> Lowered<Place> {
        if used.arguments.len() != 1 {
            self.count(used, 3..=3)?;
        }
        let variable = self.text_variable(used)?;
        let (start, length) = match self.known_size(variable) {
            size if used.arguments.len() == 3 => self.range(used, size)?,
            size => (Expr::integer(1), Expr::integer(size.map_or(4, |size| size.0.into()))),
        };
        let format = match length.as_integer() {
            Some(2) => Some(Format::integer(Width::Two, Signedness::Signed)),
            Some(4) => Some(Format::integer(Width::Four, Signedness::Signed)),
            Some(other) => {
                let text = format!("{} needs 2 or 4 bytes, not {other}", used.name);
                return self.error(BAD_OPERAND, used.span, text);
            }
            None => None,
        };
        Ok(Place { slice: Some(Box::new(Slice { start, length, format })), ..variable.into() })
    }

    fn binary(&mut self, used: Use<'_>) -> Lowered<Expr> {
        let place = self.binary_place(used)?;
        let is_sized = place.slice.as_ref().is_some_and(|slice| slice.format.is_some());
        Ok(if is_sized {
            Expr::Load(place)
        } else {
            Expr::operation(&Intrinsic::Binary, vec![Expr::Load(place)])
        })
    }

    fn switch(&mut self, used: Use<'_>) -> Lowered<Expr> {
        self.count(used, 1..=1)?;
        if matches!(used.arguments[0], [Item { kind: ItemKind::Variable(_), .. }]) {
            return Ok(Expr::operation(
                &Intrinsic::Switch,
                vec![self.argument_of_kind(used, 0, Kind::Text)?],
            ));
        }
        let mask = self.constant_text(used.arguments[0], used.span)?;
        if SwitchMask::parse(&mask).is_none() {
            let text = "a switch mask is eight of the characters 0, 1 and X";
            return self.error(BAD_OPERAND, used.span, text);
        }
        Ok(Expr::operation(&Intrinsic::Switch, vec![Expr::text(self.encode(&mask, used.span))]))
    }

    fn search(&mut self, used: Use<'_>, function: Intrinsic) -> Lowered<Expr> {
        self.count(used, 2..=3)?;
        let sought = self.argument_of_kind(used, 0, Kind::Text)?;
        let within = match is_local_area(used.arguments[1]) {
            true => Expr::operation(
                &Intrinsic::Substring { area: LOCAL_AREA.into() },
                vec![Expr::integer(1), Expr::integer(LOCAL_AREA_SIZE.0.into())],
            ),
            false => self.argument_of_kind(used, 1, Kind::Text)?,
        };
        let start = if used.arguments.len() == 3 {
            self.argument_of_kind(used, 2, Kind::Number)?
        } else {
            Expr::UNSET
        };
        if start.as_integer().is_some_and(|start| start < 1) {
            let text = format!("the start of {} must be positive", used.name);
            return self.error(BAD_OPERAND, used.span, text);
        }
        Ok(Expr::operation(&function, vec![sought, within, start]))
    }

    /// A function of a character variable, with an optional second argument of `kind`.
    fn on_text(&mut self, used: Use<'_>, function: Intrinsic, kind: Kind) -> Lowered<Expr> {
        self.count(used, 1..=2)?;
        let text = self.argument_of_kind(used, 0, Kind::Text)?;
        let second = if used.arguments.len() == 2 {
            self.argument_of_kind(used, 1, kind)?
        } else {
            Expr::UNSET
        };
        Ok(Expr::operation(&function, vec![text, second]))
    }

    fn char_of(&mut self, used: Use<'_>) -> Lowered<Expr> {
        self.count(used, 1..=1)?;
        let value = self.argument(used, 0)?;
        match value.logical_byte() {
            Some(byte) => Ok(byte),
            None => Ok(Expr::operation(
                &Intrinsic::Char,
                vec![self.of_kind(value, Kind::Number, used.name)?],
            )),
        }
    }

    fn number_of(&mut self, used: Use<'_>) -> Lowered<Expr> {
        self.count(used, 1..=if used.name == "%DEC" { 3 } else { 1 })?;
        let value = self.argument(used, 0)?;
        let own = if let Form::Variable(id) = value.form { Some(self.format_of(id)) } else { None };
        let format = match (used.name, &used.arguments[1..], own) {
            (_, _, Some(Format::Pointer)) => {
                let text = format!("{} cannot convert a pointer", used.name);
                return self.error(WRONG_TYPE, value.span, text);
            }
            ("%INT", ..) => Format::integer(Width::Four, Signedness::Signed),
            ("%UINT", ..) => Format::integer(Width::Four, Signedness::Unsigned),
            (_, [], Some(own @ Format::Packed { .. })) => own,
            (_, [], Some(Format::Logical(_))) => packed(Digits(1), Scale(0)),
            (_, [], Some(own @ Format::Binary { .. })) => {
                packed(own.capacity().unwrap_or(Digits(15)).min(Digits(15)), Scale(0))
            }
            (_, [], _) => DEFAULT_DECIMAL,
            (_, lengths, _) => {
                self.sized_format("*DEC", &lengths.concat(), used.span, DecimalLimit(Digits(15)))?
            }
        };
        let source = if value.kind.is_none() {
            self.of_kind(value, Kind::Number, used.name)?
        } else {
            value.expr
        };
        let function = match (format, used.name) {
            (Format::Packed { digits, scale, .. }, _) => Intrinsic::Dec { digits, decimals: scale },
            (_, "%INT") => Intrinsic::Int,
            _ => Intrinsic::Uint,
        };
        Ok(Expr::operation(&function, vec![source]))
    }

    fn length(&mut self, used: Use<'_>) -> Lowered<Expr> {
        let variable = self.only_variable(used)?;
        let length = match (used.name, self.format_of(variable)) {
            ("%LEN", Format::Packed { digits, .. }) => digits.0.into(),
            ("%LEN", format @ Format::Binary { .. }) => {
                format.capacity().map_or(0, |digits| digits.0.into())
            }
            ("%LEN", Format::Pointer) => {
                let text = "%LEN needs text or a number, and this is a pointer";
                return self.error(WRONG_TYPE, used.span, text);
            }
            (_, format) => format.size().0,
        };
        Ok(Expr::integer(length.into()))
    }
}
