//! What one hopcache router tells the next, in a header that others ignore. `docs/router-wire.md`
//! gives its bytes.

use hopcache_core::NodeId;
use hopcache_core::scheme::{Reader, Wire, Writer};

/// The longest label, which leaves 200 bytes for a tag.
const MOST_BYTES: usize = 224;
const HAS_TARGET: u8 = 0x08;
const HAS_LEG: u8 = 0x10;
const HAS_TIME: u8 = 0x20;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Purpose {
    /// A client's Interest, or any Data.
    #[default]
    Request,
    /// An Interest that the neighbour serves or refuses.
    Ask,
    /// An Interest that no client made, and that no scheme sees.
    Fetch,
    /// A control message follows.
    Message,
    /// The tag is the sender's name.
    Hello,
}

/// Where an Interest is heading. Only those in one lane wait for each other, so one that is steered
/// may pass a router twice, and is not taken for a loop.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Lane {
    pub purpose: Purpose,
    /// A router; otherwise the routes decide.
    pub target: Option<NodeId>,
    /// How often it has changed course.
    pub leg: u8,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Label<'a> {
    pub lane: Lane,
    /// Tells the sender's scheme from others; 0 for none.
    pub scheme: u16,
    /// The links that an Interest has crossed, this one included.
    pub hops: u8,
    /// In an emulation, the workload's clock.
    pub time: Option<f64>,
    pub tag: &'a [u8],
}

impl<'a> Label<'a> {
    pub fn decode(bytes: &'a [u8]) -> Option<Self> {
        use Purpose::*;
        let (&[flags, high, low, hops], rest) = bytes
            .split_first_chunk()
            .filter(|_| bytes.len() <= MOST_BYTES)?;
        let purposes = [Request, Ask, Fetch, Message, Hello];
        let purpose = *purposes.get(usize::from(flags & !(HAS_TARGET | HAS_LEG | HAS_TIME)))?;
        let mut input = Reader::new(rest, &[]);
        let target = if flags & HAS_TARGET == 0 {
            None
        } else {
            Some(NodeId::take(&mut input)?)
        };
        let leg = if flags & HAS_LEG == 0 {
            0
        } else {
            input.bytes(1)?[0]
        };
        let time = if flags & HAS_TIME == 0 {
            None
        } else {
            Some(f64::take(&mut input)?)
        };
        let (lane, scheme) = (
            Lane {
                purpose,
                target,
                leg,
            },
            u16::from_be_bytes([high, low]),
        );
        Some(Self {
            lane,
            scheme,
            hops,
            time,
            tag: input.rest(),
        })
    }

    /// Nothing, if the tag is too long.
    pub fn encode(&self) -> Option<Vec<u8>> {
        let (
            Lane {
                purpose,
                target,
                leg,
            },
            [high, low],
        ) = (self.lane, self.scheme.to_be_bytes());
        let flags = [
            (target.is_some(), HAS_TARGET),
            (leg > 0, HAS_LEG),
            (self.time.is_some(), HAS_TIME),
        ];
        let flags = flags
            .iter()
            .filter(|flag| flag.0)
            .fold(purpose as u8, |all, flag| all | flag.1);
        let mut out = Writer::default();
        out.bytes.reserve(18 + self.tag.len());
        out.bytes.extend([flags, high, low, self.hops]);
        target.inspect(|target| target.put(&mut out));
        out.bytes.extend((leg > 0).then_some(leg));
        self.time.inspect(|time| time.put(&mut out));
        out.bytes.extend(self.tag);
        Some(out.bytes).filter(|bytes| bytes.len() <= MOST_BYTES)
    }
}
