//! SDF-P's smaller rules, its limits, and what `check` and the analyses see of it.
#![cfg(test)]

use std::path::Path;

use quartet_conformance::Trial;
use quartet_conformance::{Observed, run_files};
use quartet_dialects::internal::Workspace;
use quartet_ir::{Callee, Compiled, Node, Statement, StatementKind};
use quartet_machine::Outcome;
use rstest::rstest;

const ECHO: &str = "/DECLARE-PARAMETER (A('-'),B('-'))\n/WRITE-TEXT &(TO-C-LITERAL(A // '+' // B))";
const SHARED: &str = "/SET-PROC-OPT SYSTEM-FILE-CONTEXT=*SAME-AS-CALLER\n/ASSIGN-SYSOUT *DUMMY";
const SETTINGS: &str = r#"
max-memory = "8M"
job = { switches = "01", job-variables = { "NIGHT.RUN" = "due" } }
commands.DELETE-FILE = { prints = ["kept {operands}"] }
commands.ASK-PRICE = { sets = { INTO = 12 } }
programs.TOOL = { statements = [{ name = "SAY", prints = ["{operands}"] }] }
programs.FRAIL = { statements = [
    { name = "SAY", prints = ["{operands}"] },
    { name = "FAIL", returns = { sc1 = 64, maincode = "FRL0001" } },
] }
"#;

fn files(procedure: &str) -> [(&str, &str); 4] {
    [
        ("main.sdfp", procedure),
        ("echo.sdfp", ECHO),
        ("shared.sdfp", SHARED),
        ("quartet.toml", SETTINGS),
    ]
}

fn run(procedure: &str) -> Observed {
    let [specialized, audited] = [Trial::Specialized, Trial::Audited]
        .map(|trial| run_files(&files(procedure), &[], "", trial).unwrap());
    assert_eq!(specialized, audited);
    audited
}

fn compiled<T>(procedure: &str, look: impl FnOnce(&Compiled) -> T) -> T {
    let workspace = Workspace::in_memory(&files(procedure)).unwrap();
    look(&workspace.program_at(Path::new("main.sdfp")).unwrap().compiled)
}

fn listing(procedure: &str) -> String {
    let workspace = Workspace::in_memory(&files(procedure)).unwrap();
    let program = workspace.program_at(Path::new("main.sdfp")).unwrap();
    let environment = workspace.environment();
    program.compiled.accepted().unwrap().listing(environment.sources, environment.page())
}

#[rstest]
#[case::comment_in_pasted_text("/C = '\"no\" ''yes'''; WRITE-TEXT &C", "yes")]
#[case::user_and_catalogue_are_dropped("/CALL-PROC :X:$ADMIN.ECHO,(1)", "1+-")]
#[case::computed_callee("/P = 'ECHO'; CALL-PROC &P,(*LIB(a,'b'),X'C1')", "*LIB(A,'b')+A")]
#[case::shared_system_files(
    "/CALL-PROC SHARED; WR-TEXT 'lost'; ASS-SYSOUT *PRIM; WR-TEXT 'ok'",
    "ok"
)]
#[case::seeded_switch("/WR-TEXT '&(SYSSWITCH#0) &(SYSSWITCH#1)'", "FALSE TRUE")]
#[case::job_variable_replacement("/SET-PROC-OPT JV-REPL=*AFTER\n/WR-TEXT '&(NIGHT.RUN)'", "due")]
#[case::description_wins("/F = 'OLD'; DEL-FILE &F", "kept OLD")]
#[case::description_sets("/ASK-P INTO=COST; SHOW-VAR COST", "COST = 12")]
#[case::failed_assignment_creates_nothing(
    "/DCV S(TYPE=*STRUCT); S.A#-1 = 1; SET-JOB-STEP; WR-TEXT '&(SIZE('S'))'",
    "0"
)]
#[case::list_is_copied(
    "/DCV (L,M),MULT-ELEM=*LIST; L#1 = 1; M = L; L#1 = 2; SHV M",
    "M(*LIST) = 1"
)]
#[case::computed_default("/DECL-PARAM N(6 * 7)\n/SHV N", "N = 42")]
#[case::cycle_leaves_a_mixed_block(
    "/FOR I = (1,2); WR-TEXT '&PROG-NAME'; BEG-BLOCK *MIXED; START-TOOL; CYCLE; END-BLOCK; END-FOR",
    "*NONE|*NONE"
)]
#[case::branch_abandons_an_inclusion(
    "/N = 0; INCLUDE-BLOCK B; WR-TEXT 'no'\n\
     /B: BEGIN-BLOCK; N = N + 1; IF (N = 1); GOTO B; END-IF; END-BLOCK; SHV N",
    "N = 2"
)]
#[case::exit_block_returns_from_an_inclusion(
    "/INCLUDE-BLOCK B; WR-TEXT 'back'; EXIT-PROC\n\
     /B: BEGIN-BLOCK; WR-TEXT 'in'; EXIT-BLOCK; WR-TEXT 'no'; END-BLOCK; WR-TEXT 'no'",
    "in|back"
)]
#[case::cycle_abandons_an_inclusion(
    "/FOR I = (1,2); IF (I = 1); INCLUDE-BLOCK B; WR-TEXT 'no'; END-IF\n\
     /B: BEGIN-BLOCK; IF (I = 1); CYCLE; END-IF; END-BLOCK; WR-TEXT 'past &I'; END-FOR",
    "past 2"
)]
#[case::error_leaves_recursive_inclusions_for_the_first_call(
    "/N = 0; INCLUDE-BLOCK B; IF-CMD-ERROR; WR-TEXT 'call &N'; END-IF; EXIT-PROC\n\
     /B: BEGIN-BLOCK; N = N + 1; IF (N < 3); INCLUDE-BLOCK B; END-IF; RAISE-ERROR; END-BLOCK\n\
     /IF-BLOCK-ERROR; WR-TEXT 'no'; END-IF",
    "call 3"
)]
#[case::error_in_a_handler_reaches_the_next(
    "/RAISE-ERROR; IF-BLOCK-ERROR; RAISE-ERROR MAINCODE=OWN0002; END-IF; WR-TEXT 'no'\n\
     /IF-BLOCK-ERROR; WR-TEXT '&MC'; EXIT-BLOCK; WR-TEXT 'no'; END-IF; WR-TEXT 'on'",
    "OWN0002|on"
)]
#[case::statement_in_a_handler_stops_at_the_next_step(
    "/BEGIN-BLOCK *MIXED(*TO-CMD-RC); START-FRAIL; FOR I = (1,2)\n\
     /IF (I = 1); RAISE-ERROR; END-IF; IF-BLOCK-ERROR\n//FAIL\n/WR-TEXT 'no'; END-IF\n\
     //SAY before &I\n//STEP\n//SAY after &I\n/END-FOR; END-BLOCK",
    "after 1|before 2|after 2"
)]
#[case::statement_in_an_included_block_passes_a_step_outside(
    "/BEGIN-BLOCK *MIXED(*TO-CMD-RC); START-FRAIL; INCLUDE-BLOCK B\n/B: BEGIN-BLOCK\n//FAIL\n\
     /END-BLOCK\n//STEP\n//SAY no\n/IF-BLOCK-ERROR; WR-TEXT '&MC'; END-IF; END-BLOCK",
    "FRL0001"
)]
#[case::program_started_after_idle_passes(
    "/FOR I = (1,2,3); IF (I = 3); START-TOOL; END-IF; WR-TEXT '&PROG-NAME'; END-FOR",
    "*NONE|*NONE|*NONE"
)]
#[case::callee_rewritten_between_calls(
    "/FOR I = (1,2,3); CALL-PROC ECHO,(&I)\n\
     /IF (I = 2); ASS-SYSOUT ECHO; WR-TEXT '/DECL-PARAM N; WR-TEXT ''new'''; ASS-SYSOUT *PRIM; END-IF; END-FOR",
    "1+-|2+-|new"
)]
#[case::pasted_value_changes_the_argument_list(
    "/FOR V = ('A','B','C,D','E'); CALL-PROC ECHO,(&V); END-FOR",
    "A+-|B+-|C+D|E+-"
)]
#[case::pasted_integers(
    "/FOR V = (1000000000,0,-7,2147483647,'t'); WR-TEXT '&V'; END-FOR",
    "1000000000|0|-7|2147483647|t"
)]
fn prints(#[case] procedure: &str, #[case] expected: &str) {
    let observed = run(procedure);
    assert_eq!(observed.report.outcome, Outcome::Ok, "{:?}", observed.report.messages);
    assert_eq!(observed.output.join("|"), expected);
}

/// A command that names itself by replacement is always late text, so it shows what pasting gives.
#[rstest]
fn holes_agree_with_pasting(
    #[values("CALL-PROCEDURE ECHO,(&V)", "CALL-PROCEDURE ECHO,(x&V.y,'&V')", "WRITE-TEXT 'a&V.b'")]
    command: &str,
    #[values(
        "A", "a", "", " ", "-5", "1,2", "B=2", "''", "'' ''", "''''", "(", "\"", "*NO", "A B", ";"
    )]
    value: &str,
) {
    let (verb, operands) = command.split_once(' ').unwrap();
    let outcome = |command: &str| {
        let handler = "/IF-BLOCK-ERROR; WRITE-TEXT '&MC'; END-IF";
        run(&format!("/V = '{value}'; NAME = '{verb}'\n/{command}\n{handler}")).output
    };
    let direct = outcome(command);
    assert_eq!(direct.len(), 1);
    assert_eq!(direct, outcome(&format!("&NAME {operands}")));
}

#[rstest]
#[case::function("/X = HOST(); IF-BLOCK-ERROR; END-IF", Outcome::Failed, "unsupported")]
#[case::command("/COPY-FILE A,B; IF-BLOCK-ERROR; END-IF", Outcome::Failed, "unknown-command")]
#[case::program("/START-PROGRAM NONE; IF-BLOCK-ERROR; END-IF", Outcome::Failed, "unknown-program")]
#[case::old_procedure("/BEGIN-PROCEDURE\n/END-PROCEDURE", Outcome::Rejected, "unsupported")]
#[case::batch_job("/SET-LOGON-PARAMETERS", Outcome::Rejected, "not-a-procedure")]
#[case::open_continuation("/WRITE-TEXT -", Outcome::Rejected, "syntax")]
#[case::deep_blocks(&"/BEGIN-BLOCK\n".repeat(5000), Outcome::Rejected, "nesting-too-deep")]
#[case::deep_replacement(&format!("/X = {}1{}", "&(".repeat(500), ")".repeat(500)), Outcome::Failed, "syntax")]
#[case::growing_string(
    "/S = 'x'; WHILE TRUE; S = S // S; END-WHILE",
    Outcome::Failed,
    "text-too-long"
)]
#[case::growing_replacement(
    "/S = 'x'; WHILE TRUE; S = '&S&S'; END-WHILE",
    Outcome::Failed,
    "syntax"
)]
#[case::growing_list(
    "/DCV L,MULT-ELEM=*LIST; L#1 = 1; WHILE TRUE; L = L,WRITE-MODE=*EXTEND; END-WHILE",
    Outcome::Limit,
    "memory-limit"
)]
#[case::deepening_structure(
    "/DCV (S,T),TYPE=*STRUCT; WHILE TRUE; FREE-VAR T; T.A = S; S = T; END-WHILE",
    Outcome::Failed,
    "nesting-too-deep"
)]
#[case::endless_inclusion(
    "/B: BEGIN-BLOCK; INCLUDE-BLOCK B; END-BLOCK",
    Outcome::Limit,
    "depth-limit"
)]
#[case::path_is_only_a_name("/READ-VARIABLE X,INPUT=../main.sdfp", Outcome::Failed, "no-such-file")]
fn stops(#[case] procedure: &str, #[case] outcome: Outcome, #[case] code: &str) {
    let observed = run(procedure);
    assert_eq!(observed.report.outcome, outcome, "{:?}", observed.report.messages);
    assert!(observed.has_code(code), "{:?}", observed.report.messages);
}

#[test]
fn the_deepest_nesting_allowed_runs() {
    let call = format!("{}'7'{}", "TRIM(".repeat(60), ")".repeat(60));
    let sum = ["1"; 890].join("+");
    let (open, close) = ("/IF TRUE\n".repeat(100), "/END-IF\n".repeat(100));
    let observed = run(&format!("{open}/A = {call}; B = {sum}\n{close}/WRITE-TEXT '&A &B'"));
    assert_eq!(observed.output, ["7 890"]);
}

#[test]
fn check_warns_of_a_malformed_command_and_accepts_the_procedure() {
    compiled("/IF FALSE; DE-V X; END-IF", |compiled| {
        assert!(compiled.accepted().is_some());
        let [warning] = &compiled.diagnostics[..] else { panic!("{:?}", compiled.diagnostics) };
        assert!(warning.text.ends_with("DECLARE-VARIABLE, DELETE-VARIABLE"), "{warning:?}");
    });
}

#[test]
fn check_lists_every_fault_of_the_pre_analysis() {
    let procedure =
        "/END-FOR\n/GOTO NOWHERE\n/CYCLE\n/A: IF TRUE; ELSE; ELSE; END-IF B\n/WHILE TRUE";
    let codes: Vec<_> =
        compiled(procedure, |it| it.diagnostics.iter().filter_map(|it| it.code).collect());
    let expected = [
        "misplaced-command",
        "unknown-tag",
        "unknown-tag",
        "misplaced-command",
        "mismatched-tag",
        "unclosed-block",
    ];
    assert_eq!(codes, expected);
}

#[test]
fn a_call_with_replacements_and_its_handler_are_in_the_lowered_form() {
    compiled("/CALL-PROCEDURE ECHO,(&X,'&Y'); IF-CMD-ERROR; END-IF", |compiled| {
        let entry = compiled.accepted().unwrap().entry();
        let [call] = entry.calls().collect::<Vec<_>>()[..] else { panic!("{entry:?}") };
        assert!(matches!(&call.callee, Callee::Named { name, .. } if name.as_text().is_some()));
        assert_eq!(call.arguments.len(), 2);
        let mut catches = Vec::new();
        entry.walk(|node| {
            if let Node::Statement(Statement { kind: StatementKind::Try(parts), .. }) = node {
                catches.extend(parts.iter().map(|part| part.catches.len()));
            }
        });
        assert_eq!(catches, [1]);
    });
}

#[test]
fn command_line_arguments_go_by_position_or_name() {
    let observed = run_files(&[("echo.sdfp", ECHO)], &["b=it's"], "", Trial::Specialized).unwrap();
    assert_eq!(observed.output, ["-+it's"]);
}

#[test]
fn only_a_goto_makes_a_label() {
    let structured = "/OUTER: FOR I = (1,2); REPEAT; IF (I = 1); CYCLE OUTER; ELSE; EXIT-BLOCK OUTER\n\
        /END-IF; UNTIL TRUE; END-FOR; INCLUDE-BLOCK B; B: BEGIN-BLOCK; END-BLOCK; SET-JOB-STEP";
    let has_jumps = |text: String| [text.contains("goto"), text.contains("label")];
    assert_eq!(has_jumps(listing(structured)), [false; 2]);
    assert_eq!(has_jumps(listing(&format!("{structured}; GOTO OUTER"))), [true; 2]);
}

#[rstest]
#[case(
    "/DCV COUNT(7,*INTEGER),SCOPE=*TASK(*NEW)",
    &["DECLARE-VARIABLE(name: COUNT", "Integer", "initial: 7", "Task(New)"]
)]
#[case("/DCV A,MULT-ELEM=*ARRAY(2,9)", &["name: A", "lower: 2", "upper: 9"])]
#[case("/S.PART#N = 1,WRITE-MODE=*MERGE", &["S.PART#N", "Merge"])]
#[case("/X = INDEX(S,'a',*REVERSE)", &["PATTERN: 'a'", "DIRECTION: *REVERSE"])]
#[case("/RAISE-ERROR 3,4,OWN0001", &["OWN0001", "subcode1: 3", "subcode2: 4"])]
#[case("/ENTER-PROC ECHO,(P),JOB-NAME=NIGHT", &["NIGHT", "call 'ECHO'(word 'P')"])]
fn the_listing_shows_the_operands(#[case] procedure: &str, #[case] expected: &[&str]) {
    let listing = listing(procedure);
    assert!(expected.iter().all(|part| listing.contains(part)), "{listing}");
}

#[test]
fn comments_go_to_their_statements() {
    let listing = listing("/A = 1 &* first\n/ &* second\n/B = 2\n/C = \"third\" 3");
    let lines: Vec<_> = listing.lines().collect();
    for (comment, statement) in [("first", "A := 1"), ("second", "B := 2"), ("third", "C := 3")] {
        let at = lines.iter().position(|line| line.contains(comment)).unwrap();
        assert!(lines[at + 1].ends_with(statement), "{listing}");
    }
}

#[test]
fn many_handlers_in_a_row_are_a_list() {
    let handlers = "/IF-BLOCK-ERROR\n//FAIL\n/END-IF\n//STEP\n/RAISE-ERROR\n".repeat(3000);
    let observed = run(&format!(
        "/BEGIN-BLOCK *MIXED(*TO-CMD-RC); START-FRAIL\n{handlers}\
         /IF-BLOCK-ERROR; WR-TEXT '&MC'; END-IF; END-BLOCK"
    ));
    assert_eq!(observed.output, ["SDP0018"]);
}
