//! The plain values that Python hooks receive and return. Each mirrors a type of the same name in
//! `hopcache_core`.

use super::tag::Tag;
use hopcache_core::{NodeId, scheme};
use hopcache_formats::limits;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// The unit that is requested and cached: a whole content, or one chunk of a content.
#[pyclass(frozen, eq, hash, from_py_object, get_all, module = "hopcache")]
#[derive(Clone, Copy, PartialEq, Hash)]
pub struct Item {
    key: u64,
    size: u64,
    pub(super) origin: u32,
}

/// Checks that a size from Python, in bytes, is within the limit that a study has.
pub(super) fn checked_size(size: u64) -> PyResult<u64> {
    if size > limits::CONTENT_BYTES {
        return Err(PyValueError::new_err("a size is at most 1 PiB"));
    }
    Ok(size)
}

#[pymethods]
impl Item {
    #[new]
    fn new(key: u64, size: u64, origin: u32) -> PyResult<Self> {
        Ok(Self {
            key,
            size: checked_size(size)?,
            origin,
        })
    }

    fn __repr__(&self) -> String {
        format!(
            "Item(key={}, size={}, origin={})",
            self.key, self.size, self.origin
        )
    }
}

impl From<hopcache_core::Item> for Item {
    fn from(item: hopcache_core::Item) -> Self {
        Self {
            key: item.key,
            size: item.size,
            origin: item.origin.0,
        }
    }
}

impl From<Item> for hopcache_core::Item {
    fn from(item: Item) -> Self {
        Self::new(item.key, item.size, NodeId(item.origin))
    }
}

/// A request, or the Data that answers it. A hook may change only the tag.
#[pyclass(module = "hopcache")]
pub struct Packet(pub(super) scheme::Packet<Tag>);

#[pymethods]
impl Packet {
    #[getter]
    fn tag(&self, py: Python) -> PyResult<Py<PyAny>> {
        self.0.tag.into_object(py)
    }

    #[setter]
    fn set_tag(&mut self, tag: Tag) {
        self.0.tag = tag;
    }

    #[getter]
    fn item(&self) -> Item {
        self.0.item.into()
    }

    #[getter]
    fn content(&self) -> u64 {
        self.0.content
    }

    #[getter]
    fn chunk(&self) -> u32 {
        self.0.chunk
    }

    #[getter]
    fn hops(&self) -> u32 {
        self.0.hops
    }

    // Rust calls this `from`, which is a keyword in Python.
    #[getter]
    fn sender(&self) -> u32 {
        self.0.from.0
    }

    #[getter]
    fn next(&self) -> u32 {
        self.0.next.0
    }

    #[getter]
    fn passing(&self) -> bool {
        self.0.passing
    }

    #[getter]
    fn aggregated(&self) -> u32 {
        self.0.aggregated
    }

    fn __repr__(&self, py: Python) -> PyResult<String> {
        let scheme::Packet { hops, from, .. } = self.0;
        Ok(format!(
            "Packet(item={}, tag={}, hops={hops}, sender={})",
            self.item().__repr__(),
            self.tag(py)?,
            from.0
        ))
    }
}

/// A router's decision about a request.
#[pyclass(frozen, eq, from_py_object, module = "hopcache")]
#[derive(Clone, Copy, PartialEq)]
pub struct Step(pub(super) scheme::Step);

#[pymethods]
impl Step {
    #[classattr]
    const SERVE: Self = Self(scheme::Step::Serve);
    #[classattr]
    const FORWARD: Self = Self(scheme::Step::Forward);

    #[staticmethod]
    fn toward(router: u32) -> Self {
        Self(scheme::Step::Toward(NodeId(router)))
    }

    #[staticmethod]
    fn ask(neighbour: u32) -> Self {
        Self(scheme::Step::Ask(NodeId(neighbour)))
    }

    #[staticmethod]
    fn via(neighbour: u32) -> Self {
        Self(scheme::Step::Via(NodeId(neighbour)))
    }

    fn __repr__(&self) -> String {
        format!("Step({:?})", self.0)
    }
}

/// A node that is one link away from a router.
#[pyclass(frozen, get_all, module = "hopcache")]
#[derive(Clone)]
pub struct Neighbour {
    id: u32,
    has_cache: bool,
    delay_ms: f64,
}

/// One of a router's links, at the time of a hook.
#[pyclass(frozen, get_all, module = "hopcache")]
pub struct LinkState {
    bandwidth: f64,
    load_out: f64,
    load_in: f64,
    queue: u32,
    is_up: bool,
}

impl From<scheme::LinkState> for LinkState {
    fn from(link: scheme::LinkState) -> Self {
        Self {
            bandwidth: link.bandwidth,
            load_out: link.load_out,
            load_in: link.load_in,
            queue: link.queue,
            is_up: link.is_up,
        }
    }
}

/// The configuration of one router: its number, its cache size and its neighbours.
#[pyclass(frozen, get_all, module = "hopcache")]
#[derive(Clone)]
pub struct Site {
    id: u32,
    capacity: u64,
    slots: u64,
    neighbours: Vec<Neighbour>,
}

impl From<&scheme::Neighbour> for Neighbour {
    fn from(neighbour: &scheme::Neighbour) -> Self {
        Self {
            id: neighbour.id.0,
            has_cache: neighbour.has_cache,
            delay_ms: neighbour.delay_ms,
        }
    }
}

impl From<&scheme::Site> for Site {
    fn from(site: &scheme::Site) -> Self {
        Self {
            id: site.id.0,
            capacity: site.capacity.amount(),
            slots: site.slots,
            neighbours: site.neighbours.iter().map(Neighbour::from).collect(),
        }
    }
}
