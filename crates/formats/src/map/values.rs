//! Parses the values that maps give to nodes and links.

use crate::{limits, units};
use hopcache_diagnostics::{Error, Result, quote};

/// The mean radius of the Earth.
const EARTH_RADIUS_KM: f64 = 6371.0;

/// A delay in milliseconds. A number without a unit is taken as milliseconds.
pub(super) fn delay(text: &str) -> Result<f64> {
    limits::link_value(if units::has_unit(text) {
        units::milliseconds(text)?
    } else {
        units::number(text)?
    })
}

/// A routing weight, or another number with the same range.
pub(super) fn weight(text: &str) -> Result<f64> {
    limits::link_value(units::number(text)?)
}

/// A bandwidth in bits per second. A number without a unit is multiplied by `unit`.
pub(super) fn bandwidth(text: &str, unit: f64) -> Result<f64> {
    if units::has_unit(text) {
        units::bandwidth(text)
    } else {
        limits::bandwidth(units::number(text)? * unit)
    }
}

/// A queue's length in packets, which ns-3 writes like `20p`.
pub(super) fn queue(text: &str) -> Result<u32> {
    let packets = units::whole(text.strip_suffix('p').unwrap_or(text))?;
    limits::check_count(
        packets as usize,
        limits::QUEUE as usize + 1,
        "packets in a queue",
    )?;
    Ok(packets as u32)
}

/// A probability of loss. A number without a `%` is divided by `full_scale`, which is 1 or 100.
pub(super) fn loss(text: &str, full_scale: f64) -> Result<f64> {
    let probability = match text.strip_suffix('%') {
        Some(percent) => units::decimal(percent.trim_end())? / 100.0,
        None => units::decimal(text)? / full_scale,
    };
    if !(0.0..=1.0).contains(&probability) {
        let error = Error::new(format!("{} is not a chance of loss", quote(text)));
        return Err(error.help("write it like 0.01 or 1%"));
    }
    Ok(probability)
}

pub(super) fn position(x: &str, y: &str) -> Result<[f64; 2]> {
    Ok([units::decimal(x)?, units::decimal(y)?])
}

/// A name without its case, spaces and punctuation, so that `Delay (ms)` matches `delay_ms`.
pub(super) fn normalise(name: &str) -> String {
    let name = name.replace('%', "percent").to_lowercase();
    name.chars().filter(|c| c.is_alphanumeric()).collect()
}

/// Whether a text is how some program writes that there is no value.
pub(super) fn is_missing(text: &str) -> bool {
    ["", "none", "null", "nan", "na", "n/a"]
        .iter()
        .any(|word| word.eq_ignore_ascii_case(text))
}

/// A truth value, as a word or as 0 or 1.
pub(super) fn flag(text: &str) -> Option<bool> {
    match text.to_lowercase().as_str() {
        "1" | "true" | "yes" => Some(true),
        "0" | "false" | "no" => Some(false),
        _ => None,
    }
}

/// The words of a line, without a comment at its end.
pub(super) fn words(line: &str) -> Vec<&str> {
    line.split_whitespace()
        .take_while(|word| !word.starts_with('#'))
        .collect()
}

/// Whether a position could be a longitude and a latitude.
pub(super) fn is_on_earth([longitude, latitude]: [f64; 2]) -> bool {
    longitude.abs() <= 360.0 && latitude.abs() <= 90.0
}

/// The great-circle distance between two positions, each a longitude λ and a latitude φ in degrees.
///
/// This is the haversine formula (R. W. Sinnott, "Virtues of the Haversine", 1984):
///
/// d = 2 R asin √(hav(φa − φb) + cos φa cos φb hav(λa − λb)), where hav θ = (1 − cos θ) / 2.
pub(super) fn great_circle_km(
    [longitude_a, latitude_a]: [f64; 2],
    [longitude_b, latitude_b]: [f64; 2],
) -> f64 {
    let haversine = |degrees: f64| (1.0 - libm::cos(degrees.to_radians())) / 2.0;
    let cosines = libm::cos(latitude_a.to_radians()) * libm::cos(latitude_b.to_radians());
    let angle_haversine =
        haversine(latitude_a - latitude_b) + cosines * haversine(longitude_a - longitude_b);
    2.0 * EARTH_RADIUS_KM * libm::asin(angle_haversine.clamp(0.0, 1.0).sqrt())
}
