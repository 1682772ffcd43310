//! A state file survives a kill, a full disk and a second process, and no other file is touched.

#![cfg(target_os = "linux")]
#![allow(clippy::unwrap_used)]

mod sandbox;

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Stdio};
use std::time::Duration;

use rstest::rstest;
use sandbox::Dialect::{self, Cl, Jazz, Sdfp, Soul};
use sandbox::{Ended, Sandbox};

const STATE: [&str; 2] = ["--state", "job.state"];

/// Commits 40 large records at a time for ever, and says on standard error how often it has.
const WRITER: &str = "OPEN LEDGER\nBEGIN\n%PAD IS STRING LEN 250\n%PAD = $PAD('', 'x', 250)\n\
    REPEAT FOREVER\nREPEAT 40 TIMES\nSTORE RECORD\nENTRY = %PAD\nEND STORE\nEND REPEAT\nCOMMIT\n\
    %N = %N + 1\nAUDIT %N\nEND REPEAT\nEND\n";
const COUNTER: &str =
    "OPEN LEDGER\nBEGIN\nF: FD\nEND FIND\nC: COUNT RECORDS IN F\nPRINT COUNT IN C\nEND\n";

fn ledger() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("ledger.csv", "ENTRY\n").write("writer.soul", WRITER);
    sandbox
}

fn records(sandbox: &Sandbox) -> usize {
    let ended = sandbox.run(Soul, COUNTER, &STATE);
    assert_eq!(ended.status, Some(0), "{}", ended.errors);
    ended.output.trim().parse().unwrap()
}

fn start(sandbox: &Sandbox, file: &str) -> Child {
    let mut command = sandbox.command(&["run", file, STATE[0], STATE[1]]);
    command.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

fn commits(errors: &str) -> usize {
    errors.lines().map_while(|line| line.rsplit(' ').next()?.parse().ok()).last().unwrap_or(0)
}

#[rstest]
#[case(
    Cl,
    "CRTDTAARA QGPL/RUNS *DEC 5\nMONMSG CPF1023\nRTVDTAARA RUNS &N\nCHGVAR &N (&N + 1)\n\
     CHGDTAARA RUNS &N\nSNDPGMMSG MSG(%CHAR(&N))"
)]
#[case(
    Soul,
    "STORE RECORD\nID = 1\nEND STORE\nF: FD\nEND FIND\nC: COUNT RECORDS IN F\nPRINT COUNT IN C"
)]
#[case(
    Sdfp,
    "/IF NOT IS-CATALOGED-JV('RUNS')\n/CREATE-JV RUNS\n/MODIFY-JV RUNS,'0'\n/END-IF\n\
     /N = INTEGER(JV('RUNS')) + 1\n/MODIFY-JV RUNS,'&N'\n/WRITE-TEXT '&N'"
)]
#[case(
    Jazz,
    "DEFINE Runs FB DATA(Id SMALLINT);\nWRITE Runs;\nPROCESS Runs;\nW.N += 1;\nEND PROCESS;\nDISPLAY (W.N);"
)]
fn a_job_goes_on_where_the_last_one_ended(#[case] dialect: Dialect, #[case] body: &str) {
    let (sandbox, mut text) = (Sandbox::new(), dialect.around(body));
    if dialect == Soul {
        text.insert_str(0, "OPEN RUNS\n");
    }
    sandbox.write("runs.csv", "ID\n");
    sandbox.run(dialect, &text, &STATE).printed(&["1"]);
    sandbox.run(dialect, &text, &STATE).printed(&["2"]);
    sandbox.run(dialect, &text, &[]).printed(&["1"]);
}

/// The delays only spread the kills, from before the file exists to deep within the loop.
#[test]
fn a_kill_leaves_whole_commits_and_loses_none() {
    let (sandbox, mut before) = (ledger(), 0);
    for round in 0..20 {
        let mut writer = start(&sandbox, "writer.soul");
        std::thread::sleep(Duration::from_millis(round * 11));
        writer.kill().unwrap();
        let reported = commits(&Ended::from(writer.wait_with_output().unwrap()).errors);
        let added = records(&sandbox) - before;
        // The kill may fall between a commit and its report.
        assert!(added == 40 * reported || added == 40 * (reported + 1), "{added} after {reported}");
        before += added;
    }
    let mut writer = start(&sandbox, "writer.soul");
    BufReader::new(writer.stderr.take().unwrap()).lines().nth(2).unwrap().unwrap();
    writer.kill().and_then(|()| writer.wait()).unwrap();
    assert!(records(&sandbox) >= before + 3 * 40);
}

/// A cap on the size of files fails writes as a full disk does.
#[test]
fn a_full_disk_keeps_the_last_commit() {
    let sandbox = ledger();
    let arguments = ["run", "writer.soul", STATE[0], STATE[1]];
    let mut command = sandbox.command_after("trap '' XFSZ; ulimit -f 200", &arguments);
    let ended = Ended::from(command.output().unwrap());
    ended.refused(1, "record-store");
    assert!(commits(&ended.errors) > 0, "{}", ended.errors);
    assert_eq!(records(&sandbox), 40 * commits(&ended.errors));
}

#[test]
fn a_second_process_is_refused_while_the_first_holds_the_file() {
    let sandbox = ledger();
    let text = "OPEN LEDGER\nBEGIN\nSTORE RECORD\nENTRY = 1\nEND STORE\n%A = $READ('GO?')\nEND\n";
    let mut first = start(sandbox.write("first.soul", text), "first.soul");
    let mut prompts = BufReader::new(first.stderr.take().unwrap()).lines();
    assert!(prompts.next().unwrap().unwrap().ends_with("GO?"));

    sandbox.run(Soul, COUNTER, &STATE).refused(1, "another run");

    first.stdin.take().unwrap().write_all(b"Y\n").unwrap();
    assert!(first.wait().unwrap().success());
    assert_eq!(records(&sandbox), 1);
}

/// SQLite keeps `user_version` at offset 60 of its header, and `application_id` at 68.
#[rstest]
#[case::newer(60, [0, 0, 0, 2], "newer")]
#[case::another_programs(68, *b"ABCD", "not a quartet state file")]
#[case::no_database(0, *b"Dear", "not a quartet state file")]
fn a_file_that_is_not_ours_is_refused_untouched(
    #[case] offset: usize,
    #[case] word: [u8; 4],
    #[case] why: &str,
) {
    let sandbox = ledger();
    records(&sandbox);
    let mut bytes = sandbox.read("job.state");
    bytes[offset..offset + 4].copy_from_slice(&word);
    sandbox.write("job.state", &bytes).run(Soul, COUNTER, &STATE).refused(1, why);
    assert_eq!(sandbox.read("job.state"), bytes);
}

#[rstest]
#[case("study . --out .", "index.html")]
#[case("study . --out .", "study.json")]
#[case("test . --bless", "case.toml")]
#[case("test . --junit junit.xml", "junit.xml")]
#[case("test . --coverage lcov.info", "lcov.info")]
fn a_report_that_cannot_be_written_leaves_the_old_one(#[case] line: &str, #[case] name: &str) {
    let (sandbox, arguments) = (Sandbox::new(), line.split(' ').collect::<Vec<_>>());
    let case = "main = 'main.clle'\n[expect]\noutcome = 'ok'\noutput = ['old']\n";
    sandbox.write(name, "old").write("case.toml", case);
    sandbox.write("main.clle", Cl.around("SNDPGMMSG MSG('new')"));
    let listing = || std::fs::read_dir(sandbox.path("")).unwrap().count();
    let before = (sandbox.read(name), listing());

    let mut command = sandbox.command_after("trap '' XFSZ; ulimit -f 0", &arguments);
    assert!(matches!(command.output().unwrap().status.code(), Some(1 | 2)));
    assert_eq!((sandbox.read(name), listing()), before);

    sandbox.quartet(&arguments);
    assert_ne!(sandbox.read(name), before.0);
}

/// The writer is killed with uncommitted pages in the file, which only its journal can undo.
#[test]
fn compare_reads_the_last_commit_of_a_killed_run() {
    let sandbox = ledger();
    let spiller = WRITER.replace("COMMIT\n", "IF %N EQ 0 THEN\nCOMMIT\nEND IF\n");
    sandbox.write("spiller.soul", &spiller).write("counter.soul", COUNTER);
    let mut writer = start(&sandbox, "spiller.soul");
    let mut reports = BufReader::new(writer.stderr.take().unwrap()).lines();
    reports.nth(2_000).unwrap().unwrap();
    writer.kill().and_then(|()| writer.wait()).unwrap();
    let arguments = ["compare", "counter.soul", "--exec", "echo 40", STATE[0], STATE[1]];
    let ended = Ended::from(sandbox.command(&arguments).output().unwrap());
    assert_eq!(ended.status, Some(0), "{}{}", ended.output, ended.errors);
    assert_eq!(records(&sandbox), 40);
}
