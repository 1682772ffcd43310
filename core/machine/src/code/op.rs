//! The instruction set. `v` is the bank of value registers and `n` that of number registers.
//! No register is live across a call or a handler, so there is one bank of each for the whole run.
//!
//! The instructions from [`Op::WhileQuiet`] on are specialized. One that meets anything unusual changes
//! nothing, and its action starts again in general instructions.

use crate::watches::WatchSet;
use quartet_base::condition::Class;
use quartet_base::convention::Collation;
use quartet_base::index_types;
use quartet_base::number::{Digits, Signing};
use quartet_base::value::Symbol;
use quartet_ir::{Connective, Domain, Exit, Operator, Padding, Relation, UnitId};
use quartet_services::TextTest;

index_types! {
    /// The index of an instruction.
    pub(crate) Pc,
    /// A value register.
    pub(crate) Reg,
    pub(crate) PlaceId,
    pub(crate) ConstantId,
    pub(crate) LinkedId,
    pub(crate) FieldId,
    pub(crate) TextId,
    pub(crate) SiteId,
    pub(crate) LateId,
    pub(crate) StatementIndex,
}

impl Pc {
    #[inline(always)]
    pub(crate) fn next(self) -> Pc {
        Pc::new(self.index() + 1)
    }
}

impl Reg {
    pub(crate) fn plus(self, count: usize) -> Reg {
        Reg::new(self.index() + count)
    }
}

pub(crate) const NUMBER_REGISTERS: usize = 16;

/// A number register. It holds a coefficient whose scale was fixed while compiling.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Num(pub u8);

impl Num {
    /// The remainder lets the compiler drop the bounds check.
    #[inline(always)]
    pub(crate) fn index(self) -> usize {
        usize::from(self.0) % NUMBER_REGISTERS
    }

    #[inline(always)]
    pub(crate) fn next(self) -> Num {
        Num(self.0.wrapping_add(1))
    }
}

/// Specialized instructions reach this many of a frame's slots.
pub(crate) const DIRECT_SLOTS: u8 = 128;

/// Bytes at a fixed distance from one of the frame's first slots.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(C, packed(2))]
pub(crate) struct At {
    pub slot: u8,
    /// For a number, its size in bytes.
    pub size: u8,
    pub offset: u32,
}

/// Where a specialized instruction finds a whole text. For a cell, `at` counts cells.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum TextSource {
    Fixed { at: At, length: u32 },
    Varying { at: At, capacity: u16 },
    Named(Symbol),
    Cell { at: At },
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Op {
    /// `v[to] = constant`
    Constant { to: Reg, constant: ConstantId },
    /// `v[to] = place`, whose operands start at `v[to]`
    Load { to: Reg, place: PlaceId },
    /// `place = v[from]`; its operands start at `v[from + 1]`
    Store { from: Reg, place: PlaceId },
    /// `v[to] =` a reference to `place`, whose operands start at `v[to]`
    Refer { to: Reg, place: PlaceId },
    /// `v[to] =` a pointer to the reference in `v[to]`
    Address { to: Reg },
    /// `v[to] =` the extent of a dimension of the array `place`
    Extent { to: Reg, place: PlaceId, dimension: u8 },
    /// `v[to] = v[to] operator v[to + 1]`
    Arithmetic { to: Reg, operator: Operator, domain: Domain },
    /// `v[to] = v[to] relation v[to + 1]`
    Compare { to: Reg, relation: Relation, padding: Padding },
    /// `v[to] = not v[to]`
    Not { to: Reg },
    /// `v[to] = v[to] connective v[to + 1]`
    Logic { to: Reg, connective: Connective },
    /// `v[to] = v[to]` followed by `v[to + 1]`
    Append { to: Reg },
    /// `v[to] = operation(v[to..to + count])`
    Operate { to: Reg, operation: LinkedId, count: u32 },
    /// Runs `operation(v[0..count])` for its effect
    Perform { operation: LinkedId, count: u32 },
    /// `v[to] =` the frame's number of arguments
    ArgumentCount { to: Reg },
    /// `v[to] =` the latest returned value
    TakeReturned { to: Reg },
    /// The returned value `= v[from]`
    SetReturned { from: Reg },
    /// Jumps
    Jump { target: Pc },
    /// Jumps if `v[test] == when`
    JumpIf { test: Reg, when: bool, target: Pc },
    /// Calls; the arguments start at `v[0]`
    Call { site: SiteId },
    /// Makes the pending copies back to the arguments before `argument`
    CopyBackBefore { argument: u32 },
    /// Makes the pending copy back to `argument`, if there is one, to the reference in `v[0]`
    CopyBackTo { argument: u32 },
    /// Runs the text in `v[0]`
    Late { late: LateId },
    /// Runs one of the unit's inner units
    Run { unit: UnitId },
    /// Ends one frame or more
    Return { exit: Exit },
    /// Notes the next instruction in the frame, and jumps
    Gosub { target: Pc, deepest: u32 },
    /// Jumps to the instruction last noted
    ReturnFromGosub,
    /// The same, if the latest gosub went to `target`
    EndInclusion { target: Pc },
    /// Forgets the latest gosub, if it went to `target`
    AbandonInclusion { target: Pc },
    /// Forgets the instructions noted
    DropGosubs,
    /// Makes `target` the handler of `class`
    Arm { class: Class, target: Pc },
    /// Leaves `class` without a handler
    Disarm { class: Class },
    /// Ends a handler, and goes on after the interrupted statement
    ResumeAfter,
    /// Ends a handler, and starts the interrupted statement again
    ResumeAgain,
    /// Ends a handler, and jumps
    ResumeAt { target: Pc },
    /// Gives control back to the port whose call level this is
    Pause,
    /// Tells the observer that a statement starts
    Observe,
    /// Tells the observer what the statement's condition has given
    ObserveDecision { holds: bool },

    /// Jumps, and charges no step: forwards, or from the general form of an action to what follows
    Rejoin { target: Pc },
    /// Goes on if `watch` is quiet
    WhileQuiet { watch: WatchSet },

    /// `n[to] = value`
    Number { to: Num, value: i64 },
    /// `n[to] =` the signed integer at `at`
    LoadInteger { to: Num, at: At },
    /// `n[to] =` the packed number of at most eight bytes at `at`
    LoadPacked { to: Num, at: At },
    /// `n[to] =` the number in `field`, `n[to]` bytes further on
    LoadField { to: Num, field: FieldId },
    /// `n[to] =` the integer in a named variable
    LoadNamed { to: Num, symbol: Symbol },
    /// `n[to] += (n[to + 1] - 1) * stride`, if `n[to + 1]` is from 1 to `extent`
    Subscript { to: Num, extent: u32, stride: u32 },
    /// `n[to] += n[to + 1]`
    Add { to: Num },
    /// `n[to] -= n[to + 1]`
    Subtract { to: Num },
    /// `n[to] *= n[to + 1]`
    Multiply { to: Num },
    /// `n[to] /= n[to + 1]`, cut
    Divide { to: Num },
    /// `n[to] %= n[to + 1]`
    Remainder { to: Num },
    /// `n[to] += value`
    AddConstant { to: Num, value: i64 },
    /// `n[to] *= value`
    MultiplyConstant { to: Num, value: i64 },
    /// `n[to] /= value`, cut; `value` is positive
    DivideConstant { to: Num, value: i64 },
    /// Goes on if `n[number]` fits 32 bits
    Within32Bits { number: Num },
    /// The signed integer at `at` `= n[from]`
    StoreInteger { from: Num, at: At },
    /// The packed number of at most eight bytes at `at` `= n[from]`
    StorePacked { from: Num, at: At, digits: Digits, signing: Signing },
    /// The number in `field`, `n[from + 1]` bytes further on, `= n[from]`
    StoreField { from: Num, field: FieldId },
    /// A named variable that holds an integer `= n[from]`
    StoreNamed { from: Num, symbol: Symbol },
    /// The signed integer of two bytes at `at` `+= value`. If it `is_tested`, the next
    /// instruction asks whether the sum is above a constant, and is run along with this one.
    Increase2 { is_tested: bool, at: At, value: i32 },
    /// The same for four bytes
    Increase4 { is_tested: bool, at: At, value: i32 },
    /// The same for eight bytes
    Increase8 { is_tested: bool, at: At, value: i32 },
    /// As [`Op::Increase2`], by the integer of two bytes at `by`
    IncreaseBy2 { is_tested: bool, at: At, by: At },
    /// The same for four bytes
    IncreaseBy4 { is_tested: bool, at: At, by: At },
    /// The same for eight bytes
    IncreaseBy8 { is_tested: bool, at: At, by: At },
    /// Jumps if the integer of two bytes at `at` is above `value` or not, as `when` says
    JumpIfAbove2 { when: bool, at: At, value: i32, target: Pc },
    /// The same for four bytes
    JumpIfAbove4 { when: bool, at: At, value: i32, target: Pc },
    /// The same for eight bytes
    JumpIfAbove8 { when: bool, at: At, value: i32, target: Pc },
    /// Jumps if the integer of two bytes at `at` equals `value` or not, as `when` says
    JumpIfEqual2 { when: bool, at: At, value: i32, target: Pc },
    /// The same for four bytes
    JumpIfEqual4 { when: bool, at: At, value: i32, target: Pc },
    /// The same for eight bytes
    JumpIfEqual8 { when: bool, at: At, value: i32, target: Pc },
    /// A named variable that holds an integer `+= value`
    IncreaseNamed { symbol: Symbol, value: i32 },
    /// The same, by the integer in another
    IncreaseNamedBy { symbol: Symbol, by: Symbol },
    /// Jumps if the integer in a named variable stands in `relation` to `value`
    JumpIfNamed { relation: Relation, symbol: Symbol, value: i32, target: Pc },
    /// Jumps if `n[left] relation n[left + 1]`
    JumpIfNumbers { left: Num, relation: Relation, target: Pc },
    /// Jumps if `n[left] relation value`
    JumpIfNumber { left: Num, relation: Relation, value: i64, target: Pc },

    /// The `length` bytes at `to` `=` those at `from`
    Copy { to: At, from: At, length: u16 },
    /// The same for four bytes
    Copy4 { to: At, from: At },
    /// The same for eight bytes
    Copy8 { to: At, from: At },
    /// The text buffer gains the `length` bytes at `at`
    PushBytes { at: At, length: u32 },
    /// The text buffer gains a text
    PushText { source: TextSource },
    /// The text buffer gains `length` bytes of a text, from `offset` on
    PushPart { source: TextId, offset: u32, length: u32 },
    /// The text buffer gains `n[start + 1]` bytes of a text, from position `n[start]` on
    PushComputedPart { source: TextId, start: Num },
    /// The text buffer gains a constant
    PushConstant { constant: ConstantId },
    /// The text buffer gains the text or the integer in a named variable
    PushSpelt { symbol: Symbol },
    /// Goes on if a text has at most `longest` bytes, and passes `test`
    TestText { longest: u16, source: TextId, test: TextTest },
    /// The text buffer loses its trailing blanks
    TrimText,
    /// Goes on if the text buffer holds at most `longest` bytes
    WithinLength { longest: u32 },
    /// What the text buffer holds so far is the left side of a comparison
    SplitText,
    /// The `length` bytes at `at` `=` the text buffer, which is emptied, cut or padded
    StoreBytes { at: At, length: u32 },
    /// `target =` the text buffer, which is emptied
    StoreText { target: TextSource },
    /// Jumps if the two sides in the text buffer, which is emptied, stand in `relation`
    JumpIfTexts { relation: Relation, padding: Padding, collation: Collation, target: Pc },
    /// Jumps if the text at `at`, as long as the constant, is equal to it or not, as `when` says
    JumpIfText { when: bool, at: At, constant: ConstantId, target: Pc },
    /// The same for a text of `at.size` bytes, at most four, that `bytes` opens with
    JumpIfShortText { when: bool, at: At, bytes: [u8; 4], target: Pc },
}

impl Op {
    /// Whether it is worth entering the loop for specialized instructions here.
    #[inline(always)]
    pub(crate) fn is_specialized(&self) -> bool {
        !matches!(
            self,
            Op::Constant { .. }
                | Op::Load { .. }
                | Op::Store { .. }
                | Op::Refer { .. }
                | Op::Address { .. }
                | Op::Extent { .. }
                | Op::Arithmetic { .. }
                | Op::Compare { .. }
                | Op::Not { .. }
                | Op::Logic { .. }
                | Op::Append { .. }
                | Op::Operate { .. }
                | Op::Perform { .. }
                | Op::Jump { .. }
                | Op::JumpIf { .. }
                | Op::Call { .. }
                | Op::Return { .. }
        )
    }

    pub(super) fn target_mut(&mut self) -> Option<&mut Pc> {
        match self {
            Op::Jump { target }
            | Op::JumpIf { target, .. }
            | Op::Gosub { target, .. }
            | Op::EndInclusion { target }
            | Op::AbandonInclusion { target }
            | Op::Arm { target, .. }
            | Op::ResumeAt { target }
            | Op::JumpIfNamed { target, .. }
            | Op::JumpIfNumbers { target, .. }
            | Op::JumpIfNumber { target, .. }
            | Op::JumpIfAbove2 { target, .. }
            | Op::JumpIfAbove4 { target, .. }
            | Op::JumpIfAbove8 { target, .. }
            | Op::JumpIfEqual2 { target, .. }
            | Op::JumpIfEqual4 { target, .. }
            | Op::JumpIfEqual8 { target, .. }
            | Op::JumpIfTexts { target, .. }
            | Op::JumpIfShortText { target, .. }
            | Op::JumpIfText { target, .. } => Some(target),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn an_instruction_is_sixteen_bytes() {
        assert_eq!(size_of::<super::Op>(), 16);
    }
}
