//! LRU's stack distances, which give its hits at every size from one pass.
//!
//! Mattson, Gecsei, Slutz and Traiger, "Evaluation techniques for storage hierarchies", 1970. The
//! stack has every object in order of last use, and an LRU cache holds as many from the top as fit.
//! A request therefore hits if the cache is as large as its object and all those above it. That sum
//! comes from a tree, as in Bennett and Kruskal, "LRU stack processing", 1975.
//!
//! A dropped object leaves a gap, which is a free slot in every cache that reaches it. The topmost
//! gap is filled by the next request that comes from below it. Gaps need objects of one weight.

use super::Tally;
use super::sum_tree::SumTree;
use std::collections::BinaryHeap;

/// An object's place in the stack. A more recent use has a higher one.
pub(super) type Position = u32;
/// The position of an object that is not in the stack.
pub(super) const ABSENT: Position = Position::MAX;
/// This leaves room for as many requests between compactions.
pub(super) const MAX_OBJECTS: usize = 1 << 31;

const MIN_LENGTH: usize = 1 << 12;

pub(super) struct Stack {
    /// The weight of the object or gap at each position, or else 0.
    weights: SumTree,
    length: usize,
    /// The next position to be given out.
    top: usize,
    gaps: BinaryHeap<Position>,
    /// The cache sizes of interest, in order.
    sizes: Vec<u64>,
    /// The requests for which each size is the smallest that hits. The last is for larger ones.
    hits: Vec<Tally>,
}

impl Stack {
    pub fn new(sizes: Vec<u64>) -> Self {
        Self {
            weights: SumTree::new(Vec::new(), MIN_LENGTH),
            length: MIN_LENGTH,
            top: 0,
            gaps: BinaryHeap::new(),
            hits: vec![Tally::default(); sizes.len() + 1],
            sizes,
        }
    }

    /// Whether it must be [compacted](Self::compact) before the next request.
    #[inline]
    pub fn is_full(&self) -> bool {
        self.top == self.length
    }

    /// Counts a request for the object at `position`, and moves that object to the top. An object
    /// must always have the same weight.
    #[inline]
    pub fn request(&mut self, position: &mut Position, weight: u64, sent: u64) {
        let old = std::mem::replace(position, self.top as Position);
        if old != ABSENT {
            let distance = self.weights.sum_from(old as usize);
            self.hits[self.sizes.partition_point(|&size| size < distance)].add(sent);
        }
        let vacated = match self.gaps.peek() {
            Some(&gap) if old == ABSENT || old < gap => {
                self.gaps.pop();
                self.remove(old);
                gap
            }
            _ => old,
        };
        if vacated != ABSENT {
            self.weights.add(vacated as usize, weight.wrapping_neg());
        }
        self.weights.add(self.top, weight);
        self.top += 1;
    }

    /// Leaves a gap in place of an object, if it is in the stack.
    pub fn remove(&mut self, position: Position) {
        if position != ABSENT {
            self.gaps.push(position);
        }
    }

    /// Renumbers the positions that are in use, and makes room for more. `positions` are
    /// those of all objects.
    pub fn compact<'a>(&mut self, positions: impl Iterator<Item = &'a mut Position>) {
        let mut weights = Vec::new();
        let mut renumbered = Vec::with_capacity(self.length);
        for position in 0..self.length {
            renumbered.push(weights.len() as Position);
            weights.extend(Some(self.weights.get(position)).filter(|&weight| weight > 0));
        }
        let mut objects = 0;
        for position in positions {
            *position = renumbered
                .get(*position as usize)
                .copied()
                .unwrap_or(ABSENT);
            objects += 1;
        }
        self.gaps = self
            .gaps
            .iter()
            .map(|&gap| renumbered[gap as usize])
            .collect();
        self.top = weights.len();
        self.length = (self.top + 2 * objects + MIN_LENGTH).min(ABSENT as usize);
        self.weights = SumTree::new(weights, self.length);
    }

    pub fn forget_hits(&mut self) {
        self.hits.fill(Tally::default());
    }

    /// The hits of a cache of one of the sizes of interest.
    pub fn hits_at(&self, size: u64) -> Tally {
        let count = self.sizes.partition_point(|&other| other <= size);
        self.hits[..count].iter().copied().sum()
    }
}
