//! What is known while one source is lowered. Each file beside this adds its own methods.

use compact_str::CompactString;
use quartet_base::convention::Mode;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;
use quartet_host::Environment;
use quartet_host::library::Member;
use quartet_ir::{
    Block, BlockId, Builder, Call, DefinitionId, Parameter, Presence, Procedure, Term, Unit,
    VariableId,
};
use rustc_hash::FxHashMap;

use super::labels::Targets;
use crate::conventions::Model;
use crate::dds::RecordFormat;
use crate::operations::{DeclaredFile, vocabulary};
use crate::syntax::Name;

/// An error that has been reported.
#[derive(Debug, Clone, Copy)]
pub(super) struct Reported;

pub(super) type Lowered<T> = Result<T, Reported>;

/// Lowers every part, so that each reports its errors. A library's worth of these lists is kept, so
/// none has spare room.
pub(super) fn every<T>(count: usize, parts: impl Iterator<Item = Lowered<T>>) -> Lowered<Vec<T>> {
    let mut all = Vec::with_capacity(count);
    let mut result = Ok(());
    for part in parts {
        match part {
            Ok(part) => all.push(part),
            Err(reported) => result = Err(reported),
        }
    }
    result.map(|()| all)
}

pub(super) struct Lowerer<'e> {
    pub environment: Environment<'e>,
    /// The file being compiled; `None` for a typed command.
    pub member: Option<&'e Member>,
    pub model: Model,
    /// The text of a typed command, which lies in no file.
    pub typed: String,
    pub unit: Unit,
    pub body: Builder,
    pub diagnostics: Vec<Diagnostic>,
    pub comments: Vec<Span>,
    pub variables: FxHashMap<CompactString, VariableId>,
    /// Names that have been reported as undeclared or badly declared, and are not reported again.
    pub faulty_names: Vec<CompactString>,
    pub parameters: Vec<Name>,
    pub files: DeclaredFiles,
    pub flow: Flow,
    pub deferred_calls: Vec<Call>,
}

#[derive(Default)]
pub(super) struct DeclaredFiles {
    pub files: Vec<Declared>,
    /// A definition or an include is missing, so an undeclared name may well be declared there.
    pub has_gaps: bool,
}

pub(super) struct Declared {
    pub id: DefinitionId,
    pub file: DeclaredFile,
    pub open_id: Option<CompactString>,
    pub formats: Vec<DeclaredFormat>,
}

pub(super) struct DeclaredFormat {
    pub format: RecordFormat,
    /// One for each field and indicator.
    pub variables: Vec<VariableId>,
    /// The unit gets its definition when a command first uses it.
    pub id: Option<DefinitionId>,
}

#[derive(Default)]
pub(super) struct Flow {
    pub labels: Targets,
    pub subroutines: Targets,
    /// The subroutine being lowered.
    pub subroutine: Option<CompactString>,
    /// The loops around the statement in hand, each with its labels.
    pub loops: Vec<(BlockId, Vec<Name>)>,
    pub open_groups: usize,
    pub returned: Option<VariableId>,
    pub has_subroutines: bool,
    pub subroutine_stack: Option<u32>,
    pub inclusions: usize,
    pub included_commands: usize,
    pub monitors: usize,
}

impl<'e> Lowerer<'e> {
    pub(super) fn new(
        environment: Environment<'e>,
        member: Option<&'e Member>,
        model: Model,
    ) -> Lowerer<'e> {
        Lowerer {
            environment,
            member,
            model,
            typed: String::new(),
            unit: Unit::new(vocabulary()),
            body: Builder::default(),
            diagnostics: Vec::new(),
            comments: Vec::new(),
            variables: FxHashMap::default(),
            faulty_names: Vec::new(),
            parameters: Vec::new(),
            files: Default::default(),
            flow: Default::default(),
            deferred_calls: Vec::new(),
        }
    }

    pub(super) fn report<T>(&mut self, error: Diagnostic) -> Lowered<T> {
        self.diagnostics.push(error);
        Err(Reported)
    }

    pub(super) fn error<T>(
        &mut self,
        code: &'static str,
        span: Span,
        text: impl Into<String>,
    ) -> Lowered<T> {
        self.report(Diagnostic::error(code, span, text))
    }

    /// Makes the source ILE. The host's compiler does not look at a member's type either.
    pub(super) fn require_ile(&mut self, span: Span, what: &str) {
        if self.model == Model::Opm {
            self.model = Model::Ile;
            let text = format!("{what} is allowed only in ILE CL, so this file is taken for that");
            let warning = Diagnostic::warning("ile-only", span, text);
            self.diagnostics.push(warning.with_hint("an ILE source ends in .clle"));
        }
    }

    pub(super) fn finish(mut self, name: &str, span: Span) -> (Unit, Vec<Diagnostic>) {
        let declared = self.parameters.iter().filter_map(|name| self.variables.get(&name.text));
        let parameters = declared.map(|&variable| Parameter {
            variable,
            mode: Mode::InOut,
            presence: Presence::Required,
        });
        self.unit.procedures = vec![Procedure {
            parameters: parameters.collect(),
            attributes: Term::of(&self.model),
            deferred_calls: self.deferred_calls,
            ..Procedure::new(name, span, self.model.convention(), self.body.close())
        }];
        self.unit.finish(self.comments, self.environment.sources);
        (self.unit, self.diagnostics)
    }

    /// The statements that `add` adds, as a block of their own.
    pub(super) fn block(&mut self, add: impl FnOnce(&mut Self)) -> Block {
        self.body.open();
        add(self);
        self.body.close()
    }
}
