//! NDN's rules of forwarding.

use super::*;

#[test]
fn the_store_matches_names_prefixes_and_digests() {
    let mut lone = Lone::with("");
    let (first, second) = (
        data("/p/a/2", 100_000, "two"),
        data("/p/a/10", 100_000, "ten"),
    );
    lone.miss(&interest("/p/a", &[PREFIX]), &second);
    lone.miss(&interest("/p/a/2", &[]), &first);
    assert_eq!(
        lone.consumer.ask(&interest("/p/a/10", &[])),
        "data /p/a/10 ten"
    );
    // A shorter component sorts first.
    assert_eq!(
        lone.consumer.ask(&interest("/p", &[PREFIX])),
        "data /p/a/2 two"
    );
    lone.miss(&interest("/p/a", &[]), &data("/p/a", 0, "exact"));

    let by_digest =
        |wire: &[u8]| interest_for(Data::decode(wire).unwrap().full_name().as_name(), &[]);
    assert_eq!(lone.consumer.ask(&by_digest(&first)), "data /p/a/2 two");
    let other = data("/p/a/2", 100_000, "other");
    lone.consumer.send(&by_digest(&other));
    lone.producer.next();
    lone.producer.send(&[first.clone(), other.clone()].concat());
    lone.consumer.expect("data /p/a/2 other");
    assert_eq!(
        [&first, &other].map(|wire| lone.consumer.ask(&by_digest(wire))),
        ["data /p/a/2 two", "data /p/a/2 other"]
    );
    let lonely = data("/p/b", 0, "b");
    lone.miss(&by_digest(&lonely), &lonely);
    assert_eq!(lone.consumer.ask(&interest("/p/b", &[])), "data /p/b b");
    assert_eq!(
        (
            lone.router.metric("cache_hits_total"),
            lone.router.dropped("unsolicited")
        ),
        (6, 1)
    );
}

#[test]
fn stale_data_serves_all_but_must_be_fresh_and_is_renewed() {
    let mut lone = Lone::with("");
    lone.miss(&interest("/p/a", &[FRESH]), &data("/p/a", 0, "old"));
    lone.consumer.send(&interest("/p/a", &[FRESH]));
    lone.producer.expect("interest /p/a");
    assert_eq!(
        lone.router.app().ask(&interest("/p/a", &[])),
        "data /p/a old"
    );
    lone.producer.send(&data("/p/a", 100_000, "new"));
    lone.consumer.expect("data /p/a new");
    assert_eq!(
        lone.consumer.ask(&interest("/p/a", &[FRESH])),
        "data /p/a new"
    );

    lone.miss(&interest("/p/b/1", &[]), &data("/p/b/1", 20, "brief"));
    lone.miss(
        &interest("/p/b/2", &[]),
        &data("/p/b/2", 100_000, "lasting"),
    );
    eventually("it goes stale", || {
        lone.consumer.ask(&interest("/p/b", &[PREFIX, FRESH])) == "data /p/b/2 lasting"
    });
}

#[test]
fn the_store_keeps_to_its_size_and_its_time_to_live() {
    let mut lone = Lone::with("[cache]\nsize = '1 kB'\nttl = '1 s'");
    for (uri, length) in [
        ("/p/1", 400),
        ("/p/2", 400),
        ("/p/3", 400),
        ("/p/4", 2000),
        ("/p/3", 900),
    ] {
        lone.miss(&interest(uri, &[FRESH]), &data(uri, 0, &"x".repeat(length)));
        assert!(lone.router.metric("table_bytes{table=\"cache\"}") <= 1000);
    }
    assert_eq!(lone.router.metric("cache_insertions_total"), 4);
    eventually("all expires", || lone.router.metric("cache_entries") == 0);
}

#[test]
fn interests_wait_for_one_answer_and_each_gets_its_own_token() {
    let Lone {
        router,
        mut consumer,
        mut producer,
        folder: _folder,
    } = Lone::with("");
    let mut other = router.app();
    consumer.send_frame(Frame {
        token: Some(b"one"),
        ..Frame::of(&interest("/p/a", &[]))
    });
    assert_eq!(producer.expect("interest /p/a").frame().token, None);
    other.send_frame(Frame {
        token: Some(&[2; 32]),
        ..Frame::of(&interest("/p/a", &[]))
    });
    other.expect_nothing();
    producer.expect_nothing();
    producer.send(&data("/p/a", 0, "x"));
    assert_eq!(
        consumer.expect("data /p/a x").frame().token,
        Some(&b"one"[..])
    );
    assert_eq!(
        other.expect("data /p/a x").frame().token,
        Some(&[2; 32][..])
    );
    other.send_frame(Frame {
        token: Some(b"hit"),
        ..Frame::of(&interest("/p/a", &[]))
    });
    assert_eq!(other.next().frame().token, Some(&b"hit"[..]));
    assert_eq!(
        ["aggregated_total", "pit_entries"].map(|name| router.metric(name)),
        [1, 0]
    );
}

#[test]
fn nonces_tell_a_loop_from_a_repeat() {
    let Lone {
        router,
        mut consumer,
        mut producer,
        folder: _folder,
    } = Lone::with("");
    let first = interest("/p/a", &[]);
    consumer.send(&first);
    producer.expect("interest /p/a");
    assert_eq!(router.app().ask(&first), "nack 100 /p/a");
    std::thread::sleep(Duration::from_millis(20));
    consumer.send(&interest("/p/a", &[]));
    producer.expect("interest /p/a");

    consumer.send(b"\x05\x0b\x07\x06\x08\x01p\x08\x01n\xc8\x01!");
    let heard = producer.expect("interest /p/n");
    assert!(heard.interest().nonce.is_some() && heard.0.ends_with(b"\xc8\x01!"));
}

#[test]
fn an_interest_ends_with_its_lifetime() {
    let Lone {
        router,
        mut consumer,
        mut producer,
        folder: _folder,
    } = Lone::with("");
    let brief = interest("/p/a", &[(LIFETIME, &[30])]);
    consumer.send(&brief);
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
    assert_eq!(consumer.ask(&brief), "nack 100 /p/a");
}

#[test]
fn hop_limits_and_scopes_keep_interests_near() {
    let folder = Folder::with(&[]);
    let [edge, middle, top] = chain(&folder, "");
    let (mut consumer, mut producer) = (edge.app(), top.producer("/"));
    consumer.send(&interest("/a", &[(HOP_LIMIT, &[0])]));
    assert_eq!(
        consumer.ask(&interest("/b", &[(HOP_LIMIT, &[2])])),
        "nack 150 /b"
    );
    assert_eq!(
        consumer.ask(&interest("/localhost/c", &[])),
        "nack 150 /localhost/c"
    );
    assert_eq!(
        consumer.ask(&interest("/localhop/d", &[])),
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

    let mut remote = top.udp_app();
    remote.send(&interest("/localhost/f", &[]));
    remote.expect_nothing();
    top.app().send(&interest("/localhost/g", &[]));
    assert!(producer.next().summary() == "interest /localhost/g" && top.dropped("scope") == 1);
}

#[test]
fn the_best_route_is_tried_first_and_the_mildest_refusal_comes_back() {
    let Lone {
        router,
        mut consumer,
        producer: mut shorter,
        folder: _folder,
    } = Lone::with("");
    let (mut dear, mut cheap) = (router.app(), router.producer("/p/a"));
    assert_eq!(
        dear.command(
            "localhost",
            "rib/register",
            &[route("/p/a"), vec![106, 1, 9]].concat()
        ),
        200
    );
    assert_eq!(consumer.ask(&interest("/q", &[])), "nack 150 /q");
    consumer.send(&interest("/p/a/1", &[]));
    for (producer, reason) in [(&mut cheap, 150), (&mut dear, 50), (&mut shorter, 100)] {
        let asked = producer.expect("interest /p/a/1");
        producer.send_frame(Frame {
            nack: Some(reason),
            ..Frame::of(&interest("/p/a/1", &[]))
        });
        producer.send_frame(Frame {
            nack: Some(reason),
            ..Frame::of(&asked.0)
        });
    }
    consumer.expect("nack 50 /p/a/1");
    assert_eq!(router.dropped("unsolicited"), 3);

    consumer.send(&interest("/elsewhere", &[(HINT, &route("/p/a"))]));
    cheap.expect("interest /elsewhere");
    drop(cheap);
    dear.expect("interest /elsewhere");
}

#[test]
fn a_route_ends_with_its_face_its_period_or_a_command() {
    let Lone {
        router,
        mut consumer,
        mut producer,
        folder: _folder,
    } = Lone::with("[limits]\nroutes = 3");
    let other = router.producer("/q");
    assert_eq!(
        consumer.command(
            "localhost",
            "rib/register",
            &[route("/r"), vec![109, 2, 3, 0]].concat()
        ),
        200
    );
    assert_eq!(
        producer.command("localhost", "rib/register", &route("/p")),
        200
    );
    assert_eq!(
        producer.command("localhost", "rib/unregister", &route("/p")),
        200
    );
    drop(other);
    eventually("no route is left", || router.metric("routes") == 0);
    let codes = ["/1", "/2", "/3", "/4"]
        .map(|prefix| consumer.command("localhost", "rib/register", &route(prefix)));
    assert_eq!(codes, [200, 200, 200, 503]);
    let wrong: [(_, &[u8]); 4] = [
        ("rib/register", &[]),
        ("rib/register", b"\x07\x00\x69\x01\x09"),
        ("faces/create", b"\x72\x04x://"),
        ("cs/erase", &[]),
    ];
    assert_eq!(
        wrong.map(|(verb, parameters)| consumer.command("localhost", verb, parameters)),
        [400, 410, 406, 501]
    );
}

#[test]
fn data_marked_no_cache_is_passed_on_and_not_stored() {
    let mut lone = Lone::with("");
    lone.consumer.send(&interest("/p/a", &[]));
    lone.producer.next();
    lone.producer.send_frame(Frame {
        no_cache: true,
        ..Frame::of(&data("/p/a", 1000, "x"))
    });
    lone.consumer.expect("data /p/a x");
    lone.miss(&interest("/p/a", &[]), &data("/p/a", 1000, "y"));
}

#[test]
fn packets_are_put_together_in_any_order_and_cut_up_to_fit() {
    let Lone {
        router,
        mut producer,
        folder: _folder,
        ..
    } = Lone::with("udp_mtu = 1000");
    let (mut remote, uri, mut pieces) = (
        router.udp_app(),
        format!("/p/{}", "n".repeat(1200)),
        Vec::new(),
    );
    let asked = interest(&uri, &[]);
    Frame {
        token: Some(b"t"),
        ..Frame::of(&asked)
    }
    .encode_in_parts(TAG_HEADER, 500, &mut 7, &mut pieces);
    let pieces: Vec<_> = tlv::elements(&pieces).collect();
    [2, 0, 0, 1]
        .into_iter()
        .for_each(|index| remote.send(pieces[index].wire));
    assert_eq!(producer.next().0, asked);
    let with_content = |length| data(&uri, 0, &"x".repeat(length));
    let answer = with_content(7000 + 8800 - with_content(7000).len());
    assert_eq!(answer.len(), 8800);
    producer.send(&answer);
    let heard: Vec<_> = (0..10).map(|_| remote.next()).collect();
    assert!(
        heard.iter().all(|piece| piece.0.len() <= 1000) && heard[0].frame().token == Some(b"t")
    );
    assert!(
        heard
            .iter()
            .flat_map(|piece| piece.frame().packet)
            .eq(&answer)
    );
    remote.send(pieces[1].wire);
    eventually("the lone piece is dropped", || {
        router.dropped("cut_off") == 1
    });
}

#[test]
fn traffic_recovers_when_a_killed_middle_router_starts_again() {
    let folder = Folder::with(&[]);
    let [edge, mut middle, top] = chain(&folder, "scheme = 'lcd'");
    let (mut consumer, mut producer) = (edge.app(), top.producer("/p"));
    consumer.send(&interest("/p/under-way", &[]));
    producer.expect("interest /p/under-way");
    assert_eq!(middle.process.signal("KILL"), None);
    edge.logs("a link is down");
    consumer.send(&interest("/p/meanwhile", &[]));
    consumer.expect_nothing();

    let file = format!(
        "scheme = 'lcd'\n{}",
        links(Some(("top", &top.uris[2])), &["edge"])
    );
    let _middle = Router::start_on(&folder, "middle", [&middle.uris[1], &middle.uris[2]], &file);
    producer.send(&data("/p/under-way", 0, "x"));
    producer.serve();
    let mut answers = [consumer.next().summary(), consumer.next().summary()];
    answers.sort();
    assert_eq!(answers, ["data /p/meanwhile x", "data /p/under-way x"]);
    consumer.fetch("/p/after");
}

#[test]
fn a_signal_stops_it_cleanly() {
    for signal in ["TERM", "INT"] {
        let mut lone = Lone::with("");
        assert_eq!(lone.router.process.signal(signal), Some(0));
        assert_eq!(lone.router.logs("has stopped")["level"], "info");
        assert!(!lone.folder.path().join("r.sock").exists());
    }
}
