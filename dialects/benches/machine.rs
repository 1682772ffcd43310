//! Parsing, calls and decimals: `cargo bench -p quartet-dialects --bench machine`.
#![expect(clippy::expect_used, reason = "a benchmark that cannot run should stop")]

use std::hint::black_box;
use std::path::Path;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use quartet_base::number::{Decimal, Scale};
use quartet_dialects::internal::{Run, Workspace};
use quartet_host::terminal::Capture;
use quartet_machine::Outcome;

const PASSES: u64 = 100_000;
const ENDINGS: [&str; 4] = ["clle", "soul", "sdfp", "jzz"];

/// Times one of the workloads in `bench/`, per pass of its loop.
fn workload(criterion: &mut Criterion, name: &str, ending: &str) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../bench").join(name);
    let texts: Vec<_> = std::fs::read_dir(folder)
        .expect("the workload's folder")
        .flatten()
        .map(|entry| {
            let text = std::fs::read_to_string(entry.path()).expect("a source");
            (
                entry.file_name().to_string_lossy().into_owned(),
                text.replace("@N@", &PASSES.to_string()),
            )
        })
        .collect();
    let files: Vec<_> = texts.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect();
    let workspace = Workspace::in_memory(&files).expect("a workspace");
    let program = workspace.program_at(Path::new(&format!("main.{ending}"))).expect("a program");
    let run = || workspace.run(&program, Run::new(Vec::new(), &mut Capture::default())).outcome;
    assert_eq!(run(), Outcome::Ok);
    criterion
        .benchmark_group(name)
        .throughput(Throughput::Elements(PASSES))
        .bench_function(ending, |timer| timer.iter(run));
}

fn calls(criterion: &mut Criterion) {
    ENDINGS.into_iter().for_each(|ending| workload(criterion, "calls", ending));
}

fn decimals(criterion: &mut Criterion) {
    workload(criterion, "ledger", "clle");
    let [left, right] = ["1234567890123456789012.123456789", "-0.000137"]
        .map(|text| Decimal::parse(text).expect("a number"));
    criterion.bench_function("wide decimals", |timer| {
        timer.iter(|| black_box(left).checked_mul(black_box(right))?.checked_div(left, Scale(9)))
    });
}

/// From text to the lowered form, per line.
fn parsing(criterion: &mut Criterion) {
    let programs = [
        (
            "DCL &N *DEC (7 2)\n",
            "IF COND(&N *LT 100) THEN(CHGVAR VAR(&N) VALUE(&N + 1.5)) /* up */\n",
            "",
        ),
        ("BEGIN\n%N IS FIXED\n", "IF %N LT 100 THEN\n%N = %N + 1\nEND IF\n", "END\n"),
        ("/N = 0\n", "/IF (N < 100); N = N + 1; END-IF\n", ""),
        (
            "PROGRAM P BATCH;\nDEFINE W DATA(N INTEGER);\n",
            "IF W.N < 100 THEN;\nW.N += 1;\nEND IF;\n",
            "",
        ),
    ];
    for (ending, (head, body, tail)) in ENDINGS.into_iter().zip(programs) {
        let (name, text) = (format!("main.{ending}"), [head, &body.repeat(1_000), tail].concat());
        let compiles = || {
            let workspace = Workspace::in_memory(&[(&name, &text)]).expect("a workspace");
            workspace.program_at(Path::new(&name)).expect("a program").compiled.accepted().is_some()
        };
        assert!(compiles());
        let lines = Throughput::Elements(text.lines().count() as u64);
        criterion
            .benchmark_group("parsing")
            .throughput(lines)
            .bench_function(ending, |timer| timer.iter(compiles));
    }
}

criterion_group!(benches, parsing, calls, decimals);
criterion_main!(benches);
