//! Draws the report of a results folder.

use crate::page::Page;
use crate::sections;
use hopcache_diagnostics::{Error, Result};
use hopcache_results::stored::Manifest;
use hopcache_results::stored::folder::{MANIFEST, RESOLVED_STUDY, RESULTS_JSON, lock};
use hopcache_results::{Results, Row};
use std::path::Path;

/// Draws the plots and the page of a folder that the caller has locked.
pub fn write_report(folder: &Path) -> Result<()> {
    draw(folder, None)?;
    Ok(())
}

/// Draws the plots and the page of a folder again, and returns its results. `point` is the point
/// of the sweep to show in detail, from 1; by default the first.
pub fn redraw(folder: &Path, point: Option<usize>) -> Result<Results> {
    Results::check_finished(folder)?;
    let _lock = lock(folder)?;
    let results = draw(folder, point)?;
    results.log_stored_warnings(folder);
    Ok(results)
}

/// The page of the report, as HTML. `point` is as in [`redraw`].
pub fn page_html(results: &Results, point: Option<usize>) -> Result<String> {
    compose(results, point, None).map(|page| page.html())
}

fn draw(folder: &Path, point: Option<usize>) -> Result<Results> {
    let results = Results::read(&folder.join(RESULTS_JSON))?;
    let manifest = Some(folder.join(MANIFEST))
        .filter(|path| path.exists())
        .map(|path| Manifest::read(&path))
        .transpose()?;
    let resolved = std::fs::read_to_string(folder.join(RESOLVED_STUDY)).unwrap_or_default();
    compose(
        &results,
        point,
        manifest.as_ref().map(|manifest| (manifest, &*resolved)),
    )?
    .save(folder)?;
    Ok(results)
}

/// `source` is the manifest, and the study's text.
fn compose(
    results: &Results,
    point: Option<usize>,
    source: Option<(&Manifest, &str)>,
) -> Result<Page> {
    let is_chosen = |rows: &&[Row]| point.is_none_or(|point| rows[0].heading.point + 1 == point);
    let Some(rows) = results.points().find(is_chosen) else {
        let last = results
            .rows()
            .iter()
            .map(|row| row.heading.point + 1)
            .max()
            .unwrap_or(1);
        let error = Error::new(format!(
            "these results have no point {}",
            point.unwrap_or(1)
        ));
        return Err(error.help(format!("their points are numbered from 1 to {last}")));
    };
    let mut page = Page::new(
        source.map_or("Results", |source| &source.0.study),
        source.is_some(),
    );
    sections::Report { results, rows }.fill(&mut page);
    if let Some((manifest, study)) = source {
        sections::provenance(&mut page, manifest, study);
    }
    Ok(page)
}
