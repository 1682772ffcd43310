//! The last step of lowering: statements get their ids, and comments their owners.

use std::sync::Arc;

use quartet_base::source::{SourceFile, SourceMap, Span};

use crate::ids::{Comments, StatementId};
use crate::statement::{Block, Statement, StatementKind};
use crate::unit::Unit;
use crate::variable::{Home, Visibility};

/// Where a written statement or declaration starts, and its comments.
type Owner<'u> = (Span, &'u mut Comments);

impl Unit {
    /// Numbers the statements, and shares the comments out. One that follows other text on its
    /// line goes to the statement or variable before it, and any other to the one after it.
    pub fn finish(&mut self, mut comments: Vec<Span>, sources: &SourceMap) {
        comments.sort_unstable();
        comments.dedup();
        let mut owners = Vec::new();
        if !comments.is_empty() {
            // A variable that is found by name has only the place of a statement that uses it.
            let declared = self
                .variables
                .iter_mut()
                .filter(|it| it.visibility != Visibility::Hidden && it.home != Home::Named);
            owners.extend(declared.map(|variable| (variable.span, &mut variable.comments)));
        }
        let mut count = 0;
        let mut file = None;
        for procedure in &mut self.procedures {
            number(&mut procedure.body, &mut count, &mut |owner| {
                owners.extend((!comments.is_empty()).then_some(owner))
            });
        }
        owners.retain(|(span, _)| !span.is_nowhere());
        owners.sort_by_key(|(span, _)| start(*span));
        // Of several that start at one place, the first that is listed has the comments.
        owners.dedup_by_key(|(span, _)| start(*span));
        let mut next = 0;
        for (&comment, index) in comments.iter().zip(0..) {
            while owners.get(next).is_some_and(|(span, _)| start(*span) < start(comment)) {
                next += 1;
            }
            let has_earlier = next > 0 && owners[next - 1].0.file == comment.file;
            let at = next - usize::from(has_earlier && trails(comment, sources, &mut file));
            if let Some((span, own)) = owners.get_mut(at)
                && span.file == comment.file
            {
                own.start = if own.is_empty() { index } else { own.start };
                own.end = index + 1;
            }
        }
        self.comments = comments;
    }
}

fn start(span: Span) -> impl Ord {
    (span.file, span.range().start)
}

/// Whether other text stands before a comment on its line. `file` is the one looked at last.
fn trails(comment: Span, sources: &SourceMap, file: &mut Option<Arc<SourceFile>>) -> bool {
    if file.as_ref().is_none_or(|file| file.id != comment.file) {
        *file = sources.file(comment.file);
    }
    let before = file.as_ref().and_then(|file| file.text.as_bytes().get(..comment.range().start));
    let mut earlier = before.unwrap_or_default().iter().rev();
    earlier.find(|byte| !matches!(byte, b' ' | b'\t')).is_some_and(|byte| *byte != b'\n')
}

fn number<'u>(block: &'u mut Block, count: &mut usize, meet: &mut impl FnMut(Owner<'u>)) {
    for Statement { id, span, comments, kind } in block {
        *id = StatementId::new(*count);
        *count += 1;
        meet((*span, comments));
        let mut within = |block| number(block, count, meet);
        match kind {
            StatementKind::Do(_) | StatementKind::Label(_) => {}
            StatementKind::If { branches, otherwise } => {
                branches.iter_mut().for_each(|branch| within(&mut branch.body));
                within(otherwise);
            }
            StatementKind::Loop(repeated) => {
                within(&mut repeated.setup);
                within(&mut repeated.body);
                within(&mut repeated.step);
            }
            StatementKind::Group { body, .. } => within(body),
            StatementKind::Try(parts) => {
                for part in parts {
                    within(&mut part.body);
                    part.catches.iter_mut().flat_map(|it| &mut it.body).for_each(&mut within);
                    within(&mut part.otherwise);
                }
            }
            StatementKind::Arm(armed) => armed.handler.iter_mut().for_each(within),
            StatementKind::Subroutine(subroutine) => within(&mut subroutine.body),
        }
    }
}
