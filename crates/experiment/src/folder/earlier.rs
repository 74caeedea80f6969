//! Results of the same study that other code made: another build, or another version of a plugin.
//!
//! They are never mixed with new runs. They are moved to `earlier/N`, where they still open.

use hopcache_config::rename_paths;
use hopcache_diagnostics::Result;
use hopcache_formats::write::write_file;
use hopcache_results::stored::Manifest;
use hopcache_results::stored::folder::{
    INPUTS, MANIFEST, PLOTS, REPORT, RESOLVED_STUDY, RESULTS_CSV, RESULTS_JSON, RUNS, SHARD_INDEX,
    create_earlier, files_in, move_if_exists,
};
use std::fs;
use std::path::{Path, PathBuf};
use toml::{Table, Value};

/// Describes the code that made a folder's results, if they are of the same study as `manifest` but
/// of other code. `resolved` is the text of that study.
pub(super) fn other_code_of_same_study(
    folder: &Path,
    manifest: &Manifest,
    resolved: &str,
) -> Option<String> {
    let stored = Manifest::read(&folder.join(MANIFEST)).ok()?;
    let has_same_outline = || {
        let of_folder = read_study(folder).map(outline);
        of_folder.is_some() && of_folder == resolved.parse().ok().map(outline)
    };
    let is_same_study = stored.identity == manifest.identity || has_same_outline();
    if stored.shard != manifest.shard || !is_same_study {
        return None;
    }
    stored.other_code_than(manifest)
}

fn read_study(folder: &Path) -> Option<Table> {
    let text = fs::read_to_string(folder.join(RESOLVED_STUDY)).ok()?;
    text.parse().ok()
}

/// A resolved study without the parts that other code may write differently: its paths, and its
/// schemes' parameters.
fn outline(mut study: Table) -> Table {
    const KEPT_KEYS: [&str; 3] = ["name", "label", "policy"];
    rename_paths(&mut study, &|_| Some(String::new()));
    for (key, value) in study.iter_mut() {
        if !key.eq_ignore_ascii_case("scheme") {
            continue;
        }
        let schemes = match value {
            Value::Array(list) => &mut list[..],
            one => std::slice::from_mut(one),
        };
        for scheme in schemes.iter_mut().filter_map(Value::as_table_mut) {
            scheme.retain(|key, _| KEPT_KEYS.iter().any(|kept| key.eq_ignore_ascii_case(kept)));
        }
    }
    study
}

/// Moves a folder's results to a new `earlier/N`, and returns that subfolder.
///
/// The study and its inputs are copied, not moved, because the new run may be reading them. The old
/// manifest also stays until it is replaced, so that a move that is interrupted is taken up again.
pub(super) fn set_aside(folder: &Path) -> Result<PathBuf> {
    let earlier = create_earlier(folder)?;
    let copy = |from: &Path, to: &Path| write_file(to, |out| out.write_all(&fs::read(from)?));
    copy(&folder.join(MANIFEST), &earlier.join(MANIFEST))?;
    for input in files_in(&folder.join(INPUTS), |_| true) {
        let name = input.file_name().unwrap_or_default();
        copy(&input, &earlier.join(INPUTS).join(name))?;
    }

    if let Some(mut study) = read_study(folder) {
        // The study moves two levels down, so its paths to files outside the folder grow.
        rename_paths(&mut study, &|path| {
            let is_outside = Path::new(path).is_relative() && !Path::new(path).starts_with(INPUTS);
            (is_outside && folder.join(path).exists()).then(|| format!("../../{path}"))
        });
        write_file(&earlier.join(RESOLVED_STUDY), |out| write!(out, "{study}"))?;
    }

    for name in [RESULTS_JSON, RESULTS_CSV, SHARD_INDEX, REPORT, PLOTS, RUNS] {
        move_if_exists(name, folder, &earlier)?;
    }
    Ok(earlier)
}
