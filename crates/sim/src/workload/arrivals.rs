//! When viewers arrive, and which content each chooses. Contents are numbered from 0.

use super::class::{AudienceMember, Drift};
use super::sampler::{AliasTable, ExponentialSampler};
use super::zipf::{Zipf, ZipfSampler};
use hopcache_core::{NodeId, Rng};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The arrival of one viewer.
pub(super) struct Arrival {
    /// Seconds from the start of the workload.
    pub time: f64,
    pub content: u64,
}

/// A random process of viewers' arrivals.
pub(super) trait ArrivalProcess: Send {
    /// Draws the next arrival, given that the viewer is at this member of the audience.
    fn next(&mut self, rng: &mut Rng, member: AudienceMember) -> Arrival;

    /// A faster way to draw the same arrivals, if popularity depends on neither time nor client.
    fn steady(&mut self) -> Option<SteadyArrivals<'_>> {
        None
    }

    /// A client's own contents and their weights, if it does not ask for the whole catalogue.
    fn contents_of_client(&self, _client: NodeId) -> Option<Vec<(u64, f64)>> {
        None
    }
}

/// The fast path of [`RankedArrivals`], for a ranking that does not drift and has an alias table.
pub(super) struct SteadyArrivals<'a> {
    pub ranks: &'a AliasTable,
    pub gaps: &'a ExponentialSampler,
    pub mean_gap: f64,
    /// When the last viewer arrived.
    pub time: &'a mut f64,
}

/// A Poisson process in which viewers choose independently from a ranking: the independent
/// reference model (IRM), if the ranking does not drift.
pub(super) struct RankedArrivals<'a> {
    ranks: ZipfSampler,
    gaps: ExponentialSampler,
    contents: u64,
    /// The mean seconds between two viewers.
    mean_gap: f64,
    /// When the last viewer arrived.
    time: f64,
    drift: &'a Drift,
    /// The times of the changes of ranking that are still to come.
    changes_left: &'a [f64],
    /// The content at the first rank. The other ranks follow it in a circle.
    top_content: u64,
    /// How many contents apart the regions' rankings start.
    region_stride: u64,
}

impl<'a> RankedArrivals<'a> {
    /// `ranks` draws from `zipf`.
    pub fn new(zipf: Zipf, ranks: ZipfSampler, drift: &'a Drift, rate: f64, regions: u32) -> Self {
        Self {
            ranks,
            gaps: ExponentialSampler::new(),
            contents: zipf.contents,
            mean_gap: 1.0 / rate,
            time: 0.0,
            drift,
            changes_left: &drift.change_at,
            top_content: 0,
            region_stride: (zipf.contents / (u64::from(regions) + 1)).max(1),
        }
    }
}

impl ArrivalProcess for RankedArrivals<'_> {
    fn steady(&mut self) -> Option<SteadyArrivals<'_>> {
        let ZipfSampler::Table(ranks) = &self.ranks else {
            return None;
        };
        let is_steady = self.drift.change_at.is_empty() && self.drift.regional == 0.0;
        is_steady.then_some(SteadyArrivals {
            ranks,
            gaps: &self.gaps,
            mean_gap: self.mean_gap,
            time: &mut self.time,
        })
    }

    #[inline]
    fn next(&mut self, rng: &mut Rng, member: AudienceMember) -> Arrival {
        self.time += self.gaps.draw(rng) * self.mean_gap;
        while self
            .changes_left
            .first()
            .is_some_and(|&change| change <= self.time)
        {
            self.changes_left = &self.changes_left[1..];
            self.top_content = (self.top_content + self.contents
                - self.drift.change_by % self.contents)
                % self.contents;
        }

        let mut content = self.ranks.draw(rng) + self.top_content;
        if self.drift.regional > 0.0 && rng.chance(self.drift.regional) {
            content += (u64::from(member.region) + 1) * self.region_stride;
        }
        // The test saves a division for most requests.
        if content >= self.contents {
            content %= self.contents;
        }
        Arrival {
            time: self.time,
            content,
        }
    }
}

/// A content that will be requested again, ordered by the time of that request.
///
/// All fields but `content` are seconds, held as the bits of an `f64`. The bits of floats that are
/// not negative sort as the floats do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Shot {
    next_request: u64,
    content: u64,
    /// When the content's lifetime ends.
    end: u64,
    mean_gap: u64,
}

/// The shot-noise model of Traverso et al., "Temporal locality in today's content caching: why it
/// matters and how to model it" (2013), with rectangular shots.
///
/// Contents are born as a Poisson process of rate `contents / lifetime`. A content that draws rank
/// `k` is requested as a Poisson process of rate `rate × weight(k) / Σ weight` until its lifetime
/// ends. The process starts in its steady state: the first contents were born up to one lifetime
/// before time zero.
pub(super) struct ShotNoiseArrivals {
    zipf: Zipf,
    lifetime: f64,
    /// The requests per second for a content of weight 1.
    top_rate: f64,
    gaps: ExponentialSampler,
    alive: BinaryHeap<Reverse<Shot>>,
    /// How many contents have been born, which is also the number of the next.
    born: u64,
    next_birth: f64,
}

impl ShotNoiseArrivals {
    pub fn new(zipf: Zipf, lifetime: f64, rate: f64, rng: &mut Rng) -> Self {
        let total: f64 = (1..=zipf.contents)
            .map(|rank| zipf.weight(rank as f64))
            .sum();
        let gaps = ExponentialSampler::new();
        let alive = BinaryHeap::new();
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

    /// Draws a content's next request after the time `after`, and drops the content if its lifetime
    /// ends first.
    fn schedule(&mut self, shot: Shot, after: f64, rng: &mut Rng) {
        let time = after + self.gaps.draw(rng) * f64::from_bits(shot.mean_gap);
        if time < f64::from_bits(shot.end) {
            self.alive.push(Reverse(Shot {
                next_request: time.to_bits(),
                ..shot
            }));
        }
    }

    /// Adds the content that is born at `next_birth`, and draws the time of the birth after it.
    fn add_content(&mut self, rng: &mut Rng) {
        let birth = self.next_birth;
        let rank = 1 + rng.below(self.zipf.contents);
        let rate = self.top_rate * self.zipf.weight(rank as f64);
        let shot = Shot {
            next_request: 0,
            content: self.born,
            end: (birth + self.lifetime).to_bits(),
            mean_gap: rate.recip().to_bits(),
        };
        self.schedule(shot, birth.max(0.0), rng);
        self.born += 1;
        self.next_birth += self.gaps.draw(rng) * self.lifetime / self.zipf.contents as f64;
    }
}

impl ArrivalProcess for ShotNoiseArrivals {
    fn next(&mut self, rng: &mut Rng, _: AudienceMember) -> Arrival {
        loop {
            if let Some(&Reverse(shot)) = self.alive.peek() {
                let time = f64::from_bits(shot.next_request);
                if time <= self.next_birth {
                    self.alive.pop();
                    self.schedule(shot, time, rng);
                    return Arrival {
                        time,
                        content: shot.content,
                    };
                }
            }
            self.add_content(rng);
        }
    }
}
