//! The results of a suite as JUnit XML.

use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};

use crate::suite::{Tested, Verdict};

pub fn junit(results: &[Tested]) -> std::io::Result<String> {
    let mut suite = TestSuite::new("quartet");
    suite.add_test_cases(results.iter().map(test_case));
    let mut report = Report::new("quartet");
    report.add_test_suite(suite);
    report.to_string().map_err(std::io::Error::other)
}

fn test_case(tested: &Tested) -> TestCase {
    let failure = |kind, text: String| {
        let text = fit_for_xml(&text);
        let mut status = TestCaseStatus::non_success(kind);
        status.set_message(text.lines().next().unwrap_or_default()).set_description(text);
        status
    };
    let status = match &tested.verdict {
        Verdict::Passed | Verdict::Blessed { .. } => TestCaseStatus::success(),
        Verdict::Failed { mismatches, messages, .. } => {
            let errors = messages.iter().filter(|message| message.is_error());
            let errors = errors.map(|error| format!("error: {}", error.text));
            let lines: Vec<_> = mismatches.iter().cloned().chain(errors).collect();
            failure(NonSuccessKind::Failure, lines.join("\n"))
        }
        Verdict::Broken(error) => failure(NonSuccessKind::Error, error.to_string()),
    };
    let mut case = TestCase::new(fit_for_xml(&tested.folder.to_string_lossy()), status);
    let group = tested.folder.parent().and_then(|parent| parent.file_name());
    case.set_classname(group.map_or("quartet".into(), |name| fit_for_xml(&name.to_string_lossy())));
    case.set_time(tested.time);
    case
}

/// XML 1.0 cannot hold these characters, even as references.
fn fit_for_xml(text: &str) -> String {
    let is_barred =
        |it: char| it < ' ' && !"\t\n\r".contains(it) || matches!(it, '\u{FFFE}' | '\u{FFFF}');
    text.replace(is_barred, "\u{FFFD}")
}
