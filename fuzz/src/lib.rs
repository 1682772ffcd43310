//! What the fuzz targets do with their bytes. Any panic, hang or blow-up is a finding.

use std::path::Path;

use quartet_base::diagnostic::Diagnostic;
use quartet_host::terminal::Capture;
use quartet_machine::{Outcome, Tuning};
use quartet_host::settings::MemorySize;
use quartet_base::source::{Encoding, SourceMap, decode_data};
use quartet_dialects::internal::{Run, Workspace};
use quartet_study::Library;
use quartet_study::checks::Policy;

/// Opens each file of a library; the file's name follows it on the same line.
const NEXT_FILE: &str = "\n@@@ ";

pub fn compile(name: &str, bytes: &[u8]) {
    if let Some(text) = text_of(bytes) {
        compile_first(&[(name, &text)]);
    }
}

/// The ending decides the kind of file, so the text is read as each kind.
pub fn declare_file(bytes: &[u8]) {
    const BASE: &str = "     A          R BASER\n     A            KEY            5A\n";
    let Some(text) = text_of(bytes) else { return };
    for name in ["sample.pf", "sample.lf", "sample.dspf"] {
        let program = "PGM\nDCLF FILE(SAMPLE) ALWVARLEN(*YES)\nRCVF\nENDPGM\n";
        compile_first(&[("main.clle", program), (name, &text), ("base.pf", BASE)]);
    }
}

/// The hazard checks read the parameters of an RPG program that a CL program calls.
pub fn call_rpg(bytes: &[u8]) {
    const CALLER: &str = "PGM\nCALL FOUR ('A' 1)\nCALL THREE ('A' 1)\nENDPGM\n";
    let Some(text) = text_of(bytes) else { return };
    let files = [("main.clle", CALLER), ("four.rpgle", &text), ("three.rpg", &text)];
    let workspace = Workspace::in_memory(&files).expect("there are no settings to be wrong");
    let programs = [workspace.program_at(Path::new(files[0].0)).expect("the file is there")];
    let findings = Library::link(&workspace, &programs).check(&Policy::default());
    let diagnostics: Vec<_> = findings.into_iter().map(|finding| finding.diagnostic).collect();
    assert_placed(&diagnostics, &workspace.sources);
}

/// Runs with specialized and with general instructions, which must agree.
pub fn run(bytes: &[u8]) {
    let Some(text) = text_of(bytes) else { return };
    let files = text.split(NEXT_FILE).skip(1).filter_map(|file| file.split_once('\n'));
    let files: Vec<_> = files.collect();
    let (Some((main, _)), Ok(mut workspace)) = (files.first(), Workspace::in_memory(&files)) else {
        return;
    };
    let settings = &mut workspace.settings;
    settings.state = None;
    settings.now = "2026-03-31T23:59:00".parse().ok();
    settings.max_steps = Some(1_000);
    settings.max_depth = Some(50);
    settings.max_memory = Some(MemorySize(4 << 20));
    let Ok(program) = workspace.program_at(Path::new(main)) else { return };
    let [specialized, general] = [Tuning::Specialized, Tuning::General].map(|tuning| {
        let mut terminal = Capture::answering("1\nY\n");
        let mut run = Run::new(Vec::new(), &mut terminal);
        run.options.tuning = tuning;
        let report = workspace.run(&program, run);
        assert_placed(&report.messages, &workspace.sources);
        (report.outcome, format!("{:?}", report.values), terminal.lines)
    });
    if specialized.0 != Outcome::Limit && general.0 != Outcome::Limit {
        assert_eq!(specialized, general);
    }
}

fn text_of(bytes: &[u8]) -> Option<String> {
    decode_data(bytes, Encoding::Auto, Default::default()).ok()
}

fn compile_first(files: &[(&str, &str)]) {
    let workspace = Workspace::in_memory(files).expect("there are no settings to be wrong");
    let program = workspace.program_at(Path::new(files[0].0)).expect("the file is there");
    assert_placed(&program.compiled.diagnostics, &workspace.sources);
    if let Some(unit) = program.compiled.accepted() {
        unit.listing(&workspace.sources, workspace.settings.ccsid);
    }
}

/// A span that is not a piece of its file could not be shown.
fn assert_placed(diagnostics: &[Diagnostic], sources: &SourceMap) {
    for diagnostic in diagnostics {
        let related = diagnostic.related.iter().map(|related| related.span);
        for span in related.chain([diagnostic.span]) {
            if let Some(file) = sources.file(span.file) {
                assert!(file.text.get(span.range()).is_some(), "{diagnostic:?}");
            }
        }
    }
}
