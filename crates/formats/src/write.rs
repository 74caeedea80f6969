//! Writes files so that each is whole or absent at every moment, and none is replaced unasked.

use hopcache_diagnostics::{Error, Result};
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

/// How the name of a file begins while it is being written.
pub const DRAFT_PREFIX: &str = ".hopcache-draft";

/// Writes one of hopcache's own files, and replaces it if it exists.
pub fn write_file(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    write_new_file(path, true, |file| {
        let mut out = BufWriter::new(file);
        write(&mut out)?;
        out.flush()
    })
}

/// Has `write` fill a temporary file beside `path`, and then renames that file to `path`. Missing
/// folders are created. If `write` returns an [`Error`] wrapped in an [`io::Error`], it is unwrapped.
pub fn write_new_file(
    path: &Path,
    replace: bool,
    write: impl FnOnce(&mut File) -> io::Result<()>,
) -> Result<()> {
    write_through_draft(path, replace, Box::new(write))
}

type FileWriter<'a> = Box<dyn FnOnce(&mut File) -> io::Result<()> + 'a>;

/// It is not generic, so that it is compiled only once.
fn write_through_draft(path: &Path, replace: bool, write: FileWriter) -> Result<()> {
    let failed = |error: io::Error| {
        error.downcast().unwrap_or_else(|error| {
            Error::failure(format!("cannot write {}: {error}", path.display()))
        })
    };
    if path.exists() && !(replace && path.is_file()) {
        let error = Error::new(format!("{} exists", path.display()));
        return Err(error.help("choose another name, or replace a file with --force"));
    }
    let folder = match path.parent() {
        Some(folder) if !folder.as_os_str().is_empty() => folder,
        _ => Path::new("."),
    };
    std::fs::create_dir_all(folder).map_err(failed)?;

    // The library would create a file that only its owner can read.
    let mut options = File::options();
    options.read(true).write(true).create_new(true);
    let mut draft = tempfile::Builder::new()
        .prefix(DRAFT_PREFIX)
        .make_in(folder, |path| options.open(path))
        .map_err(failed)?;
    write(draft.as_file_mut()).map_err(failed)?;
    draft.as_file().sync_all().map_err(failed)?;

    let renamed = if replace {
        draft.persist(path)
    } else {
        draft.persist_noclobber(path)
    };
    renamed.map_err(|refusal| failed(refusal.error))?;
    Ok(())
}

/// A user's text for a CSV cell, with an apostrophe in front if a spreadsheet would take it for a
/// formula.
pub fn escape_formula(text: &str) -> String {
    let is_formula =
        text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula {
        format!("'{text}")
    } else {
        text.into()
    }
}
