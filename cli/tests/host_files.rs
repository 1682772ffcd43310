//! Files in every form in which they leave a host give what a clean file gives.

#![cfg(target_os = "linux")]
#![allow(clippy::unwrap_used)]

mod sandbox;

use quartet_base::code_page::CodePage;
use rstest::rstest;
use sandbox::Dialect::{self, Cl, Jazz, Sdfp, Soul};
use sandbox::Sandbox;

/// Each has a comment, a continued line and an accent in a literal, and prints `Größe 3`.
fn sample(dialect: Dialect) -> &'static str {
    match dialect {
        Cl => {
            "/* Zähler */\nPGM\n  DCL &N *DEC 3\n\n  CHGVAR &N (1 + +\n    2)\n\
             IF (&N ¬= 0) SNDPGMMSG MSG('Größe' |> %CHAR(&N))\nENDPGM\n"
        }
        Soul => {
            "* Zähler\nBEGIN\n\n  %N = 1 + -\n    2\n  IF %N ¬= 0 THEN\n\
             PRINT 'Größe' AND %N\n  END IF\nEND\n"
        }
        Sdfp => {
            "/\"Zähler\"\n/SET-VARIABLE N = 1 + -\n/  2\n\n/IF N <> 0\n\
             /  WRITE-TEXT 'Größe &N'\n/END-IF\n"
        }
        Jazz => {
            "*# Zähler\nPROGRAM Main BATCH;\nDEFINE W DATA(N SMALLINT);\n\n  W.N = 1 +\n    2;\n\
             IF W.N = 0 | W.N <> 0 THEN;\n  DISPLAY ('Größe', W.N);\nEND IF;\n"
        }
    }
}

fn each_line(text: &str, change: impl Fn(usize, &str) -> String) -> String {
    text.lines().zip(1..).map(|(line, number)| change(number, line)).collect()
}

fn ebcdic(text: &str) -> Vec<u8> {
    CodePage::default().encode_known(&text.replace('\n', "\u{85}"))
}

fn windows_1252(text: &str) -> Vec<u8> {
    text.chars().map(|character| u8::try_from(character).unwrap()).collect()
}

fn utf_16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn encodings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let (marked, crlf) = (format!("\u{FEFF}{text}"), text.replace('\n', "\r\n"));
    vec![
        ("clean", text.into()),
        ("byte-order mark", marked.clone().into()),
        ("UTF-16LE", utf_16(&format!("\u{FEFF}{crlf}"), u16::to_le_bytes)),
        ("UTF-16BE", utf_16(&marked, u16::to_be_bytes)),
        ("UTF-16 without a mark", utf_16(text, u16::to_le_bytes)),
        ("Windows-1252", windows_1252(&crlf)),
        ("EBCDIC", ebcdic(text)),
        ("EBCDIC 80", ebcdic(&each_line(text, |_, line| format!("{line:80}")))),
        ("accents apart", text.replace('ö', "o\u{308}").replace('ü', "u\u{308}").into()),
        ("CRLF", crlf.clone().into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no last newline", text.trim_end().into()),
        ("0x1A", format!("{crlf}\u{1A}").into()),
    ]
}

fn layouts(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let lines = |change: fn(usize, &str) -> String| each_line(text, change).into_bytes();
    // Blanks within literals are data, and stay.
    let blanks_as = |blank: &str| {
        let parts = text.split('\'').zip([true, false].into_iter().cycle());
        let parts =
            parts.map(|(part, is_code)| part.replace(' ', if is_code { blank } else { " " }));
        parts.collect::<Vec<_>>().join("'").into_bytes()
    };
    vec![
        ("EBCDIC 92", ebcdic(&each_line(text, |n, line| format!("{n:04}00240131{line:80}")))),
        ("tabs", blanks_as("\t")),
        ("no-break spaces", blanks_as("\u{A0}")),
        ("padded", lines(|_, line| format!("{line:80}\n"))),
        ("trailing tabs", lines(|_, line| format!("{line}\t\n"))),
        ("trailing no-break spaces", lines(|_, line| format!("{line}\u{A0}\n"))),
        ("sequence and date", lines(|n, line| format!("{n:04}00240131{line}\n"))),
        ("editor's numbers", lines(|n, line| format!("{n:04}.00 {line}\n"))),
        ("columns 73 to 80", lines(|n, line| format!("{line:72}{n:06}00\n"))),
        ("cards", ebcdic(&each_line(text, |n, line| format!("{line:72}DECK{n:04}")))),
        ("^", text.replace('¬', "^").into()),
        ("!", text.replace('|', "!").into()),
        ("a comment outside the code page", text.replace("Zähler", "計数 €").into()),
    ]
}

/// Runs `main` for each form of the file `name`, and names the forms that print anything else.
fn misread(
    sandbox: &Sandbox,
    (main, name): (&str, &str),
    forms: Vec<(&str, Vec<u8>)>,
    wanted: &[&str],
) -> String {
    let faults = forms.into_iter().filter_map(|(form, bytes)| {
        let ended = sandbox.write(name, bytes).quartet(&["run", main]);
        let is_right = ended.output.lines().map(str::trim_end).eq(wanted.iter().copied());
        (!is_right || ended.status != Some(0)).then(|| format!("{form}: {ended:?}\n"))
    });
    faults.take(5).collect()
}

#[rstest]
fn a_source_runs_in_every_form(
    #[values(Cl, Soul, Sdfp, Jazz)] dialect: Dialect,
    #[values("own", "txt")] ending: &str,
) {
    let name = format!("main.{}", if ending == "own" { dialect.ending() } else { ending });
    let forms = [encodings(sample(dialect)), layouts(sample(dialect))].concat();
    let faults = misread(&Sandbox::new(), (&name, &name), forms, &["Größe 3"]);
    assert!(faults.is_empty(), "{faults}");
}

#[rstest]
fn a_source_runs_under_any_name(#[values(Cl, Soul, Sdfp, Jazz)] dialect: Dialect) {
    let ending = dialect.ending().to_uppercase();
    for name in [&format!("MAIN.{ending}"), "MAIN.TXT", "MAIN", "Société Nord/mes procédures/main"]
    {
        let sandbox = Sandbox::new();
        sandbox.write(name, sample(dialect)).quartet(&["run", name]).printed(&["Größe 3"]);
        sandbox.quartet(&["check", "."]).refused(0, "checked 1 file: 0 rejected");
    }
}

#[rstest]
fn a_literal_outside_the_code_page_is_reported(#[values(Cl, Soul, Sdfp, Jazz)] dialect: Dialect) {
    let (sandbox, text) = (Sandbox::new(), sample(dialect).replace("Größe", "€"));
    let errors = sandbox.run(dialect, &text, &[]).errors;
    assert!(errors.contains("unmappable-character") && errors.contains("--ccsid"), "{errors}");
    sandbox.run(dialect, &text, &["--ccsid", "1140"]).printed(&["€ 3"]);
}

#[test]
fn an_ambiguous_file_names_the_option_that_settles_it() {
    let records = each_line(sample(Cl), |_, line| format!("{line:101}"));
    let sandbox = Sandbox::new();
    sandbox.write("main.clle", ebcdic(&records));
    sandbox.quartet(&["run", "main.clle"]).refused(2, "--encoding ebcdic-N");
    sandbox.quartet(&["run", "main.clle", "--encoding", "ebcdic-101"]).printed(&["Größe 3"]);
    sandbox.write("notes.txt", "hello\n").quartet(&["run", "notes.txt"]).refused(2, "--dialect");
}

const SALES: &str = "SELLER,AMOUNT,SOLD\nJürgen,1234.5,2024-03-31\nAnaïs,-0.25,2023-12-25\n";

/// A sandbox whose `main` prints each seller and four times the amount.
fn sales(dialect: Dialect) -> (Sandbox, String) {
    let text = match dialect {
        Cl => {
            "PGM\nDCLF SALES\nDCL &N *DEC 9\nNEXT: RCVF\nMONMSG CPF0864 EXEC(RETURN)\n\
             CHGVAR &N (&AMOUNT * 4)\nSNDPGMMSG MSG(&SELLER |> %CHAR(&N) |> &SOLD)\nGOTO NEXT\nENDPGM\n"
        }
        Jazz => {
            "PROGRAM Main BATCH;\nDEFINE W DATA(N INTEGER);\n\
             DEFINE Sales FB DATA(Seller VARCHAR(8), Amount DECIMAL(7,2), Sold DATE);\n\
             PROCESS Sales;\nW.N = Sales.Amount * 4;\nDISPLAY (Sales.Seller, W.N, Sales.Sold);\nEND PROCESS;\n"
        }
        _ => "OPEN SALES\nBEGIN\nFR\nPRINT SELLER AND AMOUNT * 4\nEND FOR\nEND\n",
    };
    let dds = "     A          R SALESR\n     A            SELLER         8A\n\
               \x20    A            AMOUNT         7P 2\n     A            SOLD            L\n";
    let (sandbox, main) = (Sandbox::new(), format!("main.{}", dialect.ending()));
    sandbox.write(&main, text).write("sales.pf", dds);
    (sandbox, main)
}

#[rstest]
#[case(Cl, ["Jürgen 4938 2024-03-31", "Anaïs -1 2023-12-25"])]
#[case(Soul, ["Jürgen 4938", "Anaïs -1"])]
#[case(Jazz, ["Jürgen 4938 31 Mar 2024", "Anaïs -1 25 Dec 2023"])]
fn a_csv_loads_in_every_form(#[case] dialect: Dialect, #[case] wanted: [&str; 2]) {
    let mut forms = encodings(SALES);
    let dated = |first, second| SALES.replace("2024-03-31", first).replace("2023-12-25", second);
    let others = [
        ("semicolons", SALES.replace(',', ";")),
        ("tabs", SALES.replace(',', "\t")),
        ("decimal commas", SALES.replace(',', ";").replace('.', ",")),
        ("quoted commas", SALES.replace("1234.5", "\"1,234.5\"").replace("-0.25", "\"-0,25\"")),
        ("a header in lower case", SALES.replace("SELLER,AMOUNT", "seller,Amount")),
        ("empty rows", SALES.replace('\n', "\n\n,,\n")),
        ("a title", format!("Sales of the north\n\n{SALES}")),
        ("dates with points", dated("31.03.2024", "25.12.2023")),
        ("dates with the month first", dated("3/31/2024", "12/25/2023")),
        ("dates with names", dated("31-MAR-2024", "25 December 2023")),
    ];
    forms.extend(others.map(|(form, text)| (form, text.into_bytes())));
    let (sandbox, main) = sales(dialect);
    let faults = misread(&sandbox, (&main, "sales.csv"), forms, &wanted);
    assert!(faults.is_empty(), "{faults}");
}

#[rstest]
#[case::too_large("-0.25", "123456.7", "AMOUNT")]
#[case::no_number("-0.25", "many", "AMOUNT")]
#[case::too_long("Anaïs", "Anastasia", "SELLER")]
#[case::no_date("2023-12-25", "2023-02-30", "SOLD")]
#[case::two_dates("2023-12-25", "3/4/2023", "dates")]
fn a_value_that_does_not_fit_is_placed(
    #[values(Cl, Jazz)] dialect: Dialect,
    #[case] good: &str,
    #[case] bad: &str,
    #[case] named: &str,
) {
    let (sandbox, main) = sales(dialect);
    let ended = sandbox.write("sales.csv", SALES.replace(good, bad)).quartet(&["run", &main]);
    for part in ["sales.csv", "row 3", named] {
        ended.refused(1, part);
    }
}

#[rstest]
fn a_typed_field_takes_every_minus(
    #[values(Cl, Jazz)] dialect: Dialect,
    #[values("0.25-", "\u{2212}0.25", "(0.25)")] amount: &str,
) {
    let (sandbox, main) = sales(dialect);
    let ended = sandbox.write("sales.csv", SALES.replace("-0.25", amount)).quartet(&["run", &main]);
    assert!(ended.output.contains("Anaïs -1 "), "{ended:?}");
}

#[rstest]
fn a_field_without_a_column_draws_a_warning(#[values(Cl, Jazz)] dialect: Dialect) {
    let (sandbox, main) = sales(dialect);
    sandbox.write("sales.csv", "SELLER,SOLD\nKim,2024-03-31\n");
    sandbox.quartet(&["run", &main]).refused(0, "missing-column");
}

#[rstest]
fn a_row_of_totals_draws_a_warning(#[values(Cl, Soul, Jazz)] dialect: Dialect) {
    let (sandbox, main) = sales(dialect);
    sandbox.write("sales.csv", format!("{SALES}Total,1234.25,\n"));
    sandbox.quartet(&["run", &main]).refused(0, "row 4: `Total` looks like a footer");
}

#[test]
fn a_case_may_come_from_windows_and_a_wrong_key_is_placed() {
    let case = "\u{FEFF}main = 'main.sdfp'\r\n[expect]\r\noutcome = 'ok'\r\noutput = ['x']\r\n";
    let sandbox = Sandbox::new();
    sandbox.write("main.sdfp", "/WRITE-TEXT 'x'\n");
    assert_eq!(sandbox.write("case.toml", case).quartet(&["test", "."]).status, Some(0));
    let ended = sandbox.write("case.toml", case.replace("output", "outpt")).quartet(&["test", "."]);
    let said = ended.output + &ended.errors;
    assert!(said.contains("case.toml:4:1") && said.contains("did you mean `output`?"), "{said}");
}

#[test]
fn an_untyped_column_that_is_not_all_numbers_keeps_its_commas() {
    let text = "OPEN SIZES\nBEGIN\nFR\nPRINT FITS\nEND FOR\nEND\n";
    let sandbox = Sandbox::new();
    sandbox.write("sizes.csv", "ID;FITS\n1;8,10\n2;8,10,12\n");
    sandbox.run(Soul, text, &[]).printed(&["8,10", "8,10,12"]);
}

#[test]
fn settings_may_come_from_windows_and_a_wrong_key_is_placed() {
    let sandbox = Sandbox::new();
    sandbox.write("quartet.toml", "\u{FEFF}# the job\r\nnow = 2026-03-31\r\n");
    sandbox.run(Sdfp, "/WRITE-TEXT '&(MONTH())'\n", &[]).printed(&["MAR"]);
    sandbox.write("quartet.toml", "\u{FEFF}# the job\r\nmax-step = 9\r\n");
    let ended = sandbox.run(Sdfp, "/N = 1\n", &[]);
    ended.refused(2, "quartet.toml:2:1");
    ended.refused(2, "did you mean `max-steps`?");
}
