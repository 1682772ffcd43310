//! The names of one scope, and those that scopes share through COMMON.

use std::sync::Arc;

use quartet_base::source::Span;
use quartet_ir::VariableId;
use rustc_hash::FxHashMap;

use super::Files;
use super::images::Image;
use super::types::Type;
use crate::runtime::carry::Carried;
use crate::runtime::panel::Panel;
use crate::syntax::ast::LayoutKind;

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
    pub(super) globals: Vec<Carried>,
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
    pub(super) files: Files,
    pub(super) protection: Protection,
}

#[derive(Debug, Clone)]
pub(super) struct CommonLabel {
    pub(super) id: VariableId,
    /// The FIND that fills it, once one is compiled.
    pub(super) found: Option<(Span, Files)>,
}

#[derive(Debug, Clone)]
pub(super) enum Product {
    /// The statement had an error, so uses of its label draw none.
    Unknown,
    Records {
        id: VariableId,
        files: Files,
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
