//! Calls between dialects, as `docs/crossing.md` defines them.
#![cfg(test)]

use quartet_conformance::Trial;
use quartet_conformance::{Observed, run_files};
use quartet_machine::Outcome;
use rstest::rstest;

type File = (&'static str, &'static str);

fn run(files: &[File]) -> Observed {
    let observed = run_files(files, &[], "", Trial::Specialized).unwrap();
    assert_eq!(observed, run_files(files, &[], "", Trial::Audited).unwrap());
    observed
}

#[track_caller]
fn prints(files: &[File], expected: &[&str]) -> Observed {
    let observed = run(files);
    let lines: Vec<_> = observed.output.iter().map(|line| line.trim_end()).collect();
    assert_eq!((&lines[..], observed.report.outcome), (expected, Outcome::Ok), "{observed:#?}");
    observed
}

const BOOK: File =
    ("share.jzc", "DEFINE Share PARAMETERS BATCH DATA(Word CHAR(4) INOUT, N SMALLINT INOUT);");

/// Each sets the word to `done`, and then the number to 60 divided by it, failing if it is 0.
const CALLEES: [File; 4] = [
    (
        "share.clle",
        "PGM (&WORD &N)\nDCL &WORD *CHAR 10\nDCL &N *DEC (9 0)\n\
      SNDPGMMSG MSG('got' *BCAT &WORD)\nCHGVAR &WORD 'done'\nCHGVAR &N (60 / &N)\nENDPGM",
    ),
    (
        "share.soul",
        "BEGIN\n%N IS FIXED\nPRINT 'got' AND '??WORD'\n%N = ??N\n%X = $SETG('ARG1', 'done')\n\
      ASSERT %N NE 0\n%X = $SETG('ARG2', 60 / %N)\nEND",
    ),
    (
        "share.sdfp",
        "/BEGIN-PARAMETER-DECLARATION\n/DECLARE-PARAMETER WORD(TRANSFER-TYPE=*BY-REFERENCE)\n\
      /DECLARE-PARAMETER N(TRANSFER-TYPE=*BY-REFERENCE)\n/END-PARAMETER-DECLARATION\n\
      /WRITE-TEXT 'got &WORD'\n/WORD = 'done'\n/N = 60 / N",
    ),
    (
        "share.jzz",
        "COPY Share;\nSUBPROGRAM Share;\nDISPLAY ('got', Share.Word);\n\
      Share.Word = 'done';\nShare.N = 60 / Share.N;",
    ),
];

/// Each calls with `open` and the number that stands for `#`, and then shows both.
const CALLERS: [File; 4] = [
    (
        "main.clle",
        "PGM\nDCL &WORD *CHAR 4 'open'\nDCL &N *DEC (5 0) #\nCALL SHARE (&WORD &N)\n\
      MONMSG CPF0000 EXEC(SNDPGMMSG MSG('handled'))\nMONMSG SDP0000 EXEC(SNDPGMMSG MSG('handled'))\n\
      SNDPGMMSG MSG(&WORD *BCAT %CHAR(&N))\nENDPGM",
    ),
    (
        "main.soul",
        "BEGIN\n%N IS FIXED\nON ERROR\nPRINT 'handled'\nPRINT %WORD AND %N\nEND ON\n\
      %WORD = 'open'\n%N = #\nCALL SHARE(%WORD, %N)\nPRINT %WORD AND %N\nEND",
    ),
    (
        "main.sdfp",
        "/WORD = 'open'\n/N = #\n/CALL-PROCEDURE SHARE,(WORD,N)\n\
      /IF-CMD-ERROR\n/WRITE-TEXT 'handled'\n/END-IF\n/WRITE-TEXT '&WORD &N'",
    ),
    (
        "main.jzz",
        "PROGRAM Main BATCH;\nCOPY Share;\nDEFINE W DATA(Word CHAR(4) VALUE 'open', N DECIMAL(5) VALUE #);\n\
      CALL Share(W.Word, W.N);\nDISPLAY (W.Word, W.N);",
    ),
];

fn pair(caller: usize, callee: usize, number: &str) -> [File; 3] {
    let (name, text) = CALLERS[caller];
    [(name, text.replace('#', number).leak()), CALLEES[callee], BOOK]
}

#[rstest]
fn values_go_in_and_come_back(#[values(0, 1, 2, 3)] caller: usize, #[values(1, 2, 3)] step: usize) {
    prints(&pair(caller, (caller + step) % 4, "5"), &["got open", "done 12"]);
}

#[rstest]
fn a_failure_is_the_callers_to_handle_and_nothing_comes_back(
    #[values(0, 1, 2)] caller: usize,
    #[values(1, 2, 3)] step: usize,
) {
    prints(&pair(caller, (caller + step) % 4, "0"), &["got open", "handled", "open 0"]);
}

#[rstest]
fn jazz_has_no_handler_so_a_callees_failure_ends_the_run(#[values(0, 1, 2)] callee: usize) {
    let observed = run(&pair(3, callee, "0"));
    assert_eq!((observed.report.outcome, observed.output.len()), (Outcome::Failed, 1));
}

#[test]
fn the_callers_own_dialect_wins() {
    let main = ("main.sdfp", "/CALL-PROCEDURE WHO");
    let cl = ("who.clle", "PGM\nSNDPGMMSG MSG('cl')\nENDPGM");
    prints(&[main, cl, ("who.sdfp", "/WRITE-TEXT 'sdfp'")], &["sdfp"]);
    prints(&[main, cl], &["cl"]);
}

#[test]
fn constants_are_converted_and_not_laid_down() {
    let main = ("main.clle", "PGM\nCALL SHARE ('open' 5)\nCALL SHARE (12 '6')\nENDPGM");
    prints(&[main, CALLEES[3], BOOK], &["got open", "got 12"]);
}

#[test]
fn a_word_that_names_no_variable_is_a_constant() {
    prints(&[("main.sdfp", "/CALL-PROCEDURE SHARE,(OPEN,5)"), CALLEES[0]], &["got OPEN"]);
}

#[test]
fn a_variable_without_a_value_can_be_passed_to_be_set() {
    let main = (
        "main.sdfp",
        "/DECLARE-VARIABLE WORD\n/CALL-PROCEDURE SHARE,(WORD,5)\n/WRITE-TEXT '&WORD'",
    );
    prints(&[main, CALLEES[0]], &["got", "done"]);
}

#[test]
fn high_digits_fail_the_call_even_where_the_callee_would_drop_them() {
    let main = (
        "main.clle",
        "PGM\nCALL SHARE ('open' 70000)\nMONMSG MCH1210 EXEC(SNDPGMMSG MSG('refused'))\nENDPGM",
    );
    prints(&[main, CALLEES[3], BOOK], &["refused"]);
}

#[rstest]
#[case("'opened' 5")]
#[case("'open' 5.5")]
fn lost_characters_and_decimals_draw_a_warning(#[case] arguments: &str) {
    let main = ("main.clle", &*format!("PGM\nCALL SHARE ({arguments})\nENDPGM").leak());
    assert!(prints(&[main, CALLEES[3], BOOK], &["got open"]).has_code("argument-cut"));
}

#[test]
fn an_untyped_variable_gets_a_whole_number_as_one_and_any_other_as_text() {
    let main = ("main.clle", "PGM\nCALL KIND (12.00)\nCALL KIND (12.50)\nENDPGM");
    let kind =
        ("kind.sdfp", "/DECLARE-PARAMETER N\n/KIND = CURRENT-TYPE('N')\n/WRITE-TEXT '&KIND &N'");
    prints(&[main, kind], &["*INTEGER 12", "*STRING 12.50"]);
}

#[test]
fn what_jazz_declares_input_is_not_changed() {
    let main = (
        "main.jzz",
        "PROGRAM Main BATCH;\nDEFINE Share PARAMETERS BATCH DATA(Word CHAR(4) INPUT, N SMALLINT INOUT);\n\
        DEFINE W DATA(Word CHAR(4) VALUE 'open', N SMALLINT VALUE 5);\nCALL Share(W.Word, W.N);\nDISPLAY (W.Word, W.N);",
    );
    prints(&[main, CALLEES[0]], &["got open", "open 12"]);
}

#[test]
fn an_escape_messages_id_is_the_main_code() {
    let main =
        ("main.sdfp", "/CALL-PROCEDURE FAIL\n/IF-CMD-ERROR\n/WRITE-TEXT '&MC &SC1'\n/END-IF");
    let fail = (
        "fail.clle",
        "PGM\nSNDPGMMSG MSGID(CPF9898) MSGF(QCPFMSG) MSGDTA('no') MSGTYPE(*ESCAPE)\nENDPGM",
    );
    prints(&[main, fail], &["CPF9898 64"]);
}

#[test]
fn a_transfer_of_control_hands_on_the_copies() {
    let relay = (
        "share.clp",
        "PGM (&WORD &N)\nDCL &WORD *CHAR 10\nDCL &N *DEC (9 0)\nTFRCTL LAST PARM(&WORD &N)\nENDPGM",
    );
    prints(&[pair(2, 0, "5")[0], relay, ("last.clle", CALLEES[0].1)], &["got open", "done 12"]);
}

#[test]
fn include_calls_another_dialect_with_its_replies() {
    let main = ("main.soul", "INCLUDE SHARE,OPEN,5\nBEGIN\nPRINT 'back'\nEND");
    prints(&[main, CALLEES[3], BOOK], &["got OPEN", "back"]);
}

#[test]
fn a_soul_procedure_goes_on_after_another_has_run_and_failed_beneath_it() {
    let main = (
        "main.soul",
        "BEGIN\n%X = $SETG('ARG1', 'mine')\nON ERROR\nPRINT 'own unit'\nEND ON\n\
        CALL RELAY\nPRINT $GETG('ARG1')\nASSERT 1 EQ 2\nEND\nBEGIN\nPRINT 'next request'\nEND",
    );
    let relay = ("relay.clle", "PGM\nCALL SHARE ('open' 0)\nMONMSG CPF9898\nENDPGM");
    prints(&[main, relay, CALLEES[1]], &["got open", "mine", "own unit", "next request"]);
}
