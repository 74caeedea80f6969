//! Graphs made by rule: tree, line, ring, mesh, grid, scale-free and Waxman.
//!
//! A generator makes only routers, which it numbers from 0. The caller attaches clients and
//! origins, and keeps the sizes within what memory allows. A random generator gives the same graph
//! for the same seed on every machine.

use hopcache_core::{Rng, mix};
use std::f64::consts::SQRT_2;

/// A graph of routers.
#[derive(Clone, Debug, PartialEq)]
pub struct RouterGraph {
    /// The number of routers.
    pub routers: u32,
    /// The two routers at the ends of each link.
    pub links: Vec<[u32; 2]>,
    /// The x and y of each router; empty if the generator gives routers no place.
    pub positions: Vec<[f64; 2]>,
}

impl RouterGraph {
    fn without_positions(routers: u32, links: Vec<[u32; 2]>) -> Self {
        Self {
            routers,
            links,
            positions: Vec::new(),
        }
    }
}

/// The size of a complete tree.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TreeSize {
    /// All routers, leaves included.
    pub routers: u32,
    /// The routers of the lowest level, which have the highest numbers.
    pub leaves: u32,
}

/// The size of a [`tree`]: `arity^(levels − 1)` leaves, and `1 + arity + … + arity^(levels − 1)`
/// routers. It is `None` if the routers cannot be numbered in 32 bits.
pub fn tree_size(levels: u32, arity: u32) -> Option<TreeSize> {
    let mut size = TreeSize {
        routers: 1,
        leaves: 1,
    };
    for _ in 1..levels {
        size.leaves = size.leaves.checked_mul(arity)?;
        size.routers = size.routers.checked_add(size.leaves)?;
    }
    Some(size)
}

/// A complete tree, in which every router above the lowest level has `arity` children. The root is
/// router 0, and the parent of router `n` is `(n − 1) / arity`.
///
/// # Panics
///
/// If [`tree_size`] is `None`.
pub fn tree(levels: u32, arity: u32) -> RouterGraph {
    let size = tree_size(levels, arity).expect("the caller has checked the tree's size");
    let links = (1..size.routers)
        .map(|child| [(child - 1) / arity, child])
        .collect();
    RouterGraph::without_positions(size.routers, links)
}

/// A line, in which each router is linked to the one before it.
pub fn line(routers: u32) -> RouterGraph {
    tree(routers, 1)
}

/// A line whose last router is also linked to its first. Two routers get only one link.
pub fn ring(routers: u32) -> RouterGraph {
    let mut graph = line(routers);
    if routers > 2 {
        graph.links.push([routers - 1, 0]);
    }
    graph
}

/// A full mesh, with a link between every two routers.
pub fn mesh(routers: u32) -> RouterGraph {
    RouterGraph::without_positions(routers, all_pairs(routers).collect())
}

/// A rectangular grid that does not wrap round, numbered row by row from the top left.
pub fn grid(rows: u32, columns: u32) -> RouterGraph {
    let routers = rows * columns;
    let horizontal = (0..routers)
        .filter(|router| router % columns > 0)
        .map(|router| [router - 1, router]);
    let vertical = (columns..routers).map(|router| [router - columns, router]);
    let position = |router: u32| [f64::from(router % columns), -f64::from(router / columns)];
    RouterGraph {
        routers,
        links: horizontal.chain(vertical).collect(),
        positions: (0..routers).map(position).collect(),
    }
}

/// A graph grown by preferential attachment, after Barabási and Albert, "Emergence of scaling in
/// random networks" (1999).
///
/// The first `links_per_router + 1` routers form a full mesh. Each later router links to
/// `links_per_router` different earlier ones, and draws router `i` with probability
///
/// ```text
/// degree(i) / Σ degree(j)
/// ```
pub fn scale_free(routers: u32, links_per_router: u32, seed: u64) -> RouterGraph {
    let mut rng = rng_for(seed);
    let mut links: Vec<_> = all_pairs(routers.min(links_per_router + 1)).collect();
    for new_router in links_per_router + 1..routers {
        let old_links = links.len();
        while links.len() < old_links + links_per_router as usize {
            // A random end of a random link is a router drawn in proportion to its degree.
            let ends = links[rng.below(old_links as u64) as usize];
            let link = [ends[rng.below(2) as usize], new_router];
            if !links[old_links..].contains(&link) {
                links.push(link);
            }
        }
    }
    RouterGraph::without_positions(routers, links)
}

/// A random geometric graph, after Waxman, "Routing of multipoint connections" (1988).
///
/// Routers lie at random in the unit square, whose diagonal is `L = √2`. Two routers at distance
/// `d` are linked with probability
///
/// ```text
/// beta × exp(−d / (alpha × L))
/// ```
///
/// The graph need not be connected.
pub fn waxman(routers: u32, alpha: f64, beta: f64, seed: u64) -> RouterGraph {
    let mut rng = rng_for(seed);
    let positions: Vec<_> = (0..routers).map(|_| [rng.unit(), rng.unit()]).collect();
    let mut links = Vec::new();
    for ends in all_pairs(routers) {
        let [[x1, y1], [x2, y2]] = ends.map(|end| positions[end as usize]);
        let distance = libm::hypot(x1 - x2, y1 - y2);
        if rng.chance(beta * libm::exp(-distance / (alpha * SQRT_2))) {
            links.push(ends);
        }
    }
    RouterGraph {
        routers,
        links,
        positions,
    }
}

fn rng_for(seed: u64) -> Rng {
    Rng::new(mix(seed, u64::MAX))
}

/// Every pair of different routers, once, with the lower number first.
fn all_pairs(routers: u32) -> impl Iterator<Item = [u32; 2]> {
    (0..routers).flat_map(|high| (0..high).map(move |low| [low, high]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::BTreeSet;

    #[test]
    fn a_tree_is_numbered_level_by_level() {
        assert_eq!(
            tree(3, 2).links,
            [[0, 1], [0, 2], [1, 3], [1, 4], [2, 5], [2, 6]]
        );
        assert_eq!(
            tree_size(3, 3),
            Some(TreeSize {
                routers: 13,
                leaves: 9
            })
        );
        assert_eq!(tree_size(33, 2), None);
    }

    #[test]
    fn regular_graphs_have_the_expected_links() {
        assert_eq!(line(3).links, [[0, 1], [1, 2]]);
        assert_eq!(ring(3).links, [[0, 1], [1, 2], [2, 0]]);
        assert_eq!(ring(2).links, [[0, 1]]);
        assert_eq!(mesh(3).links, [[0, 1], [0, 2], [1, 2]]);
        assert_eq!(grid(2, 2).links, [[0, 1], [2, 3], [0, 2], [1, 3]]);
        assert_eq!(grid(2, 3).positions[5], [2.0, -1.0]);
    }

    #[test]
    fn a_scale_free_graph_has_hubs_and_no_parallel_links() {
        let graph = scale_free(1000, 2, 1);
        let distinct: BTreeSet<_> = graph.links.iter().collect();
        assert_eq!(graph.links.len(), 3 + 2 * 997);
        assert_eq!(distinct.len(), graph.links.len());

        let mut degrees = [0; 1000];
        for &end in graph.links.as_flattened() {
            degrees[end as usize] += 1;
        }
        // Uniform attachment would give a greatest degree of about 20.
        assert!(degrees.iter().any(|&degree| degree > 40));
    }

    #[test]
    fn waxman_links_a_share_beta_of_the_pairs_when_distance_does_not_matter() {
        let share = waxman(200, 1e6, 0.4, 1).links.len() as f64 / mesh(200).links.len() as f64;
        assert!((share - 0.4).abs() < 0.02, "{share}");
    }

    #[test]
    fn the_seed_decides_a_random_graph() {
        assert_eq!(scale_free(50, 2, 7), scale_free(50, 2, 7));
        assert_ne!(scale_free(50, 2, 7), scale_free(50, 2, 8));
        assert_eq!(waxman(50, 0.15, 0.4, 7), waxman(50, 0.15, 0.4, 7));
        assert_ne!(waxman(50, 0.15, 0.4, 7), waxman(50, 0.15, 0.4, 8));
    }
}
