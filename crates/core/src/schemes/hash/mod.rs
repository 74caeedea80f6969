//! Hash routing: each item has an authoritative cache, and requests go there before the origin.
//!
//! That cache is number `name mod n` of `n` caches in node order. After a miss there, the Data
//! retraces the request (*symmetric*), or takes the *direct* route from its server to the client.
//! On the direct route the cache stores only if it is passed (*asymmetric*), or gets a copy along
//! a *branch* (*multicast*).

mod clustered;
mod plain;
mod split;

use super::prelude::*;
pub use clustered::Clustered;
pub use plain::Hash;
pub use split::Split;

const CITATION: &str =
    "Saino, Psaras and Pavlou, Hash-routing schemes for information centric networking, 2013";
const NEEDS: &[Need] = &[Need::Map, Need::DirectReturn];
const MODES: &[&str] = &["symmetric", "asymmetric", "multicast"];

const fn mode(words: &'static [&'static str]) -> Param {
    Param::choice("mode", words).help("how Data returns after a miss")
}

#[derive(Clone, Copy, PartialEq)]
enum Return {
    Symmetric,
    Asymmetric,
    Multicast,
}

impl Return {
    fn named(word: &str) -> Self {
        match word {
            "asymmetric" => Self::Asymmetric,
            "multicast" => Self::Multicast,
            _ => Self::Symmetric,
        }
    }

    /// Called at an authoritative cache that has missed.
    #[inline]
    fn arrange<S: Scheme>(self, router: &mut Router<S>) {
        if self != Self::Symmetric {
            router.return_direct(self == Self::Multicast);
        }
    }
}

#[inline]
fn authority(key: Key, caches: &[NodeId]) -> Option<NodeId> {
    key.checked_rem(caches.len() as u64)
        .map(|index| caches[index as usize])
}

/// The tag of the schemes with one authoritative cache for each item.
#[derive(Clone, Copy, Default)]
pub struct Tag {
    /// The request's first router.
    entry: Option<NodeId>,
    authority: Option<NodeId>,
}
wire!(struct Tag { entry, authority });

impl Tag {
    /// Fills the tag in at the first router. Returns what that router does if it cannot serve.
    #[inline(always)]
    fn route<S: Scheme>(&mut self, router: &Router<S>, key: Key) -> Step {
        if self.entry.is_some() {
            return Step::Forward;
        }
        *self = Self {
            entry: Some(router.id()),
            authority: authority(key, router.map().caches()),
        };
        self.authority
            .filter(|&cache| cache != router.id())
            .map_or(Step::Forward, Step::Toward)
    }
}
