//! Assigns each content to an origin, without keeping a table.

use crate::topology::{Network, Role};
use hopcache_core::{Key, NodeId, mix, scale};

/// Spreads contents over the origins at random, by their keys and the seed alone.
pub(super) struct OriginAssignment {
    pub nodes: Vec<NodeId>,
    salt: u64,
}

impl OriginAssignment {
    pub fn new(network: &Network, seed: u64) -> Self {
        Self {
            nodes: network.with_role(Role::Origin),
            salt: mix(seed, u64::MAX - 1),
        }
    }

    #[inline]
    pub fn origin_of(&self, content: Key) -> NodeId {
        self.nodes[hash_below(self.salt, content, self.nodes.len() as u64) as usize]
    }
}

/// A pseudo-random number below `bound` that depends only on `salt` and `key`.
#[inline]
pub(super) fn hash_below(salt: u64, key: Key, bound: u64) -> u64 {
    match bound {
        1 => 0,
        _ => scale(mix(salt, key), bound),
    }
}
