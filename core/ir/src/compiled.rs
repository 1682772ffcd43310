//! What a front end gives back.

use std::sync::Arc;

use quartet_base::diagnostic::{Diagnostic, MOST_MESSAGES};

use crate::unit::Unit;

/// What a front end makes of a source file.
#[derive(Debug)]
pub struct Compiled {
    /// As much as could be lowered.
    pub unit: Option<Arc<Unit>>,
    pub diagnostics: Vec<Diagnostic>,
    pub checked: Checked,
}

/// When the host finds a source's errors.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Checked {
    BeforeItRuns,
    /// The diagnostics are a forecast, which a run neither reports nor stops for.
    AsItRuns,
}

impl Compiled {
    pub fn new(unit: Unit, diagnostics: Vec<Diagnostic>) -> Compiled {
        Compiled { unit: Some(Arc::new(unit)), ..Compiled::rejected(diagnostics) }
    }

    pub fn rejected(diagnostics: Vec<Diagnostic>) -> Compiled {
        Compiled { unit: None, diagnostics, checked: Checked::BeforeItRuns }
    }

    /// Keeps the first thousand diagnostics of each severity. More would help nobody.
    pub fn without_flood(mut self) -> Compiled {
        let mut counts = std::collections::BTreeMap::new();
        let mut cut = None;
        self.diagnostics.retain(|diagnostic| {
            let count = counts.entry(diagnostic.severity).or_insert(0);
            *count += 1;
            if *count > MOST_MESSAGES {
                cut.get_or_insert(diagnostic.span);
            }
            *count <= MOST_MESSAGES
        });
        self.diagnostics.extend(cut.map(Diagnostic::messages_cut));
        self
    }

    /// The unit, if a run may start it, and the diagnostics that the run reports first.
    pub fn runnable(&self) -> Option<(&Arc<Unit>, &[Diagnostic])> {
        match &self.unit {
            Some(unit) if self.checked == Checked::AsItRuns => Some((unit, &[])),
            _ => self.accepted().map(|unit| (unit, &self.diagnostics[..])),
        }
    }

    /// The unit, if it has no errors.
    pub fn accepted(&self) -> Option<&Arc<Unit>> {
        self.unit.as_ref().filter(|_| !self.diagnostics.iter().any(Diagnostic::is_error))
    }
}
