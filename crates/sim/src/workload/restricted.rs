//! Clients that each ask for only a few contents of the catalogue.

use super::arrivals::{Arrival, ArrivalProcess};
use super::class::{AudienceMember, ContentsPerClient};
use super::sampler::{AliasTable, ExponentialSampler};
use super::zipf::Zipf;
use hopcache_core::{KeyMap, NodeId, Rng, mix};
use std::collections::BTreeSet;

/// The contents that one client asks for, and the table that chooses among them.
struct Selection {
    contents: Vec<u64>,
    weights: AliasTable,
}

/// A client's selection depends only on this salt and the client's id.
fn draw_contents(
    zipf: Zipf,
    per_client: ContentsPerClient,
    salt: u64,
    client: NodeId,
) -> Vec<(u64, f64)> {
    let mut rng = Rng::new(mix(salt, client.0.into()));
    let count = per_client.min + rng.below(per_client.max - per_client.min + 1);
    let mut chosen = BTreeSet::new();
    for last in zipf.contents - count..zipf.contents {
        if !chosen.insert(rng.below(last + 1)) {
            chosen.insert(last);
        }
    }
    chosen
        .into_iter()
        .map(|content| (content, zipf.weight((content + 1) as f64)))
        .collect()
}

/// A Poisson process in which each viewer chooses among the contents of its own client.
pub(super) struct RestrictedArrivals {
    zipf: Zipf,
    per_client: ContentsPerClient,
    /// A client's selection follows from this and its id alone. It is drawn at the client's first
    /// request.
    salt: u64,
    /// Each client's selection is drawn at its first request.
    selections: KeyMap<NodeId, Selection>,
    gaps: ExponentialSampler,
    /// The mean seconds between two viewers.
    mean_gap: f64,
    /// When the last viewer arrived.
    time: f64,
}

impl RestrictedArrivals {
    pub fn new(zipf: Zipf, per_client: ContentsPerClient, rate: f64, salt: u64) -> Self {
        Self {
            zipf,
            per_client,
            salt,
            selections: KeyMap::default(),
            gaps: ExponentialSampler::new(),
            mean_gap: 1.0 / rate,
            time: 0.0,
        }
    }
}

impl ArrivalProcess for RestrictedArrivals {
    fn next(&mut self, rng: &mut Rng, member: AudienceMember) -> Arrival {
        self.time += self.gaps.draw(rng) * self.mean_gap;
        let selection = self.selections.entry(member.client).or_insert_with(|| {
            let drawn = draw_contents(self.zipf, self.per_client, self.salt, member.client);
            let (contents, weights) = drawn.into_iter().unzip();
            Selection {
                contents,
                weights: AliasTable::new(weights),
            }
        });
        let content = selection.contents[selection.weights.draw(rng) as usize];
        Arrival {
            time: self.time,
            content,
        }
    }

    fn contents_of_client(&self, client: NodeId) -> Option<Vec<(u64, f64)>> {
        Some(draw_contents(self.zipf, self.per_client, self.salt, client))
    }
}
