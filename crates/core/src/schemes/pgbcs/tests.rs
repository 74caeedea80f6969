//! Tests of PGBCS with pending and aggregated requests, which never occur in the instant simulator.

use super::*;
use crate::Capacity;
use crate::driver::{CacheConfig, CachingRouter, HookContext, RunSetup};
use crate::param::{Params, Value};
use crate::scheme::{Map, Site};

/// A map for a scheme that does not declare the need for one, and so cannot call it.
struct NoMap;

macro_rules! never_called {
    ($($method:ident($($argument:ty),*) -> $result:ty;)*) => {
        $(fn $method(&self, $(_: $argument),*) -> $result { unreachable!() })*
    };
}

impl Map for NoMap {
    never_called! {
        caches() -> &[NodeId];
        site(NodeId) -> &Site;
        next_hop(NodeId, NodeId) -> Option<NodeId>;
        hops(NodeId, NodeId) -> u32;
        distance(NodeId, NodeId) -> u64;
        diameter() -> u32;
        betweenness(NodeId) -> f64;
        assigned_cache(NodeId) -> Option<NodeId>;
        cluster(NodeId) -> u32;
        cluster_caches(u32) -> &[NodeId];
        next_cluster(u32, u32) -> Option<u32>;
    }
}

/// One PGBCS router with three slots, and the context for its hooks.
struct TestRouter {
    router: CachingRouter<Pgbcs>,
    context: HookContext<NoMessage>,
}

impl TestRouter {
    fn new(reserve: bool) -> Self {
        let params = &mut Params::defaults(&Pgbcs::INFO);
        let lookup_logs = &Default::default();
        params.set("reserve", Value::Flag(reserve));
        let site = Site::new(NodeId(1), Capacity::Items(3), 1, Vec::new());
        let run = RunSetup {
            params,
            map: &NoMap,
            seed: 0,
            lookup_logs,
        };
        Self {
            router: CachingRouter::new(site, &CacheConfig::default(), run),
            context: HookContext::new(Pgbcs::COUNTERS.len()),
        }
    }

    /// Sends a request that misses while `pending` others are waiting, and returns it.
    fn miss(&mut self, key: Key, pending: u32) -> Packet<PgbcsTag> {
        self.router.state.pending = pending;
        let mut packet = Packet::new(Item::new(key, 1, NodeId(2)), key, 0, NodeId(0));
        packet.hops = 1;
        let (scheme, mut router) = self.router.hook_arguments(&mut self.context, &NoMap);
        assert_eq!(scheme.on_request(&mut router, &mut packet), Step::Forward);
        packet
    }

    fn is_spare(&mut self, pending: u32) -> bool {
        matches!(self.miss(9, pending).tag.choice, ChosenCache::Spare(_))
    }

    /// Sends a request and then its Data, for which `aggregated` requests were waiting. Returns the
    /// value (not its logarithm) that the Data carries onward.
    fn fetch(&mut self, key: Key, aggregated: u32) -> f64 {
        let mut data = self.miss(key, 0);
        data.aggregated = aggregated;
        let (scheme, mut router) = self.router.hook_arguments(&mut self.context, &NoMap);
        scheme.on_data(&mut router, &mut data);
        data.tag.value.unwrap().exp2()
    }
}

#[test]
fn aggregated_requests_raise_the_value_and_pending_ones_reserve_room() {
    let mut router = TestRouter::new(true);
    assert_eq!([router.fetch(1, 1), router.fetch(2, 4)], [1.0, 8.0]);
    assert_eq!(
        [0, 1].map(|pending| router.is_spare(pending)),
        [true, false]
    );
    // After two halvings the first chunk is idle, and the second is not.
    router.context.now = 2.0;
    assert_eq!(
        [1, 2].map(|pending| router.is_spare(pending)),
        [true, false]
    );
}

#[test]
fn without_reserve_pending_requests_leave_the_room_free() {
    let mut router = TestRouter::new(false);
    router.fetch(1, 1);
    router.fetch(2, 1);
    assert!(router.is_spare(5));
    router.fetch(3, 1);
    assert!(!router.is_spare(0));
}
