//! The output folder of a reproduction.
//!
//! It holds `verdicts.json`, `verdicts.md`, a report with its plots, and a results folder
//! `PAPER/STUDY/` for each study.

mod first_release;
mod read;

use crate::verdicts::Verdicts;
use hopcache_diagnostics::{Error, Result};
use hopcache_formats::write::write_file;
use hopcache_report::slug;
use hopcache_report::tables::Style;
use hopcache_results::stored::folder::{self, MANIFEST, PLOTS, REPORT};
use hopcache_results::stored::this_build;
use read::{StoredVerdicts, VERDICTS_JSON, read_verdicts};
use std::fs::File;
use std::path::Path;

const VERDICTS_MARKDOWN: &str = "verdicts.md";

/// Whether a folder is one that a reproduction wrote.
pub fn holds_verdicts(path: &Path) -> bool {
    path.join(VERDICTS_JSON).exists()
}

/// Judges the stored results of a reproduction again, and saves its verdicts, plots and report. A
/// folder from the first release keeps the verdicts and the report that it has.
pub fn redraw(path: &Path) -> Result<Verdicts> {
    let _lock = folder::lock(path)?;
    let verdicts = read_verdicts(path)?;
    if verdicts.build.as_deref() != Some(this_build()) {
        log::warn!(
            "{} holds the results of another build; see docs/upgrading.md",
            path.display()
        );
    }

    if !verdicts.is_from_first_release() {
        save(&verdicts, path)?;
    } else if !path.join(REPORT).exists() {
        verdicts.page().save_without_plots(path)?;
    }
    Ok(verdicts)
}

/// Writes the verdicts as JSON and Markdown, and the report with its plots.
pub(crate) fn save(verdicts: &Verdicts, path: &Path) -> Result<()> {
    for (name, style) in [
        (VERDICTS_JSON, Style::Json),
        (VERDICTS_MARKDOWN, Style::Markdown),
    ] {
        write_file(&path.join(name), |out| verdicts.write(style, out))?;
    }
    verdicts.page().save(path)
}

/// Locks a folder for a run, until the returned file is dropped.
///
/// Unless `replace` is true, the verdicts of another build are first moved aside, and a folder is
/// refused if it has output that no reproduction wrote.
pub(crate) fn lock_for_run(path: &Path, replace: bool) -> Result<File> {
    let lock = folder::lock(path)?;
    if replace {
        return Ok(lock);
    }

    let refusal = |name: &str| {
        Error::new(format!("{} has its own {name}", path.display()))
            .help("name another folder, or replace what is there with --force")
    };
    if let Ok(bytes) = std::fs::read(path.join(VERDICTS_JSON)) {
        let stored: StoredVerdicts =
            serde_json::from_slice(&bytes).map_err(|_| refusal(VERDICTS_JSON))?;
        if stored.build.as_deref() != Some(this_build()) {
            set_aside(path, &stored)?;
        }
    } else {
        for name in [VERDICTS_MARKDOWN, REPORT, PLOTS, MANIFEST] {
            if path.join(name).exists() {
                return Err(refusal(name));
            }
        }
    }
    Ok(lock)
}

/// Moves the verdicts of another build, and the results that they rest on, to a subfolder that
/// `hopcache report` can still open.
fn set_aside(path: &Path, stored: &StoredVerdicts) -> Result<()> {
    let earlier = folder::create_earlier(path)?;

    // The names come from a file. Only a plain name is sure to stay inside the folder.
    let is_plain = |name: &str| slug(name) == name;
    for paper in stored.papers.iter().filter(|paper| is_plain(&paper.name)) {
        for study in paper.studies.iter().filter(|study| is_plain(study)) {
            folder::move_if_exists(Path::new(&paper.name).join(study), path, &earlier)?;
        }
    }
    for name in [VERDICTS_MARKDOWN, REPORT, PLOTS, VERDICTS_JSON] {
        folder::move_if_exists(name, path, &earlier)?;
    }

    log::warn!(
        "{} holds the verdicts of another build; they are kept in {}, and the studies run afresh",
        path.display(),
        earlier.display()
    );
    Ok(())
}
