//! The columns of the formats whose layout is fixed, as each one's publisher describes it.

use super::columns::{FixedColumns, Role::*};
use super::format::TraceFormat;

/// The columns of a format.
pub(super) struct Layout {
    /// The names of the first columns, for a table that has no header.
    pub headings: &'static [&'static str],
    pub columns: FixedColumns,
}

/// The layout of a format, unless its files name their own columns.
pub(super) fn of(format: TraceFormat) -> Option<Layout> {
    let (headings, columns): (&[&str], FixedColumns) = match format {
        TraceFormat::Ids => (&[], &[(Content, &["id"])]),
        TraceFormat::Webcachesim => (
            &["time", "id", "size"],
            &[(Time, &["time"]), (Content, &["id"]), (Size, &["size"])],
        ),
        TraceFormat::Wikimedia => (
            &[],
            &[
                (Time, &["relative_unix"]),
                // The three data sets have one of these each. Only the last also has a query.
                (
                    Content,
                    &[
                        "hashed_path_query",
                        "hashed_host_path_query",
                        "hashed_host_and_path",
                    ],
                ),
                (Query, &["uri_query"]),
                (Size, &["response_size"]),
            ],
        ),
        TraceFormat::MetaCdn => (
            &[],
            &[
                (Time, &["timestamp"]),
                (Content, &["cacheKey"]),
                (ObjectSize, &["objectSize"]),
                (Size, &["responseSize"]),
                (Range, &["rangeStart", "rangeEnd"]),
                (Ttl, &["TTL"]),
                (CacheStatus, &["cache_hit"]),
            ],
        ),
        TraceFormat::MetaKv => (
            &[],
            &[
                (Time, &["op_time"]),
                (Content, &["key"]),
                (Size, &["size"]),
                (Op, &["op"]),
                (Count, &["op_count"]),
                (Ttl, &["ttl"]),
            ],
        ),
        TraceFormat::Twitter => (
            &[
                "timestamp",
                "key",
                "key_size",
                "value_size",
                "client_id",
                "operation",
                "ttl",
            ],
            &[
                (Time, &["timestamp"]),
                (Content, &["key"]),
                (Size, &["value_size"]),
                (Client, &["client_id"]),
                (Op, &["operation"]),
                (Ttl, &["ttl"]),
            ],
        ),
        TraceFormat::TencentPhoto => (
            &[
                "timestamp",
                "photo_id",
                "image_format",
                "size_class",
                "size",
                "cache_hit",
                "terminal",
                "response_time",
            ],
            &[
                (Time, &["timestamp"]),
                (Content, &["photo_id", "image_format", "size_class"]),
                (Size, &["size"]),
                (CacheStatus, &["cache_hit"]),
            ],
        ),
        TraceFormat::Msr => (
            &[
                "Timestamp",
                "Hostname",
                "DiskNumber",
                "Type",
                "Offset",
                "Size",
                "ResponseTime",
            ],
            &[
                (Time, &["Timestamp"]),
                (Content, &["Hostname", "DiskNumber", "Offset"]),
                (Op, &["Type"]),
                (Size, &["Size"]),
            ],
        ),
        TraceFormat::Arc => (
            &["first_block", "blocks", "ignored", "request_number"],
            &[(Content, &["first_block"]), (Count, &["blocks"])],
        ),
        _ => return None,
    };
    Some(Layout { headings, columns })
}
