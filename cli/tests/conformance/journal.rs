//! The journal and the changes of `run --json`, stand-ins, and failures on demand.

use rstest::rstest;
use serde_json::{Value, json};

use crate::{folder, quartet};

fn run(files: &[(&str, &str)], options: &[&str], replies: &str) -> Value {
    quartet(folder(files), &[&["run", files[0].0, "--json"], options].concat(), replies).json()
}

fn cl(commands: &str, settings: &str, options: &[&str]) -> Value {
    let program = format!("PGM\nDCL &A *CHAR 4\n{commands}\nENDPGM");
    run(
        &[("m.clle", &program), ("quartet.toml", settings), ("stock.csv", "ITEM,HELD\nNUT,4\n")],
        options,
        "Y\n",
    )
}

/// Each entry's kind and name, and what it has raised.
fn entries(result: &Value) -> Vec<String> {
    let brief = |it: &Value| {
        [&it["kind"], &it["name"], &it["raised"]]
            .iter()
            .filter_map(|it| it.as_str())
            .collect::<Vec<_>>()
            .join(" ")
    };
    result["journal"].as_array().unwrap().iter().map(brief).collect()
}

#[test]
fn an_entry_has_its_operands_by_keyword_and_its_place() {
    let result = cl("CHGVAR &A '0002'\nCHGDTAARA NEXTNO &A", "job.data-areas.NEXTNO = '0001'", &[]);
    let entry = json!({
        "kind": "command", "name": "CHGDTAARA", "operands": { "DTAARA": "NEXTNO", "VALUE": "0002" },
        "text": "CHGDTAARA DTAARA(NEXTNO) VALUE('0002')", "raised": null, "file": "m.clle", "line": 4,
    });
    assert_eq!(result["journal"], json!([entry]));
    assert_eq!(
        result["changes"],
        json!([{ "kind": "data-area", "name": "NEXTNO", "before": "0001", "after": "0002" }])
    );
}

#[rstest]
#[case::questions("RTVJOBA SWS(&S)\nCHKOBJ STOCK *FILE\nSNDPGMMSG 'hello'", &[])]
#[case::a_failure("DLTF NOTHING\nMONMSG CPF2105", &["command DLTF CPF2105"])]
#[case::late_text("CALL QCMDEXC ('CLRPFM STOCK' 12)", &["command CLRPFM"])]
#[case::an_inquiry("SNDUSRMSG 'Go on?' MSGRPY(&A)", &["message SNDUSRMSG"])]
#[case::a_status("SNDPGMMSG MSGID(CPF9898) MSGF(QCPFMSG) MSGTYPE(*STATUS) TOPGMQ(*EXT)", &["message SNDPGMMSG"])]
#[case::the_last_escape("DLTF NOTHING", &["command DLTF CPF2105", "message CPF2105"])]
#[case::a_job("SBMJOB CMD(CLRPFM STOCK) JOB(NIGHT)", &["command SBMJOB", "job NIGHT", "command CLRPFM"])]
fn the_journal_holds(#[case] commands: &str, #[case] expected: &[&str]) {
    assert_eq!(entries(&cl(&format!("DCL &S *CHAR 8\n{commands}"), "", &[])), expected);
}

#[rstest]
#[case("CHGVAR %SST(*LDA 2 1) 'X'", "data-area *LDA", " X")]
#[case("CHGJOB SWS('X1XXXXXX')", "switches job", "01000000")]
#[case("CLRPFM STOCK", "file STOCK", "no records")]
#[case(
    "CRTDUPOBJ STOCK *LIBL *FILE QTEMP DATA(*YES)",
    "file QTEMP/STOCK",
    "1 record: {HELD=4, ITEM=NUT}"
)]
#[case("CRTLIB NEW", "library NEW", "exists")]
fn the_changes_hold(#[case] command: &str, #[case] what: &str, #[case] after: &str) {
    let result = cl(command, "", &[]);
    let [change] = &result["changes"].as_array().unwrap()[..] else { panic!("{result:#}") };
    let (kind, name) = what.split_once(' ').unwrap();
    assert_eq!([&change["kind"], &change["name"], &change["after"]], [kind, name, after]);
}

#[test]
fn a_long_journal_ends_in_a_digest_of_the_rest() {
    let last = |argument: &str| {
        let calls = format!("DCL &I *INT\nDOFOR &I 1 10050\nCALL X\nENDDO\nCALL X '{argument}'");
        let result = cl(&calls, "[programs.X]", &[]);
        assert_eq!(result["journal"].as_array().unwrap().len(), 10_000);
        result["journal"][9_999]["operands"].clone()
    };
    assert_eq!(last("A")["count"], "52");
    assert_ne!(last("A"), last("B"));
}

#[test]
fn a_screen_is_entered_with_what_it_shows() {
    let screen = "     A          R ASK\n     A            NAME          10A  B  3  5\n";
    let program = "PGM\nDCLF ASKD\nCHGVAR &NAME 'Ada'\nSNDRCVF\nENDPGM";
    let result = run(
        &[
            ("m.clle", program),
            ("askd.dspf", screen),
            ("quartet.toml", "screens.ASK.replies = [{}]"),
        ],
        &[],
        "",
    );
    assert_eq!(entries(&result), ["screen ASK"]);
    assert_eq!(result["journal"][0]["operands"], json!({ "file": "ASKD", "NAME": "Ada" }));
}

#[test]
fn a_stand_in_answers_in_turn_and_writes_through_overrides() {
    let settings = "[[programs.X.calls]]\nsets = { 1 = 'ONE' }\nwrites.OUT = [{ ITEM = 'PIN', HELD = 2 }]\n\
                    [[programs.X.calls]]\nraises = { id = 'APP0001' }";
    let result = cl(
        "OVRDBF OUT STOCK\nCALL X &A\nCALL X &A\nMONMSG APP0001\nCALL X &A\nMONMSG APP0001",
        settings,
        &[],
    );
    assert_eq!(
        entries(&result),
        ["command OVRDBF", "program X", "program X APP0001", "program X APP0001"]
    );
    assert_eq!(result["values"]["&A"], "ONE ");
    assert_eq!(result["changes"][0]["after"], "2 records: {HELD=4, ITEM=NUT} {HELD=2, ITEM=PIN}");
}

#[test]
fn a_real_program_stands_in_only_if_the_user_allows_it() {
    let settings = r#"programs.X.exec = 'x() { "$QUARTET" ask "CLRPFM STOCK"; echo "$1!" > "$QUARTET_VALUES"; }; x'"#;
    let commands = "CHGVAR &A 'HI'\nCALL X &A";
    assert_eq!(cl(commands, settings, &[])["messages"][0]["code"], "exec-not-allowed");
    let result = cl(commands, settings, &["--allow-exec"]);
    assert_eq!(entries(&result), ["program X", "command CLRPFM"]);
    assert_eq!(result["values"]["&A"], "HI! ");
    let files = folder(&[("m.clle", "PGM\nENDPGM"), ("quartet.toml", "allow-exec = true")]);
    quartet(files, &["run", "m.clle"], "").shows(2, &["unknown key"]);
}

#[test]
fn an_operation_fails_at_its_nth_use_and_a_question_by_its_operands() {
    let settings = "[[failures]]\nname = 'CLRPFM'\nnth = 2\nraises.id = 'CPF3130'\n\
                    [[failures]]\nname = 'CHKOBJ'\noperands.OBJ = 'STOCK'\nraises.id = 'CPF9801'";
    let commands = "MONMSG CPF3130\nCLRPFM STOCK\nCLRPFM STOCK\nCLRPFM STOCK\nCHKOBJ QGPL *LIB\n\
                    CHKOBJ QGPL/STOCK *FILE\nMONMSG CPF9801 EXEC(CHGVAR &A 'GONE')";
    let result = cl(commands, settings, &[]);
    assert_eq!(entries(&result), ["command CLRPFM", "command CLRPFM CPF3130", "command CLRPFM"]);
    assert_eq!(result["values"]["&A"], "GONE");
}
