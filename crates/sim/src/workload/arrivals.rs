//! When viewers arrive, and which content each chooses. Contents are numbered from 0.

use super::sampler::{Alias, Exponential, ZipfSampler};
use super::{Drift, Member, Zipf};
use hopcache_core::{NodeId, Rng};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub(super) trait Arrivals {
    /// The next viewer's time and content, if the viewer is at this member of the audience.
    fn next(&mut self, rng: &mut Rng, member: Member) -> (f64, u64);

    /// The same for the next viewers, if they differ in nothing but what they draw.
    fn steady(&mut self) -> Option<Steady<'_>> {
        None
    }

    /// A client's own contents and their weights, if it does not ask for all.
    fn interests_of(&self, _client: NodeId) -> Option<Vec<(u64, f64)>> {
        None
    }
}

/// A ranking that does not drift, with its table.
pub(super) struct Steady<'a> {
    ranks: &'a Alias,
    gaps: &'a Exponential,
    mean_gap: f64,
    time: &'a mut f64,
}

impl Steady<'_> {
    #[inline(always)]
    pub fn next(&mut self, rng: &mut Rng) -> (f64, u64) {
        *self.time += self.gaps.draw(rng) * self.mean_gap;
        (*self.time, self.ranks.draw(rng).into())
    }
}

/// A Poisson process, with independent choices from a ranking.
pub(super) struct Ranked<'a> {
    ranks: ZipfSampler,
    gaps: Exponential,
    contents: u64,
    mean_gap: f64,
    time: f64,
    drift: &'a Drift,
    changes_left: &'a [f64],
    /// The content at the first rank.
    top: u64,
    /// How far apart the regions' rankings start.
    region_stride: u64,
}

impl<'a> Ranked<'a> {
    pub fn new(zipf: Zipf, drift: &'a Drift, rate: f64, regions: u32) -> Self {
        Self {
            ranks: ZipfSampler::new(zipf),
            gaps: Exponential::new(),
            contents: zipf.contents,
            mean_gap: 1.0 / rate,
            time: 0.0,
            drift,
            changes_left: &drift.change_at,
            top: 0,
            region_stride: (zipf.contents / (u64::from(regions) + 1)).max(1),
        }
    }
}

impl Arrivals for Ranked<'_> {
    fn steady(&mut self) -> Option<Steady<'_>> {
        let ZipfSampler::Table(ranks) = &self.ranks else {
            return None;
        };
        let is_steady = self.drift.change_at.is_empty() && self.drift.regional == 0.0;
        is_steady.then_some(Steady {
            ranks,
            gaps: &self.gaps,
            mean_gap: self.mean_gap,
            time: &mut self.time,
        })
    }

    #[inline(always)]
    fn next(&mut self, rng: &mut Rng, Member { region, .. }: Member) -> (f64, u64) {
        self.time += self.gaps.draw(rng) * self.mean_gap;
        while self
            .changes_left
            .first()
            .is_some_and(|&change| change <= self.time)
        {
            self.changes_left = &self.changes_left[1..];
            self.top =
                (self.top + self.contents - self.drift.change_by % self.contents) % self.contents;
        }
        let mut content = self.ranks.draw(rng) + self.top;
        if self.drift.regional > 0.0 && rng.chance(self.drift.regional) {
            content += (u64::from(region) + 1) * self.region_stride;
        }
        (
            self.time,
            if content < self.contents {
                content
            } else {
                content % self.contents
            },
        )
    }
}

/// A content that will be requested again. Floats are held as bits: those of times sort as they do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Shot {
    next_request: u64,
    content: u64,
    end: u64,
    mean_gap: u64,
}

/// The shot-noise model of Traverso et al. (2013), with rectangular shots. It starts in its steady
/// state: the first contents were born up to one lifetime before time zero.
pub(super) struct ShotNoise {
    zipf: Zipf,
    lifetime: f64,
    /// The requests a second of a content of weight 1.
    top_rate: f64,
    gaps: Exponential,
    alive: BinaryHeap<Reverse<Shot>>,
    born: u64,
    next_birth: f64,
}

impl ShotNoise {
    pub fn new(zipf: Zipf, lifetime: f64, rate: f64, rng: &mut Rng) -> Self {
        let total: f64 = (1..=zipf.contents)
            .map(|rank| zipf.weight(rank as f64))
            .sum();
        let (gaps, alive) = (Exponential::new(), BinaryHeap::new());
        let next_birth = lifetime * (gaps.draw(rng) / zipf.contents as f64 - 1.0);
        Self {
            zipf,
            lifetime,
            top_rate: rate / total,
            gaps,
            alive,
            born: 0,
            next_birth,
        }
    }

    fn schedule(&mut self, shot: Shot, after: f64, rng: &mut Rng) {
        let time = after + self.gaps.draw(rng) * f64::from_bits(shot.mean_gap);
        if time < f64::from_bits(shot.end) {
            self.alive.push(Reverse(Shot {
                next_request: time.to_bits(),
                ..shot
            }));
        }
    }

    fn give_birth(&mut self, rng: &mut Rng) {
        let (birth, weight) = (
            self.next_birth,
            self.zipf.weight((1 + rng.below(self.zipf.contents)) as f64),
        );
        let (end, mean_gap) = (
            (birth + self.lifetime).to_bits(),
            (self.top_rate * weight).recip().to_bits(),
        );
        self.schedule(
            Shot {
                next_request: 0,
                content: self.born,
                end,
                mean_gap,
            },
            birth.max(0.0),
            rng,
        );
        self.born += 1;
        self.next_birth += self.gaps.draw(rng) * self.lifetime / self.zipf.contents as f64;
    }
}

impl Arrivals for ShotNoise {
    fn next(&mut self, rng: &mut Rng, _: Member) -> (f64, u64) {
        loop {
            match self
                .alive
                .peek()
                .map(|shot| (shot.0, f64::from_bits(shot.0.next_request)))
            {
                Some((shot, time)) if time <= self.next_birth => {
                    self.alive.pop();
                    self.schedule(shot, time, rng);
                    return (time, shot.content);
                }
                _ => self.give_birth(rng),
            }
        }
    }
}
