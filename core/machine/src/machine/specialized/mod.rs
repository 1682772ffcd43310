//! The loop for specialized instructions. It borrows only what they touch, so that it can keep all
//! of that in registers, and it stops at the first instruction that it cannot finish.

mod context;
mod storage;
mod texts;

use self::context::{Context, Prepared};
use self::storage::{Addresses, Storage};
use self::texts::{TextBuffer, read_text};
use super::memory::SLACK;
use super::{Machine, Slot};
use crate::code::{Code, DIRECT_SLOTS, NUMBER_REGISTERS, Op, Pc};
use quartet_base::format::write_padded;
use quartet_base::value::operations::compare_text;
use quartet_ir::Exit;

pub(super) struct Scratch {
    numbers: [i64; NUMBER_REGISTERS],
    addresses: Addresses,
    text: TextBuffer,
}

impl Default for Scratch {
    fn default() -> Scratch {
        Scratch { numbers: [0; _], addresses: [Slot::NOWHERE; _], text: TextBuffer::default() }
    }
}

/// The instruction that could not be finished. If it is a call whose callee had begun to run
/// without a frame, also the callee's.
pub(super) struct Paused {
    pub at: Pc,
    pub in_callee: Option<Pc>,
}

impl Machine<'_> {
    #[inline(always)]
    pub(super) fn run_specialized(&mut self, code: &Code, pc: Pc, scratch: &mut Scratch) -> Paused {
        let frame = self.top();
        let mut context = Context {
            caller: code,
            code,
            names: &self.names,
            cells: &self.cells,
            quiet: self.watches.quiet,
            sees_from: frame.sees_from,
            page: self.page(),
            programs: &self.programs,
            epoch: self.callees.epoch,
            top: (self.frames.len() <= self.deepest).then_some(self.memory.top),
            steps_left: self.steps_left,
            latest: None,
            call: pc,
        };
        for (address, slot) in scratch.addresses[..DIRECT_SLOTS.into()]
            .iter_mut()
            .zip(&self.slots[frame.slots as usize..])
        {
            *address = slot.checked;
        }
        scratch.text.filled = 0;
        let paused = run(pc, &mut self.memory.bytes, scratch, &mut context);
        self.steps_left = context.steps_left;
        paused
    }
}

#[inline(never)]
fn run(start: Pc, memory: &mut [u8], scratch: &mut Scratch, context: &mut Context<'_>) -> Paused {
    let mut ops = context.code.ops.as_slice();
    let mut pc = start.index();
    let mut first_slot = 0;
    macro_rules! n {
        ($register:expr) => {
            scratch.numbers[$register.index()]
        };
    }
    macro_rules! storage {
        () => {
            Storage { bytes: memory, addresses: &scratch.addresses, first_slot }
        };
    }
    macro_rules! sure {
        ($attempt:expr) => {
            match $attempt {
                Some(result) => result,
                None => break,
            }
        };
    }
    macro_rules! jump_if {
        ($test:expr, $target:expr) => {
            if $test {
                if $target.index() <= pc {
                    context.steps_left = sure!(context.steps_left.checked_sub(1));
                }
                pc = $target.index();
                continue;
            }
        };
    }
    macro_rules! load {
        ($integer:ty, $at:expr) => {
            i64::from(<$integer>::from_be_bytes(*sure!(storage!().exactly($at))))
        };
    }
    macro_rules! increase {
        ($integer:ty, $at:expr, $by:expr, $is_tested:expr, $test:ident) => {{
            let by: i64 = $by;
            let by = sure!(<$integer>::try_from(by).ok());
            let mut storage = storage!();
            let bytes = sure!(storage.exactly($at));
            let sum = sure!(<$integer>::from_be_bytes(*bytes).checked_add(by));
            *bytes = sum.to_be_bytes();
            if $is_tested && let Some(&Op::$test { when, value, target, .. }) = ops.get(pc + 1) {
                pc += 1;
                jump_if!((i64::from(sum) > value.into()) == when, target)
            }
        }};
    }
    while let Some(op) = ops.get(pc) {
        match *op {
            Op::Jump { target } => jump_if!(true, target),
            Op::Rejoin { target } => {
                pc = target.index();
                continue;
            }
            Op::WhileQuiet { watch } if context.quiet.meets(watch) => {}
            Op::Number { to, value } => n!(to) = value,
            Op::LoadInteger { to, ref at } => n!(to) = sure!(storage!().load_integer(at)),
            Op::LoadPacked { to, ref at } => n!(to) = sure!(storage!().load_packed(at)),
            Op::LoadField { to, field } => {
                n!(to) = sure!(storage!().load_field(&context.code.fields[field.index()], n!(to)))
            }
            Op::LoadNamed { to, symbol } => n!(to) = sure!(context.integer(symbol)),
            Op::Subscript { to, extent, stride } => {
                let index =
                    sure!(Some(n!(to.next())).filter(|index| (1..=extent.into()).contains(index)));
                n!(to) = sure!(sure!((index - 1).checked_mul(stride.into())).checked_add(n!(to)));
            }
            Op::Add { to } => n!(to) = sure!(n!(to).checked_add(n!(to.next()))),
            Op::Subtract { to } => n!(to) = sure!(n!(to).checked_sub(n!(to.next()))),
            Op::Multiply { to } => n!(to) = sure!(n!(to).checked_mul(n!(to.next()))),
            Op::Divide { to } => n!(to) = sure!(n!(to).checked_div(n!(to.next()))),
            Op::Remainder { to } => n!(to) = sure!(n!(to).checked_rem(n!(to.next()))),
            Op::AddConstant { to, value } => n!(to) = sure!(n!(to).checked_add(value)),
            Op::MultiplyConstant { to, value } => n!(to) = sure!(n!(to).checked_mul(value)),
            Op::DivideConstant { to, value } => n!(to) = sure!(n!(to).checked_div(value)),
            Op::Within32Bits { number } => _ = sure!(i32::try_from(n!(number)).ok()),
            Op::StoreInteger { from, ref at } => sure!(storage!().store_integer(at, n!(from))),
            Op::StorePacked { from, ref at, digits, signing } => {
                sure!(storage!().store_packed(at, n!(from), digits, signing))
            }
            Op::StoreField { from, field } => {
                let field = &context.code.fields[field.index()];
                sure!(storage!().store_field(field, n!(from.next()), n!(from)))
            }
            Op::StoreNamed { from, symbol } => {
                sure!(context.change_integer(symbol, |_| Some(n!(from))))
            }
            Op::IncreaseNamed { symbol, value } => {
                sure!(context.change_integer(symbol, |held| held.checked_add(value.into())))
            }
            Op::IncreaseNamedBy { symbol, by } => {
                let by = sure!(context.integer(by));
                sure!(context.change_integer(symbol, |held| held.checked_add(by)))
            }
            Op::JumpIfNamed { relation, symbol, value, target } => {
                jump_if!(relation.holds(sure!(context.integer(symbol)).cmp(&value.into())), target)
            }
            Op::Increase2 { is_tested, ref at, value } => {
                increase!(i16, at, value.into(), is_tested, JumpIfAbove2)
            }
            Op::Increase4 { is_tested, ref at, value } => {
                increase!(i32, at, value.into(), is_tested, JumpIfAbove4)
            }
            Op::Increase8 { is_tested, ref at, value } => {
                increase!(i64, at, value.into(), is_tested, JumpIfAbove8)
            }
            Op::IncreaseBy2 { is_tested, ref at, ref by } => {
                increase!(i16, at, load!(i16, by), is_tested, JumpIfAbove2)
            }
            Op::IncreaseBy4 { is_tested, ref at, ref by } => {
                increase!(i32, at, load!(i32, by), is_tested, JumpIfAbove4)
            }
            Op::IncreaseBy8 { is_tested, ref at, ref by } => {
                increase!(i64, at, load!(i64, by), is_tested, JumpIfAbove8)
            }
            Op::JumpIfAbove2 { when, ref at, value, target } => {
                jump_if!((load!(i16, at) > value.into()) == when, target)
            }
            Op::JumpIfAbove4 { when, ref at, value, target } => {
                jump_if!((load!(i32, at) > value.into()) == when, target)
            }
            Op::JumpIfAbove8 { when, ref at, value, target } => {
                jump_if!((load!(i64, at) > value.into()) == when, target)
            }
            Op::JumpIfEqual2 { when, ref at, value, target } => {
                jump_if!((load!(i16, at) == value.into()) == when, target)
            }
            Op::JumpIfEqual4 { when, ref at, value, target } => {
                jump_if!((load!(i32, at) == value.into()) == when, target)
            }
            Op::JumpIfEqual8 { when, ref at, value, target } => {
                jump_if!((load!(i64, at) == value.into()) == when, target)
            }
            Op::JumpIfNumbers { left, relation, target } => {
                jump_if!(relation.holds(n!(left).cmp(&n!(left.next()))), target)
            }
            Op::JumpIfNumber { left, relation, value, target } => {
                jump_if!(relation.holds(n!(left).cmp(&value)), target)
            }
            Op::Copy4 { ref to, ref from } => {
                *sure!(storage!().exactly::<4>(to)) = *sure!(storage!().exactly(from))
            }
            Op::Copy8 { ref to, ref from } => {
                *sure!(storage!().exactly::<8>(to)) = *sure!(storage!().exactly(from))
            }
            Op::PushBytes { ref at, length } => {
                sure!(scratch.text.append(sure!(storage!().at(at, length as usize))))
            }
            Op::StoreBytes { ref at, length } => {
                write_padded(sure!(scratch.text.take()), sure!(storage!().at(at, length as usize)))
            }
            Op::JumpIfShortText { when, ref at, bytes, target } => {
                jump_if!(sure!(storage!().opens_with(at, bytes)) == when, target)
            }
            Op::Copy { ref to, ref from, length } => {
                sure!(storage!().copy(to, from, length.into()))
            }
            Op::PushText { ref source } => {
                sure!(scratch.text.push(source, None, storage!(), context))
            }
            Op::PushPart { source, offset, length } => {
                let source = &context.code.texts[source.index()];
                let first = offset as usize;
                sure!(scratch.text.push(
                    source,
                    Some(first..first + length as usize),
                    storage!(),
                    context
                ))
            }
            Op::PushComputedPart { source, start } => {
                let position =
                    |number: i64| Some(u32::try_from(number).ok()? as usize).filter(|it| *it > 0);
                let first = sure!(position(n!(start))) - 1;
                let length = sure!(position(n!(start.next())));
                let source = &context.code.texts[source.index()];
                sure!(scratch.text.push(source, Some(first..first + length), storage!(), context))
            }
            Op::PushConstant { constant } => sure!(
                scratch.text.append(sure!(context.code.constants[constant.index()].as_text()))
            ),
            Op::PushSpelt { symbol } => sure!(scratch.text.spell(sure!(context.cell(symbol)))),
            Op::TestText { longest, source, test } => {
                let passes = |text: &[u8]| {
                    (text.len() <= longest.into() && test(text, context.page)).then_some(())
                };
                sure!(read_text(&context.code.texts[source.index()], storage!(), context, passes))
            }
            Op::TrimText => sure!(scratch.text.trim()),
            Op::WithinLength { longest } => {
                _ = sure!((longest as usize).checked_sub(scratch.text.filled))
            }
            Op::SplitText => scratch.text.split = scratch.text.filled,
            Op::StoreText { ref target } => sure!(scratch.text.store(target, storage!(), context)),
            Op::JumpIfTexts { relation, padding, collation, target } => {
                let (left, right) = sure!(scratch.text.take_sides());
                jump_if!(
                    relation.holds(compare_text(left, right, padding, collation, context.page)),
                    target
                )
            }
            Op::JumpIfText { when, ref at, constant, target } => {
                let wanted = sure!(context.code.constants[constant.index()].as_text());
                let is_wanted = |text: &mut [u8]| text.first() == wanted.first() && text == wanted;
                jump_if!(sure!(storage!().at(at, wanted.len()).map(is_wanted)) == when, target)
            }
            Op::Call { site } if first_slot == 0 => {
                if context.latest.as_ref().is_none_or(|latest| latest.site != site) {
                    sure!(context.prepare(site, &mut scratch.addresses));
                }
                let Prepared { callee, entry, area, image, .. } = sure!(context.latest);
                if !image.is_empty() {
                    let room =
                        sure!(memory.get_mut(area as usize..area as usize + image.len() + SLACK));
                    room[..image.len()].copy_from_slice(image);
                }
                context.steps_left = sure!(context.steps_left.checked_sub(1));
                (context.call, context.code) = (Pc::new(pc), callee);
                (ops, pc, first_slot) = (&callee.ops, entry.index(), DIRECT_SLOTS);
                continue;
            }
            Op::Return { exit: Exit::Procedure } if first_slot != 0 => {
                context.code = context.caller;
                (ops, pc, first_slot) = (&context.caller.ops, context.call.index(), 0);
            }
            _ => break,
        }
        pc += 1;
    }
    match first_slot {
        0 => Paused { at: Pc::new(pc), in_callee: None },
        _ => Paused { at: context.call, in_callee: Some(Pc::new(pc)) },
    }
}
