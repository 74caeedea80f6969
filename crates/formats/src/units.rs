//! Numbers, sizes, spans of time and dates, as people write them.

use crate::limits;
use chrono::{DateTime, NaiveDate, NaiveDateTime};
use hopcache_diagnostics::{Error, Result, quote};

/// The greatest whole number: small enough that a few can be added.
const MOST: u64 = 1_000_000_000_000_000_000;

/// Whether the comma or point in `text` could as well group thousands, as in 1,000.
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

pub(crate) fn ambiguous(text: &str) -> Error {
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

/// As [`decimal`], where nothing says what a comma means: 1,500 is refused.
pub fn number(text: &str) -> Result<f64> {
    if might_be_grouped(text, ',') {
        return Err(ambiguous(text));
    }
    decimal(text)
}

/// A whole number from zero up, perhaps written as 40.0 or 1e6.
pub fn whole(text: &str) -> Result<u64> {
    if let Ok(whole @ ..=MOST) = text.parse() {
        return Ok(whole);
    }
    if might_be_grouped(text, '.') {
        return Err(ambiguous(text));
    }
    to_whole(number(text)?)
}

/// The whole number that a float stands for.
pub fn to_whole(number: f64) -> Result<u64> {
    if number.fract() == 0.0 && (0.0..=MOST as f64).contains(&number) {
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

fn scaled(text: &str, what: &str, examples: &str, scale: fn(&str) -> Option<f64>) -> Result<f64> {
    let (amount, unit) = split_unit(text);
    let wrong = || {
        Error::new(format!("{} is not {what}", quote(text)))
            .help(format!("write it like {examples}"))
    };
    let scale = scale(unit)
        .filter(|_| !amount.is_empty())
        .ok_or_else(wrong)?;
    Some(number(amount)? * scale)
        .filter(|value| *value >= 0.0)
        .ok_or_else(wrong)
}

/// The factor of a prefix such as k or Mi, in any case.
fn prefix(letters: &str) -> Option<f64> {
    let letters = letters.to_lowercase();
    let (letter, base) = letters
        .strip_suffix('i')
        .map_or((&letters[..], 1000u64), |l| (l, 1024));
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
        lower => prefix(lower.strip_suffix('b')?),
    };
    to_whole(
        scaled(
            text,
            "a size in bytes",
            "\"512 B\", \"100 MB\" or \"4 GiB\"",
            scale,
        )?
        .round(),
    )
}

/// A rate such as "10 Mbps", "1 Gbit/s" or "5 MB/s", in bits a second.
pub fn bandwidth(text: &str) -> Result<f64> {
    let scale = |unit: &str| {
        let amount = unit
            .strip_suffix("/s")
            .or_else(|| unit.strip_suffix("ps"))?;
        match amount.strip_suffix('B') {
            Some(letters) => Some(8.0 * prefix(letters)?),
            None => prefix(
                amount
                    .strip_suffix("bit")
                    .or_else(|| amount.strip_suffix('b'))?,
            ),
        }
    };
    limits::bandwidth(scaled(
        text,
        "a bandwidth",
        "\"100 Mbps\" or \"10 Gbit/s\"",
        scale,
    )?)
}

/// A span such as "10 ms" or "1.5 h", in seconds.
pub fn seconds(text: &str) -> Result<f64> {
    Ok(milliseconds(text)? / 1e3)
}

/// A span such as "10 ms" or "1.5 h", in milliseconds.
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
    let span = scaled(
        text,
        "a time",
        "\"10 ms\", \"60 s\", \"5 min\" or \"2 h\"",
        scale,
    )?;
    if span > limits::SECONDS * 1e3 {
        return Err(Error::new(format!(
            "{} is more than {:e} s, the limit",
            quote(text),
            limits::SECONDS
        )));
    }
    Ok(span)
}

/// A date and time, as seconds since 1970. One with no zone is taken as UTC.
pub fn date(text: &str) -> Result<f64> {
    const ZONED: [&str; 3] = [
        "%d/%b/%Y:%H:%M:%S %z",
        "%Y-%m-%dT%H:%M:%S%.f%#z",
        "%Y-%m-%d %H:%M:%S%.f%#z",
    ];
    const DAYS: [&str; 7] = [
        "%Y-%m-%d",
        "%d.%m.%Y",
        "%Y/%m/%d",
        "%d %B %Y",
        "%d-%B-%Y",
        "%B %d, %Y",
        "%B %d %Y",
    ];
    let zoned = |format| Some(DateTime::parse_from_str(text, format).ok()?.naive_utc());
    let plain = |format| -> Option<NaiveDateTime> {
        let (day, rest) = NaiveDate::parse_and_remainder(text, format).ok()?;
        let clock = rest
            .trim_end_matches("UTC")
            .trim_matches(['T', ' '])
            .replace(',', ".");
        let time = if clock.is_empty() {
            Ok(Default::default())
        } else {
            clock.parse()
        };
        // A year of two digits could be a day.
        (chrono::Datelike::year(&day) >= 1000).then_some(day.and_time(time.ok()?))
    };
    let found = ZONED
        .into_iter()
        .find_map(zoned)
        .or_else(|| DAYS.into_iter().find_map(plain));
    let moment = found.map(|moment| moment.and_utc()).ok_or_else(|| {
        let cause = match text.matches('/').count() {
            2 => "could have the day or the month first",
            _ => "is neither a number of seconds nor a date",
        };
        Error::new(format!("the time {} {cause}", quote(text)))
            .help("write times as seconds, or like 2024-03-31 17:05:00")
    })?;
    Ok(moment.timestamp() as f64 + f64::from(moment.timestamp_subsec_nanos()) / 1e9)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_and_spans_take_their_units() {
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

    #[test]
    fn dates_are_read_unless_ambiguous() {
        for same in [
            "2001-09-09 01:46:40",
            "2001-09-09T01:46:40Z",
            "2001-09-09T03:46:40.000+02:00",
            "09.09.2001 01:46:40",
            "9 Sep 2001 01:46:40",
            "September 9, 2001 01:46:40",
            "08/Sep/2001:18:46:40 -0700",
        ] {
            assert_eq!(date(same).unwrap(), 1e9, "{same}");
        }
        for wrong in ["03/04/2001 10:00", "03/04/01"] {
            assert!(
                date(wrong)
                    .unwrap_err()
                    .to_string()
                    .contains("day or the month")
            );
        }
    }
}
