//! Hash routing: each item has one *authoritative* cache, and a request visits that cache before it
//! goes to the origin.
//!
//! Saino, Psaras and Pavlou, "Hash-routing schemes for information centric networking", 2013.
//!
//! The authoritative cache is number `key mod n` of the `n` caches in node order. After a miss
//! there, the Data returns in one of the ways that [`ReturnMode`] lists. [`plain`] has the paper's
//! five schemes, [`split`] adds local caches, and [`clustered`] gives each cluster its own
//! authoritative caches.

mod clustered;
mod plain;
mod split;

use super::prelude::*;
pub use clustered::ClusteredHash;
pub use plain::Hash;
pub use split::{HashEdge, HashOnPath};

const CITATION: &str = "Saino, Psaras and Pavlou, Hash-routing schemes for information centric \
    networking, 2013";
const NEEDS: &[Need] = &[Need::Map, Need::DirectReturn];
const MODES: &[&str] = &["symmetric", "asymmetric", "multicast"];

/// Declares the parameter `mode`, with these choices.
const fn mode_param(words: &'static [&'static str]) -> Param {
    Param::choice("mode", words).help(
        "After a miss, Data retraces the request (symmetric), takes the shortest path to the \
         client (asymmetric), or also sends the item's cache a copy (multicast).",
    )
}

/// How Data returns to the client after a miss at the authoritative cache.
#[derive(Clone, Copy, PartialEq)]
enum ReturnMode {
    /// The Data retraces the request, and so passes the authoritative cache.
    Symmetric,
    /// The Data takes the direct route. The authoritative cache stores the item only if it is on
    /// that route.
    Asymmetric,
    /// The Data takes the direct route, and a copy *branches* off to the authoritative cache.
    Multicast,
}

impl ReturnMode {
    fn from_word(word: &str) -> Self {
        match word {
            "asymmetric" => Self::Asymmetric,
            "multicast" => Self::Multicast,
            _ => Self::Symmetric,
        }
    }

    /// Tells the driver how the current request's Data returns. It is called at an authoritative
    /// cache that has missed.
    #[inline]
    fn apply<S: Scheme>(self, router: &mut Router<S>) {
        if self != Self::Symmetric {
            router.return_direct(self == Self::Multicast);
        }
    }
}

/// Returns the authoritative cache for `key` among `caches`, or `None` if there are no caches.
#[inline]
fn authority(key: Key, caches: &[NodeId]) -> Option<NodeId> {
    key.checked_rem(caches.len() as u64)
        .map(|index| caches[index as usize])
}

/// The tag of the schemes in which an item has one authoritative cache in the whole network.
#[derive(Clone, Copy, Default)]
pub struct HashTag {
    /// The router at which the request entered the network.
    first_router: Option<NodeId>,
    /// The item's authoritative cache.
    authority: Option<NodeId>,
}
wire!(struct HashTag { first_router, authority });

impl HashTag {
    /// At a request's first router, fills in the tag and steers the request to the authoritative
    /// cache. At any other router, forwards. The caller takes the step only if it cannot serve.
    #[inline]
    fn route<S: Scheme>(&mut self, router: &Router<S>, key: Key) -> Step {
        if self.first_router.is_some() {
            return Step::Forward;
        }
        *self = Self {
            first_router: Some(router.id()),
            authority: authority(key, router.map().caches()),
        };
        self.authority
            .filter(|&cache| cache != router.id())
            .map_or(Step::Forward, Step::Toward)
    }
}
