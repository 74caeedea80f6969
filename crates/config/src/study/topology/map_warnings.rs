//! Decides which of the warnings about a map concern a study.

use super::link_capacity::{BANDWIDTH_SCALE, LINK_BANDWIDTH};
use super::link_costs::{DELAY, DELAY_SCALE, WEIGHT, WEIGHTS_FILE};
use super::roles::{CLIENTS, ORIGINS};
use crate::document::Section;
use hopcache_formats::map::{Topic, Warning};

/// Drops the warnings about values that the study replaces. Those that matter only to packets are
/// returned, and the rest are shown.
pub(super) fn sort(warnings: Vec<Warning>, table: &Section) -> Vec<String> {
    let has = |key| table.get(key).is_some();
    let has_constant_delay = DELAY.given(table).is_some_and(|delay| !delay.is_keyword());
    let ignores_weights = WEIGHT
        .given(table)
        .is_some_and(|weight| !weight.value().is_word("file"));
    let mut for_packets = Vec::new();
    for warning in warnings {
        let is_replaced = match warning.topic {
            Topic::Roles => has(CLIENTS.name) || has(ORIGINS.name),
            Topic::Delays => has_constant_delay,
            Topic::DelayUnit => has_constant_delay || has(DELAY_SCALE.name),
            Topic::Weights => ignores_weights || has(WEIGHTS_FILE.name),
            Topic::Bandwidths => has(LINK_BANDWIDTH.name),
            Topic::BandwidthUnit => has(LINK_BANDWIDTH.name) || has(BANDWIDTH_SCALE.name),
            Topic::Packets | Topic::Other => false,
        };
        match warning.topic {
            _ if is_replaced => {}
            Topic::Bandwidths | Topic::BandwidthUnit | Topic::Packets => {
                for_packets.push(warning.text)
            }
            _ => warning.show(),
        }
    }
    for_packets
}
