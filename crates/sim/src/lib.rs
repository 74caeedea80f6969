//! Simulates a network of caches under a stream of requests.
//!
//! Each module uses only those before it in this list:
//!
//! 1. [`topology`]: the graph, its routes, graph generators, and failures.
//! 2. [`workload`]: requests, drawn from a model or replayed from a trace.
//! 3. `scenario`: a [`Scenario`] joins a topology, its caches, a workload and a [`Model`].
//! 4. `counters`: the [`RunCounts`] that a run returns.
//! 5. `engine`: the instant simulator and the packet simulator, which [`SchemeEntry::run`] starts.
//! 6. `sampling`: a [`Sampling`] estimates a run's counts from samples of its contents.
//!
//! A caching scheme decides what to store. A simulator forwards and counts, and knows no scheme by
//! name.

mod cores;
mod counters;
mod engine;
mod model;
mod sampling;
mod scenario;
pub mod topology;
pub mod workload;

pub use cores::BusyCore;
pub use counters::{
    CacheSummary, ClientCounts, HEADER_BYTES, LatencyHistogram, LimitsReached, LinkStats,
    LogCounts, PacketStats, RunCounts, ServiceCounts, Snapshot, Timeline, Traffic,
};
pub use engine::{Job, MemoryEstimate, PlacedCopy, Placement, SchemeEntry, scheme_seed};
pub use hopcache_core::driver::CacheConfig;
pub use model::{AgeRule, Feature, Forwarding, Freshness, Model, NextHops, Prices, Shares};
pub use sampling::{Risks, SampledRun, Sampling, Scale};
pub use scenario::{Aggregation, Engine, Protocol, Scenario};
pub use topology::{FailedElement, Failures, Outage, topology_view};
pub use workload::Span;
