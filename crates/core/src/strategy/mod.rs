//! Forwarding strategies: the [`Strategy`] trait, and the built-in strategies.
//!
//! A caching scheme decides whether a router answers an Interest. If it does not, a strategy decides
//! to which next hops the Interest goes. The terms and the behaviour are those of NFD, the NDN
//! Forwarding Daemon: see Afanasyev et al., "NFD Developer's Guide", NDN technical report 21.

mod asf;
mod best_route;
mod dead_nonces;
mod forwarder;
mod multicast;
mod pit_entry;
mod random;

use crate::Key;
use crate::param::{Info, Params, Value};
pub use dead_nonces::DeadNonces;
pub use forwarder::{Forwarder, NextHop, Suppression, Transmission};
pub use pit_entry::{Face, NackReason, Nonce, PitEntry};

/// Every built-in strategy, in the order of `hopcache list`.
pub static ALL: &[StrategyEntry] = &[
    best_route::ENTRY,
    multicast::ENTRY,
    random::ENTRY,
    asf::ENTRY,
];

/// A forwarding strategy, written as what one router does for one name prefix.
///
/// A driver creates one value for each router and prefix. In a simulation, contents have the same
/// prefix if they have the same origins, and clients run the strategy too. In the live router, the
/// prefixes are those of the FIB. The driver keeps the
/// Pending Interest Table (PIT), answers a looping Interest with a Nack, and sends Data to every
/// downstream that waits for it.
///
/// For results to be reproducible, take the time from [`Forwarder::now`] and random numbers from
/// [`Forwarder::rng`].
pub trait Strategy: Send {
    /// Called when an Interest has arrived on the face `from`, the cache has not answered it, and
    /// the PIT has recorded it. It is also called if the PIT entry is already waiting for Data: see
    /// [`Forwarder::suppresses`].
    fn on_interest(&mut self, forwarder: &mut Forwarder, from: Face);

    /// Called when a next hop answers the entry's latest Interest to it with a Nack. The hook may try
    /// another next hop. If no Interest is pending afterwards, the entry is removed.
    ///
    /// The default calls [`Forwarder::pass_on_nacks`].
    fn on_nack(&mut self, forwarder: &mut Forwarder, _from: Face, _reason: NackReason) {
        forwarder.pass_on_nacks();
    }

    /// Called when Data for the item `key` arrives on a face, at the time `now`. It is also called
    /// for Data that comes too late, when another next hop has already answered.
    fn on_data(&mut self, _from: Face, _key: Key, _now: f64) {}

    /// Called for each waiting PIT entry when its prefix gains the next hop `face`, as when an
    /// application registers it. Only the live router calls it.
    fn on_new_next_hop(&mut self, _forwarder: &mut Forwarder, _face: Face) {}

    /// Returns whether a looping Interest gets a Nack. If not, it is dropped in silence.
    fn nacks_loops(&self) -> bool {
        true
    }
}

/// What a strategy knows when it is created.
#[non_exhaustive]
pub struct Setup<'a> {
    /// The values of the parameters that the strategy's [`Info`] declares.
    pub params: &'a Params,
}

/// A function that creates a strategy for one router and prefix.
pub type StrategyBuilder = &'static (dyn Fn(&Setup) -> Box<dyn Strategy> + Sync);

/// A strategy in the registry: its description, and how to create it.
#[derive(Clone, Copy)]
pub struct StrategyEntry {
    /// The strategy's name, help text and parameters.
    pub info: Info,
    /// Creates the strategy.
    pub build: StrategyBuilder,
}

impl std::fmt::Debug for StrategyEntry {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.info.name)
    }
}

/// A strategy together with the values of its parameters. The default is best-route.
#[derive(Clone, Debug)]
pub struct StrategyConfig {
    /// The strategy.
    pub entry: StrategyEntry,
    /// The values of the strategy's parameters.
    pub params: Params,
}

impl Default for StrategyConfig {
    fn default() -> Self {
        Self {
            entry: best_route::ENTRY,
            params: Params::defaults(&best_route::ENTRY.info),
        }
    }
}

impl StrategyConfig {
    /// Returns whether this is the strategy best-route.
    pub fn is_best_route(&self) -> bool {
        self.entry.info.name == best_route::ENTRY.info.name
    }

    /// Returns whether this is the strategy multicast.
    pub fn is_multicast(&self) -> bool {
        self.entry.info.name == multicast::ENTRY.info.name
    }

    /// A strategy with the defaults of the live router, which follows today's NFD where a simulation
    /// follows ndnSIM.
    pub fn for_router(entry: StrategyEntry) -> Self {
        let params = Params::defaults(&entry.info);
        let mut config = Self { entry, params };
        if config.is_best_route() {
            config.params.set(best_route::RETRY, Value::Flag(true));
        } else if config.is_multicast() {
            config.params.set(multicast::NACKS, Value::Flag(false));
        }
        config
    }

    /// Creates the strategy for one router and prefix.
    pub fn build(&self) -> Box<dyn Strategy> {
        (self.entry.build)(&Setup {
            params: &self.params,
        })
    }
}

/// The imports that every strategy's file needs.
mod prelude {
    pub(super) use super::{Face, Forwarder, NackReason, Strategy, StrategyEntry};
    pub use crate::param::{Info, Param};
}
