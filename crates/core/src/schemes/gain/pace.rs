//! How often one item is asked for, on a clock that counts the router's requests.

/// The most gaps that are remembered. Older ones fade.
const MOST_GAPS: u8 = 64;
/// After a silence in which this many requests were due, the rate is halved; it then falls steeply.
const OVERDUE: f32 = 4.5;
/// A gap in which this many were due shows that the old rate no longer holds.
const SLUMP: f32 = 6.5;
/// So does this much evidence, in nats, that the rate has become four times what it was.
const SURGE: f32 = 5.5;
/// How often a gap may double the time for which an item is remembered.
const PATIENCE: u8 = 4;
const STEPS_PER_NAT: f32 = 256.0;

#[derive(Clone, Copy, Default)]
pub struct Pace {
    last: u32,
    /// What the remembered gaps between requests add up to.
    span: f32,
    pub gaps: u8,
    /// Whether its last Data came from another cache, which speaks for it.
    pub was_cached: bool,
    /// The running sum of Page's test for a surge.
    surge: u16,
}

impl Pace {
    pub fn first(now: u32) -> Self {
        Self {
            last: now,
            ..Self::default()
        }
    }

    #[inline(always)]
    pub fn silence(&self, now: u32) -> f32 {
        now.wrapping_sub(self.last) as f32
    }

    #[inline(always)]
    pub fn count(&mut self, now: u32) {
        let (gap, gaps) = (self.silence(now), f32::from(self.gaps));
        let due = gap * gaps / (self.span + gap + 1.0);
        let evidence = 2.0 * std::f32::consts::LN_2 - 3.0 * due;
        let surge = f32::from(self.surge) + STEPS_PER_NAT * evidence;
        (self.last, self.surge) = (now, if self.gaps > 1 { surge as u16 } else { 0 });
        if due > SLUMP {
            (self.span, self.gaps) = (gap + 2.0 * self.span / gaps, 3);
        } else if f32::from(self.surge) > STEPS_PER_NAT * SURGE {
            (self.span, self.gaps, self.surge) = (self.span / gaps, 4, 0);
        } else if self.gaps < MOST_GAPS {
            (self.span, self.gaps) = (self.span + gap, self.gaps + 1);
        } else {
            self.span += gap - self.span / gaps;
        }
    }

    /// Requests for each tick. Most items are rare, so a few close requests are more likely luck than
    /// not: half a gap is taken off, and `doubt` ticks are added.
    #[inline(always)]
    pub fn rate(&self, now: u32, doubt: f32) -> f32 {
        let (silence, gaps) = (self.silence(now), f32::from(self.gaps));
        let per_tick = 1.0 / (self.span + silence + doubt);
        let square = |number: f32| number * number;
        let overdue = square(square(square(silence * gaps * per_tick * (1.0 / OVERDUE))));
        (gaps - 0.5).max(0.08) * per_tick / (1.0 + overdue)
    }

    /// How much it is worth remembering. Its silence counts against it, but less for each of its first gaps.
    #[inline(always)]
    pub fn promise(&self, now: u32) -> u32 {
        !(now.wrapping_sub(self.last) >> self.gaps.min(PATIENCE))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The rate after each run of so many requests, so far apart. The clock wraps on the way.
    fn rates<const N: usize>(runs: [(u32, u32); N]) -> [f32; N] {
        let mut now = u32::MAX - 5000;
        let mut pace = Pace::first(now);
        runs.map(|(requests, gap)| {
            for _ in 0..requests {
                now = now.wrapping_add(gap);
                pace.count(now);
            }
            pace.rate(now, 1.0)
        })
    }

    #[test]
    fn it_finds_a_steady_rate_and_follows_a_leap_within_a_few_requests() {
        let [steady, risen, _, fallen] = rates([(200, 1000), (20, 10), (200, 10), (3, 1000)]);
        assert!((steady - 0.001).abs() < 2e-5, "{steady}");
        assert!(risen > 0.03 && fallen < 0.002, "{risen} {fallen}");
    }
}
