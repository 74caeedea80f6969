//! The checks that the fuzzer in `.fuzz` and the property tests run on arbitrary bytes. Each
//! function panics if an invariant is broken.

use crate::face::{FIRST_FACE_ID, FaceId};
use crate::fw::Forwarder;
use crate::scheme::TopologyView;
use crate::wire::{Data, Frame, Interest, MAX_FRAME_BYTES, NameBuf, TAG_HEADER, tlv};
use crate::{Address, Config, Neighbour, Route, SchemeEntry, Via};
use hopcache_core::param::{Kind, Params, Value};
use hopcache_core::{Capacity, policy};
use std::sync::LazyLock;

/// Decodes a frame. If it is valid, checks that it survives re-encoding and forwarding, and that
/// its name survives conversion to text and back.
pub fn decoder(bytes: &[u8]) {
    let Ok(frame) = Frame::decode(bytes, TAG_HEADER) else {
        return;
    };
    let mut encoded = Vec::new();
    frame.encode(TAG_HEADER, &mut encoded);
    if Interest::decode(frame.packet).is_ok() || Data::decode(frame.packet).is_ok() {
        assert_eq!(Frame::decode(&encoded, TAG_HEADER), Ok(frame));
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
/// hop. The two bytes select its scheme and eviction policy. No socket is ever opened.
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
///
/// Everything that the router sends must be well formed, and no pending state may outlive its
/// timers.
pub fn forwarder(bytes: &[u8]) -> u64 {
    let Some((&[scheme, policy], mut rest)) = bytes.split_first_chunk() else {
        return 0;
    };
    let config = config(scheme, policy);
    let topology = TopologyView::new(&config, None);
    let mut time = 1.8e9;
    let mut router = Forwarder::new(&config, &topology, time);

    // The eight faces are the three configured ones, three local applications and two UDP peers.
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
        router.receive(FIRST_FACE_ID + FaceId::from(control & 7), frame);
        while let Some(id) = router.faces.to_flush.pop() {
            let mut unsent = router.faces.get(id).map_or(&[][..], |face| face.unsent());
            while !unsent.is_empty() {
                let wire = tlv::take(&mut unsent)
                    .expect("a router sends whole frames")
                    .wire;
                assert!(wire.len() <= MAX_FRAME_BYTES && Frame::decode(wire, TAG_HEADER).is_ok());
            }
            router.faces.mark_sent(id, usize::MAX);
        }
        assert!(router.cs.len() <= router.scheme.node().map_or(0, |node| node.item_count()));
    }

    // Let every lifetime pass, several times over, since an expiry may forward an Interest again.
    for _ in 0..5 {
        time += 3601.0;
        router.set_clock(time);
    }
    // A scheme with needs may keep prefetching for ever.
    if config.scheme.needs.is_empty() {
        assert_eq!(router.pit.len(), 0);
        assert_eq!(router.pit.budget.used, 0);
    }
    assert_eq!(router.reassembler.budget.used, 0);
    router.counters.hits
}
