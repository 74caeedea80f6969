//! The tag, which takes three bytes. Its numbers are short floats: an exponent, and a few bits of
//! mantissa. Such codes sort as their values do.

use crate::scheme::{Reader, Wire, Writer};

/// A code with `MANTISSA` bits of mantissa, for values from 2^`MIN` up.
pub struct ShortFloat<const MANTISSA: u32, const MIN: i32, const BITS: u32>;

impl<const MANTISSA: u32, const MIN: i32, const BITS: u32> ShortFloat<MANTISSA, MIN, BITS> {
    const SHIFT: u32 = f32::MANTISSA_DIGITS - 1 - MANTISSA;
    const OFFSET: u32 = ((127 + MIN) as u32) << MANTISSA;

    /// Rounds to the nearest code.
    #[inline]
    pub fn encode(value: f32) -> u16 {
        let rounded = (value.max(0.0).to_bits() + (1 << (Self::SHIFT - 1))) >> Self::SHIFT;
        rounded.saturating_sub(Self::OFFSET).min((1 << BITS) - 1) as u16
    }

    #[inline]
    pub fn decode(code: u16) -> f32 {
        f32::from_bits((u32::from(code) + Self::OFFSET) << Self::SHIFT)
    }
}

// Delays are in milliseconds, from 2⁻¹⁴ to 2¹⁸. Rates are in requests a second, from 2⁻³² to 2³².
type Distance = ShortFloat<4, -14, 9>;
type Extra = ShortFloat<2, -14, 7>;
type Delay = ShortFloat<6, -14, 11>;
type Rate = ShortFloat<5, -32, 11>;

/// Lifetimes are in seconds, from 2⁻¹⁰ to 2²².
pub type Lifetime = ShortFloat<11, -10, 16>;
/// Prices are from 2⁻⁶⁴ to 2⁶⁴.
pub type Price = ShortFloat<2, -64, 9>;

/// The most links between a router and a holder that it lists.
pub const MAX_HOPS: u8 = 31;
/// After this many detours have found no copy, a request goes to the origin.
pub const MAX_FAILURES: u8 = 3;

/// How far a copy is: its rounded delay, and then its hops. It falls with each link toward that copy,
/// even where the delay is too small to change its code.
pub type Remoteness = u16;

pub fn remoteness(delay_ms: f32, hops: u8) -> Remoteness {
    Distance::encode(delay_ms) << 5 | u16::from(hops)
}

/// The tag of a request.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct RequestTag {
    /// How far the previous router is from the copy to which it has sent the request. It is 0 if the
    /// request is heading for the origin.
    pub promise: Remoteness,
    /// How much longer the way to the next-best copy is. It is 0 until a router has chosen a copy.
    extra: u8,
    /// How many detours have found no copy.
    pub failures: u8,
}

impl RequestTag {
    pub fn extra_ms(self) -> Option<f32> {
        (self.extra > 0).then(|| Extra::decode(self.extra.into()))
    }

    pub fn set_extra_ms(&mut self, extra_ms: f32) {
        self.extra = Extra::encode(extra_ms).max(1) as u8;
    }

    /// Ends a detour that has found no copy.
    pub fn fail(&mut self) {
        *self = Self {
            failures: MAX_FAILURES.min(self.failures + 1),
            ..Self::default()
        };
    }
}

/// The tag of Data.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct DataTag {
    /// The delay since the last router that has a copy, or since the origin.
    delay: u16,
    /// 0 if a cache on the Data's way has a copy, 1 if the rate is unknown, and otherwise the item's
    /// rate at its origin.
    whole_rate: u16,
    /// Whether the Data retraces the routes to the origin, so that its delay is that of the origin.
    pub is_on_route: bool,
}

impl DataTag {
    pub const FROM_CACHE: Self = Self {
        delay: 0,
        whole_rate: 0,
        is_on_route: false,
    };

    /// `whole_rate` is in requests a second.
    pub fn from_origin(whole_rate: Option<f32>, is_on_route: bool) -> Self {
        Self {
            delay: 0,
            whole_rate: whole_rate.map_or(1, |rate| Rate::encode(rate).max(2)),
            is_on_route,
        }
    }

    /// For Data from an origin, which a router has to value by the rate that it has seen itself.
    pub fn without_rate(self) -> Self {
        Self {
            whole_rate: 1,
            ..self
        }
    }

    pub fn is_from_cache(self) -> bool {
        self.whole_rate == 0
    }

    pub fn whole_rate(self) -> Option<f32> {
        (self.whole_rate > 1).then(|| Rate::decode(self.whole_rate))
    }

    /// Adds a link's delay, and returns the sum.
    #[inline]
    pub fn add_delay(&mut self, link_ms: f32) -> f32 {
        let sum = Delay::decode(self.delay) + link_ms;
        self.delay = Delay::encode(sum);
        sum
    }
}

/// An origin returns the request's tag unchanged, which is how the next router knows it for an origin.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RelayTag {
    Request(RequestTag),
    Data(DataTag),
}

impl RelayTag {
    /// Only a faulty peer puts Data's tag on a request.
    #[inline]
    pub fn of_request(self) -> RequestTag {
        match self {
            Self::Request(tag) => tag,
            Self::Data(_) => RequestTag::default(),
        }
    }
}

impl Default for RelayTag {
    fn default() -> Self {
        Self::Request(RequestTag::default())
    }
}

/// From the highest of the 24 bits, a request has 0, `promise`, `extra` and `failures`. Data has 1,
/// `delay`, `whole_rate` and `is_on_route`.
impl Wire for RelayTag {
    fn put(&self, out: &mut Writer) {
        let bits = match *self {
            Self::Request(tag) => {
                u32::from(tag.promise) << 9 | u32::from(tag.extra) << 2 | u32::from(tag.failures)
            }
            Self::Data(tag) => {
                1 << 23
                    | u32::from(tag.delay) << 12
                    | u32::from(tag.whole_rate) << 1
                    | u32::from(tag.is_on_route)
            }
        };
        out.bytes.extend(&bits.to_be_bytes()[1..]);
    }

    fn take(input: &mut Reader) -> Option<Self> {
        let bits = (input.bytes(3)?.iter()).fold(0, |bits, &byte| bits << 8 | u32::from(byte));
        let field = |lowest: u32, width: u32| (bits >> lowest & ((1 << width) - 1)) as u16;
        Some(match field(23, 1) {
            0 => Self::Request(RequestTag {
                promise: field(9, 14),
                extra: field(2, 7) as u8,
                failures: field(0, 2) as u8,
            }),
            _ => Self::Data(DataTag {
                delay: field(12, 11),
                whole_rate: field(1, 11),
                is_on_route: field(0, 1) == 1,
            }),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_three_bytes_are_a_tag_that_is_written_as_it_was_read() {
        for bits in (0..1_u32 << 24).step_by(251) {
            let bytes = &bits.to_be_bytes()[1..];
            let tag: RelayTag = Reader::new(bytes, &[]).finish().unwrap();
            let mut out = Writer::default();
            tag.put(&mut out);
            assert_eq!(out.bytes, bytes);
        }
    }

    #[test]
    fn short_floats_sort_round_and_saturate() {
        for code in 1..1 << 11 {
            assert!(Delay::decode(code - 1) < Delay::decode(code));
            assert_eq!(Delay::encode(Delay::decode(code) * 0.998), code);
        }
        assert_eq!(
            [0.0, 1.0, 1e30, f32::INFINITY].map(Distance::encode),
            [0, 14 << 4, 511, 511]
        );
    }

    #[test]
    fn a_hop_makes_a_copy_more_remote_even_if_it_adds_no_delay() {
        for delay_ms in [0.0, 0.001, 34.0, 2.6e5] {
            assert!(remoteness(delay_ms, 0) < remoteness(delay_ms, 1));
            assert!(remoteness(delay_ms, MAX_HOPS) < 1 << 14);
        }
    }
}
