//! A graph as a reader finds it, and the checks that every format shares.

use super::{Graph, Metrics, Site};
use crate::{limits, units};
use hopcache_diagnostics::{Error, Place, Result, quote, suggest};
use std::collections::HashMap;
use std::path::Path;

const EARTH_RADIUS_KM: f64 = 6371.0;

pub(super) struct Draft<'a> {
    pub path: &'a Path,
    text: &'a str,
    pub graph: Graph,
    /// Each node's index and line.
    by_name: HashMap<String, (u32, u64)>,
    /// A link may come before its nodes.
    links: Vec<([String; 2], Metrics, u64)>,
}

/// A delay in milliseconds, or with a unit.
pub(super) fn delay(text: &str) -> Result<f64> {
    limits::link_value(if units::has_unit(text) {
        units::milliseconds(text)?
    } else {
        units::number(text)?
    })
}

pub(super) fn weight(text: &str) -> Result<f64> {
    limits::link_value(units::number(text)?)
}

/// Bits a second, from a rate with a unit, or from a number of `unit` bits a second.
pub(super) fn bandwidth(text: &str, unit: f64) -> Result<f64> {
    if units::has_unit(text) {
        units::bandwidth(text)
    } else {
        limits::bandwidth(units::number(text)? * unit)
    }
}

/// A number of packets, which ns-3 writes like 20p.
pub(super) fn queue(text: &str) -> Result<u32> {
    let packets = units::whole(text.strip_suffix('p').unwrap_or(text))?;
    limits::check_count(
        packets as usize,
        limits::QUEUE as usize + 1,
        "packets in a queue",
    )?;
    Ok(packets as u32)
}

/// A chance, from a number of which `whole` is certainty, or from a percentage.
pub(super) fn loss(text: &str, whole: f64) -> Result<f64> {
    let (number, whole) = text
        .strip_suffix('%')
        .map_or((text, whole), |percent| (percent.trim_end(), 100.0));
    Some(units::decimal(number)? / whole)
        .filter(|chance| (0.0..=1.0).contains(chance))
        .ok_or_else(|| {
            Error::new(format!("{} is not a chance of loss", quote(text)))
                .help("write it like 0.01 or 1%")
        })
}

pub(super) fn position(x: &str, y: &str) -> Result<[f64; 2]> {
    Ok([units::decimal(x)?, units::decimal(y)?])
}

/// Whether a position could be a longitude and a latitude.
pub(super) fn is_on_earth([longitude, latitude]: [f64; 2]) -> bool {
    longitude.abs() <= 360.0 && latitude.abs() <= 90.0
}

fn great_circle_km(a: [f64; 2], b: [f64; 2]) -> f64 {
    let haversine = |degrees: f64| (1.0 - libm::cos(degrees.to_radians())) / 2.0;
    let narrowing = libm::cos(a[1].to_radians()) * libm::cos(b[1].to_radians());
    let chord = haversine(a[1] - b[1]) + narrowing * haversine(a[0] - b[0]);
    2.0 * EARTH_RADIUS_KM * libm::asin(chord.clamp(0.0, 1.0).sqrt())
}

/// The error for a line that does not have the shape of its format.
pub(super) fn malformed(what: &str, example: &str) -> Error {
    Error::new(format!("this is not a whole {what}"))
        .help(format!("is the file cut off? One looks like: {example}"))
}

impl<'a> Draft<'a> {
    pub fn new(path: &'a Path, text: &'a str, format: &'static str) -> Self {
        let graph = Graph {
            format,
            ..Graph::default()
        };
        Self {
            path,
            text,
            graph,
            by_name: HashMap::new(),
            links: Vec::new(),
        }
    }

    /// Puts an error at a line.
    pub fn at(&self, line: u64, error: Error) -> Error {
        let text = self
            .text
            .lines()
            .nth(line.saturating_sub(1) as usize)
            .unwrap_or_default();
        error.at(&Place::file(self.path).line(line, text))
    }

    /// The error for a file that ends where `missing` should follow.
    pub fn cut_off(&self, missing: impl std::fmt::Display) -> Error {
        let error =
            Error::new(format!("the file is cut off: {missing}")).help("copy or download it again");
        self.at(self.text.trim_end().lines().count() as u64, error)
    }

    /// Reads each line that says something, and puts any error at that line.
    pub fn each_line(
        &mut self,
        mut read: impl FnMut(&mut Self, u64, &'a str) -> Result<()>,
    ) -> Result<()> {
        super::significant(self.text)
            .try_for_each(|(line, text)| read(self, line, text).map_err(|e| self.at(line, e)))
    }

    pub fn node(&mut self, name: &str, line: u64) -> Result<&mut Site> {
        limits::check_count(self.graph.nodes.len(), limits::NODES, "nodes")
            .map_err(|error| self.at(line, error))?;
        if let Some((_, first)) = self
            .by_name
            .insert(name.into(), (self.graph.nodes.len() as u32, line))
        {
            let error = Error::new(format!("the node {} is on line {first} too", quote(name)));
            return Err(self.at(line, error.help("give each node its own id")));
        }
        Ok(self.graph.nodes.push_mut(Site {
            name: name.into(),
            ..Site::default()
        }))
    }

    /// Adds a node unless it is there, for formats that list only links.
    pub fn mention(&mut self, name: &str, line: u64) -> Result<()> {
        if !self.by_name.contains_key(name) {
            self.node(name, line)?;
        }
        Ok(())
    }

    pub fn link(&mut self, ends: [&str; 2], metrics: Metrics, line: u64) -> Result<()> {
        limits::check_count(self.links.len(), limits::LINKS, "links")
            .map_err(|error| self.at(line, error))?;
        self.links.push((ends.map(String::from), metrics, line));
        Ok(())
    }

    fn find(&self, name: &str, line: u64) -> Result<u32> {
        self.by_name.get(name).map(|found| found.0).ok_or_else(|| {
            let help = suggest(name, self.graph.nodes.iter().map(|node| node.name.as_str()));
            let error = Error::new(format!(
                "this link leads to {}, and there is no such node",
                quote(name)
            ));
            self.at(line, error.help(format!("is the file cut off, or {help}")))
        })
    }

    pub fn finish(mut self) -> Result<Graph> {
        if self.graph.nodes.is_empty() {
            let error = Place::file(self.path)
                .error(format!("this {} file has no nodes", self.graph.format));
            return Err(error.help("is it the right file, and is it whole?"));
        }
        let mut known = HashMap::new();
        for ([a, b], mut metrics, line) in std::mem::take(&mut self.links) {
            let (a, b, graph) = (self.find(&a, line)?, self.find(&b, line)?, &mut self.graph);
            if a == b {
                graph.loops += 1;
                continue;
            }
            let positions = graph.nodes[a as usize]
                .position
                .zip(graph.nodes[b as usize].position);
            let between = positions
                .filter(|_| graph.is_geographic)
                .map(|(a, b)| great_circle_km(a, b));
            metrics.length_km = metrics.length_km.or(between);
            let index = *known
                .entry((a.min(b), a.max(b)))
                .or_insert(graph.links.len());
            let Some((_, kept)) = graph.links.get_mut(index) else {
                graph.links.push(([a, b], metrics));
                continue;
            };
            graph.repeats += 1;
            let cost = |link: &Metrics| {
                [link.weight, link.delay_ms].map(|value| value.unwrap_or(f64::INFINITY))
            };
            if cost(&metrics) < cost(kept) {
                *kept = metrics;
            }
        }
        Ok(self.graph)
    }
}
