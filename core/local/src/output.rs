//! Writes the files that the user asks for, such as reports. No guest program reaches this.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

/// Writes a file so that a reader finds its old text or its new, and never a part of either.
pub fn replace_file(
    path: &Path,
    write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> io::Result<()> {
    let buffered = |file| BufWriter::with_capacity(1 << 16, file);
    let earlier = fs::metadata(path).ok();
    if earlier.as_ref().is_some_and(|earlier| !earlier.is_file()) {
        // A pipe or a device cannot be replaced.
        let mut device = buffered(File::create(path)?);
        return write(&mut device).and_then(|()| device.flush());
    }
    // A link stays, and the file that it leads to is replaced.
    let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    fs::create_dir_all(path.parent().unwrap_or(&path))?;
    let draft = path.with_added_extension(format!("{}.tmp", std::process::id()));
    let mut file = buffered(File::create(&draft)?);
    let replaced = write(&mut file).and_then(|()| {
        let file = file.into_inner()?;
        earlier.map_or(Ok(()), |earlier| file.set_permissions(earlier.permissions()))?;
        file.sync_all()?;
        fs::rename(&draft, &path)
    });
    replaced.inspect_err(|_| _ = fs::remove_file(&draft))
}
