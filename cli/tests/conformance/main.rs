//! `quartet test`, `matrix` and `compare`, through the binary.
#![cfg(test)]

mod init;
mod journal;
mod matrix;
mod planted;
mod ports;
mod protocol;
mod testing;
mod verdicts;
mod what_if;

use std::path::{Path, PathBuf};

use tempfile::TempDir;

fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    folder
}

#[derive(Debug)]
struct Ran {
    status: i32,
    output: String,
    errors: String,
}

fn quartet(within: impl AsRef<Path>, arguments: &[&str], input: &str) -> Ran {
    let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_quartet"));
    let ran = command.current_dir(&within).args(arguments).write_stdin(input).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Ran { status: ran.status.code().unwrap(), output: text(ran.stdout), errors: text(ran.stderr) }
}

impl Ran {
    #[track_caller]
    fn shows(&self, status: i32, texts: &[&str]) {
        assert_eq!(self.status, status, "{}{}", self.output, self.errors);
        for text in texts {
            let is_shown = self.output.contains(text) || self.errors.contains(text);
            assert!(is_shown, "no {text:?} in\n{}{}", self.output, self.errors);
        }
    }

    #[track_caller]
    fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.output).unwrap_or_else(|_| panic!("no JSON: {self:#?}"))
    }
}
