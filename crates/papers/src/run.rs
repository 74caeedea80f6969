//! Runs the checked studies of a reproduction, and has each paper judged by its results.

use crate::evaluations::Paper;
use crate::judging::{LeftOut, PaperResults, StudyResults};
use crate::stored;
use crate::verdicts::{JudgedPaper, Verdicts};
use hopcache_diagnostics::{Error, Result};
use hopcache_experiment::{Experiment, OutFolder, RunOptions};
use hopcache_results::stored::this_build;

/// A reproduction whose studies are checked and ready to run.
pub struct PreparedReproduction {
    pub(crate) papers: Vec<PreparedPaper>,
    /// A phrase for each edited study and each `--set`.
    pub(crate) changes: Vec<String>,
}

/// A paper with its checked studies.
pub(crate) struct PreparedPaper {
    pub paper: &'static Paper,
    pub studies: Vec<PreparedStudy>,
}

/// One checked study.
pub(crate) struct PreparedStudy {
    pub name: String,
    /// The experiment to run, or the error that says that the study's file or map is missing.
    pub experiment: Result<Experiment>,
}

impl PreparedReproduction {
    /// About how many requests all the studies simulate, if that is known beforehand.
    pub fn requests(&self) -> Option<u64> {
        self.experiments().flatten().map(Experiment::requests).sum()
    }

    /// Runs the studies and judges the claims. If `options` names an output folder, the verdicts
    /// are saved in it, and each study's results in its subfolder `PAPER/STUDY/`.
    pub fn run(&self, options: &RunOptions) -> Result<Verdicts> {
        self.report_left_out_studies()?;
        let _lock = match options.out {
            Some(out) => Some(stored::lock_for_run(out.path, out.replace)?),
            None => None,
        };

        let mut papers = Vec::new();
        for prepared in &self.papers {
            let results = prepared.run(options)?;
            papers.push(JudgedPaper::new(prepared.paper, results, &self.changes));
        }

        let verdicts = Verdicts {
            build: Some(this_build().into()),
            changes: self.changes.clone(),
            papers,
            first_release_json: None,
        };
        if let Some(out) = options.out {
            stored::save(&verdicts, out.path)?;
        }
        Ok(verdicts)
    }

    fn experiments(&self) -> impl Iterator<Item = &Result<Experiment>> {
        let studies = self.papers.iter().flat_map(|paper| &paper.studies);
        studies.map(|study| &study.experiment)
    }

    /// Warns of each study that cannot run, or fails if no study can.
    fn report_left_out_studies(&self) -> Result<()> {
        let can_run_any = self.experiments().any(Result::is_ok);
        for error in self
            .experiments()
            .filter_map(|experiment| experiment.as_ref().err())
        {
            if !can_run_any {
                return Err(error.clone().note("`hopcache data` gets every map"));
            }
            log::warn!("studies are left out: {}", on_one_line(error));
        }
        Ok(())
    }
}

impl PreparedPaper {
    fn run(&self, options: &RunOptions) -> Result<PaperResults> {
        let mut results = PaperResults::default();
        for PreparedStudy { name, experiment } in &self.studies {
            let experiment = match experiment {
                Ok(experiment) => experiment,
                Err(error) => {
                    results.left_out.push(LeftOut {
                        study: name.clone(),
                        why: on_one_line(error),
                    });
                    continue;
                }
            };

            let subfolder = options
                .out
                .map(|out| out.path.join(self.paper.name).join(name));
            let out = options
                .out
                .zip(subfolder.as_deref())
                .map(|(out, path)| OutFolder { path, ..out });
            // Some claims need the values of single nodes, or a time series.
            let study_options = RunOptions {
                out,
                detail: true,
                ..*options
            };
            results.studies.push(StudyResults {
                name: name.clone(),
                results: experiment.run_quietly(&study_options)?,
            });
        }
        Ok(results)
    }
}

/// An error's message, notes and help, joined by semicolons.
fn on_one_line(error: &Error) -> String {
    let text = error.to_string();
    let lines: Vec<_> = text
        .lines()
        .map(|line| line.trim().trim_start_matches("help: "))
        .collect();
    lines.join("; ")
}
