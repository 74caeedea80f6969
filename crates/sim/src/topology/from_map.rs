//! A map from a file as a [`Network`].

use super::{Link, Network, Node, Role};
use hopcache_core::NodeId;
use hopcache_formats::map::{self, Graph};

/// A map as a network of routers, with links of 1 ms and weight 1.
pub fn network_of(graph: &Graph) -> Network {
    // The equirectangular projection, x = longitude × cos(mean latitude), keeps a country's shape.
    let mut x_scale = 1.0;
    if graph.is_geographic {
        let latitudes = || {
            graph
                .nodes
                .iter()
                .filter_map(|site| Some(site.position?[1]))
        };
        let mean_latitude = latitudes().sum::<f64>() / latitudes().count().max(1) as f64;
        x_scale = libm::cos(mean_latitude.to_radians());
    }
    let router = |site: &map::MapNode| {
        let mut node = Node::new(&site.name, Role::Router);
        node.label = site.label.clone();
        node.attributes = site.attributes.clone();
        node.position = site.position.map(|[x, y]| [x * x_scale, y]);
        node
    };
    let links = graph
        .links
        .iter()
        .map(|&([a, b], _)| Link::new(NodeId(a), NodeId(b), 1.0, 1.0));
    Network::new(graph.nodes.iter().map(router).collect(), links.collect())
}
