//! Writes a file so that it is whole or absent, and replaces none unasked.

use hopcache_diagnostics::{Error, Result};
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

/// How the names of files that are not yet whole begin.
pub(crate) const DRAFT: &str = ".hopcache-draft";

/// Writes or replaces one of our own files.
pub(crate) fn write_file(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    write_new_file(path, true, |file| {
        let mut out = BufWriter::new(file);
        write(&mut out).and_then(|()| out.flush())
    })
}

/// Has `write` fill a temporary file beside `path`, which then takes its place. Missing folders
/// are made. An error of ours that `write` wraps in its own comes out as it went in.
pub fn write_new_file(
    path: &Path,
    replace: bool,
    write: impl FnOnce(&mut File) -> io::Result<()>,
) -> Result<()> {
    let failed = |fault: io::Error| {
        fault.downcast().unwrap_or_else(|fault| {
            Error::failure(format!("cannot write {}: {fault}", path.display()))
        })
    };
    if path.exists() && !(replace && path.is_file()) {
        return Err(Error::new(format!("{} exists", path.display()))
            .help("choose another name, or replace a file with --force"));
    }
    let folder = path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    std::fs::create_dir_all(folder).map_err(failed)?;
    let create = |path: &Path| {
        File::options()
            .read(true)
            .write(true)
            .create_new(true)
            .open(path)
    };
    let mut draft = tempfile::Builder::new()
        .prefix(DRAFT)
        .make_in(folder, create)
        .map_err(failed)?;
    write(draft.as_file_mut())
        .and_then(|()| draft.as_file().sync_all())
        .map_err(failed)?;
    let kept = if replace {
        draft.persist(path)
    } else {
        draft.persist_noclobber(path)
    };
    kept.map(drop).map_err(|fault| failed(fault.error))
}
