//! A network as a picture. Roles differ in shape as well as in colour.

use super::axis::amount;
use super::picture::{Anchor, INK, Picture, Point, Shape, WHITE, text_width};
use crate::layout::fit;
use hopcache_sim::topology::{Network, Role};

const MARGIN: f64 = 50.0;
const FONT: u32 = 11;
/// Beyond this many nodes, names show only under the pointer.
const NAMED: usize = 200;

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    Cache,
    Router,
    Client,
    Origin,
}

impl Mark {
    const KEY: [(Self, &str); 4] = [
        (Self::Cache, "router with a cache"),
        (Self::Router, "router"),
        (Self::Client, "client"),
        (Self::Origin, "origin"),
    ];

    fn draw(self, picture: &mut Picture, at: Point, radius: f64) {
        let (shape, fill) = match self {
            Self::Cache => (Shape::Circle, "#56b4e9"),
            Self::Router => (Shape::Circle, WHITE),
            Self::Client => (Shape::TRIANGLE, "#009e73"),
            Self::Origin => (Shape::SQUARE, "#e69f00"),
        };
        picture.mark(shape, at, radius, fill, INK);
    }
}

/// What a run put on a network.
pub(crate) struct Load {
    /// For each node, the requests that it answered.
    pub hits: Vec<f64>,
    /// For each link, the bytes a second in its busier direction.
    pub links: Vec<f64>,
    /// The hits of the largest disc, and the load of the widest line.
    pub scale: [f64; 2],
}

pub(crate) struct Drawing<'a> {
    pub network: &'a Network,
    pub points: &'a [Point],
    /// Which nodes have a cache; `None` for a bare map.
    pub caches: Option<&'a [bool]>,
    pub load: Option<Load>,
}

/// To two significant digits.
fn roughly(value: f64) -> String {
    amount(format!("{value:.1e}").parse().unwrap_or(value))
}

impl Drawing<'_> {
    fn mark(&self, node: usize) -> Mark {
        match self.network.nodes()[node].role {
            Role::Client => Mark::Client,
            Role::Origin => Mark::Origin,
            Role::Router if self.caches.is_some_and(|caches| caches[node]) => Mark::Cache,
            Role::Router => Mark::Router,
        }
    }

    /// Everything is drawn smaller in a large network.
    fn zoom(&self) -> f64 {
        if self.points.len() <= NAMED { 1.0 } else { 0.6 }
    }

    /// A disc's area, and a line's width, follow a share of the greatest.
    fn disc(&self, share: f64) -> f64 {
        self.zoom() * (15.0 * share.sqrt()).max(2.0)
    }

    fn width(&self, share: f64) -> f64 {
        self.zoom() * (0.6 + 11.0 * share)
    }

    fn radius(&self, node: usize) -> f64 {
        match (&self.load, self.mark(node)) {
            (Some(load), Mark::Cache) => self.disc(load.hits[node] / load.scale[0].max(1.0)),
            (Some(_), Mark::Client | Mark::Router) => 3.0 * self.zoom(),
            _ => 5.0 * self.zoom(),
        }
    }

    pub fn draw(&self) -> Picture {
        let (points, size) = fit(
            self.points,
            if self.load.is_some() {
                [700.0, 600.0]
            } else {
                [1000.0, 800.0]
            },
        );
        let (width, indent) = (
            size[0].max(560.0) + 2.0 * MARGIN,
            (560.0 - size[0]).max(0.0) / 2.0,
        );
        let points: Vec<_> = points
            .iter()
            .map(|&[x, y]| [x + MARGIN + indent, y + MARGIN])
            .collect();
        let mut picture = Picture::new(
            width,
            size[1] + MARGIN * if self.load.is_some() { 3.2 } else { 2.5 },
        );
        for (index, link) in self.network.links().iter().enumerate() {
            let ends = link.ends.map(|end| points[end.index()]);
            let Some(Load { links, scale, .. }) = &self.load else {
                picture.line(&ends, "#aaaaaa", self.width(0.05), "");
                continue;
            };
            let [a, b] = link.ends.map(|end| self.network.name(end));
            let title = format!("{a} – {b}: {} bytes/s", roughly(links[index]));
            picture.titled(&title, |picture| {
                picture.line(
                    &ends,
                    "#999999",
                    self.width(links[index] / scale[1].max(1e-9)),
                    "",
                )
            });
        }
        for (index, node) in self.network.nodes().iter().enumerate() {
            let mut title = node.label.as_ref().map_or(node.name.clone(), |label| {
                format!("{} ({label})", node.name)
            });
            if let Some(load) = self.load.as_ref().filter(|_| node.role != Role::Client) {
                title += &format!(": {:.0} hits", load.hits[index]);
            }
            picture.titled(&title, |picture| {
                self.mark(index)
                    .draw(picture, points[index], self.radius(index))
            });
        }
        if points.len() <= NAMED {
            self.write_names(&mut picture, &points, width);
        }
        self.write_key(&mut picture, size[1] + 2.0 * MARGIN);
        picture
    }

    /// The routers' names, best connected first, each where it covers no other name and no node.
    fn write_names(&self, picture: &mut Picture, points: &[Point], width: f64) {
        let around = |([x, y], r): (Point, f64)| [x - r, y - r, x + r, y + r];
        let mut taken: Vec<_> = (0..points.len())
            .map(|node| around((points[node], self.radius(node))))
            .collect();
        let mut routers = self.network.with_role(Role::Router);
        routers.sort_by_key(|&router| std::cmp::Reverse(self.network.neighbours(router).len()));
        for router in routers.into_iter().map(|router| router.index()) {
            let (node, [x, y], gap) = (
                &self.network.nodes()[router],
                points[router],
                self.radius(router) + 3.0,
            );
            // Rocketfuel's names are like New+York,+NY4017.
            let name = node.label.as_ref().unwrap_or(&node.name);
            let name = name
                .split_once(",+")
                .map_or(name.clone(), |(city, _)| city.replace('+', " "));
            let name = super::picture::shortened(&name, 16);
            let (half, rise) = (text_width(&name, FONT) / 2.0, f64::from(FONT) / 2.0);
            let spots = [
                [x, y - gap - rise],
                [x, y + gap + rise],
                [x + half + gap, y],
                [x - half - gap, y],
            ];
            let is_free = |a: &[f64; 4]| {
                a[0] > 0.0
                    && a[2] < width
                    && !taken
                        .iter()
                        .any(|b| a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3])
            };
            if let Some(free) = spots
                .map(|[x, y]| [x - half, y - rise, x + half, y + rise])
                .into_iter()
                .find(is_free)
            {
                taken.push(free);
                picture.text([free[0] + half, free[3] - 2.0], &name, FONT, Anchor::Middle);
            }
        }
    }

    fn write_key(&self, picture: &mut Picture, y: f64) {
        let is_used = |key: &(Mark, &str)| {
            self.caches.is_some() && (0..self.points.len()).any(|n| self.mark(n) == key.0)
        };
        let label = |picture: &mut Picture, at: &mut Point, gap: f64, text: &str| {
            picture.text([at[0] + gap, at[1] + 4.0], text, FONT + 1, Anchor::Start);
            at[0] += gap + 30.0 + text_width(text, FONT + 1);
        };
        let mut at = [MARGIN, y];
        for (kind, name) in Mark::KEY.into_iter().filter(is_used) {
            kind.draw(picture, at, 5.0);
            label(picture, &mut at, 10.0, name);
        }
        let Some(Load { scale, .. }) = self.load else {
            return;
        };
        at = [MARGIN, y + 34.0];
        for share in [1.0, 0.1] {
            Mark::Cache.draw(picture, at, self.disc(share));
            label(
                picture,
                &mut at,
                self.disc(share) + 5.0,
                &format!("{} hits", roughly(share * scale[0])),
            );
        }
        for share in [1.0, 0.1] {
            picture.line(
                &[at, [at[0] + 24.0, at[1]]],
                "#999999",
                self.width(share),
                "",
            );
            label(
                picture,
                &mut at,
                34.0,
                &format!("{} bytes/s", roughly(share * scale[1])),
            );
        }
    }
}
