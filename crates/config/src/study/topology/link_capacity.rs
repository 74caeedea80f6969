//! The bandwidth, queue and loss rate of links. Only the packet engine uses them.

use super::draft::NetworkDraft;
use crate::document::Section;
use crate::key::prelude::*;
use hopcache_diagnostics::Result;
use hopcache_formats::limits;
use hopcache_formats::map::LinkAttributes;
use hopcache_sim::topology::{Link, Role};

keys! { pub(crate) LINK_CAPACITY_KEYS:
    /// The bandwidth of every link, in each direction.
    LINK_BANDWIDTH: f64 = "bandwidth", BANDWIDTH, Optional("the map's, or unlimited");
    /// The bandwidth of the clients' links.
    CLIENT_BANDWIDTH: f64 = "client_bandwidth", BANDWIDTH, Optional("`bandwidth`");
    /// The bandwidth of the origins' links.
    ORIGIN_BANDWIDTH: f64 = "origin_bandwidth", BANDWIDTH, Optional("`bandwidth`");
    /// How many packets may wait in each direction of a link. Any more are dropped.
    QUEUE: u64 = "queue", Whole(0, limits::QUEUE), Optional("the map's, or 100");
    /// The probability that a link loses a packet.
    LOSS: f64 = "loss", SHARE, Optional("the map's, or 0");
}

/// The link, with the bandwidth, queue and loss that a map or a table gives it.
pub(super) fn with_map_values(mut link: Link, metrics: &LinkAttributes) -> Link {
    link.bandwidth = metrics.bandwidth.unwrap_or(link.bandwidth);
    link.queue = metrics.queue.unwrap_or(link.queue);
    link.loss = metrics.loss.unwrap_or(link.loss);
    link
}

/// Applies the study's keys, which replace the map's values.
pub(super) fn read(table: &Section, draft: &mut NetworkDraft) -> Result<()> {
    let bandwidth = LINK_BANDWIDTH.read(table)?;
    let client_bandwidth = CLIENT_BANDWIDTH.read(table)?;
    let origin_bandwidth = ORIGIN_BANDWIDTH.read(table)?;
    let queue = QUEUE.read(table)?;
    let loss = LOSS.read(table)?;

    for link in &mut draft.links {
        link.bandwidth = bandwidth.unwrap_or(link.bandwidth);
        link.queue = queue.map_or(link.queue, |queue| queue as u32);
        link.loss = loss.unwrap_or(link.loss);
    }
    // On a link between a client and an origin, the client's bandwidth wins.
    for (role, bandwidth) in [
        (Role::Origin, origin_bandwidth),
        (Role::Client, client_bandwidth),
    ] {
        for link in draft.links_of_role(role) {
            link.bandwidth = bandwidth.unwrap_or(link.bandwidth);
        }
    }
    Ok(())
}
