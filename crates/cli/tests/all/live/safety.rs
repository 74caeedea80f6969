//! A router's limits: what an untrusted peer cannot do, and what a faulty or greedy peer can cost.

use super::*;
use std::os::unix::net::UnixListener;

#[test]
fn malformed_cut_off_and_oversized_packets_are_counted_and_dropped() {
    let mut single = SingleRouter::with("");
    let valid = interest("/p/a", &[]);
    let oversized = data("/p/a", 0, &"x".repeat(20_000));
    // An empty name, an unknown packet type, an unknown link header, and two oversized packets.
    for wrong in [
        &b"\x05\x02\x07\x00"[..],
        b"\x09\x01!",
        b"\x64\x04\xfd\x03\xbd\x00",
        &oversized,
        &data("/p/a", 0, &"x".repeat(8800)),
    ] {
        single.consumer.send(wrong);
    }
    single.expect_miss(&valid, &data("/p/a", 0, "x"));
    single.router.app().send(&valid[..9]);
    single
        .router
        .app()
        .send(b"\x05\xff\xff\xff\xff\xff\xff\xff\xff\xff");
    single.router.app().send(b"\x00\x00");
    let mut remote = single.router.udp_app();
    let with_trailing_byte = [valid.clone(), vec![0]].concat();
    for wrong in [&valid[..9], &oversized, &with_trailing_byte] {
        remote.send(wrong);
    }
    remote.fetch("/p/a");
    eventually("all are counted", || {
        ["malformed", "cut_off", "oversized"].map(|reason| single.router.dropped(reason))
            == [5, 2, 4]
    });
    single.producer.expect_nothing();
}

#[test]
fn only_local_faces_may_manage_a_router() {
    let single = SingleRouter::with("");
    let mut remote = single.router.udp_app();
    assert_eq!(
        remote.command("localhop", "rib/register", &name_element("/p")),
        403
    );
    remote.send(&interest("/localhost/nfd/status/general", &[CAN_BE_PREFIX]));
    remote.expect_nothing();
    assert_eq!(
        (
            single.router.metric("routes"),
            single.router.dropped("scope")
        ),
        (1, 1)
    );
}

#[test]
fn data_is_taken_only_from_a_face_that_was_asked() {
    let mut single = SingleRouter::with("");
    let mut forger = single.router.app();
    forger.send(&data("/p/a", 100_000, "forged"));
    forger.expect_nothing();
    single.consumer.send(&interest("/p/a", &[]));
    single.producer.expect("interest /p/a");
    forger.send(&data("/p/a", 100_000, "forged"));
    forger.expect_nothing();
    assert_eq!(
        (
            single.router.dropped("unsolicited"),
            single.router.metric("cache_entries")
        ),
        (2, 0)
    );
    single.producer.send(&data("/p/a", 0, "x"));
    single.consumer.expect("data /p/a x");
}

/// Three frames that a LICA router with a cache of one item sends to its upstream neighbour: its
/// greeting, a tagged Interest for `/p/1`, and the push of that item when it is evicted.
fn capture_neighbour_frames(folder: &Folder) -> [Received; 3] {
    let listener = UnixListener::bind(folder.path().join("ear.sock")).unwrap();
    let below = Router::start(
        folder,
        "below",
        &format!(
            "scheme = 'lica'\ncache.size = 1\n{}",
            neighbour_config(Some(("r", "unix://ear.sock")), &[])
        ),
    );
    let (mut above, mut consumer) = (App::on(listener.accept().unwrap().0), below.app());
    let greeting = above.next();
    let [first, _] = ["/p/1", "/p/2"].map(|uri| {
        consumer.send(&interest(uri, &[]));
        let forwarded = above.next();
        above.send(&data(uri, 100_000, "x"));
        consumer.next();
        forwarded
    });
    [greeting, first, above.next()]
}

#[test]
fn only_a_configured_neighbour_is_trusted() {
    let folder = Folder::with(&[]);
    let [greeting, tagged, push] = capture_neighbour_frames(&folder);
    let cases = [
        ("name = 'below'", true),
        ("name = 'other'", false),
        ("name = 'below'\nfrom = '192.0.2.1'", false),
    ];
    for (neighbour, is_trusted) in cases {
        let mut single =
            SingleRouter::with(&format!("scheme = 'lica'\n[[neighbour]]\n{neighbour}"));
        single
            .consumer
            .send(&[&greeting.wire[..], &tagged.wire, &push.wire].concat());
        single.producer.expect("interest /p/1");
        if is_trusted {
            // A neighbour's face is not local.
            single.consumer.scope = "localhop";
        }
        single.consumer.expect_nothing();
        let found = [
            single.router.metric("cache_entries"),
            single.router.metric("ignored_tags_total"),
            single.router.dropped("untrusted"),
        ];
        assert_eq!(
            found,
            if is_trusted { [1, 0, 0] } else { [0, 1, 2] },
            "{neighbour}"
        );
    }
}

#[test]
fn a_flood_of_interests_gets_half_the_pit_and_others_are_served() {
    let mut single = SingleRouter::with("[limits]\npit = '1 MB'");
    let (mut flooder, _silent) = (single.router.app(), single.router.producer("/flood"));
    flooder.send(&Vec::from_iter(
        (0..20_000).flat_map(|n| interest(&format!("/flood/{n}"), &[])),
    ));
    assert!(flooder.next().summary().starts_with("nack 50"));
    eventually("all have arrived", || {
        single.router.dropped("pit_full") + single.router.metric("pit_entries") == 20_000
    });
    assert!((490_000..=501_000).contains(&single.router.metric("table_bytes{table=\"pit\"}")));
    single.expect_miss(&interest("/p/a", &[]), &data("/p/a", 0, "x"));
    drop(flooder);
    eventually("its Interests go with it", || {
        single.router.metric("pit_entries") == 0
    });
}

#[test]
fn a_slow_reader_gets_half_the_queues_and_others_are_served() {
    let mut single = SingleRouter::with("[limits]\nsend_queues = '1 MB'");
    let large = data("/p/a", 0, &"x".repeat(8000));
    single.expect_miss(&interest("/p/a", &[]), &large);
    let mut slow_reader = single.router.app();
    slow_reader.send(&interest("/p/a", &[]).repeat(20_000));
    eventually("all have arrived", || {
        single.router.metric("cache_hits_total") == 20_000
    });
    assert!((1..=510_000).contains(&single.router.metric("table_bytes{table=\"send_queues\"}")));
    single.expect_miss(&interest("/p/b", &[]), &data("/p/b", 0, "x"));
    // What was queued arrives whole.
    for _ in single.router.dropped("queue_full")..20_000 {
        assert!(slow_reader.next().wire == large);
    }
    slow_reader.expect_nothing();
}

#[test]
fn incomplete_packets_use_bounded_memory() {
    let mut single = SingleRouter::with("[limits]\nreassembly = '200 kB'");
    let mut flood = Vec::new();
    let payload = [6; 4000];
    for sequence in 0..3000 {
        let fragment = Some(hopcache_ndn::wire::FragmentHeader {
            sequence: sequence * 9,
            index: 0,
            count: 2,
        });
        Frame {
            fragment,
            ..Frame::bare(&payload)
        }
        .encode(TAG_HEADER, &mut flood);
    }
    single.consumer.send(&flood);
    single.consumer.expect_nothing();
    assert!(
        single.router.metric("table_bytes{table=\"reassembly\"}") <= 105_000
            && single.router.dropped("reassembly_full") > 0
    );
    eventually("they are forgotten", || {
        single.router.metric("table_bytes{table=\"reassembly\"}") == 0
    });
}

#[test]
fn udp_peers_cannot_take_every_face() {
    let single = SingleRouter::with("[limits]\nfaces = 8");
    let mut remotes: Vec<_> = (0..20).map(|_| single.router.udp_app()).collect();
    for remote in &mut remotes {
        remote.send(&interest("/q", &[]));
    }
    eventually("most are refused", || {
        single.router.dropped("faces_full") == 16
    });
    let mut locals = [single.router.app(), single.router.app()];
    for local in &mut locals {
        local.expect_nothing();
    }
    // The table is now full, so the next connection is closed.
    assert_eq!(single.router.app().socket.read(&mut [0]).unwrap(), 0);
}
