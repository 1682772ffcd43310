//! The names of one scope, and those that scopes share through COMMON.

use std::sync::Arc;

use indexmap::IndexMap;
use quartet_base::format::Format;
use quartet_base::source::Span;
use quartet_ir::{Dimension, ProcedureId, VariableId};
use rustc_hash::FxHashMap;

use super::marks::Identity;
use super::types::Type;
use crate::catalog::Files;
use crate::operations::coding::Coding;
use crate::operations::panel::Panel;
use crate::operations::request::Key;
use crate::syntax::ast::{Context, LayoutKind, Mode, Name};

type Names<T> = FxHashMap<String, T>;

/// The main request with its simple subroutines, or one complex subroutine.
#[derive(Debug, Clone, Default)]
pub(super) struct Scope {
    pub(super) variables: Names<Variable>,
    pub(super) lists: Names<List>,
    /// What each labelled statement left for later ones.
    pub(super) products: Names<Product>,
    /// The labels that this scope declared COMMON.
    pub(super) common_labels: Names<()>,
    pub(super) layouts: Names<Layout>,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Commons {
    pub(super) variables: Names<Variable>,
    pub(super) lists: Names<List>,
    pub(super) labels: Names<CommonLabel>,
    pub(super) layouts: Names<Layout>,
    /// The variables of GLOBAL objects, which outlive the request.
    pub(super) globals: Vec<(Key, VariableId)>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Protection {
    None,
    Input,
    Static,
}

#[derive(Debug, Clone)]
pub(super) struct Variable {
    pub(super) id: VariableId,
    pub(super) span: Span,
    pub(super) of: Type,
    pub(super) rank: usize,
    pub(super) no_field_save: bool,
    pub(super) protection: Protection,
}

#[derive(Debug, Clone)]
pub(super) struct List {
    pub(super) id: VariableId,
    pub(super) span: Span,
    pub(super) files: Arc<Files>,
    pub(super) protection: Protection,
}

#[derive(Debug, Clone)]
pub(super) struct CommonLabel {
    pub(super) id: VariableId,
    /// The FIND that fills it, once one is compiled.
    pub(super) found: Option<(Span, Arc<Files>)>,
}

#[derive(Debug, Clone)]
pub(super) enum Product {
    /// The statement had an error, so uses of its label draw none.
    Unknown,
    Records {
        id: VariableId,
        files: Arc<Files>,
        sorted: bool,
    },
    Values(VariableId),
    Count(VariableId),
    Value(VariableId),
    Occurrence {
        value: VariableId,
        number: VariableId,
    },
}

#[derive(Debug, Clone)]
pub(super) enum Layout {
    Image(Arc<Image>),
    Panel(VariableId, Arc<Panel>),
}

impl Layout {
    pub(super) fn kind(&self) -> LayoutKind {
        match self {
            Layout::Image(_) => LayoutKind::Image,
            Layout::Panel(_, panel) => panel.kind,
        }
    }
}

/// A complex subroutine. All are found before any statement is lowered, since a call may come
/// before the definition.
#[derive(Debug, Clone)]
pub(super) struct Subroutine {
    pub(super) id: ProcedureId,
    pub(super) definition: Identity,
    pub(super) span: Span,
    pub(super) formals: Vec<Formal>,
    /// Whether the host's compiler would know its parameters by now.
    pub(super) is_known: bool,
    /// The first call, which later ones are held against while the parameters are unknown.
    pub(super) first_call: Option<(Span, Vec<Form>)>,
}

#[derive(Debug, Clone)]
pub(super) struct Formal {
    pub(super) span: Span,
    pub(super) mode: Mode,
    pub(super) kind: FormalKind,
}

#[derive(Debug, Clone)]
pub(super) enum FormalKind {
    Variable { of: Type, rank: usize, no_field_save: bool },
    List(Option<Context>),
}

/// What can be told of an argument without knowing its parameter.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Form {
    Scalar,
    Array(usize),
    List,
}

#[derive(Debug)]
pub(super) struct Image {
    pub(super) name: Name,
    /// A view of the image's own bytes.
    pub(super) bytes: VariableId,
    /// Holds the `number` of the block's active image, or 0.
    pub(super) active: VariableId,
    pub(super) number: i64,
    pub(super) items: IndexMap<String, (VariableId, Item)>,
    /// What PREPARE stores.
    pub(super) prepared: Vec<u8>,
}

#[derive(Debug, Clone)]
pub(super) struct Item {
    pub(super) span: Span,
    pub(super) offset: u32,
    pub(super) format: Format,
    pub(super) of: Type,
    pub(super) coding: Coding,
    pub(super) dimensions: Vec<Dimension>,
    pub(super) initial: Vec<u8>,
}
