//! Caching schemes on routers that are configured as an operator would, and run on the real clock.
//!
//! Arrays of counts are in the order of the routers, from the edge upward.

use super::*;

fn metric_at_each<const N: usize>(routers: &[Router; N], metric: &str) -> [u64; N] {
    routers.each_ref().map(|router| router.metric(metric))
}

#[test]
fn lcd_brings_a_copy_down_one_router_at_a_time() {
    let folder = Folder::with(&[]);
    let routers = start_chain(&folder, "scheme = 'lcd'");
    routers[2].producer("/p").serve();
    let mut consumer = routers[0].app();
    for cached in [[0, 0, 1], [0, 1, 1], [1, 1, 1], [1, 1, 1]] {
        consumer.fetch("/p/a");
        assert_eq!(metric_at_each(&routers, "cache_entries"), cached);
    }
    assert_eq!(metric_at_each(&routers, "cache_hits_total"), [1, 1, 1]);
}

#[test]
fn with_routes_alone_tags_still_come_down() {
    let folder = Folder::with(&[]);
    let top = Router::start(&folder, "top", "scheme = 'lcd'");
    let routers = [
        Router::start(
            &folder,
            "edge",
            "scheme = 'lcd'\n[[route]]\nprefix = '/'\nvia = 'unix://top.sock'",
        ),
        top,
    ];
    routers[1].producer("/p").serve();
    for cached in [[0, 1], [1, 1]] {
        routers[0].app().fetch("/p/a");
        assert_eq!(metric_at_each(&routers, "cache_entries"), cached);
    }
    routers[1].wait_for_log("tags are ignored: it is not a [[neighbour]]");
}

#[test]
fn a_router_of_another_scheme_is_taken_for_an_origin() {
    let folder = Folder::with(&[]);
    let top = Router::start(
        &folder,
        "top",
        &format!("scheme = 'mcd'\n{}", neighbour_config(None, &["edge"])),
    );
    let routers = [
        Router::start(
            &folder,
            "edge",
            &format!(
                "scheme = 'lcd'\n{}",
                neighbour_config(Some(("top", "unix://top.sock")), &[])
            ),
        ),
        top,
    ];
    routers[1].producer("/p").serve();
    routers[0].app().fetch("/p/a");
    assert_eq!(metric_at_each(&routers, "cache_entries"), [1, 1]);
    routers[1].wait_for_log("it runs another scheme");
}

#[test]
fn cache_filter_removes_the_copy_above_and_lica_pushes_its_victim_up() {
    let cases = [
        (
            "scheme = { name = 'cache-filter', fill_probability = 0 }",
            &["/p/a"; 4][..],
            [0, 1, 0],
            [0, 0, 1],
        ),
        (
            "scheme = 'lica'\ncache.size = 1",
            &["/p/a", "/p/b"],
            [1, 1, 0],
            [0, 1, 0],
        ),
    ];
    for (scheme, names, cached, received) in cases {
        let folder = Folder::with(&[]);
        let routers = start_chain(&folder, scheme);
        routers[2].producer("/p").serve();
        for uri in names {
            routers[0].app().fetch(uri);
        }
        eventually(scheme, || {
            metric_at_each(&routers, "cache_entries") == cached
                && metric_at_each(&routers, "messages_received_total") == received
        });
    }
}

#[test]
fn pbco_asks_the_neighbour_whose_filter_lists_an_item() {
    // The cache is large so that each filter needs several fragments. Each sibling connects to the
    // other.
    let folder = Folder::with(&[]);
    let common = "scheme = { name = 'pbco', period = '50 ms' }\ncache.size = 40000\n";
    let start_sibling = |name, other: &str| {
        let sibling = format!("[[neighbour]]\nname = '{other}'\nvia = 'unix://{other}.sock'");
        Router::start(
            &folder,
            name,
            &format!(
                "{common}{}{sibling}",
                neighbour_config(Some(("top", "unix://top.sock")), &[])
            ),
        )
    };
    let [left, mut right] = [
        start_sibling("left", "right"),
        start_sibling("right", "left"),
    ];
    let top = Router::start(
        &folder,
        "top",
        &format!("{common}{}", neighbour_config(None, &["left", "right"])),
    );
    top.producer("/p").serve();
    right.app().fetch("/p/a");
    right.app().fetch("/p/b");
    let sent = right.metric("scheme_events_total{counter=\"filter_bytes\"}");
    eventually("filters go round", || {
        right.metric("scheme_events_total{counter=\"filter_bytes\"}") > sent + 600_000
    });
    left.wait_for_links();
    eventually("the neighbour serves", || {
        left.app().fetch("/p/a");
        right.metric("cache_hits_total") > 0
    });
    assert_eq!(left.metric("cache_entries"), 0);
    right.process.signal("KILL");
    left.app().fetch("/p/b");
    assert!(left.metric("scheme_events_total{counter=\"failed_asks\"}") > 0);
}

#[test]
fn cpul_has_its_controller_place_and_fetch_copies() {
    let nodes = "node,role\nc,client\nedge,router\nmiddle,router\ntop,router\no,origin\n";
    let folder = Folder::with(&[
        ("nodes.csv", nodes),
        (
            "links.csv",
            "a,b,delay_ms\nc,edge,1\nedge,middle,1\nmiddle,top,1\ntop,o,1\n",
        ),
    ]);
    let map = "topology = { kind = 'tables', nodes = 'nodes.csv', links = 'links.csv' }";
    let routers = start_chain(
        &folder,
        &format!("scheme = {{ name = 'cpul', period = '100 ms' }}\ncache.size = 1\n{map}"),
    );
    routers[2].producer("/p").serve();
    let (mut consumer, names) = (routers[0].app(), ["/p/a", "/p/b", "/p/c"]);
    eventually("each router serves one of the three", || {
        let before = metric_at_each(&routers, "cache_hits_total");
        for uri in names {
            consumer.fetch(uri);
        }
        metric_at_each(&routers, "cache_hits_total") == before.map(|hits| hits + 1)
    });
}
