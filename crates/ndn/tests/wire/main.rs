//! Tests of the packet decoder against known packets.
//!
//! `vectors.jsonl` holds packets that python-ndn 0.5.2 encoded, and others assembled from the
//! specification. Each has the fields that a decoder should find, or says that it must be rejected.

mod commands;
mod properties;

use hopcache_ndn::wire::{Data, Frame, Interest, Name, NameBuf, Result, TAG_HEADER};
use serde_json::{Value, json};

const LP_PACKET: u8 = 100;

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Each test vector and its packet's bytes.
fn vectors() -> Vec<(Value, Vec<u8>)> {
    let vector = |line| {
        let vector: Value = serde_json::from_str(line).unwrap();
        let digits = vector["hex"].as_str().unwrap();
        let bytes = (0..digits.len())
            .step_by(2)
            .map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap())
            .collect();
        (vector, bytes)
    };
    include_str!("vectors.jsonl").lines().map(vector).collect()
}

fn components(name: Name) -> Value {
    name.components()
        .map(|part| json!([part.kind, hex(part.value)]))
        .collect()
}

/// The fields of an Interest or Data packet, in the layout of `vectors.jsonl`.
fn describe_packet(wire: &[u8]) -> Result<Value> {
    if u64::from(wire[0]) == Data::TYPE {
        let data = Data::decode(wire)?;
        let digest = data
            .full_name()
            .as_name()
            .components()
            .last()
            .map(|last| hex(last.value));
        return Ok(json!({
            "type": "data", "name": data.name.to_string(), "components": components(data.name),
            "freshness_ms": data.freshness_ms, "content": data.content.map(hex), "implicit_digest": digest,
        }));
    }
    let interest = Interest::decode(wire)?;
    Ok(json!({
        "type": "interest", "name": interest.name.to_string(), "components": components(interest.name),
        "can_be_prefix": interest.can_be_prefix, "must_be_fresh": interest.must_be_fresh,
        "forwarding_hint": interest.hints().map(|hint| hint.to_string()).collect::<Value>(),
        "nonce": interest.nonce.map(|nonce| format!("{nonce:08x}")), "lifetime_ms": interest.lifetime_ms,
        "hop_limit": interest.hop_limit, "app_params": interest.parameters.map(hex),
    }))
}

/// The fields of a frame, in the layout of `vectors.jsonl`.
fn describe(wire: &[u8]) -> Result<Value> {
    let frame = Frame::decode(wire, TAG_HEADER)?;
    if wire[0] != LP_PACKET {
        return describe_packet(wire);
    }
    let fragment = Some(frame.packet).filter(|packet| !packet.is_empty());
    Ok(match frame.fragment {
        Some(part) => json!({
            "sequence": part.sequence, "frag_index": part.index, "frag_count": part.count, "fragment": fragment.map(hex),
        }),
        None => json!({
            "pit_token": frame.pit_token.map(hex), "nack_reason": frame.nack, "cache_policy": frame.no_cache.then_some(1),
            "fragment": fragment.map(hex), "inner": fragment.map(describe_packet).transpose()?,
        }),
    })
}

/// Checks each decoded field. The vector may have further fields that the decoder does not expose.
fn assert_fields_match(decoded: &Value, expected: &Value, id: &Value) {
    match decoded.as_object() {
        Some(fields) => {
            for (key, value) in fields {
                assert_fields_match(value, &expected[key], id);
            }
        }
        None => assert_eq!(decoded, expected, "{id}"),
    }
}

#[test]
fn every_vector_is_accepted_with_its_fields_or_rejected() {
    let vectors = vectors();
    for (vector, wire) in &vectors {
        let found = describe(wire);
        assert_eq!(
            found.is_ok(),
            vector["expect"] == "accept",
            "{}: {found:?}",
            vector["id"]
        );
        if let Ok(decoded) = &found {
            assert_fields_match(decoded, &vector["fields"], &vector["id"]);
        }
    }
    assert_eq!(vectors.len(), 36);
}

#[test]
fn what_the_specification_forbids_is_rejected() {
    let cases: [(&[u8], &str); 7] = [
        (b"\x05\xfd\x00\x05\x07\x03\x08\x01a", "shortest form"),
        (b"\x05\x07\xc8\x00\x07\x03\x08\x01a", "start with a name"),
        (b"\x05\x09\x07\x03\x08\x01a\x12\x00\x21\x00", "out of order"),
        (b"\x05\x05\x07\x03\x01\x01a", "32 bytes"),
        (b"\x05\x0a\x07\x03\x08\x01a\x0c\x03abc", "1, 2, 4 or 8"),
        (
            b"\x05\x07\x07\x03\x08\x01a\x24\x00",
            "digest of the parameters",
        ),
        (b"\x06\x05\x07\x03\x08\x01a", "no signature"),
    ];
    for (wire, why) in cases {
        let error = describe(wire).unwrap_err().0;
        assert!(error.contains(why), "{error}");
    }
    let ends_with_digest = NameBuf::parse("/a").unwrap().with(1, &[0; 32]);
    assert!(
        Data::decode(&Data::encode(
            ends_with_digest.as_name(),
            0,
            None,
            b"forged"
        ))
        .is_err()
    );
}

#[test]
fn names_are_read_from_their_text() {
    let read = |uri| {
        NameBuf::parse(uri)
            .map(|name| components(name.as_name()).to_string())
            .ok()
    };
    assert_eq!(read("/").unwrap(), "[]");
    assert_eq!(
        read("ndn:/a%2fb/.../seg=256/32=k/").unwrap(),
        r#"[[8,"612f62"],[8,""],[50,"0100"],[32,"6b"]]"#
    );
    for wrong in [
        "a",
        "/a//b",
        "/..",
        "/%2",
        "/%+2",
        "/x=1",
        "/0=a",
        "/70000=a",
        "/v=x",
        "/sha256digest=00",
    ] {
        assert_eq!(read(wrong), None, "{wrong}");
    }
}
