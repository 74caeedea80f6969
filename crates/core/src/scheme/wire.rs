//! The encoding of tags and control messages, which live routers send each other. The simulators
//! pass them as Rust values.

use crate::{Item, NodeId};

/// A value that can be encoded as bytes and sent over a real link.
///
/// Tags and messages must implement it, usually through the [`wire!`](crate::wire) macro. The
/// encoding is not self-describing: [`take`](Self::take) must read exactly what [`put`](Self::put)
/// wrote, in the same order.
pub trait Wire: Sized {
    /// Appends the value's encoding to `out`.
    fn put(&self, out: &mut Writer);

    /// Decodes a value from the front of `input`. Returns `None` if the input is too short or
    /// invalid.
    ///
    /// The bytes come from another machine. This method must not panic on any input, and should
    /// reject every value that would make a hook panic or run for long.
    fn take(input: &mut Reader) -> Option<Self>;
}

/// The output of [`Wire::put`].
#[derive(Default)]
#[non_exhaustive]
pub struct Writer {
    /// The encoding of everything except [`Item`]s.
    pub bytes: Vec<u8>,
    /// The items, in the order of writing. The driver encodes them itself, as NDN names. A message
    /// may contain items, but a tag may not.
    pub items: Vec<Item>,
}

/// The input of [`Wire::take`]: the part of a [`Writer`]'s contents that has not been read yet.
pub struct Reader<'a> {
    bytes: &'a [u8],
    items: &'a [Item],
}

impl<'a> Reader<'a> {
    /// Starts to read from the beginning of `bytes` and `items`.
    #[doc(hidden)]
    #[inline]
    pub fn new(bytes: &'a [u8], items: &'a [Item]) -> Self {
        Self { bytes, items }
    }

    /// Consumes the next `count` bytes. Returns `None` if fewer remain.
    #[inline]
    pub fn bytes(&mut self, count: usize) -> Option<&'a [u8]> {
        self.bytes.split_off(..count)
    }

    /// Returns the bytes that have not been read.
    #[doc(hidden)]
    #[inline]
    pub fn rest(self) -> &'a [u8] {
        self.bytes
    }

    /// Decodes the last value. Returns `None` if any bytes or items are left over.
    #[doc(hidden)]
    #[inline]
    pub fn finish<T: Wire>(mut self) -> Option<T> {
        T::take(&mut self).filter(|_| self.bytes.is_empty() && self.items.is_empty())
    }
}

/// Implements [`Wire`] for a struct or an enum, from a list of its fields.
///
/// The fields are encoded in the order listed, and each must implement [`Wire`]. For a struct, an
/// optional `if` clause gives a condition that a decoded value must meet. For an enum, each variant
/// is given a one-byte code.
///
/// ```
/// # use hopcache_core::{NodeId, wire};
/// struct Tag { chosen: Option<NodeId>, hops: u32 }
/// wire!(struct Tag { chosen, hops } if hops < 256);
///
/// enum Note { Hello, Load(f64) }
/// wire!(enum Note { 0 => Hello, 1 => Load(load) });
/// ```
#[macro_export]
macro_rules! wire {
    (struct $name:ident $fields:tt $(if $test:expr)?) => {
        $crate::wire!(@struct $name $fields $fields $($test)?);
    };

    // The `@struct` rules are internal. They get the fields twice: as a pattern that builds or
    // destructures the struct, and as a list of names to iterate over.
    (@struct $name:ident $fields:tt ($($field:ident),*) $($test:expr)?) => {
        $crate::wire!(@struct $name $fields { $($field),* } $($test)?);
    };
    (@struct $name:ident $fields:tt { $($field:ident),* } $($test:expr)?) => {
        impl $crate::scheme::Wire for $name {
            fn put(&self, out: &mut $crate::scheme::Writer) {
                let Self $fields = self;
                $($crate::scheme::Wire::put($field, out);)*
            }

            fn take(input: &mut $crate::scheme::Reader) -> Option<Self> {
                $(let $field = $crate::scheme::Wire::take(input)?;)*
                let value = Self $fields;
                $(
                    #[allow(unused_variables)]
                    let Self $fields = value;
                    if !$test {
                        return None;
                    }
                )?
                Some(value)
            }
        }
    };
    (enum $name:ident { $($code:literal => $variant:ident $(($($field:ident),*))?),* $(,)? }) => {
        impl $crate::scheme::Wire for $name {
            fn put(&self, out: &mut $crate::scheme::Writer) {
                match self {
                    $(Self::$variant $(($($field),*))? => {
                        out.bytes.push($code);
                        $($($crate::scheme::Wire::put($field, out);)*)?
                    })*
                }
            }

            fn take(input: &mut $crate::scheme::Reader) -> Option<Self> {
                match input.bytes(1)? {
                    $([$code] => {
                        $($(let $field = $crate::scheme::Wire::take(input)?;)*)?
                        Some(Self::$variant $(($($field),*))?)
                    })*
                    _ => None,
                }
            }
        }
    };
}

/// Unsigned LEB128: seven bits in each byte, the lowest first. The top bit of a byte is set if more
/// bytes follow.
impl Wire for u64 {
    #[inline]
    fn put(&self, out: &mut Writer) {
        let mut remaining = *self;
        while remaining >= 0x80 {
            out.bytes.push(remaining as u8 | 0x80);
            remaining >>= 7;
        }
        out.bytes.push(remaining as u8);
    }

    #[inline]
    fn take(input: &mut Reader) -> Option<Self> {
        let mut value = 0u128;

        // A `u64` takes at most ten bytes.
        for shift in (0..70).step_by(7) {
            let byte = input.bytes(1)?[0];
            value |= u128::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return value.try_into().ok();
            }
        }
        None
    }
}

/// Encoded as a `u64`. Decoding rejects values above 2³¹, so that a hook can increment a received
/// counter without overflow.
impl Wire for u32 {
    #[inline]
    fn put(&self, out: &mut Writer) {
        u64::from(*self).put(out);
    }

    #[inline]
    fn take(input: &mut Reader) -> Option<Self> {
        u64::take(input)
            .filter(|&value| value <= 1 << 31)
            .map(|value| value as u32)
    }
}

/// Encoded as a `u64`.
impl Wire for NodeId {
    fn put(&self, out: &mut Writer) {
        u64::from(self.0).put(out);
    }

    fn take(input: &mut Reader) -> Option<Self> {
        u64::take(input)?.try_into().ok().map(Self)
    }
}

/// Eight bytes, big-endian. Decoding rejects NaN, but accepts infinities.
impl Wire for f64 {
    fn put(&self, out: &mut Writer) {
        out.bytes.extend(self.to_be_bytes());
    }

    fn take(input: &mut Reader) -> Option<Self> {
        let value = Self::from_be_bytes(input.bytes(8)?.try_into().ok()?);
        (!value.is_nan()).then_some(value)
    }
}

/// One byte, 0 or 1.
impl Wire for bool {
    #[inline]
    fn put(&self, out: &mut Writer) {
        out.bytes.push((*self).into());
    }

    #[inline]
    fn take(input: &mut Reader) -> Option<Self> {
        match input.bytes(1)? {
            [0] => Some(false),
            [1] => Some(true),
            _ => None,
        }
    }
}

impl Wire for () {
    fn put(&self, _: &mut Writer) {}

    fn take(_: &mut Reader) -> Option<Self> {
        Some(())
    }
}

/// Goes into [`Writer::items`], and is allowed only in a message.
impl Wire for Item {
    fn put(&self, out: &mut Writer) {
        out.items.push(*self);
    }

    fn take(input: &mut Reader) -> Option<Self> {
        input.items.split_off_first().copied()
    }
}

/// A `bool`, followed by the value if there is one.
impl<T: Wire> Wire for Option<T> {
    fn put(&self, out: &mut Writer) {
        self.is_some().put(out);
        if let Some(value) = self {
            value.put(out);
        }
    }

    fn take(input: &mut Reader) -> Option<Self> {
        if bool::take(input)? {
            T::take(input).map(Some)
        } else {
            Some(None)
        }
    }
}

impl<A: Wire, B: Wire> Wire for (A, B) {
    fn put(&self, out: &mut Writer) {
        self.0.put(out);
        self.1.put(out);
    }

    fn take(input: &mut Reader) -> Option<Self> {
        Some((A::take(input)?, B::take(input)?))
    }
}

/// The length as a `u64`, followed by the elements.
impl<T: Wire> Wire for Vec<T> {
    fn put(&self, out: &mut Writer) {
        (self.len() as u64).put(out);
        for value in self {
            value.put(out);
        }
    }

    fn take(input: &mut Reader) -> Option<Self> {
        // A forged length must not cause more work than the input could justify.
        let max_length = (input.bytes.len() + input.items.len()) as u64;
        let length = u64::take(input).filter(|&length| length <= max_length)?;
        (0..length).map(|_| T::take(input)).collect()
    }
}

impl<T: Wire> Wire for std::sync::Arc<T> {
    fn put(&self, out: &mut Writer) {
        T::put(self, out);
    }

    fn take(input: &mut Reader) -> Option<Self> {
        T::take(input).map(Self::new)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_round_trip_and_truncated_input_is_rejected() {
        type Value = Vec<(Option<NodeId>, (f64, (Item, u64)))>;
        let item = Item::new(7, 9, NodeId(1));
        let value: Value = vec![
            (Some(NodeId(u32::MAX)), (-0.5, (item, u64::MAX))),
            (None, (1e300, (item, 128))),
        ];
        let mut out = Writer::default();
        value.put(&mut out);
        assert_eq!(Reader::new(&out.bytes, &out.items).finish(), Some(value));
        for length in 0..out.bytes.len() {
            assert_eq!(
                Reader::new(&out.bytes[..length], &out.items).finish::<Value>(),
                None
            );
        }
    }

    #[test]
    fn oversized_counters_nan_and_forged_lengths_are_rejected() {
        assert_eq!(
            Reader::new(&[0xff, 0xff, 0xff, 0xff, 0x0f], &[]).finish::<u32>(),
            None
        );
        assert_eq!(
            Reader::new(&f64::NAN.to_be_bytes(), &[]).finish::<f64>(),
            None
        );
        assert_eq!(
            Reader::new(&[0xff, 0xff, 0xff, 0x7f], &[]).finish::<Vec<()>>(),
            None
        );
    }
}
