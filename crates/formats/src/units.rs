//! Parses numbers, sizes, bandwidths and durations as people write them.
//!
//! A decimal comma is accepted. Thousands separators are not, and a number such as `1,000` that
//! could be read either way is an error.

use crate::limits;
use hopcache_diagnostics::{Error, Result, quote};

/// The largest whole number that is accepted. Several of them can be added without overflow.
const MAX_WHOLE: u64 = 1_000_000_000_000_000_000;

/// Whether `mark`, a comma or a point, could be a thousands separator in `text`, as in `1,000`.
pub fn might_be_grouped(text: &str, mark: char) -> bool {
    let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    text.trim_start_matches(['-', '+'])
        .split_once(mark)
        .is_some_and(|(before, after)| {
            (1..=3).contains(&before.len())
                && !before.starts_with('0')
                && after.len() == 3
                && digits(before)
                && digits(after)
        })
}

/// The error for a number that [`might_be_grouped`].
pub(crate) fn ambiguous_separator(text: &str) -> Error {
    Error::new(format!(
        "{} could be a decimal or a number of thousands",
        quote(text)
    ))
    .help("write numbers with no thousands separator, and decimals with a point")
}

/// A finite number with a decimal point or a decimal comma.
pub fn decimal(text: &str) -> Result<f64> {
    let parsed = text
        .parse::<f64>()
        .or_else(|_| text.replacen(',', ".", 1).parse());
    parsed
        .ok()
        .filter(|number| number.is_finite())
        .ok_or_else(|| {
            Error::new(format!("{} is not a number", quote(text)))
                .help("write it like 12 or 1234.5, with no thousands separator")
        })
}

/// As [`decimal`], but refuses a comma that could be a thousands separator, as in `1,500`.
pub fn number(text: &str) -> Result<f64> {
    if might_be_grouped(text, ',') {
        return Err(ambiguous_separator(text));
    }
    decimal(text)
}

/// A non-negative whole number, which may be written as `40.0` or `1e6`.
pub fn whole(text: &str) -> Result<u64> {
    if let Ok(whole @ ..=MAX_WHOLE) = text.parse() {
        return Ok(whole);
    }
    if might_be_grouped(text, '.') {
        return Err(ambiguous_separator(text));
    }
    to_whole(number(text)?)
}

/// Converts a float that is a non-negative whole number.
pub fn to_whole(number: f64) -> Result<u64> {
    if number.fract() == 0.0 && (0.0..=MAX_WHOLE as f64).contains(&number) {
        return Ok(number as u64);
    }
    Err(Error::new(format!(
        "{number:?} is not a whole number from 0 to 1e18"
    )))
}

/// Splits "10 ms" into its number and its unit.
fn split_unit(text: &str) -> (&str, &str) {
    let text = text.trim();
    let number = text.trim_end_matches(|c: char| c.is_alphabetic() || c == '/');
    (number.trim_end(), &text[number.len()..])
}

/// Whether a number is followed by a unit.
pub fn has_unit(text: &str) -> bool {
    let (number, unit) = split_unit(text);
    !number.is_empty() && !unit.is_empty()
}

/// Parses a non-negative number and its unit. `scale` gives the factor of each known unit. `what`
/// and `examples` are for the error.
fn parse_with_unit(
    text: &str,
    what: &str,
    examples: &str,
    scale: fn(&str) -> Option<f64>,
) -> Result<f64> {
    let (amount, unit) = split_unit(text);
    let invalid = || {
        Error::new(format!("{} is not {what}", quote(text)))
            .help(format!("write it like {examples}"))
    };
    let factor = match scale(unit) {
        Some(factor) if !amount.is_empty() => factor,
        _ => return Err(invalid()),
    };
    let value = number(amount)? * factor;
    if value >= 0.0 {
        Ok(value)
    } else {
        Err(invalid())
    }
}

/// The factor of a decimal prefix such as `k`, or a binary one such as `Mi`, ignoring case.
fn prefix_factor(letters: &str) -> Option<f64> {
    let letters = letters.to_lowercase();
    let (letter, base) = match letters.strip_suffix('i') {
        Some(letter) => (letter, 1024u64),
        None => (letters.as_str(), 1000),
    };
    let power = ["", "k", "m", "g", "t", "p"]
        .iter()
        .position(|known| *known == letter)?;
    Some(base.pow(power as u32) as f64)
}

/// A size such as "100 MB" (powers of 1000) or "4 KiB" (powers of 1024).
pub fn bytes(text: &str) -> Result<u64> {
    let scale = |unit: &str| match unit.to_lowercase().as_str() {
        "byte" | "bytes" => Some(1.0),
        // Mb is megabits to some and megabytes to others.
        _ if unit.ends_with('b') && unit.starts_with(char::is_uppercase) => None,
        lower => prefix_factor(lower.strip_suffix('b')?),
    };
    let examples = "\"512 B\", \"100 MB\" or \"4 GiB\"";
    let size = parse_with_unit(text, "a size in bytes", examples, scale)?;
    to_whole(size.round())
}

/// A rate such as "10 Mbps", "1 Gbit/s" or "5 MB/s", in bits per second.
pub fn bandwidth(text: &str) -> Result<f64> {
    let scale = |unit: &str| {
        let amount = unit
            .strip_suffix("/s")
            .or_else(|| unit.strip_suffix("ps"))?;
        match amount.strip_suffix('B') {
            Some(letters) => Some(8.0 * prefix_factor(letters)?),
            None => prefix_factor(
                amount
                    .strip_suffix("bit")
                    .or_else(|| amount.strip_suffix('b'))?,
            ),
        }
    };
    let examples = "\"100 Mbps\" or \"10 Gbit/s\"";
    limits::bandwidth(parse_with_unit(text, "a bandwidth", examples, scale)?)
}

/// A duration such as "10 ms" or "1.5 h", in seconds.
pub fn seconds(text: &str) -> Result<f64> {
    Ok(milliseconds(text)? / 1e3)
}

/// A duration such as "10 ms" or "1.5 h", in milliseconds.
pub fn milliseconds(text: &str) -> Result<f64> {
    let scale = |unit: &str| match unit.to_lowercase().as_str() {
        "ns" => Some(1e-6),
        "us" | "µs" | "μs" => Some(1e-3),
        "ms" => Some(1.0),
        "s" | "sec" | "second" | "seconds" => Some(1e3),
        "min" | "minute" | "minutes" => Some(60e3),
        "h" | "hour" | "hours" => Some(3600e3),
        "d" | "day" | "days" => Some(86_400e3),
        _ => None,
    };
    let duration_ms = parse_with_unit(
        text,
        "a time",
        "\"10 ms\", \"60 s\", \"5 min\" or \"2 h\"",
        scale,
    )?;
    if duration_ms > limits::SECONDS * 1e3 {
        return Err(Error::new(format!(
            "{} is more than {:e} s, the limit",
            quote(text),
            limits::SECONDS
        )));
    }
    Ok(duration_ms)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_and_durations_take_their_units() {
        assert_eq!(bytes("100 MB").unwrap(), 100_000_000);
        assert_eq!(bytes("1,5kib").unwrap(), 1536);
        assert_eq!(seconds("5 min").unwrap(), 300.0);
        for same in [
            "8 Mbps",
            "8mbps",
            "8000 kbit/s",
            "0.008Gb/s",
            "1 MB/s",
            "1MBps",
            "8000000bps",
        ] {
            assert_eq!(bandwidth(same).unwrap(), 8e6, "{same}");
        }
        for wrong in ["8", "8 MB", "8 MBPS", "0 Mbps", "-1 Mbps", "Mbps"] {
            assert!(bandwidth(wrong).is_err(), "{wrong}");
        }
        assert_eq!(milliseconds("250us").unwrap(), 0.25);
        for wrong in [
            "100", "MB", "-1 MB", "1 Mb", "1,000 MB", "1e30 B", "1 parsec",
        ] {
            assert!(bytes(wrong).is_err(), "{wrong}");
        }
    }

    #[test]
    fn thousands_are_never_taken_for_decimals() {
        assert_eq!(whole("40.0").unwrap(), 40);
        assert_eq!(number("0,125").unwrap(), 0.125);
        for wrong in [
            "1.000",
            "1,000",
            "1,000,000",
            "1.5",
            "-1",
            "nan",
            "inf",
            "",
            "18446744073709551615",
        ] {
            assert!(whole(wrong).is_err(), "{wrong}");
        }
    }
}
