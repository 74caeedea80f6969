//! What a simulator tells a router about a request that is still to come, so that the memory which
//! the request will read can be prefetched into the CPU cache.

use crate::Key;
use crate::collections::Slot;

/// A stage in the prefetching for one request. The stages come in this order, and each may read what
/// the one before has prefetched. They are only guesses, and must not affect any result.
#[derive(Clone, Copy)]
pub enum Lookahead {
    /// A request will arrive, and no router before this one runs the scheme.
    FirstRequest(Key),
    /// A request may arrive.
    Request(Key),
    /// The request will miss.
    Miss(Key),
    /// The request will hit the item in this slot.
    Hit(Slot),
    /// The same, a little later.
    HitSoon(Slot),
}
