//! Traces with one request on each line: server logs, and plain lists of ids.

use super::{ParsedLine, TraceFormat, content_size};
use crate::units;
use hopcache_diagnostics::{Error, Result};

impl TraceFormat {
    /// Parses a line that is not empty. The error shows an example of the format.
    pub(super) fn parse_line(self, line: &str) -> Result<ParsedLine<'_>> {
        let (parsed, example) = match self {
            Self::Squid => (
                squid(line),
                "1157689312.049 5006 10.0.0.1 TCP_MISS/200 19763 GET http://example.org/ - DIRECT/- text/html",
            ),
            Self::CommonLog => (
                common_log(line),
                "10.0.0.1 - - [10/Oct/2000:13:55:36 -0700] \"GET /a.gif HTTP/1.0\" 200 2326",
            ),
            Self::Wikibench => (
                wikibench(line),
                "929840891 1190146243.326 http://example.org/ -",
            ),
            _ => (
                Some(ParsedLine {
                    id: line.trim(),
                    ..ParsedLine::default()
                }),
                "",
            ),
        };
        parsed.ok_or_else(|| {
            Error::new(format!(
                "this is not a whole line of a {} trace",
                self.name()
            ))
            .help(format!("is the file cut off? A line looks like: {example}"))
        })
    }
}

/// Parses `TIME ELAPSED CLIENT RESULT/STATUS SIZE METHOD URL USER ...`.
fn squid(line: &str) -> Option<ParsedLine<'_>> {
    let mut words = line.split_whitespace();
    let [time, elapsed, client, result, size, method, url, _user] =
        std::array::from_fn(|_| words.next());
    let is_squid =
        elapsed?.parse::<i64>().is_ok() && result?.contains('/') && words.next().is_some();
    is_squid.then_some(ParsedLine {
        id: url?,
        time: Some(units::decimal(time?).ok()?),
        client,
        size: Some(content_size(size?).ok()?),
        method,
    })
}

/// Parses `CLIENT IDENT USER [DATE] "METHOD URL PROTOCOL" STATUS SIZE`. The combined log format
/// only adds fields at the end, so it parses too.
fn common_log(line: &str) -> Option<ParsedLine<'_>> {
    let (who, rest) = line.split_once(" [")?;
    let (date, rest) = rest.split_once("] \"")?;
    // A URL may contain quotes, so the request ends at the first quote that a status and a size
    // follow.
    let (request, size) = rest.match_indices("\" ").find_map(|(end, _)| {
        let mut words = rest[end + 2..].split_whitespace();
        let (status, size) = (words.next()?, words.next()?);
        let size = if size == "-" {
            0
        } else {
            content_size(size).ok()?
        };
        (status == "-" || status.parse::<u16>().is_ok()).then_some((&rest[..end], size))
    })?;
    let (method, target) = request.split_once(' ').unwrap_or(("-", request));
    Some(ParsedLine {
        id: target
            .rsplit_once(" HTTP/")
            .map_or(target, |(url, _)| url)
            .trim(),
        time: Some(units::date(date).ok()?),
        client: who.split_whitespace().next(),
        size: Some(size),
        method: Some(method),
    })
}

/// Parses `COUNTER TIME URL FLAG`, where the flag is `save` for an edit and `-` otherwise.
fn wikibench(line: &str) -> Option<ParsedLine<'_>> {
    let (counter, rest) = line.trim().split_once(char::is_whitespace)?;
    let (time, rest) = rest.trim_start().split_once(char::is_whitespace)?;
    let (url, flag) = rest.rsplit_once(char::is_whitespace)?;
    counter.parse::<u64>().ok()?;
    let method = match flag {
        "-" => "GET",
        "save" => "POST",
        _ => return None,
    };
    Some(ParsedLine {
        id: url.trim(),
        time: Some(units::decimal(time).ok()?),
        method: Some(method),
        ..ParsedLine::default()
    })
}
