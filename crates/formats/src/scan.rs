//! Searches short texts, 16 bytes at a time.
//!
//! A line has many fields of a few bytes, and a call of `memchr` for each costs more than the search.
//! Here one pass gives a bit for each of 64 bytes, and the positions are read from those bits.

use wide::u8x16;

const WINDOW_BYTES: usize = 64;

/// The positions of the bytes that pass a test, in order.
pub(crate) struct Positions<'a, T> {
    bytes: &'a [u8],
    test: T,
    /// Where the current window starts.
    window: usize,
    /// A bit for each position in the window that is yet to be returned.
    found: u64,
}

/// Finds the bytes for which `test` sets its lane.
#[inline(always)]
pub(crate) fn positions<T: Fn(u8x16) -> u8x16>(bytes: &[u8], test: T) -> Positions<'_, T> {
    Positions {
        found: search_window(bytes, &test),
        bytes,
        test,
        window: 0,
    }
}

/// The test for one byte.
#[inline]
pub(crate) fn is(byte: u8) -> impl Fn(u8x16) -> u8x16 {
    move |lanes| lanes.simd_eq(u8x16::splat(byte))
}

/// The test for a space, or for a control character such as a tab or a line ending.
#[inline]
pub(crate) fn is_space_or_control(lanes: u8x16) -> u8x16 {
    lanes.min(u8x16::splat(b' ')).simd_eq(lanes)
}

#[inline(always)]
fn search_window(bytes: &[u8], test: &impl Fn(u8x16) -> u8x16) -> u64 {
    let search = |window: &[u8; WINDOW_BYTES]| {
        let parts = window.as_chunks().0.iter().rev();
        parts.fold(0, |found, &part| {
            found << 16 | u64::from(test(u8x16::from_array(part)).to_bitmask())
        })
    };
    if let Some(window) = bytes.first_chunk() {
        return search(window);
    }
    let mut padded = [0; WINDOW_BYTES];
    padded[..bytes.len()].copy_from_slice(bytes);
    search(&padded) & ((1 << bytes.len()) - 1)
}

impl<T: Fn(u8x16) -> u8x16> Iterator for Positions<'_, T> {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        while self.found == 0 {
            self.window += WINDOW_BYTES;
            self.found = search_window(self.bytes.get(self.window..)?, &self.test);
        }
        let position = self.window + self.found.trailing_zeros() as usize;
        self.found &= self.found - 1;
        Some(position)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_position_is_found_at_every_length() {
        for length in 0..200 {
            for (wanted, step) in [(b',', 1), (b',', 7), (0, 3), (b',', 70)] {
                let byte = |index| if index % step == 0 { wanted } else { b'a' };
                let text: Vec<u8> = (0..length).map(byte).collect();
                assert!(positions(&text, is(wanted)).eq((0..length).step_by(step)));
            }
        }
    }
}
