//! Each cache's benefit for the content that is being placed: B_i in the paper.
//!
//! A copy *covers* the requests at its cache and at the neighbouring caches. In place of Equation 5,
//! the benefit is the number of uncovered requests that a copy would cover, as in the paper's
//! example. A cache is identified by its position in [`Map::caches`].

use super::demand::Requester;
use crate::scheme::Map;
use wide::f64x2;

/// The benefits are compared in rows of this many, which lets the compiler use vector instructions.
const ROW: usize = 8;
/// The benefit of a cache that is not a candidate. Adding requests does not change it.
const EXCLUDED: f64 = f64::NEG_INFINITY;
/// Up to this many requests, whole counts and their products with any number of hops can be added
/// and subtracted as floats without rounding.
const MAX_EXACT: f64 = (1u64 << (f64::MANTISSA_DIGITS - u32::BITS)) as f64;

/// The benefits, and the requests that no copy covers yet.
pub struct Benefits {
    /// For each cache, itself and its neighbouring caches, sorted.
    neighbourhoods: Vec<Vec<u32>>,
    /// Indexed by cache, and padded with [`EXCLUDED`] to whole rows.
    benefits: Vec<f64>,
    /// The uncovered requests at each cache.
    counts: Vec<f64>,
    /// The requesters that are uncovered, and some that have since been covered.
    requesters: Vec<Requester>,
    uncovered_requesters: usize,
    /// The requesters that the latest copy has covered.
    covered: Vec<Requester>,
    /// Whether all counts are whole numbers, so that a benefit can be lowered by subtraction.
    /// Otherwise rounding would decide ties, and the benefits are added up again.
    is_exact: bool,
}

impl Benefits {
    pub fn new(map: &dyn Map) -> Self {
        let caches = map.caches();
        let neighbourhood = |&id| {
            let members = map.site(id).neighbouring_caches().chain([id]);
            let mut positions: Vec<_> = members
                .filter_map(|id| Some(caches.binary_search(&id).ok()? as u32))
                .collect();
            positions.sort_unstable();
            positions
        };
        Self {
            neighbourhoods: caches.iter().map(neighbourhood).collect(),
            benefits: vec![EXCLUDED; caches.len().next_multiple_of(ROW)],
            counts: vec![0.0; caches.len()],
            requesters: Vec::new(),
            uncovered_requesters: 0,
            covered: Vec::new(),
            is_exact: true,
        }
    }

    /// Starts on a content that has no copy. `is_candidate` has a value for each cache.
    pub fn start(&mut self, requesters: &[Requester], is_candidate: impl Iterator<Item = bool>) {
        for (benefit, is_candidate) in self.benefits.iter_mut().zip(is_candidate) {
            *benefit = if is_candidate { 0.0 } else { EXCLUDED };
        }
        self.counts.fill(0.0);
        let mut total = 0.0;
        let mut are_whole = true;
        for requester in requesters {
            self.counts[requester.cache as usize] = requester.count;
            total += requester.count;
            are_whole &= requester.count == requester.count as i64 as f64;
        }
        self.is_exact = are_whole && total < MAX_EXACT;
        requesters.clone_into(&mut self.requesters);
        self.uncovered_requesters = requesters.len();
        add_around(requesters, 1.0, &self.neighbourhoods, &mut self.benefits);
    }

    /// Returns the requesters that are not covered, sorted by cache.
    pub fn uncovered(&mut self) -> &[Requester] {
        retain_without_branch(&mut self.requesters, |requester| {
            self.counts[requester.cache as usize] > 0.0
        });
        &self.requesters
    }

    pub fn are_all_covered(&self) -> bool {
        self.uncovered_requesters == 0
    }

    /// Returns whether sums over the uncovered requests can be kept up to date by subtraction.
    pub fn is_exact(&self) -> bool {
        self.is_exact
    }

    pub fn of(&self, cache: usize) -> f64 {
        self.benefits[cache]
    }

    /// Returns the greatest benefit, unless no cache is a candidate.
    pub fn greatest(&self) -> Option<f64> {
        let higher = |a: f64, b: f64| if a > b { a } else { b };
        let (rows, _) = self.benefits.as_chunks::<ROW>();
        let by_column = rows.iter().fold([EXCLUDED; ROW], |so_far, row| {
            std::array::from_fn(|column| higher(so_far[column], row[column]))
        });
        Some(by_column.into_iter().fold(EXCLUDED, higher)).filter(|&greatest| greatest != EXCLUDED)
    }

    /// Calls `found` for each cache that has this benefit, in order.
    pub fn for_each_with(&self, benefit: f64, mut found: impl FnMut(usize)) {
        for (block, start) in self.benefits.chunks(64).zip((0..).step_by(64)) {
            // One bit for each cache, so that the comparisons take no branch.
            let mut matches = 0;
            for row in block.as_chunks::<ROW>().0.iter().rev() {
                for &pair in row.as_chunks().0.iter().rev() {
                    let bits = f64x2::from(pair)
                        .simd_eq(f64x2::splat(benefit))
                        .to_bitmask();
                    matches = matches << 2 | u64::from(bits);
                }
            }
            while matches != 0 {
                found(start + matches.trailing_zeros() as usize);
                matches &= matches - 1;
            }
        }
    }

    /// Returns the requesters that the latest call of [`cover`](Self::cover) has covered.
    pub fn covered(&self) -> &[Requester] {
        &self.covered
    }

    /// Covers the requests at a cache and its neighbours, and returns those that were uncovered.
    pub fn cover(&mut self, best: usize) -> &[Requester] {
        let neighbourhood = &self.neighbourhoods[best];
        let take = |&cache: &u32| Requester {
            cache,
            count: std::mem::take(&mut self.counts[cache as usize]),
        };
        self.covered.clear();
        self.covered.extend(neighbourhood.iter().map(take));
        retain_without_branch(&mut self.covered, |requester| requester.count > 0.0);
        self.uncovered_requesters -= self.covered.len();

        if self.is_exact {
            add_around(
                &self.covered,
                -1.0,
                &self.neighbourhoods,
                &mut self.benefits,
            );
        } else {
            for benefit in &mut self.benefits {
                *benefit = benefit.min(0.0);
            }
            self.uncovered();
            add_around(
                &self.requesters,
                1.0,
                &self.neighbourhoods,
                &mut self.benefits,
            );
        }
        &self.covered
    }
}

/// Does the same as `Vec::retain`, and is faster if `keep` is unpredictable.
#[inline]
pub fn retain_without_branch<T: Copy>(values: &mut Vec<T>, keep: impl Fn(T) -> bool) {
    let mut kept = 0;
    for index in 0..values.len() {
        let value = values[index];
        values[kept] = value;
        kept += usize::from(keep(value));
    }
    values.truncate(kept);
}

/// Adds `sign` × each requester's count to the benefit of every cache that would cover it.
#[inline]
fn add_around(
    requesters: &[Requester],
    sign: f64,
    neighbourhoods: &[Vec<u32>],
    benefits: &mut [f64],
) {
    for requester in requesters {
        for &neighbour in &neighbourhoods[requester.cache as usize] {
            benefits[neighbour as usize] += sign * requester.count;
        }
    }
}
