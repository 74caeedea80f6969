//! Schemes on routers that were set up as an operator would, with the real clock.

use super::*;

fn counts<const N: usize>(routers: &[Router; N], metric: &str) -> [u64; N] {
    routers.each_ref().map(|router| router.metric(metric))
}

#[test]
fn lcd_brings_a_copy_down_one_router_at_a_time() {
    let folder = Folder::with(&[]);
    let routers = chain(&folder, "scheme = 'lcd'");
    routers[2].producer("/p").serve();
    let mut consumer = routers[0].app();
    for held in [[0, 0, 1], [0, 1, 1], [1, 1, 1], [1, 1, 1]] {
        consumer.fetch("/p/a");
        assert_eq!(counts(&routers, "cache_entries"), held);
    }
    assert_eq!(counts(&routers, "cache_hits_total"), [1, 1, 1]);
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
    for held in [[0, 1], [1, 1]] {
        routers[0].app().fetch("/p/a");
        assert_eq!(counts(&routers, "cache_entries"), held);
    }
    routers[1].logs("tags are ignored: it is not a [[neighbour]]");
}

#[test]
fn a_router_of_another_scheme_is_taken_for_an_origin() {
    let folder = Folder::with(&[]);
    let top = Router::start(
        &folder,
        "top",
        &format!("scheme = 'mcd'\n{}", links(None, &["edge"])),
    );
    let routers = [
        Router::start(
            &folder,
            "edge",
            &format!(
                "scheme = 'lcd'\n{}",
                links(Some(("top", "unix://top.sock")), &[])
            ),
        ),
        top,
    ];
    routers[1].producer("/p").serve();
    routers[0].app().fetch("/p/a");
    assert_eq!(counts(&routers, "cache_entries"), [1, 1]);
    routers[1].logs("it runs another scheme");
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
    for (scheme, names, held, received) in cases {
        let folder = Folder::with(&[]);
        let routers = chain(&folder, scheme);
        routers[2].producer("/p").serve();
        names.iter().for_each(|uri| routers[0].app().fetch(uri));
        eventually(scheme, || {
            counts(&routers, "cache_entries") == held
                && counts(&routers, "messages_received_total") == received
        });
    }
}

#[test]
fn pbco_asks_the_neighbour_whose_filter_lists_an_item() {
    // The filters are of several packets, and both neighbours connect to each other.
    let folder = Folder::with(&[]);
    let common = "scheme = { name = 'pbco', period = '50 ms' }\ncache.size = 40000\n";
    let side = |name, other: &str| {
        let beside = format!("[[neighbour]]\nname = '{other}'\nvia = 'unix://{other}.sock'");
        Router::start(
            &folder,
            name,
            &format!(
                "{common}{}{beside}",
                links(Some(("top", "unix://top.sock")), &[])
            ),
        )
    };
    let [left, mut right] = [side("left", "right"), side("right", "left")];
    let top = Router::start(
        &folder,
        "top",
        &format!("{common}{}", links(None, &["left", "right"])),
    );
    top.producer("/p").serve();
    ["/p/a", "/p/b"]
        .into_iter()
        .for_each(|uri| right.app().fetch(uri));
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
    let routers = chain(
        &folder,
        &format!("scheme = {{ name = 'cpul', period = '100 ms' }}\ncache.size = 1\n{map}"),
    );
    routers[2].producer("/p").serve();
    let (mut consumer, names) = (routers[0].app(), ["/p/a", "/p/b", "/p/c"]);
    eventually("each router serves one of the three", || {
        let before = counts(&routers, "cache_hits_total");
        names.into_iter().for_each(|uri| consumer.fetch(uri));
        counts(&routers, "cache_hits_total") == before.map(|hits| hits + 1)
    });
}
