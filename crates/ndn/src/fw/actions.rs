//! Carries out what a scheme's hook has asked for.
//!
//! A hook only changes the scheme's store of keys and queues [`Action`]s. The forwarder then sends
//! the messages, queues the prefetches, and brings the Content Store in line with those keys.

use super::Forwarder;
use crate::table::cs::CsEntry;
use crate::wire::message::ItemRef;
use crate::wire::{Data, Name};
use hopcache_core::Key;
use hopcache_core::driver::Action;
use hopcache_core::scheme::Reader;

/// Data that the scheme has just seen, and may have chosen to cache or to push onward.
#[derive(Clone, Copy)]
pub(crate) struct ArrivedData<'a> {
    pub key: Key,
    /// The name to store it under, which may end with its implicit digest.
    pub name: Name<'a>,
    pub data: &'a Data<'a>,
    /// When it becomes stale, in milliseconds on the forwarder's clock.
    pub fresh_until: u64,
    /// Whether it replaces a cached copy. Pushed Data does not, because it may be the older one.
    pub replaces_cached: bool,
}

impl Forwarder {
    /// Whether the scheme's store holds this key.
    pub(super) fn is_cached(&self, key: Key) -> bool {
        self.scheme.node().is_some_and(|node| node.holds(key))
    }

    /// Carries out the scheme's decisions. It must follow every hook.
    #[inline]
    pub fn apply_actions(&mut self, arrived: Option<ArrivedData>) {
        self.apply_actions_after_message(arrived, &[]);
    }

    /// As [`apply_actions`](Self::apply_actions). `received_items` are the items of the message
    /// that the scheme has just handled, so that a reply can name them.
    pub(super) fn apply_actions_after_message(
        &mut self,
        arrived: Option<ArrivedData>,
        received_items: &[ItemRef],
    ) {
        while let Some(action) = self.scheme.next_action() {
            match action {
                Action::Send { to, message } if to == self.topology.here => {
                    let reader = Reader::new(&message.contents.bytes, &message.contents.items);
                    self.scheme.on_message(to, reader);
                }
                Action::Send { to, message } => {
                    if let Some(face) = self.neighbour_face(to).or_else(|| self.face_toward(to)) {
                        self.send_message(face, Some(to), &message, arrived, received_items);
                    }
                }
                Action::SendUpstream { origin, message } => {
                    let name = self.first_name(&message, arrived, received_items);
                    if let Some(face) = self.upstream_neighbour_face(origin, name) {
                        self.send_message(face, None, &message, arrived, received_items);
                    }
                }
                Action::Fetch(item) => self.queue_prefetch(item),
            }
        }

        // Evicted packets are freed only after the messages, because a message may push one.
        while let Some(key) = self.scheme.node_mut().and_then(|node| node.pop_departure()) {
            if !self.is_cached(key) {
                self.cs.remove(key);
            }
        }

        if let Some(arrived) = arrived {
            self.store_if_chosen(arrived);
        }
    }

    /// Stores the packet of Data whose key the scheme has stored.
    fn store_if_chosen(&mut self, arrived: ArrivedData) {
        let key = arrived.key;
        let has_own_copy = self.cs.get(key).is_some_and(|old| !old.is_inherited);
        if !self.is_cached(key) {
            if arrived.replaces_cached && !self.inherited.is_empty() {
                // An inherited copy is outdated.
                self.cs.remove(key);
            }
        } else if !self.cs_admits && !has_own_copy {
            self.scheme.lose(key);
            self.apply_actions(None);
        } else if arrived.replaces_cached || !has_own_copy {
            let entry = CsEntry::new(arrived.data, arrived.name, arrived.fresh_until, self.now);
            self.cs.insert(key, entry);
            self.trim_inherited();
        }
    }
}
