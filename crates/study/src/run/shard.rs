//! A study in parts, for job arrays: each shard makes some of the runs, and `merge` joins them.

use super::{RunId, RunOptions, Runner, run_ids};
use crate::folder::{Folder, Ledger, MANIFEST, Manifest, RESOLVED};
use crate::results::some_of;
use crate::{Results, Study};
use hopcache_diagnostics::{Error, Result};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};

const MOST: u32 = 1_000_000;

/// One of several parts of a study, written `I/N`, with `I` from 1.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
#[serde(into = "String", try_from = "String")]
pub struct Shard {
    index: u32,
    count: u32,
}

impl std::str::FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let numbers = text
            .split_once('/')
            .and_then(|(a, b)| a.trim().parse().ok().zip(b.trim().parse().ok()));
        match numbers {
            Some((index @ 1.., count @ ..=MOST)) if index <= count => Ok(Self { index, count }),
            Some((0, _)) => Err("shards are counted from 1".into()),
            _ => Err(format!(
                "write it like 2/8, for the second of eight; there are at most {MOST}"
            )),
        }
    }
}

impl TryFrom<String> for Shard {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> Self {
        shard.to_string()
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

/// The shard, from 1, that makes the run at `position`. Each round of the deal starts one shard
/// later, so that none gets all the runs of a slow scheme.
fn owner(position: usize, count: u32) -> u32 {
    ((position + position / count as usize) % count as usize) as u32 + 1
}

impl Shard {
    /// How many of a study's runs it makes.
    pub(crate) fn share_of(self, runs: usize) -> usize {
        (0..runs)
            .filter(|&position| owner(position, self.count) == self.index)
            .count()
    }
}

impl Study {
    /// About how many requests one shard plays, if that is known beforehand.
    pub fn requests_in(&self, shard: Shard) -> Option<u64> {
        self.requests().map(|_| {
            self.runs_in(shard)
                .into_iter()
                .map(|id| self.requests_of(id))
                .sum()
        })
    }

    fn runs_in(&self, shard: Shard) -> Vec<RunId> {
        let is_ours = |&(position, _): &(usize, RunId)| owner(position, shard.count) == shard.index;
        run_ids(&self.blank_rows())
            .enumerate()
            .filter(is_ours)
            .map(|run| run.1)
            .collect()
    }

    /// Makes one shard's runs in a folder, for [`merge`], and returns why any of them failed.
    pub fn run_shard(&self, shard: Shard, out: &Path, options: &RunOptions) -> Result<Vec<Error>> {
        let runs = self.runs_in(shard);
        let pool = options.pool_for(self, runs.len())?;
        let folder = self.open(out, Some(shard), options.replace)?;
        let options = RunOptions {
            out: Some(out),
            ..*options
        };
        let runner = Runner::new(self, &options, Some(&folder));
        let fail = |&id: &RunId| Some((id, runner.get(id).err()?));
        let failures: Vec<_> =
            pool.install(|| runs.par_iter().with_max_len(1).filter_map(fail).collect());
        runner.may_go_on()?;
        let ledger = Ledger {
            swept: self.swept.clone(),
            rows: self.blank_rows(),
            warms_up_by_itself: self.warms_up_by_itself(),
            failures,
        };
        ledger.write(out)?;
        log::info!(
            "{} holds shard {shard}: {} of the {} runs; `hopcache merge` joins the shards",
            out.display(),
            runs.len() - ledger.failures.len(),
            self.runs()
        );
        Ok(ledger.explain())
    }
}

struct Part<'a> {
    path: &'a Path,
    manifest: Manifest,
    shard: Shard,
}

impl<'a> Part<'a> {
    fn read(path: &'a Path) -> Result<Self, String> {
        let shown = path.display();
        if !path.join(MANIFEST).is_file() {
            return Err(format!(
                "{shown} {}",
                if path.exists() {
                    "holds no shard"
                } else {
                    "does not exist"
                }
            ));
        }
        let manifest = Manifest::read(&path.join(MANIFEST))
            .map_err(|_| format!("{shown} has a damaged {MANIFEST}"))?;
        let shard = manifest
            .shard
            .ok_or_else(|| format!("{shown} holds a whole study, not a shard"))?;
        Ok(Self {
            path,
            manifest,
            shard,
        })
    }

    fn name(&self) -> String {
        format!("{} (shard {})", self.path.display(), self.shard)
    }

    /// Why it does not go with `model`.
    fn mismatch(&self, model: &Self) -> Option<String> {
        let other = model.path.display();
        let how = self.manifest.difference_from(&model.manifest).or_else(|| {
            (self.shard.count != model.shard.count).then(|| {
                format!(
                    "one of {} shards, not of {}",
                    self.shard.count, model.shard.count
                )
            })
        })?;
        Some(format!(
            "{} does not match {other}: it holds {how}",
            self.name()
        ))
    }
}

/// The shards in order, with their ledgers; or all that is wrong with them.
fn check(folders: &[PathBuf]) -> Result<Vec<(Part<'_>, Ledger)>, Vec<String>> {
    let mut faults = Vec::new();
    let parts: Vec<_> = folders
        .iter()
        .filter_map(|path| Part::read(path).map_err(|fault| faults.push(fault)).ok())
        .collect();
    // The others are held to the study that most of them share.
    let mut kinds = BTreeMap::<_, Vec<usize>>::new();
    for (index, part) in parts.iter().enumerate() {
        kinds
            .entry((part.manifest.stamp(), part.shard.count))
            .or_default()
            .push(index);
    }
    let Some(alike) = kinds
        .into_values()
        .min_by_key(|alike| (std::cmp::Reverse(alike.len()), alike[0]))
    else {
        return Err(faults);
    };
    faults.extend(
        parts
            .iter()
            .filter_map(|part| part.mismatch(&parts[alike[0]])),
    );
    let count = parts[alike[0]].shard.count;
    let mut found = BTreeMap::<u32, Part>::new();
    for (_, part) in parts
        .into_iter()
        .enumerate()
        .filter(|part| alike.binary_search(&part.0).is_ok())
    {
        match found.get(&part.shard.index) {
            Some(twin) => faults.push(format!(
                "shard {} is given twice: {} and {}",
                part.shard,
                twin.path.display(),
                part.path.display()
            )),
            None => _ = found.insert(part.shard.index, part),
        }
    }
    let missing: Vec<_> = (1..=count)
        .filter(|index| !found.contains_key(index))
        .map(|index| Shard { index, count }.to_string())
        .collect();
    match &missing[..] {
        [] => {}
        [one] => faults.push(format!("shard {one} is missing")),
        _ => faults.push(format!("shards {} are missing", missing.join(", "))),
    }
    let with_ledger = |part| {
        let part: Part = part;
        match Ledger::read(part.path, part.manifest.runs) {
            Some(ledger) => return Some((part, ledger)),
            None => faults.push(format!("{} has not finished", part.name())),
        }
        None
    };
    let parts = found.into_values().filter_map(with_ledger).collect();
    if faults.is_empty() {
        Ok(parts)
    } else {
        Err(faults)
    }
}

/// Joins the folders of all a study's shards in `out`, which is then as if the study had run there.
/// It needs neither the study nor its files.
pub fn merge(folders: &[PathBuf], out: &Path, replace: bool) -> Result<Results> {
    let refuse = |faults: Vec<String>| {
        let help = "name each shard's folder once; run a missing or unfinished shard again, with the same study and settings";
        Error::relayed(
            &format!("the shards cannot be merged:\n  {}", faults.join("\n  ")),
            true,
        )
        .help(help)
    };
    let is_out = |folder: &PathBuf| {
        folder
            .canonicalize()
            .is_ok_and(|folder| out.canonicalize().is_ok_and(|out| out == folder))
    };
    // A pattern such as results/* takes in the folder of an earlier merge.
    let (outs, folders): (Vec<_>, Vec<_>) = folders.iter().cloned().partition(is_out);
    if outs
        .iter()
        .any(|out| folders.is_empty() || Part::read(out).is_ok())
    {
        return Err(
            Error::new(format!("{} is both a shard and --out", out.display()))
                .help("merge into another folder"),
        );
    }
    let parts = check(&folders).map_err(refuse)?;
    let (
        Part {
            path,
            manifest,
            shard,
        },
        ledger,
    ) = &parts[0];
    let (stamp, positions) = (
        manifest.stamp(),
        run_ids(&ledger.rows).zip(0..).collect::<BTreeMap<_, _>>(),
    );
    let part_of = |id: RunId| &parts[owner(positions[&id], shard.count) as usize - 1];
    let failure = |id: RunId| {
        part_of(id)
            .1
            .failures
            .iter()
            .find(|failure| failure.0 == id)
            .map(|failure| failure.1.clone())
    };

    let mut lost = BTreeMap::<_, Vec<_>>::new();
    for &id in positions
        .keys()
        .filter(|&&id| failure(id).is_none() && stamp.load(part_of(id).0.path, id).is_none())
    {
        lost.entry(part_of(id).0.name())
            .or_default()
            .push(ledger.rows[id.0].name_run(&ledger.swept, id.1));
    }
    if !lost.is_empty() {
        return Err(refuse(
            lost.iter()
                .map(|(part, runs)| format!("{part} has lost runs: {}", some_of(runs)))
                .collect(),
        ));
    }

    let resolved = std::fs::read_to_string(path.join(RESOLVED)).unwrap_or_default();
    let folder = Folder::open(
        out,
        Manifest {
            shard: None,
            ..manifest.clone()
        },
        &resolved,
        replace,
    )?;
    folder.copy_study(path)?;
    let copy = |id: RunId| {
        let run = stamp.load(part_of(id).0.path, id);
        let run = run.ok_or_else(|| {
            failure(id).unwrap_or_else(|| Error::failure("this run has been removed"))
        })?;
        folder.store(id, &run).map(|()| run)
    };
    let results = Results::gather(&ledger.swept, ledger.rows.clone(), copy)?;
    folder.finish(&results)?;
    results.warn(&manifest.study, ledger.warms_up_by_itself);
    manifest.warn_if_from_other_build(out);
    Ok(results)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shards_differ_by_at_most_one_run_and_share_each_scheme() {
        for (runs, count) in [(1, 3), (7, 2), (12, 3), (100, 7)] {
            let shares: Vec<_> = (1..=count)
                .map(|index| Shard { index, count }.share_of(runs))
                .collect();
            assert_eq!(shares.iter().sum::<usize>(), runs);
            assert!(
                shares.iter().max().unwrap() - shares.iter().min().unwrap() <= 1,
                "{shares:?}"
            );
        }
        assert_eq!(
            [0, 2, 4, 6].map(|first_of_two_schemes| owner(first_of_two_schemes, 2)),
            [1, 2, 1, 2]
        );
    }
}
