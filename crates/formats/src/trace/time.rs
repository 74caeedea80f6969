//! Reads the times of a trace: numbers in some unit, or dates.

use super::columns::{Columns, Role, Sample};
use super::format::TraceFormat;
use super::rows::Rows;
use super::spec::TraceSpec;
use super::values;
use crate::dates::{self, DateOrder};
use crate::{limits, messages, units};
use hopcache_diagnostics::{Error, Place, Result, quote};
use std::ops::Range;

/// Spreadsheets store a date as days since 1900. This range covers the years 2000 to 2049.
const SPREADSHEET_DATES: Range<f64> = 36_526.0..54_789.0;
/// The years 1990 to 2100, in seconds since 1970.
pub(super) const LIKELY_SECONDS: Range<f64> = 6.3e8..4.1e9;
/// Windows counts ticks of 100 ns from 1601, which is this many seconds before 1970.
const WINDOWS_EPOCH: i64 = 11_644_473_600;
const WINDOWS_TICKS_PER_SECOND: i64 = 10_000_000;
/// Precedes a number of seconds since 1970 whose unit is not in doubt, as it does for `date`.
pub(super) const SECONDS_MARK: char = '@';
const COMPACT_DATE: &str = "%Y%m%d%H%M%S";

/// What a time that is a number means.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum NumericTime {
    /// This many make a second.
    Ticks(f64),
    WindowsTicks,
    /// A date such as `20240331170500`.
    CompactDate,
}

impl NumericTime {
    /// Takes the unit from the setting, the format or the heading, or else from the first value if
    /// that is too large to be seconds.
    pub fn of(
        sample: &Sample,
        columns: &Columns,
        format: TraceFormat,
        spec: &TraceSpec,
        file: &Place,
    ) -> Self {
        let first = columns
            .first(Role::Time)
            .and_then(|column| sample.values(column).next());
        let number = first
            .and_then(|text| units::decimal(text).ok())
            .unwrap_or(0.0);
        let of_heading = columns
            .unit(sample, Role::Time)
            .map(|seconds| match seconds < 1.0 {
                true => (1.0 / seconds).round(),
                false => 1.0 / seconds,
            });
        if let Some(ticks) = spec.ticks_per_second {
            if of_heading.is_some_and(|other| other != ticks) {
                messages::warn(format!(
                    "{file}: time_unit is used, although the heading of the times names another unit"
                ));
            }
            return Self::Ticks(ticks);
        }
        match format {
            TraceFormat::Msr => return Self::WindowsTicks,
            TraceFormat::TencentPhoto => return Self::CompactDate,
            TraceFormat::MetaCdn if !LIKELY_SECONDS.contains(&number) => return Self::Ticks(1e3),
            _ => {}
        }
        if let Some(ticks) = of_heading {
            return Self::Ticks(ticks);
        }
        if SPREADSHEET_DATES.contains(&number)
            && number.fract() != 0.0
            && format == TraceFormat::Table
        {
            messages::warn(format!(
                "{file}: times are taken as seconds; if they are a spreadsheet's days, set time_unit to \"d\""
            ));
        }

        let guesses = [
            (Self::CompactDate, "dates of the form YYYYMMDDhhmmss"),
            (Self::Ticks(1e3), "milliseconds since 1970"),
            (Self::Ticks(1e6), "microseconds since 1970"),
            (Self::Ticks(1e9), "nanoseconds since 1970"),
            (Self::WindowsTicks, "Windows' ticks of 100 ns"),
        ];
        let is_likely = |(guess, _): &(Self, _)| {
            let seconds = guess.seconds(first.unwrap_or_default(), number);
            number > limits::SECONDS
                && seconds.is_ok_and(|seconds| LIKELY_SECONDS.contains(&seconds))
        };
        guesses
            .into_iter()
            .find(is_likely)
            .map_or(Self::Ticks(1.0), |(guess, words)| {
                messages::note(format!(
                    "{file}: the times are taken as {words}; if they are not, set time_unit"
                ));
                guess
            })
    }

    #[inline]
    fn seconds(self, text: &str, number: f64) -> Result<f64> {
        match self {
            Self::Ticks(per_second) => Ok(number / per_second),
            Self::CompactDate => dates::date_in_format(text, COMPACT_DATE),
            Self::WindowsTicks => {
                // There are too many ticks for a float to count exactly.
                let ticks = units::whole(text)? as i64 - WINDOWS_EPOCH * WINDOWS_TICKS_PER_SECOND;
                Ok(ticks as f64 / WINDOWS_TICKS_PER_SECOND as f64)
            }
        }
    }
}

/// Parses the times of one file.
#[derive(Clone)]
pub(super) struct TimeParser {
    numeric: NumericTime,
    pub order: Option<DateOrder>,
    /// The last date and its value. A busy server writes the same one on many lines.
    last_date: (String, f64),
    joined: String,
}

impl TimeParser {
    pub fn new(numeric: NumericTime, order: Option<DateOrder>) -> Self {
        Self {
            numeric,
            order,
            last_date: (String::new(), 0.0),
            joined: String::new(),
        }
    }

    /// How many make a second, if times that are numbers count some unit from 0.
    pub fn ticks_per_second(&self) -> Option<f64> {
        match self.numeric {
            NumericTime::Ticks(per_second) => Some(per_second),
            NumericTime::WindowsTicks | NumericTime::CompactDate => None,
        }
    }

    /// The time of the current row, which is in these columns.
    #[inline]
    pub fn parse(&mut self, rows: &dyn Rows, columns: &[usize]) -> Result<f64> {
        let mut text = rows.field(columns[0]);
        if columns.len() > 1 {
            self.joined.clear();
            self.joined.push_str(text);
            for &column in &columns[1..] {
                self.joined.extend([" ", rows.field(column)]);
            }
            text = &self.joined;
        }
        if text.is_empty() {
            return Err(Error::new("the cell is empty").help("fill it in"));
        }
        if let Some(seconds) = text.strip_prefix(SECONDS_MARK) {
            return check_range(units::decimal(seconds)?);
        }
        if text == self.last_date.0 {
            return Ok(self.last_date.1);
        }
        let seconds = match rows.date_format(columns[0]) {
            Some(format) => dates::date_in_format(text, format)?,
            None if let Some(seconds) = dates::usual_date(text) => seconds,
            None if is_number(text) => {
                return check_range(self.numeric.seconds(text, rows.decimal(text)?)?);
            }
            None if values::is_time_of_day(text) => {
                dates::date(&format!("1970-01-01 {text}"), None)
                    .or_else(|_| dates::date(text, self.order))?
            }
            None => dates::date(text, self.order)?,
        };
        text.clone_into(&mut self.last_date.0);
        self.last_date.1 = check_range(seconds)?;
        Ok(seconds)
    }
}

#[inline]
pub(super) fn is_number(text: &str) -> bool {
    let is_digits = |part: &[u8]| part.iter().all(u8::is_ascii_digit);
    text.as_bytes()
        .splitn(2, |&byte| byte == b'.')
        .all(is_digits)
        || (!text.contains([':', '/']) && units::decimal(text).is_ok())
}

#[inline]
fn check_range(seconds: f64) -> Result<f64> {
    if seconds.abs() > limits::SECONDS {
        let error = Error::new(format!(
            "{} s is too large to be a time",
            quote(&seconds.to_string())
        ));
        return Err(error
            .help("if the times are not in seconds, set time_unit to \"ms\", \"us\" or \"ns\""));
    }
    Ok(seconds)
}
