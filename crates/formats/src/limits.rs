//! The upper limits on input. They bound the memory and time that a wrong or damaged file can cost.

use hopcache_diagnostics::{Error, Result};

/// Bytes in a study.
pub const STUDY_BYTES: u64 = 4 << 20;
/// Bytes in a map, also with its loops, groups and defaults written out.
pub const MAP_BYTES: u64 = 128 << 20;
/// Levels of nesting in a map.
pub const NESTING: usize = 64;
/// Rows in a map that is a matrix.
pub const MATRIX_ROWS: usize = 4000;
/// Attributes of one node or link in a DOT file.
pub const DOT_ATTRIBUTES: usize = 200;
/// Bytes in a line of a table or a trace.
pub const LINE_BYTES: usize = 1 << 20;
/// Lines in one quoted cell of a table.
pub const CELL_LINES: usize = 100;
/// Lines above a table's header or a trace's first request.
pub const TITLE_LINES: usize = 30;
/// A compressed file may expand to this many times its size, plus [`UNPACK_GRACE`].
pub const UNPACK_RATIO: u64 = 500;
/// Bytes that any compressed file may unpack to.
pub const UNPACK_GRACE: u64 = 64 << 20;
/// Bytes of memory that unpacking an xz file may take. The highest preset needs 65 MiB.
pub const XZ_MEMORY: u64 = 1 << 30;
/// Files in one trace.
pub const TRACE_FILES: usize = 100_000;
/// Columns in a trace, or variables in a `log_format`.
pub const TRACE_COLUMNS: usize = 1000;
/// Rows at the start of a trace that are examined to find its columns.
pub const SAMPLE_ROWS: usize = 1000;
/// Requests that one line of a trace may stand for.
pub const REQUESTS_PER_LINE: u64 = 10_000_000;
/// Classes in a workload.
pub const CLASSES: usize = 100;
/// The most levels that a cache may have.
pub const LEVELS: usize = 8;
/// Nodes in a network.
pub const NODES: usize = 2_000_000;
/// Links in a network.
pub const LINKS: usize = 10_000_000;
/// Bytes in one content.
pub const CONTENT_BYTES: u64 = 1 << 50;
/// Seconds in any time or duration.
pub const SECONDS: f64 = 1e11;
/// The delay of a link in milliseconds, and its weight.
pub const LINK_VALUE: f64 = 1e9;
/// The packets in a link's queue.
pub const QUEUE: u64 = 1_000_000_000;

/// Checks that one more of `things` may be added to the `count` that exist.
pub fn check_count(count: usize, limit: usize, things: &str) -> Result<()> {
    if count >= limit {
        return Err(
            Error::new(format!("there are more than {limit} {things}, the limit"))
                .help("use a part of the network"),
        );
    }
    Ok(())
}

/// Checks a link's delay or weight.
pub fn link_value(value: f64) -> Result<f64> {
    if (0.0..=LINK_VALUE).contains(&value) {
        return Ok(value);
    }
    Err(Error::new(format!("{value} is out of range"))
        .help("a delay or weight lies between 0 and 1e9"))
}

/// Checks a link's bandwidth, in bits per second.
pub fn bandwidth(bits: f64) -> Result<f64> {
    if (1.0..=1e18).contains(&bits) {
        return Ok(bits);
    }
    Err(Error::new(format!(
        "a bandwidth of {bits:?} bit/s is not from 1 to 1e18"
    ))
    .help("leave it out for no limit"))
}
