//! LICA's Interest Statistic Table: request counts, from which a chunk's rank is found in constant
//! time.

use crate::Key;
use crate::collections::RequestCounts;

/// The request counts at one cache, and their cumulative histogram.
pub struct InterestStatistics {
    counts: RequestCounts,
    /// `above[n]` is the number of chunks whose count exceeds `n`.
    above: Vec<u32>,
    /// The count at which all counts are halved: R_T in the paper.
    count_limit: u32,
}

impl InterestStatistics {
    /// Creates a table for at most `size_limit` chunks.
    pub fn new(count_limit: u32, size_limit: usize) -> Self {
        Self {
            counts: RequestCounts::new(size_limit),
            above: vec![0],
            count_limit,
        }
    }

    /// Counts a request, and returns its chunk's rank: one more than the number of chunks with a
    /// higher count.
    #[inline]
    pub fn count_and_rank(&mut self, key: Key) -> u32 {
        while self.counts.overflows_with(key) {
            self.halve();
        }
        let count = *self.counts.increment(key) as usize;
        if count == self.above.len() {
            self.above.push(0);
        }
        self.above[count - 1] += 1;
        let rank = 1 + self.above[count];
        if count >= self.count_limit as usize {
            self.halve();
        }
        rank
    }

    #[inline]
    pub fn prefetch(&self, key: Key) {
        self.counts.prefetch(key);
    }

    pub fn has_overflowed(&self) -> bool {
        self.counts.has_overflowed()
    }

    #[cold]
    fn halve(&mut self) {
        self.counts.halve();

        // A halved count exceeds n exactly if the original count exceeded 2n + 1.
        self.above = self.above.iter().copied().skip(1).step_by(2).collect();
        self.above.push(0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Rng;

    #[test]
    fn ranks_agree_with_counting_and_the_table_stays_bounded() {
        for (count_limit, size_limit) in [(9, 1000), (1000, 12)] {
            let mut table = InterestStatistics::new(count_limit, size_limit);
            let mut model = [0u32; 40];
            let mut rng = Rng::new(3);
            for _ in 0..20_000 {
                let key = (rng.below(40) * rng.below(40) / 40) as usize;
                while model[key] == 0 && model.iter().filter(|&&c| c > 0).count() >= size_limit {
                    model = model.map(|count| count / 2);
                }
                model[key] += 1;
                let rank = 1 + model.iter().filter(|&&count| count > model[key]).count();
                assert_eq!(table.count_and_rank(key as Key) as usize, rank);
                if model[key] == count_limit {
                    model = model.map(|count| count / 2);
                }
            }
        }
    }
}
