//! Spreads one budget of storage over the routers.

use super::medians;
use super::rule::{at_random, highest};
use crate::file::Section;
use crate::keys;
use hopcache_core::{Capacity, NodeId};
use hopcache_diagnostics::Result;
use hopcache_sim::network::{Network, Role};

/// Whole shares in proportion to the weights, which add up to `total`. What rounding down leaves
/// goes to the largest remainders, and among equals to the first.
pub(crate) fn apportion(total: u64, weights: &[f64]) -> Vec<u64> {
    let heaviest = weights.iter().copied().fold(0.0, f64::max);
    let whole = |weight: &f64| {
        if heaviest > 0.0 {
            (weight / heaviest * 1e9).round() as u128
        } else {
            1
        }
    };
    let sum: u128 = weights.iter().map(whole).sum();
    let exact: Vec<_> = weights
        .iter()
        .map(|weight| u128::from(total) * whole(weight))
        .collect();
    let mut shares: Vec<_> = exact.iter().map(|exact| (exact / sum) as u64).collect();
    let mut order: Vec<_> = (0..weights.len()).collect();
    order.sort_by_key(|&index| std::cmp::Reverse(exact[index] % sum));
    let left = total - shares.iter().sum::<u64>();
    order[..left as usize]
        .iter()
        .for_each(|&index| shares[index] += 1);
    shares
}

/// The size of every node. Only `eligible` routers get any.
pub(super) fn spread(
    table: &Section,
    budget: Capacity,
    network: &Network,
    eligible: Vec<NodeId>,
    seed: u64,
) -> Result<Vec<Capacity>> {
    if eligible.is_empty() {
        return Err(table
            .error("no router may have a cache")
            .help("give some a size above 0 in the table of nodes"));
    }
    let way = table.or("placement", "uniform", |way| way.choice(&keys::PLACEMENTS))?;
    let count = table.or("count", eligible.len().div_ceil(2) as u64, |count| {
        count.whole(1..=eligible.len() as u64)
    })? as usize;
    let betweenness = |node: NodeId| network.betweenness()[node.index()];
    let chosen = match way {
        "consolidated" => highest(eligible, count, betweenness),
        "random" => highest(eligible, count, at_random(seed, "budget")),
        "k-median" => medians::choose(network, &eligible, &network.with_role(Role::Client), count)
            .map_err(|error| table.blame(error))?,
        _ => eligible,
    };
    let weight = |&node: &NodeId| match way {
        "degree" => network.neighbours(node).len() as f64,
        "betweenness" => betweenness(node),
        _ => 1.0,
    };
    let mut sizes = vec![budget.with_amount(0); network.nodes().len()];
    for (node, share) in chosen.iter().zip(apportion(
        budget.amount(),
        &chosen.iter().map(weight).collect::<Vec<_>>(),
    )) {
        sizes[node.index()] = budget.with_amount(share);
    }
    Ok(sizes)
}
