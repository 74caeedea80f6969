//! Warnings of what a map says that is not used, and of what had to be assumed.

use hopcache_diagnostics::quote;
use log::Level;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::path::{Path, PathBuf};

/// What a warning is about. A study that does not take that from the map need not show it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Topic {
    /// Which nodes are clients and origins.
    Roles,
    /// The delays of links.
    Delays,
    /// The unit of delays.
    DelayUnit,
    /// The routing weights of links.
    Weights,
    /// The bandwidths of links.
    Bandwidths,
    /// The unit of bandwidths.
    BandwidthUnit,
    /// Anything else that affects only packets, such as queues, loss and jitter.
    Packets,
    /// Anything else.
    Other,
}

/// A warning or a note about a map.
#[derive(Clone, Debug, PartialEq)]
pub struct Warning {
    /// What it is about.
    pub topic: Topic,
    /// `Warn`, or `Info` for a note.
    pub level: Level,
    /// The message, which starts with the file's name.
    pub text: String,
}

impl Warning {
    /// Sends it to the log.
    pub fn show(&self) {
        log::log!(self.level, "{}", self.text);
    }
}

/// A count and its noun, as in "1 link" or "2 links".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Collects the warnings about one file. Each is given once, and the names of all unread attributes
/// that have the same remedy share one warning.
pub(super) struct Warnings {
    path: PathBuf,
    list: Vec<Warning>,
    unread: BTreeMap<(Topic, Unread), BTreeSet<String>>,
}

/// A kind of thing that is not read, and what the user can do about it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Unread {
    /// What the names belong to, as in "the links'".
    pub of: &'static str,
    pub help: &'static str,
}

impl Warnings {
    /// The most names that one warning lists.
    const MAX_NAMES: usize = 12;

    pub fn new(path: &Path) -> Self {
        Self {
            path: path.into(),
            list: Vec::new(),
            unread: BTreeMap::new(),
        }
    }

    pub fn warn(&mut self, topic: Topic, message: impl Display) {
        self.add(topic, Level::Warn, message);
    }

    pub fn note(&mut self, topic: Topic, message: impl Display) {
        self.add(topic, Level::Info, message);
    }

    fn add(&mut self, topic: Topic, level: Level, message: impl Display) {
        let text = format!("{}: {message}", self.path.display());
        if self.list.iter().all(|earlier| earlier.text != text) {
            self.list.push(Warning { topic, level, text });
        }
    }

    /// Records that something called `name` is not read.
    pub fn unread(&mut self, topic: Topic, kind: Unread, name: &str) {
        let names = self.unread.entry((topic, kind)).or_default();
        if names.len() <= Self::MAX_NAMES && !names.contains(name) {
            names.insert(name.into());
        }
    }

    pub fn finish(mut self) -> Vec<Warning> {
        for ((topic, Unread { of, help }), names) in std::mem::take(&mut self.unread) {
            let mut list: Vec<_> = names.iter().map(|name| quote(name)).collect();
            if let Some(last) = list.get_mut(Self::MAX_NAMES) {
                *last = "and others".into();
            }
            let verb = if list.len() == 1 { "is" } else { "are" };
            let list = list.join(", ");
            self.warn(topic, format_args!("{of} {list} {verb} not read; {help}"));
        }
        self.list
    }
}
