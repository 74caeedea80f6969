//! For each holder, the neighbours that reach it through this router: its *children*.
//!
//! Adverts travel from a holder to its children, and on to theirs. The *trunk* of that tree is the part
//! that leads to routers next to an origin. Every request that finds no copy passes one of those, so
//! the trunk gets adverts first when credit is short.

use super::holders::HolderIndex;
use super::listings::Reach;
use super::outbox::PeerIndex;
use crate::collections::prefetch;

/// One bit for each of 32 neighbours.
#[derive(Clone, Copy, Default)]
struct Word {
    all: u32,
    trunk: u32,
    /// The children that have missed some of the holder's adverts.
    new: u32,
    /// The neighbours, children or not, that need to hear the route.
    must_tell: u32,
}

impl Word {
    #[inline(always)]
    fn within(self, reach: Reach) -> u32 {
        match reach {
            Reach::None => 0,
            Reach::Trunk => self.trunk,
            Reach::All => self.all,
        }
    }
}

pub struct Children {
    words: Vec<Word>,
    words_per_holder: usize,
}

impl Children {
    pub fn new(peers: usize) -> Self {
        Self {
            words: Vec::new(),
            words_per_holder: peers.div_ceil(32).max(1),
        }
    }

    #[inline]
    fn row(&self, holder: HolderIndex) -> std::ops::Range<usize> {
        let start = usize::from(holder) * self.words_per_holder;
        start..start + self.words_per_holder
    }

    #[inline]
    pub fn prefetch(&self, holder: HolderIndex) {
        prefetch(&self.words, self.row(holder).start);
    }

    /// The index of a neighbour's word, and its bit in that word.
    fn locate(&self, holder: HolderIndex, peer: PeerIndex) -> (usize, u32) {
        (
            self.row(holder).start + usize::from(peer / 32),
            1 << (peer % 32),
        )
    }

    /// Removes a holder's children, or makes room for a new holder's.
    pub fn clear(&mut self, holder: HolderIndex) {
        let row = self.row(holder);
        self.words
            .resize(row.end.max(self.words.len()), Word::default());
        self.words[row].fill(Word::default());
    }

    /// Whether an advert of this reach goes to the neighbour.
    pub fn reaches(&self, holder: HolderIndex, peer: PeerIndex, reach: Reach) -> bool {
        let (word, bit) = self.locate(holder, peer);
        self.words[word].within(reach) & bit != 0
    }

    pub fn has_trunk(&self, holder: HolderIndex) -> bool {
        self.words[self.row(holder)]
            .iter()
            .any(|word| word.trunk != 0)
    }

    /// Records what a neighbour is. Returns whether it is now to get adverts that it has not been getting.
    pub fn set(
        &mut self,
        holder: HolderIndex,
        peer: PeerIndex,
        is_child: bool,
        is_on_trunk: bool,
    ) -> bool {
        let (word, bit) = self.locate(holder, peer);
        let (word, only_if) = (&mut self.words[word], |is: bool| if is { bit } else { 0 });
        let (all, trunk) = (only_if(is_child), only_if(is_child && is_on_trunk));
        let has_joined = all & !word.all | trunk & !word.trunk != 0;
        word.all = word.all & !bit | all;
        word.trunk = word.trunk & !bit | trunk;
        has_joined
    }

    /// Whether the next announcement of the holder's route goes to the neighbour.
    pub fn must_tell(&self, holder: HolderIndex, peer: PeerIndex) -> bool {
        let (word, bit) = self.locate(holder, peer);
        self.words[word].must_tell & bit != 0
    }

    pub fn set_must_tell(&mut self, holder: HolderIndex, peer: PeerIndex, must: bool) {
        let (word, bit) = self.locate(holder, peer);
        let bits = &mut self.words[word].must_tell;
        *bits = if must { *bits | bit } else { *bits & !bit };
    }

    pub fn set_must_tell_all(&mut self, holder: HolderIndex, must: bool) {
        let row = self.row(holder);
        for word in &mut self.words[row] {
            word.must_tell = if must { u32::MAX } else { 0 };
        }
    }

    /// Marks a child as new. The others stay new if `keeps_others`.
    pub fn mark_new(&mut self, holder: HolderIndex, peer: PeerIndex, keeps_others: bool) {
        if !keeps_others {
            let row = self.row(holder);
            self.words[row].iter_mut().for_each(|word| word.new = 0);
        }
        let (word, bit) = self.locate(holder, peer);
        self.words[word].new |= bit;
    }

    /// Visits the children that an advert gains when its reach grows from the first to the second.
    #[inline(always)]
    pub fn for_each(
        &self,
        holder: HolderIndex,
        [from, to]: [Reach; 2],
        visit: impl FnMut(PeerIndex),
    ) {
        self.for_each_of(holder, |word| word.within(to) & !word.within(from), visit);
    }

    /// Visits the new children that an advert of this reach goes to.
    pub fn for_each_new(&self, holder: HolderIndex, reach: Reach, visit: impl FnMut(PeerIndex)) {
        self.for_each_of(holder, |word| word.within(reach) & word.new, visit);
    }

    #[inline(always)]
    fn for_each_of(
        &self,
        holder: HolderIndex,
        select: impl Fn(Word) -> u32,
        mut visit: impl FnMut(PeerIndex),
    ) {
        for (index, &word) in self.words[self.row(holder)].iter().enumerate() {
            let mut bits = select(word);
            while bits != 0 {
                visit((32 * index as u32 + bits.trailing_zeros()) as PeerIndex);
                bits &= bits - 1;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_advert_that_widens_its_reach_goes_once_to_each_child_of_a_hub() {
        let mut children = Children::new(70);
        (0..3).for_each(|holder| children.clear(holder));
        for peer in [0, 31, 32, 69] {
            assert!(children.set(1, peer, true, peer == 69));
            children.set(2, peer, true, true);
        }
        assert!(children.set(1, 0, true, true) && !children.set(1, 0, true, true));
        assert!(!children.set(1, 31, false, true));
        children.clear(2);
        let gained = |reaches| {
            let mut peers = Vec::new();
            (0..3).for_each(|holder| children.for_each(holder, reaches, |peer| peers.push(peer)));
            peers
        };
        assert_eq!(gained([Reach::None, Reach::Trunk]), [0, 69]);
        assert_eq!(gained([Reach::Trunk, Reach::All]), [32]);
        assert_eq!(gained([Reach::None, Reach::All]), [0, 32, 69]);
        assert!(children.has_trunk(1) && !children.has_trunk(2));
    }
}
