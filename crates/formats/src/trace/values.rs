//! Parses the single values of a line: ids, sizes, methods, statuses, lifetimes and ranges.

use super::entry::Action;
use super::record::Reason;
use crate::digits::digits;
use crate::text::trim;
use crate::{limits, units};
use hopcache_diagnostics::{Error, Result, quote};

/// Whether a cell is one of the ways in which logs write that there is no value.
#[inline(always)]
pub(super) fn is_absent(text: &str) -> bool {
    !text.starts_with(|c: char| c.is_ascii_digit()) && is_absent_word(text)
}

fn is_absent_word(text: &str) -> bool {
    matches!(
        text,
        "" | "-" | "-1" | "-1.0" | "null" | "(null)" | "NULL" | "NA" | "N/A" | "NaN" | "\\N"
    )
}

/// Refuses an id that a spreadsheet has rounded, as in `1.2E+11`, or replaced with an error such as
/// `#REF!`.
#[inline]
pub fn check_content_id(id: &str) -> Result<()> {
    match id.as_bytes() {
        [b'0'..=b'9' | b'#', ..] => check_doubtful_id(id),
        _ => Ok(()),
    }
}

fn check_doubtful_id(id: &str) -> Result<()> {
    let is_rounded = id.starts_with(|c: char| c.is_ascii_digit())
        && id.contains('+')
        && units::decimal(id).is_ok();
    let is_error_value = id.starts_with('#') && (id == "#N/A" || id.ends_with(['!', '?']));
    if is_rounded || is_error_value {
        let id = quote(id);
        let error = Error::new(format!(
            "{id} is what a spreadsheet makes of an id, and not the id"
        ));
        return Err(error.help("export the table again, with this column as text"));
    }
    Ok(())
}

/// Parses a content's size: a number of bytes, or a number with a unit.
#[inline]
pub fn content_size(text: &str) -> Result<u64> {
    let size = match digits(text.as_bytes()).or_else(|| text.parse().ok()) {
        Some(size) => size,
        None if units::has_unit(text) => units::bytes(text)?,
        None => units::whole(text)?,
    };
    check_size(size)
}

#[inline]
pub(super) fn check_size(size: u64) -> Result<u64> {
    if size > limits::CONTENT_BYTES {
        let error = Error::new("the size is above 1 PiB, the limit");
        return Err(error.help("is this the right column?"));
    }
    Ok(size)
}

/// Parses an HTTP status, which may be followed by its phrase. Servers write 0 if they sent none.
#[inline(always)]
pub(super) fn status(text: &str) -> Result<u16> {
    match digits(text.as_bytes()) {
        Some(status @ 100..=999) => Ok(status as u16),
        _ => unusual_status(text),
    }
}

fn unusual_status(text: &str) -> Result<u16> {
    let digits = text.split([' ', '.']).next().unwrap_or_default();
    match digits.parse() {
        Ok(status @ (0 | 100..=999)) => Ok(status),
        _ => Err(Error::new(format!("{} is not an HTTP status", quote(text)))
            .help("is this the right column?")),
    }
}

/// Whether a cache may store or validate a response with this status, without being told that it
/// may: RFC 9110, section 15.1, and 304.
pub(super) fn is_cacheable_status(status: u16) -> bool {
    matches!(
        status,
        200 | 203 | 204 | 206 | 300 | 301 | 304 | 308 | 404 | 405 | 410 | 414 | 501
    )
}

/// Whether a text is one of the statuses that most logs are made of.
pub(super) fn is_common_status(text: &str) -> bool {
    status(text).is_ok_and(|status| matches!(status, 200..=206 | 301..=308 | 400..=431 | 499..=504))
}

/// Parses `true`, `false`, 1 or 0.
pub(super) fn flag(text: &str) -> Result<bool> {
    let (is_true, is_false) = (
        is_any_of(text, &["1", "true"]),
        is_any_of(text, &["0", "false"]),
    );
    if is_true || is_false {
        return Ok(is_true);
    }
    Err(
        Error::new(format!("{} is neither true nor false", quote(text)))
            .help("is this the right column?"),
    )
}

fn is_any_of(text: &str, words: &[&str]) -> bool {
    words.iter().any(|word| word.eq_ignore_ascii_case(text))
}

/// Whether a text is one of the methods of RFC 9110, PATCH or PURGE.
pub(super) fn is_standard_method(text: &str) -> bool {
    is_any_of(
        text,
        &[
            "GET", "HEAD", "POST", "PUT", "DELETE", "CONNECT", "OPTIONS", "TRACE", "PATCH", "PURGE",
        ],
    )
}

/// What an HTTP method does. RFC 9111, section 4.4, has a cache take any method that is not known
/// to be safe as a write. PURGE is in no standard, but caches use it to delete.
#[inline]
pub(super) fn action_of_method(method: &str) -> Action {
    if is_any_of(method, &["GET", "HEAD"]) {
        Action::Read
    } else if is_any_of(method, &["PURGE", "FASTLYPURGE", "BAN"]) {
        Action::Delete
    } else if is_any_of(
        method,
        &["OPTIONS", "TRACE", "CONNECT", "PROPFIND", "REPORT", "PRI"],
    ) {
        Action::LeftOut(Reason::Method)
    } else {
        Action::Write
    }
}

/// What an operation of a key-value store or a disk does.
pub(super) fn operation(text: &str) -> Result<Action> {
    const READS: &[&str] = &[
        "get",
        "gets",
        "read",
        "r",
        "get_lease",
        "gat",
        "gats",
        "head",
        "mget",
    ];
    const WRITES: &[&str] = &[
        "set",
        "write",
        "w",
        "add",
        "replace",
        "cas",
        "set_lease",
        "put",
        "post",
        "update",
        "insert",
        "setex",
    ];
    const CHANGES: &[&str] = &["append", "prepend", "incr", "decr", "touch", "patch"];
    const DELETES: &[&str] = &["delete", "del", "remove", "purge", "trim", "discard"];
    let actions = [
        (READS, Action::Read),
        (WRITES, Action::Write),
        (CHANGES, Action::Change),
        (DELETES, Action::Delete),
    ];
    let known = actions
        .into_iter()
        .find(|(words, _)| is_any_of(text, words));
    known.map(|(_, action)| action).ok_or_else(|| {
        Error::new(format!("{} is not an operation", quote(text)))
            .help("the operations are get, read, set, write, delete and the like")
    })
}

/// What the cache that wrote a log did with a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum CacheResult {
    Hit,
    Miss,
    /// It did not treat the request as cacheable.
    Pass,
}

/// Reads the words of nginx, Varnish, Squid, CloudFront, Cloudflare, Fastly and Azure. A copy that the
/// origin had to validate is no hit.
pub(super) fn cache_result(text: &str) -> Option<CacheResult> {
    // Most positions fail at the first letter.
    let has = |word: &str| {
        let word = word.as_bytes();
        let mut windows = text.as_bytes().windows(word.len());
        windows.any(|window| window[0] | 0x20 == word[0] && window.eq_ignore_ascii_case(word))
    };
    if ["pass", "nostore", "nocache", "uncacheable"]
        .into_iter()
        .any(has)
        || is_any_of(text, &["dynamic", "pipe", "synth"])
    {
        Some(CacheResult::Pass)
    } else if ["miss", "refresh", "expired", "revalidated"]
        .into_iter()
        .any(has)
        || is_any_of(text, &["0", "false"])
    {
        Some(CacheResult::Miss)
    } else if has("hit") || is_any_of(text, &["1", "true", "stale", "updating"]) {
        Some(CacheResult::Hit)
    } else {
        None
    }
}

/// What a Cache-Control header says to a shared cache.
pub(super) enum CacheControl {
    /// The response may not be stored.
    Forbidden,
    /// It stays fresh for this many seconds, if the header says.
    Fresh(Option<f64>),
}

/// Parses a Cache-Control header, as RFC 9111, section 5.2.2, defines it.
pub(super) fn cache_control(header: &str) -> CacheControl {
    let directives = || header.split([',', ';', ' ']);
    let seconds = |name: &str| {
        directives().find_map(|directive| {
            let (key, value) = directive.split_once('=')?;
            let seconds = value.trim_matches('"').parse::<u32>().ok()?;
            key.eq_ignore_ascii_case(name).then_some(f64::from(seconds))
        })
    };
    if directives().any(|directive| is_any_of(directive, &["no-store", "private"])) {
        CacheControl::Forbidden
    } else if directives().any(|directive| is_any_of(directive, &["no-cache"])) {
        CacheControl::Fresh(Some(0.0))
    } else {
        CacheControl::Fresh(seconds("s-maxage").or_else(|| seconds("max-age")))
    }
}

/// The size of the whole object in a Content-Range header such as `bytes 0-99/5000`.
pub(super) fn total_of_range(range: &str) -> Option<u64> {
    content_size(range.rsplit_once('/')?.1).ok()
}

/// Splits `GET /a HTTP/1.1` into its method and its target. The method is empty if there is none.
#[inline(always)]
pub(super) fn split_request_line(request: &str) -> (&str, &str) {
    let (method, target) = match request.bytes().position(|byte| byte == b' ') {
        Some(space) => (&request[..space], &request[space + 1..]),
        None => ("", request),
    };
    // The usual versions are tried first, since a search takes long to prepare.
    let url = (target.strip_suffix(" HTTP/1.1"))
        .or_else(|| target.strip_suffix(" HTTP/2.0"))
        .or_else(|| target.strip_suffix(" HTTP/1.0"))
        .or_else(|| Some(target.rsplit_once(" HTTP/")?.0));
    (method, trim(url.unwrap_or(target)))
}

/// Whether a text is the first line of an HTTP request.
pub(super) fn is_request_line(text: &str) -> bool {
    let (method, target) = split_request_line(text);
    is_method(method) && (target.starts_with('/') || text.contains(" HTTP/"))
}

#[inline]
pub(super) fn is_method(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text
            .bytes()
            .all(|byte| byte.is_ascii_alphabetic() || b"-_".contains(&byte))
}

/// Whether a text is a time such as `17:05:00`, with no date.
pub(super) fn is_time_of_day(text: &str) -> bool {
    text.split_once(':')
        .is_some_and(|(hour, _)| hour.len() <= 2 && hour.parse::<u8>().is_ok())
}
