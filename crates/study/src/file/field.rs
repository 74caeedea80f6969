//! One value of a study, read as the type that its key wants.

use super::{Inputs, Node, Section, Value};
use hopcache_core::Capacity;
use hopcache_diagnostics::{Error, Place, Result, quote};
use hopcache_formats::{limits, units};
use std::ops::RangeInclusive;
use std::path::PathBuf;

#[derive(Clone)]
pub(crate) struct Field<'a> {
    name: String,
    node: &'a Node,
}

impl<'a> Field<'a> {
    pub fn new(name: String, node: &'a Node) -> Self {
        Self { name, node }
    }

    pub fn value(&self) -> &'a Value {
        &self.node.value
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        self.blame(Error::new(message))
    }

    pub fn place(&self) -> Place {
        self.node.origin.place()
    }

    /// Puts an error at this value.
    pub fn blame(&self, error: Error) -> Error {
        error.about(&self.name).at(&self.place())
    }

    pub fn expected(&self, what: impl std::fmt::Display) -> Error {
        let shown = quote(&self.value().to_string());
        match self.value() {
            Value::Text(text) if text.parse::<f64>().is_ok() || text.parse::<bool>().is_ok() => {
                self.error(format!("expected {what}, not the text {shown}"))
                    .help("remove the quotes")
            }
            Value::List(_)
                if !(self.node.origin.source.document.homes)()[0]
                    .1
                    .contains(&"sweep") =>
            {
                self.error(format!("expected {what}, not a list"))
                    .help("give one value")
            }
            Value::List(_) => self
                .error(format!("expected {what}, not a list"))
                .help(format!(
                    "to try several values, put them under [sweep], as \"{}\" = [...]",
                    self.name
                )),
            _ => self.error(format!("expected {what}, not {shown}")),
        }
    }

    pub fn text(&self) -> Result<&'a str> {
        match self.value() {
            Value::Text(text) => Ok(text),
            _ => Err(self.expected("text in quotes")),
        }
    }

    pub fn flag(&self) -> Result<bool> {
        match self.value() {
            Value::Flag(flag) => Ok(*flag),
            _ => Err(self.expected("true or false")),
        }
    }

    fn as_number(&self) -> Option<f64> {
        match *self.value() {
            Value::Whole(whole) => Some(whole as f64),
            Value::Number(number) => Some(number),
            _ => None,
        }
    }

    /// A decimal like 10.000 is read as ten, but it is seldom written so unless ten thousand is meant.
    fn warn_if_thousands(&self) {
        let digits = match self.value() {
            Value::Text(text) => text
                .trim()
                .split(|c: char| !c.is_ascii_digit() && c != '.')
                .next(),
            _ => self.node.origin.grouped.as_deref(),
        };
        if let Some(digits) = digits.filter(|digits| units::might_be_grouped(digits, '.'))
            && let Some(whole) = digits.strip_suffix(".000")
        {
            log::warn!(
                "{}: {digits} is read as {whole}; for thousands, write {whole}000",
                self.place()
            );
        }
    }

    pub fn number(&self, range: RangeInclusive<f64>) -> Result<f64> {
        let number = self.as_number().filter(|number| range.contains(number));
        if number.is_some_and(|number| range.contains(&(1000.0 * number))) {
            self.warn_if_thousands();
        }
        number.ok_or_else(|| {
            self.expected(format_args!(
                "a number from {} to {}",
                range.start(),
                range.end()
            ))
        })
    }

    /// A number from 0 to 1.
    pub fn share(&self) -> Result<f64> {
        self.number(0.0..=1.0)
    }

    /// A whole number, which may be written as 1e6.
    pub fn whole(&self, range: RangeInclusive<u64>) -> Result<u64> {
        if let Some(digits) = &self.node.origin.grouped {
            units::whole(digits).map_err(|error| self.blame(error))?;
        }
        let whole = match *self.value() {
            Value::Whole(whole) => u64::try_from(whole).ok(),
            _ => self
                .as_number()
                .and_then(|number| units::to_whole(number).ok()),
        };
        whole.filter(|whole| range.contains(whole)).ok_or_else(|| {
            self.expected(format_args!(
                "a whole number from {} to {}",
                range.start(),
                range.end()
            ))
        })
    }

    /// What one of some words stands for. `noun` says what kind of word it is.
    pub fn pick<T: Clone>(&self, noun: &str, options: &[(&str, T)]) -> Result<T> {
        hopcache_diagnostics::pick(noun, self.text()?.trim(), options)
            .map_err(|error| self.blame(error))
    }

    pub fn choice(&self, words: &[&'static str]) -> Result<&'static str> {
        self.pick(
            "choice",
            &words.iter().map(|&word| (word, word)).collect::<Vec<_>>(),
        )
    }

    /// A number of seconds, or text with a unit.
    pub fn seconds(&self) -> Result<f64> {
        self.warn_if_thousands();
        match self.value() {
            Value::Text(text) => units::seconds(text).map_err(|error| self.blame(error)),
            _ => self.number(0.0..=limits::SECONDS),
        }
    }

    /// As [`seconds`](Self::seconds), and at least a microsecond.
    pub fn period(&self) -> Result<f64> {
        Some(self.seconds()?)
            .filter(|&seconds| seconds >= 1e-6)
            .ok_or_else(|| self.expected("a time above zero"))
    }

    /// A number of milliseconds, or text with a unit.
    pub fn delay_ms(&self) -> Result<f64> {
        self.warn_if_thousands();
        let delay = match self.value() {
            Value::Text(text) => units::milliseconds(text).map_err(|error| self.blame(error))?,
            _ => self.number(0.0..=limits::LINK_VALUE)?,
        };
        Some(delay)
            .filter(|&delay| delay <= limits::LINK_VALUE)
            .ok_or_else(|| self.expected("at most 1e9 ms"))
    }

    /// Bits a second, from a number of megabits a second, text with a unit, or "unlimited".
    pub fn bandwidth(&self) -> Result<f64> {
        self.warn_if_thousands();
        match self.value() {
            Value::Text(word) if word.eq_ignore_ascii_case("unlimited") => Ok(f64::INFINITY),
            Value::Text(text) => units::bandwidth(text).map_err(|error| self.blame(error)),
            _ => Ok(1e6 * self.number(1e-6..=1e12)?),
        }
    }

    /// A number of items, or text with a unit of bytes.
    pub fn capacity(&self) -> Result<Capacity> {
        match self.value() {
            Value::Text(text) if text.parse::<f64>().is_err() => {
                self.warn_if_thousands();
                units::bytes(text)
                    .map(Capacity::Bytes)
                    .map_err(|error| self.blame(error))
            }
            _ => self.whole(0..=1 << 40).map(Capacity::Items),
        }
    }

    /// A content's size: a number of bytes, or text with a unit.
    pub fn bytes(&self) -> Result<u64> {
        let bytes = Some(self.capacity()?.amount());
        bytes
            .filter(|bytes| (1..=limits::CONTENT_BYTES).contains(bytes))
            .ok_or_else(|| self.expected("1 B to 1 PiB"))
    }

    /// A path, relative to the study's folder.
    pub fn path(&self, inputs: &Inputs) -> Result<PathBuf> {
        inputs.find(self.text()?).map_err(|error| self.blame(error))
    }

    pub fn section(&self) -> Result<Section<'a>> {
        match self.value() {
            Value::Table(entries) => Ok(Section {
                name: self.name.clone(),
                origin: &self.node.origin,
                entries,
            }),
            Value::List(_) => Err(self
                .error("expected one table")
                .help(format!("head it [{}]", self.name))),
            _ => Err(self.expected("a table")),
        }
    }

    /// The items of a list, or else this value alone.
    pub fn items(&self) -> Vec<Self> {
        match self.value() {
            Value::List(items) => items
                .iter()
                .map(|node| Self::new(self.name.clone(), node))
                .collect(),
            _ => vec![self.clone()],
        }
    }
}
