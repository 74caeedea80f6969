//! The folder of a study's results. Each file in it is whole or absent at every moment, so a study
//! that is stopped in any way goes on from the runs that had finished.

mod manifest;

use crate::measure::Measured;
use crate::output::{Format, write_file};
use crate::{Results, Study, report};
use hopcache_input::{Error, Result, quote};
pub(crate) use manifest::{Manifest, PROGRAM, digest};
use std::fs::{self, File, TryLockError};
use std::io::{self, BufReader};
use std::path::{Path, PathBuf};

pub(crate) const MANIFEST: &str = "manifest.json";
pub(crate) const RESOLVED: &str = "resolved.toml";
pub(crate) const JSON: &str = "results.json";
const CSV: &str = "results.csv";
const RUNS: &str = "runs";
const RUN_ENDING: &str = ".json.zst";

pub(crate) struct Folder {
    path: PathBuf,
    identity: String,
    _lock: File,
}

fn failed(path: &Path) -> impl Fn(io::Error) -> Error {
    move |fault| Error::failure(format!("cannot use {}: {fault}", path.display()))
}

/// Makes a folder, and keeps other processes out of it until the file is dropped.
pub(crate) fn lock(path: &Path) -> Result<File> {
    if path.is_file() {
        return Err(Error::new(format!("{} is a file", path.display())).help("name a folder"));
    }
    fs::create_dir_all(path).map_err(failed(path))?;
    let file = File::options().append(true).create(true).open(path.join(".lock")).map_err(failed(path))?;
    // A file system that has no locks is used without.
    if let Err(TryLockError::WouldBlock) = file.try_lock() {
        let error = Error::new(format!("another hopcache is writing to {}", path.display()));
        return Err(error.help("wait for it, or name another folder"));
    }
    for folder in [path.to_owned(), path.join(RUNS), path.join(report::PLOTS)] {
        remove_all(&folder, |name| name.starts_with(crate::output::DRAFT))?;
    }
    Ok(file)
}

fn files_in(folder: &Path, is_wanted: impl Fn(&str) -> bool) -> impl Iterator<Item = PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter(move |entry| entry.file_name().to_str().is_some_and(&is_wanted)).map(|entry| entry.path())
}

pub(crate) fn remove_all(folder: &Path, is_wanted: impl Fn(&str) -> bool) -> Result<()> {
    files_in(folder, is_wanted).try_for_each(|file| fs::remove_file(&file).map_err(failed(&file)))
}

fn is_run(name: &str) -> bool {
    name.strip_suffix(RUN_ENDING)
        .is_some_and(|numbers| numbers.bytes().all(|byte| byte.is_ascii_digit() || byte == b'-'))
}

/// Why the folder cannot take this study as it is.
fn objection(path: &Path, manifest: &Manifest) -> Option<String> {
    let Ok(known) = Manifest::read(&path.join(MANIFEST)) else {
        let ours = [MANIFEST, RESOLVED, JSON, CSV, report::PAGE, report::PLOTS];
        let name = ours.into_iter().find(|name| path.join(name).exists())?;
        return Some(format!("has its own {name}"));
    };
    let is_changed = |input: &&manifest::Input| {
        known.inputs.iter().any(|old| old.name == input.name && old.sha256 != input.sha256)
    };
    match manifest.inputs.iter().find(is_changed) {
        Some(input) => Some(format!("holds results from another version of {}", quote(&input.name))),
        None if known.identity != manifest.identity => {
            Some(format!("holds the results of another study, or of other settings: see its {RESOLVED}"))
        }
        None => (known.program != PROGRAM)
            .then(|| format!("holds runs of {}, and this is {PROGRAM}", known.program)),
    }
}

impl Folder {
    pub fn open(path: &Path, study: &Study, replace: bool) -> Result<Self> {
        let (manifest, lock) = (Manifest::of(study)?, lock(path)?);
        if replace {
            remove_all(&path.join(RUNS), is_run)?;
            remove_all(path, |name| [JSON, CSV, report::PAGE].contains(&name))?;
            report::remove_plots(path)?;
        } else if let Some(objection) = objection(path, &manifest) {
            let error = Error::new(format!("{} {objection}", path.display()));
            return Err(error.help("name another folder, or replace what is there with --force"));
        }
        write_file(&path.join(MANIFEST), |out| {
            serde_json::to_writer_pretty(&mut *out, &manifest)?;
            writeln!(out)
        })?;
        let here = path.canonicalize().map_err(failed(path))?;
        let from_here = |name: &str, file: &Path| {
            let relative = file.canonicalize().ok().and_then(|file| pathdiff::diff_paths(file, &here));
            relative.map_or(name.into(), |relative| relative.to_string_lossy().into())
        };
        write_file(&path.join(RESOLVED), |out| out.write_all(study.resolved.text(&from_here).as_bytes()))?;
        let done = files_in(&path.join(RUNS), is_run).count();
        if done > 0 {
            log::info!("{} holds {done} of the {} runs already", path.display(), manifest.runs);
        }
        Ok(Self { path: path.into(), identity: manifest.identity, _lock: lock })
    }

    fn run_path(&self, row: usize, replication: usize) -> PathBuf {
        self.path.join(RUNS).join(format!("{}-{}{RUN_ENDING}", row + 1, replication + 1))
    }

    /// A run that was stored, unless its file is damaged or belongs elsewhere.
    pub fn load(&self, row: usize, replication: usize) -> Option<Measured> {
        let path = self.run_path(row, replication);
        let unpacked = zstd::Decoder::new(File::open(&path).ok()?).ok()?;
        match serde_json::from_reader::<_, ((String, String, usize, usize), _)>(BufReader::new(unpacked)) {
            Ok((stamp, run)) if stamp == self.stamp(row, replication) => Some(run),
            _ => {
                log::warn!("{} is damaged, or another study's; its run is repeated", path.display());
                None
            }
        }
    }

    fn stamp(&self, row: usize, replication: usize) -> (String, String, usize, usize) {
        (PROGRAM.into(), self.identity.clone(), row, replication)
    }

    pub fn store(&self, row: usize, replication: usize, run: &Measured) -> Result<()> {
        write_file(&self.run_path(row, replication), |out| {
            let mut packed = zstd::Encoder::new(out, 3)?;
            packed.include_checksum(true)?;
            io::Write::write_all(&mut packed, &serde_json::to_vec(&(self.stamp(row, replication), run))?)?;
            packed.finish().map(drop)
        })
        .map_err(resumable)
    }

    /// Writes the results, and draws the report from what was written.
    pub fn finish(self, results: &Results) -> Result<()> {
        for (name, format) in [(CSV, Format::Csv), (JSON, Format::Json)] {
            write_file(&self.path.join(name), |out| results.write(format, out)).map_err(resumable)?;
        }
        report::draw(&self.path, None).map(drop).map_err(resumable)
    }
}

fn resumable(error: Error) -> Error {
    error.note("the finished runs are kept: put this right, and the same command goes on from them")
}
