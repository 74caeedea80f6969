//! Links and nodes that fail and return.

use crate::support::*;

/// The client reaches the origin through `a` and `b`, or the long way through `a`, `x` and `y`.
const NODES: &str =
    "node,role,size\nu,client,\na,router,1\nb,router,0\nx,router,0\ny,router,0\no,origin,\n";
const LINKS: &str = "a,b,delay\nu,a,1\na,b,1\nb,o,1\na,x,1\nx,y,1\ny,o,1\n";
const STUDY: &str = "scheme = ['lce']\ntopology = { kind = 'tables', nodes = 'n.csv', links = 'l.csv' }\n\
                     workload = { kind = 'trace', path = 't.csv' }";

/// Hits, origin hits, unserved requests and hops, for contents asked for at 100 s, 101 s and so on.
fn run(contents: &str, failures: &str) -> Result<[f64; 4], String> {
    let rows: Vec<_> = contents
        .chars()
        .zip(100..)
        .map(|(content, time)| format!("{time},{content}\n"))
        .collect();
    let folder = Folder::with(&[
        ("n.csv", NODES),
        ("l.csv", LINKS),
        ("t.csv", &format!("time,content\n{}", rows.concat())),
    ]);
    let row =
        try_run_in(folder.path(), STUDY, &[&format!("failure=[{failures}]")])?.rows()[0].clone();
    Ok(
        ["cache_hits", "origin_hits", "unserved", "request_hops"]
            .map(|column| figure(&row, column)),
    )
}

#[test]
fn requests_go_round_a_failure_while_it_lasts() {
    for part in ["link = ['b', 'a']", "node = 'b'"] {
        assert_eq!(
            run("pqrs", &format!("{{ {part}, at = 1, until = 3 }}")),
            Ok([0.0, 4.0, 0.0, 3.0 + 4.0 + 4.0 + 3.0])
        );
    }
}

#[test]
fn caches_still_serve_when_the_origin_is_out_of_reach() {
    assert_eq!(
        run("ppqpq", "{ node = 'o', at = 1, until = 4 }"),
        Ok([2.0, 2.0, 1.0, 3.0 + 1.0 + 1.0 + 3.0])
    );
}

#[test]
fn a_router_returns_with_its_cache_unless_it_is_wiped() {
    assert_eq!(
        run("ppp", "{ node = 'a', at = 1, until = 2 }"),
        Ok([1.0, 1.0, 1.0, 4.0])
    );
    assert_eq!(
        run("ppp", "{ node = 'a', at = 1, until = 2, wipe = true }"),
        Ok([0.0, 2.0, 1.0, 6.0])
    );
}

#[test]
fn cls_serves_requests_though_new_routes_turn_its_trails_into_circles() {
    let outage = |n: u32| {
        format!(
            "{{ node = 'r{}', at = {}, until = {} }}",
            n % 5 + 2,
            4 * n,
            4 * n + 1
        )
    };
    let failures = format!(
        "failure=[{}]",
        (1..300).map(outage).collect::<Vec<_>>().join(", ")
    );
    let study = "scheme = [{ name = 'cls', threshold = 1 }]\ntopology = { kind = 'ring', routers = 6 }\n\
                 cache.size = 3\n\
                 workload = { kind = 'zipf', contents = 20, alpha = 0.8, rate = 10, requests = 12000 }";
    let row = row_in(&repository(), study, &[&failures]);
    // One client in six is cut off, for a quarter of the time.
    assert_near(figure(&row, "unserved"), 500.0, 70.0, "unserved");
}

#[test]
fn a_wrong_failure_is_named() {
    for (failure, says) in [
        ("{ node = 'z', at = 1 }", "no node `z`"),
        ("{ link = ['a', 'y'], at = 1 }", "no link joins"),
        ("{ node = 'a', at = 5, until = 2 }", "after `at`"),
    ] {
        assert_says(&run("p", failure).unwrap_err(), &[says]);
    }
}
