//! Studies: from a file, through its sweep and its runs, to results.

mod analyse;
mod course;
pub mod data;
mod file;
mod folder;
pub mod inspect;
#[cfg(unix)]
pub mod live;
mod measure;
mod optima;
pub mod output;
mod plan;
mod report;
pub mod reproduce;
mod results;
mod run;

pub use analyse::BoundOptions;
pub use plan::Study;
pub use report::redraw;
pub use results::{Estimate, Results, Row};
pub use run::RunOptions;
