//! The strategies that ndnSIM's reference runs do not cover, and one of a user's own.

use super::*;
use hopcache::strategy::{Face, Forwarder, Info, Strategy};
use hopcache_core::strategy::StrategyEntry;

const REPLICATED: [&str; 2] = ["engine=packet", "workload.replicas=all"];

#[test]
fn random_divides_the_interests_equally_and_multicast_sends_each_everywhere() {
    let answers = |strategy| {
        let row = with_two_origins(&[&REPLICATED[..], &[strategy]].concat());
        let [near, far] = ["near", "far"].map(|origin| at_node(&row, origin, "answers"));
        (near, far, figure(&row, "latency_ms"))
    };
    let (near, far, latency) = answers("forwarding.strategy=random");
    assert_near(near, 1000.0, 70.0, "near");
    assert_eq!(near + far, 2000.0);
    assert_near(latency, (6.0 * near + 102.0 * far) / 2000.0, 1e-6, "random");

    let (near, far, latency) = answers("forwarding.strategy=multicast");
    assert_eq!([near, far], [2000.0; 2]);
    assert_near(latency, 6.0, 1e-6, "multicast");
}

#[test]
fn asf_finds_the_faster_origin_although_routing_prefers_the_other() {
    let folder = two_origins();
    folder.write(
        "links.csv",
        "a,b,delay_ms,weight\nu1,m,1,1\nu2,m,1,1\nm,near,2,9\nm,far,50,1\n",
    );
    let run = |strategy| {
        let settings = [
            strategy,
            "workload.rate=10",
            "workload.contents=1e9",
            "workload.warmup=100",
        ];
        row_in(
            folder.path(),
            TWO_ORIGINS,
            &[&REPLICATED[..], &settings].concat(),
        )
    };
    let best_route = run("forwarding.strategy=best-route");
    assert_near(figure(&best_route, "latency_ms"), 102.0, 1e-6, "best-route");
    let asf = run("forwarding.strategy={ name = 'asf', probing_interval = 10 }");
    assert_near(figure(&asf, "latency_ms"), 6.0, 1e-6, "asf");
    assert_near(
        at_node(&asf, "far", "answers"),
        20.0,
        2.0,
        "the probes of 200 s",
    );
}

#[test]
fn asf_leaves_a_next_hop_that_loses_every_packet() {
    let folder = two_origins();
    folder.write(
        "links.csv",
        "a,b,delay_ms,loss\nu1,m,1,0\nu2,m,1,0\nm,near,2,0.999\nm,far,50,0\n",
    );
    let unserved = |strategy| {
        let settings = [
            strategy,
            "workload.rate=10",
            "workload.warmup=200",
            "packet.retries=0",
        ];
        let row = row_in(
            folder.path(),
            TWO_ORIGINS,
            &[&REPLICATED[..], &settings].concat(),
        );
        figure(&row, "unserved")
    };
    assert!(unserved("forwarding.strategy=best-route") > 1900.0);
    assert_eq!(unserved("forwarding.strategy=asf"), 0.0);
}

/// Sends every Interest to the dearest next hop, or else to a face that is none.
struct Dearest(bool);

impl Strategy for Dearest {
    fn on_interest(&mut self, forwarder: &mut Forwarder, from: Face) {
        let dearest = forwarder.faces_except(from).last().unwrap();
        forwarder.send(if self.0 { dearest } else { from });
    }
}

#[test]
fn a_users_strategy_is_followed_and_may_use_only_next_hops() {
    let mut registry = Registry::default();
    for entry in [
        StrategyEntry {
            info: Info::new("dearest", ""),
            build: &|_| Box::new(Dearest(true)),
        },
        StrategyEntry {
            info: Info::new("backwards", ""),
            build: &|_| Box::new(Dearest(false)),
        },
    ] {
        registry.add_strategy(entry).unwrap();
    }
    let run = |strategy| {
        let settings = [&REPLICATED[..], &[strategy]].concat();
        try_run_with(&registry, two_origins().path(), TWO_ORIGINS, &settings)
    };
    let results = run("forwarding.strategy=dearest").unwrap();
    assert_near(
        figure(&results.rows()[0], "latency_ms"),
        102.0,
        0.01,
        "dearest",
    );
    let failure = run("forwarding.strategy=backwards").err().unwrap();
    assert_says(&failure, &["no next hop"]);
}

#[test]
fn a_second_answer_to_a_multicast_interest_is_no_retransmission_hit() {
    let row = small(&[
        "engine=packet",
        "scheme=lce",
        "topology={ kind = 'grid', rows = 3, columns = 3 }",
        "forwarding={ strategy = 'multicast', next_hops = 'all' }",
    ]);
    assert!(figure(&row, "cache_answers") > figure(&row, "cache_hits"));
    assert_eq!(figure(&row, "retransmissions"), 0.0);
    assert_eq!(figure(&row, "retransmission_hits"), 0.0);
}
