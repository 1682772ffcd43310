//! The definitions of a file's fields, and where they come from.

use indexmap::IndexMap;
use quartet_host::library::{Library, Member, Naming, Search};

use crate::syntax::ast::Collation;
use crate::syntax::command::{FieldAttribute, field_attributes_in};

#[derive(Debug, Clone, Default)]
pub struct Fields(pub IndexMap<String, FieldTraits>);

#[derive(Debug, Clone, Default)]
pub struct FieldTraits(pub Vec<FieldAttribute>);

pub fn csv_member(library: &dyn Library, file: &str) -> Option<Member> {
    let search = Search {
        name: file,
        naming: Naming::Whole,
        endings: &["csv"],
        preferred_folders: &[],
        from: None,
    };
    library.find(search).map(|found| found.member)
}

impl Fields {
    /// Plain fields of these names, with the attributes that a stored description gives some.
    pub fn new(names: impl IntoIterator<Item = String>, description: &str) -> Fields {
        let named = names.into_iter().filter(|name| !name.is_empty());
        let mut fields: IndexMap<_, _> = named.map(|name| (name, FieldTraits::default())).collect();
        for (name, attributes) in description.lines().filter_map(|line| line.split_once('\t')) {
            fields.insert(
                name.to_owned(),
                FieldTraits(field_attributes_in(attributes).unwrap_or_default()),
            );
        }
        Fields(fields)
    }

    /// A line for each field: its name, a tab, and its attributes as DEFINE FIELD spells them.
    pub fn description(&self) -> String {
        let line = |(name, traits): (&String, &FieldTraits)| {
            let attributes: Vec<_> = traits.0.iter().map(FieldAttribute::to_string).collect();
            format!("{name}\t{}\n", attributes.join(" "))
        };
        self.0.iter().map(line).collect()
    }
}

impl FieldTraits {
    pub fn has(&self, attribute: FieldAttribute) -> bool {
        self.0.contains(&attribute)
    }

    pub fn is_invisible(&self) -> bool {
        self.has(FieldAttribute::Invisible)
    }

    pub fn is_ordered(&self) -> bool {
        self.has(FieldAttribute::OrderedCharacter) || self.has(FieldAttribute::OrderedNumeric)
    }

    pub fn lists_values(&self) -> bool {
        self.is_ordered() || self.has(FieldAttribute::ForEachValue)
    }

    /// The order of its index, if it has an ordered one.
    pub fn collation(&self) -> Option<Collation> {
        if self.has(FieldAttribute::OrderedNumeric) {
            Some(Collation::Numerical)
        } else {
            self.has(FieldAttribute::OrderedCharacter).then_some(Collation::Character)
        }
    }
}
