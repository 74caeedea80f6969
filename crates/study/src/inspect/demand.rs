//! The statistics of a trace, or of a study's workload. Memory follows the distinct objects.

use super::Facts;
use crate::Study;
use crate::output::number;
use hopcache_core::{Key, KeyMap};
use hopcache_diagnostics::{Error, Result};
use hopcache_formats::trace::{Spec, Trace};
use hopcache_sim::workload::{Feed, Request};
use std::collections::BTreeSet;

/// Below this many requests, an object's rank says more about chance than about its popularity.
const RELIABLE: u64 = 10;

/// The Zipf exponent that is likeliest for these counts, which fall. It takes the ranks that are
/// reliable, or the first hundred if that is more.
fn fit_zipf(counts: &[u64]) -> Option<f64> {
    let head = counts
        .partition_point(|&count| count >= RELIABLE)
        .max(100)
        .min(counts.len());
    let logs: Vec<_> = (1..=head).map(|rank| libm::log(rank as f64)).collect();
    let mean_log = |weight: &dyn Fn(usize) -> f64| {
        let weights = (0..head).map(weight).zip(&logs);
        let (sum, total) = weights.fold((0.0, 0.0), |(sum, total), (weight, log)| {
            (sum + weight * log, total + weight)
        });
        sum / total
    };
    // At the likeliest exponent the law's mean log rank, which falls with it, is the one observed.
    let (observed, mut range) = (mean_log(&|rank| counts[rank] as f64), [0.0f64, 16.0]);
    for _ in 0..20 {
        let alpha = range[0].midpoint(range[1]);
        range[usize::from(mean_log(&|rank| libm::exp(-alpha * logs[rank])) <= observed)] = alpha;
    }
    (head > 1).then(|| (range[0] * 1e4).round() / 1e4)
}

#[derive(Default)]
struct Tally {
    counts: KeyMap<Key, u64>,
    times: Option<[f64; 2]>,
    /// Of all requests, and of each object's first; `None` if the trace has no sizes.
    bytes: Option<[f64; 2]>,
}

impl Tally {
    fn add(&mut self, time: f64, key: Key, size: Option<u64>) {
        let count = self.counts.entry(key).or_default();
        *count += 1;
        self.times.get_or_insert([time; 2])[1] = time;
        if let Some(size) = size {
            let [all, first] = self.bytes.get_or_insert_default();
            *all += size as f64;
            *first += if *count == 1 { size as f64 } else { 0.0 };
        }
    }

    fn facts(self, clients: usize) -> Facts {
        let mut counts: Vec<_> = self.counts.into_values().collect();
        counts.sort_unstable_by(|a, b| b.cmp(a));
        let (requests, one_timers) = (
            counts.iter().sum::<u64>(),
            counts.iter().filter(|&&count| count == 1).count(),
        );
        let mut facts = Facts::default();
        facts.add("requests", requests);
        facts.add("objects", counts.len());
        facts.add("one_timers", one_timers);
        facts.add("one_timer_share", one_timers as f64 / counts.len() as f64);
        facts.add("zipf_alpha", fit_zipf(&counts));
        facts.add(
            "hit_ratio_ceiling",
            1.0 - counts.len() as f64 / requests as f64,
        );
        facts.add(
            "byte_hit_ratio_ceiling",
            self.bytes.map(|[all, first]| 1.0 - first / all),
        );
        facts.add("requested_bytes", self.bytes.map(|bytes| number(bytes[0])));
        facts.add("distinct_bytes", self.bytes.map(|bytes| number(bytes[1])));
        facts.add("clients", (clients > 0).then_some(clients));
        facts.add(
            "seconds",
            self.times.map(|[first, last]| number(last - first)),
        );
        facts
    }
}

/// Reads a whole trace. `progress` is told how many more requests have been read.
pub fn describe_trace(spec: &Spec, progress: &dyn Fn(u64)) -> Result<Facts> {
    let (mut trace, mut records, mut tally) = (Trace::open(spec)?, Vec::new(), Tally::default());
    loop {
        trace.read(&mut records, 4096)?;
        if records.is_empty() {
            let mut facts = tally.facts(trace.clients().len());
            facts.add("format", trace.format().name());
            return Ok(facts);
        }
        records
            .iter()
            .for_each(|record| tally.add(record.time, record.key, record.size));
        progress(records.len() as u64);
    }
}

impl Study {
    /// Hands over the requests of the study's first run, warm-up included.
    pub(super) fn each_request(
        &self,
        progress: &dyn Fn(u64),
        mut each: impl FnMut(&Request) -> Result<()>,
    ) -> Result<()> {
        let point = &self.points[0];
        if self.points.len() > 1 {
            log::info!("this is the workload at the first point of the sweep");
        }
        if point.scenario.warmup.is_none() {
            let error = Error::new("an automatic warm-up has no length until a scheme runs");
            return Err(error.help("give one, as in --set workload.warmup=100000"));
        }
        let mut feed = Feed::new(&point.scenario, point.seed_of(0))?;
        let report = |requests| {
            progress(requests);
            Ok(())
        };
        for span in [point.scenario.warmup, point.scenario.measured] {
            feed.play(span, &report, |batch| batch.iter().try_for_each(&mut each))?;
        }
        Ok(())
    }

    /// The statistics of the requests of the study's first run, warm-up included.
    pub fn describe_workload(&self, progress: &dyn Fn(u64)) -> Result<Facts> {
        let (mut tally, mut clients) = (Tally::default(), BTreeSet::new());
        self.each_request(progress, |request| {
            tally.add(request.time, request.item.key, Some(request.item.size));
            clients.insert(request.client);
            Ok(())
        })?;
        Ok(tally.facts(clients.len()))
    }
}
