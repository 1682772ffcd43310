//! The job's protocol, and the processes of ports.

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use rstest::rstest;
use serde_json::{Value, json};

use crate::{folder, quartet, repository};

const LIBRARY: &[(&str, &str)] = &[
    ("stock.csv", "ITEM,HELD\nNUT,4\n"),
    ("saved.csv", "ITEM,HELD\nOLD,1\n"),
    ("askd.dspf", "     A          R ASK\n     A            NAME          10A  B  3  5\n"),
    ("quartet.toml", "screens.ASK.replies = [{ NAME = 'Bo' }]"),
    (
        "fills.clle",
        "PGM (&A)\nDCL &A *CHAR 4\nCHGVAR &A 'FULL'\nSNDPGMMSG 'filled'\n\
         SNDPGMMSG MSGID(CPF9898) MSGF(QCPFMSG) MSGDTA('no') MSGTYPE(*ESCAPE)\nENDPGM",
    ),
    ("caller.clle", "PGM\nDCL &A *CHAR 4 'IN'\nCALL MINE &A\nSNDPGMMSG &A\nENDPGM"),
];

fn converse(requests: &[Value]) -> Vec<Value> {
    replies_to(&requests.iter().map(|request| format!("{request}\n")).collect::<String>())
}

fn replies_to(lines: &str) -> Vec<Value> {
    let ran = quartet(folder(LIBRARY), &["host"], lines);
    ran.output.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn command(text: &str) -> Value {
    json!({ "do": "command", "text": text })
}

#[test]
fn bytes_come_back_changed_even_on_an_escape() {
    let argument = json!({ "type": "text(2)", "segment": "s", "offset": 1 });
    let call = json!({ "do": "call", "program": "FILLS", "segments": { "s": "404040404040" }, "arguments": [argument] });
    let [reply] = &converse(&[call])[..] else { panic!() };
    // FULL in EBCDIC, two bytes beyond the argument.
    assert_eq!(reply["segments"]["s"], "40C6E4D3D340");
    assert_eq!(
        [&reply["escape"]["id"], &reply["escape"]["data"], &reply["output"][0]],
        ["CPF9898", "no", "filled"]
    );
    assert_eq!(
        [&reply["messages"][0]["type"], &reply["messages"][1]["type"]],
        ["*INFO", "*ESCAPE"]
    );
}

#[test]
fn an_override_lasts_as_long_as_its_call_level() {
    let read = json!({ "do": "read", "file": "STOCK" });
    let enter = json!({ "do": "enter", "program": "INNER" });
    let replies = converse(&[
        enter,
        command("OVRDBF STOCK SAVED"),
        read.clone(),
        json!({ "do": "leave" }),
        read,
    ]);
    assert_eq!([2, 4].map(|at| &replies[at]["records"][0]["fields"]["ITEM"]), ["OLD", "NUT"]);
}

#[test]
fn records_are_written_changed_and_deleted() {
    let replies = converse(&[
        json!({ "do": "write", "file": "STOCK", "fields": { "item": "PIN", "held": 1 } }),
        json!({ "do": "write", "file": "STOCK", "fields": { "HELD": "many" } }),
        json!({ "do": "update", "file": "STOCK", "number": 2, "fields": { "HELD": 7 } }),
        json!({ "do": "delete", "file": "STOCK", "number": 1 }),
        json!({ "do": "read", "file": "STOCK" }),
    ]);
    assert_eq!(replies[1]["error"]["code"], "bad-record");
    assert_eq!(
        replies[4]["records"],
        json!([{ "number": 2, "fields": { "ITEM": "PIN", "HELD": "7" } }])
    );
}

#[test]
fn a_screen_is_answered_from_the_settings() {
    let replies =
        converse(&[json!({ "do": "screen", "file": "ASKD", "fields": { "NAME": "Ada" } })]);
    assert_eq!(replies[0]["fields"], json!({ "NAME": "Bo" }));
}

#[rstest]
#[case("CALL CALLER", 0)]
#[case("CALL QCMDEXC ('CALL CALLER' 11)", 0)]
#[case("SBMJOB CMD(CALL CALLER)", 1)]
fn the_host_calls_back_a_registered_program(#[case] text: &str, #[case] ends: usize) {
    let mut requests = vec![json!({ "do": "register", "programs": ["MINE"] }), command(text)];
    requests.extend(vec![json!({ "do": "end" }); ends]);
    requests.push(json!({ "do": "return", "arguments": [{ "value": "OUT" }] }));
    let replies = converse(&requests);
    let [.., callback, last] = &replies[..] else { panic!() };
    assert_eq!([&callback["callback"], &callback["arguments"][0]["value"]], ["MINE", "IN"]);
    let report = if ends == 0 { &last["output"] } else { &last["ok"] };
    assert_eq!(*report, if ends == 0 { json!(["OUT"]) } else { json!(true) });
}

#[test]
fn an_sdfp_command_takes_and_gives_variables() {
    let request = json!({ "do": "command", "text": "B = A // 'y'", "variables": [{ "name": "A", "value": "x" }, { "name": "B" }] });
    let reply =
        quartet(folder(LIBRARY), &["host", "--dialect", "sdfp"], &format!("{request}\n")).json();
    let variables = reply["variables"].as_array().unwrap();
    assert!(variables.iter().any(|it| it["name"] == "B" && it["value"] == "xy"), "{reply}");
}

#[rstest]
#[case("not json", "bad-request")]
#[case(r#"{"do": "fly"}"#, "bad-request")]
#[case(r#"{"do": "read", "file": "STOCK", "text": "x"}"#, "bad-request")]
#[case(r#"{"do": "leave"}"#, "bad-request")]
#[case(r#"{"do": "read", "file": "ABSENT"}"#, "missing-file")]
#[case(r#"{"do": "command", "text": "CLRPFM ("}"#, "bad-command")]
#[case(r#"{"do": "call", "program": "X", "arguments": [{"type": "packed(99)"}]}"#, "bad-request")]
#[case(
    r#"{"do": "call", "program": "X", "arguments": [{"type": "text(4000000000)"}]}"#,
    "memory-limit"
)]
#[case("", "too-long")]
fn a_wrong_request_gets_an_error_and_harms_nothing(#[case] line: &str, #[case] code: &str) {
    let line = if line.is_empty() { "x".repeat(17 << 20) } else { line.to_owned() };
    let replies = replies_to(&format!("{line}\n{}\n", command("SNDPGMMSG 'alive'")));
    assert_eq!(replies[0]["error"]["code"], code, "{}", replies[0]);
    assert_eq!(replies[1]["output"], json!(["alive"]));
}

#[test]
fn ask_prints_the_output_and_fails_on_an_escape() {
    let script = r#""$QUARTET" ask "CALL FILLS &A" --get 'A:text(4)'; echo "status $?""#;
    quartet(folder(LIBRARY), &["host", "--exec", script], "")
        .shows(0, &["filled\nFULL\nstatus 1", "CPF9898: no."]);
}

fn eventually(holds: impl Fn() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(30);
    while !holds() {
        assert!(Instant::now() < deadline, "it has not happened");
        std::thread::sleep(Duration::from_millis(20));
    }
}

#[rstest]
fn nothing_of_a_port_outlasts_quartet(#[values(true, false)] is_interrupted: bool) {
    let files = folder(&[("m.clle", "PGM\nCRTLIB A\nENDPGM"), ("tmp/.keep", "")]);
    quartet(&files, &["run", "m.clle", "--state", "state"], "").shows(0, &[]);
    let port =
        "setsid sleep 100 & first=$!; sleep 100 & echo $$ $first $! > draft; mv draft pids; wait";
    let mut compare = Command::new(env!("CARGO_BIN_EXE_quartet"));
    compare.args(["compare", "m.clle", "--state", "state", "--exec", port, "--timeout"]);
    compare
        .arg(if is_interrupted { "100" } else { "2" })
        .current_dir(&files)
        .env("TMPDIR", files.path().join("tmp"));
    let mut running =
        compare.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    eventually(|| files.path().join("pids").exists());
    if is_interrupted {
        Command::new("sh").args(["-c", &format!("kill -TERM {}", running.id())]).status().unwrap();
    }
    assert!(!running.wait().unwrap().success());
    for pid in std::fs::read_to_string(files.path().join("pids")).unwrap().split_whitespace() {
        // A process that nobody has waited for has ended too, and has no command line.
        eventually(|| std::fs::read(format!("/proc/{pid}/cmdline")).unwrap_or_default().is_empty());
    }
    assert_eq!(files.path().join("tmp").read_dir().unwrap().count(), 1);
}

#[rstest]
#[ignore = "needs Python and Java; .ci/run runs it"]
fn the_example_ports_are_faithful(#[values("python3 dayend.py", "java DayEnd.java")] port: &str) {
    let arguments = ["compare", "dayend.clp", "--exec", port, "--cases", "tests"];
    quartet(repository().join("docs/examples/ports"), &arguments, "").shows(0, &["0 of 2 cases"]);
}
