//! A scheme's message as it crosses a link. `docs/router-wire.md` gives its bytes.

use crate::wire::tlv::{self, Put};
use crate::wire::{Data, Name};
use hopcache_core::scheme::{Reader, Wire, Writer};
use hopcache_core::{Key, NodeId};

/// The type of its element. Only neighbours see one.
pub(super) const TYPE: u8 = 200;

/// An item that a message speaks of. The name is empty if the sender has forgotten it.
#[derive(Clone, Copy)]
pub(super) struct Mention<'a> {
    pub key: Key,
    pub size: u64,
    pub name: Name<'a>,
}

/// A pushed item.
#[derive(Clone, Copy)]
pub(super) struct Cargo<'a> {
    /// Which of the mentions it is.
    pub mention: usize,
    /// How much longer it is fresh.
    pub fresh_ms: u64,
    pub wire: &'a [u8],
}

pub(super) struct Envelope<'a> {
    pub from: NodeId,
    /// A router; otherwise the next cache toward the first mention's origin.
    pub to: Option<NodeId>,
    pub mentions: Vec<Mention<'a>>,
    pub cargo: Option<Cargo<'a>>,
    pub message: &'a [u8],
}

fn put_bytes(bytes: &[u8], out: &mut Writer) {
    (bytes.len() as u64).put(out);
    out.bytes.extend(bytes);
}

fn take_bytes<'a>(input: &mut Reader<'a>) -> Option<&'a [u8]> {
    let length = u64::take(input)?.try_into().ok()?;
    input.bytes(length)
}

impl<'a> Envelope<'a> {
    pub fn encode(&self) -> Vec<u8> {
        let out = &mut Writer::default();
        ((self.from, self.to), self.mentions.len() as u64).put(out);
        for &Mention { key, size, name } in &self.mentions {
            size.put(out);
            put_bytes(name.0, out);
            name.0.is_empty().then(|| key.put(out));
        }
        self.cargo
            .map(|cargo| (cargo.mention as u64, cargo.fresh_ms))
            .put(out);
        self.cargo.inspect(|cargo| put_bytes(cargo.wire, out));
        out.bytes.extend(self.message);
        let mut wire = Vec::new();
        Put::put(&mut wire, TYPE.into(), &out.bytes);
        wire
    }

    pub fn decode(wire: &'a [u8]) -> Option<Self> {
        let mut input = Reader::new(tlv::only(wire, TYPE.into()).ok()?, &[]);
        let ((from, to), count): (_, u64) = Wire::take(&mut input)?;
        let mention = |_| {
            let size = u64::take(&mut input)
                .filter(|&size| size <= crate::wire::MOST_PACKET_BYTES as u64)?;
            let name = Name::decode(take_bytes(&mut input)?)
                .ok()
                .filter(|name| !name.is_scoped())?;
            let key = if name.0.is_empty() {
                u64::take(&mut input)?
            } else {
                name.identity().key
            };
            Some(Mention { key, size, name })
        };
        let mentions: Vec<_> = (0..count).map(mention).collect::<Option<_>>()?;
        let cargo = match <Option<(u64, u64)> as Wire>::take(&mut input)? {
            Some((mention, fresh_ms)) => Some(Cargo {
                mention: mention.try_into().ok()?,
                fresh_ms,
                wire: take_bytes(&mut input)?,
            }),
            None => None,
        };
        Some(Self {
            from,
            to,
            mentions,
            cargo,
            message: input.rest(),
        })
    }

    /// The pushed Data, if it is what its mention says.
    pub fn data(&self, cargo: Cargo<'a>) -> Option<(Mention<'a>, Data<'a>)> {
        let (mention, data) = (
            *self.mentions.get(cargo.mention)?,
            Data::decode(cargo.wire).ok()?,
        );
        let is_named = mention.name == data.name || mention.name == data.full_name().as_name();
        (is_named && !data.name.0.is_empty() && mention.size == data.wire.len() as u64)
            .then_some((mention, data))
    }
}
