//! What a router knows about itself from its configuration.

use super::{Map, Need, Scheme};
use crate::param::Params;
use crate::{Capacity, NodeId};
use std::marker::PhantomData;

/// A node at the other end of a link.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Neighbour {
    /// Its name.
    pub id: NodeId,
    /// Whether it is a router with a cache.
    pub has_cache: bool,
    /// The link's delay, one way.
    pub delay_ms: f64,
}

impl Neighbour {
    /// A neighbour, with or without a cache.
    #[doc(hidden)]
    pub fn new(id: NodeId, has_cache: bool, delay_ms: f64) -> Self {
        Self {
            id,
            has_cache,
            delay_ms,
        }
    }
}

/// One router's name, cache and links.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Site {
    /// Its name.
    pub id: NodeId,
    /// The size of its cache.
    pub capacity: Capacity,
    /// The capacity in items. For a capacity in bytes, it is reckoned from the mean item size.
    pub slots: u64,
    /// Its neighbours, clients and origins included, in node order.
    pub neighbours: Vec<Neighbour>,
    /// The delay to a node that is not among those. Only a live router meets one.
    pub other_delay_ms: f64,
}

impl Site {
    /// A site whose items have a mean size of `mean_size` bytes.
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

    /// The one-way delay of the link to a node.
    #[inline]
    pub fn delay_ms(&self, to: NodeId) -> f64 {
        let position = self
            .neighbours
            .binary_search_by_key(&to, |neighbour| neighbour.id);
        position.map_or(self.other_delay_ms, |position| {
            self.neighbours[position].delay_ms
        })
    }

    /// The neighbours that have a cache, in node order.
    pub fn neighbouring_caches(&self) -> impl Iterator<Item = NodeId> + '_ {
        self.neighbours.iter().filter(|n| n.has_cache).map(|n| n.id)
    }

    /// The length of a list of names that is `ratio` times the cache: rounded, and at least one.
    pub fn list_length(&self, ratio: f64) -> usize {
        ((self.slots as f64 * ratio).round() as usize).max(1)
    }
}

/// What a scheme knows when its state for one router is made.
pub struct Setup<'a, S> {
    /// The scheme's parameters.
    pub params: &'a Params,
    /// This router.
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

    /// The whole network. The scheme must declare [`Need::Map`].
    pub fn map(&self) -> &'a dyn Map {
        const { assert!(Need::Map.declared_by::<S>(), "declare Need::Map") };
        self.map
    }
}
