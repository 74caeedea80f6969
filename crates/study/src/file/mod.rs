//! A study's text as a tree in which every key and value remembers where it was written.

mod edit;
mod field;
mod inputs;
mod resolved;
mod section;

pub(crate) use edit::{Sweep, apply_set};
pub(crate) use field::Field;
use hopcache_diagnostics::{Error, Place, Result, quote};
use hopcache_formats::units;
pub(crate) use inputs::Inputs;
pub(crate) use resolved::{Resolved, params_table, rename_paths};
pub(crate) use section::Section;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

/// A kind of file, for the sake of its errors.
#[derive(Debug)]
pub(crate) struct Document {
    pub noun: &'static str,
    /// Its tables with their keys. The top has an empty name.
    pub homes: fn() -> Vec<(&'static str, Vec<&'static str>)>,
}

#[derive(Debug)]
struct Source {
    document: &'static Document,
    place: Place,
    /// The text, if it has lines worth pointing at.
    text: Option<String>,
}

/// Where a key or value was written.
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    source: Arc<Source>,
    span: Option<Range<usize>>,
    /// The digits of a number like 10.000, which some would read as ten thousand.
    grouped: Option<Arc<str>>,
}

impl Origin {
    fn new(place: Place, text: Option<String>) -> Self {
        let source = Arc::new(Source {
            document: &crate::keys::DOCUMENT,
            place,
            text,
        });
        Self {
            source,
            span: None,
            grouped: None,
        }
    }

    fn at(&self, span: Range<usize>) -> Self {
        let (source, span) = (self.source.clone(), Some(span));
        Self {
            source,
            span,
            grouped: None,
        }
    }

    pub fn place(&self) -> Place {
        match (&self.source.text, &self.span) {
            (Some(text), Some(span)) => self.source.place.span(text, span.clone()),
            _ => self.source.place.clone(),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Value {
    Text(String),
    Whole(i64),
    Number(f64),
    Flag(bool),
    List(Vec<Node>),
    Table(Vec<Entry>),
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub value: Value,
    pub origin: Origin,
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub key: String,
    pub origin: Origin,
    pub node: Node,
}

impl Node {
    /// Reads a study, or a part of one.
    pub fn parse(text: &str, place: Place) -> Result<Self> {
        Self::parse_as(&crate::keys::DOCUMENT, text, place)
    }

    pub fn parse_as(document: &'static Document, text: &str, place: Place) -> Result<Self> {
        let origin = Origin {
            source: Arc::new(Source {
                document,
                place,
                text: Some(text.into()),
            }),
            span: None,
            grouped: None,
        };
        let table = DeTable::parse(text).map_err(|fault| syntax_error(&fault, text, &origin))?;
        let value = convert_table(table.get_ref(), &origin)?;
        Ok(Self { value, origin })
    }

    fn convert(value: &Spanned<DeValue>, source: &Origin) -> Result<Self> {
        let mut origin = source.at(value.span());
        if let DeValue::Float(number) = value.get_ref() {
            origin.grouped =
                units::might_be_grouped(number.as_str(), '.').then(|| number.as_str().into());
        }
        let too_large = || origin.place().error("this number is too large");
        let value = match value.get_ref() {
            DeValue::String(text) => Value::Text(text.to_string()),
            DeValue::Integer(whole) => Value::Whole(
                i64::from_str_radix(whole.as_str(), whole.radix()).map_err(|_| too_large())?,
            ),
            DeValue::Float(number) => {
                Value::Number(number.as_str().parse().map_err(|_| too_large())?)
            }
            DeValue::Boolean(flag) => Value::Flag(*flag),
            DeValue::Datetime(date) => Value::Text(date.to_string()),
            DeValue::Array(items) => Value::List(
                items
                    .iter()
                    .map(|item| Self::convert(item, source))
                    .collect::<Result<_>>()?,
            ),
            DeValue::Table(table) => convert_table(table, source)?,
        };
        Ok(Self { value, origin })
    }
}

fn convert_table(table: &DeTable, source: &Origin) -> Result<Value> {
    let entry = |(key, value): (&Spanned<toml::de::DeString>, _)| {
        Ok(Entry {
            key: key.get_ref().to_string(),
            origin: source.at(key.span()),
            node: Node::convert(value, source)?,
        })
    };
    table
        .iter()
        .map(entry)
        .collect::<Result<_>>()
        .map(Value::Table)
}

fn syntax_error(fault: &toml::de::Error, text: &str, origin: &Origin) -> Error {
    let span = fault.span().unwrap_or(0..0);
    let start = text.floor_char_boundary(span.start);
    let line = text[text[..start].rfind('\n').map_or(0, |end| end + 1)..]
        .lines()
        .next();
    let value = line
        .and_then(|line| line.split_once('='))
        .map(|(_, value)| value);
    let value = value
        .and_then(|value| value.split('#').next())
        .unwrap_or_default()
        .trim();
    let help = if value.contains(['“', '”', '‘', '’']) {
        "use straight quotes".into()
    } else if line.is_some_and(|line| line.contains(|c: char| c.is_whitespace() && !c.is_ascii())) {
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
        format!(
            "{} is TOML: `key = value` lines under headings such as [cache]",
            origin.source.document.noun
        )
    };
    origin.at(span).place().error(fault.message()).help(help)
}

/// Text stands bare at the top, and in quotes inside a list or a table.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let inner = |node: &Node| match &node.value {
            Self::Text(text) => format!("{text:?}"),
            other => other.to_string(),
        };
        match self {
            Self::Text(text) => f.write_str(text),
            Self::Whole(whole) => whole.fmt(f),
            Self::Number(number) => write!(f, "{number:?}"),
            Self::Flag(flag) => flag.fmt(f),
            Self::List(items) => write!(
                f,
                "[{}]",
                items.iter().map(inner).collect::<Vec<_>>().join(", ")
            ),
            Self::Table(entries) => {
                let pairs: Vec<_> = entries
                    .iter()
                    .map(|e| format!("{} = {}", e.key, inner(&e.node)))
                    .collect();
                write!(f, "{{ {} }}", pairs.join(", "))
            }
        }
    }
}
