//! Turns a study into scenarios and schemes. Every point is checked before anything runs.

mod budget;
pub(crate) mod caches;
mod contents;
mod engine;
mod failures;
pub(crate) mod lookup;
mod medians;
mod memory;
mod rule;
pub(crate) mod schemes;
mod target;
pub(crate) mod topology;
mod watch;
mod workload;

use crate::file::{Field, Inputs, Node, Resolved, Section, Sweep, Value, apply_set};
use crate::run::Shared;
use crate::{Registry, Row, keys};
pub(crate) use budget::apportion;
use hopcache_core::Capacity;
use hopcache_diagnostics::{Place, Result};
use hopcache_formats::{limits, read_text};
use hopcache_sim::workload::Catalogue;
use hopcache_sim::{Engine, Scenario};
pub(crate) use schemes::Contender;
use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;
pub(crate) use target::{Attained, Target};
use topology::Topology;
pub(crate) use watch::MemoryWatch;

/// A study, checked and ready to run.
pub struct Study {
    pub(crate) swept: Vec<String>,
    pub(crate) points: Vec<Point>,
    pub(crate) resolved: Resolved,
    /// The point and the scheme of each row.
    rows: Vec<(usize, usize)>,
}

/// One combination of the swept values.
pub(crate) struct Point {
    pub values: Vec<Value>,
    pub seed: u64,
    pub replications: u64,
    /// Whether the figures of each node and link may be kept.
    pub detail: bool,
    /// Whether each row gets the bound for its routing.
    pub bound: bool,
    pub target: Option<Target>,
    pub scenario: Scenario,
    pub contenders: Vec<Contender>,
    pub shared: Shared,
}

impl Point {
    /// Whether it has the scheme or policy of this name.
    pub fn uses(&self, noun: &str, name: &str) -> bool {
        match noun {
            "scheme" => self
                .contenders
                .iter()
                .any(|contender| contender.entry.info.name == name),
            _ => self.contenders.iter().any(|contender| {
                contender
                    .scenario(&self.scenario)
                    .caches
                    .iter()
                    .any(|cache| cache.policy.entry.info.name == name)
            }),
        }
    }

    /// A copy with one scheme and no extras, whose scenario may then be changed.
    pub fn alone(&self, contender: &Contender) -> Self {
        let (scenario, contenders) = (
            contender.scenario(&self.scenario).into_owned(),
            vec![contender.clone()],
        );
        Self {
            values: Vec::new(),
            detail: false,
            bound: false,
            scenario,
            contenders,
            shared: Shared::default(),
            ..*self
        }
    }
}

impl Study {
    /// Reads a study's file, changed by `KEY=VALUE` settings.
    pub fn load(path: &Path, settings: &[String], registry: &Registry) -> Result<Self> {
        Self::parse(
            &read_text(path, limits::STUDY_BYTES)?,
            path,
            settings,
            registry,
        )
    }

    /// As [`load`](Self::load), with `text` standing for the file at `path`.
    pub fn parse(
        text: &str,
        path: &Path,
        settings: &[String],
        registry: &Registry,
    ) -> Result<Self> {
        Self::parse_with(text, path, BTreeMap::new(), settings, registry)
    }

    /// As [`parse`](Self::parse), with `files` standing for the paths that the study calls them by.
    /// They need last only while it runs: a folder of results keeps copies.
    pub fn parse_with(
        text: &str,
        path: &Path,
        files: BTreeMap<String, PathBuf>,
        settings: &[String],
        registry: &Registry,
    ) -> Result<Self> {
        let inputs = Inputs::new(path.parent().unwrap_or(Path::new("")), files);
        let mut study = Node::parse(text, Place::file(path))?;
        let mut sweep = Sweep::take(&mut study)?;
        for setting in settings {
            apply_set(&mut study, &mut sweep, setting)?;
        }
        let mut planner = Planner {
            inputs: &inputs,
            registry,
            topologies: HashMap::new(),
            catalogues: HashMap::new(),
        };
        let point = |index| {
            let (study, values) = sweep.point(&study, index)?;
            let point = planner.point(&Field::new(String::new(), &study).section()?, values)?;
            if index == 0 && sweep.points() > 1 {
                memory::check_sweep(&point, sweep.points())
                    .map_err(|error| error.at(&Place::file(path)))?;
            }
            Ok(point)
        };
        let mut points: Vec<_> = (0..sweep.points()).map(point).collect::<Result<_>>()?;
        workload::share_traces(&mut points);
        if points
            .iter()
            .all(|point| point.scenario.engine == Engine::Instant)
        {
            engine::warn_of_unused_keys(
                &Field::new(String::new(), &sweep.point(&study, 0)?.0).section()?,
                &points,
            );
        }
        let mut resolved = Resolved::new(path, &study, &sweep, inputs, registry);
        let used = registry
            .added
            .iter()
            .filter(|(noun, name, _)| points.iter().any(|point| point.uses(noun, name)));
        resolved.code = used
            .map(|(noun, name, code)| (format!("{noun} {name}"), code.clone()))
            .collect();
        let rows = points
            .iter()
            .enumerate()
            .flat_map(|(index, point)| (0..point.contenders.len()).map(move |n| (index, n)));
        Ok(Self {
            rows: rows.collect(),
            points,
            swept: sweep.keys().map(String::from).collect(),
            resolved,
        })
    }

    /// What one row of the results is about: a point, and the position of one of its schemes.
    pub(crate) fn row(&self, row: usize) -> (&Point, usize) {
        let (point, contender) = self.rows[row];
        (&self.points[point], contender)
    }

    /// The rows of the results, with no figures yet.
    pub(crate) fn blank_rows(&self) -> Vec<Row> {
        let blank = |&(index, n): &(usize, usize)| {
            Row::blank(
                index,
                &self.points[index],
                &self.points[index].contenders[n],
            )
        };
        self.rows.iter().map(blank).collect()
    }
}

/// What the points of a sweep share, so that a file is read, and routes are found, only once.
struct Planner<'a> {
    inputs: &'a Inputs,
    registry: &'a Registry,
    topologies: HashMap<TopologyKey, Arc<Topology>>,
    /// By the topology and the path.
    catalogues: HashMap<(TopologyKey, String), Arc<Catalogue>>,
}

/// The text of a `[topology]` table, and the seed if anything in it is random.
type TopologyKey = (String, Option<u64>);

/// The value under `key`, made now if this is the first time.
fn shared<K: std::hash::Hash + Eq, T>(
    made: &mut HashMap<K, Arc<T>>,
    key: K,
    make: impl FnOnce() -> Result<T>,
) -> Result<Arc<T>> {
    if let Some(value) = made.get(&key) {
        return Ok(value.clone());
    }
    Ok(made.entry(key).or_insert(Arc::new(make()?)).clone())
}

impl Planner<'_> {
    fn topology(&mut self, table: &Field, seed: u64) -> Result<(TopologyKey, Arc<Topology>)> {
        let key = |is_random: bool| (table.value().to_string(), is_random.then_some(seed));
        let known = [false, true]
            .into_iter()
            .find_map(|is_random| self.topologies.get(&key(is_random)));
        let topology = match known {
            Some(topology) => topology.clone(),
            None => Arc::new(topology::read(&table.section()?, self.inputs, seed)?),
        };
        self.topologies
            .insert(key(topology.is_random), topology.clone());
        Ok((key(topology.is_random), topology))
    }

    fn point(&mut self, study: &Section, values: Vec<Value>) -> Result<Point> {
        study.allow(&[&keys::STUDY.names()])?;
        let (engine, detail) = (engine::read(study)?, study.or("detail", true, Field::flag)?);
        let bound = study.or("bound", false, Field::flag)?;
        let target = study.read("target", |table| target::read(&table.section()?))?;
        let seed = study.or("seed", 1, |seed| seed.whole(0..=i64::MAX as u64))?;
        let replications = study.or("replications", 1, |count| count.whole(1..=100_000))?;

        let table = study.need("topology", "[topology] with kind = \"tree\" and levels = 4")?;
        let (described, topology) = self.topology(&table, seed)?;
        let network = &*topology.network;
        let contenders = schemes::read(study, self.registry, network, self.inputs)?;

        let table = study
            .need("workload", "[workload] with kind = \"zipf\"")?
            .section()?;
        let catalogue = table.read("origins", |path| {
            let read = || contents::read_origins(&path.path(self.inputs)?, network);
            shared(&mut self.catalogues, (described, path.text()?.into()), read)
        })?;
        let (workload, warmup, measured) =
            workload::read(&table, self.inputs, catalogue, network, seed)?;
        let caches = caches::read(
            &study.table("cache")?,
            self.registry,
            &topology,
            &workload,
            seed,
        )?;
        let counts_bytes = caches
            .iter()
            .any(|cache| matches!(cache.capacity, Capacity::Bytes(1..)));
        let mut scenario = Scenario::new(topology.network.clone(), caches, workload);
        (scenario.warmup, scenario.measured, scenario.engine) = (warmup, measured, engine);
        scenario.failures = Arc::new(failures::read(study, network)?);
        schemes::check_policy(study, &contenders)?;
        if counts_bytes {
            scenario.mean_size = scenario.workload.mean_size()?;
        }
        Ok(Point {
            values,
            seed,
            replications,
            detail,
            bound,
            target,
            scenario,
            contenders,
            shared: Shared::default(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
            let text = format!(
                "scheme = ['lce']\nsweep.seed = [1, 2]\ntopology = {{ {topology} }}\ncache.size = 1\n\
                 workload = {{ kind = 'zipf', contents = 9, alpha = 1, requests = 9 }}"
            );
            let study =
                Study::parse(&text, Path::new("s.toml"), &[], &Registry::default()).unwrap();
            let [a, b] = [0, 1].map(|point| &study.points[point].scenario.network);
            assert_eq!(Arc::ptr_eq(a, b), is_shared, "{topology}");
        }
    }
}
