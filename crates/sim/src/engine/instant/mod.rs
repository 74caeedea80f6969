//! The instant simulator: each request, and every message that it causes, ends before the next
//! request begins. It needs no event queue and no Pending Interest Table.

mod forward;
mod single_cache;
mod traffic;

use super::simulator::Simulator;
use super::state::{SimState, Timers};
use crate::counters::{RunCounts, Snapshot};
use crate::scenario::Scenario;
use crate::topology::Hop;
use crate::workload::{BATCH_SIZE, Request, Workload};
use hopcache_core::scheme::{Need, Scheme};
use hopcache_core::{Key, NodeId};
use hopcache_diagnostics::Result;
use hopcache_formats::trace::Outdated;
use single_cache::SingleCache;
use traffic::{Completion, OriginFlows};

/// If the caches hold more items than this in all, they are assumed not to fit in the processor's
/// nearer caches, and the memory that each request will read is prefetched.
const PREFETCH_MIN_SLOTS: u64 = 20_000;
/// How many requests ahead that memory is prefetched.
const PREFETCH_DISTANCE: usize = 4;

/// Walks each request up to its server, and its Data back to the client.
pub(super) struct InstantSimulator<'a, S: Scheme> {
    state: SimState<'a, S>,
    /// Indexed by origin, and made at the origin's first request under the current routes.
    flows: Vec<Option<OriginFlows<'a>>>,
    /// For each origin that has `flows`, every node's next hop toward it. Other entries are empty.
    next_hops: Vec<&'a [Hop]>,
    /// A buffer for the completions of one batch.
    completions: Vec<Completion>,
    has_failures: bool,
    is_trace: bool,
    /// Whether to prefetch the stores' memory. See [`PREFETCH_MIN_SLOTS`].
    prefetches: bool,
    /// The hops that the current request has made, in order. Entries past its hop count are stale.
    path: Vec<Hop>,
    /// The nodes that the current request's Data has reached, if it returns by a direct route.
    reached: Vec<NodeId>,
    /// Set if the network allows the fast path for a single cache.
    single_cache: Option<SingleCache>,
}

impl<'a, S: Scheme> InstantSimulator<'a, S> {
    pub fn new(state: SimState<'a, S>, scenario: &Scenario) -> Self {
        let slots = state.view.total_slots();
        Self {
            state,
            next_hops: vec![&[]; scenario.network.nodes().len()],
            completions: vec![Completion::UNSERVED; BATCH_SIZE],
            has_failures: !scenario.failures.is_empty(),
            is_trace: matches!(scenario.workload, Workload::Trace(_)),
            // Hash routing reads almost no store along the route to the origin.
            prefetches: slots > PREFETCH_MIN_SLOTS && !S::NEEDS.contains(&Need::DirectReturn),
            flows: scenario.network.ids().map(|_| None).collect(),
            path: vec![Default::default(); scenario.network.nodes().len()],
            reached: Vec::new(),
            single_cache: SingleCache::find::<S>(scenario),
        }
    }

    /// Fires the timers that are due up to and including `now`.
    #[inline(never)]
    fn fire_timers_until(&mut self, now: f64) -> Result<()> {
        self.state.check_tick_budget(now)?;
        let old_view = self.state.view;
        while self.state.timers.due <= now {
            self.state.fire_next_timer(now);
            self.state.deliver_actions_instantly();
        }

        // Flows are summed along routes, so they must be flushed when the routes change.
        if !std::ptr::eq(old_view, self.state.view) {
            self.flush_flows();
        }
        Ok(())
    }

    /// Starts the flows to an origin, and returns every node's next hop toward it.
    #[cold]
    fn start_flows(&mut self, origin: NodeId) -> &'a [Hop] {
        // The fast path for a single cache may have started them already.
        self.flows[origin.index()].get_or_insert_with(|| OriginFlows::new(self.state.view, origin));
        self.next_hops[origin.index()] = &self.state.view.routes_to(origin).next_hops;
        self.next_hops[origin.index()]
    }

    /// Every node's next hop toward an origin.
    #[inline]
    fn next_hops_to(&mut self, origin: NodeId) -> &'a [Hop] {
        match self.next_hops[origin.index()] {
            [] => self.start_flows(origin),
            next_hops => next_hops,
        }
    }

    /// Prefetches the memory that a request would read if it missed every cache on its route.
    #[inline(never)]
    fn prefetch(&mut self, request: &Request) {
        let next_hops = self.next_hops_to(request.item.origin);
        let origin = request.item.origin;
        let mut at = next_hops[request.client.index()].next;
        while at != origin {
            if let Some(caching_router) = &self.state.routers[at.index()] {
                caching_router.prefetch(request.item.key);
            }
            at = next_hops[at.index()].next;
        }
    }

    /// Serves up to [`BATCH_SIZE`] requests, during which no timer may be due. Returns how many it
    /// served.
    #[inline(never)]
    fn serve_batch(&mut self, requests: &[Request]) -> Result<usize> {
        let requests = &requests[..requests.len().min(BATCH_SIZE)];
        let mut completions = std::mem::take(&mut self.completions);
        for (index, (request, completion)) in requests.iter().zip(&mut completions).enumerate() {
            if self.prefetches
                && let Some(later) = requests.get(index + PREFETCH_DISTANCE)
            {
                self.prefetch(later);
            }
            self.state.context.now = request.time;
            let next_hops = self.next_hops_to(request.item.origin);
            *completion = self.serve(request, next_hops)?;
        }

        let flows = &mut self.flows;
        let counts = &mut self.state.counts;
        let has_one_class = counts.requests.len() == 1;
        if has_one_class {
            traffic::count_requests(requests, &completions, flows, counts);
        } else {
            for (request, completion) in requests.chunks(1).zip(completions.chunks(1)) {
                traffic::count_requests(request, completion, flows, counts);
            }
        }
        if self.is_trace {
            traffic::correct_for_parts(requests, &completions, self.state.view, counts);
        }
        self.completions = completions;
        Ok(requests.len())
    }

    /// Adds the flows to the links' counts, and discards them.
    fn flush_flows(&mut self) {
        self.next_hops.fill(&[]);
        traffic::flush(&mut self.flows, &mut self.state.counts.traffic);
    }
}

impl<S: Scheme> Simulator for InstantSimulator<'_, S> {
    fn timers(&self) -> &Timers<'_> {
        &self.state.timers
    }

    fn snapshot(&self, time: f64) -> Snapshot {
        self.state.snapshot(time)
    }

    fn simulate(&mut self, mut batch: &[Request]) -> Result<()> {
        while let Some(first) = batch.first() {
            if first.time >= self.state.timers.due {
                self.fire_timers_until(first.time)?;
            }

            let due = self.state.timers.due;
            let mut before_timer = batch;
            if batch[batch.len() - 1].time >= due {
                let count = batch
                    .iter()
                    .take_while(|request| request.time < due)
                    .count();
                before_timer = &batch[..count];
            }
            let has_parts = self.is_trace && before_timer.iter().any(Request::is_partial);
            let served = match self.single_cache.filter(|_| !has_parts) {
                Some(single_cache) => self.serve_single_cache(single_cache, before_timer),
                None => self.serve_batch(before_timer)?,
            };
            batch = &batch[served..];
        }
        Ok(())
    }

    fn drop_copies(&mut self, time: f64, key: Key, outdated: Outdated) -> Result<u64> {
        if time >= self.state.timers.due {
            self.fire_timers_until(time)?;
        }
        self.state.context.now = time;
        let dropped = self.state.drop_copies(time, key, outdated);
        self.state.deliver_actions_instantly();
        Ok(dropped)
    }

    fn start_measuring(&mut self, _: f64) -> Result<()> {
        self.flush_flows();
        self.state.reset_counts();
        Ok(())
    }

    fn finish(mut self: Box<Self>, _: &dyn Fn() -> Result<()>) -> Result<RunCounts> {
        self.flush_flows();
        // No Data is lost here, so each hit is one answer of its server. Fetches are counted
        // already.
        let counts = &mut self.state.counts;
        counts.origin_bytes += counts.all_service().origin_bytes;
        for (answers, hits) in counts.answers.iter_mut().zip(&counts.hits) {
            *answers += hits;
        }
        Ok(self.state.finish())
    }
}
