//! `quartet test`.

use std::fs::read_to_string;

use rstest::rstest;
use tempfile::TempDir;

use crate::{folder, quartet, repository};

const GREET: &str =
    "PGM\nDCL &N *DEC (3 0) 7\nSNDPGMMSG MSG('one')\nSNDPGMMSG MSG('two')\nENDPGM\n";

fn case(rest: &str) -> TempDir {
    folder(&[("a/main.clle", GREET), ("a/case.toml", &format!("main = 'main.clle'\n{rest}"))])
}

#[test]
fn the_examples_pass() {
    quartet(repository(), &["test", "docs/examples"], "").shows(0, &[" passed, 0 failed"]);
}

#[rstest]
#[case("output = ['one', 'two']", 0, "1 passed, 0 failed")]
#[case("values = { '&n' = 7 }", 0, "1 passed")]
#[case("output = ['one', 'three']", 1, "    - three\n    + two")]
#[case("outcome = 'failed'", 1, "the outcome is ok, not failed")]
#[case("values = { '&N' = '8' }", 1, r#"&N is "7", not "8""#)]
#[case("codes = ['overrun']", 1, "overrun was not reported")]
#[case("effects = ['CALL PGM(X)']", 1, "- CALL PGM(X)")]
#[case("records = { STOCK = [] }", 1, "the run has no file STOCK")]
#[case("ouput = []", 2, "did you mean `output`?")]
#[case("", 2, "expects nothing")]
fn an_expectation_decides_the_status(
    #[case] expect: &str,
    #[case] status: i32,
    #[case] text: &str,
) {
    quartet(case(&format!("[expect]\n{expect}")), &["test"], "").shows(status, &[text]);
}

#[test]
fn finding_no_case_is_no_pass() {
    quartet(folder(&[]), &["test"], "").shows(2, &["no case.toml"]);
    let cases = case("[expect]\noutcome = 'ok'");
    quartet(&cases, &["test", "--filter", "zebra"], "").shows(2, &["matches none"]);
}

#[test]
fn a_filter_picks_by_title() {
    let cases = folder(&[
        ("main.clle", GREET),
        ("a/case.toml", "title = 'Month end'\nmain = '../main.clle'\nexpect.outcome = 'ok'"),
        ("b/case.toml", "main = '../main.clle'\nexpect.outcome = 'failed'"),
    ]);
    quartet(&cases, &["test", "--filter", "month"], "")
        .shows(0, &["1 passed, 0 failed, 1 filtered out"]);
}

#[test]
fn an_endless_case_fails_and_is_not_blessed() {
    let cases = folder(&[
        ("main.clle", "PGM\nA: GOTO A\nENDPGM"),
        ("case.toml", "main = 'main.clle'\nexpect.outcome = 'ok'"),
    ]);
    quartet(&cases, &["test", "--bless"], "").shows(1, &["the outcome is limit", "not blessed"]);
}

#[test]
fn the_cases_clock_wins() {
    let cases = folder(&[
        ("main.soul", "BEGIN\nPRINT $TIME\nEND"),
        (
            "case.toml",
            "main = 'main.soul'\nnow = 2026-03-31T23:59:00\nexpect.output = ['23:59:00']",
        ),
    ]);
    quartet(&cases, &["test", "--now", "2020-01-01"], "").shows(0, &["1 passed"]);
}

#[test]
fn blessing_keeps_comments_and_other_keys() {
    let cases = case(
        "args = [] # none\n\n# Why.\n[expect]\n# Lines.\noutput = ['old'] # end\nvalues = { '&N' = '1' }\n",
    );
    quartet(&cases, &["test", "--bless"], "").shows(0, &["1 blessed"]);
    let text = read_to_string(cases.path().join("a/case.toml")).unwrap();
    let expected = "main = 'main.clle'\nargs = [] # none\n\n# Why.\n[expect]\n# Lines.\n\
        output = [\n  \"one\",\n  \"two\",\n] # end\nvalues = { '&N' = \"7\" }\noutcome = \"ok\"\n";
    assert_eq!(text, expected);
    quartet(&cases, &["test", "--bless"], "").shows(0, &["1 passed, 0 failed\n"]);
    assert_eq!(cases.path().join("a").read_dir().unwrap().count(), 2);
}

#[test]
fn blessing_a_rejection_records_its_reason() {
    let cases =
        folder(&[("main.clle", "PGM\nCHGVAR &X 1\nENDPGM"), ("case.toml", "main = 'main.clle'")]);
    quartet(&cases, &["test", "--bless"], "").shows(0, &["1 blessed"]);
    std::fs::write(cases.path().join("main.clle"), "PGM\nGOTO NOWHERE\nENDPGM").unwrap();
    quartet(&cases, &["test"], "").shows(1, &["undeclared-variable was not reported"]);
}

#[test]
fn records_are_compared_and_blessed_in_fresh_state() {
    let cases = folder(&[
        ("stock.csv", "ITEM,HELD\nNUT,4\n"),
        ("main.soul", "OPEN STOCK\nBEGIN\nSTORE RECORD\nITEM = BOLT\nHELD = 9\nEND STORE\nEND"),
        ("case.toml", "main = 'main.soul'\n[expect.records]\nstock = [{ HELD = 4 }, { HELD = 8 }]"),
    ]);
    let arguments = ["test", "--state", "job.state"];
    quartet(&cases, &arguments, "").shows(1, &[r#"- { HELD = "8" }"#, r#"+ { HELD = "9" }"#]);
    quartet(&cases, &["test", "--bless"], "").shows(0, &["1 blessed"]);
    quartet(&cases, &arguments, "").shows(0, &["1 passed"]);
    assert!(!cases.path().join("job.state").exists());
}

#[test]
fn junit_holds_a_failure_as_text() {
    let cases = case("expect.output = ['<a & b>']");
    quartet(&cases, &["test", "--junit", "out/results.xml"], "").shows(1, &[]);
    let xml = read_to_string(cases.path().join("out/results.xml")).unwrap();
    assert!(xml.contains(r#"tests="1""#) && xml.contains(r#"failures="1""#), "{xml}");
    assert!(xml.contains("- &lt;a &amp; b&gt;"), "{xml}");
}

#[test]
fn coverage_sums_the_cases_and_lists_what_never_ran() {
    let case = "main = '../lib/main.soul'\nexpect.outcome = 'ok'";
    let cases = folder(&[
        ("lib/main.soul", "BEGIN\nIF 1 EQ 2 THEN\nPRINT 'NO'\nEND IF\nPRINT 'YES'\nEND"),
        ("lib/unused.sdfp", "/WRITE-TEXT 'never'"),
        ("a/case.toml", case),
        ("b/case.toml", case),
    ]);
    quartet(&cases, &["test", "--coverage", "lcov.info"], "").shows(0, &["2 of 4 lines ran"]);
    let expected = "TN:\nSF:lib/main.soul\nBRDA:2,0,0,0\nBRDA:2,0,1,2\nBRF:2\nBRH:1\n\
        DA:2,2\nDA:3,0\nDA:5,2\nLF:3\nLH:2\nend_of_record\n\
        TN:\nSF:lib/unused.sdfp\nDA:1,0\nLF:1\nLH:0\nend_of_record\n";
    assert_eq!(read_to_string(cases.path().join("lcov.info")).unwrap(), expected);
}
