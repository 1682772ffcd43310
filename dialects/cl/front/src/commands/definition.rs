//! A command's definition, as its source gives it.

use quartet_ir::{Name, Relation};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct CommandDefinition {
    /// In the order of their positions, and of the processing program's parameters.
    pub parameters: Vec<Parameter>,
    /// How many may be given without a keyword, if not all.
    pub positional: Option<usize>,
    pub dependencies: Vec<Dependency>,
    pub is_for_programs: bool,
    /// It may have parameters that we do not know.
    pub is_partial: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Parameter {
    pub keyword: Name,
    pub rule: Rule,
    /// It takes a variable for the command to set.
    pub is_result: bool,
    pub is_null_if_omitted: bool,
    /// The size of each displacement in a list of lists.
    pub displacement: u8,
}

/// What a parameter, an element of a list or a part of a qualified name may be.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Rule {
    pub kind: ValueType,
    /// In bytes or digits; 0 for any.
    pub length: u32,
    pub decimals: u8,
    pub least: u32,
    /// Above 1, it is a list.
    pub most: u32,
    pub default: Option<Literal>,
    /// It is always passed, and cannot be typed.
    pub constant: Option<Literal>,
    pub special: Vec<Replacement>,
    /// Those that stand for a whole list or qualified name.
    pub single: Vec<Replacement>,
    pub values: Vec<Literal>,
    /// Only `values` and the special ones are allowed.
    pub is_restricted: bool,
    pub limits: Vec<Limit>,
    pub is_full: bool,
    pub keeps_case: bool,
    /// The size of the length that is passed before the value; 0 for none.
    pub length_prefix: u8,
    pub passes_attribute: bool,
    /// The elements of a mixed list, or the parts of a qualified name with the object first.
    pub parts: Vec<Rule>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
pub enum ValueType {
    /// One of the system's, whose code judges it.
    #[default]
    Unchecked,
    /// One value of any type.
    Any,
    Text,
    Name,
    Generic,
    Command,
    Decimal,
    Logical,
    Signed,
    Unsigned,
    Date,
    Time,
    Hexadecimal,
    Null,
    NoElements,
    Qualified,
    Elements,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Literal {
    Word(Name),
    Quoted(Name),
    Bytes(quartet_ir::Text),
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Replacement {
    pub from: Literal,
    pub to: Option<Literal>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Limit {
    pub relation: Relation,
    pub bound: Literal,
}

/// A DEP statement: if `control` holds, the number of `claims` that hold must stand in `relation`
/// to `count`.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Dependency {
    pub control: Option<Claim>,
    pub claims: Vec<Claim>,
    pub relation: Relation,
    pub count: usize,
    pub id: Name,
    pub text: Option<String>,
}

/// That a keyword is given or, with a limit, that its value keeps it. A bound that starts with `&`
/// is another keyword's value.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Claim {
    pub keyword: Name,
    pub limit: Option<Limit>,
}

impl CommandDefinition {
    /// Those that can be typed.
    pub fn keywords(&self) -> impl Iterator<Item = &str> {
        let typed = self.parameters.iter().filter(|parameter| parameter.rule.can_be_typed());
        typed.map(|parameter| parameter.keyword.as_str())
    }

    /// The keywords that may be left out, in their order.
    pub fn positional(&self) -> impl Iterator<Item = &str> {
        self.keywords().take(self.positional.unwrap_or(usize::MAX))
    }

    pub fn parameter(&self, keyword: &str) -> Option<&Parameter> {
        self.parameters.iter().find(|parameter| parameter.keyword == keyword)
    }

    pub fn is_result(&self, keyword: &str) -> bool {
        self.parameter(keyword).is_some_and(|parameter| parameter.is_result)
    }
}

impl Rule {
    pub(super) fn can_be_typed(&self) -> bool {
        self.constant.is_none() && !matches!(self.kind, ValueType::Null | ValueType::NoElements)
    }

    pub fn is_list(&self) -> bool {
        self.most > 1
    }

    pub fn is_numeric(&self) -> bool {
        matches!(self.kind, ValueType::Decimal | ValueType::Signed | ValueType::Unsigned)
    }

    pub(crate) fn keeps_any_case(&self) -> bool {
        self.keeps_case || self.parts.iter().any(Rule::keeps_any_case)
    }
}

impl Literal {
    pub(super) fn text(&self) -> &str {
        match self {
            Literal::Word(text) | Literal::Quoted(text) => text,
            Literal::Bytes(_) => "",
        }
    }
}
