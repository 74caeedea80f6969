//! Decides which column of a trace has which role, and says so wherever that is in doubt.

mod choose;
mod heading;
mod role;
mod sample;
mod unused;

pub use role::{CONTENT_HEADINGS, Role, SIZE_HEADINGS};
pub(super) use sample::Sample;

use crate::table::normalise;

/// The columns of a format whose layout is known. It has no other roles.
pub(super) type FixedColumns = &'static [(Role, &'static [&'static str])];

/// What the values in the column of clients are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClientKind {
    /// The names of the network's clients.
    Names,
    /// The sites that received the requests, which may or may not have such names.
    Sites,
    /// Addresses or other ids of users.
    Addresses,
}

/// The positions of the columns that have each role.
#[derive(Clone, Debug, Default)]
pub(super) struct Columns([Vec<usize>; Role::NAMES.len()]);

impl Columns {
    #[inline]
    pub fn all(&self, role: Role) -> &[usize] {
        &self.0[role as usize]
    }

    #[inline]
    pub fn first(&self, role: Role) -> Option<usize> {
        self.all(role).first().copied()
    }

    pub fn has(&self, role: Role) -> bool {
        !self.all(role).is_empty()
    }

    pub fn used(&self) -> impl Iterator<Item = usize> {
        self.0.iter().flatten().copied()
    }

    pub fn is_used(&self, column: usize) -> bool {
        self.used().any(|used| used == column)
    }

    /// The seconds or bytes in the unit that the heading of a role's column names.
    pub fn unit(&self, sample: &Sample, role: Role) -> Option<f64> {
        heading::unit(&sample.headings[self.first(role)?], role)
    }

    /// Whether the column of sizes counts the response's headers too.
    pub fn size_includes_headers(&self, sample: &Sample) -> bool {
        self.first(Role::Size).is_some_and(|column| {
            let name = normalise(
                sample.headings[column]
                    .rsplit('.')
                    .next()
                    .unwrap_or_default(),
            );
            // Google Cloud's and Azure's have them, but `response_size` in other logs does not.
            let mut known = role::HEADINGS_WITH_HEADERS.split(' ');
            known.any(|known| normalise(known) == name)
                || ["httpRequest.responseSize", "properties.responseBytes"]
                    .contains(&sample.headings[column].as_str())
        })
    }

    /// What the column of clients holds, to judge by its heading.
    pub fn client_kind(&self, sample: &Sample) -> Option<ClientKind> {
        let rank = heading::rank(&sample.headings[self.first(Role::Client)?], Role::Client);
        Some(match rank.map(|rank| rank.group) {
            Some(role::NAME_GROUP | role::USER_GROUP) => ClientKind::Names,
            Some(role::SITE_GROUP) | None => ClientKind::Sites,
            Some(_) => ClientKind::Addresses,
        })
    }
}

/// Whether a heading may be that of a role's column.
pub(super) fn suits(heading: &str, role: Role) -> bool {
    heading::rank(heading, role).is_some()
}
