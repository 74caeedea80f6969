//! The expected requests of a class of synthetic demand.

use hopcache_core::NodeId;
use hopcache_sim::network::{Network, Role};
use hopcache_sim::workload::{Class, Popularity, Zipf};

/// Its law, if every client follows the same ranking at all times.
pub(crate) fn steady(class: &Class) -> Option<Zipf> {
    match &class.popularity {
        Popularity::Ranked(zipf, drift) if drift.change_at.is_empty() && drift.regional == 0.0 => {
            Some(*zipf)
        }
        _ => None,
    }
}

/// Whether what is asked for says nothing of who asks.
pub(crate) fn is_alike_everywhere(class: &Class) -> bool {
    match &class.popularity {
        Popularity::Ranked(_, drift) => drift.regional == 0.0,
        Popularity::ShotNoise(..) => true,
        _ => false,
    }
}

/// The clients that ask, each with its share of the requests.
pub(crate) fn audience(class: &Class, network: &Network) -> Vec<(NodeId, f64)> {
    let mut members: Vec<_> = class
        .audience
        .iter()
        .map(|member| (member.client, member.weight))
        .collect();
    if members.is_empty() {
        members.extend(
            network
                .with_role(Role::Client)
                .into_iter()
                .map(|client| (client, 1.0)),
        );
    }
    let total: f64 = members.iter().map(|member| member.1).sum();
    members
        .into_iter()
        .filter(|member| member.1 > 0.0)
        .map(|(client, weight)| (client, weight / total))
        .collect()
}

/// For each chunk, the share of viewers who ask for it.
pub(crate) fn reach_of_chunks(class: &Class) -> impl Iterator<Item = f64> {
    std::iter::successors(Some(1.0), |share| Some(share * class.retention))
        .take(class.chunks as usize)
}
