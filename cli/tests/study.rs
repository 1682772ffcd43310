//! `check`, `explain`, `trace` and `study`, through the binary.
#![cfg(test)]

use std::path::Path;

use assert_cmd::cargo::cargo_bin_cmd;
use rstest::rstest;
use serde_json::{Value, json};

const LIBRARY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/examples/library");

/// The status, standard output and standard error.
fn quartet(folder: impl AsRef<Path>, arguments: &str) -> (i32, String, String) {
    let output =
        cargo_bin_cmd!("quartet").current_dir(folder).args(arguments.split(' ')).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

fn folder(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    folder
}

fn events(folder: impl AsRef<Path>, arguments: &str) -> Vec<Value> {
    let (_, lines, _) = quartet(folder, &format!("trace {arguments} --json --unknown record"));
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[rstest]
#[case("check .", 0)]
#[case("check . --deny warnings", 1)]
#[case("check . --deny parameter-short", 1)]
#[case("check . --deny aliased-arguments", 0)]
#[case("check restock.jzz --deny warnings --allow lossy-conversion,static-local", 0)]
#[case("check . --allow parameter-overun", 2)]
#[case("explain static-local", 0)]
#[case("explain statik-local", 2)]
#[case("trace audit.clp", 1)]
#[case("trace statement.soul", 0)]
fn statuses(#[case] arguments: &str, #[case] status: i32) {
    assert_eq!(quartet(LIBRARY, arguments).0, status);
}

#[test]
fn a_denied_hazard_is_an_error_that_rejects_no_file() {
    let (_, text, _) = quartet(LIBRARY, "check dayend.clp --format json --deny parameter-overrun");
    let checked: Value = serde_json::from_str(&text).unwrap();
    assert_eq!(checked["files"], json!([{"path": "dayend.clp", "dialect": "cl", "status": "ok"}]));
    let first = &checked["diagnostics"][0];
    let at = |it: &Value| json!([it["file"], it["line"], it["column"]]);
    assert_eq!(
        json!([first["code"], first["severity"], first["harm"]]),
        json!(["parameter-overrun", "error", "high"])
    );
    assert_eq!(
        [at(first), at(&first["related"][0])],
        [json!(["dayend.clp", 9, 17]), json!(["nextbatch.clp", 3, 5])]
    );
}

#[test]
fn the_output_is_the_same_for_any_number_of_threads() {
    let with = |threads: &str| {
        let mut command = cargo_bin_cmd!("quartet");
        command.args(["check", LIBRARY, "--format", "json"]).env("RAYON_NUM_THREADS", threads);
        command.output().unwrap().stdout
    };
    assert!(with("1").len() > 1_000 && with("1") == with("7"));
}

#[test]
fn sarif_has_rules_regions_and_escaped_uris() {
    let files = folder(&[("A#1 b.clp", "PGM\n  CALL GONE\nENDPGM\n")]);
    let log: Value = serde_json::from_str(&quartet(&files, "check . --format sarif").1).unwrap();
    let (run, result) = (&log["runs"][0], &log["runs"][0]["results"][0]);
    assert_eq!(
        json!([log["version"], result["ruleId"], result["level"]]),
        json!(["2.1.0", "missing-callee", "note"])
    );
    assert_eq!(
        run["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize]["id"],
        "missing-callee"
    );
    let region = json!({"startLine": 2, "startColumn": 3, "endLine": 2, "endColumn": 12});
    let expected = json!({"artifactLocation": {"uri": "A%231%20b.clp"}, "region": region});
    assert_eq!(result["locations"][0]["physicalLocation"], expected);
}

#[rstest]
#[case("check .")]
#[case("trace a.clp --unknown record")]
fn escape_codes_reach_the_terminal_as_text(#[case] arguments: &str) {
    let files = folder(&[(
        "a.clp",
        "PGM\nCALL 'X\u{1b}[2J' /* \u{1b}]0;t\u{7} */\nSNDPGMMSG '\u{1b}[31m'\nENDPGM\n",
    )]);
    let (_, output, errors) = quartet(&files, arguments);
    let shown = output + &errors;
    assert!(shown.contains("\u{241b}[2J") && !shown.contains(['\u{1b}', '\u{7}']), "{shown}");
}

#[test]
fn a_trace_draws_an_overrun() {
    let (_, tree, _) =
        quartet(LIBRARY, "trace dayend.clp --unknown record --name nextb* --depth 0");
    // Seven blanks, then the first two letters of OPEN; afterwards B00004217 in EBCDIC.
    let expected = "\
┌ NEXTBATCH (dayend.clp:9)
│ &NUMBER text(9) = '       OP'  (inout, address of &BATCH text(7) = '')
│     byte   1              6
│     hex    40 40 40 40 40 40 40 D6 D7
│     text                        O  P
│     owner  [&BATCH------------] [---- &STATE
│     callee [&NUMBER-----------------]
│ &NUMBER '       OP' → 'B00004217', so &BATCH '' → 'B000042'
│     byte   1              6
│     hex    C2 F0 F0 F0 F0 F4 F2 F1 F7
│     text   B  0  0  0  0  4  2  1  7
│     owner  [&BATCH------------] [---- &STATE
│     callee [&NUMBER-----------------]
└ NEXTBATCH returns
";
    assert_eq!(tree, expected);
}

#[test]
fn a_trace_shows_a_copy_once_it_has_gone_back() {
    let events = events(LIBRARY, "restock.jzz --name receive");
    let stock = &events[1]["arguments"][0];
    let values = ["argument_before", "before", "after", "argument_after"].map(|key| &stock[key]);
    assert_eq!(values, ["10.75", "10", "22", "22.00"]);
    assert_eq!(events[0]["arguments"][0]["binding"], "copy");
}

#[test]
fn a_trace_shows_the_copy_that_a_caller_makes_by_its_own_definition() {
    let files = folder(&[
        ("bump.jzc", "DEFINE Bump PARAMETERS BOTH DATA(N SMALLINT INOUT);\n"),
        ("bump.jzz", "COPY Bump;\nSUBPROGRAM Bump;\nBump.N += 1;\n"),
        (
            "m.jzz",
            "PROGRAM M BATCH;\nCOPY Bump;\nDEFINE W DATA(A DECIMAL(5,2) VALUE 3.75);\nCALL Bump(W.A);\n",
        ),
    ]);
    let events = events(&files, "m.jzz --name bump");
    let (start, end) = (&events[0]["arguments"][0], &events[1]["arguments"][0]);
    let seen = [&start["binding"], &start["passed"], &start["before"], &end["argument_after"]];
    assert_eq!(seen, ["copy", "packed(5 2)", "3", "4.00"]);
}

#[test]
fn a_trace_follows_a_condition_to_its_handler() {
    let files = folder(&[
        ("a.clp", "PGM\nCALL B\nMONMSG CPF9898\nWRKSPLF\nENDPGM\n"),
        (
            "b.clp",
            "PGM\nSNDPGMMSG MSGID(CPF9898) MSGF(QCPFMSG) MSGDTA('no') MSGTYPE(*ESCAPE)\nENDPGM\n",
        ),
    ]);
    let events = events(&files, "a.clp");
    let kinds: Vec<_> = events.iter().map(|event| &event["event"]).collect();
    assert_eq!(
        kinds,
        ["call", "call", "raised", "return", "handled", "effect", "journal", "return"]
    );
    let handled =
        json!([events[4]["id"], events[4]["line"], events[4]["raised"], events[3]["unwound"]]);
    assert_eq!(handled, json!(["CPF9898", 3, {"file": "b.clp", "line": 2}, true]));
}

#[test]
fn a_study_replaces_its_two_files_and_leaves_no_others() {
    let out = folder(&[("index.html", "old")]);
    assert_eq!(quartet(LIBRARY, &format!("study . --out {}", out.path().display())).0, 0);
    let read = |name| std::fs::read_to_string(out.path().join(name)).unwrap();
    let study: Value = serde_json::from_str(&read("study.json")).unwrap();
    assert_eq!(
        json!([study["title"], study["findings"][0]["code"]]),
        json!(["library", "parameter-overrun"])
    );
    assert!(read("index.html").starts_with("<!doctype html>"));
    assert_eq!(std::fs::read_dir(out.path()).unwrap().count(), 2);
}
