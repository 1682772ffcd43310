//! The readers of late text and of a call's words. Only these call lowering at run time.

use std::sync::Arc;

use quartet_base::code_page::CodePage;
use quartet_base::convention::Mode;
use quartet_base::fault::{Fault, Trap, TrapKind};
use quartet_base::format::Format;
use quartet_base::source::Span;
use quartet_base::value::{Kind, Reference, Value};
use quartet_ir::{Action, Call, Callee, Operation, Unit};
use quartet_sdfp_front::codes::Code;
use quartet_sdfp_front::lower;
use quartet_sdfp_front::operations::late::LateText;
use quartet_sdfp_front::syntax::lexemes::{input, path, whole};
use quartet_services::{Implementation, Linker, NamedVariables, Reader, Services, WordReader};

use crate::run::codes;
use crate::run::job::Job;
use crate::run::values::{Fallible, from_characters};

pub(crate) fn link(operation: &Operation, linker: &Linker<'_>) -> Fallible<Implementation> {
    let page = linker.environment.page();
    Ok(match linker.read(operation)? {
        LateText::Word => Implementation::word_reader(Words { page }),
        LateText::Procedure => match &*operation.deferred {
            [Action::Call(call)] if let Callee::Named { name, .. } = &call.callee => {
                let name = page.decode(name.as_text().unwrap_or_default());
                Implementation::reader(MadeProcedure { name, call: Call::clone(call) })
            }
            _ => return Err(Linker::unlinkable(operation.name(), "it defers no call")),
        },
        kind => Implementation::reader(LateLine(kind)),
    })
}

struct LateLine(LateText);

impl Reader for LateLine {
    fn lower(&self, text: &[u8], services: &mut Services<'_>) -> Fallible<Unit> {
        services.state::<Job>().has_executed |= matches!(self.0, LateText::Executed { .. });
        let environment = services.environment();
        lower::late_text(&self.0, &environment.page().decode(text), environment)
    }
}

/// A call of a procedure whose source the job itself has made.
struct MadeProcedure {
    name: String,
    call: Call,
}

impl Reader for MadeProcedure {
    fn lower(&self, text: &[u8], services: &mut Services<'_>) -> Fallible<Unit> {
        /// The source and its code are kept to the end of the run.
        const BYTES_PER_CHARACTER: usize = 64;
        services.charge((text.len() + BYTES_PER_CHARACTER) * BYTES_PER_CHARACTER)?;
        let environment = services.environment();
        let source = environment.sources.add(&self.name, environment.page().decode(text));
        let compiled = lower::compile(&self.name, &source, environment);
        let Some(unit) = compiled.accepted() else {
            let errors = compiled.diagnostics.into_iter().filter(|it| it.is_error()).collect();
            let text = format!("{} does not compile", self.name);
            return Err(codes::of_trap(Trap::new(TrapKind::CalleeRejected(errors), text))?.into());
        };
        let callee = Callee::Unit(Arc::clone(unit));
        Ok(lower::late_call(Call { span: Span::NOWHERE, callee, ..self.call.clone() }, environment))
    }
}

/// It keeps the code page, so that reading a value asks the machine nothing.
struct Words {
    page: CodePage,
}

impl WordReader for Words {
    fn meaning(
        &self,
        word: &[u8],
        mode: Mode,
        target: Format,
        services: &mut Services<'_>,
    ) -> Fallible<Value> {
        match (mode, target) {
            (Mode::Input, Format::Cell(accepts)) => from_characters(word, accepts, self.page)
                .map_err(|text| Code::ARGUMENTS.fault("argument-type", text)),
            (Mode::Input, _) => Ok(Value::Text(word.to_vec())),
            _ => named_by(&self.page.decode(word), services).map(Value::Reference),
        }
    }
}

/// The caller's variable that a *BY-REFERENCE argument names.
fn named_by(word: &str, variables: &dyn NamedVariables) -> Fallible<Reference> {
    let refused = |text| Err(Code::ARGUMENTS.fault("argument-type", text));
    if let Some(symbol) = variables.names().existing(word)
        && let Some((_, cell)) = variables.look_up(symbol)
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
        Ok(named) if named.root != word => named_by(&named.root, variables),
        _ => refused(format!("a *BY-REFERENCE parameter needs a declared variable, not `{word}`")),
    }
}
