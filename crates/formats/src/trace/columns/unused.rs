//! Warns of unused columns that look as if they would change the results.

use super::choose::Chooser;
use super::role::SITE_GROUP;
use super::{ClientKind, Role, heading, suits};
use crate::messages;
use crate::trace::values;

/// The roles whose absence changes the results most.
const ROLES: [Role; 9] = [
    Role::Host,
    Role::Query,
    Role::Time,
    Role::Client,
    Role::Size,
    Role::Method,
    Role::Status,
    Role::Count,
    Role::Ttl,
];

impl Chooser<'_> {
    pub(super) fn warn_of_unused(&self) {
        let (sample, file) = (self.sample, self.file);
        let is_unused = |column: &usize| {
            !self.columns.is_used(*column) && sample.values(*column).next().is_some()
        };
        for role in ROLES
            .into_iter()
            .filter(|&role| self.spec.chosen(role).is_none())
        {
            let unused = (0..sample.headings.len()).filter(is_unused);
            let alike: Vec<_> = unused
                .filter(|&column| self.looks_like(column, role))
                .collect();
            let Some(&first) = alike.first() else {
                continue;
            };
            let what = if role == Role::Client {
                "site"
            } else {
                role.name()
            };
            let is_second_size = role == Role::Size && self.columns.has(role);
            let key = if is_second_size {
                Role::ObjectSize
            } else {
                role
            }
            .name();
            let (all, name) = (sample.quoted(&alike), sample.name(first));
            messages::warn(format!(
                "{file}: {all} is not used, but looks like a {what}; to use it, set columns = {{ {key} = \"{name}\" }}"
            ));
        }
    }

    /// Whether the content's own column has queries.
    fn has_queries(&self) -> bool {
        let mut names = self
            .columns
            .all(Role::Content)
            .iter()
            .flat_map(|&column| self.sample.values(column));
        names.any(|name| name.contains('?'))
    }

    fn looks_like(&self, column: usize, role: Role) -> bool {
        let (sample, columns) = (self.sample, &self.columns);
        let heading = &sample.headings[column];
        let words = heading::words(heading);
        let mut last_words = words.iter().rev().take(2);
        let is_telltale = last_words.any(|word| role.telltale_words().contains(&word.as_str()));
        let rank = heading::rank(heading, role);
        let client_kind = columns.client_kind(sample);
        match role {
            Role::Client if rank.is_some_and(|rank| rank.group == SITE_GROUP) => {
                client_kind != Some(ClientKind::Sites)
            }
            Role::Client => {
                let lacks_sites = matches!(client_kind, None | Some(ClientKind::Addresses));
                is_telltale && sample.varies(column) && lacks_sites && !suits(heading, Role::Host)
            }
            // nginx logs the Content-Length of its copy even for a range or a 304. If it passes a
            // range on, that is not the whole object's, so the user must choose this column.
            Role::Size if heading == "upstream_http_content_length" => {
                !columns.has(Role::ObjectSize)
            }
            Role::Size if heading::is_other_size(heading) => false,
            Role::Size if columns.has(Role::Size) || columns.has(Role::ObjectSize) => {
                is_telltale && rank.is_none() && words.iter().any(|word| word == "size")
            }
            Role::Method => {
                !columns.has(role)
                    && !columns.has(Role::Op)
                    && sample.mostly(column, values::is_standard_method)
            }
            Role::Status => {
                let is_status = |text: &str| values::status(text).is_ok();
                let has_success = sample.values(column).any(|text| text == "200");
                let is_named_so = words.iter().any(|word| word == "status" || word == "code");
                !columns.has(role)
                    && sample.mostly(column, is_status)
                    && (is_named_so
                        || has_success
                            && sample.varies(column)
                            && sample.values(column).all(values::is_common_status))
            }
            Role::Query if words.iter().any(|word| word == "query") => {
                !columns.has(role) && !self.has_queries()
            }
            Role::Count => !columns.has(role) && words.len() == 1 && is_telltale,
            _ => !columns.has(role) && (is_telltale || rank.is_some()),
        }
    }
}
