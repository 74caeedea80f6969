//! The delays and the routing weights of a graph's links.

use super::draft::NetworkDraft;
use super::roles::Endpoints;
use crate::document::{Field, Section};
use crate::inputs::Inputs;
use crate::key::prelude::*;
use hopcache_diagnostics::{Result, quote};
use hopcache_formats::limits;
use hopcache_formats::map::{self, Graph, LinkAttributes};
use hopcache_sim::topology::Role;
use std::collections::HashMap;

keys! { pub(super) LINK_COST_KEYS:
    /// The one-way delay of every link. `"file"` takes the map's delays, and `"coordinates"`
    /// computes them from the distances between the nodes.
    pub(super) DELAY: Contextual = "delay", TIME_MS, Optional("the map's");
    /// Multiplies the delays that come from the map or its distances, as when they are in another
    /// unit.
    pub(super) DELAY_SCALE: f64 = "delay_scale", Number(1e-9, 1e9), Optional("1");
    /// The one-way delay of the clients' links.
    CLIENT_DELAY: f64 = "client_delay", DELAY_MS, Optional("1 ms if attached");
    /// The one-way delay of the origins' links.
    ORIGIN_DELAY: f64 = "origin_delay", DELAY_MS, Optional("1 ms if attached");
    /// What routes minimise: the map's link weights, the delay, or the number of hops.
    pub(super) WEIGHT: WeightSource = "weight", Choice("choice", WEIGHT_SOURCES),
        Optional("the map's weights, or the delay");
    /// The routing weight of the origins' links.
    ORIGIN_WEIGHT: f64 = "origin_weight", Number(0.0, 1e9), Optional("as for other links");
    /// A second map with the same links, from which the routing weights are taken.
    pub(super) WEIGHTS_FILE: Contextual = "weights", Shape::Path, Optional("");
}

#[derive(Clone, Copy)]
pub(super) enum WeightSource {
    File,
    Delay,
    Hops,
}

const WEIGHT_SOURCES: &[(&str, WeightSource)] = &[
    ("file", WeightSource::File),
    ("delay", WeightSource::Delay),
    ("hops", WeightSource::Hops),
];

/// Where a graph came from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum GraphSource {
    Map,
    Generator,
}

/// The delay and the weight of each link of a graph.
pub(super) struct LinkCosts {
    pub delays_ms: Vec<f64>,
    /// `None` if each link's weight is its delay.
    weights: Option<Vec<f64>>,
    /// Whether the delays are those that the map states.
    are_delays_of_map: bool,
    /// Whether the map is from a tool in which clients and origins run on routers.
    has_applications: bool,
}

impl LinkCosts {
    pub fn read(
        graph: &mut Graph,
        source: GraphSource,
        table: &Section,
        inputs: &Inputs,
    ) -> Result<Self> {
        if let Some(path) = WEIGHTS_FILE.given(table) {
            copy_weights(graph, &path, inputs)?;
        }
        let delay = DELAY.given(table);
        if source == GraphSource::Map
            && delay
                .as_ref()
                .is_some_and(|delay| delay.value().is_word("coordinates"))
        {
            graph.fill_in_lengths();
        }
        let mut delays_ms = match &delay {
            Some(field) => read_delays(field, graph, table)?,
            None => default_delays(graph, source, table),
        };
        scale_delays(&mut delays_ms, graph, table)?;
        let weights = read_weights(graph, table)?;
        Ok(Self {
            delays_ms,
            weights,
            are_delays_of_map: delay.is_none_or(|delay| delay.value().is_word("file"))
                && graph.links.iter().any(|(_, link)| link.delay_ms.is_some()),
            has_applications: graph.applications.is_some(),
        })
    }

    pub fn weight(&self, link: usize) -> f64 {
        self.weights.as_ref().unwrap_or(&self.delays_ms)[link]
    }

    /// Applies the keys for the links of the clients, or for those of the origins.
    pub fn apply_to_access_links(
        &self,
        endpoints: &Endpoints,
        table: &Section,
        draft: &mut NetworkDraft,
    ) -> Result<()> {
        let role = endpoints.role;
        let (mut delay, weight) = match role {
            Role::Origin => (ORIGIN_DELAY.read(table)?, ORIGIN_WEIGHT.read(table)?),
            _ => (CLIENT_DELAY.read(table)?, None),
        };
        let are_attached = endpoints.own.is_empty();
        if delay.is_some() && endpoints.are_from_map && !are_attached && self.are_delays_of_map {
            log::warn!(
                "{}: `{role}_delay` replaces the delays that the map gives the links of its {role}s",
                table.place(),
                role = role.name()
            );
        }
        // A study that puts its consumers on their routers, as ndnSIM does, means the same of its
        // producers.
        if self.has_applications && are_attached && CLIENT_DELAY.read(table)? == Some(0.0) {
            delay.get_or_insert(0.0);
        }
        for link in draft.links_of_role(role) {
            link.delay_ms = delay.unwrap_or(link.delay_ms);
            if let Some(weight) = weight {
                link.weight = weight;
            } else if self.weights.is_none() {
                link.weight = link.delay_ms;
            }
        }
        Ok(())
    }
}

fn scale_delays(delays_ms: &mut [f64], graph: &Graph, table: &Section) -> Result<()> {
    let (Some(scale), Some(field)) = (DELAY_SCALE.read(table)?, DELAY_SCALE.given(table)) else {
        return Ok(());
    };
    let has_delay = |link: &LinkAttributes| link.delay_ms.or(link.length_km).is_some();
    if DELAY.given(table).is_some_and(|delay| !delay.is_keyword())
        || !graph.links.iter().any(|(_, link)| has_delay(link))
    {
        let error = field.error("no delay comes from a map, so there is none to scale");
        return Err(error.help("remove this, and give `delay` the value that you want"));
    }
    for delay in delays_ms {
        *delay = limits::link_value(*delay * scale).map_err(|error| field.locate(error))?;
    }
    Ok(())
}

/// Takes the weights from a second map with the same links. Rocketfuel publishes them that way.
fn copy_weights(graph: &mut Graph, path: &Field, inputs: &Inputs) -> Result<()> {
    let sorted_names = |graph: &Graph, ends: [u32; 2]| {
        let mut names = ends.map(|end| graph.nodes[end as usize].name.clone());
        names.sort();
        names
    };
    let other = map::read(&inputs.find(path)?)?;
    let mut weights = HashMap::new();
    for (ends, metrics) in &other.links {
        // A file with one number for each link is read as having delays.
        let weight = metrics.weight.or(metrics.delay_ms);
        weights.insert(sorted_names(&other, *ends), weight);
    }

    for index in 0..graph.links.len() {
        let names = sorted_names(graph, graph.links[index].0);
        let Some(&Some(weight)) = weights.get(&names) else {
            let [a, b] = names.map(|name| quote(&name));
            let error = path.error(format!("it has no weight for the link {a} to {b}"));
            return Err(error.help("it must list the same links as the map"));
        };
        graph.links[index].1.weight = Some(weight);
    }
    Ok(())
}

/// A value for every link, or `None` if no link has one. A link that lacks the value takes the mean
/// of the others, with a warning that calls the value `what`.
fn values_or_mean(
    graph: &Graph,
    table: &Section,
    what: &str,
    value_of: impl Fn(&LinkAttributes) -> Option<f64>,
) -> Option<Vec<f64>> {
    let values: Vec<_> = graph.links.iter().map(|link| value_of(&link.1)).collect();
    let known_count = values.iter().flatten().count();
    if known_count == 0 {
        return None;
    }
    let mean = values.iter().flatten().sum::<f64>() / known_count as f64;
    if known_count < values.len() {
        log::warn!(
            "{}: {} links have no {what}; they take the mean of the others, {mean:.2}",
            table.place(),
            values.len() - known_count
        );
    }
    Some(values.iter().map(|value| value.unwrap_or(mean)).collect())
}

fn delays_of_file(graph: &Graph, table: &Section) -> Option<Vec<f64>> {
    values_or_mean(graph, table, "delay in ms", |link| link.delay_ms)
}

fn delays_of_distances(graph: &Graph, table: &Section) -> Option<Vec<f64>> {
    values_or_mean(
        graph,
        table,
        "coordinates for a delay in ms",
        LinkAttributes::delay_of_length_ms,
    )
}

/// The delays if the study has no `delay`: the map's, or else those of the distances, or else 1 ms.
fn default_delays(graph: &Graph, source: GraphSource, table: &Section) -> Vec<f64> {
    if let Some(delays) = delays_of_file(graph, table) {
        return delays;
    }
    let (delays, explanation) = match delays_of_distances(graph, table) {
        Some(delays) => (
            delays,
            "they are reckoned from distance, at 200 km a millisecond",
        ),
        None => (vec![1.0; graph.links.len()], "every link takes 1 ms"),
    };
    if source == GraphSource::Map && !delays.is_empty() {
        log::info!("{}: the map gives no delays; {explanation}", table.place());
    }
    delays
}

fn read_delays(field: &Field, graph: &Graph, table: &Section) -> Result<Vec<f64>> {
    if !field.is_keyword() {
        return Ok(vec![field.delay_ms()?; graph.links.len()]);
    }
    let delays = match field.word(&["file", "coordinates"])? {
        "file" => delays_of_file(graph, table),
        _ => delays_of_distances(graph, table),
    };
    delays.ok_or_else(|| {
        let error = field.error("the map does not give this");
        error.help("give a constant, such as \"2 ms\"")
    })
}

/// The weight of each link, or `None` if each link's weight is its delay.
fn read_weights(graph: &Graph, table: &Section) -> Result<Option<Vec<f64>>> {
    let of_file = || values_or_mean(graph, table, "weight", |link| link.weight);
    let (Some(source), Some(field)) = (WEIGHT.read(table)?, WEIGHT.given(table)) else {
        return Ok(of_file());
    };
    match source {
        WeightSource::File => of_file().map(Some).ok_or_else(|| {
            let error = field.error("the map gives no weights");
            error.help("use \"delay\" or \"hops\"")
        }),
        WeightSource::Delay => Ok(None),
        WeightSource::Hops => Ok(Some(vec![1.0; graph.links.len()])),
    }
}
