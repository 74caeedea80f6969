//! The tree that XML, GML and JSON are all read into, and the attributes that they share.

use super::Metrics;
use super::draft::{Draft, bandwidth, delay, is_on_earth, loss, position, queue, weight};
use crate::{limits, units};
use hopcache_diagnostics::{Error, Result};

/// A name with a text and children. An XML attribute is a child like any other.
#[derive(Clone, Default)]
pub(super) struct Element {
    pub name: String,
    pub text: String,
    pub children: Vec<Element>,
    pub line: u64,
}

impl Element {
    pub fn new(name: &str, text: &str, line: u64) -> Self {
        Self {
            name: name.into(),
            text: text.into(),
            children: Vec::new(),
            line,
        }
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> {
        self.children
            .iter()
            .filter(move |child| child.name.eq_ignore_ascii_case(name))
    }

    /// The first child, by these names in turn, that has a text.
    fn child<'a>(&'a self, names: &[&'a str]) -> Option<&'a Self> {
        names
            .iter()
            .find_map(|name| self.all(name).find(|child| !child.text.trim().is_empty()))
    }

    pub fn get<'a>(&'a self, names: &[&'a str]) -> Option<&'a str> {
        self.child(names).map(|child| child.text.trim())
    }

    fn need<'a>(&'a self, names: &[&'a str], draft: &Draft) -> Result<&'a str> {
        self.get(names).ok_or_else(|| {
            draft.at(
                self.line,
                Error::new(format!("this {} has no `{}`", self.name, names[0])).help("add one"),
            )
        })
    }

    fn read<T>(
        &self,
        names: &[&str],
        draft: &Draft,
        parse: impl Fn(&str) -> Result<T>,
    ) -> Result<Option<T>> {
        let read = |child: &Self| {
            parse(child.text.trim()).map_err(|e| draft.at(child.line, e.about(&child.name)))
        };
        self.child(names).map(read).transpose()
    }
}

/// The elements that are open, outermost first, under an unnamed root.
pub(super) struct Nest(Vec<Element>, Element);

impl Nest {
    pub fn new() -> Self {
        Self(Vec::new(), Element::default())
    }

    pub fn innermost(&mut self) -> &mut Element {
        self.0.last_mut().unwrap_or(&mut self.1)
    }

    pub fn open(&mut self, element: Element) -> Result<()> {
        if self.0.len() >= limits::NESTING {
            let error = Error::new(format!(
                "this is nested more than {} deep, the limit",
                limits::NESTING
            ));
            return Err(error.help("is it the right file?"));
        }
        self.0.push(element);
        Ok(())
    }

    pub fn close(&mut self) -> Result<()> {
        let closed = self.0.pop().ok_or_else(|| {
            Error::new("this closes something that is not open").help("remove it")
        })?;
        self.innermost().children.push(closed);
        Ok(())
    }

    pub fn finish(self, draft: &Draft) -> Result<Element> {
        match self.0.last() {
            Some(open) => Err(draft.cut_off(format_args!(
                "`{}` on line {} never closes",
                open.name, open.line
            ))),
            None => Ok(self.1),
        }
    }
}

/// The lines of rising offsets in a text.
pub(super) struct LineCounter<'a> {
    text: &'a [u8],
    offset: usize,
    line: u64,
}

impl<'a> LineCounter<'a> {
    pub fn new(text: &'a str) -> Self {
        Self {
            text: text.as_bytes(),
            offset: 0,
            line: 1,
        }
    }

    pub fn line_at(&mut self, offset: usize) -> u64 {
        let offset = offset.clamp(self.offset, self.text.len());
        self.line += memchr::memchr_iter(b'\n', &self.text[self.offset..offset]).count() as u64;
        self.offset = offset;
        self.line
    }
}

/// Adds the `node` and `edge` children of a graph, with the attributes that the Topology Zoo,
/// NetworkX, FNSS and TopoHub give them.
pub(super) fn add_graph(graph: &Element, draft: &mut Draft) -> Result<()> {
    const LONGITUDE: &[&str] = &["longitude", "lon", "lng", "long"];
    const LATITUDE: &[&str] = &["latitude", "lat"];
    draft.graph.is_geographic = graph.all("node").any(|node| node.get(LATITUDE).is_some());
    let (x, y) = if draft.graph.is_geographic {
        (LONGITUDE, LATITUDE)
    } else {
        (&["x"][..], &["y"][..])
    };
    for node in graph.all("node") {
        let holder = node
            .all("graphics")
            .find(|_| node.get(y).is_none())
            .unwrap_or(node);
        let at = holder
            .get(x)
            .zip(holder.get(y))
            .map(|(x, y)| position(x, y))
            .transpose();
        let at = at.map_err(|error| draft.at(node.line, error.about("the node's position")))?;
        if draft.graph.is_geographic && at.is_some_and(|at| !is_on_earth(at)) {
            let error = Error::new("this node's latitude or longitude is not on Earth");
            return Err(draft.at(node.line, error.help("give degrees, or call them x and y")));
        }
        let site = draft.node(node.need(&["id"], draft)?, node.line)?;
        (site.label, site.position) = (node.get(&["label", "name"]).map(String::from), at);
    }
    let unit = graph.get(&["delay_unit"]).unwrap_or_default();
    let rate_unit = graph.get(&["capacity_unit", "bandwidth_unit"]);
    for edge in graph.all("edge") {
        // A bare `capacity` may be in any unit, or no rate at all.
        let stated = edge.get(&["bandwidth", "capacity"]).and_then(|text| {
            units::bandwidth(text)
                .or_else(|_| units::bandwidth(&format!("{text}{}", rate_unit.unwrap_or(""))))
                .ok()
        });
        let in_bits = edge.read(&["LinkSpeedRaw"], draft, |text| bandwidth(text, 1.0))?;
        let in_unit = |text: &str| {
            if units::has_unit(text) {
                delay(text)
            } else {
                delay(&format!("{text}{unit}"))
            }
        };
        let metrics = Metrics {
            delay_ms: edge
                .read(&["delay_ms", "latency_ms"], draft, delay)?
                .or(edge.read(&["delay", "latency"], draft, in_unit)?),
            weight: edge.read(&["weight", "cost", "metric"], draft, weight)?,
            length_km: edge.read(&["dist", "length_km", "distance_km"], draft, weight)?,
            bandwidth: edge
                .read(&["bandwidth_mbps"], draft, |text| bandwidth(text, 1e6))?
                .or(in_bits)
                .or(stated),
            queue: edge.read(&["queue"], draft, queue)?,
            loss: edge.read(&["loss"], draft, |text| loss(text, 1.0))?,
        };
        draft.link(
            [
                edge.need(&["source"], draft)?,
                edge.need(&["target"], draft)?,
            ],
            metrics,
            edge.line,
        )?;
    }
    Ok(())
}
