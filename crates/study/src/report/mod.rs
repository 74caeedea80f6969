//! The plots and the page of a folder of results. They are drawn from the stored results alone.

mod axis;
mod chart;
pub(crate) mod charts;
mod fonts;
mod frame;
mod network;
mod page;
mod picture;
mod plot;
mod sections;

use crate::Results;
use crate::folder::{self, JSON, MANIFEST, Manifest};
pub(crate) use chart::Chart;
use hopcache_diagnostics::{Error, Result};
pub(crate) use network::Drawing;
pub(crate) use page::{PAGE, PLOTS, Page, remove_plots, slug};
pub use plot::{Plot, PlotOptions};
use std::path::Path;

/// Draws the plots and the page of a folder again, and returns its results. `point` is the point
/// of the sweep to show in detail, from 1; by default the first.
pub fn redraw(folder: &Path, point: Option<usize>) -> Result<Results> {
    check_finished(folder)?;
    let _lock = folder::lock(folder)?;
    draw(folder, point).inspect(|results| warn_of_stored(folder, results))
}

/// Repeats the warnings of results that are read back, and says if other code made them.
fn warn_of_stored(folder: &Path, results: &Results) {
    if let Ok(manifest) = Manifest::read(&folder.join(MANIFEST)) {
        manifest.warn_if_from_other_build(folder);
    }
    results.warn(&folder.display().to_string(), false);
    if results
        .rows()
        .iter()
        .any(|row| row.name == "cpul" && row.params.get("copies").is_none())
    {
        log::warn!(
            "these figures of cpul are from before its placement was corrected; see docs/upgrading.md"
        );
    }
}

fn check_finished(folder: &Path) -> Result<()> {
    if !folder.join(JSON).exists() {
        let help = match Manifest::read(&folder.join(MANIFEST)).map(|manifest| manifest.shard) {
            Ok(Some(_)) => "it holds one shard; join them all with `hopcache merge`",
            Ok(None) => {
                "its study has not finished; run it again with the same --out, and it goes on"
            }
            Err(_) => "name a folder that `hopcache run STUDY.toml --out` has written",
        };
        return Err(Error::new(format!("there is no {JSON} in {}", folder.display())).help(help));
    }
    Ok(())
}

pub(crate) fn draw(folder: &Path, point: Option<usize>) -> Result<Results> {
    let results = Results::read(&folder.join(JSON))?;
    let manifest = Some(folder.join(MANIFEST))
        .filter(|path| path.exists())
        .map(|path| Manifest::read(&path))
        .transpose()?;
    let resolved = std::fs::read_to_string(folder.join(folder::RESOLVED)).unwrap_or_default();
    compose(
        &results,
        point,
        manifest.as_ref().map(|manifest| (manifest, &*resolved)),
    )?
    .save(folder)?;
    Ok(results)
}

impl Results {
    /// Reads the results in a folder, and changes nothing there.
    pub fn in_folder(folder: &Path) -> Result<Self> {
        check_finished(folder)
            .and_then(|()| Self::read(&folder.join(JSON)))
            .inspect(|results| warn_of_stored(folder, results))
    }

    /// The page of the report, as HTML. `point` is as in [`redraw`].
    pub fn page(&self, point: Option<usize>) -> Result<String> {
        compose(self, point, None).map(|page| page.html())
    }
}

/// `source` is the manifest, and the study's text.
fn compose(
    results: &Results,
    point: Option<usize>,
    source: Option<(&Manifest, &str)>,
) -> Result<Page> {
    let is_chosen = |rows: &&[crate::Row]| point.is_none_or(|point| rows[0].point + 1 == point);
    let Some(rows) = results.points().find(is_chosen) else {
        let last = results
            .rows()
            .iter()
            .map(|row| row.point + 1)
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
