//! The expected requests of a traffic class: which contents, which chunks, and from which clients.

use hopcache_core::{Key, NodeId};
use hopcache_sim::topology::{Network, Role};
use hopcache_sim::workload::{CLASS_KEYS, Popularity, TrafficClass, Zipf};

/// Chunks that a smaller share of the viewers ask for are left out of approximations.
pub(crate) const MIN_CHUNK_SHARE: f64 = 1e-12;
/// An item with a smaller share of the requests changes no result, and dividing by its rate could
/// overflow.
pub(crate) const MIN_REQUEST_SHARE: f64 = 1e-30;

/// A client, and its share of some set of requests.
#[derive(Clone, Copy)]
pub(crate) struct ClientShare {
    pub client: NodeId,
    pub share: f64,
}

/// The class's Zipf distribution, if every client follows the same ranking at all times.
pub(crate) fn steady_zipf(class: &TrafficClass) -> Option<Zipf> {
    match &class.popularity {
        Popularity::Ranked(zipf, drift) if drift.change_at.is_empty() && drift.regional == 0.0 => {
            Some(*zipf)
        }
        _ => None,
    }
}

/// Whether a request's content is independent of its client.
pub(crate) fn is_independent_of_client(class: &TrafficClass) -> bool {
    match &class.popularity {
        Popularity::Ranked(_, drift) => drift.regional == 0.0,
        Popularity::ShotNoise(..) => true,
        _ => false,
    }
}

/// The clients that make the class's requests. Their shares are positive, and add up to 1.
pub(crate) fn client_shares(class: &TrafficClass, network: &Network) -> Vec<ClientShare> {
    let weights: Vec<_> = if class.audience.is_empty() {
        let clients = network.with_role(Role::Client);
        clients.into_iter().map(|client| (client, 1.0)).collect()
    } else {
        let members = class.audience.iter();
        members
            .map(|member| (member.client, member.weight))
            .collect()
    };
    let total: f64 = weights.iter().map(|&(_, weight)| weight).sum();
    weights
        .into_iter()
        .filter(|&(_, weight)| weight > 0.0)
        .map(|(client, weight)| ClientShare {
            client,
            share: weight / total,
        })
        .collect()
}

/// For each chunk of a content, the share of viewers who ask for it: `retention^chunk`.
pub(crate) fn chunk_shares(class: &TrafficClass) -> impl Iterator<Item = f64> {
    std::iter::successors(Some(1.0), |share| Some(share * class.retention))
        .take(class.chunks as usize)
}

/// The key of a content's first chunk. The class's index and the content both count from 0.
pub(crate) fn first_chunk_key(class_index: usize, class: &TrafficClass, content: u64) -> Key {
    class_index as u64 * CLASS_KEYS + 1 + content * u64::from(class.chunks)
}
