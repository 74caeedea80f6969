//! Lays out a connected graph so that distances on the page match distances in hops.
//!
//! The method is that of J. X. Zheng, S. Pawar and D. F. M. Goodman, "Graph Drawing by Stochastic
//! Gradient Descent", IEEE Transactions on Visualization and Computer Graphics 25(9), 2019,
//! doi:10.1109/TVCG.2018.2859997. With `X_i` the position of node `i`, and `d_ij` the hops between
//! nodes `i` and `j`, it minimises the stress
//!
//! ```text
//! Σ w_ij (‖X_i − X_j‖ − d_ij)²,  where w_ij = 1 / d_ij²
//! ```
//!
//! The nodes start at random positions. Iteration `t` of `T` takes the pairs in a random order, and
//! moves the two nodes of each pair towards their ideal distance:
//!
//! ```text
//! r    = (‖X_i − X_j‖ − d_ij) / 2 × (X_i − X_j) / ‖X_i − X_j‖
//! μ    = min(1, w_ij η(t))
//! X_i ← X_i − μ r,  X_j ← X_j + μ r
//! η(t) = η_max (η_min / η_max)^(t / (T − 1)),  where η_max = max d_ij²
//! ```
//!
//! In a large network, the sum covers only the pairs that are linked or that include one of a few
//! pivot nodes. This is simpler than the paper's sparse approximation: the pivots are evenly spaced
//! in node order, and their pairs keep the weights above.

use crate::drawing::Point;
use hopcache_core::{NodeId, Rng};
use hopcache_sim::topology::Network;

/// `T`, the number of passes over the pairs.
const ITERATIONS: u32 = 30;
/// `η_min`, the step size of the last pass.
const MIN_STEP_SIZE: f64 = 0.03;
/// Roughly the most pairs in the whole network. This bounds the layout's time.
const MAX_PAIRS: usize = 500_000;
const MIN_PIVOTS: usize = 4;
const MAX_PIVOTS: usize = 2000;

/// One term of the stress: two nodes, and the hops between them.
#[derive(Clone, Copy)]
struct NodePair {
    a: NodeId,
    b: NodeId,
    hops: u32,
}

/// Sets the positions of the nodes of one connected component. `positions` is indexed by node, and
/// one hop has a length of about 1.
pub(super) fn minimise_stress(
    network: &Network,
    component: &[NodeId],
    positions: &mut [Point],
    rng: &mut Rng,
) {
    let mut pairs = select_pairs(network, component);
    let max_hops = f64::from(pairs.iter().map(|pair| pair.hops).max().unwrap_or(1));
    let max_step_size = max_hops * max_hops;
    for node in component {
        positions[node.index()] = Point::new(rng.unit(), rng.unit());
    }

    for iteration in 0..ITERATIONS {
        let progress = f64::from(iteration) / f64::from(ITERATIONS - 1);
        let step_size = max_step_size * libm::pow(MIN_STEP_SIZE / max_step_size, progress);
        for index in 0..pairs.len() {
            // One step of a Fisher-Yates shuffle picks the next pair.
            let chosen = index + rng.below((pairs.len() - index) as u64) as usize;
            pairs.swap(index, chosen);
            move_pair(pairs[index], step_size, positions);
        }
    }
}

/// The pairs whose stress counts: all neighbours, and each pivot with every node further away.
fn select_pairs(network: &Network, component: &[NodeId]) -> Vec<NodePair> {
    let mut pairs = Vec::new();
    for &a in component {
        pairs.extend(network.neighbours(a).map(|b| NodePair { a, b, hops: 1 }));
    }
    if component.len() <= 2 {
        return pairs;
    }

    let pivot_count = (MAX_PAIRS / network.nodes().len())
        .clamp(MIN_PIVOTS, MAX_PIVOTS)
        .min(component.len());
    for index in 0..pivot_count {
        let pivot = component[index * component.len() / pivot_count];
        let hops_to_pivot = network.depths(&[pivot]);
        for &a in component {
            let hops = hops_to_pivot[a.index()];
            if hops > 1 {
                pairs.push(NodePair { a, b: pivot, hops });
            }
        }
    }
    pairs
}

/// Moves two nodes by `μ r` each, along the line that joins them.
fn move_pair(pair: NodePair, step_size: f64, positions: &mut [Point]) {
    let (a, b) = (pair.a.index(), pair.b.index());
    let hops = f64::from(pair.hops);
    let dx = positions[a].x - positions[b].x;
    let dy = positions[a].y - positions[b].y;
    let distance = (dx * dx + dy * dy).sqrt().max(1e-9);

    let mu = (step_size / (hops * hops)).min(1.0);
    let pull = mu * (distance - hops) / (2.0 * distance);
    positions[a] = positions[a].offset(-pull * dx, -pull * dy);
    positions[b] = positions[b].offset(pull * dx, pull * dy);
}
