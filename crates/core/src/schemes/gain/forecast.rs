//! Rates, corrected by how such rates have turned out at this router.
//!
//! Items fall into classes by how often they have been asked for, how long ago, and whether another cache
//! had them. For each class the requests that came are set against those that the rates expected. So where
//! contents are short-lived, a router learns that a newcomer is worth much and a silent item nothing.

use super::pace::Pace;

/// Counts and silences are told apart by powers of two.
const COUNTS: usize = 5;
const SILENCES: usize = 16;
const CLASSES: usize = 2 * COUNTS * SILENCES;
/// A class starts as if this many requests had come as expected.
const PRIOR: f32 = 5.0;
/// Its sums are halved when they add up to more.
const MEMORY: f32 = 2000.0;
/// See [`Pace::rate`]; as a multiple of the cache's size.
const DOUBT: f32 = 6.0;
/// The ticks between two revisions of the corrections.
const REVISION: u32 = 512;

#[derive(Clone, Copy)]
struct Record {
    came: f32,
    expected: f32,
    correction: f32,
}

pub struct Forecast {
    /// The requests that this router has seen. It wraps.
    pub now: u32,
    doubt: f32,
    /// One over the silence that ends the first class.
    per_unit: f32,
    records: [Record; CLASSES],
}

impl Forecast {
    pub fn new(slots: u64) -> Self {
        let slots = slots.max(1) as f32;
        let records = [Record {
            came: 0.0,
            expected: 0.0,
            correction: 1.0,
        }; _];
        Self {
            now: 0,
            doubt: DOUBT * slots,
            per_unit: 2.0 / slots,
            records,
        }
    }

    #[inline(always)]
    fn class(&self, pace: &Pace) -> usize {
        let bits = |number: u32| (u32::BITS - number.leading_zeros()) as usize;
        let silence = bits((pace.silence(self.now) * self.per_unit) as u32);
        let count = bits(pace.gaps.into()).min(COUNTS - 1);
        (2 * count + usize::from(pace.was_cached)) * SILENCES + silence.min(SILENCES - 1)
    }

    /// The chance that the next request is for this item.
    #[inline(always)]
    pub fn rate(&self, pace: &Pace) -> f32 {
        pace.rate(self.now, self.doubt) * self.records[self.class(pace)].correction
    }

    /// A request for a known item has come.
    #[inline(always)]
    pub fn count(&mut self, pace: &mut Pace) {
        self.records[self.class(pace)].came += 1.0;
        pace.count(self.now);
    }

    /// An item has been drawn that stands for `weight` ticks of one item's waiting.
    #[inline(always)]
    pub fn expect(&mut self, pace: &Pace, weight: f32) {
        self.records[self.class(pace)].expected += weight * pace.rate(self.now, self.doubt);
    }

    #[inline(always)]
    pub fn tick(&mut self) {
        self.now = self.now.wrapping_add(1);
        if self.now.is_multiple_of(REVISION) {
            for Record {
                came,
                expected,
                correction,
            } in &mut self.records
            {
                *correction = (*came + PRIOR) / (*expected + PRIOR);
                let kept = if *came + *expected > MEMORY { 0.5 } else { 1.0 };
                (*came, *expected) = (*came * kept, *expected * kept);
            }
        }
    }
}
