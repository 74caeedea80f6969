//! Runs a study: on this machine's cores, on a cluster, or in shards, and resumes it from a folder.
//!
//! An [`Experiment`] takes a checked study, and returns its results. It also answers the planning
//! questions of `hopcache bound`, `estimate`, `size` and `curve`. This crate knows nothing of plots,
//! HTML or terminals.

mod cluster;
mod dispatch;
mod experiment;
mod folder;
mod memory;
mod merge;
mod options;
mod planning;
mod point;
mod runs;
mod worker;
pub mod workload;

pub use cluster::{Cluster, FinishedRuns, JobBundle};
pub use experiment::Experiment;
pub use merge::merge;
pub use options::{OutFolder, RunOptions};
pub use planning::{BoundOptions, CurveOptions, TraceWarmup};
pub use worker::Worker;
