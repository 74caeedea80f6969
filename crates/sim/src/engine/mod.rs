//! The two simulators, and what they share.
//!
//! A [`SchemeEntry`] takes a [`Job`] to `run`, which builds the shared `state` and then passes the
//! warm-up and the measured requests to a `simulator`:
//!
//! - `instant`, in which each request ends before the next begins;
//! - `packet`, in which packets take time, queue, are aggregated and are lost.

mod build;
mod instant;
mod job;
mod memory;
mod packet;
mod player;
mod run;
mod scheme_entry;
mod simulator;
mod state;

pub use job::{Job, PlacedCopy, Placement};
pub use memory::MemoryEstimate;
pub use run::scheme_seed;
pub use scheme_entry::SchemeEntry;
