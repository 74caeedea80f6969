//! Logs whose layout the user gives as an nginx `log_format` or an Apache `LogFormat`.
//!
//! A template alternates between fixed text and fields. A field ends where the text after it is
//! found. Some fields, such as `$upstream_addr`, can contain that text, so if the rest of the line
//! does not fit, a later end is tried.

use super::{Next, Rows, apache, next_line, skip_title};
use crate::text::trim;
use crate::{Lines, limits};
use hopcache_diagnostics::{Error, Place, Result, quote};
use std::ops::Range;

/// The most ends of fields that are tried in one line.
const MAX_ATTEMPTS: u32 = 10_000;

/// The formats that servers know by name.
const NAMED_FORMATS: [(&str, &str); 3] = [
    ("common", "%h %l %u %t \"%r\" %>s %b"),
    (
        "combined",
        "%h %l %u %t \"%r\" %>s %b \"%{Referer}i\" \"%{User-Agent}i\"",
    ),
    (
        "vhost_combined",
        "%v:%p %h %l %u %t \"%r\" %>s %O \"%{Referer}i\" \"%{User-Agent}i\"",
    ),
];

/// A part of a format, as the user wrote it.
#[derive(Clone, Debug)]
pub(super) enum Piece {
    Text(String),
    /// A variable, under nginx's name for it.
    Variable(String),
    /// A date or a part of one, in this format of `strftime`.
    Date(String),
}

/// What a field may contain.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Shape {
    /// Digits and a point, or `-`.
    Number,
    /// No white space.
    Word,
    /// A user's name, which may have spaces, but not the `[` that starts a date.
    User,
    /// A time with this many spaces in it.
    Time(usize),
    /// No quote, unless a backslash precedes it, as servers escape them. A line that is torn and
    /// runs on into the next one therefore does not fit.
    Text,
}

impl Shape {
    fn of(variable: &str) -> Self {
        match variable {
            "status" | "body_bytes_sent" | "bytes_sent" | "request_length" | "request_time"
            | "msec" | "time_s" | "time_ms" | "time_us" | "server_port" | "remote_port"
            | "connection" => Self::Number,
            "remote_addr"
            | "host"
            | "server_name"
            | "server_addr"
            | "scheme"
            | "time_iso8601"
            | "upstream_cache_status"
            | "remote_logname"
            | "request_method"
            | "server_protocol" => Self::Word,
            "remote_user" => Self::User,
            "time_local" => Self::Time(1),
            _ => Self::Text,
        }
    }

    fn fits(self, text: &str) -> bool {
        match self {
            Self::Number => {
                !text.is_empty()
                    && text
                        .bytes()
                        .all(|byte| byte.is_ascii_digit() || b".-".contains(&byte))
            }
            Self::Word => !text.bytes().any(|byte| matches!(byte, b' ' | b'\t')),
            Self::User => !text.contains('['),
            Self::Time(spaces) => text.split_ascii_whitespace().count() == spaces + 1,
            Self::Text => closing_quote(text).is_none(),
        }
    }
}

/// The position of the first quote that no backslash escapes.
fn closing_quote(text: &str) -> Option<usize> {
    memchr::memchr_iter(b'"', text.as_bytes()).find(|&position| {
        let backslashes = text[..position]
            .bytes()
            .rev()
            .take_while(|&byte| byte == b'\\');
        backslashes.count() % 2 == 0
    })
}

/// As `str::find`, which takes longer to prepare its search than a field takes to search.
#[inline]
fn find(text: &str, wanted: &str) -> Option<usize> {
    let Some(&first) = wanted.as_bytes().first() else {
        return Some(0);
    };
    let mut starts = memchr::memchr_iter(first, text.as_bytes());
    starts.find(|&start| wanted.len() == 1 || text[start..].starts_with(wanted))
}

#[derive(Clone, Debug)]
struct Field {
    name: String,
    shape: Shape,
    date_format: Option<String>,
    /// The fixed text that follows. It is empty only at the end of the line.
    followed_by: String,
}

/// A parsed `log_format`.
#[derive(Clone, Debug)]
pub struct Template {
    /// The fixed text before the first field.
    start: String,
    fields: Vec<Field>,
}

/// Removes the syntax of a configuration file from around a format: the directive and the format's
/// name, the quotes, and the backslashes within them.
fn unwrap_directive(text: &str) -> String {
    let unescape = |text: &str| text.replace("\\\"", "\"").replace("\\t", "\t");
    let text = text.trim_matches(['\n', '\r']);
    if let Some(rest) = text.trim().strip_prefix("LogFormat") {
        let inside = rest.split_once('"').map_or(rest, |(_, inside)| inside);
        return unescape(&inside[..closing_quote(inside).unwrap_or(inside.len())]);
    }
    if text.trim().starts_with("log_format") || text.trim().starts_with('\'') {
        let mut format = String::new();
        let mut rest = text;
        while let Some(start) = rest.find(['\'', '"']) {
            let inside = &rest[start + 1..];
            let end = if rest[start..].starts_with('"') {
                closing_quote(inside)
            } else {
                inside.find('\'')
            };
            let end = end.unwrap_or(inside.len());
            format += &inside[..end];
            rest = inside.get(end + 1..).unwrap_or_default();
        }
        return unescape(&format);
    }
    let named = NAMED_FORMATS.iter().find(|(name, _)| *name == text);
    named.map_or_else(|| unescape(text), |(_, format)| format.to_string())
}

/// Splits an nginx format into text and variables, which are written `$name` or `${name}`.
fn nginx_pieces(format: &str) -> Result<Vec<Piece>> {
    let mut pieces = Vec::new();
    let mut rest = format;
    while let Some((text, after)) = rest.split_once('$') {
        let (name, after) = match after.strip_prefix('{') {
            Some(inside) => inside
                .split_once('}')
                .ok_or_else(|| Error::new("a `{` is never closed"))?,
            None => after.split_at(
                after
                    .find(|c: char| !c.is_ascii_alphanumeric() && c != '_')
                    .unwrap_or(after.len()),
            ),
        };
        if name.is_empty() {
            return Err(Error::new("a `$` is followed by no name"));
        }
        pieces.extend([
            Piece::Text(text.into()),
            Piece::Variable(name.to_lowercase()),
        ]);
        rest = after;
    }
    pieces.push(Piece::Text(rest.into()));
    Ok(pieces)
}

/// The name of two variables with nothing between them, which can only be read as one field. That
/// suits the parts of a URL, as in `$host$request_uri` and `%U%q`.
fn joined_name(first: &str, second: &str) -> Result<String> {
    let is_path = |name| matches!(name, "url" | "uri" | "request_uri" | "document_uri");
    if is_path(first) || is_path(second) {
        return Ok("url".into());
    }
    let is_needed = |name| !matches!(Shape::of(name), Shape::Text) || name == "request";
    if (is_needed(first) || is_needed(second)) && first != "scheme" {
        let (first, second) = (quote(first), quote(second));
        let error = Error::new(format!("nothing separates {first} from {second}"));
        return Err(error.help("put a space between them in the server's format"));
    }
    Ok(format!("{first}_and_{second}_joined"))
}

impl Template {
    /// Parses a format, which may be a whole directive from a server's configuration.
    pub fn parse(text: &str) -> Result<Self> {
        let format = unwrap_directive(text);
        let pieces = if format.contains('$') {
            nginx_pieces(&format)?
        } else {
            apache::pieces(&format)?
        };
        let mut template = Self {
            start: String::new(),
            fields: Vec::new(),
        };
        for piece in pieces {
            template.add(piece)?;
        }
        if !(1..=limits::TRACE_COLUMNS).contains(&template.fields.len()) {
            let error = Error::new(format!(
                "a log's format has 1 to {} variables",
                limits::TRACE_COLUMNS
            ));
            return Err(error.help("write it like '$remote_addr [$time_local] \"$request\" $status' or '%h %t \"%r\" %>s'"));
        }

        let mut before = template.start.clone();
        for field in &mut template.fields {
            if let Some(format) = &field.date_format {
                field.shape =
                    Shape::Time(format.split_ascii_whitespace().count().saturating_sub(1));
            } else if before.ends_with('"') && field.followed_by.starts_with('"') {
                field.shape = Shape::Text;
            }
            before = field.followed_by.clone();
        }
        Ok(template)
    }

    fn add(&mut self, piece: Piece) -> Result<()> {
        let field = |name: String, date_format| Field {
            shape: Shape::of(&name),
            name,
            date_format,
            followed_by: String::new(),
        };
        match (piece, self.fields.last_mut()) {
            (Piece::Text(text), None) => self.start += &text,
            (Piece::Text(text), Some(last)) => last.followed_by += &text,
            (Piece::Variable(name), Some(last)) if last.followed_by.is_empty() => {
                *last = field(joined_name(&last.name, &name)?, None);
            }
            (Piece::Variable(name), _) => self.fields.push(field(name, None)),
            // Apache builds a date with a fraction of a second from several directives.
            (Piece::Date(format), Some(last))
                if last.date_format.is_some() || last.name == "time_s" =>
            {
                let between = std::mem::take(&mut last.followed_by).replace('%', "%%");
                let earlier = last.date_format.take().unwrap_or("%s".into());
                *last = field("time".into(), Some(earlier + &between + &format));
            }
            (Piece::Date(format), _) => self.fields.push(field("time".into(), Some(format))),
        }
        Ok(())
    }

    /// Finds the fields of a line. If the line does not fit, the error is the first field that no
    /// attempt got past.
    fn split(&self, line: &str, spans: &mut Vec<Range<usize>>) -> std::result::Result<(), usize> {
        spans.clear();
        if !line.starts_with(&self.start) {
            return Err(0);
        }
        let mut furthest = 0;
        let mut start = self.start.len();
        // Where to look for the end of the field that starts at `start`.
        let mut from = start;
        for _ in 0..MAX_ATTEMPTS {
            let Some(field) = self.fields.get(spans.len()) else {
                return Ok(());
            };
            furthest = furthest.max(spans.len());
            let is_last = spans.len() + 1 == self.fields.len();
            let end = match line.get(from..) {
                Some(rest) if is_last => {
                    let rest = rest.trim_end().strip_suffix(field.followed_by.trim_end());
                    rest.filter(|_| from == start).map(|rest| from + rest.len())
                }
                Some(rest) => find(rest, &field.followed_by).map(|length| from + length),
                None => None,
            };
            let can_grow = |field: &Field| !matches!(field.shape, Shape::Number | Shape::Word);
            match end {
                Some(end) if field.shape.fits(&line[start..end]) => {
                    spans.push(start..end);
                    start = (end + field.followed_by.len()).min(line.len());
                    from = start;
                }
                Some(end) if matches!(field.shape, Shape::Time(_)) => {
                    from = line.ceil_char_boundary(end + 1).max(end + 1)
                }
                _ => loop {
                    let span = spans.pop().ok_or(furthest)?;
                    if can_grow(&self.fields[spans.len()]) {
                        (start, from) = (
                            span.start,
                            line.ceil_char_boundary(span.end + 1).max(span.end + 1),
                        );
                        break;
                    }
                },
            }
        }
        Err(furthest)
    }
}

pub(super) struct TemplateRows {
    lines: Lines,
    template: Template,
    spans: Vec<Range<usize>>,
}

impl TemplateRows {
    pub fn new(mut lines: Lines, template: Template) -> Result<Self> {
        let mut spans = Vec::new();
        // Only comments are a title here. Any other line that does not fit is a fault of the format.
        skip_title(&mut lines, |line| {
            !line.starts_with('#') || template.split(line, &mut spans).is_ok()
        })?;
        Ok(Self {
            lines,
            template,
            spans,
        })
    }
}

impl Rows for TemplateRows {
    fn headings(&self) -> Vec<String> {
        self.template
            .fields
            .iter()
            .map(|field| field.name.clone())
            .collect()
    }

    fn advance(&mut self) -> Result<Next> {
        let next = next_line(&mut self.lines)?;
        if matches!(next, Next::Row)
            && let Err(field) = self.template.split(self.lines.text(), &mut self.spans)
        {
            let name = quote(&self.template.fields[field].name);
            let error = self.place().error(format!(
                "this line does not fit the log_format, from {name} on"
            ));
            return Ok(Next::Bad(error.help(
                "is the line cut off, and is this the format that the server used?",
            )));
        }
        Ok(next)
    }

    #[inline]
    fn field(&self, column: usize) -> &str {
        trim(&self.lines.text()[self.spans[column].clone()])
    }

    fn number(&self) -> u64 {
        self.lines.number()
    }

    fn place(&self) -> Place {
        self.lines.place()
    }

    fn date_format(&self, column: usize) -> Option<&str> {
        self.template.fields[column].date_format.as_deref()
    }
}
