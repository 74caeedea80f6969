//! The checks that the fuzzer in `.fuzz` and the property tests run on arbitrary bytes. Each
//! function panics if an invariant is broken.

use crate::face::websocket::{Received, WebSocket};
use crate::face::{FIRST_FACE_ID, FaceId};
use crate::fw::{Forwarder, SocketCommand};
use crate::wire::announcement::Announcement;
use crate::wire::reliability;
use crate::wire::{Data, Frame, Interest, MAX_FRAME_BYTES, NameBuf, TAG_HEADER, tlv};
use crate::{Address, Config, Neighbour, RemoteRegistration, Route, SchemeEntry, Settings, Via};
use hopcache_core::param::{Kind, Params, Value};
use hopcache_core::strategy::{self, StrategyConfig};
use hopcache_core::{Capacity, policy};
use std::io::{self, Read, Write};
use std::sync::LazyLock;

/// Decodes a frame. If it is valid, checks that it survives re-encoding and forwarding, and that
/// its name survives conversion to text and back.
pub fn decoder(bytes: &[u8]) {
    if let Some(announcement) = Announcement::decode(bytes) {
        assert!(Data::decode(bytes).is_ok_and(|data| data.name.starts_with(announcement.prefix)));
    }
    let Ok(frame) = Frame::decode(bytes, TAG_HEADER) else {
        return;
    };
    let frame = Frame {
        has_reliability: false,
        ..frame
    };
    let mut encoded = Vec::new();
    frame.encode(TAG_HEADER, &mut encoded);
    if Interest::decode(frame.packet).is_ok() || Data::decode(frame.packet).is_ok() {
        assert_eq!(Frame::decode(&encoded, TAG_HEADER), Ok(frame));
        let numbered = reliability::number(&encoded, || 7, 9);
        let expected = Frame {
            has_reliability: true,
            ..frame
        };
        assert_eq!(Frame::decode(&numbered, TAG_HEADER), Ok(expected));
        assert!(numbered.len() <= encoded.len() + reliability::OVERHEAD || encoded.len() > 60_000);
        assert_eq!(reliability::tx_sequence(&numbered), Some(9));
    }
    if let Ok(interest) = Interest::decode(frame.packet) {
        let next = interest.for_next_hop(7);
        let next = Interest::decode(&next).expect("a forwarded Interest is sound");
        let preserved = |interest: &Interest| {
            (
                interest.name.to_buf(),
                interest.can_be_prefix,
                interest.must_be_fresh,
                interest.lifetime_ms,
                interest.hints().count(),
            )
        };
        assert_eq!(
            (preserved(&next), next.parameters, next.nonce),
            (preserved(&interest), interest.parameters, Some(7))
        );
        assert_eq!(
            next.hop_limit,
            interest.hop_limit.map(|limit| limit.saturating_sub(1))
        );
        let without_hints = interest.without_hints();
        if let Ok(stripped) = Interest::decode(&without_hints) {
            assert_eq!(
                (stripped.name, stripped.hints().count()),
                (interest.name, 0)
            );
        }
        let text = interest.name.to_string();
        // The text of a very long name may parse to more than a packet can hold.
        assert!(
            bytes.len() > 8000
                || NameBuf::parse(&text).is_ok_and(|name| name.as_name().to_string() == text),
            "{text}"
        );
    }
}

/// The configuration of a router with a cache of three items, two neighbours and one other next
/// hop. The two bytes select its scheme, and its eviction policy and strategy. No socket is ever opened.
fn config(scheme: u8, policy: u8) -> Config {
    static SCHEMES: LazyLock<Vec<SchemeEntry>> = LazyLock::new(SchemeEntry::all);
    let schemes: Vec<_> = SCHEMES
        .iter()
        .filter(|scheme| scheme.unmet_need().is_none())
        .collect();
    let policies: Vec<_> = policy::ALL
        .iter()
        .filter(|policy| policy.is_online)
        .collect();
    let mut config = Config::new(*schemes[usize::from(scheme) % schemes.len()]);
    let entry = *policies[usize::from(policy) % policies.len()];
    config.cache.policy = policy::PolicyConfig {
        entry,
        params: Params::defaults(&entry.info),
    };
    config.name = "r".into();
    config.seed = 1;
    config.cache.capacity = Capacity::Items(3);

    // Short periods let periodic hooks run within a short input.
    for param in config
        .scheme
        .info
        .params
        .iter()
        .filter(|param| param.kind == Kind::Seconds)
    {
        config.params.set(param.name, Value::Number(0.5));
    }

    let unix_address = |name: &str| Address::Unix(name.into());
    config.neighbours = ["up", "down"]
        .map(|name| Neighbour {
            name: name.into(),
            via: Some(unix_address(name)),
            from: None,
            delay_ms: None,
        })
        .into();
    let route = |prefix, via| Route {
        prefix: NameBuf::parse(prefix).unwrap_or_default(),
        via,
        cost: 0,
    };
    config.routes = vec![
        route("/", Via::Neighbour(0)),
        route("/b", Via::Address(unix_address("next"))),
    ];
    config.regions = vec![NameBuf::parse("/c").unwrap_or_default()];
    config.remote_registrations = vec![RemoteRegistration {
        from: "127.0.0.0/8".parse().into_iter().collect(),
        prefix: NameBuf::default(),
    }];
    let strategy = strategy::ALL[usize::from(policy) / policies.len() % strategy::ALL.len()];
    let choice = (NameBuf::default(), StrategyConfig::for_router(strategy));
    config.strategy_choices.push(choice);
    config
}

/// The fingerprint that a label needs to be accepted by the scheme that this byte selects.
pub fn fingerprint(scheme: u8) -> u16 {
    config(scheme, 0).scheme.fingerprint()
}

/// Runs a script against a whole forwarder, and returns the number of cache hits.
///
/// The first two bytes select the scheme and the eviction policy. The rest are frames, each after a
/// control byte. Its low three bits select one of eight faces, and its high five bits advance time.
/// The control byte 254 also takes a face down and up again, and 255 reloads other settings.
///
/// Everything that the router sends must be well formed, and no pending state may outlive its
/// timers.
pub fn forwarder(bytes: &[u8]) -> u64 {
    let Some((&[scheme, policy], mut rest)) = bytes.split_first_chunk() else {
        return 0;
    };
    let settings = |scheme, policy| Settings {
        config: config(scheme, policy),
        topology: None,
    };
    let mut time = 1.8e9;
    let mut router = Forwarder::new(settings(scheme, policy), time);

    // The eight faces are the three configured ones, three local applications and two UDP peers.
    router.socket_commands.clear();
    for face in FIRST_FACE_ID..FIRST_FACE_ID + 3 {
        router.on_connected(face, String::new());
    }
    let local = Address::Unix("app".into());
    let remote = Address::Udp(([127, 0, 0, 1], 1).into());
    for from in [&local, &local, &local, &remote, &remote] {
        router.accept(from.clone(), from);
    }

    while let Some(&control) = rest.split_off_first() {
        time += f64::from(control >> 3).powi(3) / 1e4;
        router.set_clock(time);
        let frame = match tlv::take(&mut rest) {
            Ok(frame) => frame.wire,
            Err(_) => std::mem::take(&mut rest),
        };
        let face = FIRST_FACE_ID + FaceId::from(control & 7);
        router.receive(face, frame);
        if control == 254 {
            let face = FIRST_FACE_ID + frame.len() as FaceId % 10;
            router.on_disconnected(face, &"the script says so");
            router.on_connected(face, String::new());
        } else if control == 255 {
            router.reload(settings(frame.len() as u8, rest.len() as u8));
        }
        for command in std::mem::take(&mut router.socket_commands) {
            // Every other connection attempt is never answered.
            if let SocketCommand::Connect(id, _) = command
                && id % 2 == 0
            {
                router.on_connected(id, String::new());
            }
        }
        check_sent(&mut router);
        let known = router.scheme.node().map_or(0, |node| node.item_count());
        assert!(router.cs.len() <= known + router.inherited.len());
        assert!(router.cs.len() as u64 <= router.config.cache.capacity.amount());
    }

    // Let every lifetime pass, several times over, since an expiry may forward an Interest again.
    for _ in 0..5 {
        time += 3601.0;
        router.set_clock(time);
    }
    // A scheme with needs may keep prefetching for ever.
    if router.config.scheme.needs.is_empty() {
        assert_eq!(router.pit.len(), 0);
        assert_eq!(router.pit.budget.used, 0);
    }
    assert_eq!(router.reassembler.budget.used, 0);
    check_sent(&mut router);
    let queued = router
        .faces
        .iter()
        .map(|(_, face)| face.unsent().len() + face.unacked_bytes());
    assert_eq!(router.faces.queue_budget.used, queued.sum::<usize>());
    router.counters.hits
}

/// Takes what the router has to send, and checks that it is well formed.
fn check_sent(router: &mut Forwarder) {
    let check = |wire: &[u8]| {
        assert!(wire.len() <= MAX_FRAME_BYTES && Frame::decode(wire, TAG_HEADER).is_ok())
    };
    for id in Vec::from_iter(router.faces.iter().map(|(id, _)| id)) {
        let Some(face) = router.faces.get(id).filter(|face| !face.is_datagram) else {
            router.faces.send_datagrams(id, |datagram| {
                check(datagram);
                true
            });
            continue;
        };
        let mut unsent = face.unsent();
        while !unsent.is_empty() {
            check(
                tlv::take(&mut unsent)
                    .expect("a router sends whole frames")
                    .wire,
            );
        }
        router.faces.mark_sent(id, usize::MAX);
    }
    router.faces.to_flush.clear();
}

/// A stream that delivers some bytes in pieces, and discards what is written.
struct ScriptedStream<'a> {
    pieces: std::slice::Chunks<'a, u8>,
    is_blocked: bool,
}

impl Read for ScriptedStream<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.is_blocked = !self.is_blocked;
        match self.is_blocked {
            true => Err(io::ErrorKind::WouldBlock.into()),
            false => self.pieces.next().unwrap_or_default().read(buffer),
        }
    }
}

impl Write for ScriptedStream<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Reads what a WebSocket client might send, from its opening request on. Returns the frames that
/// arrive before the connection ends, and whether the client was taken for a foreign page.
pub fn websocket(bytes: &[u8]) -> (Vec<Vec<u8>>, bool) {
    let mut socket = WebSocket::new(ScriptedStream {
        pieces: bytes.chunks(256),
        is_blocked: false,
    });
    let (mut frames, mut is_foreign) = (Vec::new(), true);
    loop {
        match socket.read() {
            Ok(Received::Handshake { is_foreign_page }) => is_foreign = is_foreign_page,
            Ok(Received::Frame(frame)) => {
                assert!(frame.len() <= MAX_FRAME_BYTES);
                frames.push(frame.into());
            }
            Err(error) if error.kind() != io::ErrorKind::WouldBlock => return (frames, is_foreign),
            _ => {}
        }
    }
}
