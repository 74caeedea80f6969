//! Where to draw each node: at its own position if the map has them, and else by its distances.

use hopcache_core::{NodeId, Rng};
use hopcache_sim::topology::Network;
use hopcache_sim::topology::components;
use std::collections::{BTreeSet, VecDeque};

pub(super) type Point = [f64; 2];

/// About the most pairs of nodes that the layout weighs, which bounds its time.
const PAIRS: usize = 500_000;

/// The least corner of the points, and their width and height.
fn bounds(points: impl Iterator<Item = Point> + Clone) -> (Point, Point) {
    let fold = |axis: usize, start, pick: fn(f64, f64) -> f64| {
        points.clone().map(|p| p[axis]).fold(start, pick)
    };
    let low = [0, 1].map(|axis| fold(axis, f64::INFINITY, f64::min));
    (
        low,
        [0, 1].map(|axis| fold(axis, f64::NEG_INFINITY, f64::max) - low[axis]),
    )
}

/// Scales points into a box, keeping their shape, with y pointing down. Returns the size used.
pub(crate) fn fit(points: &[Point], size: Point) -> (Vec<Point>, Point) {
    let (low, extent) = bounds(points.iter().copied());
    let scale = (size[0] / extent[0].max(1e-9)).min(size[1] / extent[1].max(1e-9));
    let place = |p: &Point| {
        [
            (p[0] - low[0]) * scale,
            (extent[1] - (p[1] - low[1])) * scale,
        ]
    };
    (
        points.iter().map(place).collect(),
        extent.map(|length| length * scale),
    )
}

/// The map's own positions, if most routers have distinct ones. The other nodes go beside a neighbour.
fn given(network: &Network) -> Option<Vec<Point>> {
    let mut points: Vec<_> = network.nodes().iter().map(|node| node.position).collect();
    let distinct: BTreeSet<_> = points
        .iter()
        .flatten()
        .map(|point| point.map(f64::to_bits))
        .collect();
    let (low, extent) = bounds(points.iter().flatten().copied());
    let reach = extent[0].max(extent[1]) / 35.0;
    let routers = network
        .with_role(hopcache_sim::topology::Role::Router)
        .len();
    if distinct.len() < 2 || 5 * distinct.len() < 3 * routers || !reach.is_finite() {
        return None;
    }
    let mut frontier: VecDeque<_> = network
        .ids()
        .filter(|node| points[node.index()].is_some())
        .collect();
    while let Some(node) = frontier.pop_front() {
        let [x, y] = points[node.index()]?;
        for next in network.neighbours(node) {
            if points[next.index()].is_none() {
                // The golden angle keeps those around one node apart.
                let (sin, cos) = libm::sincos(f64::from(next.0) * 2.399_963);
                points[next.index()] = Some([x + reach * cos, y + reach * sin]);
                frontier.push_back(next);
            }
        }
    }
    let beneath = |index: usize| [low[0] + reach * (index % 35) as f64, low[1] - 2.0 * reach];
    Some(
        points
            .iter()
            .enumerate()
            .map(|(index, point)| point.unwrap_or(beneath(index)))
            .collect(),
    )
}

/// Stress minimisation by stochastic gradient descent (Zheng, Pawar and Goodman, 2018): pairs are
/// moved, one at a time, toward their distance in hops. A large network uses only the pairs that
/// have a link or one of a few pivots.
fn relax(network: &Network, part: &[NodeId], points: &mut [Point], rng: &mut Rng) {
    let pivots = (PAIRS / network.nodes().len())
        .clamp(4, 2000)
        .min(part.len());
    let mut pairs: Vec<_> = part
        .iter()
        .flat_map(|&a| network.neighbours(a).map(move |b| (a, b, 1)))
        .collect();
    for pivot in (0..pivots)
        .filter(|_| part.len() > 2)
        .map(|index| part[index * part.len() / pivots])
    {
        let depths = network.depths(&[pivot]);
        pairs.extend(
            part.iter()
                .map(|&node| (node, pivot, depths[node.index()]))
                .filter(|pair| pair.2 > 1),
        );
    }
    let longest = f64::from(pairs.iter().map(|pair| pair.2).max().unwrap_or(1));
    part.iter()
        .for_each(|node| points[node.index()] = [rng.unit(), rng.unit()]);
    const ROUNDS: u32 = 30;
    for round in 0..ROUNDS {
        let rate = longest
            * longest
            * libm::pow(
                0.03 / (longest * longest),
                f64::from(round) / f64::from(ROUNDS - 1),
            );
        for index in 0..pairs.len() {
            let other = index + rng.below((pairs.len() - index) as u64) as usize;
            pairs.swap(index, other);
            let (a, b, hops) = (
                pairs[index].0.index(),
                pairs[index].1.index(),
                f64::from(pairs[index].2),
            );
            let gap = [0, 1].map(|axis| points[a][axis] - points[b][axis]);
            let length = (gap[0] * gap[0] + gap[1] * gap[1]).sqrt().max(1e-9);
            let pull = (rate / (hops * hops)).min(1.0) * (length - hops) / (2.0 * length);
            points[a] = [0, 1].map(|axis| points[a][axis] - pull * gap[axis]);
            points[b] = [0, 1].map(|axis| points[b][axis] + pull * gap[axis]);
        }
    }
}

/// A position for each node, with y pointing up. It is the same every time.
pub(crate) fn positions(network: &Network) -> Vec<Point> {
    given(network).unwrap_or_else(|| {
        let (mut points, mut rng) = (vec![[0.0; 2]; network.nodes().len()], Rng::new(0));
        // Components go in rows, as wide as the largest.
        let (mut corner, mut row) = ([0.0; 2], [0.0f64; 2]);
        for (index, part) in components(network).iter().enumerate() {
            if index < 1000 {
                relax(network, part, &mut points, &mut rng);
            }
            let (low, extent) = bounds(part.iter().map(|node| points[node.index()]));
            row[0] = row[0].max(extent[0]).max(8.0);
            if corner[0] + extent[0] > row[0] {
                (corner, row[1]) = ([0.0, corner[1] - row[1] - 1.0], 0.0);
            }
            for point in part.iter().map(|node| node.index()) {
                points[point] = [
                    corner[0] + points[point][0] - low[0],
                    corner[1] - (points[point][1] - low[1]),
                ];
            }
            (corner[0], row[1]) = (corner[0] + extent[0] + 1.0, row[1].max(extent[1]));
        }
        points
    })
}
