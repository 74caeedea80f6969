//! The studies of the chosen papers, as text: built in, or read from a folder of edited files.

use crate::evaluations::{PAPERS, Paper, RunLength};
use crate::run::{PreparedPaper, PreparedReproduction, PreparedStudy};
use hopcache_config::{Registry, Study, maps};
use hopcache_diagnostics::{Error, Result, pick};
use hopcache_experiment::Experiment;
use hopcache_formats::write::write_new_file;
use hopcache_formats::{limits, read_text};
use hopcache_results::stored::folder::files_in;
use std::io::Write;
use std::path::{Path, PathBuf};

/// The studies of some papers, before they are checked.
pub struct Reproduction {
    papers: Vec<PaperFiles>,
    /// The folder that the studies were read from, unless they are the built-in ones.
    source: Option<PathBuf>,
    /// A phrase for each study that differs from the built-in one.
    changes: Vec<String>,
}

/// The study files of one paper, in the order of its built-in studies.
struct PaperFiles {
    paper: &'static Paper,
    files: Vec<StudyFile>,
}

/// The text of one study.
struct StudyFile {
    name: String,
    /// The named scenario whose map the study needs.
    map: Option<&'static str>,
    /// The TOML, or why its file could not be read.
    text: Result<String>,
}

impl Reproduction {
    /// The built-in studies of the papers with these names. The name `all` stands for every paper.
    pub fn of(names: &[String], length: RunLength) -> Result<Self> {
        let mut choices: Vec<(&str, &[Paper])> = PAPERS
            .iter()
            .map(|paper| (paper.name, std::slice::from_ref(paper)))
            .collect();
        choices.push(("all", &PAPERS));

        let mut chosen = Vec::new();
        for name in names {
            let papers = pick("paper", name, &choices)?;
            chosen.extend(papers.iter().map(|paper| paper.name));
        }

        let papers = PAPERS
            .iter()
            .filter(|paper| chosen.contains(&paper.name))
            .map(|paper| PaperFiles::built_in(paper, length))
            .collect();
        Ok(Self {
            papers,
            source: None,
            changes: Vec::new(),
        })
    }

    /// Writes each study as `PAPER/STUDY.toml` in a folder, and returns the paths. If one of the
    /// files exists with other contents and `replace` is false, no file is written.
    pub fn write(&self, folder: &Path, replace: bool) -> Result<Vec<PathBuf>> {
        let mut to_write = Vec::new();
        for PaperFiles { paper, files } in &self.papers {
            for file in files {
                let Ok(text) = &file.text else { continue };
                let path = study_path(folder, paper, &file.name);
                if !replace && exists_with_other_text(&path, text) {
                    let message =
                        format!("{} exists, and is not the built-in study", path.display());
                    return Err(
                        Error::new(message).help("name another folder, or replace it with --force")
                    );
                }
                to_write.push((path, text));
            }
        }

        let mut written = Vec::new();
        for (path, text) in to_write {
            write_new_file(&path, true, |file| file.write_all(text.as_bytes()))?;
            written.push(path);
        }
        Ok(written)
    }

    /// Takes the studies from a folder that [`write`](Self::write) filled.
    ///
    /// Another version may have written the folder, so a study that it lacks is left out of the
    /// run. It is an error if the folder has none of a chosen paper's studies.
    pub fn read(&mut self, folder: &Path) -> Result<()> {
        for paper_files in &mut self.papers {
            self.changes.extend(paper_files.read(folder)?);
            paper_files.warn_of_unknown_files(folder);
        }
        self.source = Some(folder.into());
        Ok(())
    }

    /// Parses and checks every study, after applying the `KEY=VALUE` settings to it. A study whose
    /// file or map is missing is left out of the run.
    pub fn prepare(self, settings: &[String], registry: &Registry) -> Result<PreparedReproduction> {
        let folder = self.source.unwrap_or_default();
        let mut papers = Vec::new();
        for PaperFiles { paper, files } in self.papers {
            let studies = files
                .into_iter()
                .map(|file| file.prepare(&folder, paper, settings, registry))
                .collect::<Result<_>>()?;
            papers.push(PreparedPaper { paper, studies });
        }

        let mut changes = self.changes;
        changes.extend(settings.iter().map(|setting| format!("--set {setting}")));
        Ok(PreparedReproduction { papers, changes })
    }
}

impl PaperFiles {
    fn built_in(paper: &'static Paper, length: RunLength) -> Self {
        let files = (paper.studies)(length).into_iter().map(|study| StudyFile {
            text: Ok(study.text()),
            name: study.name,
            map: study.map,
        });
        Self {
            paper,
            files: files.collect(),
        }
    }

    /// Replaces the text of each study with its file in `folder`. Returns a phrase for each file
    /// that is neither the quick nor the full version of the built-in study.
    fn read(&mut self, folder: &Path) -> Result<Vec<String>> {
        let paper = self.paper;
        let versions = [RunLength::Quick, RunLength::Full].map(paper.studies);
        let has_any_file = self.paths(folder).any(|path| path.exists());

        let mut changes = Vec::new();
        for (index, file) in self.files.iter_mut().enumerate() {
            let path = study_path(folder, paper, &file.name);
            file.text = read_text(&path, limits::STUDY_BYTES).map_err(|error| {
                error.note("`hopcache reproduce NAME --write DIR` writes the studies")
            });
            let text = match &file.text {
                Ok(text) => text,
                Err(_) if has_any_file && !path.exists() => continue,
                Err(error) => return Err(error.clone()),
            };
            // Lines are compared, so that other line endings do not count as an edit.
            let is_built_in = versions
                .iter()
                .any(|studies| text.lines().eq(studies[index].text().lines()));
            if !is_built_in {
                changes.push(format!("{}/{}.toml is edited", paper.name, file.name));
            }
        }
        Ok(changes)
    }

    /// Warns of each TOML file in the paper's folder that is not one of the paper's studies.
    fn warn_of_unknown_files(&self, folder: &Path) {
        let known: Vec<_> = self.paths(folder).collect();
        let mut unknown: Vec<_> = files_in(&folder.join(self.paper.name), |name| {
            name.ends_with(".toml")
        })
        .filter(|path| !known.contains(path))
        .collect();
        unknown.sort();
        for path in unknown {
            log::warn!(
                "{} is not run: no claim uses a study of this name; `hopcache run` runs it",
                path.display()
            );
        }
    }

    /// The path that each study has in `folder`.
    fn paths(&self, folder: &Path) -> impl Iterator<Item = PathBuf> {
        self.files
            .iter()
            .map(move |file| study_path(folder, self.paper, &file.name))
    }
}

impl StudyFile {
    /// Parses and checks the study. An invalid study is an error. A missing file or map is not: it
    /// is recorded in the [`PreparedStudy`], so that the other studies can run.
    fn prepare(
        self,
        folder: &Path,
        paper: &Paper,
        settings: &[String],
        registry: &Registry,
    ) -> Result<PreparedStudy> {
        let Self { name, map, text } = self;
        let text = match text {
            Ok(text) => text,
            Err(missing_file) => {
                return Ok(PreparedStudy {
                    name,
                    experiment: Err(missing_file),
                });
            }
        };

        let path = study_path(folder, paper, &name);
        let experiment = match Study::parse(&text, &path, settings, registry) {
            Ok(study) => Ok(Experiment::new(study)),
            Err(error) => match map.and_then(why_map_is_missing) {
                Some(missing_map) => Err(missing_map),
                None if settings.is_empty() => return Err(error),
                None => {
                    return Err(error.note(format!(
                        "--set changes every study, and this is {}/{name}; use --write and --read \
                         to change only some",
                        paper.name,
                    )));
                }
            },
        };
        Ok(PreparedStudy { name, experiment })
    }
}

fn study_path(folder: &Path, paper: &Paper, study: &str) -> PathBuf {
    folder.join(paper.name).join(format!("{study}.toml"))
}

/// Whether there is a file at `path` that cannot be read, or does not hold exactly `text`.
fn exists_with_other_text(path: &Path, text: &str) -> bool {
    path.exists() && !std::fs::read(path).is_ok_and(|bytes| bytes == text.as_bytes())
}

/// The error from looking for a named scenario's map, or `None` if the map is there.
fn why_map_is_missing(scenario_name: &str) -> Option<Error> {
    let (_, scenario) = maps::by_name()
        .into_iter()
        .find(|&(name, _)| name == scenario_name)?;
    scenario.locate().err()
}
