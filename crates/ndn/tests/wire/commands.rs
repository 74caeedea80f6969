//! Random management commands, for the scripts of the property tests.

use crate::properties::pick;
use hopcache_core::Rng;
use hopcache_ndn::wire::tlv::{self, Put};
use hopcache_ndn::wire::{Interest, NameBuf};
use sha2::{Digest, Sha256};

/// Each command, and the types of its fields. Flags bring their Mask.
const COMMANDS: [(&str, &[u64]); 13] = [
    ("rib/register", &[7, 105, 111, 106, 108, 109]),
    ("rib/unregister", &[7, 105, 111]),
    ("fib/add-nexthop", &[7, 105, 106]),
    ("fib/remove-nexthop", &[7, 105]),
    ("faces/create", &[114, 133, 135, 136, 137, 112]),
    ("faces/update", &[105, 133, 135, 136, 137, 112]),
    ("faces/destroy", &[105]),
    ("cs/config", &[131, 112]),
    ("cs/erase", &[7, 132]),
    ("strategy-choice/set", &[7, 107]),
    ("strategy-choice/unset", &[7]),
    ("faces/list", &[]),
    ("strategy-choice/list", &[]),
];

fn put_name(out: &mut Vec<u8>, uri: &str) {
    let name = NameBuf::parse(uri).unwrap();
    out.put_nested(7, |value| {
        name.as_name()
            .components()
            .for_each(|part| value.extend(part.wire))
    });
}

fn put_field(rng: &mut Rng, kind: u64, out: &mut Vec<u8>) {
    let strategies = [
        "multicast",
        "multicast/nacks~true",
        "random/v=1",
        "asf/probing-interval~1",
        "best-route/x",
    ];
    match kind {
        7 => put_name(
            out,
            pick(rng, &["/", "/a", "/b", "/b/1", "/c", "/localhop"]),
        ),
        105 => out.put_number(kind, 255 + rng.below(12)),
        107 => out.put_nested(kind, |value| {
            put_name(
                value,
                &format!("/localhost/nfd/strategy/{}", pick(rng, &strategies)),
            )
        }),
        112 => {
            out.put_number(108, rng.below(4));
            out.put_number(kind, rng.below(8));
        }
        114 => out.put(
            kind,
            pick(
                rng,
                &[
                    "udp4://127.0.0.1:1",
                    "udp4://127.0.0.1:2",
                    "tcp4://127.0.0.1:2",
                ],
            )
            .as_bytes(),
        ),
        _ => out.put_number(kind, pick(rng, &[0, 1, 2, 2, 3, 500, u64::MAX])),
    }
}

/// Data that announces the prefix `/a`.
pub fn announcement(rng: &mut Rng) -> Vec<u8> {
    let mut wire = Vec::new();
    wire.put_nested(6, |data| {
        put_name(data, "/a/32=PA/v=1/seg=0");
        data.put_nested(20, |meta| meta.put_number(24, 5));
        data.put_nested(21, |content| {
            put_field(rng, 109, content);
            content.put_nested(253, |validity| {
                validity.put(254, b"19600101T000000");
                validity.put(255, pick(rng, &[b"20000101T000000", b"99991231T235959"]));
            });
        });
        data.put_nested(22, |info| info.put_number(27, 0));
        data.put(23, &[]);
    });
    wire
}

pub fn random_command(rng: &mut Rng) -> Vec<u8> {
    let scope = pick(rng, &["localhost", "localhost", "localhost", "localhop"]);
    let named = |rest: &str| NameBuf::parse(&format!("/{scope}/nfd/{rest}")).unwrap();
    let mut parameters = Vec::new();
    let name = match rng.below(10) {
        0 => named(pick(
            rng,
            &["faces/events", "faces/events/seq=0", "faces/events/seq=9"],
        )),
        1 => {
            parameters.put(36, &announcement(rng));
            named("rib/announce").with(2, &Sha256::digest(&parameters))
        }
        _ => {
            let (verb, kinds) = pick(rng, &COMMANDS);
            let mut component = Vec::new();
            component.put_nested(104, |fields| {
                for &kind in kinds {
                    if matches!(kind, 7 | 107 | 114) || rng.chance(0.4) {
                        put_field(rng, kind, fields);
                    }
                }
            });
            named(verb).with(8, &component)
        }
    };
    let plain = Interest::encode(name.as_name(), rng.bits() as u32, 4000);
    let mut wire = Vec::new();
    wire.put(
        Interest::TYPE,
        &[tlv::only(&plain, Interest::TYPE).unwrap(), &parameters].concat(),
    );
    wire
}
