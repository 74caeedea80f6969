//! The arrivals of a sample of a class's contents. What the sample leaves out is never drawn.
//!
//! The contents are cut into blocks of consecutive numbers, which are about equally popular. One
//! *representative* of each block is requested, at the mean rate of the block. Drawing from the
//! whole distribution at `1 / block size` of the rate, and replacing each content with its block's
//! representative, gives exactly that.

use super::arrivals::{Arrival, ArrivalProcess, RankedArrivals};
use super::class::AudienceMember;
use super::origins::hash_below;
use hopcache_core::{KeyMap, Rng, mix};

/// One content from each block.
#[derive(Clone, Debug)]
pub(crate) struct BlockSample {
    /// The contents in a block.
    pub block_size: u64,
    /// The whole run's seed, which decides the contents' origins and sizes.
    pub whole_seed: u64,
    /// Decides the representatives, and the sample's random numbers.
    pub salt: u64,
    /// The representatives that are not left to the salt, by the numbers of their blocks.
    pub chosen: KeyMap<u64, u64>,
}

impl BlockSample {
    pub fn new(block_size: u64, whole_seed: u64, salt: u64) -> Self {
        Self {
            block_size,
            whole_seed,
            salt,
            chosen: KeyMap::default(),
        }
    }

    /// The representative of a content's block, in a catalogue of this many contents.
    #[inline]
    pub fn representative(&self, content: u64, contents: u64) -> u64 {
        let block = content / self.block_size;
        let first = block * self.block_size;
        match self.chosen.get(&block) {
            Some(&chosen) => chosen,
            None => first + hash_below(self.salt, block, self.block_size.min(contents - first)),
        }
    }
}

/// The arrivals for the representatives of a [`BlockSample`].
pub(super) struct BlockArrivals<'a> {
    /// Arrivals for the whole catalogue, at the sample's rate.
    pub ranked: RankedArrivals<'a>,
    pub sample: &'a BlockSample,
    pub contents: u64,
    /// Under shot noise, the seconds after which a block gets a new representative. Each block has
    /// its own phase. So as many contents of each rank are alive as on average in the whole class.
    pub lifetime: Option<f64>,
}

impl ArrivalProcess for BlockArrivals<'_> {
    #[inline]
    fn next(&mut self, rng: &mut Rng, member: AudienceMember) -> Arrival {
        let Arrival { time, content } = self.ranked.next(rng, member);
        let mut content = self.sample.representative(content, self.contents);
        if let Some(lifetime) = self.lifetime {
            let phase = mix(!self.sample.salt, content) as f64 / u64::MAX as f64;
            content += (time / lifetime + phase) as u64 * self.contents;
        }
        Arrival { time, content }
    }
}
