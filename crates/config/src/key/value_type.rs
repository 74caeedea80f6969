//! The types of value that a key may take. Each reads a value, and describes itself to the schema.

use super::table::KeyTable;
use crate::document::Field;
use hopcache_diagnostics::Result;

/// The form of a value, for the JSON Schema and the reference.
#[derive(Clone, Copy)]
pub enum Shape {
    /// `true` or `false`.
    Flag,
    /// A whole number from the first bound to the second.
    Whole(u64, u64),
    /// A number from the first bound to the second.
    Number(f64, f64),
    /// Any text.
    Text,
    /// The path of a file, relative to the study's folder.
    Path,
    /// A number, or text with a unit. The words say what it measures, and a bare number's unit.
    Quantity(&'static str),
    /// A node's name, which may be a number.
    NodeName,
    /// One of some words.
    OneOf(&'static dyn Words),
    /// A value of any of these shapes.
    AnyOf(&'static [Shape]),
    /// One value of this shape, or a list of them.
    OneOrList(&'static Shape),
    /// A table whose keys the user chooses, with values of this shape.
    Map(&'static Shape),
    /// A table with declared keys.
    Table(&'static KeyTable),
    /// A scheme's name, or a table of its name and its parameters.
    Scheme,
    /// A policy's name, or a table of its name and its parameters.
    Policy,
    /// The same for an admission rule.
    Admission,
    /// The same for a forwarding strategy.
    Strategy,
    /// Dotted keys, each with a list of values.
    Sweep,
}

/// The words that a key accepts.
pub trait Words: Sync {
    /// All of them, in the order in which they are listed to users.
    fn words(&self) -> Vec<&'static str>;
}

impl<const N: usize> Words for [&'static str; N] {
    fn words(&self) -> Vec<&'static str> {
        self.to_vec()
    }
}

/// Reads the values of a key as a `T`.
pub(crate) trait ValueType<T>: Sync {
    fn shape(&'static self) -> Shape;
    fn read(&self, field: &Field) -> Result<T>;
}

/// The type of a key that cannot be read from its value alone, because its meaning or its limits
/// depend on the network, the workload or other keys. It is declared with a bare [`Shape`], and its
/// reader takes its [`Field`].
pub(crate) struct Contextual;

impl ValueType<Contextual> for Shape {
    fn shape(&'static self) -> Shape {
        *self
    }

    fn read(&self, _: &Field) -> Result<Contextual> {
        Ok(Contextual)
    }
}

/// A whole number from the first bound to the second.
pub(crate) struct Whole(pub u64, pub u64);

impl ValueType<u64> for Whole {
    fn shape(&'static self) -> Shape {
        Shape::Whole(self.0, self.1)
    }

    fn read(&self, field: &Field) -> Result<u64> {
        field.whole(self.0..=self.1)
    }
}

/// A number from the first bound to the second.
pub(crate) struct Number(pub f64, pub f64);

impl ValueType<f64> for Number {
    fn shape(&'static self) -> Shape {
        Shape::Number(self.0, self.1)
    }

    fn read(&self, field: &Field) -> Result<f64> {
        field.number(self.0..=self.1)
    }
}

/// One of some words, which is read as the word itself.
pub(crate) struct Word<const N: usize>(pub [&'static str; N]);

impl<const N: usize> ValueType<&'static str> for Word<N> {
    fn shape(&'static self) -> Shape {
        Shape::OneOf(&self.0)
    }

    fn read(&self, field: &Field) -> Result<&'static str> {
        field.word(&self.0)
    }
}

/// What an error calls a word, and some words with the value that each stands for.
pub(crate) struct Choice<T: 'static>(pub &'static str, pub &'static [(&'static str, T)]);

impl<T: Sync> Words for Choice<T> {
    fn words(&self) -> Vec<&'static str> {
        self.1.iter().map(|&(word, _)| word).collect()
    }
}

impl<T: Clone + Sync> ValueType<T> for Choice<T> {
    fn shape(&'static self) -> Shape {
        Shape::OneOf(self)
    }

    fn read(&self, field: &Field) -> Result<T> {
        let Self(noun, options) = self;
        field.pick(noun, options)
    }
}

/// A value of some shape, and the function that reads it.
pub(crate) struct Parsed<T>(pub Shape, pub fn(&Field) -> Result<T>);

impl<T> ValueType<T> for Parsed<T> {
    fn shape(&'static self) -> Shape {
        self.0
    }

    fn read(&self, field: &Field) -> Result<T> {
        self.1(field)
    }
}

/// A count from 1 up, whose upper limit depends on other things.
pub(crate) const COUNT: Shape = Shape::Whole(1, u64::MAX);
pub(crate) const TIME: Shape = Shape::Quantity("time (s)");
pub(crate) const TIME_MS: Shape = Shape::Quantity("time (ms)");
pub(crate) const SIZE_BYTES: Shape = Shape::Quantity("size (bytes)");

pub(crate) const FLAG: Parsed<bool> = Parsed(Shape::Flag, |field| field.flag());
pub(crate) const TEXT: Parsed<String> = Parsed(Shape::Text, |field| Ok(field.text()?.into()));
/// A share or a probability.
pub(crate) const SHARE: Number = Number(0.0, 1.0);
/// A seed fits in one of TOML's integers.
pub(crate) const SEED: Whole = Whole(0, i64::MAX as u64);
/// Seconds, from 0 up.
pub(crate) const SECONDS: Parsed<f64> = Parsed(TIME, |field| field.seconds());
/// Seconds, above 0.
pub(crate) const PERIOD: Parsed<f64> = Parsed(TIME, |field| field.period());
pub(crate) const DELAY_MS: Parsed<f64> = Parsed(TIME_MS, |field| field.delay_ms());
pub(crate) const BYTES: Parsed<u64> = Parsed(SIZE_BYTES, |field| field.bytes());
/// Bits a second.
pub(crate) const BANDWIDTH: Parsed<f64> = Parsed(Shape::Quantity("bandwidth (Mbit/s)"), |field| {
    field.bandwidth()
});
