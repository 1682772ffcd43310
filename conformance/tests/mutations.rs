//! Damaged copies of the cases compile and run without a panic, and the same both ways.
//! The seed is fixed; `fuzz/` searches further.

#![allow(clippy::unwrap_used)]

use std::path::{Path, PathBuf};

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use quartet_conformance::Trial;
use quartet_dialects::internal::{Dialect, Run, Workspace};
use quartet_host::settings::MemorySize;
use quartet_host::terminal::Capture;
use quartet_machine::Outcome;
use rstest::rstest;

const NUMBERS: [&str; 12] = [
    "0",
    "1",
    "-1",
    "32",
    "256",
    "32767",
    "65536",
    "2147483647",
    "4294967296",
    "9223372036854775807",
    "0.0000000000000000000000000000001",
    "99999999999999999999999999999999999999",
];
const MARKS: [&str; 12] = ["'", "(", ")", "&", "%", "-\n", "+\n", ";", ",", "*", "é", "\u{1F4BE}"];

#[derive(Debug, Clone)]
enum Damage {
    Number(Index, &'static str),
    Mark(Index, &'static str),
    /// One word takes the place of another.
    Word(Index, Index),
    LoseLine(Index),
    CopyLine(Index, Index),
}

fn damage() -> impl Strategy<Value = Damage> {
    let (at, one_of) = (any::<Index>, |choices: &[_]| prop::sample::select(choices.to_vec()));
    prop_oneof![
        4 => (at(), one_of(&NUMBERS)).prop_map(|(at, number)| Damage::Number(at, number)),
        1 => (at(), one_of(&MARKS)).prop_map(|(at, mark)| Damage::Mark(at, mark)),
        2 => (at(), at()).prop_map(|(to, from)| Damage::Word(to, from)),
        1 => at().prop_map(Damage::LoseLine),
        2 => (at(), at()).prop_map(|(to, from)| Damage::CopyLine(to, from)),
    ]
}

/// Runs of letters and digits, and each other character alone.
fn tokens(text: &str) -> Vec<&str> {
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || !byte.is_ascii();
    let runs = text.as_bytes().chunk_by(|left, right| is_word(left) && is_word(right));
    runs.map(|run| str::from_utf8(run).unwrap()).collect()
}

fn damaged(text: &str, damage: &Damage) -> String {
    let mut parts = match damage {
        Damage::LoseLine(_) | Damage::CopyLine(..) => text.split_inclusive('\n').collect(),
        _ => tokens(text),
    };
    let pick = |index: &Index, fits: fn(char) -> bool| {
        let places: Vec<_> = (0..parts.len()).filter(|&at| parts[at].starts_with(fits)).collect();
        (!places.is_empty()).then(|| *index.get(&places))
    };
    let change = match damage {
        Damage::Number(at, number) => pick(at, char::is_numeric).zip(Some(*number)),
        Damage::Mark(at, mark) => pick(at, |_| true).zip(Some(*mark)),
        Damage::LoseLine(at) => pick(at, |_| true).zip(Some("")),
        Damage::Word(to, from) => {
            pick(to, char::is_alphabetic).zip(pick(from, char::is_alphabetic).map(|at| parts[at]))
        }
        Damage::CopyLine(to, from) => {
            pick(to, |_| true).zip(pick(from, |_| true).map(|at| parts[at]))
        }
    };
    if let Some((at, new)) = change {
        parts[at] = new;
    }
    parts.concat()
}

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
        .into_iter()
        .flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] })
        .collect()
}

/// Runs every program of the library.
fn check(files: &[(&str, &str)]) -> Result<(), TestCaseError> {
    let Ok(mut workspace) = Workspace::in_memory(files) else { return Ok(()) };
    let settings = &mut workspace.settings;
    (settings.max_steps, settings.max_depth) = (Some(2_000), Some(50));
    (settings.max_memory, settings.state) = (Some(MemorySize(4 << 20)), None);
    settings.now = "2026-03-31T23:59:00".parse().ok();
    for member in workspace.library().members() {
        let Some(dialect) = Dialect::with_ending(&member.ending) else { continue };
        let program = workspace.program(member, dialect).unwrap();
        let [specialized, general] = [Trial::Specialized, Trial::Audited].map(|trial| {
            let mut terminal = Capture::answering("1\nY\n");
            let mut run = Run::new(Vec::new(), &mut terminal);
            run.options = trial.options(Vec::new());
            let report = workspace.run(&program, run);
            (report.outcome, report.values, terminal.lines)
        });
        prop_assert!(
            specialized == general
                || specialized.0 == Outcome::Limit
                || general.0 == Outcome::Limit
        );
    }
    Ok(())
}

#[rstest]
fn damaged_cases_end_cleanly(#[values("cl", "soul", "sdfp", "jazz")] dialect: &str) {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("cases").join(dialect);
    let paths = files_under(&root).into_iter().filter(|path| !path.ends_with("case.toml"));
    let read = |path: PathBuf| {
        let text = String::from_utf8_lossy(&std::fs::read(&path).unwrap()).into_owned();
        let within = path.strip_prefix(&root).unwrap().to_string_lossy().replace('\\', "/");
        within.split_once('/').map(|(case, name)| (case.to_owned(), name.to_owned(), text))
    };
    let files: Vec<_> = paths.filter_map(read).collect();
    let victim = prop::sample::select(files.clone());
    let samples =
        (victim, prop::collection::vec(damage(), 1..3)).prop_map(|((case, name, text), all)| {
            (case, name, all.iter().fold(text, |text, damage| damaged(&text, damage)))
        });
    // PROPTEST_CASES asks for more than the usual 256.
    let config =
        Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() };
    let outcome = TestRunner::new(config).run(&samples, |(case, name, text)| {
        let others = files.iter().filter(|file| file.0 == case && file.1 != name);
        let others = others.map(|(_, name, text)| (name.as_str(), text.as_str()));
        check(&others.chain([(name.as_str(), text.as_str())]).collect::<Vec<_>>())
    });
    outcome.unwrap();
}
