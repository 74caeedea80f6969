//! Makes the report of a study, from a results folder or from results in memory.

use super::page::Page;
use super::sections::{ReportSections, add_provenance};
use hopcache_diagnostics::{Error, Result};
use hopcache_results::stored::Manifest;
use hopcache_results::stored::folder::{MANIFEST, RESOLVED_STUDY, RESULTS_JSON, lock};
use hopcache_results::{Results, Row};
use std::fs;
use std::path::Path;

/// The title of a report whose study's name is not known.
const DEFAULT_TITLE: &str = "Results";

/// Writes the page and the plots of a results folder that the caller has locked.
pub fn write_report(folder: &Path) -> Result<()> {
    read_and_write(folder, None)?;
    Ok(())
}

/// Writes the page and the plots of a finished results folder again, and returns its results.
/// `point` is the point of the sweep to show in detail, from 1. The default is the first.
pub fn redraw(folder: &Path, point: Option<usize>) -> Result<Results> {
    Results::check_finished(folder)?;
    let _lock = lock(folder)?;
    let results = read_and_write(folder, point)?;
    results.log_stored_warnings(folder);
    Ok(results)
}

/// The report of some results as an HTML document. `point` is as in [`redraw`].
pub fn page_html(results: &Results, point: Option<usize>) -> Result<String> {
    let mut page = Page::new(DEFAULT_TITLE, false);
    add_results(&mut page, results, point)?;
    Ok(page.html())
}

/// Reads the results in a folder, writes their report there, and returns them.
fn read_and_write(folder: &Path, point: Option<usize>) -> Result<Results> {
    let results = Results::read(&folder.join(RESULTS_JSON))?;
    let manifest_path = folder.join(MANIFEST);
    let manifest = if manifest_path.exists() {
        Some(Manifest::read(&manifest_path)?)
    } else {
        None
    };

    let title = manifest
        .as_ref()
        .map_or(DEFAULT_TITLE, |manifest| &manifest.study);
    let mut page = Page::new(title, manifest.is_some());
    add_results(&mut page, &results, point)?;
    if let Some(manifest) = &manifest {
        let study = fs::read_to_string(folder.join(RESOLVED_STUDY)).unwrap_or_default();
        add_provenance(&mut page, manifest, &study);
    }
    page.save(folder)?;
    Ok(results)
}

fn add_results(page: &mut Page, results: &Results, point: Option<usize>) -> Result<()> {
    let point_rows = rows_of_point(results, point)?;
    ReportSections::new(results, point_rows).add_to(page);
    Ok(())
}

/// The rows of the point with this number, from 1, or of the first point that has any rows.
fn rows_of_point(results: &Results, point: Option<usize>) -> Result<&[Row]> {
    let point_number = |row: &Row| row.heading.point + 1;
    let is_wanted = |rows: &&[Row]| point.is_none_or(|wanted| point_number(&rows[0]) == wanted);
    results.points().find(is_wanted).ok_or_else(|| {
        let wanted = point.unwrap_or(1);
        let last = results.rows().iter().map(point_number).max().unwrap_or(1);
        Error::new(format!("these results have no point {wanted}"))
            .help(format!("their points are numbered from 1 to {last}"))
    })
}
