//! Gives each column of a query its place, and each expression its type, before any row is read.

use std::rc::Rc;

use quartet_base::fault::Fault;
use quartet_cl_front::dds::{Column, Field, FieldKind};
use quartet_services::Services;

use super::datum::{Datum, is_nullable, refusal};
use super::evaluate::Engine;
use super::tokens::Language;
use super::tree::{Aggregate, Expr, Function, Join, Output, Rows, Select, Table};
use crate::object_name::ObjectName;

const MOST_DIGITS: u32 = 31;

/// The columns of one query's row, each with the names of its table.
pub(super) type Columns = Vec<(Vec<String>, Field)>;

pub(super) type Loader<'l> = &'l dyn Fn(&mut Services<'_>, &ObjectName) -> Result<Rows, Fault>;

pub(super) struct Binder<'b, 'h> {
    pub engine: Engine<'b, 'h>,
    pub load: Loader<'b>,
    /// The innermost is last.
    pub scopes: Vec<Columns>,
}

pub(super) fn is_called(field: &Field, name: &str) -> bool {
    field.name == name || field.column.as_ref().is_some_and(|column| column.name == name)
}

fn typed(kind: FieldKind, length: u32, decimals: u8) -> Field {
    let field = Field::new("", kind, length.max(1), decimals);
    Field {
        length: field.length.min(if field.is_numeric() { MOST_DIGITS } else { 32_766 }),
        ..field
    }
}

fn nullable(field: Field) -> Field {
    let name = field.column.as_ref().map_or(&field.name, |column| &column.name).clone();
    Field { column: Some(Box::new(Column { name, is_nullable: true, default: None })), ..field }
}

fn whole(field: &Field) -> u32 {
    field.length.saturating_sub(field.decimals.into()) + u32::from(field.kind == FieldKind::Binary)
}

/// The type that holds the values of all of these.
fn common<'f>(fields: impl Iterator<Item = &'f Field> + Clone) -> Field {
    let most = |size: fn(&Field) -> u32| fields.clone().map(size).max().unwrap_or(1);
    let all = |kind| fields.clone().all(|field| field.kind == kind);
    let decimals = most(|field| field.decimals.into());
    match [FieldKind::Binary, FieldKind::Date, FieldKind::Text].into_iter().find(|kind| all(*kind))
    {
        Some(kind) => typed(kind, most(|field| field.length), 0),
        None if fields.clone().any(Field::is_numeric) => {
            typed(FieldKind::Packed, most(whole) + decimals, decimals as u8)
        }
        None => typed(FieldKind::Varying, most(|field| field.length), 0),
    }
}

impl Binder<'_, '_> {
    fn column(&self, table: Option<&String>, name: &str) -> Result<(Expr, Field), Fault> {
        for (outwards, scope) in self.scopes.iter().rev().enumerate() {
            let fits = |(aliases, field): &(Vec<String>, Field)| {
                is_called(field, name) && table.is_none_or(|table| aliases.contains(table))
            };
            let mut found = scope.iter().enumerate().filter(|(_, column)| fits(column));
            match (found.next(), found.next()) {
                (Some((index, (_, field))), None) => {
                    return Ok((Expr::Slot { outwards, index }, field.clone()));
                }
                (Some(_), Some(_)) => {
                    return Err(refusal(
                        "SQL0203",
                        format!("more than one file has a field {name}"),
                    ));
                }
                _ => {}
            }
        }
        Err(refusal("SQL0206", format!("there is no field {name}")))
    }

    pub(super) fn expression(&mut self, expr: &mut Expr) -> Result<Field, Fault> {
        let truth = typed(FieldKind::Text, 1, 0);
        Ok(match expr {
            Expr::Constant(Datum::Number(number)) => match number.scale().0 {
                0 if number.whole_digits().0 < 10 => typed(FieldKind::Binary, 9, 0),
                decimals => typed(
                    FieldKind::Packed,
                    u32::from(number.whole_digits().0 + decimals),
                    decimals,
                ),
            },
            Expr::Constant(Datum::Null) => nullable(truth),
            Expr::Constant(other) => {
                typed(FieldKind::Varying, other.text().chars().count() as u32, 0)
            }
            Expr::Column { table, name } => {
                let (slot, field) = self.column(table.as_ref(), name)?;
                *expr = slot;
                field
            }
            Expr::Slot { outwards, index } => {
                self.scopes[self.scopes.len() - 1 - *outwards][*index].1.clone()
            }
            Expr::Apply(function, arguments) => {
                let types = arguments
                    .iter_mut()
                    .map(|it| self.expression(it))
                    .collect::<Result<Vec<_>, _>>()?;
                let result = self.applied(function, arguments, &types)?;
                let may_be_null = if matches!(function, Function::Coalesce) {
                    types.iter().all(is_nullable)
                } else {
                    types.iter().any(is_nullable)
                };
                if may_be_null { nullable(result) } else { result }
            }
            Expr::Aggregate { kind, argument, .. } => {
                let own =
                    argument.as_mut().map(|it| self.expression(it)).transpose()?.unwrap_or(truth);
                let is_integer =
                    own.kind == FieldKind::Binary && self.engine.language == Language::Sql;
                match kind {
                    Aggregate::Count => typed(FieldKind::Binary, 9, 0),
                    Aggregate::Sum | Aggregate::Average(_) if is_integer => {
                        nullable(typed(FieldKind::Binary, own.length.max(9), 0))
                    }
                    Aggregate::Sum => nullable(typed(FieldKind::Packed, MOST_DIGITS, own.decimals)),
                    Aggregate::Average(decimals) => {
                        *decimals = MOST_DIGITS.saturating_sub(whole(&own)) as u8;
                        nullable(typed(FieldKind::Packed, MOST_DIGITS, *decimals))
                    }
                    Aggregate::Least | Aggregate::Greatest => {
                        nullable(typed(own.kind, own.length, own.decimals))
                    }
                }
            }
            Expr::Scalar(select) => nullable(self.lone_column(select)?),
            Expr::Exists(select) => self.select(select).map(|_| truth)?,
            Expr::Among(own, select) => {
                self.expression(own)?;
                self.lone_column(select).map(|_| truth)?
            }
        })
    }

    fn lone_column(&mut self, select: &mut Select) -> Result<Field, Fault> {
        let [only] = self
            .select(select)?
            .try_into()
            .map_err(|_| refusal("SQL0412", "a subquery here must have one column"))?;
        Ok(only)
    }

    fn applied(
        &self,
        function: &mut Function,
        arguments: &mut [Expr],
        types: &[Field],
    ) -> Result<Field, Fault> {
        let first = &types[0];
        let last = &types[types.len() - 1];
        let is_sql = self.engine.language == Language::Sql;
        let is_integer = is_sql && types.iter().all(|it| it.kind == FieldKind::Binary);
        let is_arithmetic = matches!(
            function,
            Function::Add
                | Function::Subtract
                | Function::Multiply
                | Function::Divide(_)
                | Function::Remainder
        );
        let constant = |at: usize| {
            if let Some(Expr::Constant(Datum::Number(number))) = arguments.get(at) {
                number.to_integer()
            } else {
                None
            }
        };
        let width = |field: &Field| field.length + if field.is_numeric() { 2 } else { 0 };
        Ok(match function {
            _ if is_arithmetic && types.iter().any(|it| it.kind == FieldKind::Date) => {
                return Err(Fault::unsupported("arithmetic on dates in a query"));
            }
            Function::Compare(_) if !is_sql && first.is_numeric() != last.is_numeric() => {
                return Err(refusal("SQL0401", "a number cannot be compared with text"));
            }
            // Dates are compared in the ISO form, whatever form a constant has.
            Function::Compare(_)
                if let Some(date) = types.iter().find(|it| it.kind == FieldKind::Date) =>
            {
                for argument in arguments {
                    if let Expr::Constant(text @ Datum::Text(_)) = argument {
                        *text = text.cast(date, self.engine.services.page())?;
                    }
                }
                typed(FieldKind::Text, 1, 0)
            }
            Function::And
            | Function::Or
            | Function::Xor
            | Function::Not
            | Function::Compare(_)
            | Function::IsNull
            | Function::Like(..)
            | Function::Contains => typed(FieldKind::Text, 1, 0),
            _ if is_arithmetic && is_integer => {
                typed(FieldKind::Binary, first.length.max(last.length).max(9), 0)
            }
            Function::Add | Function::Subtract | Function::Remainder => {
                let decimals = first.decimals.max(last.decimals);
                typed(
                    FieldKind::Packed,
                    whole(first).max(whole(last)) + u32::from(decimals) + 1,
                    decimals,
                )
            }
            Function::Multiply => typed(
                FieldKind::Packed,
                first.length + last.length,
                first.decimals.saturating_add(last.decimals).min(31),
            ),
            Function::Divide(decimals) => {
                *decimals =
                    MOST_DIGITS.saturating_sub(whole(first) + u32::from(last.decimals)) as u8;
                typed(FieldKind::Packed, MOST_DIGITS, *decimals)
            }
            Function::Round => typed(
                first.kind,
                first.length + u32::from(first.kind != FieldKind::Binary),
                first.decimals,
            ),
            Function::Negate | Function::Absolute | Function::Upper | Function::Lower => {
                typed(first.kind, first.length, first.decimals)
            }
            Function::Concatenate if types.iter().all(|it| it.kind == FieldKind::Text) => {
                typed(FieldKind::Text, first.length + last.length, 0)
            }
            Function::Concatenate | Function::Replace => {
                typed(FieldKind::Varying, types.iter().map(width).sum(), 0)
            }
            Function::Substring if let Some(length @ 1..=32_766) = constant(2) => {
                typed(FieldKind::Text, length as u32, 0)
            }
            Function::Substring | Function::Left | Function::Right | Function::Trim { .. } => {
                typed(FieldKind::Varying, width(first), 0)
            }
            Function::Length if first.is_numeric() => {
                return Err(Fault::unsupported("the LENGTH of a number"));
            }
            Function::Length | Function::DatePart(..) => typed(FieldKind::Binary, 9, 0),
            Function::Digits(digits, decimals) => {
                *digits = first.length + u32::from(first.kind == FieldKind::Binary);
                *decimals = first.decimals;
                typed(FieldKind::Text, *digits, 0)
            }
            Function::Greatest | Function::Least | Function::Coalesce | Function::Case => {
                let is_case = matches!(function, Function::Case);
                let is_value = |at: usize| !is_case || at % 2 == 1 || at + 1 == types.len();
                let values = (0..types.len()).filter(|&at| {
                    is_value(at) && !matches!(arguments[at], Expr::Constant(Datum::Null))
                });
                common(values.map(|at| &types[at]))
            }
            Function::Cast(field) => (**field).clone(),
        })
    }

    /// Loads its tables, and gives the fields of its result.
    pub(super) fn select(&mut self, select: &mut Select) -> Result<Vec<Field>, Fault> {
        let mut columns = Columns::new();
        for source in &mut select.sources {
            let rows = match &mut source.table {
                Table::Named(name) => Rc::new((self.load)(self.engine.services, name)?),
                Table::Loaded(rows) => Rc::clone(rows),
                Table::Derived(inner) => Rc::new(self.result(inner)?),
            };
            let is_outer = source.join != Join::Inner && self.engine.language == Language::Sql;
            let fields = rows
                .fields
                .iter()
                .map(|field| if is_outer { nullable(field.clone()) } else { field.clone() });
            columns.extend(fields.map(|field| (source.aliases.clone(), field)));
            source.table = Table::Loaded(rows);
        }
        self.scopes.push(columns);
        let fields = self.clauses(select);
        self.scopes.pop();
        fields
    }

    /// Binds a query that refers to no other, and runs it.
    pub(super) fn result(&mut self, select: &mut Select) -> Result<Rows, Fault> {
        let outer = std::mem::take(&mut self.scopes);
        let fields = self.select(select);
        self.scopes = outer;
        Ok(Rows { fields: fields?, rows: self.engine.select(select, None)? })
    }

    fn clauses(&mut self, select: &mut Select) -> Result<Vec<Field>, Fault> {
        let columns = self.scopes.last().cloned().unwrap_or_default();
        let mut fields = Vec::new();
        for output in std::mem::take(&mut select.outputs) {
            let outputs = match output {
                Output::One(expr, alias) => vec![(expr, alias)],
                Output::All(table) => {
                    let own = columns.iter().enumerate().filter(|(_, (aliases, _))| {
                        table.as_ref().is_none_or(|table| aliases.contains(table))
                    });
                    own.map(|(index, _)| (Expr::Slot { outwards: 0, index }, None)).collect()
                }
            };
            for (mut expr, alias) in outputs {
                let mut field = Field { renames: None, ..self.expression(&mut expr)? };
                if alias.is_some() || !matches!(expr, Expr::Slot { .. }) {
                    field.name = alias.unwrap_or_default();
                    field.column.iter_mut().for_each(|column| column.name.clone_from(&field.name));
                }
                fields.push(field);
                select.outputs.push(Output::One(expr, None));
            }
        }
        let outputs: Vec<_> = select.expressions().cloned().collect();
        for (key, _) in &mut select.order {
            let position = match key {
                Expr::Constant(Datum::Number(number)) => {
                    number.to_integer().and_then(|it| usize::try_from(it - 1).ok())
                }
                Expr::Column { table: None, name } => {
                    fields.iter().position(|field| is_called(field, name))
                }
                _ => None,
            };
            match position.and_then(|position| outputs.get(position)) {
                Some(output) => *key = output.clone(),
                None => drop(self.expression(key)?),
            }
        }
        let joins = select.sources.iter_mut().filter_map(|source| source.on.as_mut());
        for expr in
            joins.chain(&mut select.filter).chain(&mut select.groups).chain(&mut select.having)
        {
            self.expression(expr)?;
        }
        if select.is_grouped()
            && !select.expressions().all(|expr| is_of_group(expr, &select.groups))
        {
            return Err(refusal(
                "SQL0122",
                "a field of a grouped query is neither grouped by nor summed up",
            ));
        }
        Ok(fields)
    }
}

/// Whether an expression has one value for a whole group.
fn is_of_group(expr: &Expr, groups: &[Expr]) -> bool {
    let spelt = |expr: &Expr| format!("{expr:?}");
    match expr {
        Expr::Slot { outwards: 0, .. } | Expr::Apply(..)
            if groups.iter().any(|group| spelt(group) == spelt(expr)) =>
        {
            true
        }
        Expr::Slot { outwards: 0, .. } => false,
        Expr::Apply(_, arguments) => arguments.iter().all(|argument| is_of_group(argument, groups)),
        _ => true,
    }
}
