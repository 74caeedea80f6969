//! The interface that both simulators implement.
//!
//! It does not mention the scheme's type, and it is called once for each batch of requests. So the
//! code that controls a run is compiled once, and not once for each scheme.

use super::state::Timers;
use crate::counters::{RunCounts, Snapshot};
use crate::workload::Request;
use hopcache_core::Key;
use hopcache_diagnostics::Result;
use hopcache_formats::trace::Outdated;

/// Forwards requests through routers that run some scheme, and counts what happens.
pub(super) trait Simulator {
    fn timers(&self) -> &Timers<'_>;

    /// The counts so far.
    fn snapshot(&self, time: f64) -> Snapshot;

    /// Issues these requests, each at its time.
    fn simulate(&mut self, batch: &[Request]) -> Result<()>;

    /// At this time, drops the outdated copies of an item. Returns how many there were.
    fn drop_copies(&mut self, time: f64, key: Key, outdated: Outdated) -> Result<u64>;

    /// Ends the warm-up, and resets the counts. The first measured request comes at `first_time`.
    fn start_measuring(&mut self, first_time: f64) -> Result<()>;

    /// Lets the requests under way finish, and returns the counts. It calls `check_interrupt` from
    /// time to time, and an error from that ends the run.
    fn finish(self: Box<Self>, check_interrupt: &dyn Fn() -> Result<()>) -> Result<RunCounts>;
}
