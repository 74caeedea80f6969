//! What can be computed about a scenario without simulating it.
//!
//! - [`Demand::optimum`] gives a lower bound on the cost of every fixed placement of items in caches,
//!   and a placement that comes close to the bound.
//! - [`estimate()`] gives the steady-state results of the simple schemes, by Che's approximation.

mod bound;
mod estimate;
mod popularity;

pub use bound::{CostMetric, Demand, Optimum, Routing};
pub use estimate::{Admission, EstimatedMetrics, estimate};
