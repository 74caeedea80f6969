//! The interface that both simulators implement.

use super::state::SimState;
use crate::counters::RunCounts;
use crate::workload::Request;
use hopcache_core::scheme::Scheme;
use hopcache_diagnostics::Result;

/// Forwards requests through routers that run the scheme `S`, and counts what happens.
pub(super) trait Simulator<'a, S: Scheme> {
    fn state(&self) -> &SimState<'a, S>;

    /// Issues these requests, each at its time.
    fn simulate(&mut self, batch: &[Request]) -> Result<()>;

    /// Ends the warm-up, and resets the counts. The first measured request comes at `first_time`.
    fn start_measuring(&mut self, first_time: f64) -> Result<()>;

    /// Lets the requests under way finish, and returns the counts. It calls `check_interrupt` from
    /// time to time, and an error from that ends the run.
    fn finish(self, check_interrupt: &dyn Fn() -> Result<()>) -> Result<RunCounts>;
}
