//! The plots and the page of a folder of results. They are drawn from the stored results alone.

mod chart;
pub(crate) mod charts;
mod network;
mod page;
mod picture;
mod sections;

use crate::Results;
use crate::folder::{self, JSON, MANIFEST, Manifest};
pub(crate) use chart::Chart;
use hopcache_input::{Error, Result};
pub(crate) use network::Drawing;
pub(crate) use page::{PAGE, PLOTS, Page, remove_plots};
use std::path::Path;

/// Draws the plots and the page of a folder again, and returns its results. `point` is the point
/// of the sweep to show in detail, from 1; by default the first.
pub fn redraw(folder: &Path, point: Option<usize>) -> Result<Results> {
    if !folder.join(JSON).exists() {
        let help = match folder.join(MANIFEST).exists() {
            true => "its study has not finished; run it again with the same --out, and it goes on",
            false => "name a folder that `hopcache run STUDY.toml --out` has written",
        };
        return Err(Error::new(format!("there is no {JSON} in {}", folder.display())).help(help));
    }
    let _lock = folder::lock(folder)?;
    draw(folder, point)
}

pub(crate) fn draw(folder: &Path, point: Option<usize>) -> Result<Results> {
    let results = Results::read(&folder.join(JSON))?;
    let manifest = Some(folder.join(MANIFEST))
        .filter(|path| path.exists())
        .map(|path| Manifest::read(&path))
        .transpose()?;
    let is_chosen = |rows: &&[crate::Row]| point.is_none_or(|point| rows[0].point + 1 == point);
    let Some(rows) = results.points().find(is_chosen) else {
        let last = results.rows().iter().map(|row| row.point + 1).max().unwrap_or(1);
        let error = Error::new(format!("these results have no point {}", point.unwrap_or(1)));
        return Err(error.help(format!("their points are numbered from 1 to {last}")));
    };
    let mut page = Page::new(manifest.as_ref().map_or("Results", |manifest| &manifest.study));
    let report = sections::Report { results: &results, rows };
    report.fill(&mut page);
    if let Some(manifest) = manifest {
        sections::provenance(
            &mut page,
            &manifest,
            &std::fs::read_to_string(folder.join(folder::RESOLVED)).unwrap_or_default(),
        );
    }
    page.save(folder)?;
    Ok(results)
}
