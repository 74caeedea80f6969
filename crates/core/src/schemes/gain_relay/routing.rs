//! What a router does when its routes change: a neighbour announces some, a link fails or comes back, or
//! losses make its links slower.

use super::directory::{Directory, room};
use super::holders::HolderIndex;
use super::message::Batch;
use super::outbox::PeerIndex;
use crate::NodeId;

impl Directory {
    /// Takes note of a packet from a neighbour, which shows that it is a router and that its link works.
    #[inline]
    pub fn hear_from(&mut self, neighbour: NodeId) {
        if self.outbox.mark_working(neighbour) {
            self.holders.announce_all();
        }
    }

    pub fn set_loss_delay(&mut self, loss_ms: f32) {
        let micros = (loss_ms * 1e3) as u32;
        self.holders
            .shift_delays(micros as i32 - self.loss_micros as i32);
        self.loss_micros = micros;
        self.fit_holders();
    }

    pub fn on_link_down(&mut self, neighbour: NodeId) {
        if let Some(index) = self.outbox.index_of(neighbour) {
            self.outbox.mark_down(index);
            self.holders.lose_peer(index);
            self.fit_holders();
        }
    }

    /// Drops the holders that do not fit, with their listings, and announces what has changed.
    fn fit_holders(&mut self) {
        let mut dropped = self.holders.rank();
        if dropped
            .iter()
            .any(|&holder| self.holders.get(holder).listed > 0)
        {
            dropped.sort_unstable();
            // Their children learn of it from the withdrawal of the route.
            dropped
                .iter()
                .for_each(|&holder| self.holders.children.clear(holder));
            let is_gone = |holder: HolderIndex| dropped.binary_search(&holder).is_ok();
            let affected =
                Vec::from_iter(self.listings.iter().filter_map(|(fingerprint, listing)| {
                    listing
                        .others()
                        .into_iter()
                        .any(is_gone)
                        .then_some(fingerprint)
                }));
            for fingerprint in affected {
                self.remove(fingerprint, |holder, _| is_gone(holder));
            }
        }
        for holder in dropped {
            self.holders.release(holder, &mut self.outbox);
        }
        self.outbox.count_holders(self.holders.others());
        self.holders.send_announcements(&mut self.outbox);
    }

    /// Applies the credit and the routes of a neighbour's message. Returns `None` for any other sender.
    pub fn receive_routes(&mut self, sender: NodeId, batch: &Batch) -> Option<PeerIndex> {
        let from = self.outbox.index_of(sender)?;
        self.outbox.receive(from, batch);
        let peer = self.outbox.peer(from);
        // A message may have come by another way than a link that is down.
        if peer.down_for > 0 {
            return None;
        }
        let link_micros = peer.delay_micros.saturating_add(self.loss_micros);
        if std::mem::replace(&mut peer.is_leaf, batch.is_from_leaf) && !batch.is_from_leaf {
            self.outbox.count_holders(self.holders.others());
            self.holders.announce_all();
        }
        self.hear_from(sender);
        for &route in &batch.routes {
            if route.holder == sender {
                let known = std::mem::replace(&mut self.outbox.peer(from).slots, route.slots);
                self.neighbours_slots =
                    self.neighbours_slots + u64::from(route.slots) - u64::from(known);
                self.holders.widen(
                    room(route.slots.into(), self.ratio).max(self.neighbours_slots.min(1 << 31)),
                );
                self.listings.set_max_len(self.holders.max_slots as usize);
            }
            if let Some(holder) = self.holders.learn((from, sender), link_micros, route) {
                self.resend(holder, from);
            }
        }
        if !batch.routes.is_empty() {
            self.fit_holders();
        }
        Some(from)
    }
}
