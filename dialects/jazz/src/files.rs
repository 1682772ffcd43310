//! Files of records on the core's record store.

use std::cell::{Cell, RefCell};
use std::cmp::Ordering;
use std::collections::VecDeque;
use std::ops::Bound;

use quartet_base::code_page::CodePage;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::{Fault, TrapKind};
use quartet_base::format::Format;
use quartet_base::source::Span;
use quartet_base::value::{Object, Value};
use quartet_host::library::{Member, Naming, Search};
use quartet_host::records::csv::Table;
use quartet_host::records::{FileStatus, IndexKind, Record, RecordNumber, number_in};
use quartet_ir::Padding;
use quartet_jazz_front::field::Category;
use quartet_jazz_front::operations::{Organisation, SortField, WithoutCurrent};
use quartet_services::Services;

use crate::arguments::{abend, text_at, wrong_arguments};
use crate::layout::{Layout, is_filler, put_at, range, value_at};

#[derive(Debug, Clone, Default)]
pub(crate) struct Cursor {
    ahead: RefCell<VecDeque<RecordNumber>>,
    latest: Cell<Option<RecordNumber>>,
    chosen: RefCell<Vec<RecordNumber>>,
}

impl Object for Cursor {
    fn show(&self, _: &str, _: CodePage, _: &mut Vec<(String, String)>) {}
}

pub(crate) fn cursor(arguments: &[Value]) -> Result<&Cursor, Fault> {
    arguments.first().and_then(Value::as_object).ok_or_else(wrong_arguments)
}

impl Cursor {
    pub(crate) fn choose_latest(&self) {
        self.chosen.borrow_mut().extend(self.latest.get());
    }
}

fn position(value: Option<&Value>) -> Option<RecordNumber> {
    value?.as_integer()?.try_into().ok().map(RecordNumber)
}

fn as_value(number: RecordNumber) -> Value {
    Value::Integer(number.0.into())
}

pub(crate) struct File<'a, 'h> {
    pub layout: &'a Layout,
    pub services: &'a mut Services<'h>,
}

impl File<'_, '_> {
    pub(crate) fn sort(&mut self, cursor: &Cursor, order: &[SortField]) -> Result<Value, Fault> {
        cursor.ahead.replace(self.sorted(cursor.chosen.take(), order)?.into());
        Ok(Value::Unset)
    }

    pub(crate) fn write(&mut self, arguments: &[Value]) -> Result<Value, Fault> {
        self.attach(true)?;
        self.append(text_at(arguments, 0)?).map(as_value)
    }

    pub(crate) fn update(
        &mut self,
        arguments: &[Value],
        lacking: WithoutCurrent,
    ) -> Result<Value, Fault> {
        match (position(arguments.get(1)), lacking) {
            (Some(number), _) => {
                self.replace(number, text_at(arguments, 0)?).map(|()| as_value(number))
            }
            (None, WithoutCurrent::Fail) => Err(self.none_read()),
            (None, WithoutCurrent::Skip) => Ok(Value::Unset),
            (None, WithoutCurrent::Add) => self.write(arguments),
        }
    }

    pub(crate) fn delete(&mut self, arguments: &[Value]) -> Result<Value, Fault> {
        let number = position(arguments.first()).ok_or_else(|| self.none_read())?;
        self.services.records().delete(&self.layout.name, number)?;
        Ok(Value::Unset)
    }

    fn none_read(&self) -> Fault {
        abend("no-current-record", format!("no record of {} has been read", self.layout.name))
    }

    /// Makes sure that the store has the file, from its CSV if need be.
    pub(crate) fn attach(&mut self, may_create: bool) -> Result<(), Fault> {
        let name = &self.layout.name;
        let store = self.services.records();
        if store.number_fields(name).is_none() {
            let numbers =
                self.layout.columns.iter().filter(|it| it.field.category == Category::Number);
            store.declare_numbers(name, &mut numbers.map(|column| column.name.as_str()));
        }
        let status = store.status(name)?;
        if status == FileStatus::Present {
            return Ok(());
        }
        let environment = self.services.environment();
        let asker = environment.sources.file(self.services.span().file);
        let from = asker.as_ref().map(|file| file.path.as_path());
        let search =
            Search { name, naming: Naming::Whole, endings: &["csv"], preferred_folders: &[], from };
        let csv = environment
            .library
            .find(search)
            .filter(|_| status == FileStatus::Unknown)
            .map(|found| found.member);
        if csv.is_none() && !may_create {
            let error = Diagnostic::error(
                "missing-file",
                Span::NOWHERE,
                format!("there is no file {name}"),
            );
            let header: Vec<_> =
                self.layout.columns.iter().take(8).map(|column| column.name.as_str()).collect();
            let hint = format!(
                "add {}.csv to the library, with a header such as {}",
                name.to_lowercase(),
                header.join(",")
            );
            return Err(Fault::fatal(error.with_hint(hint).needing(self.layout.need())));
        }
        let fields: Vec<_> =
            self.layout.columns.iter().map(|column| column.name.as_str()).collect();
        self.services.records().create(name, &fields)?;
        let Some(csv) = csv else { return Ok(()) };
        let loaded = self.load(&csv, &fields);
        if loaded.is_err() {
            // A file that is half loaded must not last in a state file.
            self.services.records().back_out()?;
        }
        self.services.records().note_loaded(name);
        loaded
    }

    fn load(&mut self, csv: &Member, fields: &[&str]) -> Result<(), Fault> {
        let text = self.services.environment().library.data(csv)?;
        let settings = self.services.settings().csv;
        let page = self.services.page();
        let table = Table::read(&csv.path, &text, fields, settings);
        let places: Vec<_> = fields.iter().map(|field| table.column(field)).collect();
        let named = self.layout.columns.iter().filter(|column| !is_filler(&column.field));
        let lacking = table.lacking(named.map(|column| column.name.as_str()));
        for warning in lacking.into_iter().chain(table.footer()) {
            self.services.report(warning);
        }
        let others = table
            .header()
            .iter()
            .enumerate()
            .filter(|(_, name)| !name.is_empty() && !fields.contains(&name.as_str()));
        let others: Vec<_> = others.collect();
        let mut keys = std::collections::HashSet::new();
        for row in table.rows() {
            let row = row?;
            let bytes = self.layout.row_bytes(&table, &row, &places, settings.dates, page)?;
            if !self.layout.keys.is_empty() && !keys.insert(self.key_text(&bytes)) {
                let column = self.layout.keys.first().and_then(|key| {
                    self.layout.columns.iter().position(|column| column.offset == key.offset)
                });
                let place = column.and_then(|column| places[column]).unwrap_or_default();
                return Err(table.error(&row, place, "an earlier row has the same key").into());
            }
            let mut record = Record::new();
            self.layout.fill(&mut record, &bytes, page)?;
            others.iter().for_each(|&(place, name)| record.push(name.as_str(), row.cell(place)));
            self.services.records().append(&self.layout.name, &record)?;
        }
        Ok(())
    }

    fn read(&mut self, number: RecordNumber) -> Result<Option<Vec<u8>>, Fault> {
        self.services.charge_steps(1)?;
        let record = self.services.records().read(&self.layout.name, number)?;
        record.map(|record| self.layout.bytes(&record, self.services.page())).transpose()
    }

    /// Every record in which `probes` have the values that they have in `model`, and maybe others.
    fn candidates(
        &mut self,
        probes: &[SortField],
        model: &[u8],
    ) -> Result<Vec<RecordNumber>, Fault> {
        let name = &self.layout.name;
        let page = self.services.page();
        let store = self.services.records();
        let mut found = None;
        for column in &self.layout.columns {
            let is_probed = probes
                .iter()
                .any(|probe| range(probe.offset, probe.format).contains(&column.offset.get()));
            let Some(text) = is_probed.then(|| column.stored(model, page).ok()).flatten() else {
                continue;
            };
            let matching = match (column.field.format, column.field.category, number_in(&text)) {
                (Format::Text(_), ..) if !text.is_empty() => {
                    store.index(name, &column.name, IndexKind::Text)?;
                    store.find_equal(name, &column.name, &text)?
                }
                (Format::Float(_), ..) => continue,
                (_, Category::Number | Category::Date, Some(number)) => {
                    store.index(name, &column.name, IndexKind::Number)?;
                    store.find_range(
                        name,
                        &column.name,
                        (Bound::Included(number), Bound::Included(number)),
                    )?
                }
                _ => continue,
            };
            found = Some(found.map_or_else(|| matching.clone(), |so_far| &matching & &so_far));
        }
        let found = found.map_or_else(|| store.numbers(name), Ok)?;
        Ok(found.into_iter().map(RecordNumber).collect())
    }

    pub(crate) fn open(
        &mut self,
        probes: &[SortField],
        values: &[Value],
        may_create: bool,
    ) -> Result<Value, Fault> {
        self.attach(may_create)?;
        let mut model = self.layout.initial.clone();
        for (probe, value) in probes.iter().zip(values) {
            put_at(&mut model, probe.offset, probe.format, value).ok_or_else(wrong_arguments)?;
        }
        let numbers = self.candidates(probes, &model)?;
        let ahead = VecDeque::from(self.sorted(numbers, &self.layout.keys)?).into();
        Ok(Value::object(Cursor { ahead, ..Cursor::default() }))
    }

    pub(crate) fn next(&mut self, arguments: &[Value]) -> Result<Value, Fault> {
        let cursor = cursor(arguments)?;
        let [_, Value::Reference(area), Value::Reference(position)] = arguments else {
            return Err(wrong_arguments());
        };
        while let Some(number) = cursor.ahead.borrow_mut().pop_front() {
            if let Some(bytes) = self.read(number)? {
                cursor.latest.set(Some(number));
                self.services.store(area, Value::Text(bytes))?;
                self.services.store(position, as_value(number))?;
                return Ok(Value::Boolean(true));
            }
        }
        Ok(Value::Boolean(false))
    }

    /// Records that are equal keep their order.
    fn sorted(
        &mut self,
        numbers: Vec<RecordNumber>,
        order: &[SortField],
    ) -> Result<Vec<RecordNumber>, Fault> {
        if order.is_empty() || numbers.len() < 2 {
            return Ok(numbers);
        }
        let mut keyed = Vec::with_capacity(numbers.len());
        for number in numbers {
            let Some(bytes) = self.read(number)? else { continue };
            let keys: Option<Vec<_>> =
                order.iter().map(|key| value_at(&bytes, key.offset, key.format)).collect();
            keyed.push((
                keys.ok_or_else(|| {
                    Fault::trap(TrapKind::InvalidData, "the bytes of a sort key are not valid")
                })?,
                number,
            ));
        }
        keyed.sort_by(|(left, _), (right, _)| {
            let mut orders = left.iter().zip(right).zip(order).map(|((left, right), key)| {
                let ascending = match (left, right) {
                    (Value::Text(left), Value::Text(right)) => {
                        self.services.compare_text(left, right, Padding::Blanks)
                    }
                    _ => (left.as_boolean(), left.as_decimal())
                        .cmp(&(right.as_boolean(), right.as_decimal())),
                };
                if key.is_descending { ascending.reverse() } else { ascending }
            });
            orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        });
        Ok(keyed.into_iter().map(|(_, number)| number).collect())
    }

    fn key_text(&self, bytes: &[u8]) -> Vec<String> {
        let values =
            self.layout.keys.iter().filter_map(|key| value_at(bytes, key.offset, key.format));
        values.map(|value| value.show_quoted(self.services.page())).collect()
    }

    fn refuse_duplicate(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        let key = self.key_text(bytes);
        if key.is_empty() {
            return Ok(());
        }
        for number in self.candidates(&self.layout.keys, bytes)? {
            if self.read(number)?.is_some_and(|other| self.key_text(&other) == key) {
                return Err(abend(
                    "duplicate-key",
                    format!(
                        "{} already has a record with the key {}",
                        self.layout.name,
                        key.join(", ")
                    ),
                ));
            }
        }
        Ok(())
    }

    fn append(&mut self, bytes: &[u8]) -> Result<RecordNumber, Fault> {
        self.refuse_duplicate(bytes)?;
        let mut record = Record::new();
        self.layout.fill(&mut record, bytes, self.services.page())?;
        Ok(self.services.records().append(&self.layout.name, &record)?)
    }

    fn replace(&mut self, number: RecordNumber, bytes: &[u8]) -> Result<(), Fault> {
        let name = &self.layout.name;
        let page = self.services.page();
        let Some(mut record) = self.services.records().read(name, number)? else {
            return Err(abend(
                "no-current-record",
                format!("the record of {name} that was read has been deleted"),
            ));
        };
        if self.key_text(&self.layout.bytes(&record, page)?) != self.key_text(bytes) {
            if self.layout.organisation == Organisation::Keyed {
                return Err(abend(
                    "key-changed",
                    format!("an update may not change the key of a record of {name}"),
                ));
            }
            self.refuse_duplicate(bytes)?;
        }
        self.layout.fill(&mut record, bytes, page)?;
        self.services.records().replace(name, number, &record)?;
        Ok(())
    }
}
