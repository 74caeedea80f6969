//! The charts that any results can give.

use super::axis::{Axis, Scale, amount, is_geometric};
use super::chart::{Chart, Datum, Kind, Series};
use hopcache_formats::units;
use hopcache_results::text::value_text;
use hopcache_results::{Estimate, Results, Row, TimeStep};
use serde_json::Value as Json;

/// What a swept key is called on an axis, with the unit of its bare numbers.
fn title_of(key: &str) -> (String, &'static str) {
    let known = [
        ("cache.size", "Cache size", "items"),
        ("cache.budget", "Cache budget", "items"),
        ("cache.ttl", "Time to live", "s"),
        ("cache.policy", "Policy", ""),
        (
            "scheme.cache-filter.list_ratio",
            "Filter list's length over the cache's",
            "",
        ),
        ("workload.alpha", "Zipf exponent α", ""),
        ("workload.contents", "Contents", ""),
        ("workload.rate", "Arrival rate", "1/s"),
        ("workload.size", "Content size", "bytes"),
        ("topology.bandwidth", "Bandwidth", "Mbit/s"),
        ("topology.delay", "Link delay", "ms"),
        ("topology.queue", "Queue", "packets"),
        ("topology.loss", "Chance of loss on a link", ""),
    ];
    let found = known
        .into_iter()
        .find(|known| known.0.eq_ignore_ascii_case(key));
    found.map_or(
        (key.strip_prefix("scheme.").unwrap_or(key).into(), ""),
        |(_, title, unit)| (title.into(), unit),
    )
}

/// The values of a swept key as numbers, with their unit, if they all are quantities of one kind.
fn quantities(values: &[&Json], bare_unit: &'static str) -> Option<(Vec<f64>, &'static str)> {
    type Read = fn(&str) -> Option<f64>;
    let bytes: Read = |text| units::bytes(text).ok().map(|bytes| bytes as f64);
    let kinds: [(Read, &[(f64, &str)]); 4] = [
        (
            |text| units::number(text.strip_suffix('%')?.trim()).ok(),
            &[(1.0, "% of the catalogue")],
        ),
        (
            bytes,
            &[(1.0, "bytes"), (1e3, "kB"), (1e6, "MB"), (1e9, "GB")],
        ),
        (
            |text| units::bandwidth(text).ok(),
            &[(1e3, "kbit/s"), (1e6, "Mbit/s"), (1e9, "Gbit/s")],
        ),
        (
            |text| units::seconds(text).ok(),
            &[(1e-3, "ms"), (1.0, "s")],
        ),
    ];
    let with_unit = |(read, units): (Read, &[(f64, &'static str)])| {
        let numbers: Vec<_> = values
            .iter()
            .map(|value| read(value.as_str()?))
            .collect::<Option<_>>()?;
        let greatest = numbers.iter().copied().fold(0.0, f64::max);
        let (scale, unit) = *units
            .iter()
            .rfind(|unit| greatest >= 5.0 * unit.0)
            .unwrap_or(&units[0]);
        Some((numbers.iter().map(|number| number / scale).collect(), unit))
    };
    let bare = values
        .iter()
        .map(|value| value.as_f64())
        .collect::<Option<_>>()
        .map(|numbers| (numbers, bare_unit));
    bare.or_else(|| kinds.into_iter().find_map(with_unit))
}

/// The axis for a swept key, and where each of its values lies. They are named unless they may lie on a scale.
pub(super) fn swept_axis(key: &str, values: &[&Json], may_be_numeric: bool) -> (Axis, Vec<f64>) {
    let (title, unit) = title_of(key);
    let Some((numbers, unit)) = quantities(values, unit).filter(|_| may_be_numeric) else {
        let names = values.iter().map(|value| value_text(value)).collect();
        return (
            Axis {
                title,
                names,
                ..Axis::default()
            },
            (1..=values.len()).map(|position| position as f64).collect(),
        );
    };
    let title = if unit.is_empty() {
        title
    } else {
        format!("{title} ({unit})")
    };
    let mut sorted = numbers.clone();
    sorted.sort_by(f64::total_cmp);
    // A logarithmic axis has no 0, so such values are set out evenly, under their names.
    if let [0.0, others @ ..] = &sorted[..]
        && is_geometric(others)
    {
        let position = |number: &f64| 1.0 + sorted.partition_point(|other| other < number) as f64;
        let positions = numbers.iter().map(position).collect();
        let names = sorted.iter().map(|&number| amount(number)).collect();
        return (
            Axis {
                title,
                names,
                scale: None,
                swept: sorted,
            },
            positions,
        );
    }
    let scale = is_geometric(&numbers).then_some(Scale::Logarithmic);
    (
        Axis {
            title,
            scale,
            swept: numbers.clone(),
            ..Axis::default()
        },
        numbers,
    )
}

/// Curves against a swept key. Each has a label, and a figure or none for each of the key's values.
pub fn swept_curves(
    key: &str,
    values: &[&Json],
    title: &str,
    curves: Vec<(&str, Vec<Option<Estimate>>)>,
) -> Chart {
    let (x, positions) = swept_axis(key, values, true);
    let series = |(style, (label, figures)): (usize, (&str, Vec<Option<Estimate>>))| {
        let datum = |(&position, figure): (&f64, Option<Estimate>)| {
            figure.map(|figure| Datum {
                at: [position, figure.mean],
                interval: figure.ci95,
            })
        };
        let mut data: Vec<_> = positions.iter().zip(figures).filter_map(datum).collect();
        data.sort_by(|a, b| a.at[0].total_cmp(&b.at[0]));
        Series {
            label: label.into(),
            style,
            data,
        }
    };
    Chart {
        kind: Kind::Curves,
        axes: [x, Axis::of(title)],
        series: curves.into_iter().enumerate().map(series).collect(),
    }
}

/// Each once, in order of first appearance.
pub fn distinct<T: PartialEq>(values: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut found = Vec::new();
    for value in values {
        if !found.contains(&value) {
            found.push(value);
        }
    }
    found
}

/// Makes the charts of some results.
#[derive(Clone, Copy)]
pub struct Charts<'a> {
    /// The results.
    pub results: &'a Results,
}

impl Charts<'_> {
    /// Tells a row's scheme from the others, also if two have one label.
    pub(super) fn scheme_of<'a>(&self, row: &'a Row) -> (&'a str, usize) {
        let first = self
            .results
            .rows()
            .partition_point(|other| other.heading.point < row.heading.point);
        let earlier = self.results.rows()[first..].iter().take_while(|other| {
            other.heading.point == row.heading.point && !std::ptr::eq(*other, row)
        });
        (
            &row.heading.label,
            earlier
                .filter(|other| other.heading.label == row.heading.label)
                .count(),
        )
    }

    /// One series for each scheme among the rows.
    fn series(&self, rows: &[&Row], data: impl Fn(&Row) -> Vec<Datum>) -> Vec<Series> {
        let mut series = Vec::new();
        for (style, scheme) in distinct(self.results.rows().iter().map(|row| self.scheme_of(row)))
            .into_iter()
            .enumerate()
        {
            let mut data: Vec<_> = rows
                .iter()
                .filter(|row| self.scheme_of(row) == scheme)
                .flat_map(|row| data(row))
                .collect();
            data.retain(|datum| datum.at.iter().all(|value| value.abs() < 1e100));
            data.sort_by(|a, b| a.at[0].total_cmp(&b.at[0]));
            series.extend((!data.is_empty()).then(|| Series {
                label: scheme.0.into(),
                style,
                data,
            }));
        }
        series
    }

    /// Whether a swept key's values lie on a scale.
    pub(super) fn is_numeric(&self, key: usize) -> bool {
        let values = distinct(
            self.results
                .rows()
                .iter()
                .map(|row| &row.heading.swept[key]),
        );
        !self.results.swept()[key].eq_ignore_ascii_case("seed") && quantities(&values, "").is_some()
    }

    /// A figure over time, in the first replication.
    pub fn course(&self, rows: &[&Row], title: &str, of: fn(&TimeStep) -> Option<f64>) -> Chart {
        let ends = distinct(rows.iter().map(|row| {
            row.time_series
                .iter()
                .rfind(|step| step.warmup)
                .map(|step| step.time)
        }));
        let datum = |step: &TimeStep| {
            Some(Datum {
                at: [step.time, of(step)?],
                interval: None,
            })
        };
        Chart {
            kind: Kind::Course(if let [end] = ends[..] { end } else { None }),
            axes: [Axis::of("Time (s)"), Axis::of(title)],
            series: self.series(rows, |row| {
                row.time_series.iter().filter_map(datum).collect()
            }),
        }
    }

    pub(super) fn distribution(&self, rows: &[&Row]) -> Chart {
        let datum = |&(ms, share): &(f64, f64)| Datum {
            at: [ms, 100.0 * share],
            interval: None,
        };
        Chart {
            kind: Kind::Steps,
            axes: [
                Axis::of("Round trip (ms)"),
                Axis::of("Requests served within it (%)"),
            ],
            series: self.series(rows, |row| {
                row.latency_distribution.iter().map(datum).collect()
            }),
        }
    }
}
