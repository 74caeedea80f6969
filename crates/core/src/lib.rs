//! The caching logic of one router: its Content Store, its eviction policy and its caching scheme.
//!
//! The vocabulary is that of Named Data Networking (NDN). A client sends a request (an *Interest*)
//! for a named item. Routers forward the request toward the item's *origin*, and the first node
//! that holds the item answers with a *Data* packet. Each router has a cache (the *Content Store*),
//! and a Pending Interest Table (PIT) in which a request can wait for Data that an earlier request
//! is already fetching. *Upstream* means toward the origin, and *downstream* toward the client. The
//! *server* of a request is the node that answers it, which may be a cache or the origin.
//!
//! - A [`scheme`] decides which routers store an item, and where requests look for it. The simplest
//!   is Leave Copy Everywhere (LCE), in which every cache stores all Data that passes. The built-in
//!   schemes are in [`schemes`].
//! - A [`policy`] decides which item a full store evicts.
//! - An [`admission`] rule can keep an item out of a store, whatever the scheme and the policy.
//! - A [`strategy`] decides to which next hops an Interest is forwarded.
//! - A [`driver`] forwards packets and calls the scheme. The two simulators and the live router are
//!   drivers.
//!
//! Nothing in this crate reads a file, a socket, a clock or a global source of random numbers. The
//! driver supplies time, seeds and packets.

pub mod admission;
pub mod any_scheme;
mod collections;
pub mod driver;
mod item;
pub mod param;
pub mod policy;
mod rng;
pub mod scheme;
pub mod schemes;
mod store;
pub mod strategy;

pub use collections::KeyMap;
pub use item::{Capacity, Item, Key, NodeId};
pub use rng::{Rng, mix, scale};
