//! Dates and times of day, in the notations that logs and spreadsheets use.

use chrono::{DateTime, Datelike, NaiveDate, NaiveDateTime, NaiveTime};
use hopcache_diagnostics::{Error, Result, quote};

/// The formats with a time zone: the Common Log Format's, and ISO 8601 with a `T` or a space.
const ZONED_FORMATS: [&str; 3] = [
    "%d/%b/%Y:%H:%M:%S %z",
    "%Y-%m-%dT%H:%M:%S%.f%#z",
    "%Y-%m-%d %H:%M:%S%.f%#z",
];
/// The formats of a day, which a time may follow. `03/04/2001` is left out because it is ambiguous.
const DAY_FORMATS: [&str; 7] = [
    "%Y-%m-%d",
    "%d.%m.%Y",
    "%Y/%m/%d",
    "%d %B %Y",
    "%d-%B-%Y",
    "%B %d, %Y",
    "%B %d %Y",
];

/// Parses a date with an optional time, as seconds since 1970. A time without a zone is taken as
/// UTC.
pub fn date(text: &str) -> Result<f64> {
    let zoned = |format| Some(DateTime::parse_from_str(text, format).ok()?.naive_utc());
    let parsed = ZONED_FORMATS.into_iter().find_map(zoned).or_else(|| {
        DAY_FORMATS
            .into_iter()
            .find_map(|format| parse_without_zone(text, format))
    });
    let Some(moment) = parsed.map(|moment| moment.and_utc()) else {
        let cause = match text.matches('/').count() {
            2 => "could have the day or the month first",
            _ => "is neither a number of seconds nor a date",
        };
        let error = Error::new(format!("the time {} {cause}", quote(text)));
        return Err(error.help("write times as seconds, or like 2024-03-31 17:05:00"));
    };
    Ok(moment.timestamp() as f64 + f64::from(moment.timestamp_subsec_nanos()) / 1e9)
}

fn parse_without_zone(text: &str, day_format: &str) -> Option<NaiveDateTime> {
    let (day, rest) = NaiveDate::parse_and_remainder(text, day_format).ok()?;
    // A year of two digits could equally be a day of the month.
    if day.year() < 1000 {
        return None;
    }
    let clock = rest
        .trim_end_matches("UTC")
        .trim_matches(['T', ' '])
        .replace(',', ".");
    let time = if clock.is_empty() {
        NaiveTime::MIN
    } else {
        clock.parse().ok()?
    };
    Some(day.and_time(time))
}

#[cfg(test)]
mod tests {
    use super::*;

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
        for ambiguous in ["03/04/2001 10:00", "03/04/01"] {
            let message = date(ambiguous).unwrap_err().to_string();
            assert!(message.contains("day or the month"), "{message}");
        }
    }
}
