//! Plants faults in originals and in ports of each dialect. Every one must be noticed.

use rstest::rstest;
use tempfile::TempDir;

use crate::{folder, quartet};

struct Job {
    main: &'static str,
    /// Each step in the original, and in a shell script. `A` stands for `quartet ask`.
    steps: &'static [(&'static str, &'static str)],
    head: &'static str,
    tail: &'static str,
    /// A text of some step, and what a slip makes of it.
    slips: &'static [(&'static str, &'static str)],
}

const FILES: &[(&str, &str)] = &[
    ("stock.csv", "ITEM,HELD\nNUT,4\n"),
    ("saved.csv", "ITEM,HELD\nOLD,1\n"),
    (
        "quartet.toml",
        "[job]\ndata-areas = { NEXTNO = '0001', OTHER = '0001' }\n\
         job-variables = { STATE = 'OLD', OTHER = 'OLD' }\n\
         [programs]\nPOST = {}\nPOSTX = {}\nCLOSE = {}\n\
         [commands]\nPRINT-DOCUMENT = {}\nDUMP = {}\nBROADCAST = {}",
    ),
];

const CL: Job = Job {
    main: "job.clle",
    head: "PGM",
    tail: "ENDPGM",
    steps: &[
        ("CHGDTAARA NEXTNO '0002'", r#"A "CHGDTAARA DTAARA(*LIBL/NEXTNO) VALUE('0002')""#),
        ("OVRDBF INPUT TOFILE(STOCK)", r#"A "OVRDBF FILE(INPUT) TOFILE(STOCK)""#),
        ("CALL POST PARM('DAY' 5)", r#"A "CALL PGM(POST) PARM('DAY' 5.0)""#),
        ("CALL CLOSE", "A 'CALL CLOSE'"),
        ("CPYF STOCK SAVED MBROPT(*ADD)", "A 'CPYF FROMFILE(STOCK) TOFILE(SAVED) MBROPT(*ADD)'"),
        ("SNDMSG 'Done' TOUSR(*SYSOPR)", r#"A "SNDMSG MSG('Done') TOUSR(*SYSOPR)""#),
        ("SBMJOB CMD(CALL POST PARM('LATE'))", r#"A "SBMJOB CMD(CALL PGM(POST) PARM('LATE'))""#),
    ],
    slips: &[
        ("NEXTNO", "OTHER"),
        ("0002", "0003"),
        ("TOFILE(STOCK)", "TOFILE(SAVED)"),
        ("'DAY'", "'WEEK'"),
        ("POST", "POSTX"),
        ("*ADD", "*REPLACE"),
        ("Done", "Gone"),
        ("*SYSOPR", "CLERK"),
        ("LATE", "SOON"),
    ],
};

const SOUL: Job = Job {
    main: "job.soul",
    head: "OPEN STOCK",
    tail: "",
    steps: &[
        (
            "BEGIN\nSTORE RECORD\nITEM = BOLT\nHELD = 9\nEND STORE\nEND\nDUMP TO TAPE1",
            r#"A --json '{"do": "write", "file": "STOCK", "fields": {"ITEM": "BOLT", "HELD": 9}}' >/dev/null; A 'DUMP TO TAPE1'"#,
        ),
        ("INCLUDE POST DAY", "A 'INCLUDE POST DAY'"),
        ("BROADCAST CLOSING", "A 'BROADCAST  CLOSING'"),
        (
            "BEGIN\nAUDIT 'Done'\n%X = $SETG('G', 'ON')\nEND",
            "A 'BEGIN\nAUDIT '\\''Done'\\''\n%X = $SETG('\\''G'\\'', '\\''ON'\\'')\nEND'",
        ),
    ],
    slips: &[
        ("BOLT", "SCREW"),
        ("9", "8"),
        ("TAPE1", "TAPE2"),
        ("DAY", "WEEK"),
        ("Done", "Gone"),
        ("'ON'", "'NO'"),
    ],
};

const SDFP: Job = Job {
    main: "job.sdfp",
    head: "",
    tail: "",
    steps: &[
        ("/MODIFY-JV STATE,SET-VALUE='NEW'", r#"A "MODIFY-JV JV-CONTENTS=STATE,SET-VALUE='NEW'""#),
        ("/CREATE-FILE WORK", "A 'CREATE-FILE FILE-NAME=WORK'"),
        (
            "/START-PROGRAM POST\n//RUN MODE=DAY\n//END",
            "A '/START-PROGRAM POST\n//RUN MODE = DAY\n//END'",
        ),
        ("/PRINT-DOCUMENT REPORT,COPIES=2", "A 'print-doc REPORT, copies=2'"),
        ("/MODIFY-JOB-SWITCHES ON=3", "A 'MODIFY-JOB-SWITCHES ON=3'"),
    ],
    slips: &[
        ("STATE", "OTHER"),
        ("NEW", "NOW"),
        ("WORK", "TEMP"),
        ("POST", "POSTX"),
        ("DAY", "WEEK"),
        ("=2", "=1"),
        ("=3", "=4"),
    ],
};

const JAZZ: Job = Job {
    main: "job.jzz",
    head: "PROGRAM Job BATCH;\nDEFINE Stock FB DATA(Item CHAR(8), Held SMALLINT);\n\
           DEFINE Post PARAMETERS BATCH DATA(Span CHAR(4) INPUT);\n\
           DEFINE Close PARAMETERS BATCH DATA(Span CHAR(4) INPUT);",
    tail: "",
    steps: &[
        (
            "Stock.Item = 'BOLT'; Stock.Held = 9; WRITE Stock; CALL Post('DAY');",
            r#"A --json '{"do": "write", "file": "Stock", "fields": {"Item": "BOLT", "Held": 9}}' >/dev/null
               A --json '{"do": "call", "program": "Post", "arguments": [{"value": "DAY"}]}' >/dev/null"#,
        ),
        (
            "CALL Close('EVEN'); RETURN-CODE = 4;",
            r#"A --json '{"do": "call", "program": "Close", "arguments": [{"value": "EVEN"}]}' >/dev/null; code=4"#,
        ),
    ],
    slips: &[("BOLT", "SCREW"), ("9", "8"), ("DAY", "WEEK"), ("EVEN", "ODD"), ("4", "8")],
};

/// Each step dropped, each doubled, each swapped with the next, and each slip.
fn spoilt(steps: &[&str], slips: &[(&str, &str)]) -> Vec<String> {
    let mut all = Vec::new();
    for at in 0..steps.len() {
        let [mut dropped, mut doubled, mut swapped] = [(); 3].map(|()| steps.to_vec());
        dropped.remove(at);
        doubled.insert(at, steps[at]);
        swapped.swap(at, (at + 1) % steps.len());
        all.extend([dropped, doubled, swapped].map(|steps| steps.join("\n")));
    }
    let whole = steps.join("\n");
    for (right, wrong) in slips {
        assert!(whole.contains(right), "{right} is not in {whole}");
        all.push(whole.replacen(right, wrong, 1));
    }
    all
}

impl Job {
    fn library(&self) -> TempDir {
        let library = folder(FILES);
        let steps: Vec<_> = self.steps.iter().map(|step| step.0).collect();
        self.write(&library, self.main, &steps.join("\n"));
        library
    }

    fn write(&self, library: &TempDir, name: &str, steps: &str) {
        let path = library.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, format!("{}\n{steps}\n{}\n", self.head, self.tail).trim_start())
            .unwrap();
    }
}

fn same(library: &TempDir, arguments: &[&str]) -> (Option<bool>, String) {
    let ran = quartet(library, &[&["compare", "--json"], arguments].concat(), "");
    let same = ran.json()["same"].as_bool();
    assert_eq!(ran.status == 0, same == Some(true));
    (same, ran.output + &ran.errors)
}

#[rstest]
fn every_fault_in_a_port_is_a_difference(#[values(CL, SOUL, SDFP, JAZZ)] job: Job) {
    let library = job.library();
    let script =
        |steps: &str| format!("A() {{ \"$QUARTET\" ask \"$@\"; }}; code=0\n{steps}\nexit $code");
    let steps: Vec<_> = job.steps.iter().map(|step| step.1).collect();
    let (verdict, shown) = same(&library, &[job.main, "--exec", &script(&steps.join("\n"))]);
    assert_eq!(verdict, Some(true), "{shown}");
    for steps in spoilt(&steps, job.slips).into_iter().chain([String::new()]) {
        let (verdict, shown) = same(&library, &[job.main, "--exec", &script(&steps)]);
        assert_eq!(verdict, Some(false), "{steps}\n{shown}");
    }
}

#[rstest]
fn every_fault_in_an_original_is_noticed(#[values(CL, SOUL, SDFP, JAZZ)] job: Job) {
    let library = job.library();
    let steps: Vec<_> = job.steps.iter().map(|step| step.0).collect();
    let copy = job.main.replace("job", "copy");
    job.write(&library, &copy, &steps.join("\n"));
    std::fs::write(
        library.path().join("case.toml"),
        format!("main = '{copy}'\nexpect.outcome = 'ok'"),
    )
    .unwrap();
    quartet(&library, &["test", "--bless"], "").shows(0, &["1 blessed"]);
    quartet(&library, &["test"], "").shows(0, &["1 passed"]);
    assert_eq!(same(&library, &[job.main, &copy]).0, Some(true));
    for steps in spoilt(&steps, job.slips) {
        job.write(&library, &copy, &steps);
        let (verdict, shown) = same(&library, &[job.main, &copy]);
        assert_eq!(verdict, Some(false), "{steps}\n{shown}");
        quartet(&library, &["test"], "").shows(1, &["1 failed"]);
    }
}
