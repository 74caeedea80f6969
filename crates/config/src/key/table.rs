//! The keys of one table of a file.

use super::declaration::{Declared, KeyInfo};
use super::value_type::Shape;

/// Some keys of a table, and the values of the table's `kind` that they go with.
pub struct KeyGroup {
    /// The kinds. If there are none, the keys go with every kind.
    pub kinds: &'static [&'static str],
    keys: &'static [&'static dyn Declared],
}

impl KeyGroup {
    /// Keys that the table may always have.
    pub(crate) const fn always(keys: &'static [&'static dyn Declared]) -> Self {
        Self::with_kinds(&[], keys)
    }

    /// Keys that the table may have only if its `kind` is one of `kinds`.
    pub(crate) const fn with_kinds(
        kinds: &'static [&'static str],
        keys: &'static [&'static dyn Declared],
    ) -> Self {
        Self { kinds, keys }
    }

    /// Its keys, in the order of their declaration.
    pub fn keys(&self) -> impl Iterator<Item = KeyInfo> + use<> {
        self.keys.iter().map(|key| key.info())
    }
}

/// All the keys that a table may have.
pub struct KeyTable {
    /// The table's dotted name, which is empty for the top of the file.
    pub name: &'static str,
    /// Its heading in the reference, in Markdown.
    pub heading: &'static str,
    /// Its keys.
    pub groups: &'static [KeyGroup],
}

impl KeyTable {
    /// The keys of every kind. Two of them may have the same name.
    pub fn keys(&self) -> impl Iterator<Item = KeyInfo> + use<> {
        self.groups.iter().flat_map(KeyGroup::keys)
    }

    /// The names of the keys of every kind.
    pub(crate) fn names(&self) -> Vec<&'static str> {
        self.keys().map(|key| key.name).collect()
    }

    /// The names of the keys that go with one kind.
    pub(crate) fn names_for(&self, kind: &str) -> Vec<&'static str> {
        self.groups
            .iter()
            .filter(|group| group.kinds.is_empty() || group.kinds.contains(&kind))
            .flat_map(KeyGroup::keys)
            .map(|key| key.name)
            .collect()
    }

    /// The values that `kind` may have. There are none if the table has no such key.
    pub fn kinds(&self) -> Vec<&'static str> {
        let kind = self.keys().find(|key| key.name == "kind");
        match kind.map(|key| key.shape) {
            Some(Shape::OneOf(words)) => words.words(),
            _ => Vec::new(),
        }
    }

    /// The name of the first of some tables that has a key.
    pub(crate) fn find_key(tables: &[&Self], key: &str) -> Option<&'static str> {
        let table = tables.iter().find(|table| table.names().contains(&key))?;
        Some(table.name)
    }
}
