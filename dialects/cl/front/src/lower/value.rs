//! The values that expressions are made of, and their types.

use quartet_base::code_page::ZERO;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::format::Format;
use quartet_base::source::Span;
use quartet_base::value::Kind;
use quartet_ir::{Constant, Expr, Padding, Place, Relation, VariableId};

use super::lowerer::{Lowered, Lowerer, Reported};
use crate::operations::Intrinsic;
use crate::spelling::number;
use crate::syntax::{Item, ItemKind, SYNTAX, span_of, unquoted};

pub(super) const WRONG_TYPE: &str = "type-mismatch";

#[derive(Debug, Clone)]
pub(super) struct Typed {
    pub expr: Expr,
    /// `None` for a field of a file whose definition is missing, which is text until it is used.
    pub kind: Option<Kind>,
    pub form: Form,
    pub span: Span,
}

/// CHGVAR converts between types only what is not computed, and CALL passes only a variable by
/// address.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    Variable(VariableId),
    Constant,
    Hex,
    Function,
    Computed,
}

impl Typed {
    pub(super) fn new(expr: Expr, kind: Kind, form: Form, span: Span) -> Typed {
        Typed { expr, kind: Some(kind), form, span }
    }

    /// The byte of a logical variable as it stands, which need be neither '0' nor '1'.
    pub(super) fn logical_byte(&self) -> Option<Expr> {
        match (self.form, self.kind) {
            (Form::Variable(id), Some(Kind::Boolean)) => {
                Some(Expr::Load(Place::from(id).sliced(Expr::integer(1), Expr::integer(1))))
            }
            _ => None,
        }
    }

    pub(super) fn logical_constant(&self) -> Option<bool> {
        match self.expr.as_text()? {
            [byte] if *byte == ZERO || *byte == ZERO + 1 => Some(*byte != ZERO),
            _ => None,
        }
    }
}

impl Lowerer<'_> {
    pub(super) fn encode(&mut self, text: &str, span: Span) -> Vec<u8> {
        let (bytes, unmappable) = self.environment.page().encode_substituting(text);
        self.diagnostics.extend(unmappable.map(|unmappable| unmappable.warning(span)));
        bytes
    }

    pub(super) fn variable(&mut self, name: &str, span: Span) -> Lowered<VariableId> {
        if let Some(id) = self.variables.get(name) {
            return Ok(*id);
        }
        if self.faulty_names.iter().any(|faulty| faulty == name) {
            return Err(Reported);
        }
        if self.files.has_gaps {
            return self.assume_variable(name, span);
        }
        if self.member.is_none() {
            let text = format!("a typed command has no variables, so {name} cannot stand in it");
            return self.error("undeclared-variable", span, text);
        }
        let error =
            Diagnostic::error("undeclared-variable", span, format!("{name} is not declared"))
                .with_id("CPD0727");
        // Looking for the nearest name costs as much as there are names, so only the first few get one.
        let known = self.variables.keys().filter(|_| self.faulty_names.len() < 50);
        let error = error.suggesting(name, known);
        self.faulty_names.push(name.into());
        self.report(error)
    }

    pub(super) fn format_of(&self, variable: VariableId) -> Format {
        self.unit.variable(variable).format
    }

    /// One value: a variable, a constant, a built-in function, or an expression in parentheses.
    pub(super) fn primary(&mut self, item: &Item) -> Lowered<Typed> {
        let span = item.span;
        match &item.kind {
            ItemKind::Variable(name) => {
                let id = self.variable(name, span)?;
                let kind = self.format_of(id).kind().filter(|_| !self.is_assumed(id));
                Ok(Typed { expr: Expr::load(id), kind, form: Form::Variable(id), span })
            }
            ItemKind::Quoted(text) => Ok(Typed::new(
                Expr::text(self.encode(text, span)),
                Kind::Text,
                Form::Constant,
                span,
            )),
            ItemKind::Hex(bytes) => {
                Ok(Typed::new(Expr::text(bytes.to_vec()), Kind::Text, Form::Hex, span))
            }
            ItemKind::Word(word) => Ok(self.unquoted_constant(word, span)),
            ItemKind::List(items) => {
                self.expression(items, span).map(|inner| Typed { span, ..inner })
            }
            ItemKind::Applied(name, arguments) if name.starts_with('%') => {
                self.function(name, arguments, span)
            }
            ItemKind::Applied(name, _) => {
                self.error(SYNTAX, span, format!("{name}(...) cannot stand in a value"))
            }
            ItemKind::Symbol(_) | ItemKind::Prompt => {
                self.error(SYNTAX, span, "a value must stand here")
            }
        }
    }

    pub(super) fn unquoted_constant(&mut self, text: &str, span: Span) -> Typed {
        match number(text) {
            Some(number) => {
                Typed::new(Expr::Constant(number.into()), Kind::Number, Form::Constant, span)
            }
            None => {
                Typed::new(Expr::text(self.encode(text, span)), Kind::Text, Form::Constant, span)
            }
        }
    }

    /// One value of a list, where `ABC*` or `A-1` is a constant and not arithmetic.
    pub(super) fn list_value(&mut self, run: &[Item], span: Span) -> Lowered<Typed> {
        match unquoted(run) {
            Some(text) => Ok(self.unquoted_constant(&text, span_of(run, span))),
            None => self.expression(run, span),
        }
    }

    /// The value as one of `kind`. `user` names what needs it.
    pub(super) fn of_kind(&mut self, value: Typed, kind: Kind, user: &str) -> Lowered<Expr> {
        match (value.kind, kind) {
            (Some(own), _) if own == kind => Ok(value.expr),
            (None, Kind::Number) => {
                Ok(Expr::operation(&Intrinsic::AssumedNumber, vec![value.expr]))
            }
            (None, Kind::Boolean) => Ok(Expr::compare(
                Relation::Equal,
                Padding::Blanks,
                value.expr,
                Expr::text(vec![ZERO + 1]),
            )),
            (None, Kind::Text) => Ok(value.expr),
            (_, Kind::Boolean) if let Some(truth) = value.logical_constant() => {
                Ok(Expr::boolean(truth))
            }
            (_, Kind::Pointer) if self.is_null(&value) => {
                self.require_ile(value.span, "*NULL");
                Ok(Expr::Constant(Constant::Null))
            }
            (own, _) => {
                let mut error = Diagnostic::error(
                    WRONG_TYPE,
                    value.span,
                    format!("{user} needs {kind}, and this is {}", own.unwrap_or(Kind::Text)),
                );
                if let Form::Variable(id) = value.form {
                    error = error.with_related(
                        self.unit.variable(id).span,
                        format!("declared here, as {}", self.format_of(id)),
                    );
                }
                self.report(match (own, kind, value.form) {
                    (Some(Kind::Number), Kind::Text, Form::Constant) => {
                        error.with_hint("put it in apostrophes")
                    }
                    (Some(Kind::Number | Kind::Boolean), Kind::Text, _) => {
                        error.with_hint("convert it with %CHAR")
                    }
                    (Some(Kind::Text), Kind::Number, Form::Variable(_)) => {
                        error.with_hint("convert it with %DEC")
                    }
                    _ => error,
                })
            }
        }
    }

    fn is_null(&self, value: &Typed) -> bool {
        value.expr.as_text().is_some_and(|text| self.environment.page().decode(text) == "*NULL")
    }
}
