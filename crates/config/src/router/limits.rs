//! A router's `[limits]` table.

use crate::document::{Field, Section};
use crate::key::prelude::*;
use hopcache_core::Capacity;
use hopcache_diagnostics::Result;
use hopcache_ndn::RouterLimits;

keys! { LIMIT_KEYS:
    /// How many faces there may be, beyond those that the file configures.
    FACES: u64 = "faces", Whole(1, 1_000_000), Optional("");
    /// How many routes applications may register, and how many strategies they may choose.
    ROUTES: u64 = "routes", Whole(1, 1_000_000), Optional("");
    /// The memory of the Pending Interest Table.
    PIT: usize = "pit", MEMORY, Optional("");
    /// The memory of packets that wait to be sent.
    SEND_QUEUES: usize = "send_queues", MEMORY, Optional("");
    /// The memory of fragments that wait for the rest of their packet.
    REASSEMBLY: usize = "reassembly", MEMORY, Optional("");
    /// The memory of the names that a scheme may want to prefetch.
    NAMES: usize = "names", MEMORY, Optional("");
}

pub(super) static LIMITS_TABLE: KeyTable = KeyTable {
    name: "limits",
    heading: "`[limits]`",
    groups: &[KeyGroup::always(LIMIT_KEYS)],
};

const MEMORY: Parsed<usize> = Parsed(SIZE_BYTES, read_memory);

/// A limit needs a unit, so that nobody takes it for a number of packets.
fn read_memory(field: &Field) -> Result<usize> {
    match field.capacity()? {
        Capacity::Bytes(bytes @ 1000..) => Ok(usize::try_from(bytes).unwrap_or(usize::MAX)),
        _ => Err(field
            .error("this limit is an amount of memory")
            .help("write it like \"32 MiB\"")),
    }
}

pub(super) fn read(table: &Section, limits: &mut RouterLimits) -> Result<()> {
    table.allow_only(&LIMITS_TABLE.names())?;
    for (key, limit) in [(&FACES, &mut limits.faces), (&ROUTES, &mut limits.routes)] {
        if let Some(count) = key.read(table)? {
            *limit = count as usize;
        }
    }
    for (key, limit) in [
        (&PIT, &mut limits.pit),
        (&SEND_QUEUES, &mut limits.send_queues),
        (&REASSEMBLY, &mut limits.reassembly),
        (&NAMES, &mut limits.names),
    ] {
        if let Some(bytes) = key.read(table)? {
            *limit = bytes;
        }
    }
    Ok(())
}
