//! The hazard checks, on small libraries. Each expected value follows from the declarations.
#![cfg(test)]

use std::path::{Path, PathBuf};

use quartet_base::diagnostic::Severity;
use quartet_dialects::internal::Workspace;
use quartet_study::Library;
use quartet_study::checks::{CHECKS, Finding, Level, Policy, reference};
use rstest::rstest;

fn findings(files: &[(&str, &str)], levels: &[(&str, Level)]) -> Vec<Finding> {
    let workspace = Workspace::in_memory(files).unwrap();
    let is_program =
        |path: &&str| !["rpg", "rpgle", "toml", "jzc"].iter().any(|it| path.ends_with(it));
    let paths: Vec<_> =
        files.iter().map(|(path, _)| *path).filter(is_program).map(PathBuf::from).collect();
    let programs = workspace.programs_under(&paths).unwrap();
    for program in &programs {
        assert!(program.compiled.accepted().is_some(), "{:?}", program.compiled.diagnostics);
    }
    let mut policy = Policy::from_settings(&workspace.settings.checks).unwrap();
    levels.iter().for_each(|(code, level)| policy.set(code, *level).unwrap());
    Library::link(&workspace, &programs).check(&policy)
}

/// Each finding as its code and its harm.
fn found(files: &[(&str, &str)]) -> String {
    let brief = |it: &Finding| format!("{} {}", it.code(), it.harm.name());
    findings(files, &[]).iter().map(brief).collect::<Vec<_>>().join(", ")
}

/// A CL program, with `;` between its commands.
fn cl(parameters: &str, commands: &str) -> String {
    let list = if parameters.is_empty() { String::new() } else { format!("({parameters})") };
    format!("PGM {list}\n{}\nENDPGM\n", commands.replace("; ", "\n"))
}

#[test]
fn each_example_has_its_hazard_and_its_mend_removes_it() {
    for check in CHECKS {
        let codes: Vec<_> = findings(check.example, &[]).iter().map(Finding::code).collect();
        assert_eq!(codes, [check.code]);
        let mended: Vec<_> =
            check.example.iter().map(|it| it.1.replace(check.mend.0, check.mend.1)).collect();
        let files: Vec<_> =
            check.example.iter().zip(&mended).map(|(old, new)| (old.0, new.as_str())).collect();
        assert_eq!(found(&files), "", "{}", check.code);
    }
}

#[test]
fn the_manual_is_made_from_the_checks() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/checks.md");
    if std::env::var_os("BLESS").is_some() {
        std::fs::write(&path, reference()).unwrap();
    }
    assert_eq!(std::fs::read_to_string(path).unwrap(), reference(), "run this test with BLESS=1");
}

#[rstest]
#[case("DCL &A *CHAR 7; CALL B (&A)", "DCL &P *CHAR 7; CHGVAR &P 'X'", "")]
#[case("DCL &A *CHAR 7; CALL B (&A)", "DCL &P *CHAR 8; CHGVAR &P 'X'", "parameter-overrun high")]
#[case("DCL &A *CHAR 7; CALL B (&A)", "DCL &P *CHAR 8; SNDPGMMSG &P", "parameter-overrun medium")]
#[case(
    "DCL &A *CHAR 7; CALL B (&A)",
    "DCL &P *CHAR 9; CHGVAR %SST(&P 1 7) 'X'",
    "parameter-overrun medium"
)]
#[case(
    "DCL &A *CHAR 7; CALL B (&A)",
    "DCL &P *CHAR 9; CHGVAR %SST(&P 7 2) 'X'",
    "parameter-overrun high"
)]
#[case(
    "DCL &A *CHAR 7; CALL B (&A)",
    "DCL &P *CHAR 10; RTVJOBA USER(&P)",
    "parameter-overrun high"
)]
#[case(
    "DCL &A *CHAR 7; DCL &N *CHAR 10 'B'; CALL &N (&A)",
    "DCL &P *CHAR 6",
    "parameter-short low"
)]
#[case("DCL &A *CHAR 7; DCL &N *CHAR 10 'B'; CHGVAR &N 'C'; CALL &N (&A)", "DCL &P *CHAR 6", "")]
#[case("CALL B ('ABC')", "DCL &P *CHAR 32", "")]
#[case("CALL B ('ABC')", "DCL &P *CHAR 3", "")]
#[case("CALL B ('ABC')", "DCL &P *CHAR 2", "parameter-short medium")]
#[case("CALL B ('ABC')", "DCL &P *CHAR 33", "parameter-overrun medium")]
#[case("CALL B ('1')", "DCL &P *LGL", "")]
#[case("CALL B (12)", "DCL &P *DEC (15 5)", "")]
#[case("CALL B (12)", "DCL &P *DEC (5 0)", "parameter-format high")]
#[case("CALL B ((12 (*DEC 5 0)))", "DCL &P *DEC (5 0)", "")]
#[case("CALL B (X'00012F')", "DCL &P *DEC (5 0)", "")]
#[case("CALL B ('012')", "DCL &P *DEC (5 0)", "parameter-format high")]
#[case("DCL &A *DEC (4 0); CALL B (&A)", "DCL &P *DEC (5 0)", "parameter-format low")]
#[case(
    "DCL &A *DEC (3 0); CALL B (&A)",
    "DCL &P *DEC (5 0)",
    "parameter-overrun medium, parameter-format high"
)]
#[case("DCL &A *CHAR 4; CALL B (&A)", "DCL &P *INT 4", "")]
#[case("CALL B", "DCL &P *CHAR 1", "parameter-count high")]
#[case("CALL B (A B)", "DCL &P *CHAR 1", "parameter-count high")]
#[case("DCLF NOFILE; CALL B (&FIELD)", "DCL &P *DEC (9 2)", "")]
#[case("DCL &A *CHAR 9; SBMJOB CMD(CALL B (&A))", "DCL &P *CHAR 32", "")]
#[case("DCL &A *CHAR 50; SBMJOB CMD(CALL B (&A))", "DCL &P *CHAR 50", "submitted-parameter high")]
#[case("DCL &A *CHAR 51; CHGVAR %SST(&A 51 1) '.'; SBMJOB CMD(CALL B (&A))", "DCL &P *CHAR 50", "")]
#[case("DCL &A *DEC (3 0); SBMJOB CMD(CALL B (&A))", "DCL &P *DEC (15 5)", "")]
#[case(
    "DCL &A *DEC (3 0); CALL QCMDEXC ('X' &A)",
    "DCL &P *LGL",
    "parameter-overrun medium, parameter-format high"
)]
#[case("CALL QCMDEXC ('CALL B (7)' 10)", "DCL &P *DEC (1 0)", "parameter-format high")]
#[case(
    "DCL &A *CHAR 50; DCL &C *CHAR 99; CHGVAR &C ('CALL B (''' *CAT &A *TCAT ''')'); CALL QCMDEXC (&C 99)",
    "DCL &P *CHAR 50",
    "submitted-parameter high"
)]
#[case(
    "DCL &A *CHAR 50; DCL &C *CHAR 99; CHGVAR &C ('CALL B (''' *CAT &A *CAT ''')'); CALL QCMDEXC (&C 99)",
    "DCL &P *CHAR 50",
    ""
)]
#[case(
    "DCL &N *DEC 3; DCL &T *CHAR 3; DCL &C *CHAR 99; CHGVAR &T &N; CHGVAR &C 'CALL B PARM('; \
     CHGVAR &C (&C *TCAT &T *CAT ')'); CALL QCMDEXC (&C 99)",
    "DCL &P *DEC 3",
    "submitted-parameter high"
)]
#[case(
    "DCL &ALL *CHAR 50; DCL &C *CHAR 99; CHGVAR &C ('CALL B' *BCAT &ALL); CALL QCMDEXC (&C 99)",
    "DCL &P *DEC 3",
    ""
)]
fn one_cl_argument(#[case] caller: &str, #[case] callee: &str, #[case] expected: &str) {
    assert_eq!(found(&[("a.clp", &cl("", caller)), ("b.clp", &cl("&P", callee))]), expected);
}

/// A passes `real` bytes to B, which declares `middle` and passes them to C, which writes 10.
#[rstest]
#[case(10, 10, "")]
#[case(5, 10, "parameter-overrun high, parameter-overrun high")]
#[case(5, 5, "parameter-overrun high")]
#[case(10, 5, "parameter-short low, parameter-overrun medium")]
fn a_chain_of_calls(#[case] real: u32, #[case] middle: u32, #[case] expected: &str) {
    let first = cl("", &format!("DCL &A *CHAR {real}; CALL B (&A)"));
    let second = cl("&B", &format!("DCL &B *CHAR {middle}; CALL C (&B)"));
    let third = cl("&C", "DCL &C *CHAR 10; CHGVAR &C 'X'");
    let files = [("a.clp", first.as_str()), ("b.clp", &second), ("c.clp", &third)];
    assert_eq!(found(&files), expected);
    if let Some(last) = findings(&files, &[]).last() {
        let label = format!("A passes &A, {real} bytes");
        assert!(last.diagnostic.related.iter().any(|related| related.text == label));
    }
}

#[test]
fn a_wrapper_does_not_call_itself() {
    let text = cl("", "CALLPRC 'Sleep' (5)");
    assert_eq!(found(&[("sleep.clle", &text)]), "missing-callee low");
}

#[test]
fn an_overrun_names_its_victims() {
    let caller =
        cl("", "DCL &A *CHAR 2; DCL &B *CHAR 3; DCL &C *DEC 5; DCL &D *CHAR 1; CALL B (&A)");
    let found = findings(&[("a.clp", &caller), ("b.clp", &cl("&P", "DCL &P *CHAR 6"))], &[]);
    let owners = &found[0].diagram.as_ref().unwrap().owners;
    let owners: Vec<_> = owners.iter().map(|it| (it.name.as_str(), it.start, it.length)).collect();
    assert_eq!(owners, [("&A", 0, 2), ("&B", 2, 3), ("&C", 5, 3)]);
}

#[test]
fn a_call_to_rpg_points_at_the_line_of_its_parameter() {
    let callee = "     H\r\n     C* 名\r\n     C           *ENTRY    PLIST\r\n     C                     PARM           NAME    9\r\n";
    let files =
        [("a.clp", &*cl("", "DCL &A *CHAR 7; CALL B (&A)")), ("B-what it does.rpg", callee)];
    assert_eq!(found(&files), "parameter-overrun medium");
    let workspace = Workspace::in_memory(&files).unwrap();
    let programs = workspace.programs_under(&["a.clp".into()]).unwrap();
    let span = Library::link(&workspace, &programs).check(&Policy::default())[0].diagnostic.related
        [0]
    .span;
    let file = workspace.sources.file(span.file).unwrap();
    assert_eq!(file.position(span.range().start).line, 4);
    assert_eq!(&file.text[span.range()], "C                     PARM           NAME    9");
}

#[rstest]
#[case("CALL B (&A &A)", "SNDPGMMSG &P", "")]
#[case("CALL B (&A &A)", "CHGVAR &Q 'X'", "aliased-arguments medium")]
#[case("CALL B (&A &TAIL)", "CHGVAR &Q 'X'", "aliased-arguments medium")]
#[case("CALL B (&HEAD &TAIL)", "CHGVAR &Q 'X'", "")]
#[case("CALL B (&HEAD)", "SNDPGMMSG &Q", "parameter-count medium")]
#[case("CALLPRC B (&HEAD *OMIT)", "SNDPGMMSG &Q", "")]
fn two_cl_arguments(#[case] call: &str, #[case] body: &str, #[case] expected: &str) {
    let views = "DCL &A *CHAR 4; DCL &HEAD *CHAR 2 STG(*DEFINED) DEFVAR(&A 1); DCL &TAIL *CHAR 2 STG(*DEFINED) DEFVAR(&A 3)";
    let callee = cl("&P &Q", &format!("DCL &P *CHAR 2; DCL &Q *CHAR 2; {body}"));
    let all = found(&[("a.clle", &cl("", &format!("{views}; {call}"))), ("b.clle", &callee)]);
    assert_eq!(all.split(", ").filter(|it| !it.contains("short")).collect::<String>(), expected);
}

#[rstest]
#[case("a.clp", "PGM\nDLTF X\nMONMSG CPF9999\nENDPGM", "swallowed-error low")]
#[case("a.clp", "PGM\nMONMSG CPF0000\nDLTF X\nDLTF Y\nENDPGM", "swallowed-error medium")]
#[case(
    "a.clp",
    "PGM\nDLTF X\nMONMSG CPF0000 EXEC(DO)\nENDDO\nDLTF Y\nENDPGM",
    "swallowed-error low"
)]
#[case("a.clp", "PGM\nDLTF X\nMONMSG CPF0000 EXEC(DLTF Z)\nDLTF Y\nENDPGM", "")]
#[case("a.clp", "PGM\nDLTF X\nMONMSG CPF0000 EXEC(GOTO E)\nDLTF Y\nE: ENDPGM", "")]
#[case("a.soul", "BEGIN\nON ERROR\nEND ON\nPRINT 1\nEND", "swallowed-error medium")]
#[case("a.soul", "BEGIN\nON ERROR\nPRINT $ERRMSG\nEND ON\nPRINT 1\nEND", "")]
#[case("a.soul", "BEGIN\nON ATTENTION\nBYPASS\nEND ON\nPRINT 1\nEND", "")]
#[case("a.sdfp", "/WRITE-TEXT 'A'\n/IF-CMD-ERROR\n/END-IF\n/WRITE-TEXT 'B'", "swallowed-error low")]
#[case("a.sdfp", "/WRITE-TEXT 'A'\n/IF-BLOCK-ERROR\n/WRITE-TEXT 'B'\n/END-IF", "")]
#[case("a.sdfp", "/START-EXECUTABLE-PROGRAM P\n//POST\n//END", "swallowed-error low")]
#[case("a.sdfp", "/START-EXECUTABLE-PROGRAM P\n//POST\n//END\n/A = STMT-SPINOFF()", "")]
fn handlers(#[case] path: &str, #[case] text: &str, #[case] expected: &str) {
    assert_eq!(found(&[(path, text)]), expected);
}

#[rstest]
#[case("%L = 0; %L = %L + %N; PRINT %L", "")]
#[case("PRINT %L", "")]
#[case("IF %N GT 1 THEN; %L = 1; END IF; PRINT %L", "static-local medium")]
#[case("IF %N GT 1 THEN; %L = 1; ELSE; %L = 2; END IF; PRINT %L", "")]
#[case("IF %N GT 1 THEN; CALL S(%N - 1); END IF; PRINT %N", "static-local high")]
#[case("PRINT %N; IF %N GT 1 THEN; CALL S(%N - 1); END IF", "")]
fn soul_locals(#[case] body: &str, #[case] expected: &str) {
    let text = format!(
        "BEGIN; SUBROUTINE S(%N IS FLOAT); %L IS FLOAT; {body}; END SUBROUTINE; CALL S(2); END"
    );
    assert_eq!(found(&[("a.soul", &text.replace("; ", "\n"))]), expected);
}

#[rstest]
#[case("W.N += 1;", "static-local medium")]
#[case("PERFORM Begin1; W.N += 1; ROUTINE Begin1; W.N = 0; END ROUTINE Begin1;", "")]
#[case(
    "PERFORM Other1; W.N = 0; PERFORM Other1; W.N += 1; ROUTINE Other1; S.P = 1; END ROUTINE Other1;",
    ""
)]
fn jazz_working_storage(#[case] body: &str, #[case] expected: &str) {
    let text = format!(
        "DEFINE S PARAMETERS BOTH DATA(P SMALLINT); SUBPROGRAM S; DEFINE W DATA(N SMALLINT); {body}"
    );
    assert_eq!(found(&[("s.jzz", &text.replace("; ", ";\n"))]), expected);
}

#[rstest]
#[case("SMALLINT", "INTEGER INPUT", "W.A", "")]
#[case("INTEGER", "SMALLINT INPUT", "W.A", "lossy-conversion medium")]
#[case("INTEGER", "SMALLINT OUTPUT", "W.A", "")]
#[case("SMALLINT", "INTEGER OUTPUT", "W.A", "lossy-conversion medium")]
#[case("DECIMAL(4,0)", "SMALLINT INPUT", "W.A", "")]
#[case("DECIMAL(5,0)", "SMALLINT INPUT", "W.A", "lossy-conversion medium")]
fn jazz_copies(
    #[case] field: &str,
    #[case] parameter: &str,
    #[case] argument: &str,
    #[case] expected: &str,
) {
    let body = if parameter.ends_with("OUTPUT") { "R.P = 1;" } else { "W.A = R.P;" };
    let text = format!(
        "PROGRAM M BATCH;\nDEFINE W DATA(A {field});\nDEFINE R PARAMETERS ROUTINE DATA(P {parameter});\n\
         PERFORM R({argument});\nROUTINE R;\n{body}\nEND ROUTINE R;\n"
    );
    assert_eq!(found(&[("m.jzz", &text)]), expected);
}

#[rstest]
#[case("(A,B)", "")]
#[case("(SECOND=B,FIR=A)", "")]
#[case("(A)", "parameter-count high")]
#[case("(A,B,C)", "parameter-count high")]
#[case("(A,THIRD=B)", "parameter-count high")]
#[case("(A,A)", "aliased-arguments medium")]
fn sdfp_arguments(#[case] arguments: &str, #[case] expected: &str) {
    let callee = "/BEGIN-PARAMETER-DECLARATION\n\
        /DECLARE-PARAMETER FIRST(INITIAL-VALUE=*NONE,TRANSFER-TYPE=*BY-REFERENCE)\n\
        /DECLARE-PARAMETER SECOND(INITIAL-VALUE=*NONE,TRANSFER-TYPE=*BY-REFERENCE)\n\
        /END-PARAMETER-DECLARATION\n/FIRST = 1\n";
    let caller = format!("/CALL-PROCEDURE P,PROCEDURE-PARAMETERS={arguments}\n");
    assert_eq!(found(&[("a.sdfp", &caller), ("p.sdfp", callee)]), expected);
}

#[test]
fn missing_callees_are_summed_up_by_name() {
    let caller = cl("", "CALL GONE; CALL KNOWN; CALL GONE; CALL LOST");
    let files = [
        ("a.clp", &*caller),
        ("b.clp", &cl("", "CALL GONE")),
        ("quartet.toml", "[programs.KNOWN]"),
    ];
    let texts: Vec<_> = findings(&files, &[]).into_iter().map(|it| it.diagnostic.text).collect();
    assert_eq!(
        texts,
        ["GONE is not in the library (3 calls)", "LOST is not in the library (1 call)"]
    );
}

#[rstest]
#[case("", None, "MONMSG CPF0000", Some(Severity::Note))]
#[case("allow = ['swallowed-error']", None, "MONMSG CPF0000", None)]
#[case("allow = ['swallowed-error']", Some(Level::Deny), "MONMSG CPF0000", Some(Severity::Error))]
#[case(
    "",
    Some(Level::Deny),
    "MONMSG CPF0000 /* quartet: allow(static-local, swallowed-error) */",
    None
)]
#[case(
    "",
    Some(Level::Allow),
    "/* quartet: deny swallowed-error */; MONMSG CPF0000",
    Some(Severity::Error)
)]
#[case("", None, "MONMSG CPF0000 /* quartet: allow(static-local) */", Some(Severity::Note))]
#[case(
    "",
    None,
    "DLTF Y /* quartet: allow(swallowed-error) */; MONMSG CPF0000",
    Some(Severity::Note)
)]
fn levels(
    #[case] table: &str,
    #[case] level: Option<Level>,
    #[case] lines: &str,
    #[case] expected: Option<Severity>,
) {
    let (text, settings) = (cl("", &format!("DLTF X; {lines}")), format!("[checks]\n{table}"));
    let levels = Vec::from_iter(level.map(|level| ("swallowed-error", level)));
    let found = findings(&[("a.clp", &text), ("quartet.toml", &settings)], &levels);
    assert_eq!(found.first().map(|it| it.diagnostic.severity), expected);
}
