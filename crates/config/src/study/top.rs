//! The top of a study file, and the order in which its tables are read to make a [`Point`].

use super::caches::{self, CACHE_TABLE, GROUP_TABLE};
use super::content_attributes::ContentAttributes;
use super::cost::{self, COST_TABLE};
use super::failures::{self, FAILURE_TABLE};
use super::forwarding::{self, FORWARDING_TABLE};
use super::levels::LEVEL_TABLE;
use super::node_rule::RULE_TABLE;
use super::packet::{self, PACKET_TABLE};
use super::point::Point;
use super::sample;
use super::schemes::{self, SCHEME_TABLE, SchemeConfig};
use super::target::{self, TARGET_TABLE, Target};
use super::topology::{self, LINK_CAPACITY_KEYS, TOPOLOGY_TABLE, Topology};
use super::workload::{self, CLASS_TABLE, COLUMNS_TABLE, FILE_TABLE, OpenTraces, WORKLOAD_TABLE};
use super::{conflicts, content_tables, shares};
use crate::document::{Field, FileKind, Section};
use crate::inputs::Inputs;
use crate::key::prelude::*;
use crate::registry::Registry;
use hopcache_core::Capacity;
use hopcache_core::scheme::Need;
use hopcache_diagnostics::Result;
use hopcache_sim::workload::Catalogue;
use hopcache_sim::{Engine, Feature, Prices, Sampling, Scenario};
use serde_json::Value as Json;
use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

keys! { TOP_KEYS:
    /// The seed from which every random choice is derived.
    pub(super) STUDY_SEED: u64 = "seed", SEED, Defaulted("1");
    /// How many times each scheme is run, each time with another seed. With two or more, results
    /// are means with 95% confidence intervals.
    pub(super) REPLICATIONS: u64 = "replications", Whole(1, 100_000), Defaulted("1");
    /// The share of the contents to simulate, in caches that are scaled to match. Below 1, figures
    /// are estimates for the whole, with 95% confidence intervals.
    SAMPLE: Contextual = "sample", Shape::Quantity("share"), Defaulted("1");
    /// The simulator. In `instant`, each request ends before the next begins. In `packet`, packets
    /// take time, queue and can be lost.
    pub(super) ENGINE: EngineKind = "engine", Choice("engine", ENGINES), Defaulted("instant");
    /// The timers and the Interest aggregation of the packet engine.
    PACKET: Contextual = "packet", Shape::Table(&PACKET_TABLE), Optional("");
    /// The packet engine's forwarding strategy.
    FORWARDING: Contextual = "forwarding", Shape::Table(&FORWARDING_TABLE), Optional("");
    /// The prices of traffic, which add the column `cost`.
    COST: Prices = "cost", Parsed(Shape::Table(&COST_TABLE), cost::read), Optional("");
    /// Whether results list the items that each cache holds at the end of each run.
    LIST_CONTENTS: bool = "list_contents", FLAG, Defaulted("false");
    /// Whether results may keep the figures of each node and each link.
    DETAIL: bool = "detail", FLAG, Defaulted("true");
    /// Whether to add columns that compare each scheme with the best fixed placement.
    BOUND: bool = "bound", FLAG, Defaulted("false");
    /// The network.
    TOPOLOGY: Contextual = "topology", Shape::Table(&TOPOLOGY_TABLE),
        Required("[topology] with kind = \"tree\" and levels = 4");
    /// The routers' caches.
    CACHE: Contextual = "cache", Shape::Table(&CACHE_TABLE), Optional("");
    /// The requests.
    WORKLOAD: Contextual = "workload", Shape::Table(&WORKLOAD_TABLE),
        Required("[workload] with kind = \"zipf\"");
    /// The caching schemes to compare.
    pub(super) SCHEME: Contextual = "scheme", Shape::OneOrList(&Shape::Scheme),
        Required("[[scheme]] with name = \"lce\"");
    /// Links and nodes that fail during the run.
    FAILURE: Contextual = "failure", Shape::OneOrList(&Shape::Table(&FAILURE_TABLE)), Optional("");
    /// The target that `hopcache size` finds the smallest caches for.
    TARGET: Target = "target", Parsed(Shape::Table(&TARGET_TABLE), target::read), Optional("");
    /// Dotted keys, each with a list of values. Every combination of the values is run.
    pub(super) SWEEP: Contextual = "sweep", Shape::Sweep, Optional("");
}

pub(crate) static STUDY_TABLE: KeyTable = KeyTable {
    name: "",
    heading: "The top of the file",
    groups: &[KeyGroup::always(TOP_KEYS)],
};

/// Every table of a study, in the order of the reference.
pub static KEY_TABLES: &[&KeyTable] = &[
    &STUDY_TABLE,
    &TOPOLOGY_TABLE,
    &RULE_TABLE,
    &FAILURE_TABLE,
    &CACHE_TABLE,
    &GROUP_TABLE,
    &LEVEL_TABLE,
    &WORKLOAD_TABLE,
    &CLASS_TABLE,
    &FILE_TABLE,
    &COLUMNS_TABLE,
    &SCHEME_TABLE,
    &PACKET_TABLE,
    &FORWARDING_TABLE,
    &COST_TABLE,
    &TARGET_TABLE,
];

pub(super) static STUDY_FILE: FileKind = FileKind {
    noun: "a study",
    has_sweep: true,
    table_with_key: |key| {
        let likeliest_first = [
            &STUDY_TABLE,
            &CACHE_TABLE,
            &PACKET_TABLE,
            &FORWARDING_TABLE,
            &COST_TABLE,
            &TARGET_TABLE,
            &WORKLOAD_TABLE,
            &TOPOLOGY_TABLE,
        ];
        KeyTable::find_key(&likeliest_first, key)
    },
};

#[derive(Clone, Copy)]
pub(super) enum EngineKind {
    Instant,
    Packet,
}

const ENGINES: &[(&str, EngineKind)] = &[
    ("instant", EngineKind::Instant),
    ("packet", EngineKind::Packet),
];

/// Tells one topology of a sweep from another.
#[derive(Clone, PartialEq, Eq, Hash)]
struct TopologyId {
    /// The text of the `[topology]` table.
    table: String,
    /// The study's seed, if anything in the topology is random.
    seed: Option<u64>,
}

/// What decides the samples of a point, apart from a run's seed.
#[derive(PartialEq, Eq, Hash)]
struct SamplingId {
    topology: TopologyId,
    /// The text of the `[workload]` table.
    workload: String,
    one_in: u64,
}

/// Reads the points of one study. Points that have the same topology share it, so that its map is
/// read, and its routes are computed, only once.
pub(super) struct PointReader<'a> {
    inputs: &'a Inputs,
    registry: &'a Registry,
    topologies: HashMap<TopologyId, Arc<Topology>>,
    /// The tables of `workload.origins`, by topology and path.
    catalogues: HashMap<(TopologyId, String), Arc<Catalogue>>,
    /// The tables of `workload.attributes`, by path.
    attributes: HashMap<String, ContentAttributes>,
    traces: OpenTraces<'a>,
    /// Points that have the same requests share their samples, so a trace is read only for the first.
    samplings: HashMap<SamplingId, Sampling>,
}

impl<'a> PointReader<'a> {
    pub fn new(inputs: &'a Inputs, registry: &'a Registry) -> Self {
        Self {
            inputs,
            registry,
            topologies: HashMap::new(),
            catalogues: HashMap::new(),
            attributes: HashMap::new(),
            traces: OpenTraces::new(inputs),
            samplings: HashMap::new(),
        }
    }

    /// Reads a study in which the swept keys have been set to `values`.
    pub fn read(&mut self, study: &Section, values: Vec<Json>) -> Result<Point> {
        study.allow_only(&STUDY_TABLE.names())?;
        let protocol = packet::read(&study.table_or_empty(PACKET.name)?)?;
        let engine = match ENGINE.read(study)? {
            EngineKind::Instant => Engine::Instant,
            EngineKind::Packet => Engine::Packet(protocol),
        };
        let detail = DETAIL.read(study)?;
        let bound = BOUND.read(study)?;
        let target = TARGET.read(study)?;
        let seed = STUDY_SEED.read(study)?;
        let replications = REPLICATIONS.read(study)?;

        let (topology_id, topology) = self.topology(&TOPOLOGY.field(study)?, seed)?;
        if engine != Engine::Instant {
            for warning in &topology.packet_warnings {
                log::warn!("{warning}");
            }
        }
        let network = &*topology.network;
        let schemes = schemes::read(&SCHEME.field(study)?, self.registry, network, self.inputs)?;

        let workload_table = WORKLOAD.field(study)?.section()?;
        let catalogue = workload::ORIGINS.read_with(&workload_table, |path| {
            self.catalogue(path, topology_id.clone(), &topology)
        })?;
        let requests = workload::read(&workload_table, &mut self.traces, catalogue, network, seed)?;

        let cache_table = study.table_or_empty(CACHE.name)?;
        let workload = requests.workload;
        let caches = caches::read(&cache_table, self.registry, &topology, &workload, seed)?;
        let has_sizes_in_bytes = caches
            .iter()
            .any(|cache| matches!(cache.capacity, Capacity::Bytes(1..)));

        let mut scenario = Scenario::new(topology.network.clone(), caches, workload);
        scenario.warmup = requests.warmup;
        scenario.measured = requests.measured;
        scenario.engine = engine;
        scenario.failures = Arc::new(failures::read(&FAILURE.items(study), network)?);
        schemes::warn_of_unused_policy(&cache_table, &schemes);
        if has_sizes_in_bytes {
            scenario.mean_size = scenario.workload.mean_size()?;
        }
        scenario.model.freshness = requests.freshness;
        self.read_model(study, &schemes, &mut scenario)?;
        if scenario.model.prices.is_none() && target.is_some_and(|target| target.limits_cost()) {
            let error = study
                .table_or_empty(TARGET.name)?
                .error("a `cost` needs prices");
            return Err(error.help("add [cost] with origin_per_gb or link_per_gb"));
        }

        let mut point = Point {
            values,
            seed,
            replications,
            detail,
            lists_contents: LIST_CONTENTS.read(study)?,
            bound,
            target,
            scenario,
            schemes,
            sampling: None,
        };
        super::levels::warn_of_empty_levels(&study.table_or_empty(CACHE.name)?, &point.scenario);
        conflicts::check_schemes(&point).map_err(|error| match SCHEME.given(study) {
            Some(field) => error.at(&field.place()),
            None => error,
        })?;
        if bound {
            let scenario = &point.scenario;
            (scenario.check_has_bound()).map_err(|error| BOUND.field(study).locate(error))?;
        }
        let sample = SAMPLE.field(study);
        if let Some(one_in) = sample::read_one_in(&sample)? {
            sample::check(&sample, &point, one_in)?;
            let id = SamplingId {
                topology: topology_id,
                workload: WORKLOAD.field(study)?.value().to_string(),
                one_in,
            };
            let shared = self.samplings.entry(id);
            point.sampling = Some(shared.or_insert_with(|| Sampling::new(one_in)).clone());
        }
        Ok(point)
    }

    /// Reads the parts of a scenario's model that depend on the rest of it.
    fn read_model(
        &mut self,
        study: &Section,
        schemes: &[SchemeConfig],
        scenario: &mut Scenario,
    ) -> Result<()> {
        let table = study.table_or_empty(FORWARDING.name)?;
        scenario.model.forwarding = forwarding::read(&table, scenario.engine, self.registry)?;
        scenario.model.prices = COST.read(study)?;
        let table = study.table_or_empty(CACHE.name)?;
        let shares = caches::SHARES.read_with(&table, |field| shares::read(field, scenario))?;
        scenario.model.shares = shares.map(Arc::new);

        if let Some(path) = workload::ATTRIBUTES.given(&study.table_or_empty(WORKLOAD.name)?) {
            let table = match self.attributes.entry(path.text()?.into()) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => {
                    new.insert(ContentAttributes::read(&self.inputs.find(&path)?)?)
                }
            };
            table.apply(&path, &scenario.workload, schemes, &mut scenario.model)?;
        }
        if scenario.model.prices.is_some() || scenario.has(Feature::Admission) {
            // This fails for a trace that has no sizes.
            scenario.workload.mean_size()?;
        }
        Ok(())
    }

    fn topology(&mut self, field: &Field, seed: u64) -> Result<(TopologyId, Arc<Topology>)> {
        let id = |is_random: bool| TopologyId {
            table: field.value().to_string(),
            seed: is_random.then_some(seed),
        };
        // Whether a topology depends on the seed is known only once it has been read.
        for id in [id(false), id(true)] {
            if let Some(topology) = self.topologies.get(&id) {
                return Ok((id, topology.clone()));
            }
        }
        let topology = Arc::new(topology::read(&field.section()?, self.inputs, seed)?);
        let id = id(topology.is_random);
        self.topologies.insert(id.clone(), topology.clone());
        Ok((id, topology))
    }

    fn catalogue(
        &mut self,
        path: &Field,
        topology_id: TopologyId,
        topology: &Topology,
    ) -> Result<Arc<Catalogue>> {
        let key = (topology_id, path.text()?.to_string());
        if let Some(catalogue) = self.catalogues.get(&key) {
            return Ok(catalogue.clone());
        }
        let file = self.inputs.find(path)?;
        let catalogue = Arc::new(content_tables::read_origins(&file, &topology.network)?);
        self.catalogues.insert(key, catalogue.clone());
        Ok(catalogue)
    }
}

/// Warns of settings that only the packet engine uses, in a study that never runs that engine.
pub(super) fn warn_of_packet_keys(study: &Section, points: &[Point]) {
    let schemes = || points.iter().flat_map(|point| &point.schemes);
    let reads_links = schemes().any(|scheme| scheme.needs(Need::Links));
    let link_key = study.table_or_empty(TOPOLOGY.name).ok().and_then(|table| {
        let mut names = LINK_CAPACITY_KEYS.iter().map(|key| key.info().name);
        names.find_map(|name| Some((name, table.get(name)?.place())))
    });
    let of_study = link_key.or(PACKET
        .given(study)
        .map(|field| (PACKET.name, field.place())));
    let of_schemes = schemes().flat_map(|scheme| &scheme.packet_only_params);
    for (name, place) in of_study.iter().chain(of_schemes) {
        let effect = match *name {
            "bandwidth" if reads_links => "is shown to schemes, but delays no packet",
            _ => "does nothing",
        };
        log::warn!("{place}: `{name}` {effect} in the instant engine; add engine = \"packet\"");
    }
}
