//! The links' bandwidths, queues and losses.

use super::Sketch;
use crate::file::{Field, Section};
use hopcache_diagnostics::Result;
use hopcache_formats::limits;
use hopcache_formats::map::Metrics;
use hopcache_sim::network::{Link, Role};

/// The link, with what a map or a table says of it.
pub(super) fn as_mapped(mut link: Link, metrics: &Metrics) -> Link {
    link.bandwidth = metrics.bandwidth.unwrap_or(link.bandwidth);
    link.queue = metrics.queue.unwrap_or(link.queue);
    link.loss = metrics.loss.unwrap_or(link.loss);
    link
}

/// The study's keys replace the map's values.
pub(super) fn read(table: &Section, sketch: &mut Sketch) -> Result<()> {
    let [all, clients, origins] = ["bandwidth", "client_bandwidth", "origin_bandwidth"]
        .map(|key| table.read(key, Field::bandwidth));
    let (all, clients, origins) = (all?, clients?, origins?);
    let queue = table.read("queue", |queue| Ok(queue.whole(0..=limits::QUEUE)? as u32))?;
    let loss = table.read("loss", Field::share)?;
    for link in &mut sketch.links {
        let reaches = |role| {
            link.ends
                .iter()
                .any(|end| sketch.nodes[end.index()].role == role)
        };
        let own = clients
            .filter(|_| reaches(Role::Client))
            .or(origins.filter(|_| reaches(Role::Origin)));
        link.bandwidth = own.or(all).unwrap_or(link.bandwidth);
        link.queue = queue.unwrap_or(link.queue);
        link.loss = loss.unwrap_or(link.loss);
    }
    Ok(())
}
