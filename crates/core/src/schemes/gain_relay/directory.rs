//! What a router knows of other caches' copies, and how it passes that on.
//!
//! A router relays the advert of a copy to the holder's children while the copy is one of the two
//! nearest that it knows, its own included. The rule loses nothing, because a copy that is among a
//! router's two nearest is also among the two nearest of its next hop toward that copy.

use super::super::gain::table::Fingerprint;
use super::holders::{HolderIndex, Holders, Path, SELF};
use super::listings::{COPIES, Listing, Listings};
use super::message::{Advert, Batch};
use super::outbox::{FULL_BALANCE, Outbox, PeerIndex, SEND_URGENCY};
use crate::NodeId;
use crate::scheme::Site;

/// The least room in the directory, in items.
pub const MIN_ITEMS: u64 = 1024;
/// The rounds of upkeep for which a link that was found to be down is left alone.
const DOWN_ROUNDS: u32 = 256;
/// The positions of the table that one round of upkeep looks at.
const SCAN_LENGTH: usize = 16;
/// The urgency of a router's own advert. That of a relayed one is divided by the square of one more than
/// its hops, down to the minimum.
const OWN_URGENCY: f32 = 0.1;
const MIN_URGENCY: f32 = 0.01;
/// The share of the credit that goes to repeats. One in so many repeats is of a route.
const REPEAT_SHARE: f32 = 0.03;
const REPEATS_PER_ROUTE: u32 = 4;

pub struct Directory {
    own_id: NodeId,
    own_slots: u64,
    /// The room for other caches' items, as a multiple of the cache's size.
    ratio: f64,
    pub holders: Holders,
    pub listings: Listings,
    pub outbox: Outbox,
    /// Whether some advert has been held back since the scan last passed the start of the table, and
    /// whether one was in the pass before.
    has_deferred: [bool; 2],
    scan_cursor: usize,
    repeat_cursor: usize,
    /// The bytes that may be spent on repeating routes and adverts.
    repeat_credit: f32,
    repeats: u32,
    /// What is added to the delay of each link, for the retries that its losses cause.
    loss_micros: u32,
}

/// The room for other caches' items in the directory of a cache of `slots` items.
pub fn room(slots: u64, ratio: f64) -> u64 {
    ((slots as f64 * ratio) as u64).clamp(MIN_ITEMS, 1 << 31)
}

impl Directory {
    pub fn new(site: &Site, ratio: f64) -> Self {
        let room = room(site.slots, ratio);
        Self {
            own_id: site.id,
            own_slots: site.slots,
            ratio,
            holders: Holders::new(site.id, site.slots.min(1 << 31) as u32, room),
            listings: Listings::new(room.saturating_add(site.slots) as usize),
            outbox: Outbox::new(site),
            has_deferred: [false; 2],
            scan_cursor: 0,
            repeat_cursor: 0,
            repeat_credit: 0.0,
            repeats: 0,
            loss_micros: 0,
        }
    }

    /// The nearest two copies at other routers, leaving out those that lie toward the neighbour `behind`.
    #[inline]
    pub fn nearest_two(&self, fingerprint: Fingerprint, behind: NodeId) -> [Path; 2] {
        let mut best = [Path::NONE; 2];
        for listing in self.listings.get(fingerprint) {
            if listing.holder() != SELF {
                let path = self.holders.path(listing.holder());
                if path.remoteness < best[1].remoteness && self.next_hop(path) != behind {
                    best = match path.remoteness < best[0].remoteness {
                        true => [path, best[0]],
                        false => [best[0], path],
                    };
                }
            }
        }
        best
    }

    /// The delay to the nearest copy at another router. It is infinite if none is listed.
    #[inline]
    pub fn nearest_ms(&self, fingerprint: Fingerprint) -> f32 {
        let others = self
            .listings
            .get(fingerprint)
            .into_iter()
            .filter(|listing| listing.holder() != SELF);
        others.fold(f32::INFINITY, |nearest, listing| {
            nearest.min(self.holders.path(listing.holder()).delay_ms)
        })
    }

    #[inline]
    pub fn next_hop(&self, path: Path) -> NodeId {
        self.outbox.peers[usize::from(path.next_hop)].id
    }

    /// Earns credit. A part of it may go to repeats.
    #[inline]
    pub fn earn(&mut self, bytes: f32) {
        self.outbox.earn(bytes);
        self.repeat_credit = (self.repeat_credit + REPEAT_SHARE * bytes).min(FULL_BALANCE);
    }

    /// Queues an advert for the holder's children. One that has come a short way has far to go, and so
    /// is more urgent.
    fn relay(&mut self, holder: HolderIndex, fingerprint: Fingerprint, is_held: bool) {
        let holder = self.holders.get(holder);
        let advert = Advert::new(holder.id, fingerprint, is_held);
        let urgency = (OWN_URGENCY / f32::from(1 + holder.hops).powi(2)).max(MIN_URGENCY);
        for &child in &holder.children {
            self.outbox.push_advert(child, advert, urgency);
        }
    }

    /// Relays those of an item's two nearest copies that have not been relayed, as far as the credit
    /// allows.
    fn relay_nearest(&mut self, position: usize) {
        let entry = *self.listings.at(position);
        let mut order: [_; COPIES] = std::array::from_fn(|place| {
            let listing = entry.copies[place];
            let path = if listing.is_used() {
                self.holders.path(listing.holder())
            } else {
                Path::NONE
            };
            (
                u32::from(path.remoteness) << 8 | place as u32,
                path.exists(),
            )
        });
        order.sort_unstable();
        for (rank, exists) in order.into_iter().take(2) {
            let place = rank as usize & 0xff;
            let listing = entry.copies[place];
            if !exists || listing.is_relayed() {
                continue;
            }
            if self.outbox.balance > self.holders.get(listing.holder()).min_balance {
                self.listings.at(position).copies[place].mark_relayed();
                self.relay(listing.holder(), entry.fingerprint, true);
            } else {
                self.has_deferred[0] = true;
            }
        }
    }

    /// Lists a copy. If the item has too many, the farthest goes.
    pub fn add(&mut self, holder: HolderIndex, fingerprint: Fingerprint) {
        let Some(position) = self.listings.find_or_insert(fingerprint) else {
            return;
        };
        let copies = self.listings.at(position).copies;
        if copies
            .iter()
            .any(|listing| listing.is_used() && listing.holder() == holder)
        {
            return;
        }
        let remoteness = |listing: Listing| match listing.is_used() {
            true => u32::from(self.holders.path(listing.holder()).remoteness),
            false => u32::MAX,
        };
        let place = (0..COPIES)
            .max_by_key(|&place| remoteness(copies[place]))
            .unwrap_or(0);
        if remoteness(copies[place]) > remoteness(Listing::new(holder)) {
            self.unlist(position, place);
            self.listings.at(position).copies[place] = Listing::new(holder);
            self.holders.get(holder).listed += 1;
            self.relay_nearest(position);
        }
    }

    /// Clears one listing, and relays its removal if its advert was relayed.
    fn unlist(&mut self, position: usize, place: usize) {
        let entry = self.listings.at(position);
        let (listing, fingerprint) = (std::mem::take(&mut entry.copies[place]), entry.fingerprint);
        if listing.is_used() {
            self.holders.get(listing.holder()).listed -= 1;
        }
        if listing.is_relayed() {
            self.relay(listing.holder(), fingerprint, false);
        }
    }

    /// Removes some copies of an item. A farther one may then be among the nearest two.
    pub fn remove(
        &mut self,
        fingerprint: Fingerprint,
        is_gone: impl Fn(HolderIndex, Path) -> bool,
    ) {
        let Some(position) = self.listings.find(fingerprint) else {
            return;
        };
        for (place, listing) in self.listings.at(position).copies.into_iter().enumerate() {
            if listing.is_used() && is_gone(listing.holder(), self.holders.path(listing.holder())) {
                self.unlist(position, place);
            }
        }
        match self
            .listings
            .at(position)
            .copies
            .iter()
            .any(|listing| listing.is_used())
        {
            true => self.relay_nearest(position),
            false => self.listings.remove(position),
        }
    }

    /// Tells a neighbour that has sent a request here in vain to forget the item's copies in this
    /// direction, and offers it those that there are.
    pub fn correct(&mut self, neighbour: NodeId, fingerprint: Fingerprint) {
        let Some(to) = self
            .outbox
            .index_of(neighbour)
            .filter(|_| self.outbox.balance > 0.0)
        else {
            return;
        };
        self.outbox
            .push_advert(to, Advert::new(neighbour, fingerprint, false), SEND_URGENCY);
        for listing in self.listings.get(fingerprint) {
            let holder = self.holders.get(listing.holder());
            if listing.is_relayed() && holder.children.contains(&to) {
                self.outbox
                    .push_advert(to, Advert::new(holder.id, fingerprint, true), 0.0);
            }
        }
    }

    /// Takes note of a packet from a neighbour, which shows that it is a router and that its link works.
    #[inline]
    pub fn hear_from(&mut self, neighbour: NodeId) {
        if let Some(index) = self.outbox.index_of(neighbour) {
            let peer = self.outbox.peer(index);
            if !peer.is_router || peer.down_for > 0 {
                (peer.is_router, peer.down_for) = (true, 0);
                self.holders.announce_all();
            }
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
            self.outbox.peer(index).down_for = DOWN_ROUNDS;
            self.holders.lose_peer(index);
            self.fit_holders();
        }
    }

    /// Drops the holders that do not fit, with their listings, and announces what has changed.
    fn fit_holders(&mut self) {
        let dropped = self.holders.rank();
        if dropped
            .iter()
            .any(|&holder| self.holders.get(holder).listed > 0)
        {
            let mut is_dropped =
                vec![false; usize::from(dropped.iter().copied().max().unwrap_or(0)) + 1];
            for &holder in &dropped {
                is_dropped[usize::from(holder)] = true;
                // Its children learn of it from the withdrawal of the route.
                self.holders.get(holder).children.clear();
            }
            let is_gone = |holder| is_dropped.get(usize::from(holder)) == Some(&true);
            let mut affected = Vec::new();
            for position in 0..self.listings.positions() {
                let entry = self.listings.at(position);
                if entry.copies.iter().any(|listing| is_gone(listing.holder())) {
                    affected.push(entry.fingerprint);
                }
            }
            for fingerprint in affected {
                self.remove(fingerprint, |holder, _| is_gone(holder));
            }
        }
        for holder in dropped {
            self.holders.release(holder, &mut self.outbox);
        }
        self.holders.send_announcements(&mut self.outbox);
    }

    /// Applies the credit and the routes of a neighbour's message. Returns `None` for any other sender.
    pub fn receive_routes(&mut self, sender: NodeId, batch: &Batch) -> Option<PeerIndex> {
        let from = self.outbox.index_of(sender)?;
        self.outbox.receive(from, batch);
        let peer = self.outbox.peer(from);
        let (link_micros, is_down) = (
            peer.delay_micros.saturating_add(self.loss_micros),
            peer.down_for > 0,
        );
        // A message may have come by another way than a link that is down.
        if is_down {
            return None;
        }
        self.hear_from(sender);
        for &route in &batch.routes {
            if self.own_slots == 0 && route.holder == sender {
                // A router with no cache has the directory of its largest neighbour.
                self.holders.max_slots =
                    room(route.slots.into(), self.ratio).max(self.holders.max_slots);
                self.listings.set_max_len(self.holders.max_slots as usize);
            }
            self.holders.learn(from, link_micros, route);
        }
        if !batch.routes.is_empty() {
            self.fit_holders();
        }
        Some(from)
    }

    /// Applies an advert. A new copy counts only if it comes from the next hop toward its holder.
    #[inline]
    pub fn receive_advert(&mut self, from: PeerIndex, advert: Advert) {
        let fingerprint = advert.fingerprint();
        match self.holders.index_of(advert.holder) {
            _ if advert.holder == self.own_id && !advert.is_held() => {
                self.remove(fingerprint, |_, path| path.next_hop == from);
            }
            Some(holder) if !advert.is_held() => {
                self.remove(fingerprint, |listed, _| listed == holder)
            }
            Some(holder) if self.holders.path(holder).next_hop == from => {
                self.add(holder, fingerprint)
            }
            _ => {}
        }
    }

    /// One round of upkeep: ages a batch, and spends spare credit on what has been held back, and on
    /// repeats.
    #[inline(never)]
    pub fn keep_up(&mut self) {
        if self.outbox.age_next().is_some() {
            self.holders.announce_all();
        }
        self.holders.send_announcements(&mut self.outbox);
        if self.has_deferred != [false; 2] && self.outbox.balance > FULL_BALANCE / 2.0 {
            for _ in 0..SCAN_LENGTH {
                self.scan_cursor += 1;
                if self.scan_cursor >= self.listings.positions() {
                    self.scan_cursor = 0;
                    self.has_deferred = [false, self.has_deferred[0]];
                }
                let copies = self.listings.at(self.scan_cursor).copies;
                if copies
                    .iter()
                    .any(|listing| listing.is_used() && !listing.is_relayed())
                {
                    self.relay_nearest(self.scan_cursor);
                }
            }
        }
        if self.repeat_credit > 0.0 && self.outbox.balance > 0.0 {
            let before = self.outbox.balance;
            self.repeat_next();
            self.repeat_credit -= before - self.outbox.balance;
        }
    }

    /// Repeats a route or an item's adverts, in case they were lost.
    fn repeat_next(&mut self) {
        self.repeats = self.repeats.wrapping_add(1);
        if self.repeats.is_multiple_of(REPEATS_PER_ROUTE) {
            self.holders.repeat_next();
            return self.holders.send_announcements(&mut self.outbox);
        }
        self.repeat_cursor = (self.repeat_cursor + 1) % self.listings.positions();
        let entry = *self.listings.at(self.repeat_cursor);
        for listing in entry
            .copies
            .into_iter()
            .filter(|listing| listing.is_relayed())
        {
            let holder = self.holders.get(listing.holder());
            for &child in &holder.children {
                self.outbox.push_advert(
                    child,
                    Advert::new(holder.id, entry.fingerprint, true),
                    0.0,
                );
            }
        }
    }
}
