//! What a router knows of other caches' copies, and how it passes that on.
//!
//! A router relays the advert of a copy to the holder's children while the copy is one of the two
//! nearest that it knows, its own included. The rule loses nothing, because a copy that is among a
//! router's two nearest is also among the two nearest of its next hop toward that copy.

use super::super::gain::table::Fingerprint;
use super::expiry::Deadlines;
use super::holders::{HolderIndex, Holders, NOBODY, Path, SELF};
use super::listings::{Listing, Listings, OTHERS, OWN, Position, Reach};
use super::message::Advert;
use super::outbox::{FULL_BALANCE, Outbox, PeerIndex, SEND_URGENCY};
use super::upkeep::Upkeep;
use crate::NodeId;
use crate::scheme::Site;

/// The least room in the directory, in items.
const MIN_ITEMS: u64 = 1024;
/// The urgency of a router's own advert. That of a relayed one is divided by the square of one more than
/// its hops, down to the minimum.
const OWN_URGENCY: f32 = 0.03;
const MIN_URGENCY: f32 = 0.005;
/// What is added to the urgency of a router's own advert on its trunk, if it is a leaf or has credit.
const TRUNK_URGENCY: f32 = 0.25;
/// The balance that relaying a copy needs, as a multiple of its holder's `min_balance`: for the nearest copy
/// of an item, and for the second nearest, which only refines values.
const TRUNK_FACTORS: [f32; 2] = [0.2, 2.0];
const WIDE_FACTORS: [f32; 2] = [2.0, 4.0];
/// The credit that is kept for the trunks, when another holder's copy is relayed to all its children.
const TRUNK_RESERVE: f32 = FULL_BALANCE / 2.0;
const MAX_NEEDED_BALANCE: f32 = 3.0 * FULL_BALANCE;
/// A router queues its own adverts for its trunk until it owes this much.
const MAX_DEBT: f32 = FULL_BALANCE / 4.0;

pub struct Directory {
    /// The room for items, as a multiple of the largest cache among this router's and its neighbours'.
    pub ratio: f64,
    /// The sum of the neighbours' sizes. There is always room for that many items.
    pub neighbours_slots: u64,
    pub holders: Holders,
    pub listings: Listings,
    pub deadlines: Deadlines,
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
            neighbours_slots: 0,
            holders: Holders::new(site.id, own_slots, room, outbox.peers.len()),
            listings: Listings::new(room as usize, own_slots as usize),
            deadlines: Deadlines::default(),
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

    /// Queues an advert for the holder's children that lie between two reaches. One that has come a short
    /// way has far to go, and so is more urgent.
    #[inline(always)]
    fn relay(
        &mut self,
        index: HolderIndex,
        fingerprint: Fingerprint,
        is_held: bool,
        reaches: [Reach; 2],
    ) {
        let holder = self.holders.get(index);
        let advert = Advert::new(holder.id, fingerprint, is_held);
        let urgency = (OWN_URGENCY / f32::from(1 + holder.hops).powi(2)).max(MIN_URGENCY);
        let (children, outbox) = (&self.holders.children, &mut self.outbox);
        if index == SELF && reaches[0] == Reach::None && (outbox.is_leaf || outbox.balance > 0.0) {
            children.for_each(index, [Reach::None, Reach::Trunk], |to| {
                outbox.urge(to, TRUNK_URGENCY)
            });
        }
        children.for_each(index, reaches, |to| outbox.push_advert(to, advert, urgency));
    }

    /// How far the credit pays for relaying a holder's copy, if it is the nearest of its item (0) or the
    /// second nearest (1).
    #[inline(always)]
    fn affordable_reach(&mut self, holder: HolderIndex, order: usize) -> Reach {
        let (balance, min_balance) = (self.outbox.balance, self.holders.get(holder).min_balance);
        let [reserve, debt] = match holder {
            SELF => [0.0, MAX_DEBT],
            _ => [TRUNK_RESERVE, 0.0],
        };
        if self.outbox.is_backed_up() {
            Reach::None
        } else if balance > (reserve + WIDE_FACTORS[order] * min_balance).min(MAX_NEEDED_BALANCE) {
            Reach::All
        } else if balance > TRUNK_FACTORS[order] * min_balance - debt {
            Reach::Trunk
        } else {
            Reach::None
        }
    }

    /// Relays those of an item's two nearest copies that have not been relayed, as far as the credit
    /// allows.
    #[inline]
    pub fn relay_nearest(&mut self, position: Position) {
        let listing = self.listings.at(position);
        let nearest = least_two(self.ranks::<{ OWN + 1 }>(listing));
        for (order, rank) in nearest.into_iter().enumerate() {
            let place = rank as usize % 4;
            let (holder, reached) = (listing.holder(place), listing.reach(place));
            if (reached != Reach::All) & (rank >> 2 != Path::NONE.remoteness.into()) {
                self.extend_reach(position, (place, holder), order, reached);
            }
        }
    }

    #[inline(always)]
    fn extend_reach(
        &mut self,
        position: Position,
        (place, holder): (usize, HolderIndex),
        order: usize,
        reached: Reach,
    ) {
        let reach = self.affordable_reach(holder, order);
        if reach < Reach::All {
            self.upkeep.rescan(self.listings.positions());
        }
        if reach > reached {
            self.set_place(position, place, holder, reach);
            self.relay(
                holder,
                self.listings.fingerprint_at(position),
                true,
                [reached, reach],
            );
        }
    }

    /// Lists a copy. If the item has too many, the farthest goes. Returns whether this router has a copy
    /// too.
    #[inline]
    pub fn add(&mut self, holder: HolderIndex, fingerprint: Fingerprint) -> bool {
        if self.listings.is_full() && self.listings.find(fingerprint).is_none() {
            self.make_room();
        }
        let Some(position) = self.listings.find_or_insert(fingerprint, holder == SELF) else {
            return false;
        };
        let listing = self.listings.at(position);
        // Most adverts are of an item's only copy, which needs no ranking.
        if listing.is_empty() && holder != SELF && self.holders.path(holder).exists() {
            self.set_place(position, OTHERS - 1, holder, Reach::None);
            self.holders.get(holder).listed += 1;
            self.extend_reach(position, (OTHERS - 1, holder), 0, Reach::None);
            return false;
        }
        let farthest = self.ranks::<OTHERS>(listing).into_iter().fold(0, u32::max);
        let place = if holder == SELF {
            OWN
        } else {
            farthest as usize % 4
        };
        if !listing.lists(holder)
            && u32::from(self.holders.path(holder).remoteness) < (farthest >> 2).max(1)
        {
            self.unlist(position, place);
            self.set_place(position, place, holder, Reach::None);
            self.holders.get(holder).listed += 1;
            self.relay_nearest(position);
        }
        listing.holder(OWN) == SELF
    }

    #[inline(always)]
    fn set_place(&mut self, position: Position, place: usize, holder: HolderIndex, reach: Reach) {
        let listing = self.listings.at(position).with(place, holder, reach);
        self.listings.set(position, listing);
    }

    /// Clears one place, and relays the removal if the advert was relayed.
    #[inline(always)]
    fn unlist(&mut self, position: Position, place: usize) {
        let listing = self.listings.at(position);
        let holder = listing.holder(place);
        if holder != NOBODY {
            self.set_place(position, place, NOBODY, Reach::None);
            self.holders.get(holder).listed -= 1;
            if !self.deadlines.is_empty() {
                self.deadlines
                    .remove(holder, self.listings.fingerprint_at(position));
            }
            if listing.reach(place) != Reach::None {
                let reaches = [Reach::None, listing.reach(place)];
                self.relay(
                    holder,
                    self.listings.fingerprint_at(position),
                    false,
                    reaches,
                );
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
        let listing = self.listings.at(position);
        let mut gone = (0..=OWN).fold(0_u32, |gone, place| {
            let holder = listing.holder(place);
            gone | u32::from(is_gone(holder, self.holders.path(holder))) << place
        });
        while gone != 0 {
            self.unlist(position, gone.trailing_zeros() as usize);
            gone &= gone - 1;
        }
        let listing = self.listings.at(position);
        match listing.is_empty() {
            true => self.listings.remove(position),
            false if listing.has_unrelayed() => self.relay_nearest(position),
            false => {}
        }
        listing.holder(OWN) == SELF
    }

    /// Removes a copy whose end the children know of already.
    pub fn remove_silently(&mut self, holder: HolderIndex, fingerprint: Fingerprint) {
        if let Some(position) = self.listings.find(fingerprint)
            && let Some(place) =
                (0..=OWN).find(|&place| self.listings.at(position).holder(place) == holder)
        {
            self.set_place(position, place, holder, Reach::None);
            self.remove(fingerprint, |listed, _| listed == holder);
        }
    }

    /// Tells a neighbour that has sent a request here in vain to forget the item's copies in this
    /// direction, and offers it those that there are.
    pub fn correct(&mut self, neighbour: NodeId, fingerprint: Fingerprint) {
        let Some(to) = self
            .outbox
            .index_of(neighbour)
            .filter(|_| self.outbox.balance > 0.0 && !self.outbox.is_backed_up())
        else {
            return;
        };
        self.outbox
            .push_advert(to, Advert::new(neighbour, fingerprint, false), SEND_URGENCY);
        for (holder, reach) in self.listings.get(fingerprint).relayed() {
            if self.holders.children.reaches(holder, to, reach) {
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
