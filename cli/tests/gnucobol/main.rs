//! Jazz means the COBOL that it generates, so GnuCOBOL is an independent judge of our arithmetic,
//! assignments and calls. After each statement of a random program, every byte must agree.
//!
//! Needs `cobc`: `cargo test -p quartet-cli --test gnucobol -- --ignored`.
#![cfg(test)]

mod field;
mod generate;

use std::path::Path;
use std::process::Command;

use generate::{Generator, Program, STATEMENTS};
use quartet_base::code_page::to_hex;

const PROGRAMS: u8 = 40;

fn output_of(command: &mut Command, folder: &Path) -> Vec<u8> {
    let done =
        command.current_dir(folder).output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let said = [&done.stderr, &done.stdout]
        .map(|bytes| String::from_utf8_lossy(&bytes[..bytes.len().min(2000)]));
    assert!(done.status.success(), "{command:?} failed: {said:?}");
    done.stdout
}

fn bytes_from_gnucobol(folder: &Path) -> Vec<u8> {
    // GnuCOBOL 3.1.2 folds products of large constants to wrong values.
    let options = ["-x", "-free", "-std=ibm", "-fno-arithmetic-osvs", "-fno-constant-folding"];
    output_of(Command::new("cobc").args(options).args(["-o", "judge", "main.cob"]), folder);
    output_of(&mut Command::new(folder.join("judge")), folder)
}

fn bytes_from_quartet(folder: &Path) -> Vec<u8> {
    let mut quartet = Command::new(env!("CARGO_BIN_EXE_quartet"));
    let report = output_of(quartet.args(["run", "main.jzz", "--json"]), folder);
    let report: serde_json::Value = serde_json::from_slice(&report).unwrap();
    let byte =
        |position| report["values"][format!("Log.Byte({position})")].as_str()?.parse::<u8>().ok();
    (1..).map_while(byte).collect()
}

fn first_difference(program: &Program, theirs: &[u8], ours: &[u8]) -> Option<String> {
    let size: usize = program.fields.iter().map(|field| field.format.size()).sum();
    assert_eq!([theirs.len(), ours.len()], [size * STATEMENTS; 2]);
    let mut start = 0;
    for (statement, number) in program.statements.iter().zip(1..) {
        for field in &program.fields {
            let (range, format) = (start..start + field.format.size(), field.format);
            let expected = format.without_negative_zero(format.on_the_host(&theirs[range.clone()]));
            if expected != ours[range.clone()] {
                let (name, expected, found) =
                    (field.jazz(), to_hex(&expected), to_hex(&ours[range]));
                return Some(format!(
                    "statement {number}: {statement}{name} is {found}, not {expected}"
                ));
            }
            start = range.end;
        }
    }
    None
}

#[test]
#[ignore = "needs GnuCOBOL"]
fn generated_programs_leave_the_same_bytes() {
    let mut differences = Vec::new();
    for seed in 0..PROGRAMS {
        let program = Generator::new(seed).program();
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in &program.files {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        let (theirs, ours) =
            (bytes_from_gnucobol(folder.path()), bytes_from_quartet(folder.path()));
        if let Some(difference) = first_difference(&program, &theirs, &ours) {
            differences.push(format!("seed {seed}, in {}, {difference}", folder.keep().display()));
        }
    }
    assert!(differences.is_empty(), "{}", differences.join("\n\n"));
}
