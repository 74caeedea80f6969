//! Decides where to draw each node: at the map's own coordinates if it has them, and otherwise
//! according to the hops between nodes.

use super::stress::minimise_stress;
use crate::drawing::{Point, Size};
use hopcache_core::Rng;
use hopcache_sim::topology::{Network, Role, components};
use std::collections::{BTreeSet, VecDeque};

/// A node without coordinates is placed at the map's extent divided by this from its neighbour.
const SPACINGS_PER_MAP: usize = 35;
/// In radians. Successive multiples of this angle stay well spread around a circle.
const GOLDEN_ANGLE: f64 = 2.399_963;
/// The most components that are laid out. Each further one is drawn as a single point.
const MAX_COMPONENTS: usize = 1000;
/// The least width of a row of components, and the gap between two components, in hops.
const MIN_ROW_WIDTH: f64 = 8.0;
const COMPONENT_GAP: f64 = 1.0;

/// The smallest upright rectangle that holds some points.
struct BoundingBox {
    /// The corner with the smallest coordinates.
    min: Point,
    size: Size,
}

impl BoundingBox {
    fn of(points: impl IntoIterator<Item = Point>) -> Self {
        let mut min = Point::new(f64::INFINITY, f64::INFINITY);
        let mut max = Point::new(f64::NEG_INFINITY, f64::NEG_INFINITY);
        for point in points {
            min = Point::new(min.x.min(point.x), min.y.min(point.y));
            max = Point::new(max.x.max(point.x), max.y.max(point.y));
        }
        Self {
            min,
            size: Size::new(max.x - min.x, max.y - min.y),
        }
    }
}

/// A position for each node, with y pointing up. The same network always gives the same positions.
pub(crate) fn node_positions(network: &Network) -> Vec<Point> {
    positions_from_map(network).unwrap_or_else(|| positions_from_hops(network))
}

/// Scales positions to fit within `max_size` without distorting them, and flips them so that y
/// points down. Returns the new positions, and the size that they take up.
pub(super) fn scale_to_fit(positions: &[Point], max_size: Size) -> (Vec<Point>, Size) {
    let BoundingBox { min, size } = BoundingBox::of(positions.iter().copied());
    let scale = f64::min(
        max_size.width / size.width.max(1e-9),
        max_size.height / size.height.max(1e-9),
    );
    let transform = |point: &Point| Point {
        x: (point.x - min.x) * scale,
        y: (size.height - (point.y - min.y)) * scale,
    };
    let scaled = positions.iter().map(transform).collect();
    (scaled, Size::new(size.width * scale, size.height * scale))
}

/// The map's own coordinates, unless it has fewer than three distinct ones for every five routers.
/// A node without coordinates goes beside a neighbour, or else in a row beneath the map.
fn positions_from_map(network: &Network) -> Option<Vec<Point>> {
    let mut positions: Vec<_> = network
        .nodes()
        .iter()
        .map(|node| node.position.map(|[x, y]| Point::new(x, y)))
        .collect();
    let distinct: BTreeSet<_> = positions
        .iter()
        .flatten()
        .map(|point| (point.x.to_bits(), point.y.to_bits()))
        .collect();
    let routers = network.with_role(Role::Router).len();
    let BoundingBox { min, size } = BoundingBox::of(positions.iter().flatten().copied());
    let spacing = size.width.max(size.height) / SPACINGS_PER_MAP as f64;
    if distinct.len() < 2 || 5 * distinct.len() < 3 * routers || !spacing.is_finite() {
        return None;
    }

    // A breadth-first search from the nodes that have coordinates places those connected to them.
    let mut frontier: VecDeque<_> = network
        .ids()
        .filter(|node| positions[node.index()].is_some())
        .collect();
    while let Some(node) = frontier.pop_front() {
        let centre = positions[node.index()]?;
        for neighbour in network.neighbours(node) {
            if positions[neighbour.index()].is_none() {
                let (sin, cos) = libm::sincos(f64::from(neighbour.0) * GOLDEN_ANGLE);
                positions[neighbour.index()] = Some(centre.offset(spacing * cos, spacing * sin));
                frontier.push_back(neighbour);
            }
        }
    }

    let or_beneath_map = |(index, position): (usize, Option<Point>)| {
        let column = (index % SPACINGS_PER_MAP) as f64;
        position.unwrap_or(min.offset(spacing * column, -2.0 * spacing))
    };
    Some(
        positions
            .into_iter()
            .enumerate()
            .map(or_beneath_map)
            .collect(),
    )
}

/// Lays out each connected component, and packs the components in rows as wide as the widest.
fn positions_from_hops(network: &Network) -> Vec<Point> {
    let mut positions = vec![Point::default(); network.nodes().len()];
    let mut rng = Rng::new(0);
    // The top left corner of the next component.
    let mut corner = Point::default();
    let mut row = Size::new(MIN_ROW_WIDTH, 0.0);

    for (index, component) in components(network).iter().enumerate() {
        if index < MAX_COMPONENTS {
            minimise_stress(network, component, &mut positions, &mut rng);
        }
        let BoundingBox { min, size } =
            BoundingBox::of(component.iter().map(|node| positions[node.index()]));

        row.width = row.width.max(size.width);
        if corner.x + size.width > row.width {
            corner = Point::new(0.0, corner.y - row.height - COMPONENT_GAP);
            row.height = 0.0;
        }
        for node in component {
            let position = &mut positions[node.index()];
            position.x = corner.x + position.x - min.x;
            position.y = corner.y - (position.y - min.y);
        }
        corner.x = corner.x + size.width + COMPONENT_GAP;
        row.height = row.height.max(size.height);
    }
    positions
}
