//! Reads `verdicts.json` and the results that it lists, and judges those results again.

use super::first_release::EarlierClaim;
use crate::evaluations::{PAPERS, Paper};
use crate::judging::{Assessment, JudgedClaim, LeftOut, PaperResults, StudyResults, Table};
use crate::output::STUDIES_EDITION;
use crate::verdicts::{JudgedPaper, Verdicts};
use hopcache_diagnostics::{Place, Result, pick, quote};
use hopcache_formats::{limits, read_text};
use hopcache_report::slug;
use hopcache_results::Results;
use hopcache_results::stored::FORMAT_VERSION;
use hopcache_results::stored::folder::RESULTS_JSON;
use serde::Deserialize;
use std::path::Path;

pub(super) const VERDICTS_JSON: &str = "verdicts.json";
const HELP_IF_DAMAGED: &str = "run `hopcache reproduce` again with the same --out and --force";

/// The fields of `verdicts.json` that are read back.
#[derive(Deserialize)]
// This is how the error for a damaged file names the type.
#[serde(expecting = "struct Stored")]
pub(super) struct StoredVerdicts {
    format_version: u32,
    /// See [`STUDIES_EDITION`].
    studies_edition: Option<u32>,
    pub build: Option<String>,
    changes: Vec<String>,
    pub papers: Vec<StoredPaper>,
}

/// One paper's entry in `verdicts.json`.
#[derive(Deserialize)]
pub(super) struct StoredPaper {
    pub name: String,
    /// The names of the studies that ran. Each has a results folder.
    pub studies: Vec<String>,
    left_out: Vec<LeftOut>,
    /// The claims and the tables are used only if the results cannot be judged again.
    claims: Vec<EarlierClaim>,
    tables: Vec<Table>,
}

/// Reads the reproduction in `folder`. Its verdicts are computed again from its results, unless
/// its studies are of another edition.
pub(super) fn read_verdicts(folder: &Path) -> Result<Verdicts> {
    let path = folder.join(VERDICTS_JSON);
    let place = Place::file(&path);
    let text = read_text(&path, limits::MAP_BYTES)?;
    let damaged = |error: serde_json::Error| {
        place
            .line(error.line() as u64, "")
            .error(format!("these are not verdicts: {error}"))
            .help(HELP_IF_DAMAGED)
    };
    let stored: StoredVerdicts = serde_json::from_str(&text).map_err(damaged)?;
    if stored.format_version != FORMAT_VERSION {
        let found = stored.format_version;
        let error = place.error(format!(
            "these verdicts have format {found}, and this version reads {FORMAT_VERSION}"
        ));
        return Err(error.help("use a later hopcache"));
    }

    let can_judge_again = stored.studies_edition == Some(STUDIES_EDITION);
    let known_papers: Vec<_> = PAPERS.iter().map(|paper| (paper.name, paper)).collect();
    let mut papers = Vec::new();
    for entry in stored.papers {
        let paper = pick("paper", &entry.name, &known_papers).map_err(|error| error.at(&place))?;
        let studies = entry
            .studies
            .into_iter()
            .map(|name| read_study(folder, paper, name, &place))
            .collect::<Result<_>>()?;
        let results = PaperResults {
            studies,
            left_out: entry.left_out,
        };

        if can_judge_again {
            papers.push(JudgedPaper::new(paper, results, &stored.changes));
        } else {
            let mut assessment = Assessment::default();
            assessment.claims = entry.claims.into_iter().map(JudgedClaim::from).collect();
            assessment.tables = entry.tables;
            papers.push(JudgedPaper {
                paper,
                results,
                assessment,
            });
        }
    }

    let first_release_json = if can_judge_again {
        None
    } else {
        Some(serde_json::from_str(&text).map_err(damaged)?)
    };
    Ok(Verdicts {
        build: stored.build,
        changes: stored.changes,
        papers,
        first_release_json,
    })
}

/// Reads the results of one study. `listed_in` is the file that gave its name.
fn read_study(
    folder: &Path,
    paper: &Paper,
    name: String,
    listed_in: &Place,
) -> Result<StudyResults> {
    // Only a plain name is sure to stay inside the folder.
    if slug(&name) != name {
        let message = format!("{} is not the name of a study", quote(&name));
        return Err(listed_in.error(message).help(HELP_IF_DAMAGED));
    }
    let results = Results::read(&folder.join(paper.name).join(&name).join(RESULTS_JSON))?;
    Ok(StudyResults { name, results })
}
