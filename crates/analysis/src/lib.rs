//! What can be computed about a scenario without simulating its network.
//!
//! - [`Demand::optimum`] gives a lower bound on the cost of every fixed placement of items in caches,
//!   and a placement that comes close to the bound.
//! - [`estimate()`] gives the steady-state results of the simple schemes, by Che's approximation.
//! - [`CurveJob::run`] gives the hit ratio of one cache at many sizes.

mod bound;
mod curve;
mod estimate;
mod popularity;

pub use bound::{CostMetric, Demand, Optimum, Routing};
pub use curve::{CurveJob, CurvePoint, Curves, WorkloadFacts};
pub use estimate::{Admission, EstimatedMetrics, estimate};
