//! Numbers and lists, as the verdicts write them.

use super::sample::Sample;

/// Three or four digits.
pub(super) fn short(value: f64) -> String {
    let decimals = if value == 0.0 {
        0.0
    } else {
        (2.0 - libm::log10(value.abs()).floor()).clamp(0.0, 6.0)
    };
    format!("{:.*}", decimals as usize, value + 0.0)
}

/// Two figures, with enough digits to show that they differ.
pub(super) fn apart(a: f64, b: f64) -> [String; 2] {
    let longer = (3..7).map(|decimals| [a, b].map(|value| format!("{value:.decimals$}")));
    let brief = [short(a), short(b)];
    [brief.clone()]
        .into_iter()
        .chain(longer)
        .find(|[a, b]| a != b)
        .unwrap_or(brief)
}

/// A mean with its 95% interval, to two digits of the interval.
pub(super) fn with_interval(sample: &Sample) -> String {
    let estimate = sample.estimate();
    match estimate.ci95.filter(|&half| half > 1e-9) {
        Some(half) => {
            let decimals = (1.0 - libm::log10(half).floor()).clamp(0.0, 6.0) as usize;
            format!("{:.decimals$} ± {half:.decimals$}", estimate.mean)
        }
        None if estimate.ci95.is_some() => format!("{} with every seed", short(estimate.mean)),
        None => format!("{} with the only seed", short(estimate.mean)),
    }
}

/// Like `a, b and c`.
pub(super) fn listed(items: impl IntoIterator<Item: AsRef<str>>) -> String {
    let items: Vec<_> = items
        .into_iter()
        .map(|item| item.as_ref().to_string())
        .collect();
    match items.split_last() {
        Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
        _ => items.concat(),
    }
}

/// Our figure, and the paper's in brackets.
pub(super) fn beside(ours: Option<f64>, published: f64) -> String {
    format!("{} ({})", ours.map_or("-".into(), short), short(published))
}

/// The least and the greatest of some figures, like `3.10 to 4.25`.
pub(super) fn range(figures: impl IntoIterator<Item = Option<f64>>) -> Option<String> {
    let figures: Vec<_> = figures.into_iter().collect::<Option<_>>()?;
    let [least, most] =
        [f64::min, f64::max].map(|pick| figures.iter().copied().reduce(pick).map(short));
    Some(format!("{} to {}", least?, most?))
}

/// Where a case lies in a sweep, like `with caches of 50 MB`.
pub(super) fn setting(key: &str, value: &str) -> String {
    match key {
        "cache.size" => format!("with caches of {value}"),
        "cache.budget" => format!("with a total cache of {value}"),
        "workload.alpha" => format!("at α = {value}"),
        "workload.contents" => format!("with {value} contents"),
        "scheme.cache-filter.list_ratio" => format!("with a list of {value} times the cache"),
        _ => format!("with {key} = {value}"),
    }
}
