//! Puts a swept key on an axis: gives the axis a title, a unit and a scale that suit the values.

use super::axis::{Axis, Scale, sorted_distinct};
use super::model::{Chart, ChartKind, DataPoint, Series};
use crate::drawing::{Point, compact_number};
use hopcache_formats::units;
use hopcache_results::Estimate;
use hopcache_results::text::value_text;
use serde_json::Value as Json;

/// For commonly swept keys: the key, its axis's title, and the unit of a value that is written
/// without one.
#[rustfmt::skip]
const KEY_TITLES: &[(&str, &str, Option<&str>)] = &[
    ("cache.size", "Cache size", Some("items")),
    ("cache.budget", "Cache budget", Some("items")),
    ("cache.ttl", "Time to live", Some("s")),
    ("cache.policy", "Policy", None),
    ("scheme.cache-filter.list_ratio", "Filter list's length over the cache's", None),
    ("workload.alpha", "Zipf exponent α", None),
    ("workload.contents", "Contents", None),
    ("workload.rate", "Arrival rate", Some("1/s")),
    ("workload.size", "Content size", Some("bytes")),
    ("topology.bandwidth", "Bandwidth", Some("Mbit/s")),
    ("topology.delay", "Link delay", Some("ms")),
    ("topology.queue", "Queue", Some("packets")),
    ("topology.loss", "Chance of loss on a link", None),
];

/// A kind of quantity that is written with a unit, such as a size in bytes or a duration.
struct QuantityKind {
    /// Reads a text as an amount of the base unit.
    parse: fn(&str) -> Option<f64>,
    /// The units that an axis may use, smallest first, each with its size in the base unit.
    units: &'static [(&'static str, f64)],
}

const QUANTITY_KINDS: [QuantityKind; 4] = [
    QuantityKind {
        parse: |text| units::number(text.strip_suffix('%')?.trim()).ok(),
        units: &[("% of the catalogue", 1.0)],
    },
    QuantityKind {
        parse: |text| Some(units::bytes(text).ok()? as f64),
        units: &[("bytes", 1.0), ("kB", 1e3), ("MB", 1e6), ("GB", 1e9)],
    },
    QuantityKind {
        parse: |text| units::bandwidth(text).ok(),
        units: &[("kbit/s", 1e3), ("Mbit/s", 1e6), ("Gbit/s", 1e9)],
    },
    QuantityKind {
        parse: |text| units::seconds(text).ok(),
        units: &[("ms", 1e-3), ("s", 1.0)],
    },
];

/// The values of a swept key as numbers in one unit.
pub(super) struct Quantities {
    numbers: Vec<f64>,
    /// It is `None` if the values were written without a unit.
    unit: Option<&'static str>,
}

impl Quantities {
    /// Reads values that are all plain numbers, or all quantities of one kind.
    pub fn parse(values: &[&Json]) -> Option<Self> {
        if let Some(numbers) = values.iter().map(|value| value.as_f64()).collect() {
            return Some(Self {
                numbers,
                unit: None,
            });
        }
        QUANTITY_KINDS
            .iter()
            .find_map(|kind| Self::parse_as(kind, values))
    }

    /// Reads the values, and converts them to the largest unit in which one of them is at least 5.
    fn parse_as(kind: &QuantityKind, values: &[&Json]) -> Option<Self> {
        let amounts: Vec<_> = values
            .iter()
            .map(|value| (kind.parse)(value.as_str()?))
            .collect::<Option<_>>()?;
        let max = amounts.iter().copied().fold(0.0, f64::max);
        let suitable = kind.units.iter().rfind(|(_, size)| max >= 5.0 * size);
        let &(unit, size) = suitable.unwrap_or(&kind.units[0]);
        Some(Self {
            numbers: amounts.iter().map(|amount| amount / size).collect(),
            unit: Some(unit),
        })
    }
}

/// The axis of a swept key.
pub(super) struct SweptAxis {
    pub axis: Axis,
    /// The coordinate of each of the key's values, in the order in which they were given.
    pub coordinates: Vec<f64>,
}

impl SweptAxis {
    /// An axis on which each value is a category.
    pub fn categorical(key: &str, values: &[&Json]) -> Self {
        let (title, _unit) = title_and_default_unit(key);
        let categories = values.iter().map(|value| value_text(value)).collect();
        Self {
            axis: Axis::categorical(title, categories),
            coordinates: (1..=values.len()).map(|position| position as f64).collect(),
        }
    }

    /// A numeric axis if the values are quantities, and otherwise a categorical one. It is
    /// logarithmic if the values grow by factors.
    pub fn new(key: &str, values: &[&Json]) -> Self {
        let Some(Quantities { numbers, unit }) = Quantities::parse(values) else {
            return Self::categorical(key, values);
        };
        let (title, default_unit) = title_and_default_unit(key);
        let title = match unit.or(default_unit) {
            Some(unit) => format!("{title} ({unit})"),
            None => title.into(),
        };

        // A logarithmic axis has no zero, so values such as 0, 10, 100, 1000 become categories.
        let mut sorted = numbers.clone();
        sorted.sort_by(f64::total_cmp);
        if let [0.0, positive @ ..] = &sorted[..]
            && is_geometric(positive)
        {
            let coordinates = numbers
                .iter()
                .map(|number| 1.0 + sorted.partition_point(|other| other < number) as f64)
                .collect();
            let categories = sorted.iter().copied().map(compact_number).collect();
            let axis = Axis {
                swept_values: sorted,
                ..Axis::categorical(title, categories)
            };
            return Self { axis, coordinates };
        }

        let axis = Axis {
            scale: is_geometric(&numbers).then_some(Scale::Logarithmic),
            swept_values: numbers.clone(),
            ..Axis::numeric(title)
        };
        Self {
            axis,
            coordinates: numbers,
        }
    }
}

/// Looks a key up in [`KEY_TITLES`]. Any other key is its own title, and has no unit.
fn title_and_default_unit(key: &str) -> (&str, Option<&'static str>) {
    for &(known_key, title, unit) in KEY_TITLES {
        if known_key.eq_ignore_ascii_case(key) {
            return (title, unit);
        }
    }
    (key.strip_prefix("scheme.").unwrap_or(key), None)
}

/// Whether values are more evenly spaced on a logarithmic axis than on a linear one. That takes at
/// least three positive values, of which the largest is at least four times the smallest.
fn is_geometric(values: &[f64]) -> bool {
    let sorted = sorted_distinct(values);
    let [min, _, .., max] = sorted[..] else {
        return false;
    };
    // The widest gap between neighbours, as a multiple of the narrowest.
    let unevenness = |scale: Scale| {
        let gap = |&[low, high]: &[f64; 2]| scale.transform(high) - scale.transform(low);
        let gaps = || sorted.array_windows().map(gap);
        gaps().fold(0.0, f64::max) / gaps().fold(f64::INFINITY, f64::min)
    };
    min > 0.0 && max >= 4.0 * min && unevenness(Scale::Logarithmic) < unevenness(Scale::Linear)
}

/// A chart of curves against a swept key. Each curve has a label, and an estimate or `None` for
/// each of the key's `values`.
pub fn swept_curves(
    key: &str,
    values: &[&Json],
    y_title: &str,
    curves: Vec<(&str, Vec<Option<Estimate>>)>,
) -> Chart {
    let SweptAxis { axis, coordinates } = SweptAxis::new(key, values);
    let mut series = Vec::new();
    for (style, (label, estimates)) in curves.into_iter().enumerate() {
        let mut points = Vec::new();
        for (&x, estimate) in coordinates.iter().zip(estimates) {
            if let Some(Estimate { mean, ci95 }) = estimate {
                let at = Point::new(x, mean);
                points.push(DataPoint { at, ci95 });
            }
        }
        points.sort_by(|a, b| a.at.x.total_cmp(&b.at.x));
        series.push(Series {
            label: label.into(),
            style,
            points,
        });
    }
    Chart {
        kind: ChartKind::Curves,
        x_axis: axis,
        y_axis: Axis::numeric(y_title),
        series,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sweep_is_geometric_if_its_ratios_are_more_even_than_its_steps() {
        assert!(is_geometric(&[10.0, 20.0, 40.0, 80.0]));
        assert!(is_geometric(&[100.0, 10.0, 1000.0]));
        assert!(is_geometric(&[10.0, 20.0, 50.0, 100.0]));

        assert!(!is_geometric(&[10.0, 20.0, 30.0, 40.0, 50.0]));
        assert!(!is_geometric(&[0.0, 10.0, 100.0]));
        assert!(!is_geometric(&[0.6, 0.8, 1.2]));
        assert!(!is_geometric(&[1.0, 50.0]));
    }

    #[test]
    fn quantities_in_several_units_share_one() {
        let values = ["500 kB", "20 MB"].map(Json::from);
        let swept = SweptAxis::new("cache.size", &values.each_ref());
        assert_eq!(swept.axis.title, "Cache size (MB)");
        assert_eq!(swept.coordinates, [0.5, 20.0]);
    }
}
