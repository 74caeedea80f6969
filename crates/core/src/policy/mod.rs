//! Eviction policies: the [`Policy`] trait, and the built-in policies.
//!
//! The store owns the items. A policy only keeps an order among their slots, and chooses victims.
//! To add a built-in policy, write one file in this folder and list it in [`ALL`].

mod arc;
mod belady;
mod climb;
mod clock;
mod clock_pro;
mod gdsf;
mod hyperbolic;
mod lecar;
mod lfu;
mod lfuda;
mod lhd;
mod lirs;
mod lrfu;
mod perfect_lfu;
mod pool;
mod queues;
mod random;
mod s3_fifo;
mod sieve;
mod slru;
#[cfg(test)]
mod testing;
mod two_q;
mod w_tinylfu;

pub use crate::collections::Slot;
use crate::param::{Info, Param, Params};
use crate::{Capacity, Key};
pub(crate) use belady::LookupLog;
pub use belady::LookupLogs;

/// Every built-in policy, in the order of `hopcache list`.
// A `const` would compile the policies again in each crate that reads it, at that crate's level of
// optimisation.
pub static ALL: &[PolicyEntry] = &[
    LRU,
    FIFO,
    random::ENTRY,
    lfu::ENTRY,
    perfect_lfu::ENTRY,
    slru::ENTRY,
    climb::ENTRY,
    clock::ENTRY,
    sieve::ENTRY,
    s3_fifo::ENTRY,
    arc::ENTRY,
    two_q::ENTRY,
    w_tinylfu::ENTRY,
    gdsf::ENTRY,
    lfuda::ENTRY,
    lrfu::ENTRY,
    lirs::ENTRY,
    clock_pro::ENTRY,
    hyperbolic::ENTRY,
    lhd::ENTRY,
    lecar::ENTRY,
    belady::ENTRY,
];

/// The policies that are never simulated on a sample of the contents. Some have clocks or learning
/// rates that do not shrink with the cache, and for the others the error has not been measured.
#[doc(hidden)]
pub const UNSAMPLED: [&str; 7] = [
    "clock-pro",
    "hyperbolic",
    "lecar",
    "lfuda",
    "lhd",
    "lirs",
    "lrfu",
];

// LRU and FIFO do not implement `Policy`. The store's table keeps either order itself, which is
// faster.
const LRU: PolicyEntry = PolicyEntry::with_order(
    Info::new(
        "lru",
        "Least Recently Used (LRU) evicts the item whose last use was longest ago.",
    ),
    EvictionOrder::Lru,
);
const FIFO: PolicyEntry = PolicyEntry::with_order(
    Info::new(
        "fifo",
        "First In, First Out (FIFO) evicts the item that was stored longest ago.",
    ),
    EvictionOrder::Fifo,
);

/// The parameter that chooses between [`Admission::Compete`] and [`Admission::MakeRoom`].
const BYPASS: Param = Param::flag("bypass", false)
    .help("If true, a new item is not stored when it would itself be the first to be evicted.");

/// Declares the parameter `sizes`, for a policy whose paper gives all items one size. It chooses
/// how the policy is extended to a capacity in bytes: see [`Setup::follows_libcachesim_in_bytes`].
const fn sizes_param(help: &'static str) -> Param {
    Param::choice("sizes", &["libcachesim", "scaled"]).help(help)
}

/// A policy's answer when a new item is offered to the store: see [`Policy::admit`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Admission {
    /// Evict until the new item fits, and then insert it.
    MakeRoom,
    /// Insert the new item first, and then evict until the contents fit. The new item may itself be
    /// chosen as a victim, and then counts as neither an insertion nor an eviction.
    Compete,
    /// Do not store the new item, and evict nothing.
    Refuse,
    /// Evict until the new item would fit, and then do not store it.
    #[doc(hidden)]
    MakeRoomAndRefuse,
}

impl Admission {
    /// Returns the admission that the parameter [`BYPASS`] selects.
    fn with_bypass(params: &Params) -> Self {
        if params.flag(BYPASS.name) {
            Self::Compete
        } else {
            Self::MakeRoom
        }
    }
}

/// An eviction policy, which chooses the items that leave a full store.
///
/// Each store has its own policy value. The store owns the items, and refers to each by its
/// [`Slot`]. An item's *cost* is the capacity that it occupies: 1 if the capacity is in items, and
/// otherwise its size in bytes.
///
/// # The order of calls
///
/// A lookup calls [`hit`](Self::hit) or [`miss`](Self::miss). When the scheme stores an item that
/// is not held and is no larger than the store, the store calls:
///
/// 1. [`swap`](Self::swap), if the store qualifies for that fast path. If it returns a slot, the
///    insertion is complete.
/// 2. [`admit`](Self::admit).
/// 3. [`evict`](Self::evict), until the item fits.
/// 4. [`insert`](Self::insert). With [`Admission::Compete`], this comes before step 3.
/// 5. [`surplus`](Self::surplus), until it returns `None`.
///
/// An item that leaves for any other reason is reported through [`remove`](Self::remove). Storing
/// an item that is already held calls nothing.
pub trait Policy: Send {
    /// Called when a lookup finds `key`, which is held in `slot`.
    fn hit(&mut self, slot: Slot, key: Key);

    /// Called when a lookup does not find `key`. The scheme may or may not store the item later.
    fn miss(&mut self, _key: Key) {}

    /// Called when an item that is not held is offered to the store, before any eviction for it.
    /// Returns whether and how the item enters.
    fn admit(&mut self, _key: Key, _cost: u64) -> Admission {
        Admission::MakeRoom
    }

    /// Called when the item last offered to [`admit`](Self::admit) is placed in `slot`.
    fn insert(&mut self, slot: Slot, key: Key, cost: u64);

    /// Chooses a victim, removes it from the policy's own structures, and returns its slot.
    /// [`remove`](Self::remove) is not called for the victim.
    ///
    /// The slot must be one that the policy currently tracks. Return `None` only if it tracks none:
    /// the store panics if it needs room and gets no victim.
    fn evict(&mut self) -> Option<Slot>;

    /// An optional fast path that does the work of [`admit`](Self::admit), [`evict`](Self::evict)
    /// and [`insert`](Self::insert) in one call: it chooses a victim, records `key` in the victim's
    /// slot, and returns that slot. To take the ordinary path, return `None` and change nothing.
    ///
    /// A simulator calls it only for a full store whose capacity is in items and whose items do not
    /// expire. Both paths must choose the same victim.
    fn swap(&mut self, _key: Key) -> Option<Slot> {
        None
    }

    /// Called repeatedly after an insertion, until it returns `None`. Returns a further victim,
    /// which the policy must forget as in [`evict`](Self::evict), and which must not be the new
    /// item.
    ///
    /// This is for a policy with limits of its own, such as segments of fixed size, that can be
    /// exceeded while the store still has room.
    fn surplus(&mut self) -> Option<Slot> {
        None
    }

    /// Called when an item leaves that the policy did not choose: the scheme removed it, it
    /// expired, or the router failed. The policy must forget the slot.
    fn remove(&mut self, slot: Slot);

    /// Called when the scheme wants a newly stored item to be the next victim. A policy that has no
    /// such position ignores the call, which is the default.
    fn demote(&mut self, _slot: Slot) {}

    /// Returns whether a built-in policy has had to forget items to stay within its `table_size`.
    #[doc(hidden)]
    fn has_overflowed(&self) -> bool {
        false
    }

    /// Returns the name of a built-in policy or rule that learns at intervals, and has yet to do so.
    #[doc(hidden)]
    fn untrained(&self) -> Option<&'static str> {
        None
    }

    /// Returns the levels of a store that has them.
    #[doc(hidden)]
    fn as_levels(&mut self) -> Option<&mut crate::store::Levels> {
        None
    }
}

/// Implements [`Policy::swap`] for a policy that always answers [`Admission::MakeRoom`] and never
/// has a surplus. It replaces several dynamic calls by one.
#[inline]
fn swap_by_evicting(policy: &mut impl Policy, key: Key) -> Option<Slot> {
    policy.admit(key, 1);
    let slot = policy.evict()?;
    policy.insert(slot, key, 1);
    Some(slot)
}

/// What a policy knows when it is created for one store.
#[non_exhaustive]
pub struct Setup<'a> {
    /// The values of the parameters that the policy's [`Info`] declares.
    pub params: &'a Params,
    /// The store's capacity, which is above zero.
    pub capacity: Capacity,
    /// The number of items in the full store. For a capacity in bytes, this is an estimate from the
    /// mean item size.
    pub slots: u64,
    /// The seed for the policy's random choices, to be passed to [`Rng::new`](crate::Rng::new). It
    /// differs from store to store.
    pub seed: u64,
    /// Returns the store's lookup log. Calling it makes the driver simulate the run twice.
    pub(crate) lookup_log: &'a dyn Fn() -> LookupLog,
}

impl Setup<'_> {
    /// Returns the capacity multiplied by the parameter `param`, rounded down.
    fn capacity_share(&self, param: &str) -> u64 {
        self.capacity.part(self.params.number(param)).amount()
    }

    /// Returns whether libCacheSim's rules for sizes in bytes apply. If not, the policy applies its
    /// rules for items, with each item weighted by its cost.
    fn follows_libcachesim_in_bytes(&self) -> bool {
        matches!(self.capacity, Capacity::Bytes(_)) && self.params.choice("sizes") == "libcachesim"
    }
}

/// A function that creates a policy for one store.
pub type PolicyBuilder = &'static (dyn Fn(&Setup) -> Box<dyn Policy> + Sync);

/// A policy in the registry: its description, and how to create it.
#[derive(Clone, Copy)]
pub struct PolicyEntry {
    /// The policy's name, help text and parameters.
    pub info: Info,
    /// Whether the policy works without knowledge of future requests.
    pub is_online: bool,
    pub(crate) order: EvictionOrder<PolicyBuilder>,
}

impl PolicyEntry {
    /// Returns whether this is one of [`ALL`], and not a user's policy that has taken its name.
    #[doc(hidden)]
    pub fn is_built_in(&self) -> bool {
        let words = |info: &Info| (info.name, info.summary, info.citation);
        ALL.iter()
            .any(|entry| words(&entry.info) == words(&self.info))
    }
}

impl std::fmt::Debug for PolicyEntry {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.info.name)
    }
}

/// What chooses a store's victims. `P` is a [`PolicyBuilder`] in the registry, and a boxed
/// [`Policy`] in a store.
#[derive(Clone, Copy)]
pub(crate) enum EvictionOrder<P> {
    Lru,
    Fifo,
    Policy(P),
}

impl PolicyEntry {
    /// Describes an online policy that `build` creates.
    pub const fn new(info: Info, build: PolicyBuilder) -> Self {
        Self::with_order(info, EvictionOrder::Policy(build))
    }

    const fn with_order(info: Info, order: EvictionOrder<PolicyBuilder>) -> Self {
        Self {
            info,
            is_online: true,
            order,
        }
    }
}

/// A policy together with the values of its parameters. The default is LRU.
#[derive(Clone, Debug)]
pub struct PolicyConfig {
    /// The policy.
    pub entry: PolicyEntry,
    /// The values of the policy's parameters.
    pub params: Params,
}

impl Default for PolicyConfig {
    fn default() -> Self {
        Self {
            entry: LRU,
            params: Params::defaults(&LRU.info),
        }
    }
}

/// The imports that every policy's file needs.
mod prelude {
    pub(super) use super::{Admission, Policy, PolicyEntry, Slot};
    pub use crate::Key;
    pub use crate::param::{Info, Param};
}
