//! What a router knows of other caches' copies, and how it passes that on.
//!
//! A router relays the advert of a copy to the holder's children while the copy is one of the two
//! nearest that it knows, its own included. The rule loses nothing, because a copy that is among a
//! router's two nearest is also among the two nearest of its next hop toward that copy.

use super::super::gain::table::Fingerprint;
use super::holders::{HolderIndex, Holders, NOBODY, Path, SELF};
use super::listings::{Listing, Listings, OTHERS, OWN};
use super::message::Advert;
use super::outbox::{FULL_BALANCE, Outbox, PeerIndex, SEND_URGENCY};
use super::upkeep::Upkeep;
use crate::NodeId;
use crate::scheme::Site;

/// The least room in the directory, in items.
const MIN_ITEMS: u64 = 1024;
/// The urgency of a router's own advert. That of a relayed one is divided by the square of one more than
/// its hops, down to the minimum.
const OWN_URGENCY: f32 = 0.1;
const MIN_URGENCY: f32 = 0.01;
/// The second nearest copy only refines values, so its advert needs this many times the balance, up to the
/// maximum.
const SECOND_COPY_FACTOR: f32 = 8.0;
const MAX_NEEDED_BALANCE: f32 = 3.0 * FULL_BALANCE;

pub struct Directory {
    /// The room for items, as a multiple of the largest cache among this router's and its neighbours'.
    pub ratio: f64,
    pub holders: Holders,
    pub listings: Listings,
    pub outbox: Outbox,
    pub upkeep: Upkeep,
    /// What is added to the delay of each link, for the retries that its losses cause.
    pub loss_micros: u32,
}

/// The room for other caches' items in the directory of a cache of `slots` items.
pub fn room(slots: u64, ratio: f64) -> u64 {
    ((slots as f64 * ratio) as u64).clamp(MIN_ITEMS, 1 << 31)
}

/// The two least of some numbers, in order.
#[inline(always)]
fn least_two<const N: usize>(numbers: [u32; N]) -> [u32; 2] {
    numbers
        .into_iter()
        .fold([u32::MAX; 2], |[first, second], number| {
            [first.min(number), second.min(first.max(number))]
        })
}

impl Directory {
    pub fn new(site: &Site, ratio: f64) -> Self {
        let room = room(site.slots, ratio);
        let outbox = Outbox::new(site);
        let own_slots = site.slots.min(1 << 31) as u32;
        Self {
            ratio,
            holders: Holders::new(site.id, own_slots, room, outbox.peers.len()),
            listings: Listings::new(room as usize),
            outbox,
            upkeep: Upkeep::default(),
            loss_micros: 0,
        }
    }

    /// The nearest two copies at other routers, leaving out those that lie toward the neighbour `behind`.
    #[inline(always)]
    pub fn nearest_two(&self, fingerprint: Fingerprint, behind: NodeId) -> [Path; 2] {
        let ranks = self.listings.get(fingerprint).others().map(|holder| {
            let path = self.holders.path(holder);
            let rank = u32::from(path.remoteness) << 16 | u32::from(holder);
            let nobody = u32::from(Path::NONE.remoteness) << 16 | u32::from(NOBODY);
            std::hint::select_unpredictable(path.next_node == behind, nobody, rank)
        });
        least_two(ranks).map(|rank| self.holders.path(rank as HolderIndex))
    }

    /// The delay to the nearest copy at another router. It is infinite if none is listed.
    #[inline(always)]
    pub fn nearest_ms(&self, fingerprint: Fingerprint) -> f32 {
        let others = self.listings.get(fingerprint).others();
        // The bits of floats that are not negative sort as the floats do.
        let bits = others.map(|holder| self.holders.path(holder).delay_ms.to_bits());
        f32::from_bits(least_two(bits)[0])
    }

    /// A number for each of the first `N` places of a listing, which sorts by remoteness and ends in the
    /// place.
    #[inline(always)]
    fn ranks<const N: usize>(&self, listing: Listing) -> [u32; N] {
        std::array::from_fn(|place| {
            u32::from(self.holders.path(listing.holder(place)).remoteness) << 2 | place as u32
        })
    }

    /// Queues an advert for the holder's children. One that has come a short way has far to go, and so
    /// is more urgent.
    #[inline]
    fn relay(&mut self, index: HolderIndex, fingerprint: Fingerprint, is_held: bool) {
        let holder = self.holders.get(index);
        let advert = Advert::new(holder.id, fingerprint, is_held);
        let urgency = (OWN_URGENCY / f32::from(1 + holder.hops).powi(2)).max(MIN_URGENCY);
        (self.holders.children).for_each(index, |to| self.outbox.push_advert(to, advert, urgency));
    }

    /// Relays those of an item's two nearest copies that have not been relayed, as far as the credit
    /// allows.
    #[inline]
    pub fn relay_nearest(&mut self, position: usize) {
        let listing = *self.listings.at(position);
        let nearest = least_two(self.ranks::<{ OWN + 1 }>(listing));
        for (rank, factor) in nearest.into_iter().zip([1.0, SECOND_COPY_FACTOR]) {
            let place = rank as usize % 4;
            let holder = listing.holder(place);
            if listing.is_relayed(place) | !self.holders.path(holder).exists() {
                continue;
            }
            let needed = factor * self.holders.get(holder).min_balance;
            if self.outbox.balance > needed.min(MAX_NEEDED_BALANCE) {
                self.listings.at(position).mark_relayed(place);
                self.relay(holder, self.listings.fingerprint_at(position), true);
            } else {
                self.upkeep.rescan(self.listings.positions());
            }
        }
    }

    /// Lists a copy. If the item has too many, the farthest goes. Returns whether this router has a copy
    /// too.
    #[inline]
    pub fn add(&mut self, holder: HolderIndex, fingerprint: Fingerprint) -> bool {
        let Some(position) = self.listings.find_or_insert(fingerprint, holder == SELF) else {
            return false;
        };
        let listing = *self.listings.at(position);
        let farthest = self.ranks::<OTHERS>(listing).into_iter().fold(0, u32::max);
        let place = if holder == SELF {
            OWN
        } else {
            farthest as usize % 4
        };
        let is_listed = (0..=OWN).fold(false, |is_listed, place| {
            is_listed | (listing.holder(place) == holder)
        });
        if !is_listed && u32::from(self.holders.path(holder).remoteness) < (farthest >> 2).max(1) {
            self.unlist(position, place);
            self.listings.at(position).set(place, holder);
            self.holders.get(holder).listed += 1;
            self.relay_nearest(position);
        }
        listing.holder(OWN) == SELF
    }

    /// Clears one place, and relays the removal if the advert was relayed.
    #[inline(always)]
    fn unlist(&mut self, position: usize, place: usize) {
        let listing = *self.listings.at(position);
        let holder = listing.holder(place);
        if holder != NOBODY {
            self.listings.at(position).set(place, NOBODY);
            self.holders.get(holder).listed -= 1;
            if listing.is_relayed(place) {
                self.relay(holder, self.listings.fingerprint_at(position), false);
            }
        }
    }

    /// Removes some copies of an item. A farther one may then be among the nearest two. Returns whether
    /// this router has a copy.
    #[inline]
    pub fn remove(
        &mut self,
        fingerprint: Fingerprint,
        is_gone: impl Fn(HolderIndex, Path) -> bool,
    ) -> bool {
        let Some(position) = self.listings.find(fingerprint) else {
            return false;
        };
        let listing = *self.listings.at(position);
        let mut gone = (0..=OWN).fold(0_u32, |gone, place| {
            let holder = listing.holder(place);
            gone | u32::from(is_gone(holder, self.holders.path(holder))) << place
        });
        while gone != 0 {
            self.unlist(position, gone.trailing_zeros() as usize);
            gone &= gone - 1;
        }
        let listing = *self.listings.at(position);
        match listing.is_empty() {
            true => self.listings.remove(position),
            false => self.relay_nearest(position),
        }
        listing.holder(OWN) == SELF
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
        for holder in self.listings.get(fingerprint).relayed() {
            if self.holders.children.contains(holder, to) {
                let advert = Advert::new(self.holders.get(holder).id, fingerprint, true);
                self.outbox.push_advert(to, advert, 0.0);
            }
        }
    }

    /// Applies an advert. A new copy counts only if it comes from the next hop toward its holder. Returns
    /// whether it concerns an item that this router holds.
    #[inline(always)]
    pub fn receive_advert(&mut self, from: PeerIndex, advert: Advert) -> bool {
        let fingerprint = advert.fingerprint();
        match self.holders.index_of(advert.holder) {
            Some(SELF) if !advert.is_held() => {
                self.remove(fingerprint, |_, path| path.next_hop == from)
            }
            Some(holder) if !advert.is_held() => {
                self.remove(fingerprint, |listed, _| listed == holder)
            }
            Some(holder) if self.holders.path(holder).next_hop == from => {
                self.add(holder, fingerprint)
            }
            _ => false,
        }
    }
}
