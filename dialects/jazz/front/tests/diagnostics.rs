//! What the front end says about source that is wrong, and where it points.
#![cfg(test)]

use quartet_base::source::SourceMap;
use quartet_host::Environment;
use quartet_host::library::Library;
use quartet_host::settings::Settings;
use quartet_local::memory::MemoryLibrary;
use rstest::rstest;

const OPENING: &str =
    "PROGRAM Main; DEFINE W DATA(N SMALLINT, T CHAR(4), A(3) SMALLINT, D DATE);\n";

/// Each diagnostic of the first file, as `file:line code`.
fn findings(files: &[(&str, &str)]) -> Vec<String> {
    let sources = SourceMap::default();
    let settings = Settings::default();
    let library = MemoryLibrary::new(&sources, files.iter().copied());
    let main = library.source(&library.member_at(files[0].0.as_ref()).unwrap()).unwrap();
    let environment = Environment { library: &library, sources: &sources, settings: &settings };
    let diagnostics = quartet_jazz_front::compile(&main, environment).diagnostics;
    let described = diagnostics.iter().map(|diagnostic| {
        let file = sources.file(diagnostic.span.file).unwrap();
        let line = file.position(diagnostic.span.range().start).line;
        format!("{}:{line} {}", file.path.display(), diagnostic.code.unwrap_or_default())
    });
    described.collect()
}

fn after_opening(logic: &str) -> Vec<String> {
    findings(&[("m.jzz", &format!("{OPENING}{logic}"))])
}

#[rstest]
#[case("W.N = 'a';", "type-mismatch")]
#[case("W.N = W.T + 1;", "type-mismatch")]
#[case("W.N, W.T = 1;", "type-mismatch")]
#[case("W.A(1.5) = 1;", "type-mismatch")]
#[case("IF W.D = W.N; END IF;", "type-mismatch")]
#[case("W.M = 1;", "undefined-name")]
#[case("W.N = W.N-1;", "undefined-name")]
#[case("PERFORM Nothing;", "undefined-name")]
#[case("DEFINE V DATA(N INTEGER); N = 1;", "ambiguous-name")]
#[case("W.A = 1;", "subscript-count")]
#[case("W.A(4) = 1;", "subscript-range")]
#[case("W.D = '2023-02-29';", "invalid-date")]
#[case("W.N = W.*;", "generic-reference")]
#[case("IF 1 = W.N; END IF;", "condition-form")]
#[case("IF W.N = 1 | W.N; END IF;", "abbreviated-condition")]
#[case("IF W.N = 1 OR W.N = 2; END IF;", "syntax")]
#[case("CASE (W.N, W.T); WHEN (1 OR 2, 'a'); END CASE;", "condition-form")]
#[case("CASE (W.N); ELSE; WHEN (1); END CASE;", "misplaced-statement")]
#[case("CASE (W.N); W.N = 1; WHEN (1); END CASE;", "misplaced-statement")]
#[case("EXIT FOR;", "misplaced-statement")]
#[case("PROGRAM Other;", "misplaced-statement")]
#[case("FOR W.N = 1 TO 2; IF W.N = 1; END FOR;", "unclosed-block")]
#[case("END IF;", "unmatched-end")]
#[case("ROUTINE R; END ROUTINE S;", "unmatched-end")]
#[case("ROUTINE R; END ROUTINE; ROUTINE R; END ROUTINE;", "duplicate-name")]
#[case("DEFINE V DATA(X CHAR(1), X CHAR(1));", "duplicate-name")]
#[case(
    "ROUTINE R; PERFORM S; END ROUTINE; ROUTINE S; PERFORM R; END ROUTINE;",
    "recursive-perform"
)]
#[case("FOR W.N; END FOR;", "invalid-loop")]
#[case("FOR W.N = 1 TO 2 STEP 0; END FOR;", "invalid-loop")]
#[case("DEFINE V DATA(X DECIMAL(3,1) VALUE 100);", "invalid-definition")]
#[case("DEFINE V DATA(X CHAR(2) VALUE 'abc');", "invalid-definition")]
#[case("DEFINE V DATA(X DECIMAL(32));", "invalid-definition")]
#[case("DEFINE V DATA(X(0) CHAR(1));", "invalid-definition")]
#[case("DEFINE V DATA(X(99999,99999,99999) CHAR(9));", "invalid-definition")]
#[case("DEFINE V DATA(X CHAR(1), Y INTEGER REDEFINES X);", "invalid-definition")]
#[case("DEFINE V VSAM DATA(X CHAR(1));", "invalid-definition")]
#[case("DEFINE V DATA(X CHAR(1) CONSTANT VALUE 'a'); V.X = 'b';", "constant-changed")]
#[case("W.T = '中';", "unmappable-character")]
#[case("W.T = 'open;", "syntax")]
#[case("PRNT (W.N);", "syntax")]
#[case("COPY Absent; Absent.X = 1;", "missing-copy-book")]
#[case("INVOKE Other;", "wrong-environment")]
#[case("SEND Menu;", "unsupported")]
#[case("DEFINE S SERVICE DATA(X CHAR(1)); S.X = 'a';", "unsupported")]
#[case("DEFINE V DATA(X CHAR(1) CHECKR Mod10); ACCEPT (V.X = W.T);", "unsupported")]
fn one_fault_gives_one_diagnostic(#[case] logic: &str, #[case] code: &str) {
    assert_eq!(after_opening(logic), [format!("m.jzz:2 {code}")]);
}

#[rstest]
#[case("w.n\t=\u{A0}1 [中] + 2; [open\n  * note\n#484 W left by the Workbench\n")]
#[case(
    "DEFINE Print DATA(End SMALLINT, Index SMALLINT); Print.End = 1; FOR Index = 1 TO 2; END FOR;"
)]
#[case("DEFINE V TYPE(VB) DATA(X CHAR(1) VALUE('x')) DSNAME 'A.B';")]
#[case("W.N-=1; W.N = W.N -1 - -2;")]
fn is_accepted(#[case] logic: &str) {
    assert_eq!(after_opening(logic), [""; 0]);
}

#[test]
fn every_error_of_a_file_is_listed() {
    let logic = "W.N = 1\nW.N = ;\nIF W.N = ) THEN\n  W.X = 1;\nELSE;\nEND IF;\nW.N = 'a';";
    let expected = ["2 syntax", "3 syntax", "4 syntax", "5 undefined-name", "8 type-mismatch"];
    assert_eq!(after_opening(logic), expected.map(|each| format!("m.jzz:{each}")));
}

#[test]
fn an_error_in_a_copy_book_points_into_the_book() {
    let books = [
        ("m.jzz", "PROGRAM M;\nCOPY A;"),
        ("a.jzc", "COPY B;\nW.X = 1;"),
        ("b.jzc", "\n\nDEFINE V DATA(;"),
    ];
    assert_eq!(findings(&books), ["b.jzc:3 syntax", "a.jzc:2 undefined-name"]);
}

#[test]
fn a_book_may_be_copied_twice_but_not_by_itself() {
    let main = ("m.jzz", "PROGRAM M; COPY A; COPY A;");
    assert_eq!(findings(&[main, ("a.jzc", "DEFINE V DATA(X DATE);")]), [""; 0]);
    assert_eq!(
        findings(&[main, ("a.jzc", "DEFINE V DATA(X DATE);\nCOPY A;")]),
        ["a.jzc:2 copy-cycle"]
    );
}

#[rstest]
#[case(format!("W.N = {}1;", "(".repeat(50_000)))]
#[case(format!("W.N = {}1;", "- ".repeat(50_000)))]
#[case(format!("W.N = {}1;", "1 + ".repeat(50_000)))]
#[case(format!("W.N = {}1;", "W.A(".repeat(50_000)))]
#[case(format!("IF {}W.N = 1; END IF;", "NOT (".repeat(50_000)))]
#[case(format!("DEFINE V DATA({}X DATE);", "G GROUP, ".repeat(50_000)))]
#[case("IF W.N = 1;".repeat(50_000))]
fn deep_nesting_is_refused(#[case] logic: String) {
    assert_eq!(after_opening(&logic), ["m.jzz:2 too-deep"]);
}

#[test]
fn no_cut_of_a_program_upsets_the_parser() {
    let whole =
        "PROGRAM M; DEFINE F FB DATA(G(2) GROUP, X CHAR(2) CODES(A:'é'), END GROUP, N PIC 'S9V9');
        PROCESS F WHERE (F.N IN (1:2)) ORDER(F.N DESC); PRINT (F.X(1) HEADING 'x'); END PROCESS F;";
    assert_eq!(findings(&[("m.jzz", whole)]), [""; 0]);
    for (cut, _) in whole.char_indices().filter(|&(cut, _)| !whole[..cut].trim_end().ends_with(';'))
    {
        assert!(!findings(&[("m.jzz", &whole[..cut])]).is_empty(), "{cut}");
    }
}

#[rstest]
#[case::doubling(40, ", B@ LIKE G#")]
#[case::deepening(5000, "")]
fn like_cannot_build_a_record_beyond_the_limits(#[case] levels: usize, #[case] second: &str) {
    let level = |n: usize| {
        let group = format!(", G@ GROUP, A@ LIKE G#{second}, END GROUP");
        group.replace('@', &(n + 1).to_string()).replace('#', &n.to_string())
    };
    let items: String = (0..levels).map(level).collect();
    let found = after_opening(&format!("DEFINE V PARAMETERS ANY DATA(G0 CHAR(1){items});"));
    assert_eq!(found.first().map(String::as_str), Some("m.jzz:2 too-large"));
}
