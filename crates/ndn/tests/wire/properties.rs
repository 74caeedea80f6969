//! Seeded random input. The laws themselves are in `hopcache_ndn::fuzz`, which the fuzzer shares.

use crate::vectors;
use hopcache_core::Rng;
use hopcache_ndn::fuzz;
use hopcache_ndn::wire::{Data, Frame, Interest, NameBuf, TAG_HEADER, tlv};

fn pick<T: Clone>(rng: &mut Rng, from: &[T]) -> T {
    from[rng.below(from.len() as u64) as usize].clone()
}

fn bytes(rng: &mut Rng, most: u64) -> Vec<u8> {
    (0..rng.below(most + 1))
        .map(|_| pick(rng, &[0, 0, 0, 1, 1, 2, 3, 127, 128, 255]))
        .collect()
}

fn damaged(rng: &mut Rng, mut wire: Vec<u8>) -> Vec<u8> {
    for _ in 0..=rng.below(3) {
        let (at, byte) = (
            rng.below(wire.len() as u64) as usize,
            pick(rng, &[0, 1, 7, 8, 80, 100, 252, 253, 254, 255]),
        );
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
    let (vectors, rng, mut accepted) = (vectors(), &mut Rng::new(1), 0);
    for _ in 0..300_000 {
        let sound = vectors[rng.below(36) as usize].1.clone();
        let wire = damaged(rng, sound);
        fuzz::decoder(&wire);
        accepted += usize::from(Interest::decode(&wire).is_ok());
    }
    assert!(
        accepted > 5000,
        "only {accepted} reached the laws of Interests"
    );
}

#[test]
fn no_part_of_a_packet_is_a_packet() {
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
fn pieces_fit_the_link_and_add_up_to_the_packet() {
    let rng = &mut Rng::new(2);
    for _ in 0..2000 {
        let (packet, label, mtu) = (
            [&[6][..], &bytes(rng, 8799)].concat(),
            bytes(rng, 224),
            500 + rng.below(8301) as usize,
        );
        let frame = Frame {
            token: Some(&[7; 32]),
            label: Some(&label),
            ..Frame::of(&packet)
        };
        let (mut out, mut sequence) = (Vec::new(), u64::MAX - 3);
        frame.encode_in_parts(TAG_HEADER, mtu, &mut sequence, &mut out);
        assert!(tlv::elements(&out).all(|piece| piece.wire.len() <= mtu));
        let pieces: Vec<_> = tlv::elements(&out)
            .map(|piece| Frame::decode(piece.wire, TAG_HEADER).unwrap())
            .collect();
        assert_eq!(
            (pieces[0].token, pieces[0].label),
            (frame.token, frame.label)
        );
        assert!(pieces.iter().flat_map(|piece| piece.packet).eq(&packet));
    }
}

/// Interests, Data, Nacks and messages for a few names, with labels of the right scheme and random tags.
fn frame(rng: &mut Rng, fingerprint: u16, vectors: &[Vec<u8>]) -> Vec<u8> {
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
    let (nonce, lifetime) = (rng.below(30) as u32, pick(rng, &[0, 100, 4000, u64::MAX]));
    let (interest, mut purpose) = (
        Interest::encode(name.as_name(), nonce, lifetime),
        pick(rng, &[0, 0, 0, 1, 2, 8, 24]),
    );
    let data = Data::encode(name.as_name(), pick(rng, &[0, 1000, u64::MAX]), None, b"x");
    let (packet, nack) = match rng.below(20) {
        0..8 => (interest, None),
        8..14 => (data, None),
        14 => (interest, Some(150)),
        15 => return pick(rng, vectors),
        _ => {
            // From node 1 to the next cache upstream, with one item that is pushed.
            let named: Vec<_> = name
                .as_name()
                .components()
                .flat_map(|part| part.wire.to_vec())
                .collect();
            let (size, length) = (data.len() as u8, named.len() as u8);
            let value = [
                &[1, 0, 1, size, length][..],
                &named,
                &[1, 0, 9, size],
                &data,
                &bytes(rng, 2),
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
        &bytes(rng, 4),
    ]
    .concat();
    let mut wire = Vec::new();
    Frame {
        nack,
        label: rng.chance(0.8).then_some(&label),
        ..Frame::of(&packet)
    }
    .encode(TAG_HEADER, &mut wire);
    wire
}

#[test]
fn no_traffic_breaks_a_forwarder_under_any_scheme_or_policy() {
    let (rng, vectors): (_, Vec<_>) = (
        &mut Rng::new(3),
        vectors().into_iter().map(|vector| vector.1).collect(),
    );
    let corpus = std::env::var_os("HOPCACHE_FUZZ_CORPUS").map(std::path::PathBuf::from);
    let mut hits = 0;
    for round in 0..3000 {
        let mut script = vec![rng.bits() as u8, rng.bits() as u8];
        let fingerprint = fuzz::fingerprint(script[0]);
        for _ in 0..if round < 300 { 20 } else { 300 } {
            script.push(rng.below(8) as u8 | pick(rng, &[0, 0, 0, 0, 0, 8, 40, 96]));
            script.extend(frame(rng, fingerprint, &vectors));
        }
        if let Some(folder) = corpus.as_ref().filter(|_| round < 300) {
            std::fs::write(folder.join(round.to_string()), &script).unwrap();
        }
        hits += fuzz::forwarder(&script) + fuzz::forwarder(&damaged(rng, script));
    }
    assert!(
        hits > 10_000,
        "with {hits} hits, the stores were hardly tried"
    );
}
