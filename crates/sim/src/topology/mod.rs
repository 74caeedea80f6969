//! The network's graph, the routes over it, and the failures that change those routes.

mod centrality;
mod clusters;
mod failures;
pub mod generators;
mod graph;
mod network;
mod routing;
mod view;

pub(crate) use failures::Epoch;
pub use failures::{FailedElement, Failures, Outage};
pub(crate) use graph::Direction;
pub use graph::{Link, Node, Role};
pub use network::Network;
pub(crate) use routing::{Hop, RouteTree};
pub(crate) use view::TopologyView;
pub use view::topology_view;
