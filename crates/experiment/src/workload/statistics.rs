//! The statistics of a trace, or of a study's workload. Memory grows with the distinct objects.

use super::requests::for_each_request;
use hopcache_config::Study;
use hopcache_core::{Key, KeyMap};
use hopcache_diagnostics::Result;
use hopcache_formats::trace::{Trace, TraceSpec};
use hopcache_results::Facts;
use hopcache_results::text::json_number;
use std::collections::BTreeSet;

/// The statistics of a whole trace. `progress` is told how many more requests have been read.
pub fn describe_trace(spec: &TraceSpec, progress: &dyn Fn(u64)) -> Result<Facts> {
    const BATCH: usize = 4096;
    let mut trace = Trace::open(spec)?;
    let mut counter = RequestCounter::default();
    let mut records = Vec::new();
    loop {
        trace.read(&mut records, BATCH)?;
        if records.is_empty() {
            break;
        }
        for record in &records {
            counter.add(record.time, record.key, record.size);
        }
        progress(records.len() as u64);
    }
    let mut facts = counter.into_facts(trace.clients().len());
    facts.add("format", trace.format().name());
    Ok(facts)
}

/// The statistics of the requests of a study's first run, warm-up included.
pub fn describe_workload(study: &Study, progress: &dyn Fn(u64)) -> Result<Facts> {
    let mut counter = RequestCounter::default();
    let mut clients = BTreeSet::new();
    for_each_request(study, progress, |request| {
        counter.add(request.time, request.item.key, Some(request.item.size));
        clients.insert(request.client);
        Ok(())
    })?;
    Ok(counter.into_facts(clients.len()))
}

#[derive(Clone, Copy, Default)]
struct ByteTotals {
    requested: f64,
    /// The bytes of each object's first request.
    distinct: f64,
}

#[derive(Default)]
struct RequestCounter {
    requests_by_object: KeyMap<Key, u64>,
    first_time: Option<f64>,
    last_time: f64,
    /// `None` if the trace has no sizes.
    bytes: Option<ByteTotals>,
}

impl RequestCounter {
    fn add(&mut self, time: f64, key: Key, size: Option<u64>) {
        let count = self.requests_by_object.entry(key).or_default();
        *count += 1;
        self.first_time.get_or_insert(time);
        self.last_time = time;
        if let Some(size) = size {
            let bytes = self.bytes.get_or_insert_default();
            bytes.requested += size as f64;
            if *count == 1 {
                bytes.distinct += size as f64;
            }
        }
    }

    fn into_facts(self, clients: usize) -> Facts {
        let mut counts: Vec<_> = self.requests_by_object.into_values().collect();
        counts.sort_unstable_by(|a, b| b.cmp(a));
        let objects = counts.len();
        let requests: u64 = counts.iter().sum();
        let one_timers = counts.iter().filter(|&&count| count == 1).count();
        // An unlimited cache misses only each object's first request.
        let hit_ratio_ceiling = 1.0 - objects as f64 / requests as f64;
        let bytes = self.bytes;
        let byte_hit_ratio_ceiling = bytes.map(|bytes| 1.0 - bytes.distinct / bytes.requested);
        let seconds = self.first_time.map(|first| self.last_time - first);

        let mut facts = Facts::default();
        facts.add("requests", requests);
        facts.add("objects", objects);
        facts.add("one_timers", one_timers);
        facts.add("one_timer_share", one_timers as f64 / objects as f64);
        facts.add("zipf_alpha", fit_zipf(&counts));
        facts.add("hit_ratio_ceiling", hit_ratio_ceiling);
        facts.add("byte_hit_ratio_ceiling", byte_hit_ratio_ceiling);
        facts.add(
            "requested_bytes",
            bytes.map(|sum| json_number(sum.requested)),
        );
        facts.add("distinct_bytes", bytes.map(|sum| json_number(sum.distinct)));
        facts.add("clients", (clients > 0).then_some(clients));
        facts.add("seconds", seconds.map(json_number));
        facts
    }
}

/// The maximum-likelihood Zipf exponent of some request counts, which are in falling order.
///
/// Setting the derivative of the log-likelihood to zero gives the equation below, in which `n(r)` is
/// the count of rank `r`. (Clauset, Shalizi and Newman, "Power-law distributions in empirical data",
/// 2009, give it for an unbounded range.) Its left side falls as `α` grows, so bisection solves it.
///
/// ```text
/// Σ r^−α ln r / Σ r^−α  =  Σ n(r) ln r / Σ n(r)
/// ```
///
/// The sums leave out the tail, where an object's rank says more about chance than about popularity.
fn fit_zipf(counts: &[u64]) -> Option<f64> {
    /// The ranks that count are those with this many requests, and at least the first `MIN_RANKS`.
    const MIN_REQUESTS: u64 = 10;
    const MIN_RANKS: usize = 100;
    const MAX_ALPHA: f64 = 16.0;
    const BISECTIONS: usize = 20;

    let reliable = counts.partition_point(|&count| count >= MIN_REQUESTS);
    let ranks = reliable.max(MIN_RANKS).min(counts.len());
    if ranks < 2 {
        return None;
    }
    let log_ranks: Vec<_> = (1..=ranks).map(|rank| libm::log(rank as f64)).collect();
    let mean_log_rank = |weight_of: &dyn Fn(usize) -> f64| {
        let mut sum = 0.0;
        let mut total_weight = 0.0;
        for (index, log_rank) in log_ranks.iter().enumerate() {
            let weight = weight_of(index);
            sum += weight * log_rank;
            total_weight += weight;
        }
        sum / total_weight
    };

    let observed = mean_log_rank(&|index| counts[index] as f64);
    let mut low = 0.0f64;
    let mut high = MAX_ALPHA;
    for _ in 0..BISECTIONS {
        let alpha = low.midpoint(high);
        if mean_log_rank(&|index| libm::exp(-alpha * log_ranks[index])) <= observed {
            high = alpha;
        } else {
            low = alpha;
        }
    }
    Some((low * 1e4).round() / 1e4)
}
