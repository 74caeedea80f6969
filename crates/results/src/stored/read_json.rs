//! Reads results back from their JSON.

use super::folder::{MANIFEST, RESULTS_JSON};
use super::json::FORMAT_VERSION;
use super::manifest::Manifest;
use crate::listings::Listings;
use crate::results::Results;
use crate::row::{Cell, Column, ColumnSamples, Row, RowHeading};
use crate::statistics::Estimate;
use hopcache_core::NodeId;
use hopcache_diagnostics::{Error, Place, Result, pick, quote};
use hopcache_formats::read_text;
use hopcache_sim::topology::{Link, Network, Node, Role};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::value::RawValue;
use serde_json::{Map, Value as Json};
use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

const MAX_FILE_BYTES: u64 = 16 << 30;

/// The part of the file that every version has.
#[derive(Deserialize)]
struct VersionOnly {
    format_version: u32,
}

#[derive(Deserialize)]
struct ResultsFile<'a> {
    swept: Vec<String>,
    failures: Vec<String>,
    /// The first release wrote none.
    #[serde(default)]
    warnings: Vec<String>,
    /// The rows, which are parsed one at a time to save memory.
    #[serde(borrow)]
    results: Vec<&'a RawValue>,
}

impl Results {
    /// Reads what [`write_json`](Self::write_json) wrote.
    pub fn read(path: &Path) -> Result<Self> {
        let text = read_text(path, MAX_FILE_BYTES)?;
        let place = Place::file(path);
        let damaged = |line: usize, error: Error| {
            error
                .about("these are not whole results")
                .at(&place.line(line as u64, ""))
                .help("restore the file, or run the study again with the same --out")
        };
        let unreadable =
            |error: serde_json::Error| damaged(error.line(), Error::new(error.to_string()));

        let VersionOnly { format_version } = serde_json::from_str(&text).map_err(unreadable)?;
        if format_version != FORMAT_VERSION {
            let error = place.error(format!(
                "these results have format {format_version}, and this version reads \
                 {FORMAT_VERSION}"
            ));
            return Err(error.help("use the version of hopcache that wrote them, or a later one"));
        }

        let file: ResultsFile = serde_json::from_str(&text).map_err(unreadable)?;
        let mut rows = Vec::new();
        for raw in file.results {
            let row = read_row(raw.get(), &file.swept, rows.last());
            rows.push(row.map_err(|error| damaged(line_of(raw.get(), &text), error))?);
        }
        if rows.is_empty() {
            return Err(damaged(1, Error::new("there are no rows")));
        }
        let failures = file.failures.iter();
        let failures = failures.map(|text| Error::relayed(text, false)).collect();
        Ok(Self::from_parts(file.swept, rows, failures, file.warnings))
    }

    /// Reads the results in a folder, and logs their warnings again. Nothing there is changed.
    pub fn in_folder(folder: &Path) -> Result<Self> {
        Self::check_finished(folder)?;
        let results = Self::read(&folder.join(RESULTS_JSON))?;
        results.log_stored_warnings(folder);
        Ok(results)
    }

    /// Refuses a folder that holds no finished results, and says why it holds none.
    pub fn check_finished(folder: &Path) -> Result<()> {
        if folder.join(RESULTS_JSON).exists() {
            return Ok(());
        }
        let help = match Manifest::read(&folder.join(MANIFEST)).map(|manifest| manifest.shard) {
            Ok(Some(_)) => "it holds one shard; join them all with `hopcache merge`",
            Ok(None) => {
                "its study has not finished; run it again with the same --out, and it goes on"
            }
            Err(_) => "name a folder that `hopcache run STUDY.toml --out` has written",
        };
        let folder = folder.display();
        Err(Error::new(format!("there is no {RESULTS_JSON} in {folder}")).help(help))
    }

    /// Logs the warnings of results that were read from `folder`, and says if other code made them.
    pub fn log_stored_warnings(&self, folder: &Path) {
        if let Ok(manifest) = Manifest::read(&folder.join(MANIFEST)) {
            manifest.warn_if_from_other_build(folder);
        }
        self.log_warnings(&folder.display().to_string(), false);

        // The parameter `copies` came with the correction, so it dates results that have lost their
        // manifest too.
        let is_uncorrected_cpul =
            |row: &Row| row.heading.name == "cpul" && row.heading.params.get("copies").is_none();
        if self.rows().iter().any(is_uncorrected_cpul) {
            log::warn!(
                "these figures of cpul are from before its placement was corrected; see \
                 docs/upgrading.md"
            );
        }
    }
}

/// The line, from 1, on which a slice of `text` starts.
fn line_of(slice: &str, text: &str) -> usize {
    let offset = slice.as_ptr().addr() - text.as_ptr().addr();
    1 + text[..offset].matches('\n').count()
}

/// A JSON object. Its labels are taken out one by one, until only figures are left.
#[derive(Deserialize)]
struct Object(Map<String, Json>);

impl Object {
    /// A missing key reads as `null`.
    fn take<T: DeserializeOwned>(&mut self, key: &str) -> Result<T> {
        let value = self.0.shift_remove(key).unwrap_or_default();
        serde_json::from_value(value)
            .map_err(|error| Error::new(format!("{}: {error}", quote(key))))
    }

    /// Takes a list, unless the key is missing or is a scheme's counter.
    fn take_list<T: DeserializeOwned>(&mut self, key: &str) -> Result<Option<Vec<T>>> {
        match self.0.get(key) {
            Some(Json::Array(_)) => self.take(key),
            _ => Ok(None),
        }
    }

    fn into_samples(mut self) -> Result<Vec<ColumnSamples>> {
        let columns: Vec<_> = self.0.keys().cloned().collect();
        let mut samples = Vec::new();
        for column in columns {
            let values = self.take(&column)?;
            samples.push(ColumnSamples { column, values });
        }
        Ok(samples)
    }

    fn into_cells(self) -> Result<Vec<Cell>> {
        let mut cells = Vec::new();
        for (name, value) in &self.0 {
            let of_column = name.strip_suffix("_ci95");
            if of_column.is_some_and(|column| self.0.contains_key(column)) {
                continue;
            }
            if !value.is_number() && !value.is_null() {
                return Err(Error::new(format!("{} is not a number", quote(name))));
            }
            let interval = self.0.get(&format!("{name}_ci95"));
            let ci95 = interval.and_then(Json::as_f64);
            cells.push(Cell {
                column: Column {
                    name: name.clone().into(),
                    is_ratio: interval.is_some(),
                },
                estimate: value.as_f64().map(|mean| Estimate { mean, ci95 }),
            });
        }
        Ok(cells)
    }
}

/// A row shares the network of the `previous` one if the two are equal.
fn read_row(text: &str, swept_keys: &[String], previous: Option<&Row>) -> Result<Row> {
    let mut object: Object =
        serde_json::from_str(text).map_err(|error| Error::new(error.to_string()))?;
    let swept_value = |key| object.0.get(key).cloned().unwrap_or_default();
    let swept = swept_keys.iter().map(swept_value).collect();
    // This is taken before the swept keys are removed, because it may be one of them.
    let replications = object.take("replications")?;
    object.0.retain(|key, _| !swept_keys.contains(key));

    let mut nodes: Vec<Object> = object.take("nodes")?;
    let mut links: Vec<Object> = object.take("links")?;
    let network = take_network(&mut nodes, &mut links)?;
    let network = match previous.map(|row| &row.heading.network) {
        Some(known) if known.nodes() == network.nodes() && known.links() == network.links() => {
            known.clone()
        }
        _ => Arc::new(network),
    };

    let cells_of = |objects: Vec<Object>| -> Result<Vec<_>> {
        objects.into_iter().map(Object::into_cells).collect()
    };
    Ok(Row {
        listings: Listings {
            stored_contents: object.take_list("stored_contents")?,
            handed_back: object.take_list("handed_back")?.unwrap_or_default(),
        },
        heading: RowHeading {
            point: object.take::<usize>("point")?.saturating_sub(1),
            swept,
            label: object.take("scheme")?,
            name: object.take("name")?,
            params: object.take("parameters")?,
            replications,
            network,
        },
        by_replication: match object.take::<Option<Object>>("by_replication")? {
            Some(columns) => columns.into_samples()?,
            None => Vec::new(),
        },
        time_series: object.take("timeline")?,
        latency_distribution: object.take("latency_distribution")?,
        nodes: cells_of(nodes)?,
        links: cells_of(links)?,
        caveats: Vec::new(),
        cells: object.into_cells()?,
    })
}

/// Takes the labels out of a row's nodes and link directions, and makes a network of them.
fn take_network(node_objects: &mut [Object], direction_objects: &mut [Object]) -> Result<Network> {
    let roles = Role::ALL.map(|role| (role.name(), role));
    let mut nodes = Vec::new();
    let mut ids = HashMap::new();
    for (object, id) in node_objects.iter_mut().zip(0..) {
        let role = pick("role", &object.take::<String>("role")?, &roles)?;
        let node = nodes.push_mut(Node::new(object.take::<String>("node")?, role));
        node.label = object.take("label")?;
        node.position = object.take("position")?;
        ids.insert(node.name.clone(), NodeId(id));
    }

    let take_end = |object: &mut Object, key| {
        let name: String = object.take(key)?;
        let id = ids.get(&name).copied();
        id.ok_or_else(|| Error::new(format!("there is no node {}", quote(&name))))
    };
    let mut links = Vec::new();
    for pair in direction_objects.chunks_mut(2) {
        let mut directions = Vec::new();
        for object in pair {
            directions.push((take_end(object, "from")?, take_end(object, "to")?));
        }
        match directions[..] {
            [(a, b), back] if back == (b, a) && a != b => links.push(Link::new(a, b, 1.0, 1.0)),
            _ => {
                let message = "a link's two directions do not follow each other";
                return Err(Error::new(message));
            }
        }
    }
    Ok(Network::new(nodes, links))
}
