//! The yardstick: the tree study under `lce` and LRU, in one specialised loop that counts only hits
//! and hops. No general simulator can be expected to beat it.
//!
//! A share of its rate depends far less on the processor than a ratio to another simulator does.

use std::time::Instant;

const CONTENTS: usize = 10_000;
const CAPACITY: usize = 50;
/// Node 0 is the origin, and the parent of node `n` is `n / 2`. The leaves are the upper half.
const NODES: usize = 64;
/// The length of a cache's array. It is a power of two, so a mask replaces the bounds check.
const SLOTS: usize = 64;
const ABSENT: u8 = u8::MAX;

#[derive(Clone, Copy)]
struct Slot {
    content: u16,
    previous: u8,
    next: u8,
}

/// An LRU cache, as a ring that starts at the most recently used slot.
struct Cache {
    slots: [Slot; SLOTS],
    head: u8,
}

impl Cache {
    /// A cache that is full of a content which nobody requests.
    fn new() -> Self {
        let slot = |index: usize| Slot {
            content: CONTENTS as u16,
            previous: ((index + CAPACITY - 1) % CAPACITY) as u8,
            next: ((index + 1) % CAPACITY) as u8,
        };
        Self {
            slots: std::array::from_fn(slot),
            head: 0,
        }
    }

    #[inline(always)]
    fn slot(&mut self, index: u8) -> &mut Slot {
        &mut self.slots[usize::from(index) % SLOTS]
    }

    #[inline(always)]
    fn move_to_front(&mut self, at: u8) {
        let head = self.head;
        if at != head {
            let Slot {
                content,
                previous,
                next,
            } = *self.slot(at);
            self.slot(previous).next = next;
            self.slot(next).previous = previous;
            let tail = self.slot(head).previous;
            *self.slot(at) = Slot {
                content,
                previous: tail,
                next: head,
            };
            self.slot(tail).next = at;
            self.slot(head).previous = at;
            self.head = at;
        }
    }
}

/// An alias table for Zipf's law with exponent 1: each cell's threshold, and its other content.
fn alias_table() -> Vec<(u32, u32)> {
    let total: f64 = (1..=CONTENTS).map(|rank| 1.0 / rank as f64).sum();
    let weight = |rank| CONTENTS as f64 / rank as f64 / total;
    let mut weights: Vec<f64> = (1..=CONTENTS).map(weight).collect();
    let (mut light, mut heavy): (Vec<_>, Vec<_>) = (0..CONTENTS).partition(|&i| weights[i] < 1.0);
    let mut cells: Vec<_> = (0..CONTENTS as u32).map(|i| (u32::MAX, i)).collect();
    while let (Some(small), Some(&large)) = (light.pop(), heavy.last()) {
        cells[small] = ((weights[small] * f64::from(u32::MAX)) as u32, large as u32);
        weights[large] -= 1.0 - weights[small];
        if weights[large] < 1.0 {
            light.extend(heavy.pop());
        }
    }
    cells
}

/// Plays this many requests, and returns the requests a second.
pub fn rate(requests: u64) -> f64 {
    let cells = alias_table();
    let mut caches: Vec<_> = (0..NODES).map(|_| Cache::new()).collect();
    let mut slot_of = vec![[ABSENT; NODES]; CONTENTS + 1];
    let (mut state, mut hops, mut hits) = (1u64, 0u64, 0u64);

    let start = Instant::now();
    for _ in 0..requests {
        // One number of the generator wyrand chooses both the content and the leaf.
        state = state.wrapping_add(0xA076_1D64_78BD_642F);
        let product = u128::from(state) * u128::from(state ^ 0xE703_7ED1_A0B4_28DB);
        let bits = (product >> 64) as u64 ^ product as u64;
        let cell = (((bits >> 37) * CONTENTS as u64) >> 27) as usize;
        let (threshold, other) = cells[cell];
        let content = if (bits as u32) < threshold {
            cell
        } else {
            other as usize
        };
        let mut node = NODES / 2 + (bits >> 32) as usize % (NODES / 2);

        hops += 1;
        while node > 0 {
            let cache = &mut caches[node % NODES];
            let at = slot_of[content][node % NODES];
            if at != ABSENT {
                cache.move_to_front(at);
                hits += 1;
                break;
            }
            let tail = cache.slot(cache.head).previous;
            let victim = std::mem::replace(&mut cache.slot(tail).content, content as u16);
            slot_of[usize::from(victim)][node % NODES] = ABSENT;
            slot_of[content][node % NODES] = tail;
            cache.head = tail;
            hops += 1;
            node /= 2;
        }
    }
    let seconds = start.elapsed().as_secs_f64();

    // These are the figures of `lce` on `examples/tree.toml`.
    let requests = requests as f64;
    assert!((hits as f64 / requests - 0.413).abs() < 0.005);
    assert!((hops as f64 / requests - 4.796).abs() < 0.02);
    requests / seconds
}
