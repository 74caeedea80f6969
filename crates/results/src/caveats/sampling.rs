//! Checks of whether the estimates of a sampled run can be trusted.

use super::Caveat;
use crate::figures::Figures;
use crate::metrics::{self, Metric};
use crate::sampled::CachedContents;
use crate::text::approximate;
use hopcache_core::Capacity;
use hopcache_diagnostics::quote;
use hopcache_sim::workload::Workload;
use hopcache_sim::{SampledRun, Scenario, SchemeEntry};

/// A sample's caches should hold at least this many contents.
const MIN_CACHED: f64 = 100.0;
/// It should have at least this many contents.
const MIN_CONTENTS: f64 = 500.0;
/// It should have at least this many measured requests.
const MIN_REQUESTS: u64 = 1000;
/// The errors that sampling aims to stay within: in the hit ratio, and as a share of the latency.
const HIT_RATIO_AIM: f64 = 0.005;
const LATENCY_AIM: f64 = 0.01;
/// Requests that a sample may misjudge are worth a caveat from this share of all.
const NOTABLE_SHARE: f64 = 0.002;

/// What the checks look at.
pub(crate) struct Sampled<'a> {
    /// The whole run's scenario.
    pub scenario: &'a Scenario,
    pub scheme: &'a SchemeEntry,
    pub run: &'a SampledRun,
    pub figures: &'a Figures,
    pub cached: CachedContents,
    /// Whether the scheme is not built in.
    pub is_outside: bool,
    /// The columns that were left empty.
    pub emptied: Vec<&'static str>,
}

/// The caveats that are due to sampling.
pub(crate) fn of_sampling(sampled: &Sampled) -> Vec<Caveat> {
    let checks = [
        small_caches,
        little_in_use,
        few_contents,
        few_requests,
        large_items,
        uneven_bytes,
        wide_interval,
        unsettled_head,
        dropped_head,
        delayed_hits,
        shot_noise,
        gain,
        outside_scheme,
        empty_columns,
    ];
    checks.iter().filter_map(|check| check(sampled)).collect()
}

fn small_caches(sampled: &Sampled) -> Option<Caveat> {
    let text = format!(
        "`sample` scales the smallest cache to {} contents, and caches of under {MIN_CACHED} behave \
         unlike large ones, so the figures may be off by more than their intervals: raise `sample`",
        approximate(sampled.cached.room)
    );
    (sampled.cached.room < MIN_CACHED).then(|| Caveat::new("sample-small-caches", text))
}

fn little_in_use(sampled: &Sampled) -> Option<Caveat> {
    // Caches of the least size that is advised are never quite full.
    const MIN_IN_USE: f64 = MIN_CACHED / 2.0;
    let CachedContents { room, in_use } = sampled.cached;
    let text = format!(
        "a cache has a use for only about {} of the contents that `sample` leaves, as it has with a \
         short `ttl`, a short run or short-lived contents, so the figures may be off by more than \
         their intervals: raise `sample`",
        approximate(in_use)
    );
    (room >= MIN_CACHED && in_use < MIN_IN_USE).then(|| Caveat::new("sample-little-in-use", text))
}

fn few_contents(sampled: &Sampled) -> Option<Caveat> {
    let contents = sampled.run.risks.contents;
    let of_class = match sampled.scenario.workload.classes()[..] {
        [_] => String::new(),
        ref names => format!(
            " of the class {}",
            quote(names[sampled.run.risks.smallest_class])
        ),
    };
    let text = format!(
        "`sample` leaves only about {} contents{of_class}, which are too few to stand for the others, \
         so their figures may be off by more than their intervals: raise `sample`",
        approximate(contents)
    );
    (contents < MIN_CONTENTS).then(|| Caveat::new("sample-few-contents", text))
}

fn few_requests(sampled: &Sampled) -> Option<Caveat> {
    let requests = sampled.run.simulated_requests / sampled.run.by_sample.len() as u64;
    let text = format!(
        "`sample` leaves only about {requests} measured requests, which are too few to judge its \
         error by: raise `sample`, or measure more requests"
    );
    (requests < MIN_REQUESTS).then(|| Caveat::new("sample-few-requests", text))
}

fn large_items(sampled: &Sampled) -> Option<Caveat> {
    /// A scaled cache should have room for this many large items.
    const MIN_LARGE_ITEMS: u64 = 20;
    let in_bytes = sampled
        .scenario
        .caches
        .iter()
        .filter_map(|cache| match cache.capacity {
            Capacity::Bytes(bytes @ 1..) => Some(bytes),
            _ => None,
        });
    let room = in_bytes.min()? / sampled.run.one_in;
    let size = sampled.run.risks.large_size;
    let text = format!(
        "`sample` scales the smallest cache to {room} bytes, and items have sizes of up to about \
         {size}, so large items may be stored otherwise than in the whole run, and figures in bytes \
         may be far too high or too low: raise `sample`"
    );
    let is_new = sampled.cached.room >= MIN_CACHED;
    (is_new && room / MIN_LARGE_ITEMS < size).then(|| Caveat::new("sample-large-items", text))
}

/// The standard deviation of the bytes in `k` simple random samples of one object in `m`, as a share
/// of all bytes, is about `√(concentration × m / k)`.
fn uneven_bytes(sampled: &Sampled) -> Option<Caveat> {
    const MAX_DEVIATION: f64 = 0.05;
    let run = sampled.run;
    let variance = run.risks.byte_concentration * run.one_in as f64 / run.by_sample.len() as f64;
    let text = "a few large objects have many of the trace's bytes, and `sample` may miss them, so \
                `byte_hit_ratio` and other figures in bytes may be off by more than their \
                intervals: raise `sample`";
    let is_new =
        run.risks.contents >= MIN_CONTENTS || sampled.scenario.workload.classes().len() > 1;
    (is_new && variance.sqrt() > MAX_DEVIATION).then(|| Caveat::new("sample-uneven-bytes", text))
}

fn wide_interval(sampled: &Sampled) -> Option<Caveat> {
    let half_width = |metric: &Metric| {
        let margin = sampled.figures.find(metric.name)?.margin?;
        Some(margin.noise + margin.bias)
    };
    let hit_ratio = half_width(metrics::HIT_RATIO)?;
    let latency = half_width(metrics::LATENCY)? / sampled.figures.get(metrics::LATENCY)?.max(1e-9);
    let text = format!(
        "`sample` gives a run's hit ratio only to within {} points and its latency to within {}%: \
         for closer figures, raise `sample` or add replications",
        approximate(100.0 * hit_ratio),
        approximate(100.0 * latency)
    );
    let is_wide = hit_ratio > HIT_RATIO_AIM || latency > LATENCY_AIM;
    is_wide.then(|| Caveat::new("sample-wide-interval", text))
}

fn unsettled_head(sampled: &Sampled) -> Option<Caveat> {
    let text = "the scheme is slow to place even the most requested contents, which `sample` takes \
                to be in place, so the figures may be off by more than their intervals";
    let is_unsettled = sampled.run.risks.is_head_unsettled;
    is_unsettled.then(|| Caveat::new("sample-unsettled-head", text))
}

/// The most requested objects of a trace are in no sample, so what spoils their hits goes unseen.
fn dropped_head(sampled: &Sampled) -> Option<Caveat> {
    let is_trace = matches!(sampled.scenario.workload, Workload::Trace(_));
    let cause = if sampled.run.risks.head_drops > NOTABLE_SHARE {
        "are often written, or change in size"
    } else if sampled.run.risks.head_expiries > NOTABLE_SHARE {
        "differ in how often they expire"
    } else if is_trace && !sampled.scenario.failures.is_empty() {
        "meet a failure"
    } else {
        return None;
    };
    let text = format!(
        "the trace's most requested objects {cause}, which `sample` may miss, so the hit ratio may \
         be off by more than its interval: check it with a whole run"
    );
    Some(Caveat::new("sample-dropped-head", text))
}

fn delayed_hits(sampled: &Sampled) -> Option<Caveat> {
    let share = sampled.figures.get(metrics::DELAYED_HIT_RATIO)?;
    let text = "delayed hits depend on the rates of the most requested contents, which `sample` \
                evens out, so they may be off by more than their intervals: check them with a \
                whole run";
    (share > NOTABLE_SHARE).then(|| Caveat::new("sample-delayed-hits", text))
}

fn shot_noise(sampled: &Sampled) -> Option<Caveat> {
    let text = "under shot noise, `sample` estimates the mean over all seeds: a whole run differs \
                from that by the popular contents that happen to be born in it, which widens the \
                intervals";
    let is_notable = sampled.run.risks.birth_deviation > NOTABLE_SHARE;
    is_notable.then(|| Caveat::new("sample-shot-noise", text))
}

fn gain(sampled: &Sampled) -> Option<Caveat> {
    let text = "the scheme has constants that count requests, which `sample` cannot scale, so its \
                figures may be off by more than their intervals, and on a trace by several points: \
                check them with a whole run";
    (sampled.scheme.info.name == "gain").then(|| Caveat::new("sample-gain", text))
}

fn outside_scheme(sampled: &Sampled) -> Option<Caveat> {
    let text = "`sample` scales the caches and `table_size`, and nothing else of a scheme that is \
                not built in: if it has a fixed number of entries, or compares a count with those \
                of all other contents, check it with a whole run";
    sampled
        .is_outside
        .then(|| Caveat::new("sample-outside-scheme", text))
}

fn empty_columns(sampled: &Sampled) -> Option<Caveat> {
    let text = format!(
        "`sample` cannot estimate the scheme's own counters or these columns, so they are empty: {}",
        sampled.emptied.join(", ")
    );
    (!sampled.emptied.is_empty()).then(|| Caveat::new("sample-empty-columns", text))
}
