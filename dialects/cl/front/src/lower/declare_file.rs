//! DCLF, and the commands that use a declared file: RCVF, SNDF, SNDRCVF and CLOSE.

use compact_str::{CompactString, format_compact};
use quartet_base::diagnostic::{Diagnostic, Severity};
use quartet_base::format::{Bytes, Format, Truth};
use quartet_base::source::Span;
use quartet_ir::{Access, Action, Expr, Initial, Lifetime, Variable, VariableId, Visibility};

use super::lowerer::{Declared, DeclaredFormat, Lowered, Lowerer, every};
use super::operands::{BAD_OPERAND, Given, Parameters};
use crate::dds::{BinaryFields, FileDefinition, FileKind, Origin, RecordFormat, find_definition};
use crate::operations::{DeclaredFile, Intrinsic};
use crate::syntax::{Command, Item, Name};

const DCLF: Parameters<'_> = Parameters::new(
    &["FILE", "RCDFMT"],
    &["OPNID", "ALWVARLEN", "ALWNULL", "ALWGRAPHIC", "DCLBINFLD"],
);
const MOST_FILES: usize = 5;
/// The storage of a variable whose definition is missing. Only a dry run ever uses it.
const ASSUMED: Format = Format::Text(Bytes(64));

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
        let file = DeclaredFile {
            library: library.to_owned(),
            name: name.to_owned(),
            kind: definition.as_ref().map(|definition| definition.kind),
            is_inferred: definition
                .as_ref()
                .is_some_and(|it| matches!(it.origin, Origin::Header(_))),
        };
        let mut formats = Vec::new();
        for format in definition.into_iter().flat_map(|definition| definition.formats) {
            let names_it =
                |item: &Item| item.word().is_some_and(|it| it == "*ALL" || it == format.name);
            let is_wanted = given.get("RCDFMT").is_none_or(|list| list.items.iter().any(names_it));
            if is_wanted || file.kind != Some(FileKind::Display) {
                let variables =
                    self.declare_fields(&format, open_id.as_deref(), binary, operand.span)?;
                formats.push(DeclaredFormat { format, variables, id: None });
            }
        }
        let id = self.unit.define(name, &file);
        self.files.files.push(Declared { id, file, open_id, formats });
        Ok(())
    }

    fn definition(&mut self, name: &str, library: &str, span: Span) -> Option<FileDefinition> {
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
        let requirement = Intrinsic::RequireDefinition { file: name.to_owned(), reason };
        self.body.add_actions(span, vec![Action::perform(&requirement, Vec::new())]);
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

    pub(super) fn file_command(&mut self, command: &Command) -> Lowered<Vec<Action>> {
        let parameters = match command.is("CLOSE") {
            true => Parameters::new(&["OPNID"], &[]),
            false => Parameters::new(&["DEV", "RCDFMT"], &["OPNID", "WAIT"]),
        };
        let given = self.operands(command, &parameters)?;
        let open_id = given.word("OPNID").filter(|id| *id != "*NONE");
        let Some(index) =
            self.files.files.iter().position(|file| file.open_id.as_deref() == open_id)
        else {
            let which =
                open_id.map_or("without an OPNID".to_owned(), |id| format!("with OPNID({id})"));
            let text = format!("no DCLF declares a file {which}");
            return self.error("undeclared-file", command.name.span, text);
        };
        let file = self.files.files[index].id;
        let open_id = open_id.map(CompactString::from);
        if command.is("CLOSE") {
            return Ok(vec![Action::perform(&Intrinsic::Close { file, open_id }, Vec::new())]);
        }
        let used = self.record_format(&given, index)?;
        let Declared { file: DeclaredFile { name, .. }, formats, .. } =
            &mut self.files.files[index];
        let used = used.map(|position| &mut formats[position]);
        let access = if command.is("SNDF") { Access::Read } else { Access::Update };
        let variables = used.as_ref().map_or(&[][..], |used| &used.variables);
        let arguments = variables.iter().map(|&id| Expr::Refer(id.into(), access)).collect();
        let format = used.map(|DeclaredFormat { format, id, .. }| {
            *id.get_or_insert_with(|| {
                self.unit.define(format_compact!("{name}.{}", format.name), format)
            })
        });
        let intrinsic = match command.name.text.as_str() {
            "RCVF" => Intrinsic::Receive { file, open_id, format },
            "SNDF" => Intrinsic::Send { file, format },
            _ => Intrinsic::SendAndReceive { file, format },
        };
        Ok(vec![Action::perform(&intrinsic, arguments)])
    }

    /// Which of a file's formats a command uses; `None` if the file's definition is missing.
    fn record_format(&mut self, given: &Given<'_>, index: usize) -> Lowered<Option<usize>> {
        let Declared { file: DeclaredFile { name, kind, .. }, formats, .. } =
            &self.files.files[index];
        let Some(is_database) = kind.map(|kind| kind != FileKind::Display) else { return Ok(None) };
        let span = given.command.name.span;
        let names = || formats.iter().map(|declared| &declared.format.name);
        let error = match (given.word("RCDFMT").filter(|format| *format != "*FILE"), formats.len())
        {
            _ if is_database && !given.command.is("RCVF") => {
                let text = format!("{name} is a database file, which CL can only read");
                Diagnostic::error(BAD_OPERAND, span, text)
            }
            (None, 1) => return Ok(Some(0)),
            (_, 1..) if is_database => return Ok(Some(0)),
            (None, count) => {
                let text = format!("{name} has {count} record formats, so RCDFMT must name one");
                Diagnostic::error("missing-operand", span, text)
            }
            (Some(wanted), _) if let found @ Some(_) = names().position(|own| own == wanted) => {
                return Ok(found);
            }
            (Some(wanted), _) => {
                let span = given.get("RCDFMT").map_or(span, |operand| operand.span);
                let text = format!("{name} has no record format {wanted} that was declared");
                Diagnostic::error(BAD_OPERAND, span, text).suggesting(wanted, names())
            }
        };
        self.report(error)
    }
}
