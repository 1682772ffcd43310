//! Register code: what the machine makes of a lowered unit, and what runs.
//!
//! Every action is compiled to general instructions, which work on [`Value`]s. Where it can,
//! `specialize` adds a form that works on bytes and machine integers and runs first. That form
//! never fails: at anything unusual it gives way to the general one, so the two cannot disagree.

mod emit;
mod emitter;
pub(crate) mod entry;
mod layout;
mod link;
mod op;
mod operations;
mod specialize;

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

pub(crate) use entry::{CachedCallee, WordSource};
pub(crate) use layout::{Anchor, Area, CELL_COST, Layout, SlotIndex};
pub(crate) use link::{Surroundings, link};
pub(crate) use op::{
    At, ConstantId, DIRECT_SLOTS, FieldId, LateId, LinkedId, NUMBER_REGISTERS, Num, Op, Pc,
    PlaceId, Reg, SiteId, StatementIndex, TextId, TextSource,
};

use crate::slot::Slot;
use quartet_base::convention::{Convention, Mode};
use quartet_base::format::{Bytes, Format};
use quartet_base::source::Span;
use quartet_base::value::{CellRef, Value};
use quartet_ir::flat::GuardId;
use quartet_ir::{Linkage, Matcher, ProcedureId, Receives, Signature, Transfer, Unit, VariableId};
use quartet_services::{Attributes, Reader, Runtime, WordReader, Work};

pub(crate) struct Code {
    pub unit: Arc<Unit>,
    pub runtime: &'static dyn Runtime,
    pub dialect: &'static str,
    pub layout: Layout,
    pub ops: Vec<Op>,
    /// Where each instruction came from. Only failures look here.
    pub origins: Vec<Origin>,
    pub statements: Vec<StatementCode>,
    pub procedures: Vec<ProcedureCode>,
    pub places: Vec<PlaceCode>,
    /// The numbers and texts whose descriptions do not fit an instruction.
    pub fields: Vec<(At, Format)>,
    pub texts: Vec<TextSource>,
    pub constants: Vec<Value>,
    pub operations: Vec<LinkedOperation>,
    pub word_reader: Option<Rc<dyn WordReader>>,
    pub guards: Vec<Guard>,
    pub sites: Vec<Site>,
    pub lates: Vec<LateSite>,
    pub registers: usize,
    /// The unit's bytes and cells, once a first call has made them, if they are static.
    pub statics: Cell<Option<(Slot, Slot)>>,
    /// Named variables that outlive a call, by procedure, if its locals are static.
    pub kept: RefCell<Vec<(ProcedureId, quartet_base::value::Symbol, CellRef)>>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Origin {
    pub statement: StatementIndex,
    /// For a specialized instruction, where the general form of its action starts.
    pub general: Option<Pc>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct StatementCode {
    pub span: Span,
    pub guard: Option<GuardId>,
    pub start: Pc,
    pub resume: Pc,
}

pub(crate) struct ProcedureCode {
    pub entry: Pc,
    pub attributes: Attributes,
    /// As written, or as a what-if has changed it.
    pub convention: Convention,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct PlaceCode {
    pub variable: VariableId,
    pub anchor: Anchor,
    /// How many subscripts are in registers.
    pub subscripts: u8,
    pub slice: SliceCode,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum SliceCode {
    None,
    /// Known to lie within the variable.
    Fixed(Bytes, Format),
    /// Its start and length are in registers, after the subscripts.
    Computed(Option<Format>),
}

/// One call in the source.
pub(crate) struct Site {
    pub span: Span,
    pub callee: SiteCallee,
    pub arguments: Vec<SiteArgument>,
    pub convention: Convention,
    /// The convention before any what-if.
    pub written: Convention,
    pub transfer: Transfer,
    pub linkage: Linkage,
    /// Code that evaluates subscripts afresh while it copies back.
    pub copy_back: Option<Pc>,
    pub cache: RefCell<Option<CachedCallee>>,
}

/// A call's registers hold its arguments, then a computed name and qualifier.
pub(crate) enum SiteCallee {
    Local(ProcedureId),
    Fixed { name: String, qualifier: Option<String> },
    Computed,
    Unit(Arc<Unit>),
}

pub(crate) struct SiteArgument {
    pub span: Span,
    pub source: ArgumentSource,
    pub keyword: Option<String>,
    pub prototype: Option<(PlaceId, Mode)>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum ArgumentSource {
    /// A place that needs no registers.
    Place(PlaceId),
    /// A reference, in the argument's register.
    Reference,
    Value(Option<Format>),
    Word(WordSource),
    /// Instructions around the call copy it in and back, so there is nothing left to bind.
    Staged,
    Omitted,
}

pub(crate) struct LateSite {
    pub reader: Rc<dyn Reader>,
    pub cache: RefCell<rustc_hash::FxHashMap<Vec<u8>, Rc<Code>>>,
}

pub(crate) struct LinkedOperation {
    pub work: Work,
    pub signature: Option<&'static Signature>,
    /// Only in a run that is watched.
    pub service: Option<Box<Service>>,
}

/// What the journal needs of a use of a host's service.
pub(crate) struct Service {
    pub name: quartet_ir::Name,
    /// An argument that no operand holds is one too, under the name of its parameter.
    pub operands: Vec<quartet_ir::Operand>,
    pub is_journalled: bool,
}

/// See [`quartet_ir::flat::Guard`].
pub(crate) struct Guard {
    pub handlers: Vec<Handler>,
    pub outer: Option<GuardId>,
    pub inclusion: Option<Pc>,
}

pub(crate) struct Handler {
    pub span: Span,
    pub matcher: Matcher,
    /// With none, the run goes on after the statement that failed.
    pub target: Option<Pc>,
}

impl Code {
    pub(crate) fn takes_loose_arguments(&self) -> bool {
        self.unit.entry().receives == Receives::LooseArguments
    }

    /// The statement of the instruction before `pc`, which is the one running or interrupted.
    pub(crate) fn statement_before(&self, pc: Pc) -> &StatementCode {
        &self.statements[self.origins[pc.index().saturating_sub(1)].statement.index()]
    }

    pub(crate) fn site_before(&self, pc: Pc) -> Option<&Site> {
        match self.ops.get(pc.index().checked_sub(1)?)? {
            Op::Call { site } => Some(&self.sites[site.index()]),
            _ => None,
        }
    }
}
