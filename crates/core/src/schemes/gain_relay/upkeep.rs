//! Sends the adverts that a neighbour has missed: those held back for want of credit, those from before it
//! became a holder's child, and, in turn, all of them, in case some were lost.

use super::directory::Directory;
use super::holders::HolderIndex;
use super::listings::{Position, Reach};
use super::message::Advert;
use super::outbox::{FULL_BALANCE, PeerIndex};

/// The positions of the table that one round of upkeep looks at.
const SCAN_LENGTH: usize = 64;
/// The scan waits while the balance is below this.
const SCAN_BALANCE: f32 = FULL_BALANCE / 10.0;
/// The positions that are looked at to make room for one item.
const ROOM_SEARCH: usize = 16;
/// The urgency of an advert for a new child.
const RESEND_URGENCY: f32 = 0.005;
/// The share of the credit that goes to repeats. One in so many repeats is of a route.
const REPEAT_SHARE: f32 = 0.02;
const REPEATS_PER_ROUTE: u32 = 4;

#[derive(Default)]
pub struct Upkeep {
    /// The positions that the scan has covered in all, and the count at which it may rest.
    scanned: u64,
    scan_until: u64,
    /// The latest `resend_until` of any holder.
    resend_until: u64,
    scan_cursor: Position,
    repeat_cursor: Position,
    room_cursor: Position,
    /// The bytes that may be spent on repeating routes and adverts.
    repeat_credit: f32,
    repeats: u32,
}

impl Upkeep {
    /// Asks for a whole pass of the scan, from now.
    #[inline]
    pub fn rescan(&mut self, positions: usize) {
        self.scan_until = self.scanned + positions as u64;
    }
}

impl Directory {
    /// Earns credit. A part of it may go to repeats.
    #[inline]
    pub fn earn(&mut self, bytes: f32) {
        self.outbox.earn(bytes);
        let credit = &mut self.upkeep.repeat_credit;
        *credit = (*credit + REPEAT_SHARE * bytes).min(FULL_BALANCE);
    }

    /// Has the next pass of the scan send a holder's copies to a new child.
    pub fn resend(&mut self, index: HolderIndex, child: PeerIndex) {
        let holder = self.holders.get(index);
        if holder.listed > 0 {
            self.upkeep.rescan(self.listings.positions());
            self.upkeep.resend_until = self.upkeep.scan_until;
            let was_until = std::mem::replace(&mut holder.resend_until, self.upkeep.scan_until);
            (self.holders.children).mark_new(index, child, was_until > self.upkeep.scanned);
        }
    }

    /// One round of upkeep: ages a batch, and spends spare credit on the scan and on repeats.
    #[inline(never)]
    pub fn keep_up(&mut self) {
        if self.outbox.age_next().is_some() {
            self.holders.announce_all();
        }
        self.holders.send_announcements(&mut self.outbox);
        if self.upkeep.scanned < self.upkeep.scan_until && self.outbox.balance > SCAN_BALANCE {
            (0..SCAN_LENGTH).for_each(|_| self.scan_next());
        }
        if self.upkeep.repeat_credit > 0.0 && self.outbox.balance > 0.0 {
            let before = self.outbox.balance;
            self.repeat_next();
            self.upkeep.repeat_credit -= before - self.outbox.balance;
        }
    }

    #[inline(always)]
    fn scan_next(&mut self) {
        self.upkeep.scanned += 1;
        let position = self.listings.next(self.upkeep.scan_cursor);
        self.upkeep.scan_cursor = position;
        if self.upkeep.scanned <= self.upkeep.resend_until {
            self.send_to_new_children(position);
        }
        if self.listings.at(position).has_unrelayed() {
            self.relay_nearest(position);
        }
    }

    #[inline(never)]
    fn send_to_new_children(&mut self, position: Position) {
        for (index, reach) in self.listings.at(position).relayed() {
            let holder = self.holders.get(index);
            if self.upkeep.scanned <= holder.resend_until {
                let advert = Advert::new(holder.id, self.listings.fingerprint_at(position), true);
                (self.holders.children).for_each_new(index, reach, |to| {
                    self.outbox.push_advert(to, advert, RESEND_URGENCY)
                });
            }
        }
    }

    /// Tries to free a position of a full table. A copy whose removal was lost stays listed unless it is
    /// requested, so it unlists copies of holders that have too many. Most of those are gone, and a repeat
    /// brings back one that is not.
    #[cold]
    pub fn make_room(&mut self) {
        for _ in 0..ROOM_SEARCH {
            let position = self.listings.next(self.upkeep.room_cursor);
            self.upkeep.room_cursor = position;
            for holder in self.listings.at(position).others() {
                if self.holders.get(holder).is_overlisted() {
                    let fingerprint = self.listings.fingerprint_at(position);
                    self.remove(fingerprint, |listed, _| listed == holder);
                    break;
                }
            }
            if !self.listings.is_full() {
                return;
            }
        }
    }

    /// Repeats a route or an item's adverts.
    fn repeat_next(&mut self) {
        self.upkeep.repeats = self.upkeep.repeats.wrapping_add(1);
        if self.upkeep.repeats.is_multiple_of(REPEATS_PER_ROUTE) {
            self.holders.repeat_next();
            return self.holders.send_announcements(&mut self.outbox);
        }
        let position = self.listings.next(self.upkeep.repeat_cursor);
        self.upkeep.repeat_cursor = position;
        let fingerprint = self.listings.fingerprint_at(position);
        for (index, reach) in self.listings.at(position).relayed() {
            let advert = Advert::new(self.holders.get(index).id, fingerprint, true);
            (self.holders.children).for_each(index, [Reach::None, reach], |to| {
                self.outbox.push_advert(to, advert, 0.0)
            });
        }
    }
}
