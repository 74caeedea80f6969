//! The packet engine on a few requests at a time, whose outcome can be worked out by hand.

use crate::support::*;
use hopcache_results::Row;

/// Replays requests, written as `time,client,content` and separated by spaces, on a tree with 10 ms
/// links and caches of one item. The client `c2` is under `r2`, and `c3` is under `r3`. Both
/// routers are under `r1`, which is under the origin `o1`.
fn story(trace: &str, settings: &[&str]) -> Row {
    let study = "engine = 'packet'\nscheme = ['lce']\ncache.size = 1\n\
                 topology = { kind = 'tree', levels = 2, delay = 10 }\n\
                 workload = { kind = 'trace', path = 't.csv' }";
    let folder = Folder::with(&[(
        "t.csv",
        &format!("time,client,content\n{}\n", trace.replace(' ', "\n")),
    )]);
    row_in(folder.path(), study, settings)
}

/// Returns the means of several columns, rounded to six decimals.
fn rounded_figures<const N: usize>(row: &Row, columns: [&str; N]) -> [f64; N] {
    columns.map(|column| (figure(row, column) * 1e6).round() / 1e6)
}

#[test]
fn a_delayed_hit_is_counted_where_it_waited() {
    let row = story("0,c2,a 0.015,c3,a 0.016,c3,a 1,c3,a", &[]);
    assert_eq!(
        rounded_figures(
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
        rounded_figures(&row, ["latency_ms", "latency_p50_ms"]),
        [(60.0 + 45.0 + 44.0 + 20.0) / 4.0, 44.0]
    );
}

/// The second client's request waits in the PIT of `r1`. The table gives how many items `r1`, `r2`
/// and `r3` then hold.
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

/// `r2` has room for one item. While a pending request has reserved that room, the next request's
/// item is stored at `r1`.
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

/// Three requests give a chunk the value 4. After two halvings it does not yet count as idle, and
/// so is not evicted.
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
        rounded_figures(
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
    assert_eq!(
        rounded_figures(&row, ["unserved", "pit_expirations"]),
        [1.0, 2.0]
    );
}

/// The first Data is lost. Later requests keep its PIT entry alive, and one of them is forwarded
/// once the first Interest's lifetime has passed.
#[test]
fn a_lost_answer_does_not_strand_the_requests_that_follow() {
    let settings = [
        "failure=[{ link = ['r1', 'o1'], at = 0.025, until = 0.1 }]",
        "packet={ retries = 0, lifetime = 1 }",
    ];
    let row = story("0,c2,a 0.6,c2,a 1.2,c2,a", &settings);
    assert_eq!(
        rounded_figures(&row, ["unserved", "delayed_hits", "origin_hits"]),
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

/// After the first period, CPUL's report, plan and prefetch take 60 ms. The second request arrives
/// after 20 ms, and so hits only if control messages take no time.
#[test]
fn control_messages_take_time_and_bandwidth() {
    let run = |setting| {
        story(
            "0,c2,a 10.02,c2,a 11,c2,a",
            &["scheme=[{ name = 'cpul', period = 10 }]", setting],
        )
    };
    let timed = run("packet.control=timed");
    let instant = run("packet.control=instant");
    assert_eq!(
        [figure(&timed, "cache_hits"), figure(&instant, "cache_hits")],
        [1.0, 2.0]
    );
    assert_eq!(
        figure(&timed, "control_bytes"),
        figure(&instant, "control_bytes")
    );
    let slow = run("topology.bandwidth=1");
    // The tree has 5 links, and so 10 directions.
    let busy = figure(&slow, "link_utilisation") * 10.0 * figure(&slow, "seconds");
    assert_near(
        busy,
        8.0 * figure(&slow, "link_bytes") / 1e6,
        1e-9,
        "seconds of sending",
    );
}

#[test]
fn unix_timestamps_cost_no_precision() {
    let row = story("1700000000,c2,a 1700000001,c2,b", &["topology.delay=1 us"]);
    assert_eq!(figure(&row, "latency_ms"), 0.006);
}
