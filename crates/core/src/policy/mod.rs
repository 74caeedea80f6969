//! Eviction policies. The store owns the items; a policy only orders their slots.

mod arc;
mod belady;
mod climb;
mod clock;
mod gdsf;
mod lfu;
mod perfect_lfu;
mod queues;
mod random;
mod s3_fifo;
mod sieve;
mod slru;
mod two_q;
mod w_tinylfu;

pub use crate::collections::Slot;
use crate::param::{Info, Param, Params};
use crate::{Capacity, Key};
pub use belady::Foresight;
pub(crate) use belady::Tape;

/// Every policy, in the order of `hopcache list`.
pub const ALL: &[Entry] = &[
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
    belady::ENTRY,
];

// LRU and FIFO have no code of their own: a store's table keeps either order itself.
const LRU: Entry = Entry::with_order(
    Info::new("lru", "Evicts the item used longest ago."),
    Order::Recency,
);
const FIFO: Entry = Entry::with_order(
    Info::new("fifo", "Evicts the item stored longest ago."),
    Order::Arrival,
);

/// The parameter of a policy that can go either way on [`Admission::Compete`].
const BYPASS: Param =
    Param::flag("bypass", false).help("whether the newcomer may itself be the victim");

/// How a policy takes a new item.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Admission {
    /// Victims go until it fits, and then it enters.
    MakeRoom,
    /// It enters, and then victims go until the rest fits. It may be one of them.
    Compete,
    /// It does not enter.
    Refuse,
}

impl Admission {
    fn with_bypass(params: &Params) -> Self {
        if params.flag(BYPASS.name) {
            Self::Compete
        } else {
            Self::MakeRoom
        }
    }
}

/// Decides what leaves a store. Costs are in the unit of the store's capacity.
pub trait Policy: Send {
    /// A lookup found the item in `slot`.
    fn hit(&mut self, slot: Slot, key: Key);

    /// A lookup did not find `key`.
    fn miss(&mut self, _key: Key) {}

    /// An item that is not held is offered. This comes before any eviction for it.
    fn admit(&mut self, _key: Key, _cost: u64) -> Admission {
        Admission::MakeRoom
    }

    /// `slot` now holds that item.
    fn insert(&mut self, slot: Slot, key: Key, cost: u64);

    /// Chooses a victim and forgets it. `None` only when nothing is held.
    fn evict(&mut self) -> Option<Slot>;

    /// A short cut for a full store that counts items: admits `key` into the slot of one victim,
    /// and returns that slot. `None`, with nothing changed, to go the long way.
    fn swap(&mut self, _key: Key) -> Option<Slot> {
        None
    }

    /// After an insertion, a victim of a limit of the policy's own, though the store has room.
    fn surplus(&mut self) -> Option<Slot> {
        None
    }

    /// Forgets an item that leaves without the policy having chosen it.
    fn remove(&mut self, slot: Slot);

    /// Makes a newly stored item the next victim, if the policy has such a place.
    fn demote(&mut self, _slot: Slot) {}

    /// Whether a built-in policy has had to forget names to keep to its `table_size`.
    #[doc(hidden)]
    fn has_overflowed(&self) -> bool {
        false
    }
}

/// [`Policy::swap`] for a policy that always makes room first, and never has a surplus.
#[inline(always)]
fn plain_swap(policy: &mut impl Policy, key: Key) -> Option<Slot> {
    policy.admit(key, 1);
    policy.evict().inspect(|&slot| policy.insert(slot, key, 1))
}

/// What a policy knows when it is made.
#[non_exhaustive]
pub struct Setup<'a> {
    /// Its parameters.
    pub params: &'a Params,
    /// The store's capacity.
    pub capacity: Capacity,
    /// About how many items the store holds when full.
    pub slots: u64,
    /// The seed of any random choice.
    pub seed: u64,
    pub(crate) tape: &'a dyn Fn() -> Tape,
}

impl Setup<'_> {
    /// The share of the capacity that a parameter names, rounded down.
    fn share(&self, param: &str) -> u64 {
        self.capacity.part(self.params.number(param)).amount()
    }
}

/// Makes a policy for one store.
pub type Build = &'static (dyn Fn(&Setup) -> Box<dyn Policy> + Sync);

/// A policy in the catalogue.
#[derive(Clone, Copy)]
pub struct Entry {
    /// Its name and parameters.
    pub info: Info,
    /// Whether it needs no knowledge of the requests to come.
    pub is_online: bool,
    pub(crate) order: Order<Build>,
}

impl std::fmt::Debug for Entry {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.info.name)
    }
}

/// What decides a store's victims.
#[derive(Clone, Copy)]
pub(crate) enum Order<P> {
    Recency,
    Arrival,
    Policy(P),
}

impl Entry {
    /// An entry whose policy `build` makes.
    pub const fn new(info: Info, build: Build) -> Self {
        Self::with_order(info, Order::Policy(build))
    }

    const fn with_order(info: Info, order: Order<Build>) -> Self {
        Self {
            info,
            is_online: true,
            order,
        }
    }
}

/// A policy and its parameters.
#[derive(Clone, Debug)]
pub struct Choice {
    /// The policy.
    pub entry: Entry,
    /// Its parameters.
    pub params: Params,
}

impl Default for Choice {
    fn default() -> Self {
        Self {
            entry: LRU,
            params: Params::defaults(&LRU.info),
        }
    }
}

/// What every policy's file uses.
mod prelude {
    pub(super) use super::{Admission, Entry, Policy, Slot};
    pub use crate::Key;
    pub use crate::param::{Info, Param};
}
