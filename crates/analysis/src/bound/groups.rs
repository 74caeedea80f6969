//! Many items as a few groups, in a way that can only lower the bound.
//!
//! The items of one pattern differ only in density: requests for each unit of room. An item's least
//! cost, with the price of its room, is concave in that. So it is no less than the mean of the costs
//! at a density above and one below, and the item may be shared out between those two.

use super::demand::Demand;

/// Neighbouring groups' densities are at most this far apart, unless no item lies between: the first
/// if that makes few pairs of a group and a cache, and else the second.
const SPACINGS: [f64; 2] = [1.01, 1.1];
const FEW_PAIRS: usize = 60_000;

pub(super) struct Group {
    pub pattern: usize,
    pub density: f64,
    /// What one copy of all its items takes.
    pub room: f64,
}

/// The groups; and for each item, the two that it lies between and its share in the first.
pub(super) fn of(demand: &Demand, caches: usize) -> (Vec<Group>, Vec<([u32; 2], f64)>) {
    let fine = spaced(demand, SPACINGS[0]);
    if fine.0.len() * caches <= FEW_PAIRS {
        fine
    } else {
        spaced(demand, SPACINGS[1])
    }
}

fn spaced(demand: &Demand, spacing: f64) -> (Vec<Group>, Vec<([u32; 2], f64)>) {
    let (wanted, mut groups) = (&demand.wanted, Vec::<Group>::new());
    let mut memberships = vec![([0; 2], 1.0); wanted.len()];
    let mut order: Vec<_> = (0..wanted.len()).collect();
    order.sort_by_key(|&index| wanted[index].pattern);
    for mut rest in order.chunk_by(|&a, &b| wanted[a].pattern == wanted[b].pattern) {
        let (pattern, density) = (wanted[rest[0]].pattern, |index: &usize| {
            wanted[*index].density()
        });
        groups.push(Group {
            pattern,
            density: density(&rest[0]),
            room: 0.0,
        });
        while !rest.is_empty() {
            let (upper, high) = (groups.len() - 1, groups[groups.len() - 1].density);
            let count = rest
                .partition_point(|index| density(index) * spacing >= high)
                .max(1);
            let low = density(&rest[count - 1]);
            groups.extend((low < high).then_some(Group {
                pattern,
                density: low,
                room: 0.0,
            }));
            let lower = groups.len() - 1;
            for index in &rest[..count] {
                let share = if low < high {
                    (density(index) - low) / (high - low)
                } else {
                    1.0
                };
                memberships[*index] = ([upper as u32, lower as u32], share);
                groups[upper].room += share * wanted[*index].room as f64;
                groups[lower].room += (1.0 - share) * wanted[*index].room as f64;
            }
            rest = &rest[count..];
        }
    }
    (groups, memberships)
}
