//! The value of a bound expression. A condition is true, false or null.

use quartet_base::fault::Fault;
use quartet_base::number::{Decimal, Scale};
use quartet_services::Services;
use rustc_hash::FxHashSet;

use super::datum::{Datum, refusal};
use super::functions::{apply, exact, extreme};
use super::tokens::Language;
use super::tree::{Aggregate, Expr, Function};

pub(super) struct Engine<'e, 'h> {
    pub services: &'e mut Services<'h>,
    pub language: Language,
}

/// The row that an expression looks at.
#[derive(Clone, Copy)]
pub(super) struct Scope<'s> {
    pub row: &'s [Datum],
    /// In a grouped query, every row of the group.
    pub group: &'s [Vec<Datum>],
    pub outer: Option<&'s Scope<'s>>,
}

impl<'s> Scope<'s> {
    pub(super) fn of(row: &'s [Datum], outer: Option<&'s Scope<'s>>) -> Scope<'s> {
        Scope { row, group: &[], outer }
    }
}

impl Engine<'_, '_> {
    pub(super) fn holds(
        &mut self,
        condition: Option<&Expr>,
        scope: &Scope<'_>,
    ) -> Result<bool, Fault> {
        condition
            .map_or(Ok(true), |condition| Ok(self.value(condition, scope)? == Datum::Truth(true)))
    }

    pub(super) fn value(&mut self, expr: &Expr, scope: &Scope<'_>) -> Result<Datum, Fault> {
        let page = self.services.page();
        Ok(match expr {
            Expr::Constant(datum) => datum.clone(),
            Expr::Column { name, .. } => {
                return Err(refusal("SQL0206", format!("there is no field {name}")));
            }
            Expr::Slot { outwards, index } => {
                let holder = (0..*outwards).try_fold(scope, |scope, _| scope.outer);
                holder.and_then(|scope| scope.row.get(*index)).cloned().unwrap_or(Datum::Null)
            }
            Expr::Apply(function, arguments) => self.applied(function, arguments, scope)?,
            Expr::Aggregate { kind, is_distinct, argument } => {
                self.aggregate(*kind, *is_distinct, argument.as_deref(), scope)?
            }
            Expr::Scalar(select) => match self.select(select, Some(scope))?.as_slice() {
                [] => Datum::Null,
                [only] => only[0].clone(),
                _ => return Err(refusal("SQL0811", "a subquery gives more than one row")),
            },
            Expr::Exists(select) => Datum::Truth(!self.select(select, Some(scope))?.is_empty()),
            Expr::Among(own, select) => {
                let own = self.value(own, scope)?;
                let mut result = Datum::Truth(false);
                for row in self.select(select, Some(scope))? {
                    if own == Datum::Null || row[0] == Datum::Null {
                        result = Datum::Null;
                    } else if own.order(&row[0], page)?.is_eq() {
                        return Ok(Datum::Truth(true));
                    }
                }
                result
            }
        })
    }

    fn applied(
        &mut self,
        function: &Function,
        arguments: &[Expr],
        scope: &Scope<'_>,
    ) -> Result<Datum, Fault> {
        match function {
            Function::And | Function::Or => {
                let decisive = matches!(function, Function::Or);
                let mut result = Datum::Truth(!decisive);
                for argument in arguments {
                    match self.value(argument, scope)? {
                        Datum::Truth(truth) if truth == decisive => return Ok(Datum::Truth(truth)),
                        Datum::Null => result = Datum::Null,
                        _ => {}
                    }
                }
                Ok(result)
            }
            Function::Case => {
                for arm in arguments.chunks(2) {
                    if arm.len() == 1 || self.holds(arm.first(), scope)? {
                        return self.value(&arm[arm.len() - 1], scope);
                    }
                }
                Ok(Datum::Null)
            }
            _ => {
                let values = arguments
                    .iter()
                    .map(|argument| self.value(argument, scope))
                    .collect::<Result<Vec<_>, _>>()?;
                match function {
                    Function::IsNull => Ok(Datum::Truth(values[0] == Datum::Null)),
                    Function::Coalesce => Ok(values
                        .into_iter()
                        .find(|value| *value != Datum::Null)
                        .unwrap_or(Datum::Null)),
                    _ if values.contains(&Datum::Null) => Ok(Datum::Null),
                    _ => {
                        let result = apply(function, &values, self.services.page())?;
                        if let Datum::Text(text) = &result {
                            self.services.check_size(text.len())?;
                        }
                        Ok(result)
                    }
                }
            }
        }
    }

    fn aggregate(
        &mut self,
        kind: Aggregate,
        is_distinct: bool,
        argument: Option<&Expr>,
        scope: &Scope<'_>,
    ) -> Result<Datum, Fault> {
        let mut values = Vec::new();
        let mut seen = FxHashSet::default();
        for row in scope.group {
            let value = argument.map_or(Ok(Datum::Truth(true)), |argument| {
                self.value(argument, &Scope::of(row, scope.outer))
            })?;
            if value != Datum::Null && (!is_distinct || seen.insert(value.key())) {
                values.push(value);
            }
        }
        let count = Decimal::from(values.len() as i64);
        let sum = || {
            values.iter().try_fold(Decimal::ZERO, |sum, value| {
                exact(sum.checked_add(value.number()?))?.number()
            })
        };
        match kind {
            Aggregate::Count => Ok(Datum::Number(count)),
            _ if values.is_empty() => Ok(Datum::Null),
            Aggregate::Sum => sum().map(Datum::Number),
            Aggregate::Average(decimals) => exact(sum()?.checked_div(count, Scale(decimals))),
            Aggregate::Least | Aggregate::Greatest => {
                extreme(&values, kind == Aggregate::Greatest, self.services.page())
            }
        }
    }
}
