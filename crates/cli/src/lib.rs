//! The whole `hopcache` command line, with schemes and policies of your own.
//!
//! Implement [`Scheme`](scheme::Scheme) or [`Policy`](policy::Policy), and add it to a [`Program`].
//! It then runs in both simulators and in the live router.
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
//! What these pages show is the stable Rust interface. The `hopcache-*` crates behind it are not.

mod commands;
mod download;
#[doc(hidden)]
pub mod embed;
mod reference;
#[cfg(unix)]
mod router_log;
mod terminal;

use hopcache_config::{Code, Registry};
use hopcache_diagnostics::Result;
use std::process::ExitCode;

/// All that a caching scheme is written with.
pub mod scheme {
    pub use hopcache_core::param::{Info, Param, Params};
    pub use hopcache_core::scheme::{
        Map, Message, Need, Neighbour, NoMessage, Packet, Reader, Router, Scheme, Setup, Site,
        Step, Store, Wire, Writer,
    };
    pub use hopcache_core::{Capacity, Item, Key, NodeId, Rng, wire};
}

/// All that an eviction policy is written with.
pub mod policy {
    pub use hopcache_core::param::{Info, Param, Params};
    pub use hopcache_core::policy::{Admission, Policy, Setup, Slot};
    pub use hopcache_core::{Capacity, Key, Rng};
}

/// The command line, and the schemes and policies that it knows.
#[must_use]
pub struct Program(Result<Registry>);

impl Default for Program {
    fn default() -> Self {
        Self::new()
    }
}

impl Program {
    /// The command with its built-in schemes and policies.
    pub fn new() -> Self {
        Self(Ok(Registry::default()))
    }

    fn with(self, add: impl FnOnce(&mut Registry) -> Result<()>) -> Self {
        Self(
            self.0
                .and_then(|mut registry| add(&mut registry).map(|()| registry)),
        )
    }

    /// Adds a scheme. Its name must be new.
    pub fn scheme<S: scheme::Scheme>(self) -> Self {
        self.with(Registry::add_scheme::<S>)
    }

    /// Adds a policy, which `build` makes for each store. Its name must be new.
    pub fn policy<P: policy::Policy + 'static>(
        self,
        info: policy::Info,
        build: fn(&policy::Setup) -> P,
    ) -> Self {
        let build = Box::leak(Box::new(move |setup: &policy::Setup| {
            Box::new(build(setup)) as Box<dyn policy::Policy>
        }));
        self.with(|registry| {
            registry.add_policy(
                hopcache_core::policy::PolicyEntry::new(info, build),
                Code::Program,
            )
        })
    }

    /// Does what this process's arguments say, and returns the code to exit with.
    pub fn run(self) -> ExitCode {
        struct Native;
        impl embed::Host for Native {}
        ExitCode::from(match self.0 {
            Ok(registry) => embed::run(std::env::args_os(), registry, &Native),
            Err(error) => terminal::report(&error),
        })
    }
}
