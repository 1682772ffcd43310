//! Runs a bound query: it joins, filters, groups, projects and sorts, in that order.

use std::cmp::Ordering;
use std::ops::Range;

use quartet_base::fault::Fault;
use quartet_host::records::Record;
use quartet_ir::Relation;
use rustc_hash::{FxHashMap, FxHashSet};

use super::datum::Datum;
use super::evaluate::{Engine, Scope};
use super::tokens::Language;
use super::tree::{Expr, Function, Join, Rows, Select, Source, Table};

type Row = Vec<Datum>;

/// A column of the tables so far and one of `own` that a condition needs to be equal.
fn equated(condition: &Expr, own: &Range<usize>) -> Option<(usize, usize)> {
    match condition {
        Expr::Apply(Function::And, parts) => parts.iter().find_map(|part| equated(part, own)),
        Expr::Apply(Function::Compare(Relation::Equal), sides)
            if let [
                Expr::Slot { outwards: 0, index: one },
                Expr::Slot { outwards: 0, index: other },
            ] = sides[..] =>
        {
            Some((one.min(other), one.max(other)))
                .filter(|(earlier, later)| *earlier < own.start && own.contains(later))
        }
        _ => None,
    }
}

impl Engine<'_, '_> {
    /// Where the join needs two columns to be equal, only the rows that have the value are tried.
    fn joined(
        &mut self,
        left: Vec<Row>,
        source: &Source,
        table: &Rows,
        filter: Option<&Expr>,
        outer: Option<&Scope<'_>>,
    ) -> Result<Vec<Row>, Fault> {
        let start = left.first().map_or(0, Vec::len);
        let own = start..start + table.fields.len();
        let mut conditions = source.on.iter().chain(filter.filter(|_| source.join == Join::Inner));
        let is_number = |datum: &Datum| matches!(datum, Datum::Number(_));
        let is_of_one_kind = |&(earlier, later): &(usize, usize)| {
            left.iter().all(|row| {
                row[earlier] == Datum::Null
                    || is_number(&row[earlier]) == table.fields[later - start].is_numeric()
            })
        };
        let pair = conditions.find_map(|condition| equated(condition, &own)).filter(is_of_one_kind);
        let mut by_value = FxHashMap::<_, Vec<&Row>>::default();
        for row in &table.rows {
            by_value
                .entry(pair.and_then(|(_, later)| row[later - start].key()))
                .or_default()
                .push(row);
        }
        // OPNQRYF has default values where SQL has nulls.
        let absent = |field| {
            if self.language == Language::Sql {
                Ok(Datum::Null)
            } else {
                Datum::of(field, &Record::new())
            }
        };
        let no_partner = table.fields.iter().map(absent).collect::<Result<Row, _>>()?;
        let mut rows = Vec::new();
        for row in &left {
            let mut has_partner = false;
            for partner in by_value
                .get(&pair.and_then(|(earlier, _)| row[earlier].key()))
                .into_iter()
                .flatten()
            {
                self.services.charge_steps(1)?;
                let both = [row.as_slice(), partner].concat();
                if self.holds(source.on.as_ref(), &Scope::of(&both, outer))? {
                    has_partner = true;
                    rows.extend((source.join != Join::Exception).then_some(both));
                }
            }
            if !has_partner && source.join != Join::Inner {
                rows.push([row.as_slice(), &no_partner].concat());
            }
            if start > 0 {
                self.services.check_size(rows.len() * own.end * size_of::<Datum>())?;
            }
        }
        Ok(rows)
    }

    /// In the order of their first rows.
    fn grouped(
        &mut self,
        select: &Select,
        rows: Vec<Row>,
        outer: Option<&Scope<'_>>,
    ) -> Result<Vec<Vec<Row>>, Fault> {
        if !select.is_grouped() {
            return Ok(rows.into_iter().map(|row| vec![row]).collect());
        }
        if select.groups.is_empty() {
            return Ok(vec![rows]);
        }
        let mut groups = Vec::<Vec<Row>>::new();
        let mut places = FxHashMap::default();
        for row in rows {
            let key = self.row_of(select.groups.iter(), &Scope::of(&row, outer))?;
            let place = *places
                .entry(key.iter().map(Datum::key).collect::<Vec<_>>())
                .or_insert(groups.len());
            groups.resize_with(groups.len().max(place + 1), Vec::new);
            groups[place].push(row);
        }
        Ok(groups)
    }

    fn row_of<'x>(
        &mut self,
        expressions: impl Iterator<Item = &'x Expr>,
        scope: &Scope<'_>,
    ) -> Result<Row, Fault> {
        expressions.map(|expr| self.value(expr, scope)).collect()
    }

    /// Rows whose keys are equal stay in the order of their arrival.
    pub(super) fn select(
        &mut self,
        select: &Select,
        outer: Option<&Scope<'_>>,
    ) -> Result<Vec<Row>, Fault> {
        let mut joined = vec![Row::new()];
        for source in &select.sources {
            if let Table::Loaded(table) = &source.table {
                joined = self.joined(joined, source, table, select.filter.as_ref(), outer)?;
            }
        }
        let mut rows = Vec::new();
        for row in joined {
            if self.holds(select.filter.as_ref(), &Scope::of(&row, outer))? {
                rows.push(row);
            }
        }
        let mut results = Vec::new();
        let mut seen = FxHashSet::default();
        for group in self.grouped(select, rows, outer)? {
            let scope =
                Scope { row: group.first().map_or(&[], Vec::as_slice), group: &group, outer };
            if !self.holds(select.having.as_ref(), &scope)? {
                continue;
            }
            let row = self.row_of(select.expressions(), &scope)?;
            if !select.is_distinct || seen.insert(row.iter().map(Datum::key).collect::<Vec<_>>()) {
                results.push((self.row_of(select.order.iter().map(|(key, _)| key), &scope)?, row));
            }
        }
        let page = self.services.page();
        results.sort_by(|(left, _), (right, _)| {
            let mut orders = select.order.iter().zip(left.iter().zip(right)).map(
                |((_, descends), (left, right))| {
                    let order = left.order(right, page).unwrap_or(Ordering::Equal);
                    if *descends { order.reverse() } else { order }
                },
            );
            orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        });
        Ok(results
            .into_iter()
            .map(|(_, row)| row)
            .take(select.limit.unwrap_or(usize::MAX))
            .collect())
    }
}
