//! When a cache sends its neighbours a digest, and what it says.
//!
//! Digests are paid for with a share of the bytes of Data that the router has sent. What has left goes
//! first, then what is new. Each digest repeats a few other items, in turn, which makes good a lost one
//! and informs a neighbour that has started afresh.

use super::directory::{Digest, gone};
use super::shelf::Shelf;
use super::table::print_of;
use crate::Key;

/// What a message costs besides its entries, in bytes.
const OVERHEAD: f32 = 60.0;
/// The most new items that wait. Others are told of in their turn.
const MOST_NEW: usize = 256;
/// The items that are repeated beside news, and in a digest that has none.
const REPEATS: [usize; 2] = [2, 64];
/// A digest with no news is charged this many times its cost.
const IDLE_PRICE: f32 = 4.0;

#[derive(Default)]
pub struct Herald {
    /// What each byte of Data earns, for each peer. It is 0 if nothing is ever to be sent.
    share: f32,
    credit: f32,
    left: Vec<u32>,
    new: Vec<Key>,
    hand: usize,
}

impl Herald {
    pub fn new(share: f64, peers: usize) -> Self {
        Self {
            share: if peers > 0 {
                share as f32 / peers as f32
            } else {
                0.0
            },
            ..Self::default()
        }
    }

    pub fn entered(&mut self, key: Key) {
        self.new.extend((self.new.len() < MOST_NEW).then_some(key));
    }

    /// Only for an item that was told of, so no more can wait than the cache has held at once.
    pub fn left(&mut self, key: Key) {
        self.left.push(gone(print_of(key)));
    }

    /// Data of so many bytes is sent. Returns a digest, if one can now be paid for.
    #[inline(always)]
    pub fn earn(&mut self, bytes: u64, shelf: &mut Shelf) -> Option<Digest> {
        self.credit += self.share * bytes as f32;
        let news = self.left.len() + self.new.len();
        let (repeats, price) = if news > 0 {
            (REPEATS[0], 1.0)
        } else {
            (REPEATS[1], IDLE_PRICE)
        };
        let repeats = repeats.min(shelf.len());
        let cost = price * (OVERHEAD + 4.0 * (news + repeats) as f32);
        (self.credit >= cost)
            .then(|| self.compose(cost, repeats, shelf))
            .flatten()
    }

    #[inline(never)]
    fn compose(&mut self, cost: f32, repeats: usize, shelf: &mut Shelf) -> Option<Digest> {
        self.credit = (self.credit - cost).min(4.0 * cost);
        for _ in 0..repeats {
            self.hand = (self.hand + 1) % shelf.len();
            self.new.push(shelf.at(self.hand).key);
        }
        let tell = |key| {
            shelf
                .get_mut(key)
                .map(|held| held.is_told = true)
                .map(|()| print_of(key))
        };
        self.left.extend(self.new.drain(..).filter_map(tell));
        (!self.left.is_empty()).then(|| Digest(self.left.drain(..).collect()))
    }
}
