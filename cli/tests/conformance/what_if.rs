//! `quartet compare --as`.

use quartet_base::convention::Convention;
use quartet_conformance::{Case, find_cases};
use quartet_dialects::internal::FrontEnd;
use quartet_host::terminal::Capture;
use quartet_ir::Procedure;
use quartet_machine::Outcome;
use quartet_study::compare::{Bench, Replies, Verdict};
use quartet_study::compare::{Scope, gap};
use rstest::rstest;
use serde_json::json;

use crate::{folder, quartet, repository};

#[rstest]
#[case("cases/soul/recursion-shares-one-set-of-locals/main.soul", "modern", "locals", 11, "1", "2")]
#[case(
    "cases/cl/short-receiver-blanks-own-bytes/main.clle",
    "modern",
    "binding",
    3,
    "    HOUSE-12",
    ""
)]
#[case("cases/jazz/perform-same-argument-twice/main.jzz", "cl", "binding", 15, "5", "10")]
#[case("topics/output-on-entry/soul/main.soul", "jazz-call", "output-reset", 7, "7", "0")]
#[case("topics/passed-twice/jazz-call/main.jzz", "jazz-perform", "binding", 4, "2", "1")]
#[case("topics/passed-twice/sdfp/main.sdfp", "modern", "binding", 6, "2", "1")]
#[case("topics/locals/cl/main.clle", "soul", "locals", 3, "0", "1")]
fn the_first_difference_has_its_line_values_and_cause(
    #[case] file: &str,
    #[case] convention: &str,
    #[case] cause: &str,
    #[case] line: u32,
    #[case] left: &str,
    #[case] right: &str,
) {
    let ran = quartet(
        repository().join("conformance"),
        &["compare", file, "--as", convention, "--json"],
        "",
    );
    let (json, first) = (ran.json(), &ran.json()["first_difference"]);
    assert_eq!((ran.status, &json["same"], &json["causes"]), (1, &json!(false), &json!([cause])));
    assert_eq!(
        [&first["line"], &first["left"], &first["right"]],
        [&json!(line), &json!(left), &json!(right)]
    );
}

#[rstest]
#[case("cases/cl/ebcdic-collation/main.clle", "modern", &["collation"])]
#[case("topics/error-in-callee/cl/main.clle", "modern", &["errors"])]
#[case("topics/overflow/jazz/main.jzz", "modern", &["overflow"])]
#[case("topics/overflow/cl/main.clle", "jazz-call", &["overflow"])]
#[case("topics/constant-argument/cl/main.clle", "sdfp", &["constants"])]
#[case("topics/constant-argument/soul/main.soul", "cl", &["binding", "constants"])]
#[case("topics/overflow/soul/main.soul", "jazz-call", &["overflow"])]
#[case("topics/recursion/jazz-perform/main.jzz", "modern", &["locals"])]
#[case("topics/locals/sdfp/main.sdfp", "soul", &["locals"])]
#[case("topics/text-order/sdfp/main.sdfp", "modern", &["collation"])]
fn every_axis_can_be_a_cause(
    #[case] file: &str,
    #[case] convention: &str,
    #[case] causes: &[&str],
) {
    let ran = quartet(
        repository().join("conformance"),
        &["compare", file, "--as", convention, "--json"],
        "",
    );
    assert_eq!(ran.json()["causes"], json!(causes), "{}", ran.output);
}

/// A Jazz program is also under its own convention as `jazz-perform` or `jazz-call`, if that is the
/// only kind of call that it makes.
#[test]
fn no_case_differs_under_its_own_convention() {
    let roots = ["cases", "topics"].map(|name| repository().join("conformance").join(name));
    let mut compared = 0;
    for folder in find_cases(&roots).unwrap() {
        let case = Case::read(&folder.join("case.toml")).unwrap();
        let is_supported = !case.expect.codes.iter().any(|code| code == "unsupported");
        if !matches!(case.expect.outcome(), Outcome::Ok | Outcome::Failed) || !is_supported {
            continue;
        }
        let (workspace, program) = case.open(&folder, &Default::default(), |_| {}).unwrap();
        let programs =
            workspace.programs_under(&[program.member.path.parent().unwrap().to_owned()]).unwrap();
        let units = programs.iter().filter_map(|program| program.compiled.unit.as_ref());
        let calls = units.flat_map(|unit| &unit.procedures).flat_map(Procedure::calls);
        let used: Vec<Convention> = calls.map(|call| call.convention).collect();
        let all = program.dialect.call_rules();
        let narrower =
            all[1..].iter().filter(|rules| used.iter().all(|&it| rules.counterpart(it) == it));
        let arguments = case.arguments(&program);
        let mut bench = Bench::new(workspace, program, Scope::without(&[]));
        for rules in all[..1].iter().chain(narrower) {
            let mut user = Capture::answering(&case.stdin);
            let comparison =
                bench.what_if(*rules, &arguments, &mut Replies::asked_of(&mut user)).unwrap();
            if gap(&comparison.original).is_some() {
                continue;
            }
            let verdict = comparison.verdict;
            assert!(matches!(verdict, Verdict::Same), "{folder:?} as {}: {verdict:#?}", rules.name);
            compared += 1;
        }
    }
    assert!(compared > 300, "only {compared} comparisons");
}

/// Arguments match their parameters, locals are set before use, and nothing overflows.
const TIDY: &[(&str, &str)] = &[
    (
        "main.clle",
        "PGM\nDCL &N *DEC (5 0) 4\nDCL &AT *PTR\nDCL &NOW *CHAR 20\nCHGVAR &AT %ADDR(&N)\n\
      RTVSYSVAL QDATETIME &NOW\nCALL TWICE (&N 'pears')\nCALL TWICE (&N 'plums')\n\
      CALL QCMDEXC ('CRTDTAARA QTEMP/MARK *CHAR 4' 28)\nSNDPGMMSG MSG(%CHAR(&N))\nENDPGM",
    ),
    (
        "twice.clle",
        "PGM (&N &WHAT)\nDCL &N *DEC (5 0)\nDCL &WHAT *CHAR 32\nDCL &WORK *DEC (5 0)\n\
      CHGVAR &WORK (&N * 2)\nCHGVAR &N &WORK\nSNDPGMMSG MSG(&WHAT)\nENDPGM",
    ),
    (
        "main.soul",
        "BEGIN\n%N IS FIXED\n%M IS FIXED\n%N = $READ('N?')\nCALL TWICE(%N, %M, 'PEARS', 2)\n\
      CALL TWICE(%M, %N, 'PLUMS', 2)\nPRINT %N\n\
      SUBROUTINE TWICE(%A IS FIXED, %B IS FIXED OUTPUT, %WHAT IS STRING, %BY IS FLOAT)\n\
      %WORK IS FIXED\n%WORK = %A * %BY\n%B = %WORK\nPRINT %WHAT\nEND SUBROUTINE\nEND",
    ),
    (
        "main.sdfp",
        "/DECLARE-VARIABLE M\n/CALL-PROCEDURE TWICE,(4,M)\n/CALL-PROCEDURE TWICE,(&M,M)\n/WRITE-TEXT '&M'",
    ),
    (
        "twice.sdfp",
        "/BEGIN-PARAMETER-DECLARATION\n/DECLARE-PARAMETER A(TYPE=*INTEGER)\n\
      /DECLARE-PARAMETER B(TRANSFER-TYPE=*BY-REFERENCE)\n/END-PARAMETER-DECLARATION\n\
      /DECLARE-VARIABLE WORK(TYPE=*INTEGER)\n/WORK = A * 2\n/B = WORK",
    ),
    (
        "main.jzz",
        "PROGRAM Main BATCH;\nCOPY Twice;\nDEFINE W DATA(N SMALLINT VALUE 4, M SMALLINT);\n\
      DEFINE Again PARAMETERS ROUTINE DATA(A SMALLINT INPUT, B SMALLINT OUTPUT);\n\
      CALL Twice(W.N, W.M);\nPERFORM Again(W.M, W.N);\nDISPLAY (W.N);\n\
      ROUTINE Again;\nAgain.B = Again.A * 2;\nEND ROUTINE Again;",
    ),
    ("twice.jzc", "DEFINE Twice PARAMETERS BATCH DATA(A SMALLINT INPUT, B SMALLINT OUTPUT);"),
    ("twice.jzz", "COPY Twice;\nSUBPROGRAM Twice;\nTwice.B = Twice.A * 2;"),
];

#[rstest]
fn a_program_without_quirks_is_the_same_under_all(
    #[values("main.clle", "main.soul", "main.sdfp", "main.jzz")] file: &str,
    #[values("cl", "soul", "sdfp", "jazz-perform", "jazz-call", "modern")] convention: &str,
) {
    let library = folder(TIDY);
    quartet(&library, &["run", file], "4\n").shows(0, &["16"]);
    quartet(&library, &["compare", file, "--as", convention], "4\n").shows(0, &["no difference"]);
}

const STORES: &str = "OPEN STOCK\nBEGIN\nCALL TALLY\nCALL TALLY\nSUBROUTINE TALLY\n%N IS FIXED\n%N = %N + 1\n\
    STORE RECORD\nHELD = %N\nEND STORE\nEND SUBROUTINE\nEND";

#[test]
fn records_count_and_a_state_file_is_only_read() {
    let library = folder(&[("main.soul", STORES), ("stock.csv", "HELD\n")]);
    quartet(&library, &["run", "main.soul", "--state", "job"], "").shows(0, &[]);
    let before = std::fs::read(library.path().join("job")).unwrap();
    for state in ["job", "absent"] {
        quartet(&library, &["compare", "main.soul", "--as", "modern", "--state", state], "")
            .shows(1, &["the cause is locals", "of the file STOCK ends as {HELD=1}, not {HELD=2}"]);
    }
    assert_eq!(std::fs::read(library.path().join("job")).unwrap(), before);
    assert!(!library.path().join("absent").exists());
}

#[test]
fn a_loop_that_other_rules_make_endless_is_a_difference() {
    let text = "BEGIN\n%N IS FIXED\nREPEAT WHILE %N LT 3\nCALL STEP(%N)\nEND REPEAT\n\
        SUBROUTINE STEP(%P IS FIXED OUTPUT)\n%P = %P + 1\nEND SUBROUTINE\nEND";
    quartet(folder(&[("main.soul", text)]), &["compare", "main.soul", "--as", "modern"], "")
        .shows(1, &["the cause is output-reset", "the outcome is limit, not ok"]);
}

#[rstest]
#[case("PGM\nCHGVAR &X 1\nENDPGM", 3, "does not compile")]
#[case("PGM\nA: GOTO A\nENDPGM", 4, "reached a limit")]
#[case("PGM\nCALL ELSEWHERE\nENDPGM", 1, "a program or a command that is missing")]
fn a_run_that_stops_early_says_so(#[case] text: &str, #[case] status: i32, #[case] shown: &str) {
    let arguments = ["compare", "main.clle", "--as", "modern", "--max-steps", "99"];
    quartet(folder(&[("main.clle", text)]), &arguments, "").shows(status, &[shown]);
}
