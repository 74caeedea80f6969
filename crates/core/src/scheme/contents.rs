//! The class, age and attributes of contents, for schemes that declare [`Need::Contents`].

use super::{Need, Router, Scheme};
use crate::{Key, KeyMap};
use std::sync::Arc;

/// A table that gives contents any attributes, as text.
#[derive(Debug, Default)]
pub struct Attributes {
    /// The headings of its columns, other than that of the contents.
    pub names: Vec<String>,
    /// Each content's cells, in the order of `names`. An empty cell is `None`.
    pub rows: KeyMap<Key, Box<[Option<Box<str>>]>>,
}

/// What a workload says of its contents.
#[derive(Clone, Debug, Default)]
pub struct Contents {
    /// The name of each class. A workload that has no classes has one empty name.
    pub classes: Vec<String>,
    /// The table of attributes, if there is one.
    pub attributes: Option<Arc<Attributes>>,
}

impl<S: Scheme> Router<'_, S> {
    /// Returns the name of the class of the request or the Data that the hook was called for. It is
    /// `None` in a hook that has no packet, and in a workload that has no classes.
    ///
    /// A call compiles only if the scheme declares [`Need::Contents`].
    pub fn class(&self) -> Option<&str> {
        const { assert!(Need::Contents.declared_by::<S>(), "declare Need::Contents") };
        let shared = &self.context.shared;
        let name = shared.contents.classes.get(shared.class? as usize)?;
        (!name.is_empty()).then_some(name)
    }

    /// Returns the seconds since a copy left its origin. The copy is the one that has just arrived,
    /// or else the one that this router holds. The result is `None` if there is neither.
    ///
    /// A call compiles only if the scheme declares [`Need::Contents`].
    pub fn age(&self, key: Key) -> Option<f64> {
        const { assert!(Need::Contents.declared_by::<S>(), "declare Need::Contents") };
        Some(self.now() - self.state.left_origin_at(key)?)
    }

    /// Returns when a copy of the Data that the hook was called for would be stale or expire, if it were
    /// stored now.
    #[inline]
    pub(crate) fn usable_until(&self) -> Option<f64> {
        let expires_at = self.cache().ttl().map(|ttl| self.now() + ttl);
        let ends = self
            .context
            .shared
            .fresh_until
            .into_iter()
            .chain(expires_at);
        ends.reduce(f64::min)
    }

    /// Returns a content's cell in the column `name` of the workload's table of `attributes`. It is
    /// `None` if the table lacks the content, or the cell is empty. All chunks of a content have the
    /// key [`Packet::content`](super::Packet::content).
    ///
    /// The run fails if there is no such column. A call compiles only if the scheme declares
    /// [`Need::Contents`].
    pub fn attribute(&self, content: Key, name: &str) -> Option<&str> {
        const { assert!(Need::Contents.declared_by::<S>(), "declare Need::Contents") };
        let shared = &self.context.shared;
        let table = shared.contents.attributes.as_deref();
        let names = table.map_or(&[][..], |table| &table.names);
        let Some(column) = names
            .iter()
            .position(|known| known.eq_ignore_ascii_case(name))
        else {
            shared.fail(|| {
                format!(
                    "the scheme asks for the attribute {name:?}, and the columns of `attributes` \
                     under [workload] are {names:?}"
                )
            });
            return None;
        };
        table?.rows.get(&content)?[column].as_deref()
    }
}
