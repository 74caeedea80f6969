//! Logs whose layout is well known, and plain lists of ids.

use super::common_log::{CommonLine, CommonLogShape, is_whole_number};
use super::{Next, Rows, next_line, skip_title};
use crate::table::Fields;
use crate::text::trim;
use crate::trace::format::TraceFormat;
use crate::trace::spec::TraceSpec;
use crate::{Lines, dates, messages, scan, units};
use hopcache_diagnostics::{Place, Result};

/// The name under which `hopcache trace` lists the fields after the user agent. They are not read.
const EXTRA_FIELDS: &str = "(fields after the user agent)";

/// A format in which each line is split by a function of its own.
#[derive(Clone, Copy, PartialEq)]
pub enum LineFormat {
    Ids,
    Squid,
    CommonLog,
    Wikibench,
}

impl LineFormat {
    pub fn of(format: TraceFormat) -> Option<Self> {
        match format {
            TraceFormat::Ids => Some(Self::Ids),
            TraceFormat::Squid => Some(Self::Squid),
            TraceFormat::CommonLog => Some(Self::CommonLog),
            TraceFormat::Wikibench => Some(Self::Wikibench),
            _ => None,
        }
    }

    /// The fields that its function gives.
    fn headings(self) -> &'static [&'static str] {
        match self {
            Self::Ids => &["id"],
            Self::Squid => &[
                "time",
                "client_address",
                "cache_result",
                "status",
                "bytes_sent",
                "method",
                "url",
            ],
            Self::CommonLog => &[
                "vhost",
                "remote_addr",
                "time_local",
                "request",
                "status",
                "body_bytes_sent",
                "cache_status",
                EXTRA_FIELDS,
            ],
            Self::Wikibench => &["time", "url", "method"],
        }
    }

    fn example(self) -> &'static str {
        match self {
            Self::Ids => "an id",
            Self::Squid => {
                "1157689312.049 5006 10.0.0.1 TCP_MISS/200 19763 GET http://example.org/ - DIRECT/- text/html"
            }
            Self::CommonLog => {
                "10.0.0.1 - - [10/Oct/2000:13:55:36 -0700] \"GET /a.gif HTTP/1.0\" 200 2326"
            }
            Self::Wikibench => "929840891 1190146243.326 http://example.org/ -",
        }
    }
}

/// Whether a line is in one of the formats of logs.
pub fn is_log_line(line: &str, format: LineFormat) -> bool {
    match format {
        LineFormat::Ids => is_id(line),
        LineFormat::Squid => squid(line).is_some_and(|[time, ..]| units::decimal(time).is_ok()),
        LineFormat::CommonLog => {
            CommonLine::split(line).is_some_and(|line| dates::date(line.date, None).is_ok())
        }
        LineFormat::Wikibench => {
            wikibench(line).is_some_and(|[time, ..]| units::decimal(time).is_ok())
        }
    }
}

/// Whether a line is one word, and no comment.
fn is_id(line: &str) -> bool {
    !line.is_empty() && !line.starts_with('#') && !line.contains(char::is_whitespace)
}

/// Splits `TIME ELAPSED CLIENT RESULT/STATUS SIZE METHOD URL USER ...`.
fn squid(line: &str) -> Option<[&str; 7]> {
    let [
        time,
        elapsed,
        client,
        result,
        size,
        method,
        url,
        _user,
        _peer,
    ] = spaced_words(line).or_else(|| first_words(line))?;
    let slash = result.bytes().position(|byte| byte == b'/')?;
    let (result, status) = (&result[..slash], &result[slash + 1..]);
    let is_squid = elapsed.parse::<i64>().is_ok() && size.parse::<u64>().is_ok();
    is_squid.then_some([time, client, result, status, size, method, url])
}

/// The first `N` words of a line, if it has so many.
fn first_words<const N: usize>(line: &str) -> Option<[&str; N]> {
    let mut words = line.split_whitespace();
    let first = std::array::from_fn(|_| words.next().unwrap_or_default());
    Some(first).filter(|first| !first.contains(&""))
}

/// The fast path of [`first_words`], for ASCII in which a space follows each of those words.
#[inline]
fn spaced_words<const N: usize>(line: &str) -> Option<[&str; N]> {
    let mut ends = scan::positions(line.as_bytes(), scan::is_space_or_control);
    let mut words = [""; N];
    let mut start = 0;
    for word in &mut words {
        while word.is_empty() {
            let end = ends.next().filter(|&end| line.as_bytes()[end] == b' ')?;
            *word = &line[start..end];
            start = end + 1;
        }
    }
    line.is_ascii().then_some(words)
}

/// Splits `COUNTER TIME URL FLAG`, where the flag is `save` for an edit and `-` otherwise.
fn wikibench(line: &str) -> Option<[&str; 3]> {
    let (counter, rest) = line.trim().split_once(char::is_whitespace)?;
    let (time, rest) = rest.trim_start().split_once(char::is_whitespace)?;
    let (url, flag) = rest.rsplit_once(char::is_whitespace)?;
    counter.parse::<u64>().ok()?;
    let method = match flag {
        "-" => "GET",
        "save" => "POST",
        _ => return None,
    };
    Some([time, url.trim(), method])
}

pub(super) struct LogRows {
    lines: Lines,
    format: LineFormat,
    shape: CommonLogShape,
    fields: Fields,
    /// The traces of the LIRS paper mark checkpoints with a line `*`.
    skips_stars: bool,
    has_had_star: bool,
}

impl LogRows {
    pub fn new(mut lines: Lines, format: LineFormat, spec: &TraceSpec) -> Result<Self> {
        let mut shape = CommonLogShape::default();
        if format == LineFormat::CommonLog {
            shape = CommonLogShape::of(&lines);
            shape.has_tail &= !spec.as_logged;
            shape.refuses_second_date = !spec.as_logged;
            shape.has_host &= !spec.as_logged;
        }
        let mut ids = lines
            .head()
            .lines()
            .map(str::trim)
            .filter(|line| is_id(line));
        let skips_stars = format == LineFormat::Ids
            && !spec.as_logged
            && ids.all(|id| id == "*" || is_whole_number(id));
        // If the user says that every line is an id, then no line is a title.
        if spec.format != Some(TraceFormat::Ids) {
            skip_title(&mut lines, |line| is_log_line(line, format))?;
        }
        Ok(Self {
            lines,
            format,
            shape,
            fields: Fields::default(),
            skips_stars,
            has_had_star: false,
        })
    }

    fn split_line(&mut self) -> Option<()> {
        let text = self.lines.text();
        match self.format {
            LineFormat::Ids => self.fields.set(text, [trim(text)]),
            LineFormat::Squid => self.fields.set(text, squid(text)?),
            LineFormat::CommonLog => self.fields.set(text, self.shape.split(text)?),
            LineFormat::Wikibench => self.fields.set(text, wikibench(text)?),
        }
        Some(())
    }
}

impl Rows for LogRows {
    fn headings(&self) -> Vec<String> {
        let is_missing = |heading: &str| match heading {
            "vhost" => !self.shape.has_host,
            EXTRA_FIELDS => !self.shape.has_extra_fields,
            "cache_status" => !self.shape.has_cache_status,
            _ => false,
        };
        let name = |heading: &&str| {
            if is_missing(heading) {
                String::new()
            } else if *heading == "body_bytes_sent" && self.shape.counts_headers {
                "bytes_sent".into()
            } else {
                heading.to_string()
            }
        };
        self.format.headings().iter().map(name).collect()
    }

    fn advance(&mut self) -> Result<Next> {
        loop {
            match next_line(&mut self.lines)? {
                Next::Row if self.skips_stars && self.lines.text().trim() == "*" => {
                    if !std::mem::replace(&mut self.has_had_star, true) {
                        messages::note(format!(
                            "{}: lines that are only `*` mark checkpoints, and are no requests",
                            self.lines.file()
                        ));
                    }
                }
                Next::Row if self.split_line().is_none() => {
                    let error = self.place().error("this is not a whole line of this log");
                    let example = self.format.example();
                    return Ok(Next::Bad(error.help(format!(
                        "is the file cut off? A line looks like: {example}"
                    ))));
                }
                other => return Ok(other),
            }
        }
    }

    #[inline]
    fn field(&self, column: usize) -> &str {
        self.fields.get(column).unwrap_or_default()
    }

    fn number(&self) -> u64 {
        self.lines.number()
    }

    fn place(&self) -> Place {
        self.lines.place()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random_text::samples;

    #[test]
    fn the_fast_path_agrees_with_the_general_one() {
        let mut taken = 0;
        for line in samples("([a-z]{0,30} {1,3}|[\t\u{B}\u{A0}é\u{1}x]){0,8}", 5000) {
            if let Some(words) = spaced_words::<3>(&line) {
                assert_eq!(Some(words), first_words(&line), "{line:?}");
                taken += 1;
            }
        }
        assert!(taken > 200, "{taken}");
    }
}
