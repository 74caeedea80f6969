//! The plots of `hopcache curve`.

use super::axis::{Axis, Scale};
use super::model::{Chart, ChartKind, DataPoint, Series};
use hopcache_results::ResultLine;
use hopcache_results::metrics::{Metric, commands};
use hopcache_results::text::settings_text;
use serde_json::Value as Json;

const BYTE_UNITS: [&str; 6] = ["bytes", "kB", "MB", "GB", "TB", "PB"];

fn text<'a>(line: &'a ResultLine, column: &str) -> &'a str {
    line.get(column).and_then(Json::as_str).unwrap_or_default()
}

fn number(line: &ResultLine, metric: &Metric) -> Option<f64> {
    line.get(metric.name)?.as_f64()
}

/// A chart of the complement of a hit ratio, from the lines of one point. It is `None` if no line has
/// that ratio and a size above 0.
pub(super) fn chart(
    swept: &[String],
    lines: &[ResultLine],
    hit_ratio: &Metric,
    y_title: &str,
) -> Option<Chart> {
    let size = |line| number(line, commands::CURVE_SIZE).filter(|&size| size > 0.0);
    let smallest = lines.iter().filter_map(size).reduce(f64::min)?;
    let (unit, unit_size) = match text(&lines[0], "unit") {
        "bytes" => {
            // The smallest size is then at least a tenth of the unit.
            let power = ((10.0 * smallest) as u64)
                .ilog(1000)
                .min(BYTE_UNITS.len() as u32 - 1);
            (BYTE_UNITS[power as usize], 1000u64.pow(power) as f64)
        }
        items => (items, 1.0),
    };

    let point = |line| {
        let missed = 1.0 - number(line, hit_ratio)?;
        Some(DataPoint::exact(size(line)? / unit_size, 100.0 * missed))
    };
    let curves = lines.chunk_by(|a, b| text(a, "policy") == text(b, "policy"));
    let series = curves.enumerate().map(|(style, lines)| {
        let policy = text(&lines[0], "policy");
        let is_exact = lines.iter().all(|line| text(line, "method") == "exact");
        Series {
            label: if is_exact {
                policy.into()
            } else {
                format!("{policy} (estimate)")
            },
            style,
            points: lines.iter().filter_map(point).collect(),
        }
    });
    let mut x_title = format!("Cache size ({unit})");
    if !swept.is_empty() {
        x_title += &format!(", at {}", settings_text(swept.iter().zip(&lines[0].swept)));
    }
    let chart = Chart {
        kind: ChartKind::Curves,
        x_axis: Axis {
            scale: Some(Scale::Logarithmic),
            ..Axis::numeric(x_title)
        },
        y_axis: Axis {
            scale: Some(Scale::Linear),
            ..Axis::numeric(y_title)
        },
        series: series.collect(),
    };
    let has_points = chart.points().next().is_some();
    has_points.then_some(chart)
}
