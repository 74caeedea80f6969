//! The label: what one hopcache router tells the next about a packet, including the scheme's tag.
//!
//! It travels in an NDNLPv2 header that other forwarders ignore. `docs/router-wire.md` specifies
//! its encoding.

use hopcache_core::NodeId;
use hopcache_core::scheme::{Reader, Wire, Writer};

/// The size of the longest label, which leaves at least 200 bytes for the tag.
const MAX_LABEL_BYTES: usize = 224;
/// The most that the fields before the tag can take.
const MAX_HEADER_BYTES: usize = 18;

// The first byte holds the purpose in its low three bits, and these flags.
const HAS_TARGET: u8 = 0x08;
const HAS_LEG: u8 = 0x10;
const HAS_TIME: u8 = 0x20;

/// What a frame is for. The order of the variants gives their codes on the wire.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Purpose {
    /// A client's Interest, or any Data.
    #[default]
    Request,
    /// An Interest that a neighbour must either serve from its cache or refuse. It is not
    /// forwarded.
    Ask,
    /// An Interest that a router sent to fill its own cache. Schemes on the path do not see it.
    Prefetch,
    /// The frame carries a scheme's message in place of an NDN packet.
    Message,
    /// The frame has no packet, and the tag is the sender's name.
    Greeting,
}

/// Where an Interest is going, and why.
///
/// Steering is part of a PIT entry's identity. A steered Interest can therefore pass a router
/// twice, without being aggregated with itself or mistaken for a loop.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Steering {
    pub purpose: Purpose,
    /// The router that a scheme has sent the Interest toward. With `None`, it follows the FIB.
    pub target: Option<NodeId>,
    /// How many times the Interest has changed course.
    pub leg: u8,
}

impl Steering {
    /// Steering with no target.
    pub fn for_purpose(purpose: Purpose) -> Self {
        Self {
            purpose,
            ..Self::default()
        }
    }

    /// The steering of an Interest that gives up on its target, and follows the FIB from here.
    pub fn without_target(self) -> Self {
        Self {
            target: None,
            leg: self.leg.saturating_add(1),
            ..self
        }
    }
}

/// A decoded label.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Label<'a> {
    pub steering: Steering,
    /// The fingerprint of the sender's scheme, or 0 if the sender runs none.
    pub scheme: u16,
    /// The links that an Interest has crossed, this one included.
    pub hops: u8,
    /// In an emulation, the workload's time in seconds.
    pub time: Option<f64>,
    /// The scheme's encoded tag.
    pub tag: &'a [u8],
}

impl<'a> Label<'a> {
    pub fn decode(bytes: &'a [u8]) -> Option<Self> {
        use Purpose::*;
        if bytes.len() > MAX_LABEL_BYTES {
            return None;
        }
        let (&[flags, scheme_high, scheme_low, hops], rest) = bytes.split_first_chunk()?;
        let purpose_code = flags & !(HAS_TARGET | HAS_LEG | HAS_TIME);
        let purpose =
            *[Request, Ask, Prefetch, Message, Greeting].get(usize::from(purpose_code))?;

        let mut input = Reader::new(rest, &[]);
        let mut steering = Steering::for_purpose(purpose);
        let mut time = None;
        if flags & HAS_TARGET != 0 {
            steering.target = Some(NodeId::take(&mut input)?);
        }
        if flags & HAS_LEG != 0 {
            steering.leg = input.bytes(1)?[0];
        }
        if flags & HAS_TIME != 0 {
            time = Some(f64::take(&mut input)?);
        }
        Some(Self {
            steering,
            scheme: u16::from_be_bytes([scheme_high, scheme_low]),
            hops,
            time,
            tag: input.rest(),
        })
    }

    /// Returns `None` if the tag makes the label too long.
    pub fn encode(&self) -> Option<Vec<u8>> {
        let Steering {
            purpose,
            target,
            leg,
        } = self.steering;
        let [scheme_high, scheme_low] = self.scheme.to_be_bytes();
        let mut out = Writer::default();
        out.bytes.reserve(MAX_HEADER_BYTES + self.tag.len());
        out.bytes
            .extend([purpose as u8, scheme_high, scheme_low, self.hops]);

        if let Some(target) = target {
            out.bytes[0] |= HAS_TARGET;
            target.put(&mut out);
        }
        if leg > 0 {
            out.bytes[0] |= HAS_LEG;
            out.bytes.push(leg);
        }
        if let Some(time) = self.time {
            out.bytes[0] |= HAS_TIME;
            time.put(&mut out);
        }
        out.bytes.extend(self.tag);
        (out.bytes.len() <= MAX_LABEL_BYTES).then_some(out.bytes)
    }
}
