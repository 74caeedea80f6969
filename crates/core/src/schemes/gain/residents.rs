//! What a Gain cache knows about its stored items, and the search for the least valuable of them.
//!
//! Values change with every tick, so the items cannot be kept in order of value. A cursor instead
//! moves round the items, and victims are the least valuable of a sample.

use super::rate::RateEstimator;
use super::table::Fingerprint;
use super::value::{SavedDelay, Valuer};
use crate::collections::{BySlot, Slot, prefetch};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The number of items that are valued in each round of the search for victims.
const SAMPLE_SIZE: usize = 16;

/// A stored item.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub struct Resident {
    /// The item's slot in the store.
    pub slot: Slot,
    pub fingerprint: Fingerprint,
    pub estimator: RateEstimator,
    /// The estimated delay of fetching the item again if no neighbour had a copy.
    pub delay_ms: f32,
    /// The capacity that the item occupies.
    pub cost: u64,
}

/// What is kept for each slot of the store.
#[derive(Clone, Copy, Default)]
struct SlotEntry {
    /// The index of the slot's [`Resident`].
    index: u32,
    /// Whether a digest has listed the item.
    is_advertised: bool,
}

/// A resident's index, and its value when it was sampled.
#[derive(Clone, Copy, Default)]
struct SampledValue {
    value: f32,
    index: usize,
}

impl SampledValue {
    /// Packs the sample into an integer that sorts by value, and then by index. Values are never
    /// negative, and the bits of such floats sort as the floats do.
    fn pack(self) -> u64 {
        u64::from(self.value.to_bits()) << 32 | self.index as u64
    }

    fn unpack(packed: u64) -> Self {
        Self {
            value: f32::from_bits((packed >> 32) as u32),
            index: packed as u32 as usize,
        }
    }
}

/// The slots of the items to evict, least valuable first. The first is kept apart, so that the usual
/// single victim needs no allocation.
pub struct Victims {
    pub first: Slot,
    /// The fingerprint of the first.
    pub fingerprint: Fingerprint,
    pub others: Vec<Slot>,
}

/// The stored items, in an array that can be sampled by index.
#[derive(Default)]
pub struct ResidentSet {
    items: Vec<Resident>,
    slots: BySlot<SlotEntry>,
    /// The index of the item that was last sampled.
    cursor: usize,
    /// The index of the least valuable item that sampling has found.
    min_index: usize,
    /// The lowest value that the latest sample found.
    min_value: f32,
}

impl ResidentSet {
    #[inline]
    pub fn len(&self) -> usize {
        self.items.len()
    }

    #[inline]
    pub fn at(&self, index: usize) -> &Resident {
        &self.items[index]
    }

    #[inline]
    pub fn get_mut(&mut self, slot: Slot) -> &mut Resident {
        &mut self.items[self.slots[slot].index as usize]
    }

    /// Prefetches into the CPU cache the first memory that [`get_mut`](Self::get_mut) will read.
    #[inline]
    pub fn prefetch_index(&self, slot: Slot) {
        self.slots.prefetch(slot);
    }

    /// Prefetches into the CPU cache the item at this index, and those that
    /// [`sample_min_value`](Self::sample_min_value) will read.
    pub fn prefetch_at(&self, index: usize) {
        for index in [index, self.min_index, self.cursor + 1, self.cursor + 2] {
            prefetch(&self.items, index);
        }
    }

    /// Prefetches into the CPU cache the item in a slot, once its index has been prefetched.
    #[inline]
    pub fn prefetch_resident(&self, slot: Slot) {
        if let Some(entry) = self.slots.get(slot) {
            prefetch(&self.items, entry.index as usize);
        }
    }

    /// Prefetches into the CPU cache the items that a search for victims would sample first.
    #[inline]
    pub fn prefetch_sample(&self) {
        prefetch(&self.items, self.min_index);
        if let Some(sample) = self.items.get(self.cursor..=self.cursor + SAMPLE_SIZE) {
            // Two items share a cache line.
            (0..=SAMPLE_SIZE)
                .step_by(2)
                .for_each(|index| prefetch(sample, index));
        }
    }

    /// Marks an item as listed in a digest, and returns its fingerprint.
    #[inline]
    pub fn advertise(&mut self, slot: Slot) -> Fingerprint {
        self.slots[slot].is_advertised = true;
        self.get_mut(slot).fingerprint
    }

    #[inline]
    pub fn is_advertised(&self, slot: Slot) -> bool {
        self.slots[slot].is_advertised
    }

    #[inline]
    pub fn insert(&mut self, resident: Resident) {
        let entry = SlotEntry {
            index: self.items.len() as u32,
            is_advertised: false,
        };
        self.slots.set(resident.slot, entry);
        self.items.push(resident);
    }

    #[inline]
    pub fn remove(&mut self, slot: Slot) -> Resident {
        let index = self.slots[slot].index as usize;
        let resident = self.items.swap_remove(index);
        // The last item has moved into the gap.
        if let Some(moved) = self.items.get(index) {
            self.slots[moved.slot].index = index as u32;
        }
        if self.min_index == self.items.len() {
            self.min_index = if index < self.items.len() { index } else { 0 };
        }
        resident
    }

    /// Moves the cursor to the next item, wrapping round at the end, and returns its index.
    #[inline]
    fn advance_cursor(&mut self) -> usize {
        self.cursor = if self.cursor + 1 < self.items.len() {
            self.cursor + 1
        } else {
            0
        };
        self.cursor
    }

    /// Returns the lowest value that the latest sample found. A new item must beat it to be worth a
    /// search for victims.
    #[inline]
    pub fn min_value(&self) -> f32 {
        self.min_value
    }

    /// Updates the lowest value, from the item that had it before and the next two items at the
    /// cursor.
    #[inline(never)]
    pub fn sample_min_value(&mut self, valuer: Valuer<impl SavedDelay>) {
        if self.items.is_empty() {
            return;
        }
        let indices = [self.min_index, self.advance_cursor(), self.advance_cursor()];
        let mut min = SampledValue {
            value: f32::INFINITY,
            index: self.min_index,
        };
        let [a, b, c] = indices.map(|index| &self.items[index]);
        let values = valuer.values([a, b, c, c]);
        for (index, value) in indices.into_iter().zip(values) {
            if value < min.value {
                min = SampledValue { value, index };
            }
        }
        self.min_value = min.value;
        self.min_index = min.index;
    }

    /// Returns the slots of items whose values are all below `value_limit` and whose costs add up to
    /// at least `needed`. The set must not be empty.
    ///
    /// It samples [`SAMPLE_SIZE`] items at a time, and gives up with `None` when a round finds no
    /// further item below the limit.
    #[inline(never)]
    pub fn choose_victims(
        &mut self,
        needed: u64,
        value_limit: f32,
        valuer: Valuer<impl SavedDelay>,
    ) -> Option<Victims> {
        // Fast path: one round of consecutive items finds one victim that is large enough, or none.
        if let Some((least, next)) = self.two_least_valuable_of_round(valuer) {
            let victim = &self.items[least.index];
            if least.value >= value_limit {
                self.cursor += SAMPLE_SIZE;
                self.min_value = least.value;
                return None;
            }
            if victim.cost >= needed {
                self.cursor += SAMPLE_SIZE;
                self.min_value = next.value;
                self.min_index = next.index;
                return Some(Victims {
                    first: victim.slot,
                    fingerprint: victim.fingerprint,
                    others: Vec::new(),
                });
            }
        }
        self.search_in_rounds(needed, value_limit, valuer)
    }

    /// Returns the two least valuable items of the first round of a search, unless that round would
    /// wrap round or meet `min_index`.
    #[inline(always)]
    fn two_least_valuable_of_round(
        &self,
        valuer: Valuer<impl SavedDelay>,
    ) -> Option<(SampledValue, SampledValue)> {
        let start = self.cursor + 1;
        let round: &[Resident; SAMPLE_SIZE] = self.items.get(start..)?.first_chunk()?;
        if (start..start + SAMPLE_SIZE).contains(&self.min_index) {
            return None;
        }
        round.iter().for_each(|resident| valuer.prefetch(resident));

        let first = SampledValue {
            value: valuer.value(&self.items[self.min_index]),
            index: self.min_index,
        };
        let (mut least, mut next) = (first.pack(), u64::MAX);
        for (four, start) in round.as_chunks().0.iter().zip((start..).step_by(4)) {
            for (offset, value) in valuer.values(four.each_ref()).into_iter().enumerate() {
                let packed = SampledValue {
                    value,
                    index: start + offset,
                }
                .pack();
                next = next.min(least.max(packed));
                least = least.min(packed);
            }
        }
        Some((SampledValue::unpack(least), SampledValue::unpack(next)))
    }

    /// The general case of [`choose_victims`](Self::choose_victims).
    #[inline(never)]
    fn search_in_rounds(
        &mut self,
        needed: u64,
        value_limit: f32,
        valuer: Valuer<impl SavedDelay>,
    ) -> Option<Victims> {
        // The sample starts with the least valuable item known. `found` is the total cost of the
        // sampled items whose value is below the limit.
        let min_index = self.min_index;
        let first = SampledValue {
            value: valuer.value(&self.items[min_index]),
            index: min_index,
        };
        let mut sample = Vec::with_capacity(SAMPLE_SIZE + 1);
        sample.push(first);
        let mut found = self.cost_if_below(first, value_limit);
        let mut unseen = self.items.len();
        loop {
            let found_before = found;
            for _ in 0..SAMPLE_SIZE.min(unseen) {
                let index = self.advance_cursor();
                unseen -= 1;
                if index != min_index {
                    let sampled = SampledValue {
                        value: valuer.value(&self.items[index]),
                        index,
                    };
                    found += self.cost_if_below(sampled, value_limit);
                    sample.push(sampled);
                }
            }
            if found >= needed {
                break;
            }
            if found == found_before {
                let values = sample.iter().map(|sampled| sampled.value);
                self.min_value = values.fold(f32::INFINITY, f32::min);
                return None;
            }
        }

        // The victims are the least valuable of the sample, and the next one is the new minimum.
        let mut heap: BinaryHeap<_> = sample
            .into_iter()
            .map(|sampled| Reverse(sampled.pack()))
            .collect();
        let mut pop_min = || {
            heap.pop()
                .map(|Reverse(packed)| SampledValue::unpack(packed))
        };
        let mut victims = Vec::new();
        let mut freed = 0;
        while freed < needed {
            let victim = &self.items[pop_min()?.index];
            freed += victim.cost;
            victims.push(victim.slot);
        }
        let min = pop_min().unwrap_or_default();
        self.min_value = min.value;
        self.min_index = min.index;
        let first = victims.remove(0);
        Some(Victims {
            first,
            fingerprint: self.get_mut(first).fingerprint,
            others: victims,
        })
    }

    /// Returns the cost of a sampled item if its value is below `value_limit`, and otherwise 0.
    #[inline]
    fn cost_if_below(&self, sampled: SampledValue, value_limit: f32) -> u64 {
        if sampled.value < value_limit {
            self.items[sampled.index].cost
        } else {
            0
        }
    }
}
