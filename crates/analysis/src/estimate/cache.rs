//! The model of one item at one cache: its hit probability, and the stream of its misses.
//!
//! Che's approximation is carried over to other policies, and to requests with any independent
//! gaps, after Martina, Garetto and Leonardi, "A unified approach to the performance analysis of
//! caching systems" (2014).
//!
//! The model of the misses is this project's own. They are not a Poisson stream: after a miss whose
//! item is stored, there is none until the item has been evicted. Ignoring that pause would greatly
//! overestimate the hits of the caches upstream.

use libm::expm1;

/// A pause takes up at most this share of the mean gap that it begins.
const MAX_PAUSE_SHARE: f64 = 0.95;
/// Misses are dropped if they are a smaller share of the item's requests than this.
const MIN_MISS_RATIO: f64 = 1e-12;
/// Misses are also dropped if their rate is below this.
const MIN_MISS_RATE: f64 = 1e-100;
/// Stands in for the logarithm of a probability of zero, so that logarithms can be subtracted.
const MIN_LOG_PROBABILITY: f64 = -100.0;

/// Which of the items that pass a cache it stores.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Admission {
    /// Each item, with this probability. Leave Copy Everywhere has probability 1.
    Probability(f64),
    /// Leave Copy Down: the items that the next cache upstream, or the origin, has served.
    CopyDown,
    /// 2-LRU: the items whose names are on an LRU list of this many times the cache's size.
    NameList(f64),
}

/// The eviction policies that have a model.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Eviction {
    /// An item stays for the characteristic time after its last use.
    Lru,
    /// An item stays for the characteristic time after its insertion.
    Fifo,
    /// An item stays for an exponential time after its insertion, with that mean.
    Random,
}

/// A cache's two characteristic times.
#[derive(Clone, Copy)]
pub(super) struct Retention {
    /// How long the store keeps an item.
    pub item: f64,
    /// How long the list of 2-LRU keeps a name.
    pub name: f64,
}

/// Requests for one item, with independent gaps. A gap is either exponential, or a fixed pause
/// followed by an exponential time.
#[derive(Clone, Copy)]
pub(super) struct RenewalStream {
    /// The mean rate of requests.
    pub rate: f64,
    /// The rate of the exponential in a gap that has no pause.
    unpaused_rate: f64,
    /// The share of the gaps that begin with the pause.
    paused_share: f64,
    pause: f64,
    rate_after_pause: f64,
}

/// The probability that a stream has had a request within some time, seen from two kinds of moment.
#[derive(Clone, Copy)]
struct Recency {
    /// Seen by one of the stream's own requests.
    at_own_request: f64,
    /// Seen at a random moment, as another stream's request sees it.
    at_random_time: f64,
}

impl RenewalStream {
    pub fn poisson(rate: f64) -> Self {
        Self {
            rate,
            unpaused_rate: rate,
            paused_share: 0.0,
            pause: 0.0,
            rate_after_pause: rate,
        }
    }

    /// The probabilities of a request within the last `time`. If `F` is the distribution of the
    /// gaps:
    ///
    /// ```text
    /// at_own_request = F(time)
    /// at_random_time = rate × ∫ (1 − F(t)) dt,  from 0 to time
    /// ```
    fn recency(&self, time: f64) -> Recency {
        let unpaused = -expm1(-self.unpaused_rate * time) * (1.0 - self.paused_share);
        let paused =
            -expm1(-self.rate_after_pause * (time - self.pause).max(0.0)) * self.paused_share;
        let integral = unpaused / self.unpaused_rate
            + self.paused_share * self.pause.min(time)
            + paused / self.rate_after_pause;
        Recency {
            at_own_request: unpaused + paused,
            at_random_time: (self.rate * integral).min(1.0),
        }
    }
}

/// One of the streams that reach a cache.
#[derive(Clone, Copy)]
pub(super) struct Inflow {
    /// The route node where the stream began: a client, or the cache whose misses it is.
    pub from: usize,
    pub stream: RenewalStream,
}

pub(super) fn total_rate(inflows: &[Inflow]) -> f64 {
    inflows.iter().map(|inflow| inflow.stream.rate).sum()
}

/// The probability that any of several independent streams has had a request within some time.
struct MergedRecency {
    /// Seen by a request of each stream.
    by_stream: Vec<f64>,
    /// Seen at a random moment.
    at_random_time: f64,
}

/// Merges the streams' [`Recency`]. A request of stream `s` finds no recent request only if its own
/// stream has had none, and neither has any other stream `j`:
///
/// ```text
/// by_stream[s] = 1 − (1 − at_own_request[s]) × Π (1 − at_random_time[j])
/// ```
fn merged_recency(inflows: &[Inflow], time: f64) -> MergedRecency {
    // The products are taken as sums of logarithms, which keeps the smallest probabilities
    // accurate.
    let log_complement =
        |probability: f64| libm::log1p(-probability.min(1.0)).max(MIN_LOG_PROBABILITY);
    let logs = |inflow: &Inflow| {
        let recency = inflow.stream.recency(time);
        (
            log_complement(recency.at_own_request),
            log_complement(recency.at_random_time),
        )
    };
    let logs: Vec<_> = inflows.iter().map(logs).collect();
    let log_none: f64 = logs.iter().map(|(_own, random)| random).sum();
    let by_stream = logs
        .iter()
        .map(|(own, random)| -expm1((log_none - random).min(0.0) + own))
        .collect();
    MergedRecency {
        by_stream,
        at_random_time: -expm1(log_none),
    }
}

/// What a cache does with the requests for one item.
pub(super) struct Response {
    /// The hit probability of each inflow.
    pub hits: Vec<f64>,
    /// The share of the time that the item is in the store.
    pub stored_share: f64,
    /// The share of the time that the item's name is on the list of 2-LRU.
    pub listed_share: f64,
    /// The requests that go on upstream; `None` if they are negligible.
    pub misses: Option<RenewalStream>,
}

/// Computes the response to `inflows`, whose total rate is `λ`.
///
/// Let `a` be the probability that a request comes within the characteristic time `T` of the one
/// before, and `k` the probability that the item is in the store just after a request. Under LRU
/// the hit probability is `a k`, where
///
/// ```text
/// k = q / (1 − a + a q)          if an item is admitted with probability q
/// k = b / (b + 1 − max(a, b))    under 2-LRU, where b is to the list what a is to the store
/// ```
///
/// Under FIFO and random eviction, with `n` hits for each miss:
///
/// ```text
/// hit = n / (1 + n)              n = q λ T × a / (1 − exp(−λ T))
/// ```
///
/// The last factor is 1 for Poisson requests, and corrects for other gaps.
pub(super) fn respond(
    inflows: &[Inflow],
    eviction: Eviction,
    admission: Admission,
    retention: Retention,
) -> Response {
    let rate = total_rate(inflows);
    let mean_over_requests = |probabilities: &[f64]| {
        let weighted = inflows
            .iter()
            .zip(probabilities)
            .map(|(inflow, probability)| inflow.stream.rate * probability);
        weighted.sum::<f64>() / rate
    };
    let in_store = merged_recency(inflows, retention.item);
    let repeat_probability = mean_over_requests(&in_store.by_stream);
    let admit_probability = match admission {
        Admission::Probability(probability) => probability,
        _ => 1.0,
    };

    let mut listed_share = 0.0;
    let stored_after_request = if let Admission::NameList(_) = admission {
        let on_list = merged_recency(inflows, retention.name);
        let listed = mean_over_requests(&on_list.by_stream);
        listed_share = on_list.at_random_time;
        listed / (listed + (1.0 - repeat_probability.max(listed)))
    } else {
        admit_probability / (1.0 - repeat_probability + repeat_probability * admit_probability)
    };
    let stored_after_request = if stored_after_request.is_nan() {
        0.0
    } else {
        stored_after_request.min(1.0)
    };

    // The values under LRU.
    let mut hits = in_store.by_stream;
    for hit in &mut hits {
        *hit *= stored_after_request;
    }
    let mut mean_hit = mean_over_requests(&hits);
    let mut stored_share = in_store.at_random_time * stored_after_request;
    let mut stored_after_miss =
        ((stored_after_request - mean_hit) / (1.0 - mean_hit)).clamp(0.0, 1.0);

    if eviction != Eviction::Lru {
        let poisson_repeat = -expm1(-rate * retention.item);
        let hits_per_miss = (rate * retention.item * repeat_probability / poisson_repeat).max(0.0)
            * admit_probability;
        let fifo_hit = hits_per_miss / (1.0 + hits_per_miss);
        stored_after_miss = admit_probability;
        stored_share = (rate * admit_probability * retention.item / (1.0 + hits_per_miss)).min(1.0);
        // The streams share the hits in the same proportions as under LRU.
        for hit in &mut hits {
            *hit = if mean_hit > 0.0 {
                (*hit * fifo_hit / mean_hit).min(1.0)
            } else {
                0.0
            };
        }
        mean_hit = fifo_hit.min(mean_over_requests(&hits));
    }

    let misses = miss_stream(rate, mean_hit, stored_after_miss, eviction, retention.item);
    Response {
        hits,
        stored_share,
        listed_share,
        misses,
    }
}

/// The misses among requests of this rate and hit probability.
///
/// A miss whose item is not stored is followed by an ordinary gap. One whose item is stored is
/// followed by a long gap, which begins with a pause while the item stays. The mean of the long
/// gaps follows from the rate of the misses:
///
/// ```text
/// 1 / miss_rate = (1 − stored_after_miss) / rate + stored_after_miss × long_gap
/// ```
fn miss_stream(
    rate: f64,
    hit: f64,
    stored_after_miss: f64,
    eviction: Eviction,
    characteristic_time: f64,
) -> Option<RenewalStream> {
    let miss_rate = rate * (1.0 - hit);
    let is_significant = miss_rate > MIN_MISS_RATIO * rate && miss_rate > MIN_MISS_RATE;
    if !is_significant {
        return None;
    }
    let long_gap = (1.0 / miss_rate - (1.0 - stored_after_miss) / rate) / stored_after_miss;
    let has_long_gaps = long_gap > 0.0 && long_gap.is_finite();
    if !has_long_gaps {
        return Some(RenewalStream::poisson(miss_rate));
    }

    let stay = characteristic_time.min(MAX_PAUSE_SHARE * long_gap);
    let pause = match eviction {
        Eviction::Lru | Eviction::Fifo => stay,
        // An exponential stay becomes the shorter fixed pause that gives the gap the same variance.
        Eviction::Random => long_gap - libm::hypot(stay, long_gap - stay),
    };
    Some(RenewalStream {
        rate: miss_rate,
        unpaused_rate: rate,
        paused_share: stored_after_miss,
        pause,
        rate_after_pause: 1.0 / (long_gap - pause),
    })
}
