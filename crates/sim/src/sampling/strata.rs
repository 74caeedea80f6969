//! Chooses the objects of a trace's samples, from a census of the whole trace.
//!
//! Objects are hashed into a fixed number of *buckets*, which bounds the memory. A bucket is sampled
//! as a whole. The buckets are sorted so that neighbours behave alike in a cache, and cut into blocks
//! of `m`. Each sample takes one bucket from each block at random: that is stratified sampling.

use super::Risks;
use crate::workload::Request;
use hopcache_core::{Key, Rng, mix};
use std::cmp::Reverse;

const BUCKET_BITS: u32 = 21;
/// The head is this many blocks of the most requested buckets.
const HEAD_BLOCKS: usize = 8;
/// A bucket with more than this many times the mean requests of its block is never chosen. Its
/// requests are counted through the head, and it would take most of a sample's time.
const MAX_TO_MEAN: u64 = 4;
/// What counts as the logarithm of the gap before an object's first request.
const FIRST_GAP_BITS: u32 = 32;

#[inline]
pub(super) fn bucket_of(key: Key) -> usize {
    (mix(0, key) >> (u64::BITS - BUCKET_BITS)) as usize
}

/// What the census knows of one bucket. The counts stop at their greatest value.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Bucket {
    warmup_requests: u32,
    /// The measured requests.
    requests: u32,
    /// The sum over those requests of log₂ of the requests since the bucket's last one.
    gap_bits: u32,
    /// The position of its last request in the trace, modulo 2³².
    last: u32,
    /// How often a write or a change of size dropped copies, in the measured part.
    drops: u32,
    /// The class of its latest request, and the logarithmic class of that request's size.
    class: u16,
    size: u16,
    /// The bytes of the measured requests.
    bytes: f64,
}

/// A number's class on a logarithmic scale with 2^`bits` classes for each doubling.
fn log_class(number: f64, bits: u32) -> u32 {
    (number as f32).to_bits() >> (f32::MANTISSA_DIGITS - 1 - bits)
}

impl Bucket {
    /// Its place in the order of the buckets outside the head, packed into one number. Buckets with
    /// as many requests, at like gaps, hit about equally often.
    fn stratum(&self) -> u128 {
        let fields = [
            self.class.into(),
            log_class(self.requests.into(), 2),
            log_class(self.warmup_requests.into(), 0),
            2 * u64::from(self.gap_bits).div_ceil(self.requests.max(1).into()) as u32,
            self.size.into(),
        ];
        let packed = fields.iter().fold(0, |packed, &field| {
            packed << u16::BITS | u128::from(field as u16)
        });
        packed << u32::BITS | u128::from(self.last)
    }
}

/// Counts the requests of each bucket.
pub(super) struct Census {
    buckets: Vec<Bucket>,
    position: u32,
    /// The measured bytes, by the number of bits in their items' sizes.
    bytes_by_size: [f64; 65],
    /// Whether each class has a measured request.
    is_class_measured: Vec<bool>,
}

impl Census {
    pub fn new(classes: usize) -> Self {
        Self {
            buckets: vec![Bucket::default(); 1 << BUCKET_BITS],
            position: 0,
            bytes_by_size: [0.0; 65],
            is_class_measured: vec![false; classes],
        }
    }

    pub fn add_requests(&mut self, requests: &[Request], is_measured: bool) {
        // A loop with no branches brings many buckets into the processor's cache at once.
        let last_of = |request: &Request| self.buckets[bucket_of(request.item.key)].last;
        std::hint::black_box(requests.iter().map(last_of).fold(0, u32::wrapping_add));

        for request in requests {
            let bucket = &mut self.buckets[bucket_of(request.item.key)];
            self.position = self.position.wrapping_add(1);
            if is_measured {
                let gap_bits = match bucket.warmup_requests | bucket.requests {
                    0 => FIRST_GAP_BITS,
                    _ => self.position.wrapping_sub(bucket.last).max(1).ilog2(),
                };
                bucket.gap_bits = bucket.gap_bits.saturating_add(gap_bits);
                bucket.requests = bucket.requests.saturating_add(1);
                bucket.bytes += request.sent as f64;
                self.is_class_measured[request.class as usize] = true;
                let size_bits = u64::BITS - request.item.size.leading_zeros();
                self.bytes_by_size[size_bits as usize] += request.sent as f64;
            } else {
                bucket.warmup_requests = bucket.warmup_requests.saturating_add(1);
            }
            bucket.last = self.position;
            bucket.class = request.class as u16;
            bucket.size = log_class(request.item.size as f64, 1) as u16;
        }
    }

    pub fn add_drop(&mut self, key: Key) {
        let drops = &mut self.buckets[bucket_of(key)].drops;
        *drops = drops.saturating_add(1);
    }

    /// Chooses `count` independent samples of one bucket in `one_in`.
    pub fn choose(&self, one_in: u64, count: usize, salt: u64) -> Selection {
        let block_size = one_in as usize;
        let requests = |&index: &u32| u64::from(self.buckets[index as usize].requests);
        let mut order: Vec<u32> = (0..1 << BUCKET_BITS).collect();
        order.retain(|&index| {
            let bucket = &self.buckets[index as usize];
            bucket.warmup_requests | bucket.requests > 0
        });
        let head_length = order.len().min(HEAD_BLOCKS * block_size);
        let by_requests = |index: &u32| (Reverse(requests(index)), *index);
        if head_length < order.len() {
            order.select_nth_unstable_by_key(head_length, by_requests);
        }
        let (head, tail) = order.split_at_mut(head_length);
        head.sort_unstable_by_key(by_requests);
        tail.sort_by_cached_key(|&index| (self.buckets[index as usize].stratum(), index));

        let mut selection = Selection {
            marks: vec![0; 1 << BUCKET_BITS],
            head_requests: head.iter().map(requests).sum(),
            sampled_head_requests: vec![0; count],
            risks: self.risks(head, tail, block_size),
        };
        for &index in head.iter() {
            selection.marks[index as usize] = IN_HEAD;
        }
        let mut rng = Rng::new(salt);
        for (number, block) in order.chunks(block_size).enumerate() {
            let limit = MAX_TO_MEAN * block.iter().map(requests).sum::<u64>() / block.len() as u64;
            let skipped = match number {
                0 => block.partition_point(|index| requests(index) > limit.max(1)),
                _ => 0,
            };
            for sample in 0..count {
                // The last block may be short, and is then chosen from less often.
                let position = skipped + rng.below((block_size - skipped) as u64) as usize;
                if let Some(index) = block.get(position) {
                    selection.marks[*index as usize] |= 1 << sample;
                    if number < HEAD_BLOCKS {
                        selection.sampled_head_requests[sample] += requests(index);
                    }
                }
            }
        }
        selection
    }

    fn risks(&self, head: &[u32], tail: &[u32], block_size: usize) -> Risks {
        const LARGE_SHARE: f64 = 0.01;
        let bucket = |&index: &u32| &self.buckets[index as usize];
        let all = head.iter().chain(tail).map(bucket);
        let requests: f64 = all.map(|bucket| f64::from(bucket.requests)).sum();
        let bytes = self.bytes_by_size.iter().sum::<f64>().max(1.0);
        let shares = tail.iter().map(|index| bucket(index).bytes / bytes);
        let first_block = head.iter().take(block_size).map(bucket);
        let drops = first_block.map(|bucket| f64::from(bucket.drops.min(bucket.requests)));

        let mut larger = 0.0;
        let size_bits = self.bytes_by_size.iter().rposition(|of_size| {
            larger += of_size;
            larger >= LARGE_SHARE * bytes
        });
        let mut of_class = vec![0; self.is_class_measured.len()];
        for index in head.iter().chain(tail) {
            of_class[usize::from(bucket(index).class)] += 1;
        }
        let measured = (0..of_class.len()).filter(|&class| self.is_class_measured[class]);
        let smallest_class = measured.min_by_key(|&class| of_class[class]).unwrap_or(0);
        Risks {
            contents: f64::from(of_class[smallest_class]) / block_size as f64,
            smallest_class,
            large_size: libm::exp2(size_bits.unwrap_or(0) as f64) as u64,
            byte_concentration: shares.map(|share| share * share).sum(),
            head_drops: drops.sum::<f64>() / requests,
            ..Risks::default()
        }
    }
}

/// The bit of a mark that says that a bucket is in the head. Bit `k` below it says that the bucket is
/// in sample `k`.
pub(super) const IN_HEAD: u16 = 1 << super::SAMPLES;

/// Which buckets are in which samples.
pub(super) struct Selection {
    marks: Vec<u16>,
    /// The measured requests for the head.
    pub head_requests: u64,
    /// Those of them that each sample has.
    pub sampled_head_requests: Vec<u64>,
    pub risks: Risks,
}

impl Selection {
    /// The mark of an object. See [`IN_HEAD`].
    #[inline]
    pub fn mark(&self, key: Key) -> u16 {
        self.marks[bucket_of(key)]
    }
}
