//! A set of neighbours for each holder, as the rows of one matrix of bits.

use super::holders::HolderIndex;
use super::outbox::PeerIndex;

pub struct PeerSets {
    words: Vec<u32>,
    words_per_set: usize,
}

impl PeerSets {
    pub fn new(peers: usize) -> Self {
        Self {
            words: Vec::new(),
            words_per_set: peers.div_ceil(32).max(1),
        }
    }

    #[inline]
    fn row(&self, holder: HolderIndex) -> std::ops::Range<usize> {
        let start = usize::from(holder) * self.words_per_set;
        start..start + self.words_per_set
    }

    /// Empties a holder's set, or creates it.
    pub fn clear(&mut self, holder: HolderIndex) {
        let row = self.row(holder);
        self.words.resize(row.end.max(self.words.len()), 0);
        self.words[row].fill(0);
    }

    pub fn contains(&self, holder: HolderIndex, peer: PeerIndex) -> bool {
        self.words[self.row(holder)][usize::from(peer / 32)] >> (peer % 32) & 1 == 1
    }

    pub fn set(&mut self, holder: HolderIndex, peer: PeerIndex, is_member: bool) {
        let row = self.row(holder);
        let word = &mut self.words[row][usize::from(peer / 32)];
        *word = *word & !(1 << (peer % 32)) | u32::from(is_member) << (peer % 32);
    }

    #[inline(always)]
    pub fn for_each(&self, holder: HolderIndex, mut visit: impl FnMut(PeerIndex)) {
        for (index, &(mut word)) in self.words[self.row(holder)].iter().enumerate() {
            while word != 0 {
                visit((32 * index as u32 + word.trailing_zeros()) as PeerIndex);
                word &= word - 1;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hub_has_sets_of_several_words() {
        let mut sets = PeerSets::new(70);
        (0..3).for_each(|holder| sets.clear(holder));
        for peer in [0, 31, 32, 69] {
            sets.set(1, peer, true);
            sets.set(2, peer, true);
        }
        sets.set(1, 31, false);
        sets.clear(2);
        let mut members = Vec::new();
        (0..3).for_each(|holder| sets.for_each(holder, |peer| members.push((holder, peer))));
        assert_eq!(members, [(1, 0), (1, 32), (1, 69)]);
        assert!(sets.contains(1, 69) && !sets.contains(1, 31));
    }
}
