//! Type-length-value (TLV) encoding, from which all NDN packets are built.
//!
//! The type and the length are variable-length numbers. A value below 253 takes one byte. A larger
//! one takes the byte 253, 254 or 255, followed by 2, 4 or 8 bytes in network order.

use super::{Malformed, Result, require};

/// The error for input that ends inside an element.
pub(crate) const CUT_OFF: Malformed = Malformed("an element runs past the end");

/// One decoded TLV element.
#[derive(Clone, Copy, Debug)]
pub struct Element<'a> {
    /// Its type.
    pub kind: u64,
    /// Its value.
    pub value: &'a [u8],
    /// The whole element, including its type and length.
    pub wire: &'a [u8],
}

/// Removes a variable-length number from the front of `bytes`.
#[inline]
fn take_var_number(bytes: &mut &[u8]) -> Result<u64> {
    let (width, min_value) = match *bytes.split_off_first().ok_or(CUT_OFF)? {
        253 => (2, 253),
        254 => (4, 1 << 16),
        255 => (8, 1 << 32),
        small => return Ok(small.into()),
    };
    let value = number(bytes.split_off(..width).ok_or(CUT_OFF)?)?;
    require(
        value >= min_value,
        "a type or length is not in its shortest form",
    )?;
    Ok(value)
}

/// Removes a type and a length from the front of `bytes`.
#[inline]
pub(crate) fn take_header(bytes: &mut &[u8]) -> Result<(u64, u64)> {
    let kind = take_var_number(bytes)?;
    require(
        (1..=u32::MAX.into()).contains(&kind),
        "a type is out of range",
    )?;
    Ok((kind, take_var_number(bytes)?))
}

/// Removes one element from the front of `bytes`.
#[inline]
pub fn take<'a>(bytes: &mut &'a [u8]) -> Result<Element<'a>> {
    let start = *bytes;
    let (kind, length) = take_header(bytes)?;
    let value = usize::try_from(length)
        .ok()
        .and_then(|length| bytes.split_off(..length))
        .ok_or(CUT_OFF)?;
    Ok(Element {
        kind,
        value,
        wire: &start[..start.len() - bytes.len()],
    })
}

/// Checks that `bytes` is exactly one element of type `kind`, and returns its value.
#[inline]
pub fn only(mut bytes: &[u8], kind: u64) -> Result<&[u8]> {
    let element = take(&mut bytes)?;
    require(element.kind == kind, "an element is of the wrong type")?;
    require(bytes.is_empty(), "bytes follow the element")?;
    Ok(element.value)
}

/// The elements of `bytes`, up to the first that is malformed.
#[inline]
pub fn elements(mut bytes: &[u8]) -> impl Iterator<Item = Element<'_>> {
    std::iter::from_fn(move || take(&mut bytes).ok())
}

/// Whether a packet with an unknown element of this type must be rejected.
#[inline]
pub(crate) fn is_critical(kind: u64) -> bool {
    kind <= 31 || kind % 2 == 1
}

/// Finds the optional elements of the types `kinds`, which must appear in that order.
///
/// An unknown or misplaced element is skipped, unless its type is critical.
#[inline]
pub(crate) fn fields<const N: usize>(
    mut bytes: &[u8],
    kinds: [u64; N],
) -> Result<[Option<Element<'_>>; N]> {
    let mut found = [None; N];
    let mut next = 0;
    while !bytes.is_empty() {
        let element = take(&mut bytes)?;
        match kinds[next..].iter().position(|&kind| kind == element.kind) {
            Some(skipped) => {
                found[next + skipped] = Some(element);
                next += skipped + 1;
            }
            None => {
                require(
                    !is_critical(element.kind),
                    "a critical element is unknown or out of order",
                )?;
            }
        }
    }
    Ok(found)
}

/// Decodes a value as a non-negative integer.
#[inline]
pub fn number(value: &[u8]) -> Result<u64> {
    require(
        matches!(value.len(), 1 | 2 | 4 | 8),
        "an integer is not 1, 2, 4 or 8 bytes",
    )?;
    Ok(value
        .iter()
        .fold(0, |sum, &byte| sum << 8 | u64::from(byte)))
}

#[inline]
pub(crate) fn optional_number(element: Option<Element>) -> Result<Option<u64>> {
    element.map(|element| number(element.value)).transpose()
}

/// The encoded size of an element whose value has `length` bytes.
#[inline]
pub(crate) fn size(kind: u64, length: usize) -> usize {
    let var_number_size = |value| {
        if value < 253 {
            1
        } else {
            1 + width(value).max(2)
        }
    };
    var_number_size(kind) + var_number_size(length as u64) + length
}

/// The fewest of 1, 2, 4 or 8 bytes that hold `value`.
#[inline]
fn width(value: u64) -> usize {
    (8 - (value | 1).leading_zeros() as usize / 8).next_power_of_two()
}

/// Appends TLV elements to a buffer.
pub trait Put {
    /// Appends a type and a length. The caller appends the value.
    fn put_header(&mut self, kind: u64, length: usize);

    /// Appends an element.
    fn put(&mut self, kind: u64, value: &[u8]);

    /// Appends an element that holds an integer.
    fn put_number(&mut self, kind: u64, value: u64) {
        self.put(kind, &value.to_be_bytes()[8 - width(value)..]);
    }

    /// Appends an element whose value `fill` writes.
    fn put_nested(&mut self, kind: u64, fill: impl FnOnce(&mut Vec<u8>)) {
        let mut value = Vec::new();
        fill(&mut value);
        self.put(kind, &value);
    }
}

impl Put for Vec<u8> {
    #[inline]
    fn put_header(&mut self, kind: u64, length: usize) {
        for value in [kind, length as u64] {
            if value < 253 {
                self.push(value as u8);
            } else {
                let width = width(value).max(2);
                self.push(252 + width.ilog2() as u8);
                self.extend(&value.to_be_bytes()[8 - width..]);
            }
        }
    }

    #[inline]
    fn put(&mut self, kind: u64, value: &[u8]) {
        self.put_header(kind, value.len());
        self.extend_from_slice(value);
    }
}
