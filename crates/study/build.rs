//! Gives the crate a digest of the source code that decides figures, so that stored runs name the code that made them.
//!
//! It is the same for the command and the Python package, on every platform, if they are built from the same sources.

use sha2::{Digest, Sha256};
use std::path::{Path, PathBuf};
use std::{fs, io};

const CRATES: [&str; 5] = ["analysis", "core", "formats", "sim", "study"];

fn files_in(folder: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        match entry?.path() {
            path if path.is_dir() => files_in(&path, files)?,
            path if path.extension().is_some_and(|ending| ending == "rs") => files.push(path),
            _ => {}
        }
    }
    Ok(())
}

fn digest() -> io::Result<String> {
    let (mut files, mut hash) = (Vec::new(), Sha256::new());
    for name in CRATES {
        let folder = Path::new("..").join(name).join("src");
        files_in(&folder, &mut files)?;
        println!("cargo::rerun-if-changed={}", folder.display());
    }
    files.sort();
    for file in files {
        hash.update(fs::read_to_string(file)?.replace('\r', ""));
    }
    Ok(hash.finalize()[..8]
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect())
}

fn main() {
    // If the crates do not lie side by side, as after `cargo vendor`, the running program's digest is used.
    if let Ok(digest) = digest() {
        println!("cargo::rustc-env=HOPCACHE_SOURCE_DIGEST={digest}");
    }
}
