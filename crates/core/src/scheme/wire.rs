//! The bytes of tags and messages, for the live router.

use crate::{Item, NodeId};

/// A value that can cross a real link.
pub trait Wire: Sized {
    /// Appends it.
    fn put(&self, out: &mut Writer);

    /// Reads it back. The bytes are another machine's: refuse any value that a hook cannot take.
    fn take(input: &mut Reader) -> Option<Self>;
}

/// What values are written to.
#[derive(Default)]
#[non_exhaustive]
pub struct Writer {
    /// All but the items.
    pub bytes: Vec<u8>,
    /// The items, which a driver names in its own way. Only a message may have any.
    pub items: Vec<Item>,
}

/// What is left of a [`Writer`]'s contents.
pub struct Reader<'a> {
    bytes: &'a [u8],
    items: &'a [Item],
}

impl<'a> Reader<'a> {
    /// Starts at the beginning.
    #[doc(hidden)]
    #[inline]
    pub fn new(bytes: &'a [u8], items: &'a [Item]) -> Self {
        Self { bytes, items }
    }

    /// The next bytes, as they are.
    #[inline]
    pub fn bytes(&mut self, count: usize) -> Option<&'a [u8]> {
        self.bytes.split_off(..count)
    }

    /// The bytes not yet read.
    #[doc(hidden)]
    #[inline]
    pub fn rest(self) -> &'a [u8] {
        self.bytes
    }

    /// A value that must be the last.
    #[doc(hidden)]
    #[inline]
    pub fn finish<T: Wire>(mut self) -> Option<T> {
        T::take(&mut self).filter(|_| self.bytes.is_empty() && self.items.is_empty())
    }
}

/// Implements [`Wire`] for a struct or an enum, from a list of its fields. A struct may add a test
/// that a value from the wire must pass.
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

/// Seven bits in each byte, lowest first. The top bit says that more follow.
impl Wire for u64 {
    #[inline]
    fn put(&self, out: &mut Writer) {
        let mut left = *self;
        while left >= 0x80 {
            out.bytes.push(left as u8 | 0x80);
            left >>= 7;
        }
        out.bytes.push(left as u8);
    }

    #[inline]
    fn take(input: &mut Reader) -> Option<Self> {
        let mut value = 0u128;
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

/// At most 2^31, so that a hook may count on from it.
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

impl Wire for NodeId {
    fn put(&self, out: &mut Writer) {
        u64::from(self.0).put(out);
    }

    fn take(input: &mut Reader) -> Option<Self> {
        u64::take(input)?.try_into().ok().map(Self)
    }
}

/// Never NaN.
impl Wire for f64 {
    fn put(&self, out: &mut Writer) {
        out.bytes.extend(self.to_be_bytes());
    }

    fn take(input: &mut Reader) -> Option<Self> {
        Some(Self::from_be_bytes(input.bytes(8)?.try_into().ok()?)).filter(|value| !value.is_nan())
    }
}

impl Wire for bool {
    #[inline]
    fn put(&self, out: &mut Writer) {
        out.bytes.push((*self).into());
    }

    #[inline]
    fn take(input: &mut Reader) -> Option<Self> {
        input
            .bytes(1)
            .filter(|byte| byte[0] < 2)
            .map(|byte| byte[0] == 1)
    }
}

impl Wire for () {
    fn put(&self, _: &mut Writer) {}

    fn take(_: &mut Reader) -> Option<Self> {
        Some(())
    }
}

impl Wire for Item {
    fn put(&self, out: &mut Writer) {
        out.items.push(*self);
    }

    fn take(input: &mut Reader) -> Option<Self> {
        input.items.split_off_first().copied()
    }
}

impl<T: Wire> Wire for Option<T> {
    fn put(&self, out: &mut Writer) {
        self.is_some().put(out);
        self.iter().for_each(|value| value.put(out));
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

impl<T: Wire> Wire for Vec<T> {
    fn put(&self, out: &mut Writer) {
        (self.len() as u64).put(out);
        self.iter().for_each(|value| value.put(out));
    }

    fn take(input: &mut Reader) -> Option<Self> {
        let most = (input.bytes.len() + input.items.len()) as u64;
        (0..u64::take(input).filter(|&count| count <= most)?)
            .map(|_| T::take(input))
            .collect()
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
    fn values_come_back_and_no_shorter_bytes_do() {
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
    fn values_that_would_harm_a_hook_are_refused() {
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
