//! Small Jazz programs for the rules and choices that have no case folder of their own.
#![cfg(test)]

use quartet_conformance::Trial;
use quartet_conformance::run_files;
use rstest::rstest;

const OPENING: &str = "PROGRAM Main;
DEFINE W DATA(N SMALLINT, M INTEGER, P DECIMAL(7,2), T CHAR(6), V VARCHAR(20), A(3) SMALLINT,
    D DATE, E DATE, S DATETIME, H TIME, F DOUBLE, B BOOLEAN, U TINYINT);";

const PARTS: &str = "DEFINE Parts VSAM DATA(Id SMALLINT KEY, Name CHAR(4) DKEY, Cost MONEY(5,2));";
const PARTS_CSV: (&str, &str) = ("parts.csv", "Id,Name,Cost\n3,a1,1.5\n1,B,2\n2,aa,0.25\n");

/// The lines written, then the code of each error and warning, joined by `|`.
fn run(main: &str, others: &[(&str, &str)]) -> String {
    let settings = ("quartet.toml", "now = 2024-02-29T13:45:07");
    let files = [&[("main.jzz", main), settings], others].concat();
    let [specialized, general] = [Trial::Specialized, Trial::Audited].map(|trial| {
        let observed = run_files(&files, &[], "", trial).unwrap();
        let codes = observed.report.messages.iter().filter_map(|message| message.code);
        let lines = observed.output.iter().map(|line| line.trim_start());
        lines.chain(codes).collect::<Vec<_>>().join("|")
    });
    assert_eq!(specialized, general);
    general
}

#[rstest]
#[case("W.N = 12345; W.U = -3; DISPLAY (W.N, W.U); W.N = 40000; DISPLAY (W.N);", "12345 3|-25536")]
#[case("W.P = 2 + 3 * 2 ** 3 - -1 / 8; DISPLAY (W.P);", "26.12")]
#[case("W.P = 100 - 10 - 1; W.N = 100 / 10 / 5; DISPLAY (W.P, W.N);", "89.00 2")]
#[case("W.P = 1.1 ** 2; DISPLAY (W.P); W.P = 2 ** -2; DISPLAY (W.P);", "1.21|0.25")]
#[case("W.P = 2 ** (1 / 2); DISPLAY (W.P); W.P = SQRT(8); DISPLAY (W.P);", "1.41|2.83")]
#[case("W.N = 1; W.P = 1.19 ** (W.N + 1); DISPLAY (W.P);", "1.41")]
#[case("W.F = 2 / 3; W.P = W.F; DISPLAY (W.P);", "0.67")]
#[case(
    "DISPLAY (MOD(-7, 3), REM(-7, 3), INTEGER(-1.5), COBOL.MAX(1, 2.5), ABS(-4));",
    "2 -1 -2 2.5 4"
)]
#[case("W.N = 2; W.N, W.M += W.N; DISPLAY (W.N, W.M);", "4 2")]
#[case("W.N = 3; W.P = 2; W.P *= W.N + 1; DISPLAY (W.P);", "8.00")]
#[case("W.P = 1.5; W.V = 'is ' && W.P && '!'; DISPLAY (W.V, $Len(W.V));", "is 1.50! 8")]
#[case(
    "W.T = ZERO; DISPLAY (W.T); W.T = HIGH-VALUES; IF W.T > '999999'; DISPLAY 'high'; END IF;",
    "000000|high"
)]
#[case("W.V = UPPER-CASE(REVERSE('abc')); W.T = W.B; DISPLAY (W.V, W.T, W.B);", "CBA N      false")]
#[case(
    "W.D = '2024-01-31'; W.E = W.D + 0/1/1; W.N = W.E - W.D; DISPLAY (W.E, W.N);",
    "28 Feb 2025 394"
)]
#[case(
    "W.S = $Today; W.D = W.S; W.H = $Now; DISPLAY (W.S); DISPLAY (W.D, W.H);",
    "29 Feb 2024 13:45:07.000|29 Feb 2024 13:45:07.000"
)]
#[case("W.D = $Today - 60; IF W.D < $Today; DISPLAY (W.D); END IF;", "31 Dec 2023")]
#[case("W.D += 1;", "invalid-date")]
#[case("W.N = 4; IF W.N <= 3 & W.A(W.N) = 0 | NOT W.B; DISPLAY 'safe'; END IF;", "safe")]
#[case("FOR I = 1 TO 9 WHERE I IN (2, 5:6); DISPLAY (JZ.I); END FOR;", "2|5|6")]
#[case("W.M = -2; FOR W.N = 5 TO 1 STEP W.M; DISPLAY (W.N); END FOR;", "5|3|1")]
#[case("FOR W.P = 0 TO 1 STEP 0.5; DISPLAY (W.P); END FOR;", "0.00|0.50|1.00")]
#[case(
    "FOR W.A(I); IF JZ.I = 2; CONTINUE FOR; END IF; W.A(JZ.I) = JZ.I; END FOR; DISPLAY (W.A);",
    "1 0 3"
)]
#[case(
    "CASE (W.T, W.N); WHEN ($Null, 1); DISPLAY 1; WHEN ($Null, $Null); DISPLAY 2; END CASE;",
    "2"
)]
#[case("COBOL.RETURN-CODE = 8; IF W.N = 0; EXIT Main; END IF; DISPLAY 1;", "return-code")]
#[case(
    "ROUTINE R; W.N += 1; IF W.N < 3; PERFORM R; END IF; DISPLAY (W.N); END ROUTINE; PERFORM R;",
    "3|3|3|recursive-perform"
)]
#[case("ROUTINE R; PERFORM R; END ROUTINE; PERFORM R;", "recursive-perform|depth-limit")]
#[case("DEFINE R PARAMETERS ROUTINE DATA(X(3) SMALLINT, G GROUP OUTPUT, K CHAR(2) VALUE 'k', END GROUP);
        ROUTINE R; R.X(2) = 7; END ROUTINE; W.T = 'stale'; PERFORM R(W.A, W.T); DISPLAY (W.A, W.T);", "0 7 0 k")]
#[case(
    "DEFINE R PARAMETERS ROUTINE DATA(X SMALLINT INPUT OPTIONAL VALUE 9);
        ROUTINE R; DISPLAY (R.X); END ROUTINE; PERFORM R(1); PERFORM R;",
    "1|9"
)]
#[case(
    "DEFINE R PARAMETERS ROUTINE DATA(X SMALLINT OUTPUT);
        ROUTINE R; R.X = 1.9; END ROUTINE; W.F = 2.6; PERFORM R(W.F); DISPLAY (W.F);",
    "1"
)]
#[case(
    "DEFINE X DATA(P DECIMAL(5,1) DPIC 'ZZ9.9-' VALUE -2, D DATE DPIC 'dd/MM/yy' VALUE 20240102,
        Z PIC '999' VALUE 7); DISPLAY (X.*);",
    "2.0- 02/01/24 007"
)]
#[case(
    "DEFINE X DATA(C CHAR(2) CAPS REQUIRED, D DATE DPIC 'dd/MM/yyyy', N DECIMAL(3,1) MIN 1);
        ACCEPT (X.C = 'ab', X.D = '02/01/2024', X.N = '1.5'); DISPLAY (X.*, $Error);
        ACCEPT (X.C = ' ', X.N = '0') MESSAGE(W.V); DISPLAY (W.V);
        ACCEPT (X.N = '1.55') MESSAGE(W.V); DISPLAY (W.V);
        ACCEPT (X.N = '1x') MESSAGE(W.V); DISPLAY (W.V, X.N);",
    "AB 02/01/2024 1.5 false|C is required|N does not fit|N is not a number 1.5"
)]
#[case(
    "REPORT PAGE(5) HEADING('T'); FOR W.U = 1 TO 3; PRINT (W.U); END FOR;",
    "T|U|----|1|2||T|U|----|3"
)]
fn statements(#[case] logic: &str, #[case] expected: &str) {
    assert_eq!(run(&format!("{OPENING}\n{logic}"), &[]), expected);
}

#[rstest]
#[case("PROCESS Parts ORDER(Parts.Name); DISPLAY (Parts.Name); END PROCESS;", "aa|a1|B")]
#[case("PROCESS Parts UNTIL Parts.Id = 3; DISPLAY (Parts.Cost); END PROCESS;", "$2.00|$0.25")]
#[case(
    "PROCESS Parts WHERE Parts.Id > W.N ORDER(Parts.Cost); W.N = 9; DISPLAY (Parts.Id); END PROCESS;",
    "2|3|1"
)]
#[case("Parts.Name = 'aa'; GET Parts KEY(Parts.Id OR Parts.Name); DISPLAY (Parts.Id);", "2")]
#[case("W.N = 3; GET Parts KEY(W.N); DISPLAY (Parts.Name);", "a1")]
#[case("GET Parts WHERE Parts.Cost = 1.504; DISPLAY (Parts.$Found);", "false")]
#[case(
    "DELETE Parts WHERE Parts.Id = 2; PROCESS Parts COUNT(W.N); END PROCESS; DISPLAY (W.N);",
    "2"
)]
#[case(
    "GET Parts WHERE Parts.Id = 1 UPDATE; Parts.Name = 'new'; GET Parts WHERE Parts.Id = 2;
        GET Parts WHERE Parts.Id = 1; DISPLAY (Parts.Name);",
    "new"
)]
#[case(
    "PROCESS Parts UPDATE; Parts.Cost = 9; IF Parts.Id = 1; GET Parts WHERE Parts.Id = 9; END IF;
        END PROCESS; GET Parts WHERE Parts.Id = 2; DISPLAY (Parts.Cost);",
    "$9.00"
)]
#[case(
    "DEFINE Out LIKE Parts TYPE(FB); PROCESS Parts WHERE Parts.Id > 1 COPY Out; END PROCESS;
        PROCESS Out; DISPLAY (Out.Id); END PROCESS;",
    "2|3"
)]
#[case(
    "DEFINE Out FB DATA(X SMALLINT); PROCESS Parts WHERE Parts.Id > 9; WRITE Out; END PROCESS;
        PROCESS Out; END PROCESS; DISPLAY 'empty';",
    "empty"
)]
#[case("UPDATE Parts;", "no-current-record")]
#[case("PROCESS Parts UPDATE; Parts.Id += 10; END PROCESS;", "key-changed")]
#[case("DEFINE Lost FB DATA(X DATE); PROCESS Lost; END PROCESS;", "missing-file")]
fn files(#[case] logic: &str, #[case] expected: &str) {
    assert_eq!(run(&format!("{OPENING}\n{PARTS}\n{logic}"), &[PARTS_CSV]), expected);
}

#[rstest]
#[case("Day;Kind;N(1);N(2);Ok\n31.03.2024;Big;1,5;;yes\n", "31 Mar 2024 Big 1.5 0.0 true")]
#[case("day,kind,n(1),n(2)\n,1,1,2\n", "Small 1.0 2.0 false|missing-column")]
#[case("Day,Kind,N(1),N(2),Ok\n,1,100,0,N\n", "bad-csv")]
#[case("Day,Kind,N(1),N(2),Ok\n,1,0.25,0,N\n", "bad-csv")]
fn csv_cells(#[case] csv: &str, #[case] expected: &str) {
    let main = "PROGRAM Main;
        DEFINE F FB DATA(Day DATE, Kind CODES(Small, Big), N(2) DECIMAL(3,1), Ok BOOLEAN);
        PROCESS F; DISPLAY (F.*); END PROCESS;";
    assert_eq!(run(main, &[("f.csv", csv)]), expected);
}

#[test]
fn a_table_may_be_processed_within_itself_and_another() {
    let main = "PROGRAM Main; DEFINE Kinds SQL DATA(K CHAR(1) KEY); DEFINE Items SQL DATA(K CHAR(1), N SMALLINT);
        PROCESS Kinds; PROCESS Items WHERE Items.K = Kinds.K; DISPLAY (Kinds.K, Items.N); END PROCESS; END PROCESS;";
    let files = [("kinds.csv", "K\nb\na\n"), ("items.csv", "K,N\nb,1\na,2\nb,3\n")];
    assert_eq!(run(main, &files), "a 2|b 1|b 3");
}

#[rstest]
#[case(
    "R.*",
    "Sub PARAMETERS ANY DATA(X UNSPECIFIED, Y CHAR(3) REDEFINES X); SUBPROGRAM Sub; Sub.Y = 'xyz';",
    "xy zd"
)]
#[case(
    "R.A(2)",
    "Sub PARAMETERS ANY DATA(X UNSPECIFIED); SUBPROGRAM Sub; DISPLAY ($Len(Sub.X)); Sub.X = 'q';",
    "2|ab q"
)]
#[case(
    "R.A",
    "Sub PARAMETERS ANY DATA(X UNSPECIFIED); SUBPROGRAM Sub;
        DEFINE Deep PARAMETERS ANY DATA(X UNSPECIFIED); CALL Deep(Sub.X);",
    "12 34"
)]
#[case(
    "R.*",
    "Sub PARAMETERS ANY DATA(X CHAR(100)); SUBPROGRAM Sub; Sub.X = SPACES;",
    "storage-overrun"
)]
fn unspecified(#[case] argument: &str, #[case] definition: &str, #[case] expected: &str) {
    let main = format!(
        "PROGRAM Main; DEFINE Sub PARAMETERS ANY DATA(X UNSPECIFIED); DEFINE R DATA(A(2) CHAR(2));
         R.A(1) = 'ab'; R.A(2) = 'cd'; CALL Sub({argument}); DISPLAY (R.A);"
    );
    let deep = "DEFINE Deep PARAMETERS ANY DATA(X CHAR(4)); SUBPROGRAM Deep; Deep.X = '1234';";
    assert_eq!(
        run(&main, &[("sub.jzz", &format!("DEFINE {definition}")), ("deep.jzz", deep)]),
        expected
    );
}

#[test]
fn an_invoked_program_sees_the_length_of_its_area_and_the_time() {
    let main = "PROGRAM Main CICS; DEFINE R DATA(X CHAR(7)); DISPLAY (EIBCALEN); INVOKE Next(R.*); INVOKE Next;";
    let next = "DEFINE C COMMAREA DATA(X CHAR(3)); PROGRAM Next COMMAREA(C); DISPLAY (EIBCALEN, EIBDATE, EIBTIME);";
    assert_eq!(run(main, &[("next.jzz", next)]), "0|7 124060 134507|0 124060 134507");
}

#[test]
fn the_deepest_nesting_that_is_accepted_runs() {
    let value = format!("{}1{}", "W.A(".repeat(97), ")".repeat(97));
    let (open, close) = ("IF W.N = 0;".repeat(100), "END IF;".repeat(100));
    let sum = "1 + ".repeat(97);
    let logic = format!("W.A(1) = 1; {open} DISPLAY ({value}, {sum} 1); {close}");
    assert_eq!(run(&format!("{OPENING}\n{logic}"), &[]), "1 98");
}

#[test]
fn an_overrun_names_the_fields_within_the_record_and_beyond_it() {
    let main = include_str!("../cases/jazz/call-unspecified-overrun/main.jzz");
    let clear = include_str!("../cases/jazz/call-unspecified-overrun/clear.jzz");
    let files = [("main.jzz", main), ("clear.jzz", clear)];
    let messages = run_files(&files, &[], "", Trial::Specialized).unwrap().report.messages;
    assert_eq!(
        messages.iter().map(|message| message.text.as_str()).collect::<Vec<_>>(),
        ["writing Clear.Notes covers Short.Tag, Short.Price and Short.Stock, \
          then goes 86 bytes past the 16 bytes passed, over Next.Victim"]
    );
}
