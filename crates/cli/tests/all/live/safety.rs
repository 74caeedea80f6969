//! What strangers cannot do, and what bad or greedy peers cost.

use super::*;
use std::os::unix::net::UnixListener;

#[test]
fn malformed_cut_off_and_oversized_packets_are_counted_and_dropped() {
    let mut lone = Lone::with("");
    let (sound, oversized) = (interest("/p/a", &[]), data("/p/a", 0, &"x".repeat(20_000)));
    for wrong in [
        &b"\x05\x02\x07\x00"[..],
        b"\x09\x01!",
        b"\x64\x04\xfd\x03\xbd\x00",
        &oversized,
        &data("/p/a", 0, &"x".repeat(8800)),
    ] {
        lone.consumer.send(wrong);
    }
    lone.miss(&sound, &data("/p/a", 0, "x"));
    lone.router.app().send(&sound[..9]);
    lone.router
        .app()
        .send(b"\x05\xff\xff\xff\xff\xff\xff\xff\xff\xff");
    lone.router.app().send(b"\x00\x00");
    let mut remote = lone.router.udp_app();
    [&sound[..9], &oversized, &[sound.clone(), vec![0]].concat()]
        .into_iter()
        .for_each(|wrong| remote.send(wrong));
    remote.fetch("/p/a");
    eventually("all are counted", || {
        ["malformed", "cut_off", "oversized"].map(|reason| lone.router.dropped(reason)) == [5, 2, 4]
    });
    lone.producer.expect_nothing();
}

#[test]
fn only_local_faces_manage_it() {
    let lone = Lone::with("");
    let mut remote = lone.router.udp_app();
    assert_eq!(
        remote.command("localhop", "rib/register", &route("/p")),
        403
    );
    remote.send(&interest("/localhost/nfd/status/general", &[PREFIX]));
    remote.expect_nothing();
    assert_eq!(
        (lone.router.metric("routes"), lone.router.dropped("scope")),
        (1, 1)
    );
}

#[test]
fn data_is_taken_only_from_a_face_that_was_asked() {
    let mut lone = Lone::with("");
    let mut forger = lone.router.app();
    forger.send(&data("/p/a", 100_000, "forged"));
    forger.expect_nothing();
    lone.consumer.send(&interest("/p/a", &[]));
    lone.producer.expect("interest /p/a");
    forger.send(&data("/p/a", 100_000, "forged"));
    forger.expect_nothing();
    assert_eq!(
        (
            lone.router.dropped("unsolicited"),
            lone.router.metric("cache_entries")
        ),
        (2, 0)
    );
    lone.producer.send(&data("/p/a", 0, "x"));
    lone.consumer.expect("data /p/a x");
}

/// What a LICA router with a store of one sends the neighbour above: its greeting, a tagged
/// Interest for `/p/1`, and the push of that item.
fn overheard(folder: &Folder) -> [Heard; 3] {
    let listener = UnixListener::bind(folder.path().join("ear.sock")).unwrap();
    let below = Router::start(
        folder,
        "below",
        &format!(
            "scheme = 'lica'\ncache.size = 1\n{}",
            links(Some(("r", "unix://ear.sock")), &[])
        ),
    );
    let (mut above, mut consumer) = (App::on(listener.accept().unwrap().0), below.app());
    let greeting = above.next();
    let [first, _] = ["/p/1", "/p/2"].map(|uri| {
        consumer.send(&interest(uri, &[]));
        let asked = above.next();
        above.send(&data(uri, 100_000, "x"));
        consumer.next();
        asked
    });
    [greeting, first, above.next()]
}

#[test]
fn only_a_configured_neighbour_is_believed() {
    let folder = Folder::with(&[]);
    let [greeting, tagged, push] = overheard(&folder);
    let cases = [
        ("name = 'below'", true),
        ("name = 'other'", false),
        ("name = 'below'\nfrom = '192.0.2.1'", false),
    ];
    for (neighbour, is_believed) in cases {
        let mut lone = Lone::with(&format!("scheme = 'lica'\n[[neighbour]]\n{neighbour}"));
        lone.consumer
            .send(&[&greeting.0[..], &tagged.0, &push.0].concat());
        lone.producer.expect("interest /p/1");
        lone.consumer.expect_nothing();
        let found = [
            lone.router.metric("cache_entries"),
            lone.router.metric("ignored_tags_total"),
            lone.router.dropped("untrusted"),
        ];
        assert_eq!(
            found,
            if is_believed { [1, 0, 0] } else { [0, 1, 2] },
            "{neighbour}"
        );
    }
}

#[test]
fn a_flood_of_interests_gets_half_the_pit_and_others_are_served() {
    let mut lone = Lone::with("[limits]\npit = '1 MB'");
    let (mut flooder, _silent) = (lone.router.app(), lone.router.producer("/flood"));
    flooder.send(&Vec::from_iter(
        (0..20_000).flat_map(|n| interest(&format!("/flood/{n}"), &[])),
    ));
    assert!(flooder.next().summary().starts_with("nack 50"));
    eventually("all have arrived", || {
        lone.router.dropped("pit_full") + lone.router.metric("pit_entries") == 20_000
    });
    assert!((490_000..=501_000).contains(&lone.router.metric("table_bytes{table=\"pit\"}")));
    lone.miss(&interest("/p/a", &[]), &data("/p/a", 0, "x"));
    drop(flooder);
    eventually("its Interests go with it", || {
        lone.router.metric("pit_entries") == 0
    });
}

#[test]
fn a_slow_reader_gets_half_the_queues_and_others_are_served() {
    let mut lone = Lone::with("[limits]\nsend_queues = '1 MB'");
    let large = data("/p/a", 0, &"x".repeat(8000));
    lone.miss(&interest("/p/a", &[]), &large);
    let mut sleeper = lone.router.app();
    sleeper.send(&interest("/p/a", &[]).repeat(20_000));
    eventually("all have arrived", || {
        lone.router.metric("cache_hits_total") == 20_000
    });
    assert!((1..=510_000).contains(&lone.router.metric("table_bytes{table=\"send_queues\"}")));
    lone.miss(&interest("/p/b", &[]), &data("/p/b", 0, "x"));
    // What was queued arrives whole.
    (lone.router.dropped("queue_full")..20_000).for_each(|_| assert!(sleeper.next().0 == large));
    sleeper.expect_nothing();
}

#[test]
fn pieces_that_never_add_up_are_bounded() {
    let mut lone = Lone::with("[limits]\nreassembly = '200 kB'");
    let (mut flood, piece) = (Vec::new(), [6; 4000]);
    for sequence in 0..3000 {
        let part = Some(hopcache_ndn::wire::Part {
            sequence: sequence * 9,
            index: 0,
            count: 2,
        });
        Frame {
            part,
            ..Frame::of(&piece)
        }
        .encode(TAG_HEADER, &mut flood);
    }
    lone.consumer.send(&flood);
    lone.consumer.expect_nothing();
    assert!(
        lone.router.metric("table_bytes{table=\"reassembly\"}") <= 105_000
            && lone.router.dropped("reassembly_full") > 0
    );
    eventually("they are forgotten", || {
        lone.router.metric("table_bytes{table=\"reassembly\"}") == 0
    });
}

#[test]
fn peers_by_udp_cannot_take_every_face() {
    let lone = Lone::with("[limits]\nfaces = 8");
    let mut remotes: Vec<_> = (0..20).map(|_| lone.router.udp_app()).collect();
    remotes
        .iter_mut()
        .for_each(|remote| remote.send(&interest("/q", &[])));
    eventually("most are refused", || {
        lone.router.dropped("faces_full") == 16
    });
    let mut locals = [lone.router.app(), lone.router.app()];
    locals.iter_mut().for_each(App::expect_nothing);
    assert_eq!(lone.router.app().socket.read(&mut [0]).unwrap(), 0);
}
