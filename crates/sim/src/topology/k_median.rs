//! The k-median problem: choose `k` sites `S` that minimise `Σ_v min_{s ∈ S} distance(v, s)`, where
//! `v` runs over the nodes to be served.
//!
//! The sites are chosen greedily, and then one at a time is swapped while that lowers the cost. Such
//! a local optimum costs at most five times the minimum (Arya et al., "Local Search Heuristics for
//! k-Median and Facility Location Problems", 2004), and is usually far nearer to it.

use super::Network;
use hopcache_core::NodeId;
use hopcache_diagnostics::{Error, Result};

/// The limit on candidates times nodes. It exists because every candidate needs its routes.
const MAX_PAIRS: usize = 25_000_000;

/// The distance that stands for "no route". It is exact as a float.
const UNREACHABLE: u64 = 1 << 52;

/// Sites are positions in the list of candidates.
struct Problem {
    /// For each site, its distance to each served node.
    distances: Vec<Vec<f64>>,
    served_count: usize,
}

/// A site that could be added to some others, and the total cost with it.
struct Addition {
    site: usize,
    cost: f64,
}

impl Problem {
    /// For each served node, its distance to the nearest of some sites.
    fn nearest(&self, sites: &[usize]) -> Vec<f64> {
        let to_nearest = |node: usize| {
            let distances = sites.iter().map(|&site| self.distances[site][node]);
            distances.fold(f64::INFINITY, f64::min)
        };
        (0..self.served_count).map(to_nearest).collect()
    }

    /// The total cost if `site` joins the sites whose distances are `nearest`.
    fn cost_with(&self, nearest: &[f64], site: usize) -> f64 {
        let pairs = nearest.iter().zip(&self.distances[site]);
        pairs.map(|(old, new)| old.min(*new)).sum()
    }

    /// The best site to add to `sites`, and the first among equals.
    fn best_addition(&self, sites: &[usize], nearest: &[f64]) -> Option<Addition> {
        (0..self.distances.len())
            .filter(|site| !sites.contains(site))
            .map(|site| Addition {
                site,
                cost: self.cost_with(nearest, site),
            })
            .min_by(|a, b| a.cost.total_cmp(&b.cost))
    }
}

/// Chooses `count` of the `candidates` to serve the `served` nodes. The result is in node order.
pub fn k_median(
    network: &Network,
    candidates: &[NodeId],
    served: &[NodeId],
    count: usize,
) -> Result<Vec<NodeId>> {
    if candidates.len() * network.nodes().len() > MAX_PAIRS {
        let error = Error::new(format!(
            "k-median takes at most {MAX_PAIRS} candidates times nodes"
        ));
        return Err(error.help("choose by degree, or give a table"));
    }
    let distances_to = |&site: &NodeId| {
        let of_all_nodes = network.distances(site);
        let distance = |node: &NodeId| of_all_nodes[node.index()].min(UNREACHABLE) as f64;
        served.iter().map(distance).collect()
    };
    let problem = Problem {
        distances: candidates.iter().map(distances_to).collect(),
        served_count: served.len(),
    };

    let mut sites = Vec::new();
    while sites.len() < count
        && let Some(best) = problem.best_addition(&sites, &problem.nearest(&sites))
    {
        sites.push(best.site);
    }

    // Try to replace each site in turn, until a whole round replaces none.
    let mut kept_in_a_row = 0;
    while kept_in_a_row < sites.len() {
        let old = sites.remove(0);
        let nearest = problem.nearest(&sites);
        match problem.best_addition(&sites, &nearest) {
            Some(best) if best.cost < problem.cost_with(&nearest, old) => {
                sites.push(best.site);
                kept_in_a_row = 0;
            }
            _ => {
                sites.push(old);
                kept_in_a_row += 1;
            }
        }
    }

    sites.sort_unstable();
    Ok(sites.into_iter().map(|site| candidates[site]).collect())
}
