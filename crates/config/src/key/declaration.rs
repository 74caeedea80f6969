//! A declared key, and how it is read from a table.

use super::value_type::{Shape, ValueType};
use crate::document::{Field, Located, Section};
use hopcache_diagnostics::Result;
use std::sync::OnceLock;

/// Declares some keys as statics, and a list of them all. The module `key` has an example.
macro_rules! keys {
    ($list_visibility:vis $list:ident: $(
        $(#[doc = $help:literal])+
        $visibility:vis $constant:ident: $type:ty =
            $name:literal, $value_type:expr, $presence:ident($text:expr);
    )+) => {
        $(
            $(#[doc = $help])+
            $visibility static $constant: $crate::key::Key<$type, $presence> = $crate::key::Key {
                name: $name,
                help: concat!($($help),+),
                value_type: &$value_type,
                presence: $presence::new($text),
            };
        )+
        $list_visibility static $list: &[&dyn $crate::key::Declared] = &[$(&$constant),+];
    };
}
pub(crate) use keys;

/// A key whose value is read as a `T`. `P` says what happens if the key is left out.
pub(crate) struct Key<T: 'static, P> {
    pub name: &'static str,
    pub help: &'static str,
    pub value_type: &'static dyn ValueType<T>,
    pub presence: P,
}

/// A key that must be given.
pub(crate) struct Required {
    /// A line that would supply the key, for the error message.
    example: &'static str,
}

/// A key that may be left out. Reading it gives an `Option`.
pub(crate) struct Optional {
    /// What then holds, in words for the reference. It is empty if nothing needs saying.
    when_absent: &'static str,
}

/// A key with a constant default.
pub(crate) struct Defaulted {
    /// The default as a user would write it after `--set KEY=`. It is read like the user's value,
    /// so the reference cannot show one default while the program uses another.
    text: &'static str,
    parsed: OnceLock<Located>,
}

impl Required {
    pub const fn new(example: &'static str) -> Self {
        Self { example }
    }
}

impl Optional {
    pub const fn new(when_absent: &'static str) -> Self {
        Self { when_absent }
    }
}

impl Defaulted {
    pub const fn new(text: &'static str) -> Self {
        Self {
            text,
            parsed: OnceLock::new(),
        }
    }
}

impl<T, P> Key<T, P> {
    /// The key's value, if the table itself has one.
    pub fn given<'a>(&self, table: &Section<'a>) -> Option<Field<'a>> {
        table.get(self.name)
    }

    /// The items of the key's list, or its one value. There are none if the table lacks the key.
    pub fn items<'a>(&self, table: &Section<'a>) -> Vec<Field<'a>> {
        self.given(table).map_or(Vec::new(), |field| field.items())
    }
}

impl<T> Key<T, Required> {
    pub fn field<'a>(&self, table: &Section<'a>) -> Result<Field<'a>> {
        table.require(self.name, self.presence.example)
    }

    pub fn read(&self, table: &Section) -> Result<T> {
        self.value_type.read(&self.field(table)?)
    }
}

impl<T> Key<T, Optional> {
    pub fn read(&self, table: &Section) -> Result<Option<T>> {
        self.read_with(table, |field| self.value_type.read(field))
    }

    /// Reads a value whose meaning or limits depend on other things than the value itself.
    pub fn read_with<'a, U>(
        &self,
        table: &Section<'a>,
        read: impl FnOnce(&Field<'a>) -> Result<U>,
    ) -> Result<Option<U>> {
        self.given(table).as_ref().map(read).transpose()
    }
}

impl<T> Key<T, Defaulted> {
    pub fn default_value(&self) -> &Located {
        let Defaulted { text, parsed } = &self.presence;
        parsed.get_or_init(|| Located::parse_default(self.name, text))
    }

    /// The table's value, or else the default.
    pub fn field<'a>(&'a self, table: &Section<'a>) -> Field<'a> {
        self.given(table)
            .unwrap_or_else(|| table.field(self.name, self.default_value()))
    }

    pub fn read(&self, table: &Section) -> Result<T> {
        self.value_type.read(&self.field(table))
    }
}

/// What happens if a key is left out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Absent {
    /// The file is refused.
    Error,
    /// The key takes this value, which is written as after `--set KEY=`.
    Default(&'static str),
    /// What these words say holds. They are empty if nothing needs saying.
    Described(&'static str),
}

impl Absent {
    /// What the reference shows as the key's default.
    pub fn in_words(self) -> &'static str {
        match self {
            Self::Error => "required",
            Self::Default(text) | Self::Described(text) => text,
        }
    }
}

/// What the reference and the schema say of a key.
#[derive(Clone, Copy)]
pub struct KeyInfo {
    /// Its name within its table.
    pub name: &'static str,
    /// The values that it takes.
    pub shape: Shape,
    /// What happens if it is left out.
    pub absent: Absent,
    /// What it means, in whole sentences.
    pub help: &'static str,
}

/// [`Required`], [`Optional`] or [`Defaulted`].
trait Presence: Sync {
    fn absent(&self) -> Absent;
}

impl Presence for Required {
    fn absent(&self) -> Absent {
        Absent::Error
    }
}

impl Presence for Optional {
    fn absent(&self) -> Absent {
        Absent::Described(self.when_absent)
    }
}

impl Presence for Defaulted {
    fn absent(&self) -> Absent {
        Absent::Default(self.text)
    }
}

/// A key of any type, so that a table can list its keys.
pub(crate) trait Declared: Sync {
    fn info(&self) -> KeyInfo;
}

impl<T, P: Presence> Declared for Key<T, P> {
    fn info(&self) -> KeyInfo {
        KeyInfo {
            name: self.name,
            shape: self.value_type.shape(),
            absent: self.presence.absent(),
            // A doc comment starts with a space.
            help: self.help.trim_start(),
        }
    }
}
