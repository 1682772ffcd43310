//! The libraries, data areas and files that a job expects to find.

use quartet_base::format::Format;
use quartet_base::need::Need;
use quartet_base::source::Span;
use quartet_host::Environment;
use quartet_ir::{Expr, Operation, Term, Unit};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::conventions::NAME;
use crate::dds::{FileKind, find_definition};
use crate::operations::{DeclaredFile, Intrinsic};

/// The operands that name a file which must exist.
const FILES: [(&str, &str); 12] = [
    ("FMTDTA", "INFILE"),
    ("FMTDTA", "OUTFILE"),
    ("CPYSPLF", "TOFILE"),
    ("CPYTOIMPF", "FROMFILE"),
    ("CPYFRMIMPF", "TOFILE"),
    ("CPYF", "FROMFILE"),
    ("CPYF", "TOFILE"),
    ("CLRPFM", "FILE"),
    ("ADDPFM", "FILE"),
    ("RMVM", "FILE"),
    ("RTVMBRD", "FILE"),
    ("CRTDUPOBJ", "OBJ"),
];
const LIBRARIES: [&str; 5] = ["LIB", "LIBL", "CURLIB", "FROMLIB", "TOLIB"];

/// What the uses of a data area say of it.
#[derive(Debug, Clone, Copy)]
pub enum AreaUse {
    /// Bytes up to this one are used.
    Part(u32),
    /// All of it is written from something of this type.
    Written(Format),
    /// All of it is read into a variable of this type.
    Read(Format),
}

pub fn library(name: &str) -> Need {
    let lists = vec![vec!["libraries".to_owned()], vec!["objects".to_owned(), "*LIB".to_owned()]];
    Need::Listed { lists, item: name.to_owned() }
}

/// A library that must be in the library list.
pub fn listed_library(name: &str) -> Need {
    Need::Appended { list: "library-list", usual: &["QGPL", "QTEMP"], item: name.to_owned() }
}

/// `name` may have its library.
pub fn object_of_type(name: &str, kind: &str) -> Need {
    Need::Listed { lists: vec![vec!["objects".to_owned(), kind.to_owned()]], item: name.to_owned() }
}

/// An area must have every part that is used, and fit each variable that it is read into.
pub fn data_area(name: &str, uses: &[AreaUse]) -> Need {
    let read = uses
        .iter()
        .filter_map(|it| if let AreaUse::Read(format) = it { Some(*format) } else { None });
    let written = uses
        .iter()
        .filter_map(|it| if let AreaUse::Written(format) = it { Some(*format) } else { None });
    let parts =
        uses.iter().filter_map(|it| if let AreaUse::Part(end) = it { Some(*end) } else { None });
    let format = read.min_by_key(|it| it.size()).or(written.max_by_key(|it| it.size()));
    let value = match (format, parts.max()) {
        (Some(Format::Packed { digits, scale, .. }), None) => {
            format!("{{ value = 0, length = {}, decimals = {} }}", digits.0, scale.0)
        }
        (Some(Format::Logical(_)), None) => "false".to_owned(),
        (Some(Format::Binary { .. }), None) => "0".to_owned(),
        (format, end) => {
            let length = format.map(|it| it.size().0).max(end).unwrap_or(32);
            format!("{{ value = '', length = {} }}", length.clamp(1, 2_000))
        }
    };
    Need::Seed { table: "data-areas", key: name.to_owned(), value }
}

/// For a logical file, the physical one beneath it. One without DDS gets one field of its own name.
pub fn file(name: &str, environment: Environment<'_>) -> Option<Need> {
    crate::dds::models::model(name).is_none().then_some(())?;
    let mut definition = find_definition(name, &[], None, environment).ok();
    let mut name = name.to_owned();
    if let Some(base) = definition.as_ref().and_then(|it| it.formats.first()?.based_on.first()) {
        name = base.clone();
        definition = find_definition(&name, &[], None, environment).ok();
    }
    let columns = match definition {
        None => vec![name.clone()],
        Some(known) if known.kind == FileKind::Physical => {
            known.formats.first()?.fields.iter().map(|field| field.name.clone()).collect()
        }
        Some(_) => return None,
    };
    Some(Need::Table { file: name, columns })
}

/// The library, if one is written, and the name, if the term starts with a constant one.
fn object(term: &Term) -> Option<(Option<&str>, &str)> {
    match term {
        Term::Word(name) => Some((None, name.as_str())),
        Term::List(terms) => object(terms.first()?),
        Term::Qualified(parts) if let [library, Term::Word(name)] = parts.as_slice() => {
            Some((object(library).map(|it| it.1), name.as_str()))
        }
        _ => None,
    }
    .filter(|(_, name)| !name.contains('*'))
}

#[derive(Default)]
struct Survey<'u> {
    libraries: Vec<(Span, &'u str)>,
    files: Vec<(Span, String)>,
    areas: Vec<(Span, &'u str)>,
    uses: FxHashMap<&'u str, Vec<AreaUse>>,
    /// The names of what the job makes, or puts an override in the place of.
    made: FxHashSet<&'u str>,
}

pub fn needs(units: &[&Unit], environment: Environment<'_>) -> Vec<(Span, Need)> {
    let mut survey = Survey::default();
    for unit in units.iter().filter(|unit| unit.dialect() == NAME) {
        unit.for_each_operation(|span, operation| survey.add(span, operation, unit));
    }
    let Survey { libraries, files, areas, uses, made } = survey;
    let folders: FxHashSet<_> = environment
        .library
        .members()
        .iter()
        .flat_map(|it| it.folders.iter())
        .map(String::as_str)
        .collect();
    let is_given = |name: &str| name.starts_with('Q') || folders.contains(name);
    let libraries =
        libraries.into_iter().filter(|(_, name)| !made.contains(name) && !is_given(name));
    let areas = areas.into_iter().filter(|(_, name)| !made.contains(name));
    let files = files.into_iter().filter(|(_, name)| !made.contains(name.as_str()));
    let libraries = libraries.map(|(span, name)| (span, library(name)));
    let areas = areas
        .map(|(span, name)| (span, data_area(name, uses.get(name).map_or(&[], Vec::as_slice))));
    let files = files.filter_map(|(span, name)| Some((span, file(&name, environment)?)));
    libraries.chain(areas).chain(files).collect()
}

impl<'u> Survey<'u> {
    fn add(&mut self, span: Span, operation: &'u Operation, unit: &Unit) {
        let command = operation.name();
        let named = |keyword| operation.operand(keyword).and_then(object);
        let is_lasting = |(library, _): &(Option<&str>, &str)| *library != Some("QTEMP");
        self.add_libraries(span, operation);
        let first = operation.operands.first().and_then(|operand| object(&operand.term));
        let made = match command {
            "CRTDUPOBJ" => named("NEWOBJ"),
            "CPYF" if operation.operand("CRTFILE") == Some(&Term::Word("*YES".into())) => {
                named("TOFILE")
            }
            "OVRDBF" => named("TOFILE")
                .and(named("FILE"))
                .filter(|it| Some(it.1) != named("TOFILE").map(|to| to.1)),
            _ if command.starts_with("CRT") => first,
            _ => named("OUTFILE"),
        };
        self.made.extend(made.map(|(_, name)| name));
        let is_of_files =
            operation.operand("OBJTYPE").is_none_or(|it| *it == Term::Word("*FILE".into()));
        let files = FILES
            .iter()
            .filter(|(own, _)| *own == command && is_of_files)
            .filter_map(|it| named(it.1));
        self.files.extend(files.filter(is_lasting).map(|(_, name)| (span, name.to_owned())));
        if let Ok(Intrinsic::Receive { file, .. }) = operation.read()
            && let Ok(DeclaredFile { name, kind: Some(_), library, .. }) =
                unit.definitions[file.index()].term.read()
            && library != "QTEMP"
        {
            self.files.push((span, name));
        }
        if let ("RTVDTAARA" | "CHGDTAARA", Some((_, name))) =
            (command, named("DTAARA").filter(is_lasting))
        {
            self.areas.push((span, name));
            self.uses.entry(name).or_default().extend(use_of_area(operation, unit));
        }
    }

    fn add_libraries(&mut self, span: Span, operation: &'u Operation) {
        // A command that we only describe or journal looks for no library.
        if !matches!(operation.id, quartet_ir::OperationId::Supplied(_)) {
            return;
        }
        for operand in &operation.operands {
            let is_library = LIBRARIES.iter().any(|keyword| operand.is(keyword));
            operand.term.walk(&mut |term| {
                let library = match term {
                    Term::Qualified(parts) if parts.len() == 2 => parts.first().and_then(object),
                    Term::Word(_) if is_library => object(term),
                    _ => None,
                };
                self.libraries.extend(library.map(|(_, name)| (span, name)));
            });
        }
    }
}

fn use_of_area(operation: &Operation, unit: &Unit) -> Option<AreaUse> {
    let mut numbers = Vec::new();
    operation.operand("DTAARA")?.walk(&mut |term| {
        if let Term::Number(digits) = term {
            numbers.extend(digits.parse::<u32>().ok());
        }
    });
    if let [start, length] = numbers[..] {
        return Some(AreaUse::Part(start.saturating_add(length).saturating_sub(1)));
    }
    let format = |term: &Term| match term {
        Term::Argument(index) => match operation.arguments.get(index.index())? {
            Expr::Refer(place, _) => Some(unit.variable(place.variable).format),
            _ => None,
        },
        Term::Text(text) => Some(Format::Text(quartet_base::format::Bytes::of(text))),
        Term::Number(_) => Some(crate::conventions::DEFAULT_DECIMAL),
        _ => None,
    };
    match operation.operand("RTNVAR") {
        Some(variable) => format(variable).map(AreaUse::Read),
        None => format(operation.operand("VALUE")?).map(AreaUse::Written),
    }
}
