//! The files of a results folder, its lock, and the subfolders that keep earlier results.

use crate::figures::RunId;
use hopcache_diagnostics::{Error, Result};
use hopcache_formats::write::DRAFT_PREFIX;
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

/// Says which study, inputs and build the results are from.
pub const MANIFEST: &str = "manifest.json";
/// The study as it was run.
pub const RESOLVED_STUDY: &str = "resolved.toml";
/// All figures. It exists only once the study has finished.
pub const RESULTS_JSON: &str = "results.json";
/// The figures of the whole network.
pub const RESULTS_CSV: &str = "results.csv";
/// A shard has this file in place of the results. It exists only once the shard has finished.
pub const SHARD_INDEX: &str = "shard.json.zst";
/// The report.
pub const REPORT: &str = "report.html";
/// The folder of the report's plots.
pub const PLOTS: &str = "plots";
/// The file in [`PLOTS`] that lists the plots that hopcache drew, without their extensions.
pub const PLOT_LIST: &str = ".drawn";
/// The folder of the graphs and tables that a study was given from Python, in place of files.
pub const INPUTS: &str = "inputs";
/// The folder that has a file for each finished run.
pub const RUNS: &str = "runs";
const RUN_EXTENSION: &str = ".json.zst";
/// The folder whose numbered subfolders keep results that other code made.
const EARLIER: &str = "earlier";
const LOCK: &str = ".lock";

/// The file of one run. Its name counts the row and the replication from 1.
pub fn run_path(folder: &Path, id: RunId) -> PathBuf {
    let name = format!("{}-{}{RUN_EXTENSION}", id.row + 1, id.replication + 1);
    folder.join(RUNS).join(name)
}

/// Whether a file in [`RUNS`] has the name of a run.
pub fn is_run_name(name: &str) -> bool {
    name.strip_suffix(RUN_EXTENSION)
        .is_some_and(|stem| stem.chars().all(|c| c.is_ascii_digit() || c == '-'))
}

/// Turns the system's error about a path into ours.
pub fn cannot_use(path: &Path) -> impl Fn(io::Error) -> Error {
    move |error| Error::failure(format!("cannot use {}: {error}", path.display()))
}

/// Creates a folder if need be, and keeps other processes out of it until the returned file is
/// dropped. It removes any half-written file that a killed process has left.
pub fn lock(folder: &Path) -> Result<File> {
    if folder.is_file() {
        return Err(Error::new(format!("{} is a file", folder.display())).help("name a folder"));
    }
    fs::create_dir_all(folder).map_err(cannot_use(folder))?;
    let lock = File::options()
        .append(true)
        .create(true)
        .open(folder.join(LOCK))
        .map_err(cannot_use(folder))?;
    // Any other error means that the file system has no locks, and then it is used without one.
    if let Err(TryLockError::WouldBlock) = lock.try_lock() {
        let folder = folder.display();
        let error = Error::new(format!("another hopcache is writing to {folder}"));
        return Err(error.help("wait for it, or name another folder"));
    }

    for subfolder in ["", RUNS, INPUTS, PLOTS] {
        remove_files(&folder.join(subfolder), |name| {
            name.starts_with(DRAFT_PREFIX)
        })?;
    }
    Ok(lock)
}

/// The entries of a folder whose names are wanted. There are none if the folder cannot be read.
pub fn files_in(folder: &Path, is_wanted: impl Fn(&str) -> bool) -> impl Iterator<Item = PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries
        .filter(move |entry| entry.file_name().to_str().is_some_and(&is_wanted))
        .map(|entry| entry.path())
}

/// Removes the files of a folder whose names are chosen.
pub fn remove_files(folder: &Path, is_chosen: impl Fn(&str) -> bool) -> Result<()> {
    for file in files_in(folder, is_chosen) {
        fs::remove_file(&file).map_err(cannot_use(&file))?;
    }
    Ok(())
}

/// Removes the plots that hopcache drew in a results folder, and none of the user's own.
pub fn remove_plots(folder: &Path) -> Result<()> {
    let plots = folder.join(PLOTS);
    let drawn = fs::read_to_string(plots.join(PLOT_LIST)).unwrap_or_default();
    remove_files(&plots, |name| match name.rsplit_once('.') {
        Some((stem, "svg" | "png" | "pdf")) => drawn.lines().any(|line| line == stem),
        _ => false,
    })
}

/// Creates the first `earlier/N` that a folder does not have yet.
pub fn create_earlier(folder: &Path) -> Result<PathBuf> {
    let mut paths = (1u64..).map(|number| folder.join(EARLIER).join(number.to_string()));
    let path = paths.find(|path| !path.exists()).expect("a number is free");
    fs::create_dir_all(&path).map_err(cannot_use(&path))?;
    Ok(path)
}

/// Moves the file or folder `name` from one folder to another, if it exists.
pub fn move_if_exists(name: impl AsRef<Path>, from: &Path, to: &Path) -> Result<()> {
    let old = from.join(&name);
    let new = to.join(&name);
    if old.exists() {
        fs::create_dir_all(new.parent().unwrap_or(to)).map_err(cannot_use(&old))?;
        fs::rename(&old, &new).map_err(cannot_use(&old))?;
    }
    Ok(())
}
