//! Networks, workloads, and the two simulators that play one on the other.
//!
//! A driver forwards and counts. It knows no scheme by name.

mod atlas;
mod failures;
mod footprint;
mod instant;
mod job;
mod latencies;
mod net;
pub mod network;
mod outcome;
mod packet;
mod play;
mod scenario;
mod timeline;
pub mod workload;

pub use atlas::map_of;
pub use failures::{Failures, Outage, Part};
pub use footprint::Footprint;
pub use hopcache_core::driver::Cache;
pub use job::{Job, PlacedCopy, Placement, SchemeEntry};
pub use latencies::Latencies;
pub use outcome::{
    CacheOutcome, Congestion, HEADER_BYTES, Limits, Outcome, Overlap, Service, Traffic,
};
pub use play::scheme_seed;
pub use scenario::{Aggregation, Engine, Protocol, Scenario, Span};
pub use timeline::{Tally, Timeline};
