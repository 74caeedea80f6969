//! Results that other code made. They are moved to `earlier/N`, where they still open, and never mixed with new runs.

use super::{CSV, INPUTS, JSON, LEDGER, MANIFEST, RESOLVED, RUNS, failed, files_in};
use crate::file::rename_paths;
use crate::output::write_file;
use crate::report::{PAGE, PLOTS};
use hopcache_diagnostics::Result;
use std::fs;
use std::path::{Path, PathBuf};
use toml::{Table, Value};

const EARLIER: &str = "earlier";

/// Makes the first `earlier/N` that a folder does not have yet.
pub(crate) fn new_earlier(folder: &Path) -> Result<PathBuf> {
    let mut paths = (1..).map(|number: u64| folder.join(EARLIER).join(number.to_string()));
    let path = paths
        .find(|path| !path.exists())
        .expect("some number is free");
    fs::create_dir_all(&path)
        .map_err(failed(&path))
        .map(|()| path)
}

/// Moves a file or a folder, if it is there.
pub(crate) fn move_into(name: impl AsRef<Path>, from: &Path, to: &Path) -> Result<()> {
    let (old, new) = (from.join(&name), to.join(&name));
    if !old.exists() {
        return Ok(());
    }
    fs::create_dir_all(new.parent().unwrap_or(to))
        .and_then(|()| fs::rename(&old, &new))
        .map_err(failed(&old))
}

/// Moves a folder's results to a new `earlier/N`, and returns that. The study and its inputs are copied, since the
/// new run may be reading them. The old manifest stays until it is replaced, so an interrupted move is taken up again.
pub(super) fn set_aside(folder: &Path) -> Result<PathBuf> {
    let earlier = new_earlier(folder)?;
    let copy = |from: &Path, to: &Path| write_file(to, |out| out.write_all(&fs::read(from)?));
    copy(&folder.join(MANIFEST), &earlier.join(MANIFEST))?;
    for input in files_in(&folder.join(INPUTS), |_| true) {
        copy(
            &input,
            &earlier
                .join(INPUTS)
                .join(input.file_name().unwrap_or_default()),
        )?;
    }
    if let Some(mut study) = fs::read_to_string(folder.join(RESOLVED))
        .ok()
        .and_then(|text| text.parse().ok())
    {
        rename_paths(&mut study, &|way| {
            let is_outside = Path::new(way).is_relative() && !Path::new(way).starts_with(INPUTS);
            (is_outside && folder.join(way).exists()).then(|| format!("../../{way}"))
        });
        write_file(&earlier.join(RESOLVED), |out| write!(out, "{study}"))?;
    }
    for name in [JSON, CSV, LEDGER, PAGE, PLOTS, RUNS] {
        move_into(name, folder, &earlier)?;
    }
    Ok(earlier)
}

/// A resolved study without what other code may write differently: its paths, and its schemes' parameters.
fn outline(resolved: &str) -> Option<Table> {
    let mut study: Table = resolved.parse().ok()?;
    rename_paths(&mut study, &|_| Some(String::new()));
    for (_, schemes) in study
        .iter_mut()
        .filter(|entry| entry.0.eq_ignore_ascii_case("scheme"))
    {
        let schemes = match schemes {
            Value::Array(list) => &mut list[..],
            one => std::slice::from_mut(one),
        };
        for scheme in schemes.iter_mut().filter_map(Value::as_table_mut) {
            scheme.retain(|key, _| {
                ["name", "label", "policy"]
                    .iter()
                    .any(|kept| key.eq_ignore_ascii_case(kept))
            });
        }
    }
    Some(study)
}

/// Whether a folder's study is this resolved one, as far as that can be told across versions of the code.
pub(super) fn holds_study(folder: &Path, resolved: &str) -> bool {
    let stored = fs::read_to_string(folder.join(RESOLVED))
        .ok()
        .and_then(|text| outline(&text));
    stored.is_some() && stored == outline(resolved)
}
