//! Writes a study's results folder.
//!
//! Each file in it is whole or absent at every moment. So a study that is stopped in any way resumes
//! from the runs that had finished.

mod earlier;
mod manifest;

pub(crate) use manifest::manifest_of;

use crate::options::OutFolder;
use hopcache_config::{ResolvedStudy, rename_paths};
use hopcache_diagnostics::{Error, Result};
use hopcache_formats::write::write_file;
use hopcache_results::stored::folder::{
    INPUTS, MANIFEST, PLOTS, REPORT, RESOLVED_STUDY, RESULTS_CSV, RESULTS_JSON, RUNS, SHARD_INDEX,
    cannot_use, files_in, is_run_name, lock, remove_files, remove_plots, run_path,
};
use hopcache_results::stored::{Manifest, StudyId};
use hopcache_results::{Results, RunFigures, RunId};
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

/// A results folder that this process has locked.
pub(crate) struct Folder {
    path: PathBuf,
    pub study_id: StudyId,
    write_report: fn(&Path) -> Result<()>,
    _lock: File,
}

impl Folder {
    /// Opens a folder for the study that `manifest` describes, whose text is `resolved`.
    pub fn open(out: OutFolder, manifest: Manifest, resolved: &str) -> Result<Self> {
        let path = out.path;
        let lock = lock(path)?;
        if out.replace {
            remove_results(path)?;
        } else if let Some(code) = earlier::other_code_of_same_study(path, &manifest, resolved) {
            let earlier = earlier::set_aside(path)?;
            log::warn!(
                "{} holds the results of {code}; they are kept in {}, and the study runs afresh",
                path.display(),
                earlier.display()
            );
        } else {
            check_may_resume(path, &manifest)?;
        }
        write_file(&path.join(MANIFEST), |out| {
            serde_json::to_writer_pretty(&mut *out, &manifest)?;
            writeln!(out)
        })?;

        let done = files_in(&path.join(RUNS), is_run_name).count();
        if done > 0 {
            let runs = match manifest.shard {
                Some(shard) => shard.run_count(manifest.runs),
                None => manifest.runs,
            };
            log::info!("{} holds {done} of the {runs} runs already", path.display());
        }
        Ok(Self {
            path: path.into(),
            study_id: manifest.study_id(),
            write_report: out.write_report,
            _lock: lock,
        })
    }

    /// Writes the study, with its paths changed so that it runs from this folder.
    pub fn save_study(&self, study: &ResolvedStudy) -> Result<()> {
        let mut copies = BTreeMap::new();
        for name in &study.supplied_inputs {
            copies.insert(name.as_str(), self.copy_input(&study.inputs[name])?);
        }
        let text = study.text_with_paths(&|name, file| match copies.get(name) {
            Some(copy) => copy.clone(),
            None => self.relative_path(file).unwrap_or(name.into()),
        });
        write_file(&self.path.join(RESOLVED_STUDY), |out| {
            out.write_all(text.as_bytes())
        })
    }

    /// As [`save_study`](Self::save_study), with the study that another results folder holds.
    pub fn copy_study_from(&self, other: &Path) -> Result<()> {
        let path = other.join(RESOLVED_STUDY);
        let text = fs::read_to_string(&path).map_err(cannot_use(&path))?;
        let Ok(mut study) = text.parse() else {
            let error = Error::new(format!("{} is damaged", path.display()));
            return Err(error.help("run its shard again"));
        };
        for file in files_in(&other.join(INPUTS), |_| true) {
            self.copy_input(&file)?;
        }
        rename_paths(&mut study, &|path| {
            if Path::new(path).starts_with(INPUTS) {
                return None;
            }
            self.relative_path(&other.join(path))
        });
        write_file(&self.path.join(RESOLVED_STUDY), |out| {
            write!(out, "{study}")
        })
    }

    /// The path from this folder to a file, if the file exists.
    fn relative_path(&self, file: &Path) -> Option<String> {
        let path = pathdiff::diff_paths(file.canonicalize().ok()?, self.path.canonicalize().ok()?)?;
        Some(path.to_string_lossy().into())
    }

    /// Copies a temporary file into this folder, and returns the copy's relative path.
    fn copy_input(&self, file: &Path) -> Result<String> {
        let copy = Path::new(INPUTS).join(file.file_name().unwrap_or_default());
        write_file(&self.path.join(&copy), |out| {
            io::copy(&mut File::open(file)?, out)?;
            Ok(())
        })?;
        Ok(copy.to_string_lossy().into())
    }

    /// A run that was saved, unless its file is damaged or belongs to another study.
    pub fn load_run(&self, id: RunId) -> Option<RunFigures> {
        let run = self.study_id.load_run(&self.path, id);
        let path = run_path(&self.path, id);
        if run.is_none() && path.exists() {
            log::warn!(
                "{} is damaged, or another study's; its run is repeated",
                path.display()
            );
        }
        run
    }

    pub fn save_run(&self, id: RunId, run: &RunFigures) -> Result<()> {
        write_file(&run_path(&self.path, id), |out| {
            out.write_all(&self.study_id.encode_run(id, run)?)
        })
        .map_err(note_resumable)
    }

    /// Writes the results and their report.
    pub fn finish(self, results: &Results) -> Result<()> {
        let write_all = || {
            write_file(&self.path.join(RESULTS_CSV), |out| results.write_csv(out))?;
            write_file(&self.path.join(RESULTS_JSON), |out| results.write_json(out))?;
            (self.write_report)(&self.path)
        };
        write_all().map_err(note_resumable)
    }
}

fn note_resumable(error: Error) -> Error {
    error.note("the finished runs are kept: put this right, and the same command goes on from them")
}

/// Removes the files that hopcache wrote, and none of the user's own.
fn remove_results(folder: &Path) -> Result<()> {
    remove_files(&folder.join(RUNS), is_run_name)?;
    remove_files(folder, |name| {
        [RESULTS_JSON, RESULTS_CSV, SHARD_INDEX, REPORT].contains(&name)
    })?;
    remove_plots(folder)
}

/// Refuses a folder that holds other results, or files of the user's that would be overwritten.
fn check_may_resume(folder: &Path, manifest: &Manifest) -> Result<()> {
    const REPLACE: &str = "name another folder, or replace what is there with --force";
    let refuse = |reason: String, help: &str| {
        Err(Error::new(format!("{} {reason}", folder.display())).help(help))
    };

    let Ok(stored) = Manifest::read(&folder.join(MANIFEST)) else {
        let ours = [
            MANIFEST,
            RESOLVED_STUDY,
            RESULTS_JSON,
            RESULTS_CSV,
            SHARD_INDEX,
            REPORT,
            PLOTS,
        ];
        return match ours.into_iter().find(|name| folder.join(name).exists()) {
            Some(name) => refuse(format!("has its own {name}"), REPLACE),
            None => Ok(()),
        };
    };
    if let Some(difference) = stored.difference_from(manifest) {
        return refuse(format!("holds {difference}"), REPLACE);
    }
    if stored.shard != manifest.shard {
        let reason = match stored.shard {
            Some(shard) => format!("holds shard {shard} of this study"),
            None => "holds the whole of this study".into(),
        };
        let help = "give each shard a folder of its own, and `hopcache merge` another";
        return refuse(reason, help);
    }
    Ok(())
}
