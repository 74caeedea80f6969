//! Reads results back from their JSON.

use super::FORMAT_VERSION;
use crate::results::{Cell, Column};
use crate::{Estimate, Results, Row};
use hopcache_core::NodeId;
use hopcache_diagnostics::{Error, Place, Result, quote};
use hopcache_formats::read_text;
use hopcache_sim::network::{Link, Network, Node, Role};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::value::RawValue;
use serde_json::{Map, Value as Json};
use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

const MOST_BYTES: u64 = 16 << 30;

#[derive(Deserialize)]
struct Version {
    format_version: u32,
}

#[derive(Deserialize)]
struct File<'a> {
    swept: Vec<String>,
    failures: Vec<String>,
    #[serde(default)]
    warnings: Vec<String>,
    #[serde(borrow)]
    results: Vec<&'a RawValue>,
}

/// A JSON object, from which labels are taken until only figures are left.
#[derive(Deserialize)]
struct Object(Map<String, Json>);

impl Object {
    fn take<T: DeserializeOwned>(&mut self, key: &str) -> Result<T> {
        let value = self.0.shift_remove(key).unwrap_or_default();
        serde_json::from_value(value)
            .map_err(|fault| Error::new(format!("{}: {fault}", quote(key))))
    }

    /// Each key, with its list of figures.
    fn lists(mut self) -> Result<Vec<(String, Vec<Option<f64>>)>> {
        let keys: Vec<_> = self.0.keys().cloned().collect();
        keys.into_iter()
            .map(|key| self.take(&key).map(|figures| (key, figures)))
            .collect()
    }

    fn figures(self) -> Result<Vec<Cell>> {
        let is_interval = |name: &str| {
            name.strip_suffix("_ci95")
                .is_some_and(|of| self.0.contains_key(of))
        };
        let cell = |(name, value): (&String, &Json)| {
            if !value.is_number() && !value.is_null() {
                return Err(Error::new(format!("{} is not a number", quote(name))));
            }
            let interval = self.0.get(&format!("{name}_ci95"));
            let estimate = value.as_f64().map(|mean| Estimate {
                mean,
                ci95: interval.and_then(Json::as_f64),
            });
            Ok(Cell {
                column: Column {
                    name: name.clone().into(),
                    is_ratio: interval.is_some(),
                },
                estimate,
            })
        };
        self.0
            .iter()
            .filter(|entry| !is_interval(entry.0))
            .map(cell)
            .collect()
    }
}

/// The network of a row, whose nodes and links are left with their figures alone.
fn read_network(nodes: &mut [Object], directions: &mut [Object]) -> Result<Network> {
    let node = |object: &mut Object| {
        let roles = Role::ALL.map(|role| (role.name(), role));
        let role = hopcache_diagnostics::pick("role", &object.take::<String>("role")?, &roles)?;
        let mut node = Node::new(object.take::<String>("node")?, role);
        (node.label, node.position) = (object.take("label")?, object.take("position")?);
        Ok(node)
    };
    let nodes: Vec<_> = nodes.iter_mut().map(node).collect::<Result<_>>()?;
    let ids: HashMap<_, _> = nodes
        .iter()
        .zip(0..)
        .map(|(node, id)| (node.name.clone(), NodeId(id)))
        .collect();
    let end = |object: &mut Object, key| {
        let name: String = object.take(key)?;
        ids.get(&name)
            .copied()
            .ok_or_else(|| Error::new(format!("there is no node {}", quote(&name))))
    };
    let link = |pair: &mut [Object]| {
        let ends = pair
            .iter_mut()
            .map(|object| Ok([end(object, "from")?, end(object, "to")?]));
        match ends.collect::<Result<Vec<_>>>()?[..] {
            [[a, b], back] if back == [b, a] && a != b => Ok(Link::new(a, b, 1.0, 1.0)),
            _ => Err(Error::new(
                "a link's two directions do not follow each other",
            )),
        }
    };
    let links = directions.chunks_mut(2).map(link).collect::<Result<_>>()?;
    Ok(Network::new(nodes, links))
}

fn read_row(text: &str, keys: &[String], previous: Option<&Row>) -> Result<Row> {
    let mut object: Object =
        serde_json::from_str(text).map_err(|fault| Error::new(fault.to_string()))?;
    let swept = keys
        .iter()
        .map(|key| object.0.get(key).cloned().unwrap_or_default())
        .collect();
    let replications = object.take("replications")?;
    object.0.retain(|key, _| !keys.contains(key));
    let (mut nodes, mut links): (Vec<_>, Vec<_>) = (object.take("nodes")?, object.take("links")?);
    let network = read_network(&mut nodes, &mut links)?;
    let is_same =
        |known: &Arc<Network>| known.nodes() == network.nodes() && known.links() == network.links();
    Ok(Row {
        point: object.take::<usize>("point")?.saturating_sub(1),
        swept,
        label: object.take("scheme")?,
        name: object.take("name")?,
        params: object.take("parameters")?,
        replications,
        by_replication: object
            .take::<Option<Object>>("by_replication")?
            .map_or(Ok(Vec::new()), Object::lists)?,
        timeline: object.take("timeline")?,
        latencies: object.take("latency_distribution")?,
        network: previous
            .map(|row| row.network.clone())
            .filter(is_same)
            .unwrap_or_else(|| network.into()),
        nodes: nodes
            .into_iter()
            .map(Object::figures)
            .collect::<Result<_>>()?,
        links: links
            .into_iter()
            .map(Object::figures)
            .collect::<Result<_>>()?,
        caveats: Vec::new(),
        cells: object.figures()?,
    })
}

impl Results {
    /// Reads what [`Format::Json`](super::Format::Json) wrote.
    pub fn read(path: &Path) -> Result<Self> {
        let (text, file) = (read_text(path, MOST_BYTES)?, Place::file(path));
        let damaged = |line: usize, error: Error| {
            let help = "restore the file, or run the study again with the same --out";
            error
                .about("these are not whole results")
                .at(&file.line(line as u64, ""))
                .help(help)
        };
        let unreadable =
            |fault: serde_json::Error| damaged(fault.line(), Error::new(fault.to_string()));
        let Version { format_version } = serde_json::from_str(&text).map_err(unreadable)?;
        if format_version != FORMAT_VERSION {
            let error = file.error(format!(
                "these results have format {format_version}, and this version reads {FORMAT_VERSION}"
            ));
            return Err(error.help("use the version of hopcache that wrote them, or a later one"));
        }
        let File {
            swept,
            failures,
            warnings,
            results,
        } = serde_json::from_str(&text).map_err(unreadable)?;
        let mut rows = Vec::new();
        for raw in results {
            let line = || {
                1 + text[..raw.get().as_ptr().addr() - text.as_ptr().addr()]
                    .matches('\n')
                    .count()
            };
            rows.push(
                read_row(raw.get(), &swept, rows.last()).map_err(|error| damaged(line(), error))?,
            );
        }
        if rows.is_empty() {
            return Err(damaged(1, Error::new("there are no rows")));
        }
        Ok(Self::new(
            swept,
            rows,
            failures
                .iter()
                .map(|text| Error::relayed(text, false))
                .collect(),
            warnings,
        ))
    }
}
