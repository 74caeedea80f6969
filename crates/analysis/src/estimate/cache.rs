//! One item at one cache.
//!
//! A cache's misses are no Poisson stream: after one that is stored, none comes until the item has
//! left. Taking them for one would much overrate the caches above.

use super::Admission;
use libm::expm1;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Keeps {
    AfterUse,
    AfterEntry,
    /// For an exponential time after entry.
    AtRandom,
}

/// Requests with independent gaps. A gap is exponential, or else a pause and then exponential.
#[derive(Clone, Copy)]
pub(super) struct Stream {
    pub rate: f64,
    short_rate: f64,
    /// The share of gaps that begin with the pause.
    paused: f64,
    pause: f64,
    rate_after_pause: f64,
}

impl Stream {
    pub fn poisson(rate: f64) -> Self {
        Self {
            rate,
            short_rate: rate,
            paused: 0.0,
            pause: 0.0,
            rate_after_pause: rate,
        }
    }

    /// The chance that it has had a request within `time`: before one of its own, and before any moment.
    fn is_within(&self, time: f64) -> [f64; 2] {
        let short = -expm1(-self.short_rate * time) * (1.0 - self.paused);
        let long = -expm1(-self.rate_after_pause * (time - self.pause).max(0.0)) * self.paused;
        let covered = short / self.short_rate
            + self.paused * self.pause.min(time)
            + long / self.rate_after_pause;
        [short + long, (self.rate * covered).min(1.0)]
    }
}

pub(super) struct Answer {
    /// For each stream, the chance of a hit.
    pub hits: Vec<f64>,
    /// The share of the time that the item is held, and that its name is listed.
    pub held: [f64; 2],
    pub misses: Option<Stream>,
}

/// The chance that any stream has had a request within `time`: before one of each, and before any moment.
fn are_within(streams: &[(usize, Stream)], time: f64) -> (Vec<f64>, f64) {
    // As logarithms of the chance of none, which keeps the smallest chances.
    let none = |chance: f64| libm::log1p(-chance.min(1.0)).max(-100.0);
    let each: Vec<_> = streams
        .iter()
        .map(|stream| stream.1.is_within(time).map(none))
        .collect();
    let all: f64 = each.iter().map(|stream| stream[1]).sum();
    (
        each.iter()
            .map(|[own, any]| -expm1((all - any).min(0.0) + own))
            .collect(),
        -expm1(all),
    )
}

/// `times` are for how long the cache keeps an item, and a name.
pub(super) fn answer(
    streams: &[(usize, Stream)],
    keeps: Keeps,
    admits: Admission,
    times: [f64; 2],
) -> Answer {
    let rate: f64 = streams.iter().map(|stream| stream.1.rate).sum();
    let mean = |chances: &[f64]| {
        streams
            .iter()
            .zip(chances)
            .map(|(stream, chance)| stream.1.rate * chance)
            .sum::<f64>()
            / rate
    };
    let (mut hits, within) = are_within(streams, times[0]);
    let (again, mut listed) = (mean(&hits), 0.0);
    let chance = if let Admission::Chance(chance) = admits {
        chance
    } else {
        1.0
    };
    // The chance that the item is held just after a request.
    let kept = match admits {
        Admission::Listed(_) => {
            let (each, any) = are_within(streams, times[1]);
            let lately = mean(&each);
            listed = any;
            lately / (lately + (1.0 - again.max(lately)))
        }
        _ => chance / (1.0 - again + again * chance),
    };
    let kept = if kept.is_nan() { 0.0 } else { kept.min(1.0) };
    hits.iter_mut().for_each(|hit| *hit *= kept);
    let (mut hit, mut held) = (mean(&hits), within * kept);
    let mut stored = ((kept - hit) / (1.0 - hit)).clamp(0.0, 1.0);
    if keeps != Keeps::AfterUse {
        // The requests during one stay are those of a Poisson stream that is as likely to have any.
        let served = (rate * times[0] * again / -expm1(-rate * times[0])).max(0.0) * chance;
        let (before, share) = (hit, served / (1.0 + served));
        (hit, stored, held) = (
            share,
            chance,
            (rate * chance * times[0] / (1.0 + served)).min(1.0),
        );
        hits.iter_mut().for_each(|each| {
            *each = if before > 0.0 {
                (*each * share / before).min(1.0)
            } else {
                0.0
            }
        });
        hit = hit.min(mean(&hits));
    }
    let misses = rate * (1.0 - hit);
    let long_gap = (1.0 / misses - (1.0 - stored) / rate) / stored;
    let stay = times[0].min(0.95 * long_gap);
    // A random stay is taken for the shorter pause that gives the gap the same variance.
    let pause = if keeps == Keeps::AtRandom {
        long_gap - libm::hypot(stay, long_gap - stay)
    } else {
        stay
    };
    let misses = (misses > 1e-12 * rate && misses > 1e-100).then(|| {
        match long_gap > 0.0 && long_gap.is_finite() {
            true => Stream {
                rate: misses,
                short_rate: rate,
                paused: stored,
                pause,
                rate_after_pause: 1.0 / (long_gap - pause),
            },
            false => Stream::poisson(misses),
        }
    });
    Answer {
        hits,
        held: [held, listed],
        misses,
    }
}
