//! Networks from SNDlib, in its native and XML formats. Demands are not read. Nor are capacities and
//! costs, which have no common unit and are mostly options for a planner to choose from.

use super::LinkAttributes;
use super::attributes::add_graph;
use super::builder::{GraphBuilder, malformed};
use super::detect::unknown_format;
use super::element::Element;
use super::values::{is_on_earth, position};
use super::warnings::Topic;
use hopcache_diagnostics::Result;

fn warn_of_capacities(builder: &mut GraphBuilder) {
    builder.warnings.warn(
        Topic::Bandwidths,
        "SNDlib's link capacities are not read, so bandwidth is unlimited; set `bandwidth`",
    );
}

fn warn_of_routing_costs(builder: &mut GraphBuilder) {
    builder.warnings.warn(
        Topic::Weights,
        "SNDlib's routing costs are not read, so routes minimise delay; set `weight` to confirm it",
    );
}

fn is_above_zero(text: &str) -> bool {
    text.parse().is_ok_and(|number: f64| number > 0.0)
}

/// Reads the native format, in which each section is a name and a list in parentheses.
pub(super) fn read_native(_: &str, builder: &mut GraphBuilder) -> Result<()> {
    let mut section = String::new();
    let mut depth = 0;
    let mut has_links_section = false;
    builder.for_each_line(|builder, line, text| {
        let text = text.split('#').next().unwrap_or_default();
        let words: Vec<_> = text
            .split(['(', ')', ' ', '\t'])
            .filter(|word| !word.is_empty())
            .collect();
        let depth_change = text.matches('(').count() as i64 - text.matches(')').count() as i64;
        match (section.as_str(), &words[..]) {
            (_, []) => {}
            (_, [name, ..]) if depth == 0 => section = name.to_lowercase(),
            ("nodes", [name]) if depth_change == 0 => {
                builder.add_node(name, line)?;
            }
            ("nodes", [name, x, y]) if depth_change == 0 => {
                builder.add_node(name, line)?.position = Some(position(x, y)?)
            }
            ("nodes", _) => return Err(malformed("node", "N1 ( 6.04 50.76 )")),
            ("links", [_, a, b, rest @ ..]) if depth_change == 0 => {
                if let [
                    installed,
                    _its_cost,
                    routing_cost,
                    _setup_cost,
                    modules @ ..,
                ] = rest
                {
                    if is_above_zero(installed) || !modules.is_empty() {
                        warn_of_capacities(builder);
                    }
                    if is_above_zero(routing_cost) {
                        warn_of_routing_costs(builder);
                    }
                }
                builder.add_link([a, b], LinkAttributes::default(), line)?
            }
            ("links", _) => return Err(malformed("link", "L1 ( N1 N2 ) 0.00 0.00 0.00 0.00 ( )")),
            _ => {}
        }
        has_links_section |= section == "links";
        depth += depth_change;
        Ok(())
    })?;

    if depth != 0 {
        return Err(builder.cut_off("a section never closes"));
    }
    if !has_links_section {
        return Err(builder.cut_off("there is no LINKS section"));
    }

    // The format calls all coordinates longitudes and latitudes, although many are not.
    let mut positions = builder.graph.nodes.iter().map(|node| node.position);
    builder.graph.is_geographic = positions.all(|position| position.is_some_and(is_on_earth));
    Ok(())
}

/// Reads the `network` element `root`, by rearranging it into the `node` and `edge` elements that
/// [`add_graph`] expects.
pub(super) fn read_xml(root: &Element, builder: &mut GraphBuilder) -> Result<()> {
    builder.graph.format = "SNDlib XML";
    if root.all("networkStructure").next().is_none() {
        return Err(builder.error_at(root.line, unknown_format()));
    }
    let mut graph = Element::default();
    let mut is_geographic = false;
    for structure in root.all("networkStructure") {
        for nodes in structure.all("nodes") {
            is_geographic = nodes.get(&["coordinatesType"]) == Some("geographical");
            for node in nodes.all("node") {
                let flattened = graph.children.push_mut(node.clone());
                flattened.children.extend(
                    node.all("coordinates")
                        .flat_map(|coordinates| coordinates.children.clone()),
                );
            }
        }
        for link in structure.all("links").flat_map(|links| links.all("link")) {
            let is_module = |child: &Element| child.name.contains("Module");
            if link.children.iter().any(is_module) {
                warn_of_capacities(builder);
            }
            if link.get(&["routingCost"]).is_some_and(is_above_zero) {
                warn_of_routing_costs(builder);
            }
            let edge = graph.children.push_mut(link.clone());
            edge.name = "edge".into();
            edge.children.retain(|child| !child.name.ends_with("Cost"));
        }
    }
    add_graph(&graph, builder)?;
    let mut positions = builder.graph.nodes.iter().filter_map(|node| node.position);
    builder.graph.is_geographic = is_geographic && positions.all(is_on_earth);
    Ok(())
}
