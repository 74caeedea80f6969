//! Cases in which the same packets were sent to NFD. Each test asserts what NFD did.

use super::*;
use std::net::{TcpListener, UdpSocket};
use std::os::unix::fs::PermissionsExt;

const LOCAL_FIELDS: u32 = 0;
const RELIABILITY: u32 = 1;
const PERMANENT: u64 = 2;

#[test]
fn every_other_application_under_ndn_broadcast_gets_an_interest() {
    let single = SingleRouter::with("");
    let mut members = [(); 3].map(|()| single.router.producer("/ndn/broadcast/g"));
    members[0].send(&interest("/ndn/broadcast/g/1", &[]));
    members[1].expect("interest /ndn/broadcast/g/1");
    members[2].expect("interest /ndn/broadcast/g/1");
    members[0].expect_nothing();
}

#[test]
fn an_interest_for_face_events_waits_for_one() {
    let mut single = SingleRouter::with("");
    let next_event = |app: &mut App| {
        let received = app.next();
        let event = received.content().all(192).remove(0);
        let name = Data::decode(&received.wire).unwrap().name.to_string();
        let number: u64 = name.rsplit_once("seq=").unwrap().1.parse().unwrap();
        (number, event.get(193).unwrap(), event.get(FACE_ID).unwrap())
    };
    let first = || {
        interest(
            "/localhost/nfd/faces/events",
            &[CAN_BE_PREFIX, MUST_BE_FRESH],
        )
    };
    single.consumer.send(&first());
    single.consumer.expect_nothing();
    let id = single.router.app().face_id();
    let (number, kind, face) = next_event(&mut single.consumer);
    assert_eq!((kind, face), (1, id));

    // The next event is given whether it comes before or after the Interest.
    let by_number = |number| interest(&format!("/localhost/nfd/faces/events/seq={number}"), &[]);
    for _ in 0..2 {
        single.consumer.send(&by_number(number + 1));
        assert_eq!(next_event(&mut single.consumer), (number + 1, 2, id));
    }
    single.consumer.send(&by_number(number + 2));
    single.consumer.expect_nothing();
}

#[test]
fn with_local_fields_an_application_chooses_the_next_hop_and_learns_the_incoming_face() {
    let mut single = SingleRouter::with("");
    let mut chosen = single.router.app();
    let [from, to] = [&mut single.consumer, &mut chosen].map(App::face_id);
    let send_to_chosen = |app: &mut App| {
        app.send_frame(Frame {
            next_hop_face: Some(to),
            ..Frame::bare(&interest("/p/a", &[]))
        })
    };
    send_to_chosen(&mut single.consumer);
    single.consumer.expect_nothing();
    assert_eq!(single.router.dropped("untrusted"), 1);

    for app in [&mut single.consumer, &mut chosen] {
        app.run(
            "faces/update",
            Fields::default().with_flag(LOCAL_FIELDS, true),
        );
    }
    send_to_chosen(&mut single.consumer);
    assert_eq!(
        chosen.expect("interest /p/a").frame().incoming_face,
        Some(from)
    );
    chosen.send(&data("/p/a", 0, "x"));
    assert_eq!(
        single.consumer.expect("data /p/a x").frame().incoming_face,
        Some(to)
    );
    single.consumer.send(&interest("/p/a", &[]));
    assert_eq!(single.consumer.next().frame().incoming_face, Some(254));
    single.producer.expect_nothing();
}

#[test]
fn a_forwarding_hint_is_followed_until_a_region_removes_it() {
    let hinted = |hint: &[u8]| interest("/p/a", &[(FORWARDING_HINT, hint)]);
    let mut single = SingleRouter::with("network_region = ['/here/lab']");
    let mut far = single.router.producer("/site");
    let in_old_format =
        Fields::default().with_bytes(31, &[b"\x1e\x01\x00", &name_element("/site")[..]].concat());
    for hint in [
        [name_element("/unrouted"), name_element("/site/x")].concat(),
        in_old_format.0,
    ] {
        let sent = hinted(&hint);
        single.consumer.send(&sent);
        assert_eq!(far.next().wire, sent);
        far.send_frame(Frame {
            nack: Some(50),
            ..Frame::bare(&sent)
        });
        single.consumer.expect("nack 50 /p/a");
    }
    for hint in ["/unrouted", "/here/lab/desk"] {
        assert_eq!(
            single.consumer.request(&hinted(&name_element(hint))),
            "nack 150 /p/a"
        );
    }
    single.consumer.send(&hinted(
        &[name_element("/site"), name_element("/here")].concat(),
    ));
    assert_eq!(
        single
            .producer
            .expect("interest /p/a")
            .interest()
            .hints()
            .count(),
        0
    );
}

#[test]
fn a_local_applications_localhop_registration_goes_to_the_hub() {
    let folder = Folder::with(&[]);
    let hub = Router::start(
        &folder,
        "hub",
        "[[remote_registration]]\nfrom = '127.0.0.1'",
    );
    for (via, prefix) in [(&hub.udp_uri, "/by-udp"), (&hub.tcp_uri, "/by-tcp")] {
        let route = format!("[[route]]\nprefix = '/localhop/nfd'\nvia = '{via}'");
        let edge = Router::start(&folder, &prefix[1..], &route);
        let mut producer = edge.producer(prefix);
        assert_eq!(
            producer.command("localhop", "rib/register", &name_element(prefix)),
            200
        );
        producer.serve();
        hub.app().fetch(&format!("{prefix}/a"));
    }
    let lone = Router::start(&folder, "lone", "");
    let register = command_interest("localhop", "rib/register", &name_element("/a"));
    assert!(lone.app().request(&register).starts_with("nack 150"));
}

#[test]
fn creating_a_face_to_a_udp_peer_that_spoke_first_finds_its_face() {
    let mut single = SingleRouter::with("");
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    let uri = format!("udp4://{}", socket.local_addr().unwrap());
    let mut peer = App::on_udp(socket, single.router.udp_uri.trim_start_matches("udp4://"));
    peer.expect_nothing();
    let app = &mut single.consumer;
    let id = app.face_to(&uri).unwrap().get(FACE_ID).unwrap();
    app.run("rib/register", named("/peer").with(FACE_ID, id));

    // nfdc answers the conflict with an update.
    let existing = app.expect_status(
        409,
        "faces/create",
        to_uri(&uri).with(PERSISTENCY, PERMANENT),
    );
    assert_eq!(
        (existing.get(FACE_ID), existing.uri()),
        (Some(id), uri.clone())
    );
    app.run("faces/update", of_face(id).with(PERSISTENCY, PERMANENT));
    let status = app.face_to(&uri).unwrap();
    assert_eq!(
        [PERSISTENCY, EXPIRATION_PERIOD].map(|kind| status.get(kind)),
        [Some(PERMANENT), None]
    );
    peer.serve();
    app.fetch("/peer/a");
}

#[test]
fn the_settings_of_a_new_face_are_applied_or_refused() {
    let mut single = SingleRouter::with("");
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    let uri = format!("udp4://{}", socket.local_addr().unwrap());
    let mut peer = App::on_udp(socket, single.router.udp_uri.trim_start_matches("udp4://"));
    let app = &mut single.consumer;
    let settings = to_uri(&uri)
        .with(MTU, 600)
        .with_flag(RELIABILITY, true)
        .with(PERSISTENCY, PERMANENT);
    let face = app.run("faces/create", settings);
    assert_eq!(
        [MTU, FLAGS, PERSISTENCY].map(|kind| face.get(kind).unwrap()),
        [600, 0b110, PERMANENT]
    );
    app.run(
        "rib/register",
        named("/peer").with(FACE_ID, face.get(FACE_ID).unwrap()),
    );
    app.send(&interest(&format!("/peer/{}", "n".repeat(700)), &[]));
    // Neither fragment is acknowledged, so both come again.
    let frames = [(); 4].map(|()| peer.next());
    assert!(
        frames
            .iter()
            .all(|frame| frame.wire.len() <= 600 && frame.frame().has_reliability)
    );
    assert_eq!(frames[0].frame().fragment, frames[2].frame().fragment);

    // Nothing listens at the local port of an open connection.
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let connection = std::net::TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    let closed = format!("tcp4://{}", connection.local_addr().unwrap());
    app.expect_status(
        504,
        "faces/create",
        to_uri(&closed).with(PERSISTENCY, PERMANENT),
    );
    assert!(app.face_to(&closed).is_none());
    for wrong in [
        to_uri(&closed).with(MTU, 1400),
        to_uri(&closed).with_flag(RELIABILITY, true),
        to_uri(&uri).with_flag(LOCAL_FIELDS, true),
        to_uri(&uri).with(MTU, 10),
        to_uri(&uri).with(PERSISTENCY, 1),
    ] {
        app.expect_status(406, "faces/create", wrong);
    }
}

#[test]
fn a_second_consumers_interest_is_forwarded_after_the_suppression_interval() {
    let mut single = SingleRouter::with("");
    single
        .consumer
        .send(&interest("/p/a", &[(LIFETIME, &1000u16.to_be_bytes())]));
    single.producer.expect("interest /p/a");
    std::thread::sleep(Duration::from_millis(100));
    let mut second = single.router.app();
    second.send(&interest("/p/a", &[(LIFETIME, &10_000u16.to_be_bytes())]));
    assert_eq!(single.producer.next().interest().lifetime_ms, Some(10_000));
}

#[test]
fn a_congestion_mark_is_passed_on_and_not_cached() {
    let mut single = SingleRouter::with("");
    let send_marked = |app: &mut App, packet: &[u8]| {
        app.send_frame(Frame {
            congestion_mark: 1,
            ..Frame::bare(packet)
        })
    };
    send_marked(&mut single.consumer, &interest("/p/a", &[]));
    assert_eq!(single.producer.next().frame().congestion_mark, 1);
    send_marked(&mut single.producer, &data("/p/a", 0, "x"));
    assert_eq!(single.consumer.next().frame().congestion_mark, 1);
    single.consumer.send(&interest("/p/a", &[]));
    assert_eq!(
        single
            .consumer
            .expect("data /p/a x")
            .frame()
            .congestion_mark,
        0
    );
}

#[test]
fn an_inherited_route_is_taken_if_it_is_cheaper() {
    let mut single = SingleRouter::with("");
    let [mut cheap, mut dear] = [(); 2].map(|()| single.router.app());
    cheap.run("rib/register", named("/rib").with(COST, 1));
    dear.run("rib/register", named("/rib/a").with(COST, 50));
    single.consumer.send(&interest("/rib/a/1", &[]));
    cheap.expect("interest /rib/a/1");

    // A face has the cost of its route with the longest prefix.
    cheap.run("rib/register", named("/rib/a").with(COST, 60));
    single.consumer.send(&interest("/rib/a/2", &[]));
    dear.expect("interest /rib/a/2");
}

#[test]
fn a_fresh_version_is_found_behind_many_stale_segments() {
    let mut single = SingleRouter::with("");
    for segment in 0..300 {
        let uri = format!("/p/v=1/seg={segment}");
        single.expect_miss(&interest(&uri, &[]), &data(&uri, 0, "old"));
    }
    single.expect_miss(
        &interest("/p/v=2/seg=0", &[]),
        &data("/p/v=2/seg=0", 600_000, "new"),
    );
    for _ in 0..2 {
        let fresh = interest("/p", &[CAN_BE_PREFIX, MUST_BE_FRESH]);
        assert_eq!(single.consumer.request(&fresh), "data /p/v=2/seg=0 new");
        let any = interest("/p", &[CAN_BE_PREFIX]);
        assert_eq!(single.consumer.request(&any), "data /p/v=1/seg=0 old");
    }
}

#[test]
fn a_face_gets_one_copy_of_data_that_satisfies_three_of_its_interests() {
    let mut single = SingleRouter::with("");
    for (uri, fields) in [
        ("/p/a", &[][..]),
        ("/p/a", &[MUST_BE_FRESH]),
        ("/p", &[CAN_BE_PREFIX]),
    ] {
        single.consumer.send(&interest(uri, fields));
        single.producer.next();
    }
    single.producer.send(&data("/p/a", 1000, "x"));
    single.consumer.expect("data /p/a x");
    single.consumer.expect_nothing();
    assert_eq!(single.router.metric("satisfied_total"), 3);
}

/// `management.rs` and `strategies.rs` test their effects.
#[test]
fn the_commands_of_the_strategies_the_store_the_fib_and_announcements_are_carried_out() {
    let mut single = SingleRouter::with("");
    let app = &mut single.consumer;
    assert_eq!(app.set_strategy("/s", "multicast"), 200);
    app.run("cs/config", Fields::default().with(CAPACITY, 5));
    for verb in [
        "strategy-choice/unset",
        "cs/erase",
        "fib/add-nexthop",
        "fib/remove-nexthop",
    ] {
        assert_eq!(app.run(verb, named("/s")).name(), "/s");
    }
    app.send(&announce_interest(
        "localhost",
        "/a",
        Fields::default().with(EXPIRATION_PERIOD, 60_000),
    ));
    let (code, route) = app.next().response();
    assert_eq!((code, route.name()), (200, "/a".into()));
    assert_eq!(
        [ORIGIN, COST, EXPIRATION_PERIOD].map(|kind| route.get(kind).unwrap()),
        [129, 2048, 60_000]
    );
}

#[test]
fn a_route_that_never_expires_is_listed_without_a_period() {
    let mut single = SingleRouter::with("");
    for period in [i64::MAX as u64, u64::MAX] {
        single
            .producer
            .run("rib/register", named("/p").with(EXPIRATION_PERIOD, period));
        let routes = single.consumer.dataset("rib/list")[0].all(129);
        assert_eq!(routes[0].get(EXPIRATION_PERIOD), None);
    }
}

/// NFD lets every user connect. Here that takes a setting.
#[test]
fn the_sockets_mode_is_the_umasks_unless_the_file_sets_it() {
    let single = SingleRouter::with("socket_mode = '0666'");
    let mode =
        |path: &std::path::Path| std::fs::metadata(path).unwrap().permissions().mode() & 0o777;
    let plain = single.folder.path().join("plain.sock");
    std::os::unix::net::UnixListener::bind(&plain).unwrap();
    assert_eq!(mode(&single.router.socket), 0o666);
    assert_eq!(
        mode(&Router::start(&single.folder, "other", "").socket),
        mode(&plain)
    );
    for (config, expected) in [("socket_mode = '600'", 0o600), ("", mode(&plain))] {
        single.router.reload(config);
        assert_eq!(mode(&single.router.socket), expected);
    }
}

#[test]
fn sighup_reloads_the_file_and_keeps_faces_routes_and_the_store() {
    let mut single = SingleRouter::with("");
    single.expect_miss(&interest("/p/a", &[]), &data("/p/a", 0, "x"));
    single.consumer.send(&interest("/p/pending", &[]));
    single.producer.next();
    let far = Router::start(&single.folder, "far", "");
    far.producer("/far").serve();
    assert!(!single.router.reload(&format!(
        "[[route]]\nprefix = '/far'\nvia = '{}'",
        far.tcp_uri
    )));

    single.producer.send(&data("/p/pending", 0, "x"));
    single.consumer.expect("data /p/pending x");
    single.consumer.fetch("/p/a");
    single.consumer.fetch("/far/a");
    single.expect_miss(&interest("/p/b", &[]), &data("/p/b", 0, "x"));
}
