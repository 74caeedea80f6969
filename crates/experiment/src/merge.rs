//! Joins the shards of a study into its results.

use crate::folder::Folder;
use crate::options::OutFolder;
use crate::runs::{gather, run_ids};
use hopcache_diagnostics::{Error, Result};
use hopcache_results::stored::folder::{MANIFEST, RESOLVED_STUDY};
use hopcache_results::stored::{Manifest, Shard, ShardIndex};
use hopcache_results::text::first_few;
use hopcache_results::{Results, RunId};
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// A folder that holds a shard, which may not have finished.
struct ShardFolder<'a> {
    path: &'a Path,
    manifest: Manifest,
    shard: Shard,
}

struct FinishedShard<'a> {
    folder: ShardFolder<'a>,
    index: ShardIndex,
}

impl<'a> ShardFolder<'a> {
    /// The error is one line for a list of problems.
    fn read(path: &'a Path) -> Result<Self, String> {
        let shown = path.display();
        if !path.exists() {
            return Err(format!("{shown} does not exist"));
        }
        if !path.join(MANIFEST).is_file() {
            return Err(format!("{shown} holds no shard"));
        }
        let Ok(manifest) = Manifest::read(&path.join(MANIFEST)) else {
            return Err(format!("{shown} has a damaged {MANIFEST}"));
        };
        let Some(shard) = manifest.shard else {
            return Err(format!("{shown} holds a whole study, not a shard"));
        };
        Ok(Self {
            path,
            manifest,
            shard,
        })
    }

    fn name(&self) -> String {
        format!("{} (shard {})", self.path.display(), self.shard)
    }

    /// Why it cannot be merged with `reference`, if it cannot.
    fn mismatch(&self, reference: &Self) -> Option<String> {
        let (ours, theirs) = (self.shard.count, reference.shard.count);
        let contents = match self.manifest.difference_from(&reference.manifest) {
            Some(difference) => difference,
            None if ours != theirs => format!("one of {ours} shards, not of {theirs}"),
            None => return None,
        };
        Some(format!(
            "{} does not match {}: it holds {contents}",
            self.name(),
            reference.path.display()
        ))
    }
}

impl FinishedShard<'_> {
    fn failure_of(&self, id: RunId) -> Option<&Error> {
        let mut failures = self.index.failures.iter();
        let (_, error) = failures.find(|(failed, _)| *failed == id)?;
        Some(error)
    }
}

/// Joins the folders of all a study's shards in `out`, which is then as if the study had run there.
/// It needs neither the study nor its input files.
pub fn merge(folders: &[PathBuf], out: OutFolder) -> Result<Results> {
    let folders = without_out(folders, out.path)?;
    let shards = check_shards(&folders).map_err(cannot_merge)?;
    let FinishedShard {
        folder: first,
        index,
    } = &shards[0];
    let study_id = first.manifest.study_id();
    let mut owners = BTreeMap::new();
    for (position, id) in run_ids(&index.rows).enumerate() {
        let owner = Shard::owner(position, first.shard.count);
        owners.insert(id, &shards[owner.index as usize - 1]);
    }

    // Every run is checked before `out` is touched.
    let mut lost_by_shard = BTreeMap::<_, Vec<_>>::new();
    for (&id, owner) in &owners {
        if owner.failure_of(id).is_none() && study_id.load_run(owner.folder.path, id).is_none() {
            let lost = lost_by_shard.entry(owner.folder.name()).or_default();
            lost.push(index.run_title(id));
        }
    }
    if !lost_by_shard.is_empty() {
        let problems = lost_by_shard
            .iter()
            .map(|(shard, runs)| format!("{shard} has lost runs: {}", first_few(runs)));
        return Err(cannot_merge(problems.collect()));
    }

    let resolved = std::fs::read_to_string(first.path.join(RESOLVED_STUDY)).unwrap_or_default();
    let mut manifest = first.manifest.clone();
    manifest.shard = None;
    let folder = Folder::open(out, manifest, &resolved)?;
    folder.copy_study_from(first.path)?;
    let copy_run = |id: RunId| {
        let owner = owners[&id];
        let Some(run) = study_id.load_run(owner.folder.path, id) else {
            let removed = || Error::failure("this run has been removed");
            return Err(owner.failure_of(id).cloned().unwrap_or_else(removed));
        };
        folder.save_run(id, &run)?;
        Ok(run)
    };
    let results = gather(&index.swept, index.rows.clone(), &copy_run)?;
    folder.finish(&results)?;

    results.log_warnings(&first.manifest.study, index.has_automatic_warmup);
    first.manifest.warn_if_from_other_build(out.path);
    Ok(results)
}

fn cannot_merge(problems: Vec<String>) -> Error {
    let text = format!("the shards cannot be merged:\n  {}", problems.join("\n  "));
    let is_bad_input = true;
    Error::relayed(&text, is_bad_input).help(
        "name each shard's folder once; run a missing or unfinished shard again, with the same \
         study and settings",
    )
}

/// Leaves `out` out of some folders, since a pattern such as `results/*` takes in the folder of an
/// earlier merge. It is an error if `out` is itself a shard.
fn without_out<'a>(folders: &'a [PathBuf], out: &Path) -> Result<Vec<&'a Path>> {
    let canonical_out = out.canonicalize().ok();
    let is_out =
        |path: &&Path| canonical_out.is_some() && path.canonicalize().ok() == canonical_out;
    let (outs, others): (Vec<_>, Vec<_>) = folders.iter().map(PathBuf::as_path).partition(is_out);
    if !outs.is_empty() && (others.is_empty() || ShardFolder::read(out).is_ok()) {
        let error = Error::new(format!("{} is both a shard and --out", out.display()));
        return Err(error.help("merge into another folder"));
    }
    Ok(others)
}

/// Returns all the shards of one study in order, or else everything that is wrong with the folders.
fn check_shards<'a>(paths: &[&'a Path]) -> Result<Vec<FinishedShard<'a>>, Vec<String>> {
    let mut problems = Vec::new();
    let mut folders = Vec::new();
    for path in paths {
        match ShardFolder::read(path) {
            Ok(folder) => folders.push(folder),
            Err(problem) => problems.push(problem),
        }
    }

    let Some(majority) = largest_matching_group(&folders) else {
        return Err(problems);
    };
    let reference = &folders[majority[0]];
    let count = reference.shard.count;
    problems.extend(folders.iter().filter_map(|other| other.mismatch(reference)));

    let mut by_index = BTreeMap::<u32, ShardFolder>::new();
    for (position, folder) in folders.into_iter().enumerate() {
        if majority.binary_search(&position).is_err() {
            continue;
        }
        if let Some(earlier) = by_index.get(&folder.shard.index) {
            problems.push(format!(
                "shard {} is given twice: {} and {}",
                folder.shard,
                earlier.path.display(),
                folder.path.display()
            ));
        } else {
            by_index.insert(folder.shard.index, folder);
        }
    }

    let missing: Vec<_> = (1..=count)
        .filter(|index| !by_index.contains_key(index))
        .map(|index| Shard { index, count }.to_string())
        .collect();
    match &missing[..] {
        [] => {}
        [one] => problems.push(format!("shard {one} is missing")),
        several => problems.push(format!("shards {} are missing", several.join(", "))),
    }

    let mut shards = Vec::new();
    for folder in by_index.into_values() {
        match ShardIndex::read(folder.path, folder.manifest.runs) {
            Some(index) => shards.push(FinishedShard { folder, index }),
            None => problems.push(format!("{} has not finished", folder.name())),
        }
    }
    if problems.is_empty() {
        Ok(shards)
    } else {
        Err(problems)
    }
}

/// The positions of the folders that hold the study which most of them hold. The others are then
/// reported as the ones that do not match. Among equally large groups the first wins.
fn largest_matching_group(folders: &[ShardFolder]) -> Option<Vec<usize>> {
    let mut groups = BTreeMap::<_, Vec<usize>>::new();
    for (position, folder) in folders.iter().enumerate() {
        let key = (folder.manifest.study_id(), folder.shard.count);
        groups.entry(key).or_default().push(position);
    }
    groups
        .into_values()
        .min_by_key(|group| (Reverse(group.len()), group[0]))
}
