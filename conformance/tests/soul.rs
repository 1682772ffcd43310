//! SOUL's smaller rules, its limits, and the agreement of `check` with a run.
#![cfg(test)]

use std::path::{Path, PathBuf};

use quartet_conformance::Trial;
use quartet_conformance::{Case, Observed, run_case, run_files};
use quartet_dialects::internal::Workspace;
use quartet_machine::Outcome;
use rstest::rstest;

const CREW: &str = "Crew list\nname;pay;port;port\nORLA;310;OBAN;WICK\nBASIL;95;;AYR\n";

/// `;` ends a line, so a procedure fits on one.
fn run(procedure: &str, replies: &str, trial: Trial) -> Observed {
    run_files(&[("main.soul", procedure), ("crew.csv", CREW)], &[], replies, trial).unwrap()
}

fn request(body: &str) -> String {
    format!("OPEN CREW;BEGIN;{body}\nEND")
}

fn check(procedure: &str) -> Vec<&'static str> {
    let workspace = Workspace::in_memory(&[("main.soul", procedure), ("crew.csv", CREW)]).unwrap();
    let program = workspace.program_at(Path::new("main.soul")).unwrap();
    program.compiled.diagnostics.iter().filter_map(|diagnostic| diagnostic.code).collect()
}

#[rstest]
#[case::swapped_inputs(
    "SUBROUTINE S(%A FLOAT, %B FLOAT);PRINT %A AND %B;IF %A LT %B THEN CALL S(%B, %A);END IF;\
     END SUBROUTINE;CALL S(1, 2)",
    "1 2|2 1"
)]
#[case::one_variable_for_two_outputs(
    "%V IS FIXED;SUBROUTINE S(%A FIXED OUTPUT, %B FIXED OUTPUT);%A = 1;%B = %B + 1;\
     END SUBROUTINE;CALL S(%V, %V);PRINT %V",
    "2"
)]
#[case::element_as_output(
    "%V IS STRING LEN 2 ARRAY(2);SUBROUTINE S(%A STRING OUTPUT);%A = 'XYZ';END SUBROUTINE;\
     CALL S(%V(2));PRINT %V(1) WITH '/' WITH %V(2)",
    "/XY"
)]
#[case::number_into_callers_string(
    "%V IS STRING LEN 30;SUBROUTINE S(%A STRING OUTPUT);%A = 1E24;END SUBROUTINE;CALL S(%V);\
     PRINT $LEN(%V)",
    "25"
)]
#[case::input_array_is_the_callers(
    "%V IS FIXED ARRAY(2) COMMON;SUBROUTINE S(%A FIXED ARRAY(*));%V IS COMMON;%V(2) = 7;\
     PRINT %A(2);END SUBROUTINE;CALL S(%V)",
    "7"
)]
#[case::longstring_arrays(
    "%V IS LONGSTRING ARRAY(2) INITIAL('A');SUBROUTINE S(%A LONGSTRING ARRAY(*), %L LONGSTRING);\
     PRINT %A(1) WITH %A(2) WITH %L AND ($LEN(%A(2)) EQ 0) AND (%A(2) EQ '');END SUBROUTINE;CALL S(%V, 5)",
    "A5 1 1"
)]
#[case::input_list(
    "A: FD;END FIND;PLACE RECORDS IN A ON LIST L;SUBROUTINE S(LIST M);N: CT ON LIST M;\
     PRINT COUNT IN N;END SUBROUTINE;CALL S(L);CLEAR LIST L;CALL S(L)",
    "2|0"
)]
#[case::simple_recursion(
    "CALL S;S: SUBROUTINE;%N = %N + 1;IF %N LT 3 THEN CALL S;END IF;PRINT %N",
    "3|3|3"
)]
#[case::float_to_fixed_is_rounded_first(
    "%F FLOAT;%X FIXED DP 2;%F = 0.29;%X = %F * 100;PRINT %X",
    "29.00"
)]
#[case::float_argument_to_fixed(
    "%F FLOAT;SUBROUTINE S(%X FIXED DP 2);PRINT %X;END SUBROUTINE;%F = 1.15;CALL S(%F);%F = 1E-70;CALL S(%F)",
    "1.15|0.00"
)]
#[case::quotients(
    "%I FIXED;%I = 7 / 2 * 2;PRINT %I AND (7 / 2) AND (-7 / 2) AND (1.5 * 1.5)",
    "6 3.5 -3.5 2.25"
)]
#[case::overflow_goes_on("%I FIXED;%I = 5;%I = 1E30;PRINT %I", "5")]
#[case::no_padding("PRINT ('A' EQ 'A ') AND ('a' LT 'A') AND ('' EQ 0) AND ('01' EQ 1)", "0 1 1 1")]
#[case::repeated_column(
    "FR;PRINT NAME AND EACH PORT AND PORT(0);END FOR",
    "ORLA OBAN WICK OBAN|BASIL AYR AYR"
)]
#[case::deleting_skips("FRN 0;O: FEO PORT;DELETE PORT;END FOR;PRINT EACH PORT;END FOR", "WICK")]
#[case::nested_records("FR;FRN 1;END FOR;PRINT $CURREC AND NAME;END FOR", "0 ORLA|1 BASIL")]
#[case::bare_words(
    "FPC NAME = ORLA OR BASIL AND PAY IS LT 100;END FIND;FPC PORT = (AYR OR WICK)",
    "2|2"
)]
#[case::search_in_a_common_set_found_later(
    "SUBROUTINE S;DECLARE LABEL A COMMON;FPC IN A FOR WHICH PAY IS GT 100;END SUBROUTINE;\
     DECLARE LABEL A COMMON;A: FD;END FIND;CALL S",
    "1"
)]
#[case::procedure_on_one_line("END;PROCEDURE P;B;PRINT 1;END;END PROCEDURE;I P;B", "1")]
#[case::hexadecimal("PRINT X'C1' 'B' AND £LEN('''')", "AB 1")]
fn prints(
    #[case] body: &str,
    #[case] lines: &str,
    #[values(Trial::Specialized, Trial::Audited)] trial: Trial,
) {
    let observed = run(&request(body), "", trial);
    assert_eq!(observed.report.outcome, Outcome::Ok, "{:#?}", observed.report.messages);
    assert_eq!(observed.output.join("|"), lines);
}

#[rstest]
#[case::stacked("PRINT $READ('A') AND $READ('B') AND $READ('C')", "x;y  \nz\n", "x y z")]
#[case::jump_from_a_simple_subroutine(
    "ON ATTN;JUMP TO OUT;END ON;CALL S;PRINT 'NO';OUT: PRINT 'OUT';STOP;S: SUBROUTINE;%R = $READ('A')",
    "*CANCEL\n",
    "OUT"
)]
#[case::bypassed_test(
    "ON ATTN;BYPASS;END ON;IF $READ('A') THEN;PRINT 1;ELSE;PRINT 2;END IF;PRINT 3",
    "*CANCEL\n",
    "3"
)]
#[case::simple_subroutine_from_a_unit(
    "ON ATTN;CALL S;RETRY;END ON;CALL T;STOP;S: SUBROUTINE;PRINT 'S';END SUBROUTINE;T: SUBROUTINE;PRINT $READ('A')",
    "*CANCEL\nB\n",
    "S|B"
)]
#[case::error_unit_fires_again_after_a_jump(
    "%A FIXED ARRAY(1);ON ERROR;%N = %N + 1;JUMP TO L;END ON;L: IF %N LT 3 THEN %A(2) = 0;END IF;PRINT %N",
    "",
    "3"
)]
#[case::forbidden_jump_reaches_on_error(
    "ON ERROR;PRINT 'ERROR';END ON;ON ATTN;JUMP TO L;END ON;CALL S;L: STOP;SUBROUTINE S;%R = $READ('A')",
    "*CANCEL\n",
    "ERROR"
)]
#[case::computed_jump_out_of_a_unit(
    "ON ATTN;JUMP TO (A, B) 2;END ON;%R = $READ('A');A: PRINT 1;B: PRINT 2",
    "*CANCEL\n",
    "2"
)]
#[case::bypassed_test_before_a_short_circuit(
    "ON ATTN;BYPASS;END ON;IF $READ('A') THEN;PRINT 1;ELSEIF 1 ANDIF 1 THEN;PRINT 2;END IF;PRINT 3",
    "*CANCEL\n",
    "3"
)]
#[case::short_circuit_in_each_pass(
    "REPEAT WHILE %N LT 2 ANDIF $READ('A') EQ 'Y';%N = %N + 1;END REPEAT;PRINT %N",
    "Y\nY\n",
    "2"
)]
#[case::retry_starts_a_heading_again(
    "ON ATTN;RETRY;END ON;FOR %I FROM $READ('FROM') TO 1 BY $READ('BY');PRINT 'NO';END FOR;PRINT %I",
    "1\n*CANCEL\n7\n1\n1\n",
    "7"
)]
fn answers(#[case] body: &str, #[case] replies: &str, #[case] lines: &str) {
    let observed = run(&request(body), replies, Trial::Specialized);
    assert_eq!(observed.report.outcome, Outcome::Ok, "{:#?}", observed.report.messages);
    assert_eq!(observed.output.join("|"), lines);
}

#[rstest]
fn check_rejects_the_cases_that_a_run_rejects(#[files("cases/soul/*/case.toml")] path: PathBuf) {
    let case = Case::read(&path).unwrap();
    let main = path.with_file_name(&case.main);
    let workspace = Workspace::open(std::slice::from_ref(&main), |_| {}).unwrap();
    let compiled = workspace.program_at(&main).unwrap().compiled;
    // A file that the library lacks is no error to a check.
    let run = run_case(&case, path.parent().unwrap(), Trial::Audited).unwrap();
    let is_rejected = run.report.outcome == Outcome::Rejected && !run.has_code("unknown-file");
    assert_eq!(compiled.accepted().is_none(), is_rejected, "{:#?}", compiled.diagnostics);
}

#[rstest]
#[case::each_error_once(
    "OPEN CREW;B;IF 1 + THEN;PRINT 1;END IF;PRNT 2;FR;PRINT NAEM;END FOR;CALL S;END;B;END IF;END",
    &["syntax", "syntax", "unknown-field", "undefined-subroutine", "unopened-block"]
)]
#[case::unknown_file("B;A: IN ELSEWHERE FD COLOUR = RED;END FIND;FR A;PRINT SIZE;END FOR;END", &[])]
#[case::quoted_dummy("B;PRINT '??WHO';PRNT;END", &["syntax"])]
#[case::dummy_statement("B;?&HEADING;END FOR;END", &["unchecked-request"])]
#[case::missing_piece("B;INCLUDE NOWHERE;CALL S;END", &["unchecked-request"])]
#[case::fragment("%A = 1;END IF;SUBROUTINE S", &[])]
#[case::faulty_fragment("%A = 1;%B = (", &["syntax"])]
#[case::misspelt_command("OPNE CREW;MONITOR", &["unknown-command"])]
#[case::a_class_is_one_error("B;CLASS C;PUBLIC;VARIABLE V IS FLOAT;END PUBLIC;END CLASS;END", &["unsupported"])]
fn check_reports(#[case] procedure: &str, #[case] codes: &[&str]) {
    assert_eq!(check(procedure), codes);
}

#[rstest]
#[case::parentheses(|depth| format!("PRINT {}1{}", "(".repeat(depth), ")".repeat(depth)), 35)]
#[case::functions(|depth| format!("PRINT {}1{}", "$ABS(".repeat(depth), ")".repeat(depth)), 35)]
#[case::signs(|depth| format!("%A = {}1", "NOT ".repeat(depth)), 35)]
#[case::sums(|depth| format!("%A = 1{}", " + %A".repeat(depth)), 100)]
#[case::conditions(|depth| format!("%A = 1{}", " OR %A".repeat(depth)), 100)]
#[case::sums_in_functions(|depth: usize| format!("%A = {}1{}", "$ABS(".repeat(depth.min(35)), format!("{})", " + 1".repeat(depth.min(99))).repeat(depth.min(35))), 9)]
#[case::criteria(|depth| format!("FPC {}PAY = 1{}", "(".repeat(depth), ")".repeat(depth)), 35)]
#[case::blocks(|depth| format!("{}{}", "IF 1 THEN;".repeat(depth), "END IF;".repeat(depth)), 100)]
#[case::blocks_on_a_line(|depth| format!("{};{}", "IF 1 THEN ".repeat(depth), "END IF;".repeat(depth)), 100)]
fn nesting_has_a_limit(#[case] body: fn(usize) -> String, #[case] allowed: usize) {
    let run_at = |depth| run(&request(&body(depth)), "", Trial::Specialized);
    assert_eq!(run_at(allowed).report.outcome, Outcome::Ok);
    assert!(run_at(5_000).has_code("too-deep"));
}

#[rstest]
#[case("CALL S;SUBROUTINE S;CALL S", Outcome::Limit, "depth-limit")]
#[case("CALL S;S: SUBROUTINE;CALL S", Outcome::Limit, "depth-limit")]
#[case("SKIP 1E15 LINES", Outcome::Limit, "output-limit")]
#[case("%A IS FLOAT ARRAY(99999,99999,99999)", Outcome::Rejected, "too-large")]
#[case("REPEAT 40 TIMES;%A = 1 / %A;END REPEAT", Outcome::Failed, "too-many-errors")]
fn excess_is_refused(#[case] body: &str, #[case] outcome: Outcome, #[case] code: &str) {
    let observed = run(&request(body), "", Trial::Specialized);
    assert_eq!(
        (observed.report.outcome, observed.has_code(code)),
        (outcome, true),
        "{:#?}",
        observed.report.messages
    );
}

#[test]
fn arguments_are_replies_and_settings_seed_globals() {
    let files = [
        ("main.soul", "B;PRINT '??A ?&TOWN' AND $READ('B') AND $USERID;END"),
        ("quartet.toml", "[job]\nuser = 'ORLA'\nglobals = { TOWN = 'OBAN' }"),
    ];
    let observed = run_files(&files, &["one", "two"], "", Trial::Specialized).unwrap();
    assert_eq!(observed.output, ["one OBAN two ORLA"]);
}

#[rstest]
#[case::records(
    "%V STRING LEN 255;%V = $PAD('', 'X', 255);REPEAT;ST NAME = %V;END STORE;END REPEAT"
)]
#[case::longstring("%L LONGSTRING;%L = 'X';REPEAT;%L = %L WITH %L;END REPEAT")]
fn growth_meets_the_memory_limit(#[case] body: &str) {
    let files =
        [("main.soul", &*request(body)), ("crew.csv", CREW), ("quartet.toml", "max-memory = '1M'")];
    let observed = run_files(&files, &[], "", Trial::Specialized).unwrap();
    assert!(observed.has_code("memory-limit"), "{:#?}", observed.report.messages);
}

#[test]
fn a_state_file_keeps_commits_and_definitions_but_not_a_failed_request() {
    let folder = tempfile::tempdir().unwrap();
    let settings = format!("state = {:?}", folder.path().join("job.state"));
    let run = |procedure| {
        let files = [("main.soul", procedure), ("crew.csv", CREW), ("quartet.toml", &*settings)];
        run_files(&files, &[], "", Trial::Specialized).unwrap()
    };
    // The run ends at a prompt that has no reply.
    let first =
        run("OPEN CREW;DEFINE FIELD NAME WITH ORDERED UNIQUE;B;ST NAME = CYRA;END STORE;COMMIT;\
                     ST NAME = DEV;END STORE;%R = $READ('X');END");
    assert_eq!(first.report.outcome, Outcome::Failed);
    let second = run("OPEN CREW;B;FR;PRINT NAME;END FOR;ST NAME = CYRA;END");
    assert_eq!(second.output, ["ORLA", "BASIL", "CYRA"]);
    assert!(second.has_id("M204.1702"));
}

#[test]
fn a_run_looks_no_further_ahead_than_it_goes() {
    let workspace = Workspace::in_memory(&[("main.soul", "BEGIN\nPRUNT 1\nEND\n")]).unwrap();
    let main = std::path::Path::new("main.soul");
    assert_eq!(workspace.entry_at(main).unwrap().compiled.diagnostics, []);
    assert!(workspace.program_at(main).unwrap().compiled.accepted().is_none());
}

fn listing(procedure: &str) -> String {
    let workspace = Workspace::in_memory(&[("main.soul", procedure), ("crew.csv", CREW)]).unwrap();
    let unit = workspace.program_at(Path::new("main.soul")).unwrap().compiled.unit.clone();
    unit.unwrap().listing(&workspace.sources, workspace.settings.ccsid)
}

#[test]
fn only_a_jump_lowers_to_a_goto_and_a_label() {
    let structured = listing(&request(
        "ON ATTN;BYPASS;END ON;A: FD;END FIND;FR A;IF PAY GT 1 ANDIF 2 THEN LOOP END;\
         ELSEIF 3 ORIF 4 THEN CALL S;END IF;END FOR;REPEAT 2 TIMES;ASSERT 1;END REPEAT;S: SUBROUTINE",
    ));
    assert!(!structured.contains("goto") && !structured.contains("label"), "{structured}");
    let jumping = listing(&request("L: JUMP TO (L, M) 2;M: PRINT 1"));
    assert!(jumping.contains("{goto M}") && jumping.contains("label L"), "{jumping}");
}

#[rstest]
#[case("FD NAME = ORLA AND PAY = 95", "AND(Field('NAME', Equals('ORLA')), Field('PAY', Equals(")]
#[case("FD NAME = ORLA OR PAY = 95", "OR(Field('NAME', Equals('ORLA')), Field('PAY', Equals(")]
#[case("ST NAME = CYRA", "STORE RECORD(files: CREW, fields: [(field: 'NAME', value: 'CYRA')])")]
#[case("PRINT 'A' AT 5", "PRINT(items: [(text: 'A', at: 5)])")]
#[case("", "OPEN(file: CREW")]
fn operands_show_in_the_listing(#[case] body: &str, #[case] shown: &str) {
    let listing = listing(&request(body));
    assert!(listing.contains(shown), "{listing}");
}

#[rstest]
#[case("* the file", "OPEN(")]
#[case("* first", "'A'")]
#[case("/? second ?/", "'B'")]
fn a_comment_stands_before_its_statement(#[case] comment: &str, #[case] statement: &str) {
    let listing = listing(
        "* the file\nOPEN CREW\nB\n* first\nPRINT 'A'\nPRINT 'B' /? second ?/\nPRINT 3\nEND",
    );
    let next = listing.lines().skip_while(|line| !line.ends_with(comment)).nth(1);
    assert!(next.is_some_and(|line| line.contains(statement)), "{listing}");
}

#[rstest]
#[case::number("%X = ?&RATE * 2", "hole(\"?&RATE\") * 2")]
#[case::literal("PRINT 'TO ??WHO'", "hole(\"'TO ??WHO'\")")]
#[case::statement("?&HEADING", "hole(\"?&HEADING\")")]
#[case::variable("%A?&N = 1", "hole(\"BEGIN")]
#[case::declaration("%A IS STRING LEN 1?&N", "hole(\"BEGIN")]
fn unknown_text_is_forecast_as_a_hole(#[case] body: &str, #[case] shown: &str) {
    let listing = listing(&format!("BEGIN\n{body}\nEND"));
    assert!(listing.contains(shown), "{listing}");
}

#[rstest]
#[case::all("OPEN CREW;B;FR;END FOR;END MORE;MORE;END;RESET VLEN 3;B;END", 3, 0)]
#[case::dummy_string("B;END;B;PRINT '??A';END;B;END", 1, 2)]
#[case::continued_with_a_dummy_string("B;END MORE;MORE;PRINT '??A';END", 0, 2)]
#[case::open_statement("B;END;B;OPEN FILE CREW;END", 1, 1)]
#[case::file_of_the_caller("B;FR;END FOR;END", 0, 1)]
#[case::conditional_include("B;END;IF A=1,P;B;END", 1, 2)]
fn requests_are_static_up_to_the_first_doubt(
    #[case] procedure: &str,
    #[case] certain: usize,
    #[case] forecast: usize,
) {
    let listing = listing(procedure);
    let count = |heading| listing.lines().filter(|line| line.trim() == heading).count();
    assert_eq!((count("run:"), count("forecast:")), (certain, forecast), "{listing}");
}

#[rstest]
#[case::defaults("RESET VLEN 2", "B;%A = 'XYZ';PRINT %A;END", "XY")]
#[case::fields("OPEN CREW;DEFINE FIELD AGE", "OPEN CREW;B;FPC AGE IS PRESENT;END", "0")]
#[case::group("CREATE GROUP CREW FROM PETS;END", "OPEN CREW;B;FR;PRINT NAME;END FOR;END", "REX")]
#[case::procedure("PROCEDURE PART;PRINT 2;END PROCEDURE", "B;INCLUDE PART;END", "2")]
fn a_procedure_means_what_an_earlier_one_has_made_it_mean(
    #[case] first: &str,
    #[case] second: &str,
    #[case] line: &str,
) {
    let files = [
        ("main.clle", "PGM\nCALL FIRST\nCALL SECOND\nENDPGM"),
        ("first.soul", first),
        ("second.soul", second),
        ("part.soul", "PRINT 1"),
        ("crew.csv", CREW),
        ("pets.csv", "name\nREX\n"),
    ];
    let observed = run_files(&files, &[], "", Trial::Audited).unwrap();
    assert_eq!(observed.output, [line], "{:#?}", observed.report.messages);
}

#[test]
fn a_long_choice_with_short_circuits_is_a_list() {
    let arms = "ELSEIF 0 ANDIF 1 THEN;".repeat(30_000);
    let body = format!("IF 0 THEN;{arms}ELSEIF 0 ORIF 1 THEN;PRINT 1;ELSE;PRINT 2;END IF");
    assert_eq!(run(&request(&body), "", Trial::Specialized).output, ["1"]);
}
