//! Reduces many items to a few groups, in a way that can only lower the bound.
//!
//! The items of one pattern differ only in density: their requests per unit of cache space. An
//! item's minimum cost, including the price of its space, is concave in its density. So that cost
//! is no less than the weighted mean of the costs at a density above and at one below, and the item
//! may be divided between two groups with those densities:
//!
//! ```text
//! share in the upper group = (density − low) / (high − low)
//! ```

use super::demand::Demand;

/// The densities of neighbouring groups differ by at most this factor, unless no item lies between.
const FINE_SPACING: f64 = 1.01;
/// The factor that is used if the fine one gives more than [`MAX_FINE_PAIRS`].
const COARSE_SPACING: f64 = 1.1;
/// A number of pairs of a group and a cache.
const MAX_FINE_PAIRS: usize = 60_000;

/// Parts of items that have the same pattern, and are treated as having the same density.
pub(super) struct Group {
    pub pattern: usize,
    pub density: f64,
    /// The space that one copy of all the group's items takes.
    pub space: f64,
}

/// How an item is divided between the two groups whose densities enclose its own.
#[derive(Clone, Copy)]
pub(super) struct Membership {
    pub upper: u32,
    pub lower: u32,
    pub upper_share: f64,
}

/// Returns the groups, and each item's membership.
pub(super) fn group_items(demand: &Demand, caches: usize) -> (Vec<Group>, Vec<Membership>) {
    let (groups, memberships) = group_with_spacing(demand, FINE_SPACING);
    if groups.len() * caches <= MAX_FINE_PAIRS {
        (groups, memberships)
    } else {
        group_with_spacing(demand, COARSE_SPACING)
    }
}

fn group_with_spacing(demand: &Demand, spacing: f64) -> (Vec<Group>, Vec<Membership>) {
    let items = &demand.items;
    let mut groups = Vec::new();
    let mut memberships = vec![
        Membership {
            upper: 0,
            lower: 0,
            upper_share: 1.0
        };
        items.len()
    ];
    // The sort is stable, so each pattern's items stay in order of falling density.
    let mut by_pattern: Vec<_> = (0..items.len()).collect();
    by_pattern.sort_by_key(|&item| items[item].pattern);

    for mut remaining in by_pattern.chunk_by(|&a, &b| items[a].pattern == items[b].pattern) {
        let densest = &items[remaining[0]];
        let pattern = densest.pattern;
        groups.push(Group {
            pattern,
            density: densest.density(),
            space: 0.0,
        });
        // Each round takes the items within one spacing of the last group, or else the next item.
        // The least dense of them gives the density of a new group.
        while !remaining.is_empty() {
            let upper = groups.len() - 1;
            let high = groups[upper].density;
            let count = remaining
                .partition_point(|&item| items[item].density() * spacing >= high)
                .max(1);
            let low = items[remaining[count - 1]].density();
            if low < high {
                groups.push(Group {
                    pattern,
                    density: low,
                    space: 0.0,
                });
            }
            let lower = groups.len() - 1;

            for &item in &remaining[..count] {
                let upper_share = if low < high {
                    (items[item].density() - low) / (high - low)
                } else {
                    1.0
                };
                memberships[item] = Membership {
                    upper: upper as u32,
                    lower: lower as u32,
                    upper_share,
                };
                groups[upper].space += upper_share * items[item].space as f64;
                groups[lower].space += (1.0 - upper_share) * items[item].space as f64;
            }
            remaining = &remaining[count..];
        }
    }
    (groups, memberships)
}
