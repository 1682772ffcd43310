//! Counts what one run reaches: statements, each way of each condition, and handlers.

use quartet_base::condition::Condition;
use quartet_base::source::Span;
use quartet_ir::{Node, StatementKind, Unit};
use quartet_services::{BoundParameter, FrameKind, Inspection, Observer};
use rustc_hash::FxHashMap;

/// A way that a run can take at a place.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Way {
    Holds,
    Fails,
    /// A handler that has an action takes a condition.
    Handles,
}

/// What can be reached in some units.
#[derive(Debug, Default)]
pub(crate) struct Sites {
    /// A statement that does nothing, such as the end of a program, is none of them.
    pub statements: Vec<Span>,
    /// A catch is a line of its own, which is reached when it takes a condition.
    pub catches: Vec<Span>,
    pub branches: Vec<(Span, Way)>,
}

impl Sites {
    pub(crate) fn add(&mut self, unit: &Unit) {
        for procedure in &unit.procedures {
            procedure.walk(|node| self.add_node(node));
        }
        self.statements.retain(|span| !span.is_nowhere());
        self.branches.retain(|(span, _)| !span.is_nowhere());
        unit.inner.iter().for_each(|inner| self.add(inner));
    }

    fn add_node(&mut self, node: Node<'_>) {
        let statement = match node {
            Node::Statement(statement) => statement,
            Node::Test(test) => {
                self.statements.push(test.span);
                return self.branches.extend([Way::Holds, Way::Fails].map(|way| (test.span, way)));
            }
        };
        match &statement.kind {
            StatementKind::Do(actions) if !actions.is_empty() => {
                self.statements.push(statement.span)
            }
            StatementKind::Arm(armed) => {
                self.statements.push(statement.span);
                self.branches
                    .extend(armed.handler.as_ref().map(|_| (statement.span, Way::Handles)));
            }
            StatementKind::Try(parts) => {
                for catch in
                    parts.iter().flat_map(|part| &part.catches).filter(|it| it.body.is_some())
                {
                    self.catches.push(catch.span);
                    self.branches.push((catch.span, Way::Handles));
                }
            }
            _ => {}
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Hits {
    /// How often the run came to a statement from another.
    pub arrivals: FxHashMap<Span, u64>,
    pub ways: FxHashMap<(Span, Way), u64>,
    /// Those of the late text that has run.
    pub sites: Sites,
    /// For each frame, its latest statement. One in the source may be several in the lowered form.
    latest: Vec<Span>,
    listed: rustc_hash::FxHashSet<Span>,
}

impl Hits {
    pub(crate) fn of(&self, span: Span, way: Way) -> u64 {
        self.ways.get(&(span, way)).copied().unwrap_or(0)
    }
}

impl Observer for Hits {
    fn statement(&mut self, span: Span, run: &Inspection<'_>) {
        let depth = run.depth().index();
        self.latest.resize(depth + 1, Span::NOWHERE);
        if std::mem::replace(&mut self.latest[depth], span) != span {
            *self.arrivals.entry(span).or_default() += 1;
        }
    }

    fn decided(&mut self, test: Span, holds: bool, _: &Inspection<'_>) {
        *self.ways.entry((test, if holds { Way::Holds } else { Way::Fails })).or_default() += 1;
    }

    fn handled(&mut self, _: &Condition, handler: Span, _: &Inspection<'_>) {
        *self.ways.entry((handler, Way::Handles)).or_default() += 1;
    }

    fn entered(&mut self, _: &[BoundParameter], run: &Inspection<'_>) {
        self.latest.truncate(run.depth().index());
        let frame = run.frame(run.depth());
        if frame.kind == FrameKind::Late {
            let mut sites = Sites::default();
            sites.add(frame.unit);
            // The same text may run any number of times.
            let mut is_new = false;
            sites.statements.iter().for_each(|span| is_new |= self.listed.insert(*span));
            if is_new {
                self.sites.add(frame.unit);
            }
        }
    }
}
