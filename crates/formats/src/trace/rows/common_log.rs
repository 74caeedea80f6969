//! The Common Log Format, and the layouts that add fields to it, as far as they can be guessed.

use crate::{Lines, messages, scan, units};
use hopcache_diagnostics::quote;
use std::net::IpAddr;

/// A line of the Common Log Format, `CLIENT IDENT USER [DATE] "REQUEST" STATUS SIZE`, or of one of
/// the many formats that add fields to it.
#[derive(Debug, PartialEq)]
pub(super) struct CommonLine<'a> {
    line: &'a str,
    /// All that comes before the date.
    who: &'a str,
    pub date: &'a str,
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

pub(super) fn is_whole_number(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit())
}

impl<'a> CommonLine<'a> {
    #[inline(always)]
    pub fn split(line: &'a str) -> Option<Self> {
        match Self::split_usual(line) {
            None => Self::split_any(line),
            usual => usual,
        }
    }

    /// The fast path, for a line in the common or the combined format, with no quote in its URL.
    #[inline(always)]
    fn split_usual(line: &'a str) -> Option<Self> {
        let mut marks = scan::positions(line.as_bytes(), |lanes| {
            scan::is(b'[')(lanes) | scan::is(b']')(lanes) | scan::is(b'"')(lanes)
        });
        let (open, close, quote) = (marks.next()?, marks.next()?, marks.next()?);
        let who = line[..open].strip_suffix(' ')?;
        let date = line[open..close].strip_prefix('[')?;
        if !date.starts_with(|c: char| c.is_ascii_digit()) || &line[close..=quote] != "] \"" {
            return None;
        }
        let end = marks.find(|&mark| line.as_bytes()[mark] == b'"')?;
        let (status, after) = line[end..].strip_prefix("\" ")?.split_at_checked(3)?;
        let after = after.strip_prefix(' ')?;
        let size_length = after.bytes().take_while(u8::is_ascii_digit).count();
        let (after_status, tail) = match after.as_bytes()[size_length..] {
            [] => (after, ""),
            [b' ', b'"', ..] => after.split_at(size_length + 1),
            _ => return None,
        };
        (is_whole_number(status) && size_length > 0).then_some(Self {
            line,
            who,
            date,
            before_request: " ",
            request: &line[quote + 1..end],
            status,
            after_status,
            size: &after[..size_length],
            tail,
        })
    }

    fn split_any(line: &'a str) -> Option<Self> {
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
                line,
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

    /// The client is the first word, unless syslog or a container has put a prefix before it.
    fn client(&self) -> Option<&'a str> {
        if let Some(word) = self.who.strip_suffix(" - -")
            && !word.is_empty()
            && scan::positions(self.line.as_bytes(), scan::is_space_or_control).next()
                == Some(word.len())
        {
            return Some(word);
        }
        let mut words = self.who.split_ascii_whitespace();
        let third_last = words.nth_back(2);
        match words.next() {
            Some(_) if third_last.is_some_and(|word| word.parse::<IpAddr>().is_ok()) => third_last,
            _ => self.who.split_ascii_whitespace().next(),
        }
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
        // A fraction after the size is a duration.
        let whole_numbers = words.iter().filter(|word| is_whole_number(word)).count();
        (whole_numbers > 1 || numbers > 1 && words[0] != self.size).then(|| {
            let (all, size) = (quote(&words.join(" ")), quote(self.size));
            format!(
                "the size is in doubt: the status is followed by {all}, of which {size} is taken"
            )
        })
    }
}

/// Whether a text has the start of a date such as ` [10/Oct/2000:`.
fn has_date(text: &str) -> bool {
    let is_date = |rest: &[u8]| {
        matches!(
            rest,
            [b'[', _, _, b'/', _, _, _, b'/', _, _, _, _, b':', ..]
        )
    };
    memchr::memchr_iter(b'[', text.as_bytes()).any(|start| is_date(&text.as_bytes()[start..]))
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
pub(super) struct CommonLogShape {
    pub has_host: bool,
    pub has_cache_status: bool,
    pub has_extra_fields: bool,
    /// Whether each goes on after the size, so that a line that ends there is torn.
    pub has_tail: bool,
    pub refuses_second_date: bool,
    /// Whether it is Apache's `vhost_combined`, whose sizes include headers.
    pub counts_headers: bool,
}

impl CommonLogShape {
    pub fn of(lines: &Lines) -> Self {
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
            messages::warn(format!("{}: {doubt}; {help}", place(index)));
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
            messages::warn(format!(
                "{place}: {other} looks like a host, but is not used as a part of the object's name; {help}"
            ));
        }
        let counts_headers =
            has_host && count(|line| line.host_and_client().0.contains(':')) == sample.len();
        let mut names = sample
            .iter()
            .map(|(index, line)| (*index, line.host_and_client().0));
        if has_host
            && !counts_headers
            && let Some((_, first)) = names.next()
            && let Some((index, other)) = names.find(|&(_, host)| host != first)
        {
            let (place, other) = (place(index), quote(other));
            messages::note(format!(
                "{place}: {other} is taken as the host, and so as a part of the object's name; if it is not, {help}"
            ));
        }
        // The last line may be the torn one.
        let whole_lines = &sample[..sample.len().saturating_sub(1)];
        Self {
            has_host,
            refuses_second_date: true,
            counts_headers,
            has_extra_fields: count(|line| {
                line.after_agent().contains(|c: char| c.is_ascii_digit())
            }) > 0,
            has_cache_status: count(|line| line.cache_status().is_some()) > 0,
            has_tail: whole_lines.len() > 1
                && whole_lines.iter().all(|(_, line)| !line.tail.is_empty()),
        }
    }

    pub fn split(self, text: &str) -> Option<[&str; 7]> {
        let line = CommonLine::split(text)?;
        // A line that was torn runs on into the next line.
        if (self.has_tail && line.tail.is_empty())
            || (self.refuses_second_date
                && memchr::memrchr(b'[', text.as_bytes()) > Some(line.who.len() + 1)
                && [
                    line.before_request,
                    line.request,
                    line.after_status,
                    line.tail,
                ]
                .into_iter()
                .any(has_date))
        {
            return None;
        }
        let (host, client) = match self.has_host {
            true => line.host_and_client(),
            false => ("", line.client()?),
        };
        let cache_status = self.has_cache_status.then(|| line.cache_status()).flatten();
        let size = if line.size == "-" { "0" } else { line.size };
        let client = if client.ends_with(',') {
            client.trim_end_matches(',')
        } else {
            client
        };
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random_text::samples;

    #[test]
    fn the_fast_path_agrees_with_the_general_one() {
        let usual = r#"10.0.0.1 - - [10/Oct/2000:13:55:36 -0700] "GET /a?b[]=1 HTTP/1.0" 200 2326"#;
        let mut taken = 0;
        let edits = samples(r#"[\[\]" 5é-]{0,3}"#, 60);
        for line in [usual.into(), format!(r#"{usual} "-" "curl [en]" 7"#)] {
            for (start, edit) in (0..line.len()).flat_map(|at| edits.iter().map(move |e| (at, e))) {
                for end in start..line.len().min(start + 3) {
                    let line = [&line[..start], edit, &line[end..]].concat();
                    if let Some(fast) = CommonLine::split_usual(&line) {
                        assert_eq!(Some(fast), CommonLine::split_any(&line), "{line}");
                        taken += 1;
                    }
                }
            }
        }
        assert!(taken > 10_000, "{taken}");
    }
}
