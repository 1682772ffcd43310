//! `quartet lower`: the lowered form holds the whole program, with its source's structure.

mod sandbox;

use rstest::rstest;
use sandbox::{Dialect, Sandbox};

fn lowered(dialect: Dialect, text: &str, options: &[&str]) -> String {
    let name = format!("main.{}", dialect.ending());
    let ended = Sandbox::new().write(&name, text).quartet(&[&["lower", &name], options].concat());
    assert_eq!(ended.status, Some(0), "{}", ended.errors);
    ended.output
}

#[rstest]
#[case(Dialect::Cl, "CPYF A/B C/D", "TOFILE: C/D")]
#[case(Dialect::Sdfp, "/DECLARE-VARIABLE TOTAL", "name: TOTAL")]
#[case(Dialect::Soul, "IN F FIND ALL RECORDS FOR WHICH A = 1 AND B = 2\nEND FIND", "AND(")]
#[case(Dialect::Soul, "IN F FIND ALL RECORDS FOR WHICH A = 1 OR B = 2\nEND FIND", "OR(")]
#[case(Dialect::Soul, "%X = ?&RATE * 2", "hole(\"?&RATE\")")]
#[case(Dialect::Cl, "/* Why. */\nCHGVAR &N 1", "Why.")]
fn every_operand_is_shown(#[case] dialect: Dialect, #[case] body: &str, #[case] shown: &str) {
    let listing = lowered(dialect, &dialect.around(body), &[]);
    assert!(listing.contains(shown), "{listing}");
}

#[rstest]
#[case(
    Dialect::Cl,
    "DOWHILE (&N < 3)\nIF (&N = 1) THEN(LEAVE)\nELSE CMD(CHGVAR &N 1)\nMONMSG MCH0000 EXEC(ITERATE)\nENDDO"
)]
#[case(
    Dialect::Soul,
    "ON ERROR\nPRINT 'E'\nEND ON\nREPEAT WHILE %N < 3\nIF %N = 1 THEN\nLOOP END\nELSE\n%N = 1\nEND IF\nEND REPEAT"
)]
#[case(
    Dialect::Sdfp,
    "/N = 0\n/WHILE (N < 3)\n/IF (N = 1)\n/EXIT-BLOCK *LAST\n/END-IF\n/N = N + 1\n/IF-BLOCK-ERROR\n/END-IF\n/END-WHILE"
)]
#[case(
    Dialect::Jazz,
    "FOR W.N = 1 TO 3;\nIF W.N = 1 THEN;\nDISPLAY (W.N);\nELSE;\nEXIT FOR;\nEND IF;\nEND FOR;"
)]
fn a_program_without_goto_lowers_without_one(#[case] dialect: Dialect, #[case] body: &str) {
    let text = dialect.around(body);
    let listing = lowered(dialect, &text, &[]);
    assert!(listing.contains("loop ") && listing.contains("if "), "{listing}");
    let data = lowered(dialect, &text, &["--json"]);
    assert!(data.contains("\"stable\": false") && !data.contains("\"Goto\""), "{listing}");
}
