//! The `[workload.columns]` table, which says what a trace's columns mean.

use crate::document::{Field, Section, Value};
use crate::key::prelude::*;
use hopcache_diagnostics::Result;
use hopcache_formats::trace::{ColumnChoice, Role};

keys! { COLUMN_KEYS:
    /// The name of the requested object, or a request line such as `GET /a HTTP/1.1`. With a list,
    /// the name is made of several columns.
    CONTENT: Contextual = "content", COLUMNS, Optional("");
    /// The host, which becomes the start of the name.
    HOST: Contextual = "host", COLUMNS, Optional("");
    /// The query string, which becomes the end of the name.
    QUERY: Contextual = "query", COLUMNS, Optional("");
    /// The request's time. With a list, a date and a time of day are joined.
    TIME_COLUMN: Contextual = "time", COLUMNS, Optional("");
    /// The client, or the site that received the request.
    CLIENT: Contextual = "client", COLUMNS, Optional("");
    /// The bytes of the response.
    SIZE: Contextual = "size", COLUMNS, Optional("");
    /// The bytes of the whole object, if the response may have fewer.
    OBJECT_SIZE: Contextual = "object_size", COLUMNS, Optional("");
    /// A Range or Content-Range header, or a list of the columns of a range's start and end.
    RANGE: Contextual = "range", COLUMNS, Optional("");
    /// The HTTP method.
    METHOD: Contextual = "method", COLUMNS, Optional("");
    /// The HTTP status.
    STATUS: Contextual = "status", COLUMNS, Optional("");
    /// The operation of a key-value store or a disk, such as `get`, `set` or `delete`.
    OP: Contextual = "op", COLUMNS, Optional("");
    /// How many equal requests the line stands for.
    REPEATS: Contextual = "count", COLUMNS, Optional("");
    /// The object's time to live in seconds, or the response's Cache-Control header.
    TTL: Contextual = "ttl", COLUMNS, Optional("");
    /// What the cache that wrote the log did, such as `HIT`, `MISS` or `BYPASS`.
    CACHE_STATUS: Contextual = "cache_status", COLUMNS, Optional("");
    /// Whether that cache treated the request as cacheable: `true` or `false`, or 1 or 0.
    CACHEABLE: Contextual = "cacheable", COLUMNS, Optional("");
    /// A column with up to 100 values, each of which gets its own columns in the results.
    CLASS: Contextual = "class", COLUMNS, Optional("none");
}

pub(crate) static COLUMNS_TABLE: KeyTable = KeyTable {
    name: "workload.columns",
    heading: "`[workload.columns]`: headings, numbers from 1, or `[]` for none",
    groups: &[KeyGroup::always(COLUMN_KEYS)],
};

const MAX_COLUMN_NUMBER: u64 = 100_000;

const COLUMNS: Shape = Shape::OneOrList(&Shape::AnyOf(&[
    Shape::Text,
    Shape::Whole(1, MAX_COLUMN_NUMBER),
]));

fn read_column(field: &Field) -> Result<ColumnChoice> {
    match field.value() {
        Value::Text(heading) => Ok(ColumnChoice::Named(heading.clone())),
        _ => Ok(ColumnChoice::Numbered(
            field.whole(1..=MAX_COLUMN_NUMBER)? as usize
        )),
    }
}

/// The columns chosen for each role that the table names.
pub(super) fn read(table: &Section) -> Result<Vec<(Role, Vec<ColumnChoice>)>> {
    table.allow_only(&COLUMNS_TABLE.names())?;
    let mut columns = Vec::new();
    for (name, role) in Role::NAMES {
        if let Some(field) = table.get(name) {
            columns.push((
                role,
                field
                    .items()
                    .iter()
                    .map(read_column)
                    .collect::<Result<_>>()?,
            ));
        }
    }
    Ok(columns)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_role_has_a_key() {
        assert_eq!(COLUMNS_TABLE.names(), Role::NAMES.map(|(name, _)| name));
    }
}
