//! The lowered form as text, for `quartet lower`.

mod expressions;
mod statements;

use quartet_base::code_page::CodePage;
use quartet_base::source::{SourceMap, Span};

use crate::ids::Comments;
use crate::term::Term;
use crate::unit::{Declaring, Procedure, Receives, Unit};
use crate::variable::{Home, Initial, Lifetime, Variable};

const INDENT: &str = "    ";

impl Unit {
    /// Each line starts with its line in the source, if it has one.
    pub fn listing(&self, sources: &SourceMap, page: CodePage) -> String {
        let mut listing = Listing { unit: self, sources, page, text: String::new(), depth: 0 };
        listing.unit();
        listing.text
    }
}

struct Listing<'a> {
    unit: &'a Unit,
    sources: &'a SourceMap,
    page: CodePage,
    text: String,
    depth: usize,
}

fn word(value: impl std::fmt::Debug) -> String {
    format!("{value:?}").to_lowercase()
}

fn list<T>(items: impl IntoIterator<Item = T>, show: impl FnMut(T) -> String) -> String {
    items.into_iter().map(show).collect::<Vec<_>>().join(", ")
}

impl Listing<'_> {
    fn line_of(&self, span: Span) -> Option<u32> {
        Some(self.sources.file(span.file)?.position(span.range().start).line)
    }

    fn source(&self, span: Span) -> String {
        let file = self.sources.file(span.file);
        file.and_then(|file| Some(file.text.get(span.range())?.to_owned())).unwrap_or_default()
    }

    fn line(&mut self, span: Span, text: &str) {
        let number = self.line_of(span).map(|line| line.to_string()).unwrap_or_default();
        self.text += format!("{number:>5}  {}{text}", INDENT.repeat(self.depth)).trim_end();
        self.text.push('\n');
    }

    fn indented(&mut self, write: impl FnOnce(&mut Self)) {
        self.depth += 1;
        write(self);
        self.depth -= 1;
    }

    fn comments(&mut self, comments: Comments) {
        for &comment in self.unit.comments.get(comments.range()).unwrap_or_default() {
            for line in self.source(comment).lines() {
                self.line(Span::NOWHERE, &format!("# {}", line.trim()));
            }
        }
    }

    fn unit(&mut self) {
        let unit = self.unit;
        for variable in &unit.variables {
            self.comments(variable.comments);
            self.line(variable.span, &self.declaration(variable));
        }
        for definition in &unit.definitions {
            self.definition(&definition.name, &definition.term);
        }
        unit.procedures.iter().for_each(|procedure| self.procedure(procedure));
    }

    /// Another unit, one level in.
    fn inner(&mut self, unit: &Unit) {
        let text = std::mem::take(&mut self.text);
        let mut inner = Listing { unit, text, depth: self.depth + 1, ..*self };
        inner.unit();
        self.text = inner.text;
    }

    fn declaration(&self, variable: &Variable) -> String {
        let home = match variable.home {
            Home::Own(Lifetime::Unit) => String::new(),
            Home::Own(Lifetime::Local(id)) => format!(" local to {}", self.unit.procedure(id).name),
            Home::Parameter => " parameter".to_owned(),
            Home::OpenParameter => " parameter, sized by its argument".to_owned(),
            Home::Within { base, offset } => format!(" at {}+{}", self.name(base), offset.0),
            Home::Based { pointer } => format!(" based on {}", self.name(pointer)),
            Home::Named => " found by name".to_owned(),
        };
        let initial = match &variable.initial {
            Initial::Cleared | Initial::Inherited => String::new(),
            Initial::Each(value) => format!(" = {}", self.constant(value)),
            Initial::List(values) => format!(" = [{}]", list(values, |each| self.constant(each))),
        };
        let extents: String =
            variable.dimensions.iter().map(|d| format!("[{}]", d.extent)).collect();
        format!("var {}: {}{extents}{home}{initial}", variable.name, variable.format)
    }

    /// A record has a line for each field, and a list of records in it one for each of those.
    fn definition(&mut self, name: &str, term: &Term) {
        let Term::Record(fields) = term else {
            return self.line(Span::NOWHERE, &format!("define {name}: {}", self.term(term, &[])));
        };
        self.line(Span::NOWHERE, &format!("define {name}:"));
        for field in fields.iter().filter(|field| field.says_something()) {
            self.indented(|own| match &field.term {
                Term::List(rows) if matches!(rows.first(), Some(Term::Record(_))) => {
                    own.line(Span::NOWHERE, &format!("{}:", field.name.as_deref().unwrap_or("")));
                    for row in rows {
                        own.indented(|own| own.line(Span::NOWHERE, &own.term(row, &[])));
                    }
                }
                _ => own.line(Span::NOWHERE, &own.operands(std::slice::from_ref(field), &[])),
            });
        }
    }

    fn procedure(&mut self, procedure: &Procedure) {
        let mut parameters = list(&procedure.parameters, |parameter| {
            format!("{} {}", word(parameter.mode), self.name(parameter.variable))
        });
        if procedure.receives == Receives::LooseArguments {
            parameters += "...";
        }
        let mut traits = vec![
            format!("{} locals", word(procedure.convention.locals)),
            format!("{} count", word(procedure.convention.count)),
        ];
        if procedure.declaring == Declaring::Explicit {
            traits.push("explicit declarations".to_owned());
        }
        if procedure.attributes != Term::Absent {
            traits.push(self.term(&procedure.attributes, &[]));
        }
        if self.depth == 0 && !self.text.is_empty() {
            self.text.push('\n');
        }
        let heading =
            format!("procedure {}({parameters}) [{}]:", procedure.name, traits.join(", "));
        self.line(procedure.span, &heading);
        self.block(&procedure.body);
    }
}
