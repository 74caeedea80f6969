//! The `engine` key, and the `[packet]` table.

use super::Point;
use crate::file::{Field, Section, Value};
use crate::keys;
use hopcache_diagnostics::Result;
use hopcache_sim::{Aggregation, Engine, Protocol};

fn read_aggregation(field: &Field) -> Result<Aggregation> {
    match field.value() {
        Value::Flag(true) => Ok(Aggregation::Strict),
        Value::Flag(false) => Ok(Aggregation::Off),
        Value::Text(word) if word.trim().eq_ignore_ascii_case("nfd") => Ok(Aggregation::Nfd),
        _ => Err(field.expected("true, false or \"nfd\"")),
    }
}

pub(super) fn read(study: &Section) -> Result<Engine> {
    let (table, mut protocol) = (study.table("packet")?, Protocol::default());
    table.allow(&[&keys::PACKET.names()])?;
    protocol.lifetime = table.or("lifetime", protocol.lifetime, Field::period)?;
    protocol.timeout = table.or("timeout", protocol.lifetime, Field::period)?;
    protocol.retries = table.or("retries", protocol.retries, |count| {
        Ok(count.whole(0..=1000)? as u32)
    })?;
    protocol.aggregation = table.or("aggregate", protocol.aggregation, read_aggregation)?;
    let ways = [("timed", false), ("instant", true)];
    protocol.instant_control = table.or("control", protocol.instant_control, |way| {
        way.pick("choice", &ways)
    })?;
    let engines = [
        ("instant", Engine::Instant),
        ("packet", Engine::Packet(protocol)),
    ];
    study.or("engine", Engine::Instant, |engine| {
        engine.pick("engine", &engines)
    })
}

/// For a study that never uses the packet engine.
pub(super) fn warn_of_unused_keys(study: &Section, points: &[Point]) {
    let of_links = study
        .table("topology")
        .ok()
        .and_then(|table| keys::LINK_KEYS.iter().find_map(|key| table.get(key.name)));
    let of_study = of_links.or(study.get("packet")).map(|field| field.place());
    let of_schemes = points
        .iter()
        .flat_map(|point| &point.contenders)
        .flat_map(|scheme| &scheme.packet_only);
    for place in of_study.iter().chain(of_schemes) {
        log::warn!("{place}: this does nothing in the instant engine; add engine = \"packet\"");
    }
}
