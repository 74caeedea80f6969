//! Dates and times of day, in the notations that logs and spreadsheets use.

mod usual;

pub(crate) use usual::usual_date;

use chrono::{DateTime, Datelike, NaiveDate, NaiveDateTime, NaiveTime};
use hopcache_diagnostics::{Error, Result, quote};

/// The formats with a time zone: the Common Log Format's, ISO 8601 with a `T` or a space, and Go's.
const ZONED_FORMATS: [&str; 4] = [
    "%d/%b/%Y:%H:%M:%S%.f %z",
    "%Y-%m-%dT%H:%M:%S%.f%#z",
    "%Y-%m-%d %H:%M:%S%.f%#z",
    "%Y-%m-%d %H:%M:%S%.f %z %Z",
];
/// The formats of a day that can be read in only one way. A time may follow.
const DAY_FORMATS: [&str; 8] = [
    "%Y-%m-%d",
    "%d.%m.%Y",
    "%Y/%m/%d",
    "%d %B %Y",
    "%d-%B-%Y",
    "%d/%B/%Y",
    "%B %d, %Y",
    "%B %d %Y",
];

/// Which part of a date such as `03/04/2001` is the day.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    /// The third of April.
    DayFirst,
    /// The fourth of March.
    MonthFirst,
}

impl DateOrder {
    /// Both, under the names that a study uses.
    pub const NAMES: [(&'static str, Self); 2] = [
        ("day-first", Self::DayFirst),
        ("month-first", Self::MonthFirst),
    ];

    fn day_formats(self) -> [&'static str; 2] {
        match self {
            Self::DayFirst => ["%d/%m/%Y", "%d-%m-%Y"],
            Self::MonthFirst => ["%m/%d/%Y", "%m-%d-%Y"],
        }
    }

    /// The orders in which a text is a date, unless it is a date whatever the order.
    pub(crate) fn possible_in(text: &str) -> Vec<Self> {
        let reads = |order: &Self| {
            let mut formats = order.day_formats().into_iter();
            formats.any(|format| parse_day_and_time(text, format).is_some())
        };
        let orders = [Self::DayFirst, Self::MonthFirst];
        orders.into_iter().filter(reads).collect()
    }
}

/// Parses a date with an optional time, as seconds since 1970. A time without a zone is taken as
/// UTC. A date such as `03/04/2001` needs an `order`.
pub(crate) fn date(text: &str, order: Option<DateOrder>) -> Result<f64> {
    let text = text.trim_matches(['[', ']']);
    let zoned = |format| Some(DateTime::parse_from_str(text, format).ok()?.naive_utc());
    let ordered = order.into_iter().flat_map(DateOrder::day_formats);
    let mut day_formats = DAY_FORMATS.into_iter().chain(ordered);
    let parsed = (ZONED_FORMATS.into_iter().find_map(zoned))
        .or_else(|| day_formats.find_map(|format| parse_day_and_time(text, format)))
        .or_else(|| Some(DateTime::parse_from_rfc2822(text).ok()?.naive_utc()));
    parsed.map(seconds).ok_or_else(|| not_a_date(text, order))
}

/// Parses a date in a format of `strftime`.
pub(crate) fn date_in_format(text: &str, format: &str) -> Result<f64> {
    let zoned = DateTime::parse_from_str(text, format).map(|moment| moment.naive_utc());
    let parsed = zoned.or_else(|_| NaiveDateTime::parse_from_str(text, format));
    parsed.map(seconds).map_err(|_| {
        let (text, format) = (quote(text), quote(format));
        Error::new(format!(
            "the time {text} is not a date of the form {format}"
        ))
    })
}

fn seconds(moment: NaiveDateTime) -> f64 {
    let moment = moment.and_utc();
    moment.timestamp() as f64 + f64::from(moment.timestamp_subsec_nanos()) / 1e9
}

fn not_a_date(text: &str, order: Option<DateOrder>) -> Error {
    let shown = quote(text);
    let possible = DateOrder::possible_in(text);
    if order.is_some() && !possible.is_empty() {
        let message = format!("the time {shown} has its day and month in the other order");
        return Error::new(message).help("write all dates in one way, or correct date_order");
    }
    let cause = if possible.is_empty() && text.matches('/').count() != 2 {
        "is neither a number of seconds nor a date"
    } else {
        "could have the day or the month first"
    };
    let help = if possible.is_empty() {
        "write times as seconds, or like 2024-03-31 17:05:00"
    } else {
        "set date_order to \"day-first\" or \"month-first\""
    };
    Error::new(format!("the time {shown} {cause}")).help(help)
}

fn parse_day_and_time(text: &str, day_format: &str) -> Option<NaiveDateTime> {
    let (day, rest) = NaiveDate::parse_and_remainder(text, day_format).ok()?;
    // A year of two digits could equally be a day of the month.
    if day.year() < 1000 {
        return None;
    }
    let clock = (rest.trim_end_matches("UTC").trim_end_matches("GMT"))
        .trim_start_matches(['T', ' ', ':', ',', '@'])
        .trim_end()
        .replace(',', ".");
    if clock.is_empty() {
        return Some(day.and_time(NaiveTime::MIN));
    }
    let twelve_hours = |format| NaiveTime::parse_from_str(&clock, format).ok();
    let time = (clock.parse().ok())
        .or_else(|| twelve_hours("%I:%M:%S%.f %p"))
        .or_else(|| twelve_hours("%I:%M %p"));
    if let Some(time) = time {
        return Some(day.and_time(time));
    }
    let zoned = DateTime::parse_from_str(&format!("{day} {clock}"), "%Y-%m-%d %H:%M:%S%.f%#z");
    Some(zoned.ok()?.naive_utc())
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
            "[09/Sep/2001:01:46:40]",
            "2001-09-09T01:46:40GMT",
            "2001/09/09 02:46:40 +0100",
            "2001-09-09 03:46:40 +0200 CEST",
            "Sun, 09 Sep 2001 01:46:40 GMT",
            "Sep 9, 2001 @ 01:46:40.000",
        ] {
            assert_eq!(date(same, None).unwrap(), 1e9, "{same}");
        }
        for ambiguous in ["03/04/2001 10:00", "03/04/01"] {
            let message = date(ambiguous, None).unwrap_err().to_string();
            assert!(message.contains("day or the month"), "{message}");
        }
        let in_order = |text, order| date(text, Some(order)).unwrap();
        assert_eq!(
            in_order("10/09/2001 01:46:40", DateOrder::DayFirst),
            1e9 + 86_400.0
        );
        assert_eq!(
            in_order("9/8/2001 1:46:40 PM", DateOrder::MonthFirst),
            1e9 - 43_200.0
        );
    }
}
