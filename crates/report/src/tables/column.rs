//! How a table for a person heads and formats one column of results.

use hopcache_results::metrics::Metric;

/// What a cell shows if it has no value.
pub(super) const MISSING: &str = "-";

/// The heading and the number format of a column.
#[derive(Clone, Copy)]
pub(super) struct ColumnFormat {
    pub heading: &'static str,
    /// The column's name in the results.
    pub name: &'static str,
    /// What a value is multiplied by: for example, 100 to show a ratio as a percentage.
    scale: f64,
    pub decimals: usize,
    pub is_text: bool,
}

impl ColumnFormat {
    /// The column of a metric.
    pub const fn metric(heading: &'static str, metric: &Metric, decimals: usize) -> Self {
        Self {
            heading,
            name: metric.name,
            scale: metric.unit.scale(),
            decimals,
            is_text: false,
        }
    }

    /// A column of words, which is headed by its name.
    pub const fn text(name: &'static str) -> Self {
        Self {
            heading: name,
            name,
            scale: 1.0,
            decimals: 0,
            is_text: true,
        }
    }

    /// The same format, for the column with another name.
    pub const fn with_name(self, name: &'static str) -> Self {
        Self { name, ..self }
    }

    /// Formats a number. A positive count that rounds to 0 is shown as `<1`, so that rare events
    /// are not hidden, and a zero never has a minus sign.
    pub fn format(&self, value: f64) -> String {
        let text = format!("{:.*}", self.decimals, value * self.scale);
        let rounds_to_zero = text.trim_matches(['-', '0', '.']).is_empty();
        if !rounds_to_zero {
            text
        } else if self.decimals == 0 && value > 0.0 {
            "<1".into()
        } else {
            text.trim_start_matches('-').into()
        }
    }
}
