//! A list of weights that gives the sum of those from any position on, in logarithmic time.

/// A group of this many sums fills one line of the processor's cache.
const GROUP: usize = 8;

/// For each count, a mask that keeps that many of a group's first sums.
const FIRST: [[u64; GROUP]; GROUP + 1] = {
    let mut masks = [[0; GROUP]; GROUP + 1];
    let mut count = 1;
    while count <= GROUP {
        masks[count] = masks[count - 1];
        masks[count][count - 1] = u64::MAX;
        count += 1;
    }
    masks
};

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Group([u64; GROUP]);

/// The weights must add up to less than 2^64.
pub(super) struct SumTree {
    /// The first level has, for each position, the sum of its weight and the later ones in its group.
    /// Each other level takes the groups of the one before as its positions, and has the sum of only
    /// the later ones.
    levels: Vec<Vec<Group>>,
}

impl SumTree {
    /// A list of `length` weights, of which those after `first` are 0.
    pub fn new(mut first: Vec<u64>, mut length: usize) -> Self {
        let mut levels = Vec::new();
        while length > 1 {
            length = length.div_ceil(GROUP);
            let skipped = usize::from(!levels.is_empty());
            let mut groups = vec![Group::default(); length];
            for (group, weights) in groups.iter_mut().zip(first.chunks(GROUP)) {
                let mut sum = 0;
                for index in (skipped..weights.len()).rev() {
                    sum += weights[index];
                    group.0[index - skipped] = sum;
                }
            }
            first = first
                .chunks(GROUP)
                .map(|weights| weights.iter().sum())
                .collect();
            levels.push(groups);
        }
        Self { levels }
    }

    pub fn get(&self, position: usize) -> u64 {
        let sums = &self.levels[0][position / GROUP].0[position % GROUP..];
        sums[0] - sums.get(1).unwrap_or(&0)
    }

    /// Adds to a weight. The addition wraps, so `change` may stand for a negative number.
    #[inline]
    pub fn add(&mut self, mut position: usize, change: u64) {
        let mut own = 1;
        for level in &mut self.levels {
            let (sums, mask) = (
                &mut level[position / GROUP].0,
                &FIRST[position % GROUP + own],
            );
            *sums = std::array::from_fn(|index| sums[index].wrapping_add(change & mask[index]));
            position /= GROUP;
            own = 0;
        }
    }

    #[inline]
    pub fn sum_from(&self, mut position: usize) -> u64 {
        let mut sum = 0;
        for level in &self.levels {
            sum += level[position / GROUP].0[position % GROUP];
            position /= GROUP;
        }
        sum
    }
}
