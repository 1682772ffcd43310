//! CL's smaller rules. The expected values are worked out from IBM's command descriptions, and
//! from the choices in `docs/cl.md`.
#![cfg(test)]

use quartet_conformance::Trial;
use quartet_conformance::{Observed, run_files};
use quartet_dialects::internal::Workspace;
use quartet_machine::Outcome;
use rstest::rstest;

const SETTINGS: &str = r#"
now = "2024-02-29T23:59:50"
job = { user = "CLERK", switches = "10000000", libraries = ["STOCK"], data-areas = { TERMS = "NET 30" } }
programs.GETRATE = { sets = { 2 = 1.25 }, prints = ["rate given"] }
programs.DENY = { raises = { id = "APP0007", data = "LOCKED" } }
commands.RTVNETA = { sets = { SYSNAME = "TESTSYS" } }
screens.ASK.replies = [{ CHOICE = "7" }, { IN03 = true }]
"#;

const LIBRARY: &[(&str, &str)] = &[
    ("echo.clle", "PGM &T\nDCL &T *CHAR 10\nSNDPGMMSG &T\nENDPGM"),
    ("shownum.clle", "PGM &N\nDCL &N *DEC (15 5)\nSNDPGMMSG %CHAR(&N)\nENDPGM"),
    (
        "count.clle",
        "PGM (&A &B)\nDCL &A *CHAR 1\nDCL &B *CHAR 1\nDCL &N *INT\nCHGVAR &N %PARMS()\nSNDPGMMSG %CHAR(&N)\nENDPGM",
    ),
    ("refuse.clle", "SNDPGMMSG MSGID(CPF9898) MSGF(QCPFMSG) MSGDTA('no') MSGTYPE(*ESCAPE)"),
    (
        "status.clle",
        "SNDPGMMSG MSGID(CPF9897) MSGF(QCPFMSG) MSGDTA('busy') MSGTYPE(*STATUS)\nSNDPGMMSG 'went on'",
    ),
    (
        "resend.clle",
        "DCL &N *DEC 1\nMONMSG CPF0000 EXEC(GOTO BAD)\nCALL REFUSE\nRETURN\nBAD: CALL QMHRSNEM ('    ' X'00000000')",
    ),
    (
        "moveup.clle",
        "SNDPGMMSG 'why' TOPGMQ(*SAME) MSGTYPE(*DIAG)\nCALL QMHMOVPM ('    ' '*DIAG' X'00000001' '*' X'00000001' X'00000000')",
    ),
    (
        "lda.clle",
        "SNDPGMMSG %SST(*LDA 1 5)\nCHKOBJ QTEMP/MARK *DTAARA\nMONMSG CPF9801 EXEC(SNDPGMMSG 'own QTEMP')",
    ),
    ("first.clle", "DCLF PARTS\nRCVF\nSNDPGMMSG &NAME"),
    ("redirect.clle", "OVRDBF PARTS SPARES"),
    ("common.clle", "DCL &SHARED *CHAR 8 'included'"),
    ("parts.csv", "NAME,PRICE\nnut,0.25\nbolt,12.50\n"),
    ("spares.csv", "NAME,PRICE\nshim,3.00\n"),
    (
        "parts.pf",
        concat!(
            "     A          R PARTR\n",
            "     A            NAME           8A\n",
            "     A            PRICE          5P 2\n",
        ),
    ),
    (
        "spares.pf",
        concat!(
            "     A                                      REF(PARTS)\n",
            "     A          R PARTR\n",
            "     A            NAME      R\n",
            "     A            PRICE     R\n",
        ),
    ),
    (
        "byname.lf",
        concat!(
            "     A          R PARTR                     PFILE(PARTS)\n",
            "     A          K NAME\n",
        ),
    ),
    (
        "ask.dspf",
        concat!(
            "     A          R MENU                      CA03(03)\n",
            "     A            CHOICE         1A  B  5 10\n",
        ),
    ),
    ("towns.csv", "TOWN,ZIP,PEOPLE\nAlby,01234,70\n"),
];

/// `; ` ends a line of `program`. Both tunings must do the same.
fn run_with(program: &str, settings: &str) -> Observed {
    let (program, settings) = (program.replace("; ", "\n"), format!("{settings}\n{SETTINGS}"));
    let own = [("main.clle", program.as_str()), ("quartet.toml", settings.as_str())];
    let files = [own.as_slice(), LIBRARY].concat();
    let [specialized, general] = [Trial::Specialized, Trial::Audited]
        .map(|trial| run_files(&files, &[], "maybe\ny\n", trial).unwrap());
    assert_eq!(specialized, general);
    general
}

fn assert_prints(program: &str, expected: &str) {
    let observed = run_with(program, "");
    assert_eq!(observed.report.outcome, Outcome::Ok, "{:#?}", observed.report.messages);
    assert_eq!(observed.output.join("|"), expected);
}

#[rstest]
#[case::scan("%SCAN('c' &T)", "5")]
#[case::scan_from("%SCAN('b' &T 5)", "6")]
#[case::scan_absent("%SCAN('z' &T)", "0")]
#[case::check("%CHECK(' a' &T)", "4")]
#[case::check_right("%CHECKR(' ' &T)", "6")]
#[case::length("%LEN(&D)", "5")]
#[case::size("%SIZE(&D)", "3")]
#[case::integer_cuts("%INT(&D)", "-12")]
#[case::unsigned("%UINT(&S)", "42")]
#[case::decimal_cuts("%DEC(&D 3 1) * 10", "-127")]
#[case::binary("%BIN(&T 1 2)", "16448")]
#[case::quotient_is_exact_until_stored("7 / 2 * 2", "7")]
fn numeric_functions(#[case] expression: &str, #[case] expected: &str) {
    let declarations = "DCL &T *CHAR 8 '  abcb'; DCL &D *DEC (5 2) -12.75; DCL &S *CHAR 4 '42'";
    let program =
        format!("{declarations}; DCL &N *INT; CHGVAR &N ({expression}); SNDPGMMSG %CHAR(&N)");
    assert_prints(&program, expected);
}

#[rstest]
#[case::trim("%TRIM(&T)", "[aBc]")]
#[case::trim_left("%TRIML(&T)", "[aBc  ]")]
#[case::trim_right("%TRIMR(&T ' c')", "[ aB]")]
#[case::upper("%UPPER(&T)", "[ ABC  ]")]
#[case::lower("%LOWER(&T)", "[ abc  ]")]
#[case::substring("%SUBSTRING(&T 3 2)", "[Bc]")]
#[case::blank_between("&T *BCAT 'x'", "[ aBc x]")]
fn text_functions(#[case] expression: &str, #[case] expected: &str) {
    assert_prints(
        &format!("DCL &T *CHAR 6 ' aBc'; SNDPGMMSG ('[' || {expression} || ']')"),
        expected,
    );
}

#[rstest]
#[case::blank_line_after_plus("SNDPGMMSG +\n\n  'joined'", "joined")]
#[case::include("INCLUDE COMMON; SNDPGMMSG &SHARED", "included")]
#[case::pointer_walks(
    "DCL &T *CHAR 6 'abcdef'; DCL &P *PTR; DCL &V *CHAR 2 STG(*BASED) BASPTR(&P); \
     CHGVAR &P %ADDR(&T); CHGVAR %OFS(&P) (%OFS(&P) + 3); CHGVAR &V 'XY'; SNDPGMMSG &T",
    "abcXYf"
)]
#[case::overflow_leaves_the_target(
    "DCL &N *DEC 2 99; CHGVAR &N (&N + 1); MONMSG MCH1210 EXEC(SNDPGMMSG %CHAR(&N))",
    "99"
)]
#[case::parameter_count("CALL COUNT 'a'", "1")]
#[case::described_program(
    "DCL &R *DEC (5 2); CALL GETRATE ('EUR' &R); SNDPGMMSG %CHAR(&R)",
    "rate given|1.25"
)]
#[case::described_escape("CALL DENY; MONMSG APP0007 'LOCK' (SNDPGMMSG 'denied')", "denied")]
#[case::described_command("DCL &S *CHAR 8; RTVNETA SYSNAME(&S); SNDPGMMSG &S", "TESTSYS")]
#[case::command_as_text("CALL QCMDEXC ('CALL ECHO ''typed''' 17)", "typed")]
#[case::faulty_command_as_text(
    "CALL QCMDEXC ('CALL (' 6); MONMSG CPF0006 EXEC(SNDPGMMSG 'bad')",
    "bad"
)]
#[case::submitted_job_runs_last(
    "DCL &N *DEC (3 1) 2.5; SBMJOB CMD(CALL SHOWNUM &N); CHGVAR &N 0; SNDPGMMSG 'ends'",
    "ends|2.50000"
)]
#[case::submitted_job_copies_the_lda(
    "CHGDTAARA *LDA 'early'; CRTDTAARA QTEMP/MARK *LGL; SBMJOB CMD(CALL LDA); CHGDTAARA *LDA 'later'",
    "early|own QTEMP"
)]
fn programs_and_calls(#[case] program: &str, #[case] expected: &str) {
    assert_prints(program, expected);
}

#[rstest]
#[case::received_escape(
    "DCL &I *CHAR 7; DCL &M *CHAR 9; DCL &R *CHAR 2; CALL REFUSE; MONMSG CPF9898; \
     RCVMSG MSGTYPE(*EXCP) MSGID(&I) MSG(&M) RTNTYPE(&R); SNDPGMMSG (&I |> &M |> &R)",
    "CPF9898 no. 15"
)]
#[case::unmonitored_status_is_dropped("CALL STATUS", "went on")]
#[case::monitored_status_ends_the_sender(
    "CALL STATUS; MONMSG CPF9897 EXEC(SNDPGMMSG 'stopped')",
    "stopped"
)]
#[case::resent_escape("CALL RESEND; MONMSG CPF9898 'no' (SNDPGMMSG 'again')", "again")]
#[case::moved_diagnostic(
    "DCL &M *CHAR 9; CALL MOVEUP; RCVMSG MSGTYPE(*DIAG) MSG(&M); SNDPGMMSG ('got' |> &M)",
    "why|got why"
)]
#[case::removed_messages(
    "DCL &M *CHAR 3 'old'; CALL ECHO 'one'; RMVMSG CLEAR(*ALL); RCVMSG MSG(&M); SNDPGMMSG ('[' || &M || ']')",
    "one|[   ]"
)]
#[case::time_of_sending(
    "DCL &S *CHAR 80; DLYJOB 2; CALL ECHO 'one'; DLYJOB 30; RCVMSG SENDER(&S); SNDPGMMSG %SST(&S 43 13)",
    "one|1240229235952"
)]
#[case::message_file(
    "CRTMSGF QTEMP/M; ADDMSGD APP0001 QTEMP/M '&1 owes &2' FMT((*CHAR 5) (*DEC 5 2)); \
     SNDPGMMSG MSGID(APP0001) MSGF(QTEMP/M) MSGDTA('Ann  ' || X'01250F')",
    "Ann owes 12.50"
)]
#[case::reply_is_checked(
    "DCL &R *CHAR 1; SNDUSRMSG 'Go?' VALUES(Y N) MSGRPY(&R); SNDPGMMSG &R",
    "Y"
)]
#[case::operands_change_between_runs(
    "DCL &N *INT; DCL &I *CHAR 7 CPF9897; DCL &T *CHAR 5 *DIAG; DCL &M *CHAR 9; DCL &R *CHAR 2; DOFOR &N 1 2; \
     SNDPGMMSG MSGID(&I) MSGF(QCPFMSG) MSGDTA(%CHAR(&N)) TOPGMQ(*SAME) MSGTYPE(&T); RCVMSG MSGTYPE(&T) MSG(&M) RTNTYPE(&R); \
     SNDPGMMSG (&R |> &M); CHGVAR &I CPF9898; CHGVAR &T *COMP; ENDDO",
    "1|02 1|2.|01 2."
)]
#[case::description_changes_between_runs(
    "DCL &N *INT; DOFOR &N 1 2; CRTMSGF QTEMP/M; ADDMSGD APP0001 QTEMP/M %CHAR(&N); \
     SNDPGMMSG MSGID(APP0001) MSGF(M) MSGDTA('x'); DLTMSGF QTEMP/M; ENDDO",
    "1|2"
)]
#[case::library_list_changes_between_runs(
    "DCL &N *INT; CRTLIB A; CRTLIB B; CRTMSGF A/M; CRTMSGF B/M; ADDMSGD APP0001 A/M 'in A'; ADDMSGD APP0001 B/M 'in B'; \
     ADDLIBLE A; DOFOR &N 1 3; IF (&N = 3) (ADDLIBLE B); SNDPGMMSG MSGID(APP0001) MSGF(M); ENDDO",
    "in A|in A|in B"
)]
#[case::each_escape_is_queued_once(
    "DCL &N *INT; DCL &M *CHAR 3; DOFOR &N 1 2; CALL REFUSE; MONMSG CPF9898 'no'; ENDDO; \
     DOFOR &N 1 3; RCVMSG MSGTYPE(*EXCP) MSG(&M); SNDPGMMSG ('[' || &M || ']'); ENDDO",
    "[no.]|[no.]|[   ]"
)]
#[case::unknown_message_type_to_receive(
    "DCL &T *CHAR 5 *SOME; RCVMSG MSGTYPE(&T); MONMSG CPF0001 EXEC(SNDPGMMSG 'refused')",
    "refused"
)]
#[case::wrong_type_to_send_is_diagnosed_once(
    "DCL &N *INT; DCL &M *CHAR 4 '*FOO'; SNDPGMMSG X MSGTYPE(&M); MONMSG CPF0001; \
     DOFOR &N 1 2; RCVMSG MSGTYPE(*DIAG) MSG(&M); SNDPGMMSG ('[' || &M || ']'); ENDDO",
    "[*FOO]|[    ]"
)]
#[case::wrong_type_to_receive_is_diagnosed_once(
    "DCL &N *INT; DCL &M *CHAR 4 '*FOO'; RCVMSG MSGTYPE(&M); MONMSG CPF0001; \
     DOFOR &N 1 2; RCVMSG MSGTYPE(*DIAG) MSG(&M); SNDPGMMSG ('[' || &M || ']'); ENDDO",
    "[*FOO]|[    ]"
)]
fn messages(#[case] program: &str, #[case] expected: &str) {
    assert_prints(program, expected);
}

#[rstest]
#[case::user("RTVJOBA USER(&T)", "CLERK")]
#[case::switches("CHGJOB SWS(X1XXXXX1); RTVJOBA SWS(&T)", "11000001")]
#[case::switch_test("IF %SWITCH(10XXXXXX) (CHGVAR &T 'on')", "on")]
#[case::current_library("CHGCURLIB STOCK; RTVJOBA CURLIB(&T)", "STOCK")]
#[case::library_added_twice(
    "ADDLIBLE STOCK; ADDLIBLE STOCK; MONMSG CPF2103 EXEC(CHGVAR &T 'twice')",
    "twice"
)]
#[case::missing_library("ADDLIBLE NONE; MONMSG CPF2110 EXEC(CHGVAR &T 'none')", "none")]
#[case::seeded_data_area("RTVDTAARA (TERMS (5 2)) &T", "30")]
#[case::waiting_moves_the_clock("DLYJOB 15; RTVSYSVAL QDATETIME &T", "20240301000005000000")]
#[case::julian_date("CVTDAT '022924' &T *MDY *LONGJUL", "2024/060")]
#[case::year_window("CVTDAT '400101' &T *YMD *ISO *NONE", "1940-01-01")]
#[case::no_such_date("CVTDAT '022923' &T *MDY *ISO; MONMSG CPF0555 EXEC(CHGVAR &T 'bad')", "bad")]
#[case::missing_object("CHKOBJ NONE *PGM; MONMSG CPF9801 EXEC(CHGVAR &T 'absent')", "absent")]
fn the_job(#[case] commands: &str, #[case] expected: &str) {
    assert_prints(&format!("DCL &T *CHAR 20; {commands}; SNDPGMMSG &T"), expected);
}

#[rstest]
#[case::arrival_order("PARTS", "", "nut .25|bolt 12.50")]
#[case::key_order("BYNAME", "", "bolt 12.50|nut .25")]
#[case::referenced_fields("SPARES", "", "shim 3.00")]
#[case::overridden("PARTS", "OVRDBF PARTS SPARES; ", "shim 3.00")]
#[case::override_deleted("PARTS", "OVRDBF PARTS SPARES; DLTOVR PARTS; ", "nut .25|bolt 12.50")]
#[case::override_ends_with_its_program("PARTS", "CALL REDIRECT; ", "nut .25|bolt 12.50")]
#[case::override_reaches_a_callee("SPARES", "OVRDBF PARTS SPARES; CALL FIRST; ", "shim|shim 3.00")]
#[case::cleared("PARTS", "CLRPFM PARTS; ", "")]
#[case::appended("SPARES", "CPYF PARTS SPARES MBROPT(*ADD); ", "shim 3.00|nut .25|bolt 12.50")]
#[case::selected(
    "SPARES",
    "CPYF PARTS SPARES MBROPT(*REPLACE) INCREL((*IF PRICE *GT 1)); ",
    "bolt 12.50"
)]
#[case::empty_duplicate_comes_first(
    "PARTS",
    "CRTDUPOBJ PARTS *LIBL *FILE QTEMP; OVRDBF PARTS QTEMP/PARTS; ",
    ""
)]
fn files_are_read(#[case] file: &str, #[case] before: &str, #[case] expected: &str) {
    let reading =
        "NEXT: RCVF; MONMSG CPF0864 EXEC(RETURN); SNDPGMMSG (&NAME |> %CHAR(&PRICE)); GOTO NEXT";
    assert_prints(&format!("DCLF {file}; {before}{reading}"), expected);
}

#[rstest]
#[case::layout_from_a_header(
    "DCLF TOWNS; RCVF; CHGVAR &PEOPLE (&PEOPLE + 1); SNDPGMMSG (&ZIP |> %CHAR(&PEOPLE))",
    "01234 71"
)]
#[case::record_count("DCL &N *DEC 10; RTVMBRD PARTS NBRCURRCD(&N); SNDPGMMSG %CHAR(&N)", "2")]
#[case::deleted("DCLF PARTS; DLTF PARTS; RCVF; MONMSG CPF4101 EXEC(SNDPGMMSG 'gone')", "gone")]
#[case::created_twice(
    "CRTPF QTEMP/W RCDLEN(9); CRTPF QTEMP/W RCDLEN(9); MONMSG CPF7302 EXEC(SNDPGMMSG 'exists')",
    "exists"
)]
#[case::screen(
    "DCLF ASK; DOUNTIL &IN03; SNDRCVF; SNDPGMMSG (&CHOICE || %CHAR(&IN03)); ENDDO",
    "70|71"
)]
fn files_and_screens(#[case] program: &str, #[case] expected: &str) {
    assert_prints(program, expected);
}

#[rstest]
#[case::command(
    "DCL &L *CHAR 10 'PAY'; SAVLIB LIB(&L) DEV(TAP01)",
    "SAVLIB LIB(PAY) DEV(TAP01)",
    ""
)]
#[case::program("CALL NONE ('a' 1)", "CALL PGM(NONE) PARM('a' 1)", "")]
#[case::object_is_taken_to_exist(
    "CHKOBJ OBJ(LOCK) OBJTYPE(*DTAARA); MONMSG CPF0000 EXEC(SNDPGMMSG 'no')",
    "CHKOBJ OBJ(LOCK) OBJTYPE(*DTAARA)",
    ""
)]
#[case::unless_the_program_asks(
    "CHKOBJ OBJ(LOCK) OBJTYPE(*DTAARA); MONMSG CPF9801 EXEC(SNDPGMMSG 'no')",
    "CHKOBJ OBJ(LOCK) OBJTYPE(*DTAARA)",
    "no"
)]
fn dry_runs(#[case] program: &str, #[case] effect: &str, #[case] output: &str) {
    let observed = run_with(program, "unknown = 'record'");
    assert_eq!(observed.report.outcome, Outcome::Ok, "{:#?}", observed.report.messages);
    let effects: Vec<_> = observed.report.effects.iter().map(|each| each.text.as_str()).collect();
    assert_eq!((effects, observed.output.join("|")), (vec![effect], output.to_owned()));
}

#[rstest]
#[case::unknown_command("SAVBRM X; MONMSG CPF0000", Outcome::Failed, "unknown-command")]
#[case::unknown_program("CALL NONE; MONMSG CPF0000", Outcome::Failed, "unknown-program")]
#[case::prompt("?DLYJOB 1", Outcome::Failed, "unsupported")]
#[case::null_pointer(
    "DCL &P *PTR; DCL &V *CHAR 1 STG(*BASED) BASPTR(&P); CHGVAR &V 'a'",
    Outcome::Failed,
    "MCH3601"
)]
#[case::slice_outside(
    "DCL &T *CHAR 2; DCL &N *INT 4 3; SNDPGMMSG %SST(&T &N 1)",
    Outcome::Failed,
    "MCH0603"
)]
#[case::endless_recursion("CALL MAIN", Outcome::Limit, "depth-limit")]
#[case::escape_without_id("SNDPGMMSG 'x' MSGTYPE(*ESCAPE)", Outcome::Rejected, "CPD2489")]
#[case::nested_functions(
    "DCL &T *CHAR 2; CHGVAR &T %LOWER(%TRIM(&T))",
    Outcome::Rejected,
    "CPD0181"
)]
#[case::unknown_keyword("DLYJOB DELAY(1)", Outcome::Rejected, "CPD0043")]
fn stops(#[case] program: &str, #[case] outcome: Outcome, #[case] reason: &str) {
    let observed = run_with(program, "");
    assert_eq!(observed.report.outcome, outcome);
    assert!(
        observed.has_id(reason) || observed.has_code(reason),
        "{:#?}",
        observed.report.messages
    );
}

#[test]
fn one_check_lists_every_error() {
    let observed = run_with("CHGVAR &A 1; DLYJOB DELAY(1); DLYJOB (1; ENDDO", "");
    assert_eq!(observed.report.messages.iter().filter(|each| each.is_error()).count(), 4);
}

#[rstest]
#[case::label_on_else_if_tests_again(
    "GOTO L; IF '1' (SNDPGMMSG 'a'); L: ELSE IF '0' (SNDPGMMSG 'b'); ELSE (SNDPGMMSG 'c')",
    "c"
)]
#[case::label_on_else_enters_it("GOTO L; IF '1' (SNDPGMMSG 'a'); L: ELSE (SNDPGMMSG 'b')", "b")]
#[case::label_on_enddo_steps(
    "DCL &I *INT; DOFOR &I 1 3; IF (&I = 2) (GOTO E); SNDPGMMSG %CHAR(&I); E: ENDDO",
    "1|3"
)]
#[case::ignored_overflow_of_the_counter_ends_the_loop(
    "DCL &I *INT 2; MONMSG MCH1210; DOFOR &I 32766 32767; SNDPGMMSG %CHAR(&I); ENDDO",
    "32766|32767"
)]
#[case::program_monitor_leaves_a_subroutine(
    "MONMSG CPF9898 EXEC(GOTO BAD); CALLSUBR S; SNDPGMMSG 'back'; BAD: SNDPGMMSG 'bad'; \
     SUBR S; CALL REFUSE; ENDSUBR",
    "bad"
)]
#[case::each_open_id_reads_for_itself(
    "DCLF PARTS; DCLF PARTS OPNID(B); RCVF; RCVF; RCVF OPNID(B); SNDPGMMSG (&NAME *BCAT &B_NAME)",
    "bolt nut"
)]
fn ways_through_a_program(#[case] program: &str, #[case] expected: &str) {
    assert_prints(program, expected);
}

#[rstest]
fn a_loop_through_a_program_monitor_meets_its_limit_at_a_line(#[values(20, 21, 22)] steps: u32) {
    let program = "MONMSG CPF0000 EXEC(GOTO AGAIN); AGAIN: DLTF QTEMP/NONE";
    let report = run_with(program, &format!("max-steps = {steps}")).report;
    assert_eq!(report.outcome, Outcome::Limit);
    assert!(report.messages.iter().all(|message| !message.span.is_nowhere()), "{report:#?}");
}

/// The lines of a program's listing, without their numbers and their indentation.
fn listing(program: &str) -> Vec<String> {
    let program = program.replace("; ", "\n");
    let files = [&[("main.clle", program.as_str())], LIBRARY].concat();
    let workspace = Workspace::in_memory(&files).unwrap();
    let compiled = workspace.program_at("main.clle".as_ref()).unwrap().compiled;
    let text = compiled.accepted().unwrap().listing(&workspace.sources, workspace.settings.ccsid);
    text.lines().map(|line| line.get(5..).unwrap_or_default().trim().to_owned()).collect()
}

#[test]
fn a_program_without_goto_lowers_without_one() {
    let lines = listing(
        "DCL &I *INT; MONMSG MCH0000; DOFOR &I 1 3; DOWHILE '1'; SELECT; WHEN (&I = 1) LEAVE; \
         OTHERWISE ITERATE; ENDSELECT; ENDDO; ENDDO; DOUNTIL '1'; IF '1' (CALLSUBR S); ELSE RETURN; \
         ENDDO; SUBR S; DLTF X; MONMSG CPF2105 EXEC(RTNSUBR); ENDSUBR",
    );
    assert!(!lines.iter().any(|it| it.contains("goto") || it.contains("label")), "{lines:#?}");
}

#[rstest]
#[case::by_position(
    "CPYF A/B &T MBROPT(*ADD) FROMRCD(02)",
    "CPYF(FROMFILE: A/B, TOFILE: read &T, MBROPT: *ADD, FROMRCD: 02)"
)]
#[case::result("RTVDTAARA (X (1 2)) &T", "RTVDTAARA(DTAARA: [X, [1, 2]], RTNVAR: write &T)")]
#[case::submitted("SBMJOB CMD(DLTF FILE(X))", "SBMJOB(CMD: DLTF(FILE: X))")]
#[case::lacking("SAVBRM DEV('P')", "outside SAVBRM(DEV: 'P')")]
#[case::journalled("STRPRTWTR DEV('P')", "journalled STRPRTWTR(DEV: 'P')")]
#[case::prompted("?DLTF FILE(X)", "outside DLTF(FILE: X, prompted: true)")]
#[case::declared("RCVF", "RCVF(file: PARTS, format: PARTS.PARTR, update &NAME, update &PRICE)")]
#[case::function("CHGVAR &PRICE %DEC(&T 3 1)", "&PRICE := %DEC(digits: 3, decimals: 1, &T)")]
fn the_listing_shows_every_operand(#[case] command: &str, #[case] expected: &str) {
    assert_eq!(
        listing(&format!("DCL &T *CHAR 8; DCLF PARTS; {command}")).last().unwrap(),
        expected
    );
}

#[rstest]
#[case::after_a_declaration("/* one */", "var &T")]
#[case::on_its_own_line("/* two */", "DLTF(FILE: A)")]
#[case::within_a_command("/* three */", "DLTF(FILE: B)")]
#[case::not_closed("/* four", "DLTF(FILE: C)")]
fn a_comment_belongs_to_its_statement(#[case] comment: &str, #[case] owner: &str) {
    let lines = listing(
        "DCL &T *CHAR 8 /* one */; /* two */; DLTF A; DLTF /* three */ B; DLTF C /* four; DLTF D",
    );
    let at = lines.iter().position(|line| line.ends_with(comment)).unwrap();
    assert!(lines[at + 1].starts_with(owner), "{lines:#?}");
}
