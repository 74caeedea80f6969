//! The automatic warm-up of a point. It is the longest that any of its schemes needs, so that all of them are
//! measured on the same requests.

use super::RunOptions;
use crate::plan::{Contender, Point};
use hopcache_diagnostics::Result;
use hopcache_sim::Span;

/// How long one scheme takes to settle by itself.
#[derive(Clone, Copy)]
pub(crate) struct Settling {
    requests: u64,
    /// Whether it reached the longest warm-up instead.
    pub was_cut: bool,
}

impl Point {
    fn find_settling(
        &self,
        contender: &Contender,
        replication: u64,
        options: &RunOptions,
    ) -> Result<Settling> {
        let scenario = contender.scenario(&self.scenario);
        // A best placement is found from the requests after the warm-up, and never changes: empty caches stand in.
        let outcome = self.play(
            contender,
            &scenario,
            contender.placement.as_ref(),
            replication,
            true,
            options,
        )?;
        Ok(Settling {
            requests: outcome.timeline.warmup_requests(),
            was_cut: outcome.limits.warmup_was_cut,
        })
    }

    /// The scheme at `index` among the point's.
    pub(super) fn settling(
        &self,
        index: usize,
        replication: u64,
        options: &RunOptions,
    ) -> Result<Settling> {
        let find = || self.find_settling(&self.contenders[index], replication, options);
        self.shared.settlings.get((replication, index), find)
    }

    /// Whether all replications share one automatic warm-up, so that they all meet a failure or a change, or none does.
    pub(super) fn shares_warmup(&self) -> bool {
        self.replications > 1 && self.scenario.has_events()
    }

    /// The warm-up of every scheme in one replication.
    pub(crate) fn warmup(&self, replication: u64, options: &RunOptions) -> Result<Span> {
        if let Some(span) = self.scenario.warmup {
            return Ok(span);
        }
        let replications = if self.shares_warmup() {
            0..self.replications
        } else {
            replication..replication + 1
        };
        let runs = || {
            replications
                .clone()
                .flat_map(|each| (0..self.contenders.len()).map(move |index| (each, index)))
        };
        // Threads that ask together take different runs.
        for (each, index) in runs() {
            let find = || self.find_settling(&self.contenders[index], each, options);
            self.shared.settlings.prepare((each, index), find);
        }
        // A scheme that fails loses only its own row.
        let settlings = runs().filter_map(|(each, index)| self.settling(index, each, options).ok());
        match settlings.map(|settling| settling.requests).max() {
            Some(requests) => Ok(Span::Requests(requests)),
            None => self
                .settling(0, replication, options)
                .map(|settling| Span::Requests(settling.requests)),
        }
    }
}
