//! The cache sizes of a curve.

use super::CurveJob;

/// The round sizes in a decade, in tenths of its first. They are almost evenly spaced on a
/// logarithmic axis.
const TENTHS: [u64; 7] = [10, 15, 20, 30, 40, 50, 70];
/// How many round sizes a curve has. They span three decades.
const ROUND_SIZES: usize = 3 * TENTHS.len() + 1;
/// A curve that has no room for three decades has every whole number up to this.
const SMALL_SIZES: u64 = 20;

fn round_sizes() -> impl Iterator<Item = u64> {
    let decades = (0..18).map(|exponent| 10u64.pow(exponent));
    decades.flat_map(|decade| TENTHS.map(|tenths| decade * tenths / 10))
}

fn sorted(sizes: impl Iterator<Item = u64>) -> Vec<u64> {
    let mut sizes: Vec<_> = sizes.collect();
    sizes.sort_unstable();
    sizes.dedup();
    sizes
}

/// Every size that [`of_curve`] might choose, in order.
pub(super) fn candidates(job: &CurveJob) -> Vec<u64> {
    let round = round_sizes().chain(1..=SMALL_SIZES);
    let round = round.filter(|_| job.adds_round_sizes);
    sorted(round.chain(job.sizes.iter().copied()))
}

/// The sizes in order, for a workload whose objects together take `footprint`.
pub(super) fn of_curve(job: &CurveJob, footprint: u64) -> Vec<u64> {
    let mut round = Vec::new();
    if job.adds_round_sizes {
        round = sorted(round_sizes());
        round.truncate(round.partition_point(|&size| size < footprint) + 1);
        match round.len().checked_sub(ROUND_SIZES) {
            Some(extra) => _ = round.drain(..extra),
            None => round.extend(1..=SMALL_SIZES),
        }
    }
    sorted(round.into_iter().chain(job.sizes.iter().copied()))
}
