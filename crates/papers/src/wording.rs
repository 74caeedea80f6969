//! Formats numbers and lists for the sentences and tables of the verdicts.

use hopcache_results::Estimate;

const MAX_DECIMALS: usize = 6;
/// A confidence interval of at most this half-width is rounding error: every seed gave one value.
const NEGLIGIBLE_HALF_WIDTH: f64 = 1e-9;

/// How many decimals show `digits` significant digits of a number that is not zero.
fn decimals_for(value: f64, digits: u8) -> usize {
    let exponent = libm::log10(value.abs()).floor();
    (f64::from(digits - 1) - exponent).clamp(0.0, MAX_DECIMALS as f64) as usize
}

/// A number to three significant digits, or to the nearest whole number if that takes more.
pub(crate) fn rounded(value: f64) -> String {
    let decimals = if value == 0.0 {
        0
    } else {
        decimals_for(value, 3)
    };
    // Adding zero turns −0 into 0.
    format!("{:.decimals$}", value + 0.0)
}

/// As [`rounded`], with a dash for a missing number.
pub(crate) fn rounded_or_dash(value: Option<f64>) -> String {
    value.map_or("-".into(), rounded)
}

/// Two numbers as [`rounded`] gives them, or with more decimals if that shows that they differ.
pub(crate) fn rounded_apart(first: f64, second: f64) -> [String; 2] {
    let usual = [first, second].map(rounded);
    if usual[0] == usual[1] {
        for decimals in 3..=MAX_DECIMALS {
            let longer = [first, second].map(|value| format!("{value:.decimals$}"));
            if longer[0] != longer[1] {
                return longer;
            }
        }
    }
    usual
}

/// A mean with its 95% confidence interval, like `4.80 ± 0.12`. The interval has two digits.
pub(crate) fn with_interval(estimate: Estimate) -> String {
    let mean = estimate.mean;
    match estimate.ci95 {
        Some(half_width) if half_width > NEGLIGIBLE_HALF_WIDTH => {
            let decimals = decimals_for(half_width, 2);
            format!("{mean:.decimals$} ± {half_width:.decimals$}")
        }
        Some(_) => format!("{} with every seed", rounded(mean)),
        None => format!("{} with the only seed", rounded(mean)),
    }
}

/// A list like `a, b and c`.
pub(crate) fn listed(items: impl IntoIterator<Item: AsRef<str>>) -> String {
    let items: Vec<_> = items
        .into_iter()
        .map(|item| item.as_ref().to_string())
        .collect();
    match items.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => items.concat(),
    }
}

/// The least and the greatest of some numbers, like `3.10 to 4.25`. It is `None` if there are no
/// numbers, or one is missing.
pub(crate) fn min_to_max(values: impl IntoIterator<Item = Option<f64>>) -> Option<String> {
    let values: Vec<_> = values.into_iter().collect::<Option<_>>()?;
    let min = values.iter().copied().reduce(f64::min)?;
    let max = values.iter().copied().reduce(f64::max)?;
    Some(format!("{} to {}", rounded(min), rounded(max)))
}

/// A phrase for the value of a swept key, like `with caches of 50 MB`.
pub(crate) fn describe_setting(key: &str, value: &str) -> String {
    match key {
        "cache.size" => format!("with caches of {value}"),
        "cache.budget" => format!("with a total cache of {value}"),
        "workload.alpha" => format!("at α = {value}"),
        "workload.contents" => format!("with {value} contents"),
        "scheme.cache-filter.list_ratio" => format!("with a list of {value} times the cache"),
        _ => format!("with {key} = {value}"),
    }
}
