//! Cuts a stream into frames.

use super::{MOST_FRAME_BYTES, Malformed, Result, require, tlv};

/// An element that claims to be longer is taken for garbage, and not for an oversized packet.
const MOST_SKIPPED: u64 = 1 << 20;

#[derive(Debug, PartialEq)]
pub(crate) enum Piece<'a> {
    Frame(&'a [u8]),
    /// Its bytes are skipped.
    Oversized,
}

/// It never holds more than one frame.
#[derive(Default)]
pub(crate) struct Framer {
    begun: Vec<u8>,
    to_skip: usize,
}

/// The length of the first element, if its header is whole.
#[inline]
fn length(bytes: &[u8]) -> Result<Option<usize>> {
    let mut rest = bytes;
    match tlv::take_header(&mut rest) {
        Ok((_, length)) => {
            require(length <= MOST_SKIPPED, Framer::TOO_LONG.0)?;
            Ok(Some(bytes.len() - rest.len() + length as usize))
        }
        Err(tlv::CUT_OFF) => Ok(None),
        Err(fault) => Err(fault),
    }
}

impl Framer {
    pub const TOO_LONG: Malformed = Malformed("an element claims over 1 MiB");

    /// Whether it is in the middle of a frame.
    pub fn has_begun(&self) -> bool {
        !self.begun.is_empty()
    }

    /// Hands over each frame that these bytes complete. After an error the stream cannot be followed.
    #[inline]
    pub fn feed(&mut self, mut bytes: &[u8], mut each: impl FnMut(Piece)) -> Result<()> {
        while !bytes.is_empty() {
            if self.to_skip > 0 {
                let skipped = self.to_skip.min(bytes.len());
                (self.to_skip, bytes) = (self.to_skip - skipped, &bytes[skipped..]);
                continue;
            }
            if !self.has_begun()
                && let Some(frame) = length(bytes)?
                    .filter(|&all| all <= MOST_FRAME_BYTES)
                    .and_then(|all| bytes.split_off(..all))
            {
                each(Piece::Frame(frame));
                continue;
            }
            let wanted = length(&self.begun)?
                .map_or(1, |all| all - self.begun.len())
                .min(bytes.len());
            self.begun
                .extend(bytes.split_off(..wanted).unwrap_or_default());
            match length(&self.begun)? {
                Some(all) if all > MOST_FRAME_BYTES => {
                    self.to_skip = all - self.begun.len();
                    each(Piece::Oversized);
                }
                Some(all) if all == self.begun.len() => each(Piece::Frame(&self.begun)),
                _ => continue,
            }
            self.begun.clear();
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
            let (mut stream, mut expected, mut found) = (Vec::new(), Vec::new(), Vec::new());
            for _ in 0..20 {
                let (length, start) = (
                    [0, 1, 252, 253, 9196, 9197, 70_000][rng.below(7) as usize],
                    stream.len(),
                );
                stream.put(
                    [5, 100, 956][rng.below(3) as usize],
                    &vec![rng.bits() as u8; length],
                );
                expected.push(
                    Some(stream[start..].to_vec()).filter(|frame| frame.len() <= MOST_FRAME_BYTES),
                );
            }
            let (mut framer, mut rest) = (Framer::default(), &stream[..]);
            while !rest.is_empty() {
                let most = 1 << rng.below(16);
                let read = rest
                    .split_off(..rest.len().min(1 + rng.below(most) as usize))
                    .unwrap();
                let keep = |piece: Piece| {
                    found.push(if let Piece::Frame(frame) = piece {
                        Some(frame.to_vec())
                    } else {
                        None
                    })
                };
                framer.feed(read, keep).unwrap();
            }
            assert!(found == expected && !framer.has_begun());
        }
    }
}
