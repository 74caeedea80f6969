//! Prefetches the memory of requests whose scheme chooses their next hop at each router.
//!
//! Such a request waits for memory at every hop, since the next router is known only then. A group of
//! coming requests is therefore followed one hop at a time, so that their waits overlap.

use super::routes::RouteTable;
use crate::engine::state::SimState;
use crate::workload::Request;
use hopcache_core::scheme::{Lookahead, Scheme};
use hopcache_core::{Key, NodeId};

/// The requests that are followed together.
pub(super) const GROUP: usize = 64;
/// A guess may lead in a circle.
const MAX_HOPS: usize = 10;
/// Each router lists the others' items, so the tables of more routers than this outgrow the processor's
/// nearer caches even if their stores do not.
const MAX_ROUTERS_IN_CPU_CACHE: usize = 48;

/// Whether following requests saves more time than it takes.
pub(super) fn pays<S: Scheme>(state: &SimState<S>) -> bool {
    state.outgrows_cpu_cache() || state.routers.iter().flatten().count() > MAX_ROUTERS_IN_CPU_CACHE
}

/// A request, and the link that it is thought to have crossed last.
#[derive(Clone, Copy)]
struct Guess {
    key: Key,
    origin: NodeId,
    from: NodeId,
    at: NodeId,
}

/// Follows the first [`GROUP`] of these requests to their likely servers. It changes no result.
#[inline(never)]
pub(super) fn follow_group<S: Scheme>(
    requests: &[Request],
    routes: &mut RouteTable,
    state: &SimState<S>,
) {
    let mut guesses = [Guess {
        key: 0,
        origin: NodeId(0),
        from: NodeId(0),
        at: NodeId(0),
    }; GROUP];
    let mut count = requests.len().min(GROUP);
    for (guess, &Request { client, item, .. }) in guesses.iter_mut().zip(requests) {
        let route = routes.find(client, item.origin, state.view);
        *guess = Guess {
            key: item.key,
            origin: item.origin,
            from: client,
            at: routes.hops[route.start()].next,
        };
    }
    let mut hits = [(NodeId(0), 0); GROUP];
    let mut hit_count = 0;
    for _ in 0..MAX_HOPS {
        for guess in &guesses[..count] {
            if let Some(router) = &state.routers[guess.at.index()] {
                router.prefetch(Lookahead::Request(guess.key));
            }
        }
        for index in 0..std::mem::take(&mut count) {
            let guess = guesses[index];
            let Some(router) = &state.routers[guess.at.index()] else {
                continue;
            };
            if let Some(slot) = router.likely_slot(guess.key) {
                router.prefetch(Lookahead::Hit(slot));
                hits[hit_count] = (guess.at, slot);
                hit_count += 1;
                continue;
            }
            router.prefetch(Lookahead::Miss(guess.key));
            let next = router
                .scheme
                .likely_via(guess.key, guess.from)
                .unwrap_or_else(|| {
                    state.view.routes_to(guess.origin).next_hops[guess.at.index()].next
                });
            guesses[count] = Guess {
                from: guess.at,
                at: next,
                ..guess
            };
            count += 1;
        }
    }
    for &(at, slot) in &hits[..hit_count] {
        if let Some(router) = &state.routers[at.index()] {
            router.prefetch(Lookahead::HitSoon(slot));
        }
    }
}
