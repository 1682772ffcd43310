//! Declarations of variables, lists and labels, and their sharing through COMMON.

use std::sync::Arc;

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;
use quartet_ir as ir;
use quartet_ir::{Constant, Home, Initial, Lifetime, VariableId};

use super::lowerer::{Lowered, Lowerer, Reported};
use super::scope::{CommonLabel, List, Product, Protection, Variable};
use super::types::{OBJECT, Type};
use crate::catalog::Files;
use crate::number::Number;
use crate::operations::request::Key;
use crate::syntax::ast::{
    Attributes, Context, Declaration, Expr, ExprKind, Name, Sharing, TypeName, Unary,
};

/// Far more than a host's work tables hold.
const MOST_ELEMENTS: u64 = 10_000_000;

impl Lowerer<'_> {
    pub(super) fn declaration(&mut self, declaration: &Declaration) -> Lowered<()> {
        match declaration {
            Declaration::Variable(name, attributes) => {
                self.declare_variable(name, attributes).map(drop)
            }
            Declaration::Default(written) => {
                self.defaults.apply(*written);
                Ok(())
            }
            Declaration::Label(name, sharing) => self.declare_label(name, *sharing),
            Declaration::List(name, context, sharing) => {
                let files = self.files(context.as_ref(), name.span)?;
                self.declare_list(name, files, *sharing).map(drop)
            }
            Declaration::Subroutine(heading) => self.declare_subroutine(heading),
            Declaration::Shared(kind, name) => self.share_layout(*kind, name),
            Declaration::Images(images) => self.define_images(images),
            Declaration::Panel(panel) => self.define_panel(panel),
        }
    }

    pub(super) fn redeclared(&mut self, name: &str, span: Span, earlier: Span) -> Reported {
        let text = format!("{name} is already declared, or was used before this declaration");
        let error = Diagnostic::error("duplicate-declaration", span, text);
        self.report(error.with_related(earlier, "it first appears here"))
    }

    pub(super) fn unlike_common(&mut self, span: Span, text: String, earlier: Span) -> Reported {
        let error = Diagnostic::error("common-mismatch", span, text);
        self.report(error.with_related(earlier, "it is made COMMON here"))
    }

    /// The variable of this name, which its first use declares.
    pub(super) fn variable(&mut self, name: &Name) -> Lowered<Variable> {
        if let Some(variable) = self.routine.scope.variables.get(&name.text) {
            return Ok(variable.clone());
        }
        if !self.defaults.implicit {
            let error = Diagnostic::error(
                "undeclared-variable",
                name.span,
                format!("%{} is not declared", name.text),
            );
            let known = self.routine.scope.variables.keys().map(|known| format!("%{known}"));
            self.report(error.suggesting(&format!("%{}", name.text), known.collect::<Vec<_>>()));
        }
        self.declare_variable(name, &Attributes::default())
    }

    fn declare_variable(&mut self, name: &Name, attributes: &Attributes) -> Lowered<Variable> {
        let of = self.defaults.complete(attributes.type_name);
        let extents: Vec<u32> = attributes.dimensions.iter().flatten().copied().collect();
        let is_bare = attributes.type_name == TypeName::default() && extents.is_empty();
        let is_alike = |lowerer: &Self, earlier: &Variable| {
            let dimensions = &lowerer.unit.variable(earlier.id).dimensions;
            earlier.of == of
                && earlier.no_field_save == attributes.no_field_save
                && dimensions.iter().map(|dimension| dimension.extent).eq(extents.iter().copied())
        };
        if attributes.sharing == Sharing::Global {
            return Err(self.report(Diagnostic::unsupported(name.span, "a GLOBAL %variable")));
        }
        let is_common = attributes.sharing == Sharing::Common;
        let common = self.commons.variables.get(&name.text).filter(|_| is_common).cloned();
        if let Some(earlier) = self.routine.scope.variables.get(&name.text).cloned() {
            // Included text often repeats a declaration word for word.
            let is_same = common.as_ref().map_or(!is_common, |common| common.id == earlier.id);
            if is_same
                && (is_alike(self, &earlier) || (is_common && is_bare))
                && attributes.initial.is_empty()
            {
                return Ok(earlier);
            }
            return Err(self.redeclared(&format!("%{}", name.text), name.span, earlier.span));
        }
        if let Some(common) = common {
            self.routine.scope.variables.insert(name.text.clone(), common.clone());
            if is_bare || is_alike(self, &common) {
                return Ok(common);
            }
            let text = format!(
                "%{} is COMMON as {}; each declaration must give the same type, bounds and FIELD SAVE",
                name.text, common.of
            );
            return Err(self.unlike_common(name.span, text, common.span));
        }

        let elements =
            extents.iter().fold(1, |count: u64, &extent| count.saturating_mul(extent.into()));
        if elements > MOST_ELEMENTS {
            self.error(
                "too-large",
                name.span,
                format!("an array may have at most {MOST_ELEMENTS} elements"),
            );
        } else if attributes.initial.len() as u64 > elements {
            self.error("invalid-initial", name.span, "there are more INITIAL values than elements");
        }
        let home = Home::Own(if is_common { Lifetime::Unit } else { self.lifetime() });
        let mut lowered =
            ir::Variable::new(format!("%{}", name.text), name.span, of.format(), home)
                .with_extents(&extents);
        let mut initial: Vec<Constant> =
            attributes.initial.iter().filter_map(|value| self.initial(value, of).ok()).collect();
        if of == Type::Longstring && !initial.is_empty() {
            initial.resize(elements.min(MOST_ELEMENTS) as usize, Constant::Text(Vec::new()));
        }
        lowered.initial = if initial.is_empty() { of.initial() } else { Initial::List(initial) };
        let variable = Variable {
            id: self.unit.declare(lowered),
            span: name.span,
            of,
            rank: extents.len(),
            no_field_save: attributes.no_field_save,
            protection: if attributes.is_static { Protection::Static } else { Protection::None },
        };
        if is_common {
            self.commons.variables.insert(name.text.clone(), variable.clone());
        }
        self.routine.scope.variables.insert(name.text.clone(), variable.clone());
        Ok(variable)
    }

    /// A literal, converted as an assignment would convert it.
    pub(super) fn initial(&mut self, value: &Expr, of: Type) -> Lowered<Constant> {
        let (sign, literal) = match &value.kind {
            ExprKind::Unary(Unary::Minus, inner) => ("-", &inner.kind),
            ExprKind::Unary(Unary::Plus, inner) => ("", &inner.kind),
            other => ("", other),
        };
        let (written, is_text) = match literal {
            ExprKind::Text(text) if sign.is_empty() => (text.clone(), true),
            ExprKind::Number(digits) => (format!("{sign}{digits}"), false),
            _ => {
                return Err(self.error(
                    "invalid-initial",
                    value.span,
                    "an INITIAL value must be a literal",
                ));
            }
        };
        let number = Number::read(&written);
        let mut text = |text: &str, length| {
            let mut bytes = self.encode(text, value.span);
            bytes.truncate(length);
            Constant::Text(bytes)
        };
        Ok(match of {
            Type::String { length, .. } if is_text => text(&written, length.into()),
            Type::String { length, places } => text(&number.with_places(places), length.into()),
            Type::Longstring => text(&written, usize::MAX),
            Type::Float => Constant::Float(number.to_float()),
            Type::Fixed(places) => match number.to_decimal(quartet_base::number::Scale(places)) {
                Some(decimal) if decimal.whole_digits().0 + places <= 18 => decimal.into(),
                _ => {
                    return Err(self.error(
                        "invalid-initial",
                        value.span,
                        format!("this does not fit {of}"),
                    ));
                }
            },
        })
    }

    /// A cell for a set of records, which lasts as long as its sharing says.
    pub(super) fn shared_cell(&mut self, kind: &str, name: &Name, sharing: Sharing) -> VariableId {
        let title = format!("{kind} {}", name.text);
        let life = if sharing == Sharing::Local { self.lifetime() } else { Lifetime::Unit };
        let id = self.unit.declare(ir::Variable::hidden(&title, name.span, OBJECT, life));
        if sharing == Sharing::Global {
            self.commons.globals.push((Key::Global(title), id));
        }
        id
    }

    pub(super) fn declare_list(
        &mut self,
        name: &Name,
        files: Arc<Files>,
        sharing: Sharing,
    ) -> Lowered<List> {
        if let Some(earlier) = self.routine.scope.lists.get(&name.text) {
            return Err(self.redeclared(
                &format!("the list {}", name.text),
                name.span,
                earlier.span,
            ));
        }
        let common =
            self.commons.lists.get(&name.text).filter(|_| sharing != Sharing::Local).cloned();
        let list = common.unwrap_or_else(|| List {
            id: self.shared_cell("LIST", name, sharing),
            span: name.span,
            files: files.clone(),
            protection: Protection::None,
        });
        self.routine.scope.lists.insert(name.text.clone(), list.clone());
        if sharing != Sharing::Local {
            self.commons.lists.insert(name.text.clone(), list.clone());
        }
        if !list.files.is_same(&files) {
            let text = format!("the list {} is COMMON in {}", name.text, list.files);
            return Err(self.unlike_common(name.span, text, list.span));
        }
        Ok(list)
    }

    fn declare_label(&mut self, name: &Name, sharing: Sharing) -> Lowered<()> {
        if sharing == Sharing::Local {
            return Ok(());
        }
        if self.routine.scope.products.contains_key(&name.text)
            && !self.routine.scope.common_labels.contains_key(&name.text)
        {
            let text = format!("DECLARE LABEL must come before the label {}", name.text);
            return Err(self.error("common-mismatch", name.span, text));
        }
        let common = match self.commons.labels.get(&name.text) {
            Some(common) => common.clone(),
            None => CommonLabel { id: self.shared_cell("LABEL", name, sharing), found: None },
        };
        let files = common.found.as_ref().map_or_else(Arc::default, |found| found.1.clone());
        let product = Product::Records { id: common.id, files, sorted: false };
        self.routine.scope.products.insert(name.text.clone(), product);
        self.routine.scope.common_labels.insert(name.text.clone(), ());
        self.commons.labels.insert(name.text.clone(), common);
        Ok(())
    }

    /// The files that `IN context` names, or those of the default context.
    pub(super) fn files(&mut self, context: Option<&Context>, span: Span) -> Lowered<Arc<Files>> {
        self.catalog.resolve(context, span, self.host).map_err(|error| self.report(error))
    }
}
