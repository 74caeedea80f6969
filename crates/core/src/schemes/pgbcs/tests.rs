//! Pending and aggregated requests, which never arise while each request ends before the next.

use super::*;
use crate::Capacity;
use crate::driver::{Cache, Context, Run, Station};
use crate::param::{Params, Value};
use crate::scheme::{Map, Site};

/// PGBCS declares no need of a map, so it cannot call these.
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

/// One router with three slots.
struct Bench(Station<Pgbcs>, Context<NoMessage>);

impl Bench {
    fn new(reserve: bool) -> Self {
        let (params, foresight) = (&mut Params::defaults(&Pgbcs::INFO), &Default::default());
        params.set("reserve", Value::Flag(reserve));
        let site = Site::new(NodeId(1), Capacity::Items(3), 1, Vec::new());
        let run = Run {
            params,
            map: &NoMap,
            seed: 0,
            foresight,
        };
        Self(
            Station::new(site, &Cache::default(), run),
            Context::new(Pgbcs::COUNTERS.len()),
        )
    }

    fn miss(&mut self, key: Key, pending: u32) -> Packet<Tag> {
        self.0.node.pending = pending;
        let mut packet = Packet::new(Item::new(key, 1, NodeId(2)), key, 0, NodeId(0));
        packet.hops = 1;
        let (scheme, mut router) = self.0.enter(&mut self.1, &NoMap);
        assert_eq!(scheme.on_request(&mut router, &mut packet), Step::Forward);
        packet
    }

    fn is_spare(&mut self, pending: u32) -> bool {
        matches!(self.miss(9, pending).tag.choice, Choice::Spare(_))
    }

    /// Returns the value that the Data carries on.
    fn fetch(&mut self, key: Key, aggregated: u32) -> f64 {
        let mut data = self.miss(key, 0);
        data.aggregated = aggregated;
        let (scheme, mut router) = self.0.enter(&mut self.1, &NoMap);
        scheme.on_data(&mut router, &mut data);
        data.tag.value.unwrap().exp2()
    }
}

#[test]
fn aggregated_requests_raise_the_value_and_pending_ones_reserve_room() {
    let mut bench = Bench::new(true);
    assert_eq!([bench.fetch(1, 1), bench.fetch(2, 4)], [1.0, 8.0]);
    assert_eq!([0, 1].map(|pending| bench.is_spare(pending)), [true, false]);
    // After two halvings the first chunk is idle, and the second is not.
    bench.1.now = 2.0;
    assert_eq!([1, 2].map(|pending| bench.is_spare(pending)), [true, false]);
}

#[test]
fn without_reserve_pending_requests_leave_the_room_free() {
    let mut bench = Bench::new(false);
    bench.fetch(1, 1);
    bench.fetch(2, 1);
    assert!(bench.is_spare(5));
    bench.fetch(3, 1);
    assert!(!bench.is_spare(0));
}
