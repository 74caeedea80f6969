//! The tree of values, and how it is parsed.

use hopcache_diagnostics::{Error, Place, Result, quote};
use hopcache_formats::units;
use serde_json::Value as Json;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

/// What error messages need to know about a kind of file.
#[derive(Debug)]
pub(crate) struct FileKind {
    /// What messages call such a file, as in "a study".
    pub noun: &'static str,
    /// Whether such a file may have a `[sweep]` table.
    pub has_sweep: bool,
    /// Finds the table that a misplaced key belongs in. The top of the file has an empty name.
    pub table_with_key: fn(&str) -> Option<&'static str>,
}

/// A file or a command-line argument that values come from.
#[derive(Debug)]
struct Source {
    kind: &'static FileKind,
    place: Place,
    /// The text of a file. An argument has no lines to point at.
    text: Option<String>,
}

/// Where a key or a value was written.
#[derive(Clone, Debug)]
pub(crate) struct Location {
    source: Arc<Source>,
    /// The bytes of the source's text.
    span: Option<Range<usize>>,
    /// The digits of a number such as 10.000, which some people write for ten thousand.
    pub(super) ambiguous_digits: Option<Arc<str>>,
}

impl Location {
    pub(super) fn new(kind: &'static FileKind, place: Place, text: Option<String>) -> Self {
        Self {
            source: Arc::new(Source { kind, place, text }),
            span: None,
            ambiguous_digits: None,
        }
    }

    /// Some bytes of the same source.
    fn at(&self, span: Range<usize>) -> Self {
        Self {
            source: self.source.clone(),
            span: Some(span),
            ambiguous_digits: None,
        }
    }

    pub(super) fn file_kind(&self) -> &'static FileKind {
        self.source.kind
    }

    pub fn place(&self) -> Place {
        match (&self.source.text, &self.span) {
            (Some(text), Some(span)) => self.source.place.span(text, span.clone()),
            _ => self.source.place.clone(),
        }
    }

    pub(super) fn error(&self, message: impl Into<String>) -> Error {
        self.place().error(message)
    }
}

/// A TOML value. A date is kept as text.
#[derive(Clone, Debug)]
pub(crate) enum Value {
    Text(String),
    Whole(i64),
    Number(f64),
    Flag(bool),
    List(Vec<Located>),
    Table(Vec<KeyValue>),
}

/// A value, and where it was written.
#[derive(Clone, Debug)]
pub(crate) struct Located {
    pub value: Value,
    pub location: Location,
}

/// One line of a table.
#[derive(Clone, Debug)]
pub(crate) struct KeyValue {
    pub key: String,
    pub key_location: Location,
    pub item: Located,
}

impl KeyValue {
    /// Keys match in any case.
    pub fn has_key(&self, key: &str) -> bool {
        self.key.eq_ignore_ascii_case(key)
    }
}

impl Located {
    /// Parses a whole file.
    pub fn parse(kind: &'static FileKind, text: &str, place: Place) -> Result<Self> {
        let location = Location::new(kind, place, Some(text.into()));
        let table = DeTable::parse(text).map_err(|error| syntax_error(&error, text, &location))?;
        let value = convert_table(table.get_ref(), &location)?;
        Ok(Self { value, location })
    }

    /// Parses one value, as `--set` gives it. What is not valid TOML is taken as text, so that a
    /// word needs no quotes.
    pub(super) fn parse_value(text: &str, location: &Location) -> Result<Self> {
        match DeValue::parse(text) {
            Ok(value) => convert(&value, location),
            Err(_) => Ok(Self {
                value: Value::Text(text.into()),
                location: location.clone(),
            }),
        }
    }

    /// Parses the declared default of a key.
    pub fn parse_default(key: &str, text: &str) -> Self {
        const DEFAULTS: FileKind = FileKind {
            noun: "a default",
            has_sweep: false,
            table_with_key: |_| None,
        };
        let place = Place::named(format!("the default of {}", quote(key)));
        Self::parse_value(text, &Location::new(&DEFAULTS, place, None))
            .expect("no default is a number too large for TOML")
    }
}

fn convert(value: &Spanned<DeValue>, source: &Location) -> Result<Located> {
    let mut location = source.at(value.span());
    if let DeValue::Float(number) = value.get_ref()
        && units::might_be_grouped(number.as_str(), '.')
    {
        location.ambiguous_digits = Some(number.as_str().into());
    }

    let too_large = || location.error("this number is too large");
    let value = match value.get_ref() {
        DeValue::String(text) => Value::Text(text.to_string()),
        DeValue::Integer(whole) => {
            let whole = i64::from_str_radix(whole.as_str(), whole.radix());
            Value::Whole(whole.map_err(|_| too_large())?)
        }
        DeValue::Float(number) => Value::Number(number.as_str().parse().map_err(|_| too_large())?),
        DeValue::Boolean(flag) => Value::Flag(*flag),
        DeValue::Datetime(date) => Value::Text(date.to_string()),
        DeValue::Array(items) => {
            let items = items.iter().map(|item| convert(item, source));
            Value::List(items.collect::<Result<_>>()?)
        }
        DeValue::Table(table) => convert_table(table, source)?,
    };
    Ok(Located { value, location })
}

fn convert_table(table: &DeTable, source: &Location) -> Result<Value> {
    let mut entries = Vec::new();
    for (key, value) in table {
        entries.push(KeyValue {
            key: key.get_ref().to_string(),
            key_location: source.at(key.span()),
            item: convert(value, source)?,
        });
    }
    Ok(Value::Table(entries))
}

/// The parser's error, with a hint for the mistakes that people make most often.
fn syntax_error(error: &toml::de::Error, text: &str, file: &Location) -> Error {
    let span = error.span().unwrap_or(0..0);
    let start = text.floor_char_boundary(span.start);
    let line_start = text[..start].rfind('\n').map_or(0, |end| end + 1);
    let line = text[line_start..].lines().next().unwrap_or_default();
    let after_equals = line.split_once('=').map_or("", |(_key, rest)| rest);
    let value = after_equals.split('#').next().unwrap_or_default().trim();

    let help = if value.contains(['“', '”', '‘', '’']) {
        "use straight quotes".into()
    } else if line.contains(|c: char| c.is_whitespace() && !c.is_ascii()) {
        "this line has a space that is not a plain one; type it again".into()
    } else if value.contains(',')
        && value
            .chars()
            .all(|c| c.is_ascii_digit() || ",.".contains(c))
    {
        "write decimals with a point, and thousands as 10000 or 10_000".into()
    } else if value.starts_with('"') && value.contains('\\') {
        "write a path with / or in single quotes".into()
    } else if value.starts_with(char::is_alphanumeric) && DeValue::parse(value).is_err() {
        format!("put text in quotes: {}", quote(&format!("\"{value}\"")))
    } else {
        let noun = file.file_kind().noun;
        format!("{noun} is TOML: `key = value` lines under headings such as [cache]")
    };
    file.at(span).error(error.message()).help(help)
}

impl Value {
    /// Whether this is the given word, in any case.
    pub fn is_word(&self, word: &str) -> bool {
        matches!(self, Self::Text(text) if text.eq_ignore_ascii_case(word))
    }

    pub fn to_json(&self) -> Json {
        match self {
            Self::Text(text) => text.as_str().into(),
            Self::Whole(whole) => (*whole).into(),
            Self::Number(number) => (*number).into(),
            Self::Flag(flag) => (*flag).into(),
            Self::List(items) => items.iter().map(|item| item.value.to_json()).collect(),
            Self::Table(entries) => entries
                .iter()
                .map(|entry| (entry.key.clone(), entry.item.value.to_json()))
                .collect(),
        }
    }

    pub fn to_toml(&self) -> toml::Value {
        match self {
            Self::Text(text) => text.as_str().into(),
            Self::Whole(whole) => (*whole).into(),
            Self::Number(number) => (*number).into(),
            Self::Flag(flag) => (*flag).into(),
            Self::List(items) => {
                toml::Value::Array(items.iter().map(|item| item.value.to_toml()).collect())
            }
            Self::Table(entries) => {
                let pairs = entries
                    .iter()
                    .map(|entry| (entry.key.clone(), entry.item.value.to_toml()));
                toml::Value::Table(pairs.collect())
            }
        }
    }
}

/// Text is shown without quotes, unless it is inside a list or a table.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let nested = |item: &Located| match &item.value {
            Self::Text(text) => format!("{text:?}"),
            other => other.to_string(),
        };
        match self {
            Self::Text(text) => f.write_str(text),
            Self::Whole(whole) => whole.fmt(f),
            Self::Number(number) => write!(f, "{number:?}"),
            Self::Flag(flag) => flag.fmt(f),
            Self::List(items) => {
                let items: Vec<_> = items.iter().map(nested).collect();
                write!(f, "[{}]", items.join(", "))
            }
            Self::Table(entries) => {
                let pairs: Vec<_> = entries
                    .iter()
                    .map(|entry| format!("{} = {}", entry.key, nested(&entry.item)))
                    .collect();
                write!(f, "{{ {} }}", pairs.join(", "))
            }
        }
    }
}
