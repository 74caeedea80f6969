//! Clients that each ask for only a few contents of the catalogue.

use super::arrivals::Arrivals;
use super::sampler::{Alias, Exponential};
use super::{Interests, Member, Zipf};
use hopcache_core::{KeyMap, NodeId, Rng, mix};
use std::collections::BTreeSet;

/// The contents that one client asks for, and the table that chooses among them.
struct Selection {
    contents: Vec<u64>,
    weights: Alias,
}

/// A client's contents, numbered from 0, and their weights. Every set of the same size is equally likely,
/// by Floyd's sampling algorithm.
fn draw(zipf: Zipf, interests: Interests, salt: u64, client: NodeId) -> Vec<(u64, f64)> {
    let mut rng = Rng::new(mix(salt, client.0.into()));
    let count = interests.min + rng.below(interests.max - interests.min + 1);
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
pub(super) struct Restricted {
    zipf: Zipf,
    interests: Interests,
    /// A client's selection follows from this and its id alone. It is drawn at the client's first request.
    salt: u64,
    selections: KeyMap<NodeId, Selection>,
    gaps: Exponential,
    mean_gap: f64,
    time: f64,
}

impl Restricted {
    pub fn new(zipf: Zipf, interests: Interests, rate: f64, salt: u64) -> Self {
        Self {
            zipf,
            interests,
            salt,
            selections: KeyMap::default(),
            gaps: Exponential::new(),
            mean_gap: 1.0 / rate,
            time: 0.0,
        }
    }
}

impl Arrivals for Restricted {
    fn next(&mut self, rng: &mut Rng, Member { client, .. }: Member) -> (f64, u64) {
        self.time += self.gaps.draw(rng) * self.mean_gap;
        let selection = self.selections.entry(client).or_insert_with(|| {
            let (contents, weights) = draw(self.zipf, self.interests, self.salt, client)
                .into_iter()
                .unzip();
            Selection {
                contents,
                weights: Alias::new(weights),
            }
        });
        (
            self.time,
            selection.contents[selection.weights.draw(rng) as usize],
        )
    }

    fn interests_of(&self, client: NodeId) -> Option<Vec<(u64, f64)>> {
        Some(draw(self.zipf, self.interests, self.salt, client))
    }
}
