//! Studies: from a file, through its sweep and its runs, to results.

mod analyse;
pub mod catalogue;
mod caveats;
mod course;
pub mod data;
mod figures;
mod file;
mod folder;
pub mod inspect;
mod keys;
#[cfg(unix)]
pub mod live;
mod measure;
mod memo;
mod metrics;
pub mod output;
mod plan;
mod registry;
mod report;
pub mod reproduce;
mod results;
mod run;
mod standings;
mod statistics;

pub use analyse::BoundOptions;
pub use plan::Study;
pub use registry::{Code, Registry};
pub use report::{Plot, PlotOptions, redraw};
pub use results::{Results, Row};
pub use run::{Cluster, Finished, Parcel, RunId, RunOptions, Shard, Worker, merge};
pub use statistics::Estimate;
