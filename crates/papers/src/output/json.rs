//! Verdicts as JSON. This is also the stored `verdicts.json`, so its field names are fixed.

use crate::verdicts::{JudgedPaper, Verdicts};
use hopcache_results::stored::FORMAT_VERSION;
use serde_json::{Value as Json, json};

/// The edition of the built-in studies. Raise it when they change so much that stored results of
/// the earlier ones cannot be judged again. The first release wrote no edition.
pub(crate) const STUDIES_EDITION: u32 = 2;

pub(crate) fn to_json(verdicts: &Verdicts) -> Json {
    if let Some(stored) = &verdicts.first_release_json {
        return stored.clone();
    }
    let papers: Json = verdicts.papers.iter().map(paper_to_json).collect();
    json!({
        "format_version": FORMAT_VERSION,
        "studies_edition": STUDIES_EDITION,
        "build": verdicts.build,
        "changes": verdicts.changes,
        "papers": papers,
    })
}

fn paper_to_json(judged: &JudgedPaper) -> Json {
    let JudgedPaper {
        paper,
        results,
        assessment,
    } = judged;
    let study_names: Vec<_> = results.studies.iter().map(|study| &study.name).collect();
    json!({
        "name": paper.name,
        "title": paper.title,
        "studies": study_names,
        "left_out": results.left_out,
        "is_short": assessment.departures.is_short && !assessment.claims.is_empty(),
        "summary": assessment.summary(),
        "key_figures": assessment.key_figures(),
        "claims": assessment.claims,
        "tables": assessment.tables,
    })
}
