//! The `[packet]` table.

use crate::document::{Field, Section, Value};
use crate::key::prelude::*;
use hopcache_diagnostics::Result;
use hopcache_sim::{Aggregation, Protocol};

keys! { PACKET_KEYS:
    /// The Interest lifetime: how long an entry of the Pending Interest Table (PIT) lasts after
    /// its latest Interest.
    LIFETIME: f64 = "lifetime", PERIOD, Defaulted("4 s");
    /// How long a client waits for Data before it retransmits its Interest.
    TIMEOUT: f64 = "timeout", PERIOD, Optional("`lifetime`");
    /// How many times a client retransmits an Interest before it gives up.
    RETRIES: u64 = "retries", Whole(0, 1000), Defaulted("3");
    /// Whether an Interest that finds a PIT entry for its name waits for that entry's Data. With
    /// `nfd` it waits only while the NDN Forwarding Daemon would suppress it.
    AGGREGATE: Aggregation = "aggregate", Parsed(FLAG_OR_NFD, read_aggregation), Defaulted("true");
    /// Whether a scheme's own messages take time and room in queues, or arrive at once.
    IS_CONTROL_INSTANT: bool = "control", Choice("choice", &[("timed", false), ("instant", true)]),
        Defaulted("timed");
}

pub(super) static PACKET_TABLE: KeyTable = KeyTable {
    name: "packet",
    heading: "`[packet]`",
    groups: &[KeyGroup::always(PACKET_KEYS)],
};

const FLAG_OR_NFD: Shape = Shape::AnyOf(&[Shape::Flag, Shape::OneOf(&["nfd"])]);

fn read_aggregation(field: &Field) -> Result<Aggregation> {
    match field.value() {
        Value::Flag(true) => Ok(Aggregation::Strict),
        Value::Flag(false) => Ok(Aggregation::Off),
        Value::Text(word) if word.trim().eq_ignore_ascii_case("nfd") => Ok(Aggregation::Nfd),
        _ => Err(field.expected("true, false or \"nfd\"")),
    }
}

pub(super) fn read(table: &Section) -> Result<Protocol> {
    table.allow_only(&PACKET_TABLE.names())?;
    let lifetime = LIFETIME.read(table)?;
    Ok(Protocol {
        lifetime,
        timeout: TIMEOUT.read(table)?.unwrap_or(lifetime),
        retries: RETRIES.read(table)? as u32,
        aggregation: AGGREGATE.read(table)?,
        instant_control: IS_CONTROL_INSTANT.read(table)?,
    })
}
