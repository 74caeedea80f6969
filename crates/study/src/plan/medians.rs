//! The k-median problem: the sites that bring a set of nodes nearest to one of them.

use hopcache_core::NodeId;
use hopcache_diagnostics::{Error, Result};
use hopcache_sim::network::Network;

/// The most candidates times nodes, since every candidate needs its routes.
const PAIRS: usize = 25_000_000;

/// The weight of the route from each of `nodes` to `site`. No route counts as very far.
pub(super) fn distances(network: &Network, site: NodeId, nodes: &[NodeId]) -> Vec<f64> {
    let all = network.distances(site);
    nodes
        .iter()
        .map(|node| all[node.index()].min(1 << 52) as f64)
        .collect()
}

/// Chooses greedily, and then swaps one site at a time while that helps. That is within five times
/// the best by Arya et al. (2004), and usually far nearer. Ties go by node order.
pub(super) fn choose(
    network: &Network,
    candidates: &[NodeId],
    served: &[NodeId],
    count: usize,
) -> Result<Vec<NodeId>> {
    if candidates.len() * network.nodes().len() > PAIRS {
        let error = Error::new(format!(
            "k-median takes at most {PAIRS} candidates times nodes"
        ));
        return Err(error.help("choose by degree, or give a table"));
    }
    let rows: Vec<_> = candidates
        .iter()
        .map(|&site| distances(network, site, served))
        .collect();
    let cost_with = |nearest: &[f64], site: usize| -> f64 {
        nearest
            .iter()
            .zip(&rows[site])
            .map(|(a, b)| a.min(*b))
            .sum()
    };
    let nearest_of = |sites: &[usize]| -> Vec<f64> {
        (0..served.len())
            .map(|node| {
                sites
                    .iter()
                    .map(|&site| rows[site][node])
                    .fold(f64::INFINITY, f64::min)
            })
            .collect()
    };
    let best_beside = |sites: &[usize], nearest: &[f64]| {
        let free = (0..rows.len()).filter(|site| !sites.contains(site));
        free.map(|site| (cost_with(nearest, site), site))
            .min_by(|a, b| a.0.total_cmp(&b.0))
    };
    let mut sites = Vec::new();
    while sites.len() < count
        && let Some((_, site)) = best_beside(&sites, &nearest_of(&sites))
    {
        sites.push(site);
    }
    let mut unchanged = 0;
    while unchanged < sites.len() {
        let old = sites.remove(0);
        let nearest = nearest_of(&sites);
        let better = best_beside(&sites, &nearest).filter(|best| best.0 < cost_with(&nearest, old));
        unchanged = if better.is_some() { 0 } else { unchanged + 1 };
        sites.push(better.map_or(old, |best| best.1));
    }
    sites.sort_unstable();
    Ok(sites.into_iter().map(|site| candidates[site]).collect())
}
