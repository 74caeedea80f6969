//! The whole network, for a Python scheme that declares the need. It is lent as the router is.

use super::session::{cluster, node};
use super::values::Site;
use hopcache_core::{NodeId, scheme};
use pyo3::prelude::*;
use scoped_tls_hkt::scoped_thread_local;

scoped_thread_local!(pub(super) static AT_SETUP: for<'a> &'a (dyn scheme::Map + 'a));

fn with<T>(look: impl FnOnce(&dyn scheme::Map) -> T) -> PyResult<T> {
    if AT_SETUP.is_set() {
        Ok(AT_SETUP.with(|map| look(map)))
    } else {
        super::router::with(|router| look(router.map()))
    }
}

fn at<T>(id: u32, look: impl FnOnce(&dyn scheme::Map, NodeId) -> T) -> PyResult<T> {
    node(id, None).and_then(|node| with(|map| look(map, node)))
}

fn between<T>(
    start: u32,
    end: u32,
    look: impl FnOnce(&dyn scheme::Map, NodeId, NodeId) -> T,
) -> PyResult<T> {
    node(end, None).and_then(|end| at(start, |map, start| look(map, start, end)))
}

fn ids(nodes: &[NodeId]) -> Vec<u32> {
    nodes.iter().map(|node| node.0).collect()
}

#[pyclass(frozen, module = "hopcache")]
pub struct Map;

#[pymethods]
impl Map {
    fn caches(&self) -> PyResult<Vec<u32>> {
        with(|map| ids(map.caches()))
    }

    fn site(&self, node: u32) -> PyResult<Site> {
        at(node, |map, node| map.site(node).into())
    }

    fn next_hop(&self, start: u32, end: u32) -> PyResult<Option<u32>> {
        between(start, end, |map, start, end| {
            map.next_hop(start, end).map(|next| next.0)
        })
    }

    fn hops(&self, start: u32, end: u32) -> PyResult<Option<u32>> {
        between(start, end, |map, start, end| {
            Some(map.hops(start, end)).filter(|&hops| hops != u32::MAX)
        })
    }

    fn distance(&self, start: u32, end: u32) -> PyResult<Option<u64>> {
        between(start, end, |map, start, end| {
            Some(map.distance(start, end)).filter(|&weight| weight != u64::MAX)
        })
    }

    fn diameter(&self) -> PyResult<u32> {
        with(|map| map.diameter())
    }

    fn betweenness(&self, node: u32) -> PyResult<f64> {
        at(node, |map, node| map.betweenness(node))
    }

    fn assigned_cache(&self, client: u32) -> PyResult<Option<u32>> {
        at(client, |map, client| {
            map.assigned_cache(client).map(|cache| cache.0)
        })
    }

    fn cluster(&self, node: u32) -> PyResult<u32> {
        at(node, |map, node| map.cluster(node))
    }

    fn cluster_caches(&self, which: u32) -> PyResult<Vec<u32>> {
        cluster(which).and_then(|which| with(|map| ids(map.cluster_caches(which))))
    }

    fn next_cluster(&self, start: u32, end: u32) -> PyResult<Option<u32>> {
        let (start, end) = (cluster(start)?, cluster(end)?);
        with(|map| map.next_cluster(start, end))
    }
}
