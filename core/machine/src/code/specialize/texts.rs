//! Text that is put together in one buffer, with nothing allocated.

use super::{Direct, direct_slot};
use crate::code::emitter::Emitter;
use crate::code::{Anchor, At, Num, Op, Pc, PlaceCode, SliceCode, TextId, TextSource};
use quartet_base::code_page::BLANK;
use quartet_base::format::{Bytes, CellType, Format};
use quartet_ir::{Comparison, Constant, Expr, Padding, Place, Relation};
use quartet_services::{TextTest, Usual};

/// Whether the buffer holds anything of the value before the part being emitted.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Buffer {
    Empty,
    Begun,
}

impl Emitter<'_> {
    fn text_at(&self, Direct { at, format }: Direct) -> Option<TextSource> {
        match format {
            Format::Text(length) => Some(TextSource::Fixed { at, length: length.0 }),
            Format::Varying(capacity) => {
                Some(TextSource::Varying { at, capacity: capacity.0.try_into().ok()? })
            }
            _ => None,
        }
    }

    /// A cell is taken to hold text.
    fn text_source(&self, place: &Place) -> Option<TextSource> {
        let cell = || Some(TextSource::Cell { at: self.cell_for_text(place)? });
        self.named(place)
            .map(TextSource::Named)
            .or_else(cell)
            .or_else(|| self.text_at(self.direct(place)?))
    }

    pub(in crate::code) fn cell_for_text(&self, place: &Place) -> Option<At> {
        let variable = self.unit.variable(place.variable);
        let may_hold_text = matches!(variable.format, Format::Cell(CellType::Any | CellType::Text));
        match self.place_code(place) {
            PlaceCode { anchor: Anchor::Area { slot, offset }, slice: SliceCode::None, .. }
                if may_hold_text && variable.dimensions.is_empty() =>
            {
                Some(At { slot: direct_slot(slot)?, size: 1, offset: offset.0 })
            }
            _ => None,
        }
    }

    fn add_text(&mut self, source: TextSource) -> TextId {
        self.code.texts.push(source);
        TextId::new(self.code.texts.len() - 1)
    }

    fn part(&mut self, source: TextSource, start: &Expr, length: &Expr) -> Option<()> {
        let source = self.add_text(source);
        if let Some((start @ 1.., length @ 1..)) = start.as_integer().zip(length.as_integer()) {
            return self.push_all([Op::PushPart {
                source,
                offset: (start - 1).try_into().ok()?,
                length: length.try_into().ok()?,
            }]);
        }
        // Dialects differ on how a fraction becomes a position, so only whole numbers are taken.
        self.whole_number(start, Num(0))?;
        self.whole_number(length, Num(1))?;
        self.push_all([Op::PushComputedPart { source, start: Num(0) }])
    }

    fn text(&mut self, expr: &Expr, buffer: Buffer) -> Option<()> {
        match expr {
            Expr::Constant(constant @ Constant::Text(_)) => {
                let constant = self.constant(constant);
                self.push_all([Op::PushConstant { constant }])
            }
            Expr::Load(place) => match (&place.slice, self.place_code(place).slice) {
                (Some(slice), SliceCode::Computed(None)) if place.subscripts.is_empty() => {
                    let Direct { at, format } = self.base(place)?;
                    self.part(
                        TextSource::Fixed { at, length: format.size().0 },
                        &slice.start,
                        &slice.length,
                    )
                }
                _ => self.push_all([match self.text_source(place)? {
                    TextSource::Fixed { at, length } => Op::PushBytes { at, length },
                    source => Op::PushText { source },
                }]),
            },
            Expr::Concat(parts) => {
                let buffers = [buffer].into_iter().chain(std::iter::repeat(Buffer::Begun));
                parts.iter().zip(buffers).try_for_each(|(part, buffer)| self.text(part, buffer))
            }
            Expr::Operation(call) => {
                match (self.operations.usual(call)?, call.arguments.as_slice(), buffer) {
                    (Usual::Part, [Expr::Load(place), start, length], _) => {
                        self.part(self.text_source(place)?, start, length)
                    }
                    (Usual::Spelt, [Expr::Refer(place, _)], _) => {
                        self.push_all([Op::PushSpelt { symbol: self.named(place)? }])
                    }
                    (Usual::TextUpTo(longest), [inner], _) => {
                        self.text(inner, buffer)?;
                        self.push_all([Op::WithinLength { longest: longest.0 }])
                    }
                    (Usual::WithoutTrailingBlanks, [inner], Buffer::Empty) => {
                        self.text(inner, buffer)?;
                        self.push_all([Op::TrimText])
                    }
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// Goes on if each text passes its test. Each may have an even share of the length.
    pub(super) fn test_texts(
        &mut self,
        texts: &[Expr],
        tests: &[TextTest],
        in_all: Bytes,
    ) -> Option<()> {
        let longest = in_all.get().checked_div(texts.len())?.try_into().unwrap_or(u16::MAX);
        texts.iter().zip(tests).try_for_each(|(text, &test)| {
            let Expr::Load(place) = text else { return None };
            let source = self.add_text(self.text_source(place)?);
            self.push_all([Op::TestText { longest, source, test }])
        })
    }

    pub(super) fn assign_text(&mut self, place: &Place, value: &Expr) -> Option<()> {
        let target = self.text_source(place)?;
        self.text(value, Buffer::Empty)?;
        self.push_all([match target {
            TextSource::Fixed { at, length } => Op::StoreBytes { at, length },
            _ => Op::StoreText { target },
        }])
    }

    pub(super) fn compare_texts(
        &mut self,
        both: &Comparison,
        relation: Relation,
        target: Pc,
    ) -> Option<()> {
        if let Some(op) = self.equals_constant(both, relation, target) {
            return self.push_all([op]);
        }
        self.text(&both.left, Buffer::Empty)?;
        self.push(Op::SplitText);
        self.text(&both.right, Buffer::Begun)?;
        let collation = self.conventions[self.procedure.index()].collation;
        self.push_all([Op::JumpIfTexts { relation, padding: both.padding, collation, target }])
    }

    fn equals_constant(&mut self, both: &Comparison, relation: Relation, target: Pc) -> Option<Op> {
        /// A longer field would cost more to pad the constant for than the instruction saves.
        const LONGEST: Bytes = Bytes(256);
        let (Direct { at, format }, mut text) =
            (self.direct_load(&both.left)?, both.right.as_text()?.to_vec());
        let Format::Text(length) = format else { return None };
        let is_equality = matches!(relation, Relation::Equal | Relation::NotEqual);
        if !is_equality
            || both.padding != Padding::Blanks
            || text.len() > length.get()
            || length > LONGEST
        {
            return None;
        }
        text.resize(length.get(), BLANK);
        let when = relation == Relation::Equal;
        let mut bytes = [0; 4];
        Some(match bytes.get_mut(..text.len()).map(|start| start.copy_from_slice(&text)) {
            Some(()) => Op::JumpIfShortText { when, at, bytes, target },
            None => {
                Op::JumpIfText { when, at, constant: self.constant(&Constant::Text(text)), target }
            }
        })
    }
}
