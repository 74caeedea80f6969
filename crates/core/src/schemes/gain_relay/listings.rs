//! The table of the directory: for each item's fingerprint, a few holders that have advertised it.
//!
//! A bucket of six items fills one line of the CPU cache. An item whose bucket is full goes to the next
//! that has room. The table can be scanned in a repeatable order.

use super::super::gain::table::Fingerprint;
use super::holders::{HolderIndex, SELF};
use crate::collections::prefetch;
use wide::u32x4;

/// The most copies of one item at other routers that are listed. They take the first places.
pub const OTHERS: usize = 3;
/// The place of the router's own copy.
pub const OWN: usize = OTHERS;
/// The bits of a place: a holder's index, and the copy's [`Reach`]. A listing has 48 bits, and the three
/// that are left for the last place suffice for [`SELF`].
const PLACE_BITS: usize = 15;
const PLACE_MASK: u64 = (1 << PLACE_BITS) - 1;
const REACH_BITS: usize = 2;
pub const MAX_HOLDER_INDEX: HolderIndex = (PLACE_MASK >> REACH_BITS) as HolderIndex;
const _: () = assert!(SELF == 1);

const WAYS: usize = 6;
/// It is not the fingerprint of any item.
const EMPTY: Fingerprint = 0;

/// The children to which a router has relayed the advert of a copy.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Reach {
    None,
    /// Those on the holder's trunk.
    Trunk,
    All,
}

/// The listed copies of one item, in no order.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Listing(u64);

impl Listing {
    #[inline]
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// It is [`NOBODY`](super::holders::NOBODY) for an unused place.
    #[inline]
    pub fn holder(self, place: usize) -> HolderIndex {
        ((self.0 >> (PLACE_BITS * place) & PLACE_MASK) >> REACH_BITS) as HolderIndex
    }

    #[inline]
    pub fn others(self) -> [HolderIndex; OTHERS] {
        std::array::from_fn(|place| self.holder(place))
    }

    #[inline]
    pub fn lists(self, holder: HolderIndex) -> bool {
        (0..=OWN).fold(false, |lists, place| lists | (self.holder(place) == holder))
    }

    #[inline]
    pub fn reach(self, place: usize) -> Reach {
        match self.0 >> (PLACE_BITS * place) & 3 {
            0 => Reach::None,
            1 => Reach::Trunk,
            _ => Reach::All,
        }
    }

    /// Whether some copy has not been relayed to all its holder's children.
    #[inline(always)]
    pub fn has_unrelayed(self) -> bool {
        (0..=OWN).fold(false, |has, place| {
            let bits = self.0 >> (PLACE_BITS * place) & PLACE_MASK;
            has | (bits != 0) & (bits & Reach::All as u64 == 0)
        })
    }

    /// The holders whose adverts have been relayed, and how far.
    pub fn relayed(self) -> impl Iterator<Item = (HolderIndex, Reach)> {
        let places = (0..=OWN).map(move |place| (self.holder(place), self.reach(place)));
        places.filter(|&(_, reach)| reach != Reach::None)
    }

    /// The same listing, with this in one place.
    #[inline]
    pub fn with(self, place: usize, holder: HolderIndex, reach: Reach) -> Self {
        let shift = PLACE_BITS * place;
        let bits = u64::from(holder) << REACH_BITS | reach as u64;
        Self(self.0 & !(PLACE_MASK << shift) | bits << shift)
    }
}

#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct Bucket {
    fingerprints: [Fingerprint; WAYS],
    /// The low and the high bits of each listing.
    low: [u32; WAYS],
    high: [u16; WAYS],
}

impl Bucket {
    /// One bit for each way that has this fingerprint.
    #[inline(always)]
    fn matches(&self, fingerprint: Fingerprint) -> u32 {
        let [a, b, c, d, e, f] = self.fingerprints;
        let [first, last] = [[a, b, c, d], [c, d, e, f]].map(|four| {
            u32x4::from(four)
                .simd_eq(u32x4::splat(fingerprint))
                .to_bitmask()
        });
        last << 2 | first
    }

    #[inline(always)]
    fn listing(&self, way: usize) -> Listing {
        Listing(u64::from(self.high[way]) << 32 | u64::from(self.low[way]))
    }
}

/// Where an item is in the table, until the next insertion or removal.
#[derive(Clone, Copy, Default)]
pub struct Position {
    bucket: usize,
    way: usize,
}

pub struct Listings {
    buckets: Vec<Bucket>,
    len: usize,
    /// The room for other routers' items, and for the router's own.
    max_len: usize,
    own_len: usize,
}

impl Listings {
    /// The most memory that an item takes. The table is between 7/15 and 7/10 full.
    pub const BYTES_PER_ITEM: u64 = 23;

    /// Creates a small table, which grows until it holds `max_len` items besides the router's own.
    pub fn new(max_len: usize, own_len: usize) -> Self {
        Self {
            buckets: vec![Bucket::default(); 2],
            len: 0,
            max_len,
            own_len,
        }
    }

    pub fn set_max_len(&mut self, max_len: usize) {
        self.max_len = max_len;
    }

    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.len >= self.max_len + self.own_len
    }

    /// The number of positions, whether used or not.
    pub fn positions(&self) -> usize {
        WAYS * self.buckets.len()
    }

    /// The next position in the order of a scan, which returns to the first after the last.
    #[inline]
    pub fn next(&self, Position { bucket, way }: Position) -> Position {
        match way + 1 {
            WAYS => Position {
                bucket: self.after(bucket),
                way: 0,
            },
            way => Position { bucket, way },
        }
    }

    #[inline]
    pub fn at(&self, position: Position) -> Listing {
        self.buckets[position.bucket].listing(position.way)
    }

    #[inline]
    pub fn set(&mut self, position: Position, listing: Listing) {
        let bucket = &mut self.buckets[position.bucket];
        bucket.low[position.way] = listing.0 as u32;
        bucket.high[position.way] = (listing.0 >> 32) as u16;
    }

    #[inline]
    pub fn fingerprint_at(&self, position: Position) -> Fingerprint {
        self.buckets[position.bucket].fingerprints[position.way]
    }

    #[inline]
    fn put(&mut self, position: Position, fingerprint: Fingerprint, listing: Listing) {
        self.buckets[position.bucket].fingerprints[position.way] = fingerprint;
        self.set(position, listing);
    }

    /// Every item, with its listing.
    pub fn iter(&self) -> impl Iterator<Item = (Fingerprint, Listing)> {
        let entries = self.buckets.iter().flat_map(|bucket| {
            (0..WAYS).map(|way| (bucket.fingerprints[way], bucket.listing(way)))
        });
        entries.filter(|&(fingerprint, _)| fingerprint != EMPTY)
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
    fn probe(&self, fingerprint: Fingerprint) -> Position {
        let mut index = self.home(fingerprint);
        loop {
            let bucket = &self.buckets[index];
            let ways = bucket.matches(EMPTY) << 8 | bucket.matches(fingerprint);
            if ways != 0 {
                return Position {
                    bucket: index,
                    way: ways.trailing_zeros() as usize % 8,
                };
            }
            index = self.after(index);
        }
    }

    #[inline]
    pub fn prefetch(&self, fingerprint: Fingerprint) {
        prefetch(&self.buckets, self.home(fingerprint));
    }

    /// Prefetches the bucket that an item overflows to, which its removal may read too.
    #[inline]
    pub fn prefetch_overflow(&self, fingerprint: Fingerprint) {
        prefetch(&self.buckets, self.after(self.home(fingerprint)));
    }

    #[inline(always)]
    pub fn get(&self, fingerprint: Fingerprint) -> Listing {
        self.at(self.probe(fingerprint))
    }

    #[inline]
    pub fn find(&self, fingerprint: Fingerprint) -> Option<Position> {
        Some(self.probe(fingerprint)).filter(|&position| self.fingerprint_at(position) != EMPTY)
    }

    /// The position of an item, which is added with no copies if it is new and there is room. There is
    /// always room for an item that `must_fit`.
    #[inline]
    pub fn find_or_insert(&mut self, fingerprint: Fingerprint, must_fit: bool) -> Option<Position> {
        let mut position = self.probe(fingerprint);
        if self.fingerprint_at(position) == EMPTY {
            if self.is_full() && !must_fit {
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
        let buckets = vec![Bucket::default(); self.buckets.len() * 3 / 2];
        let larger = Self { buckets, ..*self };
        for (fingerprint, listing) in std::mem::replace(self, larger).iter() {
            self.put(self.probe(fingerprint), fingerprint, listing);
        }
    }

    #[inline]
    pub fn remove(&mut self, position: Position) {
        self.len -= 1;
        let was_full = self.buckets[position.bucket].matches(EMPTY) == 0;
        self.put(position, EMPTY, Listing::default());
        if was_full {
            self.close(position);
        }
    }

    /// Fills a gap in a bucket that was full with an item that has overflowed past it, and so on.
    fn close(&mut self, mut gap: Position) {
        let mut index = gap.bucket;
        loop {
            index = self.after(index);
            let bucket = self.buckets[index];
            let distance_from = |start: usize| match index.checked_sub(start) {
                Some(distance) => distance,
                None => index + self.buckets.len() - start,
            };
            let has_passed = |&fingerprint: &Fingerprint| {
                fingerprint != EMPTY
                    && distance_from(self.home(fingerprint)) >= distance_from(gap.bucket)
            };
            if let Some(way) = bucket.fingerprints.iter().position(has_passed) {
                self.put(gap, bucket.fingerprints[way], bucket.listing(way));
                gap = Position { bucket: index, way };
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
            let (mut table, mut map) = (Listings::new(limit - 3, 3), BTreeMap::new());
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
                    table.set(position, Listing(step << 24));
                    map.insert(fingerprint, step << 24);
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
        let places = [
            (MAX_HOLDER_INDEX, Reach::None),
            (2, Reach::Trunk),
            (MAX_HOLDER_INDEX, Reach::All),
            (SELF, Reach::All),
        ];
        let mut listing = Listing::default();
        for (place, (holder, reach)) in places.into_iter().enumerate() {
            listing = listing.with(place, holder, reach);
        }
        assert!(listing.0 < 1 << 48);
        assert_eq!(listing.others(), [MAX_HOLDER_INDEX, 2, MAX_HOLDER_INDEX]);
        assert_eq!(Vec::from_iter(listing.relayed()), places[1..]);
        (0..=OWN).for_each(|place| listing = listing.with(place, 0, Reach::None));
        assert!(listing.is_empty());
    }
}
