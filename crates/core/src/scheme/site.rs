//! What a router knows about itself from its configuration.

use super::{Map, Need, Scheme};
use crate::param::Params;
use crate::{Capacity, NodeId};
use std::marker::PhantomData;

/// The node at the other end of one of a router's links.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Neighbour {
    /// The neighbour's identifier.
    pub id: NodeId,
    /// Whether the neighbour is a router with a cache.
    pub has_cache: bool,
    /// The link's configured one-way delay, in milliseconds. It includes half of the processing delay
    /// of the node at each end, and no queueing.
    pub delay_ms: f64,
}

impl Neighbour {
    /// Describes a neighbour whose link has a one-way delay of `delay_ms` milliseconds.
    #[doc(hidden)]
    pub fn new(id: NodeId, has_cache: bool, delay_ms: f64) -> Self {
        Self {
            id,
            has_cache,
            delay_ms,
        }
    }
}

/// The configuration of one router: its identifier, its cache size and its links.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Site {
    /// The router's identifier.
    pub id: NodeId,
    /// The size of the router's cache. It is zero for a router that has no cache.
    pub capacity: Capacity,
    /// The capacity in items. For a capacity in bytes, this is an estimate from the mean item size.
    pub slots: u64,
    /// The router's neighbours in node order, including clients and origins.
    pub neighbours: Vec<Neighbour>,
    /// The one-way delay, in milliseconds, that is assumed for a node that is not among the
    /// `neighbours`. Only a live router meets such nodes.
    pub other_delay_ms: f64,
}

impl Site {
    /// Describes a router whose items have a mean size of `mean_size` bytes.
    #[doc(hidden)]
    pub fn new(id: NodeId, capacity: Capacity, mean_size: u64, neighbours: Vec<Neighbour>) -> Self {
        Self {
            id,
            capacity,
            slots: capacity.slots(mean_size),
            neighbours,
            other_delay_ms: 0.0,
        }
    }

    /// Returns the one-way delay of the link to the node `to`, in milliseconds. For a node that is
    /// not a neighbour, returns [`other_delay_ms`](Self::other_delay_ms).
    #[inline]
    pub fn delay_ms(&self, to: NodeId) -> f64 {
        let position = self
            .neighbours
            .binary_search_by_key(&to, |neighbour| neighbour.id);
        position.map_or(self.other_delay_ms, |position| {
            self.neighbours[position].delay_ms
        })
    }

    /// Returns the neighbours that have a cache, in node order.
    pub fn neighbouring_caches(&self) -> impl Iterator<Item = NodeId> + '_ {
        self.neighbours.iter().filter(|n| n.has_cache).map(|n| n.id)
    }

    /// Returns `ratio` × [`slots`](Self::slots), rounded to the nearest integer and at least 1. Use
    /// it to size a table in proportion to the cache.
    pub fn list_length(&self, ratio: f64) -> usize {
        ((self.slots as f64 * ratio).round() as usize).max(1)
    }
}

/// The argument of [`Scheme::new`]: what a scheme knows when its state for one router is created.
pub struct Setup<'a, S> {
    /// The values of the parameters that [`Scheme::INFO`] declares.
    pub params: &'a Params,
    /// The configuration of this router.
    pub site: &'a Site,
    map: &'a dyn Map,
    scheme: PhantomData<S>,
}

impl<'a, S: Scheme> Setup<'a, S> {
    pub(crate) fn new(params: &'a Params, site: &'a Site, map: &'a dyn Map) -> Self {
        Self {
            params,
            site,
            map,
            scheme: PhantomData,
        }
    }

    /// Returns the topology and its routes.
    ///
    /// A call compiles only if the scheme declares [`Need::Map`].
    pub fn map(&self) -> &'a dyn Map {
        const { assert!(Need::Map.declared_by::<S>(), "declare Need::Map") };
        self.map
    }
}
