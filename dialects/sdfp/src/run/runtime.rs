//! SDF-P's answers to the machine's questions.

use quartet_core::code_page::{CodePage, MINUS, ZERO};
use quartet_core::condition::Condition;
use quartet_core::convention::{Convention, Mode};
use quartet_core::diagnostic::UNSUPPORTED;
use quartet_core::extension::{Launch, Runtime};
use quartet_core::fault::{Fault, Trap, TrapKind};
use quartet_core::format::{CellType, Format};
use quartet_core::ir::{Argument, Expr, Passed, Unit};
use quartet_core::machine::{Machine, Reference};
use quartet_core::source::Span;
use quartet_core::value::{Kind, Value};

use super::codes::{Code, complete};
use super::job::{Job, level};
use super::options::{Options, Setting};
use super::system_files::{Output, write_structure};
use super::{Outcome, proxies, text, variables, wrong_type};
use crate::syntax::abbreviation::{Choice, ambiguity, choose};
use crate::syntax::lexemes::{boolean, input, path, whole};

/// Marks the late text of EXECUTE-CMD, whose handler takes a code without saving it.
pub(crate) const EXECUTED_COMMAND: u32 = 1 << 7;

pub(crate) struct SdfP;

impl Runtime for SdfP {
    fn dialect(&self) -> &'static str {
        "sdfp"
    }

    fn trap(&self, Trap { kind, mut diagnostic }: Trap, _: &mut Machine<'_>) -> Outcome<Condition> {
        let code = match kind {
            TrapKind::CalleeMissing { .. } => Code::CALLEE_MISSING,
            TrapKind::CalleeRejected(errors) => {
                if let Some(ours) = errors.iter().find(|error| error.code == Some(UNSUPPORTED)) {
                    return Err(Fault::fatal(ours.clone()));
                }
                for error in errors {
                    diagnostic = diagnostic.with_related(error.span, error.text);
                }
                Code::CALLEE_MALFORMED
            }
            TrapKind::ArgumentCount | TrapKind::ArgumentType | TrapKind::ArgumentName => {
                Code::ARGUMENTS
            }
            _ => Code::SEMANTIC,
        };
        Ok(code.explained(diagnostic))
    }

    fn arrive(&self, condition: &mut Condition, machine: &mut Machine<'_>) -> Outcome {
        if std::mem::take(&mut machine.state::<Job>().replacing) {
            let is_syntax = Code::of(condition) == Code::REPLACEMENT_SYNTAX;
            let code = if is_syntax { Code::REPLACEMENT_SYNTAX } else { Code::REPLACEMENT_MEANING };
            (condition.id, condition.codes) = (Some(code.maincode), code.subcodes);
        } else if condition.dialect != self.dialect() && condition.codes.sc1 == 0 {
            condition.codes.sc1 = Code::SEMANTIC.subcodes.sc1;
        }
        if is_executed_command(machine) {
            let id = text(machine, Code::of(condition).maincode.as_str());
            let fields =
                [("MSG-ID", id), ("MSG-TEXT", text(machine, &condition.text(machine.page())))];
            return write_structure(machine, Output::Messages, &fields);
        }
        Ok(())
    }

    fn handled(&self, condition: &Condition, machine: &mut Machine<'_>) -> Outcome {
        machine.state::<Job>().reader = None;
        if is_executed_command(machine) {
            complete(machine, Code::of(condition));
        } else {
            let level = level(machine);
            (level.saved, level.handled) = (Code::of(condition), Some(condition.clone()));
        }
        Ok(())
    }

    fn convert(&self, value: Value, target: Format, machine: &mut Machine<'_>) -> Outcome<Value> {
        match target {
            Format::Cell(accepts) => Err(wrong_type(variables::accepted(accepts), &value)),
            _ => machine.convert_neutrally(value, target),
        }
    }

    fn declares_implicitly(&self, machine: &mut Machine<'_>) -> bool {
        !Options::current(machine).has(Setting::ExplicitDeclaration)
    }

    fn load_unset(
        &self,
        variable: &Reference,
        machine: &mut Machine<'_>,
    ) -> Outcome<Option<Value>> {
        proxies::read(machine, variable)
    }

    fn store_constant(
        &self,
        variable: &Reference,
        value: &Value,
        machine: &mut Machine<'_>,
    ) -> Outcome<bool> {
        proxies::write(machine, variable, value)
    }

    fn resolve_word(
        &self,
        word: &[u8],
        mode: Mode,
        target: Format,
        machine: &mut Machine<'_>,
    ) -> Outcome<Value> {
        match (mode, target) {
            (Mode::Input, Format::Cell(accepts)) => from_characters(word, accepts, machine.page())
                .map_err(|text| Code::ARGUMENTS.fault("argument-type", text)),
            (Mode::Input, _) => Ok(Value::Text(word.to_vec())),
            _ => named_by(&machine.page().decode(word), machine).map(Value::Reference),
        }
    }

    fn match_keyword(&self, keyword: &str, parameters: &[&str]) -> Outcome<usize> {
        let trap = match choose(keyword, parameters.iter().copied().zip(0..)) {
            Choice::One(position) => return Ok(position),
            Choice::Several(names) => Trap::new(TrapKind::ArgumentName, ambiguity(keyword, &names)),
            Choice::None => {
                Trap::new(TrapKind::ArgumentName, format!("the callee has no parameter {keyword}"))
                    .explained(|diagnostic| diagnostic.suggesting(keyword, parameters))
            }
        };
        Err(trap.into())
    }

    fn call_text(&self, callee: &str, arguments: &[String], _marks: u32) -> String {
        format!("CALL-PROCEDURE {callee},({})", arguments.join(","))
    }

    /// Each argument is taken as if it stood in apostrophes; `NAME=value` picks a parameter.
    fn launch(&self, entry: &Unit, machine: &mut Machine<'_>) -> Outcome<Launch> {
        let is_parameter = |name: &str| {
            let mut parameters = entry.entry().parameters.iter();
            parameters.any(|it| entry.variable(it.variable).name.eq_ignore_ascii_case(name))
        };
        let given = machine.arguments().to_vec();
        let arguments = given.iter().map(|text| {
            let named = text.split_once('=').filter(|(name, _)| is_parameter(name));
            let word = Expr::text(machine.encode(named.map_or(text, |(_, value)| value)));
            let keyword = named.map(|(name, _)| name.to_ascii_uppercase());
            Argument { keyword, ..Argument::new(Span::NOWHERE, Passed::Word(word)) }
        });
        let convention = Convention { output: crate::CONVENTION.output, ..Convention::MODERN };
        Ok(Launch { arguments: arguments.collect(), convention })
    }
}

fn is_executed_command(machine: &Machine<'_>) -> bool {
    machine.frame(machine.depth()).procedure.marks & EXECUTED_COMMAND != 0
}

/// The caller's variable that a *BY-REFERENCE argument names.
fn named_by(word: &str, machine: &mut Machine<'_>) -> Outcome<Reference> {
    let refused = |text| Err(Code::ARGUMENTS.fault("argument-type", text));
    if let Some(symbol) = machine.names().existing(word)
        && let Some((_, cell)) = machine.look_up(symbol)
    {
        if cell.read(|cell| cell.value.kind() == Some(Kind::Object)) {
            return refused(format!(
                "{word} is a complex variable, and a parameter is a simple one"
            ));
        }
        return Ok(Reference::Named(symbol, Some(cell.clone())));
    }
    match whole(input(word), path) {
        Ok(named) if !named.steps.is_empty() => {
            Err(Fault::unsupported(format!("passing the element {word} by reference")))
        }
        Ok(named) if named.root != word => named_by(&named.root, machine),
        _ => refused(format!("a *BY-REFERENCE parameter needs a declared variable, not `{word}`")),
    }
}

/// An optional sign and digits, within 32 bits.
pub(super) fn parse_integer(text: &[u8]) -> Option<i32> {
    const PLUS: u8 = 0x4E;
    let (sign, digits) = match quartet_core::code_page::trim(text) {
        [MINUS, digits @ ..] => (-1, digits),
        [PLUS, digits @ ..] | digits => (1, digits),
    };
    let add = |sum: i32, byte: &u8| {
        let digit = byte.checked_sub(ZERO).filter(|digit| *digit < 10)?;
        sum.checked_mul(10)?.checked_add(sign * i32::from(digit))
    };
    digits.iter().try_fold(0, add).filter(|_| !digits.is_empty())
}

/// The value that an argument, a reply or a record stands for in a variable of this type.
pub(super) fn from_characters(
    text: &[u8],
    accepts: CellType,
    page: CodePage,
) -> Result<Value, String> {
    let value = match accepts {
        CellType::Integer => parse_integer(text).map(|number| Value::Integer(number.into())),
        CellType::Boolean => boolean(&page.decode(text).trim().to_uppercase()).map(Value::Boolean),
        _ => return Ok(Value::Text(text.to_vec())),
    };
    value.ok_or_else(|| format!("'{}' is not {}", page.decode(text), variables::accepted(accepts)))
}
