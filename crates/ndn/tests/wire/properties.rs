//! Property tests of the decoder and the forwarder on seeded random input. The invariants are in
//! `hopcache_ndn::fuzz`, which the fuzzer uses too.

use crate::commands::{announcement, random_command};
use crate::vectors;
use hopcache_core::Rng;
use hopcache_ndn::fuzz;
use hopcache_ndn::wire::tlv::Put;
use hopcache_ndn::wire::{Data, Frame, Interest, NameBuf, TAG_HEADER, tlv};

pub fn pick<T: Clone>(rng: &mut Rng, from: &[T]) -> T {
    from[rng.below(from.len() as u64) as usize].clone()
}

/// Up to `max_len` bytes, biased toward values that decode as small numbers.
fn random_bytes(rng: &mut Rng, max_len: u64) -> Vec<u8> {
    (0..rng.below(max_len + 1))
        .map(|_| pick(rng, &[0, 0, 0, 1, 1, 2, 3, 127, 128, 255]))
        .collect()
}

/// Changes, inserts or cuts off bytes in one to three places.
fn damaged(rng: &mut Rng, mut wire: Vec<u8>) -> Vec<u8> {
    for _ in 0..=rng.below(3) {
        let at = rng.below(wire.len() as u64) as usize;
        let byte = pick(rng, &[0, 1, 7, 8, 80, 100, 252, 253, 254, 255]);
        match rng.below(5) {
            0 => wire[at] = byte,
            1 => wire[at] = wire[at].wrapping_add(1),
            2 => wire[at] ^= 1 << rng.below(8),
            3 => wire.insert(at, byte),
            _ => wire.truncate(at + 1),
        }
    }
    wire
}

#[test]
fn a_damaged_packet_is_rejected_or_survives_forwarding() {
    let vectors = vectors();
    let rng = &mut Rng::new(1);
    let mut accepted = 0;
    for _ in 0..300_000 {
        let (_, valid) = vectors[rng.below(vectors.len() as u64) as usize].clone();
        let wire = damaged(rng, valid);
        fuzz::decoder(&wire);
        accepted += usize::from(Interest::decode(&wire).is_ok());
    }
    assert!(
        accepted > 5000,
        "only {accepted} reached the checks on Interests"
    );
}

#[test]
fn every_truncated_packet_is_rejected() {
    for (vector, wire) in vectors() {
        for part in (0..wire.len()).map(|length| &wire[..length]) {
            assert!(
                crate::describe(part).is_err(),
                "{} cut to {}",
                vector["id"],
                part.len()
            );
        }
    }
}

#[test]
fn fragments_fit_the_mtu_and_add_up_to_the_packet() {
    let rng = &mut Rng::new(2);
    for _ in 0..2000 {
        let packet = [&[Data::TYPE as u8][..], &random_bytes(rng, 8799)].concat();
        let label = random_bytes(rng, 224);
        let mtu = 500 + rng.below(8301) as usize;
        let frame = Frame {
            pit_token: Some(&[7; 32]),
            label: Some(&label),
            ..Frame::bare(&packet)
        };
        let mut out = Vec::new();
        // The sequence numbers wrap around.
        let mut sequence = u64::MAX - 3;
        frame.encode_fragments(TAG_HEADER, mtu, &mut sequence, &mut out);
        assert!(tlv::elements(&out).all(|fragment| fragment.wire.len() <= mtu));
        let fragments: Vec<_> = tlv::elements(&out)
            .map(|fragment| Frame::decode(fragment.wire, TAG_HEADER).unwrap())
            .collect();
        assert_eq!(
            (fragments[0].pit_token, fragments[0].label),
            (frame.pit_token, frame.label)
        );
        assert!(
            fragments
                .iter()
                .flat_map(|fragment| fragment.packet)
                .eq(&packet)
        );
    }
}

/// Wraps a packet in a frame with a Sequence, an Ack and a TxSequence.
fn with_reliability(rng: &mut Rng, packet: &[u8]) -> Vec<u8> {
    let mut wire = Vec::new();
    wire.put_nested(100, |fields| {
        for kind in [81, 836, 840] {
            fields.put(kind, &pick(rng, &[0, 1, u64::MAX]).to_be_bytes());
        }
        fields.put(80, packet);
    });
    wire
}

#[test]
fn damaged_announcements_and_reliability_headers_are_rejected_or_sound() {
    let rng = &mut Rng::new(4);
    for _ in 0..50_000 {
        let data = announcement(rng);
        let numbered = with_reliability(rng, &data);
        fuzz::decoder(&damaged(rng, data));
        fuzz::decoder(&damaged(rng, numbered));
    }
}

#[test]
fn a_websocket_delivers_each_message_and_survives_damage() {
    let rng = &mut Rng::new(5);
    for round in 0..2000 {
        let (origin, is_foreign) = pick(
            rng,
            &[("http://localhost", false), ("https://example.org", true)],
        );
        let request = format!(
            "GET / HTTP/1.1\r\nHost: h\r\nConnection: Upgrade\r\nUpgrade: websocket\r\nOrigin: {origin}\r\n\
             Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nPadding: "
        );
        // The request fills one read, since a client may send nothing more until it is answered.
        let mut stream = format!("{request:-<252}\r\n\r\n").into_bytes();
        let messages = Vec::from_iter((0..5).map(|_| random_bytes(rng, 125)));
        for message in &messages {
            stream.extend([0x82, 0x80 | message.len() as u8, 0, 0, 0, 0]);
            stream.extend(message);
        }
        assert_eq!(fuzz::websocket(&stream), (messages, is_foreign));
        if round < 5 {
            seed_fuzzer(&format!("websocket-{round}"), &stream);
        }
        fuzz::websocket(&damaged(rng, stream));
    }
}

/// If this variable names a folder, the input is saved there for the fuzzer to start from.
fn seed_fuzzer(name: &str, input: &[u8]) {
    if let Some(folder) = std::env::var_os("HOPCACHE_FUZZ_CORPUS") {
        std::fs::write(std::path::Path::new(&folder).join(name), input).unwrap();
    }
}

/// A random command, Interest, Data, Nack or scheme message for one of a few names. Most have a label with
/// the given scheme fingerprint and a random tag.
fn random_frame(rng: &mut Rng, fingerprint: u16, vectors: &[Vec<u8>]) -> Vec<u8> {
    let name = NameBuf::parse(pick(
        rng,
        &[
            "/a",
            "/a/seg=0",
            "/a/seg=4294967295",
            "/b/1",
            "/b/2",
            "/c",
            "/d",
            "/localhop/e",
        ],
    ))
    .unwrap();
    let nonce = rng.below(30) as u32;
    let lifetime = pick(rng, &[0, 100, 4000, u64::MAX]);
    let mut interest = Interest::encode(name.as_name(), nonce, lifetime);
    if rng.chance(0.1) {
        // A forwarding hint goes after the name.
        let hint = [30, 5, 7, 3, 8, 1, pick(rng, b"bc")];
        let after_name = 4 + usize::from(interest[3]);
        interest.splice(after_name..after_name, hint);
        interest[1] += hint.len() as u8;
    }
    // The label's first byte: a request, an ask, a prefetch, or a request with a target (and a
    // leg).
    let mut purpose = pick(rng, &[0, 0, 0, 1, 2, 0x08, 0x18]);
    let data = Data::encode(name.as_name(), pick(rng, &[0, 1000, u64::MAX]), None, b"x");
    let (packet, nack) = match rng.below(22) {
        0..8 => (interest, None),
        8..14 => (data, None),
        14 => (interest, Some(150)),
        15 => return pick(rng, vectors),
        20 => return random_command(rng),
        21 => return with_reliability(rng, &interest),
        _ => {
            // A message from node 1 to the next cache upstream, which pushes its one item.
            let name_bytes: Vec<_> = name
                .as_name()
                .components()
                .flat_map(|part| part.wire.to_vec())
                .collect();
            let (size, length) = (data.len() as u8, name_bytes.len() as u8);
            let value = [
                &[1, 0, 1, size, length][..],
                &name_bytes,
                &[1, 0, 9, size],
                &data,
                &random_bytes(rng, 2),
            ]
            .concat();
            purpose = 3;
            ([&[200, value.len() as u8][..], &value].concat(), None)
        }
    };
    let label = [
        &[purpose][..],
        &fingerprint.to_be_bytes(),
        &[pick(rng, &[0, 1, 2, 254, 255])],
        &random_bytes(rng, 4),
    ]
    .concat();
    let mut wire = Vec::new();
    Frame {
        nack,
        next_hop_face: rng.chance(0.05).then(|| 255 + rng.below(10)),
        congestion_mark: pick(rng, &[0, 0, 0, u64::MAX]),
        label: rng.chance(0.8).then_some(&label),
        ..Frame::bare(&packet)
    }
    .encode(TAG_HEADER, &mut wire);
    wire
}

#[test]
fn no_traffic_breaks_a_forwarder_under_any_scheme_or_policy() {
    let rng = &mut Rng::new(3);
    let vectors: Vec<_> = vectors().into_iter().map(|(_, wire)| wire).collect();
    let mut hits = 0;
    for round in 0..3000 {
        let mut script = vec![rng.bits() as u8, rng.bits() as u8];
        let fingerprint = fuzz::fingerprint(script[0]);
        let is_short = round < 300;
        let frame_count = if is_short { 20 } else { 300 };
        for _ in 0..frame_count {
            let control = rng.below(8) as u8 | pick(rng, &[0, 0, 0, 0, 0, 8, 40, 96]);
            script.push(if rng.chance(0.004) {
                pick(rng, &[254, 255])
            } else {
                control
            });
            script.extend(random_frame(rng, fingerprint, &vectors));
        }
        if is_short {
            seed_fuzzer(&round.to_string(), &script);
        }
        hits += fuzz::forwarder(&script) + fuzz::forwarder(&damaged(rng, script));
    }
    assert!(
        hits > 10_000,
        "with {hits} hits, the stores were hardly tried"
    );
}
