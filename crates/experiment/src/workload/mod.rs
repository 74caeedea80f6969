//! Looks at a workload without running a scheme on it, for `hopcache trace`.

mod export;
mod requests;
mod statistics;

pub use export::{export_trace, write_trace};
pub use statistics::{describe_trace, describe_workload};
