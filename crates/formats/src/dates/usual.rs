//! A fast path for the two notations of dates that most logs use, whose parts are at fixed places.

use crate::digits::digits;
use chrono::NaiveDate;

const MONTHS: [&[u8; 3]; 12] = [
    b"Jan", b"Feb", b"Mar", b"Apr", b"May", b"Jun", b"Jul", b"Aug", b"Sep", b"Oct", b"Nov", b"Dec",
];

/// What [`date`](super::date) returns for `10/Oct/2000:13:55:36 -0700`, `2000-10-10T13:55:36.25Z`,
/// `2000-10-10 13:55:36` and the like. It is `None` for any other text, which may still be a date.
#[inline]
pub(crate) fn usual_date(text: &str) -> Option<f64> {
    let (year, month, day, rest) = match text.as_bytes() {
        date @ [_, _, b'/', a, b, c, b'/', _, _, _, _, b':', rest @ ..] => {
            let month = MONTHS.iter().position(|&name| *name == [*a, *b, *c])?;
            (&date[7..11], month as u64 + 1, &date[..2], rest)
        }
        date @ [_, _, _, _, b'-', _, _, b'-', _, _, b'T' | b' ', rest @ ..] => {
            (&date[..4], digits(&date[5..7])?, &date[8..10], rest)
        }
        _ => return None,
    };
    let year = digits(year).filter(|&year| year >= 1000)?;
    let day = NaiveDate::from_ymd_opt(year as i32, month as u32, digits(day)? as u32)?;

    let [h0, h1, b':', m0, m1, b':', s0, s1, rest @ ..] = rest else {
        return None;
    };
    let clock = hours_and_minutes([*h0, *h1], [*m0, *m1])? + below(60, [*s0, *s1])?;
    let (nanoseconds, zone) = split_fraction(rest)?;
    let seconds = 86_400 * i64::from(day.to_epoch_days()) + clock - zone_offset(zone)?;
    Some(seconds as f64 + nanoseconds as f64 / 1e9)
}

#[inline]
fn below(limit: i64, text: [u8; 2]) -> Option<i64> {
    Some(digits(&text)? as i64).filter(|&number| number < limit)
}

/// The time in seconds.
#[inline]
fn hours_and_minutes(hours: [u8; 2], minutes: [u8; 2]) -> Option<i64> {
    Some(3600 * below(24, hours)? + 60 * below(60, minutes)?)
}

/// The nanoseconds of any fraction at the start of a text, and the rest of the text.
#[inline]
fn split_fraction(text: &[u8]) -> Option<(u64, &[u8])> {
    let Some(text) = text.strip_prefix(b".") else {
        return Some((0, text));
    };
    let length = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let scale = 10u64.pow(9usize.checked_sub(length)? as u32);
    Some((digits(&text[..length])? * scale, &text[length..]))
}

/// The seconds by which a zone is ahead of UTC.
#[inline]
fn zone_offset(zone: &[u8]) -> Option<i64> {
    let (sign, offset) = match *zone {
        [] | [b'Z'] => return Some(0),
        [b' ', sign, h0, h1, m0, m1] | [sign, h0, h1, b':', m0, m1] => {
            (sign, hours_and_minutes([h0, h1], [m0, m1])?)
        }
        _ => return None,
    };
    match sign {
        b'+' => Some(offset),
        b'-' => Some(-offset),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random_text::samples;

    #[test]
    fn the_fast_path_agrees_with_the_general_one() {
        let day = "([0-2][0-9]|3[0-2])";
        let year = "(0999|19[0-9]{2}|20[0-9]{2})";
        let pattern = format!(
            "({day}/(Jan|Feb|Jun|Oct|Dec|oct)/{year}:|{year}-(0[0-9]|1[0-3])-{day}[T ])\
             ([01][0-9]|2[0-4]):[0-6][0-9]:[0-6][0-9](\\.[0-9]{{0,11}})?\
             (Z| [-+][0-2][0-9][0-6]0|[-+][0-2][0-9]:[0-6]5| UTC)?"
        );
        let mut taken = 0;
        for text in samples(&pattern, 20_000) {
            if let Some(seconds) = usual_date(&text) {
                assert_eq!(
                    super::super::date(&text, None).ok(),
                    Some(seconds),
                    "{text}"
                );
                taken += 1;
            }
        }
        assert!(taken > 2000, "{taken}");
    }
}
