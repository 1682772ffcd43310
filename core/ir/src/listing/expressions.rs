//! Expressions and operands as text.

use quartet_base::code_page::to_hex;
use quartet_base::format::Format;
use quartet_base::index::VariableId;
use quartet_base::operator::{Domain, Operator};

use super::{Listing, list, word};
use crate::expr::{Constant, Expr, Place};
use crate::operation::Operation;
use crate::term::{Operand, Term};

/// A word that could be mistaken for something else stands in double quotes.
fn bare_or_quoted(word: &str) -> String {
    let is_bare = |character: char| character.is_alphanumeric() || "*$#@_.-%&".contains(character);
    let is_number = word.starts_with(|first: char| first.is_ascii_digit() || first == '-');
    if word.is_empty() || is_number || !word.chars().all(is_bare) {
        format!("{word:?}")
    } else {
        word.to_owned()
    }
}

impl Listing<'_> {
    pub(super) fn name(&self, id: VariableId) -> &str {
        &self.unit.variable(id).name
    }

    pub(super) fn place(&self, place: &Place) -> String {
        let mut text = self.name(place.variable).to_owned();
        if !place.subscripts.is_empty() {
            text += &format!("({})", list(&place.subscripts, |each| self.expr(each)));
        }
        if let Some(slice) = &place.slice {
            let format = slice.format.map(|format| format!(" as {format}")).unwrap_or_default();
            text +=
                &format!("[{} for {}{format}]", self.expr(&slice.start), self.expr(&slice.length));
        }
        text
    }

    fn text(&self, bytes: &[u8]) -> String {
        let text = self.page.decode(bytes);
        if text.contains(char::is_control) {
            format!("X'{}'", to_hex(bytes))
        } else {
            format!("'{}'", text.replace('\'', "''"))
        }
    }

    pub(super) fn constant(&self, constant: &Constant) -> String {
        match constant {
            Constant::Unset => "_".to_owned(),
            Constant::Text(bytes) => self.text(bytes),
            _ => constant.value().show(self.page),
        }
    }

    /// An expression as a part of another.
    pub(super) fn enclosed(&self, expr: &Expr) -> String {
        match expr {
            Expr::Arithmetic(_) | Expr::Compare(_) | Expr::Logic(..) => {
                format!("({})", self.expr(expr))
            }
            _ => self.expr(expr),
        }
    }

    pub(super) fn expr(&self, expr: &Expr) -> String {
        match expr {
            Expr::Constant(constant) => self.constant(constant),
            Expr::Load(place) => self.place(place),
            Expr::Refer(place, access) => format!("{} {}", word(access), self.place(place)),
            Expr::Address(place) => format!("address({})", self.place(place)),
            Expr::Extent { array, dimension } => {
                format!("extent({}, {})", self.name(*array), dimension + 1)
            }
            Expr::Arithmetic(both) => {
                let text = self.infix(&both.left, both.operator, &both.right);
                match (both.operator, both.domain) {
                    (Operator::Divide(scale), Domain::Decimal) => {
                        format!("{text} to {} decimals", scale.0)
                    }
                    _ => text,
                }
            }
            Expr::Compare(both) => self.infix(&both.left, both.relation, &both.right),
            Expr::Not(inner) => format!("not {}", self.enclosed(inner)),
            Expr::Logic(connective, both) => self.infix(&both[0], word(connective), &both[1]),
            Expr::Concat(parts) => format!("concat({})", list(parts, |part| self.expr(part))),
            Expr::Operation(operation) => self.operation(operation),
            Expr::ArgumentCount => "argument-count".to_owned(),
            Expr::Returned => "returned".to_owned(),
            Expr::Hole(span) => format!("hole({:?})", self.source(*span)),
        }
    }

    fn infix(&self, left: &Expr, operator: impl std::fmt::Display, right: &Expr) -> String {
        format!("{} {operator} {}", self.enclosed(left), self.enclosed(right))
    }

    pub(super) fn operation(&self, operation: &Operation) -> String {
        let operands = self.operands(&operation.operands, &operation.arguments);
        let mut parts: Vec<_> = Some(operands).filter(|it| !it.is_empty()).into_iter().collect();
        parts.extend(operation.free_arguments().map(|argument| self.expr(argument)));
        if !operation.deferred.is_empty() {
            parts.push(format!("later {{{}}}", self.actions(&operation.deferred)));
        }
        let outside = match operation.id {
            crate::OperationId::Supplied(_) => "",
            crate::OperationId::Journalled(_) => "journalled ",
            crate::OperationId::Defined(_) => "check ",
            crate::OperationId::Outside(_) => "outside ",
        };
        format!("{outside}{}({})", operation.name(), parts.join(", "))
    }

    pub(super) fn operands(&self, operands: &[Operand], arguments: &[Expr]) -> String {
        list(operands.iter().filter(|it| it.says_something()), |operand| match &operand.name {
            Some(name)
                if name == "format"
                    && let Ok(format) = operand.term.read::<Format>() =>
            {
                format!("format: {format}")
            }
            Some(name) => format!("{name}: {}", self.term(&operand.term, arguments)),
            None => self.term(&operand.term, arguments),
        })
    }

    pub(super) fn term(&self, term: &Term, arguments: &[Expr]) -> String {
        let terms = |terms: &[Term]| list(terms, |term| self.term(term, arguments));
        match term {
            Term::Absent => "_".to_owned(),
            Term::Boolean(truth) => truth.to_string(),
            Term::Integer(integer) => integer.to_string(),
            Term::Number(digits) => digits.to_string(),
            Term::Word(word) => bare_or_quoted(word),
            Term::Text(bytes) => self.text(bytes),
            Term::Argument(index) => match arguments.get(index.index()) {
                Some(argument) => self.expr(argument),
                None => format!("argument({})", index.index() + 1),
            },
            Term::Variable(id) => match self.unit.variables.get(id.index()) {
                Some(variable) => variable.name.clone(),
                None => format!("variable({})", id.index()),
            },
            Term::Definition(id) => {
                let definition = self.unit.definitions.get(id.index());
                definition.map(|it| it.name.to_string()).unwrap_or_default()
            }
            Term::Span(span) => {
                self.line_of(*span).map_or("_".to_owned(), |it| format!("line {it}"))
            }
            Term::List(all) => format!("[{}]", terms(all)),
            Term::Qualified(parts) => {
                parts.iter().map(|part| self.term(part, arguments)).collect::<Vec<_>>().join("/")
            }
            Term::Record(operands) => format!("({})", self.operands(operands, arguments)),
            Term::Tagged(operand) => {
                let held = match &operand.term {
                    Term::List(all) => terms(all),
                    Term::Record(operands) => self.operands(operands, arguments),
                    other => self.term(other, arguments),
                };
                format!("{}({held})", operand.name.as_deref().unwrap_or_default())
            }
        }
    }
}
