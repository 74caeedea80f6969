//! NDN forwarding, as an application sees it: the Content Store, the PIT, the FIB, Nacks and
//! fragments.

use super::*;

#[test]
fn the_content_store_matches_names_prefixes_and_digests() {
    let mut single = SingleRouter::with("");
    let (first, second) = (
        data("/p/a/2", 100_000, "two"),
        data("/p/a/10", 100_000, "ten"),
    );
    single.expect_miss(&interest("/p/a", &[CAN_BE_PREFIX]), &second);
    single.expect_miss(&interest("/p/a/2", &[]), &first);
    assert_eq!(
        single.consumer.request(&interest("/p/a/10", &[])),
        "data /p/a/10 ten"
    );
    // A shorter component sorts first.
    assert_eq!(
        single.consumer.request(&interest("/p", &[CAN_BE_PREFIX])),
        "data /p/a/2 two"
    );
    single.expect_miss(&interest("/p/a", &[]), &data("/p/a", 0, "exact"));

    let by_digest =
        |wire: &[u8]| interest_for(Data::decode(wire).unwrap().full_name().as_name(), &[]);
    assert_eq!(
        single.consumer.request(&by_digest(&first)),
        "data /p/a/2 two"
    );
    let other = data("/p/a/2", 100_000, "other");
    single.consumer.send(&by_digest(&other));
    single.producer.next();
    single
        .producer
        .send(&[first.clone(), other.clone()].concat());
    single.consumer.expect("data /p/a/2 other");
    assert_eq!(
        [&first, &other].map(|wire| single.consumer.request(&by_digest(wire))),
        ["data /p/a/2 two", "data /p/a/2 other"]
    );
    let requested_by_digest = data("/p/b", 0, "b");
    single.expect_miss(&by_digest(&requested_by_digest), &requested_by_digest);
    assert_eq!(
        single.consumer.request(&interest("/p/b", &[])),
        "data /p/b b"
    );
    assert_eq!(
        (
            single.router.metric("cache_hits_total"),
            single.router.dropped("unsolicited")
        ),
        (6, 1)
    );
}

#[test]
fn stale_data_satisfies_all_but_must_be_fresh_and_is_replaced() {
    let mut single = SingleRouter::with("");
    single.expect_miss(&interest("/p/a", &[MUST_BE_FRESH]), &data("/p/a", 0, "old"));
    single.consumer.send(&interest("/p/a", &[MUST_BE_FRESH]));
    single.producer.expect("interest /p/a");
    assert_eq!(
        single.router.app().request(&interest("/p/a", &[])),
        "data /p/a old"
    );
    single.producer.send(&data("/p/a", 100_000, "new"));
    single.consumer.expect("data /p/a new");
    assert_eq!(
        single.consumer.request(&interest("/p/a", &[MUST_BE_FRESH])),
        "data /p/a new"
    );

    single.expect_miss(&interest("/p/b/1", &[]), &data("/p/b/1", 20, "brief"));
    single.expect_miss(
        &interest("/p/b/2", &[]),
        &data("/p/b/2", 100_000, "lasting"),
    );
    eventually("it goes stale", || {
        single
            .consumer
            .request(&interest("/p/b", &[CAN_BE_PREFIX, MUST_BE_FRESH]))
            == "data /p/b/2 lasting"
    });
}

#[test]
fn the_content_store_respects_its_size_and_time_to_live() {
    let mut single = SingleRouter::with("[cache]\nsize = '1 kB'\nttl = '1 s'");
    for (uri, length) in [
        ("/p/1", 400),
        ("/p/2", 400),
        ("/p/3", 400),
        ("/p/4", 2000),
        ("/p/3", 900),
    ] {
        single.expect_miss(
            &interest(uri, &[MUST_BE_FRESH]),
            &data(uri, 0, &"x".repeat(length)),
        );
        assert!(single.router.metric("table_bytes{table=\"cache\"}") <= 1000);
    }
    assert_eq!(single.router.metric("cache_insertions_total"), 4);
    eventually("all expires", || single.router.metric("cache_entries") == 0);
}

#[test]
fn interests_are_aggregated_and_each_gets_its_own_pit_token() {
    let SingleRouter {
        router,
        mut consumer,
        mut producer,
        folder: _folder,
    } = SingleRouter::with("");
    let mut other = router.app();
    other.expect_nothing();
    // The second Interest is suppressed only within 10 ms of the first.
    router.while_stopped(|| {
        consumer.send_frame(Frame {
            pit_token: Some(b"one"),
            ..Frame::bare(&interest("/p/a", &[]))
        });
        other.send_frame(Frame {
            pit_token: Some(&[2; 32]),
            ..Frame::bare(&interest("/p/a", &[]))
        });
    });
    assert_eq!(producer.expect("interest /p/a").frame().pit_token, None);
    other.expect_nothing();
    producer.expect_nothing();
    producer.send(&data("/p/a", 0, "x"));
    assert_eq!(
        consumer.expect("data /p/a x").frame().pit_token,
        Some(&b"one"[..])
    );
    assert_eq!(
        other.expect("data /p/a x").frame().pit_token,
        Some(&[2; 32][..])
    );
    other.send_frame(Frame {
        pit_token: Some(b"hit"),
        ..Frame::bare(&interest("/p/a", &[]))
    });
    assert_eq!(other.next().frame().pit_token, Some(&b"hit"[..]));
    assert_eq!(
        ["aggregated_total", "pit_entries"].map(|name| router.metric(name)),
        [1, 0]
    );
}

#[test]
fn nonces_distinguish_a_loop_from_a_retransmission() {
    let SingleRouter {
        router,
        mut consumer,
        mut producer,
        folder: _folder,
    } = SingleRouter::with("");
    let first = interest("/p/a", &[]);
    consumer.send(&first);
    producer.expect("interest /p/a");
    assert_eq!(router.app().request(&first), "nack 100 /p/a");
    // Wait until retransmissions are no longer suppressed.
    std::thread::sleep(Duration::from_millis(20));
    consumer.send(&interest("/p/a", &[]));
    producer.expect("interest /p/a");

    // An Interest without a nonce gets one, and keeps its unknown non-critical element.
    consumer.send(b"\x05\x0b\x07\x06\x08\x01p\x08\x01n\xc8\x01!");
    let received = producer.expect("interest /p/n");
    assert!(received.interest().nonce.is_some() && received.wire.ends_with(b"\xc8\x01!"));
}

#[test]
fn an_interest_expires_and_its_nonce_is_remembered() {
    let SingleRouter {
        router,
        mut consumer,
        mut producer,
        folder: _folder,
    } = SingleRouter::with("");
    let short_lived = interest("/p/a", &[(LIFETIME, &[30])]);
    consumer.send(&short_lived);
    producer.expect("interest /p/a");
    eventually("it expires", || router.metric("unsatisfied_total") == 1);
    producer.send(&data("/p/a", 1000, "late"));
    producer.expect_nothing();
    consumer.expect_nothing();
    assert_eq!(
        (
            router.dropped("unsolicited"),
            router.metric("cache_entries")
        ),
        (1, 0)
    );
    assert_eq!(consumer.request(&short_lived), "nack 100 /p/a");
}

#[test]
fn hop_limits_and_scopes_are_enforced() {
    let folder = Folder::with(&[]);
    let [edge, middle, top] = start_chain(&folder, "scheme = 'gain'");
    let (mut consumer, mut producer) = (edge.app(), top.producer("/"));
    consumer.send(&interest("/a", &[(HOP_LIMIT, &[0])]));
    assert_eq!(
        consumer.request(&interest("/b", &[(HOP_LIMIT, &[2])])),
        "nack 150 /b"
    );
    assert_eq!(
        consumer.request(&interest("/localhost/c", &[])),
        "nack 150 /localhost/c"
    );
    assert_eq!(
        consumer.request(&interest("/localhop/d", &[])),
        "nack 150 /localhop/d"
    );
    consumer.send(&interest("/e", &[(HOP_LIMIT, &[3])]));
    assert_eq!(producer.expect("interest /e").interest().hop_limit, Some(0));
    assert_eq!(
        [
            edge.dropped("hop_limit"),
            edge.dropped("no_route"),
            middle.dropped("no_route")
        ],
        [1, 1, 2]
    );
    assert_eq!(middle.metric("ignored_tags_total"), 0);

    let mut remote = top.udp_app();
    remote.send(&interest("/localhost/f", &[]));
    remote.expect_nothing();
    top.app().send(&interest("/localhost/g", &[]));
    assert!(producer.next().summary() == "interest /localhost/g" && top.dropped("scope") == 1);
}

#[test]
fn routes_are_tried_in_order_and_the_least_severe_nack_comes_back() {
    let SingleRouter {
        router,
        mut consumer,
        producer: mut shorter,
        folder: _folder,
    } = SingleRouter::with("");
    shorter.run("rib/register", named("/p").with(COST, 10));
    let mut expensive = router.app();
    let mut cheap = router.producer("/p/a");
    assert_eq!(
        expensive.command("localhost", "rib/register", &named("/p/a").with(COST, 9).0),
        200
    );
    assert_eq!(consumer.request(&interest("/q", &[])), "nack 150 /q");
    consumer.send(&interest("/p/a/1", &[]));
    for (producer, reason) in [(&mut cheap, 150), (&mut expensive, 50), (&mut shorter, 100)] {
        // The first Nack has the wrong nonce, and is dropped as unsolicited.
        let forwarded = producer.expect("interest /p/a/1");
        producer.send_frame(Frame {
            nack: Some(reason),
            ..Frame::bare(&interest("/p/a/1", &[]))
        });
        producer.send_frame(Frame {
            nack: Some(reason),
            ..Frame::bare(&forwarded.wire)
        });
    }
    consumer.expect("nack 50 /p/a/1");
    assert_eq!(router.dropped("unsolicited"), 3);

    consumer.send(&interest(
        "/elsewhere",
        &[(FORWARDING_HINT, &name_element("/p/a"))],
    ));
    cheap.expect("interest /elsewhere");
    drop(cheap);
    expensive.expect("interest /elsewhere");
}

#[test]
fn a_route_ends_with_its_face_its_period_or_a_command() {
    let SingleRouter {
        router,
        mut consumer,
        mut producer,
        folder: _folder,
    } = SingleRouter::with("[limits]\nroutes = 3");
    let other = router.producer("/q");
    assert_eq!(
        consumer.command(
            "localhost",
            "rib/register",
            &named("/r").with(EXPIRATION_PERIOD, 768).0
        ),
        200
    );
    assert_eq!(
        producer.command("localhost", "rib/register", &name_element("/p")),
        200
    );
    assert_eq!(
        producer.command("localhost", "rib/unregister", &name_element("/p")),
        200
    );
    drop(other);
    eventually("no route is left", || router.metric("routes") == 0);
    let codes = ["/1", "/2", "/3", "/4"]
        .map(|prefix| consumer.command("localhost", "rib/register", &name_element(prefix)));
    assert_eq!(codes, [200, 200, 200, 503]);
    // No name, a face that does not exist, an unknown URI scheme, and an unsupported command.
    let wrong: [(_, &[u8]); 4] = [
        ("rib/register", &[]),
        ("rib/register", b"\x07\x00\x69\x01\x09"),
        ("faces/create", b"\x72\x04x://"),
        ("cs/polish", &[]),
    ];
    assert_eq!(
        wrong.map(|(verb, parameters)| consumer.command("localhost", verb, parameters)),
        [400, 410, 406, 501]
    );
}

#[test]
fn data_marked_no_cache_is_passed_on_and_not_stored() {
    let mut single = SingleRouter::with("");
    single.consumer.send(&interest("/p/a", &[]));
    single.producer.next();
    single.producer.send_frame(Frame {
        no_cache: true,
        ..Frame::bare(&data("/p/a", 1000, "x"))
    });
    single.consumer.expect("data /p/a x");
    single.expect_miss(&interest("/p/a", &[]), &data("/p/a", 1000, "y"));
}

#[test]
fn fragments_are_reassembled_in_any_order_and_sent_within_the_mtu() {
    let SingleRouter {
        router,
        mut producer,
        folder: _folder,
        ..
    } = SingleRouter::with("udp_mtu = 1000");
    let mut remote = router.udp_app();
    let uri = format!("/p/{}", "n".repeat(1200));
    let mut fragments = Vec::new();
    let forwarded = interest(&uri, &[]);
    Frame {
        pit_token: Some(b"t"),
        ..Frame::bare(&forwarded)
    }
    .encode_fragments(TAG_HEADER, 500, &mut 7, &mut fragments);
    let fragments: Vec<_> = tlv::elements(&fragments).collect();
    for index in [2, 0, 0, 1] {
        remote.send(fragments[index].wire);
    }
    assert_eq!(producer.next().wire, forwarded);

    // The largest Data packet comes back in ten fragments.
    let with_content = |length| data(&uri, 0, &"x".repeat(length));
    let answer = with_content(7000 + 8800 - with_content(7000).len());
    assert_eq!(answer.len(), 8800);
    producer.send(&answer);
    let received: Vec<_> = (0..10).map(|_| remote.next()).collect();
    assert!(
        received.iter().all(|fragment| fragment.wire.len() <= 1000)
            && received[0].frame().pit_token == Some(b"t")
    );
    assert!(
        received
            .iter()
            .flat_map(|fragment| fragment.frame().packet)
            .eq(&answer)
    );
    remote.send(fragments[1].wire);
    eventually("the orphaned fragment is dropped", || {
        router.dropped("cut_off") == 1
    });
}

#[test]
fn traffic_recovers_when_a_killed_middle_router_starts_again() {
    let folder = Folder::with(&[]);
    let [edge, mut middle, top] = start_chain(&folder, "scheme = 'lcd'");
    let (mut consumer, mut producer) = (edge.app(), top.producer("/p"));
    consumer.send(&interest("/p/under-way", &[]));
    producer.expect("interest /p/under-way");
    assert_eq!(middle.process.signal("KILL"), None);
    edge.wait_for_log("a link is down");
    consumer.send(&interest("/p/meanwhile", &[]));
    consumer.expect_nothing();

    let file = format!(
        "scheme = 'lcd'\n{}",
        neighbour_config(Some(("top", &top.udp_uri)), &["edge"])
    );
    let _middle = Router::start_on(&folder, "middle", [&middle.tcp_uri, &middle.udp_uri], &file);
    producer.send(&data("/p/under-way", 0, "x"));
    producer.serve();
    let mut answers = [consumer.next().summary(), consumer.next().summary()];
    answers.sort();
    assert_eq!(answers, ["data /p/meanwhile x", "data /p/under-way x"]);
    consumer.fetch("/p/after");
}

#[test]
fn a_signal_stops_a_router_cleanly() {
    for signal in ["TERM", "INT"] {
        let mut single = SingleRouter::with("");
        assert_eq!(single.router.process.signal(signal), Some(0));
        assert_eq!(single.router.wait_for_log("has stopped")["level"], "info");
        assert!(!single.folder.path().join("r.sock").exists());
    }
}
