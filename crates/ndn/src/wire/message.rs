//! The envelope in which a scheme's message crosses a link. `docs/router-wire.md` describes it.

use crate::wire::tlv::{self, Put};
use crate::wire::{Data, MAX_PACKET_BYTES, Name};
use hopcache_core::scheme::{Reader, Wire, Writer};
use hopcache_core::{Key, NodeId};

/// The envelope's TLV type. Only neighbours exchange envelopes, so the type is not registered.
pub(crate) const TYPE: u8 = 200;

/// An item that a message refers to. If the sender no longer knows the name, the name is empty and
/// the key is sent instead.
#[derive(Clone, Copy)]
pub(crate) struct ItemRef<'a> {
    pub key: Key,
    pub size: u64,
    pub name: Name<'a>,
}

/// A Data packet that is pushed along with a message.
#[derive(Clone, Copy)]
pub(crate) struct PushedData<'a> {
    /// The index of the Data's item in [`Envelope::items`].
    pub item_index: usize,
    /// How much longer the Data stays fresh.
    pub fresh_ms: u64,
    pub wire: &'a [u8],
}

/// A scheme's message, with its addresses and the items that it refers to.
pub(crate) struct Envelope<'a> {
    pub from: NodeId,
    /// The destination router. `None` means the next cache toward the origin of the first item.
    pub to: Option<NodeId>,
    pub items: Vec<ItemRef<'a>>,
    pub pushed: Option<PushedData<'a>>,
    /// The scheme's own encoding of the message.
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

impl<'a> ItemRef<'a> {
    fn put(&self, out: &mut Writer) {
        self.size.put(out);
        put_bytes(self.name.0, out);
        if self.name.0.is_empty() {
            self.key.put(out);
        }
    }

    fn take(input: &mut Reader<'a>) -> Option<Self> {
        let size = u64::take(input)?;
        let name = Name::decode(take_bytes(input)?).ok()?;
        if size > MAX_PACKET_BYTES as u64 || name.has_local_scope() {
            return None;
        }
        let key = if name.0.is_empty() {
            u64::take(input)?
        } else {
            name.keys().key
        };
        Some(Self { key, size, name })
    }
}

impl<'a> Envelope<'a> {
    pub fn encode(&self) -> Vec<u8> {
        let out = &mut Writer::default();
        self.from.put(out);
        self.to.put(out);
        (self.items.len() as u64).put(out);
        for item in &self.items {
            item.put(out);
        }
        let pushed_header = self
            .pushed
            .map(|pushed| (pushed.item_index as u64, pushed.fresh_ms));
        pushed_header.put(out);
        if let Some(pushed) = self.pushed {
            put_bytes(pushed.wire, out);
        }
        out.bytes.extend(self.message);

        let mut wire = Vec::new();
        Put::put(&mut wire, TYPE.into(), &out.bytes);
        wire
    }

    pub fn decode(wire: &'a [u8]) -> Option<Self> {
        let mut input = Reader::new(tlv::only(wire, TYPE.into()).ok()?, &[]);
        let from = Wire::take(&mut input)?;
        let to = Wire::take(&mut input)?;
        let item_count = u64::take(&mut input)?;
        let items = (0..item_count)
            .map(|_| ItemRef::take(&mut input))
            .collect::<Option<_>>()?;
        let pushed_header: Option<(u64, u64)> = Wire::take(&mut input)?;
        let pushed = match pushed_header {
            Some((item_index, fresh_ms)) => Some(PushedData {
                item_index: item_index.try_into().ok()?,
                fresh_ms,
                wire: take_bytes(&mut input)?,
            }),
            None => None,
        };
        Some(Self {
            from,
            to,
            items,
            pushed,
            message: input.rest(),
        })
    }

    /// Decodes the pushed Data, and checks that it has the name and size of its item.
    pub fn decode_pushed(&self, pushed: PushedData<'a>) -> Option<(ItemRef<'a>, Data<'a>)> {
        let item = *self.items.get(pushed.item_index)?;
        let data = Data::decode(pushed.wire).ok()?;
        let has_name = item.name == data.name || item.name == data.full_name().as_name();
        let is_valid = has_name && !data.name.0.is_empty() && item.size == data.wire.len() as u64;
        is_valid.then_some((item, data))
    }
}
