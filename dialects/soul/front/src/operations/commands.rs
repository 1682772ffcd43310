//! The commands of the command level as operations. [`Command`] has their operands.

use quartet_base::source::Span;
use quartet_ir::{
    Operand, Operation, OperationId, OperationParameter, Resource, Signature, Term, TermError,
};

use super::footprints::{CATALOG, Footprints, GLOBALS, INPUT, KEPT, PARAMETERS, PROCEDURES};
use crate::syntax::command::Command;

/// The operand that says where the command's names were written, for its messages to point at.
pub const PLACES: &str = "at";

/// A command that fails ends the run, so none of ours raises anything.
pub fn signatures() -> Vec<Signature> {
    let command = |name: &str, operands: &[&'static str]| {
        let operands = operands.iter().map(|operand| OperationParameter::fixed(operand));
        let places = OperationParameter::fixed(PLACES).optional();
        operands.chain([places]).fold(Signature::new(name).impure(), Signature::taking)
    };
    let including = |it: Signature| {
        it.changes(INPUT)
            .changes(Resource::REPLIES)
            .reads(PROCEDURES)
            .reads(CATALOG)
            .reads(PARAMETERS)
    };
    let file = || Resource::RECORDS.named_by("file");
    let procedure = || PROCEDURES.named_by("name");
    vec![
        command("OPEN", &["file"]).changes(CATALOG).reads(file()).reads(PROCEDURES),
        command("CLOSE", &["file"]).changes(CATALOG),
        command("DEFAULT", &["file"]).changes(CATALOG),
        including(command("INCLUDE", &["context", "procedure", "replies"])),
        including(command("IF", &["global", "value", "include"])).reads(GLOBALS.named_by("global")),
        command("PROCEDURE", &["file", "name", "lines"]).changes(procedure()).reads(CATALOG),
        command("DELETE PROCEDURE", &["file", "name"]).changes(procedure()).reads(CATALOG),
        command("DISPLAY PROCEDURE", &["file", "name"]).reads(procedure()).reads(CATALOG).prints(),
        command("USE PROCEDURE", &["number", "appends"]).prints().reads(INPUT),
        command("CLEARG", &[]).changes(GLOBALS).changes(KEPT),
        command("CREATE FILE", &["file"]).changes(CATALOG).changes(file()),
        command("CREATE GROUP", &["context", "members", "parameters"]).changes(CATALOG),
        command("DELETE GROUP", &["group"]).changes(CATALOG),
        command("DEFINE FIELD", &["file", "field"]).changes(CATALOG).changes(file()),
        command("INITIALIZE", &["file"]).changes(CATALOG).changes(file()),
        command("RESET", &["settings"]).changes(PARAMETERS),
        command("ignored", &["text"]),
        // The settings may describe the word as a command.
        command("password", &["word", "text"])
            .prints()
            .changes(Resource::OUTSIDE)
            .raises_anything(),
    ]
}

pub(crate) fn operation(mut command: Command) -> Operation {
    if let Command::Other { word, text } = &command {
        let operands = vec![Operand::named("text", Term::of(text))];
        return Operation::of(
            OperationId::Outside(word.text.as_str().into()),
            operands,
            Vec::new(),
        );
    }
    let mut operation = Operation::new(&command, Vec::new());
    let places: Vec<_> = command.names_mut().iter().map(|name| name.span).collect();
    if !places.is_empty() {
        operation.operands.push(Operand::named(PLACES, Term::of(&places)));
    }
    operation
}

/// The command that [`operation`] was given.
pub fn command(operation: &Operation) -> Result<Command, TermError> {
    if operation.is_outside() {
        let text = operation.operand("text").unwrap_or(&Term::Absent).read()?;
        return Ok(Command::Other { word: operation.name().to_owned().into(), text });
    }
    let fields = operation.operands.iter().filter(|operand| !operand.is(PLACES)).cloned().collect();
    let variant = Operand::named(operation.name(), Term::Record(fields));
    let mut command: Command = Term::Tagged(Box::new(variant)).read()?;
    let places: Vec<Span> = operation.operand(PLACES).map_or(Ok(Vec::new()), Term::read)?;
    command.names_mut().into_iter().zip(places).for_each(|(name, span)| name.span = span);
    Ok(command)
}
