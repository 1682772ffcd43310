//! The system that CL acts on. The expected values are worked out from IBM's descriptions of the
//! commands and APIs, and from the choices in `docs/cl.md`.
#![cfg(test)]

use quartet_conformance::{Observed, Trial, run_files};
use quartet_machine::Outcome;
use rstest::rstest;

const SETTINGS: &str = r#"
now = "2024-02-29T23:59:50"
locks = [{ file = "BUSY", until = 20 }]
programs.REPORT.writes.QSYSPRT = [{ LINE = "TOTAL 7" }, { LINE = "END" }]

[job]
user = "CLERK"
data-areas = { BUSY = "x" }
data-queues = { ORDERS = ["first"] }
message-files = { APPMSG = { APP0001 = "no stock of &1" } }
stream-files = { "/in/bins.csv" = "\"GLUE\",3\r\n\"TAPE\",12\r\n" }
"#;

const DECLARATIONS: &str = "DCLF BINS\nDCL &T *CHAR 40\nDCL &K *CHAR 4\nDCL &N *DEC (10 0)\nDCL &I *INT 4\n\
    DCL &ERROR *CHAR 32 X'00000020'\nDCL &LENGTH *DEC (5 0) 3\nDCL &WAIT *DEC (5 0) 5\n";

const LIBRARY: &[(&str, &str)] = &[
    ("quartet.toml", SETTINGS),
    ("bins.csv", "CODE,QTY\nNAIL,40\nBOLT,5\nWIRE,70\n"),
    (
        "bins.pf",
        "     A          R BINSR\n     A            CODE           4A\n     A            QTY            5P 0\n",
    ),
    (
        "keyed.pf",
        "     A                                      UNIQUE\n     A          R BINSR\n     A            CODE           4A\n     A            QTY            5P 0\n     A          K CODE\n",
    ),
    ("bare.csv", "\"AAA  \"\n\"BBB  \"\n"),
    ("bare.pf", "     A          R REC\n     A            F1             5A\n"),
    ("nodata.pf", "     A          R REC\n     A            F1             5A\n"),
    ("trips.csv", "SAILED\n03/31/24\n"),
    (
        "trips.pf",
        "     A          R TRIPR\n     A            SAILED          L         DATFMT(*MDY)\n",
    ),
    ("sailed.clle", "DCLF TRIPS\nRCVF\nSNDPGMMSG &SAILED"),
    (
        "list.clle",
        "DCLF BINS\nMORE: RCVF\nMONMSG CPF0864 EXEC(RETURN)\nSNDPGMMSG (&CODE *BCAT %CHAR(&QTY))\nGOTO MORE",
    ),
    ("lines.clle", "DCLF BARE\nMORE: RCVF\nMONMSG CPF0864 EXEC(RETURN)\nSNDPGMMSG &F1\nGOTO MORE"),
    ("hello.clle", "SNDPGMMSG 'hello'"),
    ("refuse.clle", "SNDPGMMSG MSGID(CPF9898) MSGF(QCPFMSG) MSGDTA('no') MSGTYPE(*ESCAPE)"),
    ("head.clle", "GOTO START\nSNDPGMMSG 'skipped'\nSTART:"),
    ("grouped.clle", "DCLPRCOPT DFTACTGRP(*NO) ACTGRP(APP)\nOVRDBF BINS QTEMP/W"),
    ("peer.clle", "DCLPRCOPT DFTACTGRP(*NO) ACTGRP(APP)\nDCLF BINS\nRCVF\nSNDPGMMSG &CODE"),
    ("worker.clle", "DCL &L *DEC (5 0) 4\nCALL QSNDDTAQ (DONE QGPL &L 'done')"),
    ("pick.cmd", "CMD\nPARM N *DEC (1 0)"),
    ("pick.clle", "PGM &N\nDCL &N *DEC (1 0)\nSNDPGMMSG %CHAR(&N)"),
    (
        "pickv.clle",
        "PGM &N\nDCL &N *DEC (1 0)\nIF (&N > 5) (SNDPGMMSG MSGID(CPF0002) MSGF(QCPFMSG) MSGTYPE(*ESCAPE))",
    ),
    ("build.clle", "CRTCMD CMD(PICK) PGM(PICK) VLDCKR(PICKV)"),
];

fn run(body: &str) -> Observed {
    let source = format!("PGM\n{DECLARATIONS}{body}\nENDPGM");
    run_files(&[&[("main.clle", source.as_str())], LIBRARY].concat(), &[], "", Trial::Audited)
        .unwrap()
}

#[rstest]
#[case::include_ends_in_a_label("INCLUDE SRCMBR(HEAD)\nSNDPGMMSG 'body'", "body")]
#[case::any_type_of_object(
    "CHKOBJ QGPL/QBATCH *JOBD\nCHKOBJ QGPL/NONE *JOBD\nMONMSG CPF9801 EXEC(SNDPGMMSG 'none')",
    "none"
)]
#[case::dds_alone_is_no_file(
    "CLRPFM NODATA\nMONMSG CPF3142\nCHKOBJ NODATA *FILE\nMONMSG CPF9801 EXEC(SNDPGMMSG 'none')",
    "none"
)]
#[case::csv_without_a_header("CALL LINES", "AAA|BBB")]
#[case::date_in_its_own_format("CALL SAILED", "03/31/24")]
#[case::validity_checker("PICK 3\nPICK 7\nMONMSG CPF0001 EXEC(SNDPGMMSG 'refused')", "3|refused")]
#[case::update_or_add(
    "CRTPF QTEMP/W SRCMBR(KEYED)\nCPYF BINS QTEMP/W MBROPT(*ADD)\nRUNSQL 'UPDATE BINS SET QTY = 1'\nCPYF BINS QTEMP/W MBROPT(*UPDADD) NBRRCDS(1)\nOVRDBF BINS QTEMP/W\nCALL LIST",
    "BOLT 5|NAIL 1|WIRE 70"
)]
#[case::duplicate_key(
    "CRTPF QTEMP/W SRCMBR(KEYED)\nCPYF BINS QTEMP/W MBROPT(*ADD)\nCPYF BINS QTEMP/W MBROPT(*ADD)\nMONMSG CPF2817 EXEC(SNDPGMMSG 'refused')",
    "refused"
)]
#[case::range_of_keys(
    "CRTPF QTEMP/W SRCMBR(KEYED)\nCPYF BINS QTEMP/W MBROPT(*ADD)\nCPYF QTEMP/W BINS MBROPT(*REPLACE) FROMKEY(1 'C') TOKEY(*BLDKEY (NAIL))\nCALL LIST",
    "NAIL 40"
)]
#[case::override_of_a_group(
    "CPYF BINS QTEMP/W CRTFILE(*YES) FROMRCD(3)\nCALL GROUPED\nCALL PEER\nRCVF\nSNDPGMMSG &CODE",
    "WIRE|NAIL"
)]
#[case::spooled_file(
    "CALL REPORT\nCRTPF QTEMP/BARE\nCPYSPLF QSYSPRT QTEMP/BARE\nCALL LINES\nDLTSPLF QSYSPRT\nDLTSPLF QSYSPRT\nMONMSG CPF3303 EXEC(SNDPGMMSG 'gone')",
    "TOTAL|END|gone"
)]
#[case::import(
    "CPYFRMIMPF FROMSTMF('/IN/bins.csv') TOFILE(BINS) MBROPT(*REPLACE) RCDDLM(*CRLF)\nCALL LIST",
    "GLUE 3|TAPE 12"
)]
#[case::export(
    "CPYTOIMPF BINS TOSTMF('/tmp/b') RCDDLM(*LF) STRDLM(*NONE) FLDDLM(';')\nCRTPF QTEMP/BARE\nCPYFRMSTMF '/tmp/../tmp/b' '/QSYS.LIB/QTEMP.LIB/BARE.FILE/BARE.MBR'\nCALL LINES",
    "NAIL;|BOLT;|WIRE;"
)]
#[case::no_real_file(
    "CPYFRMIMPF FROMSTMF('/etc/passwd') TOFILE(BINS)\nMONMSG CPF2817 EXEC(SNDPGMMSG 'none')",
    "none"
)]
#[case::save_and_restore(
    "CRTLIB A\nCPYF BINS A/BINS CRTFILE(*YES) NBRRCDS(1)\nCRTSAVF QTEMP/S\nSAVLIB A *SAVF SAVF(QTEMP/S)\nDLTLIB A\nRSTLIB A *SAVF SAVF(QTEMP/S) RSTLIB(B)\nOVRDBF BINS B/BINS\nCALL LIST",
    "NAIL 40"
)]
#[case::compiled_program(
    "CRTBNDCL QTEMP/HI SRCMBR(HELLO)\nCALL HI\nDLTPGM HI\nCHKOBJ HI *PGM\nMONMSG CPF9801 EXEC(SNDPGMMSG 'gone')",
    "hello|gone"
)]
#[case::clearing_spares_the_folders(
    "CRTLIB A\nCRTDTAARA A/X *LGL\nCLRLIB A\nCHKOBJ BINS *FILE\nCHKOBJ A/X *DTAARA\nMONMSG CPF9801 EXEC(SNDPGMMSG 'gone')",
    "gone"
)]
#[case::waiting_for_a_lock(
    "ALCOBJ ((BUSY *DTAARA *EXCL)) WAIT(5)\nMONMSG CPF1002 EXEC(SNDPGMMSG 'held')\nALCOBJ ((BUSY *DTAARA *EXCL))\nSNDPGMMSG 'mine'",
    "held|mine"
)]
#[case::seeded_message("SNDPGMMSG MSGID(APP0001) MSGF(APPMSG) MSGDTA(NUTS)", "no stock of NUTS")]
#[case::reply(
    "CRTMSGQ QTEMP/Q\nSNDPGMMSG 'go?' TOMSGQ(QTEMP/Q) MSGTYPE(*INQ)\nRCVMSG MSGQ(Q) MSGTYPE(*INQ) RMV(*NO) KEYVAR(&K)\nSNDRPY &K Q 'Y'\nRCVMSG MSGTYPE(*RPY) MSG(&T)\nSNDPGMMSG &T",
    "Y"
)]
#[case::job_log_keeps_ended_programs(
    "CALL BUILD\nSNDPGMMSG 'own' TOPGMQ(*SAME)\nRCVMSG MSGTYPE(*PRVJLMSG) MSG(&T)\nSNDPGMMSG &T",
    "own|own"
)]
#[case::sign_off("SIGNOFF\nSNDPGMMSG 'after'", "")]
#[case::seeded_data_queue("CALL QRCVDTAQ (ORDERS *LIBL &LENGTH &T &WAIT)\nSNDPGMMSG &T", "first")]
#[case::waiting_for_a_job(
    "CRTDTAQ QGPL/DONE MAXLEN(9)\nSBMJOB (CALL WORKER)\nCALL QRCVDTAQ (DONE QGPL &LENGTH &T &WAIT)\nSNDPGMMSG &T",
    "done"
)]
#[case::error_code(
    "CALL QUSDLTUS ('NONE      QTEMP' &ERROR)\nSNDPGMMSG %SST(&ERROR 9 7)",
    "CPF2105"
)]
#[case::no_error_code(
    "CALL QUSDLTUS ('NONE      QTEMP' X'00000000')\nMONMSG CPF2105 EXEC(SNDPGMMSG 'escape')",
    "escape"
)]
#[case::process_command(
    "CALL QCAPCMD ('CALL REFUSE' X'0000000B' X'00000000F0F0F0' X'00000014' CPOP0100 &T X'00000000' &I &ERROR)\nSNDPGMMSG %SST(&ERROR 9 7)",
    "CPF9898"
)]
#[case::send_and_receive(
    "CALL QMHSNDPM (' ' ' ' 'sent' X'00000004' *INFO '*' X'00000000' &K &ERROR)\nCALL QMHRCVPM (&T X'00000028' RCVM0100 '*' X'00000000' *INFO '    ' X'00000000' *OLD &ERROR)\nCHGVAR &I %BIN(&T 5 4)\nSNDPGMMSG (%SST(&T 20 2) *BCAT %CHAR(&I))",
    "sent|04 52"
)]
#[case::job_information(
    "CALL QUSRJOBI (&T X'00000028' JOBI0100 '*' ' ')\nSNDPGMMSG %SST(&T 19 10)",
    "CLERK"
)]
#[case::convert_date(
    "CALL QWCCVTDT (*YMD '1240229235950000' *MDYY &T &ERROR)\nSNDPGMMSG &T",
    "02292024235950000"
)]
#[case::lilian_day(
    "CALLPRC CEEDAYS ('1988-05-16' 'YYYY-MM-DD' &I *OMIT)\nSNDPGMMSG %CHAR(&I)\nCALLPRC CEEDATE (&I 'Www ZD Mmm' &T *OMIT)\nSNDPGMMSG &T",
    "148138|Mon 16 May"
)]
#[case::grouped_query(
    "CRTPF QTEMP/W SRCMBR(BINS)\nRUNSQL 'INSERT INTO QTEMP/W SELECT CASE WHEN QTY > 9 THEN ''MANY'' ELSE ''FEW'' END, SUM(QTY) FROM BINS GROUP BY CASE WHEN QTY > 9 THEN ''MANY'' ELSE ''FEW'' END ORDER BY 2'\nOVRDBF BINS QTEMP/W\nCALL LIST",
    "FEW 5|MANY 110"
)]
#[case::nulls(
    "RUNSQL 'CREATE TABLE QTEMP/T (C CHAR(4) NOT NULL, N INT)'\nRUNSQL 'INSERT INTO QTEMP/T (C) VALUES (''NAIL''), (''WIRE'')'\nRUNSQL 'DELETE FROM BINS B WHERE EXISTS (SELECT * FROM QTEMP/T WHERE C = B.CODE AND N IS NULL)'\nCALL LIST",
    "BOLT 5"
)]
#[case::failed_statement_changes_nothing(
    "RUNSQL 'UPDATE BINS SET QTY = QTY * 2000'\nMONMSG SQL9010 EXEC(CALL LIST)",
    "NAIL 40|BOLT 5|WIRE 70"
)]
#[case::member_list(
    "DSPFD BINS *MBRLIST *OUTFILE OUTFILE(QTEMP/M)\nRUNSQL 'INSERT INTO BINS SELECT MLNAME, MLNRCD FROM QTEMP/M'\nOVRDBF BINS POSITION(*RRN 4)\nCALL LIST",
    "BINS 3"
)]
#[case::joined_query(
    "CPYF BINS QTEMP/W CRTFILE(*YES) NBRRCDS(2)\nOVRDBF BINS SHARE(*YES)\nOPNQRYF FILE((BINS) (QTEMP/W)) FORMAT(BINS) JFLD((1/CODE 2/CODE)) MAPFLD((CODE '1/CODE') (QTY '1/QTY + 2/QTY'))\nCALL LIST",
    "NAIL 80|BOLT 10"
)]
fn output(#[case] body: &str, #[case] expected: &str) {
    let Observed { report, output, .. } = run(body);
    assert_eq!(
        (report.outcome, output.join("|").as_str()),
        (Outcome::Ok, expected),
        "{:#?}",
        report.messages
    );
}

#[rstest]
#[case::shell("QSH CMD('rm x')", "unknown-command")]
#[case::sql_that_we_lack(
    "RUNSQL 'CREATE TRIGGER T AFTER INSERT ON BINS'\nMONMSG SQL0000",
    "unsupported"
)]
#[case::catalog(
    "RUNSQL 'INSERT INTO BINS SELECT * FROM QSYS2/SYSTABLES'\nMONMSG SQL0000",
    "unsupported"
)]
#[case::endless_wait(
    "CRTDTAQ QTEMP/Q MAXLEN(9)\nCHGVAR &WAIT -1\nCALL QRCVDTAQ (Q QTEMP &LENGTH &T &WAIT)",
    "endless-wait"
)]
fn what_we_lack_is_never_the_programs_error(#[case] body: &str, #[case] code: &str) {
    let report = run(body).report;
    assert_eq!(report.outcome, Outcome::Failed);
    assert!(
        report.messages.iter().any(|message| message.code == Some(code)),
        "{:#?}",
        report.messages
    );
}

/// The oracle is Rust's own stable sort, on the ranks that EBCDIC gives these characters.
#[rstest]
#[case::sort(
    "CRTPF QTEMP/W SRCMBR(BINS)\nFMTDTA INFILE((BINS)) OUTFILE(QTEMP/W) SRCFILE(QFMTSRC) SRCMBR(SPEC)\nOVRDBF BINS QTEMP/W"
)]
#[case::query(
    "OVRDBF BINS SHARE(*YES)\nOPNQRYF ((BINS)) QRYSLT('QTY *GE -20 & %SST(CODE 1 1) ¬= \"Z\"') KEYFLD((START) (QTY *DESCEND)) MAPFLD((START '%SST(CODE 1 2)'))"
)]
fn sorting_and_selecting_agree_with_an_oracle(#[case] commands: &str) {
    const ASCENDING: &str = "azAZ09";
    const SPECIFICATION: &str = "     HFILE      5A         X\n     O C   1   1EQCZ\n     OOP   5   7LTC0002}\n     FNC   1   2\n     FOP   5   7\n     FDC   1   7\n";
    let mut random = fastrand::Rng::with_seed(15);
    let mut record = |_| {
        (
            (0..4)
                .map(|_| random.choice(ASCENDING.as_bytes()).map(|it| char::from(*it)).unwrap())
                .collect::<String>(),
            random.i32(-30..30),
        )
    };
    let mut records: Vec<_> = (0..500).map(&mut record).collect();
    let csv: String =
        records.iter().map(|(code, quantity)| format!("{code},{quantity}\n")).collect();
    let files = [
        ("main.clle", &format!("{commands}\nCALL LIST")[..]),
        ("bins.csv", &format!("CODE,QTY\n{csv}")),
        ("spec.srt", SPECIFICATION),
    ];
    let others = LIBRARY.iter().copied().filter(|(name, _)| *name != "bins.csv");
    let observed =
        run_files(&files.into_iter().chain(others).collect::<Vec<_>>(), &[], "", Trial::Audited)
            .unwrap();
    records.retain(|(code, quantity)| *quantity >= -20 && !code.starts_with('Z'));
    records.sort_by_key(|(code, quantity)| {
        (code[..2].chars().map(|it| ASCENDING.find(it)).collect::<Vec<_>>(), -quantity)
    });
    let expected: Vec<_> =
        records.iter().map(|(code, quantity)| format!("{code} {quantity}")).collect();
    assert_eq!(observed.output, expected, "{:#?}", observed.report.messages);
}
