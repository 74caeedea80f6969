//! The SHA-256 of a file, by which maps are checked and a study's inputs are identified.

use sha2::{Digest as _, Sha256};
use std::io::{self, BufRead, BufReader, Read};

/// The length of a stream, and its SHA-256.
pub struct Digest {
    /// The length.
    pub bytes: u64,
    /// The SHA-256, in lower-case hexadecimal.
    pub hex: String,
}

/// Reads a stream to its end.
pub fn sha256(stream: impl Read) -> io::Result<Digest> {
    let mut reader = BufReader::with_capacity(1 << 16, stream);
    let mut hash = Sha256::new();
    let mut bytes = 0;
    while let block @ [_, ..] = reader.fill_buf()? {
        let length = block.len();
        hash.update(block);
        reader.consume(length);
        bytes += length as u64;
    }
    let hash = hash.finalize();
    let hex = hash.iter().map(|byte| format!("{byte:02x}")).collect();
    Ok(Digest { bytes, hex })
}
