//! A table of a file, whose values are looked up by key.

use super::field::Field;
use super::tree::{KeyValue, Located, Location, Value};
use hopcache_diagnostics::{Error, Place, Result, closest, quote, suggest};

/// A TOML table. Its keys match in any case.
#[derive(Clone)]
pub(crate) struct Section<'a> {
    /// Its dotted name, which is empty for the top of the file.
    name: String,
    location: &'a Location,
    entries: &'a [KeyValue],
}

impl<'a> Field<'a> {
    /// This value as a table.
    pub fn section(&self) -> Result<Section<'a>> {
        match self.value() {
            Value::Table(entries) => Ok(Section {
                name: self.name.clone(),
                location: &self.item.location,
                entries,
            }),
            Value::List(_) => Err(self
                .error("expected one table")
                .help(format!("head it [{}]", self.name))),
            _ => Err(self.expected("a table")),
        }
    }
}

impl<'a> Section<'a> {
    /// The top of a file.
    pub fn top(file: &'a Located) -> Result<Self> {
        Field::new("", file).section()
    }

    /// The same table under another name in messages.
    pub fn renamed(&self, name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            ..self.clone()
        }
    }

    /// A value, named as if it stood under `key` in this table.
    pub fn field<'b>(&self, key: &str, item: &'b Located) -> Field<'b> {
        let dot = if self.name.is_empty() { "" } else { "." };
        Field::new(format!("{}{dot}{key}", self.name), item)
    }

    pub fn get(&self, key: &str) -> Option<Field<'a>> {
        let entry = self.entries.iter().find(|entry| entry.has_key(key))?;
        Some(self.field(&entry.key, &entry.item))
    }

    /// A key that must be there. `example` is a line that would supply it.
    pub fn require(&self, key: &str, example: &str) -> Result<Field<'a>> {
        if let Some(field) = self.get(key) {
            return Ok(field);
        }
        // If a key of the table looks like a misspelling of this one, the error points at it.
        let misspelt = closest(key, self.entries.iter().map(|entry| entry.key.as_str()));
        let is_misspelt = |entry: &&KeyValue| Some(entry.key.as_str()) == misspelt;
        let message = format!("{} is missing", quote(key));
        let error = match self.entries.iter().find(is_misspelt) {
            Some(entry) => entry.key_location.error(message),
            None => self.error(message),
        };
        Err(error.help(format!("add it, as in: {example}")))
    }

    /// The table under `key`, or an empty table if the key is missing.
    pub fn table_or_empty(&self, key: &str) -> Result<Self> {
        match self.get(key) {
            Some(field) => field.section(),
            None => Ok(Self {
                name: key.into(),
                location: self.location,
                entries: &[],
            }),
        }
    }

    /// Every key and value, for a table whose keys the user chooses.
    pub fn entries(&self) -> impl Iterator<Item = (&'a str, Field<'a>)> {
        self.entries
            .iter()
            .map(|entry| (entry.key.as_str(), self.field(&entry.key, &entry.item)))
    }

    /// A copy of this table, with the keys of `defaults` that it lacks.
    pub fn with_defaults(&self, defaults: &Located) -> Located {
        let mut entries = self.entries.to_vec();
        if let Value::Table(defaults) = &defaults.value {
            let missing = defaults
                .iter()
                .filter(|entry| self.get(&entry.key).is_none());
            entries.extend(missing.cloned());
        }
        Located {
            value: Value::Table(entries),
            location: self.location.clone(),
        }
    }

    /// Refuses a key that is not among the `known` ones, and a key that is given twice.
    pub fn allow_only(&self, known: &[&str]) -> Result<()> {
        for (index, entry) in self.entries.iter().enumerate() {
            if !known.iter().any(|key| entry.has_key(key)) {
                return Err(self.unknown_key(entry, known));
            }
            let earlier = &self.entries[..index];
            if earlier.iter().any(|other| other.has_key(&entry.key)) {
                let message = format!("{} is given twice", quote(&entry.key));
                return Err(entry.key_location.error(message).help("keep one"));
            }
        }
        Ok(())
    }

    /// The error for an unknown key. It suggests another spelling, or another table.
    fn unknown_key(&self, entry: &KeyValue, known: &[&str]) -> Error {
        let key = entry.key.as_str();
        let file_kind = self.location.file_kind();
        let is_misspelt = closest(key, known.iter().copied()).is_some();
        let proper_table =
            (file_kind.table_with_key)(key).filter(|&table| table != self.name && !is_misspelt);
        let help = match proper_table {
            Some("") => "it belongs at the top of the file, above the first [heading]".into(),
            Some(table) => format!("it belongs under [{table}]"),
            None => suggest(key, known.iter().copied()),
        };

        let table = if self.name.is_empty() {
            file_kind.noun.into()
        } else {
            quote(&self.name)
        };
        let message = format!("{table} has no key {}", quote(key));
        entry.key_location.error(message).help(help)
    }

    /// Refuses a key that means nothing without another.
    pub fn only_with(&self, key: &str, needed: &str) -> Result<()> {
        match (self.get(key), self.get(needed)) {
            (Some(field), None) => Err(field
                .error(format!("this does nothing without `{needed}`"))
                .help("add that, or remove this")),
            _ => Ok(()),
        }
    }

    /// Refuses two keys that are alternatives.
    pub fn not_both(&self, first: &str, second: &str) -> Result<()> {
        match (self.get(first), self.get(second)) {
            (Some(_), Some(field)) => Err(field
                .error(format!("`{first}` is given too"))
                .help("keep one")),
            _ => Ok(()),
        }
    }

    /// The position of the table's heading.
    pub fn place(&self) -> Place {
        self.location.place()
    }

    /// An error at the table's heading.
    pub fn error(&self, message: impl Into<String>) -> Error {
        self.locate(Error::new(message))
    }

    /// Adds this table's name and position to an error.
    pub fn locate(&self, error: Error) -> Error {
        if self.name.is_empty() {
            error.at(&self.place())
        } else {
            error.about(&self.name).at(&self.place())
        }
    }
}
