//! DCLF, and the commands that use a declared file: RCVF, SNDF, SNDRCVF and CLOSE.

use std::sync::Arc;

use compact_str::{CompactString, format_compact};
use quartet_base::diagnostic::{Diagnostic, Severity};
use quartet_base::format::{Bytes, Format, Truth};
use quartet_base::source::Span;
use quartet_ir::{Access, Action, Expr, Initial, Lifetime, Variable, VariableId, Visibility};

use super::operands::{BAD_OPERAND, Given, Signature};
use super::{Lowered, Lowerer, every};
use crate::dds::{Definition, FileKind, Origin, RecordFormat, find_definition};
use crate::files::{BinaryFields, DeclaredFile, FileOperation, Operation, RequireDefinition};
use crate::syntax::{Command, Name};

const DCLF: Signature<'_> = Signature::new(
    &["FILE", "RCDFMT"],
    &["OPNID", "ALWVARLEN", "ALWNULL", "ALWGRAPHIC", "DCLBINFLD"],
);
const MOST_FILES: usize = 5;
/// The storage of a variable whose definition is missing. Only a dry run ever uses it.
const ASSUMED: Format = Format::Text(Bytes(64));

#[derive(Default)]
pub(super) struct DeclaredFiles {
    files: Vec<Declared>,
    /// A definition or an include is missing, so an undeclared name may well be declared there.
    pub has_gaps: bool,
}

struct Declared {
    file: Arc<DeclaredFile>,
    open_id: Option<CompactString>,
    /// The record formats that were declared, with a variable for each field and indicator.
    formats: Vec<(RecordFormat, Vec<VariableId>)>,
}

impl Lowerer<'_> {
    pub(super) fn declare_file(&mut self, command: &Command) -> Lowered<()> {
        let given = self.operands(command, &DCLF)?;
        let operand = self.required(&given, "FILE")?;
        let written = self.constant_text(operand.items, operand.span)?;
        let (library, name) = written.rsplit_once('/').unwrap_or(("*LIBL", &written));
        let open_id = given.word("OPNID").filter(|id| *id != "*NONE").map(CompactString::from);
        if self.files.files.len() == MOST_FILES
            || self.files.files.iter().any(|other| other.open_id == open_id)
        {
            let text = format!(
                "a program may declare {MOST_FILES} files, each with an OPNID of its own and only one without"
            );
            return self.error("bad-declaration", command.name.span, text);
        }
        let definition = self.definition(name, library, operand.span);
        let binary = if given.word("DCLBINFLD") == Some("*INT") {
            BinaryFields::Integer
        } else {
            BinaryFields::Decimal
        };
        let mut formats = Vec::new();
        for format in definition.iter().flat_map(|definition| &definition.formats) {
            let is_wanted = |list: &crate::syntax::Operand| {
                list.items
                    .iter()
                    .any(|item| item.word() == Some("*ALL") || item.word() == Some(&format.name))
            };
            let is_database =
                definition.as_ref().is_some_and(|definition| definition.kind != FileKind::Display);
            if is_database || given.get("RCDFMT").is_none_or(is_wanted) {
                let variables =
                    self.declare_fields(format, open_id.as_deref(), binary, operand.span)?;
                formats.push((format.clone(), variables));
            }
        }
        let (library, name, number) = (library.to_owned(), name.to_owned(), self.files.files.len());
        let file = Arc::new(DeclaredFile { library, name, number, definition });
        self.files.files.push(Declared { file, open_id, formats });
        Ok(())
    }

    fn definition(&mut self, name: &str, library: &str, span: Span) -> Option<Definition> {
        let from = self.member.map(|member| member.path.as_path());
        let reason = match find_definition(name, &[library], from, self.environment) {
            Ok(definition) => {
                if let Origin::Header(path) = &definition.origin {
                    let text = format!(
                        "the types and lengths of {name}'s fields are taken from the values in {}",
                        path.display()
                    );
                    let note = Diagnostic {
                        code: Some("inferred-layout"),
                        ..Diagnostic::new(Severity::Note, span, text)
                    };
                    self.diagnostics.push(note.with_hint(format!(
                        "add its DDS as {}.pf to make them exact",
                        name.to_lowercase()
                    )));
                }
                return Some(definition);
            }
            Err(reason) => reason.to_string(),
        };
        let warning = Diagnostic::warning(
            "missing-file",
            span,
            format!("the fields of {name} are not known: {reason}"),
        );
        self.diagnostics.push(
            warning
                .with_note("variables that are not declared are taken to be its fields")
                .with_hint(
                    "add its DDS source or its CSV to the library, or its folder with --lib",
                ),
        );
        self.files.has_gaps = true;
        self.body.push(
            span,
            vec![Action::Evaluate(quartet_services::legacy::builtin(
                RequireDefinition { name: name.to_owned(), reason },
                Vec::new(),
            ))],
        );
        None
    }

    fn declare_fields(
        &mut self,
        format: &RecordFormat,
        open_id: Option<&str>,
        binary: BinaryFields,
        span: Span,
    ) -> Lowered<Vec<VariableId>> {
        let fields = format
            .fields
            .iter()
            .map(|field| (field.name.as_str().into(), field.variable_format(binary)));
        let indicators = format
            .indicators
            .iter()
            .map(|number| (format_compact!("IN{number:02}"), Format::Logical(Truth::OneZero)));
        let declare = |(field, format): (CompactString, Format)| {
            let text = open_id
                .map_or_else(|| format_compact!("&{field}"), |id| format_compact!("&{id}_{field}"));
            self.declare_own(&Name { text, span }, format, Initial::Cleared)
        };
        every(format.fields.len() + format.indicators.len(), fields.chain(indicators).map(declare))
    }

    /// Declares a name that may be a field of a file whose definition is missing.
    pub(super) fn assume_variable(&mut self, name: &str, span: Span) -> Lowered<VariableId> {
        let name = Name { text: name.into(), span };
        let digits = name.text.rsplit_once("IN").map_or("", |(_, digits)| digits);
        let is_indicator = digits.len() == 2
            && digits.bytes().all(|digit| digit.is_ascii_digit())
            && (name.text.len() == 5 || name.text.contains("_IN"));
        if is_indicator {
            return self.declare_own(&name, Format::Logical(Truth::OneZero), Initial::Cleared);
        }
        let mut variable = Variable::hidden(name.text.as_str(), span, ASSUMED, Lifetime::Unit);
        if self.parameters.iter().any(|parameter| parameter.text == name.text) {
            variable.home = quartet_ir::Home::OpenParameter;
        }
        self.add_variable(&name, variable)
    }

    /// Whether a variable's type is not really known.
    pub(super) fn is_assumed(&self, variable: VariableId) -> bool {
        self.unit.variable(variable).visibility == Visibility::Hidden
    }

    pub(super) fn file_operation(
        &mut self,
        command: &Command,
        operation: Operation,
    ) -> Lowered<Vec<Action>> {
        let signature = match operation {
            Operation::Close => Signature::new(&["OPNID"], &[]),
            _ => Signature::new(&["DEV", "RCDFMT"], &["OPNID", "WAIT"]),
        };
        let given = self.operands(command, &signature)?;
        let open_id = given.word("OPNID").filter(|id| *id != "*NONE");
        let Some(index) =
            self.files.files.iter().position(|file| file.open_id.as_deref() == open_id)
        else {
            let which =
                open_id.map_or("without an OPNID".to_owned(), |id| format!("with OPNID({id})"));
            return self.error(
                "undeclared-file",
                command.name.span,
                format!("no DCLF declares a file {which}"),
            );
        };
        let file = Arc::clone(&self.files.files[index].file);
        let (format, variables) = self.record_format(&given, index, operation)?.unzip();
        let access = if operation == Operation::Send { Access::Read } else { Access::Update };
        let arguments =
            variables.into_iter().flatten().map(|variable| Expr::Refer(variable.into(), access));
        Ok(vec![Action::Evaluate(quartet_services::legacy::builtin(
            FileOperation { operation, file, format },
            arguments.collect(),
        ))])
    }

    fn record_format(
        &mut self,
        given: &Given<'_>,
        index: usize,
        operation: Operation,
    ) -> Lowered<Option<(RecordFormat, Vec<VariableId>)>> {
        let Declared { file, formats, .. } = &self.files.files[index];
        let Some(definition) = file.definition.as_ref().filter(|_| operation != Operation::Close)
        else {
            return Ok(None);
        };
        let (span, name) = (given.command.name.span, &file.name);
        let error =
            match (given.word("RCDFMT").filter(|format| *format != "*FILE"), formats.as_slice()) {
                _ if definition.kind != FileKind::Display && operation != Operation::Receive => {
                    Diagnostic::error(
                        BAD_OPERAND,
                        span,
                        format!("{name} is a database file, which CL can only read"),
                    )
                }
                (None, [only]) => return Ok(Some(only.clone())),
                (_, [first, ..]) if definition.kind != FileKind::Display => {
                    return Ok(Some(first.clone()));
                }
                (None, _) => Diagnostic::error(
                    "missing-operand",
                    span,
                    format!("{name} has {} record formats, so RCDFMT must name one", formats.len()),
                ),
                (Some(wanted), _) => match formats.iter().find(|(format, _)| format.name == wanted)
                {
                    Some(found) => return Ok(Some(found.clone())),
                    None => Diagnostic::error(
                        BAD_OPERAND,
                        given.get("RCDFMT").map_or(span, |each| each.span),
                        format!("{name} has no record format {wanted} that was declared"),
                    )
                    .suggesting(wanted, formats.iter().map(|(format, _)| &format.name)),
                },
            };
        self.report(error)
    }
}
