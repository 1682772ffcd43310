//! What is known of a system command: its keywords, what the compiler refuses, and its signature.

use quartet_base::value::Kind;
use quartet_ir::{Arity, Name, Operand, OperationParameter, Resource, Role, Signature, Term, Type};

pub struct CommandDefinition {
    /// How many of `parameters` may be given without a keyword.
    pub(crate) positional: usize,
    /// Those of which we know more than the keyword.
    pub(crate) parameters: Vec<Parameter>,
    /// Those of `parameters`, and then the ones that take any value.
    pub(crate) keywords: Vec<&'static str>,
    pub(crate) program_only: bool,
    pub(crate) rules: Vec<Rule>,
    /// Without its parameters.
    behaviour: Signature,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Parameter {
    pub keyword: &'static str,
    pub takes: Takes,
    pub is_required: bool,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Takes {
    Anything,
    /// One value or expression, and no list.
    Text,
    /// One of these, if it is a constant.
    Choice(&'static [&'static str]),
    /// A variable to set: its kind, and its least length if it is text.
    Result(Option<Kind>, u32),
    Command,
}

/// A combination of operands that the compiler refuses.
#[derive(Clone, Copy)]
pub(crate) struct Rule {
    pub id: &'static str,
    pub text: &'static str,
    pub is_broken: fn(&Spelt<'_>) -> bool,
}

/// What is known of the operands while compiling.
pub(crate) struct Spelt<'o>(pub &'o [Operand]);

impl Spelt<'_> {
    pub(super) fn term(&self, keyword: &str) -> Option<&Term> {
        self.0.iter().find(|operand| operand.is(keyword)).map(|operand| &operand.term)
    }

    pub(super) fn has(&self, keyword: &str) -> bool {
        self.term(keyword).is_some()
    }

    pub(super) fn is(&self, keyword: &str, words: &[&str]) -> bool {
        matches!(self.term(keyword), Some(Term::Word(word)) if words.contains(&word.as_str()))
    }
}

pub(super) fn command(
    name: &'static str,
    positional: usize,
    parameters: &[Parameter],
) -> CommandDefinition {
    CommandDefinition {
        positional,
        parameters: parameters.to_vec(),
        keywords: parameters.iter().map(|parameter| parameter.keyword).collect(),
        program_only: false,
        rules: Vec::new(),
        behaviour: Signature::new(Name::const_new(name)).role(Role::Command),
    }
}

impl CommandDefinition {
    /// Further keywords, parted by blanks, that take any value.
    pub(super) fn also(mut self, keywords: &'static str) -> Self {
        self.keywords.extend(keywords.split_ascii_whitespace());
        self
    }

    pub(super) fn in_programs(self) -> Self {
        Self { program_only: true, ..self }
    }

    pub(super) fn refusing(mut self, rules: &[Rule]) -> Self {
        self.rules.extend(rules);
        self
    }

    pub(super) fn reads<const N: usize>(self, resources: [Resource; N]) -> Self {
        Self { behaviour: resources.into_iter().fold(self.behaviour, Signature::reads), ..self }
    }

    pub(super) fn changes<const N: usize>(self, resources: [Resource; N]) -> Self {
        Self { behaviour: resources.into_iter().fold(self.behaviour, Signature::changes), ..self }
    }

    /// The ids of its escapes, parted by blanks.
    pub(super) fn raises(self, ids: &str) -> Self {
        let add = |behaviour: Signature, id| behaviour.raises(&[id]);
        Self { behaviour: ids.split_ascii_whitespace().fold(self.behaviour, add), ..self }
    }

    pub(super) fn raises_anything(self) -> Self {
        Self { behaviour: self.behaviour.raises_anything(), ..self }
    }

    pub fn name(&self) -> &str {
        &self.behaviour.name
    }

    pub(crate) fn parameter(&self, keyword: &str) -> Option<&Parameter> {
        self.parameters.iter().find(|parameter| parameter.keyword == keyword)
    }

    /// The keywords that may be left out, in their order.
    pub fn positional(&self) -> &[&'static str] {
        &self.keywords[..self.positional]
    }
    /// Whether the keyword takes a variable for the command to set.
    pub fn is_result(&self, keyword: &str) -> bool {
        self.parameter(keyword).is_some_and(|it| matches!(it.takes, Takes::Result(..)))
    }

    pub(crate) fn signature(&self) -> Signature {
        let others = self.keywords[self.parameters.len()..].iter().copied().map(optional);
        let declared = |Parameter { keyword, takes, is_required }| OperationParameter {
            takes: if let Takes::Result(kind, _) = takes { kind.into() } else { Type::Any },
            arity: if is_required { Arity::One } else { Arity::Optional },
            ..OperationParameter::fixed(keyword)
        };
        let parameters = self.parameters.iter().copied().chain(others).map(declared).collect();
        Signature { parameters, ..self.behaviour.clone() }
    }
}

pub(super) const fn optional(keyword: &'static str) -> Parameter {
    Parameter { keyword, takes: Takes::Anything, is_required: false }
}

pub(super) const fn required(keyword: &'static str) -> Parameter {
    optional(keyword).needed()
}

pub(super) const fn text(keyword: &'static str) -> Parameter {
    optional(keyword).taking(Takes::Text)
}

pub(super) const fn choice(keyword: &'static str, choices: &'static [&'static str]) -> Parameter {
    optional(keyword).taking(Takes::Choice(choices))
}

pub(super) const fn yes_or_no(keyword: &'static str) -> Parameter {
    choice(keyword, &["*YES", "*NO"])
}

pub(super) const fn result(keyword: &'static str) -> Parameter {
    optional(keyword).taking(Takes::Result(None, 0))
}

pub(super) const fn text_result(keyword: &'static str, least: u32) -> Parameter {
    optional(keyword).taking(Takes::Result(Some(Kind::Text), least))
}

pub(super) const fn number_result(keyword: &'static str) -> Parameter {
    optional(keyword).taking(Takes::Result(Some(Kind::Number), 0))
}

impl Parameter {
    pub(super) const fn needed(self) -> Parameter {
        Parameter { is_required: true, ..self }
    }

    pub(super) const fn taking(self, takes: Takes) -> Parameter {
        Parameter { takes, ..self }
    }
}
