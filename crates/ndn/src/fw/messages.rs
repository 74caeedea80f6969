//! Sends, relays and receives the messages that schemes exchange between routers.
//!
//! A scheme refers to items by key. On the wire a message has their names instead, and it may push
//! the Data of one of them.

use super::Forwarder;
use super::actions::ArrivedData;
use crate::counters::DropReason;
use crate::face::{Face, FaceId};
use crate::scheme::EncodedMessage;
use crate::table::fib::DEFAULT_ORIGIN;
use crate::wire::message::{Envelope, ItemRef, PushedData};
use crate::wire::{Frame, Label, Name, Purpose, Steering};
use hopcache_core::scheme::Reader;
use hopcache_core::{Item, Key, NodeId};

/// A Data packet that this router can push.
struct AvailableData<'a> {
    name: Name<'a>,
    wire: &'a [u8],
    fresh_until: u64,
}

impl Forwarder {
    /// Sends a message from the scheme on `face`. See [`Envelope::to`] for `to`. The message is
    /// dropped if it pushes Data that this router does not have.
    pub(super) fn send_message(
        &mut self,
        face: FaceId,
        to: Option<NodeId>,
        message: &EncodedMessage,
        arrived: Option<ArrivedData>,
        received_items: &[ItemRef],
    ) {
        let items = &message.contents.items;
        let mut pushed = None;
        if let Some(Item { key, .. }) = message.carries {
            let data = self.available_data(key, arrived);
            let item_index = items.iter().position(|item| item.key == key);
            let (Some(data), Some(item_index)) = (data, item_index) else {
                return;
            };
            pushed = Some(PushedData {
                item_index,
                fresh_ms: data.fresh_until.saturating_sub(self.now),
                wire: data.wire,
            });
        }

        let item_ref = |&Item { key, size, .. }: &Item| {
            if let Some(data) = self.available_data(key, arrived) {
                return ItemRef {
                    key,
                    size: data.wire.len() as u64,
                    name: data.name,
                };
            }
            let name = match received_items.first() {
                Some(received) if received.key == key => received.name,
                _ => self.known_names.get(key).unwrap_or(Name(&[])),
            };
            ItemRef { key, size, name }
        };
        let envelope = Envelope {
            from: self.topology.here,
            to,
            items: items.iter().map(item_ref).collect(),
            pushed,
            message: &message.contents.bytes,
        };
        self.send_envelope(face, 1, &envelope.encode());
    }

    /// The name of a message's first item, if this router has its Data or has just been told it.
    pub(super) fn first_name<'a>(
        &'a self,
        message: &EncodedMessage,
        arrived: Option<ArrivedData<'a>>,
        received_items: &[ItemRef<'a>],
    ) -> Option<Name<'a>> {
        let key = message.contents.items.first()?.key;
        let received = received_items.first().filter(|item| item.key == key);
        (self.available_data(key, arrived).map(|data| data.name)).or(received.map(|item| item.name))
    }

    /// The Data for `key`: the packet that has just arrived, or else a cached one.
    fn available_data<'a>(
        &'a self,
        key: Key,
        arrived: Option<ArrivedData<'a>>,
    ) -> Option<AvailableData<'a>> {
        match arrived {
            Some(arrived) if arrived.key == key => Some(AvailableData {
                name: arrived.name,
                wire: arrived.data.wire,
                fresh_until: arrived.fresh_until,
            }),
            _ => self.cs.get(key).map(|entry| AvailableData {
                name: entry.name(),
                wire: &entry.wire,
                fresh_until: entry.fresh_until,
            }),
        }
    }

    fn send_envelope(&mut self, face: FaceId, hops: u8, wire: &[u8]) {
        let label = self.encode_label(Steering::for_purpose(Purpose::Message), hops, &[]);
        if self
            .faces
            .send(face, Frame::labelled(wire, label.as_deref()))
        {
            self.counters.messages_sent += 1;
            self.outstanding_work += 1;
        } else if wire.len() > self.config.limits.send_queues / 4 {
            // A message this large will rarely fit, however lightly the router is loaded.
            log::warn!(face, bytes = wire.len(); "a message is dropped: raise limits.send_queues, or lower the scheme's table_size");
        }
    }

    /// Relays a message from a neighbour, or delivers it to the scheme.
    pub(super) fn on_incoming_message(
        &mut self,
        face: FaceId,
        label: Label,
        wire: &[u8],
    ) -> Result<(), DropReason> {
        let is_from_neighbour = self.faces.get(face).is_some_and(Face::is_neighbour);
        if !is_from_neighbour || label.scheme != self.fingerprint {
            return Err(DropReason::Untrusted);
        }
        self.outstanding_work -= 1;
        self.counters.messages_received += 1;

        let envelope = Envelope::decode(wire).ok_or(DropReason::Malformed)?;
        let to_item = |item: &ItemRef| {
            let fib_entry = self.fib.longest_prefix_match(item.name);
            Item::new(
                item.key,
                item.size,
                fib_entry.map_or(DEFAULT_ORIGIN, |entry| entry.origin),
            )
        };
        let items: Vec<_> = envelope.items.iter().map(to_item).collect();

        let next_face = match envelope.to {
            Some(to) if to != self.topology.here => self.face_toward(to),
            // A message for the next cache upstream passes through a router that has none.
            None if self.scheme.node().is_none() => (items.first().zip(envelope.items.first()))
                .and_then(|(item, named)| {
                    self.upstream_neighbour_face(item.origin, Some(named.name))
                }),
            _ => return self.deliver_message(&envelope, &items),
        };
        let hops = label.hops.checked_add(1).ok_or(DropReason::HopLimit)?;
        if let Some(next_face) = next_face {
            self.send_envelope(next_face, hops, wire);
        }
        Ok(())
    }

    /// Gives a message to the scheme. `items` are the envelope's items as the scheme sees them.
    fn deliver_message(&mut self, envelope: &Envelope, items: &[Item]) -> Result<(), DropReason> {
        let data;
        let mut arrived = None;
        if let Some(pushed) = envelope.pushed {
            let item;
            (item, data) = envelope
                .decode_pushed(pushed)
                .ok_or(DropReason::Malformed)?;
            // A push cannot make Data fresh for longer than its producer allowed.
            let fresh_ms = pushed.fresh_ms.min(data.freshness_ms.unwrap_or(0));
            arrived = Some(ArrivedData {
                key: item.key,
                name: item.name,
                data: &data,
                fresh_until: self.now.saturating_add(fresh_ms),
                replaces_cached: false,
            });
        }
        for item in &envelope.items {
            if !item.name.0.is_empty() {
                self.known_names.insert(item.key, item.name);
            }
        }

        let is_valid = self
            .scheme
            .on_message(envelope.from, Reader::new(envelope.message, items));
        self.apply_actions_after_message(arrived, &envelope.items);
        if is_valid {
            Ok(())
        } else {
            Err(DropReason::Malformed)
        }
    }
}
