//! Splits a byte stream into frames. Each frame is one TLV element, so its header gives its length.

use super::{MAX_FRAME_BYTES, Malformed, Result, require, tlv};

/// An element that claims to be longer than this is treated as garbage, which ends the stream.
const MAX_SKIPPED_BYTES: u64 = 1 << 20;

/// What the framer found next in the stream.
#[derive(Debug, PartialEq)]
pub(crate) enum Framed<'a> {
    Frame(&'a [u8]),
    /// A frame larger than [`MAX_FRAME_BYTES`]. Its bytes are skipped.
    Oversized,
}

/// The state of one stream between reads. It buffers at most one frame.
#[derive(Default)]
pub(crate) struct Framer {
    /// The start of a frame whose end has not arrived.
    partial: Vec<u8>,
    /// The bytes of an oversized frame that have yet to arrive.
    to_skip: usize,
}

/// The total length of the first element, or `None` if its header is incomplete.
#[inline]
fn frame_length(bytes: &[u8]) -> Result<Option<usize>> {
    let mut rest = bytes;
    match tlv::take_header(&mut rest) {
        Ok((_, length)) => {
            require(length <= MAX_SKIPPED_BYTES, Framer::TOO_LONG.0)?;
            Ok(Some(bytes.len() - rest.len() + length as usize))
        }
        Err(tlv::CUT_OFF) => Ok(None),
        Err(error) => Err(error),
    }
}

impl Framer {
    pub const TOO_LONG: Malformed = Malformed("an element claims over 1 MiB");

    /// Whether the stream so far ends inside a frame.
    pub fn has_partial_frame(&self) -> bool {
        !self.partial.is_empty()
    }

    /// Calls `on_frame` for each frame that `bytes` complete. After an error, frame boundaries are
    /// lost and the stream must be closed.
    #[inline]
    pub fn feed(&mut self, mut bytes: &[u8], mut on_frame: impl FnMut(Framed)) -> Result<()> {
        while !bytes.is_empty() {
            if self.to_skip > 0 {
                let skipped = self.to_skip.min(bytes.len());
                self.to_skip -= skipped;
                bytes = &bytes[skipped..];
                continue;
            }

            // A frame that arrives whole is passed on without being copied.
            if !self.has_partial_frame()
                && let Some(frame) = frame_length(bytes)?
                    .filter(|&total| total <= MAX_FRAME_BYTES)
                    .and_then(|total| bytes.split_off(..total))
            {
                on_frame(Framed::Frame(frame));
                continue;
            }

            // Until the header is complete the length is unknown, so take one byte at a time.
            let needed = frame_length(&self.partial)?
                .map_or(1, |total| total - self.partial.len())
                .min(bytes.len());
            self.partial
                .extend(bytes.split_off(..needed).unwrap_or_default());
            match frame_length(&self.partial)? {
                Some(total) if total > MAX_FRAME_BYTES => {
                    self.to_skip = total - self.partial.len();
                    on_frame(Framed::Oversized);
                }
                Some(total) if total == self.partial.len() => {
                    on_frame(Framed::Frame(&self.partial))
                }
                _ => continue,
            }
            self.partial.clear();
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::tlv::Put;
    use hopcache_core::Rng;

    #[test]
    fn frames_are_the_same_wherever_the_stream_is_cut() {
        let rng = &mut Rng::new(1);
        for _ in 0..300 {
            let mut stream = Vec::new();
            let mut expected = Vec::new();
            let mut found = Vec::new();
            for _ in 0..20 {
                let length = [0, 1, 252, 253, 9196, 9197, 70_000][rng.below(7) as usize];
                let start = stream.len();
                stream.put(
                    [5, 100, 956][rng.below(3) as usize],
                    &vec![rng.bits() as u8; length],
                );
                expected.push(
                    Some(stream[start..].to_vec()).filter(|frame| frame.len() <= MAX_FRAME_BYTES),
                );
            }

            let mut framer = Framer::default();
            let mut rest = &stream[..];
            while !rest.is_empty() {
                let max_read = 1 << rng.below(16);
                let read = rest
                    .split_off(..rest.len().min(1 + rng.below(max_read) as usize))
                    .unwrap();
                let keep = |framed: Framed| {
                    found.push(if let Framed::Frame(frame) = framed {
                        Some(frame.to_vec())
                    } else {
                        None
                    })
                };
                framer.feed(read, keep).unwrap();
            }
            assert!(found == expected && !framer.has_partial_frame());
        }
    }
}
