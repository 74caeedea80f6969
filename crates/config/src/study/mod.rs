//! A study: its points, each with a scenario and the schemes to compare on it.
//!
//! Each file here declares the keys of one table of the study file, and reads that table.

mod attribute_condition;
mod budget;
pub(crate) mod caches;
mod conflicts;
mod content_attributes;
mod content_tables;
mod cost;
mod failures;
mod forwarding;
mod levels;
pub(crate) mod names;
mod node_rule;
mod packet;
pub(crate) mod params;
mod point;
mod resolved;
mod sample;
mod schemes;
mod shares;
mod target;
mod top;
pub(crate) mod topology;
mod workload;

pub use budget::apportion;
pub use params::{param_to_json, params_table};
pub use point::Point;
pub use resolved::{ResolvedStudy, rename_paths};
pub(crate) use schemes::SCHEME_TABLE;
pub use schemes::SchemeConfig;
pub use target::{Attained, Target};
pub use top::KEY_TABLES;
pub(crate) use top::STUDY_TABLE;

use crate::document::{Located, Section, Sweep, Value};
use crate::inputs::Inputs;
use crate::memory::{self, MemoryUse};
use crate::registry::Registry;
use hopcache_diagnostics::{Error, Place, Result};
use hopcache_formats::{limits, read_text};
use hopcache_sim::{CacheConfig, Engine};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use top::{PointReader, STUDY_FILE};

/// A study, checked and ready to run.
pub struct Study {
    /// The dotted keys that it sweeps.
    pub swept: Vec<String>,
    /// One for each combination of the swept values. There is at least one.
    pub points: Vec<Point>,
    /// The study as a results folder keeps it.
    pub resolved: ResolvedStudy,
}

impl Study {
    /// Reads a study file, and applies `KEY=VALUE` settings to it.
    pub fn load(path: &Path, settings: &[String], registry: &Registry) -> Result<Self> {
        let text = read_text(path, limits::STUDY_BYTES)?;
        Self::parse(&text, path, settings, registry)
    }

    /// As [`load`](Self::load), with `text` in place of the contents of the file at `path`.
    pub fn parse(
        text: &str,
        path: &Path,
        settings: &[String],
        registry: &Registry,
    ) -> Result<Self> {
        Self::parse_with(text, path, BTreeMap::new(), settings, registry)
    }

    /// As [`parse`](Self::parse), where `files` maps some paths that the study names to the files
    /// to use for them. These files may be temporary, because a results folder keeps copies.
    pub fn parse_with(
        text: &str,
        path: &Path,
        files: BTreeMap<String, PathBuf>,
        settings: &[String],
        registry: &Registry,
    ) -> Result<Self> {
        let mut file = Located::parse(&STUDY_FILE, text, Place::file(path))?;
        let mut sweep = Sweep::take_from(&mut file)?;
        for setting in settings {
            sweep.apply_setting(&mut file, setting)?;
        }

        let inputs = Inputs::beside(path, files);
        let mut reader = PointReader::new(&inputs, registry);
        let mut points = Vec::new();
        for index in 0..sweep.point_count() {
            let (at_point, values) = sweep.point(&file, index)?;
            let values = values.into_iter().map(Value::to_json).collect();
            let point = reader.read(&Section::top(&at_point)?, values)?;
            if index == 0 && sweep.point_count() > 1 {
                check_sweep_fits(&point, sweep.point_count())
                    .map_err(|error| error.at(&Place::file(path)))?;
            }
            points.push(point);
        }
        point::share_parsed_traces(&mut points);

        let is_instant = |point: &Point| point.scenario.engine == Engine::Instant;
        if points.iter().all(is_instant) {
            let (first_point, _) = sweep.point(&file, 0)?;
            top::warn_of_packet_keys(&Section::top(&first_point)?, &points);
        }

        Ok(Self {
            swept: sweep.keys().map(String::from).collect(),
            resolved: ResolvedStudy::new(path, &file, &sweep, inputs, registry, &points),
            points,
        })
    }

    /// The name of the study's file, without its extension.
    pub fn name(&self) -> &str {
        &self.resolved.name
    }

    /// Refuses a study that has a `sample`, for a command that cannot use one, and gives the reason.
    pub fn refuse_sample(&self, reason: &str) -> Result<()> {
        if self.points.iter().all(|point| point.sampling.is_none()) {
            return Ok(());
        }
        let error = Error::new(format!("`sample` cannot be used here: {reason}"));
        Err(error.about(self.name()).help("add --set sample=1"))
    }

    /// How many runs it has: one for each replication of each scheme at each point.
    pub fn run_count(&self) -> usize {
        self.points.iter().map(Point::run_count).sum()
    }
}

/// Refuses a sweep whose points would not all fit in memory, assuming that they are like the first.
fn check_sweep_fits(first: &Point, point_count: usize) -> Result<()> {
    let bytes_per_point = first.scenario.caches.len() * size_of::<CacheConfig>();
    let plans = MemoryUse {
        bytes: point_count as f64 * bytes_per_point as f64,
        purpose: "their plans",
        remedy: "sweep fewer values at a time",
    };
    memory::check_fits(|| format!("a sweep of {point_count} points"), &[plans])?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::key::Absent;
    use std::sync::Arc;

    fn parse(text: &str) -> Study {
        Study::parse(text, Path::new("s.toml"), &[], &Registry::default()).unwrap()
    }

    #[test]
    fn seeds_share_a_network_unless_it_is_drawn_at_random() {
        for (topology, is_shared) in [
            (
                "kind = 'ring', routers = 9, origins = { count = 2, by = 'degree' }",
                true,
            ),
            (
                "kind = 'ring', routers = 9, origins = { count = 2, by = 'random' }",
                false,
            ),
            (
                "kind = 'ring', routers = 9, caches = { count = 2, by = 'random' }",
                false,
            ),
            ("kind = 'scale-free', routers = 9", false),
            ("kind = 'waxman', routers = 90", false),
        ] {
            let study = parse(&format!(
                "scheme = ['lce']\nsweep.seed = [1, 2]\ntopology = {{ {topology} }}\n\
                 cache.size = 1\n\
                 workload = {{ kind = 'zipf', contents = 9, alpha = 1, requests = 9 }}"
            ));
            let [a, b] = [0, 1].map(|point| &study.points[point].scenario.network);
            assert_eq!(Arc::ptr_eq(a, b), is_shared, "{topology}");
        }
    }

    #[test]
    fn every_key_has_help_in_whole_sentences_and_no_default_is_empty() {
        for key in KEY_TABLES.iter().flat_map(|table| table.keys()) {
            let is_sentence = key.help.starts_with(char::is_uppercase) && key.help.ends_with('.');
            assert!(is_sentence, "{}: {}", key.name, key.help);
            assert_ne!(key.absent, Absent::Default(""), "{}", key.name);
        }
    }
}
