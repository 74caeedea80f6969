//! What management commands change, and what they refuse.

use super::*;

fn fill(single: &mut SingleRouter, prefix: &str, count: u64) {
    for number in 0..count {
        let uri = format!("{prefix}/{number}");
        single.expect_miss(&interest(&uri, &[]), &data(&uri, 0, "x"));
    }
}

#[test]
fn the_store_is_erased_by_prefix_in_batches() {
    let mut single = SingleRouter::with("");
    fill(&mut single, "/p/a", 300);
    fill(&mut single, "/p/b", 1);
    let mut erase = |request| {
        let response = single.consumer.run("cs/erase", request);
        (response.get(COUNT).unwrap(), response.get(CAPACITY))
    };
    assert_eq!(erase(named("/p/a").with(COUNT, 4)), (4, None));
    assert_eq!(erase(named("/p/a")), (256, Some(256)));
    assert_eq!(erase(named("/p/a")), (40, None));
    assert_eq!(single.router.metric("cache_entries"), 1);
    fill(&mut single, "/p/a", 1);
    single.consumer.fetch("/p/a/0");
}

#[test]
fn the_store_can_be_resized_and_can_stop_admitting_or_serving() {
    let mut single = SingleRouter::with("cache.size = 4");
    let configure = |single: &mut SingleRouter, request| single.consumer.run("cs/config", request);
    fill(&mut single, "/p/a", 4);
    configure(&mut single, Fields::default().with(CAPACITY, 6));
    fill(&mut single, "/p/b", 5);
    assert_eq!(single.router.metric("cache_entries"), 6);
    configure(&mut single, Fields::default().with(CAPACITY, 2));
    assert_eq!(single.router.metric("cache_entries"), 2);

    fill(&mut single, "/p/c", 1);
    assert_eq!(
        configure(&mut single, Fields::default().with_flag(0, false)).get(FLAGS),
        Some(2)
    );
    fill(&mut single, "/p/d", 1);
    fill(&mut single, "/p/d", 1);
    single.consumer.fetch("/p/c/0");
    configure(&mut single, Fields::default().with_flag(1, false));
    fill(&mut single, "/p/c", 1);
    let info = single.consumer.dataset("cs/info").remove(0);
    assert_eq!(
        [CAPACITY, FLAGS].map(|kind| info.get(kind)),
        [Some(2), Some(0)]
    );
}

#[test]
fn a_next_hop_of_the_fib_is_not_in_the_rib_and_inherits_nothing() {
    let mut single = SingleRouter::with("");
    let mut direct = single.router.app();
    direct.run("fib/add-nexthop", named("/p/a").with(COST, 9));
    single.consumer.send(&interest("/p/a/1", &[]));
    direct.expect("interest /p/a/1");
    let mut prefixes = |dataset| Vec::from_iter(direct.dataset(dataset).iter().map(Fields::name));
    assert_eq!(prefixes("rib/list"), ["/p"]);
    assert_eq!(prefixes("fib/list"), ["/p", "/p/a"]);
    direct.run("fib/remove-nexthop", named("/p/a"));
    single.expect_miss(&interest("/p/a/2", &[]), &data("/p/a/2", 0, "x"));

    direct.run("rib/register", named("/p/a"));
    single
        .producer
        .expect_status(409, "fib/remove-nexthop", named("/p/a"));
}

#[test]
fn a_route_of_the_file_is_the_last_resort_for_a_longer_prefix() {
    let folder = Folder::with(&[]);
    let far = Router::start(&folder, "far", "");
    far.producer("/").serve();
    let router = Router::start(
        &folder,
        "r",
        &format!("[[route]]\nprefix = '/'\nvia = '{}'", far.unix_uri),
    );
    router.wait_for_links();
    let [mut consumer, mut producer] = [(); 2].map(|()| router.app());
    producer.run("rib/register", named("/p").with(COST, 50));
    consumer.send(&interest("/p/a", &[]));
    producer.expect("interest /p/a");
    drop(producer);
    consumer.expect("data /p/a x");
}

#[test]
fn an_announced_route_lasts_only_within_its_validity() {
    let mut single = SingleRouter::with("");
    let mut announce = |from: &str, to: &str| {
        let validity = Fields::default()
            .with_bytes(254, from.as_bytes())
            .with_bytes(255, to.as_bytes());
        let content = Fields::default()
            .with(EXPIRATION_PERIOD, 600_000)
            .with_bytes(253, &validity.0);
        single
            .producer
            .send(&announce_interest("localhost", "/a", content));
        single.producer.next().response().0
    };
    assert_eq!(announce("20000101T000000", "20010101T000000"), 403);
    assert_eq!(announce("29990101T000000", "30000101T000000"), 403);
    assert_eq!(announce("20000101T000000", "soon"), 400);
    assert_eq!(announce("20000101T000000", "30000101T000000"), 200);
    single.expect_miss(&interest("/a/1", &[]), &data("/a/1", 0, "x"));
}

#[test]
fn a_persistent_face_closes_with_its_connection_and_a_permanent_one_waits() {
    let mut single = SingleRouter::with("");
    let mut peers = ["persistent", "permanent"].map(|name| Router::start(&single.folder, name, ""));
    let app = &mut single.consumer;
    app.run("faces/create", to_uri(&peers[0].tcp_uri));
    let id = app
        .run(
            "faces/create",
            to_uri(&peers[1].tcp_uri).with(PERSISTENCY, 2),
        )
        .get(FACE_ID);
    for (peer, expected_kind) in peers.iter_mut().zip([2, 4]) {
        app.send(&interest("/localhost/nfd/faces/events", &[CAN_BE_PREFIX]));
        app.expect_nothing();
        peer.process.signal("KILL");
        assert_eq!(
            app.next().content().all(192)[0].get(193),
            Some(expected_kind)
        );
    }
    assert!(app.face_to(&peers[0].tcp_uri).is_none());
    assert_eq!(app.face_to(&peers[1].tcp_uri).unwrap().get(FACE_ID), id);
}

#[test]
fn a_command_is_refused_if_any_part_would_be_ignored() {
    let mut single = SingleRouter::with("[[neighbour]]\nname = 'n'\n[limits]\nroutes = 1");
    let app = &mut single.consumer;
    let neighbour = app.face_to("neighbour://n").unwrap().get(FACE_ID).unwrap();
    let none = Fields::default;
    for (code, verb, request) in [
        (400, "rib/register", named("/a").with(MTU, 1400)),
        (400, "rib/register", named("/a").with(COST, 1).with(COST, 2)),
        (400, "rib/register", named("/a").with(FLAGS, 4)),
        (414, "rib/register", named(&"/a".repeat(33))),
        (
            400,
            "fib/add-nexthop",
            named("/a").with(EXPIRATION_PERIOD, 5),
        ),
        (400, "faces/update", none().with(FLAGS, 1)),
        (400, "faces/update", none().with_flag(3, true)),
        (404, "faces/update", of_face(9999)),
        (409, "faces/update", none().with(MTU, 1400)),
        (409, "faces/update", none().with(PERSISTENCY, 0)),
        (409, "faces/update", of_face(neighbour).with_flag(0, true)),
        (409, "faces/update", of_face(neighbour).with(PERSISTENCY, 1)),
        (403, "faces/destroy", of_face(neighbour)),
        (406, "faces/create", to_uri("udp4://127.0.0.1:0")),
        (409, "cs/config", none().with(CAPACITY, u64::MAX)),
        (400, "cs/erase", named("/a").with(COUNT, 0)),
        (400, "strategy-choice/unset", named("/")),
    ] {
        app.expect_status(code, verb, request);
    }
    let wrong = [
        "self-learning",
        "asf/v=6",
        "asf/max-timeouts~0",
        "multicast/retx-suppression-max~9",
    ];
    assert_eq!(
        wrong.map(|strategy| app.set_strategy("/a", strategy)),
        [404, 404, 409, 409]
    );
    assert_eq!(
        ["/a", "/a", "/b"].map(|prefix| app.set_strategy(prefix, "random")),
        [200, 200, 503]
    );
}
