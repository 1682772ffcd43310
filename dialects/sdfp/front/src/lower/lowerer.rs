//! What is known while one unit is lowered.

use std::collections::{HashMap, HashSet};

use quartet_base::code_page::CodePage;
use quartet_base::diagnostic::{Diagnostic, Severity};
use quartet_base::format::{CellType, Format};
use quartet_base::source::Span;
use quartet_host::Environment;
use quartet_ir::{
    Action, ArgumentIndex, Block, BlockId, Builder, Expr, Lifetime, Procedure, Term, Unit,
    Variable, VariableId,
};

use crate::codes::Refusal;
use crate::dialect::CONVENTION;
use crate::operations::procedure::OnProcedure;
use crate::operations::programs::ProgramInput;
use crate::operations::values::Pasted;
use crate::operations::vocabulary;
use crate::options::Attributes;
use crate::syntax::lines::Line;

pub(super) type Lowered<T> = Result<T, Refusal>;

pub(super) struct Lowerer<'a> {
    pub environment: Environment<'a>,
    pub unit: Unit,
    pub body: Builder,
    pub diagnostics: Vec<Diagnostic>,
    pub named: HashMap<String, VariableId>,
    /// Hidden cells that any one command may use.
    pub scratch: Vec<VariableId>,
    /// The place of the line being lowered, and what it is written within.
    pub span: Span,
    pub input: ProgramInput,
    pub holes: Vec<Hole>,
    pub tags: Tags,
    /// The blocks and the stretches that are open, outermost first.
    pub enclosing: Vec<Enclosing>,
    pub stretches: Vec<Stretch>,
    /// Whether a program or READ-VARIABLE may be waiting for input at this point.
    pub program_may_read: bool,
    pub variable_may_read: bool,
    /// Whether data lines can have an escape character.
    pub data_is_replaced: bool,
}

/// Where a replacement stands in its command.
pub(super) type Position = fn(ArgumentIndex) -> Pasted;

#[derive(Debug, Clone, Copy)]
pub(super) struct Hole {
    pub value: VariableId,
    /// Where lowering met it. One that it never met cannot be judged.
    pub position: Option<Position>,
}

#[derive(Default)]
pub(super) struct Tags {
    /// For each open sequence of lines, its tags, and whether each is that of a BEGIN block.
    pub scopes: Vec<HashMap<String, bool>>,
    pub seen: HashMap<String, Span>,
    /// Those that some INCLUDE-BLOCK names.
    pub included: HashSet<String>,
    /// Those that some GOTO or SKIP-COMMANDS names.
    pub jumped_to: HashSet<String>,
}

pub(super) struct Enclosing {
    pub tag: Option<String>,
    /// An IF or a handler has one only once something leaves it.
    pub id: Option<BlockId>,
    pub is_loop: bool,
    pub input: ProgramInput,
    pub is_exited: bool,
}

/// A line at which the host's search for a handler may stop.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Stop {
    /// IF-BLOCK-ERROR or SET-JOB-STEP.
    Handler,
    /// //STEP or //END, which only a statement's error stops at.
    Restart(Span),
}

/// The lines of a sequence from one [`Stop`] to the next.
#[derive(Default)]
pub(super) struct Stretch {
    /// `None` if it reaches the end of its sequence.
    pub end: Option<Stop>,
    /// It is a group only once an error leaves it.
    pub group: Option<BlockId>,
    /// While the IF-BLOCK-ERROR that opens it is lowered, how many blocks enclose that.
    pub handler_depth: Option<usize>,
    /// What an error within that IF-BLOCK-ERROR sets, to have the rest of the stretch left out.
    pub skipped: Option<VariableId>,
}

/// Holes are written as characters of a private-use plane, which no code page has.
pub(super) const FIRST_HOLE: u32 = 0xF_0000;
const MOST_HOLES: u32 = 0xFFFE;

pub(super) fn is_hole(character: char) -> bool {
    u32::from(character).checked_sub(FIRST_HOLE).is_some_and(|number| number < MOST_HOLES)
}

impl<'a> Lowerer<'a> {
    pub(super) fn new(environment: Environment<'a>, span: Span) -> Lowerer<'a> {
        Lowerer {
            environment,
            unit: Unit::new(vocabulary()),
            body: Builder::default(),
            diagnostics: Vec::new(),
            named: HashMap::new(),
            scratch: Vec::new(),
            span,
            input: ProgramInput::Separate,
            holes: Vec::new(),
            tags: Tags::default(),
            enclosing: Vec::new(),
            stretches: Vec::new(),
            program_may_read: true,
            variable_may_read: false,
            data_is_replaced: false,
        }
    }

    /// What has been added, as a procedure with no place and no parameters.
    pub(super) fn procedure(&mut self, name: &str, attributes: Attributes) -> Procedure {
        let procedure = Procedure::new(name, Span::NOWHERE, CONVENTION, self.body.close());
        Procedure { attributes: Term::of(&attributes), ..procedure }
    }

    pub(super) fn finish(mut self, entry: Procedure, comments: Vec<Span>) -> Unit {
        self.unit.procedures.push(entry);
        self.unit.finish(comments, self.environment.sources);
        self.unit
    }

    pub(super) fn page(&self) -> CodePage {
        self.environment.page()
    }

    pub(super) fn variable(&mut self, name: &str) -> VariableId {
        let declare = || self.unit.declare(Variable::named(name, self.span));
        *self.named.entry(name.to_owned()).or_insert_with(declare)
    }

    pub(super) fn hidden_cell(&mut self, purpose: &str) -> VariableId {
        let name = format!("{purpose}_{}", self.unit.variables.len());
        let format = Format::Cell(CellType::Any);
        self.unit.declare(Variable::hidden(name, self.span, format, Lifetime::Unit))
    }

    pub(super) fn encoded(&mut self, text: &str) -> Expr {
        let (bytes, unmappable) = self.page().encode_substituting(text);
        let unmappable = unmappable.filter(|it| self.holes.is_empty() || !is_hole(it.character));
        self.diagnostics.extend(unmappable.map(|it| it.warning(self.span)));
        Expr::text(bytes)
    }

    /// Adds a statement that stands for the present line.
    pub(super) fn emit(&mut self, actions: Vec<Action>) {
        self.body.add_actions(self.span, actions);
    }

    /// Adds a statement that the user did not write.
    pub(super) fn glue(&mut self, action: Action) {
        self.body.add_actions(Span::NOWHERE, vec![action]);
    }

    /// What `add` adds, as a block of its own.
    pub(super) fn gather(&mut self, add: impl FnOnce(&mut Self)) -> Block {
        self.body.open();
        add(self);
        self.body.close()
    }

    /// The id by which the open block at this depth is left.
    pub(super) fn block_id(&mut self, depth: usize) -> BlockId {
        *self.enclosing[depth].id.get_or_insert_with(|| self.body.new_block_id())
    }

    pub(super) fn reject(&mut self, code: &'static str, text: impl Into<String>) {
        self.diagnostics.push(Diagnostic::error(code, self.span, text));
    }

    /// Warns now, and gives the action that fails when the line is reached.
    pub(super) fn refused(&mut self, refusal: Refusal, place: Span) -> Action {
        let warning =
            Diagnostic { severity: Severity::Warning, id: None, ..refusal.diagnostic(place) };
        self.diagnostics.push(warning.with_note("the line fails if it is reached"));
        let failure = match refusal {
            Refusal::Syntax(code, error) => {
                OnProcedure::Malformed { maincode: code.maincode, text: error.text, place }
            }
            Refusal::Unsupported(construct) => OnProcedure::Unsupported { construct, place },
        };
        Action::perform(&failure, Vec::new())
    }

    pub(super) fn refuse_line(&mut self, refusal: Refusal, line: &Line) {
        let place = refusal.place(line);
        let failure = self.refused(refusal, place);
        self.emit(vec![failure]);
    }
}
