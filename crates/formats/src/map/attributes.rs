//! Interprets a tree of `node` and `edge` elements, with the attribute names that the Topology Zoo,
//! NetworkX, FNSS and TopoHub use.

use super::builder::GraphBuilder;
use super::element::Element;
use super::link_attributes::{self, DefaultUnits};
use super::node_attributes;
use super::parallel::ReverseListing;
use super::values::{flag, is_on_earth, position};
use super::warnings::Topic;
use hopcache_diagnostics::Result;

const LONGITUDE: &[&str] = &["longitude", "lon", "lng", "long"];
const LATITUDE: &[&str] = &["latitude", "lat"];

/// Adds the `node` and `edge` children of `graph`.
pub(super) fn add_graph(graph: &Element, builder: &mut GraphBuilder) -> Result<()> {
    let is_set = |name| graph.get(&[name]).and_then(flag) == Some(true);
    if is_set("directed") || graph.get(&["edgedefault"]) == Some("directed") {
        builder.reverse_listing = ReverseListing::OtherDirection;
    } else if is_set("multigraph") {
        builder.reverse_listing = ReverseListing::ParallelLink;
    }

    let has_latitudes = graph.all("node").any(|node| node.get(LATITUDE).is_some());
    let is_cache_a_flag = node_attributes::is_cache_a_flag(graph);
    let mut line_off_earth = None;
    for element in graph.all("node") {
        let name = element.require(&["id"], builder)?;
        let mut node = node_attributes::read(name, element, is_cache_a_flag, &mut builder.warnings);
        node.label = element.get(&["label", "name"]).map(String::from);
        node.position = node_position(element, has_latitudes, builder)?;
        if node.position.is_some_and(|position| !is_on_earth(position)) {
            line_off_earth.get_or_insert(element.line);
        }
        *builder.add_node(name, element.line)? = node;
    }

    let units = DefaultUnits::of(graph);
    for edge in graph.all("edge") {
        let attributes = link_attributes::read(edge, units, builder)?;
        let source = edge.require(&["source"], builder)?;
        let target = edge.require(&["target"], builder)?;
        builder.add_link([source, target], attributes, edge.line)?;
    }

    match line_off_earth {
        Some(line) if has_latitudes => take_as_plane(line, builder),
        _ => builder.graph.is_geographic = has_latitudes,
    }
    Ok(())
}

/// TopoHub and FNSS also call coordinates on a plane longitudes and latitudes. So would a map with
/// a mistake in one, which matters if a delay depends on them.
fn take_as_plane(line_off_earth: u64, builder: &mut GraphBuilder) {
    builder.is_plane_in_km = true;
    let has_delays = builder.links_mut().any(|link| link.delay_ms.is_some());
    if !has_delays && builder.links_mut().any(|link| link.length_km.is_none()) {
        let message = format!(
            "the node on line {line_off_earth} is not on Earth, so all longitudes and latitudes \
             are taken as kilometres on a plane; if they are degrees, correct that node"
        );
        builder.warnings.warn(Topic::Delays, message);
    }
}

/// A node's longitude and latitude if the map has such, and otherwise its x and y.
fn node_position(
    node: &Element,
    has_latitudes: bool,
    builder: &GraphBuilder,
) -> Result<Option<[f64; 2]>> {
    let (x_names, y_names) = if has_latitudes {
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
    position(x, y)
        .map(Some)
        .map_err(|error| builder.error_at(node.line, error.about("the node's position")))
}
