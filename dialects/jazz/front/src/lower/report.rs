//! REPORT, PRINT and DISPLAY.

use std::rc::Rc;

use quartet_base::diagnostic::Diagnostic;
use quartet_base::number::Scale;
use quartet_base::source::Span;
use quartet_ir::{Action, ArgumentIndex, DefinitionId, Expr, VariableId};

use super::expression::Typed;
use super::names::{Element, Field};
use super::{Lowered, Lowering, refuse};
use crate::field::subscript_text;
use crate::operations::{Column, Jazz, Page};
use crate::shape::Category;
use crate::syntax::tree::{self, Class, Expression, ExpressionKind, PrintItem};

const MOST_COLUMNS: usize = 1000;

pub(super) struct Report {
    page: DefinitionId,
    has_totals: bool,
}

impl Lowering {
    pub(super) fn describe_report(&mut self, written: &tree::Report, span: Span) -> Lowered<()> {
        self.only_in(&[Class::Batch], "REPORT", span)?;
        let number = written.number.unwrap_or(1);
        if self.reports.contains_key(&number) {
            return refuse(
                "misplaced-statement",
                span,
                format!("report {number} is described once, before its first PRINT"),
            );
        }
        let lines = written.page.unwrap_or(60);
        let width = written.width.unwrap_or(132);
        if !(1..=99).contains(&number) || lines == 0 || !(1..=32_760).contains(&width) {
            return refuse(
                "invalid-report",
                span,
                "a report's number is from 1 to 99, its WIDTH from 1 to 32760, and its PAGE at least 1",
            );
        }
        let page = Page {
            unit: self.heading.name.key(),
            number,
            lines: lines as usize,
            width: width as usize,
            title: if written.title.is_empty() {
                vec![format!("REPORT{number}")]
            } else {
                written.title.clone()
            },
            separator: written.separator.clone().unwrap_or_else(|| "  ".to_owned()),
        };
        let page = self.unit.define(format!("REPORT{number}"), &page);
        self.reports.insert(number, Report { page, has_totals: false });
        Ok(())
    }

    pub(super) fn print(
        &mut self,
        items: &[PrintItem],
        number: Option<u32>,
        span: Span,
    ) -> Lowered<()> {
        self.only_in(&[Class::Batch], "PRINT", span)?;
        if !self.reports.contains_key(&number.unwrap_or(1)) {
            self.describe_report(&tree::Report { number, ..Default::default() }, span)?;
        }
        let sort_breaks: Vec<VariableId> =
            self.files.iter().flat_map(|file| file.breaks.clone()).collect();
        let mut columns = Vec::new();
        let mut values = Vec::new();
        let mut own_breaks = Vec::new();
        for item in items {
            for (operand, suffix) in self.shown_values(&item.value)? {
                if item.is_sum {
                    operand.clone().require(Category::Number)?;
                }
                let name = operand
                    .shape
                    .as_ref()
                    .map(|shape| shape.domain.heading.as_ref().unwrap_or(&shape.name.text));
                let heading = item.heading.as_ref().or(name).map(|name| format!("{name}{suffix}"));
                let mut style = self.style(&operand)?;
                style.width = operand.expr.as_text().map_or(style.width, <[u8]>::len);
                columns.push(Column {
                    value: ArgumentIndex::new(values.len()),
                    heading: heading.unwrap_or_default(),
                    style,
                    is_sum: item.is_sum,
                });
                let value = self.shown(operand);
                let is_sorted =
                    matches!(&value, Expr::Load(place) if sort_breaks.contains(&place.variable));
                own_breaks.extend((item.is_break && !is_sorted).then(|| value.clone()));
                values.push(value);
            }
        }
        values.extend(sort_breaks.into_iter().map(Expr::load).chain(own_breaks));
        let Some(report) = self.reports.get_mut(&number.unwrap_or(1)) else { return Ok(()) };
        report.has_totals |= items.iter().any(|item| item.is_sum);
        let print = Jazz::Print { report: report.page, columns };
        self.emit(span, Action::perform(&print, values));
        Ok(())
    }

    pub(super) fn display(&mut self, items: &[Expression], span: Span) -> Lowered<()> {
        let mut texts = Vec::new();
        for item in items {
            for (operand, _) in self.shown_values(item)? {
                let style = self.style(&operand)?;
                texts.push(Jazz::Show { style }.of(vec![self.shown(operand)]));
            }
        }
        self.emit(span, Action::Evaluate(Jazz::Display.of(texts)));
        Ok(())
    }

    fn shown(&self, operand: Typed) -> Expr {
        self.settled(operand, Scale(0))
    }

    pub(super) fn finish_reports(&mut self) {
        let totalled = self.reports.values().filter(|report| report.has_totals);
        for report in totalled.map(|report| report.page).collect::<Vec<_>>() {
            self.emit(Span::NOWHERE, Action::perform(&Jazz::PrintTotals { report }, Vec::new()));
        }
    }

    /// What an item stands for: a record, a group or a whole table is each of its fields and
    /// elements. Each comes with its subscripts as text.
    fn shown_values(&mut self, item: &Expression) -> Lowered<Vec<(Typed, String)>> {
        let (fields, fixed) = match &item.kind {
            ExpressionKind::Generic(record) => {
                (self.names.record(record)?.leaves().cloned().collect(), Vec::new())
            }
            ExpressionKind::Reference(reference) if self.predefined(reference)?.is_none() => {
                let field = self.field(reference)?;
                let fixed = if reference.subscripts.is_empty() {
                    Vec::new()
                } else {
                    self.element(reference)?.place.subscripts
                };
                let mut leaves = Vec::new();
                self.add_leaves(field, &mut leaves);
                (leaves, fixed)
            }
            _ => return Ok(vec![(self.operand(item)?, String::new())]),
        };
        let mut values = Vec::new();
        for field in fields.iter().filter(|field| !field.shape.is_filler()) {
            let mut free = self.unit.variable(field.variable).clone();
            free.dimensions = field.dimensions.iter().skip(fixed.len()).copied().collect();
            if values.len() + free.element_count() as usize > MOST_COLUMNS {
                return Err(Diagnostic::unsupported(
                    item.span,
                    format!("an item of more than {MOST_COLUMNS} values"),
                )
                .into());
            }
            for subscripts in (0..free.element_count()).map(|number| free.subscripts(number)) {
                let all = fixed
                    .iter()
                    .cloned()
                    .chain(subscripts.iter().map(|&each| Expr::integer(each.into())));
                let operand = Typed::of(&Element::at(field, all.collect()), item.span);
                values.push((operand, subscript_text(&subscripts)));
            }
        }
        Ok(values)
    }

    fn add_leaves(&self, field: Rc<Field>, leaves: &mut Vec<Rc<Field>>) {
        for member in field.shape.members.iter().filter(|member| member.redefines.is_none()) {
            if let Some(inner) = self.names.find_field(&field.record, &member.shape.name) {
                self.add_leaves(inner, leaves);
            }
        }
        if !field.shape.is_group() {
            leaves.push(field);
        }
    }
}
