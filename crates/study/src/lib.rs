//! Studies: from a file, through its sweep and its runs, to results.

mod analyse;
pub mod catalogue;
mod course;
pub mod data;
mod file;
mod folder;
pub mod inspect;
mod keys;
#[cfg(unix)]
pub mod live;
mod measure;
mod metrics;
mod optima;
pub mod output;
mod plan;
mod registry;
mod report;
pub mod reproduce;
mod results;
mod run;

pub use analyse::BoundOptions;
pub use plan::Study;
pub use registry::{Code, Registry};
pub use report::redraw;
pub use results::{Estimate, Results, Row};
pub use run::{Cluster, Finished, Parcel, RunId, RunOptions, Shard, Worker, merge};
