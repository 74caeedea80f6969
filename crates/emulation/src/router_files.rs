//! The files that configure the routers of an emulation: a router file for each, and the two tables
//! of the topology that they share.
//!
//! All of them lie in one folder with the sockets, and refer to each other by relative paths.

use hopcache_config::{Point, SchemeConfig, params_table};
use hopcache_core::scheme::Map;
use hopcache_core::{Capacity, NodeId};
use hopcache_ndn::emulation::origin_prefix;
use hopcache_sim::Scenario;
use hopcache_sim::topology::{Network, Role};
use std::path::Path;
use std::{fs, io};
use toml::{Table, Value as Toml};

const NODES_FILE: &str = "nodes.csv";
const LINKS_FILE: &str = "links.csv";

/// The name of a node, and of its socket. It is made from the node's number, so that no name that a
/// user chose ends up in a file or a path.
pub(crate) fn node_name(node: NodeId) -> String {
    format!("n{}", node.0)
}

fn socket_address(node: NodeId) -> Toml {
    format!("unix://{}", node_name(node)).into()
}

fn table<const N: usize>(entries: [(&str, Toml); N]) -> Table {
    entries
        .into_iter()
        .map(|(key, value)| (key.into(), value))
        .collect()
}

/// Writes the tables of nodes and links, from which a router learns the topology and the size of
/// its cache.
pub(crate) fn write_topology(scenario: &Scenario, folder: &Path) -> io::Result<()> {
    let network = &scenario.network;

    let mut nodes = String::from("node,role,cache_size,partition_cache\n");
    for (node, id) in network.nodes().iter().zip(network.ids()) {
        let name = node_name(id);
        let role = node.role.name();
        let cache_size = capacity_text(scenario.caches[id.index()].capacity);
        let partition_cache = node.assigned_cache.map(node_name).unwrap_or_default();
        nodes += &format!("{name},{role},{cache_size},{partition_cache}\n");
    }
    fs::write(folder.join(NODES_FILE), nodes)?;

    let mut links = String::from("a,b,delay_ms,weight\n");
    for link in network.links() {
        let [a, b] = link.ends.map(node_name);
        links += &format!("{a},{b},{:e},{:e}\n", link.one_way_ms(), link.weight);
    }
    fs::write(folder.join(LINKS_FILE), links)
}

fn capacity_text(capacity: Capacity) -> String {
    match capacity {
        Capacity::Bytes(bytes) => format!("{bytes} B"),
        _ => capacity.amount().to_string(),
    }
}

/// The contents of one router's file.
pub(crate) fn router_file(
    point: &Point,
    scheme: &SchemeConfig,
    topology: &dyn Map,
    router: NodeId,
) -> Table {
    let network = &point.scenario.network;
    let topology_table = table([
        ("kind", "tables".into()),
        ("nodes", NODES_FILE.into()),
        ("links", LINKS_FILE.into()),
    ]);
    table([
        ("name", node_name(router).into()),
        ("listen", socket_address(router)),
        ("seed", (point.seed as i64).into()),
        (
            "origin_delay",
            origin_delay_ms(network, topology, router).into(),
        ),
        ("cache", cache_table(&point.scenario, router).into()),
        (
            "scheme",
            params_table(scheme.entry.info.name, &scheme.params).into(),
        ),
        ("topology", topology_table.into()),
        ("neighbour", neighbour_tables(network, router).into()),
        ("route", route_tables(network, topology, router).into()),
    ])
}

fn cache_table(scenario: &Scenario, router: NodeId) -> Table {
    let cache = &scenario.caches[router.index()];
    let policy = params_table(cache.policy.entry.info.name, &cache.policy.params);
    table([
        ("policy", policy.into()),
        ("ttl", cache.ttl.map_or("never".into(), Toml::from)),
        ("mean_size", (scenario.mean_size as i64).into()),
    ])
}

/// The longest delay of the router's links to origins, or 0 if it has no such link.
fn origin_delay_ms(network: &Network, topology: &dyn Map, router: NodeId) -> f64 {
    let neighbours = topology.site(router).neighbours.iter();
    neighbours
        .filter(|neighbour| network.role(neighbour.id) == Role::Origin)
        .map(|origin| origin.delay_ms)
        .fold(0.0, f64::max)
}

/// One table for each neighbouring router. Of two neighbours, the one with the higher number
/// connects to the other, which has been started before it.
fn neighbour_tables(network: &Network, router: NodeId) -> Vec<Table> {
    let mut tables = Vec::new();
    for neighbour in network.neighbours(router) {
        if network.role(neighbour) != Role::Router {
            continue;
        }
        let mut entry = table([("name", node_name(neighbour).into())]);
        if neighbour < router {
            entry.insert("via".into(), socket_address(neighbour));
        }
        tables.push(entry);
    }
    tables
}

/// The router's FIB: a route for the prefix of each origin that it can reach. The next hop is the
/// origin's socket if the origin is adjacent, and otherwise a neighbour's name.
fn route_tables(network: &Network, topology: &dyn Map, router: NodeId) -> Vec<Table> {
    let mut tables = Vec::new();
    for origin in network.with_role(Role::Origin) {
        let via = match topology.next_hop(router, origin) {
            None => continue,
            Some(next_hop) if next_hop == origin => socket_address(origin),
            Some(next_hop) => node_name(next_hop).into(),
        };
        let prefix = origin_prefix(origin).as_name().to_string();
        tables.push(table([("prefix", prefix.into()), ("via", via)]));
    }
    tables
}
