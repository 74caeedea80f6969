//! The folder of a reproduction.

use super::evidence::Evidence;
use super::findings::{Findings, Table};
use super::papers::{PAPERS, Paper};
use super::verdict::{EarlierRuling, Ruling};
use super::{Judged, Verdicts};
use hopcache_diagnostics::{Error, Place, Result, pick, quote};
use hopcache_formats::write::write_file;
use hopcache_formats::{limits, read_text};
use hopcache_report::slug;
use hopcache_report::tables::Style;
use hopcache_results::Results;
use hopcache_results::stored::folder::{PLOTS, REPORT};
use hopcache_results::stored::{FORMAT_VERSION, folder};
use serde::Deserialize;
use serde_json::{Value as Json, json};
use std::fs::File;
use std::path::Path;

pub(super) const JSON: &str = "verdicts.json";
const MARKDOWN: &str = "verdicts.md";
/// Rises when the studies change so much that results of the earlier ones cannot be judged again.
/// The first release wrote no edition.
const STUDIES_EDITION: u32 = 2;

/// What is read back. The verdicts themselves are computed again, unless they are of an earlier edition.
#[derive(Deserialize)]
struct Stored {
    format_version: u32,
    studies_edition: Option<u32>,
    build: Option<String>,
    changes: Vec<String>,
    papers: Vec<StoredPaper>,
}

#[derive(Deserialize)]
struct StoredPaper {
    name: String,
    studies: Vec<String>,
    left_out: Vec<LeftOut>,
    claims: Vec<EarlierRuling>,
    tables: Vec<Table>,
}

#[derive(Deserialize)]
struct LeftOut {
    study: String,
    why: String,
}

pub(super) fn one_line(error: &Error) -> String {
    error
        .to_string()
        .lines()
        .map(|line| line.trim().trim_start_matches("help: "))
        .collect::<Vec<_>>()
        .join("; ")
}

/// Moves the verdicts of another build, and the studies that they rest on, to where they still open.
fn set_aside(path: &Path, stored: &Stored) -> Result<()> {
    let earlier = folder::create_earlier(path)?;
    for paper in stored
        .papers
        .iter()
        .filter(|paper| slug(&paper.name) == paper.name)
    {
        for study in paper.studies.iter().filter(|&study| slug(study) == *study) {
            folder::move_if_exists(Path::new(&paper.name).join(study), path, &earlier)?;
        }
    }
    [MARKDOWN, REPORT, PLOTS, JSON]
        .iter()
        .try_for_each(|name| folder::move_if_exists(name, path, &earlier))?;
    log::warn!(
        "{} holds the verdicts of another build; they are kept in {}, and the studies run afresh",
        path.display(),
        earlier.display()
    );
    Ok(())
}

/// Locks a folder that is empty of other people's reports.
pub(super) fn claim(path: &Path, replace: bool) -> Result<File> {
    let (lock, ours) = (
        folder::lock(path)?,
        [MARKDOWN, REPORT, PLOTS, folder::MANIFEST],
    );
    let foreign = match std::fs::read(path.join(JSON))
        .map(|bytes| serde_json::from_slice::<Stored>(&bytes))
    {
        Ok(Ok(stored))
            if !replace
                && stored.build.as_deref() != Some(hopcache_results::stored::this_build()) =>
        {
            set_aside(path, &stored)?;
            None
        }
        Ok(stored) => stored.is_err().then_some(JSON),
        Err(_) => ours.into_iter().find(|name| path.join(name).exists()),
    };
    match foreign.filter(|_| !replace) {
        Some(name) => Err(Error::new(format!("{} has its own {name}", path.display()))
            .help("name another folder, or replace what is there with --force")),
        None => Ok(lock),
    }
}

pub(super) fn read(
    folder: &Path,
    results: impl Fn(&Paper, &str) -> Result<Results>,
) -> Result<Verdicts> {
    let path = folder.join(JSON);
    let (place, help) = (
        Place::file(&path),
        "run `hopcache reproduce` again with the same --out and --force",
    );
    let text = read_text(&path, limits::MAP_BYTES)?;
    let damaged = |fault: serde_json::Error| {
        place
            .line(fault.line() as u64, "")
            .error(format!("these are not verdicts: {fault}"))
            .help(help)
    };
    let stored: Stored = serde_json::from_str(&text).map_err(damaged)?;
    if stored.format_version != FORMAT_VERSION {
        let found = stored.format_version;
        let error = place.error(format!(
            "these verdicts have format {found}, and this version reads {FORMAT_VERSION}"
        ));
        return Err(error.help("use a later hopcache"));
    }
    let known: Vec<_> = PAPERS.iter().map(|paper| (paper.name, paper)).collect();
    let (changes, is_earlier) = (
        stored.changes,
        stored.studies_edition != Some(STUDIES_EDITION),
    );
    let judge = |stored: StoredPaper| {
        let paper = pick("paper", &stored.name, &known).map_err(|error| error.at(&place))?;
        let missing: Vec<_> = stored
            .left_out
            .into_iter()
            .map(|part| (part.study, part.why))
            .collect();
        let read = |study: String| {
            if slug(&study) != study {
                return Err(place
                    .error(format!("{} is not the name of a study", quote(&study)))
                    .help(help));
            }
            results(paper, &study).map(|results| (study, results))
        };
        let evidence = Evidence {
            parts: stored
                .studies
                .into_iter()
                .map(read)
                .collect::<Result<_>>()?,
            missing,
        };
        if !is_earlier {
            return Ok(Judged::new(paper, evidence, &changes));
        }
        let mut findings = Findings::default();
        findings.claims = stored.claims.into_iter().map(Ruling::from).collect();
        findings.tables = stored.tables;
        Ok(Judged {
            paper,
            evidence,
            findings,
        })
    };
    let papers = stored
        .papers
        .into_iter()
        .map(judge)
        .collect::<Result<_>>()?;
    let earlier = is_earlier
        .then(|| serde_json::from_str(&text))
        .transpose()
        .map_err(damaged)?;
    Ok(Verdicts {
        build: stored.build,
        changes,
        papers,
        earlier,
    })
}

impl Verdicts {
    pub(super) fn json(&self) -> Json {
        if let Some(earlier) = &self.earlier {
            return earlier.clone();
        }
        let paper = |Judged {
                         paper,
                         evidence,
                         findings,
                     }: &Judged| {
            let left_out = evidence
                .missing
                .iter()
                .map(|(study, why)| json!({ "study": study, "why": why }));
            json!({
                "name": paper.name,
                "title": paper.title,
                "studies": evidence.parts.iter().map(|part| &*part.0).collect::<Json>(),
                "left_out": left_out.collect::<Json>(),
                "is_short": findings.standing.is_short && !findings.claims.is_empty(),
                "summary": findings.summary.join(" "),
                "key_figures": findings.key_figures(),
                "claims": findings.claims,
                "tables": findings.tables,
            })
        };
        let papers: Json = self.papers.iter().map(paper).collect();
        json!({
            "format_version": FORMAT_VERSION,
            "studies_edition": STUDIES_EDITION,
            "build": self.build,
            "changes": self.changes,
            "papers": papers,
        })
    }

    pub(super) fn save(&self, folder: &Path) -> Result<()> {
        for (name, style) in [(JSON, Style::Json), (MARKDOWN, Style::Markdown)] {
            write_file(&folder.join(name), |out| self.write(style, out))?;
        }
        self.page().save(folder)
    }
}
