//! Emulation: replays a workload through real router processes, to check them against the
//! simulator.
//!
//! The [`EmulationDriver`] acts as every client and origin, and sets the routers' scheme clocks. It
//! sends one request at a time, and waits until every message and prefetch that the request caused
//! has ended. The routers therefore see events in the same order as in the instant simulator.

mod content;
pub(crate) mod control;
mod driver;

pub use content::{DATA_SIZES, origin_prefix};
pub use control::NodeCounts;
pub use driver::EmulationDriver;
