//! How far into each parameter a routine reads and writes, itself or through those that it calls.

use quartet_base::convention::{Mode, OutputOnEntry};
use quartet_base::source::Span;
use quartet_ir::{ProcedureId, VariableId};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::touch::{Touch, extent, touches};
use super::{Code, Model, Pair, RoutineId, Timing};

/// The furthest that some access goes, in bytes from the parameter's start, and where it is made.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Furthest {
    pub end: u32,
    pub span: Span,
}

impl Default for Furthest {
    fn default() -> Furthest {
        Furthest { end: 0, span: Span::NOWHERE }
    }
}

impl Furthest {
    /// Whether it grew.
    fn extend(&mut self, end: u32, span: Span) -> bool {
        let grows = end > self.end;
        if grows {
            *self = Furthest { end, span };
        }
        grows
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Reach {
    pub read: Furthest,
    pub written: Furthest,
    /// Handed to code that we cannot see, which may do either.
    pub escaped: Furthest,
}

impl Reach {
    fn parts(&mut self) -> [&mut Furthest; 3] {
        [&mut self.read, &mut self.written, &mut self.escaped]
    }
}

/// A parameter, by the entry of its unit and its variable.
pub(super) type Key = (RoutineId, VariableId);

/// A parameter whose storage is passed on to another.
struct Forward {
    from: Key,
    offset: u32,
    size: u32,
}

pub(crate) struct Usage(FxHashMap<Key, Reach>);

impl Model<'_> {
    pub(super) fn key_of(&self, pair: &Pair<'_>) -> Option<Key> {
        Some((self.routine(pair.callee).code()?.entry, pair.receiver.variable?))
    }
}

impl Usage {
    pub(crate) fn of(model: &Model<'_>) -> Usage {
        let entries = model.routines.par_iter().filter_map(|routine| routine.code());
        let entries = entries.filter(|code| code.id == ProcedureId::ENTRY);
        let units: Vec<_> = entries.map(|entry| within_unit(model, entry)).collect();
        let (mut reaches, mut callers) = (FxHashMap::default(), FxHashMap::<_, Vec<_>>::default());
        let mut waiting = Vec::new();
        for (own, forwards) in units {
            reaches.extend(own);
            for (to, forward) in forwards {
                waiting.extend((!callers.contains_key(&to)).then_some(to));
                callers.entry(to).or_default().push(forward);
            }
        }
        while let Some(key) = waiting.pop() {
            let Some(mut inner) = reaches.get(&key).copied() else { continue };
            for Forward { from, offset, size } in callers.get(&key).into_iter().flatten() {
                let outer: &mut Reach = reaches.entry(*from).or_default();
                let mut grew = false;
                for (outer, inner) in outer.parts().into_iter().zip(inner.parts()) {
                    let end = offset.saturating_add(inner.end).min(*size);
                    grew |= inner.end > 0 && outer.extend(end, inner.span);
                }
                waiting.extend(grew.then_some(*from));
            }
        }
        Usage(reaches)
    }

    /// `None` if the callee's code is not known.
    pub(crate) fn reach(&self, model: &Model<'_>, pair: &Pair<'_>) -> Option<Reach> {
        self.0.get(&model.key_of(pair)?).copied()
    }
}

/// A unit's procedures can name one another's parameters, so they are read together.
fn within_unit(model: &Model<'_>, entry: Code<'_>) -> (FxHashMap<Key, Reach>, Vec<(Key, Forward)>) {
    let unit = entry.unit;
    let parameters = unit.procedures.iter().flat_map(|procedure| &procedure.parameters);
    let mut by_root = FxHashMap::<_, Vec<_>>::default();
    let mut reaches = FxHashMap::default();
    let mut forwards = Vec::new();
    for parameter in parameters {
        let (root, range) = extent(&parameter.variable.into(), unit);
        by_root.entry(root).or_default().push(((entry.entry, parameter.variable), range));
        reaches.insert((entry.entry, parameter.variable), Reach::default());
    }
    if reaches.is_empty() {
        return (reaches, forwards);
    }
    // The parameters that a place lies in, each with the place's bytes within it and its own size.
    let within = |place| {
        let (root, range) = extent(place, unit);
        let parameters = by_root.get(&root).into_iter().flatten();
        parameters.filter_map(move |(key, own)| {
            let start = range.start.saturating_sub(own.start);
            super::touch::overlap(&range, own)
                .then(|| (*key, start..range.end - own.start, own.end - own.start))
        })
    };
    let mut note = |place, touch, span| {
        for (key, range, size) in within(place) {
            let (reach, end): (&mut Reach, _) =
                (reaches.entry(key).or_default(), range.end.min(size));
            if matches!(touch, Touch::Read | Touch::Update) {
                reach.read.extend(end, span);
            }
            match touch {
                Touch::Write | Touch::Update => reach.written.extend(end, span),
                Touch::Escape => reach.escaped.extend(end, span),
                Touch::Read | Touch::Pass(_) => false,
            };
        }
    };
    for routine in &model.routines[entry.entry.0..][..unit.procedures.len()] {
        let Some(code) = routine.code() else { continue };
        code.procedure().for_each_part(|span, part| {
            touches(part, &mut |place, touch| note(place, touch, span));
        });
        for site in routine.sites.iter().filter(|site| site.timing == Timing::Direct) {
            let pairs = model.pairs(code, site);
            let span = site.call.span;
            let is_known = site.callee.is_some_and(|it| model.routine(it).signature.is_some());
            for argument in site.call.arguments.iter().filter(|_| !is_known) {
                if let quartet_ir::Passed::Variable(place) = &argument.passed {
                    note(place, Touch::Escape, span);
                }
            }
            for pair in &pairs {
                let Some(place) = pair.place() else { continue };
                match (model.key_of(pair), pair.mode()) {
                    (_, Mode::Output) if pair.convention.output == OutputOnEntry::Reset => {
                        note(place, Touch::Write, span)
                    }
                    (Some(to), _) if pair.shares_variable() => {
                        forwards.extend(within(place).map(|(from, range, size)| {
                            (to, Forward { from, offset: range.start, size })
                        }))
                    }
                    (_, Mode::Input) => note(place, Touch::Read, span),
                    (Some(_), _) => note(place, Touch::Update, span),
                    (None, _) => note(place, Touch::Escape, span),
                }
            }
        }
    }
    (reaches, forwards)
}
