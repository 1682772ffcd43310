//! Lowers a procedure to the core's form.
//!
//! Blocks become jumps and handlers become guards, once. A command becomes built-ins at once if it
//! holds no `&`; see [`replacement`] for those that do.

mod branches;
mod calls;
mod commands;
mod expression;
mod flow;
mod handlers;
mod head;
mod late;
mod replacement;
mod services;
mod variables;

use std::collections::HashMap;

use quartet_base::code_page::CodePage;
use quartet_base::diagnostic::{Diagnostic, Severity};
use quartet_base::fault::Fault;
use quartet_base::format::{CellType, Format};
use quartet_base::source::{SourceFile, Span};
use quartet_host::Environment;
use quartet_host::settings::Settings;
use quartet_ir::{Action, Body, Compiled, Expr, Lifetime, Parameter, Unit, Variable, VariableId};

use self::branches::Branches;
use self::replacement::Hole;
use crate::run::codes::Code;
use crate::run::effect;
use crate::run::programs::ProgramInput;
use crate::run::runtime::vocabulary;
use crate::syntax::blocks;
use crate::syntax::lexemes::SyntaxError;

/// `name` is the one that the procedure is called by.
pub fn compile(name: &str, source: &SourceFile, environment: Environment<'_>) -> Compiled {
    let mut lowerer = Lowerer::new(environment.settings, source.span(0..0));
    let procedure = blocks::analyse(source, &mut lowerer.diagnostics);
    let (options, parameters) = lowerer.head(&procedure);
    lowerer.procedure_body(&procedure.body, options);
    let mut diagnostics = std::mem::take(&mut lowerer.diagnostics);
    diagnostics.sort_by_key(|diagnostic| diagnostic.span);
    diagnostics.dedup();
    let head = procedure.parameters.first().map_or(source.span(0..0), |line| line.span);
    Compiled::new(lowerer.finish(name, head, parameters, options.0), diagnostics)
}

/// Why a command cannot be lowered. Either way it fails only if it is reached.
#[derive(Debug)]
enum Refusal {
    Syntax(Code, SyntaxError),
    Unsupported(String),
}

type Lowered<T> = Result<T, Refusal>;

impl From<SyntaxError> for Refusal {
    fn from(error: SyntaxError) -> Refusal {
        Refusal::Syntax(Code::SYNTAX, error)
    }
}

impl Refusal {
    fn syntax(text: impl Into<String>) -> Refusal {
        SyntaxError { offset: 0, text: text.into() }.into()
    }

    fn unsupported(construct: impl Into<String>) -> Refusal {
        Refusal::Unsupported(construct.into())
    }

    fn diagnostic(&self, span: Span) -> Diagnostic {
        match self {
            Refusal::Syntax(code, error) => {
                Diagnostic::error("syntax", span, &error.text).with_id(code.maincode.as_str())
            }
            Refusal::Unsupported(construct) => Diagnostic::unsupported(span, construct),
        }
    }

    fn fault(&self, explain: impl FnOnce(Diagnostic) -> Diagnostic) -> Fault {
        let diagnostic = explain(self.diagnostic(Span::NOWHERE));
        match self {
            Refusal::Syntax(code, _) => code.explained(diagnostic).into(),
            Refusal::Unsupported(_) => Fault::fatal(diagnostic),
        }
    }
}

struct Lowerer<'a> {
    settings: &'a Settings,
    unit: Unit,
    body: Body,
    diagnostics: Vec<Diagnostic>,
    named: HashMap<String, VariableId>,
    /// Hidden cells that any one command may use.
    scratch: Vec<VariableId>,
    /// The place of the line being lowered, and what it is written within.
    span: Span,
    input: ProgramInput,
    holes: Vec<Hole>,
    branches: Branches,
    /// Whether a program or READ-VARIABLE may be waiting for input at this point.
    program_may_read: bool,
    variable_may_read: bool,
    /// Whether data lines can have an escape character.
    data_is_replaced: bool,
}

impl<'a> Lowerer<'a> {
    fn new(settings: &'a Settings, span: Span) -> Lowerer<'a> {
        Lowerer {
            settings,
            unit: Unit::new(vocabulary()),
            body: Body::default(),
            diagnostics: Vec::new(),
            named: HashMap::new(),
            scratch: Vec::new(),
            span,
            input: ProgramInput::Separate,
            holes: Vec::new(),
            branches: Branches::default(),
            program_may_read: true,
            variable_may_read: false,
            data_is_replaced: false,
        }
    }

    fn finish(mut self, name: &str, span: Span, parameters: Vec<Parameter>, marks: u32) -> Unit {
        let mut procedure = self.body.finish(name, span, crate::CONVENTION, parameters);
        procedure.attributes = quartet_ir::Term::of(&marks);
        procedure.declaring = crate::run::options::Options(marks).declaring();
        self.unit.procedures.push(procedure);
        self.unit
    }

    fn page(&self) -> CodePage {
        self.settings.ccsid
    }

    fn variable(&mut self, name: &str) -> VariableId {
        let (unit, span) = (&mut self.unit, self.span);
        *self
            .named
            .entry(name.to_owned())
            .or_insert_with(|| unit.declare(Variable::named(name, span)))
    }

    fn hidden_cell(&mut self, purpose: &str) -> VariableId {
        let name = format!("{purpose} {}", self.unit.variables.len());
        self.unit.declare(Variable::hidden(
            name,
            self.span,
            Format::Cell(CellType::Any),
            Lifetime::Unit,
        ))
    }

    fn encoded(&mut self, text: &str) -> Expr {
        let (bytes, unmappable) = self.page().encode_substituting(text);
        let unmappable =
            unmappable.filter(|it| self.holes.is_empty() || !replacement::is_hole(it.character));
        self.diagnostics.extend(unmappable.map(|it| it.warning(self.span)));
        Expr::text(bytes)
    }

    /// Adds a statement that stands for the present line.
    fn emit(&mut self, actions: Vec<Action>) {
        self.body.push(self.span, actions);
    }

    /// Adds a statement that the user did not write.
    fn glue(&mut self, actions: Vec<Action>) {
        self.body.push(Span::NOWHERE, actions);
    }

    fn reject(&mut self, code: &'static str, text: impl Into<String>) {
        self.diagnostics.push(Diagnostic::error(code, self.span, text));
    }

    /// Warns now, and gives the action that fails when the line is reached.
    fn refused(&mut self, refusal: Refusal, place: Span) -> Action {
        let warning =
            Diagnostic { severity: Severity::Warning, id: None, ..refusal.diagnostic(place) };
        self.diagnostics.push(warning.with_note("the line fails if it is reached"));
        effect("refuse", Vec::new(), move |_, _| {
            Err(refusal.fault(|it| Diagnostic { span: place, ..it }))
        })
    }
}
