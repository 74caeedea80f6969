//! The `[topology]` table.
//!
//! Trees and tables give every node its role. All other kinds give a graph of routers, to which
//! `graph` adds clients and origins.

mod attributes;
mod draft;
mod generate;
mod graph;
mod link_capacity;
mod link_costs;
mod map_warnings;
mod processing;
mod roles;
mod tables;
mod tree;

pub(crate) use draft::Topology;
pub(super) use link_capacity::LINK_CAPACITY_KEYS;

use super::node_rule::TrackedSeed;
use crate::document::{Field, FileKind, Located, Section};
use crate::inputs::Inputs;
use crate::key::prelude::*;
use crate::maps;
use draft::NetworkDraft;
use hopcache_diagnostics::{Place, Result};
use hopcache_formats::map;
use link_costs::GraphSource;

const KINDS: [&str; 10] = [
    "tree",
    "line",
    "tables",
    "file",
    "scenario",
    "ring",
    "mesh",
    "grid",
    "scale-free",
    "waxman",
];
const TREE_KINDS: &[&str] = &["tree", "line"];
const GRAPH_KINDS: &[&str] = KINDS.split_at(3).1;
const KINDS_WITH_ROUTER_COUNT: &[&str] = &["line", "ring", "mesh", "scale-free", "waxman"];

keys! { KIND_KEYS:
    /// How the network is made.
    KIND: &'static str = "kind", Word(KINDS), Required("kind = \"tree\"");
}

keys! { FILE_KEYS:
    /// A map of the network, in any format that hopcache reads.
    MAP_PATH: Contextual = "path", Shape::Path, Required("path = \"Geant2012.graphml\"");
}

keys! { SCENARIO_KEYS:
    /// A published network, whose map `hopcache data` downloads.
    SCENARIO_NAME: Contextual = "name", Shape::OneOf(&ScenarioNames), Required("name = \"geant\"");
}

pub(crate) static TOPOLOGY_TABLE: KeyTable = KeyTable {
    name: "topology",
    heading: "`[topology]`",
    groups: &[
        KeyGroup::always(KIND_KEYS),
        KeyGroup::always(attributes::ATTRIBUTE_KEYS),
        KeyGroup::always(LINK_CAPACITY_KEYS),
        KeyGroup::always(processing::PROCESSING_KEYS),
        KeyGroup::with_kinds(&["tree"], tree::SHAPE_KEYS),
        KeyGroup::with_kinds(KINDS_WITH_ROUTER_COUNT, generate::ROUTER_COUNT_KEYS),
        KeyGroup::with_kinds(TREE_KINDS, tree::TREE_AND_LINE_KEYS),
        KeyGroup::with_kinds(&["tables"], tables::TABLES_KEYS),
        KeyGroup::with_kinds(&["file"], FILE_KEYS),
        KeyGroup::with_kinds(&["scenario"], SCENARIO_KEYS),
        KeyGroup::with_kinds(&["grid"], generate::GRID_KEYS),
        KeyGroup::with_kinds(&["scale-free"], generate::SCALE_FREE_KEYS),
        KeyGroup::with_kinds(&["waxman"], generate::WAXMAN_KEYS),
        KeyGroup::with_kinds(GRAPH_KINDS, roles::ROLE_KEYS),
        KeyGroup::with_kinds(GRAPH_KINDS, link_costs::LINK_COST_KEYS),
    ],
};

struct ScenarioNames;

impl Words for ScenarioNames {
    fn words(&self) -> Vec<&'static str> {
        maps::by_name().into_iter().map(|(name, _)| name).collect()
    }
}

pub(crate) fn read(table: &Section, inputs: &Inputs, seed: u64) -> Result<Topology> {
    let kind = KIND.read(table)?;
    table.allow_only(&TOPOLOGY_TABLE.names_for(kind))?;
    let seed = &TrackedSeed::new(seed);
    let mut draft = match kind {
        "tree" => tree::read_tree(table)?,
        "line" => tree::read_line(table)?,
        "tables" => tables::read(table, inputs)?,
        "scenario" => read_scenario(table, inputs, seed)?,
        "file" => {
            let map = map::read(&inputs.find(&MAP_PATH.field(table)?)?)?;
            graph::build(map, GraphSource::Map, table, inputs, seed)?
        }
        _ => {
            let graph = generate::read(table, kind, seed)?;
            graph::build(graph, GraphSource::Generator, table, inputs, seed)?
        }
    };
    attributes::read(table, inputs, &mut draft)?;
    link_capacity::read(table, &mut draft)?;
    processing::read(table, &mut draft)?;
    draft.finish(table, seed.is_used())
}

/// A named scenario is a map with default values for this table, any of which the study may replace.
fn read_scenario(table: &Section, inputs: &Inputs, seed: &TrackedSeed) -> Result<NetworkDraft> {
    static RULES: FileKind = FileKind {
        noun: "a scenario",
        has_sweep: false,
        table_with_key: |_| None,
    };

    let name = SCENARIO_NAME.field(table)?;
    let scenario = name.pick("scenario", &maps::by_name())?;
    let path = inputs
        .find_map(scenario)
        .map_err(|error| name.locate(error))?;
    let mut map = map::read(&path)?;
    // A scenario's clients and origins are separate nodes, whatever tool its map was made for.
    map.applications = None;

    let place = Place::named(format!("the scenario {}", scenario.names[0]));
    let merged = table.with_defaults(&Located::parse(&RULES, scenario.rules, place)?);
    let table = Field::new(TOPOLOGY_TABLE.name, &merged).section()?;
    graph::build(map, GraphSource::Map, &table, inputs, seed)
}
