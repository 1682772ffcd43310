//! `quartet init`.

use std::fs::read_to_string;

use rstest::rstest;

use crate::{folder, quartet};

const JOB: &str = "PGM\nDCL &N *DEC (5 0)\nDCL &WHO *CHAR 10\nDCL &NAME *CHAR 10 'LATE'\n\
    ADDLIBLE SALES\nRTVDTAARA SALES/NEXTNO &N\nRTVDTAARA (CONTROL (11 10)) &WHO\n\
    IF (&N = 99) THEN(CALL RARE)\nCLRPFM WORK\nDLTF OLD\nMONMSG CPF2105\nTIDYUP ALL\nCALL &NAME\nCALL INNER\nENDPGM";
const WORK: &str = "     A          R WORKR\n     A            ITEM           5A\n     A            HELD           5P 0\n";

#[test]
fn a_job_runs_once_it_is_set_up() {
    let files = folder(&[
        ("job.clle", JOB),
        ("work.pf", WORK),
        ("inner.clle", "PGM\nCALL POST\nENDPGM"),
        ("post.rpgle", ""),
    ]);
    quartet(&files, &["run", "job.clle"], "").shows(1, &[]);
    quartet(&files, &["init", "job.clle"], "")
        .shows(0, &["added 3 programs, 1 command, 2 values", "runs to its end"]);
    quartet(&files, &["run", "job.clle"], "").shows(0, &["CALL PGM(LATE)", "CALL PGM(POST)"]);
    let written = read_to_string(files.path().join("quartet.toml")).unwrap();
    assert!(written.contains("# job.clle:8: CALL RARE\n[programs.RARE]"), "{written}");
    assert!(!files.path().join("old.csv").exists());
    quartet(&files, &["init", "job.clle"], "").shows(0, &["added nothing"]);
    assert_eq!(read_to_string(files.path().join("quartet.toml")).unwrap(), written);
}

#[test]
fn the_users_lines_stay() {
    let own = "# Mine.\nccsid = 500\n\n[job]\nlibraries = ['ARCHIVE'] # ours\n\n[job.data_areas]\nnextno = 7\n\n[programs.late]\nprints = ['late']\n";
    let files = folder(&[("job.clle", JOB), ("quartet.toml", own), ("work.csv", "ITEM\nNUT\n")]);
    quartet(&files, &["init", "job.clle"], "").shows(0, &["runs to its end"]);
    let written = read_to_string(files.path().join("quartet.toml")).unwrap();
    let mut lines = written.lines();
    assert!(own.lines().all(|line| lines.any(|kept| kept == line)), "{written}");
    assert_eq!(read_to_string(files.path().join("work.csv")).unwrap(), "ITEM\nNUT\n");
    quartet(&files, &["run", "job.clle"], "").shows(0, &["late"]);
}

#[rstest]
#[case(
    "m.soul",
    "OPEN STAFF\nBEGIN\nFOR EACH RECORD\nPRINT NAME AND PAY\nEND FOR\nEND\nDUMP",
    "staff.csv",
    "NAME,PAY\n"
)]
#[case(
    "m.jzz",
    "PROGRAM M BATCH;\nDEFINE Parts VSAM DATA(Id SMALLINT KEY, Stock SMALLINT);\nPROCESS Parts;\nEND PROCESS Parts;",
    "parts.csv",
    "ID,STOCK\n"
)]
#[case(
    "m.sdfp",
    "/X = JV('STATE')\n/START-PROGRAM POST\n/PRINT-DOCUMENT A",
    "quartet.toml",
    "STATE = ''"
)]
fn each_dialect_is_set_up(
    #[case] main: &str,
    #[case] text: &str,
    #[case] file: &str,
    #[case] held: &str,
) {
    let files = folder(&[(main, text)]);
    quartet(&files, &["init", main], "").shows(0, &["runs to its end"]);
    quartet(&files, &["run", main], "").shows(0, &[]);
    assert!(read_to_string(files.path().join(file)).unwrap().contains(held));
}
