//! Admission rules: the [`AdmissionRule`] trait, and the built-in rules.
//!
//! A rule decides whether a store takes an item that the scheme offers. It works with any eviction
//! policy, and knows nothing of the store's contents. To add a built-in rule, write one file in
//! this folder and list it in [`ALL`].

mod adaptsize;
mod size;

use crate::param::{Info, Params};
use crate::{Capacity, Item};

/// Every built-in admission rule, in the order of `hopcache list`.
pub static ALL: &[AdmissionEntry] = &[size::ENTRY, adaptsize::ENTRY];

/// A rule that chooses the items that may enter a store. Each store has its own rule value.
pub trait AdmissionRule: Send {
    /// Called when a lookup finds `item`.
    fn hit(&mut self, _item: Item) {}

    /// Called when an item that is not held is offered to the store. Returns whether it may enter.
    ///
    /// A rule is not told of a lookup that misses, since the item's size is not known until now.
    fn admits(&mut self, item: Item) -> bool;

    /// Returns the rule's name if it learns at intervals, and has yet to do so.
    fn untrained(&self) -> Option<&'static str> {
        None
    }
}

/// What a rule knows when it is created for one store.
pub struct Setup<'a> {
    /// The values of the parameters that the rule's [`Info`] declares.
    pub params: &'a Params,
    /// The store's capacity.
    pub capacity: Capacity,
    /// The seed for the rule's random choices, to be passed to [`Rng::new`](crate::Rng::new).
    pub seed: u64,
}

/// An admission rule in the registry: its description, and how to create it.
#[derive(Clone, Copy)]
pub struct AdmissionEntry {
    /// The rule's name, help text and parameters.
    pub info: Info,
    /// Whether the rule must be refused for a cache that is sized in items.
    pub needs_bytes: bool,
    /// Creates the rule for one store.
    pub build: fn(&Setup) -> Box<dyn AdmissionRule>,
}

impl std::fmt::Debug for AdmissionEntry {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.info.name)
    }
}

/// An admission rule together with the values of its parameters.
#[derive(Clone, Debug)]
pub struct AdmissionConfig {
    /// The rule.
    pub entry: AdmissionEntry,
    /// The values of the rule's parameters.
    pub params: Params,
}
