//! Finds and reads a library's settings.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::{SourceFile, SourceMap};
use quartet_host::settings::{Document, FILE_NAME, Settings};
use quartet_local::Listings;
use quartet_local::folders::shortest;

use crate::front_ends::{Dialect, FrontEnd};

/// The nearest `quartet.toml` at or above a folder.
pub fn nearest_settings(folder: &Path) -> Option<PathBuf> {
    let beside = folder.join(FILE_NAME);
    let real = Path::new(".").join(folder).canonicalize().unwrap_or_default();
    let above = real.ancestors().skip(1).map(|outer| outer.join(FILE_NAME));
    [beside].into_iter().chain(above).find(|path| path.is_file())
}

/// What a case brings to its library.
#[derive(Debug, Clone, Copy)]
pub struct Overlay<'o> {
    /// A file that has settings among other keys. They win over those of `quartet.toml`.
    pub path: &'o Path,
    pub text: &'o str,
    pub listings: &'o Arc<Listings>,
}

/// Either file's paths count from its own folder.
pub(crate) fn read(
    file: Option<&SourceFile>,
    overlay: Option<Overlay<'_>>,
    sources: &Arc<SourceMap>,
) -> Result<Settings, Box<Diagnostic>> {
    let lower = file.map(Document::parse).transpose()?;
    let below = lower.clone().zip(file).map(|(document, file)| read_one(document, file));
    let below = below.transpose()?.unwrap_or_default();
    let Some(overlay) = overlay else { return Ok(below) };
    let upper_file = sources.add(overlay.path, overlay.text.to_owned());
    let keys = Settings::KEYS.map(|key| [key]);
    let upper = Document::parse(&upper_file)?.take(&keys.each_ref().map(|path| &path[..]));
    if upper.is_empty() {
        return Ok(below);
    }
    // Each is read alone first, so that an error points into the file that has it.
    let above = read_one(upper.clone(), &upper_file)?;
    let Some(lower) = lower else { return Ok(above) };
    let mut joined = read_one(lower.overlaid(upper, Settings::is_whole), &upper_file)?;
    for (name, program) in joined.programs.iter_mut() {
        if let Some(own) = above.programs.get(name).or(below.programs.get(name)) {
            program.set_folder(&own.folder);
        }
    }
    Ok(Settings {
        lib: [above.lib, below.lib].concat(),
        state: above.state.or(below.state),
        ..joined
    })
}

fn read_one(document: Document<'_>, file: &SourceFile) -> Result<Settings, Box<Diagnostic>> {
    let extensions: Vec<_> = Dialect::ALL.iter().filter_map(FrontEnd::settings).collect();
    let mut settings = Settings::read(document, &extensions)?;
    let folder = file.path.parent().unwrap_or(&file.path);
    for named in settings.lib.iter_mut().chain(&mut settings.state) {
        *named = shortest(&folder.join(&*named));
    }
    settings.programs.iter_mut().for_each(|(_, program)| program.set_folder(folder));
    Ok(settings)
}
