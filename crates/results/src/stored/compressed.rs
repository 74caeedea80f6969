//! JSON that is compressed by zstd, with a checksum. Runs and shard indexes are stored this way.

use serde::Serialize;
use serde::de::DeserializeOwned;
use std::io::{self, Write};

const LEVEL: i32 = 3;

pub(super) fn compress(value: &impl Serialize) -> io::Result<Vec<u8>> {
    let mut encoder = zstd::Encoder::new(Vec::new(), LEVEL)?;
    encoder.include_checksum(true)?;
    encoder.write_all(&serde_json::to_vec(value)?)?;
    encoder.finish()
}

/// `None` if the bytes are damaged, or hold something else.
pub(super) fn decompress<T: DeserializeOwned>(bytes: &[u8]) -> Option<T> {
    let json = String::from_utf8(zstd::decode_all(bytes).ok()?).ok()?;
    serde_json::from_str(&json).ok()
}
