//! What can be said of a scenario without simulating it: how well any fixed placement can do, and
//! about how well the simple schemes will.

mod bound;
mod estimate;
mod law;

pub use bound::{Demand, Measure, Optimum, Routing};
pub use estimate::{Admission, Estimated, estimate};
