//! The automatic warm-up of a point.
//!
//! It is the longest that any of the point's schemes needs, so that all of them are measured on the
//! same requests.

use super::{Extent, PointRunner};
use hopcache_diagnostics::Result;
use hopcache_sim::Span;
use std::borrow::Cow;

/// One scheme, by its position among the point's, in one replication.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct WarmupCase {
    scheme: usize,
    replication: u64,
}

/// How long one scheme's caches take to settle.
#[derive(Clone, Copy)]
pub(super) struct WarmupLength {
    requests: u64,
    /// Whether the warm-up reached its longest allowed length before they had settled.
    pub hit_limit: bool,
}

impl PointRunner<'_> {
    /// The warm-up of every scheme in one replication.
    pub fn warmup(&self, replication: u64) -> Result<Span> {
        if let Some(span) = self.point.scenario.warmup {
            return Ok(span);
        }
        let replications = if self.replications_share_warmup() {
            0..self.point.replications
        } else {
            replication..replication + 1
        };
        let schemes = 0..self.point.schemes.len();
        let cases = replications.flat_map(|replication| {
            let schemes = schemes.clone();
            schemes.map(move |scheme| WarmupCase {
                scheme,
                replication,
            })
        });

        // Threads that get here together take different cases, and only then wait for each other.
        for case in cases.clone() {
            let warmups = &self.shared.warmups;
            warmups.compute_if_unclaimed(case, || self.simulate_warmup(case));
        }
        // A scheme that fails is skipped, so that it loses only its own row.
        let lengths = cases.filter_map(|case| self.own_warmup(case.scheme, case.replication).ok());
        match lengths.map(|length| length.requests).max() {
            Some(longest) => Ok(Span::Requests(longest)),
            None => Ok(Span::Requests(self.own_warmup(0, replication)?.requests)),
        }
    }

    /// The warm-up that one scheme would need by itself.
    pub(super) fn own_warmup(&self, scheme: usize, replication: u64) -> Result<WarmupLength> {
        let case = WarmupCase {
            scheme,
            replication,
        };
        self.shared.warmups.get(case, || self.simulate_warmup(case))
    }

    /// Whether all replications get the same automatic warm-up. They do if there is a failure or a
    /// change of popularity, so that either all of them measure it or none does.
    pub(super) fn replications_share_warmup(&self) -> bool {
        self.point.replications > 1 && self.point.scenario.has_events()
    }

    fn simulate_warmup(&self, case: WarmupCase) -> Result<WarmupLength> {
        let scheme = &self.point.schemes[case.scheme];
        let mut scenario = scheme.scenario(&self.point.scenario);
        // The placement of `best-fixed` is computed from the requests after the warm-up, so it is not
        // known yet. It never changes, so empty caches stand in for it.
        let mut placement = scheme.placement.as_ref();
        let mut one_in = 1;
        if let Some(sampling) = &self.point.sampling {
            scenario = Cow::Owned(sampling.typical_scenario(&scenario));
            placement = None;
            one_in = sampling.one_in();
        }
        let extent = Extent::WarmupOnly;
        let outcome = self.simulate(scheme, &scenario, placement, case.replication, extent)?;
        // The demand in a real log never stops changing, so caches may never seem to settle on it.
        let half_of_trace = outcome.limits.exhausted_trace.map(|requests| requests / 2);
        Ok(WarmupLength {
            requests: half_of_trace.unwrap_or(one_in * outcome.timeline.warmup_requests()),
            hit_limit: outcome.limits.warmup_was_truncated || half_of_trace.is_some(),
        })
    }
}
