//! The view of the whole network, for schemes that declare [`Need::Map`](super::Need::Map).

use super::Site;
use crate::NodeId;

/// The network's topology and routes. It says nothing about what the caches hold.
///
/// A scheme gets it from [`Setup::map`](super::Setup::map) or [`Router::map`](super::Router::map).
/// A *route* is the path of least total link weight between two nodes. Only the drivers implement
/// this trait, and it may gain methods.
///
/// # Panics
/// A method may panic if it is given a node or a cluster that is not in the network.
pub trait Map {
    /// Returns the routers that have a cache, in node order.
    fn caches(&self) -> &[NodeId];

    /// Returns the cache size and the neighbours of `node`.
    fn site(&self, node: NodeId) -> &Site;

    /// Returns the node after `from` on the route to `to`. Returns `None` if the two are the same
    /// or there is no route.
    fn next_hop(&self, from: NodeId, to: NodeId) -> Option<NodeId>;

    /// Returns the number of links on the route from `from` to `to`, or `u32::MAX` if there is no
    /// route.
    fn hops(&self, from: NodeId, to: NodeId) -> u32;

    /// Returns the total weight of the route from `from` to `to`, or `u64::MAX` if there is no
    /// route. The unit is unspecified, so use the result only to compare routes.
    fn distance(&self, from: NodeId, to: NodeId) -> u64;

    /// Returns the greatest number of links between any two nodes, on paths with the fewest links.
    fn diameter(&self) -> u32;

    /// Returns the betweenness centrality of `node`: the sum, over all pairs of other nodes, of the
    /// fraction of their fewest-hop paths that pass through `node`. Link weights are ignored.
    fn betweenness(&self, node: NodeId) -> f64;

    /// Returns the cache that the topology assigns to `client` (its `partition_cache`), if there is
    /// one.
    fn assigned_cache(&self, client: NodeId) -> Option<NodeId>;

    /// Returns the number of the cluster that contains `node`, counted from 0.
    fn cluster(&self, node: NodeId) -> u32;

    /// Returns the caches of a cluster, in node order.
    fn cluster_caches(&self, cluster: u32) -> &[NodeId];

    /// Returns the cluster after `from` on the shortest sequence of linked clusters that leads to
    /// `to`. Returns `None` if the two are the same.
    fn next_cluster(&self, from: u32, to: u32) -> Option<u32>;

    /// Returns the network in which each cache has only the size of one of its shares. It is `None`
    /// if caches are not divided.
    #[doc(hidden)]
    fn of_share(&self, _share: usize) -> Option<&dyn Map> {
        None
    }

    /// Passes a value to the program that runs the simulation, if that has asked for calls.
    #[doc(hidden)]
    fn call_host(&self, _value: &mut dyn std::any::Any) {}
}
