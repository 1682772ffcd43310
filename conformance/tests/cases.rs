//! Each folder under `cases/` and `topics/` is a test of its own.
#![cfg(test)]

use std::path::PathBuf;

use quartet_conformance::Trial;
use quartet_conformance::{Case, run_case};
use rstest::rstest;

#[rstest]
fn case(
    #[files("cases/**/case.toml")]
    #[files("topics/**/case.toml")]
    path: PathBuf,
) {
    let case = Case::read(&path).unwrap();
    assert!(
        case.title.is_some() && case.basis.is_some(),
        "our own cases say what they show and rest on"
    );
    assert!(!case.expect.is_empty(), "a case must expect something");
    for trial in Trial::ALL {
        let observed = run_case(&case, path.parent().unwrap(), trial).unwrap();
        let mismatches = case.expect.mismatches(&observed);
        let messages: Vec<_> =
            observed.report.messages.iter().map(|m| (&m.id, m.code, &m.text)).collect();
        assert!(
            mismatches.is_empty(),
            "{trial:?}: {}\nmessages: {messages:#?}",
            mismatches.join("\n")
        );
    }
}
