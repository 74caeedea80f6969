//! The statistics of a trace, or of a study's workload. Memory grows with the distinct objects.

use super::requests::for_each_step;
use hopcache_config::Study;
use hopcache_diagnostics::Result;
use hopcache_formats::trace::{Census, Reason, ShownRequest, Totals, Trace, TraceSpec};
use hopcache_results::Facts;
use hopcache_results::text::json_number;
use hopcache_sim::workload::{StreamStep, Workload};
use serde_json::{Map, Value as Json, json};
use std::collections::BTreeSet;
use std::sync::Arc;

/// The statistics of a whole trace. `progress` is told how many more requests have been read.
pub fn describe_trace(spec: TraceSpec, progress: &dyn Fn(u64)) -> Result<Facts> {
    let trace = Trace::open(spec)?;
    let (survey, counts) = trace.read_survey(progress)?;
    let mut facts = facts_of(
        &survey.totals,
        &counts,
        trace.contents().sizes,
        survey.clients,
    );
    facts.add("logged_hit_ratio", survey.logged_hit_ratio);
    add_reading(&mut facts, &trace, &survey.totals)?;
    Ok(facts)
}

/// The statistics of the requests of a study's first run, warm-up included.
pub fn describe_workload(study: &Study, progress: &dyn Fn(u64)) -> Result<Facts> {
    let mut census = Census::default();
    let mut clients = BTreeSet::new();
    for_each_step(study, progress, |step| {
        match step {
            StreamStep::Event { time, event } => census.add_event(event, time),
            StreamStep::Requests(requests) => {
                for request in requests {
                    census.add_request(
                        request.time,
                        request.item.key,
                        request.item.size,
                        request.sent,
                    );
                    clients.insert(request.client);
                }
            }
        }
        Ok(())
    })?;
    let (totals, counts) = census.finish();
    let mut facts = facts_of(&totals, &counts, true, clients.len());
    if let Workload::Trace(replay) = &study.points[0].scenario.workload {
        add_reading(&mut facts, &replay.trace, &totals)?;
    }
    Ok(facts)
}

/// `counts` are the objects' numbers of requests, in falling order.
fn facts_of(totals: &Totals, counts: &[u64], has_sizes: bool, clients: usize) -> Facts {
    let one_timers = counts.iter().filter(|&&count| count == 1).count();
    let if_sized = |bytes: f64| has_sizes.then(|| json_number(bytes));
    let byte_hit_ratio_ceiling =
        has_sizes.then(|| 1.0 - totals.missed_bytes / totals.requested_bytes);

    let mut facts = Facts::default();
    facts.add("requests", totals.requests);
    facts.add("objects", totals.objects);
    facts.add("one_timers", one_timers);
    facts.add("one_timer_share", one_timers as f64 / totals.objects as f64);
    facts.add("zipf_alpha", fit_zipf(counts));
    facts.add(
        "hit_ratio_ceiling",
        1.0 - totals.misses as f64 / totals.requests as f64,
    );
    facts.add("byte_hit_ratio_ceiling", byte_hit_ratio_ceiling);
    facts.add("requested_bytes", if_sized(totals.requested_bytes));
    facts.add("distinct_bytes", if_sized(totals.distinct_bytes));
    facts.add("clients", (clients > 0).then_some(clients));
    facts.add(
        "seconds",
        totals.times.map(|[first, last]| json_number(last - first)),
    );
    facts
}

/// Adds how a trace was read, and what was left out of it.
fn add_reading(facts: &mut Facts, trace: &Arc<Trace>, totals: &Totals) -> Result<()> {
    let left_out = &totals.left_out;
    let if_any = |count: u64| (count > 0).then_some(count);
    let counted = Reason::ALL.iter().filter_map(|&(reason, name, _)| {
        Some((name.into(), if_any(left_out.count(reason))?.into()))
    });
    let reasons: Map<_, _> = counted.collect();
    if !reasons.is_empty() {
        log::info!(
            "only cacheable reads are requests, so these lines are left out: {}",
            left_out.in_words()
        );
    }
    if totals.requests_of_unknown_size > 0 {
        log::warn!(
            "no line shows the size of the objects of {} requests, so they count as misses",
            totals.requests_of_unknown_size
        );
    }
    if 100 * totals.outgrown_copies > totals.requests {
        log::warn!(
            "{} requests count as misses because their object has grown; if sizes vary only with compression or headers, a real cache has more hits",
            totals.outgrown_copies
        );
    }
    facts.add("format", trace.format().name());
    facts.add("files", trace.spec().files.len());
    facts.add("uncacheable_requests", left_out.uncacheable());
    facts.add("uncacheable_bytes", json_number(left_out.bytes));
    facts.add("skipped_lines", left_out.count(Reason::BadLine));
    facts.add("left_out", (!reasons.is_empty()).then_some(reasons));
    facts.add("partial_requests", if_any(totals.partial_requests));
    facts.add(
        "requests_of_unknown_size",
        if_any(totals.requests_of_unknown_size),
    );
    facts.add("outgrown_copies", if_any(totals.outgrown_copies));

    let role_and_columns = trace
        .columns()
        .into_iter()
        .map(|(role, names)| (role.name().into(), names.join(" + ").into()));
    let columns: Map<_, _> = role_and_columns.collect();
    let unused = trace.unused_columns();
    facts.add("columns", (!columns.is_empty()).then_some(columns));
    facts.add("unused_columns", (!unused.is_empty()).then_some(unused));
    facts.add(
        "first_requests",
        trace
            .first_requests()?
            .iter()
            .map(shown_request)
            .collect::<Vec<_>>(),
    );
    Ok(())
}

fn shown_request(request: &ShownRequest) -> Json {
    json!({
        "time": if request.time.fract() == 0.0 { json!(request.time as i64) } else { json!(request.time) },
        "date": request.date(),
        "client": request.client,
        "size": request.size,
        "sent": request.sent,
        "content": request.content,
    })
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
