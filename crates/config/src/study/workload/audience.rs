//! Which clients make the requests of a synthetic class, and how many each makes.

use crate::document::{Field, Section};
use crate::key::prelude::*;
use crate::study::node_rule::{Candidates, NODE_RULE, TrackedSeed};
use hopcache_diagnostics::Result;
use hopcache_sim::topology::{Network, Role};
use hopcache_sim::workload::AudienceMember;

const MAX_WEIGHT: f64 = 1e12;

keys! { pub(super) AUDIENCE_KEYS:
    /// The clients that make these requests.
    CLIENTS: Contextual = "clients", NODE_RULE, Optional("all");
    /// Makes clients unequal: the i-th client in node order gets the weight 1 / i^`client_skew`.
    CLIENT_SKEW: f64 = "client_skew", Number(0.0, 10.0), Defaulted("0");
    /// The weights of some clients, by name or pattern. A client's share of the requests is in
    /// proportion to its weight.
    CLIENT_WEIGHTS: Contextual = "client_weights", Shape::Map(&Shape::Number(0.0, MAX_WEIGHT)),
        Optional("1");
}

/// How clients are grouped into regions, each of which has its own popularity ranking.
enum Regions {
    /// This many regions of consecutive clients.
    Count(u64),
    /// One region for each cluster of the topology.
    Clusters,
}

/// `regions` is the value of the key of that name.
pub(super) fn read(
    table: &Section,
    regions: Option<Field>,
    network: &Network,
    seed: u64,
) -> Result<Vec<AudienceMember>> {
    let seed = TrackedSeed::new(seed);
    let mut clients = Candidates::with_role(network, Role::Client, &seed);
    if let Some(rule) = CLIENTS.given(table) {
        clients.nodes = clients.choose(&rule, "audience")?;
    }
    let client_count = clients.nodes.len() as u64;
    let skew = CLIENT_SKEW.read(table)?;
    let regions = match regions {
        Some(field) => read_regions(&field, network, client_count)?,
        None => Regions::Count(client_count),
    };

    let mut audience = Vec::new();
    for (&client, index) in clients.nodes.iter().zip(0u64..) {
        audience.push(AudienceMember {
            client,
            weight: libm::pow((index + 1) as f64, -skew),
            region: match regions {
                Regions::Count(count) => (index * count / client_count) as u32,
                Regions::Clusters => network.cluster(client),
            },
        });
    }
    if let Some(weights) = CLIENT_WEIGHTS.read_with(table, Field::section)? {
        apply_weights(&weights, &clients, &mut audience)?;
    }
    Ok(audience)
}

fn read_regions(field: &Field, network: &Network, client_count: u64) -> Result<Regions> {
    if field.text().is_err() {
        return field.whole(1..=client_count).map(Regions::Count);
    }
    if network.nodes()[0].cluster.is_none() {
        let error = field.error("the topology has no clusters");
        return Err(error.help("give a number of regions"));
    }
    field.word(&["clusters"])?;
    Ok(Regions::Clusters)
}

fn apply_weights(
    weights: &Section,
    clients: &Candidates,
    audience: &mut [AudienceMember],
) -> Result<()> {
    /// Below this, a weight is too small to draw from.
    const NEGLIGIBLE: f64 = 1e-100;

    for (pattern, field) in weights.entries() {
        let matching = clients.matching(pattern, &field)?;
        let weight = field.number(0.0..=MAX_WEIGHT)?;
        for member in audience.iter_mut() {
            if matching.contains(&member.client) {
                member.weight = weight;
            }
        }
    }
    if audience.iter().all(|member| member.weight < NEGLIGIBLE) {
        let error = weights.error("every client has weight 0");
        return Err(error.help("give one a weight"));
    }
    Ok(())
}
