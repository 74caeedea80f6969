//! Computes a digest of the source code that decides figures, so that stored runs can name the code
//! that made them.
//!
//! The command and the Python package get the same digest on every platform, if they are built from
//! the same sources.

use sha2::{Digest, Sha256};
use std::path::{Path, PathBuf};
use std::{fs, io};

const CRATES: [&str; 8] = [
    "analysis",
    "config",
    "core",
    "experiment",
    "formats",
    "papers",
    "results",
    "sim",
];

fn collect_rust_files(folder: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            collect_rust_files(&path, files)?;
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            files.push(path);
        }
    }
    Ok(())
}

fn digest() -> io::Result<String> {
    let mut files = Vec::new();
    for name in CRATES {
        let folder = Path::new("..").join(name).join("src");
        collect_rust_files(&folder, &mut files)?;
        println!("cargo::rerun-if-changed={}", folder.display());
    }
    files.sort();

    let mut hash = Sha256::new();
    for file in files {
        // A checkout on Windows may have other line ends.
        hash.update(fs::read_to_string(file)?.replace('\r', ""));
    }
    let prefix = &hash.finalize()[..8];
    Ok(prefix.iter().map(|byte| format!("{byte:02x}")).collect())
}

fn main() {
    // If the crates do not lie side by side, as after `cargo vendor`, the variable stays unset, and
    // the digest of the running program is used instead.
    if let Ok(digest) = digest() {
        println!("cargo::rustc-env=HOPCACHE_SOURCE_DIGEST={digest}");
    }
}
