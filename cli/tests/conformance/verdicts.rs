//! What `compare` and `test` may and may not claim.

use std::fs::read_to_string;

use rstest::rstest;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::{folder, quartet, repository};

fn library() -> TempDir {
    folder(&[
        ("quartet.toml", "[job.data-areas]\nNEXTNO = '0001'\n[programs.POST]"),
        ("area.clle", "PGM\nCHGDTAARA NEXTNO '0002'\nENDPGM"),
        ("timed.clle", "PGM\nCALL POST PARM('A' '1200')\nENDPGM"),
        ("later.clle", "PGM\nCALL POST PARM('A' '1201')\nENDPGM"),
        (
            "says.clle",
            "PGM\nCHGDTAARA NEXTNO '0002'\nCALL POST PARM('A')\nSNDPGMMSG 'done'\nENDPGM",
        ),
        ("says.sdfp", "/CALL-PROCEDURE POST,(A)\n/WRITE-TEXT 'done'"),
        ("wrong.sdfp", "/CALL-PROCEDURE POST,(B)\n/WRITE-TEXT 'done'"),
        ("idle.sdfp", "/X = 1"),
        ("doubles.clle", "PGM (&N)\nDCL &N *DEC (7 2)\nCHGVAR &N (&N * 2)\nENDPGM"),
        ("lacks.clle", "PGM\nCALL ABSENT\nENDPGM"),
        ("probes.clle", "PGM\nCALL ABSENT\nMONMSG CPF0001\nENDPGM"),
        ("rc8.jzz", "PROGRAM Rc8 BATCH;\nRETURN-CODE = 8;"),
        ("submits.clle", "PGM\nSBMJOB CMD(CALL BATCH)\nENDPGM"),
        (
            "batch.clle",
            "PGM\nDCL &X *DEC (1 0)\nDCL &Y *DEC (3 0) 99\nIF ('A' *GT '1') THEN(CHGVAR &X &Y)\nENDPGM",
        ),
        (
            "refuses.clle",
            "PGM\nDCL &WHY *CHAR 9 'ok'\nIF ('A' *GT '1') THEN(CHGVAR &WHY 'refused')\n\
             SNDPGMMSG MSGID(CPF9898) MSGF(QCPFMSG) MSGDTA(&WHY) MSGTYPE(*ESCAPE)\nENDPGM",
        ),
    ])
}

#[rstest]
#[case::an_idle_port("area.clle --exec true", json!(false), 1)]
#[case::the_narrower_comparison("area.clle --exec true --ignore journal,changes", json!(true), 0)]
#[case::the_end_state_alone("area.clle --exec true --ignore journal", json!(false), 1)]
#[case::a_command_and_its_area("area.clle --exec true --ignore CHGDTAARA,NEXTNO", json!(true), 0)]
#[case::an_argument("timed.clle later.clle", json!(false), 1)]
#[case::that_argument_ignored("timed.clle later.clle --ignore POST.2", json!(true), 0)]
#[case::another_ignored("timed.clle later.clle --ignore POST.1", json!(false), 1)]
#[case::all_ignored(
    "area.clle area.clle --ignore output,outcome,parameters,journal,changes",
    Value::Null,
    1
)]
#[case::what_both_dialects_have("says.clle says.sdfp", json!(true), 0)]
#[case::a_call_across_dialects("says.clle wrong.sdfp", json!(false), 1)]
#[case::nothing_in_common("area.clle idle.sdfp", Value::Null, 1)]
#[case::only_parameters_that_are_not_told("doubles.clle --exec true -- 4", Value::Null, 1)]
#[case::no_arguments("doubles.clle doubles.clle", Value::Null, 1)]
#[case::no_arguments_under_other_rules("doubles.clle --as modern", Value::Null, 1)]
#[case::an_argument_that_does_not_fit("doubles.clle doubles.clle -- many", Value::Null, 1)]
#[case::a_missing_callee("lacks.clle lacks.clle", Value::Null, 1)]
#[case::one_that_is_handled("probes.clle probes.clle", Value::Null, 1)]
#[case::a_port_that_cannot_start("area.clle --exec ./absent", Value::Null, 2)]
#[case::no_return_code("rc8.jzz --exec true", json!(false), 1)]
#[case::a_submitted_job("submits.clle --as modern", json!(false), 1)]
#[case::the_text_of_an_escape("refuses.clle --as modern", json!(false), 1)]
fn the_verdict_is(#[case] line: &str, #[case] same: Value, #[case] status: i32) {
    let arguments: Vec<_> = ["compare", "--json"].into_iter().chain(line.split(' ')).collect();
    let ran = quartet(library(), &arguments, "");
    assert_eq!((&ran.json()["same"], ran.status), (&same, status), "{ran:#?}");
}

#[test]
fn a_return_code_is_the_ports_exit_status() {
    quartet(library(), &["compare", "rc8.jzz", "--exec", "exit 8"], "")
        .shows(0, &["no difference"]);
}

#[test]
fn what_another_dialect_lacks_is_named() {
    quartet(library(), &["compare", "says.clle", "says.sdfp"], "")
        .shows(0, &["command CHGDTAARA, data-area NEXTNO"]);
}

#[test]
fn a_large_file_is_compared_whole() {
    let rows: String = (1..=3_000).map(|id| format!("{id},10\n")).collect();
    let program = |last: u32| {
        format!(
            "PROGRAM P BATCH;\nDEFINE Parts VSAM DATA(Id SMALLINT KEY, Stock SMALLINT);\n\
             PROCESS Parts UPDATE;\nIF Parts.Id <= {last} THEN; Parts.Stock *= 2; END IF;\nEND PROCESS Parts;"
        )
    };
    let files = [
        ("parts.csv", &*format!("Id,Stock\n{rows}")),
        ("all.jzz", &program(3_000)),
        ("most.jzz", &program(2_999)),
    ];
    quartet(folder(&files), &["compare", "all.jzz", "most.jzz"], "").shows(
        1,
        &["record 3000 of the file PARTS ends as {ID=3000, STOCK=10}, not {ID=3000, STOCK=20}"],
    );
}

#[rstest]
#[case::a_decimal_comma("GRADE;SALE;REBATE\nGOLD;1200,50;0\n", "(GOLD, 1200.50, 0)")]
#[case::a_missing_column("SALE,GRADE\n1200,GOLD\n", "(GOLD, 1200, 0)")]
#[case::a_trailing_separator("GRADE,SALE,REBATE,\nGOLD,1200,0,\n", "(GOLD, 1200, 0)")]
#[case::a_title("Orders March\nGRADE,SALE,REBATE\nGOLD,1200,\n", "row 3 (GOLD, 1200, 0)")]
#[case::a_further_column("GRADE,NOTE,SALE,REBATE\nGOLD,big one,1200,0\n", "(GOLD, 1200, 0)")]
#[case::no_header("GOLD\t1200\n", "row 1 (GOLD, 1200, 0)")]
fn inputs_are_read_as_record_files_are(#[case] table: &str, #[case] row: &str) {
    let original =
        read_to_string(repository().join("docs/examples/migration/old/rebate.clle")).unwrap();
    let files = folder(&[
        ("old.clle", &original),
        ("new.clle", &original.replace("0.05", "0.50")),
        ("in.csv", table),
    ]);
    quartet(files, &["compare", "old.clle", "new.clle", "--inputs", "in.csv"], "")
        .shows(1, &[row, "1 of 1 row"]);
}

#[test]
fn each_case_brings_its_arguments_and_settings() {
    let files = folder(&[
        (
            "old.clle",
            "PGM (&N)\nDCL &N *DEC (7 2)\nCALL POST PARM(&N)\nMONMSG CPF9898 EXEC(SNDPGMMSG 'failed')\nENDPGM",
        ),
        ("quartet.toml", "[programs.POST]"),
        ("t/fine/case.toml", "main = '../../old.clle'\nargs = [12.5]"),
        (
            "t/fails/case.toml",
            "main = '../../old.clle'\nargs = [1]\nprograms.POST.raises.id = 'CPF9898'",
        ),
    ]);
    let port = r#"p() { "$QUARTET" ask "CALL POST PARM($1)" || true; }; p"#;
    quartet(&files, &["compare", "old.clle", "--exec", port, "--cases", "t"], "")
        .shows(1, &["case t/fails: output line 1 is missing, not 'failed'", "1 of 2 cases"]);
    quartet(&files, &["compare", "old.clle", "--as", "cl", "--cases", "t"], "")
        .shows(0, &["0 of 2 cases"]);
}

const TYPED: &str = "PROGRAM P BATCH;\nDEFINE W DATA(Code CHAR(6) VALUE '42', Big DECIMAL(20,2) VALUE 123456789012345680);\n\
                     DEFINE O FB DATA(Zip CHAR(5), Sum DECIMAL(5,2));\nO.Zip = '2134'; O.Sum = 4.5; WRITE O;";

#[rstest]
#[case("values = { 'W.Code' = '000042' }", 1, "not \"000042\"")]
#[case("values = { 'W.Code' = '42', 'W.Big' = '123456789012345680' }", 0, "1 passed")]
#[case("values = { 'W.Big' = 123456789012345678.91 }", 1, "123456789012345678.91")]
#[case("values = { 'W.Cod' = '42' }", 2, "no variable W.Cod; did you mean W.Code?")]
#[case("records.O = [{ Zip = '02134' }]", 1, "records of O")]
#[case("records.O = [{ Zip = '2134', Sum = '4.5' }]", 0, "1 passed")]
#[case("records.O = [{ Erorr = '' }]", 2, "O has no field Erorr")]
#[case("journal = ['CALL X']", 1, "- CALL X\n    + no further entry")]
#[case("changes = []", 1, "+ file O: (absent) → 1 record: {SUM=4.5, ZIP=2134}")]
fn a_case_compares_by_type(#[case] expect: &str, #[case] status: i32, #[case] text: &str) {
    let files =
        folder(&[("p.jzz", TYPED), ("case.toml", &format!("main = 'p.jzz'\n[expect]\n{expect}"))]);
    quartet(files, &["test"], "").shows(status, &[text]);
}

#[rstest]
#[case("CALL ABSENT", 1, "not blessed: the case is not set up for its program: the program ABSENT")]
#[case(
    "SNDPGMMSG MSGID(CPF9898) MSGF(QCPFMSG) MSGTYPE(*ESCAPE)",
    0,
    "the outcome has changed from ok to failed"
)]
fn blessing_tells_of_a_failure(#[case] command: &str, #[case] status: i32, #[case] text: &str) {
    let files =
        folder(&[("p.clle", &format!("PGM\n{command}\nENDPGM")), ("case.toml", "main = 'p.clle'")]);
    quartet(files, &["test", "--bless"], "").shows(status, &[text]);
}

#[test]
fn a_failed_case_shows_the_line_of_the_first_entry_that_differs() {
    let files = library();
    std::fs::write(files.path().join("case.toml"), "main = 'timed.clle'").unwrap();
    quartet(&files, &["test", "--bless"], "").shows(0, &["1 blessed"]);
    std::fs::copy(files.path().join("later.clle"), files.path().join("timed.clle")).unwrap();
    quartet(&files, &["test"], "")
        .shows(1, &["they differ in 2", "timed.clle:2: CALL POST PARM('A' '1201')"]);
}

#[rstest]
#[case("state = 'x'", "cannot have `state`")]
#[case("[job]\nusr = 'A'", "did you mean `user`?")]
#[case("unknwn = 'record'", "did you mean `unknown`?")]
fn a_wrong_setting_breaks_a_case(#[case] setting: &str, #[case] text: &str) {
    let case = format!("main = 'p.clle'\nexpect.outcome = 'ok'\n{setting}");
    quartet(folder(&[("p.clle", "PGM\nENDPGM"), ("case.toml", &case)]), &["test"], "")
        .shows(2, &[text]);
}

#[test]
fn a_case_does_not_see_the_records_of_another() {
    let case = |count| format!("main = '../../count.soul'\nexpect.output = ['{count}']");
    let files = folder(&[
        (
            "count.soul",
            "OPEN STOCK\nBEGIN\nA: FIND ALL RECORDS\nEND FIND\nB: COUNT RECORDS IN A\nPRINT COUNT IN B\nEND",
        ),
        ("z/stock.csv", "ITEM\nNUT\n"),
        ("t/own/stock.csv", "ITEM\nNUT\nBOLT\n"),
        ("t/own/case.toml", &case(2)),
        ("t/shared/case.toml", &case(1)),
    ]);
    quartet(files, &["test"], "").shows(0, &["2 passed"]);
}

#[test]
fn coverage_counts_as_gcov_does() {
    let files = folder(&[
        ("case.toml", "main = 'm.clle'\nexpect.outcome = 'ok'"),
        (
            "m.clle",
            "PGM\nDCL &I *INT\nIF (&I = 1) THEN(CHGVAR &I 2)\nDOFOR &I 1 3\nCALL S\n\
             MONMSG CPF0000 EXEC(RETURN)\nENDDO\nRETURN\nENDPGM",
        ),
        ("s.sdfp", "/RAISE-ERROR\n/IF-BLOCK-ERROR\n/X = 1\n/END-IF"),
    ]);
    quartet(&files, &["test", "--coverage", "lcov"], "")
        .shows(0, &["m.clle: 4 of 5 lines and 3 of 5 branches ran"]);
    let expected = "TN: SF:m.clle BRDA:3,0,0,0 BRDA:3,0,1,1 BRDA:4,0,0,3 BRDA:4,0,1,1 BRDA:6,0,0,0 BRF:5 BRH:3 \
                    DA:3,1 DA:4,4 DA:5,3 DA:6,0 DA:8,1 LF:5 LH:4 end_of_record \
                    TN: SF:s.sdfp BRDA:2,0,0,3 BRF:1 BRH:1 DA:1,3 DA:2,3 DA:3,3 LF:3 LH:3 end_of_record ";
    assert_eq!(read_to_string(files.path().join("lcov")).unwrap().replace('\n', " "), expected);
}

#[test]
fn junit_holds_only_what_xml_can() {
    let files = folder(&[
        ("m.sdfp", "/X = 1"),
        ("case.toml", "main = 'm.sdfp'\nexpect.output = [\"x\\u0001\\uFFFF\"]"),
    ]);
    quartet(&files, &["test", "--junit", "out.xml"], "").shows(1, &[]);
    assert!(read_to_string(files.path().join("out.xml")).unwrap().contains("- x\u{FFFD}\u{FFFD}"));
}
