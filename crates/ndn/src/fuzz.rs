//! Where the fuzzer and the property tests put their bytes.

use crate::caching::Chart;
use crate::forwarder::{FaceId, Forwarder};
use crate::wire::{Data, Frame, Interest, MOST_FRAME_BYTES, NameBuf, TAG_HEADER, tlv};
use crate::{Address, Config, Neighbour, Route, SchemeEntry, Via};
use hopcache_core::param::{Kind, Value};
use hopcache_core::{Capacity, policy};
use std::sync::LazyLock;

/// Decodes a frame. What decodes must come back the same when it is encoded again.
pub fn decoder(bytes: &[u8]) {
    let Ok(frame) = Frame::decode(bytes, TAG_HEADER) else {
        return;
    };
    let mut again = Vec::new();
    frame.encode(TAG_HEADER, &mut again);
    if Interest::decode(frame.packet).is_ok() || Data::decode(frame.packet).is_ok() {
        assert_eq!(Frame::decode(&again, TAG_HEADER), Ok(frame));
    }
    if let Ok(interest) = Interest::decode(frame.packet) {
        let next = interest.for_next_hop(7);
        let next = Interest::decode(&next).expect("a forwarded Interest is sound");
        let kept = |of: &Interest| {
            (
                of.name.to_buf(),
                of.can_be_prefix,
                of.must_be_fresh,
                of.lifetime_ms,
                of.hints().count(),
            )
        };
        assert_eq!(
            (kept(&next), next.parameters, next.nonce),
            (kept(&interest), interest.parameters, Some(7))
        );
        assert_eq!(
            next.hop_limit,
            interest.hop_limit.map(|limit| limit.saturating_sub(1))
        );
        let text = interest.name.to_string();
        assert!(
            bytes.len() > 8000
                || NameBuf::parse(&text).is_ok_and(|name| name.as_name().to_string() == text),
            "{text}"
        );
    }
}

/// A router with a store of three, two neighbours and a next hop, none of which is ever dialled.
fn config(scheme: u8, policy: u8) -> Config {
    static SCHEMES: LazyLock<Vec<SchemeEntry>> = LazyLock::new(SchemeEntry::all);
    let schemes: Vec<_> = SCHEMES
        .iter()
        .filter(|scheme| scheme.obstacle().is_none())
        .collect();
    let policies: Vec<_> = policy::ALL
        .iter()
        .filter(|policy| policy.is_online)
        .collect();
    let mut config = Config::new(*schemes[usize::from(scheme) % schemes.len()]);
    let entry = *policies[usize::from(policy) % policies.len()];
    config.cache.policy = policy::Choice {
        entry,
        params: hopcache_core::param::Params::defaults(&entry.info),
    };
    (config.name, config.seed, config.cache.capacity) = ("r".into(), 1, Capacity::Items(3));
    for param in config
        .scheme
        .info
        .params
        .iter()
        .filter(|param| param.kind == Kind::Seconds)
    {
        config.params.set(param.name, Value::Number(0.5));
    }
    let nowhere = |name: &str| Address::Unix(name.into());
    config.neighbours = ["up", "down"]
        .map(|name| Neighbour {
            name: name.into(),
            via: Some(nowhere(name)),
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
        route("/b", Via::Address(nowhere("next"))),
    ];
    config
}

/// What marks the tags of the scheme that this byte chooses.
pub fn fingerprint(scheme: u8) -> u16 {
    config(scheme, 0).scheme.fingerprint()
}

/// Gives a whole forwarder frames. Two bytes choose the scheme and the policy. Each frame follows
/// a byte, whose low three bits choose its face, and whose others let time pass.
///
/// All that the router sends must be sound, and its tables must be empty in the end. Returns the hits.
pub fn forwarder(bytes: &[u8]) -> u64 {
    let Some((&[scheme, policy], mut rest)) = bytes.split_first_chunk() else {
        return 0;
    };
    let config = config(scheme, policy);
    let (chart, mut time) = (Chart::new(&config, None), 1.8e9);
    let mut router = Forwarder::new(&config, &chart, time);
    (256..259).for_each(|face| router.on_connected(face, String::new()));
    let (local, remote) = (
        Address::Unix("app".into()),
        Address::Udp(([127, 0, 0, 1], 1).into()),
    );
    for from in [&local, &local, &local, &remote, &remote] {
        router.admit(from.clone(), from);
    }
    while let Some(&step) = rest.split_off_first() {
        time += f64::from(step >> 3).powi(3) / 1e4;
        router.set_clock(time);
        let frame =
            tlv::take(&mut rest).map_or_else(|_| std::mem::take(&mut rest), |frame| frame.wire);
        router.receive(256 + FaceId::from(step & 7), frame);
        while let Some(id) = router.faces.to_flush.pop() {
            let mut unsent = router.faces.get(id).map_or(&[][..], |face| face.unsent());
            while !unsent.is_empty() {
                let wire = tlv::take(&mut unsent)
                    .expect("a router sends whole frames")
                    .wire;
                assert!(wire.len() <= MOST_FRAME_BYTES && Frame::decode(wire, TAG_HEADER).is_ok());
            }
            router.faces.mark_sent(id, usize::MAX);
        }
        assert!(router.bodies.len() <= router.caching.node().map_or(0, |node| node.stored()));
    }
    for _ in 0..5 {
        time += 3601.0;
        router.set_clock(time);
    }
    let pending = if config.scheme.needs.is_empty() {
        router.pit.len() + router.pit.pool.used
    } else {
        0
    };
    assert_eq!((pending, router.reassembly.pool.used), (0, 0));
    router.counts.hits
}
