//! Draws a network as a picture, with or without the load that a run put on it.
//!
//! Roles differ in shape as well as in colour, so that they can be told apart in grey.

use super::layout::scale_to_fit;
use crate::drawing::{
    INK, Marker, Picture, Point, Rect, Shape, Size, Stroke, TextAnchor, WHITE, compact_number,
    elide_end, text_width,
};
use hopcache_sim::topology::{Network, Node, Role};
use std::cmp::Reverse;

const MARGIN: f64 = 50.0;
/// The largest area for the nodes. Diagrams of load are smaller, because a page has several.
const MAX_PLAIN_SIZE: Size = Size::new(1000.0, 800.0);
const MAX_LOADED_SIZE: Size = Size::new(700.0, 600.0);
/// The least width between the margins, which leaves room for the legend.
const MIN_WIDTH: f64 = 560.0;

const LABEL_FONT_SIZE: u32 = 11;
const LEGEND_FONT_SIZE: u32 = 12;
const MAX_LABEL_CHARS: usize = 16;
/// A network with more nodes is drawn with smaller markers, and has names only in tooltips.
const MAX_LABELLED_NODES: usize = 200;

const NODE_RADIUS: f64 = 5.0;
const PLAIN_LINK_COLOUR: &str = "#aaaaaa";
const LOADED_LINK_COLOUR: &str = "#999999";
/// The fractions of the greatest load for which the legend shows a sample.
const LEGEND_FRACTIONS: [f64; 2] = [1.0, 0.1];

/// The kinds of node that look different.
#[derive(Clone, Copy, PartialEq)]
enum NodeKind {
    CachingRouter,
    Router,
    Client,
    Origin,
}

impl NodeKind {
    /// Each kind with its name in the legend.
    const LEGEND: [(Self, &str); 4] = [
        (Self::CachingRouter, "router with a cache"),
        (Self::Router, "router"),
        (Self::Client, "client"),
        (Self::Origin, "origin"),
    ];

    fn marker(self, radius: f64) -> Marker {
        let (shape, fill) = match self {
            Self::CachingRouter => (Shape::Circle, "#56b4e9"),
            Self::Router => (Shape::Circle, WHITE),
            Self::Client => (Shape::TriangleUp, "#009e73"),
            Self::Origin => (Shape::Square, "#e69f00"),
        };
        Marker {
            shape,
            radius,
            fill,
            outline: INK,
        }
    }
}

/// The load that one scheme put on a network.
pub(crate) struct NetworkLoad {
    /// For each node, the requests that it served.
    pub hits: Vec<f64>,
    /// For each link, the bytes a second in its busier direction.
    pub link_rates: Vec<f64>,
}

/// The loads that are drawn at full size. Diagrams that share a scale can be compared by eye.
#[derive(Clone, Copy)]
pub(crate) struct LoadScale {
    /// The hits of the largest disc.
    max_hits: f64,
    /// The bytes a second of the widest line.
    max_link_rate: f64,
}

impl LoadScale {
    /// The scale that just fits the busiest cache and the busiest link of all the loads.
    pub fn covering(loads: &[NetworkLoad], has_cache: &[bool]) -> Self {
        let cache_hits = loads
            .iter()
            .flat_map(|load| load.hits.iter().zip(has_cache))
            .filter_map(|(&hits, &has_cache)| has_cache.then_some(hits));
        let link_rates = loads.iter().flat_map(|load| &load.link_rates).copied();
        Self {
            max_hits: cache_hits.fold(0.0, f64::max),
            max_link_rate: link_rates.fold(0.0, f64::max),
        }
    }
}

/// What to draw. The slices are indexed by node.
pub(crate) struct NetworkDiagram<'a> {
    pub network: &'a Network,
    /// At any scale, with y pointing up.
    pub positions: &'a [Point],
    /// It is `None` for a map, whose nodes have no roles yet.
    pub has_cache: Option<&'a [bool]>,
    /// If given, a cache's area shows its hits, and a link's width shows its load.
    pub load: Option<(&'a NetworkLoad, LoadScale)>,
}

impl NetworkDiagram<'_> {
    pub fn draw(&self) -> Picture {
        // The legend has a second row if there is a load.
        let (max_size, vertical_margins) = match self.load {
            Some(_) => (MAX_LOADED_SIZE, MARGIN * 3.2),
            None => (MAX_PLAIN_SIZE, MARGIN * 2.5),
        };
        let (positions, size) = scale_to_fit(self.positions, max_size);
        let width = size.width.max(MIN_WIDTH) + 2.0 * MARGIN;
        let indent = (MIN_WIDTH - size.width).max(0.0) / 2.0;
        let centres: Vec<_> = positions
            .iter()
            .map(|position| position.offset(MARGIN, MARGIN).offset(indent, 0.0))
            .collect();

        let mut picture = Picture::new(Size::new(width, size.height + vertical_margins));
        self.draw_links(&mut picture, &centres);
        self.draw_nodes(&mut picture, &centres);
        if self.is_small() {
            self.draw_labels(&mut picture, &centres, width);
        }

        let legend_y = size.height + 2.0 * MARGIN;
        if self.has_cache.is_some() {
            self.draw_role_legend(&mut picture, legend_y);
        }
        if let Some((_, scale)) = self.load {
            self.draw_load_legend(&mut picture, legend_y + 34.0, scale);
        }
        picture
    }

    fn is_small(&self) -> bool {
        self.positions.len() <= MAX_LABELLED_NODES
    }

    /// The factor by which markers and lines are scaled.
    fn zoom(&self) -> f64 {
        if self.is_small() { 1.0 } else { 0.6 }
    }

    fn kind(&self, node: usize) -> NodeKind {
        let has_cache = self.has_cache.is_some_and(|has_cache| has_cache[node]);
        match self.network.nodes()[node].role {
            Role::Client => NodeKind::Client,
            Role::Origin => NodeKind::Origin,
            Role::Router if has_cache => NodeKind::CachingRouter,
            Role::Router => NodeKind::Router,
        }
    }

    /// The radius of a cache with this fraction of the most hits. Its area follows the fraction.
    fn cache_radius(&self, fraction: f64) -> f64 {
        self.zoom() * (15.0 * fraction.sqrt()).max(2.0)
    }

    /// The width of a link with this fraction of the greatest load.
    fn link_width(&self, fraction: f64) -> f64 {
        self.zoom() * (0.6 + 11.0 * fraction)
    }

    fn node_radius(&self, node: usize) -> f64 {
        match (self.load, self.kind(node)) {
            (Some((load, scale)), NodeKind::CachingRouter) => {
                self.cache_radius(load.hits[node] / scale.max_hits.max(1.0))
            }
            (Some(_), NodeKind::Client | NodeKind::Router) => 3.0 * self.zoom(),
            _ => NODE_RADIUS * self.zoom(),
        }
    }

    fn draw_links(&self, picture: &mut Picture, centres: &[Point]) {
        for (index, link) in self.network.links().iter().enumerate() {
            let ends = link.ends.map(|end| centres[end.index()]);
            let Some((load, scale)) = self.load else {
                let stroke = Stroke::solid(PLAIN_LINK_COLOUR, self.link_width(0.05));
                picture.line(&ends, stroke);
                continue;
            };

            let rate = load.link_rates[index];
            let width = self.link_width(rate / scale.max_link_rate.max(1e-9));
            let [a, b] = link.ends.map(|end| self.network.name(end));
            let tooltip = format!("{a} – {b}: {} bytes/s", two_significant_digits(rate));
            picture.with_tooltip(&tooltip, |picture| {
                picture.line(&ends, Stroke::solid(LOADED_LINK_COLOUR, width));
            });
        }
    }

    fn draw_nodes(&self, picture: &mut Picture, centres: &[Point]) {
        for (index, node) in self.network.nodes().iter().enumerate() {
            let mut tooltip = node.name.clone();
            if let Some(label) = &node.label {
                tooltip += &format!(" ({label})");
            }
            if let Some((load, _)) = self.load
                && node.role != Role::Client
            {
                tooltip += &format!(": {:.0} hits", load.hits[index]);
            }
            let marker = self.kind(index).marker(self.node_radius(index));
            picture.with_tooltip(&tooltip, |picture| picture.marker(centres[index], marker));
        }
    }

    /// Labels the routers, those of highest degree first. A label goes above, below, right or left
    /// of its router, and is left out if it would cover a node or another label in all four places.
    fn draw_labels(&self, picture: &mut Picture, centres: &[Point], picture_width: f64) {
        let mut occupied = Vec::new();
        for (node, &centre) in centres.iter().enumerate() {
            let radius = self.node_radius(node);
            occupied.push(Rect::around(centre, radius, radius));
        }
        let mut routers = self.network.with_role(Role::Router);
        routers.sort_by_key(|&router| Reverse(self.network.neighbours(router).len()));

        for router in routers {
            let index = router.index();
            let label = short_label(&self.network.nodes()[index]);
            let half_width = text_width(&label, LABEL_FONT_SIZE) / 2.0;
            let half_height = f64::from(LABEL_FONT_SIZE) / 2.0;
            let gap = self.node_radius(index) + 3.0;
            let Point { x, y } = centres[index];
            let candidates = [
                Point::new(x, y - gap - half_height),
                Point::new(x, y + gap + half_height),
                Point::new(x + half_width + gap, y),
                Point::new(x - half_width - gap, y),
            ]
            .map(|centre| Rect::around(centre, half_width, half_height));

            let is_free = |place: &Rect| {
                let is_inside = place.left > 0.0 && place.right < picture_width;
                is_inside && !occupied.iter().any(|other| place.overlaps(other))
            };
            if let Some(place) = candidates.into_iter().find(is_free) {
                occupied.push(place);
                let baseline = Point::new(place.left + half_width, place.bottom - 2.0);
                picture.text(baseline, &label, LABEL_FONT_SIZE, TextAnchor::Middle);
            }
        }
    }

    /// Draws a row that names each kind of node that the network has.
    fn draw_role_legend(&self, picture: &mut Picture, y: f64) {
        let mut cursor = Point::new(MARGIN, y);
        for (kind, name) in NodeKind::LEGEND {
            if (0..self.positions.len()).any(|node| self.kind(node) == kind) {
                picture.marker(cursor, kind.marker(NODE_RADIUS));
                draw_legend_text(picture, &mut cursor, 10.0, name);
            }
        }
    }

    /// Draws a row of sample discs and lines, with the load that each stands for.
    fn draw_load_legend(&self, picture: &mut Picture, y: f64, scale: LoadScale) {
        let mut cursor = Point::new(MARGIN, y);
        for fraction in LEGEND_FRACTIONS {
            let radius = self.cache_radius(fraction);
            picture.marker(cursor, NodeKind::CachingRouter.marker(radius));
            let hits = two_significant_digits(fraction * scale.max_hits);
            draw_legend_text(picture, &mut cursor, radius + 5.0, &format!("{hits} hits"));
        }
        for fraction in LEGEND_FRACTIONS {
            let stroke = Stroke::solid(LOADED_LINK_COLOUR, self.link_width(fraction));
            picture.line(&[cursor, cursor.offset(24.0, 0.0)], stroke);
            let rate = two_significant_digits(fraction * scale.max_link_rate);
            draw_legend_text(picture, &mut cursor, 34.0, &format!("{rate} bytes/s"));
        }
    }
}

/// Draws a text `indent` to the right of the cursor, and moves the cursor to the next entry.
fn draw_legend_text(picture: &mut Picture, cursor: &mut Point, indent: f64, text: &str) {
    let baseline = cursor.offset(indent, 4.0);
    picture.text(baseline, text, LEGEND_FONT_SIZE, TextAnchor::Start);
    cursor.x += indent + 30.0 + text_width(text, LEGEND_FONT_SIZE);
}

/// The text beside a node. A Rocketfuel name, such as `New+York,+NY4017`, is cut to its city.
fn short_label(node: &Node) -> String {
    let name = node.label.as_ref().unwrap_or(&node.name);
    match name.split_once(",+") {
        Some((city, _)) => elide_end(&city.replace('+', " "), MAX_LABEL_CHARS),
        None => elide_end(name, MAX_LABEL_CHARS),
    }
}

fn two_significant_digits(value: f64) -> String {
    compact_number(format!("{value:.1e}").parse().unwrap_or(value))
}
