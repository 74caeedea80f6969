//! Every key of a study. The reader, the JSON Schema and the reference page all take them from here.

mod cache;
mod network;
mod top;
mod workload;

use crate::file::Document;
pub(crate) use cache::{CACHE, GROUP, PLACEMENTS};
pub(crate) use network::{FAILURE, LINK_KEYS, RANKINGS, RULE, TOPOLOGY};
pub(crate) use top::{PACKET, SCHEME, STUDY, TARGET};
pub(crate) use workload::{CLASS, COLUMNS, WORKLOAD};

/// Every table, in the order of the reference.
pub(crate) const TABLES: [&Table; 12] = [
    &STUDY, &TOPOLOGY, &RULE, &FAILURE, &CACHE, &GROUP, &WORKLOAD, &CLASS, &COLUMNS, &SCHEME,
    &PACKET, &TARGET,
];

pub(crate) const DOCUMENT: Document = Document {
    noun: "a study",
    homes: || {
        [&STUDY, &CACHE, &PACKET, &TARGET, &WORKLOAD, &TOPOLOGY]
            .map(|table| (table.name, table.names()))
            .into()
    },
};

/// What a key's value looks like.
#[derive(Clone, Copy)]
pub(crate) enum Shape {
    Flag,
    Whole,
    Number,
    Text,
    Path,
    /// A number, or text with a unit. It says of what, and what a bare number counts.
    Amount(&'static str),
    /// A node's name, which may be a number.
    Node,
    Word(fn() -> Vec<&'static str>),
    /// One of these.
    Either(&'static [Shape]),
    /// One such value, or a list of them.
    Several(&'static Shape),
    /// A table whose keys are the user's own.
    Map(&'static Shape),
    Table(&'static Table),
    /// A name from the registry, or a table of a name and its parameters.
    Scheme,
    Policy,
    /// What [`Sweep`](crate::file::Sweep) reads.
    Sweep,
}

const TIME: Shape = Shape::Amount("time (s)");
const DELAY: Shape = Shape::Amount("time (ms)");
const NODES: Shape = Shape::Either(&[Shape::Several(&Shape::Node), Shape::Table(&RULE)]);

pub(crate) struct Key {
    pub name: &'static str,
    pub shape: Shape,
    /// What holds if it is left out, in words; `REQUIRED` if it must be there.
    pub default: &'static str,
    pub help: &'static str,
}

pub(crate) const REQUIRED: &str = "required";

const fn key(name: &'static str, shape: Shape, default: &'static str, help: &'static str) -> Key {
    Key {
        name,
        shape,
        default,
        help,
    }
}

/// Keys that go with these values of `kind`; with any, if there are none.
pub(crate) type Group = (&'static [&'static str], &'static [Key]);

pub(crate) struct Table {
    /// Its dotted name; empty at the top.
    pub name: &'static str,
    pub heading: &'static str,
    pub groups: &'static [Group],
}

impl Table {
    pub fn keys(&self) -> impl Iterator<Item = &'static Key> + use<> {
        self.groups.iter().flat_map(|group| group.1)
    }

    /// The keys of every kind.
    pub fn names(&self) -> Vec<&'static str> {
        self.keys().map(|key| key.name).collect()
    }

    /// The keys of one kind.
    pub fn names_for(&self, kind: &str) -> Vec<&'static str> {
        let groups = self
            .groups
            .iter()
            .filter(|group| group.0.is_empty() || group.0.contains(&kind));
        groups
            .flat_map(|group| group.1)
            .map(|key| key.name)
            .collect()
    }

    /// The values that `kind` may have.
    pub fn kinds(&self) -> Vec<&'static str> {
        match self
            .keys()
            .find(|key| key.name == "kind")
            .map(|key| key.shape)
        {
            Some(Shape::Word(words)) => words(),
            _ => Vec::new(),
        }
    }
}

/// Whether some table has a path under this key.
pub(crate) fn may_be_path(name: &str) -> bool {
    let mut keys = TABLES.iter().flat_map(|table| table.keys());
    keys.any(|key| matches!(key.shape, Shape::Path) && key.name.eq_ignore_ascii_case(name))
}

/// What every file of keys uses.
mod prelude {
    pub(super) use super::Shape::*;
    pub(super) use super::{DELAY, NODES, REQUIRED, TIME, key};
    pub(super) use super::{Key, Shape};

    pub(super) type Keys = super::Table;

    pub(super) fn first_of<T>(pairs: &[(&'static str, T)]) -> Vec<&'static str> {
        pairs.iter().map(|pair| pair.0).collect()
    }
}
