//! The live router: a Named Data Networking (NDN) forwarder whose caching decisions are made by a
//! scheme from `hopcache-core`.
//!
//! The modules use the terms of NFD, the reference NDN forwarder:
//!
//! | Module | Holds |
//! |---|---|
//! | [`wire`] | Packet encoding and decoding |
//! | `table` | The Content Store, Pending Interest Table (PIT), Forwarding Information Base (FIB), strategy choices and Dead Nonce List |
//! | `fw` | The forwarding pipelines, which call the strategies of `hopcache-core` |
//! | `face` | Faces, their send queues, reassembly, link reliability and sockets |
//! | `mgmt` | NFD's management protocol |
//! | `scheme` | The adapter through which the forwarder calls a caching scheme |
//! | `event_loop` | The single thread that moves bytes between sockets and the forwarder |
//! | [`emulation`] | A driver that replays a workload through a set of live routers |
//!
//! The forwarder does no I/O. It takes frames and the current time, and fills the send queue of
//! each face, so it can be fuzzed without sockets. Start reading at `fw/mod.rs`.

#![cfg(unix)]

mod budget;
mod config;
mod counters;
pub mod emulation;
mod event_loop;
mod face;
#[doc(hidden)]
pub mod fuzz;
mod fw;
mod metrics;
mod mgmt;
mod scheme;
mod table;
pub mod wire;

pub use config::{
    Config, IpNet, NamedTopology, Neighbour, RemoteRegistration, Route, RouterLimits, Settings, Via,
};
pub use event_loop::{Service, run};
pub use face::{Address, MIN_MTU};
pub use scheme::SchemeEntry;
