//! The network's graph, the routes over it, and the failures that change those routes.

mod centrality;
mod clusters;
mod connectivity;
mod failures;
mod from_map;
pub mod generators;
mod graph;
mod k_median;
mod network;
mod routing;
mod view;

pub use connectivity::{UnreachablePair, components, find_unreachable, routers_join_all};
pub(crate) use failures::Epoch;
pub use failures::{FailedElement, Failures, Outage};
pub use from_map::network_of;
pub(crate) use graph::Direction;
pub use graph::{Link, Node, Role};
pub use k_median::k_median;
pub use network::Network;
pub(crate) use routing::{Hop, RouteTree, weight_units};
pub(crate) use view::TopologyView;
pub use view::{Host, topology_view};
