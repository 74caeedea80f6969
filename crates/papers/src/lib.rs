//! The papers' evaluations: their studies, and a verdict on each claim.

mod checks;
mod evidence;
mod findings;
mod page;
mod papers;
mod sample;
mod stored;
mod text;
mod verdict;
mod wording;

use evidence::Evidence;
use findings::Findings;
use hopcache_config::{Registry, Study, maps};
use hopcache_diagnostics::{Error, Result, pick};
use hopcache_experiment::RunOptions;
use hopcache_experiment::{Experiment, OutFolder};
use hopcache_formats::write::write_new_file;
use hopcache_formats::{limits, read_text};
use hopcache_results::Results;
use hopcache_results::stored::folder;
pub use papers::Length;
use papers::{PAPERS, Paper};
use std::io::Write;
use std::path::{Path, PathBuf};
use verdict::Standing;

/// What was found for each paper.
pub struct Verdicts {
    /// The build that ran the studies, if it wrote that down.
    build: Option<String>,
    /// How the studies differ from those that are built in.
    changes: Vec<String>,
    papers: Vec<Judged>,
    /// The stored JSON, if the first release wrote it. That release's studies cannot be judged again.
    earlier: Option<serde_json::Value>,
}

struct Judged {
    paper: &'static Paper,
    evidence: Evidence,
    findings: Findings,
}

impl Judged {
    fn new(paper: &'static Paper, evidence: Evidence, changes: &[String]) -> Self {
        let is_short = (paper.parts)(Length::Full)
            .iter()
            .any(|part| part.was_cut_short(&evidence));
        let is_edited = changes
            .iter()
            .any(|change| change.starts_with("--set") || change.starts_with(paper.name));
        let mut findings = Findings::default();
        findings.standing = Standing {
            is_short,
            is_edited,
        };
        (paper.judge)(&evidence, &mut findings);
        findings.sort_claims();
        Self {
            paper,
            evidence,
            findings,
        }
    }
}

impl Verdicts {
    /// Why rows of the studies are missing.
    pub fn failures(&self) -> Vec<Error> {
        let results = self.papers.iter().flat_map(|judged| &judged.evidence.parts);
        results
            .flat_map(|part| part.1.failures())
            .cloned()
            .collect()
    }
}

/// One study of a paper.
struct StudyFile {
    name: String,
    /// The named scenario that it needs.
    map: Option<&'static str>,
    /// Its text, or why that is missing.
    text: Result<String>,
}

/// The studies of some papers.
pub struct Reproduction {
    papers: Vec<(&'static Paper, Vec<StudyFile>)>,
    /// The folder that they were read from.
    source: Option<PathBuf>,
    changes: Vec<String>,
}

/// A study that is ready to run, or why its file or its map cannot be had.
type Planned = (String, Result<Experiment>);

/// A reproduction, checked and ready to run.
pub struct Plan {
    papers: Vec<(&'static Paper, Vec<Planned>)>,
    changes: Vec<String>,
}

fn file_of(folder: &Path, paper: &Paper, study: &str) -> PathBuf {
    folder.join(paper.name).join(format!("{study}.toml"))
}

impl Reproduction {
    /// The built-in studies of the papers with these names; `all` stands for every one.
    pub fn of(names: &[String], length: Length) -> Result<Self> {
        let one = (0..PAPERS.len()).map(|index| (PAPERS[index].name, index..index + 1));
        let choices: Vec<_> = one.chain([("all", 0..PAPERS.len())]).collect();
        let chosen: Vec<_> = names
            .iter()
            .map(|name| pick("paper", name, &choices))
            .collect::<Result<_>>()?;
        let papers =
            (0..PAPERS.len()).filter(|index| chosen.iter().any(|range| range.contains(index)));
        let files = |paper: &Paper| {
            let parts = (paper.parts)(length).into_iter();
            parts
                .map(|part| StudyFile {
                    text: Ok(part.text()),
                    name: part.name,
                    map: part.map,
                })
                .collect()
        };
        let papers = papers
            .map(|index| (&PAPERS[index], files(&PAPERS[index])))
            .collect();
        Ok(Self {
            papers,
            source: None,
            changes: Vec::new(),
        })
    }

    /// Writes each study as `PAPER/PART.toml` in a folder, and returns the files. If one of them
    /// is there with other contents and `replace` is false, none is written.
    pub fn write(&self, folder: &Path, replace: bool) -> Result<Vec<PathBuf>> {
        let parts = self
            .papers
            .iter()
            .flat_map(|(paper, parts)| parts.iter().map(move |part| (paper, part)));
        let files: Vec<_> = parts
            .filter_map(|(paper, part)| {
                Some((file_of(folder, paper, &part.name), part.text.as_ref().ok()?))
            })
            .collect();
        let differs = |(path, text): &&(PathBuf, &String)| {
            path.exists()
                && std::fs::read(path)
                    .ok()
                    .is_none_or(|bytes| bytes != text.as_bytes())
        };
        if let Some((path, _)) = files.iter().find(differs).filter(|_| !replace) {
            let error = Error::new(format!(
                "{} exists, and is not the built-in study",
                path.display()
            ));
            return Err(error.help("name another folder, or replace it with --force"));
        }
        let write = |(path, text): (PathBuf, &String)| {
            write_new_file(&path, true, |file| file.write_all(text.as_bytes())).map(|()| path)
        };
        files.into_iter().map(write).collect()
    }

    /// Takes the studies from a folder that [`write`](Self::write) filled. Another version may have written it,
    /// so a study that it lacks is left out, unless it has none of a paper's.
    pub fn read(&mut self, folder: &Path) -> Result<()> {
        for (paper, files) in &mut self.papers {
            let built_in = [Length::Quick, Length::Full].map(paper.parts);
            let has_any = files
                .iter()
                .any(|file| file_of(folder, paper, &file.name).exists());
            for (index, file) in files.iter_mut().enumerate() {
                let path = file_of(folder, paper, &file.name);
                file.text = read_text(&path, limits::STUDY_BYTES).map_err(|error| {
                    error.note("`hopcache reproduce NAME --write DIR` writes the studies")
                });
                match &file.text {
                    Ok(text)
                        if built_in
                            .iter()
                            .any(|parts| text.lines().eq(parts[index].text().lines())) => {}
                    Ok(_) => self
                        .changes
                        .push(format!("{}/{}.toml is edited", paper.name, file.name)),
                    Err(_) if has_any && !path.exists() => {}
                    Err(error) => return Err(error.clone()),
                }
            }
            let is_known = |path: &PathBuf| {
                files
                    .iter()
                    .any(|file| file_of(folder, paper, &file.name) == *path)
            };
            let mut others: Vec<_> =
                folder::files_in(&folder.join(paper.name), |name| name.ends_with(".toml"))
                    .collect();
            others.sort();
            for path in others.iter().filter(|path| !is_known(path)) {
                log::warn!(
                    "{} is not run: no claim uses a study of this name; `hopcache run` runs it",
                    path.display()
                );
            }
        }
        self.source = Some(folder.into());
        Ok(())
    }

    /// Checks every study, changed by `KEY=VALUE` settings. One whose map is missing is left out.
    pub fn plan(self, settings: &[String], registry: &Registry) -> Result<Plan> {
        let folder = self.source.unwrap_or_default();
        let mut papers = Vec::new();
        for (paper, parts) in self.papers {
            let plan = |part: StudyFile| {
                let text = match part.text {
                    Ok(text) => text,
                    Err(missing) => return Ok((part.name, Err(missing))),
                };
                let study = Study::parse(
                    &text,
                    &file_of(&folder, paper, &part.name),
                    settings,
                    registry,
                );
                let map = maps::by_name()
                    .into_iter()
                    .find(|known| Some(known.0) == part.map);
                match study.map_err(|error| (error, map.and_then(|map| map.1.locate().err()))) {
                    Ok(study) => Ok((part.name, Ok(Experiment::new(study)))),
                    Err((_, Some(missing))) => Ok((part.name, Err(missing))),
                    Err((error, None)) if settings.is_empty() => Err(error),
                    Err((error, None)) => Err(error.note(format!(
                        "--set changes every study, and this is {}/{}; use --write and --read to change only some",
                        paper.name, part.name,
                    ))),
                }
            };
            papers.push((paper, parts.into_iter().map(plan).collect::<Result<_>>()?));
        }
        let changes = settings.iter().map(|setting| format!("--set {setting}"));
        Ok(Plan {
            papers,
            changes: self.changes.into_iter().chain(changes).collect(),
        })
    }
}

impl Plan {
    fn studies(&self) -> impl Iterator<Item = &Result<Experiment>> {
        self.papers
            .iter()
            .flat_map(|paper| &paper.1)
            .map(|part| &part.1)
    }

    /// About how many requests all the studies play.
    pub fn requests(&self) -> Option<u64> {
        self.studies().flatten().map(Experiment::requests).sum()
    }

    /// Runs the studies and judges the claims. In a folder, each study gets `PAPER/PART/`.
    pub fn run(&self, options: &RunOptions) -> Result<Verdicts> {
        let missing = || self.studies().filter_map(|study| study.as_ref().err());
        if let (None, Some(error)) = (self.studies().flatten().next(), missing().next()) {
            return Err(error.clone().note("`hopcache data` gets every map"));
        }
        missing().for_each(|error| log::warn!("studies are left out: {}", stored::one_line(error)));
        let _lock = options
            .out
            .map(|out| stored::claim(out.path, out.replace))
            .transpose()?;
        let mut papers = Vec::new();
        for (paper, parts) in &self.papers {
            let mut evidence = Evidence::default();
            for (name, study) in parts {
                let folder = options.out.map(|out| out.path.join(paper.name).join(name));
                let options = RunOptions {
                    out: options
                        .out
                        .zip(folder.as_deref())
                        .map(|(out, path)| OutFolder { path, ..out }),
                    detail: true,
                    ..*options
                };
                match study {
                    Ok(study) => evidence
                        .parts
                        .push((name.clone(), study.run_quietly(&options)?)),
                    Err(error) => evidence
                        .missing
                        .push((name.clone(), stored::one_line(error))),
                }
            }
            papers.push(Judged::new(paper, evidence, &self.changes));
        }
        let build = Some(hopcache_results::stored::this_build().into());
        let verdicts = Verdicts {
            build,
            changes: self.changes.clone(),
            papers,
            earlier: None,
        };
        options
            .out
            .map_or(Ok(()), |out| verdicts.save(out.path))
            .map(|()| verdicts)
    }
}

/// Whether a folder is one that a reproduction wrote.
pub fn holds_verdicts(folder: &Path) -> bool {
    folder.join(stored::JSON).exists()
}

/// Judges the stored results of a reproduction again, and draws its plots and its page. A folder
/// of the first release keeps the verdicts and the page that it has.
pub fn redraw(folder: &Path) -> Result<Verdicts> {
    let _lock = folder::lock(folder)?;
    let read = |paper: &Paper, part: &str| {
        Results::read(
            &folder
                .join(paper.name)
                .join(part)
                .join(folder::RESULTS_JSON),
        )
    };
    let verdicts = stored::read(folder, read)?;
    if verdicts.build.as_deref() != Some(hopcache_results::stored::this_build()) {
        log::warn!(
            "{} holds the results of another build; see docs/upgrading.md",
            folder.display()
        );
    }
    match verdicts.earlier {
        None => verdicts.save(folder)?,
        Some(_) if folder.join(folder::REPORT).exists() => {}
        Some(_) => verdicts.page().save_without_plots(folder)?,
    }
    Ok(verdicts)
}
