//! What a finished shard says beside its runs, so that merging needs nothing but the folders.

use crate::output::write_file;
use crate::results::{Row, group_failures};
use crate::run::RunId;
use hopcache_core::NodeId;
use hopcache_diagnostics::{Error, Result};
use hopcache_sim::network::{Link, Network, Node, Role};
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;
use std::path::Path;
use std::sync::Arc;

pub(super) const LEDGER: &str = "shard.json.zst";

pub(crate) struct Ledger {
    pub swept: Vec<String>,
    /// Every row of the whole study, with no figures.
    pub rows: Vec<Row>,
    pub warms_up_by_itself: bool,
    /// This shard's runs that failed.
    pub failures: Vec<(RunId, Error)>,
}

#[derive(Deserialize, Serialize)]
struct Stored {
    swept: Vec<String>,
    warms_up_by_itself: bool,
    /// Each as its run, its text, and whether the input was at fault.
    failures: Vec<(RunId, String, bool)>,
    rows: Vec<Heading>,
    networks: Vec<Graph>,
}

#[derive(Deserialize, Serialize)]
struct Heading {
    point: usize,
    swept: Vec<Json>,
    label: String,
    name: String,
    params: Json,
    replications: u64,
    network: usize,
}

/// As much of a network as results show.
#[derive(Deserialize, Serialize)]
struct Graph {
    nodes: Vec<Place>,
    links: Vec<[u32; 2]>,
}

#[derive(Deserialize, Serialize)]
struct Place {
    name: String,
    role: String,
    label: Option<String>,
    position: Option<[f64; 2]>,
}

impl Graph {
    fn of(network: &Network) -> Self {
        let place = |node: &Node| Place {
            name: node.name.clone(),
            role: node.role.name().into(),
            label: node.label.clone(),
            position: node.position,
        };
        let links = network
            .links()
            .iter()
            .map(|link| link.ends.map(|end| end.0))
            .collect();
        Self {
            nodes: network.nodes().iter().map(place).collect(),
            links,
        }
    }

    fn into_network(self) -> Option<Arc<Network>> {
        let node = |place: Place| {
            let mut node = Node::new(
                place.name,
                Role::ALL
                    .into_iter()
                    .find(|role| role.name() == place.role)?,
            );
            (node.label, node.position) = (place.label, place.position);
            Some(node)
        };
        let nodes: Vec<_> = self.nodes.into_iter().map(node).collect::<Option<_>>()?;
        let link = |&[a, b]: &[u32; 2]| {
            ((a.max(b) as usize) < nodes.len()).then(|| Link::new(NodeId(a), NodeId(b), 1.0, 1.0))
        };
        let links = self.links.iter().map(link).collect::<Option<_>>()?;
        Some(Arc::new(Network::new(nodes, links)))
    }
}

impl Ledger {
    pub fn write(&self, folder: &Path) -> Result<()> {
        let mut networks: Vec<&Arc<Network>> = Vec::new();
        let mut rows = Vec::new();
        for row in &self.rows {
            let known = networks
                .iter()
                .rposition(|known| Arc::ptr_eq(known, &row.network));
            let network = known.unwrap_or(networks.len());
            networks.extend(known.is_none().then_some(&row.network));
            let Row {
                point,
                swept,
                label,
                name,
                params,
                replications,
                ..
            } = row.clone();
            rows.push(Heading {
                point,
                swept,
                label,
                name,
                params,
                replications,
                network,
            });
        }
        let stored = Stored {
            swept: self.swept.clone(),
            warms_up_by_itself: self.warms_up_by_itself,
            failures: self
                .failures
                .iter()
                .map(|(id, error)| (*id, error.to_string(), error.is_bad_input()))
                .collect(),
            rows,
            networks: networks
                .into_iter()
                .map(|network| Graph::of(network))
                .collect(),
        };
        write_file(&folder.join(LEDGER), |out| {
            out.write_all(&super::stamp::compress(&stored)?)
        })
    }

    /// `None` unless the folder has a whole one, for a study of so many runs.
    pub fn read(folder: &Path, runs: usize) -> Option<Self> {
        let stored: Stored = super::stamp::expand(std::fs::File::open(folder.join(LEDGER)).ok()?)?;
        let networks: Vec<_> = stored
            .networks
            .into_iter()
            .map(Graph::into_network)
            .collect::<Option<_>>()?;
        let row = |Heading {
                       point,
                       swept,
                       label,
                       name,
                       params,
                       replications,
                       network,
                   }| {
            Some(Row {
                point,
                swept,
                label,
                name,
                params,
                replications,
                ..Row::on(networks.get(network)?.clone())
            })
        };
        let rows: Vec<_> = stored.rows.into_iter().map(row).collect::<Option<_>>()?;
        let failures = stored
            .failures
            .iter()
            .map(|(id, text, is_bad_input)| (*id, Error::relayed(text, *is_bad_input)))
            .collect();
        let is_whole = rows.iter().map(|row| row.replications).sum::<u64>() == runs as u64;
        is_whole.then_some(Self {
            swept: stored.swept,
            rows,
            warms_up_by_itself: stored.warms_up_by_itself,
            failures,
        })
    }

    /// Each fault once, with the runs that it ended.
    pub fn explain(&self) -> Vec<Error> {
        let named = |((row, replication), error): &(RunId, Error)| {
            (
                error.clone(),
                self.rows[*row].name_run(&self.swept, *replication),
            )
        };
        group_failures(self.failures.iter().map(named))
    }
}
