//! From the counts of one run to its figures. The formulas are in `metrics`.

use crate::figures::{Figure, Figures, RunFigures};
use crate::metrics::{
    self, Counts, EVERY_RUN, Formula, Metric, OF_CLASS, PACKET_ENGINE, level, link, node,
};
use crate::statistics::quotient;
use crate::stored::LABEL_KEYS;
use crate::time_series;
use hopcache_diagnostics::{Error, Result, quote};
use hopcache_sim::{RunCounts, Scenario, SchemeEntry};

/// The columns of the first release. This list never changes.
const FIRST_RELEASE_COLUMNS: &str = "\
    requests cache_hits origin_hits unserved hit_ratio origin_ratio byte_hit_ratio \
    origin_bytes mean_hops latency_ms latency_p50_ms latency_p90_ms latency_p95_ms \
    latency_p99_ms path_stretch request_hops content_hops branch_hops insertions evictions \
    expirations stored_items stored_bytes utilisation diversity control_messages control_bytes \
    tag_bytes link_bytes control_share link_load max_link_load seconds warmup_requests settled \
    delayed_hits delayed_hit_ratio retransmissions pit_expirations queue_drops link_losses \
    queue_delay_ms link_utilisation max_link_utilisation bound_hops bound_latency_ms \
    placed_hops placed_latency_ms uncached_hops uncached_latency_ms saving_share_hops \
    saving_share_latency";

/// The figures of a run, without its scheme's own counters and without caveats. With `detail`, they
/// include those of each node and link.
pub fn measure(scenario: &Scenario, outcome: &RunCounts, detail: bool) -> RunFigures {
    let run = Counts::of_run(scenario, outcome);
    let mut whole = evaluate(&run, EVERY_RUN.metrics);
    whole.0.extend(evaluate(&run, PACKET_ENGINE.metrics).0);
    for (index, class) in scenario.workload.classes().into_iter().enumerate() {
        // Only the classes of a mix, or of a trace with a column of classes, have names.
        if !class.is_empty() {
            let of_class = run.of_class(index);
            add_prefixed(&mut whole, class, evaluate(&of_class, &OF_CLASS));
            if scenario.measures_age() {
                let of_age = [metrics::MEAN_AGE, metrics::STALE_MISSES];
                add_prefixed(&mut whole, class, evaluate(&of_class, &of_age));
            }
        }
    }

    add_levels(&mut whole, &run);

    let mut nodes = Vec::new();
    let mut links = Vec::new();
    if detail {
        for index in run.nodes.clone() {
            let node = run.of_node(index);
            add_levels(nodes.push_mut(evaluate(&node, node::NODE.metrics)), &node);
        }
        for index in run.directions.clone() {
            links.push(evaluate(&run.of_direction(index), link::LINK.metrics));
        }
    }

    let after_warmup = outcome.timeline.measured.first();
    let stored_after_warmup = after_warmup.map_or(0, |totals| totals.stored);
    let stored_at_end = run.stored_sum(|_| 1.0);
    RunFigures {
        whole,
        nodes,
        links,
        latencies: outcome.latencies.bins().collect(),
        time_series: time_series::steps(&outcome.timeline),
        caveats: Vec::new(),
        listings: Default::default(),
        stored_items_growth: (stored_at_end as u64).saturating_sub(stored_after_warmup),
    }
}

fn add_prefixed(figures: &mut Figures, prefix: &str, more: Figures) {
    for figure in more.0 {
        let name = format!("{prefix}.{}", figure.name).into();
        figures.0.push(Figure { name, ..figure });
    }
}

/// Appends the figures of each level that any cache has.
fn add_levels(figures: &mut Figures, counts: &Counts) {
    for index in 0..counts.level_count {
        let of_level = evaluate(&counts.of_level(index), level::LEVEL.metrics);
        add_prefixed(figures, &format!("level{}", index + 1), of_level);
    }
}

/// The figures of those of `metrics` that the run's engine gives.
fn evaluate(counts: &Counts, metrics: &[&Metric]) -> Figures {
    let mut figures = Figures::default();
    for metric in metrics {
        match (metric.formula, &counts.outcome.packet_stats) {
            (Formula::Always(formula), _) => figures.set(metric, formula(counts)),
            (Formula::PacketEngine(formula), Some(packets)) => {
                figures.set(metric, formula(counts, packets));
            }
            (Formula::WithPrices(formula), _) => {
                if let Some(prices) = counts.scenario.model.prices {
                    figures.set(metric, formula(counts, prices));
                }
            }
            (Formula::PacketEngine(_), None) | (Formula::FromSeveralRuns, _) => {}
        }
    }
    figures
}

/// Appends a scheme's own counters to the figures of its run, and the ratios that it declares.
pub fn add_scheme_counters(
    figures: &mut Figures,
    scheme: &SchemeEntry,
    outcome: &RunCounts,
) -> Result<()> {
    let counts = outcome.counters.iter().zip(&outcome.real_counters);
    for (&name, (&count, real)) in scheme.counters.iter().zip(counts) {
        let counter = Figure {
            name: name.into(),
            is_ratio: false,
            value: Some(count as f64 + real),
            margin: None,
        };
        add_scheme_figure(figures, counter)?;
    }

    for &[name, numerator, denominator] in scheme.ratios {
        let value_of = |column: &str| match figures.find(column) {
            Some(figure) => Ok(figure.value),
            // A column of the packet engine is missing from a run of the instant engine.
            None if metrics::of_column(column).is_some() => Ok(None),
            None => Err(Error::new(format!(
                "the scheme's ratio {} is of no column {}",
                quote(name),
                quote(column)
            ))
            .help("name its own counters, or columns that `hopcache list columns` shows")),
        };
        let value = match (value_of(numerator)?, value_of(denominator)?) {
            (Some(numerator), Some(denominator)) => quotient(numerator, denominator),
            _ => None,
        };
        let ratio = Figure {
            name: name.into(),
            is_ratio: true,
            value,
            margin: None,
        };
        add_scheme_figure(figures, ratio)?;
    }
    Ok(())
}

/// Appends a scheme's own figure, unless it could be mistaken for another column.
///
/// It replaces a column that was added after the first release. The scheme may be older than that
/// column, and a scheme that was written against a release must keep working.
fn add_scheme_figure(figures: &mut Figures, figure: Figure) -> Result<()> {
    let name = &*figure.name;
    let is_metric = metrics::of_column(name).is_some_and(|metric| metric.name == name);
    if is_metric && !FIRST_RELEASE_COLUMNS.split(' ').any(|old| old == name) {
        log::warn!(
            "the scheme's counter {} takes the place of the column of that name",
            quote(name)
        );
        figures.0.retain(|known| known.name != name);
    }

    let is_word = !name.is_empty() && !name.ends_with("_ci95") && !name.contains(' ');
    if !is_word || LABEL_KEYS.contains(&name) || figures.find(name).is_some() {
        let error = Error::new(format!("the scheme cannot have a counter {}", quote(name)));
        return Err(error.help("give it a name of one word that no other column has"));
    }
    figures.0.push(figure);
    Ok(())
}
