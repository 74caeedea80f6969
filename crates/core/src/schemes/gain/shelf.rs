//! What is known of the held items, and the search for those that are worth least.

use super::pace::Pace;
use crate::{Key, KeyMap};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// How many items are weighed for an eviction.
const SAMPLE: usize = 16;

#[derive(Clone, Copy)]
pub struct Held {
    pub key: Key,
    pub pace: Pace,
    /// How far away it would be, but for the neighbours.
    pub delay_ms: f32,
    /// What it takes of the cache.
    pub room: u64,
    /// Whether the neighbours have been told of it.
    pub is_told: bool,
}

#[derive(Default)]
pub struct Shelf {
    items: Vec<Held>,
    places: KeyMap<Key, u32>,
    hand: usize,
    /// The place of the item of least value that the hand has passed.
    weakest: usize,
    floor: f32,
}

impl Shelf {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.items.len()
    }

    #[inline(always)]
    pub fn at(&self, place: usize) -> &Held {
        &self.items[place]
    }

    #[inline(always)]
    pub fn get_mut(&mut self, key: Key) -> Option<&mut Held> {
        self.places
            .get(&key)
            .map(|&place| &mut self.items[place as usize])
    }

    pub fn insert(&mut self, held: Held) {
        self.places.insert(held.key, self.items.len() as u32);
        self.items.push(held);
    }

    pub fn remove(&mut self, key: Key) -> Option<Held> {
        let place = self.places.remove(&key)? as usize;
        let held = self.items.swap_remove(place);
        self.items
            .get(place)
            .inspect(|moved| _ = self.places.insert(moved.key, place as u32));
        if self.weakest == self.items.len() {
            self.weakest = if place < self.items.len() { place } else { 0 };
        }
        Some(held)
    }

    #[inline(always)]
    fn turn(&mut self) -> usize {
        self.hand = if self.hand + 1 < self.items.len() {
            self.hand + 1
        } else {
            0
        };
        self.hand
    }

    /// The least value that was lately found.
    #[inline(always)]
    pub fn floor(&self) -> f32 {
        self.floor
    }

    /// Weighs the weakest item again, and two others.
    #[inline(never)]
    pub fn survey(&mut self, value: impl Fn(&Held) -> f32) {
        if !self.items.is_empty() {
            let places = [self.weakest, self.turn(), self.turn()];
            self.floor = f32::INFINITY;
            for place in places {
                let worth = value(&self.items[place]);
                (self.floor, self.weakest) = if worth < self.floor {
                    (worth, place)
                } else {
                    (self.floor, self.weakest)
                };
            }
        }
    }

    /// Items that are each worth less than `bar` and together take `room`, if enough are found.
    /// It looks further only while it finds some.
    #[inline(never)]
    pub fn victims(
        &mut self,
        room: u64,
        bar: f32,
        value: impl Fn(&Held) -> f32,
    ) -> Option<Vec<Key>> {
        let weakest = self.weakest;
        let (mut weighed, mut unseen) = (Vec::with_capacity(SAMPLE + 1), self.items.len());
        weighed.push((value(&self.items[weakest]), weakest));
        let mut found = if weighed[0].0 < bar {
            self.items[weakest].room
        } else {
            0
        };
        loop {
            let before = found;
            for _ in 0..SAMPLE.min(unseen) {
                let place = self.turn();
                unseen -= 1;
                if place != weakest {
                    let worth = value(&self.items[place]);
                    found += if worth < bar {
                        self.items[place].room
                    } else {
                        0
                    };
                    weighed.push((worth, place));
                }
            }
            if found >= room {
                break;
            } else if found == before {
                self.floor = weighed
                    .iter()
                    .map(|entry| entry.0)
                    .fold(f32::INFINITY, f32::min);
                return None;
            }
        }
        // The bits of floats that are not negative sort as the floats do.
        let rank =
            |(worth, place): (f32, usize)| Reverse(u64::from(worth.to_bits()) << 32 | place as u64);
        let mut heap = BinaryHeap::from_iter(weighed.into_iter().map(rank));
        let mut next = || {
            heap.pop().map(|least| {
                (
                    f32::from_bits((least.0 >> 32) as u32),
                    least.0 as u32 as usize,
                )
            })
        };
        let (mut victims, mut freed) = (Vec::new(), 0);
        while freed < room {
            let victim = &self.items[next()?.1];
            freed += victim.room;
            victims.push(victim.key);
        }
        (self.floor, self.weakest) = next().unwrap_or_default();
        Some(victims)
    }
}
