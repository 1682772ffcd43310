//! Jazz's part in a run. It has no handlers, so every failure is an abend that passes to the caller.

use std::cmp::Ordering;
use std::rc::Rc;
use std::sync::Arc;

use quartet_base::code_page::{self, CodePage};
use quartet_base::condition::Condition;
use quartet_base::fault::{Fault, Trap, TrapKind};
use quartet_base::format::Truth;
use quartet_base::number::{Decimal, Scale};
use quartet_base::value::Value;
use quartet_host::journal::Snapshot;
use quartet_ir::{DefinitionId, Linkage, Operation, Unit, Vocabulary};
use quartet_jazz_front::calendar::stored_moment;
use quartet_jazz_front::operations::{Jazz, Page, vocabulary};
use quartet_services::{Extent, Implementation, Linker, RecordFile, Runtime, Services};

use crate::arguments::{decimal_at, integer_at, text_at, wrong_arguments};
use crate::files::{File, cursor};
use crate::functions::{self, exact};
use crate::layout::Layout;
use crate::reading::FieldType;
use crate::report::{self, Column, Print};
use crate::style::Editor;
use crate::{cics, dates, shared};

pub(crate) struct JazzRuntime;

impl Runtime for JazzRuntime {
    fn vocabulary(&self) -> &'static Arc<Vocabulary> {
        vocabulary()
    }

    fn link(&self, operation: &Operation, linker: &Linker<'_>) -> Result<Implementation, Fault> {
        implementation(linker.read(operation)?, linker)
    }

    fn trap(&self, trap: Trap, _: &mut Services<'_>) -> Result<Condition, Fault> {
        match trap.kind {
            TrapKind::CalleeRejected(errors) => Err(Fault::rejected(errors)),
            TrapKind::CalleeMissing { .. } => Err(Fault::fatal(trap.diagnostic)),
            _ => Ok(trap.diagnostic.into()),
        }
    }

    fn snapshot(
        &self,
        extent: Extent,
        into: &mut Snapshot,
        services: &mut Services<'_>,
    ) -> Result<(), Fault> {
        if extent == Extent::Job {
            into.add_return_code(services.state::<functions::ReturnCode>().0);
        }
        Ok(())
    }

    fn open_file(
        &self,
        name: &str,
        may_be_new: bool,
        declarer: &Unit,
        services: &mut Services<'_>,
    ) -> Result<Box<dyn RecordFile>, Fault> {
        shared::open(name, may_be_new, declarer, services)
    }
    fn call_text(&self, callee: &str, arguments: &[String], linkage: Linkage) -> String {
        let verb = if linkage == Linkage::Monitored { "INVOKE" } else { "CALL" };
        format!("{verb} {callee}({})", arguments.join(", "))
    }
}

fn implementation(operation: Jazz, linker: &Linker<'_>) -> Result<Implementation, Fault> {
    Ok(match operation {
        Jazz::SquareRoot => on_number(|number| functions::real(number.to_float().sqrt())),
        Jazz::Floor => on_number(functions::floor),
        Jazz::WholePart => on_number(|number| exact(number.with_scale(Scale(0)))),
        Jazz::Absolute => on_number(|number| exact(Some(number.abs()))),
        Jazz::Round { decimals } => on_number(move |number| exact(number.rounded(decimals))),
        Jazz::Remainder => on_values(|both| functions::remainder(both).map(Value::Decimal)),
        Jazz::Modulo => on_values(functions::modulo),
        Jazz::Greatest => on_values(|all| functions::extreme(all, Ordering::Greater)),
        Jazz::Least => on_values(|all| functions::extreme(all, Ordering::Less)),
        Jazz::Power => on_values(functions::power),
        Jazz::UpperCase => {
            on_text(|text, page| text.iter().map(|it| page.upper_case(*it)).collect())
        }
        Jazz::LowerCase => {
            on_text(|text, page| text.iter().map(|it| page.lower_case(*it)).collect())
        }
        Jazz::Reverse => on_text(|text, _| text.iter().rev().copied().collect()),
        Jazz::Trim => on_text(|text, _| code_page::trim(text).to_vec()),
        Jazz::TrimStart => on_text(|text, _| code_page::trim_start(text).to_vec()),
        Jazz::TrimEnd => on_text(|text, _| code_page::trim_end(text).to_vec()),
        Jazz::Length => on_values(|text| Ok(Value::Integer(text_at(text, 0)?.len() as i64))),
        Jazz::FlagLetter => on_values(|flag| {
            let truth = flag.first().and_then(Value::as_boolean).ok_or_else(wrong_arguments)?;
            Ok(Value::Text(vec![Truth::YesNo.byte(truth)]))
        }),
        Jazz::Now => Implementation::function(|services, _| {
            Ok(Value::Integer(stored_moment(services.now())))
        }),
        Jazz::ShiftDate => on_values(dates::shifted),
        Jazz::DaysBetween => on_values(dates::days_between),

        Jazz::Show { style } => {
            let editor = Editor::new(style, linker)?;
            Implementation::pure(move |locale, value| {
                let text = editor.show(value.first().ok_or_else(wrong_arguments)?, locale.page);
                Ok(Value::Text(locale.page.encode_known(&text)))
            })
        }
        Jazz::Display => Implementation::command(report::display),
        Jazz::Print { report, columns } => {
            let columns = columns.into_iter().map(|column| Column::new(column, linker));
            let print = Print {
                page: linker.definition(report)?,
                columns: columns.collect::<Result<_, _>>()?,
            };
            Implementation::command(move |services, values| print.run(services, values))
        }
        Jazz::PrintTotals { report } => {
            let page: Rc<Page> = linker.definition(report)?;
            Implementation::command(move |services, _| report::print_totals(services, &page))
        }
        Jazz::Accept { field: name, format, category, rules } => {
            let field = FieldType { name, format, category, domain: linker.definition(rules)? };
            Implementation::command(move |services, arguments| field.accept(services, arguments))
        }

        Jazz::Open { file, probes, may_create } => {
            on_file(file, linker, move |file, values| file.open(&probes, values, may_create))?
        }
        Jazz::Next { file } => on_file(file, linker, |file, arguments| file.next(arguments))?,
        Jazz::Choose => {
            Implementation::command(|_, given| cursor(given).map(|it| it.choose_latest()))
        }
        Jazz::Sort { file, order } => {
            on_file(file, linker, move |file, arguments| file.sort(cursor(arguments)?, &order))?
        }
        Jazz::Initial { file } => {
            let layout: Rc<Layout> = linker.definition(file)?;
            on_values(move |_| Ok(Value::Text(layout.initial.clone())))
        }
        Jazz::Write { file } => on_file(file, linker, |file, arguments| file.write(arguments))?,
        Jazz::Update { file, without_current } => {
            on_file(file, linker, move |file, arguments| file.update(arguments, without_current))?
        }
        Jazz::Delete { file } => on_file(file, linker, |file, arguments| file.delete(arguments))?,

        Jazz::RefuseRecursion => Implementation::command(|services, arguments| match arguments {
            [Value::Boolean(true)] => functions::refuse_recursion(services),
            _ => Ok(()),
        }),
        Jazz::ReturnCode => Implementation::command(|services, code| {
            integer_at(code, 0).map(|code| functions::report_return_code(services, code))
        }),
        Jazz::StartTask => Implementation::function(cics::start_task),
    })
}

fn on_values(work: impl Fn(&[Value]) -> Result<Value, Fault> + 'static) -> Implementation {
    Implementation::pure(move |_, arguments| work(arguments))
}

fn on_number(work: impl Fn(Decimal) -> Result<Value, Fault> + 'static) -> Implementation {
    on_values(move |arguments| work(decimal_at(arguments, 0)?))
}

fn on_text(work: impl Fn(&[u8], CodePage) -> Vec<u8> + 'static) -> Implementation {
    Implementation::pure(move |locale, text| Ok(Value::Text(work(text_at(text, 0)?, locale.page))))
}

fn on_file(
    file: DefinitionId,
    linker: &Linker<'_>,
    work: impl Fn(&mut File<'_, '_>, &[Value]) -> Result<Value, Fault> + 'static,
) -> Result<Implementation, Fault> {
    let layout: Rc<Layout> = linker.definition(file)?;
    Ok(Implementation::function(move |services, arguments| {
        work(&mut File { layout: &layout, services }, arguments)
    }))
}
