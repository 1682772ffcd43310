//! Arithmetic on 64-bit coefficients whose scales are fixed while compiling. A result that does
//! not fit gives way to the general, wide arithmetic.

use super::Direct;
use crate::code::emitter::Emitter;
use crate::code::{At, FieldId, NUMBER_REGISTERS, Num, Op, Pc, SliceCode};
use quartet_base::format::{Format, Signedness};
use quartet_base::number::{Decimal, Scale};
use quartet_base::value::Symbol;
use quartet_ir::{Arithmetic, Comparison, Constant, Domain, Expr, Operator, Place, Relation};
use quartet_services::Usual;

const RESULT: Num = Num(0);
/// The scale of each operand is worked out again at each level, so deep trees are left alone.
const DEEPEST: usize = 24;

fn integer(direct: Direct) -> Option<At> {
    matches!(direct.format, Format::Binary { signedness: Signedness::Signed, .. })
        .then_some(direct.at)
        .filter(|at| at.size >= 2)
}

/// The one of three instructions that suits the width of the integer at `$at`.
macro_rules! of_width {
    ($at:expr, $two:ident, $four:ident, $eight:ident, { $($field:ident),* }) => {
        match $at.size {
            2 => Op::$two { $($field),* },
            4 => Op::$four { $($field),* },
            _ => Op::$eight { $($field),* },
        }
    };
}

/// Lets an addition run the test of its sum that follows it. The test stays, for jumps to reach.
pub(super) fn fuse_tests(ops: &mut [Op]) {
    use Op::*;
    for next in 1..ops.len() {
        if let JumpIfAbove2 { at: tested, .. }
        | JumpIfAbove4 { at: tested, .. }
        | JumpIfAbove8 { at: tested, .. } = ops[next]
            && let Increase2 { at, is_tested, .. }
            | Increase4 { at, is_tested, .. }
            | Increase8 { at, is_tested, .. }
            | IncreaseBy2 { at, is_tested, .. }
            | IncreaseBy4 { at, is_tested, .. }
            | IncreaseBy8 { at, is_tested, .. } = &mut ops[next - 1]
        {
            *is_tested = *at == tested;
        }
    }
}

fn constant(expr: &Expr) -> Option<Decimal> {
    match expr {
        Expr::Constant(Constant::Integer(integer)) => Some((*integer).into()),
        Expr::Constant(Constant::Decimal(decimal)) => Some(**decimal),
        _ => None,
    }
}

/// The coefficient of a constant at a scale that loses none of its decimals.
fn coefficient(expr: &Expr, scale: Scale) -> Option<i64> {
    constant(expr)
        .filter(|number| number.scale() <= scale)?
        .with_scale(scale)?
        .coefficient()?
        .try_into()
        .ok()
}

/// What adding or subtracting a constant adds.
fn addend(both: &Arithmetic, scale: Scale) -> Option<i64> {
    match both.operator {
        Operator::Add => coefficient(&both.right, scale),
        Operator::Subtract => coefficient(&both.right, scale)?.checked_neg(),
        _ => None,
    }
}

impl Emitter<'_> {
    /// The operand of an operation that usually hands a number on as it is.
    fn unwrapped<'e>(&self, expr: &'e Expr) -> &'e Expr {
        match expr {
            Expr::Operation(used)
                if let (Some(Usual::SameNumber), [inner]) =
                    (self.operations.usual(used), used.arguments.as_slice()) =>
            {
                inner
            }
            _ => expr,
        }
    }

    /// A named variable is taken to hold an integer.
    fn scale_of_place(&self, place: &Place) -> Option<Scale> {
        match self.place_code(place).slice {
            _ if self.named(place).is_some() => Some(Scale(0)),
            SliceCode::Computed(_) => None,
            _ => self.base(place)?.format.scale(),
        }
    }

    fn scale(&self, expr: &Expr, depth: usize) -> Option<Scale> {
        match self.unwrapped(expr) {
            Expr::Load(place) => self.scale_of_place(place),
            Expr::Arithmetic(both) if depth < DEEPEST => {
                let left = self.scale(&both.left, depth + 1)?;
                let right = self.scale(&both.right, depth + 1)?;
                match (both.domain, both.operator) {
                    (Domain::Float, _) => None,
                    (Domain::Int32, _) => {
                        Some(Scale(0)).filter(|whole| left == *whole && right == *whole)
                    }
                    (_, Operator::Add | Operator::Subtract | Operator::Remainder) => {
                        Some(left.max(right))
                    }
                    (_, Operator::Multiply) => left.0.checked_add(right.0).map(Scale),
                    (_, Operator::Divide(scale)) => Some(scale),
                }
            }
            other => constant(other).map(Decimal::scale),
        }
    }

    pub(super) fn whole_number(&mut self, expr: &Expr, to: Num) -> Option<()> {
        self.scale(expr, 0).filter(|scale| *scale == Scale(0))?;
        self.number(expr, to, Scale(0))
    }

    /// Evaluates into `to`, and brings the result to `scale`.
    fn number(&mut self, expr: &Expr, to: Num, scale: Scale) -> Option<()> {
        if usize::from(to.0) + 1 >= NUMBER_REGISTERS {
            return None;
        }
        if let Some(value) = coefficient(expr, scale) {
            return self.push_all([Op::Number { to, value }]);
        }
        let own = self.scale(expr, 0)?;
        match self.unwrapped(expr) {
            Expr::Load(place) => self.load_number(place, to)?,
            Expr::Arithmetic(both) => self.arithmetic(both, to, own)?,
            other => self.push(Op::Number { to, value: coefficient(other, own)? }),
        }
        let value = 10_i64.checked_pow(own.0.abs_diff(scale.0).into())?;
        match scale.cmp(&own) {
            std::cmp::Ordering::Greater => self.push_all([Op::MultiplyConstant { to, value }]),
            std::cmp::Ordering::Less => self.push_all([Op::DivideConstant { to, value }]),
            std::cmp::Ordering::Equal => Some(()),
        }
    }

    /// Leaves the distance of an element from the start of its array in `to`.
    fn field(&mut self, place: &Place, to: Num) -> Option<FieldId> {
        let Direct { at, format } = self.base(place)?;
        self.push(Op::Number { to, value: 0 });
        for (subscript, dimension) in
            place.subscripts.iter().zip(&self.unit.variable(place.variable).dimensions)
        {
            self.number(subscript, to.next(), Scale(0))?;
            self.push(Op::Subscript { to, extent: dimension.extent, stride: dimension.stride.0 });
        }
        self.code.fields.push((at, format));
        Some(FieldId::new(self.code.fields.len() - 1))
    }

    fn load_number(&mut self, place: &Place, to: Num) -> Option<()> {
        let op = match self.direct(place) {
            _ if let Some(symbol) = self.named(place) => Op::LoadNamed { to, symbol },
            Some(direct) if let Some(at) = integer(direct) => Op::LoadInteger { to, at },
            Some(Direct { at, format: Format::Packed { .. } }) if at.size <= 8 => {
                Op::LoadPacked { to, at }
            }
            _ => Op::LoadField { to, field: self.field(place, to)? },
        };
        self.push_all([op])
    }

    fn arithmetic(&mut self, both: &Arithmetic, to: Num, scale: Scale) -> Option<()> {
        let right = self.scale(&both.right, 0)?;
        let (left, right, op) = match both.operator {
            _ if let Some(value) = addend(both, scale) => {
                (scale, None, Op::AddConstant { to, value })
            }
            Operator::Add => (scale, Some(scale), Op::Add { to }),
            Operator::Subtract => (scale, Some(scale), Op::Subtract { to }),
            Operator::Remainder => (scale, Some(scale), Op::Remainder { to }),
            Operator::Multiply => (Scale(scale.0 - right.0), Some(right), Op::Multiply { to }),
            Operator::Divide(_) => {
                (Scale(scale.0.checked_add(right.0)?), Some(right), Op::Divide { to })
            }
        };
        self.number(&both.left, to, left)?;
        right.map_or(Some(()), |right| self.number(&both.right, to.next(), right))?;
        self.push(op);
        self.push_all((both.domain == Domain::Int32).then_some(Op::Within32Bits { number: to }))
    }

    pub(super) fn assign_number(&mut self, place: &Place, value: &Expr) -> Option<()> {
        let from = RESULT;
        if let Some(symbol) = self.named(place) {
            if let Some(op) = self.increase_named(symbol, value) {
                return self.push_all([op]);
            }
            self.whole_number(value, from)?;
            return self.push_all([Op::StoreNamed { from, symbol }]);
        }
        if let Some(op) = self.increase(place, value) {
            return self.push_all([op]);
        }
        self.number(value, from, self.scale_of_place(place)?)?;
        let op = match self.direct(place) {
            Some(direct) if let Some(at) = integer(direct) => Op::StoreInteger { from, at },
            Some(Direct { at, format: Format::Packed { digits, signing, .. } }) if at.size <= 8 => {
                Op::StorePacked { from, at, digits, signing }
            }
            _ => Op::StoreField { from, field: self.field(place, from.next())? },
        };
        self.push_all([op])
    }

    /// One instruction for an assignment that adds a constant or another integer to an integer.
    fn increase(&self, place: &Place, value: &Expr) -> Option<Op> {
        let (target, Expr::Arithmetic(both)) = (self.direct(place)?, value) else { return None };
        let at = integer(target)?;
        let scale = target.format.scale()?;
        self.direct_load(&both.left)
            .filter(|source| *source == target && both.domain == Domain::Decimal)?;
        let is_tested = false;
        match self.direct_load(&both.right) {
            Some(by) if both.operator == Operator::Add && by.format.scale() == Some(scale) => {
                let by = integer(by).filter(|by| by.size == at.size)?;
                Some(of_width!(at, IncreaseBy2, IncreaseBy4, IncreaseBy8, { is_tested, at, by }))
            }
            _ => {
                let value = addend(both, scale)?.try_into().ok()?;
                Some(of_width!(at, Increase2, Increase4, Increase8, { is_tested, at, value }))
            }
        }
    }

    fn increase_named(&self, symbol: Symbol, value: &Expr) -> Option<Op> {
        let Expr::Arithmetic(both) = value else { return None };
        self.named_load(&both.left)
            .filter(|left| *left == symbol && both.domain != Domain::Float)?;
        match self.named_load(&both.right) {
            Some(by) if both.operator == Operator::Add => Some(Op::IncreaseNamedBy { symbol, by }),
            _ => {
                Some(Op::IncreaseNamed { symbol, value: addend(both, Scale(0))?.try_into().ok()? })
            }
        }
    }

    fn named_load(&self, expr: &Expr) -> Option<Symbol> {
        if let Expr::Load(place) = self.unwrapped(expr) { self.named(place) } else { None }
    }

    fn integer_test(&self, both: &Comparison, relation: Relation, target: Pc) -> Option<Op> {
        if let Some(symbol) = self.named_load(&both.left) {
            let value = coefficient(&both.right, Scale(0))?.try_into().ok()?;
            return Some(Op::JumpIfNamed { relation, symbol, value, target });
        }
        let direct = self.direct_load(&both.left)?;
        let value: i32 = coefficient(&both.right, direct.format.scale()?)?.try_into().ok()?;
        let at = integer(direct)?;
        let (when, value) = match relation {
            Relation::Equal | Relation::NotEqual => {
                let when = relation == Relation::Equal;
                return Some(
                    of_width!(at, JumpIfEqual2, JumpIfEqual4, JumpIfEqual8, { when, at, value, target }),
                );
            }
            Relation::Greater => (true, value),
            Relation::LessOrEqual => (false, value),
            Relation::GreaterOrEqual => (true, value.checked_sub(1)?),
            Relation::Less => (false, value.checked_sub(1)?),
        };
        Some(of_width!(at, JumpIfAbove2, JumpIfAbove4, JumpIfAbove8, { when, at, value, target }))
    }

    pub(super) fn compare_numbers(
        &mut self,
        both: &Comparison,
        relation: Relation,
        target: Pc,
    ) -> Option<()> {
        if let Some(op) = self.integer_test(both, relation, target) {
            return self.push_all([op]);
        }
        let left = RESULT;
        let scale = self.scale(&both.left, 0)?.max(self.scale(&both.right, 0)?);
        self.number(&both.left, left, scale)?;
        match coefficient(&both.right, scale) {
            Some(value) => self.push_all([Op::JumpIfNumber { left, relation, value, target }]),
            None => {
                self.number(&both.right, left.next(), scale)?;
                self.push_all([Op::JumpIfNumbers { left, relation, target }])
            }
        }
    }
}
