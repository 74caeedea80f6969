//! A table of a study, read by key.

use super::{Document, Entry, Field, Node, Origin, Value};
use hopcache_diagnostics::{Error, Place, Result, quote, suggest};

/// Keys match in any case.
#[derive(Clone)]
pub(crate) struct Section<'a> {
    /// Its dotted name; empty at the top.
    pub(super) name: String,
    pub(super) origin: &'a Origin,
    pub(super) entries: &'a [Entry],
}

impl<'a> Section<'a> {
    fn field(&self, entry: &'a Entry) -> Field<'a> {
        let dot = if self.name.is_empty() { "" } else { "." };
        Field::new(format!("{}{dot}{}", self.name, entry.key), &entry.node)
    }

    /// The same table under another name in messages.
    pub fn renamed(&self, name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            ..self.clone()
        }
    }

    /// Refuses any key that is not in one of the lists.
    pub fn allow(&self, lists: &[&[&str]]) -> Result<()> {
        let known = lists.concat();
        for (index, entry) in self.entries.iter().enumerate() {
            let (key, place) = (&entry.key, || entry.origin.place());
            if !known.iter().any(|known| known.eq_ignore_ascii_case(key)) {
                let Document { noun, homes } = *self.origin.source.document;
                let section = if self.name.is_empty() {
                    noun.into()
                } else {
                    quote(&self.name)
                };
                let home = homes()
                    .into_iter()
                    .find(|home| home.1.contains(&&**key))
                    .map(|home| home.0);
                let help = match home.filter(|home| *home != self.name) {
                    _ if hopcache_diagnostics::closest(key, known.iter().copied()).is_some() => {
                        suggest(key, known)
                    }
                    Some("") => {
                        "it belongs at the top of the file, above the first [heading]".into()
                    }
                    Some(home) => format!("it belongs under [{home}]"),
                    None => suggest(key, known),
                };
                return Err(place()
                    .error(format!("{section} has no key {}", quote(key)))
                    .help(help));
            }
            if self.entries[..index]
                .iter()
                .any(|other| other.key.eq_ignore_ascii_case(key))
            {
                return Err(place()
                    .error(format!("{} is given twice", quote(key)))
                    .help("keep one"));
            }
        }
        Ok(())
    }

    pub fn get(&self, key: &str) -> Option<Field<'a>> {
        let entry = self
            .entries
            .iter()
            .find(|entry| entry.key.eq_ignore_ascii_case(key));
        entry.map(|entry| self.field(entry))
    }

    /// The items of a list, or a lone value; none if the key is missing.
    pub fn items(&self, key: &str) -> Vec<Field<'a>> {
        self.get(key).map_or(Vec::new(), |field| field.items())
    }

    /// Every key and value, for a table whose keys are the user's own.
    pub fn entries(&self) -> impl Iterator<Item = (&'a str, Field<'a>)> {
        self.entries
            .iter()
            .map(|entry| (entry.key.as_str(), self.field(entry)))
    }

    /// The table under `key`, or an empty one.
    pub fn table(&self, key: &str) -> Result<Self> {
        self.or(
            key,
            Self {
                name: key.into(),
                origin: self.origin,
                entries: &[],
            },
            Field::section,
        )
    }

    /// This table, with the keys of `defaults` that it lacks.
    pub fn over(&self, defaults: &Node) -> Node {
        let mut entries = self.entries.to_vec();
        if let Value::Table(defaults) = &defaults.value {
            entries.extend(
                defaults
                    .iter()
                    .filter(|entry| self.get(&entry.key).is_none())
                    .cloned(),
            );
        }
        Node {
            value: Value::Table(entries),
            origin: self.origin.clone(),
        }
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

    /// A key that must be there. `example` is a line that would do.
    pub fn need(&self, key: &str, example: &str) -> Result<Field<'a>> {
        self.get(key).ok_or_else(|| {
            let slip = hopcache_diagnostics::closest(
                key,
                self.entries.iter().map(|entry| entry.key.as_str()),
            );
            match self
                .entries
                .iter()
                .find(|entry| Some(entry.key.as_str()) == slip)
            {
                Some(entry) => entry
                    .origin
                    .place()
                    .error(format!("{} is missing", quote(key))),
                None => self.error(format!("{} is missing", quote(key))),
            }
            .help(format!("add it, as in: {example}"))
        })
    }

    /// Reads a key if it is there.
    pub fn read<T>(
        &self,
        key: &str,
        read: impl FnOnce(&Field<'a>) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).as_ref().map(read).transpose()
    }

    /// Reads a key, or gives its default.
    pub fn or<T>(
        &self,
        key: &str,
        default: T,
        read: impl FnOnce(&Field<'a>) -> Result<T>,
    ) -> Result<T> {
        Ok(self.read(key, read)?.unwrap_or(default))
    }

    /// Refuses two keys that say the same thing.
    pub fn not_both(&self, first: &str, second: &str) -> Result<()> {
        match (self.get(first), self.get(second)) {
            (Some(_), Some(field)) => Err(field
                .error(format!("`{first}` is given too"))
                .help("keep one")),
            _ => Ok(()),
        }
    }

    /// The table's heading.
    pub fn place(&self) -> Place {
        self.origin.place()
    }

    /// An error at the table's heading.
    pub fn error(&self, message: impl Into<String>) -> Error {
        self.blame(Error::new(message))
    }

    pub fn blame(&self, error: Error) -> Error {
        if self.name.is_empty() {
            error
        } else {
            error.about(&self.name)
        }
        .at(&self.place())
    }
}
