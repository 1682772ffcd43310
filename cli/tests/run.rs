//! What `run`, `check` and `lower` show, and the statuses that they end with.
#![cfg(test)]

use std::process::Output;

use assert_cmd::cargo::cargo_bin_cmd;
use rstest::rstest;
use serde_json::{Value, json};

const FILES: &[(&str, &str)] = &[
    ("fine.clle", "PGM &N\nDCL &N *DEC (15 5)\nCHGVAR &N (&N * 2)\nSNDPGMMSG 'done'\nENDPGM\n"),
    ("quoted.clle", "PGM\nCALL FINE '12'\nENDPGM\n"),
    ("slips.clle", "PGM\nDCL &TOTAL *INT\nCHGVAR &TOTL 1\nGOTO NOWHERE\n"),
    ("endless.clle", "TOP: GOTO TOP\n"),
    ("saves.clle", "SAVBRM LIB(PAY)\n"),
];

fn quartet(line: &str) -> Output {
    let folder = tempfile::tempdir().unwrap();
    FILES.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    let mut command = cargo_bin_cmd!("quartet");
    command.args(line.split(' ')).current_dir(&folder).env("NO_COLOR", "1").env_remove("RUST_LOG");
    command.output().unwrap()
}

#[rstest]
#[case::output("run fine.clle -- 4", 0, &["done"])]
#[case::bytes_declaration_argument_and_stack(
    "run quoted.clle",
    1,
    &["MCH1202", "X'F1F2404040404040'", "DCL &N *DEC (15 5)", "CALL FINE '12'", "FINE at fine.clle:3", "QUOTED at quoted.clle:2"]
)]
#[case::every_error_with_the_nearest_name("check slips.clle", 1, &["slips.clle:3:8", "^^^^^", "&TOTAL", "slips.clle:4:6"])]
#[case::missing_file("run absent.clle", 2, &["absent.clle"])]
#[case::rejected("run slips.clle", 3, &["&TOTL"])]
#[case::limit("run endless.clle --max-steps 100", 4, &["step-limit"])]
#[case::unknown_command("run saves.clle", 1, &["SAVBRM", "saves.clle:1"])]
#[case::dry_run("run saves.clle --unknown record", 0, &["SAVBRM LIB(PAY)"])]
#[case::spans("run fine.clle -v -- 4", 0, &["load", "lower", "run"])]
#[case::lowered_form("lower fine.clle", 0, &["&N := &N * 2"])]
fn shows(#[case] line: &str, #[case] status: i32, #[case] wanted: &[&str]) {
    let ended = quartet(line);
    let shown = String::from_utf8([ended.stdout, ended.stderr].concat()).unwrap();
    assert_eq!(ended.status.code(), Some(status), "{shown}");
    wanted.iter().for_each(|part| assert!(shown.contains(part), "no {part:?} in {shown}"));
}

#[test]
fn json_has_the_documented_keys() {
    let result: Value =
        serde_json::from_slice(&quartet("run fine.clle --json -- 1.5").stdout).unwrap();
    let expected = json!({
        "outcome": "ok", "output": ["done"], "values": { "&N": "3.00000" }, "messages": [], "effects": [], "stack": [],
        "journal": [], "changes": [],
    });
    assert_eq!(result, expected);
}
