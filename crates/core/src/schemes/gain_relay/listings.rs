//! The table of the directory: for each item's fingerprint, a few holders that have advertised it.
//!
//! A bucket of eight items fills one line of the CPU cache. An item whose bucket is full goes to the next
//! that has room. The table can be scanned in a repeatable order.

use super::super::gain::table::Fingerprint;
use super::holders::{HolderIndex, SELF};
use crate::collections::prefetch;
use wide::u32x4;

/// The most copies of one item at other routers that are listed. They take the first places.
pub const OTHERS: usize = 3;
/// The place of the router's own copy.
pub const OWN: usize = OTHERS;
/// The bits of a place: a holder's index, and whether the router has relayed the copy's advert. The two
/// bits that are left for the last place suffice for [`SELF`].
const PLACE_BITS: usize = 10;
const PLACE_MASK: u32 = (1 << PLACE_BITS) - 1;
pub const MAX_HOLDER_INDEX: HolderIndex = (PLACE_MASK >> 1) as HolderIndex;
const _: () = assert!(SELF == 1);

const WAYS: usize = 8;
/// It is not the fingerprint of any item.
const EMPTY: Fingerprint = 0;

/// The listed copies of one item, in no order.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Listing(u32);

impl Listing {
    #[inline]
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// It is [`NOBODY`](super::holders::NOBODY) for an unused place.
    #[inline]
    pub fn holder(self, place: usize) -> HolderIndex {
        ((self.0 >> (PLACE_BITS * place) & PLACE_MASK) >> 1) as HolderIndex
    }

    #[inline]
    pub fn others(self) -> [HolderIndex; OTHERS] {
        std::array::from_fn(|place| self.holder(place))
    }

    #[inline]
    pub fn is_relayed(self, place: usize) -> bool {
        self.0 >> (PLACE_BITS * place) & 1 == 1
    }

    /// The holders whose adverts have been relayed.
    pub fn relayed(self) -> impl Iterator<Item = HolderIndex> {
        let places = (0..=OWN).filter(move |&place| self.is_relayed(place));
        places.map(move |place| self.holder(place))
    }

    #[inline]
    pub fn mark_relayed(&mut self, place: usize) {
        self.0 |= 1 << (PLACE_BITS * place);
    }

    /// Gives a place to a holder, whose advert has not been relayed.
    #[inline]
    pub fn set(&mut self, place: usize, holder: HolderIndex) {
        let shift = PLACE_BITS * place;
        self.0 = self.0 & !(PLACE_MASK << shift) | u32::from(holder) << 1 << shift;
    }
}

#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct Bucket {
    fingerprints: [Fingerprint; WAYS],
    listings: [Listing; WAYS],
}

impl Bucket {
    /// One bit for each way that has this fingerprint.
    #[inline(always)]
    fn matches(&self, fingerprint: Fingerprint) -> u32 {
        let [a, b, c, d, e, f, g, h] = self.fingerprints;
        let [low, high] = [[a, b, c, d], [e, f, g, h]].map(|half| {
            u32x4::from(half)
                .simd_eq(u32x4::splat(fingerprint))
                .to_bitmask()
        });
        high << 4 | low
    }
}

pub struct Listings {
    buckets: Vec<Bucket>,
    len: usize,
    max_len: usize,
}

impl Listings {
    /// The most memory that an item takes. The table is between 7/15 and 7/10 full.
    pub const BYTES_PER_ITEM: u64 = 18;

    /// Creates a small table, which grows until it holds `max_len` items.
    pub fn new(max_len: usize) -> Self {
        Self {
            buckets: vec![Bucket::default(); 2],
            len: 0,
            max_len,
        }
    }

    pub fn set_max_len(&mut self, max_len: usize) {
        self.max_len = max_len;
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// The number of positions, which [`at`](Self::at) takes.
    pub fn positions(&self) -> usize {
        WAYS * self.buckets.len()
    }

    #[inline]
    pub fn at(&mut self, position: usize) -> &mut Listing {
        &mut self.buckets[position / WAYS].listings[position % WAYS]
    }

    #[inline]
    pub fn fingerprint_at(&self, position: usize) -> Fingerprint {
        self.buckets[position / WAYS].fingerprints[position % WAYS]
    }

    #[inline]
    fn put(&mut self, position: usize, fingerprint: Fingerprint, listing: Listing) {
        self.buckets[position / WAYS].fingerprints[position % WAYS] = fingerprint;
        *self.at(position) = listing;
    }

    /// The multiplication keeps the order of the table unrelated to that of a neighbour's, which would
    /// otherwise send its items in an order that fills one part of this table first.
    #[inline]
    fn home(&self, fingerprint: Fingerprint) -> usize {
        let buckets = self.buckets.len() as u64;
        let hash = fingerprint.wrapping_mul((buckets as u32).wrapping_mul(0x9E37_79B9) | 1);
        ((u64::from(hash) * buckets) >> 32) as usize
    }

    #[inline]
    fn after(&self, bucket: usize) -> usize {
        if bucket + 1 < self.buckets.len() {
            bucket + 1
        } else {
            0
        }
    }

    /// The position of an item, or else the empty one that it would take.
    #[inline(always)]
    fn probe(&self, fingerprint: Fingerprint) -> usize {
        let mut index = self.home(fingerprint);
        loop {
            let bucket = &self.buckets[index];
            let ways = bucket.matches(EMPTY) << WAYS | bucket.matches(fingerprint);
            if ways != 0 {
                return WAYS * index + ways.trailing_zeros() as usize % WAYS;
            }
            index = self.after(index);
        }
    }

    #[inline]
    pub fn prefetch(&self, fingerprint: Fingerprint) {
        prefetch(&self.buckets, self.home(fingerprint));
    }

    #[inline(always)]
    pub fn get(&self, fingerprint: Fingerprint) -> Listing {
        let position = self.probe(fingerprint);
        self.buckets[position / WAYS].listings[position % WAYS]
    }

    #[inline]
    pub fn find(&self, fingerprint: Fingerprint) -> Option<usize> {
        Some(self.probe(fingerprint)).filter(|&position| self.fingerprint_at(position) != EMPTY)
    }

    /// The position of an item, which is added with no copies if it is new and there is room. There is
    /// always room for an item that `must_fit`.
    #[inline]
    pub fn find_or_insert(&mut self, fingerprint: Fingerprint, must_fit: bool) -> Option<usize> {
        let mut position = self.probe(fingerprint);
        if self.fingerprint_at(position) == EMPTY {
            if self.len >= self.max_len && !must_fit {
                return None;
            }
            self.len += 1;
            if 10 * self.len > 7 * self.positions() {
                self.grow();
                position = self.probe(fingerprint);
            }
            self.put(position, fingerprint, Listing::default());
        }
        Some(position)
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![Bucket::default(); self.buckets.len() * 3 / 2];
        for bucket in std::mem::replace(&mut self.buckets, larger) {
            for (fingerprint, listing) in bucket.fingerprints.into_iter().zip(bucket.listings) {
                if fingerprint != EMPTY {
                    self.put(self.probe(fingerprint), fingerprint, listing);
                }
            }
        }
    }

    #[inline]
    pub fn remove(&mut self, position: usize) {
        self.len -= 1;
        let was_full = self.buckets[position / WAYS].matches(EMPTY) == 0;
        self.put(position, EMPTY, Listing::default());
        if was_full {
            self.close(position);
        }
    }

    /// Fills a gap in a bucket that was full with an item that has overflowed past it, and so on.
    fn close(&mut self, mut gap: usize) {
        let mut index = gap / WAYS;
        loop {
            index = self.after(index);
            let bucket = self.buckets[index];
            let distance_from = |start: usize| match index.checked_sub(start) {
                Some(distance) => distance,
                None => index + self.buckets.len() - start,
            };
            let has_passed = |&fingerprint: &Fingerprint| {
                fingerprint != EMPTY
                    && distance_from(self.home(fingerprint)) >= distance_from(gap / WAYS)
            };
            if let Some(way) = bucket.fingerprints.iter().position(has_passed) {
                self.put(gap, bucket.fingerprints[way], bucket.listings[way]);
                gap = WAYS * index + way;
                self.put(gap, EMPTY, Listing::default());
            }
            if bucket.matches(EMPTY) != 0 {
                return;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Rng;
    use std::collections::BTreeMap;

    #[test]
    fn it_agrees_with_a_map_and_stays_within_its_limit() {
        for limit in [11, 16, 33, 400] {
            let rng = &mut Rng::new(1);
            let fingerprints = Vec::from_iter((0..3 * limit).map(|_| rng.bits() as u32 | 1));
            let (mut table, mut map) = (Listings::new(limit), BTreeMap::new());
            for step in 1..50_000 {
                let fingerprint = fingerprints[rng.below(3 * limit as u64) as usize];
                assert_eq!(
                    table.get(fingerprint).0,
                    *map.get(&fingerprint).unwrap_or(&0)
                );
                if let Some(position) = table.find(fingerprint) {
                    map.remove(&fingerprint);
                    table.remove(position);
                } else if let Some(position) = table.find_or_insert(fingerprint, false) {
                    *table.at(position) = Listing(step);
                    map.insert(fingerprint, step);
                } else {
                    assert_eq!(map.len(), limit);
                }
                assert_eq!(table.len(), map.len());
            }
            let bytes = size_of::<Bucket>() * table.buckets.len();
            assert!(bytes as u64 <= limit as u64 * Listings::BYTES_PER_ITEM);
        }
    }

    #[test]
    fn the_places_of_a_listing_do_not_overlap() {
        let mut listing = Listing::default();
        for (place, holder) in [MAX_HOLDER_INDEX, 2, MAX_HOLDER_INDEX, SELF]
            .into_iter()
            .enumerate()
        {
            listing.set(place, holder);
        }
        listing.mark_relayed(1);
        listing.mark_relayed(OWN);
        assert_eq!(listing.others(), [MAX_HOLDER_INDEX, 2, MAX_HOLDER_INDEX]);
        assert_eq!(Vec::from_iter(listing.relayed()), [2, SELF]);
        (0..=OWN).for_each(|place| listing.set(place, 0));
        assert!(listing.is_empty());
    }
}
