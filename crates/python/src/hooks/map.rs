//! The topology, as a Python scheme that declares the need "map" sees it.
//!
//! Like the router's object, the Python object holds no data. Each method reaches the real map
//! through a thread-local reference that is valid only during a hook.

use super::session::{checked_cluster, checked_node};
use super::values::Site;
use hopcache_core::{NodeId, scheme};
use pyo3::prelude::*;
use scoped_tls_hkt::scoped_thread_local;

// The map while a scheme's `__init__` runs, when there is no router to get it from.
scoped_thread_local!(pub(super) static SETUP_MAP: for<'a> &'a (dyn scheme::Map + 'a));

/// Calls `query` with the real map, or fails if no hook is running.
fn with_map<T>(query: impl FnOnce(&dyn scheme::Map) -> T) -> PyResult<T> {
    if SETUP_MAP.is_set() {
        Ok(SETUP_MAP.with(|map| query(map)))
    } else {
        super::router::with_router(|router| query(router.map()))
    }
}

/// Checks a node's number, and then queries the map about that node.
fn query_node<T>(id: u32, query: impl FnOnce(&dyn scheme::Map, NodeId) -> T) -> PyResult<T> {
    let node = checked_node(id, None)?;
    with_map(|map| query(map, node))
}

/// Checks two nodes' numbers, and then queries the map about the route between them.
fn query_route<T>(
    start: u32,
    end: u32,
    query: impl FnOnce(&dyn scheme::Map, NodeId, NodeId) -> T,
) -> PyResult<T> {
    let end = checked_node(end, None)?;
    query_node(start, |map, start| query(map, start, end))
}

fn node_numbers(nodes: &[NodeId]) -> Vec<u32> {
    nodes.iter().map(|node| node.0).collect()
}

/// The topology and its routes. It says nothing about what the caches hold.
#[pyclass(frozen, module = "hopcache")]
pub struct Map;

#[pymethods]
impl Map {
    fn caches(&self) -> PyResult<Vec<u32>> {
        with_map(|map| node_numbers(map.caches()))
    }

    fn site(&self, node: u32) -> PyResult<Site> {
        query_node(node, |map, node| map.site(node).into())
    }

    fn next_hop(&self, start: u32, end: u32) -> PyResult<Option<u32>> {
        query_route(start, end, |map, start, end| {
            map.next_hop(start, end).map(|next| next.0)
        })
    }

    fn hops(&self, start: u32, end: u32) -> PyResult<Option<u32>> {
        query_route(start, end, |map, start, end| {
            Some(map.hops(start, end)).filter(|&hops| hops != u32::MAX)
        })
    }

    fn distance(&self, start: u32, end: u32) -> PyResult<Option<u64>> {
        query_route(start, end, |map, start, end| {
            Some(map.distance(start, end)).filter(|&weight| weight != u64::MAX)
        })
    }

    fn diameter(&self) -> PyResult<u32> {
        with_map(|map| map.diameter())
    }

    fn betweenness(&self, node: u32) -> PyResult<f64> {
        query_node(node, |map, node| map.betweenness(node))
    }

    fn assigned_cache(&self, client: u32) -> PyResult<Option<u32>> {
        query_node(client, |map, client| {
            map.assigned_cache(client).map(|cache| cache.0)
        })
    }

    fn cluster(&self, node: u32) -> PyResult<u32> {
        query_node(node, |map, node| map.cluster(node))
    }

    fn cluster_caches(&self, which: u32) -> PyResult<Vec<u32>> {
        let which = checked_cluster(which)?;
        with_map(|map| node_numbers(map.cluster_caches(which)))
    }

    fn next_cluster(&self, start: u32, end: u32) -> PyResult<Option<u32>> {
        let start = checked_cluster(start)?;
        let end = checked_cluster(end)?;
        with_map(|map| map.next_cluster(start, end))
    }
}
