//! Figures: how they follow from a run's counts, how replications are averaged and schemes ranked,
//! and the formats in which they are stored.
//!
//! [`measure`] turns the counts of one run into its [`RunFigures`]. A [`Row`] averages the
//! replications of one scheme at one point, and [`Results`] holds the rows of a study. This crate
//! does not know how runs are made, or how results are shown to a person.

pub mod caveats;
mod facts;
mod figures;
mod listings;
mod measure;
pub mod metrics;
mod per_node;
pub mod ranking;
mod results;
mod row;
mod sampled;
mod statistics;
pub mod stored;
mod table;
pub mod text;
mod time_series;

pub use facts::Facts;
pub use figures::{Figure, Figures, Margin, RunFigures, RunId};
pub use listings::Listings;
pub use measure::{add_scheme_counters, measure};
pub use results::{FailedRun, Results, group_failures};
pub use row::{Cell, Column, Row, RowHeading, find_estimate};
pub use sampled::measure_sampled;
pub use statistics::{Estimate, Estimator, quotient};
pub use table::{ResultLine, ResultTable};
pub use time_series::TimeStep;
