//! A byte diagram for the terminal: hex, text, the owner of each byte, and the receiver over them.

use quartet_study::diagram::Stretch;
use quartet_study::trace::Bytes;

use super::printable;

const ROW: u32 = 20;
/// The columns of one byte.
const CELL: usize = 3;

/// Of a long overlay, the rows at its start, at the end of each side and at the next owner are shown.
pub(crate) fn diagram(bytes: &Bytes) -> Vec<String> {
    let diagram = &bytes.diagram;
    let width = bytes.diagram.width();
    let ends = [
        0,
        diagram.passed.saturating_sub(1),
        diagram.passed,
        diagram.receiver.end().saturating_sub(1),
        diagram.receiver.end(),
    ];
    let mut rows: Vec<_> = ends.into_iter().filter(|at| *at < width).map(|at| at / ROW).collect();
    rows.extend((0..width.div_ceil(ROW)).take(if width <= 4 * ROW { 4 } else { 0 }));
    rows.sort_unstable();
    rows.dedup();
    let text = Vec::from_iter(bytes.text.chars());
    let mut lines = Vec::new();
    let mut next = 0;
    for row in rows {
        let range = row * ROW..width.min((row + 1) * ROW);
        if row > next {
            lines.push("...".to_owned());
        }
        next = row + 1;
        let cells = |cell: &dyn Fn(usize) -> String| {
            range.clone().map(|at| format!("{:CELL$}", cell(at as usize))).collect::<String>()
        };
        let number =
            |at: usize| if at.is_multiple_of(5) { (at + 1).to_string() } else { String::new() };
        let numbers =
            range.clone().step_by(5).map(|at| format!("{:1$}", number(at as usize), 5 * CELL));
        let character = |at: usize| match text.get(at) {
            Some(character) if character.is_control() => ".".to_owned(),
            other => other.map(char::to_string).unwrap_or_default(),
        };
        let parts = [
            ("byte", numbers.collect()),
            ("hex", cells(&|at| bytes.hex.get(2 * at..2 * at + 2).unwrap_or("??").to_owned())),
            ("text", cells(&character)),
            ("owner", bars(&diagram.owners, range.start, range.end)),
            ("callee", bars(std::slice::from_ref(&diagram.receiver), range.start, range.end)),
        ];
        lines.extend(parts.map(|(label, part)| format!("{label:7}{part}").trim_end().to_owned()));
    }
    if next * ROW < width {
        lines.push("...".to_owned());
    }
    lines
}

/// Each stretch as `[NAME---]`, without the bracket at an end that lies outside the row. A name
/// with no room follows the row.
fn bars(stretches: &[Stretch], start: u32, end: u32) -> String {
    let mut line = String::new();
    let mut reached = start;
    let mut crowded = Vec::new();
    for stretch in stretches {
        let from = stretch.start.max(reached);
        let to = stretch.end().min(end);
        if from >= to {
            continue;
        }
        let name = printable(&stretch.name);
        let room = (to - from) as usize * CELL - 1;
        let open = if from == stretch.start { "[" } else { "-" };
        let close = if to == stretch.end() { "]" } else { "-" };
        let fits = name.chars().count() <= room - 2;
        crowded.extend((!fits).then(|| name.to_string()));
        line += &" ".repeat((from - reached) as usize * CELL);
        line += &format!("{open}{:-<1$}{close} ", if fits { &name } else { "" }, room - 2);
        reached = to;
    }
    line + &crowded.join(", ")
}
