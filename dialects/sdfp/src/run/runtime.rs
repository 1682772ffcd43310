//! SDF-P's answers to the machine's questions.

use quartet_base::code_page::{CodePage, MINUS, ZERO};
use quartet_base::condition::Condition;
use quartet_base::convention::{Convention, Mode};
use quartet_base::diagnostic::UNSUPPORTED;
use quartet_base::fault::{Fault, Trap, TrapKind};
use quartet_base::format::{CellType, Format};
use quartet_base::source::Span;
use quartet_base::value::Reference;
use quartet_base::value::{Kind, Value};
use quartet_ir::Vocabulary;
use quartet_ir::{Argument, Expr, Passed, Unit};
use quartet_services::Services;
use quartet_services::{Implementation, Linker};
use quartet_services::{Launch, Runtime};
use std::sync::{Arc, LazyLock};

use super::codes::{Code, complete};
use super::job::{Job, level};
use super::system_files::{Output, write_structure};
use super::{Outcome, text, variables, wrong_type};
use crate::syntax::lexemes::{boolean, input, path, whole};

/// Marks the late text of EXECUTE-CMD, whose handler takes a code without saving it.
pub(crate) const EXECUTED_COMMAND: u32 = 1 << 7;

pub(crate) struct SdfP;

impl Runtime for SdfP {
    fn vocabulary(&self) -> &'static Arc<Vocabulary> {
        vocabulary()
    }

    fn link(
        &self,
        operation: &quartet_ir::Operation,
        _: &Linker<'_>,
    ) -> Result<Implementation, Fault> {
        if operation.name() == "word" {
            return Ok(Implementation::word_reader(Words));
        }
        Err(Linker::unlinkable(operation.name(), "there is no such operation"))
    }

    fn trap(
        &self,
        Trap { kind, mut diagnostic }: Trap,
        _: &mut Services<'_>,
    ) -> Outcome<Condition> {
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

    fn arrive(&self, condition: &mut Condition, services: &mut Services<'_>) -> Outcome {
        if std::mem::take(&mut services.state::<Job>().replacing) {
            let is_syntax = Code::of(condition) == Code::REPLACEMENT_SYNTAX;
            let code = if is_syntax { Code::REPLACEMENT_SYNTAX } else { Code::REPLACEMENT_MEANING };
            (condition.id, condition.codes) = (Some(code.maincode), code.subcodes);
        } else if condition.dialect != "sdfp" && condition.codes.sc1 == 0 {
            condition.codes.sc1 = Code::SEMANTIC.subcodes.sc1;
        }
        if is_executed_command(services) {
            let id = text(services, Code::of(condition).maincode.as_str());
            let fields =
                [("MSG-ID", id), ("MSG-TEXT", text(services, &condition.text(services.page())))];
            return write_structure(services, Output::Messages, &fields);
        }
        Ok(())
    }

    fn handled(&self, condition: &Condition, services: &mut Services<'_>) -> Outcome {
        services.state::<Job>().reader = None;
        if is_executed_command(services) {
            complete(services, Code::of(condition));
        } else {
            let level = level(services);
            (level.saved, level.handled) = (Code::of(condition), Some(condition.clone()));
        }
        Ok(())
    }

    fn convert(&self, value: Value, target: Format, services: &mut Services<'_>) -> Outcome<Value> {
        match target {
            Format::Cell(accepts) => Err(wrong_type(variables::accepted(accepts), &value)),
            _ => services.convert_neutrally(value, target),
        }
    }

    fn call_text(&self, callee: &str, arguments: &[String], _: quartet_ir::Linkage) -> String {
        format!("CALL-PROCEDURE {callee},({})", arguments.join(","))
    }

    /// Each argument is taken as if it stood in apostrophes; `NAME=value` picks a parameter.
    fn launch(&self, entry: &Unit, services: &mut Services<'_>) -> Outcome<Launch> {
        let is_parameter = |name: &str| {
            let mut parameters = entry.entry().parameters.iter();
            parameters.any(|it| entry.variable(it.variable).name.eq_ignore_ascii_case(name))
        };
        let given = services.arguments().to_vec();
        let arguments = given.iter().map(|text| {
            let named = text.split_once('=').filter(|(name, _)| is_parameter(name));
            let word = Expr::text(services.encode(named.map_or(text, |(_, value)| value)));
            let keyword = named.map(|(name, _)| name.to_ascii_uppercase());
            Argument { keyword, ..Argument::new(Span::NOWHERE, Passed::Word(word)) }
        });
        let convention = Convention { output: crate::CONVENTION.output, ..Convention::MODERN };
        Ok(Launch { arguments: arguments.collect(), convention })
    }
}

fn is_executed_command(services: &Services<'_>) -> bool {
    services.attributes(services.depth()).of::<u32>("sdfp").copied().unwrap_or(0) & EXECUTED_COMMAND
        != 0
}

/// The caller's variable that a *BY-REFERENCE argument names.
fn named_by(word: &str, services: &mut Services<'_>) -> Outcome<Reference> {
    let refused = |text| Err(Code::ARGUMENTS.fault("argument-type", text));
    if let Some(symbol) = services.names().existing(word)
        && let Some((_, cell)) = services.look_up(symbol)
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
        Ok(named) if named.root != word => named_by(&named.root, services),
        _ => refused(format!("a *BY-REFERENCE parameter needs a declared variable, not `{word}`")),
    }
}

/// An optional sign and digits, within 32 bits.
pub(super) fn parse_integer(text: &[u8]) -> Option<i32> {
    const PLUS: u8 = 0x4E;
    let (sign, digits) = match quartet_base::code_page::trim(text) {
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

pub(crate) fn vocabulary() -> &'static Arc<Vocabulary> {
    static VOCABULARY: LazyLock<Arc<Vocabulary>> = LazyLock::new(|| {
        Arc::new(Vocabulary::new("sdfp", []).abbreviating_keywords().reading_words_with("word"))
    });
    &VOCABULARY
}

struct Words;

impl quartet_services::WordReader for Words {
    fn meaning(
        &self,
        word: &[u8],
        mode: Mode,
        target: Format,
        services: &mut Services<'_>,
    ) -> Outcome<Value> {
        match (mode, target) {
            (Mode::Input, Format::Cell(accepts)) => from_characters(word, accepts, services.page())
                .map_err(|text| Code::ARGUMENTS.fault("argument-type", text)),
            (Mode::Input, _) => Ok(Value::Text(word.to_vec())),
            _ => named_by(&services.page().decode(word), services).map(Value::Reference),
        }
    }
}
