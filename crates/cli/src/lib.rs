//! Build the `hopcache` command with caching schemes, eviction policies and forwarding strategies of
//! your own.
//!
//! hopcache simulates networks of caches. A *scheme* decides which caches store an item, and where
//! a request looks for a copy. A *policy* decides which item one full cache evicts. A *strategy*
//! decides to which next hops a request is forwarded.
//!
//! To add one, implement [`Scheme`](scheme::Scheme), [`Policy`](policy::Policy) or
//! [`Strategy`](strategy::Strategy), and register it with a [`Program`]. The result is the whole `hopcache` command, in which a study can name your
//! scheme like a built-in one. The same code runs in both simulators and in the live Named Data
//! Networking (NDN) router.
//!
//! This program adds a scheme that stores a copy of an item in every cache that the item passes:
//!
//! ```no_run
//! use hopcache::scheme::*;
//!
//! struct Everywhere;
//!
//! impl Scheme for Everywhere {
//!     const INFO: Info = Info::new("everywhere", "Every cache on the way back stores.");
//!     type Tag = ();
//!     type Message = NoMessage;
//!
//!     fn new(_: &Setup<Self>) -> Self {
//!         Self
//!     }
//!
//!     fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<()>) {
//!         router.store(data.item);
//!     }
//! }
//!
//! fn main() -> std::process::ExitCode {
//!     hopcache::Program::new().scheme::<Everywhere>().run()
//! }
//! ```
//!
//! The items on these pages are the stable Rust interface. The `hopcache-*` crates that implement
//! them are internal, and may change in any release.

mod commands;
mod download;
#[doc(hidden)]
pub mod embed;
mod reference;
#[cfg(unix)]
mod router_log;
#[cfg(unix)]
mod router_service;
mod terminal;
mod wrap;

use hopcache_config::{Code, Registry};
use hopcache_core::policy::PolicyEntry;
use hopcache_core::strategy::StrategyEntry;
use hopcache_diagnostics::Result;
use std::process::ExitCode;

/// Everything that is needed to write a caching scheme. Start at [`Scheme`](scheme::Scheme).
pub mod scheme {
    pub use hopcache_core::param::{Info, Param, Params};
    pub use hopcache_core::scheme::{
        Learnt, LinkState, Map, Message, Need, Neighbour, NoMessage, Packet, Reader, Router,
        Scheme, Setup, Site, Step, Store, Wire, Writer,
    };
    pub use hopcache_core::{Capacity, Item, Key, NodeId, Rng, wire};
}

/// Everything that is needed to write an eviction policy. Start at [`Policy`](policy::Policy).
pub mod policy {
    pub use hopcache_core::param::{Info, Param, Params};
    pub use hopcache_core::policy::{Admission, Policy, Setup, Slot};
    pub use hopcache_core::{Capacity, Key, Rng};
}

/// Everything that is needed to write a forwarding strategy. Start at
/// [`Strategy`](strategy::Strategy).
pub mod strategy {
    pub use hopcache_core::param::{Info, Param, Params};
    pub use hopcache_core::strategy::{Face, Forwarder, NackReason, NextHop, Setup, Strategy};
    pub use hopcache_core::{Key, Rng};
}

/// The `hopcache` command, with the schemes, policies and strategies that its studies can name.
#[must_use]
pub struct Program {
    /// The schemes and policies, or the first error in adding one, which [`Program::run`] reports.
    registry: Result<Registry>,
}

impl Default for Program {
    fn default() -> Self {
        Self::new()
    }
}

impl Program {
    /// Creates the command with the built-in schemes and policies.
    pub fn new() -> Self {
        Self {
            registry: Ok(Registry::default()),
        }
    }

    /// Applies `add` to the registry, unless an earlier addition has failed.
    fn register(mut self, add: impl FnOnce(&mut Registry) -> Result<()>) -> Self {
        if let Ok(registry) = &mut self.registry
            && let Err(error) = add(registry)
        {
            self.registry = Err(error);
        }
        self
    }

    /// Adds the scheme `S`, under the name in its [`INFO`](scheme::Scheme::INFO). If that name is
    /// already taken, [`run`](Self::run) reports an error.
    pub fn scheme<S: scheme::Scheme>(self) -> Self {
        self.register(Registry::add_scheme::<S>)
    }

    /// Adds a policy, under the name in `info`. `build` is called to create the policy of each
    /// cache. If the name is already taken, [`run`](Self::run) reports an error.
    pub fn policy<P: policy::Policy + 'static>(
        self,
        info: policy::Info,
        build: fn(&policy::Setup) -> P,
    ) -> Self {
        let build_boxed =
            move |setup: &policy::Setup| -> Box<dyn policy::Policy> { Box::new(build(setup)) };
        // An entry holds a static reference, and a program adds each policy only once.
        let entry = PolicyEntry::new(info, Box::leak(Box::new(build_boxed)));
        self.register(|registry| registry.add_policy(entry, Code::Program))
    }

    /// Adds a forwarding strategy, under the name in `info`. `build` is called to create the strategy
    /// of each node and prefix. If the name is already taken, [`run`](Self::run) reports an error.
    pub fn strategy<S: strategy::Strategy + 'static>(
        self,
        info: strategy::Info,
        build: fn(&strategy::Setup) -> S,
    ) -> Self {
        let build_boxed = move |setup: &strategy::Setup| -> Box<dyn strategy::Strategy> {
            Box::new(build(setup))
        };
        let build = Box::leak(Box::new(build_boxed));
        self.register(|registry| registry.add_strategy(StrategyEntry { info, build }))
    }

    /// Carries out the command that this process's arguments give. Returns the exit code: 0 for
    /// success, 2 for bad input, and 1 for any other failure.
    pub fn run(self) -> ExitCode {
        struct RustHost;
        impl embed::Host for RustHost {}

        let code = match self.registry {
            Ok(registry) => embed::run(std::env::args_os(), registry, &RustHost),
            Err(error) => embed::finish(Err(error)),
        };
        ExitCode::from(code)
    }
}

/// Compiles the manual's example of a strategy.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/forwarding.md")]
struct ForwardingPage;
