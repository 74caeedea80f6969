//! What a Gain cache knows about its stored items, and the search for the least valuable of them.
//!
//! Values change with every tick, so the items cannot be kept in order of value. A cursor instead
//! moves round the items, and victims are the least valuable of a sample.

use super::rate::RateEstimator;
use crate::{Key, KeyMap};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The number of items that are valued in each round of the search for victims.
const SAMPLE_SIZE: usize = 16;

/// A stored item.
#[derive(Clone, Copy)]
pub struct Resident {
    pub key: Key,
    pub estimator: RateEstimator,
    /// The estimated delay of fetching the item again if no neighbour had a copy.
    pub delay_ms: f32,
    /// The capacity that the item occupies.
    pub cost: u64,
    /// Whether a digest has listed the item.
    pub is_advertised: bool,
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

/// The stored items, in an array that can be sampled by index.
#[derive(Default)]
pub struct ResidentSet {
    items: Vec<Resident>,
    /// The index of each key in `items`.
    indices: KeyMap<Key, u32>,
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
    pub fn get_mut(&mut self, key: Key) -> Option<&mut Resident> {
        self.indices
            .get(&key)
            .map(|&index| &mut self.items[index as usize])
    }

    pub fn insert(&mut self, resident: Resident) {
        self.indices.insert(resident.key, self.items.len() as u32);
        self.items.push(resident);
    }

    pub fn remove(&mut self, key: Key) -> Option<Resident> {
        let index = self.indices.remove(&key)? as usize;
        let resident = self.items.swap_remove(index);
        // The last item has moved into the gap.
        if let Some(moved) = self.items.get(index) {
            self.indices.insert(moved.key, index as u32);
        }
        if self.min_index == self.items.len() {
            self.min_index = if index < self.items.len() { index } else { 0 };
        }
        Some(resident)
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
    pub fn sample_min_value(&mut self, value: impl Fn(&Resident) -> f32) {
        if self.items.is_empty() {
            return;
        }
        let indices = [self.min_index, self.advance_cursor(), self.advance_cursor()];
        let mut min = SampledValue {
            value: f32::INFINITY,
            index: self.min_index,
        };
        for index in indices {
            let value = value(&self.items[index]);
            if value < min.value {
                min = SampledValue { value, index };
            }
        }
        self.min_value = min.value;
        self.min_index = min.index;
    }

    /// Returns items whose values are all below `value_limit` and whose costs add up to at least
    /// `needed`. The set must not be empty.
    ///
    /// It samples [`SAMPLE_SIZE`] items at a time, and gives up with `None` when a round finds no
    /// further item below the limit.
    #[inline(never)]
    pub fn choose_victims(
        &mut self,
        needed: u64,
        value_limit: f32,
        value: impl Fn(&Resident) -> f32,
    ) -> Option<Vec<Key>> {
        // The sample starts with the least valuable item known. `found` is the total cost of the
        // sampled items whose value is below the limit.
        let min_index = self.min_index;
        let first = SampledValue {
            value: value(&self.items[min_index]),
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
                        value: value(&self.items[index]),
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
            victims.push(victim.key);
        }
        let min = pop_min().unwrap_or_default();
        self.min_value = min.value;
        self.min_index = min.index;
        Some(victims)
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
