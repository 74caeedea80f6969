//! Numbers and swept values as text, in the forms that files and messages share.

use serde_json::Value as Json;

/// Rounds a figure to twelve significant digits, which hides the rounding errors of long sums. A
/// whole number stays exact.
pub fn round_for_output(value: f64) -> f64 {
    if value.fract() == 0.0 {
        return value;
    }
    format!("{value:.11e}").parse().unwrap_or(value)
}

/// A figure as JSON. A whole number is written with no decimal point.
pub fn json_number(value: f64) -> Json {
    /// Below this, every whole number is exact as a float.
    const EXACT: f64 = 9e15;
    if value.fract() == 0.0 && value.abs() < EXACT {
        (value as i64).into()
    } else {
        round_for_output(value).into()
    }
}

/// A number for a message: three significant digits, or all of its whole part.
pub fn approximate(value: f64) -> String {
    if value.abs() >= 100.0 {
        return format!("{value:.0}");
    }
    let rounded = format!("{value:.2e}").parse().unwrap_or(value);
    rounded.to_string()
}

/// A swept value as a study writes it. Text has no quotes, unless it is inside a list or a table.
pub fn value_text(value: &Json) -> String {
    let nested = |value: &Json| match value {
        Json::String(text) => format!("{text:?}"),
        other => value_text(other),
    };
    match value {
        Json::String(text) => text.clone(),
        Json::Array(items) => {
            let items: Vec<_> = items.iter().map(nested).collect();
            format!("[{}]", items.join(", "))
        }
        Json::Object(entries) => {
            let pairs: Vec<_> = entries
                .iter()
                .map(|(key, value)| format!("{key} = {}", nested(value)))
                .collect();
            format!("{{ {} }}", pairs.join(", "))
        }
        other => other.to_string(),
    }
}

/// Swept keys with their values, as in `cache.size = 10, seed = 2`.
pub fn settings_text<'a>(settings: impl IntoIterator<Item = (&'a String, &'a Json)>) -> String {
    let settings: Vec<_> = settings
        .into_iter()
        .map(|(key, value)| format!("{key} = {}", value_text(value)))
        .collect();
    settings.join(", ")
}

/// What messages call a scheme at a point, as in `lce at cache.size = 10`. A long value is cut short.
pub fn scheme_at_point(label: &str, keys: &[String], values: &[Json]) -> String {
    const MAX_SETTING_BYTES: usize = 60;
    if keys.is_empty() {
        return label.into();
    }
    let mut settings = Vec::new();
    for setting in keys.iter().zip(values) {
        let mut text = settings_text([setting]);
        if text.len() > MAX_SETTING_BYTES {
            text.truncate(text.floor_char_boundary(MAX_SETTING_BYTES));
            text += " ...";
        }
        settings.push(text);
    }
    format!("{label} at {}", settings.join(", "))
}

/// The first few of some names, and how many more there are.
pub fn first_few(names: &[String]) -> String {
    const MAX_NAMES: usize = 5;
    if names.len() <= MAX_NAMES {
        return names.join("; ");
    }
    let more = names.len() - MAX_NAMES;
    format!("{}; and {more} more", names[..MAX_NAMES].join("; "))
}
