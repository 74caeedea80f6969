//! Matches a heading with a role, through any unit at its end and any nesting before it.

use super::Role;
use crate::table::normalise;
use std::sync::LazyLock;

/// The objects of a nested log that describe something other than the request and its response.
const OTHER_SUBJECTS: &[&str] = &[
    "agent",
    "backend",
    "bereq",
    "beresp",
    "container",
    "ecs",
    "geo",
    "geoip",
    "input",
    "kubernetes",
    "labels",
    "origin",
    "os",
    "referer",
    "referrer",
    "resource",
    "tls",
    "trace",
    "upstream",
    "useragent",
];
/// Headings that are too general to mean anything inside a nested object.
const ONLY_AT_THE_TOP: &[&str] = &[
    "id", "name", "key", "obj", "object", "item", "resource", "file", "type", "code", "date",
    "content", "user", "ip", "block",
];
/// Words that show that a size is not that of the response's body.
const OTHER_SIZES: &[&str] = &[
    "request", "req", "cs", "key", "header", "headers", "read", "received", "in", "upstream",
    "origin", "cache",
];

const TIME_UNITS: &[(&str, f64)] = &[
    ("s sec secs second seconds", 1.0),
    ("ms msec millis milliseconds", 1e-3),
    ("us µs μs usec micros microseconds", 1e-6),
    ("ns nsec nanos nanoseconds", 1e-9),
    ("min mins minutes", 60.0),
    ("h hours", 3600.0),
    ("d days", 86_400.0),
    ("utc", f64::NAN),
];
const SIZE_UNITS: &[(&str, f64)] = &[
    ("b byte bytes", 1.0),
    ("kb kbytes kilobytes", 1e3),
    ("mb mbytes megabytes", 1e6),
    ("gb gigabytes", 1e9),
    ("kib", 1024.0),
    ("mib", 1_048_576.0),
    ("gib", 1_073_741_824.0),
];

/// How well a heading suits a role. The smallest is the best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank {
    /// The group of the role's headings.
    pub group: usize,
    /// Whether a unit had to be removed. `time_ms` beside `timestamp` is probably a duration.
    has_unit: bool,
    /// The position within the group.
    position: usize,
    /// How many enclosing objects' names had to be removed.
    pub depth: usize,
}

/// The normalised headings of each role, in their groups.
static KNOWN: LazyLock<[Vec<Vec<String>>; Role::NAMES.len()]> = LazyLock::new(|| {
    let group = |words: &&str| words.split_whitespace().map(normalise).collect();
    Role::NAMES.map(|(_, role)| role.heading_groups().iter().map(group).collect())
});

/// The words of a heading in lower case. Punctuation and a capital letter each start a word, but a
/// unit such as `KiB` stays whole.
pub(super) fn words(heading: &str) -> Vec<String> {
    let mut words = Vec::new();
    for part in heading
        .split(|c: char| !c.is_alphanumeric())
        .filter(|part| !part.is_empty())
    {
        let is_unit = part.len() <= 3;
        let mut word = String::new();
        let mut follows_lower_case = false;
        for letter in part.chars() {
            if letter.is_uppercase() && follows_lower_case && !is_unit {
                words.push(std::mem::take(&mut word));
            }
            follows_lower_case = letter.is_lowercase();
            word.extend(letter.to_lowercase());
        }
        words.push(word);
    }
    words
}

/// Splits "Size (in KB)" into `size` and the unit's worth in bytes or seconds.
fn split_unit(heading: &str, role: Role) -> Option<(String, f64)> {
    let units = match role {
        Role::Time | Role::Ttl => TIME_UNITS,
        Role::Size | Role::ObjectSize => SIZE_UNITS,
        _ => return None,
    };
    let mut words = words(heading);
    let last = words.pop()?;
    let &(_, worth) = units
        .iter()
        .find(|(names, _)| names.split(' ').any(|name| name == last))?;
    words.pop_if(|word| word == "in");
    Some((words.concat(), worth))
}

/// The bytes or seconds in the unit that a heading names.
pub(super) fn unit(heading: &str, role: Role) -> Option<f64> {
    let (name, worth) = split_unit(heading, role)?;
    // nginx's `$msec` is in seconds, and a zone is no unit.
    (!name.is_empty() && !worth.is_nan()).then_some(worth)
}

/// Whether a heading is about a size other than that of the response.
pub(super) fn is_other_size(heading: &str) -> bool {
    let words = words(heading);

    let is_other = |word: &String| OTHER_SIZES.contains(&word.as_str());
    let names_response = words
        .iter()
        .any(|word| word == "response" || word == "resp");
    let is_size_in_unit = words.iter().nth_back(1).is_some_and(|word| word == "in");
    let is_http_request = words.starts_with(&["http".into(), "request".into()]) && names_response;
    words.iter().any(is_other) && !is_size_in_unit && !is_http_request
}

/// How well a heading suits a role, if it does at all.
pub(super) fn rank(heading: &str, role: Role) -> Option<Rank> {
    let is_size = matches!(role, Role::Size | Role::ObjectSize);
    if is_size && is_other_size(heading) {
        return None;
    }
    // A URL in the first line of a file must not make that line look like a header.
    if heading.contains('/') && heading.contains('.') {
        return None;
    }
    let segments: Vec<_> = heading.split('.').collect();
    let mut ranks = Vec::new();
    for depth in 0..segments.len() {
        let outer: Vec<_> = segments[..depth]
            .iter()
            .map(|name| normalise(name))
            .collect();
        // A client's own Cache-Control says nothing of the object's lifetime.
        let is_request = |name: &String| role == Role::Ttl && name.starts_with("req");
        if outer
            .iter()
            .any(|name| OTHER_SUBJECTS.contains(&name.as_str()) || is_request(name))
        {
            break;
        }
        let inner = segments[depth..].join(".");
        let (fillers, cores) = role.fillers_and_cores();
        let mut core = words(&inner);
        core.retain(|word| !fillers.split(' ').any(|filler| filler == word));
        let core = core.concat();
        if !ONLY_AT_THE_TOP.contains(&normalise(&inner).as_str()) && !core.is_empty() {
            let position = cores.split(' ').position(|known| known == core);
            let group = role.heading_groups().len();
            ranks.extend(position.map(|position| Rank {
                group,
                has_unit: false,
                position,
                depth,
            }));
        }
        let without_unit = split_unit(&inner, role).map(|(name, _)| (name, true));
        for (name, has_unit) in [(normalise(&inner), false)].into_iter().chain(without_unit) {
            if depth > 0 && ONLY_AT_THE_TOP.contains(&name.as_str()) {
                continue;
            }
            for (group, known) in KNOWN[role as usize].iter().enumerate() {
                let position = known.iter().position(|known| *known == name);
                ranks.extend(position.map(|position| Rank {
                    group,
                    has_unit,
                    position,
                    depth,
                }));
            }
        }
    }
    ranks.into_iter().min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_and_nesting_are_seen_through() {
        for (heading, role, worth) in [
            ("Size (KiB)", Role::Size, Some(1024.0)),
            ("size in MB", Role::Size, Some(1e6)),
            ("timestampMs", Role::Time, Some(1e-3)),
            ("timestamp(ms)", Role::Time, Some(1e-3)),
            ("Time (UTC)", Role::Time, None),
            ("msec", Role::Time, None),
            ("ttl_min", Role::Ttl, Some(60.0)),
            ("httpRequest.responseSize", Role::Size, None),
            ("http.response.body.bytes", Role::Size, Some(1.0)),
            ("request.uri", Role::Content, None),
            ("requestUri_s", Role::Content, None),
            ("properties.httpStatusCode", Role::Status, None),
            ("request_query", Role::Query, None),
            ("domain_name", Role::Host, None),
            ("http_verb", Role::Method, None),
        ] {
            assert!(rank(heading, role).is_some(), "{heading}");
            assert_eq!(unit(heading, role), worth, "{heading}");
        }
        for (heading, role) in [
            ("http.request.body.bytes", Role::Size),
            ("httpRequest.requestSize", Role::Size),
            ("upstream.status", Role::Status),
            ("request.id", Role::Content),
            ("upstream_status", Role::Status),
            ("hostname", Role::Host),
            ("request.headers.Cache-Control", Role::Ttl),
        ] {
            assert_eq!(rank(heading, role), None, "{heading}");
        }
    }
}
