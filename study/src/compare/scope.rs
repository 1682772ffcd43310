//! What a comparison looks at.

use quartet_host::journal::Ignored;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Aspect {
    Output,
    Outcome,
    /// Under other call rules, all the entry procedure's variables.
    Parameters,
    Journal,
    Changes,
}

impl Aspect {
    const ALL: [Aspect; 5] =
        [Aspect::Output, Aspect::Outcome, Aspect::Parameters, Aspect::Journal, Aspect::Changes];

    pub fn name(self) -> &'static str {
        match self {
            Aspect::Output => "output",
            Aspect::Outcome => "outcome",
            Aspect::Parameters => "parameters",
            Aspect::Journal => "journal",
            Aspect::Changes => "changes",
        }
    }
}

#[derive(Debug, Clone)]
pub struct Scope {
    pub(super) aspects: Vec<Aspect>,
    /// The entries, resources and parts of them that do not count.
    pub(super) ignored: Ignored,
    left_out: Vec<String>,
}

impl Scope {
    /// Everything but what the names stand for: each an aspect, or else as [`Ignored`] takes it.
    pub fn without(names: &[String]) -> Scope {
        let is_named = |aspect: &Aspect| names.iter().any(|name| name == aspect.name());
        let is_aspect = |name: &&String| Aspect::ALL.iter().any(|aspect| aspect.name() == *name);
        Scope {
            aspects: Aspect::ALL.into_iter().filter(|aspect| !is_named(aspect)).collect(),
            ignored: Ignored::new(names.iter().filter(|name| !is_aspect(name)).cloned()),
            left_out: names.to_vec(),
        }
    }

    pub(super) fn has(&self, aspect: Aspect) -> bool {
        self.aspects.contains(&aspect)
    }

    pub(super) fn note(&self) -> Option<String> {
        (!self.left_out.is_empty())
            .then(|| format!("left out, as asked: {}", self.left_out.join(", ")))
    }
}
