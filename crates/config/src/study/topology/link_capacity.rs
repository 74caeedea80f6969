//! The bandwidth, queue and loss rate of links. Only the packet engine uses them.

use super::draft::NetworkDraft;
use crate::document::Section;
use crate::key::prelude::*;
use hopcache_diagnostics::Result;
use hopcache_formats::limits;
use hopcache_formats::map::{LinkAttributes, counted};
use hopcache_sim::topology::{Link, Role};

keys! { pub(crate) LINK_CAPACITY_KEYS:
    /// The bandwidth of every link, in each direction.
    pub(super) LINK_BANDWIDTH: f64 = "bandwidth", BANDWIDTH, Optional("the map's, or unlimited");
    /// Multiplies the bandwidths that a map or table gives, as when they are in another unit.
    pub(super) BANDWIDTH_SCALE: f64 = "bandwidth_scale", Number(1e-9, 1e9), Optional("1");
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
    let has_limits = draft.links.iter().any(|link| link.bandwidth.is_finite());
    scale_bandwidths(table, has_limits, draft)?;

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

    let listed = &draft.links[..draft.listed_links];
    let unlimited = listed
        .iter()
        .filter(|link| link.bandwidth.is_infinite())
        .count();
    if has_limits && unlimited > 0 && bandwidth.is_none() {
        draft.packet_warnings.push(format!(
            "{}: the bandwidth is unlimited on {unlimited} of {}, because the file gives it only \
             for the others; complete the file, or set `bandwidth`",
            table.place(),
            counted(listed.len(), "link"),
        ));
    }
    Ok(())
}

fn scale_bandwidths(table: &Section, has_limits: bool, draft: &mut NetworkDraft) -> Result<()> {
    table.not_both(LINK_BANDWIDTH.name, BANDWIDTH_SCALE.name)?;
    let (Some(scale), Some(field)) = (BANDWIDTH_SCALE.read(table)?, BANDWIDTH_SCALE.given(table))
    else {
        return Ok(());
    };
    if !has_limits {
        let error = field.error("no link has a bandwidth to scale");
        return Err(error.help("set `bandwidth` instead"));
    }
    for link in draft
        .links
        .iter_mut()
        .filter(|link| link.bandwidth.is_finite())
    {
        link.bandwidth =
            limits::bandwidth(link.bandwidth * scale).map_err(|error| field.locate(error))?;
    }
    Ok(())
}
