//! The packet engine, compared with closed forms from queueing theory, and the keys that configure
//! it. The formulas for queues are in Kleinrock, "Queueing Systems, Volume 1: Theory", 1975.

use crate::support::*;
use hopcache_results::Row;
use std::path::Path;

/// A client, one router with no cache, and an origin. No content is requested twice.
const LINE: &str = "engine = 'packet'\nscheme = ['none']\ncache.size = 0\n\
                    topology = { kind = 'line', routers = 1 }\n\
                    workload = { kind = 'zipf', contents = 1e12, alpha = 0, size = 1200, \
                    requests = 1000000 }";

fn line(settings: &[&str]) -> Row {
    row_in(Path::new(""), LINE, settings)
}

/// At 10 Mbit/s, a Data packet of 1,250 bytes takes S = 1 ms to send, and a request takes 0.04 ms.
/// When two queues with fixed service times are in series, the slower one alone decides the total
/// wait. That is the mean wait of an M/D/1 queue at load ρ, which is ρS / (2(1 − ρ)).
#[test]
fn the_wait_on_one_link_is_that_of_m_d_1() {
    for load in [0.3, 0.6, 0.8] {
        let rate = format!("workload.rate={}", 1000.0 * load);
        let row = line(&[
            &rate,
            "topology.origin_bandwidth=10 Mbps",
            "topology.queue=100000",
        ]);
        // Without any wait, the round trip takes 5.04 ms.
        let wait = load / (2.0 * (1.0 - load));
        assert_near(
            figure(&row, "latency_ms") - 5.04,
            wait,
            0.03 * wait,
            "the wait",
        );
        assert_near(
            4.0 * figure(&row, "queue_delay_ms"),
            wait,
            0.03 * wait,
            "the wait on four crossings",
        );
        assert_near(
            figure(&row, "max_link_utilisation"),
            load,
            0.005,
            "utilisation",
        );
        assert_near(
            figure(&row, "link_utilisation"),
            0.52 * load,
            0.005,
            "utilisation both ways",
        );
        assert_eq!(figures(&row, ["queue_drops", "unserved"]), [0.0; 2]);
    }
}

/// In an M/D/1 queue, P(wait ≤ S) = (1 − ρ) e^ρ. That is 0.9 at ρ = 0.3917.
#[test]
fn the_percentiles_are_those_of_m_d_1() {
    let row = line(&["workload.rate=391.7", "topology.origin_bandwidth=10"]);
    assert_near(figure(&row, "latency_p50_ms"), 5.04, 0.01, "no wait");
    assert_near(
        figure(&row, "latency_p90_ms"),
        6.04,
        0.04,
        "a wait of one service",
    );
}

/// Erlang's loss formula for one server gives a share ρ / (1 + ρ) of drops, for any distribution of
/// service times. Here ρ is 0.5.
#[test]
fn a_link_with_no_queue_drops_as_erlang_says() {
    let row = line(&[
        "workload={ kind = 'zipf', contents = 1e12, alpha = 0, size = 1249950, \
         rate = 5, requests = 300000 }",
        "topology={ kind = 'line', routers = 1, origin_bandwidth = 100, queue = 0 }",
        "packet.retries=0",
    ]);
    assert_near(
        figure(&row, "queue_drops") / 300_000.0,
        1.0 / 3.0,
        0.004,
        "drops",
    );
    assert_eq!(figure(&row, "queue_drops"), figure(&row, "unserved"));
    assert!(figure(&row, "pit_expirations") > 0.0);
}

/// Each fetch takes T = 20 ms. At the rate λ, on average λT further requests arrive meanwhile, and
/// wait in the PIT for a mean time of T / 2.
#[test]
fn the_aggregated_share_of_one_content_is_the_closed_form() {
    for rate in [5.0, 50.0, 500.0] {
        let settings = [
            &format!("workload.rate={rate}"),
            "workload.contents=1",
            "topology.origin_delay=10",
        ];
        let row = line(&settings);
        let waiting_per_fetch = rate * 0.02;
        let share = waiting_per_fetch / (1.0 + waiting_per_fetch);
        assert_near(
            figure(&row, "delayed_hit_ratio"),
            share,
            0.002,
            "delayed hits",
        );
        assert_near(
            figure(&row, "origin_ratio"),
            1.0 - share,
            0.002,
            "origin hits",
        );
        assert_near(
            figure(&row, "latency_ms"),
            2.0 + 20.0 * (1.0 - share / 2.0),
            0.03,
            "latency",
        );
        assert_eq!(figure(&row, "hit_ratio"), 0.0);
        assert_eq!(
            figure(
                &line(&[&settings[..], &["packet.aggregate=false"]].concat()),
                "origin_ratio"
            ),
            1.0
        );
    }
}

/// Each attempt crosses four links, and fails if any of them loses its packet.
#[test]
fn losses_and_retransmissions_follow_the_chance_of_loss() {
    let row = line(&[
        "topology.loss=0.1",
        "packet={ retries = 2, timeout = 0.1 }",
        "workload.requests=300000",
    ]);
    let failure_chance = 1.0 - 0.9f64.powi(4);
    assert_near(
        figure(&row, "unserved") / 3e5,
        failure_chance.powi(3),
        0.002,
        "unserved",
    );
    assert_near(
        figure(&row, "retransmissions") / 3e5,
        failure_chance + failure_chance * failure_chance,
        0.005,
        "retransmissions",
    );
    assert_eq!(
        figure(&row, "link_losses"),
        figure(&row, "retransmissions") + figure(&row, "unserved")
    );
}

#[test]
fn links_take_their_bandwidth_queue_and_loss_from_tables_and_maps() {
    let nodes = "node,role\nc,client\nr,router\no,origin\n";
    let run = |name: &str, text: &str, topology: &str| {
        let folder = Folder::with(&[("n.csv", nodes), (name, text)]);
        let row = row_in(
            folder.path(),
            LINE,
            &[
                topology,
                "workload.requests=20000",
                "workload.rate=0.01",
                "packet.retries=0",
            ],
        );
        assert_near(figure(&row, "latency_p50_ms"), 5.04, 1e-4, name);
        assert_near(
            figure(&row, "unserved") / 2e4,
            1.0 - 0.99 * 0.99,
            0.004,
            text,
        );
    };
    for (header, values) in [
        ("bandwidth,loss", "10,0.01"),
        ("Bandwidth (Gbps),Loss (%)", "0.01,1"),
        ("bandwidth,loss", "10 Mbit/s,1%"),
    ] {
        let links = format!("a,b,delay,{header}\nc,r,1,,\nr,o,1,{values}\n");
        run(
            "l.csv",
            &links,
            "topology={ kind = 'tables', nodes = 'n.csv', links = 'l.csv' }",
        );
    }
    let map = "topology={ kind = 'file', path = 'map', clients = 'r', \
        origins = { name = 'o', attach = false } }";
    let model = "ns3::RateErrorModel,ErrorUnit=ERROR_UNIT_PACKET,ErrorRate=0.01";
    run(
        "map",
        &format!("router\nr\no\nlink\nr o 10Mbps 1 1ms 20 {model}\n"),
        map,
    );
    run(
        "map",
        "[nodes]\nr: _\no: _\n[links]\nr:o delay=1ms bw=10 loss=1\n",
        map,
    );
    run(
        "map",
        "graph [ node [ id \"r\" ] node [ id \"o\" ] \
         edge [ source \"r\" target \"o\" LinkSpeedRaw 10000000.0 loss 0.01 ] ]",
        map,
    );
}

#[test]
fn invalid_settings_are_refused_with_the_reason() {
    for (setting, phrase) in [
        ("topology.bandwidth=10 MB", "is not a bandwidth"),
        ("topology.loss=5", "from 0 to 1"),
        ("packet.retrys=1", "did you mean `retries`"),
        ("timeout=1", "under [packet]"),
        ("workload.rate=1e-6", "too coarse"),
    ] {
        assert_says(
            &try_run_in(Path::new(""), LINE, &[setting]).unwrap_err(),
            &[phrase],
        );
    }
    let output =
        Folder::with_small_study().hopcache(&["run", "s.toml", "--set", "topology.bandwidth=10"]);
    assert_says(&output.err, &["does nothing in the instant engine"]);
}
