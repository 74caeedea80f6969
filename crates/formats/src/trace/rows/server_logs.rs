//! Logs whose layout is well known, and plain lists of ids.

use super::{Next, Rows, next_line, skip_title};
use crate::table::Fields;
use crate::trace::format::TraceFormat;
use crate::trace::spec::TraceSpec;
use crate::{Lines, dates, units};
use hopcache_diagnostics::{Place, Result, quote};
use std::net::IpAddr;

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
    let mut words = line.split_whitespace();
    let [
        time,
        elapsed,
        client,
        result,
        size,
        method,
        url,
        _user,
        peer,
    ] = std::array::from_fn(|_| words.next());
    let (result, status) = result?.split_once('/')?;
    let is_squid =
        elapsed?.parse::<i64>().is_ok() && size?.parse::<u64>().is_ok() && peer.is_some();
    is_squid.then_some([time?, client?, result, status, size?, method?, url?])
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

/// A line of the Common Log Format, `CLIENT IDENT USER [DATE] "REQUEST" STATUS SIZE`, or of one of
/// the many formats that add fields to it.
struct CommonLine<'a> {
    /// All that comes before the date.
    who: &'a str,
    date: &'a str,
    /// Any fields between the date and the request.
    before_request: &'a str,
    request: &'a str,
    status: &'a str,
    /// The fields from the status to the next quote, among which is the size.
    after_status: &'a str,
    size: &'a str,
    /// The rest of the line, from that quote on.
    tail: &'a str,
}

fn is_whole_number(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit())
}

impl<'a> CommonLine<'a> {
    fn split(line: &'a str) -> Option<Self> {
        // An IPv6 address may be in brackets too, but a date does not start with `:` or a letter.
        let mut brackets = line.match_indices(" [").map(|(start, _)| start);
        let start =
            brackets.find(|start| line[start + 2..].starts_with(|c: char| c.is_ascii_digit()))?;
        let (date, rest) = line[start + 2..].split_once(']')?;
        let (before_request, rest) = rest.split_once('"')?;
        // A URL may contain quotes, so the request ends at the first quote that a status and a size
        // follow.
        rest.match_indices("\" ").find_map(|(end, _)| {
            let (status, after) = rest[end + 2..].trim_start().split_once(' ')?;
            let (after_status, tail) = after.split_at(after.find('"').unwrap_or(after.len()));
            let words = || after_status.split_ascii_whitespace();
            let size = match words().next()? {
                "-" if !tail.is_empty() => {
                    words().find(|word| is_whole_number(word)).unwrap_or("-")
                }
                _ => words().find(|word| *word == "-" || is_whole_number(word))?,
            };
            (status == "-" || is_whole_number(status)).then_some(Self {
                who: &line[..start],
                date,
                before_request,
                request: &rest[..end],
                status,
                after_status,
                size,
                tail,
            })
        })
    }

    /// What follows the quoted referrer and user agent.
    fn after_agent(&self) -> &'a str {
        self.tail.splitn(5, '"').nth(4).unwrap_or_default()
    }

    /// The words among which a server may have added a field.
    fn extra_words(&self) -> impl Iterator<Item = &'a str> {
        let parts = [
            self.who,
            self.before_request,
            self.after_status,
            self.after_agent(),
        ];
        let words = parts.into_iter().flat_map(str::split_ascii_whitespace);
        words.map(|word| {
            word.rsplit('=')
                .next()
                .unwrap_or(word)
                .trim_matches(['"', '[', ']', ','])
        })
    }

    fn cache_status(&self) -> Option<&'a str> {
        const WORDS: [&str; 8] = [
            "HIT",
            "MISS",
            "BYPASS",
            "PASS",
            "EXPIRED",
            "STALE",
            "UPDATING",
            "REVALIDATED",
        ];
        self.extra_words()
            .find(|word| WORDS.iter().any(|known| known.eq_ignore_ascii_case(word)))
    }

    /// The virtual host and the client. Apache's `vhost_combined` puts the host first, and others
    /// put it after the client, or before the request.
    fn host_and_client(&self) -> (&'a str, &'a str) {
        let mut words = self.who.split_ascii_whitespace();
        let [first, second] = std::array::from_fn(|_| words.next().unwrap_or_default());
        let is_address = |word: &str| word.trim_end_matches(',').parse::<IpAddr>().is_ok();
        if second != "-"
            && !is_address(first)
            && (is_address(second) || words.count() == 2 && is_host(first) && second.contains('.'))
        {
            return (first, second);
        }
        let others = [second]
            .into_iter()
            .chain(self.before_request.split_ascii_whitespace());
        (
            others
                .into_iter()
                .find(|word| is_host(word))
                .unwrap_or_default(),
            first,
        )
    }

    /// Why the size may be the wrong field, if it may.
    fn doubt_about_size(&self) -> Option<String> {
        let words: Vec<_> = self.after_status.split_ascii_whitespace().collect();
        let numbers = words
            .iter()
            .filter(|word| units::decimal(word).is_ok())
            .count();
        (numbers > 1).then(|| {
            let (all, size) = (quote(&words.join(" ")), quote(self.size));
            format!(
                "the size is in doubt: the status is followed by {all}, of which {size} is taken"
            )
        })
    }
}

/// Whether a word is a domain name, with or without a port.
fn is_host(word: &str) -> bool {
    let name = word.split(':').next().unwrap_or_default();
    let is_domain = name.rsplit_once('.').is_some_and(|(_, top)| {
        top.len() > 1 && top.bytes().all(|byte| byte.is_ascii_alphabetic())
    });
    is_domain
        && name
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || b".-_".contains(&byte))
}

/// What the first lines of a log in the Common Log Format have in common.
#[derive(Clone, Copy, Default)]
struct CommonLogShape {
    has_host: bool,
    has_cache_status: bool,
    has_extra_fields: bool,
    /// Whether each goes on after the size, so that a line that ends there is torn.
    has_tail: bool,
}

impl CommonLogShape {
    fn of(lines: &Lines) -> Self {
        let head = lines.head().lines().enumerate();
        let sample: Vec<_> = head
            .filter_map(|(index, text)| Some((index, CommonLine::split(text)?)))
            .collect();
        let place = |index: usize| lines.file().line(index as u64 + 1, "");
        let help = "give the server's log_format or LogFormat as log_format";
        let doubts = sample
            .iter()
            .find_map(|(index, line)| Some((index, line.doubt_about_size()?)));
        if let Some((&index, doubt)) = doubts {
            log::warn!("{}: {doubt}; {help}", place(index));
        }

        let count =
            |test: fn(&CommonLine) -> bool| sample.iter().filter(|(_, line)| test(line)).count();
        let has_host = 2 * count(|line| !line.host_and_client().0.is_empty()) > sample.len();
        let mut hosts = sample.iter().filter_map(|(index, line)| {
            Some((
                *index,
                line.extra_words().skip(1).find(|word| is_host(word))?,
            ))
        });
        if !has_host
            && let Some((_, first)) = hosts.next()
            && let Some((index, other)) = hosts.find(|&(_, host)| host != first)
        {
            let (place, other) = (place(index), quote(other));
            log::warn!(
                "{place}: {other} looks like a host, but is not used as a part of the object's name; {help}"
            );
        }
        // The last line may be the torn one.
        let whole_lines = &sample[..sample.len().saturating_sub(1)];
        Self {
            has_host,
            has_extra_fields: count(|line| {
                line.after_agent().contains(|c: char| c.is_ascii_digit())
            }) > 0,
            has_cache_status: count(|line| line.cache_status().is_some()) > 0,
            has_tail: whole_lines.len() > 1
                && whole_lines.iter().all(|(_, line)| !line.tail.is_empty()),
        }
    }

    fn split(self, text: &str) -> Option<[&str; 7]> {
        let line = CommonLine::split(text)?;
        // A line that was torn within its request runs on into the next line.
        if (self.has_tail && line.tail.is_empty()) || line.request.contains("] \"") {
            return None;
        }
        let (host, client) = match self.has_host {
            true => line.host_and_client(),
            false => ("", line.who.split_ascii_whitespace().next()?),
        };
        let cache_status = self.has_cache_status.then(|| line.cache_status()).flatten();
        let size = if line.size == "-" { "0" } else { line.size };
        let client = client.trim_end_matches(',');
        Some([
            host,
            client,
            line.date,
            line.request,
            line.status,
            size,
            cache_status.unwrap_or_default(),
        ])
    }
}

pub(super) struct LogRows {
    lines: Lines,
    format: LineFormat,
    shape: CommonLogShape,
    fields: Fields,
    /// The traces of the LIRS paper mark checkpoints with a line `*`.
    skips_stars: bool,
}

impl LogRows {
    pub fn new(mut lines: Lines, format: LineFormat, spec: &TraceSpec) -> Result<Self> {
        let mut shape = CommonLogShape::default();
        if format == LineFormat::CommonLog {
            shape = CommonLogShape::of(&lines);
            shape.has_tail &= !spec.as_logged;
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
        })
    }

    fn split_line(&mut self) -> Option<()> {
        let text = self.lines.text();
        self.fields.clear();
        let mut set = |fields: &[&str]| fields.iter().for_each(|field| self.fields.push(field));
        match self.format {
            LineFormat::Ids => set(&[text.trim()]),
            LineFormat::Squid => set(&squid(text)?),
            LineFormat::CommonLog => set(&self.shape.split(text)?),
            LineFormat::Wikibench => set(&wikibench(text)?),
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
                    log::info!(
                        "{}: lines that are only `*` mark checkpoints, and are no requests",
                        self.lines.file()
                    );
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
