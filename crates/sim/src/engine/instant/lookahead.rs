//! Prefetches the memory of the requests that follow the current one.
//!
//! Large stores do not fit in the processor's cache, and a lookup follows a chain of pointers: from
//! the hash index to an entry, and from there to the entry's neighbours in the order of eviction.
//! Each link of that chain is prefetched in a stage of its own, a few requests after the last.

use super::routes::RouteTable;
use crate::engine::state::SimState;
use crate::topology::Hop;
use crate::workload::Request;
use hopcache_core::policy::Slot;
use hopcache_core::scheme::{Lookahead, Need, Scheme};
use hopcache_core::{Key, NodeId};

/// How many requests ahead the first stage runs, and the second.
const FIRST_STAGE_DISTANCE: usize = 5;
const SECOND_STAGE_DISTANCE: usize = 3;
/// The first stage runs for this many requests at a time, so that their waits for memory overlap.
const GROUP: usize = 4;
/// The later stages cost more than they save, unless the caches hold more items than this in all, so
/// that they outgrow even the processor's last level of cache.
const MIN_SLOTS_FOR_ALL_STAGES: u64 = 500_000;

/// The requests that are between two stages.
pub(super) struct Prefetcher {
    has_all_stages: bool,
    /// A neighbour that is likely to be asked, and the item.
    likely_ask: Option<(NodeId, Key)>,
    /// A router that is likely to serve a request, and the item's slot.
    likely_hit: Option<(NodeId, Slot)>,
    /// The same, for the neighbour that is asked.
    likely_answer: Option<(NodeId, Slot)>,
}

impl Prefetcher {
    /// Returns `None` if prefetching would not pay.
    pub fn new<S: Scheme>(state: &SimState<S>) -> Option<Self> {
        // Hash routing reads almost no store along the route to the origin.
        let pays = state.outgrows_cpu_cache() && !S::NEEDS.contains(&Need::DirectReturn);
        pays.then(|| Self {
            has_all_stages: S::LOOKS_FAR_AHEAD
                || state.view.total_slots() > MIN_SLOTS_FOR_ALL_STAGES,
            likely_ask: None,
            likely_hit: None,
            likely_answer: None,
        })
    }

    /// Runs the stages that are due. `index` is that of the request that is served next.
    #[inline(never)]
    pub fn look_ahead<S: Scheme>(
        &mut self,
        requests: &[Request],
        index: usize,
        routes: &mut RouteTable,
        state: &SimState<S>,
    ) {
        if self.has_all_stages {
            self.finish_hits(state);
            if let Some(request) = requests.get(index + SECOND_STAGE_DISTANCE) {
                self.find_server(request, routes, state);
            }
        }

        if index.is_multiple_of(GROUP) {
            let start = if index == 0 {
                0
            } else {
                index + FIRST_STAGE_DISTANCE
            };
            let end = requests.len().min(index + FIRST_STAGE_DISTANCE + GROUP);
            announce(&requests[start.min(end)..end], routes, state);
        }
    }

    /// The second stage: follows a request's route to the router that seems to hold its item.
    #[inline(always)]
    fn find_server<S: Scheme>(
        &mut self,
        request: &Request,
        routes: &mut RouteTable,
        state: &SimState<S>,
    ) {
        let key = request.item.key;
        let route = routes.find(request.client, request.item.origin, state.view);
        for hop in &routes.hops[route.range()] {
            let Some(router) = &state.routers[hop.next.index()] else {
                continue;
            };
            if let Some(slot) = router.likely_slot(key) {
                router.prefetch(Lookahead::Hit(slot));
                self.likely_hit = Some((hop.next, slot));
                return;
            }
            router.prefetch(Lookahead::Miss(key));
            if let Some(asked) = router.scheme.likely_ask(key)
                && let Some(neighbour) = &state.routers[asked.index()]
            {
                neighbour.prefetch_store(key);
                self.likely_ask = Some((asked, key));
                return;
            }
        }
    }

    /// The stages after the second, which follow one request apart.
    #[inline(always)]
    fn finish_hits<S: Scheme>(&mut self, state: &SimState<S>) {
        let router_at = |at: NodeId| state.routers[at.index()].as_ref();
        for (at, slot) in [self.likely_hit.take(), self.likely_answer.take()]
            .into_iter()
            .flatten()
        {
            if let Some(router) = router_at(at) {
                router.prefetch(Lookahead::HitSoon(slot));
            }
        }
        if let Some((at, key)) = self.likely_ask.take()
            && let Some(router) = router_at(at)
            && let Some(slot) = router.likely_slot(key)
        {
            router.prefetch(Lookahead::Hit(slot));
            self.likely_answer = Some((at, slot));
        }
    }
}

/// The first stage. It is not yet known where a request will be served, so its whole route is
/// prefetched.
#[inline(always)]
fn announce<S: Scheme>(requests: &[Request], routes: &mut RouteTable, state: &SimState<S>) {
    let router_after = |hop: &Hop| state.routers[hop.next.index()].as_ref();
    for &Request { client, item, .. } in requests {
        let route = routes.find(client, item.origin, state.view);
        if let Some(router) = routes.hops[route.range()].iter().find_map(router_after) {
            router.prefetch(Lookahead::FirstRequest(item.key));
        }
    }
    for &Request { client, item, .. } in requests {
        let route = routes.find(client, item.origin, state.view);
        for router in routes.hops[route.range()].iter().filter_map(router_after) {
            router.prefetch(Lookahead::Request(item.key));
        }
    }
}
