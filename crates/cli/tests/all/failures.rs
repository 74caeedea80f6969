//! Links and nodes that fail and return.

use crate::support::*;

/// The client reaches the origin through `a` and `b`, or the long way through `a`, `x` and `y`.
const NODES: &str =
    "node,role,size\nu,client,\na,router,1\nb,router,0\nx,router,0\ny,router,0\no,origin,\n";
const LINKS: &str = "a,b,delay\nu,a,1\na,b,1\nb,o,1\na,x,1\nx,y,1\ny,o,1\n";
const STUDY: &str = "scheme = ['lce']\n\
                     topology = { kind = 'tables', nodes = 'n.csv', links = 'l.csv' }\n\
                     workload = { kind = 'trace', path = 't.csv' }";

#[derive(Debug, PartialEq)]
struct Counts {
    cache_hits: u32,
    origin_hits: u32,
    unserved: u32,
    request_hops: u32,
}

/// Requests one content for each letter of `contents`, a second apart. The trace starts at 100 s,
/// and the times of the failures count from its start.
fn run(contents: &str, failures: &str) -> Result<Counts, String> {
    let mut trace = "time,content\n".to_string();
    for (content, time) in contents.chars().zip(100..) {
        trace += &format!("{time},{content}\n");
    }
    let folder = Folder::with(&[("n.csv", NODES), ("l.csv", LINKS), ("t.csv", &trace)]);
    let results = try_run_in(folder.path(), STUDY, &[&format!("failure=[{failures}]")])?;
    let count = |column| figure(&results.rows()[0], column) as u32;
    Ok(Counts {
        cache_hits: count("cache_hits"),
        origin_hits: count("origin_hits"),
        unserved: count("unserved"),
        request_hops: count("request_hops"),
    })
}

#[test]
fn requests_go_round_a_failure_while_it_lasts() {
    for part in ["link = ['b', 'a']", "node = 'b'"] {
        assert_eq!(
            run("pqrs", &format!("{{ {part}, at = 1, until = 3 }}")),
            Ok(Counts {
                cache_hits: 0,
                origin_hits: 4,
                unserved: 0,
                request_hops: 3 + 4 + 4 + 3
            })
        );
    }
}

#[test]
fn caches_still_serve_when_the_origin_is_out_of_reach() {
    assert_eq!(
        run("ppqpq", "{ node = 'o', at = 1, until = 4 }"),
        Ok(Counts {
            cache_hits: 2,
            origin_hits: 2,
            unserved: 1,
            request_hops: 3 + 1 + 1 + 3
        })
    );
}

#[test]
fn a_router_returns_with_its_cache_unless_it_is_wiped() {
    assert_eq!(
        run("ppp", "{ node = 'a', at = 1, until = 2 }"),
        Ok(Counts {
            cache_hits: 1,
            origin_hits: 1,
            unserved: 1,
            request_hops: 4
        })
    );
    assert_eq!(
        run("ppp", "{ node = 'a', at = 1, until = 2, wipe = true }"),
        Ok(Counts {
            cache_hits: 0,
            origin_hits: 2,
            unserved: 1,
            request_hops: 6
        })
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
    let study = "scheme = [{ name = 'cls', threshold = 1 }]\n\
                 topology = { kind = 'ring', routers = 6 }\n\
                 cache.size = 3\n\
                 workload = { kind = 'zipf', contents = 20, alpha = 0.8, rate = 10, \
                 requests = 12000 }";
    let row = row_in(&repository(), study, &[&failures]);
    // One client in six is cut off, for a quarter of the time.
    assert_near(figure(&row, "unserved"), 500.0, 70.0, "unserved");
}

#[test]
fn an_invalid_failure_is_refused_with_the_reason() {
    for (failure, phrase) in [
        ("{ node = 'z', at = 1 }", "no node `z`"),
        ("{ link = ['a', 'y'], at = 1 }", "no link joins"),
        ("{ node = 'a', at = 5, until = 2 }", "after `at`"),
    ] {
        assert_says(&run("p", failure).unwrap_err(), &[phrase]);
    }
}
