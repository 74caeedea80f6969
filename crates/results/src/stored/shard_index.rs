//! What a finished shard stores beside its runs, so that merging needs nothing but the folders.

use super::compressed::{compress, decompress};
use super::folder::SHARD_INDEX;
use crate::figures::RunId;
use crate::results::{FailedRun, group_failures};
use crate::row::RowHeading;
use hopcache_core::NodeId;
use hopcache_diagnostics::{Error, Result};
use hopcache_formats::write::write_file;
use hopcache_sim::topology::{Link, Network, Node, Role};
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;
use std::fs;
use std::path::Path;
use std::sync::Arc;

/// The outline of a whole study, and which runs of one shard failed.
pub struct ShardIndex {
    /// The swept keys.
    pub swept: Vec<String>,
    /// Every row of the whole study.
    pub rows: Vec<RowHeading>,
    /// Whether the study has `warmup = "auto"` at every point.
    pub has_automatic_warmup: bool,
    /// The runs of this shard that failed.
    pub failures: Vec<(RunId, Error)>,
}

#[derive(Deserialize, Serialize)]
struct StoredIndex {
    swept: Vec<String>,
    #[serde(rename = "warms_up_by_itself")]
    has_automatic_warmup: bool,
    /// Each is a run, its error's text, and whether bad input caused the error.
    failures: Vec<(RunId, String, bool)>,
    rows: Vec<StoredRow>,
    networks: Vec<StoredNetwork>,
}

#[derive(Deserialize, Serialize)]
struct StoredRow {
    point: usize,
    swept: Vec<Json>,
    label: String,
    name: String,
    params: Json,
    replications: u64,
    /// A position in [`StoredIndex::networks`].
    network: usize,
}

/// As much of a network as results show.
#[derive(Deserialize, Serialize)]
struct StoredNetwork {
    nodes: Vec<StoredNode>,
    links: Vec<[u32; 2]>,
}

#[derive(Deserialize, Serialize)]
struct StoredNode {
    name: String,
    role: String,
    label: Option<String>,
    position: Option<[f64; 2]>,
}

impl StoredNetwork {
    fn of(network: &Network) -> Self {
        let nodes = network.nodes().iter().map(|node| StoredNode {
            name: node.name.clone(),
            role: node.role.name().into(),
            label: node.label.clone(),
            position: node.position,
        });
        let links = network.links().iter();
        Self {
            nodes: nodes.collect(),
            links: links.map(|link| link.ends.map(|NodeId(id)| id)).collect(),
        }
    }

    /// `None` if it is damaged.
    fn into_network(self) -> Option<Arc<Network>> {
        let mut nodes = Vec::new();
        for stored in self.nodes {
            let mut roles = Role::ALL.into_iter();
            let role = roles.find(|role| role.name() == stored.role)?;
            let node = nodes.push_mut(Node::new(stored.name, role));
            node.label = stored.label;
            node.position = stored.position;
        }
        let mut links = Vec::new();
        for [a, b] in self.links {
            if a.max(b) as usize >= nodes.len() {
                return None;
            }
            links.push(Link::new(NodeId(a), NodeId(b), 1.0, 1.0));
        }
        Some(Arc::new(Network::new(nodes, links)))
    }
}

impl ShardIndex {
    /// Writes it to a shard's folder. Rows that share a network share it in the file too.
    pub fn write(&self, folder: &Path) -> Result<()> {
        let mut networks: Vec<&Arc<Network>> = Vec::new();
        let mut rows = Vec::new();
        for row in &self.rows {
            let is_same = |known: &&Arc<Network>| Arc::ptr_eq(known, &row.network);
            let network = networks.iter().rposition(is_same).unwrap_or_else(|| {
                networks.push(&row.network);
                networks.len() - 1
            });
            rows.push(StoredRow {
                point: row.point,
                swept: row.swept.clone(),
                label: row.label.clone(),
                name: row.name.clone(),
                params: row.params.clone(),
                replications: row.replications,
                network,
            });
        }

        let stored = StoredIndex {
            swept: self.swept.clone(),
            has_automatic_warmup: self.has_automatic_warmup,
            failures: self
                .failures
                .iter()
                .map(|(id, error)| (*id, error.to_string(), error.is_bad_input()))
                .collect(),
            rows,
            networks: networks
                .into_iter()
                .map(|network| StoredNetwork::of(network))
                .collect(),
        };
        write_file(&folder.join(SHARD_INDEX), |out| {
            out.write_all(&compress(&stored)?)
        })
    }

    /// Reads the index of a shard's folder. It is `None` unless the folder has an undamaged index for
    /// a study of `run_count` runs.
    pub fn read(folder: &Path, run_count: usize) -> Option<Self> {
        let stored: StoredIndex = decompress(&fs::read(folder.join(SHARD_INDEX)).ok()?)?;
        let networks = stored.networks.into_iter().map(StoredNetwork::into_network);
        let networks: Vec<_> = networks.collect::<Option<_>>()?;
        let mut rows = Vec::new();
        for row in stored.rows {
            rows.push(RowHeading {
                point: row.point,
                swept: row.swept,
                label: row.label,
                name: row.name,
                params: row.params,
                replications: row.replications,
                network: networks.get(row.network)?.clone(),
            });
        }
        if rows.iter().map(|row| row.replications).sum::<u64>() != run_count as u64 {
            return None;
        }

        let failures = stored.failures.into_iter();
        Some(Self {
            swept: stored.swept,
            rows,
            has_automatic_warmup: stored.has_automatic_warmup,
            failures: failures
                .map(|(id, text, is_bad_input)| (id, Error::relayed(&text, is_bad_input)))
                .collect(),
        })
    }

    /// What messages call a run of the study.
    pub fn run_title(&self, id: RunId) -> String {
        self.rows[id.row].run_title(&self.swept, id.replication)
    }

    /// Each distinct error once, with the runs that it ended.
    pub fn grouped_failures(&self) -> Vec<Error> {
        group_failures(self.failures.iter().map(|(id, error)| FailedRun {
            error: error.clone(),
            title: self.run_title(*id),
        }))
    }
}
