//! The parts of a run's results that are lists and not figures: what the caches hold at the end, and
//! what the scheme has handed back.

use crate::{ResultLine, ResultTable, Results};
use hopcache_core::scheme::Learnt;
use hopcache_core::{Key, KeyMap};
use hopcache_diagnostics::{Error, Result};
use hopcache_sim::workload::Workload;
use hopcache_sim::{RunCounts, Scenario};
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

/// One item in one cache.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct StoredCopy {
    /// The run's replication, from 1.
    pub replication: u64,
    /// The name of the router.
    pub node: String,
    /// The item's id: a number, or the text that a trace has for it.
    pub content: Json,
    /// The item's size in bytes.
    pub size: u64,
}

/// One value that the scheme at one router has handed back.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct HandedBackValue {
    /// The run's replication, from 1.
    pub replication: u64,
    /// The name of the router.
    pub node: String,
    /// The classes of the cache's share, if caches are divided.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub share: Option<String>,
    /// The name that the scheme gave the value.
    pub name: String,
    /// The value.
    pub value: Json,
}

/// The lists of one run, or of all the runs of a row.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct Listings {
    /// What the caches hold, if the study asks for that.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stored_contents: Option<Vec<StoredCopy>>,
    /// What the scheme has handed back.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub handed_back: Vec<HandedBackValue>,
}

fn to_json(value: &Learnt) -> Json {
    match value {
        Learnt::Number(number) => json!(number),
        Learnt::Numbers(numbers) => json!(numbers),
        Learnt::Text(text) => json!(text),
        Learnt::Json(text) => serde_json::from_str(text).unwrap_or_else(|_| json!(text)),
        _ => Json::Null,
    }
}

fn stored_copies(
    scenario: &Scenario,
    outcome: &RunCounts,
    replication: u64,
) -> Result<Vec<StoredCopy>> {
    let items = || outcome.caches.iter().flat_map(|cache| &cache.items);
    let names: KeyMap<Key, String> = match &scenario.workload {
        Workload::Trace(replay) => replay.trace.names_of(items().map(|item| item.key))?,
        _ => KeyMap::default(),
    };
    let mut copies = Vec::new();
    for (node, cache) in scenario.network.nodes().iter().zip(&outcome.caches) {
        copies.extend(cache.items.iter().map(|item| {
            StoredCopy {
                replication,
                node: node.name.clone(),
                content: names
                    .get(&item.key)
                    .map_or(json!(item.key), |name| json!(name)),
                size: item.size,
            }
        }));
    }
    Ok(copies)
}

impl Listings {
    /// The lists of one replication, counted from 0.
    pub fn of_run(
        scenario: &Scenario,
        outcome: &RunCounts,
        replication: u64,
        lists_contents: bool,
    ) -> Result<Self> {
        let replication = replication + 1;
        let shares = scenario.model.shares.as_ref();
        let handed_back = (outcome.handed_back.iter()).map(|(key, value)| HandedBackValue {
            replication,
            node: scenario.network.name(key.node).into(),
            share: shares.map(|shares| shares.names[key.share].clone()),
            name: key.name.clone(),
            value: to_json(value),
        });
        let copies = lists_contents.then(|| stored_copies(scenario, outcome, replication));
        Ok(Self {
            stored_contents: copies.transpose()?,
            handed_back: handed_back.collect(),
        })
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.stored_contents.is_none() && self.handed_back.is_empty()
    }

    /// Appends the lists of another run.
    pub(crate) fn append(&mut self, other: &Self) {
        if let Some(copies) = &other.stored_contents {
            let own = self.stored_contents.get_or_insert_default();
            own.extend_from_slice(copies);
        }
        self.handed_back.extend_from_slice(&other.handed_back);
    }
}

impl Results {
    /// One line for each item that a cache holds at the end of each run.
    pub fn stored_contents(&self) -> Result<ResultTable> {
        let mut lines = Vec::new();
        for row in self.rows() {
            let Some(copies) = &row.listings.stored_contents else {
                let error = Error::new("these results do not list what the caches hold");
                return Err(error.help("run the study with list_contents = true"));
            };
            lines.extend(copies.iter().map(|copy| ResultLine {
                point: row.heading.point,
                swept: row.heading.swept.clone(),
                cells: vec![
                    ("scheme", row.scheme().into()),
                    ("node", copy.node.as_str().into()),
                    ("content", copy.content.clone()),
                    ("size", copy.size.into()),
                    ("replication", copy.replication.into()),
                ],
            }));
        }
        Ok(ResultTable {
            swept: self.swept().to_vec(),
            lines,
        })
    }
}
