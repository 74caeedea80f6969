//! The definition of each column, checked on a run that is small enough to work out by hand.

use crate::support::*;

/// Two routers in a line, each with a cache of 300 bytes. They see the five requests of [`TRACE`].
const STUDY: &str = r#"scheme = ["lcd"]
topology = { kind = "line", routers = 2, delay = "2 ms", client_delay = 1, origin_delay = 10 }
cache = { size = "300 B" }
workload = { kind = "trace", path = "trace.csv" }
"#;
const TRACE: &str = "time,content,size\n0,a,100\n1,a,100\n2,a,100\n3,b,250\n10,a,100\n";

#[test]
fn every_figure_is_what_its_definition_gives() {
    let folder = Folder::with(&[("trace.csv", TRACE)]);
    let row = row_in(folder.path(), STUDY, &[]);
    // The servers are o1, r1, r2, o1 and r2. At the end r1 holds b, and r2 holds a.
    let hops = 3.0 + 2.0 + 1.0 + 3.0 + 1.0;
    // The item a crosses 7 links, and b crosses 3.
    let payload = 700.0 + 750.0;
    // Each hop carries a request and a Data packet, with 50 bytes of header and 1 of tag.
    let link_bytes = payload + 2.0 * hops * 51.0;
    for (column, expected) in [
        ("requests", 5.0),
        ("cache_hits", 3.0),
        ("origin_hits", 2.0),
        ("hit_ratio", 0.6),
        ("origin_ratio", 0.4),
        ("byte_hit_ratio", 300.0 / 650.0),
        ("origin_bytes", 350.0),
        ("mean_hops", hops / 5.0),
        ("latency_ms", (26.0 + 6.0 + 2.0 + 26.0 + 2.0) / 5.0),
        ("path_stretch", hops / 15.0),
        ("insertions", 3.0),
        ("evictions", 1.0),
        ("stored_items", 2.0),
        ("stored_bytes", 350.0),
        ("utilisation", 350.0 / 600.0),
        ("diversity", 350.0 / 600.0),
        ("seconds", 10.0),
        ("control_bytes", 0.0),
        ("tag_bytes", 2.0 * hops),
        ("link_bytes", link_bytes),
        ("control_share", 2.0 * hops / link_bytes),
        ("link_load", link_bytes / 6.0 / 10.0),
        ("max_link_load", (650.0 + 5.0 * 51.0) / 10.0),
    ] {
        assert_near(figure(&row, column), expected, 1e-9, column);
    }
    assert_eq!(
        [
            at_node(&row, "r2", "hit_ratio"),
            at_node(&row, "r1", "hit_ratio")
        ],
        [2.0 / 5.0, 1.0 / 3.0]
    );
    assert_eq!(at_node(&row, "o1", "hits"), 2.0);
}

#[test]
fn copies_count_once_in_diversity() {
    let folder = Folder::with(&[("trace.csv", TRACE)]);
    let row = row_in(folder.path(), STUDY, &["scheme=['lce']", "cache.size=4"]);
    assert_eq!(
        [figure(&row, "utilisation"), figure(&row, "diversity")],
        [0.5, 0.25]
    );
}

#[test]
fn coordination_is_counted_as_control_traffic() {
    for scheme in ["cache-filter", "lica", "pbco", "cpul", "mpc", "cls", "nrr"] {
        let row = small(&[&scheme_setting(scheme, "")]);
        let messages = figure(&row, "control_messages");
        assert!(
            messages > 0.0 && figure(&row, "control_bytes") >= 50.0 * messages,
            "{scheme}"
        );
    }
    assert_eq!(figure(&small(&[]), "control_share"), 0.0);
}

#[test]
fn pbco_reports_the_counters_of_its_tables() {
    let row = small(&[
        "scheme=['pbco']",
        "workload.warmup='600 s'",
        "workload.requests=60000",
    ]);
    // A Bloom filter for 5 names with 5% false positives has 4 bytes. In each period, one crosses
    // each of the 6 links in each direction.
    let periods = (figure(&row, "seconds") / 60.0).floor() + 1.0;
    assert_eq!(figure(&row, "filter_bytes"), periods * 12.0 * 4.0);
    assert_eq!(
        figure(&row, "failed_ask_ratio"),
        figure(&row, "failed_asks") / figure(&row, "asks")
    );
    assert_near(
        figure(&row, "failed_check_ratio"),
        0.05,
        0.015,
        "failed checks",
    );
    let exact = small(&[
        "scheme=[{name='pbco', false_positive_rate=0}]",
        "workload.warmup=20000",
    ]);
    assert!(figure(&exact, "failed_check_ratio") < 0.005);
}
