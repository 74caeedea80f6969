//! One value of a file, read as the type that its key expects.

use super::tree::{Located, Value};
use hopcache_core::Capacity;
use hopcache_diagnostics::{Error, Place, Result, pick, quote};
use hopcache_formats::{limits, units};
use std::ops::RangeInclusive;

/// The shortest period, in seconds.
const MIN_PERIOD: f64 = 1e-6;
/// The most items that a cache size may be.
const MAX_ITEMS: u64 = 1 << 40;

/// A value, with the dotted key that error messages call it by.
#[derive(Clone)]
pub(crate) struct Field<'a> {
    pub(super) name: String,
    pub(super) item: &'a Located,
}

impl<'a> Field<'a> {
    pub fn new(name: impl Into<String>, item: &'a Located) -> Self {
        Self {
            name: name.into(),
            item,
        }
    }

    pub fn value(&self) -> &'a Value {
        &self.item.value
    }

    pub fn place(&self) -> Place {
        self.item.location.place()
    }

    /// An error at this value.
    pub fn error(&self, message: impl Into<String>) -> Error {
        self.locate(Error::new(message))
    }

    /// Adds this value's key and position to an error.
    pub fn locate(&self, error: Error) -> Error {
        error.about(&self.name).at(&self.place())
    }

    /// The error for a value that is not `what` its key expects.
    pub fn expected(&self, what: impl std::fmt::Display) -> Error {
        let shown = quote(&self.value().to_string());
        match self.value() {
            Value::Text(text) if text.parse::<f64>().is_ok() || text.parse::<bool>().is_ok() => {
                self.error(format!("expected {what}, not the text {shown}"))
                    .help("remove the quotes")
            }
            Value::List(_) => {
                let help = if self.item.location.file_kind().has_sweep {
                    let key = &self.name;
                    format!("to try several values, put them under [sweep], as \"{key}\" = [...]")
                } else {
                    "give one value".into()
                };
                self.error(format!("expected {what}, not a list"))
                    .help(help)
            }
            _ => self.error(format!("expected {what}, not {shown}")),
        }
    }

    /// The items of a list, or else this value alone.
    pub fn items(&self) -> Vec<Self> {
        match self.value() {
            Value::List(items) => items
                .iter()
                .map(|item| Self::new(&self.name, item))
                .collect(),
            _ => vec![self.clone()],
        }
    }

    pub fn text(&self) -> Result<&'a str> {
        match self.value() {
            Value::Text(text) => Ok(text),
            _ => Err(self.expected("text in quotes")),
        }
    }

    /// Whether this is text that starts with a letter, and so is no number with a unit.
    pub fn is_keyword(&self) -> bool {
        matches!(self.value(), Value::Text(text) if text.starts_with(char::is_alphabetic))
    }

    pub fn flag(&self) -> Result<bool> {
        match self.value() {
            Value::Flag(flag) => Ok(*flag),
            _ => Err(self.expected("true or false")),
        }
    }

    /// What one of some words stands for. `noun` is what an error calls such a word.
    pub fn pick<T: Clone>(&self, noun: &str, options: &[(&str, T)]) -> Result<T> {
        pick(noun, self.text()?.trim(), options).map_err(|error| self.locate(error))
    }

    /// One of some words.
    pub fn word(&self, words: &[&'static str]) -> Result<&'static str> {
        let options: Vec<_> = words.iter().map(|&word| (word, word)).collect();
        self.pick("choice", &options)
    }

    fn as_number(&self) -> Option<f64> {
        match *self.value() {
            Value::Whole(whole) => Some(whole as f64),
            Value::Number(number) => Some(number),
            _ => None,
        }
    }

    /// Warns of a decimal such as 10.000. It is read as ten, but people seldom write it unless they
    /// mean ten thousand.
    fn warn_if_thousands(&self) {
        let digits = match self.value() {
            Value::Text(text) => text
                .trim()
                .split(|c: char| !c.is_ascii_digit() && c != '.')
                .next(),
            _ => self.item.location.ambiguous_digits.as_deref(),
        };
        if let Some(digits) = digits
            && units::might_be_grouped(digits, '.')
            && let Some(whole) = digits.strip_suffix(".000")
        {
            log::warn!(
                "{}: {digits} is read as {whole}; for thousands, write {whole}000",
                self.place()
            );
        }
    }

    pub fn number(&self, range: RangeInclusive<f64>) -> Result<f64> {
        let Some(number) = self.as_number().filter(|number| range.contains(number)) else {
            let (min, max) = range.into_inner();
            return Err(self.expected(format_args!("a number from {min} to {max}")));
        };
        if range.contains(&(1000.0 * number)) {
            self.warn_if_thousands();
        }
        Ok(number)
    }

    /// A whole number, which may be written as 1e6.
    pub fn whole(&self, range: RangeInclusive<u64>) -> Result<u64> {
        if let Some(digits) = &self.item.location.ambiguous_digits {
            units::whole(digits).map_err(|error| self.locate(error))?;
        }
        let whole = match *self.value() {
            Value::Whole(whole) => u64::try_from(whole).ok(),
            Value::Number(number) => units::to_whole(number).ok(),
            _ => None,
        };
        whole.filter(|whole| range.contains(whole)).ok_or_else(|| {
            let (min, max) = range.into_inner();
            self.expected(format_args!("a whole number from {min} to {max}"))
        })
    }

    /// A time in seconds, from a number of seconds or from text with a unit.
    pub fn seconds(&self) -> Result<f64> {
        self.warn_if_thousands();
        match self.value() {
            Value::Text(text) => units::seconds(text).map_err(|error| self.locate(error)),
            _ => self.number(0.0..=limits::SECONDS),
        }
    }

    /// As [`seconds`](Self::seconds), and at least a microsecond.
    pub fn period(&self) -> Result<f64> {
        let seconds = self.seconds()?;
        if seconds < MIN_PERIOD {
            return Err(self.expected("a time above zero"));
        }
        Ok(seconds)
    }

    /// A time in milliseconds, from a number of milliseconds or from text with a unit.
    pub fn delay_ms(&self) -> Result<f64> {
        self.warn_if_thousands();
        let delay = match self.value() {
            Value::Text(text) => units::milliseconds(text).map_err(|error| self.locate(error))?,
            _ => self.number(0.0..=limits::LINK_VALUE)?,
        };
        if delay > limits::LINK_VALUE {
            return Err(self.expected("at most 1e9 ms"));
        }
        Ok(delay)
    }

    /// Bits a second, from a number of megabits a second, text with a unit, or "unlimited".
    pub fn bandwidth(&self) -> Result<f64> {
        self.warn_if_thousands();
        match self.value() {
            word if word.is_word("unlimited") => Ok(f64::INFINITY),
            Value::Text(text) => units::bandwidth(text).map_err(|error| self.locate(error)),
            _ => Ok(1e6 * self.number(1e-6..=1e12)?),
        }
    }

    /// A cache size: a number of items, or text with a unit of bytes.
    pub fn capacity(&self) -> Result<Capacity> {
        match self.value() {
            Value::Text(text) if text.parse::<f64>().is_err() => {
                self.warn_if_thousands();
                let bytes = units::bytes(text).map_err(|error| self.locate(error))?;
                Ok(Capacity::Bytes(bytes))
            }
            _ => self.whole(0..=MAX_ITEMS).map(Capacity::Items),
        }
    }

    /// The size of a content: a number of bytes, or text with a unit.
    pub fn bytes(&self) -> Result<u64> {
        let bytes = self.capacity()?.amount();
        if !(1..=limits::CONTENT_BYTES).contains(&bytes) {
            return Err(self.expected("1 B to 1 PiB"));
        }
        Ok(bytes)
    }

    /// The number in a text that ends with `unit`, as in "50%". `None` if it does not end so.
    pub fn number_before(&self, unit: &str) -> Result<Option<f64>> {
        let text = self.text().unwrap_or_default().trim();
        let Some(digits) = text.strip_suffix(unit) else {
            return Ok(None);
        };
        let number = units::number(digits.trim()).map_err(|error| self.locate(error))?;
        Ok(Some(number))
    }

    /// A node's name, which may be written as a number.
    pub fn node_name(&self) -> Result<String> {
        match self.value() {
            Value::Whole(number) => Ok(number.to_string()),
            _ => self.text().map(String::from),
        }
    }
}
