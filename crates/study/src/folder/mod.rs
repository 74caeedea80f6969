//! The folder of a study's results. Each file in it is whole or absent at every moment, so a study
//! that is stopped in any way goes on from the runs that had finished.

mod earlier;
mod ledger;
mod manifest;
mod stamp;

use crate::figures::Measured;
use crate::file::{Resolved, rename_paths};
use crate::output::{Format, write_file};
use crate::run::RunId;
use crate::{Results, report};
pub(crate) use earlier::{move_into, new_earlier};
use hopcache_diagnostics::{Error, Result};
use ledger::LEDGER;
pub(crate) use ledger::Ledger;
pub(crate) use manifest::{Manifest, digest, this_build};
pub(crate) use stamp::Stamp;
use stamp::run_path;
use std::collections::BTreeMap;
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

pub(crate) const MANIFEST: &str = "manifest.json";
pub(crate) const RESOLVED: &str = "resolved.toml";
pub(crate) const JSON: &str = "results.json";
const CSV: &str = "results.csv";
/// Holds the graphs and tables that a study was handed in place of files.
const INPUTS: &str = "inputs";
const RUNS: &str = "runs";
const RUN_ENDING: &str = ".json.zst";

pub(crate) struct Folder {
    path: PathBuf,
    pub stamp: Stamp,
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
    let file = File::options()
        .append(true)
        .create(true)
        .open(path.join(".lock"))
        .map_err(failed(path))?;
    // A file system that has no locks is used without.
    if let Err(TryLockError::WouldBlock) = file.try_lock() {
        let error = Error::new(format!("another hopcache is writing to {}", path.display()));
        return Err(error.help("wait for it, or name another folder"));
    }
    for folder in [
        path.to_owned(),
        path.join(RUNS),
        path.join(INPUTS),
        path.join(report::PLOTS),
    ] {
        remove_all(&folder, |name| name.starts_with(crate::output::DRAFT))?;
    }
    Ok(file)
}

pub(crate) fn files_in(
    folder: &Path,
    is_wanted: impl Fn(&str) -> bool,
) -> impl Iterator<Item = PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries
        .filter(move |entry| entry.file_name().to_str().is_some_and(&is_wanted))
        .map(|entry| entry.path())
}

pub(crate) fn remove_all(folder: &Path, is_wanted: impl Fn(&str) -> bool) -> Result<()> {
    files_in(folder, is_wanted).try_for_each(|file| fs::remove_file(&file).map_err(failed(&file)))
}

fn is_run(name: &str) -> bool {
    name.strip_suffix(RUN_ENDING).is_some_and(|numbers| {
        numbers
            .bytes()
            .all(|byte| byte.is_ascii_digit() || byte == b'-')
    })
}

/// Why the folder cannot take this study as it is, and what would work.
fn objection(path: &Path, manifest: &Manifest) -> Option<(String, &'static str)> {
    const REPLACE: &str = "name another folder, or replace what is there with --force";
    let Ok(known) = Manifest::read(&path.join(MANIFEST)) else {
        let ours = [
            MANIFEST,
            RESOLVED,
            JSON,
            CSV,
            LEDGER,
            report::PAGE,
            report::PLOTS,
        ];
        let name = ours.into_iter().find(|name| path.join(name).exists())?;
        return Some((format!("has its own {name}"), REPLACE));
    };
    if let Some(difference) = known.difference_from(manifest) {
        return Some((format!("holds {difference}"), REPLACE));
    }
    let part = known
        .shard
        .map_or("the whole of this study".into(), |shard| {
            format!("shard {shard} of this study")
        });
    let help = "give each shard a folder of its own, and `hopcache merge` another";
    (known.shard != manifest.shard).then(|| (format!("holds {part}"), help))
}

/// The other code whose results of this same study the folder holds, if it does.
fn other_code(path: &Path, manifest: &Manifest, resolved: &str) -> Option<String> {
    let known = Manifest::read(&path.join(MANIFEST))
        .ok()
        .filter(|known| known.shard == manifest.shard)?;
    let is_same_study = known.identity == manifest.identity || earlier::holds_study(path, resolved);
    known.other_code_than(manifest).filter(|_| is_same_study)
}

impl Folder {
    /// `resolved` is the text of the study that `manifest` describes.
    pub fn open(path: &Path, manifest: Manifest, resolved: &str, replace: bool) -> Result<Self> {
        let lock = lock(path)?;
        if replace {
            remove_all(&path.join(RUNS), is_run)?;
            remove_all(path, |name| {
                [JSON, CSV, LEDGER, report::PAGE].contains(&name)
            })?;
            report::remove_plots(path)?;
        } else if let Some(code) = other_code(path, &manifest, resolved) {
            let earlier = earlier::set_aside(path)?;
            log::warn!(
                "{} holds the results of {code}; they are kept in {}, and the study runs afresh",
                path.display(),
                earlier.display()
            );
        } else if let Some((objection, help)) = objection(path, &manifest) {
            return Err(Error::new(format!("{} {objection}", path.display())).help(help));
        }
        write_file(&path.join(MANIFEST), |out| {
            serde_json::to_writer_pretty(&mut *out, &manifest)?;
            writeln!(out)
        })?;
        let done = files_in(&path.join(RUNS), is_run).count();
        if done > 0 {
            let runs = manifest
                .shard
                .map_or(manifest.runs, |shard| shard.share_of(manifest.runs));
            log::info!("{} holds {done} of the {runs} runs already", path.display());
        }
        Ok(Self {
            path: path.into(),
            stamp: manifest.stamp(),
            _lock: lock,
        })
    }

    /// The way from here to a file, if there is such a file.
    fn way_to(&self, file: &Path) -> Option<String> {
        let way = pathdiff::diff_paths(file.canonicalize().ok()?, self.path.canonicalize().ok()?)?;
        Some(way.to_string_lossy().into())
    }

    /// Keeps a copy of a file that may not last, and returns the way to it.
    fn keep_input(&self, file: &Path) -> Result<String> {
        let way = Path::new(INPUTS).join(file.file_name().unwrap_or_default());
        write_file(&self.path.join(&way), |out| {
            io::copy(&mut File::open(file)?, out).map(drop)
        })?;
        Ok(way.to_string_lossy().into())
    }

    /// Writes the study so that it runs from here.
    pub fn keep_study(&self, study: &Resolved) -> Result<()> {
        let keep = |name: &String| Ok((name.clone(), self.keep_input(&study.inputs[name])?));
        let kept: BTreeMap<_, _> = study.handed.iter().map(keep).collect::<Result<_>>()?;
        let rename = |name: &str, file: &Path| {
            kept.get(name)
                .cloned()
                .or_else(|| self.way_to(file))
                .unwrap_or(name.into())
        };
        write_file(&self.path.join(RESOLVED), |out| {
            out.write_all(study.text(&rename).as_bytes())
        })
    }

    /// As [`keep_study`](Self::keep_study), with the study of another folder.
    pub fn copy_study(&self, other: &Path) -> Result<()> {
        let path = other.join(RESOLVED);
        let table = fs::read_to_string(&path).map_err(failed(&path))?.parse();
        let mut table = table.map_err(|_| {
            Error::new(format!("{} is damaged", path.display())).help("run its shard again")
        })?;
        files_in(&other.join(INPUTS), |_| true)
            .try_for_each(|file| self.keep_input(&file).map(drop))?;
        rename_paths(&mut table, &|way| {
            self.way_to(&other.join(way))
                .filter(|_| !Path::new(way).starts_with(INPUTS))
        });
        write_file(&self.path.join(RESOLVED), |out| write!(out, "{table}"))
    }

    /// A run that was stored, unless its file is damaged or belongs elsewhere.
    pub fn load(&self, id: RunId) -> Option<Measured> {
        let (run, path) = (self.stamp.load(&self.path, id), run_path(&self.path, id));
        if run.is_none() && path.exists() {
            log::warn!(
                "{} is damaged, or another study's; its run is repeated",
                path.display()
            );
        }
        run
    }

    pub fn store(&self, id: RunId, run: &Measured) -> Result<()> {
        write_file(&run_path(&self.path, id), |out| {
            out.write_all(&self.stamp.pack(id, run)?)
        })
        .map_err(resumable)
    }

    /// Writes the results, and draws the report from what was written.
    pub fn finish(self, results: &Results) -> Result<()> {
        for (name, format) in [(CSV, Format::Csv), (JSON, Format::Json)] {
            write_file(&self.path.join(name), |out| results.write(format, out))
                .map_err(resumable)?;
        }
        report::draw(&self.path, None).map(drop).map_err(resumable)
    }
}

fn resumable(error: Error) -> Error {
    error.note("the finished runs are kept: put this right, and the same command goes on from them")
}
