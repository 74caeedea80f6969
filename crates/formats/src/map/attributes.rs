//! Interprets a tree of `node` and `edge` elements, with the attribute names that the Topology Zoo,
//! NetworkX, FNSS and TopoHub use.

use super::LinkAttributes;
use super::builder::GraphBuilder;
use super::element::Element;
use super::values::{bandwidth, delay, is_on_earth, loss, position, queue, weight};
use crate::units;
use hopcache_diagnostics::{Error, Result};

const LONGITUDE: &[&str] = &["longitude", "lon", "lng", "long"];
const LATITUDE: &[&str] = &["latitude", "lat"];

/// The units that a graph declares for link values that have none. Each is empty if undeclared.
#[derive(Clone, Copy)]
struct DefaultUnits<'a> {
    delay: &'a str,
    bandwidth: &'a str,
}

/// Adds the `node` and `edge` children of `graph`.
pub(super) fn add_graph(graph: &Element, builder: &mut GraphBuilder) -> Result<()> {
    builder.graph.is_geographic = graph.all("node").any(|node| node.get(LATITUDE).is_some());
    for element in graph.all("node") {
        let position = node_position(element, builder)?;
        let node = builder.add_node(element.require(&["id"], builder)?, element.line)?;
        node.label = element.get(&["label", "name"]).map(String::from);
        node.position = position;
    }

    let units = DefaultUnits {
        delay: graph.get(&["delay_unit"]).unwrap_or_default(),
        bandwidth: graph
            .get(&["capacity_unit", "bandwidth_unit"])
            .unwrap_or_default(),
    };
    for edge in graph.all("edge") {
        let attributes = link_attributes(edge, units, builder)?;
        let source = edge.require(&["source"], builder)?;
        let target = edge.require(&["target"], builder)?;
        builder.add_link([source, target], attributes, edge.line)?;
    }
    Ok(())
}

/// A node's longitude and latitude on a geographic map, and otherwise its x and y.
fn node_position(node: &Element, builder: &GraphBuilder) -> Result<Option<[f64; 2]>> {
    let is_geographic = builder.graph.is_geographic;
    let (x_names, y_names) = if is_geographic {
        (LONGITUDE, LATITUDE)
    } else {
        (&["x"][..], &["y"][..])
    };
    // Graph editors put the coordinates in a `graphics` child.
    let holder = match node.all("graphics").next() {
        Some(graphics) if node.get(y_names).is_none() => graphics,
        _ => node,
    };
    let (Some(x), Some(y)) = (holder.get(x_names), holder.get(y_names)) else {
        return Ok(None);
    };

    let position = position(x, y)
        .map_err(|error| builder.error_at(node.line, error.about("the node's position")))?;
    if is_geographic && !is_on_earth(position) {
        let error = Error::new("this node's latitude or longitude is not on Earth");
        return Err(builder.error_at(node.line, error.help("give degrees, or call them x and y")));
    }
    Ok(Some(position))
}

/// Where several attributes give the same value, the one whose name states its unit wins.
fn link_attributes(
    edge: &Element,
    default: DefaultUnits,
    builder: &GraphBuilder,
) -> Result<LinkAttributes> {
    // A `capacity` without a unit may not be a rate at all, so one that does not parse is ignored.
    let capacity = edge.get(&["bandwidth", "capacity"]).and_then(|text| {
        let with_default_unit = |_| units::bandwidth(&format!("{text}{}", default.bandwidth));
        units::bandwidth(text).or_else(with_default_unit).ok()
    });
    let link_speed = edge.parse_child(&["LinkSpeedRaw"], builder, |text| bandwidth(text, 1.0))?;

    let delay_ms = edge.parse_child(&["delay_ms", "latency_ms"], builder, delay)?;
    let other_delay = edge.parse_child(&["delay", "latency"], builder, |text| {
        if units::has_unit(text) {
            delay(text)
        } else {
            delay(&format!("{text}{}", default.delay))
        }
    })?;

    Ok(LinkAttributes {
        delay_ms: delay_ms.or(other_delay),
        weight: edge.parse_child(&["weight", "cost", "metric"], builder, weight)?,
        length_km: edge.parse_child(&["dist", "length_km", "distance_km"], builder, weight)?,
        bandwidth: edge
            .parse_child(&["bandwidth_mbps"], builder, |text| bandwidth(text, 1e6))?
            .or(link_speed)
            .or(capacity),
        queue: edge.parse_child(&["queue"], builder, queue)?,
        loss: edge.parse_child(&["loss"], builder, |text| loss(text, 1.0))?,
    })
}
