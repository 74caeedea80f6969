//! The questions that a study can be asked, other than how its schemes do: `hopcache bound`,
//! `estimate`, `size` and `curve`. Each answer is a table with some lines for each point.

mod bound;
mod curve;
mod estimate;
mod lines;
mod size;

pub use bound::BoundOptions;
pub use curve::{CurveOptions, TraceWarmup};
