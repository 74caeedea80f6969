//! The packet engine against closed forms, and step by step.

use crate::support::*;
use hopcache_results::Row;

/// A client, one router with no cache, and an origin.
const LINE: &str = "engine = 'packet'\nscheme = ['none']\ncache.size = 0\ntopology = { kind = 'line', routers = 1 }\n\
                    workload = { kind = 'zipf', contents = 1e12, alpha = 0, size = 1200, requests = 1000000 }";

fn line(settings: &[&str]) -> Row {
    row_in("".as_ref(), LINE, settings)
}

/// Two clients, each behind its own router, under the root `r1`. Links take 10 ms.
fn story(trace: &str, settings: &[&str]) -> Row {
    let study = "engine = 'packet'\nscheme = ['lce']\ncache.size = 1\n\
                 topology = { kind = 'tree', levels = 2, delay = 10 }\nworkload = { kind = 'trace', path = 't.csv' }";
    let folder = Folder::with(&[(
        "t.csv",
        &format!("time,client,content\n{}\n", trace.replace(' ', "\n")),
    )]);
    row_in(folder.path(), study, settings)
}

fn figures<const N: usize>(row: &Row, columns: [&str; N]) -> [f64; N] {
    columns.map(|column| (figure(row, column) * 1e6).round() / 1e6)
}

/// Data of 1,250 bytes takes 1 ms at 10 Mbit/s, and a request 0.04 ms. Of two queues with fixed
/// service in a row, the slower alone decides the wait: ρS / 2(1 − ρ).
#[test]
fn the_wait_on_one_link_is_that_of_m_d_1() {
    for load in [0.3, 0.6, 0.8] {
        let rate = format!("workload.rate={}", 1000.0 * load);
        let row = line(&[
            &rate,
            "topology.origin_bandwidth=10 Mbps",
            "topology.queue=100000",
        ]);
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

/// P(wait ≤ S) = (1 − ρ) e^ρ, which is 0.9 at ρ = 0.3917.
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

/// Erlang's loss formula for one server, which holds for any service time: ρ / (1 + ρ).
#[test]
fn a_link_with_no_queue_drops_as_erlang_says() {
    let row = line(&[
        "workload={ kind = 'zipf', contents = 1e12, alpha = 0, size = 1249950, rate = 5, requests = 300000 }",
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

/// Each fetch takes T, and λT requests join it. They wait for T / 2.
#[test]
fn the_aggregated_share_of_one_content_is_the_closed_form() {
    for rate in [5.0, 50.0, 500.0] {
        let settings = [
            &format!("workload.rate={rate}"),
            "workload.contents=1",
            "topology.origin_delay=10",
        ];
        let (row, joining) = (line(&settings), rate * 0.02);
        let share = joining / (1.0 + joining);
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

/// A try crosses four links.
#[test]
fn losses_and_retransmissions_follow_the_chance_of_loss() {
    let row = line(&[
        "topology.loss=0.1",
        "packet={ retries = 2, timeout = 0.1 }",
        "workload.requests=300000",
    ]);
    let fails = 1.0 - 0.9f64.powi(4);
    assert_near(
        figure(&row, "unserved") / 3e5,
        fails.powi(3),
        0.002,
        "unserved",
    );
    assert_near(
        figure(&row, "retransmissions") / 3e5,
        fails + fails * fails,
        0.005,
        "retransmissions",
    );
    assert_eq!(
        figure(&row, "link_losses"),
        figure(&row, "retransmissions") + figure(&row, "unserved")
    );
}

#[test]
fn a_delayed_hit_is_counted_where_it_waited() {
    let row = story("0,c2,a 0.015,c3,a 0.016,c3,a 1,c3,a", &[]);
    assert_eq!(
        figures(
            &row,
            ["origin_hits", "delayed_hits", "cache_hits", "request_hops"]
        ),
        [1.0, 2.0, 1.0, 7.0]
    );
    assert_eq!(
        ["r1", "r2", "r3"].map(|router| at_node(&row, router, "delayed_hits")),
        [1.0, 0.0, 1.0]
    );
    assert_eq!(
        figures(&row, ["latency_ms", "latency_p50_ms"]),
        [(60.0 + 45.0 + 44.0 + 20.0) / 4.0, 44.0]
    );
}

/// What `r1`, `r2` and `r3` hold after the second client's request has waited at `r1`.
#[test]
fn tags_combine_as_each_scheme_says() {
    for (scheme, held) in [
        ("lcd", [1, 0, 0]),
        ("mcd", [1, 0, 0]),
        ("edge", [0, 1, 1]),
        ("lica", [0, 1, 1]),
        ("pbco", [0, 1, 1]),
        ("pgbcs", [0, 1, 1]),
        ("betw", [1, 0, 1]),
        ("cls", [1, 0, 0]),
    ] {
        let row = story("0,c2,a 0.015,c3,a", &[&scheme_setting(scheme, "")]);
        assert_eq!(figure(&row, "delayed_hits"), 1.0, "{scheme}");
        assert_eq!(
            ["r1", "r2", "r3"].map(|router| at_node(&row, router, "stored_items") as u8),
            held,
            "{scheme}"
        );
    }
}

/// `r2` has room for one. While a request has reserved it, the next goes to `r1`.
#[test]
fn pgbcs_reserves_room_for_pending_requests() {
    let held = |trace| {
        let row = story(
            trace,
            &[
                "scheme=[{ name = 'pgbcs', tau = 0.1 }]",
                "cache.group=[{ nodes = 'r1', size = 2 }]",
            ],
        );
        ["r1", "r2"].map(|router| at_node(&row, router, "insertions"))
    };
    assert_eq!(held("0,c2,a 0.001,c2,b"), [1.0, 1.0]);
    assert_eq!(held("0,c2,a 1,c2,b"), [0.0, 2.0]);
}

/// Three requests make a chunk worth 4, which after two halvings is not yet idle.
#[test]
fn pgbcs_values_a_chunk_by_the_requests_that_waited() {
    let evictions = |first| {
        figure(
            &story(&format!("{first} 2.5,c2,b"), &["scheme=['pgbcs']"]),
            "evictions",
        )
    };
    assert_eq!(evictions("0,c2,a"), 1.0);
    assert_eq!(evictions("0,c2,a 0.001,c2,a 0.002,c2,a"), 0.0);
}

#[test]
fn a_client_asks_again_until_a_link_is_back() {
    let outage = "failure=[{ link = ['r1', 'o1'], at = 0.025, until = 2.5 }]";
    let row = story("0,c2,a", &[outage, "packet.timeout=1"]);
    assert_eq!(
        figures(
            &row,
            [
                "retransmissions",
                "link_losses",
                "origin_hits",
                "latency_ms"
            ]
        ),
        [3.0, 1.0, 1.0, 3060.0]
    );
    let row = story(
        "0,c2,a 9,c3,b",
        &[outage, "packet={ retries = 0, lifetime = 1 }"],
    );
    assert_eq!(figures(&row, ["unserved", "pit_expirations"]), [1.0, 2.0]);
}

/// The first Data is lost. Later requests keep its entry alive, and one is sent on once it is stale.
#[test]
fn a_lost_answer_does_not_strand_the_requests_that_follow() {
    let settings = [
        "failure=[{ link = ['r1', 'o1'], at = 0.025, until = 0.1 }]",
        "packet={ retries = 0, lifetime = 1 }",
    ];
    let row = story("0,c2,a 0.6,c2,a 1.2,c2,a", &settings);
    assert_eq!(
        figures(&row, ["unserved", "delayed_hits", "origin_hits"]),
        [1.0, 1.0, 1.0]
    );
}

#[test]
fn data_that_comes_after_its_entry_has_expired_is_not_stored() {
    let row = story(
        "0,c2,a",
        &["packet={ retries = 0, lifetime = 0.03, timeout = 1 }"],
    );
    assert_eq!(
        [
            at_node(&row, "r1", "stored_items"),
            at_node(&row, "r2", "stored_items"),
            figure(&row, "unserved")
        ],
        [1.0, 0.0, 1.0]
    );
}

/// After the first period CPUL's report, plan and fetch take 60 ms, and a request comes sooner.
#[test]
fn control_messages_take_time_and_bandwidth() {
    let run = |setting| {
        story(
            "0,c2,a 10.02,c2,a 11,c2,a",
            &["scheme=[{ name = 'cpul', period = 10 }]", setting],
        )
    };
    let (timed, instant) = (run("packet.control=timed"), run("packet.control=instant"));
    assert_eq!(
        [figure(&timed, "cache_hits"), figure(&instant, "cache_hits")],
        [1.0, 2.0]
    );
    assert_eq!(
        figure(&timed, "control_bytes"),
        figure(&instant, "control_bytes")
    );
    let slow = run("topology.bandwidth=1");
    let busy = figure(&slow, "link_utilisation") * 10.0 * figure(&slow, "seconds");
    assert_near(
        busy,
        8.0 * figure(&slow, "link_bytes") / 1e6,
        1e-9,
        "seconds of sending",
    );
}

#[test]
fn dates_cost_no_precision() {
    let row = story("1700000000,c2,a 1700000001,c2,b", &["topology.delay=1 us"]);
    assert_eq!(figure(&row, "latency_ms"), 0.006);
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
    let map = "topology={ kind = 'file', path = 'map', clients = 'r', origins = { name = 'o', attach = false } }";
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
        "graph [ node [ id \"r\" ] node [ id \"o\" ] edge [ source \"r\" target \"o\" LinkSpeedRaw 10000000.0 loss 0.01 ] ]",
        map,
    );
}

#[test]
fn wrong_settings_are_named() {
    for (setting, says) in [
        ("topology.bandwidth=10 MB", "is not a bandwidth"),
        ("topology.loss=5", "from 0 to 1"),
        ("packet.retrys=1", "did you mean `retries`"),
        ("timeout=1", "under [packet]"),
        ("workload.rate=1e-6", "too coarse"),
    ] {
        assert_says(
            &try_run_in("".as_ref(), LINE, &[setting]).unwrap_err(),
            &[says],
        );
    }
    let ran = Folder::with(&[("s.toml", SMALL)]).hopcache(&[
        "run",
        "s.toml",
        "--set",
        "topology.bandwidth=10",
    ]);
    assert_says(&ran.err, &["does nothing in the instant engine"]);
}
