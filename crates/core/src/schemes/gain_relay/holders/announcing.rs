//! Tells the neighbours of the routes that have changed, nearest first, as the credit allows.

use super::super::message::{Role, Route};
use super::super::outbox::{Outbox, PeerIndex, SEND_URGENCY};
use super::{HolderIndex, Holders, SELF};

/// A leaf is told of this many of the nearest holders. Its requests pass its neighbour anyway, so it needs
/// the others' copies only to value its own.
pub const LEAF_HOLDERS: usize = 16;
/// A route is announced at this share of its holder's `min_balance`.
const ROUTE_BALANCE_SHARE: f32 = 0.1;
/// The urgency of a route, before it is divided by one more than its hops.
const ROUTE_URGENCY: f32 = 0.05;

impl Holders {
    /// Has a route sent to every neighbour.
    pub(super) fn announce(&mut self, index: HolderIndex) {
        self.children.set_must_tell_all(index, true);
        self.announce_to_next_hop(index);
    }

    /// Has a route sent to its next hop, and to the neighbours that are marked to be told.
    pub(super) fn announce_to_next_hop(&mut self, index: HolderIndex) {
        let holder = self.get(index);
        if holder.slots > 0 && !holder.must_announce {
            holder.must_announce = true;
            self.unannounced += 1;
        }
        self.first_unannounced = 0;
    }

    /// Announces every route again, for a neighbour that is new or has come back.
    pub fn announce_all(&mut self) {
        (0..self.holders.len()).for_each(|index| self.announce(index as HolderIndex));
    }

    /// Announces the next route in turn, in case its last announcement was lost.
    pub fn repeat_next(&mut self) {
        self.repeat_cursor = (self.repeat_cursor + 1) % self.by_distance.len();
        let is_alone = self.unannounced == 0;
        self.announce(self.by_distance[self.repeat_cursor]);
        if is_alone {
            self.first_unannounced = self.repeat_cursor;
        }
    }

    /// The route to a holder, as it is announced to one neighbour.
    fn route_for(&self, index: HolderIndex, to: PeerIndex) -> Option<Route> {
        let (holder, path) = (&self.holders[usize::from(index)], self.path(index));
        let role = match to == path.next_hop {
            true if self.is_on_trunk(index) => Role::TrunkChild,
            true => Role::Child,
            false if self.children.must_tell(index, to) => Role::Offer,
            false => return None,
        };
        Some(match path.exists() {
            true => Route::new(
                holder.id,
                holder.slots,
                holder.delay_micros,
                holder.hops,
                role,
            ),
            false => Route::withdrawal(holder.id),
        })
    }

    /// Queues the routes that wait to be announced.
    pub fn send_announcements(&mut self, outbox: &mut Outbox) {
        while self.unannounced > 0
            && let Some(&index) = self.by_distance.get(self.first_unannounced)
        {
            let exists = self.path(index).exists();
            let holder = &mut self.holders[usize::from(index)];
            if holder.must_announce {
                if outbox.balance <= holder.min_balance * ROUTE_BALANCE_SHARE {
                    return;
                }
                self.unannounced -= 1;
                holder.is_for_leaves |= self.first_unannounced <= LEAF_HOLDERS;
                (holder.must_announce, holder.was_announced) = (false, exists);
                let urgency = match index {
                    SELF => SEND_URGENCY,
                    _ => ROUTE_URGENCY / f32::from(holder.hops + 1),
                };
                let (id, is_for_leaves) = (holder.id, holder.is_for_leaves);
                outbox.push_route(urgency, id, is_for_leaves, |to| self.route_for(index, to));
                self.children.set_must_tell_all(index, false);
            }
            self.first_unannounced += 1;
        }
    }
}
