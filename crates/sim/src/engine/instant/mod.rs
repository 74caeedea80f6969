//! The instant simulator: each request, and every message that it causes, ends before the next
//! request begins. It needs no event queue and no Pending Interest Table.

use super::simulator::Simulator;
use super::state::{SimState, Timers};
use crate::counters::{RunCounts, Snapshot};
use crate::scenario::Scenario;
use crate::workload::{BATCH_SIZE, Request, Workload};
use counting::{Completion, Counter, LastHop};
use hopcache_core::any_scheme::RequestFacts;
use hopcache_core::scheme::Scheme;
use hopcache_core::{Key, NodeId};
use hopcache_diagnostics::Result;
use hopcache_formats::trace::Outdated;
use lookahead::Prefetcher;
use routes::RouteTable;
use single_cache::SingleCache;

/// Calls one of the scheme's hooks at a node, and carries out the actions that the hook asks for.
/// The value is the hook's result, or `None` if the node does not run the scheme.
macro_rules! hook {
    ($simulator:ident, $at:expr, $hook:ident($($argument:expr),*)) => {
        match &mut $simulator.state.routers[$at.index()] {
            None => None,
            Some(caching_router) => {
                let (scheme, mut router) = caching_router.hook_arguments(&mut $simulator.state.context, $simulator.state.view);
                let result = scheme.$hook(&mut router, $($argument),*);
                if $simulator.state.context.has_actions::<S>() {
                    $simulator.state.deliver_actions_instantly();
                }
                Some(result)
            }
        }
    };
}

// These come after the macro, so that they can use it.
mod any_scheme;
mod counting;
mod detour;
mod forward;
mod lookahead;
mod one_pass;
mod routes;
mod scout;
mod single_cache;
mod traffic;

/// Walks each request up to its server, and its Data back to the client.
pub(super) struct InstantSimulator<'a, S: Scheme> {
    state: SimState<'a, S>,
    routes: RouteTable,
    counter: Counter<'a>,
    /// How the requests of the current batch ended, if they are not tallied.
    completions: Vec<Completion>,
    /// Whether the requests of the current batch may be tallied. See [`counting`].
    may_tally: bool,
    has_failures: bool,
    is_trace: bool,
    prefetcher: Option<Prefetcher>,
    /// Whether [`scout`] prefetches instead, under a scheme that steers each hop.
    has_scout: bool,
    /// The nodes that the current request's Data has reached, if it returns by a direct route.
    reached: Vec<NodeId>,
    /// Set if the network allows the fast path for a single cache.
    single_cache: Option<SingleCache>,
    /// Under `AnyScheme`, the facts of the current request, and in the end those of its Data.
    facts: RequestFacts,
}

impl<'a, S: Scheme> InstantSimulator<'a, S> {
    pub fn new(state: SimState<'a, S>, scenario: &Scenario) -> Self {
        Self {
            routes: RouteTable::new(state.view),
            counter: Counter::new(state.view),
            completions: Vec::new(),
            may_tally: false,
            has_failures: !scenario.failures.is_empty(),
            is_trace: matches!(scenario.workload, Workload::Trace(_)),
            prefetcher: Prefetcher::new(&state),
            has_scout: scout::pays(&state),
            reached: Vec::new(),
            single_cache: SingleCache::find::<S>(scenario),
            facts: RequestFacts::default(),
            state,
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

        if !std::ptr::eq(old_view, self.state.view) {
            self.counter
                .flush(&self.routes, old_view, &mut self.state.counts);
            self.routes = RouteTable::new(self.state.view);
        }
        Ok(())
    }

    /// Serves up to [`BATCH_SIZE`] requests, during which no timer may be due. Returns how many it
    /// served.
    fn serve_batch(&mut self, requests: &[Request], has_parts: bool) -> Result<usize> {
        let requests = &requests[..requests.len().min(BATCH_SIZE)];
        if S::IS_ANY {
            for request in requests {
                self.serve_with_facts(request)?;
            }
            return Ok(requests.len());
        }
        self.may_tally = self.state.counts.requests.len() == 1 && !has_parts;
        self.completions.clear();
        let mut last_hops: [LastHop; BATCH_SIZE] = [0; _];
        if !S::DECIDES_ALONE || self.has_failures {
            self.serve_each(
                requests,
                &mut last_hops,
                #[inline(always)]
                |this, request| this.serve(request),
            )?;
        } else if self.has_small_stores(&requests[0]) {
            self.serve_each(
                requests,
                &mut last_hops,
                #[inline(always)]
                |this, request| Ok(this.serve_in_one_pass::<true>(request)),
            )?;
        } else {
            self.serve_each(
                requests,
                &mut last_hops,
                #[inline(always)]
                |this, request| Ok(this.serve_in_one_pass::<false>(request)),
            )?;
        }

        let SimState { view, counts, .. } = &mut self.state;
        let completions = &self.completions;
        if completions.len() == requests.len() {
            self.counter
                .count_untallied(requests, completions, view, counts);
        } else {
            self.counter.add_tallies(&self.routes, view);
            self.counter
                .count(requests, &last_hops, completions, view, counts);
        }
        if has_parts {
            counting::correct_for_parts(requests, completions, view, counts);
        }
        Ok(requests.len())
    }

    /// Whether all the stores on a request's route are small and full. The other routes are then
    /// likely to be the same.
    fn has_small_stores(&mut self, request: &Request) -> bool {
        let route = self
            .routes
            .find(request.client, request.item.origin, self.state.view);
        let hops = self.routes.hops[route.range()].iter();
        hops.filter_map(|hop| self.state.routers[hop.next.index()].as_ref())
            .all(|router| router.state.has_small_full_store())
    }

    /// Calls `serve` for each request at its time, and prefetches for the requests that follow.
    #[inline(never)]
    fn serve_each(
        &mut self,
        requests: &[Request],
        last_hops: &mut [LastHop],
        serve: impl Fn(&mut Self, &Request) -> Result<LastHop>,
    ) -> Result<()> {
        for (index, (request, last_hop)) in requests.iter().zip(last_hops).enumerate() {
            if S::STEERS_EACH_HOP {
                if self.has_scout && index.is_multiple_of(scout::GROUP) {
                    scout::follow_group(&requests[index..], &mut self.routes, &self.state);
                }
            } else if let Some(prefetcher) = &mut self.prefetcher {
                prefetcher.look_ahead(requests, index, &mut self.routes, &self.state);
            }
            self.state.context.now = request.time;
            *last_hop = serve(self, request)?;
        }
        Ok(())
    }

    /// Completes the counts with what the counter has kept aside.
    fn flush_counter(&mut self) {
        self.counter
            .flush(&self.routes, self.state.view, &mut self.state.counts);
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
                None => self.serve_batch(before_timer, has_parts)?,
            };
            batch = &batch[served..];
        }
        self.state.check_fault()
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

    fn start_measuring(&mut self, first_time: f64) -> Result<()> {
        self.flush_counter();
        self.state.reset_counts();
        if first_time >= self.state.timers.due {
            self.fire_timers_until(first_time)?;
        }
        self.state.context.now = first_time;
        self.state.call_everywhere(S::on_warmup_end);
        self.state.deliver_actions_instantly();
        Ok(())
    }

    fn finish(mut self: Box<Self>, _: &dyn Fn() -> Result<()>) -> Result<RunCounts> {
        self.flush_counter();
        // No Data is lost here, so each hit is one answer of its server. Fetches are counted
        // already.
        let counts = &mut self.state.counts;
        counts.origin_bytes += counts.all_service().origin_bytes;
        for (answers, hits) in counts.answers.iter_mut().zip(&counts.hits) {
            *answers += hits;
        }
        self.state.finish()
    }
}
