//! Divides a total cache size, `cache.budget`, among the routers.

use super::node_rule::{highest, random_score};
use crate::document::Section;
use crate::key::prelude::*;
use hopcache_core::{Capacity, NodeId};
use hopcache_diagnostics::Result;
use hopcache_sim::topology::k_median;
use hopcache_sim::topology::{Network, Role};
use std::cmp::Reverse;

keys! { pub(super) BUDGET_KEYS:
    /// How the budget is divided among the routers.
    PLACEMENT: Allocation = "placement", Choice("choice", ALLOCATIONS), Defaulted("uniform");
    /// How many routers share the budget under `consolidated`, `random` and `k-median`.
    ROUTER_COUNT: Contextual = "count", COUNT, Optional("half of the routers");
}

#[derive(Clone, Copy)]
enum Allocation {
    /// Equal shares for all routers.
    Uniform,
    /// Shares in proportion to each router's degree.
    Degree,
    /// Shares in proportion to each router's betweenness centrality.
    Betweenness,
    /// Equal shares for the `count` routers of highest betweenness.
    Consolidated,
    /// Equal shares for `count` routers drawn at random.
    Random,
    /// Equal shares for the `count` routers that bring the clients nearest to a cache.
    KMedian,
}

const ALLOCATIONS: &[(&str, Allocation)] = &[
    ("uniform", Allocation::Uniform),
    ("degree", Allocation::Degree),
    ("betweenness", Allocation::Betweenness),
    ("consolidated", Allocation::Consolidated),
    ("random", Allocation::Random),
    ("k-median", Allocation::KMedian),
];

/// Divides `total` into whole shares in proportion to some weights.
///
/// This is the largest remainder (Hamilton's) method. Share `i` starts as
/// `floor(total × weight[i] / Σ weight)`, and the units that are left go to the largest remainders,
/// the first among equals. If all weights are 0, the shares are equal.
pub fn apportion(total: u64, weights: &[f64]) -> Vec<u64> {
    // Whole weights make the remainders exact.
    const RESOLUTION: f64 = 1e9;
    let max_weight = weights.iter().copied().fold(0.0, f64::max);
    let whole_weight = |weight: &f64| {
        if max_weight > 0.0 {
            (weight / max_weight * RESOLUTION).round() as u128
        } else {
            1
        }
    };
    let weight_sum: u128 = weights.iter().map(whole_weight).sum();
    let numerators: Vec<_> = weights
        .iter()
        .map(|weight| u128::from(total) * whole_weight(weight))
        .collect();
    let mut shares: Vec<_> = numerators
        .iter()
        .map(|numerator| (numerator / weight_sum) as u64)
        .collect();

    let mut by_remainder: Vec<_> = (0..weights.len()).collect();
    by_remainder.sort_by_key(|&index| Reverse(numerators[index] % weight_sum));
    let left_over = total - shares.iter().sum::<u64>();
    for &index in &by_remainder[..left_over as usize] {
        shares[index] += 1;
    }
    shares
}

/// Refuses the keys that say how a budget is divided, in a table that has no budget.
pub(super) fn refuse_keys(table: &Section) -> Result<()> {
    match PLACEMENT.given(table).or(ROUTER_COUNT.given(table)) {
        Some(field) => Err(field
            .error("this says how a budget is spread, and there is none")
            .help("write `budget` for `size`")),
        None => Ok(()),
    }
}

/// The cache size of every node. Only the `eligible` routers can get more than 0.
pub(super) fn spread(
    table: &Section,
    budget: Capacity,
    network: &Network,
    eligible: Vec<NodeId>,
    seed: u64,
) -> Result<Vec<Capacity>> {
    if eligible.is_empty() {
        let error = table.error("no router may have a cache");
        return Err(error.help("give some a size above 0 in the table of nodes"));
    }
    let allocation = PLACEMENT.read(table)?;
    let count = ROUTER_COUNT
        .read_with(table, |count| count.whole(1..=eligible.len() as u64))?
        .map_or(eligible.len().div_ceil(2), |count| count as usize);

    let betweenness = |node: NodeId| network.betweenness()[node.index()];
    let chosen = match allocation {
        Allocation::Uniform | Allocation::Degree | Allocation::Betweenness => eligible,
        Allocation::Consolidated => highest(eligible, count, betweenness),
        Allocation::Random => highest(eligible, count, random_score(seed, "budget")),
        Allocation::KMedian => {
            let clients = network.with_role(Role::Client);
            k_median(network, &eligible, &clients, count).map_err(|error| table.locate(error))?
        }
    };
    let weights: Vec<_> = chosen
        .iter()
        .map(|&node| match allocation {
            Allocation::Degree => network.neighbours(node).len() as f64,
            Allocation::Betweenness => betweenness(node),
            _ => 1.0,
        })
        .collect();

    let mut sizes = vec![budget.with_amount(0); network.nodes().len()];
    for (node, share) in chosen.iter().zip(apportion(budget.amount(), &weights)) {
        sizes[node.index()] = budget.with_amount(share);
    }
    Ok(sizes)
}
